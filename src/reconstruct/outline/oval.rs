//! A smooth outline for a body that has the clearance for one. A widened polygon that is nearly round looks hand-drawn.
//!
//! An oval is the affine image of a curve whose support function is a Fourier series of four harmonics. That function
//! is linear in the coefficients, and so is every constraint: to stay behind a separation's line, to cover a crossing's
//! disc, and to be convex. The fit is Motzkin's relaxation method for linear inequalities. From the best-fitting
//! ellipse, it projects onto the most violated constraint, again and again. Higher harmonics cost more, so they appear
//! only where they must. The fit is in `f32`, and its result is checked exactly like any other outline.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::{DVec2, Mat2, Vec2};
use separoid_core::scene::Point;

use crate::simd::vectorised;

/// The number of terms of the series: a constant, and a cosine and a sine for each of four harmonics.
const TERMS: usize = 9;
/// The number of those terms that set the size, the place and the stretch. The first fit uses only these.
const ELLIPSE_TERMS: usize = 5;
/// How readily a projection changes each harmonic, by its order. The orders 0 to 2 are the size, the place and the
/// stretch, and 3 and 4 make an egg or a flat side.
const COMPLIANCE: [f32; 5] = [0.5, 1.0, 0.7, 0.2, 0.06];
/// The radius of curvature stays above this fraction of the ellipse's.
const MIN_CURVATURE_RADIUS: f32 = 0.3;
/// The radius of curvature may fall short of its minimum by this fraction.
const CURVATURE_TOLERANCE: f32 = 0.1;
/// An oval that has shrunk below this fraction of its first size is rejected.
const MIN_SIZE: f32 = 0.8;
/// After this many projections the fit fails, and the body stays a polygon.
const MAX_PROJECTIONS: usize = 32;
/// Each projection goes this many times as far as it must, which ends the fit sooner.
const OVER_RELAXATION: f32 = 1.4;
/// A half-plane that is more than this many radii of the ellipse from its centre is ignored.
const MAX_HALF_PLANE_OFFSET: f32 = 2.0;
/// The number of edges of a large oval.
const MAX_EDGES: usize = 96;
/// Up to this radius, in the frame ±1, an oval looks smooth with a quarter of [`MAX_EDGES`].
const SMALL_RADIUS: f32 = 0.06;
/// Up to this radius, an oval looks smooth with half of [`MAX_EDGES`].
const MEDIUM_RADIUS: f32 = 0.33;

/// One number for each term of the series.
type Terms = [f32; TERMS];

/// The points p with `normal` · p ≤ `offset`.
#[derive(Clone, Copy)]
pub struct HalfPlane {
    pub normal: Vec2,
    pub offset: f32,
}

/// What a body's relations ask of it.
pub struct Constraints {
    /// The body has to lie in each of these. Their normals have length one.
    pub half_planes: Vec<HalfPlane>,
    /// For each vertex of the core, the radius of a disc around it that the body has to cover, or zero for none.
    pub disc_radii: Vec<f32>,
}

/// The values of the terms at evenly spaced directions, which are the normals of an oval's edges.
struct Basis {
    /// The value of a term in direction k is `values[term][k]`.
    values: [Vec<f32>; TERMS],
}

impl Basis {
    fn new(edges: usize) -> Self {
        let terms_at = |k: usize| terms(Vec2::from_angle(TAU * k as f32 / edges as f32));
        Self { values: std::array::from_fn(|term| (0..edges).map(|k| terms_at(k)[term]).collect()) }
    }

    /// Returns a basis that has enough directions for an oval of this radius.
    fn for_radius(radius: f32) -> &'static Self {
        static SMALL: LazyLock<Basis> = LazyLock::new(|| Basis::new(MAX_EDGES / 4));
        static MEDIUM: LazyLock<Basis> = LazyLock::new(|| Basis::new(MAX_EDGES / 2));
        static LARGE: LazyLock<Basis> = LazyLock::new(|| Basis::new(MAX_EDGES));
        if radius > MEDIUM_RADIUS {
            &LARGE
        } else if radius > SMALL_RADIUS {
            &MEDIUM
        } else {
            &SMALL
        }
    }

    #[inline(always)]
    fn cosines(&self) -> &[f32] {
        &self.values[1]
    }

    #[inline(always)]
    fn sines(&self) -> &[f32] {
        &self.values[2]
    }

    #[inline(always)]
    fn edges(&self) -> usize {
        self.values[0].len()
    }
}

