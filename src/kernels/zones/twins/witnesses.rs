//! The twin of `witnesses.wgsl`.

use super::super::*;
use super::{LANES, Row, Twin, ZEROS, get, put};
use crate::simd::*;

/// The largest of `a[k] − b[turn + k]` over the sides. `into` receives them all.
#[inline(always)]
fn largest_difference<S: Simd>(simd: S, a: &Row, b: &Row, turn: usize, sides: usize, into: &mut Row) -> f32 {
    let mut largest = f32x16::splat(simd, f32::MIN);
    for k in (0..sides).step_by(LANES) {
        let difference = get(simd, a, k) - get(simd, b, turn + k);
        put(into, k, difference);
        largest = largest.max(difference);
    }
    largest.reduce_max()
}

fn position(row: &[f32], value: f32) -> usize {
    row.iter().position(|&other| other == value).unwrap_or(0)
}

fn reweighted(weight: f32, at_fault: bool, max_weight: f32) -> f32 {
    if at_fault { (weight * GROWTH).min(max_weight) } else { (weight * SINKING).max(1.0) }
}

impl Twin {
    #[inline(always)]
    pub(super) fn press_pairs<S: Simd>(&mut self, simd: S) {
        let (sides, schedule, mut negated, mut gaps) = (self.sides, self.header.schedule, ZEROS, ZEROS);
        for a in 1..self.bodies.len() {
            for k in (0..sides).step_by(LANES) {
                put(&mut negated, k, -get(simd, &self.outlines[a].support, k));
            }
            for b in 0..a {
                let gap = largest_difference(
                    simd,
                    &negated,
                    &self.outlines[b].support,
                    sides / 2,
                    sides,
                    &mut gaps,
                );
                self.outlines[a].meeting |= u32::from(gap <= 0.0) << b;
                self.outlines[b].meeting |= u32::from(gap <= 0.0) << a;
                let radius = self.bodies[a].radius.min(self.bodies[b].radius);
                let shortfall = schedule.gap.min(WIDEST_GAP * radius) - gap;
                if shortfall > 0.0 && !self.parameters.dilated && self.bodies[a].neighbours >> b & 1 == 0 {
                    let (widest, push) =
                        (position(&gaps[..sides], gap), (schedule.apart * shortfall).min(HARDEST_PUSH));
                    self.outlines[a].force[widest] += push;
                    self.outlines[b].force[(widest + sides / 2) % sides] += push;
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn press_witnesses<S: Simd>(&mut self, simd: S) {
        let (sides, [xs, ys], mut projections, mut distances) = (self.sides, &self.normals, ZEROS, ZEROS);
        for (zone, sums) in self.zones.iter().zip(&mut self.sums).filter(|(zone, _)| zone.wanted != 0) {
            for k in (0..sides).step_by(LANES) {
                put(&mut projections, k, get(simd, xs, k) * zone.point.x + get(simd, ys, k) * zone.point.y);
            }
            let margin = self.header.schedule.margin * zone.target_area.sqrt();
            for (body, outline) in self.outlines.iter_mut().enumerate() {
                let outside =
                    largest_difference(simd, &projections, &outline.support, 0, sides, &mut distances);
                let way = if zone.bodies >> body & 1 == 1 { 1.0 } else { -1.0 };
                let shortfall = way * outside + margin;
                if shortfall > 0.0 {
                    let force = (WITNESS_STIFFNESS * zone.weights[0] * shortfall).min(HARDEST_PUSH) * way;
                    let nearest = position(&distances[..sides], outside);
                    outline.force[nearest] -= force;
                    sums.pull += force * glam::Vec2::new(xs[nearest], ys[nearest]);
                    sums.pressed |= shortfall > PRESSED * margin;
                }
            }
        }
    }

    /// Gives the faults.
    pub(super) fn weigh_zones(&mut self) -> u32 {
        let (schedule, parameters, mut faults) = (&self.header.schedule, self.parameters, 0);
        for (index, (zone, sums)) in (0..).zip(self.zones.iter_mut().zip(&self.sums)) {
            let (area, goal, is_drawn) = (sums.area.max(0.0), zone.target_area, sums.perimeter > 0.0);
            if index >= self.header.allowed {
                let weight = &mut zone.weights[usize::from(parameters.dilated)];
                zone.pressure = parameters.squeeze * *weight / (sums.perimeter + schedule.min_perimeter);
                *weight = reweighted(*weight, is_drawn, schedule.max_weight);
                faults += u32::from(is_drawn) * UNWANTED_FAULT;
            } else if !parameters.dilated {
                let cushioned = area + CUSHION * goal;
                zone.pressure = match schedule.proportional {
                    0 => {
                        schedule.area * goal.sqrt() * (cushioned / ((1.0 + CUSHION) * goal)).ln() / cushioned
                    }
                    _ => schedule.area * (area - goal),
                };
                let fault =
                    if is_drawn { u32::from(area < TOO_SMALL * goal) * SMALL_FAULT } else { ABSENT_FAULT };
                faults += zone.wanted * fault;
            }
        }
        faults
    }

    pub(super) fn move_witnesses(&mut self, keep: bool) {
        for (zone, sums) in self.zones[..self.header.allowed as usize].iter_mut().zip(&self.sums) {
            if keep {
                zone.kept = zone.point;
            }
            zone.first = BETA1 * zone.first + (1.0 - BETA1) * sums.pull + FLOOR;
            zone.second = BETA2 * zone.second + (1.0 - BETA2) * sums.pull.length_squared() + FLOOR;
            zone.point -= self.parameters.rate * zone.first / zone.second.sqrt();
            zone.weights[0] = reweighted(zone.weights[0], sums.pressed, HEAVIEST_WITNESS);
        }
    }
}
