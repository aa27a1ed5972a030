//! The layouts from which trials start, made from the table alone.
//!
//! Most methods place a centre for each site by a graph-drawing technique and put a small regular polygon there. A
//! start need not keep any relation: descent mends it, and the result is checked exactly. The table in
//! `search/restarts.rs` says which restart uses which method.

mod annealing;
mod distances;
mod embedding;
mod packing;
mod scaling;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;

pub use annealing::Annealing;
pub use distances::floyd_warshall;
use glam::{Vec2, Vec3};
use separoid_core::random::{Rng, RngExt};

use crate::Table;
use crate::kernels::witness::{PIECE, Piece, START_SPREAD};

/// A table counts as a graph if it has at least this many separations for each one of more than two sites.
const GRAPH_RATIO: usize = 4;
/// The radius of a core at the start, times the number of sites along a side of the layout.
const RADIUS: f32 = 0.4;
/// The largest random shift of a centre, in radii. Sites that the table does not tell apart must not coincide.
const JITTER: f32 = 0.3;
/// The maximum number of pieces of a core in a graph that is too dense for a circle packing.
const MAX_DENSE_PIECES: u32 = 2;
/// The first annealing of a table tries this many moves, times the square of the number of sites.
const FIRST_ANNEALING_MOVES: usize = 30;
/// No annealing tries more moves than this, which take about three seconds.
const MAX_ANNEALING_MOVES: usize = 6_000_000;
/// Annealing starts from centres whose coordinates are within ± this.
const ANNEALING_FRAME: f32 = 0.85;
/// Given distances are scaled this many times, since stress has many local minima.
const SCALING_ATTEMPTS: usize = 12;
/// A given distance counts as at least this.
const MIN_DISTANCE: f32 = 0.3;

/// The cores that a trial starts from.
pub struct Guess {
    pub pieces: Vec<Piece>,
    /// The smallest gap of a separation, if the cores keep the table already or nearly so. Descent then makes a warm
    /// start, with steps that are small beside this gap.
    pub gap: Option<f32>,
}

/// A way to lay out a table's sites.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Classical scaling of the number of separations that come between each two sites.
    Separations,
    /// Classical scaling of the shortest paths along crossings, followed by stress minimisation.
    Paths,
    /// Stress minimisation of those paths, from random points.
    Stress,
    /// Uniformly random points.
    Random,
    /// A circle packing of the graph of crossings, which descent reshapes freely.
    RoughPacking,
    /// An accurate circle packing. If the graph is planar it keeps the table, and is a warm start.
    TightPacking,
}

/// Estimates how many sites stand along one side of a layout.
pub fn sites_along_a_side(sites: usize, dimension: usize) -> f32 {
    if dimension == 2 { (sites as f32).sqrt() } else { (sites as f32).cbrt() }
}

/// Returns the radius of a core at the start.
pub fn radius(sites: usize, dimension: usize) -> f32 {
    RADIUS / sites_along_a_side(sites, dimension)
}

/// Returns whether most separations are of two single sites. Those say little about where anything is, so such a
/// table is laid out by its crossings, as a graph.
pub fn is_graph(table: &Table) -> bool {
    let of_groups = table.apart().iter().filter(|pair| pair.sites().len() > 2).count();
    GRAPH_RATIO * of_groups <= table.apart().len()
}

/// Returns the number of pieces of each site's core. A node of a graph gets a vertex for each of its edges, and any
/// other site gets one piece.
pub fn piece_counts(table: &Table) -> Vec<u32> {
    let mut degrees = vec![0u32; table.sites().len()];
    if is_graph(table) {
        for edge in table.cross().iter().filter(|pair| pair.sites().len() == 2) {
            for site in edge.sites().iter() {
                degrees[site] += 1;
            }
        }
    }
    let edges = degrees.iter().sum::<u32>() as usize / 2;
    let is_dense = edges > packing::MAX_EDGES_PER_SITE * degrees.len();
    let max_pieces = if is_dense { MAX_DENSE_PIECES } else { u32::MAX };
    degrees.into_iter().map(|degree| degree.div_ceil(PIECE as u32).clamp(1, max_pieces)).collect()
}

