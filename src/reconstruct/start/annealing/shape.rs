//! A small convex polygon, laid out so that two are compared in a few dozen instructions, and the ways to change it.

use fearless_simd::f32x8;
use glam::Vec2;
use separoid_core::random::{Rng, RngExt};

use crate::kernels::witness::{PIECE, Piece};
use crate::simd::*;

/// A shorter edge has no direction to speak of.
const SHORTEST_EDGE: f32 = 1e-4;
/// The radius of a new shape, and how far a corner may land from the point that it was aimed at.
const SPECK: f32 = 0.015;
/// The longest step. Each is halved up to `HALVINGS` times, since bodies and gaps come in all sizes.
const LONGEST_STEP: f32 = 0.5;
const HALVINGS: u32 = 6;

/// Two to eight corners within ±1, anticlockwise, and the edges that leave them. Spare lanes repeat the last.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    corners: [[f32; PIECE]; 2],
    normals: [[f32; PIECE]; 2],
    offsets: [f32; PIECE],
    pub count: usize,
}

fn within(reach: f32, rng: &mut Rng) -> Vec2 {
    (Vec2::new(rng.random(), rng.random()) * 2.0 - 1.0) * reach
}

impl Shape {
    pub fn speck(centre: Vec2) -> Self {
        let corners = [Vec2::X, Vec2::Y, Vec2::NEG_ONE].map(|spoke| centre + spoke * SPECK);
        Self::new(&corners).expect("a start lies well within the frame")
    }

    #[inline(always)]
    fn new(corners: &[Vec2]) -> Option<Self> {
        if !(2..=PIECE).contains(&corners.len()) {
            return None;
        }
        let mut shape = Self { count: corners.len(), ..Self::default() };
        let (mut corner, mut normal) = (Vec2::ZERO, Vec2::ZERO);
        for k in 0..PIECE {
            if k < corners.len() {
                corner = corners[k];
                let edge = *corners.get(k + 1).unwrap_or(&corners[0]) - corner;
                if edge.length() < SHORTEST_EDGE || corner.abs().max_element() > 1.0 {
                    return None;
                }
                normal = -edge.perp() / edge.length();
            }
            [shape.corners[0][k], shape.corners[1][k]] = corner.into();
            [shape.normals[0][k], shape.normals[1][k]] = normal.into();
            shape.offsets[k] = normal.dot(corner);
        }
        Some(shape)
    }

    /// The hull of a convex polygon and one more point.
    #[inline(always)]
    fn hull(corners: &[Vec2], new: Vec2) -> Option<Self> {
        let (&last, mut hull, mut count) = (corners.last()?, [new; 2 * PIECE], 0);
        let faces = |from: Vec2, to: Vec2| (to - from).perp_dot(new - from) < 0.0;
        let mut faced = faces(last, corners[0]);
        for (k, &corner) in corners.iter().enumerate() {
            let facing = faces(corner, *corners.get(k + 1).unwrap_or(&corners[0]));
            if !(faced && facing) {
                hull[count] = corner;
                count += 1;
            }
            count += usize::from((facing && !faced) || corners.len() == 1);
            faced = facing;
        }
        Self::new(&hull[..count])
    }

    #[inline(always)]
    fn corner(&self, k: usize) -> Vec2 {
        Vec2::new(self.corners[0][k], self.corners[1][k])
    }

    /// The corners of its bounding box.
    #[inline(always)]
    pub fn bounds<S: Simd>(&self, simd: S) -> [Vec2; 2] {
        let (x, y) = (f32x8::simd_from(simd, self.corners[0]), f32x8::simd_from(simd, self.corners[1]));
        [Vec2::new(x.reduce_min(), y.reduce_min()), Vec2::new(x.reduce_max(), y.reduce_max())]
    }

