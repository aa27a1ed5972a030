//! Opens a file or some bytes, and hands them to the reader of their format.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use separoid_core::Error;
use separoid_core::files::{extension, json, sep};

use crate::bytes::text::{self, Opened};
use crate::graphs::{dimacs, dot, gal, gml, graphml, market, node_link, pajek};
use crate::maps::geojson;
use crate::points::{arff, libsvm};
use crate::sets::{self, hypergraph, venn};
use crate::tabular::{
    Grid, Sheet, check_edge_separator, check_partly_keyed, doubtful_comments, records, workbook,
};
use crate::wording::{listed, plural};
use crate::{Failure, Format, Note, OptionName, Options, Record, Result, detect, message};

/// What a file held.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// A scene for labelled points and maps, a table for graphs and typed relations, and sets for sets.
    pub record: Record,
    /// What was chosen, dropped or doubted, in sentences that the user should see.
    pub notes: Vec<String>,
    /// What the file was read as.
    pub format: Format,
}

impl Reading {
    fn new(format: Format, record: Record, notes: &[Note]) -> Self {
        Self { record, notes: notes.iter().map(Note::to_string).collect(), format }
    }
}

/// Reads a file of any [`Format`] that holds one scene, table or system of sets. It may be gzipped. For a batch,
/// use [`Records`](crate::Records).
///
/// ```
/// use separoid_core::exact;
/// use separoid_formats::{Options, Record, read};
/// let reading = read("../../assets/examples/coffee.csv", &Options::default())?;
/// let Record::Scene(scene) = reading.record else { panic!("points make a scene") };
/// assert_eq!((scene.dimension(), exact::skeleton(&scene)?.sites().len()), (4, 5));
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// The file is missing, malformed, ambiguous or past a limit. The message names the place and the cause.
pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Reading, Error> {
    let mut notes = Vec::new();
    let (format, record) = read_typed(path.as_ref(), options, &mut notes)?;
    Ok(Reading::new(format, record, &notes))
}

/// Reads from memory what [`read`] reads from a file. Where a file's extension would have settled a doubt,
/// [`Options::format`] does.
///
/// ```
/// use separoid_formats::{Format, Options, read_bytes};
/// let reading = read_bytes(b"winds: flute, horn\nbrass: horn", &Options::default())?;
/// assert_eq!(reading.format, Format::Lines);
/// # Ok::<(), separoid_core::Error>(())
/// ```
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Reading, Error> {
    let mut notes = Vec::new();
    let (format, record) = read_bytes_typed(bytes.to_vec(), options, &mut notes)?;
    Ok(Reading::new(format, record, &notes))
}

/// Does the work of [`read`], and keeps the options that its error and its notes name as data.
#[doc(hidden)]
pub fn read_typed(path: &Path, options: &Options, notes: &mut Vec<Note>) -> Result<(Format, Record)> {
    let at_path = |error: Failure| error.at(path.display());
    let file = File::open(path).map_err(Failure::input).map_err(at_path)?;
    read_stream(file, &extension(path), options, notes).map_err(at_path)
}

/// Does the work of [`read_bytes`], and keeps the options that its error and its notes name as data.
#[doc(hidden)]
pub fn read_bytes_typed(
    bytes: Vec<u8>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    read_stream(Cursor::new(bytes), "", options, notes)
}

fn read_stream(
    stream: impl Read + Send + 'static,
    extension: &str,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    match text::open(stream, options.encoding.as_deref())? {
        Opened::Workbook(bytes) => parse_workbook(&bytes, options, notes),
        Opened::Text(lines) => {
            let text = text::join_lines(lines, notes)?;
            parse_text(&text, extension, options, notes)
        }
    }
}

/// Reads one sheet of a workbook.
pub fn parse_workbook(bytes: &[u8], options: &Options, notes: &mut Vec<Note>) -> Result<(Format, Record)> {
    let sheet = workbook::read(bytes, options.sheet.as_deref(), notes)?;
    let (format, record) = parse_sheet(&sheet, options.format, options, notes)?;
    let other_options = Options { sheet: None, ..options.clone() };
    warn_of_unused_options(format, &format.name(), &other_options, notes);
    Ok((format, record))
}

/// Reads decoded text. The `extension` of its file is a hint of the format.
pub fn parse_text(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    let (format, record) = if detect::is_json(text) && options.format != Some(Format::Sep) {
        parse_json(text, extension, options, notes)?
    } else {
        parse_plain_text(text, extension, options, notes)?
    };
    // For JSON, `parse_own_record` has given these warnings.
    if format != Format::Json {
        warn_of_unused_options(format, &format.name(), options, notes);
    }
    Ok((format, record))
}

