//! A layout that follows labelled points: classes with a small gap stand near each other.
//!
//! It is a warm start, so descent moves a body only where a relation makes it, and polish asks for bodies no larger
//! than the layout has space for.

use std::f32::consts::FRAC_PI_2;

use glam::{Quat, Vec3};
use separoid_core::random::{Rng, seeded};

use super::candidate::Candidate;
use super::schedule::polished_radius;
use crate::kernels::witness::{PIECE, Piece, Plan};
use crate::reconstruct::report::Bodies;
use crate::reconstruct::start::{self, Guess};
use crate::{Pair, Table};

/// The number of restarts from the guide, before any from the table alone.
pub const RESTARTS: u32 = 6;
/// A body has this fraction of its class's radius, so that the narrowest gap can still be seen.
const BODY_FRACTION: f32 = 0.8;
/// A body is asked to have at least this fraction of the usual radius, however far apart the classes are.
const MIN_RADIUS_FRACTION: f32 = 0.45;
/// A body that has to keep relations of groups is smaller by this factor. Polish would move a larger one out of the way.
const GROUPS_FACTOR: f32 = 0.85;
/// This many turns of the layout within a right angle are tried, to fit it in the frame.
const ROTATIONS: u32 = 8;
/// The cores at the start are between these multiples of their usual radius.
const MIN_START_RADIUS: f32 = 0.3;
const MAX_START_RADIUS: f32 = 2.0;
/// The first restart strays this far from the guide, and each later one by this much more, in usual radii.
const FIRST_JITTER: f32 = 0.05;
const JITTER_PER_RESTART: f32 = 0.25;
/// The gap by which a warm start sets its steps, in usual radii. With less, descent cannot mend much.
const WARM_START_GAP: f32 = 0.4;
/// Relations of groups are worth a drop of this much in the correlation between drawn and wanted distances.
const MAX_CORRELATION_LOSS: f32 = 0.12;
/// They are not worth bodies that are smaller than this in the frame ±1.5, which is a twentieth of the picture.
const MIN_BODY_SIZE: f64 = 0.14;
/// A distance counts as at most this many widths of a class, which keeps its square within the range of an `f32`.
const MAX_DISTANCE: f64 = 1e6;

pub struct Guide {
    /// How far apart each two sites should be, as a square matrix.
    distances: Vec<f32>,
    /// The centres, within the frame ±1.
    centres: Vec<Vec3>,
    /// The radius of a body at the scale of the centres.
    radius: f32,
    dimension: usize,
    /// All relations among at most this number of sites are decided. The table has larger ones only as a proof.
    decided_up_to: usize,
}

impl Guide {
    /// Places the sites by multidimensional scaling of `distances`, whose unit is the width of a class.
    pub fn new(distances: &[f64], decided_up_to: usize, dimension: usize, seed: u64) -> Self {
        let distances: Vec<f32> =
            distances.iter().map(|&distance| distance.min(MAX_DISTANCE) as f32).collect();
        let centres = start::by_distances(&distances, dimension, &mut seeded(seed, 0));
        // Polish will turn the layout so that it fills the frame best, and the radius has to allow for that.
        let fit = |turn: u32| {
            let rotation = Quat::from_rotation_z(turn as f32 * FRAC_PI_2 / ROTATIONS as f32);
            let turned: Vec<Vec3> = centres.iter().map(|&centre| rotation * centre).collect();
            let low = turned.iter().copied().fold(Vec3::MAX, Vec3::min);
            let high = turned.iter().copied().fold(Vec3::MIN, Vec3::max);
            let half_side = 0.5 * ((high - low).max_element() + 1.0);
            let framed = turned.iter().map(|&centre| (centre - low.midpoint(high)) / half_side);
            (BODY_FRACTION * 0.5 / half_side, framed.collect())
        };
        let fits = (0..ROTATIONS).map(fit);
        let (radius, centres) = fits.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        Self { distances, centres, radius, dimension, decided_up_to }
    }

