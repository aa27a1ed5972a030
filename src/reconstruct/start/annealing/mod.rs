//! A start for hard planar tables: simulated annealing of small polygons, under a cost that does little more than count
//! the broken relations.
//!
//! Descent pushes harder the deeper two bodies overlap, so it never takes one through another. Here a relation's cost
//! is bounded however badly it is broken, and a body or a corner can leap. Moves are accepted by the Metropolis rule,
//! and relations that stay broken gain weight. All of it is in `f32` and approximate: the result is only a start.

mod shape;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;

use glam::Vec2;
use separoid_core::random::{Rng, RngExt};
use shape::Shape;

use super::Guess;
use crate::simd::*;
use crate::{Kind, Pair, Table};

/// The temperature of the first sweep. For scale, a broken separation of weight 1 costs up to 1.
const FIRST_TEMPERATURE: f32 = 0.4;
/// The temperature falls geometrically to this.
const LAST_TEMPERATURE: f32 = 0.08;
/// A broken crossing costs this many times as much as a separation. Bodies would otherwise shrink out of one
/// another's way.
const CROSSING_PRICE: f32 = 1.5;
/// Half of a relation's cost is due for any shortfall, and three quarters for a shortfall of this length.
const DEEP_SHORTFALL: f32 = 0.1;
/// Each corner costs this many times the temperature, since a body with few corners moves more easily.
const CORNER_PRICE: f32 = 0.7;
/// A broken relation gains this much weight in the first sweep. The gain dwindles to nothing, so that the last sweeps
/// lower the plain count.
const WEIGHT_GAIN: f32 = 0.4;
/// In each sweep, every relation loses this fraction of the weight that it has gained.
const WEIGHT_DECAY: f32 = 0.005;
/// A sweep tries this many moves on a body whose relations all hold.
const MOVES_WHEN_SATISFIED: usize = 2;
/// A sweep tries this many moves on a body that has a broken relation.
const MOVES_WHEN_BROKEN: usize = 30;
/// The gap or the overlap that a relation needs is this, divided by the number of sites.
const MARGIN: f32 = 0.05;
/// The number of lanes in a SIMD vector.
const LANES: usize = 16;
/// Groups are compared in this many vectors of directions, which are spread evenly round the circle.
const DIRECTION_VECTORS: usize = 8;
/// This many relations of groups take as long to evaluate as all of a body's pairs, so they count as one more move.
const GROUP_RELATIONS_PER_MOVE: usize = 12;
/// One call of [`Annealing::advance`] tries about this many moves, which takes a few milliseconds.
const MOVES_PER_CALL: usize = 10_000;

/// A relation of more than two sites, as one of those sites sees it.
#[derive(Clone)]
struct Membership {
    /// The relation's index in [`Annealing::weights`].
    relation: usize,
    kind: Kind,
    /// The highest of its sites, which a sweep visits last.
    last_site: usize,
    /// The other sites on this site's side, and those on the other side.
    companions: Vec<usize>,
    opponents: Vec<usize>,
}

/// A support function, in each of the directions in which groups are compared.
type Support = [Lanes; DIRECTION_VECTORS];

/// What a relation of groups looks like without the site that is being visited. No move of that site changes it.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Remainder {
    /// The support function of the other sites on its side.
    own_side: Support,
    /// The support function of the other side, in the opposite directions.
    other_side: Support,
}

impl Remainder {
    /// Returns how far the two sides overlap if the site has this `support`. Each lane has the least overlap in its own
    /// directions, and the least of all is minus the widest gap. It may miss a narrow gap, which descent mends later.
    #[inline(always)]
    fn overlaps<S: Simd>(&self, simd: S, support: &Support) -> f32x16<S> {
        let mut overlaps = f32x16::splat(simd, f32::MAX);
        for ((site, own_side), other_side) in support.iter().zip(&self.own_side).zip(&self.other_side) {
            overlaps = overlaps.min(load(simd, site).max(load(simd, own_side)) + load(simd, other_side));
        }
        overlaps
    }
}

