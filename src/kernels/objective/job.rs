//! Cuts a scene's relations into jobs.

use std::collections::HashMap;

use separoid_core::table::{Closure, all_pairs, pair_count};

use super::Directions;
use super::margins::Link;
use super::tiles::{CHOICES, TILED_SITES, Tile};
use crate::{Group, Kind, Pair, Relation, Table};

/// A thread of the backward pass walks a whole job, so this many keep a GPU busy on a large table.
const MOST_TILES: usize = 128;
/// The widest ratio of weights within a job. Consequence weights span far more than an `f32` does.
const WEIGHT_SPAN: f64 = 1e6;

/// Some relations of one scene, as links or as tiles, with the groups that they name.
#[derive(Default)]
pub struct Job {
    pub(super) scene: usize,
    /// What the links' weights have been divided by.
    pub(super) scale: f64,
    pub(super) groups: Vec<Group>,
    pub(super) links: Vec<Link>,
    pub(super) tiles: Vec<Tile>,
}

/// Numbers groups as they are first met.
#[derive(Default)]
struct Rows {
    numbers: HashMap<Group, u32>,
    groups: Vec<Group>,
}

impl Rows {
    fn of(&mut self, group: Group) -> u32 {
        *self.numbers.entry(group).or_insert_with(|| {
            self.groups.push(group);
            self.groups.len() as u32 - 1
        })
    }
}

impl Job {
    /// Jobs for weighted relations, which come heaviest first.
    pub fn listed(
        scene: usize,
        relations: impl Iterator<Item = (Relation, f64)>,
        directions: &Directions,
    ) -> Vec<Self> {
        // Bounds the loops over a group's pairs and a body's groups, and the memory of the rows.
        let most = ((1 << 20) / directions.width()).min(4096);
        let (mut relations, mut jobs) = (relations.peekable(), Vec::new());
        while let Some(&(_, scale)) = relations.peek() {
            let mut rows = Rows::default();
            let alike = std::iter::from_fn(|| relations.next_if(|(_, weight)| weight * WEIGHT_SPAN >= scale));
            let links = alike.take(most).map(|(Relation { kind, pair }, weight)| Link {
                a: rows.of(pair.a),
                b: rows.of(pair.b),
                apart: u32::from(kind == Kind::Apart),
                weight: (weight / scale) as f32,
            });
            let links = links.collect();
            jobs.push(Self { scene, scale, links, groups: rows.groups, ..Self::default() });
        }
        jobs
    }

    /// Jobs for every pair that a table of 4 to 14 sites decides.
    pub fn tiled(scene: usize, table: &Table) -> Vec<Self> {
        let sites = table.sites().len();
        let closure = Closure::new(table, pair_count(sites));
        let high = all_pairs(sites - TILED_SITES).map(|pair| pair.sides().map(Group::mask));
        let one_sided = (0..1 << (sites - TILED_SITES)).map(|mask| [mask, 0]);
        let mut corners: Vec<_> =
            one_sided.chain(high).map(|masks| masks.map(|m| m << TILED_SITES)).collect();
        // The backward pass keeps the second group in registers while it stays the same.
        corners.sort_by_key(|[_, b]| *b);
        let job = |corners: &[[u64; 2]]| {
            let mut rows = Rows::default();
            for site in 0..TILED_SITES {
                rows.of(Group::single(site));
            }
            let tiles = corners.iter().filter_map(|&corner| {
                let [apart, cross] = kinds(&closure, corner);
                (apart | cross != 0).then(|| {
                    let [a, b] = corner.map(|mask| rows.of(Group::from_mask(mask)));
                    Tile { low: 0, a, b, apart, cross }
                })
            });
            let tiles: Vec<_> = tiles.collect();
            (!tiles.is_empty()).then(|| Self {
                scene,
                scale: 1.0,
                tiles,
                groups: rows.groups,
                ..Self::default()
            })
        };
        corners.chunks(MOST_TILES).filter_map(job).collect()
    }

    /// Links or tiles.
    pub(super) fn entries(&self) -> usize {
        self.links.len() + self.tiles.len()
    }
}

/// The bits of a tile's separations and of its crossings.
fn kinds(closure: &Closure, [high_a, high_b]: [u64; 2]) -> [u32; 2] {
    let mut bits = [0; 2];
    for (k, [low_a, low_b]) in CHOICES.into_iter().enumerate() {
        let (a, b) = (high_a | low_a as u64, high_b | low_b as u64);
        // The tile of two empty groups holds each of its pairs both ways round.
        if a == 0 || b == 0 || (high_a == 0 && a > b) {
            continue;
        }
        if let Some(kind) = closure.decide(&Pair::new(Group::from_mask(a), Group::from_mask(b))) {
            bits[usize::from(kind == Kind::Cross)] |= 1 << k;
        }
    }
    bits
}
