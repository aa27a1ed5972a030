//! A start for hard tables: small polygons, annealed under a loss that little more than counts broken relations.
//!
//! Descent pushes harder the deeper two bodies overlap, so it never takes one through another. Here no relation
//! costs more than its weight, and a body or a corner can leap. Relations that stay broken gain weight.

mod shape;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;

use glam::Vec2;
use separoid_core::random::{Rng, RngExt};
use shape::Shape;

use super::Guess;
use crate::Table;
use crate::simd::*;

/// The first and the last temperature. A separation of weight 1 costs up to 1.
const TEMPERATURES: [f32; 2] = [0.4, 0.08];
/// What a crossing costs for that. Bodies would otherwise shrink out of one another's way.
const CROSSING: f32 = 1.5;
/// Half of the cost is due for any shortfall, and another quarter at this one.
const DEEP: f32 = 0.1;
/// What a corner costs, in temperatures. Bodies with few corners are nimble.
const CORNER: f32 = 0.7;
/// The weight that a broken relation gains in the first sweep, and the share of its gains that any relation loses.
/// Gains dwindle to nothing, so that the last sweeps lower the plain count.
const GAIN: f32 = 0.4;
const FADING: f32 = 0.005;
/// The changes that a sweep tries on a body whose relations hold, and on one with a broken relation.
const TRIES: [usize; 2] = [2, 30];
/// The gaps and overlaps that are asked for, times the number of sites.
const MARGIN: f32 = 0.05;
/// Groups are compared in sixteen times so many directions.
const FANS: usize = 8;
/// So many relations of groups take as long to look at as all of a body's pairs.
const GROUPS_A_CHANGE: usize = 12;
/// Changes that are tried in one call: a few milliseconds.
const SLICE: usize = 10_000;

/// A relation of more than two sites.
struct GroupRelation {
    sides: [Vec<usize>; 2],
    is_crossing: bool,
    last_site: usize,
}

/// What the table asks of one site.
#[derive(Clone, Default)]
struct Demands {
    /// The sites that it crosses.
    partners: Vec<usize>,
    /// The sites that it is apart from, as sixteen bits for each block of `Annealing::bounds`.
    apart: Vec<u16>,
    groups: Vec<usize>,
}

pub struct Annealing {
    demands: Vec<Demands>,
    groups: Vec<GroupRelation>,
    /// Of the pairs, as a square matrix, and then of the groups.
    weights: Vec<f32>,
    margin: f32,
    shapes: Vec<Shape>,
    /// The least x and y and the greatest x and y of sixteen shapes at a time.
    bounds: Vec<[Lanes; 4]>,
    /// Directions all round, and how far each shape that is in a group reaches in them.
    directions: [[Lanes; 2]; FANS],
    reaches: Vec<[Lanes; FANS]>,
    /// The fewest relations that were broken after a sweep, and the shapes then.
    best: (usize, Vec<Shape>),
    /// Changes that have been tried, and that may be.
    tried: usize,
    budget: usize,
    rng: Rng,
}

impl Annealing {
    /// `centres` are within ±0.9. The budget is in changes of a body that has only pairs to look at.
    pub fn new(table: &Table, centres: &[Vec2], budget: usize, rng: Rng) -> Self {
        let (n, blocks) = (centres.len(), centres.len().div_ceil(16));
        let mut demands = vec![Demands { apart: vec![0; blocks], ..Demands::default() }; n];
        let mut groups = Vec::new();
        for (pairs, is_crossing) in [(table.apart(), false), (table.cross(), true)] {
            for pair in pairs {
                let sides: [Vec<usize>; 2] = pair.sides().map(|side| side.iter().collect());
                let sites = sides.concat();
                for (&a, &b) in sides[0].iter().flat_map(|a| sides[1].iter().map(move |b| (a, b))) {
                    for (own, other) in [(a, b), (b, a)] {
                        if !is_crossing {
                            demands[own].apart[other / 16] |= 1 << (other % 16);
                        } else if sites.len() == 2 {
                            demands[own].partners.push(other);
                        }
                    }
                }
                if sites.len() > 2 {
                    sites.iter().for_each(|&site| demands[site].groups.push(groups.len()));
                    let last_site = sites.into_iter().fold(0, usize::max);
                    groups.push(GroupRelation { sides, is_crossing, last_site });
                }
            }
        }
        let direction = |k: usize| Vec2::from_angle(TAU * k as f32 / (16 * FANS) as f32);
        let shapes: Vec<_> = centres.iter().copied().map(Shape::speck).collect();
        let mut annealing = Self {
            demands,
            weights: vec![1.0; n * n + groups.len()],
            groups,
            margin: MARGIN / n as f32,
            best: (usize::MAX, shapes.clone()),
            shapes,
            bounds: vec![Default::default(); blocks],
            directions: std::array::from_fn(|fan| {
                [0, 1].map(|axis| std::array::from_fn(|lane| direction(16 * fan + lane)[axis]))
            }),
            reaches: vec![Default::default(); n],
            tried: 0,
            budget,
            rng,
        };
        vectorised!(simd => for site in 0..n {
            annealing.measure(simd, site);
        });
        annealing
    }

    pub fn is_over(&self) -> bool {
        self.best.0 == 0 || self.tried >= self.budget
    }

    /// Goes on for a few milliseconds.
    pub fn advance(&mut self) {
        let pause = self.tried + SLICE;
        while !self.is_over() && self.tried < pause {
            let ([first, last], progress) = (TEMPERATURES, self.tried as f32 / self.budget as f32);
            let (temperature, gain) = (first * (last / first).powf(progress), GAIN * (1.0 - progress));
            let mut broken = 0;
            vectorised!(simd => for site in 0..self.shapes.len() {
                broken += self.visit(simd, site, temperature, gain);
            });
            self.weights.iter_mut().for_each(|weight| *weight -= FADING * (*weight - 1.0));
            if broken <= self.best.0 {
                self.best = (broken, self.shapes.clone());
            }
        }
    }

