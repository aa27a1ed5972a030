//! The twins of `aim_lines.wgsl`, `step_lines.wgsl` and `survey_lines.wgsl`.

use fearless_simd::f32x8;
use glam::{Mat3, Vec3};

use super::points::Points;
use super::simplex::{closest, ends, seed, support, vertex};
use super::{Layout, adam_moments};
use crate::kernels::witness::*;
use crate::simd::*;

/// The sign of the way out of the first side and of the second, along the normal.
const OUTWARD: [f32; 2] = [1.0, -1.0];

/// How many members share a bit of a side's mask.
#[inline(always)]
fn stride(members: &[u32]) -> usize {
    members.len().div_ceil(32)
}

#[inline(always)]
pub fn aim<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, lines, .. } = layout;
    for (k, line) in lines.iter_mut().enumerate() {
        let sides = plan.sides(k);
        let mut corners = seed(sides);
        let near = closest::<S, D>(simd, pieces, sides, &mut corners, (MOST_ITERATIONS, 0.0));
        let (mut normal, mut pivot) = (near.direction, Vec3::ZERO);
        if near.distance > 0.0 {
            for (&corner, share) in corners.iter().zip(near.shares) {
                let [a, b] = ends(corner);
                pivot += (vertex::<D>(pieces, a) + vertex::<D>(pieces, b)) * (0.5 * share);
            }
        } else {
            let mut way = Vec3::ZERO;
            for (members, outward) in sides.into_iter().zip(OUTWARD) {
                let mut sum = Points::<S, D>::zero(simd);
                for &member in members {
                    sum = sum.plus(Points::load(simd, &pieces[member as usize]), 1.0);
                }
                way -= sum.sum() * (outward / (PIECE * members.len()) as f32);
            }
            normal = (way + Vec3::X * ROUNDING).normalize_or(Vec3::X);
            for (members, outward) in sides.into_iter().zip(OUTWARD) {
                pivot += 0.5
                    * vertex::<D>(pieces, support::<S, D>(simd, pieces, members, normal * outward) as usize);
            }
        }
        // A short line must turn faster to move its ends as far. Bodies that are small now may grow.
        let members = sides[0].len() + sides[1].len();
        let mut extent = f32x8::splat(simd, 0.25 * members as f32 / pieces.len() as f32);
        for members in sides {
            for &member in members {
                let arm = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-pivot);
                let height = arm.along(normal);
                extent = extent.max(arm.squares() - height * height);
            }
        }
        let weight = if trial.status.phase == STARTING { 1.0 } else { line.weight.min(1.0) };
        *line = Line { normal, pivot, weight, agility: 0.5 / extent.reduce_max().sqrt(), ..Line::default() };
    }
}

/// Adds a line's forces to the vertices, and gives its own gradient: the turn of its normal, and its shift.
#[inline(always)]
pub fn press<S: Simd, const D: usize>(simd: S, layout: &mut Layout, k: usize) -> (Vec3, f32) {
    let Layout { trial, plan, pieces, forces, lines, .. } = layout;
    let Line { normal, pivot, weight, near, .. } = lines[k];
    let (margin, unit) = (trial.parameters.margin, weight / trial.parameters.margin);
    let (mut pressure, mut moment) = (f32x8::splat(simd, 0.0), Points::<S, D>::zero(simd));
    for (side, members) in plan.sides(k).into_iter().enumerate() {
        let (outward, stride, mut bits) = (OUTWARD[side], stride(members), near[side]);
        while bits != 0 {
            let first = bits.trailing_zeros() as usize * stride;
            bits &= bits - 1;
            for &member in &members[first..members.len().min(first + stride)] {
                let arm = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-pivot);
                let push = ((arm.along(normal * outward) + margin) * unit).max(0.0).min(STRONGEST) * outward;
                let force = &mut forces[member as usize];
                Points::<S, D>::load(simd, force).pushed(normal, push).store(force);
                pressure += push;
                moment = moment.plus(arm, push);
            }
        }
    }
    let moment = moment.sum();
    (moment - normal * moment.dot(normal), -pressure.reduce_sum())
}

#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    for awake in 0..layout.awake_lines.len() {
        let k = layout.awake_lines[awake] as usize;
        let (turn, shift) = press::<S, D>(simd, layout, k);
        let (line, rate) = (&mut layout.lines[k], layout.trial.parameters.rate);
        let normal = line.normal;
        line.first =
            line.first * FIRST_DECAY + (turn + normal * shift + FAINT * Vec3::X) * (1.0 - FIRST_DECAY);
        let mean_shift = line.first.dot(normal);
        let mean_turn = line.first - normal * mean_shift;
        let turning = adam_moments(&mut line.second[0], turn.length_squared(), mean_turn.length_squared());
        let shifting = adam_moments(&mut line.second[1], shift * shift, mean_shift * mean_shift);
        line.pivot -= normal * (rate * mean_shift * shifting);
        line.normal = (normal - mean_turn * (rate * line.agility * turning)).normalize();
    }
}

#[inline(always)]
pub fn survey<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, lines, awake_lines, tally, .. } = layout;
    let (thorough, parameters) = (trial.thorough != 0, trial.parameters);
    let skin = NEAR_STEPS * parameters.rate + NEAR_MARGINS * parameters.margin;
    let warp = (trial.running & trial.warping != 0)
        .then(|| (trial.warp, Mat3::from_mat4(trial.warp).inverse().transpose()));
    if thorough {
        awake_lines.clear();
    }
    for index in 0..if thorough { lines.len() } else { awake_lines.len() } {
        let k = if thorough { index } else { awake_lines[index] as usize };
        let line = &mut lines[k];
        if line.weight == 0.0 {
            continue;
        }
        if let Some((points, normals)) = &warp {
            (line.normal, line.pivot) =
                ((*normals * line.normal).normalize(), points.transform_point3(line.pivot));
        }
        let mut shortfall = 2.0 * parameters.margin;
        for (side, members) in plan.sides(k).into_iter().enumerate() {
            let (mut deepest, mut near) = (f32x8::splat(simd, f32::MIN), 0);
            for (bit, members) in members.chunks(stride(members)).enumerate() {
                for &member in members {
                    let arm = Points::<S, D>::load(simd, &pieces[member as usize]).shifted(-line.pivot);
                    let height = arm.along(line.normal * OUTWARD[side]);
                    near |= u32::from(height.simd_gt(-parameters.margin - skin).any_true()) << bit;
                    deepest = deepest.max(height);
                }
            }
            line.near[side] = near;
            shortfall += deepest.reduce_max();
        }
        line.weight = tally.count(trial, plan, k, line.weight, shortfall);
        if line.weight == 0.0 {
            continue;
        }
        tally.lack = tally.lack.max(shortfall);
        if thorough && line.near != [0; 2] {
            awake_lines.push(k as u32);
        }
    }
    tally.awake_lines = awake_lines.len() as u32;
}
