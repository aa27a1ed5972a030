//! The twins of `measure.wgsl` and `anchor.wgsl`.

use fearless_simd::f32x8;
use glam::{Mat3, Vec3};

use super::Layout;
use super::points::{Points, greatest};
use crate::kernels::witness::plan::MUST_CROSS;
use crate::kernels::witness::*;
use crate::simd::*;

/// Eight distinct directions, which part vertices that lie on one spot.
const SPOKES: Piece = Piece([
    [1.0, 0.7, 0.0, -0.7, -1.0, -0.7, 0.0, 0.7],
    [0.0, 0.7, 1.0, 0.7, 0.0, -0.7, -1.0, -0.7],
    [0.7, -0.7, 0.7, -0.7, 0.7, -0.7, 0.7, -0.7],
]);

/// The mean of the vertices of some pieces, and their covariance.
#[inline(always)]
pub fn moments<S: Simd, const D: usize>(simd: S, pieces: &[Piece]) -> (Vec3, Mat3) {
    let share = 1.0 / (PIECE * pieces.len()) as f32;
    let (mut sum, mut columns) = (Points::<S, D>::zero(simd), [Points::<S, D>::zero(simd); D]);
    for piece in pieces {
        sum = sum.plus(Points::load(simd, piece), share);
    }
    let centre = sum.sum();
    for piece in pieces {
        let arm = Points::<S, D>::load(simd, piece).shifted(-centre);
        for (axis, column) in columns.iter_mut().enumerate() {
            *column = column.plus(arm, arm.0[axis]);
        }
    }
    let mut covariance = Mat3::ZERO;
    for (axis, column) in columns.iter().enumerate() {
        *covariance.col_mut(axis) = column.sum() * share;
    }
    (centre, covariance)
}

#[inline(always)]
pub fn measure<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, sites, .. } = layout;
    if trial.running & trial.warping != 0 {
        for piece in pieces.iter_mut() {
            Points::<S, D>::load(simd, piece).warped(&trial.warp).store(piece);
        }
    }
    let radius = trial.schedule.radius;
    for (k, site) in sites.iter_mut().enumerate() {
        let (centre, covariance) = moments::<S, D>(simd, &pieces[plan.pieces_of(k)]);
        // In radii, the ellipsoid of these moments is where the form with this matrix is below one.
        let floor = Vec3::new(
            SOFTENING * SOFTENING,
            SOFTENING * SOFTENING,
            if D == 3 { SOFTENING * SOFTENING } else { 1.0 },
        );
        let form = (covariance * (D as f32 / (radius * radius)) + Mat3::from_diagonal(floor)).inverse();
        site.centre = centre;
        site.diagonal = Vec3::new(form.x_axis.x, form.y_axis.y, if D == 3 { form.z_axis.z } else { 0.0 });
        site.across = Vec3::new(form.y_axis.z, form.x_axis.z, form.x_axis.y);
        let squares = site.diagonal.length_squared() + 2.0 * site.across.length_squared();
        site.width = 2.0 * (site.diagonal.element_sum() / squares).sqrt();
    }
}

/// The quadratic form that is one on a site's ellipsoid.
#[inline(always)]
fn form<S: Simd, const D: usize>(arm: Points<S, D>, site: &Site) -> f32x8<S> {
    let (x, y, z) = (arm.0[0], arm.0[1], arm.0[D - 1]);
    let mut form = x * x * site.diagonal.x + y * y * site.diagonal.y + x * y * (2.0 * site.across.z);
    if D == 3 {
        form += z * (z * site.diagonal.z + y * (2.0 * site.across.x) + x * (2.0 * site.across.y));
    }
    form.max(TINY)
}

/// How far each point is outside a site's ellipsoid, on the way from its centre, in radii.
#[inline(always)]
fn outside<S: Simd, const D: usize>(points: Points<S, D>, site: &Site, radius: f32) -> f32x8<S> {
    let arm = points.shifted(-site.centre).scaled(1.0 / radius);
    let squares = arm.squares() + TINY;
    squares.sqrt() - (squares / form(arm, site)).sqrt()
}

#[inline(always)]
fn normalised<S: Simd, const D: usize>(simd: S, points: Points<S, D>) -> Points<S, D> {
    points.scaled(f32x8::splat(simd, 1.0) / (points.squares() + NOTHING).sqrt())
}

