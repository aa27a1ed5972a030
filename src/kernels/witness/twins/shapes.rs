//! The twins of `measure.wgsl` and `anchor.wgsl`. They describe each core by an ellipsoid, and place the anchors
//! that draw it toward a regular body that is wide enough and not hidden.

use fearless_simd::f32x8;
use glam::{Mat3, Vec3};

use super::Layout;
use super::points::{Points, argmax};
use crate::kernels::witness::plan::MUST_CROSS;
use crate::kernels::witness::*;
use crate::simd::*;

/// Vertices that lie on one spot are parted along these eight distinct directions.
const SPOKES: Piece = Piece([
    [1.0, 0.7, 0.0, -0.7, -1.0, -0.7, 0.0, 0.7],
    [0.0, 0.7, 1.0, 0.7, 0.0, -0.7, -1.0, -0.7],
    [0.7, -0.7, 0.7, -0.7, 0.7, -0.7, 0.7, -0.7],
]);

/// Returns the mean and the covariance of the vertices of some pieces.
#[inline(always)]
pub fn moments<S: Simd, const D: usize>(simd: S, pieces: &[Piece]) -> (Vec3, Mat3) {
    let weight = 1.0 / (PIECE * pieces.len()) as f32;
    let mut sum = Points::<S, D>::zero(simd);
    for piece in pieces {
        sum = sum.plus(Points::load(simd, piece), weight);
    }
    let centre = sum.sum();

    let mut columns = [Points::<S, D>::zero(simd); D];
    for piece in pieces {
        let arms = Points::<S, D>::load(simd, piece).shifted(-centre);
        for (axis, column) in columns.iter_mut().enumerate() {
            *column = column.plus(arms, arms.0[axis]);
        }
    }
    let mut covariance = Mat3::ZERO;
    for (axis, column) in columns.iter().enumerate() {
        *covariance.col_mut(axis) = column.sum() * weight;
    }
    (centre, covariance)
}

/// Returns the matrix of the quadratic form that is one on the ellipsoid with this covariance, in radii.
#[inline(always)]
fn ellipsoid_form<const D: usize>(covariance: Mat3, radius: f32) -> Mat3 {
    // A floor on each axis keeps the matrix invertible, for a flat core and for the unused axis of the plane.
    let least = SOFTENING * SOFTENING;
    let floors = Vec3::new(least, least, if D == 3 { least } else { 1.0 });
    (covariance * (D as f32 / (radius * radius)) + Mat3::from_diagonal(floors)).inverse()
}

/// Applies the warp, if one is due, and describes each core by the ellipsoid that has the same moments.
#[inline(always)]
pub fn measure<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, sites, .. } = layout;
    if trial.is_warp_due() {
        for piece in pieces.iter_mut() {
            Points::<S, D>::load(simd, piece).warped(&trial.warp).store(piece);
        }
    }
    for (index, site) in sites.iter_mut().enumerate() {
        let (centre, covariance) = moments::<S, D>(simd, &pieces[plan.pieces_of(index)]);
        let form = ellipsoid_form::<D>(covariance, trial.schedule.radius);
        site.centre = centre;
        site.diagonal = Vec3::new(form.x_axis.x, form.y_axis.y, if D == 3 { form.z_axis.z } else { 0.0 });
        site.off_diagonal = Vec3::new(form.y_axis.z, form.x_axis.z, form.x_axis.y);
        // The trace over the squared Frobenius norm estimates the shortest axis, and needs no eigenvalues.
        let norm_squared = site.diagonal.length_squared() + 2.0 * site.off_diagonal.length_squared();
        site.width = 2.0 * (site.diagonal.element_sum() / norm_squared).sqrt();
    }
}

/// Evaluates the quadratic form that is one on a site's ellipsoid.
#[inline(always)]
fn quadratic_form<S: Simd, const D: usize>(arms: Points<S, D>, site: &Site) -> f32x8<S> {
    let [x, y, z] = [arms.0[0], arms.0[1], arms.0[D - 1]];
    let Site { diagonal, off_diagonal, .. } = site;
    let mut form = x * x * diagonal.x + y * y * diagonal.y + x * y * (2.0 * off_diagonal.z);
    if D == 3 {
        form += z * (z * diagonal.z + y * (2.0 * off_diagonal.x) + x * (2.0 * off_diagonal.y));
    }
    form.max(EPSILON)
}

/// Returns how far each point is outside a site's ellipsoid, along the ray from its centre, in radii.
#[inline(always)]
fn distance_outside<S: Simd, const D: usize>(points: Points<S, D>, site: &Site, radius: f32) -> f32x8<S> {
    let arms = points.shifted(-site.centre).scaled(1.0 / radius);
    let squares = arms.lengths_squared() + EPSILON;
    squares.sqrt() - (squares / quadratic_form(arms, site)).sqrt()
}

#[inline(always)]
fn normalised<S: Simd, const D: usize>(simd: S, points: Points<S, D>) -> Points<S, D> {
    points.scaled(f32x8::splat(simd, 1.0) / (points.lengths_squared() + NEGLIGIBLE).sqrt())
}

