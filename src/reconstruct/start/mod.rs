//! Where a restart begins: a place for each site, read from the table alone.

mod annealing;
mod distances;
mod embedding;
mod packing;
mod scaling;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;

pub use annealing::Annealing;
use glam::{Vec2, Vec3};
use separoid_core::random::{Rng, RngExt, seeded};

use crate::Table;
use crate::kernels::witness::{PIECE, Piece, START_SPREAD};

/// Restarts go through the kinds of start in a cycle of this length.
const CYCLE: u32 = 8;
/// A table counts as a graph if at most one separation in this many has more than two sites.
const GRAPH_SHARE: usize = 4;
/// The radius of a core at the start, times the number of sites along a side of the layout.
const RADIUS: f32 = 0.4;
/// Centres are moved by up to this many radii, since sites that the table does not tell apart must not coincide.
const SHAKE: f32 = 0.3;
/// The most pieces of a core in a graph that is too dense for a packing.
const DENSE_PIECES: u32 = 2;
/// Of the restarts below the first number every other is annealed, and after that one in so many.
const ANNEALED: [u32; 2] = [16, 32];
/// The first annealed restart. Those before it cost less, and leave more room between bodies.
const FIRST_ANNEALED: u32 = 3;
/// Below so many sites, no restart before this one is annealed. Plain ones are as good there, and a GPU runs them
/// side by side, while an annealing waits for all before it.
const FEW_SITES: (usize, u32) = (10, 96);
/// The changes that the first annealing tries, over the square of the number of sites. Each later one tries twice as
/// many as the one before, up to so many doublings and so many changes in all: about three seconds.
const CHANGES: [usize; 3] = [30, 6, 6_000_000];
/// Relations of three or more sites, for each site, past which annealing is too slow. Such tables say enough of where
/// everything is.
const MOST_GROUPS: usize = 20;
/// Annealing starts from centres within this frame.
const ANNEALING_FRAME: f32 = 0.85;

/// The cores that a trial starts from.
pub struct Guess {
    pub pieces: Vec<Piece>,
    /// The least gap, when the cores already keep the table.
    pub gap: Option<f32>,
}

/// About how many of so many sites stand along a side of a layout.
pub fn sites_along_a_side(sites: usize, dimension: usize) -> f32 {
    if dimension == 2 { (sites as f32).sqrt() } else { (sites as f32).cbrt() }
}

/// The radius of a core at the start.
pub fn radius(sites: usize, dimension: usize) -> f32 {
    RADIUS / sites_along_a_side(sites, dimension)
}

fn is_graph(table: &Table) -> bool {
    GRAPH_SHARE * table.apart().iter().filter(|pair| pair.sites().len() > 2).count() <= table.apart().len()
}

/// How many pieces each core has. A node of a graph gets a vertex for each of its edges.
pub fn pieces(table: &Table) -> Vec<u32> {
    let mut degrees = vec![0u32; table.sites().len()];
    if is_graph(table) {
        let edges = table.cross().iter().filter(|pair| pair.sites().len() == 2);
        edges.flat_map(|pair| pair.sites().iter()).for_each(|site| degrees[site] += 1);
    }
    let is_dense = degrees.iter().sum::<u32>() as usize > 2 * packing::MOST_EDGES * degrees.len();
    let most = if is_dense { DENSE_PIECES } else { u32::MAX };
    degrees.into_iter().map(|degree| degree.div_ceil(PIECE as u32).clamp(1, most)).collect()
}

/// Separations of many sites say where everything is; without them, the crossings are laid out as a graph.
/// Each kind of table also gets the other kinds of start now and then.
pub fn guess(table: &Table, pieces: &[u32], dimension: usize, restart: u32, rng: &mut Rng) -> Guess {
    let (n, is_graph, turn) = (pieces.len(), is_graph(table), restart % CYCLE);
    // A packing keeps a planar graph as it stands, but with discs of very unequal size. So it is taken as
    // it stands only after freer starts have failed.
    let rough = restart < CYCLE || turn != 2;
    if is_graph
        && dimension == 2
        && matches!(turn, 2 | 4 | 6)
        && let Some(guess) = packing::start(table, pieces, rough, rng)
    {
        return guess;
    }
    let mut centres = match (is_graph, turn) {
        (false, 0..=6) => {
            scaling::classical(&distances::by_separations(table, restart > 0, rng), dimension, rng)
        }
        (true, 0) => {
            let distances = distances::by_paths(table, restart > 0, rng);
            scaling::relaxed(scaling::classical(&distances, dimension, rng), &distances, rng)
        }
        (true, 7) => scaling::scattered(n, dimension, rng),
        _ => stressed(table, dimension, rng),
    };
    scaling::whiten(&mut centres, dimension, START_SPREAD);
    let (radius, shakes) = (radius(n, dimension), scaling::scattered(n, dimension, rng));
    let mut cores = Vec::with_capacity(n);
    for ((centre, shake), &count) in centres.into_iter().zip(shakes).zip(pieces) {
        let centre = centre + shake * (SHAKE * radius);
        cores.extend((0..count).map(|_| regular(centre, radius, dimension, rng.random_range(0.0..TAU))));
    }
    Guess { pieces: cores, gap: None }
}

/// The annealing that makes this restart's start in place of [`guess`], if any does.
pub fn annealing(table: &Table, dimension: usize, restart: u32, seed: u64) -> Option<Annealing> {
    let ([early, rarely], n) = (ANNEALED, table.sites().len());
    let period = if restart < early { 2 } else { rarely };
    let groups = || table.relations().filter(|relation| relation.pair.sites().len() > 2).count();
    if dimension != 2
        || restart < if n < FEW_SITES.0 { FEW_SITES.1 } else { FIRST_ANNEALED }
        || restart % period != period - 1
        || groups() > MOST_GROUPS * n
    {
        return None;
    }
    let mut rng = seeded(seed, restart.into());
    let mut centres = stressed(table, dimension, &mut rng);
    scaling::whiten(&mut centres, dimension, 1.0);
    let reach = centres.iter().map(|centre| centre.abs().max_element()).fold(1.0, f32::max);
    let centres: Vec<_> =
        centres.iter().map(|centre| centre.truncate() * (ANNEALING_FRAME / reach)).collect();
    let [first, doublings, most] = CHANGES;
    let budget = (first * n * n) << ((restart - FIRST_ANNEALED) as usize / 2).min(doublings);
    Some(Annealing::new(table, &centres, budget.min(most), rng))
}

/// Scattered points that have moved toward the distances along crossings.
fn stressed(table: &Table, dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let scattered = scaling::scattered(table.sites().len(), dimension, rng);
    scaling::relaxed(scattered, &distances::by_paths(table, true, rng), rng)
}

/// A regular octagon, or in space a square antiprism.
fn regular(centre: Vec3, radius: f32, dimension: usize, phase: f32) -> Piece {
    let (turn, mut spoke) = (Vec2::from_angle(TAU / PIECE as f32), Vec2::from_angle(phase));
    Piece::new(&std::array::from_fn(|k| {
        spoke = spoke.rotate(turn);
        let height = if dimension == 2 { 0.0 } else { [0.5, -0.5][k % 2] };
        centre + (spoke * f32::sqrt(1.0 - height * height)).extend(height) * radius
    }))
}