/// Evaluates 1, cos θ, sin θ, …, cos 4θ and sin 4θ for the unit vector at the angle θ.
fn terms(once: Vec2) -> Terms {
    let twice = once.rotate(once);
    let thrice = twice.rotate(once);
    let four_times = twice.rotate(twice);
    [1.0, once.x, once.y, twice.x, twice.y, thrice.x, thrice.y, four_times.x, four_times.y]
}

/// Returns the order of the harmonic that a term belongs to.
fn order(term: usize) -> usize {
    term.div_ceil(2)
}

/// Returns what a term adds to the radius of curvature for each unit that it adds to the support function h. That
/// radius is h + h″.
fn curvature_factor(term: usize) -> f32 {
    1.0 - order(term).pow(2) as f32
}

/// The image of the unit circle under `matrix`, moved to `centre`. The fit works in the coordinates of that circle.
struct Ellipse {
    centre: Vec2,
    matrix: Mat2,
}

impl Ellipse {
    /// Returns the ellipse whose points have the mean and the covariance of the core's vertices, widened by `radius`.
    #[inline(always)]
    fn of_core(core: &[Vec2], radius: f32) -> Self {
        let centre = core.iter().sum::<Vec2>() / core.len() as f32;
        let offsets = core.iter().map(|&vertex| vertex - centre);
        let scatter: Mat2 = offsets.map(|offset| Mat2::from_cols(offset * offset.x, offset * offset.y)).sum();
        // The points of the unit circle have the variance ½, so the matrix is the square root of twice the covariance.
        let square = scatter * (2.0 / core.len() as f32) + Mat2::IDENTITY * 1e-12;
        // The square root of a 2 × 2 matrix M is (M + s I) / √(trace M + 2s), where s = √det M.
        let s = square.determinant().max(0.0).sqrt();
        let root = (square + Mat2::IDENTITY * s) / (square.x_axis.x + square.y_axis.y + 2.0 * s).sqrt();
        Self { centre, matrix: root + Mat2::IDENTITY * radius }
    }

    #[inline(always)]
    fn mean_radius(&self) -> f32 {
        0.5 * (self.matrix.x_axis.x + self.matrix.y_axis.y)
    }
}

/// One linear inequality on the coefficients.
#[derive(Clone, Copy)]
struct Inequality {
    /// By how much it holds. It is negative if the inequality is violated.
    slack: f32,
    /// The gradient of the slack by the coefficients.
    gradient: Terms,
}

/// Returns an oval near the core widened by `radius` that meets the constraints to within `tolerance`, if one is found.
pub fn fit_oval(core: &[Vec2], radius: f32, constraints: &Constraints, tolerance: f32) -> Option<Vec<Point>> {
    // The loops over directions are plain, and the compiler vectorises them without changing a bit. All that has such
    // a loop is inlined, so that it is compiled for the instruction set that is chosen here.
    vectorised!(_simd => fit(core, radius, constraints, tolerance))
}

#[inline(always)]
fn fit(core: &[Vec2], radius: f32, constraints: &Constraints, tolerance: f32) -> Option<Vec<Point>> {
    let ellipse = Ellipse::of_core(core, radius);
    let basis = Basis::for_radius(ellipse.mean_radius());
    let tolerance = tolerance / (2.0 * ellipse.mean_radius());

    // The coefficients start at zero, and the slacks of the three kinds of constraint follow every change to them.
    let mut coefficients = [0.0; TERMS];
    let (wanted_support, mut disc_slacks) =
        sample_core(core, radius, &constraints.disc_radii, &ellipse, basis);
    let disc_slacks = &mut disc_slacks[..basis.edges()];
    let curvature_slacks = &mut [-MIN_CURVATURE_RADIUS; MAX_EDGES][..basis.edges()];
    let mut half_planes = half_plane_inequalities(&constraints.half_planes, &ellipse, basis);

    let mut change = fourier_fit(&wanted_support, basis);
    let first_size = change[0];
    for _ in 0..MAX_PROJECTIONS {
        for (term, &step) in change.iter().enumerate() {
            coefficients[term] += step;
            let curvature_step = step * curvature_factor(term);
            let slacks = disc_slacks.iter_mut().zip(curvature_slacks.iter_mut());
            for ((disc_slack, curvature_slack), value) in slacks.zip(&basis.values[term]) {
                *disc_slack += step * value;
                *curvature_slack += curvature_step * value;
            }
        }

        // Find the most violated constraint. Convexity comes before the others.
        let (slack, k) = min_and_position(disc_slacks);
        let mut worst = Inequality { slack, gradient: std::array::from_fn(|term| basis.values[term][k]) };
        for half_plane in &mut half_planes {
            half_plane.slack += dot(&half_plane.gradient, &change);
            if half_plane.slack < worst.slack {
                worst = *half_plane;
            }
        }
        let (slack, k) = min_and_position(curvature_slacks);
        if slack < -CURVATURE_TOLERANCE * MIN_CURVATURE_RADIUS {
            let gradient = std::array::from_fn(|term| basis.values[term][k] * curvature_factor(term));
            worst = Inequality { slack, gradient };
        } else if worst.slack > -tolerance {
            let is_large_enough = coefficients[0] > MIN_SIZE * first_size;
            return is_large_enough.then(|| polygon(basis, &coefficients, &ellipse));
        }
        change = projection(&worst);
    }
    None
}

