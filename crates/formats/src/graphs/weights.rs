//! The one rule for the weights of edges, which serves every format of graphs.
//!
//! An edge's weight is the attribute that [`Options::weight`] names, or else `weight`, or else `value`. A weight that
//! has no name in its format counts as `weight`. Zero and false are no edge. Any other weight is one, and so is a
//! missing weight. If the option is `none`, every edge that the file lists is kept.

use std::collections::BTreeSet;

use separoid_core::table::suggestion;

use crate::tabular::cell::{Cell, flag, is_boolean, number};
use crate::wording::listed_in_quotes;
use crate::{Note, OptionName, Options, Result, failure};

/// The attributes that hold weights by convention, from the most usual.
pub const USUAL_KEYS: [&str; 2] = ["weight", "value"];
/// The number of attributes that are remembered, to be listed if the one that is asked for is missing.
const MAX_REMEMBERED_KEYS: usize = 100;

/// Returns the attributes that may hold an edge's weight, from the most preferred.
pub fn keys(options: &Options) -> Vec<&str> {
    match options.weight.as_deref() {
        None => USUAL_KEYS.into(),
        Some("none") => Vec::new(),
        Some(key) => vec![key],
    }
}

/// What the weights of a graph's edges have been.
#[derive(Default)]
pub struct Weights {
    /// The number of edges that were left out for a weight of zero.
    pub zeros: usize,
    is_any_found: bool,
    seen_keys: BTreeSet<String>,
    /// The first weight that was neither a number, nor true or false.
    first_word: Option<String>,
}

impl Weights {
    /// Tells whether an edge with these attributes, each a key and its value, is kept.
    pub fn keeps(&mut self, attributes: &[(impl AsRef<str>, impl AsRef<str>)], options: &Options) -> bool {
        let attributes = || attributes.iter().map(|(key, value)| (key.as_ref(), value.as_ref().trim()));
        let find = |wanted: &str| attributes().find(|(key, _)| key.eq_ignore_ascii_case(wanted));
        let Some((_, weight)) = keys(options).into_iter().find_map(find) else {
            let room = MAX_REMEMBERED_KEYS.saturating_sub(self.seen_keys.len());
            self.seen_keys.extend(attributes().take(room).map(|(key, _)| key.into()));
            return true;
        };
        self.is_any_found = true;
        let is_zero = match Cell::new(weight) {
            Cell::Missing => false,
            Cell::Word if is_boolean(weight) => flag(weight).is_some_and(|flag| !flag.is_yes),
            Cell::Word => {
                self.first_word.get_or_insert_with(|| weight.into());
                false
            }
            _ => number(weight) == Some(0.0),
        };
        self.zeros += usize::from(is_zero);
        !is_zero
    }

    /// Refuses an attribute that the options name and no edge has, and reports what the weights have done.
    pub fn report(&self, options: &Options, notes: &mut Vec<Note>) -> Result<()> {
        if let [wanted] = keys(options)[..]
            && !self.is_any_found
        {
            let keys: Vec<&str> = self.seen_keys.iter().map(String::as_str).collect();
            let near = suggestion(wanted, &keys);
            let all = if keys.is_empty() {
                String::new()
            } else {
                format!("; there are {}", listed_in_quotes(&keys))
            };
            return Err(failure!(OptionName::Weight, ": no edge has the attribute {wanted:?}{near}{all}"));
        }
        if self.zeros > 0 {
            notes.push(Note::info(format!("a weight of zero is no edge: {} left out", self.zeros)));
        }
        if let Some(word) = &self.first_word {
            notes.push(Note::warning(format!("the weight {word:?} is not a number, and its edge is kept")));
        }
        Ok(())
    }
}
