//! Turns the sizes of combinations of sets into zones.
//!
//! An exclusive size is that of a zone already. Inclusive sizes are converted by inclusion and exclusion, computed as
//! the fast Möbius transform over the combinations that are listed. Sizes that no sets could have are refused.
//!
//! A combination that is not listed is empty. Data for venn.js often lists no triples, which that program leaves
//! open. If it is impossible for that reason alone, it still tells which pairs of sets overlap.

use std::collections::HashMap;

use separoid_core::table::{check_names, site_pairs};
use separoid_core::{Kind, Pair, Sets, Table, limits};

use super::{SetsBuilder, chosen_positions};
use crate::tabular::names::words;
use crate::tabular::says_total;
use crate::wording::counted;
use crate::{Note, OptionName, Options, Record, Result, Sizes, failure, message, require};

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

    /// Takes the sizes as inclusive, and returns the size of each zone, which is negative if they are impossible.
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
        Ok(exclusive)
    }

    /// Returns the size of a combination, which is zero if it is not listed.
    fn size_of(&self, sets: &[usize]) -> f64 {
        self.combination_positions.get(&sorted(sets)).map_or(0.0, |&index| self.sizes[index])
    }

    /// Finds a combination that is not listed though it could have members: `sets` with two more, each of which
    /// overlaps them and the other.
    fn find_unlisted(&self, sets: &[usize]) -> Option<Vec<usize>> {
        let with = |more: &[usize]| sorted(&[sets, more].concat());
        let partners: Vec<usize> =
            (0..self.set_names.len()).filter(|&set| self.size_of(&with(&[set])) > 0.0).collect();
        let mut pairs = (0..partners.len())
            .flat_map(|i| (0..i).map(move |j| [j, i]))
            .map(|pair| pair.map(|index| partners[index]));
        let is_open = |pair: &[usize; 2]| {
            self.size_of(pair) > 0.0 && !self.combination_positions.contains_key(&with(pair))
        };
        pairs.find(is_open).map(|pair| with(&pair))
    }

    /// Builds the sets, or the table of their pairs. `declared` is what the file says that its sizes count, which the
    /// options override.
    pub fn into_record(
        self,
        declared: Option<Sizes>,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Record> {
        self.warn_of_zones_taken_as_sets(notes);
        let meaning = options.sizes.or(declared);
        if meaning == Some(Sizes::Inclusive) {
            return self.read_as_inclusive(options, notes);
        }
        let sets = self.to_sets("exclusive sizes of combinations", self.sizes.clone(), options, notes)?;
        let is_other_reading = |zones: Vec<f64>| zones != self.sizes && zones.iter().all(|&size| size >= 0.0);
        if meaning.is_none() && self.inclusive_to_exclusive().is_ok_and(is_other_reading) {
            let first = &self.set_names[0];
            notes.push(Note::warning(message!(
                "the size of `{first}` is taken to count what is in no other set; if it counts the whole set, say ",
                OptionName::Sizes.set_to("inclusive"),
                " (",
                OptionName::Sizes.set_to("exclusive"),
                " ends this warning)"
            )));
        }
        Ok(Record::Sets(sets))
    }

    /// Warns of names that stand for a zone or a total, such as `A only` and `Both`, and of sizes without any overlap.
    fn warn_of_zones_taken_as_sets(&self, notes: &mut Vec<Note>) {
        let is_zone = |name: &&String| {
            says_total(name)
                || words(name).iter().any(|word| ["only", "both", "neither"].contains(&word.as_str()))
        };
        let doubt = match self.set_names.iter().find(is_zone) {
            Some(name) => format!("{name:?} is taken as a set of its own"),
            None if self.combinations.iter().all(|sets| sets.len() == 1) => "no two sets overlap".into(),
            None => return,
        };
        notes.push(Note::warning(format!(
            "{doubt}; name each zone by its sets alone, as in `A = 10` and `A&B = 3`"
        )));
    }

    fn read_as_inclusive(&self, options: &Options, notes: &mut Vec<Note>) -> Result<Record> {
        const IMPOSSIBLE: &str = "as inclusive sizes these are impossible";
        let zone_sizes = self.inclusive_to_exclusive().map_err(|error| error.at(IMPOSSIBLE))?;
        // A fault spreads to the combinations of fewer sets, so the one of the most is reported.
        let negative = (0..zone_sizes.len()).filter(|&index| zone_sizes[index] < 0.0);
        if let Some(index) = negative.max_by_key(|&index| self.combinations[index].len()) {
            let name = self.describe(&self.combinations[index]);
            let size = self.sizes[index];
            let shared = size - zone_sizes[index];
            let fault = format!("`{name}` has {size} members, and shares {shared} with other sets");
            let Some(unlisted) = self.find_unlisted(&self.combinations[index]) else {
                return Err(failure!("{IMPOSSIBLE}: {fault}"));
            };
            if options.pairwise {
                return self.to_pairwise_table(options, notes).map(Record::Table);
            }
            let unlisted = self.describe(&unlisted);
            return Err(failure!(
                "`{unlisted}` is not listed, and without it {fault}; list the \
                 sizes of such combinations, or draw only which pairs overlap with ",
                OptionName::Pairwise
            ));
        }

        let sets = self.to_sets("inclusive sizes of combinations", zone_sizes, options, notes)?;
        let mut searched = 0..self.set_names.len().min(limits::SITES);
        if !options.pairwise
            && let Some(unlisted) = searched.find_map(|set| self.find_unlisted(&[set]))
        {
            let unlisted = self.describe(&unlisted);
            notes.push(Note::warning(message!(
                "`{unlisted}` is not listed, and is taken as empty; ",
                OptionName::Pairwise,
                " leaves that open"
            )));
        }
        Ok(Record::Sets(sets))
    }

    /// Builds the table in which two sets cross if they share members. The sizes must be inclusive.
    fn to_pairwise_table(&self, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
        let sizes: Vec<f64> = (0..self.set_names.len()).map(|set| self.size_of(&[set])).collect();
        let chosen = chosen_positions(&self.set_names, &sizes, options, notes)?;
        let names: Vec<String> = chosen.iter().map(|&set| self.set_names[set].clone()).collect();
        check_names(names.iter().map(String::as_str))?;
        let sets = counted(names.len(), "set");
        notes.push(Note::info(format!("inclusive sizes of {sets}, which tell only which pairs overlap")));
        let kind = |pair: &Pair| {
            let sets: Vec<usize> = (pair.a | pair.b).iter().map(|site| chosen[site]).collect();
            Some(if self.size_of(&sets) > 0.0 { Kind::Cross } else { Kind::Apart })
        };
        Ok(Table::deciding(names, site_pairs(chosen.len()), kind))
    }

    /// Builds the sets from the size of each combination's zone. `source` is what the first note calls the form.
    fn to_sets(
        &self,
        source: &str,
        zone_sizes: Vec<f64>,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Sets> {
        // Each combination becomes one nameless member, which stands for all those of its zone.
        let mut builder = SetsBuilder {
            member_total: zone_sizes.len(),
            member_counts: zone_sizes,
            ..SetsBuilder::default()
        };
        for name in &self.set_names {
            builder.add_set(name);
        }
        for (sets, member) in self.combinations.iter().zip(0..) {
            for &set in sets {
                builder.lists[set].push(member);
            }
        }
        builder.build(source, options, notes)
    }
}

fn sorted(sets: &[usize]) -> Vec<usize> {
    let mut sets = sets.to_vec();
    sets.sort_unstable();
    sets
}
