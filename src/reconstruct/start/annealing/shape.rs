//! The small convex polygon that annealing moves, and its random moves.
//!
//! Corners and edges each fill one SIMD vector, so the separating axis test compares two polygons in a few dozen
//! instructions. Every move ends in a convex hull, so a shape stays convex.

use std::hint::select_unpredictable;

use fearless_simd::f32x8;
use glam::Vec2;
use separoid_core::random::{Rng, RngExt};

use crate::kernels::witness::{PIECE, Piece};
use crate::simd::*;

/// An edge that is shorter than this has no reliable normal, so a move that makes one is rejected.
const MIN_EDGE: f32 = 1e-4;
/// The radius of a new shape. It is also how far a corner may land from the point that it was aimed at.
const TINY_RADIUS: f32 = 0.015;
/// The longest step of a move.
const MAX_STEP: f32 = 0.5;
/// A move's step is halved a random number of times up to this, since bodies and gaps come in all sizes.
const MAX_HALVINGS: u32 = 6;
/// When a corner moves, the old corner stays too in one case out of this many. That is how shapes gain corners. They
/// lose those that fall inside the hull.
const NEW_CORNER_ODDS: u32 = 6;

/// A convex polygon of two to eight corners within ±1, anticlockwise. Edge k leaves corner k. The lanes past the last
/// corner repeat it and its edge.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    x: [f32; PIECE],
    y: [f32; PIECE],
    /// The x of each edge's outward unit normal.
    normal_x: [f32; PIECE],
    /// The y of each edge's outward unit normal.
    normal_y: [f32; PIECE],
    /// The signed distance of each edge's line from the origin, along its normal.
    offsets: [f32; PIECE],
    /// The number of corners.
    pub count: usize,
}

enum Move {
    /// The body is lifted, and put down as a sliver from one partner to another, or just on one.
    Replace,
    /// The whole body takes a step.
    Shift,
    /// One corner leaps onto a partner.
    Leap,
    /// One corner slides toward another corner, or away from it.
    Slide,
    /// One corner takes a step.
    Step,
}

impl Move {
    fn random(rng: &mut Rng) -> Self {
        // The ranges give the probabilities, in twentieths.
        match rng.random_range(0..20u32) {
            0 => Self::Replace,
            1..=2 => Self::Shift,
            3..=4 => Self::Leap,
            5..=9 => Self::Slide,
            _ => Self::Step,
        }
    }
}

/// Draws a point uniformly from the square ±`extent`.
fn random_offset(extent: f32, rng: &mut Rng) -> Vec2 {
    (Vec2::new(rng.random(), rng.random()) * 2.0 - 1.0) * extent
}

impl Shape {
    /// Returns a tiny triangle around a centre that is within ±0.9.
    pub fn tiny(centre: Vec2) -> Self {
        let corners = [Vec2::X, Vec2::Y, Vec2::NEG_ONE].map(|spoke| centre + spoke * TINY_RADIUS);
        Self::new(&corners).expect("a start lies well within the frame")
    }

    /// Returns `None` if there are too few corners or too many, if an edge is too short, or if a corner is outside ±1.
    #[inline(always)]
    fn new(corners: &[Vec2]) -> Option<Self> {
        if !(2..=PIECE).contains(&corners.len()) {
            return None;
        }
        let last = corners.len() - 1;
        let mut shape = Self { count: corners.len(), ..Self::default() };
        let mut edge_x = [0.0; PIECE];
        let mut edge_y = [0.0; PIECE];
        for k in 0..PIECE {
            let corner = corners[k.min(last)];
            let edge = corners[select_unpredictable(k < last, k + 1, 0)] - corner;
            shape.x[k] = corner.x;
            shape.y[k] = corner.y;
            edge_x[k] = edge.x;
            edge_y[k] = edge.y;
        }
        // This loop has no branch, so that the compiler takes all its roots and quotients at once.
        let mut is_valid = true;
        for k in 0..PIECE {
            let length = (edge_x[k] * edge_x[k] + edge_y[k] * edge_y[k]).sqrt();
            is_valid &= (length >= MIN_EDGE) & (shape.x[k].abs() <= 1.0) & (shape.y[k].abs() <= 1.0);
            shape.normal_x[k] = edge_y[k] / length;
            shape.normal_y[k] = -edge_x[k] / length;
            shape.offsets[k] = shape.normal_x[k] * shape.x[k] + shape.normal_y[k] * shape.y[k];
        }
        if is_valid { Some(shape) } else { None }
    }

    /// Returns the hull of a convex polygon and one more point, by one step of the incremental algorithm: the point
    /// replaces the corners between the edges that are visible from it.
    #[inline(always)]
    fn hull(corners: &[Vec2], point: Vec2) -> Option<Self> {
        let is_visible = |from: Vec2, to: Vec2| (to - from).perp_dot(point - from) < 0.0;
        // Each candidate is written to the next slot, and stays there only if the count moves on. Which stay is
        // random, so a branch would be mispredicted.
        let mut hull = [point; 2 * PIECE + 1];
        let mut count = 0;
        let mut sees_previous = is_visible(*corners.last()?, corners[0]);
        for (k, &corner) in corners.iter().enumerate() {
            let sees_next = is_visible(corner, *corners.get(k + 1).unwrap_or(&corners[0]));
            hull[count] = corner;
            count += usize::from(!(sees_previous & sees_next));
            hull[count] = point;
            count += usize::from((sees_next & !sees_previous) | (corners.len() == 1));
            sees_previous = sees_next;
        }
        Self::new(&hull[..count])
    }

