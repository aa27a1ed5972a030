//! Reads sets, in the forms in which people keep them.
//!
//! Each reader lists the members of its sets in a [`SetsBuilder`]. That keeps the sets which the options choose, and
//! groups the members into zones by the sets that they are in.

pub mod columns;
mod combinations;
pub mod counts;
pub mod hypergraph;
pub mod lines;
pub mod membership;
pub mod pairs;
pub mod sizes;
pub mod venn;

use std::collections::HashMap;
use std::hash::BuildHasher;

use separoid_core::table::check_names;
use separoid_core::{Group, Sets, Zone, limits};

use crate::sites::{fold, kept_sites, positions, warn_of_look_alikes};
use crate::tabular::cell::without_zero_fraction;
use crate::wording::{at_option, counted, listed};
use crate::{Note, OptionName, Options, Result, failure, require};

/// Keeps those of the sets that the options choose.
pub fn choose(sets: Sets, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    if options.sets.is_empty() && options.largest.is_none() && options.drop.is_empty() {
        return Ok(sets);
    }
    let chosen = chosen_positions(sets.sites(), &sets.sizes(), options, notes)?;
    let names: Vec<&String> = chosen.iter().map(|&set| &sets.sites()[set]).collect();
    Ok(sets.choose(&names)?)
}

/// Returns the positions of the sets that the options `drop`, `sets` and `largest` leave, in the order of `sets`.
fn chosen_positions(
    names: &[String],
    sizes: &[f64],
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let mut chosen = kept_sites(names, options, notes)?;
    if !options.sets.is_empty() {
        let mut named = positions("set", &options.sets, names).map_err(at_option(OptionName::Sets))?;
        named.retain(|set| chosen.binary_search(set).is_ok());
        chosen = named;
    }
    if let Some(count) = options.largest
        && count < chosen.len()
    {
        if count == 0 {
            return Err(failure!(OptionName::Largest, " must keep at least one set"));
        }
        // Of equal sets the earlier is kept, and those that are kept stay in their order.
        let mut ranking: Vec<usize> = (0..chosen.len()).collect();
        ranking.sort_by(|&a, &b| sizes[chosen[b]].total_cmp(&sizes[chosen[a]]));
        ranking.truncate(count);
        ranking.sort_unstable();
        chosen = ranking.into_iter().map(|index| chosen[index]).collect();
    }
    let count = chosen.len();
    let limit = limits::SITES;
    if count > limit {
        return Err(failure!(
            "{count} sets are past the limit of {limit}; choose some with ",
            OptionName::Sets,
            ", or say ",
            OptionName::Largest.set_to(6)
        ));
    }
    Ok(chosen)
}

/// Rounds a size to six decimals for a note. Adding zero turns -0 into 0.
fn rounded(size: f64) -> f64 {
    // Scaling a large whole number would give it a fraction.
    if size.fract() == 0.0 { size + 0.0 } else { (size * 1e6).round() / 1e6 + 0.0 }
}

/// Any number of sets, of which some may yet be chosen. Members are known by their numbers.
///
/// A reader either names members to [`SetsBuilder::add_member`], or numbers them itself and fills the lists directly.
#[derive(Default)]
struct SetsBuilder<'a> {
    set_names: Vec<String>,
    /// The members of each set.
    lists: Vec<Vec<u32>>,
    /// Each member's name. This is empty if members have no names.
    member_names: Vec<&'a str>,
    member_numbers: HashMap<&'a str, u32>,
    /// How many each member stands for. This is empty if each stands for one.
    member_counts: Vec<f64>,
    /// The number of members, including those that are in no set.
    member_total: usize,
}

impl<'a> SetsBuilder<'a> {
    /// Adds an empty set, and returns its position.
    fn add_set(&mut self, name: &str) -> usize {
        self.set_names.push(name.into());
        self.lists.push(Vec::new());
        self.set_names.len() - 1
    }

    /// Returns the number of a member, which is in no set until it is put into one. Members of one name are one member.
    fn number_member(&mut self, name: &'a str) -> u32 {
        let name = without_zero_fraction(name);
        *self.member_numbers.entry(name).or_insert_with(|| {
            self.member_names.push(name);
            self.member_total += 1;
            self.member_total as u32 - 1
        })
    }

    /// Puts a member into a set.
    fn add_member(&mut self, set: usize, name: &'a str) {
        let member = self.number_member(name);
        self.lists[set].push(member);
    }

    fn count_of(&self, member: usize) -> f64 {
        self.member_counts.get(member).copied().unwrap_or(1.0)
    }

