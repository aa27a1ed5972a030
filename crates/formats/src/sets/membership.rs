//! A row for each member and a column of flags for each set, among other columns too.

use std::collections::HashSet;

use separoid_core::{Error, Result, Sets, require};

use super::Roster;
use crate::tabular::cell::{DIGITS, flag, is_absent, number};
use crate::tabular::names::{ID_NAMES, ends_in, is_count_name, words};
use crate::tabular::{Evidence, Grid, Holds, Row, skipped, typical};
use crate::{Options, counted, listed};

/// What a column holds, counted until it is clearly no column of flags.
#[derive(Clone, Default)]
struct Tally<'a> {
    yes: usize,
    no: usize,
    gaps: usize,
    /// The cells that are no flags, and the first of their rows.
    strays: usize,
    stray: Option<Row<'a>>,
    /// How its flags are written.
    way: Option<usize>,
}

impl<'a> Tally<'a> {
    fn new(rows: &[Row<'a>], column: usize) -> Self {
        let mut tally = Self::default();
        for &row in rows {
            match flag(row.get(column)) {
                Some((is_set, way)) => {
                    *(if is_set { &mut tally.yes } else { &mut tally.no }) += 1;
                    tally.way = tally.way.or(Some(way));
                }
                None if is_absent(row.get(column)) => tally.gaps += 1,
                None => (tally.strays, tally.stray) = (tally.strays + 1, tally.stray.or(Some(row))),
            }
            if tally.strays > 20 + tally.yes + tally.no {
                break;
            }
        }
        tally
    }

    /// Whether there are members and others, and little else.
    fn nearly_divides(&self) -> bool {
        self.yes > 0 && self.no + self.gaps > 0 && 4 * self.strays <= self.yes + self.no
    }

    /// Whether there are members and others, and nothing else.
    fn divides(&self) -> bool {
        self.strays == 0 && self.yes > 0 && self.no + self.gaps > 0
    }
}

/// The position of the header, if there is one, and of the first row of data.
fn layout(grid: &Grid) -> (Option<usize>, usize) {
    let rows = &grid.rows;
    let way = |column: usize| {
        let cells = typical(rows).iter().map(|row| row.get(column)).filter(|cell| !is_absent(cell));
        let ways: Vec<Option<usize>> = cells.map(|cell| Some(flag(cell)?.1)).collect();
        (2 * ways.iter().flatten().count() > ways.len())
            .then(|| Some((column, ways.into_iter().flatten().next()?)))?
    };
    let columns: Vec<(usize, usize)> = (0..grid.reach()).filter_map(way).collect();
    // Sets may well be called X and Y, above 0 and 1.
    let names = |row: &Row| {
        let is_name = |&&(k, way): &&(usize, usize)| {
            !row.get(k).is_empty() && flag(row.get(k)).is_none_or(|own| own.1 != way)
        };
        columns.iter().filter(is_name).map(|&(k, _)| row.get(k)).collect::<HashSet<_>>().len()
    };
    let has_flags = |row: &Row| {
        columns.iter().filter(|&&(k, way)| flag(row.get(k)).is_some_and(|own| own.1 == way)).count()
            > names(row)
    };
    let has_numbers = |row: &Row| columns.iter().any(|&(k, _)| number(row.get(k)).is_some());
    let above = rows
        .iter()
        .take(10)
        .enumerate()
        .take_while(|&(k, row)| !has_flags(row) && (k == 0 || !has_numbers(row)))
        .count();
    let head = (0..above)
        .rev()
        .filter(|&k| names(&rows[k]) > 0)
        .max_by_key(|&k| (names(&rows[k]), rows[k].filled()));
    match (grid.header, head) {
        (Some(false), _) | (None, None) => (None, 0),
        (Some(true), None) => (Some(0), 1),
        (_, Some(head)) => (Some(head), (head..above).rfind(|&k| names(&rows[k]) > 0).unwrap_or(head) + 1),
    }
}

struct Flags<'a> {
    head: Option<Row<'a>>,
    above: Vec<Row<'a>>,
    rows: Vec<Row<'a>>,
    tallies: Vec<Tally<'a>>,
}

