//! Formats that are known and not read. Each is refused by its name, with a way out.

use std::collections::HashSet;

use separoid_core::{Error, Result};

const AS_CSV: &str = "save the table as CSV";
const AS_SHEET: &str = "save it as .xlsx or CSV";
const AS_MAP: &str = "convert it to GeoJSON, as `ogr2ogr -f GeoJSON` and QGIS do";
const AS_GRAPH: &str = "save the graph as GraphML, GML or an edge list";
const AS_CELLS: &str = "save the embedding and the clusters as CSV";
const AS_ARRAY: &str = "save the array as text, as `numpy.savetxt` does";
const AS_SCENE: &str = "give the vertices as a scene, or as CSV with a column that names each body";
const UNPACK: &str = "unpack it first (only gzip is unpacked as it is read)";

/// A format's name, and the way out.
type Foreign = (&'static str, &'static str);

pub fn refusal((name, way_out): Foreign) -> Error {
    Error::input(format!("this is {name}, which is not read; {way_out}"))
}

fn refuse(found: Option<Foreign>) -> Result<()> {
    found.map_or(Ok(()), |foreign| Err(refusal(foreign)))
}

/// Refuses a binary file by its first bytes.
pub fn check_bytes(head: &[u8]) -> Result<()> {
    const MARKS: [(&[u8], Foreign); 25] = [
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
        (
            b"\xd0\xcf\x11\xe0",
            ("an old (.xls) or encrypted workbook", "save it as .xlsx without a password, or as CSV"),
        ),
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
    let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    refuse(match head {
        _ if has(0, b"SQLite format 3") && has(68, b"GP") => Some(("a GeoPackage", AS_MAP)),
        _ if has(0, b"SQLite format 3") => Some(("an SQLite database or a GeoPackage", AS_CSV)),
        _ if has(0, b"BZh") && has(4, b"1AY&SY") => Some(("a bzip2 archive", UNPACK)),
        _ if has(257, b"ustar") && head.contains(&0) => Some(("a tar archive", UNPACK)),
        [0x80, 2..=5, ..] => Some(("a Python pickle", AS_CSV)),
        _ => MARKS.iter().find(|(mark, _)| has(0, mark)).map(|&(_, foreign)| foreign),
    })
}

/// What a zip archive that is no .xlsx workbook is, by the names in it.
pub fn archive(names: &[String]) -> Error {
    const ENDS: [(&str, Foreign); 5] = [
        (".npy", ("a NumPy archive (.npz)", AS_ARRAY)),
        (".shp", ("a zipped shapefile", AS_MAP)),
        (".kml", ("a KMZ file", AS_MAP)),
        ("workbook.bin", ("a binary workbook (.xlsb)", AS_SHEET)),
        ("content.xml", ("an OpenDocument file", AS_SHEET)),
    ];
    let found = ENDS.iter().find(|(end, _)| names.iter().any(|name| name.ends_with(end)));
    refusal(found.map_or(("a zip archive", UNPACK), |&(_, foreign)| foreign))
}

/// Refuses a file by its extension, where that belongs to one format alone.
pub fn check_extension(extension: &str) -> Result<()> {
    refuse(Some(match extension {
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
    }))
}

/// What XML that is not GraphML is, by its root element.
pub fn markup(root: &str) -> Error {
    refusal(match root.to_lowercase().as_str() {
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
    })
}

/// Refuses text by how it opens, or by a layout that only one format has.
pub fn check_text(text: &str) -> Result<()> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first: String = lines.next().unwrap_or("").chars().take(60).collect::<String>().to_lowercase();
    let second = lines.next().unwrap_or("").trim_start();
    let opens = |marks: &[&str]| marks.iter().any(|mark| first.starts_with(mark));
    let words: Vec<&str> = first.split([' ', '\t', ',', '=', ';']).filter(|word| !word.is_empty()).collect();
    refuse(Some(match words[..] {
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
        _ if is_metis(text).is_some() => ("a METIS graph", AS_GRAPH),
        _ if is_lgl(text) => ("an LGL graph", AS_GRAPH),
        _ if is_multiline(text) => ("NetworkX's multiline adjacency list", AS_GRAPH),
        _ if text.lines().next().is_some_and(|line| {
            line.contains("shared interaction") && !line.to_lowercase().contains("source")
        }) =>
        {
            ("Cytoscape's table of edges", "export the network as SIF or GraphML")
        }
        _ if is_tgf(text) => ("a graph in the Trivial Graph Format", AS_GRAPH),
        _ => return Ok(()),
    }))
}

/// A line `nodes edges [weights]`, and then a line of neighbours for each node, which list each other.
fn is_metis(text: &str) -> Option<()> {
    let numbers =
        |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<u32>>>();
    let mut lines = text.trim_start().lines().filter(|line| !line.starts_with('%'));
    let head = numbers(lines.next()?).filter(|head| (2..=4).contains(&head.len()))?;
    let code = *head.get(2).unwrap_or(&0);
    [0, 1, 10, 11, 100, 101, 110, 111].contains(&code).then_some(())?;
    let skipped = (code / 100) as usize + (code / 10 % 10 * head.get(3).unwrap_or(&1)) as usize;
    let mut arcs = HashSet::new();
    for (line, node) in lines.zip(1..) {
        for other in numbers(line)?.into_iter().skip(skipped).step_by(1 + code as usize % 10) {
            (node <= head[0] && other <= head[0] && other != node && arcs.insert((node, other)))
                .then_some(())?;
        }
    }
    let is_whole = !arcs.is_empty() && arcs.len() == 2 * head[1] as usize;
    (is_whole && arcs.iter().all(|&(from, to)| arcs.contains(&(to, from)))).then_some(())
}

/// Lines `# node`, each with the node's neighbours on the lines below.
fn is_lgl(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.is_empty()).take(1000);
    let is_node = |line: &str| line.strip_prefix("# ").is_some_and(|name| !name.trim().contains(' '));
    let is_neighbour =
        |line: &str| !line.contains(['#', ',', ';']) && line.split_whitespace().nth(2).is_none();
    let below_neighbours =
        lines.clone().zip(lines.clone().skip(1)).filter(|&(a, b)| is_neighbour(a) && is_node(b));
    text.starts_with("# ")
        && below_neighbours.count() > 1
        && lines.all(|line| is_node(line) || is_neighbour(line))
}

/// Lines `node count`, each with as many lines below it that hold a neighbour and its attributes.
fn is_multiline(text: &str) -> bool {
    let (mut lines, mut edges) = (text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')), 0);
    while let Some(line) = lines.next() {
        let Some(count) = line.rsplit_once(' ').and_then(|(_, count)| count.parse().ok()) else {
            return false;
        };
        if lines.by_ref().take(count).take_while(|line| line.ends_with('}')).count() < count {
            return false;
        }
        edges += count;
    }
    edges > 0
}

/// Nodes, a line `#`, and edges between those nodes.
fn is_tgf(text: &str) -> bool {
    let Some((nodes, edges)) = text.split_once("\n#\n") else { return false };
    let mut ids = HashSet::new();
    nodes.lines().filter_map(|line| line.split_whitespace().next()).all(|id| id != "#" && ids.insert(id))
        && edges.lines().all(|line| line.split_whitespace().take(2).all(|end| ids.contains(end)))
}
