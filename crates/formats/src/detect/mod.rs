//! The one place that chooses a format.
//!
//! A file with a syntax of its own is known by that syntax, or else by its extension. For rows of cells, each
//! reader says how much speaks for it, and the best is taken if it has real evidence and no equal.

pub mod foreign;

use separoid_core::{Error, Result, require};
use serde_json::Value;

use super::graphs::{adjacency, dimacs, dot, edges, gal, gml, market, matrix, node_link, pajek};
use super::maps::{geojson, wkt};
use super::points::{self, arff, libsvm};
use super::sets::{columns, lines, membership, pairs, sizes};
use super::tabular::{Evidence, Grid, Holds};
use super::{Format, Options, Record, counted, json, sep};

/// The format that an extension belongs to.
pub fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "json" | "jsonl" | "ndjson" => Format::Json,
        "geojson" | "geojsons" | "geojsonl" | "geojsonseq" => Format::Geojson,
        "sep" => Format::Sep,
        "dot" | "gv" => Format::Dot,
        "arff" => Format::Arff,
        "edges" | "edgelist" | "el" | "ncol" => Format::Edges,
        "adjlist" => Format::Adjlist,
        "graphml" => Format::Graphml,
        "gml" => Format::Gml,
        "paj" | "pajek" => Format::Pajek,
        "mtx" => Format::Mtx,
        "sif" => Format::Sif,
        "gal" => Format::Gal,
        "libsvm" | "svmlight" => Format::Libsvm,
        "gmt" => Format::Gmt,
        "circles" => Format::Lines,
        _ => return None,
    })
}

/// Whether the text opens as JSON does, and not as a name in brackets.
pub fn is_json(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\x1e');
    start
        .strip_prefix(['{', '['])
        .is_some_and(|rest| rest.trim_start().chars().next().is_none_or(|next| "\"'{}[]".contains(next)))
}

/// The format of text that says what it is in so many words.
fn declared(text: &str) -> Option<Format> {
    let start = text.trim_start();
    let tag = start.strip_prefix('<').and_then(|rest| rest.split([' ', '>', '\n']).next()).unwrap_or("");
    let is_markup = tag.starts_with(['?', '!'])
        || (start.trim_end().ends_with('>') && start.contains(&format!("</{tag}")));
    Some(match () {
        _ if is_markup && !tag.is_empty() => Format::Graphml,
        _ if market::is_market(text) => Format::Mtx,
        _ if pajek::is_pajek(text) => Format::Pajek,
        _ if dot::is_dot(text) => Format::Dot,
        _ if gml::is_gml(text) => Format::Gml,
        _ if arff::is_arff(text) => Format::Arff,
        _ if dimacs::is_dimacs(text) => Format::Dimacs,
        _ => return None,
    })
}

/// The format of text that is not JSON; `None` for rows of cells, which could be several things.
pub fn of_text(text: &str, extension: &str, given: Option<Format>) -> Result<Option<Format>> {
    let named = by_extension(extension);
    let declared = declared(text).filter(|_| named != Some(Format::Sep));
    if let Some(given) = given {
        // As rows, its directives would become names.
        if let Some(own) = declared.filter(|_| is_tabular(given)) {
            let (own, given) = (own.name(), given.name());
            return Err(Error::input(format!(
                "this has the syntax of {own}, and not of {given}; leave out the option `format`"
            )));
        }
        return Ok(Some(given));
    }
    if declared.is_some() || named == Some(Format::Sep) || sep::is_sep(text) {
        return Ok(declared.or(Some(Format::Sep)));
    }
    foreign::check_extension(extension)?;
    foreign::check_text(text)?;
    Ok(match () {
        _ if gal::is_gal(text) => Some(Format::Gal),
        _ if libsvm::is_libsvm(text) => Some(Format::Libsvm),
        _ => named,
    })
}

/// The format of JSON; `None` for records, which could be several things.
pub fn of_json(values: &[Value]) -> Result<Option<Format>> {
    let first = values.first().unwrap_or(&Value::Null);
    let has = |key: &str| first.get(key).is_some();
    if has("geometryType") || has("spatialReference") {
        return Err(foreign::refusal((
            "Esri's JSON",
            "ask the server for `f=geojson`, or convert it with `ogr2ogr`",
        )));
    }
    if first[0].get("numberVerification").is_some() || first[0].get("CXVersion").is_some() {
        return Err(foreign::refusal(("a Cytoscape CX network", "export it as GraphML or SIF")));
    }
    Ok(match () {
        _ if geojson::is_geojson(values) => Some(Format::Geojson),
        _ if node_link::is_node_link(values) => Some(Format::NodeLink),
        _ if sizes::venn_records(values).is_some() => Some(Format::Sizes),
        _ if first.as_object().is_some_and(|keys| json::are_own(&|key| keys.contains_key(key))) => {
            Some(Format::Json)
        }
        _ => None,
    })
}

/// One way to read rows of cells.
struct Reader {
    format: Format,
    what: &'static str,
    evidence: fn(&Grid, &Options) -> Evidence,
    read: fn(&Grid, &Options, &mut Vec<String>) -> Result<Record>,
}

macro_rules! reader {
    ($format:ident, $what:literal, $evidence:path, $read:path, $record:ident) => {
        Reader {
            format: Format::$format,
            what: $what,
            evidence: $evidence,
            read: |grid, options, notes| $read(grid, options, notes).map(Record::$record),
        }
    };
}

