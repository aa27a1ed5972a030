//! The twin of `steer.wgsl`, with the same functions in the same order. The shader has the table of phases.
//!
//! From the tally of a survey, steering decides whether the layout is the best so far, whether the phase is over,
//! and the parameters of the next segment.

use glam::{Mat3, Mat4, Vec3};

use super::Layout;
use super::points::Points;
use super::shapes::moments;
use crate::kernels::witness::*;
use crate::simd::*;

#[inline(always)]
pub fn steer<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, pieces, sites, tally, .. } = layout;
    let tally = std::mem::take(tally);

    end_segment(trial, &tally);
    match trial.status.phase {
        STARTING | DESCENDING => steer_descent(trial, &tally),
        FRAMING | POLISHING => steer_polish(trial, &tally, sites),
        _ => enter(trial, FOUND),
    }
    prepare_next_survey::<S, D>(simd, trial, pieces);
}

// ---- What all phases share. ----

/// Counts the segment that has just run, and clears the requests that were made for it.
fn end_segment(trial: &mut Trial, tally: &Tally) {
    // Only a thorough survey makes new lists of the relations that are awake.
    if trial.thorough != 0 {
        trial.status.awake_lines = tally.awake_lines;
        trial.status.awake_contacts = tally.awake_contacts;
    }
    trial.keep = 0;
    trial.warping = 0;
    trial.status.segment += trial.running;
}

fn enter(trial: &mut Trial, phase: u32) {
    trial.status.phase = phase;
    trial.running = u32::from(phase == DESCENDING || phase == POLISHING);
    trial.status.waiting = u32::from(phase == FRAMING || phase == CLOSING);
}

/// Says whether the segment that comes next is the last of a round.
fn next_segment_ends_round(trial: &Trial) -> bool {
    trial.status.segment % ROUND == ROUND - 1
}

/// Returns the least gap of any separation. Gaps are measured only up to twice the margin.
fn least_gap(trial: &Trial, tally: &Tally) -> f32 {
    2.0 * trial.parameters.margin - tally.max_shortfall
}

/// Keeps the layout if it scores best so far. Only a thorough survey has seen enough to say so.
fn keep_if_best(trial: &mut Trial, score: f32, gap: f32, distance: f32, strained: u32) {
    if trial.thorough != 0 && score > trial.score {
        trial.keep = 1;
        trial.score = score;
        trial.status.gap = gap;
        trial.status.distance = distance;
        trial.status.strained = strained;
    }
}

// ---- Descent. ----

fn steer_descent(trial: &mut Trial, tally: &Tally) {
    let schedule = trial.schedule;
    let margin = trial.parameters.margin;
    let gap = least_gap(trial, tally);
    let (_, clearance) = widening_and_clearance(gap, tally.max_distance, schedule.overshoot);
    let is_solved = trial.thorough != 0 && clearance > FOUND_CLEARANCE * margin;
    if is_solved {
        // This layout beats every earlier one, and any that polish scores will beat it in turn.
        keep_if_best(trial, f32::MAX, gap, tally.max_distance, 0);
        trial.score = 0.0;
        let wants_polish = schedule.polish_segments > 0;
        enter(trial, if wants_polish { FRAMING } else { FOUND });
        return;
    }

    // Among unsolved layouts the fewest strained relations win, and then the latest. The worst relations are lost
    // anyway, so the gap and distance that are recorded widen the cores for those that are near their margin.
    let score = 1.0 / (1.0 + tally.strained as f32) + ROUNDING * trial.status.segment as f32;
    keep_if_best(trial, score, margin, 0.0, tally.strained);

    let max_segments = schedule.segments * if schedule.has(RELAXING) { RELAXING_SCHEDULES } else { 1 };
    if trial.status.segment >= max_segments {
        enter(trial, EXHAUSTED);
        return;
    }
    enter(trial, DESCENDING);
    trial.breaking_strain = next_breaking_strain(trial, tally);
    trial.parameters = descent_parameters(trial);
}

/// Returns the strain at which the next survey gives a relation up, or zero if it gives up none. A relaxing trial
/// first runs its whole schedule, and then gives up relations once a round.
fn next_breaking_strain(trial: &Trial, tally: &Tally) -> f32 {
    let is_overtime = trial.status.segment >= trial.schedule.segments;
    let gives_up = trial.schedule.has(RELAXING) && is_overtime && next_segment_ends_round(trial);
    let band = (RELAXING_BAND * tally.strained as f32).min(MAX_RELAXING_BAND);
    if gives_up { tally.max_strain - band } else { 0.0 }
}