/// Returns two values for each direction of the basis, in the coordinates of the ellipse's circle: the support function
/// of the widened core, and minus that of the discs that have to be covered.
#[inline(always)]
fn sample_core(
    core: &[Vec2],
    radius: f32,
    disc_radii: &[f32],
    ellipse: &Ellipse,
    basis: &Basis,
) -> ([f32; MAX_EDGES], [f32; MAX_EDGES]) {
    let inverse = ellipse.matrix.inverse();
    let edges = basis.edges();
    let cosines = &basis.cosines()[..edges];
    let sines = &basis.sines()[..edges];

    // A disc of radius one is an ellipse in these coordinates, and has this support function.
    let unit_disc = &mut [0.0; MAX_EDGES][..edges];
    for k in 0..edges {
        let image = inverse.x_axis * cosines[k] + inverse.y_axis * sines[k];
        unit_disc[k] = (image.x * image.x + image.y * image.y).sqrt();
    }
    let mut supports = [f32::MIN; MAX_EDGES];
    let mut slacks = [f32::MAX; MAX_EDGES];
    for (&vertex, &disc_radius) in core.iter().zip(disc_radii) {
        let point = inverse * (vertex - ellipse.centre);
        // A vertex without a disc gets a hugely negative one, which keeps a branch out of the inner loop.
        let disc_radius = if disc_radius > 0.0 { disc_radius } else { -1e6 };
        for k in 0..edges {
            let height = point.x * cosines[k] + point.y * sines[k];
            let support = height + radius * unit_disc[k];
            let slack = -height - disc_radius * unit_disc[k];
            supports[k] = if support > supports[k] { support } else { supports[k] };
            slacks[k] = if slack < slacks[k] { slack } else { slacks[k] };
        }
    }
    (supports, slacks)
}

/// Returns the inequalities that keep an oval in the half-planes, with their slacks for coefficients of zero.
#[inline(always)]
fn half_plane_inequalities(half_planes: &[HalfPlane], ellipse: &Ellipse, basis: &Basis) -> Vec<Inequality> {
    // The polygon is circumscribed about the curve, so its corners stand out by about this.
    let corner_allowance = (TAU / basis.edges() as f32).powi(2) / 4.0;
    let mut inequalities = Vec::new();
    for &HalfPlane { normal, offset } in half_planes {
        let (direction, length) = (ellipse.matrix * normal).normalize_and_length();
        let slack = (offset - normal.dot(ellipse.centre)) / length - corner_allowance;
        if slack < MAX_HALF_PLANE_OFFSET {
            inequalities.push(Inequality { slack, gradient: terms(direction).map(|term| -term) });
        }
    }
    inequalities
}

/// Returns the first [`ELLIPSE_TERMS`] Fourier coefficients of a support function, and zeros for the others.
#[inline(always)]
fn fourier_fit(supports: &[f32], basis: &Basis) -> Terms {
    let mut coefficients = [0.0; TERMS];
    for (term, coefficient) in coefficients[..ELLIPSE_TERMS].iter_mut().enumerate() {
        let normalisation = if term == 0 { 1.0 } else { 2.0 };
        *coefficient = dot(&basis.values[term], supports) * normalisation / basis.edges() as f32;
    }
    coefficients
}

