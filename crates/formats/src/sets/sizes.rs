//! The sizes of combinations: `A&B,3`, `A&B = 3`, and the JSON of venn.js.

use std::collections::{HashMap, HashSet};

use separoid_core::files::composed;
use separoid_core::{Error, Result, Sets, require};
use serde_json::Value;

use super::Roster;
use crate::tabular::cell::{Cell, number};
use crate::tabular::names::{ends_in, is_combination_name, is_count_name, is_set_name, words};
use crate::tabular::records::cell;
use crate::tabular::{Evidence, Grid, Holds, Sheet};
use crate::{Decimal, Options, Sizes, listed};

/// What joins sets in the name of a combination. The first two hardly ever mean anything else.
const JOINERS: [&str; 10] = ["&", "∩", "|", "+", ";", ",", " and ", "/", "_", "-"];
/// The share of a size that is put down to rounding, where sizes are subtracted.
const ROUNDING: f64 = 1e-9;

/// A number of members, or what is wrong with it.
pub fn size(text: &str, options: &Options) -> Result<f64, &'static str> {
    let size = match (Cell::new(text), options.decimal) {
        (Cell::Either { .. }, None) if text.contains(',') => None,
        (cell, decimal) => Some(cell.value(decimal.unwrap_or(Decimal::Point)).ok_or("is not a number")?),
    };
    match size {
        None => Err(
            "could have decimals or thousands; say the option `decimal=point` or the option `decimal=comma`",
        ),
        Some(size) if size < 0.0 => Err("is negative"),
        Some(size) if !size.is_finite() => Err("is not finite"),
        Some(size) => Ok(size),
    }
}

/// Combinations as they are listed, each with its sets in rising order.
#[derive(Default)]
struct Listing {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    combinations: Vec<Vec<usize>>,
    places: HashMap<Vec<usize>, usize>,
    sizes: Vec<f64>,
}

impl Listing {
    fn describe(&self, sets: &[usize]) -> String {
        sets.iter().map(|&set| self.names[set].as_str()).collect::<Vec<_>>().join("&")
    }

    fn add(&mut self, names: &[&str], size: f64) -> Result<()> {
        let mut sets = Vec::new();
        for &name in names {
            require!(!name.is_empty(), "a set has no name in `{}`", names.join("&"));
            let set = *self.positions.entry(name.into()).or_insert(self.names.len());
            self.names.extend((set == self.names.len()).then(|| name.into()));
            sets.push(set);
        }
        sets.sort_unstable();
        require!(sets.windows(2).all(|two| two[0] != two[1]), "`{}` names a set twice", names.join("&"));
        require!(!self.places.contains_key(&sets), "the combination `{}` is repeated", self.describe(&sets));
        self.places.insert(sets.clone(), self.sizes.len());
        self.combinations.push(sets);
        self.sizes.push(size);
        Ok(())
    }

    /// The size of each zone, where the sizes count all that the sets share. What is not listed is empty.
    fn exclusive(&self) -> Result<Vec<f64>> {
        // For each set, the combinations that have it, each with the one that lacks only it.
        let mut steps = vec![Vec::new(); self.names.len()];
        for (k, sets) in
            self.combinations.iter().enumerate().filter(|&(k, sets)| sets.len() > 1 && self.sizes[k] > 0.0)
        {
            for &set in sets {
                let fewer: Vec<usize> = sets.iter().copied().filter(|&other| other != set).collect();
                let (place, size) = (self.places.get(&fewer).copied(), self.sizes[k]);
                let Some(place) = place.filter(|&place| self.sizes[place] >= size) else {
                    let given = place
                        .map_or("is not listed".into(), |place| format!("has only {}", self.sizes[place]));
                    let (sets, fewer) = (self.describe(sets), self.describe(&fewer));
                    return Err(Error::input(format!(
                        "`{sets}` has {size} members, and `{fewer}`, which holds them all, {given}"
                    )));
                };
                steps[set].push((k, place));
            }
        }
        let mut sizes = self.sizes.clone();
        steps.into_iter().flatten().for_each(|(more, fewer)| sizes[fewer] -= sizes[more]);
        sizes
            .iter_mut()
            .zip(&self.sizes)
            .filter(|(own, all)| own.abs() <= ROUNDING * **all)
            .for_each(|(own, _)| *own = 0.0);
        let negative =
            (0..sizes.len()).filter(|&k| sizes[k] < 0.0).max_by_key(|&k| self.combinations[k].len());
        negative.map_or(Ok(()), |k| {
            let (sets, size, shared) =
                (self.describe(&self.combinations[k]), self.sizes[k], self.sizes[k] - sizes[k]);
            Err(Error::input(format!("`{sets}` has {size} members, and shares {shared} with other sets")))
        })?;
        Ok(sizes)
    }

