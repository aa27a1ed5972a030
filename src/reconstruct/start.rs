//! Where a restart begins: a place for each site, read from the table alone.

use std::f32::consts::TAU;

use glam::Vec2;

use super::layout::Cores;
use super::outline::whitening;
use super::packing;
use crate::Table;
use crate::random::{Rng, RngExt};

/// The standard deviation of a layout along each axis.
pub const SPREAD: f32 = 0.6;

pub struct Start {
    pub cores: Cores,
    /// The least gap, when the cores already keep the table.
    pub gap: Option<f32>,
}

/// Separations of many sites say where everything is; without them, the crossings are laid out as a graph.
/// Each kind of table also gets the other kinds of start now and then.
pub fn choose(table: &Table, restart: u32, rng: &mut Rng) -> Start {
    let n = table.sites().len();
    let wide = table.apart().iter().filter(|pair| pair.sites().len() > 2).count();
    let is_graph = 4 * wide <= table.apart().len();
    // A packing keeps a planar graph as it stands, but with discs of very unequal size. So it is taken as
    // it stands only after freer starts have failed.
    let rough = restart < 8 || restart % 8 != 2;
    if is_graph
        && matches!(restart % 8, 2 | 4 | 6)
        && let Some(start) = packing::start(table, rough, rng)
    {
        return start;
    }
    let mut centres = match (is_graph, restart % 8) {
        (false, 0..=6) => classical_scaling(&separation_distances(table, restart > 0, rng), n, rng),
        (true, 0) => {
            let distances = graph_distances(table, restart > 0, rng);
            relax(classical_scaling(&distances, n, rng), &distances, rng)
        }
        (true, 7) => scattered(n, rng),
        _ => relax(scattered(n, rng), &graph_distances(table, true, rng), rng),
    };
    let (matrix, centre) = whitening(centres.iter().copied(), SPREAD);
    centres.iter_mut().for_each(|point| *point = matrix * (*point - centre));
    let radius = 0.4 / (n as f32).sqrt();
    let count = 8;
    // Sites that the table does not tell apart must not start on one spot.
    let shaken = |centre: Vec2| centre + Vec2::from_angle(rng.random_range(0.0..TAU)) * (0.3 * radius);
    let centres: Vec<Vec2> = centres.into_iter().map(shaken).collect();
    Start {
        cores: centres
            .into_iter()
            .map(|centre| regular(centre, radius, count, rng.random_range(0.0..TAU)))
            .collect(),
        gap: None,
    }
}

/// A regular polygon, anticlockwise.
pub fn regular(centre: Vec2, radius: f32, count: usize, phase: f32) -> Vec<Vec2> {
    let turn = Vec2::from_angle(TAU / count as f32);
    let spokes =
        std::iter::successors(Some(Vec2::from_angle(phase) * radius), |spoke| Some(spoke.rotate(turn)));
    spokes.take(count).map(|spoke| centre + spoke).collect()
}

fn scattered(n: usize, rng: &mut Rng) -> Vec<Vec2> {
    (0..n).map(|_| Vec2::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0))).collect()
}

/// How many separations come between each two sites. By Crofton's formula that grows as distance does.
fn separation_distances(table: &Table, reweight: bool, rng: &mut Rng) -> Vec<f32> {
    const ENOUGH: usize = 5000;
    let n = table.sites().len();
    let (mut distances, mut signs) = (vec![0.0; n * n], vec![0f32; n]);
    for pair in table.apart().iter().step_by(table.apart().len() / ENOUGH + 1) {
        let weight = if reweight { -(1.0 - rng.random::<f32>()).ln() } else { 1.0 };
        signs.fill(0.0);
        pair.a.iter().for_each(|site| signs[site] = weight);
        pair.b.iter().for_each(|site| signs[site] = -weight);
        for (row, own) in distances.chunks_mut(n).zip(&signs) {
            row.iter_mut().zip(&signs).for_each(|(distance, other)| *distance += (own - other).abs());
        }
    }
    distances
}

/// Shortest paths along crossings; larger groups tie their sites more loosely.
fn graph_distances(table: &Table, jitter: bool, rng: &mut Rng) -> Vec<f32> {
    let n = table.sites().len();
    let mut distances = vec![f32::INFINITY; n * n];
    (0..n).for_each(|site| distances[site * n + site] = 0.0);
    for pair in table.cross() {
        let length = (pair.sites().len() - 1) as f32 * if jitter { rng.random_range(0.6..1.4) } else { 1.0 };
        for (i, j) in pair.a.iter().flat_map(|i| pair.b.iter().map(move |j| (i, j))) {
            distances[i * n + j] = distances[i * n + j].min(length);
            distances[j * n + i] = distances[i * n + j];
        }
    }
    for via in 0..n {
        let onward = distances[via * n..][..n].to_vec();
        for row in distances.chunks_mut(n) {
            let there = row[via];
            row.iter_mut().zip(&onward).for_each(|(distance, rest)| *distance = distance.min(there + rest));
        }
    }
    let across =
        0.6 * distances.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f32::max) + 1.5;
    distances.into_iter().map(|distance| if distance.is_finite() { distance } else { across }).collect()
}

/// Classical multidimensional scaling, by subspace iteration on the doubly centred squared distances.
fn classical_scaling(distances: &[f32], n: usize, rng: &mut Rng) -> Vec<Vec2> {
    let mut points = scattered(n, rng);
    let largest = distances.iter().copied().fold(1e-6, f32::max);
    let squares: Vec<f32> = distances.iter().map(|distance| (distance / largest).powi(2)).collect();
    // The shift keeps negative eigenvalues from winning, and a table with nothing to say from giving zeros.
    let shift = 0.05 * n as f32;
    let mut next = points.clone();
    for _ in 0..24 {
        let mean = points.iter().sum::<Vec2>() / n as f32;
        points.iter_mut().for_each(|point| *point -= mean);
        for ((row, next), &own) in squares.chunks(n).zip(&mut next).zip(&points) {
            *next =
                own * shift - row.iter().zip(&points).map(|(&square, &point)| point * square).sum::<Vec2>();
        }
        let (matrix, centre) = whitening(next.iter().copied(), 1.0);
        points.iter_mut().zip(&next).for_each(|(point, &next)| *point = matrix * (next - centre));
    }
    points
}

/// Lowers the stress of a layout by moving one pair at a time, in steps that shrink.
fn relax(mut points: Vec<Vec2>, distances: &[f32], rng: &mut Rng) -> Vec<Vec2> {
    const ROUNDS: usize = 30;
    let n = points.len();
    let largest = distances.iter().copied().fold(1.0, f32::max);
    points.iter_mut().for_each(|point| *point *= largest / 4.0);
    for round in 0..ROUNDS {
        let step = largest * largest * (0.1 / (largest * largest)).powf(round as f32 / (ROUNDS - 1) as f32);
        for _ in 0..n * n / 2 {
            let (i, j) = (rng.random_range(0..n), rng.random_range(0..n));
            let (wanted, way) = (distances[i * n + j], points[j] - points[i]);
            let pull = (way - way.normalize_or_zero() * wanted) * (0.5 * (step / (wanted * wanted)).min(1.0));
            (points[i], points[j]) = (points[i] + pull, points[j] - pull);
        }
    }
    points
}
