//! Recognises formats that are known and not read, so that none is misread as rows of cells. Each is refused by its
//! name, with advice on how to convert it.

use std::collections::HashSet;

use crate::wording::excerpt;
use crate::{Failure, Result, failure};

// The advice that several formats share.
const AS_CSV: &str = "save the table as CSV";
const AS_SHEET: &str = "save it as .xlsx or CSV";
const AS_MAP: &str = "convert it to GeoJSON, as `ogr2ogr -f GeoJSON` and QGIS do";
const AS_GRAPH: &str = "save the graph as GraphML, GML or an edge list";
const AS_CELLS: &str = "save the embedding and the clusters as CSV";
const AS_ARRAY: &str = "save the array as text, as `numpy.savetxt` does";
const AS_SCENE: &str = "give the vertices as a scene, or as CSV with a column that names each body";
pub const AS_NAMED_EDGES: &str =
    r#"give each edge as a set with a name, such as {"e1": [1, 2, 3], "e2": [3, 4]}"#;
const UNPACK: &str = "unpack it first (only gzip is unpacked as it is read)";

/// A format's name, and the advice that goes with its refusal.
type Foreign = (&'static str, &'static str);

pub fn refusal(name: &str, advice: &str) -> Failure {
    failure!("this is {name}, which is not read; {advice}")
}

/// Refuses a binary file by its first bytes.
pub fn check_bytes(head: &[u8]) -> Result<()> {
    const MAGIC_NUMBERS: [(&[u8], Foreign); 24] = [
        (b"PAR1\x15", ("a Parquet file", AS_CSV)),
        (b"ARROW1\0", ("an Arrow or Feather file", AS_CSV)),
        (b"\x93NUMPY", ("a NumPy array", AS_ARRAY)),
        (b"\x89HDF", ("an HDF5 file (such as .h5ad or .loom)", AS_CELLS)),
        (b"X\n\0\0\0", ("an R object (.rds)", AS_CSV)),
        (b"RDX2\n", ("an R workspace", AS_CSV)),
        (b"RDX3\n", ("an R workspace", AS_CSV)),
        (b"MATLAB 5.0 MAT", ("a MATLAB file", AS_CSV)),
        (b"MATLAB 7.3 MAT", ("a MATLAB file", AS_CSV)),
        (b"$FL2@(#)", ("an SPSS file", AS_CSV)),
        (b"<stata_dta>", ("a Stata file", AS_CSV)),
        (b"\0\0\x27\x0a", ("a shapefile", AS_MAP)),
        (b"fgb\x03", ("a FlatGeobuf file", AS_MAP)),
        (b"\xfd7zXZ", ("an xz archive", UNPACK)),
        (b"\x28\xb5\x2f\xfd", ("a Zstandard archive", UNPACK)),
        (b"7z\xbc\xaf", ("a 7-Zip archive", UNPACK)),
        (b"Rar!\x1a", ("a RAR archive", UNPACK)),
        (b"\x1f\x8b", ("gzip within gzip", "unpack it once")),
        (b"%PDF-", ("a PDF file", AS_CSV)),
        (b"\x89PNG", ("a PNG image", "`fit` and `decode` take images")),
        (b"\xff\xd8\xff", ("a JPEG image", "`fit` and `decode` take images")),
        (b"SEPZ\x01", ("a file of compressed scenes", "`decompress` makes scenes of it")),
        (b"\xff\xfe\0\0", ("UTF-32 text", "save it as UTF-8")),
        (b"\0\0\xfe\xff", ("UTF-32 text", "save it as UTF-8")),
    ];
    let has = |offset: usize, magic: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    let (name, advice) = if has(0, b"SQLite format 3") {
        // SQLite keeps the id of the application at offset 68.
        if has(68, b"GP") { ("a GeoPackage", AS_MAP) } else { ("an SQLite database or a GeoPackage", AS_CSV) }
    } else if has(0, b"BZh") && has(4, b"1AY&SY") {
        ("a bzip2 archive", UNPACK)
    } else if has(257, b"ustar") && head.contains(&0) {
        ("a tar archive", UNPACK)
    } else if matches!(head, [0x80, 2..=5, ..]) {
        ("a Python pickle", AS_CSV)
    } else if let Some(&(_, foreign)) = MAGIC_NUMBERS.iter().find(|(magic, _)| has(0, magic)) {
        foreign
    } else {
        return Ok(());
    };
    Err(refusal(name, advice))
}