    #[inline(always)]
    fn corner(&self, k: usize) -> Vec2 {
        Vec2::new(self.x[k], self.y[k])
    }

    /// Returns the lower left and the upper right corner of its bounding box.
    #[inline(always)]
    pub fn bounds<S: Simd>(&self, simd: S) -> [Vec2; 2] {
        let x = f32x8::simd_from(simd, self.x);
        let y = f32x8::simd_from(simd, self.y);
        [Vec2::new(x.reduce_min(), y.reduce_min()), Vec2::new(x.reduce_max(), y.reduce_max())]
    }

    /// Evaluates its support function in `N` vectors of directions, each of which is given by its x and its y.
    #[inline(always)]
    pub fn support<S: Simd, const N: usize>(&self, simd: S, directions: &[[Lanes; 2]; N]) -> [Lanes; N] {
        let mut maxima = [[f32::MIN; 16]; N];
        for k in 0..self.count {
            for (max, [x, y]) in maxima.iter_mut().zip(directions) {
                *max = *load(simd, max).max(load(simd, x) * self.x[k] + load(simd, y) * self.y[k]);
            }
        }
        maxima
    }

    /// Returns for each edge how far `other` stays outside its line.
    #[inline(always)]
    fn clearances<S: Simd>(&self, simd: S, other: &Self) -> f32x8<S> {
        let x = f32x8::simd_from(simd, self.normal_x);
        let y = f32x8::simd_from(simd, self.normal_y);
        // The lanes past the last corner repeat it, and most shapes have no more corners than the first half holds.
        let corners = if other.count <= PIECE / 2 { PIECE / 2 } else { PIECE };
        let mut min = f32x8::splat(simd, f32::MAX);
        for k in (0..corners).step_by(2) {
            let first = x * other.x[k] + y * other.y[k];
            let second = x * other.x[k + 1] + y * other.y[k + 1];
            min = min.min(first.min(second));
        }
        min - f32x8::simd_from(simd, self.offsets)
    }

    /// Returns the widest gap across an edge of either shape, which is at most their distance. Where they overlap, it
    /// is minus the penetration depth.
    #[inline(always)]
    pub fn gap<S: Simd>(&self, simd: S, other: &Self) -> f32 {
        self.clearances(simd, other).max(other.clearances(simd, self)).reduce_max()
    }

    /// Draws a point in the shape or just beside it.
    fn random_point(&self, rng: &mut Rng) -> Vec2 {
        let [a, b, c] = std::array::from_fn(|_| self.corner(rng.random_range(0..self.count)));
        let on_chord = a.lerp(b, rng.random());
        let inside = on_chord.lerp(c, 0.5 * rng.random::<f32>());
        inside + random_offset(TINY_RADIUS, rng)
    }

    /// Returns the shape after a random [`Move`], unless the result is not a valid shape. `partners` are the indices
    /// in `shapes` of the bodies that this one has to cross.
    #[inline(always)]
    pub fn random_move(&self, shapes: &[Self], partners: &[usize], rng: &mut Rng) -> Option<Self> {
        // A body without partners aims anywhere in the frame.
        let point_on_partner = |rng: &mut Rng| match partners.len() {
            0 => random_offset(1.0, rng),
            count => shapes[partners[rng.random_range(0..count)]].random_point(rng),
        };
        let step = MAX_STEP / (1 << rng.random_range(0..=MAX_HALVINGS)) as f32;
        let mut corners: [Vec2; PIECE] = std::array::from_fn(|k| self.corner(k));
        let chosen = rng.random_range(0..self.count);
        let new_corner = match Move::random(rng) {
            Move::Replace => {
                let from = point_on_partner(rng);
                let to = if rng.random() { point_on_partner(rng) } else { from + random_offset(step, rng) };
                let between = from.lerp(to, rng.random()) + random_offset(TINY_RADIUS, rng);
                return Self::hull(&[from, to], between);
            }
            Move::Shift => {
                let shift = random_offset(step, rng);
                return Self::new(&corners.map(|corner| corner + shift)[..self.count]);
            }
            Move::Leap => point_on_partner(rng),
            Move::Slide => {
                let other = (chosen + rng.random_range(1..self.count)) % self.count;
                corners[chosen].lerp(corners[other], random_offset(2.0 * step, rng).x)
            }
            Move::Step => corners[chosen] + random_offset(step, rng),
        };
        let keeps_old_corner = rng.random_range(0..NEW_CORNER_ODDS) == 0;
        if keeps_old_corner {
            return Self::hull(&corners[..self.count], new_corner);
        }
        corners.copy_within(chosen + 1.., chosen);
        Self::hull(&corners[..self.count - 1], new_corner)
    }

    /// Turns the shape into a core of `count` pieces. Its vertices are the corners, and then points along the edges.
    pub fn pieces(&self, count: usize) -> impl Iterator<Item = Piece> {
        let vertices_per_edge = (PIECE * count).div_ceil(self.count) as f32;
        let vertex = move |k: usize| {
            let from = self.corner(k % self.count);
            let to = self.corner((k + 1) % self.count);
            let lap = k / self.count;
            from.lerp(to, lap as f32 / vertices_per_edge).extend(0.0)
        };
        (0..count).map(move |piece| Piece::new(&std::array::from_fn(|k| vertex(PIECE * piece + k))))
    }
}