/// Returns a vector whose lane k is the minimum of `vectors[k]`. Each pass merges the vectors two by two, and halves the
/// lanes that stand for each.
#[inline(always)]
fn minima<S: Simd>(mut vectors: [f32x16<S>; LANES]) -> f32x16<S> {
    for count in [8, 4, 2, 1] {
        for k in 0..count {
            let [first, second] = [vectors[2 * k], vectors[2 * k + 1]];
            vectors[k] = first.unzip_low(second).min(first.unzip_high(second));
        }
    }
    vectors[0]
}

/// How up to [`LANES`] relations of groups are charged during a visit.
#[derive(Clone, Default)]
struct Tariff {
    /// A relation's shortfall is the margin plus its gap times this sign.
    signs: Lanes,
    /// What a relation costs if it is barely broken.
    stakes: Lanes,
}

/// Returns the sign and the stake of a [`Tariff`] for a relation of this kind and weight.
#[inline(always)]
fn sign_and_stake(kind: Kind, weight: f32) -> (f32, f32) {
    match kind {
        Kind::Apart => (-1.0, 0.5 * weight),
        Kind::Cross => (1.0, 0.5 * (weight * CROSSING_PRICE)),
    }
}

/// What the table asks of one site.
#[derive(Clone, Default)]
struct Constraints {
    /// The single sites that it has to cross.
    partners: Vec<usize>,
    /// The sites that it has to be apart from, as one bit mask for each element of [`Annealing::boxes`].
    apart: Vec<u16>,
    /// The relations of groups that it is in.
    groups: Vec<Membership>,
}

/// The bounding boxes of [`LANES`] shapes.
#[derive(Clone, Default)]
struct Boxes {
    left: Lanes,
    bottom: Lanes,
    right: Lanes,
    top: Lanes,
}

/// An annealing in progress. It runs in short slices, so that a time limit or other tables can come between them.
pub struct Annealing {
    constraints: Vec<Constraints>,
    /// The weights of the relations: a square matrix for the pairs of sites, and then one for each relation of groups.
    weights: Vec<f32>,
    margin: f32,
    shapes: Vec<Shape>,
    boxes: Vec<Boxes>,
    /// The x and the y of the directions in which groups are compared.
    directions: [[Lanes; 2]; DIRECTION_VECTORS],
    /// Each shape's support function in those directions. It is kept up to date only for shapes that are in a group.
    supports: Vec<Support>,
    /// The remainder of each relation of groups that the site being visited is in.
    remainders: Vec<Remainder>,
    /// The tariffs of those relations.
    tariffs: Vec<Tariff>,
    /// The fewest relations that were broken after any sweep.
    fewest_broken: usize,
    /// The shapes after the latest sweep that broke no more than that.
    best_shapes: Vec<Shape>,
    moves_tried: usize,
    max_moves: usize,
    rng: Rng,
}

/// Sorts a table's relations into what they ask of each site, and counts the weights that they need.
fn constraints_of(table: &Table) -> (Vec<Constraints>, usize) {
    let sites = table.sites().len();
    let unconstrained = Constraints { apart: vec![0; sites.div_ceil(LANES)], ..Constraints::default() };
    let mut constraints = vec![unconstrained; sites];
    let mut weight_count = sites * sites;
    let mut add = |pair: &Pair, kind: Kind| {
        let sides: [Vec<usize>; 2] = pair.sides().map(|side| side.iter().collect());
        let members = sides.concat();
        if kind == Kind::Apart {
            // Where two groups are apart, so is each site of one from each site of the other.
            for &a in &sides[0] {
                for &b in &sides[1] {
                    constraints[a].apart[b / LANES] |= 1 << (b % LANES);
                    constraints[b].apart[a / LANES] |= 1 << (a % LANES);
                }
            }
        } else if let [a, b] = members[..] {
            constraints[a].partners.push(b);
            constraints[b].partners.push(a);
        }
        if members.len() > 2 {
            let last_site = members.into_iter().fold(0, usize::max);
            for (own_side, opponents) in [(pair.a, &sides[1]), (pair.b, &sides[0])] {
                for site in own_side.iter() {
                    let companions = own_side.without(site).iter().collect();
                    let opponents = opponents.clone();
                    let membership =
                        Membership { relation: weight_count, kind, last_site, companions, opponents };
                    constraints[site].groups.push(membership);
                }
            }
            weight_count += 1;
        }
    };
    for pair in table.apart() {
        add(pair, Kind::Apart);
    }
    for pair in table.cross() {
        add(pair, Kind::Cross);
    }
    (constraints, weight_count)
}