    /// `said` is what the file says that its sizes count.
    fn into_sets(self, said: Option<Sizes>, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
        let (told, mut roster) = (options.sizes.or(said), Roster::default());
        let (source, counts) = match told.unwrap_or(Sizes::Exclusive) {
            Sizes::Exclusive => ("exclusive sizes of combinations", self.sizes.clone()),
            Sizes::Inclusive => {
                let impossible = |error: Error| error.at("as inclusive sizes these are impossible");
                ("inclusive sizes of combinations", self.exclusive().map_err(impossible)?)
            }
        };
        self.names.iter().for_each(|name| _ = roster.set(name));
        for (sets, k) in self.combinations.iter().zip(0..) {
            sets.iter().for_each(|&set| roster.lists[set].push(k));
        }
        let is_doubtful = told.is_none() && self.exclusive().is_ok_and(|other| other != counts);
        roster.counts = counts;
        let sets = roster.into_sets(source, options, notes)?;
        notes.extend(is_doubtful.then(|| {
            let first = &self.names[0];
            format!(
                "warning: the size of `{first}` is taken to count what is in no other set; if it counts the whole set, \
                 say the option `sizes=inclusive` (the option `sizes=exclusive` ends this warning)"
            )
        }));
        Ok(sets)
    }
}

/// The columns of the combinations and of their sizes.
fn columns(grid: &Grid, options: &Options) -> Result<[usize; 2]> {
    if let Some(given) = grid.two_columns(options, "the combination and its size")? {
        return Ok(given);
    }
    let (head, all) = (grid.rows[0], 0..grid.reach().min(50));
    let (numeric, worded): (Vec<usize>, Vec<usize>) =
        all.filter(|&k| grid.holds(k) != Holds::Nothing).partition(|&k| grid.holds(k) != Holds::Words);
    let only = |columns: &[usize], is: &dyn Fn(&str) -> bool| match *columns {
        [only] => Some(only),
        _ => columns.iter().copied().find(|&k| is(head.get(k))),
    };
    let sizes = grid.weight(options)?.flatten().or(only(&numeric, &is_count_name));
    let found = only(&worded, &is_set_name).zip(sizes).map(|(sets, sizes)| [sets, sizes]);
    found.or((grid.reach() == 2).then_some([0, 1])).ok_or_else(|| {
        Error::input(
            "sizes need a column of combinations and one of numbers; name them with the option `columns`",
        )
    })
}

fn has_header(grid: &Grid, [_, sizes]: [usize; 2]) -> bool {
    grid.header.unwrap_or_else(|| grid.rows.len() > 1 && Cell::new(grid.rows[0].get(sizes)) == Cell::Word)
}

fn parts<'a>(combination: &'a str, joiner: &str) -> Vec<&'a str> {
    combination.split(joiner).map(|name| name.trim().trim_matches(['"', '\'', '`'])).collect()
}

/// What joins the sets, if the names show it: the parts of a combination are named elsewhere too.
fn joiner(combinations: &[&str]) -> Option<&'static str> {
    let singles: HashSet<&str> = combinations.iter().copied().collect();
    JOINERS.into_iter().enumerate().find_map(|(rank, joiner)| {
        let joined =
            || combinations.iter().filter(|name| name.contains(joiner)).flat_map(|name| parts(name, joiner));
        let (mut seen, count) = (HashSet::new(), joined().count());
        let known =
            joined().filter(|part| singles.contains(part) || (rank < 6 && !seen.insert(*part))).count();
        (known > 0 && (rank < 2 || known == count || (rank < 6 && 2 * known >= count))).then_some(joiner)
    })
}

