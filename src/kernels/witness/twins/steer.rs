//! The twin of `steer.wgsl`, and of the tally that the surveys keep for it.

use glam::{Mat3, Mat4, Vec3};

use super::Layout;
use super::looks::moments;
use super::points::Points;
use crate::kernels::witness::*;
use crate::simd::*;

impl Tally {
    /// Counts a surveyed relation, and gives its new weight: zero if it is given up.
    #[inline(always)]
    pub fn count(&mut self, trial: &Trial, plan: &Plan, relation: usize, weight: f32, shortfall: f32) -> f32 {
        if trial.running == 0 {
            self.strained += u32::from(shortfall > DESCENT_TOLERANCE * trial.parameters.margin);
            return weight;
        }
        if shortfall > trial.parameters.tolerance {
            if trial.schedule.has(RELAXING) {
                // The same relation is a little more or less ready to yield in each trial.
                let whim = (relation as u32 ^ trial.schedule.seed).wrapping_mul(0x9e37_79b9) as f32
                    / u32::MAX as f32;
                let strain = (weight * shortfall).log2() + whim - plan.cost(relation) + STRAIN_OFFSET;
                if trial.breaking_strain > 0.0 && strain >= trial.breaking_strain {
                    return 0.0;
                }
                self.strain = self.strain.max(strain);
            }
            self.strained += 1;
        }
        trial.parameters.reweighted(weight, shortfall)
    }
}

/// One step toward the map that gives the vertices the same spread in every direction.
#[inline(always)]
fn whitening<S: Simd, const D: usize>(simd: S, pieces: &[Piece]) -> Mat4 {
    let (centre, covariance) = moments::<S, D>(simd, pieces);
    let variance = (covariance.x_axis.x + covariance.y_axis.y + covariance.z_axis.z) / D as f32 + TINY;
    // Newton's step for an inverse square root, halved so that it shrinks no direction to nothing.
    let matrix = (Mat3::IDENTITY * 1.25 - covariance * (0.25 / variance)) * (SPREAD / variance.sqrt());
    Mat4::from_mat3_translation(matrix, -(matrix * centre))
}

/// The turn, among `turns` of a right angle, and the scale at which the layout fills the frame ±1 best.
#[inline(always)]
fn framing<S: Simd, const D: usize>(simd: S, pieces: &[Piece], turns: u32) -> Mat4 {
    let (mut best, mut least) = (Mat4::IDENTITY, f32::MAX);
    for turn in 0..turns {
        let rotation = Mat4::from_rotation_z(turn as f32 * std::f32::consts::FRAC_PI_2 / turns as f32);
        let mut lows = Points::<S, D>::load(simd, &pieces[0]).warped(&rotation);
        let (mut highs, mut low, mut high) = (lows, Vec3::ZERO, Vec3::ZERO);
        for piece in pieces {
            let points = Points::<S, D>::load(simd, piece).warped(&rotation);
            for axis in 0..D {
                (lows.0[axis], highs.0[axis]) =
                    (lows.0[axis].min(points.0[axis]), highs.0[axis].max(points.0[axis]));
            }
        }
        for axis in 0..D {
            (low[axis], high[axis]) = (lows.0[axis].reduce_min(), highs.0[axis].reduce_max());
        }
        let half = 0.5 * (high - low).max_element() + ROUNDING;
        if half < least {
            let matrix = Mat3::from_mat4(rotation) / half;
            (best, least) = (Mat4::from_mat3_translation(matrix, -low.midpoint(high) / half), half);
        }
    }
    best
}

impl Trial {
    /// Keeps the layout if it scores best so far, and if all relations have just been surveyed.
    fn offer(&mut self, score: f32, gap: f32, distance: f32, strained: u32) {
        if self.thorough != 0 && score > self.score {
            (self.keep, self.score) = (1, score);
            (self.status.gap, self.status.distance, self.status.strained) = (gap, distance, strained);
        }
    }

    fn enter(&mut self, phase: u32) {
        let running = phase == DESCENDING || phase == POLISHING;
        (self.status.phase, self.running) = (phase, running.into());
        self.status.waiting = (phase == FRAMING || phase == CLOSING).into();
    }

    fn steer_descent(&mut self, tally: &Tally) {
        let (schedule, margin, segment) = (self.schedule, self.parameters.margin, self.status.segment);
        let gap = 2.0 * margin - tally.lack;
        if self.thorough != 0
            && widening_and_clearance(gap, tally.distance, schedule.overshoot).1 > ENOUGH_ROOM * margin
        {
            self.offer(f32::MAX, gap, tally.distance, 0);
            self.score = 0.0;
            return self.enter(if schedule.polish_segments > 0 { FRAMING } else { FOUND });
        }
        // The worst relations are lost anyway; such a layout is widened for those that are near their margin.
        self.offer(
            1.0 / (1.0 + tally.strained as f32) + ROUNDING * segment as f32,
            margin,
            0.0,
            tally.strained,
        );
        let relaxing = schedule.has(RELAXING);
        if segment >= schedule.segments * if relaxing { RELAXING_SCHEDULES } else { 1 } {
            return self.enter(SPENT);
        }
        self.enter(DESCENDING);
        let band = (RELAXING_BAND * tally.strained as f32).min(WIDEST_BAND);
        let gives_way = relaxing && segment >= schedule.segments && segment % ROUND == ROUND - 1;
        self.breaking_strain = if gives_way { tally.strain - band } else { 0.0 };
        let progress = (segment as f32 / schedule.segments as f32).min(1.0);
        let between = |[first, last]: [f32; 2]| first * ((last / first).ln() * progress).exp();
        let margin = between(schedule.margins);
        self.parameters = Parameters {
            margin,
            allowance: 0.0,
            rate: between(schedule.learning_rates),
            frame: DESCENT_FRAME,
            tolerance: DESCENT_TOLERANCE * margin,
            growth: DESCENT_GROWTH / schedule.segments as f32,
            max_weight: DESCENT_HEAVIEST,
            spring: if schedule.has(WARM_START) { 0.0 } else { DESCENT_SPRING },
        };
    }

