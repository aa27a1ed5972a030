//! The twin of `witness_contact.wgsl`: the closest points of each crossing's two hulls.

use glam::{Vec2, Vec4};

use super::{FLOOR, Quad, Segment};
use crate::compute::{Kernel, kernel};

pub(super) static KERNEL: Kernel = kernel!("witness_contact", "witness");

/// Stopping here leaves a distance that is too large, which is safe: it only proposes a step.
pub(super) const ITERATIONS: u32 = 16;

/// A point of the second hull minus a point of the first, and the two vertex numbers.
#[derive(Clone, Copy)]
struct Corner {
    point: Vec2,
    vertices: [u32; 2],
}

/// The point of the edge from `start` to `end` that is nearest to the origin.
#[derive(Clone, Copy)]
pub struct Nearest {
    start: Corner,
    end: Corner,
    along: f32,
    /// Zero when the hulls meet.
    pub distance: f32,
    /// From the first hull to the second.
    pub direction: Vec2,
}

#[inline]
fn vertex(quads: &[Quad], number: u32) -> Vec2 {
    let (quad, lane) = (&quads[number as usize / 4], number as usize % 4);
    Vec2::new(quad.x.as_ref()[lane], quad.y.as_ref()[lane])
}

impl Nearest {
    /// The point midway between the hulls' closest points.
    pub fn middle(&self, quads: &[Quad]) -> Vec2 {
        let on_first =
            vertex(quads, self.start.vertices[0]).lerp(vertex(quads, self.end.vertices[0]), self.along);
        on_first + self.direction * (self.distance / 2.0)
    }
}

#[inline]
fn support(quads: &[Quad], members: &[u32], direction: Vec2) -> u32 {
    // Quad numbers travel as the bits of floats, so that one vector select moves four of them.
    let (mut best, mut owner) = (Vec4::splat(f32::MIN), Vec4::ZERO);
    for &member in members {
        let quad = &quads[member as usize];
        let height = quad.x * direction.x + quad.y * direction.y;
        owner = Vec4::select(height.cmpgt(best), Vec4::splat(f32::from_bits(member)), owner);
        best = best.max(height);
    }
    let lane = best.cmpeq(Vec4::splat(best.max_element())).bitmask().trailing_zeros() % 4;
    4 * owner.to_array()[lane as usize].to_bits() + lane
}

#[inline]
fn nearest(start: Corner, end: Corner) -> Nearest {
    let edge = end.point - start.point;
    let (squared, projection) = (edge.length_squared().max(FLOOR), -start.point.dot(edge));
    if projection > 0.0 && projection < squared {
        let normal = edge.perp() / squared.sqrt();
        let height = normal.dot(start.point);
        return Nearest {
            start,
            end,
            along: projection / squared,
            distance: height.abs(),
            direction: normal * height.signum(),
        };
    }
    let (end, along) = if projection > 0.0 { (end, 1.0) } else { (start, 0.0) };
    let distance = end.point.length();
    Nearest { start, end, along, distance, direction: end.point / distance.max(FLOOR) }
}

#[inline]
fn surrounds_origin(a: Vec2, b: Vec2, c: Vec2) -> bool {
    let areas = [a.perp_dot(b), b.perp_dot(c), c.perp_dot(a)];
    areas.iter().all(|&area| area > 0.0) || areas.iter().all(|&area| area < 0.0)
}

/// The closest points of the hulls of two lists of quads.
#[inline]
pub fn closest(quads: &[Quad], [a, b]: [&[u32]; 2]) -> Nearest {
    let corner = |i, j| Corner { point: vertex(quads, j) - vertex(quads, i), vertices: [i, j] };
    let seed = corner(4 * a[0], 4 * b[0]);
    let mut near = nearest(seed, seed);
    for _ in 0..ITERATIONS {
        let corner = corner(support(quads, a, near.direction), support(quads, b, -near.direction));
        if near.distance == 0.0 || corner.point.dot(near.direction) >= 0.9999 * near.distance - 1e-7 {
            break;
        }
        if surrounds_origin(near.start.point, near.end.point, corner.point) {
            return Nearest { distance: 0.0, ..near };
        }
        let (one, other) = (nearest(corner, near.start), nearest(corner, near.end));
        near = if other.distance < one.distance { other } else { one };
    }
    near
}

pub(super) fn twin(Segment { job, quads, contacts, wiring, .. }: &mut Segment) {
    for (contact, span) in contacts.iter_mut().zip(&wiring.contact_spans) {
        let Nearest { start, end, along, distance, direction } = closest(quads, span.runs(&wiring.members));
        let shortfall = distance - job.allowance;
        contact.corners = [start.vertices[0], end.vertices[0], start.vertices[1], end.vertices[1]];
        contact.force = direction * (contact.weight * shortfall.max(0.0));
        (contact.along, contact.distance) = (along, distance);
        contact.weight = job.reweighted(contact.weight, shortfall);
        contact.idle = if distance > 0.0 { 0 } else { contact.idle + 1 };
    }
}
