//! Points whose distances are near the wanted ones.

use glam::Vec3;
use separoid_core::random::{Rng, RngExt};

/// Steps of subspace iteration. A start need not be exact, and restarts gain from differing.
const ITERATIONS: usize = 24;
/// Times the number of sites, it keeps negative eigenvalues from winning, and a table with nothing to say from
/// giving zeros.
const SHIFT: f32 = 0.05;
/// The share of the variance below which an axis is not stretched, so that points on one line stay near it.
const FLATTEST: f32 = 1e-3;
/// Sweeps that lower the stress, and the step of the last as a share of an edge's error.
const SWEEPS: usize = 30;
const LAST_STEP: f32 = 0.1;

/// Uniform in the cube ±1.
pub fn scattered(count: usize, dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let mut point =
        || Vec3::from([0, 1, 2].map(|axis| if axis < dimension { rng.random_range(-1.0..1.0) } else { 0.0 }));
    (0..count).map(|_| point()).collect()
}

/// Centres the points, and shears and stretches them until each axis has this standard deviation and no two
/// are correlated.
pub fn whiten(points: &mut [Vec3], dimension: usize, deviation: f32) {
    let count = points.len() as f32;
    let centre = points.iter().sum::<Vec3>() / count;
    points.iter_mut().for_each(|point| *point -= centre);
    let floor = FLATTEST * points.iter().map(|point| point.length_squared()).sum::<f32>() + 1e-12;
    for axis in 0..dimension {
        let products: Vec3 = points.iter().map(|&point| point * point[axis]).sum();
        let variance = products[axis] + floor;
        let mut shear =
            Vec3::from([0, 1, 2].map(|other| if other > axis { -products[other] / variance } else { 0.0 }));
        shear[axis] = deviation * (count / variance).sqrt() - 1.0;
        points.iter_mut().for_each(|point| *point += shear * point[axis]);
    }
}

/// Classical multidimensional scaling, by subspace iteration on the doubly centred squared distances.
pub fn classical(distances: &[f32], dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let n = distances.len().isqrt();
    let mut points = scattered(n, dimension, rng);
    let largest = distances.iter().copied().fold(1e-6, f32::max);
    let squares: Vec<f32> = distances.iter().map(|distance| (distance / largest).powi(2)).collect();
    whiten(&mut points, dimension, 1.0);
    let mut next = points.clone();
    for _ in 0..ITERATIONS {
        for ((row, next), &own) in squares.chunks(n).zip(&mut next).zip(&points) {
            *next = own * (SHIFT * n as f32)
                - row.iter().zip(&points).map(|(&square, &point)| point * square).sum::<Vec3>();
        }
        whiten(&mut next, dimension, 1.0);
        std::mem::swap(&mut points, &mut next);
    }
    points
}

/// Lowers the stress of a layout by moving one pair at a time, in steps that shrink.
pub fn relaxed(mut points: Vec<Vec3>, distances: &[f32], rng: &mut Rng) -> Vec<Vec3> {
    let n = points.len();
    let largest = distances.iter().copied().fold(1.0, f32::max);
    points.iter_mut().for_each(|point| *point *= largest / 4.0);
    for sweep in 0..SWEEPS {
        let step =
            largest * largest * (LAST_STEP / (largest * largest)).powf(sweep as f32 / (SWEEPS - 1) as f32);
        for _ in 0..n * n / 2 {
            let (i, j) = (rng.random_range(0..n), rng.random_range(0..n));
            let (wanted, way) = (distances[i * n + j], points[j] - points[i]);
            let pull = (way - way.normalize_or_zero() * wanted) * (0.5 * (step / (wanted * wanted)).min(1.0));
            (points[i], points[j]) = (points[i] + pull, points[j] - pull);
        }
    }
    points
}
