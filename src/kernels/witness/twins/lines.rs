//! The twins of `aim_lines.wgsl`, `step_lines.wgsl` and `survey_lines.wgsl`, which keep a line between the two
//! groups of each separation, and push the groups away from it.

use fearless_simd::f32x8;
use glam::{Mat3, Vec3};

use super::Layout;
use super::points::Points;
use super::simplex::{gjk, initial_corners, support, vertex, vertices_of};
use crate::kernels::witness::*;
use crate::simd::*;

/// The way out of the first side is along the normal, and the way out of the second is against it.
const OUTWARD: [f32; 2] = [1.0, -1.0];

/// Returns how many of a side's pieces share one bit of a line's mask `near`.
#[inline(always)]
fn pieces_per_bit(members: &[u32]) -> usize {
    members.len().div_ceil(u32::BITS as usize)
}

/// Returns the unit vector from the mean of the first side to that of the second, or the x axis if they coincide.
#[inline(always)]
fn direction_between_means<S: Simd, const D: usize>(simd: S, pieces: &[Piece], sides: [&[u32]; 2]) -> Vec3 {
    let mut offset = Vec3::ZERO;
    for (members, outward) in sides.into_iter().zip(OUTWARD) {
        let mut sum = Points::<S, D>::zero(simd);
        for &member in members {
            sum = sum.plus(Points::load(simd, &pieces[member as usize]), 1.0);
        }
        offset -= sum.sum() * (outward / (PIECE * members.len()) as f32);
    }
    (offset + Vec3::X * ROUNDING).normalize_or(Vec3::X)
}

/// A short line must turn faster to move its ends as far, so the ratio falls with the extent of the groups along it.
#[inline(always)]
fn turn_ratio<S: Simd, const D: usize>(
    simd: S,
    pieces: &[Piece],
    sides: [&[u32]; 2],
    normal: Vec3,
    pivot: Vec3,
) -> f32 {
    // Bodies that are small now may grow, so the extent has a floor that follows their fraction of all pieces.
    let member_count = sides[0].len() + sides[1].len();
    let mut squared_extent = f32x8::splat(simd, 0.25 * member_count as f32 / pieces.len() as f32);
    for members in sides {
        for &member in members {
            let arms = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-pivot);
            let heights = arms.heights_along(normal);
            squared_extent = squared_extent.max(arms.lengths_squared() - heights * heights);
        }
    }
    0.5 / squared_extent.reduce_max().sqrt()
}

/// Gives each separation the line of widest margin between its groups. Where they overlap, the line lies across
/// the direction from one's mean to the other's.
#[inline(always)]
pub fn aim<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, lines, .. } = layout;
    for (relation, line) in lines.iter_mut().enumerate() {
        let sides = plan.sides(relation);
        let mut corners = initial_corners(sides);
        let closest = gjk::<S, D>(simd, pieces, sides, &mut corners, GJK_MAX_ITERATIONS, 0.0);
        let mut normal = closest.direction;
        let mut pivot = Vec3::ZERO;
        if closest.distance > 0.0 {
            for (&corner, weight) in corners.iter().zip(closest.weights) {
                let [first, second] = vertices_of(corner);
                pivot += (vertex::<D>(pieces, first) + vertex::<D>(pieces, second)) * (0.5 * weight);
            }
        } else {
            normal = direction_between_means::<S, D>(simd, pieces, sides);
            for (members, outward) in sides.into_iter().zip(OUTWARD) {
                let deepest = support::<S, D>(simd, pieces, members, normal * outward);
                pivot += 0.5 * vertex::<D>(pieces, deepest as usize);
            }
        }
        let turn_ratio = turn_ratio::<S, D>(simd, pieces, sides, normal, pivot);
        // Weights start again from one, but a relation that has been given up stays so.
        let weight = if trial.status.phase == STARTING { 1.0 } else { line.weight.min(1.0) };
        *line = Line { normal, pivot, weight, turn_ratio, ..Line::default() };
    }
}

/// The gradient of a separation's loss with respect to its own line.
struct LineGradient {
    /// The part for the normal, which lies across the normal.
    turn: Vec3,
    /// The part for moving the pivot along the normal.
    shift: f32,
}