/// The margin and the learning rate shrink geometrically, and then stay at their last values.
fn descent_parameters(trial: &Trial) -> Parameters {
    let schedule = &trial.schedule;
    let segments = schedule.segments as f32;
    let progress = (trial.status.segment as f32 / segments).min(1.0);
    let margin = interpolate_geometrically(schedule.margins, progress);
    Parameters {
        margin,
        allowance: 0.0,
        learning_rate: interpolate_geometrically(schedule.learning_rates, progress),
        frame: DESCENT_FRAME,
        tolerance: DESCENT_TOLERANCE * margin,
        growth: DESCENT_GROWTH / segments,
        max_weight: DESCENT_MAX_WEIGHT,
        spring: if schedule.has(WARM_START) { 0.0 } else { DESCENT_SPRING },
    }
}

fn interpolate_geometrically([first, last]: [f32; 2], progress: f32) -> f32 {
    first * ((last / first).ln() * progress).exp()
}

// ---- Polish. ----

fn steer_polish(trial: &mut Trial, tally: &Tally, sites: &[Site]) {
    let gap = least_gap(trial, tally);
    // Cores may stand as far apart as the allowance, whether or not any do. Counting that distance makes the
    // widening larger and the corners rounder, so it is counted as far as it leaves the required clearance.
    let free_distance = trial.parameters.allowance.min(gap - 2.0 * required_clearance(trial));
    let distance = tally.max_distance.max(free_distance);
    let (widening, clearance) = widening_and_clearance(gap, distance, trial.schedule.overshoot);
    if clearance > ROUNDING {
        let shapes = shape_score(sites, widening / trial.schedule.radius);
        // Later layouts have had longer to settle, so they are preferred.
        let score = clearance * shapes * (1.0 + polish_progress(trial));
        keep_if_best(trial, score, gap, distance, 0);
    }

    if trial.status.segment >= trial.schedule.polish_segments {
        let is_last_the_best = trial.keep != 0;
        enter(trial, if is_last_the_best { FOUND } else { CLOSING });
        return;
    }
    trial.target_clearance = next_target_clearance(trial, gap, clearance);
    enter(trial, POLISHING);
    trial.parameters = polish_parameters(trial);
}

fn polish_progress(trial: &Trial) -> f32 {
    trial.status.segment as f32 / trial.schedule.polish_segments as f32
}

/// Returns the fraction of the required clearance that may be missing at this point of polish.
fn polish_slack(trial: &Trial) -> f32 {
    FIRST_SLACK + (LAST_SLACK - FIRST_SLACK) * polish_progress(trial)
}

/// Returns the part of the target that is asked for as clearance. The rest goes into rounder corners.
fn required_clearance(trial: &Trial) -> f32 {
    trial.target_clearance.min(AMPLE_CLEARANCE * trial.schedule.radius)
}

/// The target is under feedback control: it rises while the layout nearly meets it, and falls otherwise.
fn next_target_clearance(trial: &Trial, gap: f32, clearance: f32) -> f32 {
    let next = if trial.status.phase == FRAMING {
        (0.5 * gap).max(MIN_FIRST_TARGET / (trial.counts.sites * trial.counts.sites) as f32)
    } else {
        let surplus = clearance / required_clearance(trial) - (1.0 - polish_slack(trial));
        let followed =
            trial.target_clearance * (TARGET_GAIN * surplus.clamp(-MAX_DEFICIT, MAX_SURPLUS)).exp();
        // This is positive only while a relation is broken.
        let needed_to_mend = (-MENDING_FRACTION * clearance).min(trial.target_clearance);
        followed.max(needed_to_mend)
    };
    next.clamp(10.0 * ROUNDING, MAX_TARGET * trial.schedule.radius)
}

/// The margin and the allowance are such that cores that meet both, and are widened by a radius of about the
/// target, have the required clearance.
fn polish_parameters(trial: &Trial) -> Parameters {
    let progress = polish_progress(trial);
    let required = required_clearance(trial);
    let allowance = 2.0 * trial.target_clearance - required;
    let margin = required + 0.5 * allowance;
    let aesthetic_weight = (required / (SCARCE_CLEARANCE * trial.schedule.radius)).min(1.0);
    Parameters {
        margin,
        allowance,
        learning_rate: POLISH_LEARNING_RATE * required * (-POLISH_COOLING * progress * progress).exp(),
        frame: 1.0,
        tolerance: POLISH_TOLERANCE * polish_slack(trial) * required,
        growth: POLISH_GROWTH,
        max_weight: trial.schedule.max_weight,
        spring: POLISH_SPRING * aesthetic_weight * aesthetic_weight.sqrt() * required / margin,
    }
}

