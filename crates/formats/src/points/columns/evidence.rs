//! Judges whether the columns of a frame are those of labelled points.
//!
//! The mark of points is a label whose values repeat, beside columns of measurements. Their chief rival is a table of
//! membership, which has a column of flags for each set. So where there are flags, measurements must outnumber them.

use super::Columns;
use crate::tabular::Evidence;
use crate::tabular::names::{is_label_name, is_member_name};

impl Columns<'_> {
    pub fn evidence(&self) -> Evidence {
        let label = self.label_candidates(&[]).first().copied();
        // Only in lower case are these surely axes, since sets may well be called X and Y.
        let is_axis =
            |column: usize| self.is_xyz(column) && self.frame.name(column).chars().all(char::is_lowercase);
        let flag_columns = self.select(&[], |column, profile| {
            profile.are_all_flags && (profile.distinct > 1 || profile.is_text()) && !is_axis(column)
        });
        let measurement_columns = self.select(label.as_slice(), |column, profile| {
            let are_members = profile.are_numbers_whole && is_member_name(self.frame.name(column));
            profile.is_numeric()
                && (!profile.are_all_flags || is_axis(column))
                && self.bookkeeping_kind(column).is_none()
                && !are_members
        });
        let flags = flag_columns.len();
        let measurements = measurement_columns.len();
        let has_several_flags = flags >= 2;
        // A column that names each row speaks for members of sets.
        let are_rows_named =
            self.profiles.iter().any(|profile| profile.is_text() && profile.is_nearly_unique);
        let label_profile = label.map(|column| &self.profiles[column]);
        let label_repeats = label_profile.is_some_and(|profile| !profile.is_nearly_unique);

        // The header may say that these are points, with a name such as `class` or with `x` and `y`.
        if label_repeats && label.is_some_and(|column| is_label_name(self.frame.name(column))) {
            return if measurements >= flags.max(1) {
                Evidence::Declared
            } else if measurements == 0 && has_several_flags && !are_rows_named {
                // These are points whose coordinates are all 0 or 1.
                Evidence::Strong
            } else {
                Evidence::Fair
            };
        }
        if (0..self.frame.width).any(is_axis) {
            return Evidence::Declared;
        }

        if has_several_flags {
            if label_profile.is_some_and(|profile| profile.are_all_flags) {
                // The label could be one more set.
                let rival = if are_rows_named { 2 * flags } else { flags };
                return Evidence::Fair.weak_unless(measurements > rival);
            }
            let has_cluster_numbers = label_profile.is_some_and(|profile| profile.is_like_cluster_numbers());
            if has_cluster_numbers && 2 * measurements > flags && !are_rows_named {
                return Evidence::Fair;
            }
            let has_text_classes = label_repeats && label_profile.is_some_and(|profile| profile.is_text());
            if self.frame.names.is_some() {
                return match (has_text_classes, measurements > 2 * flags) {
                    (true, true) => Evidence::Strong,
                    (false, true) => Evidence::Fair,
                    (true, false) => Evidence::Fair.weak_unless(measurements > flags),
                    (false, false) => Evidence::Weak,
                };
            }
            if measurements == 0 {
                return Evidence::Fair.weak_unless(has_text_classes);
            }
        }

        if label.is_some() {
            Evidence::Fair.weak_unless(measurements > 1 || (label_repeats && measurements > 0))
        } else {
            // The labels may be in a file of their own.
            let has_fractions =
                measurement_columns.iter().any(|&column| !self.profiles[column].are_numbers_whole);
            Evidence::Fair.weak_unless(has_fractions)
        }
    }
}
