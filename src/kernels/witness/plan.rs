//! A table as the kernels read it: index lists in one array of words, laid out as `plan.wgsl` describes.

use std::ops::Range;

use super::state::{Counts, PIECE};
use crate::{Group, Pair};

/// This is added to the number of a partner that the site has to cross.
pub const MUST_CROSS: u32 = 1 << 16;

/// The relations of a table, in terms of pieces. All trials of the table share one plan.
#[derive(Debug)]
pub struct Plan {
    pub counts: Counts,
    pub words: Vec<u32>,
}

/// Where the sections of a plan start, after the bounds of the relations' sides, which come first.
struct Sections {
    costs: usize,
    piece_bounds: usize,
    partner_bounds: usize,
    lists: usize,
}

impl Sections {
    #[inline(always)]
    fn of(counts: Counts) -> Self {
        let relations = counts.relations();
        let site_bounds = counts.sites as usize + 1;
        let costs = 2 * relations + 1;
        let piece_bounds = costs + relations;
        let partner_bounds = piece_bounds + site_bounds;
        Self { costs, piece_bounds, partner_bounds, lists: partner_bounds + site_bounds }
    }
}

impl Counts {
    #[inline(always)]
    fn relations(self) -> usize {
        (self.lines + self.contacts) as usize
    }
}

/// Returns, for each site, all the sites that are on the other side from it in any of `pairs`.
fn opponents<'a>(sites: usize, pairs: impl Iterator<Item = &'a Pair>) -> Vec<Group> {
    let mut opponents = vec![Group::default(); sites];
    for pair in pairs {
        for (own_side, other_side) in [(pair.a, pair.b), (pair.b, pair.a)] {
            for site in own_side.iter() {
                opponents[site] = opponents[site] | other_side;
            }
        }
    }
    opponents
}

impl Plan {
    /// Site k gets `pieces[k]` pieces. `costs`, which may be empty, has for each separation and then each
    /// crossing the binary logarithm of what giving it up would cost.
    pub fn new(pieces: &[u32], apart: &[Pair], cross: &[Pair], costs: &[f32]) -> Self {
        let sites = pieces.len();
        let counts = Counts {
            sites: sites as u32,
            pieces: pieces.iter().sum(),
            lines: apart.len() as u32,
            contacts: cross.len() as u32,
        };
        let Sections { costs: first_cost, piece_bounds, partner_bounds, lists } = Sections::of(counts);
        // The capacity is a guess. A separation may name every site, and a crossing seldom names more than four.
        let mut words = Vec::with_capacity(partner_bounds + sites * (sites + apart.len()) + 4 * cross.len());
        words.resize(lists, 0);

        for (word, cost) in words[first_cost..].iter_mut().zip(costs) {
            *word = cost.to_bits();
        }
        for (site, count) in pieces.iter().enumerate() {
            words[piece_bounds + site + 1] = words[piece_bounds + site] + count;
        }

        // List the pieces of each side of each relation.
        words[0] = words.len() as u32;
        for (relation, pair) in apart.iter().chain(cross).enumerate() {
            for (side, group) in [&pair.a, &pair.b].into_iter().enumerate() {
                for site in group.iter() {
                    for piece in words[piece_bounds + site]..words[piece_bounds + site + 1] {
                        words.push(piece);
                    }
                }
                words[2 * relation + side + 1] = words.len() as u32;
            }
        }

        // List each site's partners, which are the sites that no separation keeps from it.
        let separated = opponents(sites, apart.iter());
        let crossed = opponents(sites, cross.iter().filter(|pair| pair.sites().len() == 2));
        let all_sites = Group::all(sites);
        words[partner_bounds] = words.len() as u32;
        for site in 0..sites {
            for partner in (all_sites.without(site) - separated[site]).iter() {
                let mark = if crossed[site].contains(partner) { MUST_CROSS } else { 0 };
                words.push(partner as u32 + mark);
            }
            words[partner_bounds + site + 1] = words.len() as u32;
        }
        Self { counts, words }
    }

    /// Returns the range whose bounds are the word at `at` and the next.
    #[inline(always)]
    fn range_at(&self, at: usize) -> Range<usize> {
        self.words[at] as usize..self.words[at + 1] as usize
    }

    /// Returns the pieces on either side of a relation. Separations are numbered first.
    #[inline(always)]
    pub fn sides(&self, relation: usize) -> [&[u32]; 2] {
        [&self.words[self.range_at(2 * relation)], &self.words[self.range_at(2 * relation + 1)]]
    }

    /// Returns the binary logarithm of what it costs to give a relation up.
    pub fn cost(&self, relation: usize) -> f32 {
        f32::from_bits(self.words[Sections::of(self.counts).costs + relation])
    }

    /// Returns the numbers of the pieces of a site's core.
    #[inline(always)]
    pub fn pieces_of(&self, site: usize) -> Range<usize> {
        self.range_at(Sections::of(self.counts).piece_bounds + site)
    }

    /// Returns the numbers of a site's vertices, counted through all the cores.
    pub fn vertices_of(&self, site: usize) -> Range<usize> {
        let pieces = self.pieces_of(site);
        PIECE * pieces.start..PIECE * pieces.end
    }

    /// Returns the site of each piece.
    pub fn owners(&self) -> Vec<usize> {
        (0..self.counts.sites as usize).flat_map(|site| self.pieces_of(site).map(move |_| site)).collect()
    }

    /// Returns the sites that this one may overlap. Those that it has to cross are marked with [`MUST_CROSS`].
    #[inline(always)]
    pub fn partners(&self, site: usize) -> &[u32] {
        &self.words[self.range_at(Sections::of(self.counts).partner_bounds + site)]
    }

    /// Returns the mean number of pieces in a separation and in a crossing, rounded up. The time that a thread spends
    /// on a relation is in proportion to that number.
    pub fn mean_relation_sizes(&self) -> [usize; 2] {
        let lines = self.counts.lines as usize;
        [0..lines, lines..self.counts.relations()].map(|relations| {
            let pieces = self.words[2 * relations.end] - self.words[2 * relations.start];
            (pieces as usize).div_ceil(relations.len().max(1))
        })
    }

    /// Returns about how many threads a trial keeps busy, which is also a measure of its memory.
    pub fn load(&self) -> usize {
        self.counts.relations() + 2 * self.counts.pieces as usize
    }
}
