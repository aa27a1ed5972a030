//! Which column holds the classes and which the coordinates.
//!
//! A choice is made only where it is evident, and every choice is reported.

use std::collections::HashSet;

use rayon::prelude::*;

use super::cell::{Cell, is_absent, number};
use super::frame::Frame;
use super::{Decimal, Options, listed};
use crate::error::require;
use crate::table::suggestion;
use crate::{Error, Result, limits};

const LABEL_NAMES: [&str; 9] =
    ["label", "labels", "class", "classes", "species", "target", "cluster", "category", "variety"];
/// Names that mark a column of whole numbers as the label when no column holds text.
const WEAK_LABEL_NAMES: [&str; 7] = ["group", "type", "site", "digit", "outcome", "kind", "name"];
const ID_NAMES: [&str; 12] =
    ["id", "idx", "index", "row", "rowid", "rownames", "no", "nr", "number", "key", "fid", "objectid"];
const DATE_NAMES: [&str; 6] = ["year", "yr", "month", "day", "date", "timestamp"];
/// With fewer rows, measurements often look like a count by chance.
const ENOUGH_ROWS: usize = 8;

/// The lower-case words of a name: `PassengerId` and `passenger_id` have the same two.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.to_lowercase().split_whitespace().map(Into::into).collect()
}

fn ends_in(name: &str, known: &[&str]) -> bool {
    words(name).last().is_some_and(|word| known.contains(&word.as_str()))
}

/// Whether a name says "label", as `Species`, `class_id` and `true label` do.
pub fn is_label_name(name: &str) -> bool {
    let mut words = words(name);
    words.pop_if(|word| ["name", "names", "id"].contains(&word.as_str()));
    words.last().is_some_and(|word| LABEL_NAMES.contains(&word.as_str()))
}

/// Whether the text is a number with a unit, such as `18 g` or `1.5cm`.
fn is_measure(text: &str) -> bool {
    let value = text.trim_end_matches(char::is_alphabetic);
    (1..=4).contains(&(text.len() - value.len()))
        && value.contains([' ', '.', ','])
        && number(value.trim()).is_some()
}

/// What one pass over a column finds.
#[derive(Default)]
pub struct Profile {
    numbers: usize,
    words: usize,
    /// The words that are a number and a unit.
    measures: usize,
    /// Whether every number is whole.
    whole: bool,
    /// Different values, counted up to one more than there may be sites.
    distinct: usize,
    /// Whether nearly every value is a new one.
    unique: bool,
    /// The steps from one number to the next that are +1, and those that are positive.
    counting: usize,
    rising: usize,
    /// The decimal marks that some cell proves.
    pub marks: Vec<Decimal>,
}

impl Profile {
    fn new(frame: &Frame, column: usize) -> Self {
        let mut profile = Self { whole: true, ..Self::default() };
        let (mut values, mut seen, mut last) = (HashSet::new(), 0, None);
        for text in frame.rows.iter().map(|row| row.get(column)) {
            if values.len() <= limits::SITES && !is_absent(text) {
                values.insert(text);
                seen += 1;
            }
            let cell = if frame.nominal.contains(&column) && !is_absent(text) {
                Cell::Word
            } else {
                Cell::new(text)
            };
            profile.words += usize::from(cell == Cell::Word);
            profile.measures += usize::from(cell == Cell::Word && is_measure(text));
            if let Cell::Number(_, Some(mark)) = cell
                && !profile.marks.contains(&mark)
            {
                profile.marks.push(mark);
            }
            if let Some(value) = cell.value(Decimal::Point) {
                let step = last.replace(value).map_or(0.0, |last| value - last);
                profile.numbers += 1;
                profile.whole &= value.fract() == 0.0;
                profile.counting += usize::from(step == 1.0);
                profile.rising += usize::from(step > 0.0);
            }
        }
        Self { distinct: values.len(), unique: 10 * values.len() >= 9 * seen, ..profile }
    }

    /// A stray word or a unit does not make a column text: it is reported when the column is read.
    fn is_numeric(&self) -> bool {
        let measured = 2 * self.measures > self.words && 2 * self.distinct > self.words.min(limits::SITES);
        (self.numbers > 0 && self.numbers >= self.words) || measured
    }

    fn is_integer(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.words && self.whole
    }

    fn has_classes(&self) -> bool {
        (2..=limits::SITES).contains(&self.distinct)
    }
}

/// The columns of a frame, with what is known of each.
pub struct Columns<'a> {
    frame: &'a Frame<'a>,
    pub profiles: Vec<Profile>,
}

/// The column that a name, or a position from 1, stands for.
pub fn find(wanted: &str, names: &[impl AsRef<str>], width: usize) -> Result<usize> {
    let wanted = &*super::text::composed(wanted.trim());
    let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&k| same(names[k].as_ref())).collect()
    };
    let mut found = matching(&|name| name == wanted);
    if found.is_empty() {
        found = matching(&|name| name.to_lowercase() == wanted.to_lowercase());
    }
    Err(Error::input(match (found.as_slice(), wanted.parse::<usize>()) {
        (&[column], _) => return Ok(column),
        ([], Ok(position)) if (1..=width).contains(&position) => return Ok(position - 1),
        ([], Ok(position)) => format!("there is no column {position}; positions run from 1 to {width}"),
        ([], _) if names.is_empty() => {
            format!("no column is named {wanted:?}, as there is no header; give a position from 1")
        }
        ([], _) => format!(
            "no column is named {wanted:?}{}; the columns are {}",
            suggestion(wanted, names),
            listed(names.iter().map(|name| format!("{:?}", name.as_ref())))
        ),
        _ => format!("{} columns are named {wanted:?}; give a position from 1", found.len()),
    }))
}