    /// `looks` gives a merit from 0 to 1 for bodies that are widened by so many radii.
    fn steer_polish(&mut self, tally: &Tally, looks: impl Fn(f32) -> f32) {
        let (schedule, parameters, radius) = (self.schedule, self.parameters, self.schedule.radius);
        let progress = self.status.segment as f32 / schedule.polish_segments as f32;
        let shortfall = FIRST_SHORTFALL + (LAST_SHORTFALL - FIRST_SHORTFALL) * progress;
        let (gap, asked) = (2.0 * parameters.margin - tally.lack, self.demand.min(COMFORTABLE * radius));
        // Cores may stand as far apart as the allowance, whether or not any do.
        let distance = tally.distance.max(parameters.allowance.min(gap - 2.0 * asked));
        let (widening, room) = widening_and_clearance(gap, distance, schedule.overshoot);
        if room > ROUNDING {
            // Later layouts have had longer to settle.
            self.offer(room * looks(widening / radius) * (1.0 + progress), gap, distance, 0);
        }
        if self.status.segment >= schedule.polish_segments {
            return self.enter(if self.keep != 0 { FOUND } else { CLOSING });
        }
        if self.status.phase == FRAMING {
            self.demand =
                (0.5 * gap).max(LEAST_FIRST_DEMAND / (self.counts.sites * self.counts.sites) as f32);
        } else {
            let spare = (room / asked - (1.0 - shortfall)).clamp(-MOST_MISSING, MOST_SPARE);
            self.demand = (self.demand * (DEMAND_GAIN * spare).exp()).max((-MENDING * room).min(self.demand));
        }
        self.demand = self.demand.clamp(10.0 * ROUNDING, HIGHEST_DEMAND * radius);
        self.enter(POLISHING);
        let asked = self.demand.min(COMFORTABLE * radius);
        let allowance = 2.0 * self.demand - asked;
        let (margin, vanity) = (asked + 0.5 * allowance, (asked / (SCARCE * radius)).min(1.0));
        self.parameters = Parameters {
            margin,
            allowance,
            rate: POLISH_RATE * asked * (-POLISH_COOLING * progress * progress).exp(),
            frame: 1.0,
            tolerance: POLISH_TOLERANCE * shortfall * asked,
            growth: POLISH_GROWTH,
            max_weight: schedule.max_weight,
            spring: POLISH_SPRING * vanity * vanity.sqrt() * asked / margin,
        };
    }
}

#[inline(always)]
pub fn steer<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, pieces, sites, tally, .. } = layout;
    let (tally, schedule) = (std::mem::take(tally), trial.schedule);
    if trial.thorough != 0 {
        (trial.status.awake_lines, trial.status.awake_contacts) = (tally.awake_lines, tally.awake_contacts);
    }
    (trial.keep, trial.warping) = (0, 0);
    trial.status.segment += trial.running;
    let looks = |widening: f32| {
        let thinnest = sites.iter().fold(PLUMP, |least, site| least.min(site.width + widening)) / PLUMP;
        let hidden = sites.iter().map(|site| site.hidden * site.hidden).sum::<f32>() / sites.len() as f32;
        (THIN_PENALTY * thinnest.ln()).exp() / (1.0 + HIDDEN_PENALTY * hidden)
    };
    match trial.status.phase {
        STARTING | DESCENDING => trial.steer_descent(&tally),
        FRAMING | POLISHING => trial.steer_polish(&tally, looks),
        _ => trial.enter(FOUND),
    }
    let ends_round = trial.status.segment % ROUND == ROUND - 1;
    trial.thorough = (ends_round || trial.running == 0 || !schedule.has(LAZY)).into();
    if trial.status.phase == FRAMING {
        (trial.warp, trial.warping) =
            (framing::<S, D>(simd, pieces, if schedule.has(ANCHORED) { 1 } else { TURNS }), 1);
        // Gaps are measured up to twice the margin.
        trial.parameters.margin =
            (trial.parameters.margin * trial.warp.x_axis.length()).max(0.5 * schedule.radius);
        (trial.status.segment, trial.breaking_strain) = (0, 0.0);
    } else if trial.status.phase == DESCENDING && ends_round && !schedule.has(WARM_START) {
        (trial.warp, trial.warping) = (whitening::<S, D>(simd, pieces), 1);
    }
}