/// Returns the refusal of a zip archive that is no workbook. The names of its files tell what it is.
pub fn archive(names: &[String]) -> Failure {
    const ENDINGS: [(&str, Foreign); 6] = [
        (".npy", ("a NumPy archive (.npz)", AS_ARRAY)),
        (".shp", ("a zipped shapefile", AS_MAP)),
        (".kml", ("a KMZ file", AS_MAP)),
        ("workbook.bin", ("a binary workbook (.xlsb)", AS_SHEET)),
        ("content.xml", ("an OpenDocument file other than a spreadsheet", AS_SHEET)),
        ("word/document.xml", ("a Word document", AS_CSV)),
    ];
    for (ending, (name, advice)) in ENDINGS {
        if names.iter().any(|file| file.ends_with(ending)) {
            return refusal(name, advice);
        }
    }
    refusal("a zip archive", UNPACK)
}

/// Refuses a file by its extension, where that belongs to one format alone.
pub fn check_extension(extension: &str) -> Result<()> {
    let (name, advice) = match extension {
        "parquet" => ("a Parquet file", AS_CSV),
        "npy" => ("a NumPy array", AS_ARRAY),
        "gpkg" => ("a GeoPackage", AS_MAP),
        "shp" | "shx" | "dbf" | "prj" => ("a part of a shapefile", AS_MAP),
        "metis" => ("a METIS graph", AS_GRAPH),
        "lgl" => ("an LGL graph", AS_GRAPH),
        "tgf" => ("a graph in the Trivial Graph Format", AS_GRAPH),
        "g6" | "s6" => ("a graph in graph6 or sparse6", AS_GRAPH),
        "gwt" | "kwt" => ("a file of GeoDa's distance weights", "save the weights as GAL"),
        "gmx" => ("a GMX file of gene sets", "remove its second row and name it .tsv, or save it as GMT"),
        "nwk" | "newick" => ("a Newick tree", AS_GRAPH),
        "yaml" | "yml" => ("YAML", "convert it to JSON"),
        "obj" | "stl" => ("a mesh", AS_SCENE),
        _ => return Ok(()),
    };
    Err(refusal(name, advice))
}

/// Returns the refusal of XML that is not GraphML. Its root element tells what it is.
pub fn markup(root: &str) -> Failure {
    let (name, advice) = match root.to_lowercase().as_str() {
        "gexf" => ("a GEXF graph", AS_GRAPH),
        "graph" => ("an XGMML graph", AS_GRAPH),
        "kml" => ("a KML map", AS_MAP),
        "gpx" => ("a GPX track", AS_MAP),
        "osm" => ("an OpenStreetMap file", AS_MAP),
        "featurecollection" => ("a map in the Geography Markup Language", AS_MAP),
        "workbook" => ("an XML workbook of Excel 2003", AS_SHEET),
        "svg" => ("an SVG picture", "give the data that it was drawn from"),
        "html" | "table" => ("an HTML page", "download the data itself, or save the table as CSV"),
        _ => ("XML other than GraphML", "export the data as CSV, GeoJSON or GraphML"),
    };
    refusal(name, advice)
}

/// Refuses text by how it opens, or by a layout that only one format has.
pub fn check_text(text: &str) -> Result<()> {
    match by_opening(text).or_else(|| by_layout(text)) {
        Some((name, advice)) => Err(refusal(name, advice)),
        None => Ok(()),
    }
}

/// Recognises a format by the words of its first lines.
fn by_opening(text: &str) -> Option<Foreign> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = excerpt(lines.next().unwrap_or(""), 60).to_lowercase();
    let second = lines.next().unwrap_or("");
    let opens = |marks: &[&str]| marks.iter().any(|mark| first.starts_with(mark));
    let words: Vec<&str> = first.split([' ', '\t', ',', '=', ';']).filter(|word| !word.is_empty()).collect();
    Some(match words[..] {
        ["dl", "n", ..] => ("a UCINET DL file", AS_GRAPH),
        ["dl"] if second.starts_with(['n', 'N']) && second.contains('=') => ("a UCINET DL file", AS_GRAPH),
        ["*node" | "*tie", "data"] => ("a NetDraw VNA file", AS_GRAPH),
        ["graph" | "flowchart", "td" | "tb" | "bt" | "lr" | "rl"] => ("a Mermaid chart", AS_GRAPH),
        ["ply"] if second.starts_with("format ") => ("a PLY mesh", AS_SCENE),
        ["off"] if second.starts_with(|c: char| c.is_ascii_digit() || c == '#') => ("an OFF mesh", AS_SCENE),
        _ if opens(&["nodedef>"]) => ("a GDF graph", AS_GRAPH),
        _ if text.lines().take(5).any(|line| line.trim() == "LEDA.GRAPH") => ("a LEDA graph", AS_GRAPH),
        _ if opens(&["(tlp "]) => ("a Tulip graph", AS_GRAPH),
        _ if opens(&[">>graph6<<", ">>sparse6<<"]) => ("a graph in graph6 or sparse6", AS_GRAPH),
        _ if opens(&["@startuml"]) => ("a PlantUML diagram", AS_GRAPH),
        _ if opens(&["@prefix "]) => ("RDF in Turtle", AS_GRAPH),
        _ if opens(&["##fileformat=vcf", "##gff-version"]) => ("a file of genomic features", AS_CSV),
        _ if opens(&["version https://git-lfs"]) => {
            ("a Git LFS pointer", "fetch the file with `git lfs pull`")
        }
        _ if first.ends_with(':') && second.starts_with("- ") => ("YAML", "convert it to JSON"),
        _ => return None,
    })
}

