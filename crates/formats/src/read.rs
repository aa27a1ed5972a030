//! Opens a file or some bytes, and hands them to the reader of their format.

use std::io::{Cursor, Read};
use std::path::Path;

use separoid_core::{Error, Result};

use super::bytes::text::{Opened, open, whole};
use super::graphs::{dimacs, dot, gal, gml, graphml, market, node_link, pajek};
use super::json::{self, Record};
use super::maps::geojson;
use super::points::{arff, libsvm};
use super::sets::{self, sizes};
use super::tabular::{Grid, Sheet, records, workbook};
use super::{Format, Options, detect, extension, sep};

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

/// Reads a file of any [`Format`] that holds one scene, table or system of sets. It may be gzipped.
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
pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Reading> {
    let (path, file) = (path.as_ref(), std::fs::File::open(&path).map_err(Error::input));
    let reading = file.and_then(|file| read_stream(Box::new(file), &extension(path), options));
    reading.map_err(|error| error.at(path.display()))
}

/// As [`read`], from memory. Where a file's extension would have settled a doubt, [`Options::format`] does.
///
/// ```
/// use separoid_formats::{Format, Options, read_bytes};
/// let reading = read_bytes(b"winds: flute, horn\nbrass: horn", &Options::default())?;
/// assert_eq!(reading.format, Format::Lines);
/// # Ok::<(), separoid_core::Error>(())
/// ```
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Reading> {
    read_stream(Box::new(Cursor::new(bytes.to_vec())), "", options)
}

fn read_stream(stream: Box<dyn Read + Send>, extension: &str, options: &Options) -> Result<Reading> {
    let mut notes = Vec::new();
    let (format, record) = match open(stream, options.encoding.as_deref())? {
        Opened::Zip(bytes) => parse_workbook(&bytes, options, &mut notes)?,
        Opened::Text(lines) => parse(&whole(lines, &mut notes)?, extension, options, &mut notes)?,
    };
    Ok(Reading { record, notes, format })
}

/// Reads one sheet of a workbook.
#[doc(hidden)]
pub fn parse_workbook(bytes: &[u8], options: &Options, notes: &mut Vec<String>) -> Result<(Format, Record)> {
    let sheet = workbook::read(bytes, options.sheet.as_deref(), notes)?;
    let read = cells(&sheet, options.format, options, notes)?;
    notes.extend(unused(read.0, &Options { sheet: None, ..options.clone() }, &read.0.name()));
    Ok(read)
}

/// Reads decoded text. The `extension` of its file is a hint of the format.
pub fn parse(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Format, Record)> {
    let read = match detect::is_json(text) && !matches!(options.format, Some(Format::Sep)) {
        true => parse_json(text, extension, options, notes),
        false => parse_text(text, extension, options, notes),
    }?;
    if read.0 != Format::Json {
        notes.extend(unused(read.0, options, &read.0.name()));
    }
    Ok(read)
}

/// One of this crate's own records, with the sets that the options choose.
pub fn own_record(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Record> {
    match json::parse_noting(text, notes)? {
        Record::Sets(all) => sets::choose(all, options, notes).map(Record::Sets),
        record => {
            notes.extend(unused(Format::Sep, options, "a scene or a table"));
            Ok(record)
        }
    }
}

fn parse_json(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Format, Record)> {
    // A long table is not worth building as a tree first.
    let is_own = || json::is_record(text.as_bytes()) && extension != "geojson";
    if options
        .format
        .map_or_else(is_own, |format| format == Format::Json || (format == Format::Sets && is_own()))
    {
        return Ok((Format::Json, own_record(text, options, notes)?));
    }
    let values = records::values(text)?;
    let found = detect::of_json(&values)?;
    let hint = detect::by_extension(extension).filter(|&format| format == Format::Geojson);
    let format =
        options.format.filter(|&format| format != Format::Sets || found.is_none()).or(found).or(hint);
    let record = match (format, sizes::venn_records(&values)) {
        (Some(Format::Json), _) => own_record(text, options, notes)?,
        (Some(Format::Geojson), _) => Record::Scene(geojson::read(&values, options, notes)?),
        (Some(Format::NodeLink), _) => Record::Table(node_link::read(&values, options, notes)?),
        (Some(Format::Sizes), Some(records)) => Record::Sets(sizes::read_venn(records, options, notes)?),
        _ => return cells(&records::read(&values)?, format, options, notes),
    };
    Ok((format.unwrap_or(Format::Json), record))
}

fn parse_text(
    text: &str,
    extension: &str,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Format, Record)> {
    let format = detect::of_text(text, extension, options.format)?;
    let Some(format) = format.filter(|&format| !detect::is_tabular(format)) else {
        let may_be_keyed =
            matches!(format, None | Some(Format::Sets | Format::Lines | Format::Sizes | Format::Adjlist));
        let keyed = may_be_keyed.then(|| Sheet::from_keyed(text)).flatten();
        let tabbed = || matches!(format, Some(Format::Gmt | Format::Sif)) && text.contains('\t');
        let sheet = keyed
            .unwrap_or_else(|| if tabbed() { Sheet::split(text, b'\t') } else { Sheet::from_text(text) })?;
        return cells(&sheet, format, options, notes);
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
        _ => return parse_json(text, extension, options, notes),
    };
    Ok((format, record))
}

fn cells(
    sheet: &Sheet,
    format: Option<Format>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Format, Record)> {
    detect::read_cells(&Grid::new(sheet, options)?, format, options, notes)
}

/// A warning for each option that was given and means nothing to the format.
fn unused(format: Format, options: &Options, what: &str) -> Vec<String> {
    let has_sets = format.is_of_sets();
    let idle = [
        ("sheet", options.sheet.is_some()),
        (
            "labels",
            options.labels.is_some()
                && !matches!(format, Format::Points | Format::Arff | Format::Libsvm | Format::Sep),
        ),
        ("sets", !options.sets.is_empty() && !has_sets),
        ("largest", options.largest.is_some() && !has_sets),
        ("sizes", options.sizes.is_some() && format != Format::Sizes),
        ("drop", !options.drop.is_empty() && format == Format::Sep),
    ];

    let idle = idle.into_iter().filter(|&(_, is_idle)| is_idle);
    idle.map(|(name, _)| format!("warning: the option `{name}` has no effect, as this is read as {what}"))
        .collect()
}
