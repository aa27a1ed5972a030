//! What a column of a frame holds.

use std::collections::HashSet;

use separoid_core::limits;

use crate::Decimal;
use crate::tabular::cell::{Cell, flag, is_measure};
use crate::tabular::frame::Frame;

/// More clusters than this are rare, and more different counts or ages are common.
const MOST_CODES: usize = 40;

/// What one pass over a column finds.
#[derive(Default)]
pub struct Profile {
    pub numbers: usize,
    pub words: usize,
    /// The words that are a number and a unit.
    pub measures: usize,
    /// Whether every number is whole.
    pub whole: bool,
    /// Different values, counted up to one more than there may be sites.
    pub distinct: usize,
    /// Whether nearly every value is a new one.
    pub unique: bool,
    /// The steps from one number to the next that are +1, and those that are positive.
    pub counting: usize,
    pub rising: usize,
    /// The least number and the greatest.
    range: [f64; 2],
    /// Whether every value is a yes or a no.
    pub is_flags: bool,
    /// The decimal marks that some cell proves.
    pub marks: Vec<Decimal>,
}

impl Profile {
    pub fn new(frame: &Frame, column: usize) -> Self {
        let mut profile = Self { whole: true, range: [f64::INFINITY, f64::NEG_INFINITY], ..Self::default() };
        let is_declared = frame.is_declared(column);
        let (mut values, mut seen, mut last) = (HashSet::new(), 0, None);
        for text in frame.rows.iter().map(|row| row.get(column)) {
            if values.len() <= limits::SITES && !frame.is_absent(column, text) {
                values.insert(text);
                seen += 1;
            }
            let cell = if is_declared && !text.is_empty() { Cell::Word } else { Cell::new(text) };
            profile.words += usize::from(cell == Cell::Word);
            profile.measures += usize::from(cell == Cell::Word && !is_declared && is_measure(text));
            if let Cell::Number(_, Some(mark)) = cell
                && !profile.marks.contains(&mark)
            {
                profile.marks.push(mark);
            }
            if let Some(value) = cell.value(Decimal::Point) {
                let step = last.replace(value).map_or(0.0, |last| value - last);
                profile.numbers += 1;
                profile.range = [profile.range[0].min(value), profile.range[1].max(value)];
                profile.whole &= value.fract() == 0.0;
                profile.counting += usize::from(step == 1.0);
                profile.rising += usize::from(step > 0.0);
            }
        }
        let is_flags = values.iter().all(|value| flag(value).is_some());
        Self { is_flags, distinct: values.len(), unique: 10 * values.len() >= 9 * seen, ..profile }
    }

    /// A stray word or a unit does not make a column text: it is reported when the column is read.
    pub fn is_numeric(&self) -> bool {
        let measured = 2 * self.measures > self.words && 2 * self.distinct > self.words.min(limits::SITES);
        (self.numbers > 0 && self.numbers >= self.words) || measured
    }

    pub fn is_text(&self) -> bool {
        self.words > 0 && !self.is_numeric()
    }

    /// Whether the numbers repeat, and run from -1, 0 or 1 with hardly a gap, as those of clusters do.
    pub fn is_code(&self) -> bool {
        let [least, greatest] = self.range;
        self.is_integer()
            && (2..=MOST_CODES).contains(&self.distinct)
            && 2 * self.distinct <= self.numbers
            && least.abs() <= 1.0
            && greatest - least <= self.distinct as f64
    }

    pub fn is_integer(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.words && self.whole
    }

    pub fn has_classes(&self) -> bool {
        (2..=limits::SITES).contains(&self.distinct)
    }
}