impl<'a> Flags<'a> {
    fn new(grid: &Grid<'a>) -> Self {
        let (head, start) = layout(grid);
        let above = (0..start).filter(|&k| Some(k) != head).map(|k| grid.rows[k]).collect();
        let head = head.map(|head| grid.rows[head]);
        let is_data = |row: &&Row| head.is_none_or(|head| !row.repeats(head));
        let rows: Vec<Row> = grid.rows[start..].iter().filter(is_data).copied().collect();
        let tallies = (0..grid.reach()).map(|column| Tally::new(&rows, column)).collect();
        Self { head, above, rows, tallies }
    }

    fn name(&self, column: usize) -> &'a str {
        self.head.map_or("", |head| head.get(column))
    }

    /// The columns of flags. One that is all yes or all no must be written as the others are.
    fn sets(&self) -> Vec<usize> {
        let ways: Vec<Option<usize>> =
            self.tallies.iter().filter(|tally| tally.divides()).map(|tally| tally.way).collect();
        let uses_gaps = self.tallies.iter().all(|tally| !tally.divides() || tally.no == 0);
        let is_set = |&k: &usize| match &self.tallies[k] {
            tally if tally.strays > 0 => false,
            tally if tally.way.is_none() => uses_gaps && !ways.is_empty() && !self.name(k).is_empty(),
            tally if is_count_name(self.name(k)) && self.name(k).len() > 1 && !tally.divides() => false,
            tally => ways.is_empty() || ways.contains(&tally.way),
        };
        (0..self.tallies.len()).filter(is_set).collect()
    }

    /// Refuses a column that is flags but for a slip, which would otherwise be a set that is missing.
    fn check_slips(&self, sets: &[usize], counts: Option<usize>, grid: &Grid) -> Result<()> {
        for (column, tally) in self.tallies.iter().enumerate().filter(|&(k, _)| Some(k) != counts) {
            let Some(row) = tally.stray else { continue };
            let (text, flags) = (row.get(column), tally.yes + tally.no);
            let is_alike = sets.iter().any(|&set| self.tallies[set].way == tally.way)
                && tally.way == Some(DIGITS)
                || (tally.yes > 0 && tally.no > 0);
            let most = if number(text).is_some_and(f64::is_finite) { flags / 20 } else { flags / 2 };
            require!(
                !is_alike || tally.strays > most,
                "line {}, {}: {text:?} is neither a yes nor a no; correct it, or name the columns of sets with the \
                 option `columns`",
                row.line,
                grid.title(self.head, column)
            );
        }
        Ok(())
    }

    /// The first column that names the rows.
    fn members(&self, others: &[usize], grid: &Grid) -> Option<usize> {
        let sample = &self.rows[..self.rows.len().min(1000)];
        let mut naming = others.iter().copied().filter(|&k| {
            let different =
                sample.iter().map(|row| row.get(k)).filter(|cell| !cell.is_empty()).collect::<HashSet<_>>();
            let is_key = k == 0
                && grid.holds(k) == Holds::Integers
                && (ends_in(self.name(k), &ID_NAMES)
                    || (different.len() == sample.len() && !is_count_name(self.name(k))));
            (is_key || grid.holds(k) == Holds::Words) && 4 * different.len() >= 3 * sample.len()
        });
        let first = naming.next()?;
        Some(naming.find(|_| grid.holds(first) != Holds::Words).filter(|&k| k == 1).unwrap_or(first))
    }

    /// Whether each row is another combination, as where rows were counted.
    fn is_tabulated(&self, sets: &[usize]) -> bool {
        let mut seen = HashSet::new();
        let is_set = |row: &Row, k: usize| flag(row.get(k)).is_some_and(|own| own.0);
        self.rows.iter().all(|row| seen.insert(sets.iter().map(|&k| is_set(row, k)).collect::<Vec<_>>()))
    }

    /// The column that says how many members each row stands for. A member's own `size` does not.
    fn counts(&self, sets: &[usize], grid: &Grid) -> Result<Option<usize>> {
        let others: Vec<usize> = (0..self.tallies.len()).filter(|k| !sets.contains(k)).collect();
        let members = self.members(&others, grid);
        let is_numeric =
            |k: usize| Some(k) != members && matches!(grid.holds(k), Holds::Integers | Holds::Fractions);
        let numeric: Vec<usize> = others.into_iter().filter(|&k| is_numeric(k)).collect();
        // pandas writes `0` above counts that have no name.
        let named = numeric.iter().copied().find(|&k| is_count_name(self.name(k)) || self.name(k) == "0");
        let is_plain = |k: usize| {
            words(self.name(k))
                .iter()
                .all(|word| ["count", "counts", "n", "freq", "frequency"].contains(&&**word))
        };
        Ok(match (named, members, numeric.first()) {
            (Some(k), None, _) if is_plain(k) || self.is_tabulated(sets) => Some(k),
            (Some(k), Some(_), _) if is_plain(k) && self.is_tabulated(sets) => Some(k),
            (None, None, Some(&k)) if self.is_tabulated(sets) => {
                let title = grid.title(self.head, k);
                return Err(Error::input(format!(
                    "each row is another combination, so {title} could count its members; name it with the option \
                     `weight`, or say the option `weight=none`"
                )));
            }
            _ => None,
        })
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    if grid.sheet.keyed
        || !typical(&grid.rows).iter().flat_map(|row| row.cells()).any(|cell| flag(cell).is_some())
    {
        return Evidence::None;
    }
    let (flags, given) = (Flags::new(grid), grid.find_all(&options.columns).unwrap_or_default());
    let (sets, width) = (flags.sets(), flags.tallies.len());
    let dividing = flags.tallies.iter().filter(|tally| tally.nearly_divides()).count();
    let is_all = sets.len() + 1 >= width;
    match () {
        _ if (sets.is_empty() && dividing < 2) || !given.iter().all(|column| sets.contains(column)) => {
            Evidence::None
        }
        _ if flags.head.is_none() => {
            if is_all || 2 * dividing > width {
                Evidence::Weak
            } else {
                Evidence::None
            }
        }
        _ if !given.is_empty() || (is_all && dividing >= 2) => Evidence::Strong,
        _ if is_all => Evidence::Fair,
        _ if sets.len() < 2 && width > 3 => Evidence::None,
        // Any table of measurements may have a flag or two. It seldom names its rows as well.
        _ => {
            let is_named = || {
                flags
                    .members(&(0..width).collect::<Vec<_>>(), grid)
                    .is_some_and(|k| grid.holds(k) == Holds::Words)
            };
            Evidence::Fair.given(dividing >= 2 && (width <= 3 * dividing || is_named()))
        }
    }
}