/// The directions of a piece's vertices from a centre, more evenly spread.
#[inline(always)]
fn spread<S: Simd, const D: usize>(simd: S, arms: Points<S, D>, radius: f32) -> Points<S, D> {
    let ways = normalised(simd, arms.plus(Points::load(simd, &SPOKES), SOFTENING * SOFTENING * radius));
    let (mut spread, mut others) = (ways, ways);
    for _ in 1..PIECE {
        others = others.rotated();
        let away = ways.minus(others);
        spread = spread.plus(away, f32x8::splat(simd, SPREADING) / (away.squares() + SOFTENING));
    }
    normalised(simd, spread)
}

/// Updates how firm and how hidden a site is, and gives where its centre should go, in radii from where it is.
#[inline(always)]
fn wanted_shift<S: Simd, const D: usize>(simd: S, layout: &mut Layout, k: usize, widening: f32) -> Vec3 {
    let Layout { trial, plan, pieces, sites, .. } = layout;
    let (radius, centre) = (trial.schedule.radius, sites[k].centre);
    let (mut showing, mut way_out) = (f32::MIN, Vec3::ZERO);
    for piece in &pieces[plan.pieces_of(k)] {
        let (points, mut exposure) = (Points::<S, D>::load(simd, piece), f32x8::splat(simd, 2.0 * IN_SIGHT));
        for &partner in plan.partners(k) {
            exposure = exposure.min(outside(points, &sites[(partner % MUST_CROSS) as usize], radius));
        }
        let (vertex, most) = greatest(exposure);
        if most > showing {
            (showing, way_out) = (most, (piece.vertex(vertex) - centre).normalize_or_zero());
        }
    }
    let mut repulsion = Vec3::ZERO;
    for &partner in plan.partners(k) {
        let away = (centre - sites[(partner % MUST_CROSS) as usize].centre) / radius;
        let spacing = if partner >= MUST_CROSS { CROSSING_SPACING } else { FREE_SPACING };
        repulsion += away * (spacing / (away.length() + SOFTENING) - 1.0).max(0.0);
    }
    let site = &mut sites[k];
    let thinness = 1.0 - (site.width + widening) / PLUMP;
    site.firmness = (site.firmness * (1.0 + FIRMING * thinness.max(-EASING))).clamp(1.0, FIRMEST);
    let hidden = (1.0 - showing / IN_SIGHT).clamp(-EASING, 1.0);
    (site.hidden, site.urge) = (hidden.max(0.0), (site.urge + URGING * hidden).clamp(0.0, MOST_URGE));
    (0.5 * repulsion.clamp_length_max(CROSSING_SPACING) + way_out * site.urge) / site.firmness
}

#[inline(always)]
pub fn anchor<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let (schedule, parameters) = (layout.trial.schedule, layout.trial.parameters);
    if layout.trial.keep != 0 {
        layout.kept.copy_from_slice(&layout.pieces);
    }
    if layout.trial.running == 0 {
        return;
    }
    let (polishing, radius) = (layout.trial.status.phase == POLISHING, schedule.radius);
    let widening = (parameters.margin + 0.5 * parameters.allowance) / radius;
    for k in 0..layout.sites.len() {
        let (mut centre, mut core) = (layout.sites[k].centre, schedule.start_radius);
        if polishing {
            centre += wanted_shift::<S, D>(simd, layout, k, widening) * radius;
            core = radius * (1.0 - 0.5 * widening).max(SMALLEST_CORE);
        }
        let (site, own) = (layout.sites[k], layout.plan.pieces_of(k));
        let stiffness = parameters.spring * site.firmness / (radius * own.len() as f32);
        for (piece, motion) in layout.pieces[own.clone()].iter().zip(&mut layout.motion[own]) {
            motion.stiffness = stiffness;
            if !schedule.has(ANCHORED) {
                let points = Points::<S, D>::load(simd, piece);
                let pull = spread(simd, points.shifted(-site.centre), radius)
                    .scaled(core)
                    .shifted(centre)
                    .minus(points);
                let share =
                    (f32x8::splat(simd, STRETCH * radius) / (pull.squares() + NOTHING).sqrt()).min(1.0);
                points.plus(pull, share).store(&mut motion.anchor);
            }
        }
    }
}