    /// The best layout, as cores of so many pieces.
    pub fn guess(&self, pieces: &[u32]) -> Guess {
        let cores = self.best.1.iter().zip(pieces).flat_map(|(shape, &count)| shape.pieces(count as usize));
        Guess { pieces: cores.collect(), gap: Some(self.margin) }
    }

    /// Brings a site's bounds and reach up to date.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, site: usize) {
        let shape = self.shapes[site];
        let [low, high] = shape.bounds(simd);
        for (lanes, bound) in self.bounds[site / 16].iter_mut().zip([low.x, low.y, high.x, high.y]) {
            lanes[site % 16] = bound;
        }
        self.measure_reach(simd, site, &shape);
    }

    #[inline(always)]
    fn measure_reach<S: Simd>(&mut self, simd: S, site: usize, shape: &Shape) {
        if !self.demands[site].groups.is_empty() {
            for fan in 0..FANS {
                self.reaches[site][fan] = shape.reach(simd, &self.directions[fan]);
            }
        }
    }

    /// Tries changes of one shape by Metropolis's rule. Gives how many relations are broken that no later site of
    /// the sweep is in, and adds to their weights.
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, site: usize, temperature: f32, gain: f32) -> usize {
        let (mut broken, mut would_break) = (Vec::new(), Vec::new());
        let shape = self.shapes[site];
        let mut cost = self.cost(simd, site, &shape, f32::MAX, &mut broken).unwrap_or(f32::MAX);
        let tries = TRIES[usize::from(cost > 0.0)];
        for _ in 0..tries {
            let (old, partners) = (&self.shapes[site], &self.demands[site].partners);
            let Some(new) = old.changed(&self.shapes, partners, &mut self.rng) else { continue };
            let luck = -(1.0 - self.rng.random::<f32>()).ln();
            let limit = cost + temperature * (luck + CORNER * (old.count as f32 - new.count as f32));
            if let Some(new_cost) = self.cost(simd, site, &new, limit, &mut would_break) {
                (self.shapes[site], cost) = (new, new_cost);
                std::mem::swap(&mut broken, &mut would_break);
            }
        }
        self.measure(simd, site);
        self.tried += tries + tries * self.demands[site].groups.len() / GROUPS_A_CHANGE;
        broken.iter().for_each(|&relation| self.weights[relation] += gain);
        broken.len()
    }

    /// What a site's relations would cost if it had this shape, unless that is over the limit. The broken ones of
    /// which it is the last site are listed.
    #[inline(always)]
    fn cost<S: Simd>(
        &mut self,
        simd: S,
        site: usize,
        shape: &Shape,
        limit: f32,
        broken: &mut Vec<usize>,
    ) -> Option<f32> {
        self.measure_reach(simd, site, shape);
        broken.clear();
        let (n, demands, mut cost) = (self.shapes.len(), &self.demands[site], 0.0);
        let mut charge = |relation: usize, last_site: usize, is_crossing: bool, gap: f32| {
            let (shortfall, price) =
                if is_crossing { (self.margin + gap, CROSSING) } else { (self.margin - gap, 1.0) };
            if shortfall > 0.0 {
                cost += self.weights[relation] * price * 0.5 * (1.0 + shortfall / (shortfall + DEEP));
                if last_site <= site {
                    broken.push(relation);
                }
            }
            (cost <= limit).then_some(())
        };
        let pair = |other: usize| site.max(other) * n + site.min(other);
        for &other in &demands.partners {
            charge(pair(other), other, true, shape.gap(simd, &self.shapes[other]))?;
        }
        let [low, high] = shape.bounds(simd);
        let [low, high] = [low - self.margin, high + self.margin];
        for (block, ([left, bottom, right, top], &apart)) in
            self.bounds.iter().zip(&demands.apart).enumerate()
        {
            let near = load(simd, left).simd_lt(high.x)
                & load(simd, bottom).simd_lt(high.y)
                & load(simd, right).simd_gt(low.x)
                & load(simd, top).simd_gt(low.y);
            let mut others = near.to_bitmask() as u16 & apart;
            while others != 0 {
                let other = 16 * block + others.trailing_zeros() as usize;
                others &= others - 1;
                charge(pair(other), other, false, shape.gap(simd, &self.shapes[other]))?;
            }
        }
        for &k in &demands.groups {
            let GroupRelation { sides, is_crossing, last_site } = &self.groups[k];
            charge(n * n + k, *last_site, *is_crossing, self.gap_between(simd, sides))?;
        }
        (cost <= limit).then_some(cost)
    }

    /// The widest gap between two groups in any of the directions. It may miss a narrow one, which descent mends.
    #[inline(always)]
    fn gap_between<S: Simd>(&self, simd: S, [first, second]: &[Vec<usize>; 2]) -> f32 {
        let mut overlap = f32x16::splat(simd, f32::MAX);
        for fan in 0..FANS {
            let mut reaches = [f32x16::splat(simd, f32::MIN); 2];
            for &site in first {
                reaches[0] = reaches[0].max(load(simd, &self.reaches[site][fan]));
            }
            for &site in second {
                reaches[1] = reaches[1].max(load(simd, &self.reaches[site][(fan + FANS / 2) % FANS]));
            }
            overlap = overlap.min(reaches[0] + reaches[1]);
        }
        -overlap.reduce_min()
    }
}
