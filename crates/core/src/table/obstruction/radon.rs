//! Looks for d + 2 sites that contradict Radon's theorem, because every split of them into two groups is apart.
//!
//! Sites are chosen in increasing order, by backtracking. At each step the search keeps the separations that hold
//! all the sites chosen so far, and a site may join only if those show it on both sides of every split. A cheap
//! sieve first discards most choices of the first three sites.

use crate::table::{Group, Kind, Pair, Relation, Table, all_pairs};

/// Finds `size` sites whose splits are all apart. It gives up after `max_steps`.
pub fn find_sites(table: &Table, size: usize, max_steps: usize) -> Option<Group> {
    // Only a separation of at least `size` sites can hold a split, and each split needs a separation of its own.
    let separations: Vec<&Pair> = table.apart.iter().filter(|pair| pair.size() >= size).collect();
    if separations.len() < split_count(size) {
        return None;
    }
    let mut sieve = Sieve::new(table, &separations);
    let mut search = Search { size, steps: 0, max_steps };
    let mut after_a = Group::all(table.sites.len());
    for a in 0..table.sites.len() {
        after_a = after_a.without(a);
        let mut after_b = after_a & sieve.partners[a];
        for b in after_b.iter() {
            after_b = after_b.without(b);
            let thirds = sieve.possible_thirds(a, b, after_b);
            if thirds.is_empty() {
                continue;
            }
            search.steps += separations.len();
            let holders: Vec<Holder> =
                separations.iter().filter_map(|pair| Holder::new(pair, a)?.with(b)).collect();
            let found = search.complete(&holders, Group::single(a).with(b), thirds);
            if found.is_some() || search.is_exhausted() {
                return found;
            }
        }
    }
    None
}

/// Lists the relations of the proof: every split of `sites` into two groups, as a separation.
pub fn proof(sites: Group) -> Vec<Relation> {
    let members: Vec<usize> = sites.iter().collect();
    let splits = all_pairs(members.len()).filter(|pair| pair.size() == members.len());
    splits.map(|pair| Relation { kind: Kind::Apart, pair: pair.renumbered(|k| members[k]) }).collect()
}

/// Counts the ways to split `sites` sites into two non-empty groups.
fn split_count(sites: usize) -> usize {
    (1 << (sites - 1)) - 1
}

/// A separation that holds all the sites chosen so far.
#[derive(Clone, Copy)]
struct Holder {
    /// The side that has the first chosen site.
    near: Group,
    /// The other side.
    far: Group,
    /// How the separation splits the chosen sites: a bit for each after the first, set if it is on the far side.
    split: usize,
}

impl Holder {
    /// Returns the separation as a holder of `first_site` alone, if it has that site.
    fn new(separation: &Pair, first_site: usize) -> Option<Self> {
        if separation.a.contains(first_site) {
            Some(Self { near: separation.a, far: separation.b, split: 0 })
        } else if separation.b.contains(first_site) {
            Some(Self { near: separation.b, far: separation.a, split: 0 })
        } else {
            None
        }
    }

    /// Returns the holder after `site` has been chosen too, if the separation has that site.
    fn with(self, site: usize) -> Option<Self> {
        let is_far = self.far.contains(site);
        if !is_far && !self.near.contains(site) {
            return None;
        }
        Some(Self { split: 2 * self.split + usize::from(is_far), ..self })
    }
}

/// The backtracking search for `size` sites, with its count of steps.
struct Search {
    size: usize,
    steps: usize,
    max_steps: usize,
}

impl Search {
    fn is_exhausted(&self) -> bool {
        self.steps > self.max_steps
    }

    /// Completes the `chosen` sites to a full set whose splits are all apart. The next site is one of `candidates`.
    fn complete(&mut self, holders: &[Holder], chosen: Group, candidates: Group) -> Option<Group> {
        if chosen.len() + 1 == self.size {
            // Candidates for the last place come from `joining_sites`, so any of them completes the set.
            return candidates.first().map(|site| chosen.with(site));
        }
        for site in candidates.iter() {
            self.steps += holders.len();
            if self.is_exhausted() {
                return None;
            }
            let chosen = chosen.with(site);
            let holders: Vec<Holder> = holders.iter().filter_map(|holder| holder.with(site)).collect();
            let later = joining_sites(&holders, chosen.len()).iter().filter(|&other| other > site).collect();
            if let Some(found) = self.complete(&holders, chosen, later) {
                return Some(found);
            }
        }
        None
    }
}

