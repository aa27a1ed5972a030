//! Words the refusal of rows that fit several readings alike, or none well.
//!
//! Every reading that it offers has been tried with the options that it names, and has passed the same checks as one
//! that is chosen. Where there is nothing to offer, it says why the nearest reading fails, and shows lines that
//! are read.

use std::collections::HashSet;

use super::cells::{READERS, Reader, reader_of};
use super::program::EXAMPLES;
use crate::tabular::cell::{is_fraction, number};
use crate::tabular::names::is_remark_name;
use crate::tabular::{ColumnType, Evidence, Grid, typical};
use crate::wording::counted;
use crate::{Failure, Format, Message, OptionName, Options, Record, Result, message};

/// Builds the error. All `readers` have the same `evidence`, and a `doubt` names a layout that is not read.
pub fn question(
    readers: &[&Reader],
    evidence: Evidence,
    doubt: Option<String>,
    grid: &Grid,
    options: &Options,
) -> Failure {
    let has_evidence = evidence > Evidence::Weak;
    let mut readers = readers.to_vec();
    let counts = reader_of(Format::Counts).filter(|_| has_evidence);
    readers.extend(counts.filter(|counts| (counts.evidence)(grid, options) > Evidence::None));
    // Points are the nearest reading only of rows that have a measurement, or several whole numbers.
    let has_coordinates = typical(&grid.rows)
        .iter()
        .any(|row| row.cells().any(is_fraction) || row.cells().filter_map(number).nth(1).is_some());
    if readers.is_empty() && has_coordinates {
        readers.extend(reader_of(Format::Points));
    }

    let without_remarks = if has_evidence { Vec::new() } else { offers_without_remarks(grid, options) };
    readers.retain(|reader| without_remarks.iter().all(|(format, _)| *format != reader.format));
    let mut offers: Vec<Message> = without_remarks.into_iter().map(|(_, offer)| offer).collect();
    let mut failures = Vec::new();
    for reader in readers {
        // Without evidence, only the nearest reading is worth explaining: points if they may be meant, or else the first.
        let is_nearest = match reader.format {
            Format::Points => has_coordinates,
            _ => offers.is_empty() && failures.is_empty(),
        };
        match offer(reader, grid, options) {
            // Where nothing speaks for a reading, it is no advice that it happens not to fail.
            Ok(_) if evidence == Evidence::None => {}
            Ok(offer) => offers.push(offer),
            Err(_) if !has_evidence && !is_nearest => {}
            Err(error) => {
                let description = reader.description;
                failures.push(message!("as {description} it fails: ", error.message().clone()));
            }
        }
    }
    let mut question = Message::from(match doubt {
        Some(doubt) if offers.is_empty() => doubt,
        Some(doubt) => format!("{doubt}; if it is one of these, say so:"),
        None if offers.is_empty() => format!("this has the shape of no format that is read; {EXAMPLES}"),
        None if has_evidence => "this fits more than one reading; say which is meant:".into(),
        None => "nothing shows what this holds; if it is one of these, say so:".into(),
    });
    for line in offers.into_iter().chain(failures) {
        question.push("\n  ");
        question.push(line);
    }
    Failure::Input(question)
}

/// Offers the best readings as sets that the rows have without a column of remarks, which is one so named or else the
/// last. It holds text that stands in no other column.
fn offers_without_remarks(grid: &Grid, options: &Options) -> Vec<(Format, Message)> {
    let width = grid.max_width();
    if width < 3 || !options.columns.is_empty() || !grid.is_rectangular_enough() {
        return Vec::new();
    }
    let remarks = (0..width).find(|&column| is_remark_name(grid.rows[0].get(column))).unwrap_or(width - 1);
    let values: HashSet<&str> = grid.column(remarks).collect();
    let shares_names =
        (0..width).any(|column| column != remarks && grid.column(column).any(|cell| values.contains(cell)));
    if grid.column_type(remarks) != ColumnType::Text || shares_names {
        return Vec::new();
    }
    let mut candidates = Vec::new();
    for reader in READERS.iter().filter(|reader| reader.format.holds_sets()) {
        let mut columns: Vec<usize> = (0..width).filter(|&column| column != remarks).collect();
        if reader.format == Format::Pairs && width == 3 {
            // The set must come first, and there are fewer sets than members.
            columns.sort_by_key(|&column| grid.column(column).collect::<HashSet<_>>().len());
        }
        let options = Options { columns: as_ranges(&columns, grid), ..options.clone() };
        candidates.push(((reader.evidence)(grid, &options), reader, options));
    }
    let best = candidates.iter().map(|(evidence, ..)| *evidence).fold(Evidence::Fair, Evidence::max);
    let mut offers = Vec::new();
    for (_, reader, options) in candidates.iter().filter(|(evidence, ..)| *evidence == best) {
        offers.extend(offer(reader, grid, options).map(|offer| (reader.format, offer)));
    }
    offers
}

/// Writes columns as the values of an option, such as `1-3` and `5`.
fn as_ranges(columns: &[usize], grid: &Grid) -> Vec<String> {
    let mut values = Vec::new();
    for run in columns.chunk_by(|column, next| column + 1 == *next) {
        match *run {
            [first, _, .., last] => values.push(format!("{}-{}", grid.position(first), grid.position(last))),
            _ => values.extend(run.iter().map(|&column| grid.position(column).to_string())),
        }
    }
    values
}

/// Tries a reading, and describes it with the options that make it work.
fn offer(reader: &Reader, grid: &Grid, options: &Options) -> Result<Message> {
    let error = match try_and_describe(reader, grid, options) {
        Ok(offer) => return Ok(offer),
        Err(error) => error,
    };
    // A reader that cannot tell whether there is a header asks for that option. The offer then includes it.
    let asks_for_header = error.message().mentions().any(|mention| mention.option == OptionName::Header);
    if !asks_for_header {
        return Err(error);
    }
    let options = Options { header: Some(true), ..options.clone() };
    let offer = try_and_describe(reader, &Grid::new(grid.sheet, &options)?, &options)?;
    let line = grid.rows[0].line;
    Ok(message!(offer, " ", OptionName::Header.set_to("yes"), " (or no, if line {line} is data)"))
}

fn try_and_describe(reader: &Reader, grid: &Grid, options: &Options) -> Result<Message> {
    let record = reader.read(grid, options, &mut Vec::new())?;
    let noun = match record {
        Record::Table(_) => "node",
        Record::Sets(_) => "set",
        _ => "site",
    };
    let description = reader.description;
    let size = counted(record.site_count(), noun);
    let mut offer = message!("{description} ({size}): ", OptionName::Format.set_to(reader.format.name()));
    if !options.columns.is_empty() {
        offer.push(message!(" ", OptionName::Columns.set_to(options.columns.join(","))));
    }
    // Names such as `AB` and `Both` stand for overlaps, but would be read as further sets.
    if let (Format::Sizes, Record::Sets(sets)) = (reader.format, &record)
        && sets.zones().iter().all(|zone| zone.sites.len() == 1)
    {
        offer.push(", if no two of them overlap; otherwise name each overlap by its sets, as in `A&B = 3`");
    }
    Ok(offer)
}