    /// How far it reaches in each of sixteen directions.
    #[inline(always)]
    pub fn reach<S: Simd>(&self, simd: S, [x, y]: &[Lanes; 2]) -> Lanes {
        let mut most = f32x16::splat(simd, f32::MIN);
        for k in 0..self.count {
            most = most.max(load(simd, x) * self.corners[0][k] + load(simd, y) * self.corners[1][k]);
        }
        *most
    }

    /// How far the other stays outside each edge.
    #[inline(always)]
    fn clearances<S: Simd>(&self, simd: S, other: &Self) -> f32x8<S> {
        let (x, y) = (f32x8::simd_from(simd, self.normals[0]), f32x8::simd_from(simd, self.normals[1]));
        let mut least = f32x8::splat(simd, f32::MAX);
        for k in 0..PIECE {
            least = least.min(x * other.corners[0][k] + y * other.corners[1][k]);
        }
        least - f32x8::simd_from(simd, self.offsets)
    }

    /// The widest gap along an edge of either, which is at most their distance. Where they overlap, it is minus the
    /// shortest shift that parts them.
    #[inline(always)]
    pub fn gap<S: Simd>(&self, simd: S, other: &Self) -> f32 {
        self.clearances(simd, other).max(other.clearances(simd, self)).reduce_max()
    }

    /// A random point in it or just beside it.
    fn spot(&self, rng: &mut Rng) -> Vec2 {
        let [a, b, c] = [(); 3].map(|()| self.corner(rng.random_range(0..self.count)));
        a.lerp(b, rng.random()).lerp(c, 0.5 * rng.random::<f32>()) + within(SPECK, rng)
    }

    /// A random change, unless that leaves no shape. The body has to meet the `partners` among the `shapes`.
    pub fn changed(&self, shapes: &[Self], partners: &[usize], rng: &mut Rng) -> Option<Self> {
        let target = |rng: &mut Rng| match partners.len() {
            0 => within(1.0, rng),
            count => shapes[partners[rng.random_range(0..count)]].spot(rng),
        };
        let step = LONGEST_STEP / (1 << rng.random_range(0..=HALVINGS)) as f32;
        let mut corners: [Vec2; PIECE] = std::array::from_fn(|k| self.corner(k));
        let chosen = rng.random_range(0..self.count);
        // The kinds of change, in twentieths.
        let new = match rng.random_range(0..20u32) {
            // The body is lifted, and put down as a sliver from one partner to another, or just on one.
            0 => {
                let from = target(rng);
                let to = if rng.random() { target(rng) } else { from + within(step, rng) };
                return Self::hull(&[from, to], from.lerp(to, rng.random()) + within(SPECK, rng));
            }
            1..=2 => {
                let shift = within(step, rng);
                return Self::new(&corners.map(|corner| corner + shift)[..self.count]);
            }
            // A corner leaps to a partner, slides toward or away from another corner, or steps aside.
            3..=4 => target(rng),
            5..=9 => {
                let other = (chosen + rng.random_range(1..self.count)) % self.count;
                corners[chosen].lerp(corners[other], within(2.0 * step, rng).x)
            }
            _ => corners[chosen] + within(step, rng),
        };
        // Now and then the old corner stays too. Corners are lost by falling inside the hull.
        if rng.random_range(0..6u32) == 0 {
            return Self::hull(&corners[..self.count], new);
        }
        corners.copy_within(chosen + 1.., chosen);
        Self::hull(&corners[..self.count - 1], new)
    }

    /// A core of so many pieces: the corners, and points along the edges.
    pub fn pieces(&self, count: usize) -> impl Iterator<Item = Piece> {
        let each = (PIECE * count).div_ceil(self.count) as f32;
        let vertex = move |k: usize| {
            let [from, to] = [k, k + 1].map(|k| self.corner(k % self.count));
            from.lerp(to, (k / self.count) as f32 / each).extend(0.0)
        };
        (0..count).map(move |piece| Piece::new(&std::array::from_fn(|k| vertex(PIECE * piece + k))))
    }
}