/// Recognises a graph format that has no keyword of its own.
fn by_layout(text: &str) -> Option<Foreign> {
    if is_metis(text) {
        Some(("a METIS graph", AS_GRAPH))
    } else if is_lgl(text) {
        Some(("an LGL graph", AS_GRAPH))
    } else if is_multiline_adjacency_list(text) {
        Some(("NetworkX's multiline adjacency list", AS_GRAPH))
    } else if is_cytoscape_edge_table(text) {
        Some(("Cytoscape's table of edges", "export the network as SIF or GraphML"))
    } else if is_tgf(text) {
        Some(("a graph in the Trivial Graph Format", AS_GRAPH))
    } else {
        None
    }
}

/// Whether the text is a line `nodes edges [code [weights]]`, and then a line of neighbours for each node, in which
/// the two ends of every edge list each other.
fn is_metis(text: &str) -> bool {
    let numbers =
        |line: &str| -> Option<Vec<u32>> { line.split_whitespace().map(|word| word.parse().ok()).collect() };
    let mut lines = text.trim_start().lines().filter(|line| !line.starts_with('%'));
    let Some(header) = lines.next().and_then(numbers) else { return false };
    if !(2..=4).contains(&header.len()) {
        return false;
    }
    let nodes = header[0];
    let edges = header[1] as usize;
    // The three digits of the code say whether nodes have a size, nodes have weights, and edges have a weight.
    let code = header.get(2).copied().unwrap_or(0);
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) {
        return false;
    }
    let node_sizes = (code / 100) as usize;
    let node_weights = (code / 10 % 10 * header.get(3).unwrap_or(&1)) as usize;
    let numbers_per_edge = 1 + code as usize % 10;

    let mut arcs = HashSet::new();
    for (line, node) in lines.zip(1..) {
        let Some(numbers) = numbers(line) else { return false };
        for neighbour in numbers.into_iter().skip(node_sizes + node_weights).step_by(numbers_per_edge) {
            let is_valid = node <= nodes && neighbour <= nodes && neighbour != node;
            if !is_valid || !arcs.insert((node, neighbour)) {
                return false;
            }
        }
    }
    let is_complete = !arcs.is_empty() && arcs.len() == 2 * edges;
    is_complete && arcs.iter().all(|&(from, to)| arcs.contains(&(to, from)))
}

/// Whether the text is lines `# node`, each with the node's neighbours on the lines below.
fn is_lgl(text: &str) -> bool {
    const JUDGED_LINES: usize = 1000;
    if !text.starts_with("# ") {
        return false;
    }
    let lines: Vec<&str> = text.lines().filter(|line| !line.is_empty()).take(JUDGED_LINES).collect();
    let is_node = |line: &str| line.strip_prefix("# ").is_some_and(|name| !name.trim().contains(' '));
    let is_neighbour =
        |line: &str| !line.contains(['#', ',', ';']) && line.split_whitespace().nth(2).is_none();
    // An edge list may have such comments at its top, but hardly ever between its rows.
    let nodes_below_neighbours =
        lines.windows(2).filter(|two| is_neighbour(two[0]) && is_node(two[1])).count();
    nodes_below_neighbours > 1 && lines.iter().all(|line| is_node(line) || is_neighbour(line))
}

/// Whether the text is lines `node count`, each with `count` lines below it that hold a neighbour and its attributes.
fn is_multiline_adjacency_list(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut edges = 0;
    while let Some(line) = lines.next() {
        let Some(count) = line.rsplit_once(' ').and_then(|(_, count)| count.parse().ok()) else {
            return false;
        };
        let neighbours = lines.by_ref().take(count).take_while(|line| line.ends_with('}')).count();
        if neighbours < count {
            return false;
        }
        edges += count;
    }
    edges > 0
}

/// Whether the header is that of Cytoscape's table of edges, which has no columns for their ends.
fn is_cytoscape_edge_table(text: &str) -> bool {
    let header = text.lines().next().unwrap_or("");
    header.contains("shared interaction") && !header.to_lowercase().contains("source")
}

/// Whether the text is nodes, a line `#`, and edges between those nodes.
fn is_tgf(text: &str) -> bool {
    let Some((nodes, edges)) = text.split_once("\n#\n") else { return false };
    let mut ids = HashSet::new();
    for id in nodes.lines().filter_map(|line| line.split_whitespace().next()) {
        if id == "#" || !ids.insert(id) {
            return false;
        }
    }
    edges.lines().all(|line| line.split_whitespace().take(2).all(|end| ids.contains(end)))
}
