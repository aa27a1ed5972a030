//! The statistics of one column of a frame, which are gathered in a single pass.

use std::collections::HashSet;

use separoid_core::limits;

use crate::Decimal;
use crate::tabular::cell::{Cell, flag, is_number_with_unit};
use crate::tabular::frame::Frame;

/// More clusters than this are rare, and more different counts or ages are common.
pub const MAX_CLUSTERS: usize = 40;

#[derive(Default)]
pub struct Profile {
    /// The number of cells that are numbers.
    pub numbers: usize,
    /// The number of cells that are neither numbers nor missing.
    pub words: usize,
    /// How many of the words are a number with a unit.
    pub words_with_units: usize,
    pub are_numbers_whole: bool,
    /// The number of different values, counted up to one more than there may be sites.
    pub distinct: usize,
    /// Whether at least nine in ten of the values that were counted were new ones.
    pub is_nearly_unique: bool,
    /// Whether every value is a yes or a no.
    pub are_all_flags: bool,
    /// How often a number is exactly one more than the one above it.
    pub unit_steps: usize,
    /// How often a number is greater than the one above it.
    rising_steps: usize,
    min: f64,
    max: f64,
    /// The decimal marks that some cell proves.
    pub decimal_marks: Vec<Decimal>,
}

impl Profile {
    pub fn new(frame: &Frame, column: usize) -> Self {
        let mut profile =
            Self { are_numbers_whole: true, min: f64::INFINITY, max: f64::NEG_INFINITY, ..Self::default() };
        let is_declared_text = frame.is_declared_text(column);
        let mut values = HashSet::new();
        let mut values_counted = 0;
        let mut previous = None;
        for row in &frame.rows {
            let text = row.get(column);
            if values.len() <= limits::SITES && !frame.is_absent(column, text) {
                values.insert(text);
                values_counted += 1;
            }
            if is_declared_text {
                profile.words += usize::from(!text.is_empty());
                continue;
            }
            let cell = Cell::new(text);
            if cell == Cell::Word {
                profile.words += 1;
                profile.words_with_units += usize::from(is_number_with_unit(text));
            }
            if let Cell::Number(_, Some(mark)) = cell
                && !profile.decimal_marks.contains(&mark)
            {
                profile.decimal_marks.push(mark);
            }
            if let Some(value) = cell.value(Decimal::Point) {
                profile.add_number(value, previous);
                previous = Some(value);
            }
        }
        profile.distinct = values.len();
        profile.is_nearly_unique = 10 * values.len() >= 9 * values_counted;
        profile.are_all_flags = values.iter().all(|value| flag(value).is_some());
        profile
    }

    fn add_number(&mut self, value: f64, previous: Option<f64>) {
        self.numbers += 1;
        self.min = self.min.min(value);
        self.max = self.max.max(value);
        self.are_numbers_whole &= value.fract() == 0.0;
        if let Some(previous) = previous {
            self.unit_steps += usize::from(value - previous == 1.0);
            self.rising_steps += usize::from(value > previous);
        }
    }

    /// Returns the number of cells that are not missing.
    pub fn filled(&self) -> usize {
        self.numbers + self.words
    }

    fn is_mostly_numbers(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.words
    }

    pub fn words_mostly_have_units(&self) -> bool {
        2 * self.words_with_units > self.words
    }

    /// Whether the column is meant to hold numbers. A stray word or a unit does not make it text, and is reported when
    /// the column is read. But a few doses such as `5 mg`, each on many rows, are classes.
    pub fn is_numeric(&self) -> bool {
        let values_vary = 2 * self.distinct > self.words.min(limits::SITES);
        self.is_mostly_numbers() || (self.words_mostly_have_units() && values_vary)
    }

    pub fn is_text(&self) -> bool {
        self.words > 0 && !self.is_numeric()
    }

    pub fn is_integer(&self) -> bool {
        self.is_mostly_numbers() && self.are_numbers_whole
    }

    /// Whether every number is greater than the one above it.
    pub fn always_rises(&self) -> bool {
        self.rising_steps + 1 == self.numbers
    }

    /// Whether each value comes at least twice on average.
    pub fn numbers_repeat(&self) -> bool {
        2 * self.distinct <= self.numbers
    }

    /// Whether there are as many different values as a scene can have classes.
    pub fn has_class_count(&self) -> bool {
        (2..=limits::SITES).contains(&self.distinct)
    }

    /// Whether the numbers repeat, and run from -1, 0 or 1 with at most one gap, as those of clusters do.
    pub fn is_like_cluster_numbers(&self) -> bool {
        self.is_integer()
            && (2..=MAX_CLUSTERS).contains(&self.distinct)
            && self.numbers_repeat()
            && self.min.abs() <= 1.0
            && self.max - self.min <= self.distinct as f64
    }
}
