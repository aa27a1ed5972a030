//! A set and one of its members on each row. Either cell may also be a list, such as `Action|Comedy`.

use std::collections::{HashMap, HashSet};

use separoid_core::{Result, Sets, require};

use super::Roster;
use crate::tabular::cell::{is_absent, without_zero_fraction};
use crate::tabular::names::{
    ID_NAMES, ends_in, is_combination_name, is_label_name, is_member_name, is_set_name, named_ends,
};
use crate::tabular::{Evidence, Grid, Holds, Row};
use crate::{Options, counted, listed};

/// The rows on which the shape of a file is judged, spread over all of it.
const JUDGED_ROWS: usize = 50_000;

fn sample<'a>(grid: &Grid<'a>) -> Vec<Row<'a>> {
    grid.body().iter().copied().step_by(grid.body().len().div_ceil(JUDGED_ROWS)).collect()
}

/// The mark between the items, if a column holds lists. `Smith, Jo` is none: its parts never stand alone.
fn joiner(rows: &[Row], column: usize, other: usize, is_plural: bool) -> Option<char> {
    let keys: HashSet<&str> = rows.iter().map(|row| row.get(other)).collect();
    (10 * keys.len() >= 9 * rows.len()).then_some(())?;
    ['|', ';', ',', '&', '/', ' '].into_iter().filter(|&mark| is_plural || mark != ' ').find(|&mark| {
        let (mut places, mut lengths, mut moves) = (HashMap::new(), HashSet::new(), false);
        for cell in rows.iter().map(|row| row.get(column)).filter(|cell| !is_absent(cell)).take(2000) {
            let length = cell.split(mark).count();
            lengths.insert(length);
            for (place, item) in cell.split(mark).enumerate().take(1000) {
                moves |= *places.entry(item.trim()).or_insert((place, length)) != (place, length);
            }
        }
        lengths.iter().any(|&length| length > 1) && (moves || (is_plural && mark != ' ' && mark != '/'))
    })
}

/// The columns of the sets and of the members, if the header says which they are.
fn named(grid: &Grid) -> Option<[usize; 2]> {
    let head = grid.rows[0];
    let usable = (0..head.len()).filter(|&k| matches!(grid.holds(k), Holds::Words | Holds::Integers));
    let usable: Vec<usize> = usable.take(50).collect();
    let those = |is: &dyn Fn(&str) -> bool| -> Vec<usize> {
        usable.iter().copied().filter(|&k| is(head.get(k))).collect()
    };
    let (sets, members) = (those(&is_set_name), those(&|name| is_member_name(name) && !is_set_name(name)));
    let ids =
        those(&|name| !is_set_name(name) && (ends_in(name, &ID_NAMES) || ends_in(name, &["name", "title"])));
    let other = |k: usize| Some(1 - k.min(1)).filter(|_| head.reach() == 2 && usable.len() == 2);
    let in_words = |columns: &[usize]| columns.iter().copied().min_by_key(|&k| grid.holds(k) != Holds::Words);
    let ends = match (in_words(&sets), in_words(&members)) {
        _ if sets.len() > 1 && head.reach() == 2 => return None,
        (Some(set), member) => [set, member.or(in_words(&ids)).or(other(set))?],
        (None, Some(member)) if members.len() == 1 => [other(member)?, member],
        _ => return None,
    };
    (grid.shows_header(ends) != Some(false) && named_ends(head).is_none()).then_some(ends)
}

/// The columns of the sets and of the members, and the mark between the items of each.
struct Layout {
    ends: [usize; 2],
    joiners: [Option<char>; 2],
    is_named: bool,
}

impl Layout {
    fn new(grid: &Grid, options: &Options) -> Result<Self> {
        let (given, named, rows) =
            (grid.two_columns(options, "the set and the member")?, named(grid), sample(grid));
        let mut ends = given.or(named).unwrap_or([0, 1]);
        let is_plural = |k: usize| {
            let name = grid.rows[0].get(k);
            named.is_some()
                && (is_combination_name(name)
                    || (name.ends_with('s')
                        && !name.ends_with("ss")
                        && (is_set_name(name) || is_member_name(name))))
        };
        let mut joiners = [0, 1].map(|k| joiner(&rows, ends[k], ends[1 - k], is_plural(ends[k])));
        let different = |k: usize| {
            rows.iter().flat_map(|row| items(row.get(ends[k]), joiners[k])).collect::<HashSet<_>>().len()
        };
        if given.or(named).is_none() && different(1) < different(0) {
            ends.reverse();
            joiners.reverse();
        }
        Ok(Self { ends, joiners, is_named: named.is_some() })
    }
}