static READERS: [Reader; 12] = [
    reader!(Edges, "an edge list", edges::evidence, edges::read, Table),
    reader!(Points, "labelled points", points::evidence, points::read, Scene),
    reader!(Wkt, "a map", wkt::evidence, wkt::read, Scene),
    reader!(Matrix, "an adjacency matrix", matrix::evidence, matrix::read, Table),
    reader!(Adjlist, "an adjacency list", adjacency::evidence, adjacency::read, Table),
    reader!(Sif, "nodes with relations between them", adjacency::sif_evidence, adjacency::read_sif, Table),
    reader!(Membership, "a column of flags for each set", membership::evidence, membership::read, Sets),
    reader!(Columns, "a column of members for each set", columns::evidence, columns::read, Sets),
    reader!(Lines, "a line of members for each set", lines::evidence, lines::read, Sets),
    reader!(Gmt, "a description and members for each set", lines::gmt_evidence, lines::read_gmt, Sets),
    reader!(Pairs, "pairs of set and member", pairs::evidence, pairs::read, Sets),
    reader!(Sizes, "the sizes of combinations of sets", sizes::evidence, sizes::read, Sets),
];

pub fn is_tabular(format: Format) -> bool {
    format == Format::Sets || READERS.iter().any(|reader| reader.format == format)
}

impl Reader {
    /// Whether each row may have any length.
    fn takes_lists(&self) -> bool {
        matches!(self.format, Format::Lines | Format::Gmt | Format::Adjlist | Format::Sif)
    }

    /// The reading as an offer, with the options that make it work.
    fn offer(&self, grid: &Grid, options: &Options) -> Result<String> {
        let attempt = |grid: &Grid, options: &Options| {
            let record = (self.read)(grid, options, &mut Vec::new())?;
            let noun = match record {
                Record::Table(_) => "node",
                Record::Sets(_) => "set",
                _ => "site",
            };
            let size = counted(record.site_count(), noun);
            Ok(format!("{} ({size}): the option `format={}`", self.what, self.format.name()))
        };
        attempt(grid, options).or_else(|error: Error| {
            let headed = Options { header: Some(true), ..options.clone() };
            let is_doubt = error.to_string().contains("`header=yes`");
            let offer = is_doubt.then(|| attempt(&Grid::new(grid.sheet, &headed)?, &headed));
            match offer {
                Some(Ok(offer)) => Ok(format!(
                    "{offer} the option `header=yes` (or no, if line {} is data)",
                    grid.rows[0].line
                )),
                _ => Err(error),
            }
        })
    }
}

/// The error for rows that fit several readings alike, or none well. Each is tried before it is offered.
fn question(readers: &[&Reader], evidence: Evidence, grid: &Grid, options: &Options) -> Error {
    let (mut offers, mut failures) = (Vec::new(), Vec::new());
    for reader in readers {
        match reader.offer(grid, options) {
            Ok(offer) => offers.push(format!("\n  {offer}")),
            Err(error) if evidence > Evidence::Weak || reader.format == Format::Points => {
                failures.push(format!("\n  as {} it fails: {error}", reader.what));
            }
            Err(_) => {}
        }
    }
    let opening = match (evidence > Evidence::Weak, offers.is_empty()) {
        (true, false) => "this fits more than one reading; say which is meant:",
        (false, false) => "nothing shows what this holds; if it is one of these, say so:",
        (_, true) => "this has the shape of no format that is read: points, a map, a graph or sets",
    };
    Error::input(format!("{opening}{}{}", offers.concat(), failures.concat()))
}

/// The reader that is asked for, or else the one with the most evidence.
fn reader(grid: &Grid, format: Option<Format>, options: &Options) -> Result<&'static Reader> {
    let named = |format: Format| READERS.iter().find(|reader| reader.format == format);
    if let Some(reader) = format.filter(|&format| format != Format::Sets).map(named) {
        return reader
            .ok_or_else(|| Error::input("this holds rows of cells, which the option `format` does not fit"));
    }
    let is_table = grid.is_table();
    let for_sets = format.is_some() || options.ask_for_sets();
    let open = READERS
        .iter()
        .filter(|reader| (reader.format.is_of_sets() || !for_sets) && (is_table || reader.takes_lists()));
    let weighed: Vec<(&Reader, Evidence)> =
        open.map(|reader| (reader, (reader.evidence)(grid, options))).collect();
    let of = |format: Format| {
        weighed.iter().find(|(reader, _)| reader.format == format).filter(|found| found.1 > Evidence::None)
    };
    // A label, or columns of numbers that are no flags, are asked for of points.
    let are_coordinates = !options.columns.is_empty()
        && of(Format::Membership).is_none()
        && grid
            .find_all(&options.columns)
            .map_or(true, |given| given.iter().all(|&k| grid.holds(k) != Holds::Words));
    if let Some((points, _)) =
        of(Format::Points).filter(|_| options.label.is_some() || options.labels.is_some() || are_coordinates)
    {
        return Ok(points);
    }
    let best = weighed.iter().map(|&(_, evidence)| evidence).max().unwrap_or(Evidence::None);
    let equals: Vec<&Reader> = weighed
        .iter()
        .filter(|found| found.1 == best && best > Evidence::None)
        .map(|found| found.0)
        .collect();
    match equals[..] {
        [reader] if best > Evidence::Weak || for_sets => Ok(reader),
        [] => {
            grid.find_all(&options.columns)?;
            require!(!for_sets, "this has the shape of no form of sets; the option `format` names one");
            Err(question(&[&READERS[1]], best, grid, options))
        }
        _ => Err(question(&equals, best, grid, options)),
    }
}

/// Reads rows of cells as `format`, or as what they show themselves to be.
pub fn read_cells(
    grid: &Grid,
    format: Option<Format>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Format, Record)> {
    let reader = reader(grid, format, options)?;
    require!(
        reader.takes_lists() || grid.is_table(),
        "the rows differ too much in length to be {}",
        reader.what
    );
    Ok((reader.format, (reader.read)(grid, options, notes)?))
}
