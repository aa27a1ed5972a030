//! Cuts a scene's relations into jobs, each of which is small enough for every device limit.

use std::collections::HashMap;

use separoid_core::table::{Closure, all_pairs, pair_count};

use super::directions::Directions;
use super::margins::Link;
use super::tiles::{CHOICES, TILE_PAIRS, TILED_SITES, Tile};
use crate::{Group, Kind, Pair, Relation, Table};

/// A thread of the backward pass walks a whole job, so jobs are kept to this many tiles: a large table then has
/// enough of them to keep a GPU busy.
const MAX_TILES: usize = 128;
/// This bounds the loops over a group's pairs and over a body's groups.
const MAX_LINKS: usize = 4096;
/// This bounds a job's links times the quads in a row, and so the memory of its rows.
const MAX_LINK_QUADS: usize = 1 << 20;
/// The weights within a job differ by at most this ratio. Consequence weights span far more than an `f32` does.
const MAX_WEIGHT_RATIO: f64 = 1e6;

/// Some relations of one scene, either as links or as tiles, with the groups that they name.
#[derive(Default)]
pub struct Job {
    pub(super) scene: usize,
    /// The links' weights have been divided by this.
    pub(super) scale: f64,
    /// The group of each row.
    pub(super) groups: Vec<Group>,
    pub(super) links: Vec<Link>,
    pub(super) tiles: Vec<Tile>,
}

/// Gives each group a row, in the order in which they are first met.
#[derive(Default)]
struct Rows {
    numbers: HashMap<Group, u32>,
    groups: Vec<Group>,
}

impl Rows {
    fn row_of(&mut self, group: Group) -> u32 {
        *self.numbers.entry(group).or_insert_with(|| {
            self.groups.push(group);
            self.groups.len() as u32 - 1
        })
    }
}

impl Job {
    /// Makes jobs for weighted relations, which must come heaviest first.
    pub fn listed(
        scene: usize,
        relations: impl Iterator<Item = (Relation, f64)>,
        directions: &Directions,
    ) -> Vec<Self> {
        let max_links = (MAX_LINK_QUADS / directions.width()).min(MAX_LINKS);
        let mut relations = relations.peekable();
        let mut jobs = Vec::new();
        while let Some(&(_, scale)) = relations.peek() {
            let mut rows = Rows::default();
            let mut links = Vec::new();
            while links.len() < max_links
                && let Some((relation, weight)) =
                    relations.next_if(|(_, weight)| weight * MAX_WEIGHT_RATIO >= scale)
            {
                links.push(Link {
                    a: rows.row_of(relation.pair.a),
                    b: rows.row_of(relation.pair.b),
                    apart: u32::from(relation.kind == Kind::Apart),
                    weight: (weight / scale) as f32,
                });
            }
            jobs.push(Self { scene, scale, links, groups: rows.groups, ..Self::default() });
        }
        jobs
    }

    /// Makes jobs for every pair that a table of 4 to 14 sites decides.
    pub fn tiled(scene: usize, table: &Table) -> Vec<Self> {
        let sites = table.sites().len();
        let closure = Closure::new(table, pair_count(sites));

        // A tile's base is two disjoint groups of the sites after the first three. The second group may be empty,
        // or both, since the first three sites can fill them.
        let high_sites = sites - TILED_SITES;
        let one_sided = (0..1 << high_sites).map(|mask| [mask, 0]);
        let two_sided = all_pairs(high_sites).map(|pair| pair.sides().map(Group::mask));
        let mut bases: Vec<[u64; 2]> =
            one_sided.chain(two_sided).map(|masks| masks.map(|mask| mask << TILED_SITES)).collect();
        // The backward pass keeps the second group in registers while it stays the same.
        bases.sort_by_key(|[_, second]| *second);

        let jobs = bases.chunks(MAX_TILES).map(|bases| Self::of_tiles(scene, &closure, bases));
        jobs.filter(|job| !job.tiles.is_empty()).collect()
    }

    /// Makes one job of the tiles with these bases, but leaves out those in which no pair is decided.
    fn of_tiles(scene: usize, closure: &Closure, bases: &[[u64; 2]]) -> Self {
        let mut rows = Rows::default();
        // The kernels expect the first three sites in the first three rows.
        for site in 0..TILED_SITES {
            rows.row_of(Group::single(site));
        }
        let mut tiles = Vec::new();
        for &base in bases {
            let (apart, cross) = decided_pairs(closure, base);
            if (apart | cross) != 0 {
                let [a, b] = base.map(|mask| rows.row_of(Group::from_mask(mask)));
                tiles.push(Tile { low: 0, a, b, apart, cross });
            }
        }
        Self { scene, scale: 1.0, tiles, groups: rows.groups, ..Self::default() }
    }

    /// Returns the number of links or of tiles, whichever the job has.
    pub(super) fn entries(&self) -> usize {
        self.links.len() + self.tiles.len()
    }

    /// Returns the number of pairs that the kernels visit.
    pub(super) fn pairs(&self) -> usize {
        self.links.len() + TILE_PAIRS * self.tiles.len()
    }
}

/// Returns a bit for each separation of the tile with this base, and a bit for each of its crossings.
fn decided_pairs(closure: &Closure, [high_a, high_b]: [u64; 2]) -> (u32, u32) {
    let mut apart = 0;
    let mut cross = 0;
    for (pair, [low_a, low_b]) in CHOICES.into_iter().enumerate() {
        let a = high_a | low_a as u64;
        let b = high_b | low_b as u64;
        // The tile of two empty groups holds each of its pairs both ways round.
        let is_repeated = high_a == 0 && a > b;
        if a == 0 || b == 0 || is_repeated {
            continue;
        }
        match closure.decide(&Pair::new(Group::from_mask(a), Group::from_mask(b))) {
            Some(Kind::Apart) => apart |= 1 << pair,
            Some(Kind::Cross) => cross |= 1 << pair,
            None => {}
        }
    }
    (apart, cross)
}
