//! Counts how the records of a batch have come out, for its summary and its exit code.

use std::fmt::{self, Display};

use crate::cli::Outcome;

/// The number of records so far with each outcome. It displays as `5 of 7 exact, 1 not exact, 1 refused`.
#[derive(Default)]
pub struct Tally {
    exact: u64,
    not_exact: u64,
    refused: u64,
}

impl Tally {
    pub fn add(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Done => self.exact += 1,
            Outcome::NotExact => self.not_exact += 1,
            Outcome::BadInput => self.refused += 1,
        }
    }

    pub fn total(&self) -> u64 {
        self.exact + self.not_exact + self.refused
    }

    /// Returns the worst outcome of any record, which is that of the command.
    pub fn worst(&self) -> Outcome {
        if self.refused > 0 {
            Outcome::BadInput
        } else if self.not_exact > 0 {
            Outcome::NotExact
        } else {
            Outcome::Done
        }
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} of {} exact", self.exact, self.total())?;
        if self.not_exact > 0 {
            write!(out, ", {} not exact", self.not_exact)?;
        }
        if self.refused > 0 {
            write!(out, ", {} refused", self.refused)?;
        }
        Ok(())
    }
}