/// Makes a start by `method`, in which site k has `piece_counts[k]` pieces. With `perturb`, the distances that
/// classical scaling is given vary at random, so that restarts differ.
pub fn guess(
    table: &Table,
    piece_counts: &[u32],
    dimension: usize,
    method: Method,
    perturb: bool,
    rng: &mut Rng,
) -> Guess {
    let centres = match method {
        Method::Separations => {
            let distances = distances::by_separations(table, perturb, rng);
            scaling::classical(&distances, dimension, rng)
        }
        Method::Paths => {
            let distances = distances::by_paths(table, perturb, rng);
            let points = scaling::classical(&distances, dimension, rng);
            scaling::minimise_stress(points, &distances, rng)
        }
        Method::Stress => stress_layout(table, dimension, rng),
        Method::Random => scaling::random_points(piece_counts.len(), dimension, rng),
        Method::RoughPacking | Method::TightPacking => {
            let is_rough = method == Method::RoughPacking;
            match packing::start(table, piece_counts, is_rough, rng) {
                Some(guess) => return guess,
                None => stress_layout(table, dimension, rng),
            }
        }
    };
    Guess { pieces: cores_around(centres, piece_counts, dimension, rng), gap: None }
}

/// Sets up the simulated annealing of a planar start. It tries 2^`doublings` times as many moves as the first does.
pub fn annealing(table: &Table, doublings: u32, mut rng: Rng) -> Annealing {
    let mut centres = stress_layout(table, 2, &mut rng);
    scaling::whiten(&mut centres, 2, 1.0);
    let extent = centres.iter().map(|centre| centre.abs().max_element()).fold(1.0, f32::max);
    let scale = ANNEALING_FRAME / extent;
    let centres: Vec<Vec2> = centres.iter().map(|centre| centre.truncate() * scale).collect();

    let sites = table.sites().len();
    let moves = (FIRST_ANNEALING_MOVES * sites * sites) << doublings;
    Annealing::new(table, &centres, moves.min(MAX_ANNEALING_MOVES), rng)
}

/// Returns the points whose distances are nearest to those of a square matrix, of several that are tried. Most of the
/// distances should be one or more.
pub fn by_distances(distances: &[f32], dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    // The method weighs each pair by the inverse square of its distance, so none may be near zero.
    let distances: Vec<f32> = distances.iter().map(|distance| distance.max(MIN_DISTANCE)).collect();
    let sites = distances.len().isqrt();
    let layouts = (0..SCALING_ATTEMPTS).map(|_| {
        let points =
            scaling::minimise_stress(scaling::classical(&distances, dimension, rng), &distances, rng);
        let pairs = (0..sites).flat_map(|i| (0..i).map(move |j| (i, j)));
        let errors = pairs.map(|(i, j)| points[i].distance(points[j]) / distances[i * sites + j] - 1.0);
        (errors.map(|error| error * error).sum::<f32>(), points)
    });
    layouts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, points)| points).unwrap_or_default()
}

/// Places the sites by [`Method::Stress`].
fn stress_layout(table: &Table, dimension: usize, rng: &mut Rng) -> Vec<Vec3> {
    let points = scaling::random_points(table.sites().len(), dimension, rng);
    let distances = distances::by_paths(table, true, rng);
    scaling::minimise_stress(points, &distances, rng)
}

/// Gives the centres the spread that descent expects, and puts each site's pieces around its own.
fn cores_around(mut centres: Vec<Vec3>, piece_counts: &[u32], dimension: usize, rng: &mut Rng) -> Vec<Piece> {
    scaling::whiten(&mut centres, dimension, START_SPREAD);
    let radius = radius(piece_counts.len(), dimension);
    cores_at(&centres, piece_counts, dimension, radius, JITTER * radius, rng)
}

/// Puts each site's pieces around its centre, which is first shifted at random by up to `jitter` along each axis.
pub fn cores_at(
    centres: &[Vec3],
    piece_counts: &[u32],
    dimension: usize,
    radius: f32,
    jitter: f32,
    rng: &mut Rng,
) -> Vec<Piece> {
    let sites = piece_counts.len();
    let shifts = scaling::random_points(sites, dimension, rng);
    let mut pieces = Vec::with_capacity(sites);
    for site in 0..sites {
        let centre = centres[site] + shifts[site] * jitter;
        for _ in 0..piece_counts[site] {
            let phase = rng.random_range(0.0..TAU);
            pieces.push(regular_piece(centre, radius, dimension, phase));
        }
    }
    pieces
}

/// Returns a regular octagon, or in space a square antiprism, turned by the angle `phase`.
fn regular_piece(centre: Vec3, radius: f32, dimension: usize, phase: f32) -> Piece {
    let rotation = Vec2::from_angle(TAU / PIECE as f32);
    let mut spoke = Vec2::from_angle(phase);
    let mut vertices = [Vec3::ZERO; PIECE];
    for (k, vertex) in vertices.iter_mut().enumerate() {
        spoke = spoke.rotate(rotation);
        // In space the vertices alternate between an upper and a lower square on the unit sphere.
        let height = match (dimension, k % 2) {
            (2, _) => 0.0,
            (_, 0) => 0.5,
            _ => -0.5,
        };
        *vertex = centre + (spoke * f32::sqrt(1.0 - height * height)).extend(height) * radius;
    }
    Piece::new(&vertices)
}