/// Reads separoid's own JSON. Of sets, it keeps those that the options choose.
pub fn parse_own_record(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Record> {
    match json::parse_noting(text, notes)? {
        Record::Sets(all) => sets::choose(all, options, notes).map(Record::Sets),
        record => {
            // A scene or a table in JSON ignores the same options as typed relations do.
            warn_of_unused_options(Format::Sep, "a scene or a table", options, notes);
            Ok(record)
        }
    }
}

/// Reads JSON of any kind: separoid's own, a map, a graph, a hypergraph, the sizes of venn.js, or rows of cells.
fn parse_json(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    // Separoid's own records are recognised first, since a long table is not worth building as a tree of values.
    let is_own = match options.format {
        Some(Format::Json) => true,
        None | Some(Format::Sets) => json::is_record(text.as_bytes()) && extension != "geojson",
        Some(_) => false,
    };
    if is_own {
        return Ok((Format::Json, parse_own_record(text, options, notes)?));
    }

    let values = records::parse_values(text)?;
    if let Some(found) = hypergraph::find(&values)
        && matches!(options.format, None | Some(Format::Sets | Format::Pairs))
    {
        return Ok((Format::Pairs, Record::Sets(hypergraph::read(found, options, notes)?)));
    }
    let detected = detect::format_of_json(&values)?;
    let format = match options.format {
        // `Sets` leaves the form of the sets open.
        Some(Format::Sets) => detected.or(options.format),
        Some(given) => Some(given),
        None => detected.or(detect::by_extension(extension).filter(|&format| format == Format::Geojson)),
    };
    Ok(match (format, venn::records(&values)) {
        (Some(Format::Json), _) => (Format::Json, parse_own_record(text, options, notes)?),
        (Some(Format::Geojson), _) => {
            (Format::Geojson, Record::Scene(geojson::read(&values, options, notes)?))
        }
        (Some(Format::NodeLink), _) => {
            (Format::NodeLink, Record::Table(node_link::read(&values, options, notes)?))
        }
        (Some(Format::Sizes), Some(records)) => (Format::Sizes, venn::read(records, options, notes)?),
        _ => parse_sheet(&records::to_sheet(&values)?, format, options, notes)?,
    })
}

/// Reads text that does not open as JSON does.
fn parse_plain_text(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    let format = match detect::format_of_text(text, extension, options.format)? {
        Some(format) if !detect::is_tabular(format) => format,
        tabular => return parse_rows(text, tabular, options, notes),
    };
    let record = match format {
        Format::Sep => Record::Table(sep::read(text, notes)?),
        Format::Arff => Record::Scene(arff::read(text, options, notes)?),
        Format::Libsvm => Record::Scene(libsvm::read(text, options, notes)?),
        Format::Dot => Record::Table(dot::read(text, options, notes)?),
        Format::Graphml => Record::Table(graphml::read(text, options, notes)?),
        Format::Gml => Record::Table(gml::read(text, options, notes)?),
        Format::Pajek => Record::Table(pajek::read(text, options, notes)?),
        Format::Mtx => Record::Table(market::read(text, options, notes)?),
        Format::Gal => Record::Table(gal::read(text, options, notes)?),
        Format::Dimacs => Record::Table(dimacs::read(text, options, notes)?),
        // The options or the extension say that this is JSON, so the JSON parser names the fault.
        _ => return parse_json(text, extension, options, notes),
    };
    Ok((format, record))
}

/// Reads text as rows of cells.
fn parse_rows(
    text: &str,
    format: Option<Format>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    let sheet = split_into_cells(text, format, notes)?;
    let comments = doubtful_comments(text, &sheet);
    if !comments.is_empty() {
        let lines = format!("line{} {}", plural(comments.len()), listed(&comments));
        notes.push(Note::warning(format!(
            "skipped as a comment, though it has the shape of the data: {lines}; if it is data, put quotes round its \
             first name"
        )));
    }
    let first_note = notes.len();
    let (found, record) = parse_sheet(&sheet, format, options, notes)?;
    if found == Format::Edges && options.format.is_none() {
        check_edge_separator(text, sheet.separator, format.is_some())
            .inspect_err(|_| notes.truncate(first_note))?;
    }
    Ok((found, record))
}

/// Splits text into rows of cells, in the way that suits its format if that is known.
fn split_into_cells(text: &str, format: Option<Format>, notes: &mut Vec<Note>) -> Result<Sheet> {
    let may_be_keyed =
        matches!(format, None | Some(Format::Sets | Format::Lines | Format::Sizes | Format::Adjlist));
    let is_format_given = !matches!(format, None | Some(Format::Sets));
    if may_be_keyed && let Some(sheet) = Sheet::from_keyed(text, is_format_given, notes) {
        return sheet;
    }
    let mut sheet = if matches!(format, Some(Format::Gmt | Format::Sif)) && text.contains('\t') {
        Sheet::from_tabs(text)?
    } else {
        detect::program::check_text(text)?;
        Sheet::from_text(text)?
    };
    if may_be_keyed {
        check_partly_keyed(text, &sheet)?;
    }
    if format == Some(Format::Gmt) {
        sheet.header = Some(false);
    }
    Ok(sheet)
}

fn parse_sheet(
    sheet: &Sheet,
    format: Option<Format>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    detect::cells::read(&Grid::new(sheet, options)?, format, options, notes)
}

/// Warns of each option that was given and means nothing to `format`, which the warning calls `description`.
fn warn_of_unused_options(format: Format, description: &str, options: &Options, notes: &mut Vec<Note>) {
    // Beside typed relations, the labels may be meant for a scene that is read with the same options.
    let takes_labels = matches!(format, Format::Points | Format::Arff | Format::Libsvm | Format::Sep);
    let checks = [
        (OptionName::Sheet, options.sheet.is_some()),
        (OptionName::Labels, options.labels.is_some() && !takes_labels),
        (OptionName::Sets, !options.sets.is_empty() && !format.holds_sets()),
        (OptionName::Largest, options.largest.is_some() && !format.holds_sets()),
        (OptionName::Sizes, options.sizes.is_some() && format != Format::Sizes),
        (OptionName::Drop, !options.drop.is_empty() && format == Format::Sep),
    ];
    for (option, is_unused) in checks {
        if is_unused {
            notes.push(Note::warning(message!(option, " has no effect, as this is read as {description}")));
        }
    }
}
