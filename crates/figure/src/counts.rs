//! What a zone shows of its count, and how that is written.

use std::str::FromStr;

use separoid_core::{Error, Result};

use crate::text;

/// What each zone of a picture of sets shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counts {
    /// The number of its members.
    #[default]
    Count,
    /// Its percentage of all members, including those that are in no set.
    Percent,
    /// The number, and under it the percentage.
    Both,
    /// No number.
    None,
}

impl FromStr for Counts {
    type Err = Error;

    /// Reads `count`, `percent`, `both` or `none`.
    fn from_str(word: &str) -> Result<Self> {
        match word {
            "count" => Ok(Self::Count),
            "percent" => Ok(Self::Percent),
            "both" => Ok(Self::Both),
            "none" => Ok(Self::None),
            _ => Err(Error::input(format!("counts: {word:?} is not one of count, percent, both and none"))),
        }
    }
}

/// How the counts of one figure are written.
#[derive(Clone, Copy)]
pub struct CountFormat {
    pub counts: Counts,
    /// The number of members that is 100%.
    pub whole: f64,
    /// Whether members are named too. They may be numbers themselves, so a count is then written `n = 3`.
    pub is_among_members: bool,
}

impl CountFormat {
    /// Returns the lines that stand for `count`, of which there are at most two.
    pub fn lines(self, count: f64) -> Vec<String> {
        let prefix = if self.is_among_members { "n = " } else { "" };
        let number = format!("{prefix}{}", text::number(count));
        match self.counts {
            Counts::Count => vec![number],
            Counts::Percent => vec![percentage(count, self.whole)],
            Counts::Both => vec![number, percentage(count, self.whole)],
            Counts::None => Vec::new(),
        }
    }

    /// Writes `count` on one line, as in `12 (4.0%)`, unless counts are left out.
    pub fn line(self, count: f64) -> Option<String> {
        self.lines(count).into_iter().reduce(|number, percentage| format!("{number} ({percentage})"))
    }
}

/// Writes a percentage with one decimal. It never rounds some members to none, or most of them to all.
fn percentage(count: f64, whole: f64) -> String {
    if count >= whole {
        return "100%".into();
    }
    match format!("{:.1}%", 100.0 * (count / whole)).as_str() {
        "0.0%" => "<0.1%".into(),
        "100.0%" => ">99.9%".into(),
        rounded => rounded.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_is_a_hundred_percent_and_nothing_is_zero() {
        let written = [1.0, 60.0, 33_333.0, 99_999.0, 1e5].map(|count| percentage(count, 1e5));
        assert_eq!(written, ["<0.1%", "0.1%", "33.3%", ">99.9%", "100%"]);
    }
}