impl<'a> Columns<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, profiles: (0..frame.width).into_par_iter().map(|k| Profile::new(frame, k)).collect() }
    }

    fn find(&self, wanted: &str) -> Result<usize> {
        find(wanted, self.frame.names.as_deref().unwrap_or(&[]), self.frame.width)
    }

    /// The columns of `--columns`, where `2-5` is a range.
    fn given(&self, options: &Options) -> Result<Vec<usize>> {
        let mut given = Vec::new();
        for wanted in &options.columns {
            let range =
                wanted.split_once('-').filter(|(a, b)| [a, b].iter().all(|end| end.parse::<usize>().is_ok()));
            let (first, last) = match (self.find(wanted), range) {
                (Err(_), Some((first, last))) => {
                    let [first, last] = [first, last].map(|end| find(end, &[""; 0], self.frame.width));
                    (first?, last?)
                }
                (column, _) => column.map(|column| (column, column))?,
            };
            require!(first <= last, "the range {wanted} runs backwards");
            for column in first..=last {
                require!(!given.contains(&column), "{} is given twice", self.frame.title(column));
                given.push(column);
            }
        }
        Ok(given)
    }

    /// The label and the coordinates.
    pub fn choose(&self, options: &Options, notes: &mut Vec<String>) -> Result<(usize, Vec<usize>)> {
        let given = self.given(options).map_err(|error| error.at("--columns"))?;
        let label = match &options.label {
            Some(label) => self.find(label).map_err(|error| error.at("--label"))?,
            None => self.label(&given, notes)?,
        };
        require!(!given.contains(&label), "{} is both the label and a coordinate", self.frame.title(label));
        let coordinates = if given.is_empty() { self.coordinates(label, notes)? } else { given };
        for &column in &coordinates {
            let doubt = self.doubt(column, label);
            notes.extend(doubt.map(|doubt| {
                let title = self.frame.title(column);
                format!("warning: {title} is a coordinate, though it {doubt}; --columns can leave it out")
            }));
        }
        Ok((label, coordinates))
    }

    /// Whether the value in `column` follows from that in `from`.
    fn follows(&self, column: usize, from: usize) -> bool {
        let mut known = std::collections::HashMap::new();
        self.frame
            .rows
            .iter()
            .all(|row| *known.entry(row.get(from)).or_insert(row.get(column)) == row.get(column))
    }

    fn label(&self, taken: &[usize], notes: &mut Vec<String>) -> Result<usize> {
        let those = |test: &dyn Fn(usize, &Profile) -> bool| -> Vec<usize> {
            (0..self.frame.width).filter(|k| !taken.contains(k) && test(*k, &self.profiles[*k])).collect()
        };
        let is_text = |p: &Profile| p.words > 0 && !p.is_numeric();
        let named = those(&|k, p| is_label_name(self.frame.name(k)) && (is_text(p) || p.is_integer()));
        let text = those(&|_, p| is_text(p) && p.has_classes() && !p.unique);
        let coded = those(&|k, p| {
            p.is_integer()
                && p.has_classes()
                && 2 * p.distinct <= p.numbers
                && !ends_in(self.frame.name(k), &DATE_NAMES)
                && !self.is_axis(k)
        });
        let hinted = those(&|k, p| p.is_integer() && ends_in(self.frame.name(k), &WEAK_LABEL_NAMES));
        let declared =
            self.frame.nominal.last().filter(|k| !taken.contains(k)).into_iter().copied().collect();
        let tiers =
            [named, declared, text.clone(), hinted, self.at_an_end(&coded), those(&|_, p| is_text(p))];
        let candidates = tiers.into_iter().find(|tier| !tier.is_empty()).unwrap_or_default();
        let describe = |&k: &usize| match self.profiles[k].distinct {
            count if count > limits::SITES => {
                format!("{} (over {} values)", self.frame.title(k), limits::SITES)
            }
            count => format!("{} ({})", self.frame.title(k), super::counted(count, "value")),
        };
        // Columns that split the rows alike are one choice, best named by words.
        let best = candidates.iter().copied().min_by_key(|&k| self.profiles[k].is_numeric());
        let alike = |best: usize, k: usize| self.follows(k, best) && self.follows(best, k);
        if let Some(best) = best.filter(|&best| candidates.iter().all(|&k| k == best || alike(best, k))) {
            let others: Vec<_> = text.iter().filter(|&&k| k != best).map(describe).collect();
            notes.extend(
                (!others.is_empty()).then(|| format!("--label could also choose {}", listed(others))),
            );
            return Ok(best);
        }
        let candidates = if candidates.is_empty() { coded } else { candidates };
        Err(Error::input(match candidates.is_empty() {
            true => "no column looks like a label (a few names or whole numbers, repeated); choose one with --label".into(),
            false => format!("the label could be {}; choose it with --label", listed(candidates.iter().map(describe))),
        }))
    }

    /// Classes given as numbers stand last or first. Where both could be, the one with clearly fewer values is.
    fn at_an_end(&self, coded: &[usize]) -> Vec<usize> {
        let mut used = (0..self.frame.width)
            .filter(|&k| coded.contains(&k) || (self.profiles[k].is_numeric() && self.id_like(k).is_none()));
        let [first, last] = [used.next(), used.next_back()].map(|end| end.filter(|k| coded.contains(k)));
        match (first, last) {
            (Some(first), Some(last)) => match [first, last].map(|k| self.profiles[k].distinct) {
                [many, few] if few < many => vec![last],
                [few, many] if 3 * few <= many => vec![first],
                _ => vec![first, last],
            },
            _ => first.or(last).into_iter().collect(),
        }
    }

    /// Whether the column is the x, y or z of a file that has both an x and a y.
    fn is_axis(&self, column: usize) -> bool {
        let is = |column: usize, axis: &str| self.frame.name(column).eq_ignore_ascii_case(axis);
        ["x", "y", "z"].iter().any(|axis| is(column, axis))
            && ["x", "y"].iter().all(|axis| (0..self.frame.width).any(|k| is(k, axis)))
    }

    /// Why a numeric column is no measurement, if that is evident.
    fn id_like(&self, column: usize) -> Option<&'static str> {
        let (name, profile) = (self.frame.name(column), &self.profiles[column]);
        if !profile.is_integer() || self.is_axis(column) {
            return None;
        }
        let (steps, enough) = (profile.numbers - 1, profile.numbers >= ENOUGH_ROWS);
        let unnamed =
            self.frame.names.is_some() && (name.is_empty() || name == "#" || name.starts_with("Unnamed:"));
        let others = || (0..self.frame.width).filter(|&k| k != column).map(|k| &self.profiles[k]);
        let leads = column == 0 && others().filter(|p| p.is_numeric()).count() >= 2;
        let from_one = number(self.frame.rows[0].get(column)) == Some(1.0) && profile.counting == steps;
        let alone_unique = profile.unique && self.is_rare(column);
        if ends_in(name, &DATE_NAMES) && !words(name).contains(&"per".into()) {
            Some("a date")
        } else if (unnamed && column == 0)
            || (enough && 5 * profile.counting >= 4 * steps)
            || (leads && from_one && steps >= 3)
        {
            Some("a row number")
        } else if ends_in(name, &ID_NAMES)
            || (leads && enough && name.is_empty() && (profile.rising == steps || alone_unique))
        {
            Some("an id")
        } else {
            None
        }
    }

    /// What is suspect about a column that is used as a coordinate.
    fn doubt(&self, column: usize, label: usize) -> Option<String> {
        let profile = &self.profiles[column];
        let classes = self.profiles[label].distinct;
        if let Some(kind) = self.id_like(column) {
            Some(format!("looks like {kind}"))
        } else if profile.is_integer() && profile.numbers > 3 && profile.rising + 1 == profile.numbers {
            Some("rises with every row, as a row number or an id does".into())
        } else if profile.is_integer()
            && profile.unique
            && profile.numbers >= 4 * ENOUGH_ROWS
            && self.is_rare(column)
        {
            Some("has a new whole number in nearly every row, as an id does".into())
        } else if profile.distinct > 1 && profile.numbers >= 3 * classes && self.follows(column, label) {
            Some("is constant within each class".into())
        } else {
            None
        }
    }

    /// Whether no other column is of whole numbers that hardly repeat.
    fn is_rare(&self, column: usize) -> bool {
        self.profiles.iter().enumerate().all(|(k, p)| k == column || !(p.is_integer() && p.unique))
    }

    fn coordinates(&self, label: usize, notes: &mut Vec<String>) -> Result<Vec<usize>> {
        let (mut kept, mut left) = (Vec::new(), Vec::new());
        for (column, profile) in self.profiles.iter().enumerate().filter(|&(k, _)| k != label) {
            let reason = match self.id_like(column) {
                _ if profile.numbers + profile.words == 0 && self.frame.name(column).is_empty() => continue,
                _ if profile.numbers + profile.words == 0 => Some("empty"),
                _ if !profile.is_numeric() => Some("text"),
                _ if 2 * (profile.numbers + profile.words) < self.frame.rows.len() => Some("mostly missing"),
                None if profile.whole && is_label_name(self.frame.name(column)) => Some("another label"),
                reason => reason,
            };
            match reason {
                Some(reason) => left.push(format!("{} ({reason})", self.frame.title(column))),
                None => kept.push(column),
            }
        }
        notes.extend(
            (!left.is_empty()).then(|| format!("not used: {}; --columns overrides this", listed(left))),
        );
        require!(!kept.is_empty(), "no column is left for coordinates; choose them with --columns");
        Ok(kept)
    }
}
