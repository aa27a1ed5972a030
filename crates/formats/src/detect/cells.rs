//! Chooses how to read rows of cells, which could be points, a map, a graph or sets.
//!
//! Each reader says how much [`Evidence`] speaks for it. The best is taken if it has more than weak evidence and no
//! equal. Otherwise the user is asked a [`question`].

use std::collections::HashSet;

use super::question::question;
use super::{lookalikes, program};
use crate::graphs::{adjacency, edges, matrix};
use crate::maps::wkt;
use crate::sets::{columns, counts, lines, membership, pairs, sizes};
use crate::tabular::{ColumnType, Evidence, Grid};
use crate::{Format, Message, Note, OptionName, Options, Record, Result, failure, message, points, require};

/// One way to read rows of cells.
pub struct Reader {
    pub format: Format,
    /// What messages call this reading.
    pub description: &'static str,
    pub evidence: fn(&Grid, &Options) -> Evidence,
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
pub static READERS: [Reader; 13] = [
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
    Reader {
        format: Format::Sizes,
        description: "the sizes of combinations of sets",
        evidence: sizes::evidence,
        read: sizes::read,
    },
    reader!(Counts, "a column of counts for each set", counts::evidence, counts::read, Sets),
];

pub fn reader_of(format: Format) -> Option<&'static Reader> {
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
    if matches!(format, None | Some(Format::Sets)) {
        lookalikes::check_printed_table(grid)?;
        lookalikes::check_digit_keys(grid)?;
    }
    if matches!(format, None | Some(Format::Sets | Format::Sizes)) && options.columns.is_empty() {
        lookalikes::check_zone_lines(grid)?;
    }
    let (reader, evidence) = match format {
        None => choose(grid, options.ask_for_sets(), options)?,
        Some(Format::Sets) => choose(grid, true, options)?,
        Some(format) => {
            let unfit = || failure!("this holds rows of cells, which ", OptionName::Format, " does not fit");
            return Ok((format, reader_of(format).ok_or_else(unfit)?.read(grid, options, notes)?));
        }
    };
    let outcome = reader.read(grid, options, notes);
    let Some(offer) = offer_of_counts(reader, evidence, grid, options) else {
        return Ok((reader.format, outcome?));
    };
    let record = outcome.map_err(|error| failure!(error.message().clone(), "; ", offer.clone()))?;
    notes.push(Note::warning(offer));
    Ok((reader.format, record))
}

/// Mentions `--from counts` if the rows can be read so too. Nothing in a file tells counts from what the `chosen`
/// reader may have taken them for: flags beside other columns, or points that each have a name.
fn offer_of_counts(chosen: &Reader, evidence: Evidence, grid: &Grid, options: &Options) -> Option<Message> {
    let may_be_counts = match chosen.format {
        Format::Membership => true,
        Format::Points => evidence < Evidence::Declared && counts::member_column(grid).is_some(),
        _ => false,
    };
    if !may_be_counts || counts::evidence(grid, options) == Evidence::None {
        return None;
    }
    counts::read(grid, options, &mut Vec::new()).ok()?;
    Some(message!(
        "if each column holds the counts of a set, ",
        OptionName::Format.set_to("counts"),
        " takes any count above zero as a member"
    ))
}

/// Chooses the reader with the most evidence. With `only_sets`, the user has said that the rows hold sets.
fn choose(grid: &Grid, only_sets: bool, options: &Options) -> Result<(&'static Reader, Evidence)> {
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
        return Ok((points, Evidence::Declared));
    }

    let best = possible.iter().map(|&(_, evidence)| evidence).max().unwrap_or(Evidence::None);
    if best == Evidence::None {
        // A misspelt column leaves every reader without evidence, and is the better thing to report.
        grid.find_columns(&options.columns)?;
    }
    if best < Evidence::Strong {
        lookalikes::check_lists_of_edges(grid, best <= Evidence::Weak)?;
    }
    let mut tied: Vec<&Reader> =
        possible.iter().filter(|&&(_, evidence)| evidence == best).map(|&(reader, _)| reader).collect();
    // Outside JSON, lists of nodes are far more often the neighbours of the first, or the members of a set. So they are
    // doubted there only if they would be read as points, or as edges that have all kinds of lengths.
    let has_many_lengths = || grid.rows.iter().map(|row| row.len().max(2)).collect::<HashSet<_>>().len() > 2;
    let are_ragged_edges = tied.iter().any(|reader| reader.format == Format::Edges) && has_many_lengths();
    let are_points = matches!(tied[..], [reader] if reader.format == Format::Points);
    let may_be_hyperedges =
        best < Evidence::Declared && (grid.sheet.is_from_arrays || are_points || are_ragged_edges);
    let doubt = if may_be_hyperedges { lookalikes::hyperedges(grid) } else { None };
    if doubt.is_some() && are_ragged_edges {
        // An edge list would lose all but the first two nodes of each row, so it is not offered.
        tied.retain(|reader| reader.format != Format::Edges);
    }
    match tied[..] {
        [reader] if doubt.is_none() && (best > Evidence::Weak || only_sets) => Ok((reader, best)),
        _ => Err(question(&tied, best, doubt, grid, options)),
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

impl Reader {
    /// Whether each row may have any length.
    fn takes_ragged_rows(&self) -> bool {
        matches!(self.format, Format::Lines | Format::Gmt | Format::Adjlist | Format::Sif)
    }

    /// Reads the rows in this way, and refuses a result whose names show that they were cut in the wrong places.
    pub fn read(&self, grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Record> {
        require!(
            self.takes_ragged_rows() || grid.is_rectangular_enough(),
            "the rows differ too much in length to be {}",
            self.description
        );
        let mut own_notes = Vec::new();
        let outcome = (self.read)(grid, options, &mut own_notes);
        if let Ok(record) = &outcome {
            program::check_names(record, self.format, grid)?;
        }
        notes.append(&mut own_notes);
        outcome
    }
}