/// Returns the x and the y of directions that are spread evenly round the circle.
fn directions() -> [[Lanes; 2]; DIRECTION_VECTORS] {
    let direction = |k: usize| Vec2::from_angle(TAU * k as f32 / (LANES * DIRECTION_VECTORS) as f32);
    std::array::from_fn(|vector| {
        let x = std::array::from_fn(|lane| direction(LANES * vector + lane).x);
        let y = std::array::from_fn(|lane| direction(LANES * vector + lane).y);
        [x, y]
    })
}

impl Annealing {
    /// Starts from a tiny triangle at each of `centres`, which must be within ±0.9. `max_moves` counts moves of a body
    /// that is in no relation of groups, and a move of any other counts for more.
    pub fn new(table: &Table, centres: &[Vec2], max_moves: usize, rng: Rng) -> Self {
        let sites = centres.len();
        let (constraints, weight_count) = constraints_of(table);
        let max_groups = constraints.iter().map(|site| site.groups.len()).max().unwrap_or(0);
        let shapes: Vec<Shape> = centres.iter().copied().map(Shape::tiny).collect();
        let mut annealing = Self {
            constraints,
            weights: vec![1.0; weight_count],
            margin: MARGIN / sites as f32,
            fewest_broken: usize::MAX,
            best_shapes: shapes.clone(),
            shapes,
            boxes: vec![Boxes::default(); sites.div_ceil(LANES)],
            directions: directions(),
            supports: vec![Default::default(); sites],
            remainders: vec![Remainder::default(); max_groups],
            tariffs: vec![Tariff::default(); max_groups.div_ceil(LANES)],
            moves_tried: 0,
            max_moves,
            rng,
        };
        vectorised!(simd => for site in 0..sites {
            annealing.update_caches(simd, site);
        });
        annealing
    }

    pub fn is_over(&self) -> bool {
        self.fewest_broken == 0 || self.moves_tried >= self.max_moves
    }

    /// Runs whole sweeps for a few milliseconds.
    pub fn advance(&mut self) {
        let pause_at = self.moves_tried + MOVES_PER_CALL;
        while !self.is_over() && self.moves_tried < pause_at {
            self.sweep();
        }
    }

    /// Returns the best layout so far, in which site k has a core of `piece_counts[k]` pieces.
    pub fn guess(&self, piece_counts: &[u32]) -> Guess {
        let mut pieces = Vec::new();
        for (shape, &count) in self.best_shapes.iter().zip(piece_counts) {
            pieces.extend(shape.pieces(count as usize));
        }
        Guess { pieces, gap: Some(self.margin) }
    }

    /// Visits every site once.
    fn sweep(&mut self) {
        let progress = self.moves_tried as f32 / self.max_moves as f32;
        let temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(progress);
        let weight_gain = WEIGHT_GAIN * (1.0 - progress);
        let mut broken = 0;
        vectorised!(simd => for site in 0..self.shapes.len() {
            broken += self.visit(simd, site, temperature, weight_gain);
        });
        for weight in &mut self.weights {
            *weight -= WEIGHT_DECAY * (*weight - 1.0);
        }
        if broken <= self.fewest_broken {
            self.fewest_broken = broken;
            self.best_shapes = self.shapes.clone();
        }
    }

