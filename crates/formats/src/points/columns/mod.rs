//! Decides which column of a frame holds the classes, and which columns are the coordinates.
//!
//! One pass over each column gives its [`Profile`]. From the profiles and the names, [`label`] chooses the classes,
//! [`coordinates`] chooses the rest, and [`evidence`] judges whether the rows are points at all. A choice is made only
//! where it is evident, and every choice is reported. This file has the tests of a column that the three share.

mod coordinates;
mod evidence;
mod label;
mod profile;

use std::collections::HashMap;

use profile::Profile;
use rayon::prelude::*;

use crate::tabular::cell::number;
use crate::tabular::frame::Frame;
use crate::tabular::names::{find_by_name_or_position, find_columns, is_date_name, is_id_name, words};
use crate::wording::at_option;
use crate::{Decimal, Note, OptionName, Options, Result, require};

/// With fewer rows than this, measurements often count up or rise by chance.
const MIN_ROWS_FOR_PATTERN: usize = 8;

/// The columns of a frame, with what is known of each.
pub struct Columns<'a> {
    frame: &'a Frame<'a>,
    profiles: Vec<Profile>,
}

/// The columns that make a scene.
pub struct Choice {
    pub label: usize,
    pub coordinates: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        let profiles = (0..frame.width).into_par_iter().map(|column| Profile::new(frame, column)).collect();
        Self { frame, profiles }
    }

    /// Chooses whatever the options leave open. `added_label` is the column that a file of labels has added, if any.
    pub fn choose(
        &self,
        added_label: Option<usize>,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Choice> {
        let names = self.frame.names.as_deref().unwrap_or(&[]);
        let width = self.frame.width;
        let given = find_columns(OptionName::Columns, &options.columns, names, width)?;
        let label = match (added_label, &options.label) {
            (Some(label), _) => label,
            (None, Some(wanted)) => find_by_name_or_position("column", wanted, names, width)
                .map_err(at_option(OptionName::Label))?,
            (None, None) => self.choose_label(&given, notes)?,
        };
        require!(!given.contains(&label), "{} is both the label and a coordinate", self.frame.title(label));
        let coordinates = if given.is_empty() { self.choose_coordinates(label, notes)? } else { given };
        self.warn_of_doubtful_coordinates(&coordinates, label, notes);
        Ok(Choice { label, coordinates })
    }

    /// Returns the decimal marks that the cells of a column prove.
    pub fn decimal_marks(&self, column: usize) -> &[Decimal] {
        &self.profiles[column].decimal_marks
    }

    /// Returns the columns that pass a test, other than the `excluded` ones.
    fn select(&self, excluded: &[usize], test: impl Fn(usize, &Profile) -> bool) -> Vec<usize> {
        let columns = 0..self.frame.width;
        columns
            .filter(|column| !excluded.contains(column) && test(*column, &self.profiles[*column]))
            .collect()
    }

    /// Whether rows that agree in the column `key` always agree in `column`: a functional dependency.
    fn is_determined_by(&self, column: usize, key: usize) -> bool {
        let mut value_of_key = HashMap::new();
        self.frame
            .rows
            .iter()
            .all(|row| *value_of_key.entry(row.get(key)).or_insert(row.get(column)) == row.get(column))
    }

    /// Whether the column is the x, y or z of a file that has both an x and a y.
    fn is_xyz(&self, column: usize) -> bool {
        let is_named = |column: usize, axis: &str| self.frame.name(column).eq_ignore_ascii_case(axis);
        let has_column = |axis: &str| (0..self.frame.width).any(|other| is_named(other, axis));
        ["x", "y", "z"].iter().any(|axis| is_named(column, axis)) && has_column("x") && has_column("y")
    }

    /// Whether this is the only column of whole numbers that hardly repeat. If there are more, they are likely counts.
    fn is_only_unique_integer(&self, column: usize) -> bool {
        let is_unique_integer = |profile: &Profile| profile.is_integer() && profile.is_nearly_unique;
        is_unique_integer(&self.profiles[column])
            && self
                .profiles
                .iter()
                .enumerate()
                .all(|(other, profile)| other == column || !is_unique_integer(profile))
    }

    /// Says what a column of whole numbers is, if it is evidently no measurement: a date, a row number or an id.
    fn bookkeeping_kind(&self, column: usize) -> Option<&'static str> {
        let name = self.frame.name(column);
        let profile = &self.profiles[column];
        if !profile.is_integer() || self.is_xyz(column) {
            return None;
        }
        // `cases_per_year` is a measurement.
        if is_date_name(name) && !words(name).iter().any(|word| word == "per") {
            return Some("a date");
        }

        let steps = profile.numbers - 1;
        let has_enough_rows = profile.numbers >= MIN_ROWS_FOR_PATTERN;
        // A first column is more readily given up if two coordinates remain without it.
        let is_spare_first_column =
            column == 0 && self.profiles[1..].iter().filter(|other| other.is_numeric()).count() >= 2;

        let has_placeholder_name =
            self.frame.names.is_some() && (name.is_empty() || name == "#" || name.starts_with("Unnamed:"));
        // The count may start again now and then, as it does in files that were joined.
        let mostly_counts_up = has_enough_rows && 5 * profile.unit_steps >= 4 * steps;
        let counts_from_one =
            steps >= 3 && profile.unit_steps == steps && number(self.frame.rows[0].get(column)) == Some(1.0);
        if (column == 0 && has_placeholder_name)
            || mostly_counts_up
            || (is_spare_first_column && counts_from_one)
        {
            return Some("a row number");
        }

        let is_unnamed_key = is_spare_first_column
            && has_enough_rows
            && name.is_empty()
            && (profile.always_rises() || self.is_only_unique_integer(column));
        (is_id_name(name) || is_unnamed_key).then_some("an id")
    }
}