/// Returns the sites that can join `chosen_count` chosen sites so that every split of them all is apart.
fn joining_sites(holders: &[Holder], chosen_count: usize) -> Group {
    // For each split of the chosen sites, gather the sites that some separation has on its near and its far side.
    let mut seen = vec![[Group::default(); 2]; split_count(chosen_count) + 1];
    for holder in holders {
        let [near, far] = &mut seen[holder.split];
        *near = *near | holder.near;
        *far = *far | holder.far;
    }
    // Split 0 has all the chosen sites on the near side, so there a new site is needed only on the far side.
    let [_, mut joining] = seen[0];
    for &[near, far] in &seen[1..] {
        joining = joining & near & far;
    }
    joining
}

/// Cheaply rules out sets of four sites that have a split which is not apart, and so all sets that hold them. In the
/// skeleton of a planar scene it rules out every set.
struct Sieve {
    sites: usize,
    /// For each site, those that are on its side in one separation and against it in another. Later sites that are
    /// listed as crossing it are left out.
    partners: Vec<Group>,
    /// At `a * sites + b`, the sites c that make a listed crossing with a < b < c.
    crossing_thirds: Vec<Group>,
    /// The sorted sites of each listed crossing of four. The list descends, so that it is consumed from its end.
    crossing_fours: Vec<[u8; 4]>,
}

impl Sieve {
    fn new(table: &Table, separations: &[&Pair]) -> Self {
        let sites = table.sites.len();
        let mut beside = vec![Group::default(); sites];
        let mut against = vec![Group::default(); sites];
        for pair in separations {
            for (side, opposite) in [(pair.a, pair.b), (pair.b, pair.a)] {
                for site in side.iter() {
                    beside[site] = beside[site] | side;
                    against[site] = against[site] | opposite;
                }
            }
        }
        let mut partners: Vec<Group> = (0..sites).map(|site| beside[site] & against[site]).collect();

        let mut crossing_thirds = vec![Group::default(); sites * sites];
        let mut crossing_fours = Vec::new();
        for crossing in &table.cross {
            let mut members = crossing.sites().iter();
            let first_five: [Option<usize>; 5] = std::array::from_fn(|_| members.next());
            match first_five {
                [Some(a), Some(b), None, ..] => partners[a] = partners[a].without(b),
                [Some(a), Some(b), Some(c), None, _] => {
                    crossing_thirds[a * sites + b] = crossing_thirds[a * sites + b].with(c);
                }
                [Some(a), Some(b), Some(c), Some(d), None] => {
                    crossing_fours.push([a, b, c, d].map(|site| site as u8))
                }
                _ => {}
            }
        }
        // As one big-endian number, four sites compare in lexicographic order.
        crossing_fours.sort_unstable_by_key(|&four| std::cmp::Reverse(u32::from_be_bytes(four)));
        Self { sites, partners, crossing_thirds, crossing_fours }
    }

    /// Returns the sites that the sieve lets join a < b.
    fn may_join(&self, a: usize, b: usize) -> Group {
        (self.partners[a] & self.partners[b]) - self.crossing_thirds[a * self.sites + b]
    }

    /// Returns those of `candidates` that may follow a < b, and may themselves be followed by another candidate.
    /// Calls must come in increasing order of (a, b).
    fn possible_thirds(&mut self, a: usize, b: usize, candidates: Group) -> Group {
        let mut thirds = Group::default();
        let mut after_c = candidates & self.may_join(a, b);
        for c in after_c.iter() {
            after_c = after_c.without(c);
            if self.has_possible_fourth([a, b, c], after_c) {
                thirds = thirds.with(c);
            }
        }
        thirds
    }

    /// Returns whether one of `candidates` may follow a < b < c. Triples must be asked for in increasing order.
    fn has_possible_fourth(&mut self, [a, b, c]: [usize; 3], candidates: Group) -> bool {
        let mut fourths = candidates & self.may_join(a, c) & self.may_join(b, c);
        let triple = [a, b, c].map(|site| site as u8);
        while let Some([x, y, z, fourth]) =
            self.crossing_fours.pop_if(|&mut [x, y, z, _]| [x, y, z] <= triple)
        {
            if [x, y, z] == triple {
                fourths = fourths.without(fourth.into());
            }
        }
        !fourths.is_empty()
    }
}