    /// Brings a site's bounding box and support function up to date with its shape.
    #[inline(always)]
    fn update_caches<S: Simd>(&mut self, simd: S, site: usize) {
        let shape = self.shapes[site];
        let [low, high] = shape.bounds(simd);
        let boxes = &mut self.boxes[site / LANES];
        let lane = site % LANES;
        boxes.left[lane] = low.x;
        boxes.bottom[lane] = low.y;
        boxes.right[lane] = high.x;
        boxes.top[lane] = high.y;
        if !self.constraints[site].groups.is_empty() {
            self.supports[site] = shape.support(simd, &self.directions);
        }
    }

    /// Returns the support function of the hull of `sites`.
    #[inline(always)]
    fn group_support<S: Simd>(&self, simd: S, sites: &[usize]) -> Support {
        let mut support = [[f32::MIN; LANES]; DIRECTION_VECTORS];
        for &site in sites {
            for (max, vector) in support.iter_mut().zip(&self.supports[site]) {
                *max = *load(simd, max).max(load(simd, vector));
            }
        }
        support
    }

    /// Finds the remainders and the tariffs of a site's relations of groups, which all the moves of a visit share.
    #[inline(always)]
    fn set_remainders<S: Simd>(&mut self, simd: S, site: usize) {
        for (k, membership) in self.constraints[site].groups.iter().enumerate() {
            let tariff = &mut self.tariffs[k / LANES];
            (tariff.signs[k % LANES], tariff.stakes[k % LANES]) =
                sign_and_stake(membership.kind, self.weights[membership.relation]);
            let own_side = self.group_support(simd, &membership.companions);
            let other_side = self.group_support(simd, &membership.opponents);
            let remainder = &mut self.remainders[k];
            remainder.own_side = own_side;
            for (vector, support) in other_side.iter().enumerate() {
                remainder.other_side[(vector + DIRECTION_VECTORS / 2) % DIRECTION_VECTORS] = *support;
            }
        }
    }