/// A row of combinations above a row of sizes, turned into two columns.
fn turned(grid: &Grid) -> Option<Sheet> {
    let [names, sizes] = grid.rows[..] else { return None };
    let fits = names.reach() > 2
        && names.reach() == sizes.reach()
        && sizes.values().all(|cell| number(cell).is_some());
    joiner(&names.values().collect::<Vec<_>>()).filter(|joiner| fits && JOINERS[..2].contains(joiner))?;
    let mut sheet = Sheet::default();
    names
        .cells()
        .zip(sizes.cells())
        .try_for_each(|(name, size)| sheet.push(sizes.line, [name, size].into_iter()))
        .ok()?;
    Some(sheet)
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    if turned(grid).is_some() {
        return Evidence::Named;
    }
    let Ok(ends @ [sets, sizes]) = columns(grid, options) else { return Evidence::None };
    let (head, rows) = (grid.rows[0], &grid.rows[usize::from(has_header(grid, ends))..]);
    let is_narrow = grid.reach() == 2 || options.columns.len() == 2;
    let names: Vec<&str> = rows.iter().take(5000).map(|row| row.get(sets)).collect();
    let numbers = rows.iter().take(5000).filter(|row| number(row.get(sizes)).is_some()).count();
    if 2 * numbers <= names.len() || 4 * names.iter().collect::<HashSet<_>>().len() < 3 * names.len() {
        return Evidence::None;
    }
    let is_said = has_header(grid, ends) && is_set_name(head.get(sets)) && is_count_name(head.get(sizes));
    match joiner(&names) {
        _ if grid.sheet.keyed && !is_narrow => Evidence::None,
        Some("&" | "∩") if is_narrow || is_said || is_count_name(head.get(sizes)) => Evidence::Named,
        _ if is_said && (is_narrow || is_combination_name(head.get(sets))) => Evidence::Named,
        Some(_) if is_narrow => Evidence::Strong,
        None if is_narrow && grid.holds(sets) == Holds::Words => {
            Evidence::Fair.given(grid.sheet.keyed && names.iter().any(|name| name.contains('&')))
        }
        _ => Evidence::None,
    }
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    notes.extend(grid.notes.iter().cloned());
    if let Some(sheet) = turned(grid) {
        return read(&Grid::new(&sheet, &Options::default())?, options, notes);
    }
    let ends @ [sets, sizes] = columns(grid, options)?;
    let (head, rows) = grid.split(has_header(grid, ends))?;
    let joiner = joiner(&rows.iter().take(5000).map(|row| row.get(sets)).collect::<Vec<_>>()).unwrap_or("&");
    let (mut listing, width) = (Listing::default(), grid.width.max(head.map_or(0, |head| head.len())));
    for &row in &rows {
        let (name, text) = (row.get(sets), row.get(sizes));
        let mut add = || -> Result<()> {
            require!(row.reach() <= width, "`{name}` has more cells than the other rows");
            // Among semicolons a point may stand between thousands.
            let is_doubtful = grid.sheet.separator == b';'
                && options.decimal.is_none()
                && matches!(Cell::new(text), Cell::Either { .. });
            let size = size(&if is_doubtful { text.replace('.', ",") } else { text.into() }, options);
            listing.add(
                &parts(name, joiner),
                size.map_err(|cause| Error::input(format!("the size of `{name}`, {text:?}, {cause}")))?,
            )
        };
        add().map_err(row.place())?;
    }
    let says = |known: &[&str]| {
        head.is_some_and(|head| words(head.get(sizes)).iter().any(|word| ends_in(word, known)))
    };
    let said = [
        (&["inclusive", "union"][..], Sizes::Inclusive),
        (&["exclusive", "disjoint", "distinct"], Sizes::Exclusive),
    ];
    let found = listing.into_sets(
        said.into_iter().find(|(known, _)| says(known)).map(|(_, kind)| kind),
        options,
        notes,
    )?;
    let unused = (0..width).filter(|k| !ends.contains(k) && grid.holds(*k) != Holds::Nothing);
    let unused = listed(unused.map(|k| grid.title(head, k)));
    notes.extend((!unused.is_empty()).then(|| format!("not used: {unused}")));
    Ok(found)
}

/// The records of venn.js, `{"sets": ["A", "B"], "size": 2}`, if that is what some JSON holds.
pub fn venn_records(values: &[Value]) -> Option<&[Value]> {
    let records = match values {
        [Value::Array(records)] => records,
        _ => values,
    };
    let first = records.first()?;
    (first["sets"].is_array() && ["size", "value", "count"].iter().any(|key| !first[key].is_null()))
        .then_some(records)
}

pub fn read_venn(records: &[Value], options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    let names = |record: &Value| -> Vec<String> {
        record["sets"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|name| composed(cell(name).trim()).into())
            .collect()
    };
    // A set may be a number that its own record labels.
    let label = |record: &Value| match (&names(record)[..], record["label"].as_str().map(str::trim)) {
        ([set], Some(label)) if !label.is_empty() && set.parse::<u64>().is_ok() => {
            Some((set.clone(), composed(label).into()))
        }
        _ => None,
    };
    let (labels, mut listing): (HashMap<String, String>, _) =
        (records.iter().filter_map(label).collect(), Listing::default());
    let mut ignored = Vec::new();
    for (record, number) in records.iter().zip(1..) {
        let key = ["size", "value", "count"].into_iter().find(|key| !record[key].is_null()).unwrap_or("size");
        let own = names(record);
        let sets: Vec<&str> = own.iter().map(|name| labels.get(name).unwrap_or(name).as_str()).collect();
        let mut add = || -> Result<()> {
            require!(!sets.is_empty(), "\"sets\" must list some sets");
            let text = cell(&record[key]);
            let fault = |cause| Error::input(format!("the size of `{}`, {text:?}, {cause}", sets.join("&")));
            listing.add(&sets, size(&text, &Options::default()).map_err(fault)?)
        };
        add().map_err(|error| error.at(format_args!("record {number}")))?;
        for own in record.as_object().into_iter().flat_map(|fields| fields.keys()) {
            let is_read = own == "sets" || own == key || (own == "label" && !labels.is_empty());
            if !is_read && ignored.len() < 20 && !ignored.contains(&own) {
                ignored.push(own);
            }
        }
    }
    let sets = listing.into_sets(Some(Sizes::Inclusive), options, notes)?;
    notes.extend(ignored.into_iter().map(|field| separoid_core::files::json::ignored_note(field)));
    Ok(sets)
}
