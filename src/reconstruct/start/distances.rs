//! Estimates from a table of how far apart each two sites are.
//!
//! Each estimate is a square matrix, stored row by row. Its unit is arbitrary, since a start is scaled afterwards.

use separoid_core::random::{Rng, RngExt};

use crate::Table;

/// A longer list of separations is sampled down to this length. More would not sharpen the estimate.
const MAX_SEPARATIONS: usize = 5000;
/// The fraction by which a crossing's length varies from one restart to the next.
const JITTER: f32 = 0.4;
/// Sites that no path joins are set apart by this fraction of the longest path, plus [`DISCONNECTED_EXTRA`].
const DISCONNECTED_FRACTION: f32 = 0.6;
/// The length, in edges, that is added to the distance between sites that no path joins.
const DISCONNECTED_EXTRA: f32 = 1.5;

/// Counts the separations that come between each two sites. By Crofton's formula, the number of lines that pass
/// between two points grows as their distance does.
///
/// With `perturb`, each separation counts with a random weight from the exponential distribution.
pub fn by_separations(table: &Table, perturb: bool, rng: &mut Rng) -> Vec<f32> {
    let sites = table.sites().len();
    let mut distances = vec![0.0; sites * sites];
    // A site's coordinate across one separation is ± its weight on either side, and zero for a site on neither.
    let mut coordinates = vec![0f32; sites];
    let stride = table.apart().len() / MAX_SEPARATIONS + 1;
    for pair in table.apart().iter().step_by(stride) {
        let weight = if perturb { -(1.0 - rng.random::<f32>()).ln() } else { 1.0 };
        coordinates.fill(0.0);
        for site in pair.a.iter() {
            coordinates[site] = weight;
        }
        for site in pair.b.iter() {
            coordinates[site] = -weight;
        }
        for (row, own) in distances.chunks_mut(sites).zip(&coordinates) {
            for (distance, other) in row.iter_mut().zip(&coordinates) {
                *distance += (own - other).abs();
            }
        }
    }
    distances
}

/// Measures the shortest paths along crossings. A crossing of two sites is an edge of length one, and one of more
/// sites ties them more loosely.
///
/// With `perturb`, the length of each crossing varies at random.
pub fn by_paths(table: &Table, perturb: bool, rng: &mut Rng) -> Vec<f32> {
    let sites = table.sites().len();
    let mut distances = vec![f32::INFINITY; sites * sites];
    for site in 0..sites {
        distances[site * sites + site] = 0.0;
    }
    for pair in table.cross() {
        let factor = if perturb { rng.random_range(1.0 - JITTER..1.0 + JITTER) } else { 1.0 };
        let length = (pair.sites().len() - 1) as f32 * factor;
        for i in pair.a.iter() {
            for j in pair.b.iter() {
                let shortest = distances[i * sites + j].min(length);
                distances[i * sites + j] = shortest;
                distances[j * sites + i] = shortest;
            }
        }
    }
    floyd_warshall(&mut distances, sites);

    let longest = distances.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f32::max);
    let disconnected = DISCONNECTED_FRACTION * longest + DISCONNECTED_EXTRA;
    distances.into_iter().map(|distance| if distance.is_finite() { distance } else { disconnected }).collect()
}

/// Replaces the lengths of the edges between `nodes` nodes with those of the shortest paths.
pub fn floyd_warshall(distances: &mut [f32], nodes: usize) {
    for via in 0..nodes {
        let onward = distances[via * nodes..][..nodes].to_vec();
        for row in distances.chunks_mut(nodes) {
            let to_via = row[via];
            for (distance, from_via) in row.iter_mut().zip(&onward) {
                *distance = distance.min(to_via + from_via);
            }
        }
    }
}