/// Returns the directions of `arms`, after one step in which each is repelled by the seven others.
#[inline(always)]
fn spread_evenly<S: Simd, const D: usize>(simd: S, arms: Points<S, D>, radius: f32) -> Points<S, D> {
    let nudged = arms.plus(Points::load(simd, &SPOKES), SOFTENING * SOFTENING * radius);
    let directions = normalised(simd, nudged);
    let mut sum = directions;
    let mut others = directions;
    for _ in 1..PIECE {
        others = others.rotated_lanes();
        let away = directions.minus(others);
        sum = sum.plus(away, f32x8::splat(simd, SPREADING) / (away.lengths_squared() + SOFTENING));
    }
    normalised(simd, sum)
}

/// How a site lies among its partners.
struct Surroundings {
    /// How far its most exposed vertex is outside all of them, in radii.
    exposure: f32,
    /// The direction of that vertex from its centre.
    way_out: Vec3,
    /// The sum of the repulsions from the partners whose centres are too near.
    repulsion: Vec3,
}

#[inline(always)]
fn surroundings_of<S: Simd, const D: usize>(simd: S, layout: &Layout, site: usize) -> Surroundings {
    let Layout { trial, plan, pieces, sites, .. } = layout;
    let radius = trial.schedule.radius;
    let centre = sites[site].centre;
    let mut found = Surroundings { exposure: f32::MIN, way_out: Vec3::ZERO, repulsion: Vec3::ZERO };
    for piece in &pieces[plan.pieces_of(site)] {
        let points = Points::<S, D>::load(simd, piece);
        let mut exposures = f32x8::splat(simd, 2.0 * VISIBLE_EXPOSURE);
        for &partner in plan.partners(site) {
            let other = &sites[(partner % MUST_CROSS) as usize];
            exposures = exposures.min(distance_outside(points, other, radius));
        }
        let (vertex, exposure) = argmax(exposures);
        if exposure > found.exposure {
            found.exposure = exposure;
            found.way_out = (piece.vertex(vertex) - centre).normalize_or_zero();
        }
    }
    for &partner in plan.partners(site) {
        let away = (centre - sites[(partner % MUST_CROSS) as usize].centre) / radius;
        let spacing = if partner >= MUST_CROSS { CROSSING_SPACING } else { FREE_SPACING };
        found.repulsion += away * (spacing / (away.length() + SOFTENING) - 1.0).max(0.0);
    }
    found
}

/// Updates a site's spring scale, occlusion and push, and returns how far its centre should move, in radii.
#[inline(always)]
fn adapt_site(site: &mut Site, surroundings: &Surroundings, widening: f32) -> Vec3 {
    let thinness = 1.0 - (site.width + widening) / MIN_WIDTH;
    let stiffened = site.spring_scale * (1.0 + STIFFENING * thinness.max(-EASING));
    site.spring_scale = stiffened.clamp(1.0, MAX_SPRING_SCALE);
    // This is negative for a body that is more than visible, whose push then fades.
    let occlusion = (1.0 - surroundings.exposure / VISIBLE_EXPOSURE).clamp(-EASING, 1.0);
    site.push = (site.push + PUSH_GROWTH * occlusion).clamp(0.0, MAX_PUSH);
    site.occlusion = occlusion.max(0.0);

    // The division keeps stiffer springs from pulling the whole body any harder.
    let repulsion = surroundings.repulsion.clamp_length_max(CROSSING_SPACING);
    (0.5 * repulsion + surroundings.way_out * site.push) / site.spring_scale
}

/// Keeps the layout if it is the best so far, and sets the springs for the next segment.
#[inline(always)]
pub fn anchor<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Trial { schedule, parameters, status, keep, running, .. } = layout.trial;
    if keep != 0 {
        layout.kept.copy_from_slice(&layout.pieces);
    }
    if running == 0 {
        return;
    }
    let radius = schedule.radius;
    let widening = (parameters.margin + 0.5 * parameters.allowance) / radius;
    for index in 0..layout.sites.len() {
        // Choose the regular body that the core is drawn toward.
        let mut wanted_centre = layout.sites[index].centre;
        let mut wanted_radius = schedule.start_radius;
        if status.phase == POLISHING {
            let surroundings = surroundings_of::<S, D>(simd, layout, index);
            wanted_centre += adapt_site(&mut layout.sites[index], &surroundings, widening) * radius;
            wanted_radius = radius * (1.0 - 0.5 * widening).max(MIN_CORE_RADIUS);
        }

        let site = layout.sites[index];
        let core = layout.plan.pieces_of(index);
        // The pieces of a core share its stiffness, so that a core of many pieces is pulled no harder.
        let stiffness = parameters.spring * site.spring_scale / (radius * core.len() as f32);
        for (piece, motion) in layout.pieces[core.clone()].iter().zip(&mut layout.motion[core]) {
            motion.stiffness = stiffness;
            let points = Points::<S, D>::load(simd, piece);
            let directions = spread_evenly(simd, points.shifted(-site.centre), radius);
            let pull = directions.scaled(wanted_radius).shifted(wanted_centre).minus(points);
            let lengths = (pull.lengths_squared() + NEGLIGIBLE).sqrt();
            let fraction = (f32x8::splat(simd, MAX_STRETCH * radius) / lengths).min(1.0);
            points.plus(pull, fraction).store(&mut motion.anchor);
        }
    }
}
