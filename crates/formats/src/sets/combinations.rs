//! Turns the sizes of combinations of sets into zones.
//!
//! An exclusive size is that of a zone already. Inclusive sizes are converted by inclusion and exclusion, computed as
//! the fast Möbius transform over the combinations that are listed. Sizes that no sets could have are refused.

use std::collections::HashMap;

use separoid_core::Sets;

use super::SetsBuilder;
use crate::{Note, OptionName, Options, Result, Sizes, failure, message, require};

/// The fraction of a size that is put down to rounding, where sizes are subtracted.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// Combinations of sets with their sizes, in the order in which a file lists them.
#[derive(Default)]
pub struct Combinations {
    set_names: Vec<String>,
    set_positions: HashMap<String, usize>,
    /// The sets of each combination, in rising order.
    combinations: Vec<Vec<usize>>,
    combination_positions: HashMap<Vec<usize>, usize>,
    sizes: Vec<f64>,
}

/// A combination, and the one that lacks just one of its sets and so holds all its members.
#[derive(Clone, Copy)]
struct Inclusion {
    narrower: usize,
    wider: usize,
}

impl Combinations {
    pub fn add(&mut self, names: &[&str], size: f64) -> Result<()> {
        let mut sets = Vec::new();
        for &name in names {
            require!(!name.is_empty(), "a set has no name in `{}`", names.join("&"));
            let set = *self.set_positions.entry(name.into()).or_insert_with(|| {
                self.set_names.push(name.into());
                self.set_names.len() - 1
            });
            sets.push(set);
        }
        sets.sort_unstable();
        require!(sets.windows(2).all(|two| two[0] != two[1]), "`{}` names a set twice", names.join("&"));
        require!(
            !self.combination_positions.contains_key(&sets),
            "the combination `{}` is repeated",
            self.describe(&sets)
        );
        self.combination_positions.insert(sets.clone(), self.sizes.len());
        self.combinations.push(sets);
        self.sizes.push(size);
        Ok(())
    }

    fn describe(&self, sets: &[usize]) -> String {
        sets.iter().map(|&set| self.set_names[set].as_str()).collect::<Vec<_>>().join("&")
    }

    /// Takes the sizes as inclusive, and lists for each set the inclusions that drop it. Each must be possible.
    fn inclusions_by_set(&self) -> Result<Vec<Vec<Inclusion>>> {
        let mut inclusions = vec![Vec::new(); self.set_names.len()];
        for (narrower, (sets, &size)) in self.combinations.iter().zip(&self.sizes).enumerate() {
            if sets.len() < 2 || size <= 0.0 {
                continue;
            }
            for &dropped in sets {
                let fewer_sets: Vec<usize> = sets.iter().copied().filter(|&set| set != dropped).collect();
                let problem = match self.combination_positions.get(&fewer_sets) {
                    Some(&wider) if self.sizes[wider] >= size => {
                        inclusions[dropped].push(Inclusion { narrower, wider });
                        continue;
                    }
                    Some(&wider) => format!("has only {}", self.sizes[wider]),
                    None => "is not listed".into(),
                };
                let narrower = self.describe(sets);
                let wider = self.describe(&fewer_sets);
                return Err(failure!(
                    "`{narrower}` has {size} members, and `{wider}`, which holds them all, {problem}"
                ));
            }
        }
        Ok(inclusions)
    }

    /// Takes the sizes as inclusive, and returns the size of each zone. What is not listed is empty.
    fn inclusive_to_exclusive(&self) -> Result<Vec<f64>> {
        let mut exclusive = self.sizes.clone();
        // After the turn of a set, no combination without that set counts any of its members.
        for inclusions in self.inclusions_by_set()? {
            for Inclusion { narrower, wider } in inclusions {
                exclusive[wider] -= exclusive[narrower];
            }
        }
        for (size, inclusive) in exclusive.iter_mut().zip(&self.sizes) {
            if size.abs() <= RELATIVE_TOLERANCE * inclusive {
                *size = 0.0;
            }
        }
        // A fault spreads to the combinations of fewer sets, so the one of the most is reported.
        let negative = (0..exclusive.len()).filter(|&index| exclusive[index] < 0.0);
        if let Some(index) = negative.max_by_key(|&index| self.combinations[index].len()) {
            let name = self.describe(&self.combinations[index]);
            let size = self.sizes[index];
            let shared = size - exclusive[index];
            return Err(failure!("`{name}` has {size} members, and shares {shared} with other sets"));
        }
        Ok(exclusive)
    }

    /// Builds the sets. `declared` is what the file says that its sizes count, which the options override.
    pub fn into_sets(
        self,
        declared: Option<Sizes>,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Sets> {
        let meaning = options.sizes.or(declared);
        let (source, zone_sizes) = match meaning.unwrap_or(Sizes::Exclusive) {
            Sizes::Exclusive => ("exclusive sizes of combinations", self.sizes.clone()),
            Sizes::Inclusive => {
                let sizes = self
                    .inclusive_to_exclusive()
                    .map_err(|error| error.at("as inclusive sizes these are impossible"))?;
                ("inclusive sizes of combinations", sizes)
            }
        };
        let may_be_inclusive =
            meaning.is_none() && self.inclusive_to_exclusive().is_ok_and(|other| other != zone_sizes);

        // Each combination becomes one nameless member, which stands for all those of its zone.
        let mut builder = SetsBuilder { member_counts: zone_sizes, ..SetsBuilder::default() };
        for name in &self.set_names {
            builder.add_set(name);
        }
        for (sets, member) in self.combinations.iter().zip(0..) {
            for &set in sets {
                builder.lists[set].push(member);
            }
        }
        let sets = builder.build(source, options, notes)?;
        if may_be_inclusive {
            let first = &self.set_names[0];
            notes.push(Note::warning(message!(
                "the size of `{first}` is taken to count what is in no other set; if it counts the whole set, say ",
                OptionName::Sizes.set_to("inclusive"),
                " (",
                OptionName::Sizes.set_to("exclusive"),
                " ends this warning)"
            )));
        }
        Ok(sets)
    }
}