    /// Builds the sets that the options choose. `source` is what the first note calls the form that was read.
    fn build(mut self, source: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
        // The index of names is freed now, since it may be as large as all that is built below.
        self.member_numbers = HashMap::new();
        let repeats = self.sort_and_remove_repeats();
        let size_of = |list: &Vec<u32>| list.iter().map(|&member| self.count_of(member as usize)).sum();
        let sizes: Vec<f64> = self.lists.iter().map(size_of).collect();

        let first_note = notes.len();
        let chosen = chosen_positions(&self.set_names, &sizes, options, notes)?;
        let sites: Vec<String> = chosen.iter().map(|&set| self.set_names[set].clone()).collect();
        check_names(sites.iter().map(String::as_str))?;
        let (zones, in_no_set) = self.zones(&chosen);
        require!(!zones.is_empty(), "no set has a member");
        let sets = Sets::new(sites, zones)?.with_in_no_set(in_no_set)?;

        // The summary goes before the notes on the choice.
        let mut set_count = counted(chosen.len(), "set");
        if chosen.len() < self.set_names.len() {
            set_count += &format!(" of {}", self.set_names.len());
        }
        let total = rounded(sets.total());
        let members = if sets.total() == 1.0 { "member" } else { "members" };
        let zones = counted(sets.zones().len(), "zone");
        let each =
            listed(chosen.iter().map(|&set| format!("{} ({})", self.set_names[set], rounded(sizes[set]))));
        notes.insert(
            first_note,
            Note::info(format!("{source}: {set_count}, with {total} {members} in {zones}: {each}")),
        );
        if in_no_set > 0.0 {
            let members = if in_no_set == 1.0 { "member" } else { "members" };
            notes.push(Note::info(format!("in no set: {} {members}", rounded(in_no_set))));
        }
        if repeats > 0 {
            notes
                .push(Note::info(format!("a member that a set lists again counts once: {repeats} left out")));
        }
        warn_of_look_alikes(sets.sites().iter().map(String::as_str), notes);
        self.warn_of_look_alike_members(notes);
        Ok(sets)
    }

    /// Sorts the members of each set, removes those that it lists again, and returns how many those were.
    fn sort_and_remove_repeats(&mut self) -> usize {
        let mut repeats = 0;
        for list in &mut self.lists {
            let length = list.len();
            list.sort_unstable();
            list.dedup();
            repeats += length - list.len();
        }
        repeats
    }

    /// Groups the members by which of the `chosen` sets they are in. Returns the zones, and the number of members
    /// that are in none of those sets.
    fn zones(&self, chosen: &[usize]) -> (Vec<Zone>, f64) {
        let mut sites_of_member = vec![Group::default(); self.member_total];
        for (site, &set) in chosen.iter().enumerate() {
            for &member in &self.lists[set] {
                let sites = &mut sites_of_member[member as usize];
                *sites = sites.with(site);
            }
        }
        let mut zones: HashMap<Group, Zone> = HashMap::new();
        let mut in_no_set = 0.0;
        for (member, sites) in sites_of_member.into_iter().enumerate() {
            let count = self.count_of(member);
            if sites.is_empty() {
                in_no_set += count;
            } else if count > 0.0 {
                let zone = zones.entry(sites).or_insert_with(|| Zone::new(sites, 0.0));
                zone.count += count;
                if let Some(&name) = self.member_names.get(member) {
                    zone.members.push(name.into());
                }
            }
        }
        (zones.into_values().collect(), in_no_set)
    }

    /// Warns, once, of members whose names differ so little that they may be meant as one.
    fn warn_of_look_alike_members(&self, notes: &mut Vec<Note>) {
        // There may be millions of members, so only the hash of each folded name is kept.
        let mut member_of_hash: HashMap<u64, u32> = HashMap::with_capacity(self.member_names.len());
        let mut first_pair = None;
        let mut pairs = 0;
        for (&name, member) in self.member_names.iter().zip(0..) {
            let hash = member_of_hash.hasher().hash_one(fold(name));
            let Some(earlier) = member_of_hash.insert(hash, member) else { continue };
            let earlier = self.member_names[earlier as usize];
            if earlier != name && name.chars().count() > 1 {
                first_pair.get_or_insert((earlier, name));
                pairs += 1;
            }
        }
        if let Some((first, second)) = first_pair {
            let more = if pairs > 1 { format!(" (and {} more are so)", pairs - 1) } else { String::new() };
            notes.push(Note::warning(format!(
                "{first:?} and {second:?} differ only in case or punctuation, and are kept as two members{more}"
            )));
        }
    }
}