/// A matrix whose corner says that its rows are the sets.
fn transposed<'a>(flags: &Flags<'a>, sets: &[usize]) -> Option<Roster<'a>> {
    let mut roster = Roster::default();
    matches!(&*words(flags.name(0)).concat(), "set" | "sets" | "setname" | "geneset").then_some(())?;
    (sets.len() + 1 == flags.tallies.len() && !sets.contains(&0)).then_some(())?;
    for row in &flags.rows {
        let set = roster.set(row.get(0));
        sets.iter()
            .filter(|&&k| flag(row.get(k)).is_some_and(|own| own.0))
            .for_each(|&k| roster.add(set, flags.name(k)));
    }
    Some(roster)
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    let (flags, given) = (Flags::new(grid), grid.find_all(&options.columns)?);
    notes.extend(grid.notes.iter().cloned().chain(skipped(&flags.above, "above")));
    let (all, weight) = (flags.sets(), grid.weight(options)?);
    let mut sets = if given.is_empty() { all.clone() } else { given };
    sets.retain(|&k| Some(Some(k)) != weight);
    let counts = weight.map_or_else(|| flags.counts(&all, grid), Ok)?;
    if options.columns.is_empty() && options.sets.is_empty() {
        flags.check_slips(&sets, counts, grid)?;
    }
    require!(!sets.is_empty(), "no column holds only flags, such as 0 and 1 or true and false");
    if let Some(roster) = transposed(&flags, &sets) {
        return roster.into_sets("a row of flags for each set", options, notes);
    }
    let others: Vec<usize> =
        (0..flags.tallies.len()).filter(|k| !all.contains(k) && Some(*k) != counts).collect();
    let members = flags.members(&others, grid).filter(|_| counts.is_none());
    let (mut roster, mut outside) = (Roster::default(), 0);
    for &column in &sets {
        roster.set(
            &Some(flags.name(column).to_owned())
                .filter(|name| !name.is_empty())
                .unwrap_or(grid.title(None, column)),
        );
    }
    let has_noes = sets.iter().any(|&k| flags.tallies[k].no > 0);
    let width = flags.head.map_or(grid.width, Row::len).max(flags.head.map_or(0, |_| grid.width));
    for (&row, member) in flags.rows.iter().zip(0..) {
        let fault = |k: usize, cause: &str| {
            row.place()(Error::input(format!("{}: {:?} {cause}", grid.title(flags.head, k), row.get(k))))
        };
        let is_whole = row.reach() <= width && (row.len() >= grid.width || !has_noes);
        require!(is_whole, "line {}: {} where other rows have {width}", row.line, counted(row.len(), "cell"));
        let mut is_outside = true;
        for (set, &column) in sets.iter().enumerate() {
            match flag(row.get(column)) {
                Some((true, _)) => {
                    roster.lists[set].push(member);
                    is_outside = false;
                }
                None if !is_absent(row.get(column)) => {
                    return Err(fault(column, "is neither a yes nor a no"));
                }
                _ => {}
            }
        }
        outside += usize::from(is_outside);
        roster.members.extend(members.map(|k| row.get(k)));
        if let Some(k) = counts {
            let count = super::sizes::size(row.get(k), options);
            roster.counts.push(count.map_err(|cause| fault(k, cause))?);
        }
    }
    let named = roster.members.iter().filter(|name| !name.is_empty());
    let (mut seen, mut doubts) = (HashSet::with_capacity(roster.members.len()), Vec::new());
    let again: Vec<&&str> = named.filter(|name| !seen.insert(**name)).collect();
    doubts.extend(
        (!again.is_empty()).then(|| {
            format!("warning: each row is one member, though names are repeated: {}", listed(again))
        }),
    );
    drop(seen);
    let gaps: usize = sets.iter().map(|&k| flags.tallies[k].gaps).sum();
    doubts.extend(
        (gaps > 0 && has_noes)
            .then(|| format!("warning: {} without a value taken as no", counted(gaps, "cell"))),
    );
    doubts.extend((sets.len() > 2 * flags.rows.len() && members == Some(0) && others.len() == 1).then(|| {
        "warning: there are far more columns than rows; if the rows are the sets, write `set` above their names".into()
    }));
    let found = roster.into_sets("a column of flags for each set", options, notes)?;
    notes.extend(members.map(|k| format!("members are named by {}", grid.title(flags.head, k))));
    notes.extend(
        counts.map(|k| format!("each row stands for as many members as {} says", grid.title(flags.head, k))),
    );
    notes.extend((outside > 0).then(|| format!("in no set, and not drawn: {}", counted(outside, "row"))));
    let unused = others
        .iter()
        .filter(|&&k| Some(k) != members && (grid.holds(k) != Holds::Nothing || !flags.name(k).is_empty()));
    for (&k, tally) in
        unused.clone().map(|k| (k, &flags.tallies[*k])).filter(|(_, tally)| tally.nearly_divides())
    {
        doubts.extend(tally.stray.map(|row| {
            format!(
                "warning: {} is not taken as a set, for the {:?} on line {}",
                grid.title(flags.head, k),
                row.get(k),
                row.line
            )
        }));
    }
    let unused = listed(unused.map(|&k| grid.title(flags.head, k)));
    notes.extend((!unused.is_empty()).then(|| format!("not used, being no flags: {unused}")));
    notes.extend(doubts);
    Ok(found)
}