    /// Returns the radius that polish should give a body that is to keep `goal`, as a fraction of the usual one.
    pub fn radius_fraction(&self, goal: &Table) -> f32 {
        let usual = polished_radius(self.centres.len(), self.dimension);
        let fraction = (self.radius / usual).clamp(MIN_RADIUS_FRACTION, 1.0);
        if start::is_graph(goal) { fraction } else { GROUPS_FACTOR * fraction }
    }

    /// Makes the start of the restart of this number. Later ones stray further from the guide.
    pub fn guess(&self, piece_counts: &[u32], number: u32, rng: &mut Rng) -> Guess {
        let usual = start::radius(self.centres.len(), self.dimension);
        let radius = self.radius.clamp(MIN_START_RADIUS * usual, MAX_START_RADIUS * usual);
        let jitter = usual * (FIRST_JITTER + JITTER_PER_RESTART * number as f32);
        let pieces = start::cores_at(&self.centres, piece_counts, self.dimension, radius, jitter, rng);
        Guess { pieces, gap: Some(WARM_START_GAP * usual) }
    }

    /// Returns the relations of `goal` that an approximation is to keep, which leaves out those of a proof by Radon's
    /// theorem. They speak of a few classes that were chosen at will.
    pub fn wanted(&self, goal: Table) -> Table {
        if self.decided_up_to >= self.dimension + 2 {
            return goal;
        }
        let is_decided = |pair: &Pair| pair.sites().len() <= self.decided_up_to.max(2);
        let decided = |pairs: &[Pair]| pairs.iter().copied().filter(is_decided).collect();
        Table::trusted(goal.sites().to_vec(), decided(goal.apart()), decided(goal.cross()))
    }

    /// Returns whether a polished approximation is worth the relations that it keeps beyond pairs.
    pub fn accepts(&self, candidate: &Candidate, plan: &Plan) -> bool {
        let centre = |site: usize| {
            let pieces = &candidate.pieces[plan.pieces_of(site)];
            pieces.iter().flat_map(Piece::vertices).sum::<Vec3>() / (PIECE * pieces.len()) as f32
        };
        let drawn: Vec<Vec3> = (0..self.centres.len()).map(centre).collect();
        let loss = self.correlation(&self.centres) - self.correlation(&drawn);
        loss <= MAX_CORRELATION_LOSS && median_size(&candidate.bodies) >= MIN_BODY_SIZE
    }

    /// Returns the correlation between the distances of `centres` and those that are wanted.
    fn correlation(&self, centres: &[Vec3]) -> f32 {
        let count = centres.len();
        let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
        let (mut wanted, mut drawn): (Vec<f32>, Vec<f32>) =
            pairs.map(|(i, j)| (self.distances[i * count + j], centres[i].distance(centres[j]))).unzip();
        for values in [&mut wanted, &mut drawn] {
            let mean = values.iter().sum::<f32>() / values.len() as f32;
            for value in values {
                *value -= mean;
            }
        }
        let dot = |x: &[f32], y: &[f32]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f32>();
        dot(&wanted, &drawn) / (dot(&wanted, &wanted) * dot(&drawn, &drawn)).sqrt().max(f32::MIN_POSITIVE)
    }
}

/// Returns the median over the bodies of the longest side of a body's bounding box.
fn median_size(bodies: &Bodies) -> f64 {
    fn size<const D: usize>(points: &[[f64; D]]) -> f64 {
        let side = |axis: usize| {
            let values = points.iter().map(|point| point[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        (0..D).map(side).fold(0.0, f64::max)
    }
    let mut sizes: Vec<f64> = match bodies {
        Bodies::Planar(bodies) => bodies.iter().map(|body| size(body)).collect(),
        Bodies::Solid(bodies) => bodies.iter().map(|body| size(body)).collect(),
    };
    sizes.sort_by(f64::total_cmp);
    sizes[sizes.len() / 2]
}
