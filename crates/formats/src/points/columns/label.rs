//! Chooses the column that holds the classes.
//!
//! Rules are tried from the surest to the least sure, and the first that finds any column gives the candidates. If
//! those would split the rows in different ways, the user is asked.

use separoid_core::limits;

use super::Columns;
use super::profile::MAX_CLUSTERS;
use crate::tabular::names::{ends_in, is_date_name, is_label_name, is_sample_name};
use crate::wording::{counted, listed};
use crate::{Failure, Note, OptionName, Result, failure, message};

/// Names that mark a column of whole numbers as the label when no column holds text.
const WEAK_LABEL_NAMES: [&str; 7] = ["group", "type", "site", "digit", "outcome", "kind", "name"];

impl Columns<'_> {
    /// Chooses the label among the columns that the user has not `taken` as coordinates.
    pub(super) fn choose_label(&self, taken: &[usize], notes: &mut Vec<Note>) -> Result<usize> {
        let candidates = self.label_candidates(taken);
        self.check_empty_label(&candidates)?;
        // Columns that split the rows alike, such as a code and its name, are one choice. The one in words is taken.
        let Some(label) = candidates.iter().copied().min_by_key(|&column| self.profiles[column].is_numeric())
        else {
            // Whole numbers of many different values are measurements, even if they repeat.
            let mut classes = self.integer_classes(taken);
            classes.retain(|&column| self.profiles[column].distinct <= MAX_CLUSTERS);
            return Err(self.ask_for_label(&classes));
        };
        let splits_alike =
            |other: usize| self.is_determined_by(other, label) && self.is_determined_by(label, other);
        if !candidates.iter().all(|&other| other == label || splits_alike(other)) {
            return Err(self.ask_for_label(&candidates));
        }

        let mut alternatives = self.text_classes(taken);
        alternatives.retain(|&column| column != label);
        if !alternatives.is_empty() {
            let alternatives = self.describe_candidates(&alternatives);
            notes.push(Note::info(message!(OptionName::Label, " could also choose {alternatives}")));
        }
        if is_sample_name(self.frame.name(label)) {
            let title = self.frame.title(label);
            notes.push(Note::warning(message!(
                "the label is {title}, which names samples and not clusters; ",
                OptionName::Label,
                " chooses another"
            )));
        }
        Ok(label)
    }

    /// Refuses to offer a measurement as the label in place of an empty column that was probably meant for it: one that
    /// is named as a label, or any with a name if there are no `candidates` at all.
    fn check_empty_label(&self, candidates: &[usize]) -> Result<()> {
        let is_measurement = |&column: &usize| {
            let name = self.frame.name(column);
            self.profiles[column].is_numeric() && !is_label_name(name) && !ends_in(name, &WEAK_LABEL_NAMES)
        };
        let empty = self.select(&[], |column, profile| {
            let name = self.frame.name(column);
            profile.filled() == 0 && (is_label_name(name) || (candidates.is_empty() && !name.is_empty()))
        });
        match empty.first() {
            Some(&column) if candidates.iter().all(is_measurement) => {
                let title = self.frame.title(column);
                Err(failure!(
                    "no column looks like a label, and {title} is empty; fill it in, choose a column with ",
                    OptionName::Label,
                    ", or give a file of labels with ",
                    OptionName::Labels
                ))
            }
            _ => Ok(()),
        }
    }

    /// Returns the columns that could be the label, by the first rule that finds any.
    pub(super) fn label_candidates(&self, taken: &[usize]) -> Vec<usize> {
        let rules = [
            Self::named_as_label,
            Self::last_nominal,
            Self::text_classes_or_clusters,
            Self::integers_named_as_group,
            Self::integer_classes_at_an_end,
            Self::any_text,
        ];
        rules
            .into_iter()
            .map(|rule| rule(self, taken))
            .find(|columns| !columns.is_empty())
            .unwrap_or_default()
    }

    fn named_as_label(&self, taken: &[usize]) -> Vec<usize> {
        self.select(taken, |column, profile| {
            is_label_name(self.frame.name(column)) && (profile.is_text() || profile.is_integer())
        })
    }

    /// In ARFF, the class is by convention the last nominal attribute.
    fn last_nominal(&self, taken: &[usize]) -> Vec<usize> {
        match self.frame.nominal_columns.last() {
            Some(&column) if !taken.contains(&column) => vec![column],
            _ => Vec::new(),
        }
    }

    /// Returns the columns of text whose values repeat. If all of those name samples, numbered clusters are as likely
    /// to be what is wanted, and are returned too.
    fn text_classes_or_clusters(&self, taken: &[usize]) -> Vec<usize> {
        let mut columns = self.text_classes(taken);
        if !columns.is_empty() && columns.iter().all(|&column| is_sample_name(self.frame.name(column))) {
            let integer_classes = self.integer_classes(taken).into_iter();
            columns.extend(integer_classes.filter(|&column| self.profiles[column].is_like_cluster_numbers()));
        }
        columns
    }

    fn integers_named_as_group(&self, taken: &[usize]) -> Vec<usize> {
        self.select(taken, |column, profile| {
            profile.is_integer() && ends_in(self.frame.name(column), &WEAK_LABEL_NAMES)
        })
    }

    /// Classes that are given as numbers stand last or first among the measurements. Where both ends could be the
    /// label, the one with fewer values is. The last is the more usual place, so the first must have far fewer.
    fn integer_classes_at_an_end(&self, taken: &[usize]) -> Vec<usize> {
        let classes = self.integer_classes(taken);
        let is_measurement =
            |column: usize| self.profiles[column].is_numeric() && self.bookkeeping_kind(column).is_none();
        let mut numeric =
            (0..self.frame.width).filter(|&column| classes.contains(&column) || is_measurement(column));
        let first = numeric.next().filter(|column| classes.contains(column));
        let last = numeric.next_back().filter(|column| classes.contains(column));
        let (Some(first), Some(last)) = (first, last) else { return first.or(last).into_iter().collect() };
        let first_values = self.profiles[first].distinct;
        let last_values = self.profiles[last].distinct;
        if last_values < first_values {
            vec![last]
        } else if 3 * first_values <= last_values {
            vec![first]
        } else {
            vec![first, last]
        }
    }

    /// As a last resort, text that names each point will do. Every body is then a single point.
    fn any_text(&self, taken: &[usize]) -> Vec<usize> {
        self.select(taken, |_, profile| profile.is_text())
    }

    /// Returns the columns of text whose values repeat.
    fn text_classes(&self, taken: &[usize]) -> Vec<usize> {
        self.select(taken, |column, profile| {
            profile.is_text()
                && profile.has_class_count()
                && !profile.is_nearly_unique
                && !self.frame.text_columns.contains(&column)
        })
    }

    /// Returns the columns of whole numbers whose values repeat.
    fn integer_classes(&self, taken: &[usize]) -> Vec<usize> {
        self.select(taken, |column, profile| {
            profile.is_integer()
                && profile.has_class_count()
                && profile.numbers_repeat()
                && !is_date_name(self.frame.name(column))
                && !self.is_xyz(column)
        })
    }

    fn ask_for_label(&self, candidates: &[usize]) -> Failure {
        if candidates.is_empty() {
            return failure!(
                "no column looks like a label (a few names or whole numbers, repeated); choose one with ",
                OptionName::Label,
                ", or give a file of them with ",
                OptionName::Labels
            );
        }
        let candidates = self.describe_candidates(candidates);
        failure!("the label could be {candidates}; choose it with ", OptionName::Label)
    }

    /// Lists columns with what helps to choose among them, which is mostly their number of values.
    fn describe_candidates(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| {
            let profile = &self.profiles[column];
            let content = if profile.words_mostly_have_units() {
                "numbers with units, which a coordinate must not have".into()
            } else if profile.distinct > limits::SITES {
                format!("over {} values", limits::SITES)
            } else {
                counted(profile.distinct, "value")
            };
            format!("{} ({content})", self.frame.title(column))
        }))
    }
}
