//! Multidimensional scaling: points whose distances are near those of a given matrix.
//!
//! Both the classical method and stress minimisation run for a fixed number of steps from random points. A start need
//! not be the optimum, and restarts gain from differing. In the plane, every point's third coordinate is zero.

use glam::Vec3;
use separoid_core::random::{Rng, RngExt};

/// The number of steps of subspace iteration in classical scaling.
const ITERATIONS: usize = 24;
/// Subspace iteration shifts every eigenvalue by this, times the number of sites. That keeps negative eigenvalues
/// from winning, and a matrix of zeros from putting all points on one spot.
const EIGENVALUE_SHIFT: f32 = 0.05;
/// An axis with less than this fraction of the variance is hardly stretched, so that collinear points stay so.
const MIN_VARIANCE_FRACTION: f32 = 1e-3;
/// The number of sweeps of stress minimisation. A sweep moves about as many pairs as there are.
const SWEEPS: usize = 30;
/// The last sweep corrects this fraction of the error of a pair whose distance should be one.
const LAST_STEP: f32 = 0.1;

/// Draws points uniformly from the square or the cube ±1.
pub fn random_points(count: usize, dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let mut points = vec![Vec3::ZERO; count];
    for point in &mut points {
        for axis in 0..dimension {
            point[axis] = rng.random_range(-1.0..1.0);
        }
    }
    points
}

/// Centres the points, and shears and stretches them until each axis has the standard deviation `deviation` and no two
/// are correlated. This is the Gram–Schmidt process on the columns of coordinates.
pub fn whiten(points: &mut [Vec3], dimension: usize, deviation: f32) {
    let count = points.len() as f32;
    let centre = points.iter().sum::<Vec3>() / count;
    for point in points.iter_mut() {
        *point -= centre;
    }
    let total: f32 = points.iter().map(|point| point.length_squared()).sum();
    let floor = MIN_VARIANCE_FRACTION * total + 1e-12;
    for axis in 0..dimension {
        let products: Vec3 = points.iter().map(|&point| point * point[axis]).sum();
        let squares = products[axis] + floor;
        // One update scales this axis and takes its component out of the later ones.
        let mut shear = Vec3::ZERO;
        shear[axis] = deviation * (count / squares).sqrt() - 1.0;
        for later in axis + 1..3 {
            shear[later] = -products[later] / squares;
        }
        for point in points.iter_mut() {
            *point += shear * point[axis];
        }
    }
}

/// Runs classical multidimensional scaling. The coordinates are the leading eigenvectors of the doubly centred matrix
/// of squared distances, which subspace iteration finds.
pub fn classical(distances: &[f32], dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let count = distances.len().isqrt();
    let largest = distances.iter().copied().fold(1e-6, f32::max);
    let squares: Vec<f32> = distances.iter().map(|distance| (distance / largest).powi(2)).collect();
    let shift = EIGENVALUE_SHIFT * count as f32;

    // Whitening centres the points, so the matrix itself need not be centred. It also keeps the axes orthogonal.
    let mut points = random_points(count, dimension, rng);
    whiten(&mut points, dimension, 1.0);
    let mut next = points.clone();
    for _ in 0..ITERATIONS {
        for (k, row) in squares.chunks(count).enumerate() {
            let product: Vec3 = row.iter().zip(&points).map(|(&square, &point)| point * square).sum();
            next[k] = points[k] * shift - product;
        }
        whiten(&mut next, dimension, 1.0);
        std::mem::swap(&mut points, &mut next);
    }
    points
}

/// Lowers the stress Σ (|pᵢ − pⱼ| − dᵢⱼ)² / dᵢⱼ² by stochastic gradient descent, which moves one random pair at a time
/// (Zheng, Pawar and Goodman, "Graph drawing by stochastic gradient descent").
pub fn minimise_stress(mut points: Vec<Vec3>, distances: &[f32], rng: &mut Rng) -> Vec<Vec3> {
    let count = points.len();
    let largest = distances.iter().copied().fold(1.0, f32::max);
    // The given points span a few units. This brings them to about the size of the distances.
    for point in &mut points {
        *point *= largest / 4.0;
    }
    // The step falls geometrically, from one that corrects even the farthest pair in full.
    let first_step = largest * largest;
    for sweep in 0..SWEEPS {
        let progress = sweep as f32 / (SWEEPS - 1) as f32;
        let step = first_step * (LAST_STEP / first_step).powf(progress);
        for _ in 0..count * count / 2 {
            let i = rng.random_range(0..count);
            let j = rng.random_range(0..count);
            let wanted = distances[i * count + j];
            let offset = points[j] - points[i];
            let error = offset - offset.normalize_or_zero() * wanted;
            let fraction = (step / (wanted * wanted)).min(1.0);
            let shift = error * (0.5 * fraction);
            points[i] += shift;
            points[j] -= shift;
        }
    }
    points
}
