//! Chooses how to read rows of cells, which could be points, a map, a graph or sets.
//!
//! Each reader says how much [`Evidence`] speaks for it. The best is taken if it has more than weak evidence and no
//! equal. Otherwise the user is asked, and every reading that the question offers has been tried and works.

use crate::graphs::{adjacency, edges, matrix};
use crate::maps::wkt;
use crate::sets::{columns, lines, membership, pairs, sizes};
use crate::tabular::{ColumnType, Evidence, Grid};
use crate::wording::counted;
use crate::{
    Failure, Format, Message, Note, OptionName, Options, Record, Result, failure, message, points, require,
};

/// One way to read rows of cells.
struct Reader {
    format: Format,
    /// What messages call this reading.
    description: &'static str,
    evidence: fn(&Grid, &Options) -> Evidence,
    read: fn(&Grid, &Options, &mut Vec<Note>) -> Result<Record>,
}

/// Builds a [`Reader`] from its four fields, and the variant of [`Record`] that wraps what it reads.
macro_rules! reader {
    ($format:ident, $description:literal, $evidence:path, $read:path, $record:ident) => {
        Reader {
            format: Format::$format,
            description: $description,
            evidence: $evidence,
            read: |grid, options, notes| $read(grid, options, notes).map(Record::$record),
        }
    };
}

/// Every reader of cells, in the order in which a question offers them.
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

fn reader_of(format: Format) -> Option<&'static Reader> {
    READERS.iter().find(|reader| reader.format == format)
}

/// Whether a format is made of rows of cells.
pub fn is_tabular(format: Format) -> bool {
    format == Format::Sets || reader_of(format).is_some()
}

/// Reads rows of cells as `format`, or as what they show themselves to be.
pub fn read(
    grid: &Grid,
    format: Option<Format>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<(Format, Record)> {
    let reader = match format {
        None => choose(grid, options.ask_for_sets(), options)?,
        Some(Format::Sets) => choose(grid, true, options)?,
        Some(format) => reader_of(format).ok_or_else(|| {
            failure!("this holds rows of cells, which ", OptionName::Format, " does not fit")
        })?,
    };
    require!(
        reader.takes_ragged_rows() || grid.is_rectangular_enough(),
        "the rows differ too much in length to be {}",
        reader.description
    );
    Ok((reader.format, (reader.read)(grid, options, notes)?))
}

/// Chooses the reader with the most evidence. With `only_sets`, the user has said that the rows hold sets.
fn choose(grid: &Grid, only_sets: bool, options: &Options) -> Result<&'static Reader> {
    let is_rectangular = grid.is_rectangular_enough();
    let mut possible: Vec<(&Reader, Evidence)> = Vec::new();
    for reader in &READERS {
        let is_wanted = reader.format.holds_sets() || !only_sets;
        if is_wanted && (is_rectangular || reader.takes_ragged_rows()) {
            let evidence = (reader.evidence)(grid, options);
            if evidence > Evidence::None {
                possible.push((reader, evidence));
            }
        }
    }

    let find =
        |format: Format| possible.iter().map(|&(reader, _)| reader).find(|reader| reader.format == format);
    if let Some(points) = find(Format::Points)
        && options_imply_points(grid, options, find(Format::Membership).is_some())
    {
        return Ok(points);
    }

    let Some(best) = possible.iter().map(|&(_, evidence)| evidence).max() else {
        // A misspelt column leaves every reader without evidence, and is the better thing to report.
        grid.find_columns(&options.columns)?;
        if only_sets {
            return Err(failure!(
                "this has the shape of no form of sets; ",
                OptionName::Format,
                " names one"
            ));
        }
        return Err(question(reader_of(Format::Points).as_slice(), Evidence::None, grid, options));
    };
    let tied: Vec<&Reader> =
        possible.iter().filter(|&&(_, evidence)| evidence == best).map(|&(reader, _)| reader).collect();
    match tied[..] {
        [reader] if best > Evidence::Weak || only_sets => Ok(reader),
        _ => Err(question(&tied, best, grid, options)),
    }
}

/// Whether the options ask for what only points have: a label, or columns of numbers that are no flags.
fn options_imply_points(grid: &Grid, options: &Options, may_be_flags: bool) -> bool {
    if options.label.is_some() || options.labels.is_some() {
        return true;
    }
    if options.columns.is_empty() || may_be_flags {
        return false;
    }
    match grid.find_columns(&options.columns) {
        Ok(columns) => columns.iter().all(|&column| grid.column_type(column) != ColumnType::Text),
        // The reader of points looks for its header in its own way, and will say if a column is missing.
        Err(_) => true,
    }
}

/// Builds the error for rows that fit several readings alike, or none well. All `readers` have the same `evidence`.
fn question(readers: &[&Reader], evidence: Evidence, grid: &Grid, options: &Options) -> Failure {
    let has_evidence = evidence > Evidence::Weak;
    let mut offers = Vec::new();
    let mut failures = Vec::new();
    for reader in readers {
        match reader.offer(grid, options) {
            Ok(offer) => offers.push(offer),
            Err(error) if has_evidence || reader.format == Format::Points => {
                let description = reader.description;
                failures.push(message!("as {description} it fails: ", error.message().clone()));
            }
            Err(_) => {}
        }
    }
    let mut question = Message::from(if offers.is_empty() {
        "this has the shape of no format that is read: points, a map, a graph or sets"
    } else if has_evidence {
        "this fits more than one reading; say which is meant:"
    } else {
        "nothing shows what this holds; if it is one of these, say so:"
    });
    for line in offers.into_iter().chain(failures) {
        question.push("\n  ");
        question.push(line);
    }
    Failure::Input(question)
}

impl Reader {
    /// Whether each row may have any length.
    fn takes_ragged_rows(&self) -> bool {
        matches!(self.format, Format::Lines | Format::Gmt | Format::Adjlist | Format::Sif)
    }

    /// Tries this reading, and describes it with the options that make it work.
    fn offer(&self, grid: &Grid, options: &Options) -> Result<Message> {
        let error = match self.try_and_describe(grid, options) {
            Ok(offer) => return Ok(offer),
            Err(error) => error,
        };
        // A reader that cannot tell whether there is a header asks for that option. The offer then includes it.
        let asks_for_header = error.message().mentions().any(|mention| mention.option == OptionName::Header);
        if !asks_for_header {
            return Err(error);
        }
        let options = Options { header: Some(true), ..options.clone() };
        let retried = Grid::new(grid.sheet, &options).and_then(|grid| self.try_and_describe(&grid, &options));
        let Ok(offer) = retried else { return Err(error) };
        let line = grid.rows[0].line;
        Ok(message!(offer, " ", OptionName::Header.set_to("yes"), " (or no, if line {line} is data)"))
    }

    fn try_and_describe(&self, grid: &Grid, options: &Options) -> Result<Message> {
        let record = (self.read)(grid, options, &mut Vec::new())?;
        let noun = match record {
            Record::Table(_) => "node",
            Record::Sets(_) => "set",
            _ => "site",
        };
        let description = self.description;
        let size = counted(record.site_count(), noun);
        Ok(message!("{description} ({size}): ", OptionName::Format.set_to(self.format.name())))
    }
}
