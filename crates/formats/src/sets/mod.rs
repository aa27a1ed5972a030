//! Sets, in the forms in which people keep them.

pub mod columns;
pub mod lines;
pub mod membership;
pub mod pairs;
pub mod sizes;

use std::collections::HashMap;
use std::hash::BuildHasher;

use separoid_core::table::check_names;
use separoid_core::{Group, Result, Sets, Zone, limits, require};

use super::sites::{kept, look_alikes, plain, positions};
use super::tabular::cell::without_zero_fraction;
use super::{Options, counted, listed};

/// Any number of sets, of which some may yet be chosen. Members are numbered as they come.
#[derive(Default)]
struct Roster<'a> {
    names: Vec<String>,
    /// The members of each set.
    lists: Vec<Vec<u32>>,
    /// Each member's name, unless they have none.
    members: Vec<&'a str>,
    numbers: HashMap<&'a str, u32>,
    /// How many each member stands for, where that is not one.
    counts: Vec<f64>,
}

/// The positions of the sets that the options choose, in their order.
fn chosen(names: &[String], sizes: &[f64], options: &Options, notes: &mut Vec<String>) -> Result<Vec<usize>> {
    let left = kept(names, options, notes)?;
    let mut chosen = positions("set", &options.sets, names).map_err(|error| error.at("the option `sets`"))?;
    chosen.retain(|set| left.binary_search(set).is_ok());
    if options.sets.is_empty() {
        chosen = left;
    }
    if let Some(most) = options.largest.filter(|&most| most < chosen.len()) {
        require!(most > 0, "the option `largest` must keep at least one set");
        let mut by_size: Vec<usize> = (0..chosen.len()).collect();
        by_size.sort_unstable_by(|&a, &b| sizes[chosen[b]].total_cmp(&sizes[chosen[a]]).then(a.cmp(&b)));
        by_size[..most].sort_unstable();
        chosen = by_size[..most].iter().map(|&k| chosen[k]).collect();
    }
    let (count, limit) = (chosen.len(), limits::SITES);
    require!(
        count <= limit,
        "{count} sets are past the limit of {limit}; choose some with the option `sets`, or say the option `largest=6`"
    );
    Ok(chosen)
}

/// The sets that the options choose.
pub fn choose(sets: Sets, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
    if options.sets.is_empty() && options.largest.is_none() && options.drop.is_empty() {
        return Ok(sets);
    }
    let chosen = chosen(sets.sites(), &sets.sizes(), options, notes)?;
    sets.choose(&chosen.iter().map(|&set| &sets.sites()[set]).collect::<Vec<_>>())
}

impl<'a> Roster<'a> {
    /// Adds a set, and gives its position.
    fn set(&mut self, name: &str) -> usize {
        self.names.push(name.into());
        self.lists.push(Vec::new());
        self.names.len() - 1
    }

    /// Puts a member into a set. Members of one name are one member.
    fn add(&mut self, set: usize, member: &'a str) {
        let member = without_zero_fraction(member);
        let number = *self.numbers.entry(member).or_insert(self.members.len() as u32);
        if number as usize == self.members.len() {
            self.members.push(member);
        }
        self.lists[set].push(number);
    }

    /// A warning on two members that may be meant as one.
    fn look_alike_members(&self) -> Option<String> {
        let mut seen: HashMap<u64, u32> = HashMap::with_capacity(self.members.len());
        let mut alike = self.members.iter().zip(0..).filter_map(|(&name, number)| {
            let key = seen.hasher().hash_one(plain(name));
            let other = self.members[seen.insert(key, number)? as usize];
            (other != name && name.chars().count() > 1).then_some((other, name))
        });
        let (first, second) = alike.next()?;
        let more = Some(alike.count()).filter(|&more| more > 0);
        Some(format!(
            "warning: {first:?} and {second:?} differ only in case or punctuation, and are kept as two members{}",
            more.map_or(String::new(), |more| format!(" (and {more} more are so)"))
        ))
    }

    /// The sets that the options choose. `source` names the form, in the note that says what was read.
    fn into_sets(mut self, source: &str, options: &Options, notes: &mut Vec<String>) -> Result<Sets> {
        self.numbers = HashMap::new();
        let entries = |lists: &[Vec<u32>]| lists.iter().map(Vec::len).sum::<usize>();
        let given = entries(&self.lists);
        for list in &mut self.lists {
            list.sort_unstable();
            list.dedup();
        }
        let count = |member: usize| self.counts.get(member).copied().unwrap_or(1.0);
        let sizes: Vec<f64> =
            self.lists.iter().map(|list| list.iter().map(|&k| count(k as usize)).sum()).collect();
        let first_note = notes.len();
        let chosen = chosen(&self.names, &sizes, options, notes)?;
        let sites: Vec<String> = chosen.iter().map(|&set| self.names[set].clone()).collect();
        check_names(sites.iter().map(String::as_str))?;
        let last = self.lists.iter().filter_map(|list| list.last()).max();
        let mut groups = vec![Group::default(); last.map_or(0, |&last| last as usize + 1)];
        for (site, &set) in chosen.iter().enumerate() {
            self.lists[set].iter().for_each(|&k| groups[k as usize] = groups[k as usize].with(site));
        }
        let mut zones: HashMap<Group, Zone> = HashMap::new();
        for (member, group) in
            groups.into_iter().enumerate().filter(|&(k, group)| !group.is_empty() && count(k) > 0.0)
        {
            let zone = zones.entry(group).or_insert_with(|| Zone::new(group, 0.0));
            zone.count += count(member);
            zone.members.extend(self.members.get(member).map(|&name| name.into()));
        }
        require!(!zones.is_empty(), "no set has a member");
        let sets = Sets::new(sites, zones.into_values().collect())?;
        let of =
            if chosen.len() < self.names.len() { format!(" of {}", self.names.len()) } else { String::new() };
        let (all, zones) = (counted(chosen.len(), "set"), counted(sets.zones().len(), "zone"));
        let rounded = |size: f64| (size * 1e6).round() / 1e6 + 0.0;
        let each = listed(chosen.iter().map(|&set| format!("{} ({})", self.names[set], rounded(sizes[set]))));
        notes.insert(
            first_note,
            format!(
                "{source}: {all}{of}, with {} member{} in {zones}: {each}",
                rounded(sets.total()),
                if sets.total() == 1.0 { "" } else { "s" }
            ),
        );
        let twice = given - entries(&self.lists);
        notes.extend(
            (twice > 0).then(|| format!("a member that a set lists again counts once: {twice} left out")),
        );
        notes.extend(look_alikes(sets.sites().iter().map(String::as_str)));
        notes.extend(self.look_alike_members());
        Ok(sets)
    }
}