    /// Tries moves of one site's shape. Then it adds `weight_gain` to the broken relations of which this is the last
    /// site, and returns their number. No later visit can change those, so a sweep counts each broken relation once.
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, site: usize, temperature: f32, weight_gain: f32) -> usize {
        self.set_remainders(simd, site);
        let mut broken = Vec::new();
        let mut broken_by_move = Vec::new();
        let shape = self.shapes[site];
        let mut cost = self.cost(simd, site, &shape, f32::MAX, &mut broken).unwrap_or(f32::MAX);
        let moves = if cost > 0.0 { MOVES_WHEN_BROKEN } else { MOVES_WHEN_SATISFIED };
        for _ in 0..moves {
            let old = &self.shapes[site];
            let partners = &self.constraints[site].partners;
            let Some(new) = old.random_move(&self.shapes, partners, &mut self.rng) else { continue };
            // The Metropolis rule accepts a rise in cost of up to the temperature times an exponential variate.
            // Drawing that first lets the evaluation stop as soon as the limit is passed.
            let variate = -(1.0 - self.rng.random::<f32>()).ln();
            let corners_saved = old.count as f32 - new.count as f32;
            let limit = cost + temperature * (variate + CORNER_PRICE * corners_saved);
            if let Some(new_cost) = self.cost(simd, site, &new, limit, &mut broken_by_move) {
                self.shapes[site] = new;
                cost = new_cost;
                std::mem::swap(&mut broken, &mut broken_by_move);
            }
        }
        self.update_caches(simd, site);
        self.moves_tried += moves + moves * self.constraints[site].groups.len() / GROUP_RELATIONS_PER_MOVE;
        for &relation in &broken {
            self.weights[relation] += weight_gain;
        }
        broken.len()
    }

    /// Returns what a site's relations would cost if it had this shape, or `None` if that is over `limit`. `broken`
    /// receives the broken relations of which it is the last site, as indices into the weights.
    ///
    /// The remainders must be the site's.
    #[inline(always)]
    fn cost<S: Simd>(
        &self,
        simd: S,
        site: usize,
        shape: &Shape,
        limit: f32,
        broken: &mut Vec<usize>,
    ) -> Option<f32> {
        broken.clear();
        let sites = self.shapes.len();
        let constraints = &self.constraints[site];

        // Adds the cost of the pair with a site that is `gap` away, and fails once the sum is over the limit.
        let mut cost = 0.0;
        let mut charge = |other: usize, kind: Kind, gap: f32| {
            let relation = site.max(other) * sites + site.min(other);
            let (sign, stake) = sign_and_stake(kind, self.weights[relation]);
            let shortfall = self.margin + sign * gap;
            if shortfall > 0.0 {
                cost += stake * (shortfall / (shortfall + DEEP_SHORTFALL) + 1.0);
                if other <= site {
                    broken.push(relation);
                }
            }
            if cost <= limit { Some(()) } else { None }
        };

        for &other in &constraints.partners {
            charge(other, Kind::Cross, shape.gap(simd, &self.shapes[other]))?;
        }

        // A separation from a site whose bounding box is more than the margin away costs nothing.
        let [low, high] = shape.bounds(simd);
        let low = low - self.margin;
        let high = high + self.margin;
        for (block, (boxes, &apart)) in self.boxes.iter().zip(&constraints.apart).enumerate() {
            let is_near = load(simd, &boxes.left).simd_lt(high.x)
                & load(simd, &boxes.bottom).simd_lt(high.y)
                & load(simd, &boxes.right).simd_gt(low.x)
                & load(simd, &boxes.top).simd_gt(low.y);
            let mut others = is_near.to_bitmask() as u16 & apart;
            while others != 0 {
                let other = LANES * block + others.trailing_zeros() as usize;
                others &= others - 1;
                charge(other, Kind::Apart, shape.gap(simd, &self.shapes[other]))?;
            }
        }

        if cost > limit {
            None
        } else if constraints.groups.is_empty() {
            Some(cost)
        } else {
            self.add_group_costs(simd, site, shape, cost, limit, broken)
        }
    }

    /// Does for the relations of groups what [`Self::cost`] does for the pairs, whose `cost` it adds to.
    ///
    /// Which relations a random move breaks cannot be predicted, so a vector of them is charged without a branch.
    #[inline(always)]
    fn add_group_costs<S: Simd>(
        &self,
        simd: S,
        site: usize,
        shape: &Shape,
        mut cost: f32,
        limit: f32,
        broken: &mut Vec<usize>,
    ) -> Option<f32> {
        let support = shape.support(simd, &self.directions);
        for (block, memberships) in self.constraints[site].groups.chunks(LANES).enumerate() {
            let mut overlaps = [f32x16::splat(simd, 0.0); LANES];
            let remainders = &self.remainders[LANES * block..][..memberships.len()];
            for (overlaps, remainder) in overlaps.iter_mut().zip(remainders) {
                *overlaps = remainder.overlaps(simd, &support);
            }
            let gaps = -minima(overlaps);
            let Tariff { signs, stakes } = &self.tariffs[block];
            let shortfalls = load(simd, signs) * gaps + self.margin;
            let is_broken = shortfalls.simd_gt(0.0);
            let costs = load(simd, stakes) * (shortfalls / (shortfalls + DEEP_SHORTFALL) + 1.0);
            let costs: Lanes = *is_broken.select(costs, f32x16::splat(simd, 0.0));
            for relation_cost in &costs[..memberships.len()] {
                cost += relation_cost;
            }
            if cost > limit {
                return None;
            }
            let mut lanes = is_broken.to_bitmask() as u32 & ((1 << memberships.len()) - 1);
            while lanes != 0 {
                let membership = &memberships[lanes.trailing_zeros() as usize];
                lanes &= lanes - 1;
                if membership.last_site == site {
                    broken.push(membership.relation);
                }
            }
        }
        Some(cost)
    }
}