/// Returns a score from 0 to 1 for the bodies, once they are widened by `widening` radii. It is lowered by the
/// thinnest body, and by the mean square of the occlusions.
fn shape_score(sites: &[Site], widening: f32) -> f32 {
    let mut thinnest = MIN_WIDTH;
    let mut occlusion = 0.0;
    for site in sites {
        thinnest = thinnest.min(site.width + widening);
        occlusion += site.occlusion * site.occlusion;
    }
    let width_score = (THIN_PENALTY * (thinnest / MIN_WIDTH).ln()).exp();
    width_score / (1.0 + OCCLUSION_PENALTY * (occlusion / sites.len() as f32))
}

// ---- The next survey, and the warp that comes before it. ----

#[inline(always)]
fn prepare_next_survey<S: Simd, const D: usize>(simd: S, trial: &mut Trial, pieces: &[Piece]) {
    let schedule = trial.schedule;
    let ends_round = next_segment_ends_round(trial);
    trial.thorough = u32::from(ends_round || trial.running == 0 || !schedule.has(LAZY));
    if trial.status.phase == FRAMING {
        trial.warp = framing::<S, D>(simd, pieces);
        trial.warping = 1;
        // Gaps are measured only up to twice the margin, so the margin is made large enough to see the first target.
        let scale = trial.warp.x_axis.length();
        trial.parameters.margin = (trial.parameters.margin * scale).max(0.5 * schedule.radius);
        trial.status.segment = 0;
        trial.breaking_strain = 0.0;
    } else if trial.status.phase == DESCENDING && ends_round && !schedule.has(WARM_START) {
        trial.warp = whitening::<S, D>(simd, pieces);
        trial.warping = 1;
    }
}

/// Returns the map at which the layout fills the frame ±1 best, among `FRAMING_ROTATIONS` equal steps of a right angle.
#[inline(always)]
fn framing<S: Simd, const D: usize>(simd: S, pieces: &[Piece]) -> Mat4 {
    let mut best = Mat4::IDENTITY;
    let mut least_half_size = f32::MAX;
    for turn in 0..FRAMING_ROTATIONS {
        let rotation =
            Mat4::from_rotation_z(turn as f32 * std::f32::consts::FRAC_PI_2 / FRAMING_ROTATIONS as f32);
        let (low, high) = rotated_bounds::<S, D>(simd, pieces, &rotation);
        let half_size = 0.5 * (high - low).max_element() + ROUNDING;
        if half_size < least_half_size {
            let matrix = Mat3::from_mat4(rotation) / half_size;
            best = Mat4::from_mat3_translation(matrix, -low.midpoint(high) / half_size);
            least_half_size = half_size;
        }
    }
    best
}

/// Returns the low and the high corner of the bounding box of the rotated vertices.
#[inline(always)]
fn rotated_bounds<S: Simd, const D: usize>(simd: S, pieces: &[Piece], rotation: &Mat4) -> (Vec3, Vec3) {
    let mut lows = Points::<S, D>::load(simd, &pieces[0]).warped(rotation);
    let mut highs = lows;
    for piece in pieces {
        let points = Points::<S, D>::load(simd, piece).warped(rotation);
        for axis in 0..D {
            lows.0[axis] = lows.0[axis].min(points.0[axis]);
            highs.0[axis] = highs.0[axis].max(points.0[axis]);
        }
    }
    let mut low = Vec3::ZERO;
    let mut high = Vec3::ZERO;
    for axis in 0..D {
        low[axis] = lows.0[axis].reduce_min();
        high[axis] = highs.0[axis].reduce_max();
    }
    (low, high)
}

/// Returns one step toward the whitening transform, which gives the vertices the same spread in every direction.
#[inline(always)]
fn whitening<S: Simd, const D: usize>(simd: S, pieces: &[Piece]) -> Mat4 {
    let (centre, covariance) = moments::<S, D>(simd, pieces);
    let variance = (covariance.x_axis.x + covariance.y_axis.y + covariance.z_axis.z) / D as f32 + EPSILON;
    // This is Newton's step for an inverse square root, halved so that it shrinks no direction to nothing.
    let newton_step = Mat3::IDENTITY * 1.25 - covariance * (0.25 / variance);
    let matrix = newton_step * (SPREAD / variance.sqrt());
    Mat4::from_mat3_translation(matrix, -(matrix * centre))
}