/// Adds a line's forces to the vertices of the pieces that are near it, and returns the line's own gradient.
#[inline(always)]
fn press<S: Simd, const D: usize>(simd: S, layout: &mut Layout, relation: usize) -> LineGradient {
    let Layout { trial, plan, pieces, forces, lines, .. } = layout;
    let Line { normal, pivot, weight, near, .. } = lines[relation];
    let margin = trial.parameters.margin;
    let stiffness = weight / margin;
    let mut pressure = f32x8::splat(simd, 0.0);
    let mut moment = Points::<S, D>::zero(simd);
    for (side, members) in plan.sides(relation).into_iter().enumerate() {
        let outward = OUTWARD[side];
        let per_bit = pieces_per_bit(members);
        let mut bits = near[side];
        while bits != 0 {
            let first = bits.trailing_zeros() as usize * per_bit;
            bits &= bits - 1;
            for &member in &members[first..members.len().min(first + per_bit)] {
                let arms = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-pivot);
                let depths = arms.heights_along(normal * outward) + margin;
                let pushes = (depths * stiffness).max(0.0).min(MAX_FORCE) * outward;
                let force = &mut forces[member as usize];
                Points::<S, D>::load(simd, force).pushed(normal, pushes).store(force);
                pressure += pushes;
                moment = moment.plus(arms, pushes);
            }
        }
    }
    let moment = moment.sum();
    LineGradient { turn: moment - normal * moment.dot(normal), shift: -pressure.reduce_sum() }
}

/// Updates Adam's second moment, and returns the factor that turns the first moment into a step of at most one.
#[inline(always)]
fn adam_normaliser(second_moment: &mut f32, gradient_squared: f32, first_moment_squared: f32) -> f32 {
    *second_moment =
        *second_moment * BETA2 + (gradient_squared + GRADIENT_FLOOR * GRADIENT_FLOOR) * (1.0 - BETA2);
    1.0 / (second_moment.max(first_moment_squared) + EPSILON).sqrt()
}

/// Lets each line that is awake push on its vertices, and moves the line itself by an Adam step.
#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let learning_rate = layout.trial.parameters.learning_rate;
    for item in 0..layout.awake_lines.len() {
        let relation = layout.awake_lines[item] as usize;
        let LineGradient { turn, shift } = press::<S, D>(simd, layout, relation);
        let line = &mut layout.lines[relation];
        let normal = line.normal;

        // One vector holds the first moment: its part across the normal turns the line, and the rest shifts it.
        let gradient = turn + normal * shift + GRADIENT_FLOOR * Vec3::X;
        line.first_moment = line.first_moment * BETA1 + gradient * (1.0 - BETA1);
        let mean_shift = line.first_moment.dot(normal);
        let mean_turn = line.first_moment - normal * mean_shift;

        let [turn_moment, shift_moment] = &mut line.second_moments;
        let turn_factor = adam_normaliser(turn_moment, turn.length_squared(), mean_turn.length_squared());
        let shift_factor = adam_normaliser(shift_moment, shift * shift, mean_shift * mean_shift);
        line.pivot -= normal * (learning_rate * mean_shift * shift_factor);
        line.normal = (normal - mean_turn * (learning_rate * line.turn_ratio * turn_factor)).normalize();
    }
}

/// Measures and reweights the lines. A thorough survey covers all of them, and lists those that are awake.
#[inline(always)]
pub fn survey<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, lines, awake_lines, tally, .. } = layout;
    let thorough = trial.thorough != 0;
    let Parameters { margin, learning_rate, .. } = trial.parameters;
    let skin = NEAR_STEPS * learning_rate + NEAR_MARGINS * margin;
    // Lines follow the vertices, which `measure` has just warped. Normals map by the inverse transpose.
    let normal_warp = trial.is_warp_due().then(|| Mat3::from_mat4(trial.warp).inverse().transpose());
    if thorough {
        awake_lines.clear();
    }
    let surveyed = if thorough { lines.len() } else { awake_lines.len() };
    for item in 0..surveyed {
        let relation = if thorough { item } else { awake_lines[item] as usize };
        let line = &mut lines[relation];
        if line.weight == 0.0 {
            continue;
        }
        if let Some(normal_warp) = &normal_warp {
            line.normal = (*normal_warp * line.normal).normalize();
            line.pivot = trial.warp.transform_point3(line.pivot);
        }

        // The gap falls short of two margins by that much plus how far each side reaches past the line.
        let mut shortfall = 2.0 * margin;
        for (side, members) in plan.sides(relation).into_iter().enumerate() {
            let mut max_heights = f32x8::splat(simd, f32::MIN);
            let mut near = 0;
            for (bit, members) in members.chunks(pieces_per_bit(members)).enumerate() {
                for &member in members {
                    let arms = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-line.pivot);
                    let heights = arms.heights_along(line.normal * OUTWARD[side]);
                    near |= u32::from(heights.simd_gt(-margin - skin).any_true()) << bit;
                    max_heights = max_heights.max(heights);
                }
            }
            line.near[side] = near;
            shortfall += max_heights.reduce_max();
        }
        line.weight = tally.record(trial, plan, relation, line.weight, shortfall);
        if line.weight == 0.0 {
            continue;
        }

        tally.max_shortfall = tally.max_shortfall.max(shortfall);
        if thorough && line.near != [0; 2] {
            awake_lines.push(relation as u32);
        }
    }
    tally.awake_lines = awake_lines.len() as u32;
}
