//! The twin of `witnesses.wgsl`: the witnesses of wanted zones, the gaps between disjoint bodies, and each zone's
//! pressure.

use glam::Vec2;

use super::Twin;
use super::row::{LANES, Row, ZEROS, get, put};
use crate::kernels::zones::*;
use crate::simd::*;

/// Writes `a[k] − b[turn + k]` to `differences` for each of the `sides`, and returns the largest.
#[inline(always)]
fn largest_difference<S: Simd>(
    simd: S,
    a: &Row,
    b: &Row,
    turn: usize,
    sides: usize,
    differences: &mut Row,
) -> f32 {
    let mut largest = f32x16::splat(simd, f32::MIN);
    for k in (0..sides).step_by(LANES) {
        let difference = get(simd, a, k) - get(simd, b, turn + k);
        put(differences, k, difference);
        largest = largest.max(difference);
    }
    largest.reduce_max()
}

/// Returns the first side that has `value`. It is sought only when there is a force to put on it, which is seldom.
fn side_with(row: &[f32], value: f32) -> usize {
    row.iter().position(|&other| other == value).unwrap_or(0)
}

fn reweighted(weight: f32, at_fault: bool, max_weight: f32) -> f32 {
    if at_fault { (weight * WEIGHT_GROWTH).min(max_weight) } else { (weight * WEIGHT_DECAY).max(1.0) }
}

/// Returns the derivative of an allowed zone's loss with respect to its area.
fn area_pressure(schedule: &Schedule, area: f32, target_area: f32) -> f32 {
    let cushioned = area + CUSHION * target_area;
    let of_ratio = target_area.sqrt() * (cushioned / ((1.0 + CUSHION) * target_area)).ln() / cushioned;
    schedule.area_difference * (area - target_area) + schedule.area_ratio * of_ratio
}

impl Twin {
    /// Notes which bodies meet, by the separating axis test, and pushes apart those that are to be disjoint.
    #[inline(always)]
    pub(super) fn press_pairs<S: Simd>(&mut self, simd: S) {
        let sides = self.sides;
        let half_turn = sides / 2;
        let schedule = self.header.schedule;
        let mut negated = ZEROS;
        let mut gaps = ZEROS;
        for a in 1..self.bodies.len() {
            for k in (0..sides).step_by(LANES) {
                put(&mut negated, k, -get(simd, &self.outlines[a].support, k));
            }
            for b in 0..a {
                let gap = largest_difference(
                    simd,
                    &negated,
                    &self.outlines[b].support,
                    half_turn,
                    sides,
                    &mut gaps,
                );
                let meet = u32::from(gap <= 0.0);
                self.outlines[a].meeting |= meet << b;
                self.outlines[b].meeting |= meet << a;

                let radius = self.bodies[a].radius.min(self.bodies[b].radius);
                let shortfall = schedule.gap.min(MAX_GAP_FRACTION * radius) - gap;
                if shortfall > 0.0 && !self.parameters.dilated && !has_bit(self.bodies[a].neighbours, b) {
                    let side = side_with(&gaps[..sides], gap);
                    let push = (schedule.apart * shortfall).min(MAX_PUSH);
                    self.outlines[a].force[side] += push;
                    self.outlines[b].force[(side + half_turn) % sides] += push;
                }
            }
        }
    }

    /// Pushes each witness and the nearest side of each body, unless it is inside or outside by its margin.
    #[inline(always)]
    pub(super) fn press_witnesses<S: Simd>(&mut self, simd: S) {
        let sides = self.sides;
        let mut heights = ZEROS;
        let mut distances = ZEROS;
        for (zone, sums) in self.zones.iter().zip(&mut self.sums) {
            if zone.wanted == 0 {
                continue;
            }
            for k in (0..sides).step_by(LANES) {
                let height =
                    get(simd, &self.cosines, k) * zone.point.x + get(simd, &self.sines, k) * zone.point.y;
                put(&mut heights, k, height);
            }
            let margin = self.header.schedule.margin * zone.target_area.sqrt();
            for (body, outline) in self.outlines.iter_mut().enumerate() {
                // This is negative if the witness is inside the body.
                let outside = largest_difference(simd, &heights, &outline.support, 0, sides, &mut distances);
                let inside_sign = if has_bit(zone.bodies, body) { 1.0 } else { -1.0 };
                let shortfall = inside_sign * outside + margin;
                if shortfall > 0.0 {
                    let force = (WITNESS_STIFFNESS * zone.weights[0] * shortfall).min(MAX_PUSH) * inside_sign;
                    let side = side_with(&distances[..sides], outside);
                    outline.force[side] -= force;
                    sums.witness_gradient += force * Vec2::new(self.cosines[side], self.sines[side]);
                    sums.at_fault |= shortfall > WITNESS_TOLERANCE * margin;
                }
            }
        }
    }

    /// Turns each zone's area and each bucket's perimeter into pressure, and returns the sum of the faults.
    pub(super) fn weigh_zones(&mut self) -> u32 {
        let schedule = &self.header.schedule;
        let parameters = self.parameters;
        let mut faults = 0;
        for (index, (zone, sums)) in self.zones.iter_mut().zip(&self.sums).enumerate() {
            let is_drawn = sums.perimeter > 0.0;
            let is_bucket = index >= self.header.allowed as usize;
            if is_bucket {
                // Dividing by the perimeter gives a small zone as much force in all as a large one.
                let weight = &mut zone.weights[usize::from(parameters.dilated)];
                zone.pressure = parameters.squeeze * *weight / (sums.perimeter + schedule.min_perimeter);
                *weight = reweighted(*weight, is_drawn, schedule.max_weight);
                faults += u32::from(is_drawn) * UNWANTED_FAULT;
            } else if !parameters.dilated {
                // In a dilated step an allowed zone keeps the pressure of the step before.
                let area = sums.area.max(0.0);
                zone.pressure = area_pressure(schedule, area, zone.target_area);
                let size_fault = if area < MIN_AREA_FRACTION * zone.target_area { SMALL_FAULT } else { 0 };
                faults += zone.wanted * if is_drawn { size_fault } else { ABSENT_FAULT };
            }
        }
        faults
    }

    /// Moves the witnesses by an Adam step, and changes their weights. `keep` says to keep them as they were.
    pub(super) fn move_witnesses(&mut self, keep: bool) {
        for (zone, sums) in self.zones[..self.header.allowed as usize].iter_mut().zip(&self.sums) {
            if keep {
                zone.kept_point = zone.point;
            }
            let gradient = sums.witness_gradient;
            zone.first_moment = BETA1 * zone.first_moment + (1.0 - BETA1) * gradient + MOMENT_FLOOR;
            zone.second_moment =
                BETA2 * zone.second_moment + (1.0 - BETA2) * gradient.length_squared() + MOMENT_FLOOR;
            zone.point -= self.parameters.learning_rate * zone.first_moment / zone.second_moment.sqrt();
            zone.weights[0] = reweighted(zone.weights[0], sums.at_fault, MAX_WITNESS_WEIGHT);
        }
    }
}
