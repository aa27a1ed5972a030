//! How far apart the table suggests that each two sites are, as a square matrix.

use separoid_core::random::{Rng, RngExt};

use crate::Table;

/// Separations that are counted. More would not sharpen the estimate.
const ENOUGH: usize = 5000;
/// The share by which a crossing's length varies from one restart to the next.
const JITTER: f32 = 0.4;
/// Sites that no path joins are this share of the longest path apart, and this many edges more.
const UNJOINED: (f32, f32) = (0.6, 1.5);

/// How many separations come between each two sites. By Crofton's formula that grows as distance does.
pub fn by_separations(table: &Table, reweight: bool, rng: &mut Rng) -> Vec<f32> {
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
pub fn by_paths(table: &Table, jitter: bool, rng: &mut Rng) -> Vec<f32> {
    let n = table.sites().len();
    let mut distances = vec![f32::INFINITY; n * n];
    (0..n).for_each(|site| distances[site * n + site] = 0.0);
    for pair in table.cross() {
        let length = (pair.sites().len() - 1) as f32
            * if jitter { rng.random_range(1.0 - JITTER..1.0 + JITTER) } else { 1.0 };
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
    let across = UNJOINED.0
        * distances.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f32::max)
        + UNJOINED.1;
    distances.into_iter().map(|distance| if distance.is_finite() { distance } else { across }).collect()
}