/// The items of a cell, without the brackets and quotes of a list as Python prints it.
fn items(cell: &str, joiner: Option<char>) -> impl Iterator<Item = &str> {
    let marks: &[char] = if joiner.is_some() { &['[', ']', '{', '}', '\'', '"', ' '] } else { &[] };
    let items = cell.split(move |c| Some(c) == joiner).map(move |item| item.trim_matches(marks));
    items.filter(|item| !item.is_empty())
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let is_narrow = grid.width == 2 || options.columns.len() == 2;
    if grid.sheet.keyed || (!is_narrow && named(grid).is_none()) {
        return Evidence::None;
    }
    let Ok(Layout { ends, joiners, is_named }) = Layout::new(grid, options) else { return Evidence::None };
    let mut rows = sample(grid);
    rows.retain(|row| ends.iter().all(|&end| !is_absent(row.get(end))));
    let is_overlong = |row: &&Row| row.reach() > grid.width.max(grid.rows[0].len() * usize::from(is_named));
    if ends.iter().any(|&k| grid.holds(k) == Holds::Fractions)
        || 5 * rows.iter().filter(is_overlong).count() > rows.len()
    {
        return Evidence::None;
    }
    let [sets, members] = [0, 1]
        .map(|k| rows.iter().flat_map(|row| items(row.get(ends[k]), joiners[k])).collect::<HashSet<_>>());
    let different = rows.iter().map(|row| ends.map(|end| row.get(end))).collect::<HashSet<_>>().len();
    let has_lists = joiners != [None; 2];
    let repeats =
        has_lists || sets.len() < rows.len() + usize::from(grid.first_recurs([ends[0]].into_iter()));
    let (is_simple, overlaps) = (4 * different >= 3 * rows.len(), has_lists || members.len() < different);
    let is_measured = (0..grid.width)
        .any(|k| !ends.contains(&k) && matches!(grid.holds(k), Holds::Fractions | Holds::Integers));
    let [set, member] = ends.map(|end| grid.rows[0].get(end));
    let is_id = grid.holds(ends[1]) == Holds::Words
        || is_member_name(member)
        || ends_in(member, &ID_NAMES)
        || member == "values";
    match () {
        _ if is_named && is_narrow && is_id && is_set_name(set) && (repeats || is_member_name(member)) => {
            Evidence::Named
        }
        _ if is_named && !is_narrow && !is_measured => {
            if is_member_name(member) { Evidence::Strong } else { Evidence::Fair }.given(is_simple && repeats)
        }
        _ if is_named && !is_narrow => Evidence::Strong
            .given(is_simple && overlaps && !is_label_name(set) && (has_lists || is_member_name(member))),
        _ if !sets.is_disjoint(&members) && !is_named => Evidence::None,
        _ if !repeats
            || (!is_id
                && !is_named
                && grid.holds(ends[0]) == Holds::Integers
                && grid.shows_header(ends) == Some(true)) =>
        {
            Evidence::None
        }
        _ if has_lists || (is_named && is_id) => Evidence::Strong.given(is_simple),
        _ => Evidence::Fair.given(is_simple && sets.len() > 1 && 3 * sets.len() <= 2 * (rows.len() + 1)),
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    notes.extend(grid.notes.iter().cloned());
    let Layout { ends, joiners, is_named } = Layout::new(grid, options)?;
    let (head, rows) = grid.split((is_named && grid.header != Some(false)) || grid.has_header(ends)?)?;
    let width = grid.width.max(head.map_or(0, Row::len));
    let (mut roster, mut positions, mut outside) = (Roster::default(), HashMap::new(), 0);
    let mut gap = None;
    for row in rows {
        require!(
            row.reach() <= width,
            "line {}: {} where other rows have {width}; put quotes round a name that holds the separator",
            row.line,
            counted(row.reach(), "cell")
        );
        let [sets, members] = ends.map(|end| row.get(end));
        outside += usize::from(is_absent(sets));
        gap = gap.or([sets, members]
            .into_iter()
            .find(|cell| is_absent(cell) && !cell.is_empty())
            .map(|cell| (row.line, cell)));
        for name in items(sets, joiners[0]).filter(|_| !is_absent(sets)).map(without_zero_fraction) {
            let set = *positions.entry(name).or_insert_with(|| roster.set(name));
            items(members, joiners[1])
                .filter(|_| !is_absent(members))
                .for_each(|member| roster.add(set, member));
        }
    }
    let sets = roster.into_sets("pairs of set and member", options, notes)?;
    let [set, member] = [0, 1].map(|k| match joiners[k] {
        Some(mark) => format!("{}, split at {mark:?}", grid.title(head, ends[k])),
        None => grid.title(head, ends[k]),
    });
    notes.push(format!(
        "sets: {set}; members: {member}; the option `columns` overrides this, with the set first"
    ));
    notes.extend((outside > 0).then(|| format!("in no set, and not drawn: {}", counted(outside, "row"))));
    notes.extend(
        gap.map(|(line, text)| {
            format!("warning: line {line}: {text:?} is taken as a gap, and not as a name")
        }),
    );
    let unused = (0..width).filter(|k| !ends.contains(k) && grid.holds(*k) != Holds::Nothing);
    let unused = listed(unused.map(|k| grid.title(head, k)));
    notes.extend((!unused.is_empty()).then(|| format!("not used: {unused}")));
    Ok(sets)
}