/// Returns the change of the coefficients that meets a violated inequality, and goes a little further.
#[inline(always)]
fn projection(violated: &Inequality) -> Terms {
    let direction: Terms = std::array::from_fn(|term| violated.gradient[term] * COMPLIANCE[order(term)]);
    let step = -OVER_RELAXATION * violated.slack / dot(&direction, &violated.gradient);
    direction.map(|component| component * step)
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns the minimum of some values, whose number is a multiple of eight, and its first position. Both passes work on
/// eight values at a time without a branch, so that they are vectorised.
#[inline(always)]
fn min_and_position(values: &[f32]) -> (f32, usize) {
    let (chunks, _) = values.as_chunks::<8>();
    let mut minima = [f32::MAX; 8];
    for chunk in chunks {
        for (min, &value) in minima.iter_mut().zip(chunk) {
            *min = if value < *min { value } else { *min };
        }
    }
    let min = minima.into_iter().fold(f32::MAX, f32::min);

    let has_min = |chunk: &[f32; 8]| chunk.iter().fold(false, |has, &value| has | (value == min));
    let skipped = 8 * chunks.iter().take_while(|chunk| !has_min(chunk)).count();
    let position = values[skipped..].iter().position(|&value| value == min);
    (min, position.map_or(0, |k| skipped + k))
}

/// Returns the polygon whose edges touch the oval in each direction of the basis.
#[inline(always)]
fn polygon(basis: &Basis, coefficients: &Terms, ellipse: &Ellipse) -> Vec<Point> {
    let edges = basis.edges();
    let mut supports = vec![0.0; edges];
    for (values, &coefficient) in basis.values.iter().zip(coefficients) {
        for (support, &value) in supports.iter_mut().zip(values) {
            *support += f64::from(coefficient) * f64::from(value);
        }
    }
    let normal = |k: usize| DVec2::new(basis.cosines()[k].into(), basis.sines()[k].into());
    // Cramer's rule gives the point where two neighbouring edges meet. Its determinant is the sine of their angle.
    let determinant = f64::from(basis.sines()[1]);
    let corner = |k: usize| {
        let next = if k + 1 == edges { 0 } else { k + 1 };
        let point = (normal(k) * supports[next] - normal(next) * supports[k]).perp() * (1.0 / determinant);
        (ellipse.matrix.as_dmat2() * point + ellipse.centre.as_dvec2()).to_array()
    };
    (0..edges).map(corner).collect()
}

#[cfg(test)]
mod tests {
    use separoid_core::exact::polygon::hull;
    use separoid_core::random::{Rng, RngExt, seeded};

    use super::*;

    const RADIUS: f32 = 0.05;

    fn octagon() -> Vec<Vec2> {
        (0..8).map(|k| Vec2::from_angle(TAU * k as f32 / 8.0) * 0.2).collect()
    }

    fn support(polygon: &[Point], direction: Vec2) -> f32 {
        polygon.iter().map(|&point| direction.dot(DVec2::from(point).as_vec2())).fold(f32::MIN, f32::max)
    }

    /// Returns an uneven core, with three half-planes that touch its widening and discs around some vertices.
    fn random_case(rng: &mut Rng) -> (Vec<Vec2>, Constraints) {
        let scale = Vec2::new(rng.random_range(0.2..2.0), 1.0);
        let core: Vec<Vec2> =
            octagon().iter().map(|&vertex| vertex * scale * rng.random_range(0.8..1.2) + 0.3).collect();
        let touching = |normal: Vec2| {
            let support = core.iter().map(|vertex| normal.dot(*vertex)).fold(f32::MIN, f32::max);
            HalfPlane { normal, offset: support + RADIUS }
        };
        let half_planes = (0..3).map(|_| touching(Vec2::from_angle(rng.random_range(0.0..TAU)))).collect();
        let disc_radii = (0..8).map(|_| if rng.random_bool(0.3) { 0.04 } else { 0.0 }).collect();
        (core, Constraints { half_planes, disc_radii })
    }

    #[test]
    fn a_free_octagon_becomes_a_circle() {
        let free = Constraints { half_planes: Vec::new(), disc_radii: vec![0.0; 8] };
        let circle = fit_oval(&octagon(), RADIUS, &free, 1e-4).unwrap();
        let radius = DVec2::from(circle[0]).length();
        assert!(circle.iter().all(|&point| (DVec2::from(point).length() - radius).abs() < 1e-5));
    }

    #[test]
    fn an_oval_is_convex_and_meets_its_constraints() {
        let tolerance = 1e-3;
        let mut found = 0;
        for seed in 0..300 {
            let (core, constraints) = random_case(&mut seeded(seed, 0));
            let Some(polygon) = fit_oval(&core, RADIUS, &constraints, tolerance) else { continue };
            found += 1;
            assert_eq!(hull(&polygon).len(), polygon.len(), "seed {seed}");
            for &HalfPlane { normal, offset } in &constraints.half_planes {
                assert!(support(&polygon, normal) < offset + tolerance, "seed {seed}");
            }
            let discs = core.iter().zip(&constraints.disc_radii).filter(|(_, radius)| **radius > 0.0);
            for (&vertex, &radius) in discs {
                for direction in (0..90).map(|k| Vec2::from_angle(k as f32 * 0.07)) {
                    let disc_support = direction.dot(vertex) + radius;
                    assert!(support(&polygon, direction) > disc_support - tolerance, "seed {seed}");
                }
            }
        }
        assert!((100..300).contains(&found), "{found}");
    }
}
