//! What polish wants besides room: bodies that are plump, alike in size, and each in sight.
//!
//! Every vertex is tied by a spring to an anchor. The anchors of a body form a regular polygon, moved
//! away from the bodies that it overlaps; the spring stiffens while the body is thin.

use std::f32::consts::TAU;

use glam::Vec2;

use super::layout::{Layout, widened};
use crate::exact::polygon::{edges, hull};
use crate::kernels::witness::Quad;
use crate::table::Closure;
use crate::{Pair, Table};

// Lengths are in units of the radius that a body would like to have.
/// The distance wanted between the centres of two bodies that have to cross, and of two that only may.
const SPACING: [f32; 2] = [1.5, 2.4];
/// A body this wide is plump enough.
const PLUMP: f32 = 0.9;
/// A body that sticks out this far is in sight.
const IN_SIGHT: f32 = 0.5;
/// The longest stretch of a spring, so that a body that has to be large does not pull harder for it.
const STRETCH: f32 = 2.0;
/// The most by which being thin stiffens a body's springs.
const FIRMEST: f32 = 6.0;

#[derive(Clone, Default)]
struct Body {
    /// The sites that this one may overlap, each with its spacing.
    partners: Vec<(usize, f32)>,
    centre: Vec2,
    /// The distance from the centre to the farthest vertex.
    extent: f32,
    /// The outward normal and the offset of each edge of the core's hull.
    sides: Vec<(Vec2, f32)>,
    /// Multiplies the stiffness.
    firmness: f32,
    /// The way in which the body is nearest to showing itself, and how hard it is pushed there.
    way_out: Vec2,
    urge: f32,
}

pub struct Looks {
    /// The radius that a body would like to have, in the frame ±1.
    pub radius: f32,
    bodies: Vec<Body>,
}

impl Looks {
    pub fn new(table: &Table) -> Self {
        let n = table.sites().len();
        let closure = Closure::new(table, n * n);
        let body = |i: usize| {
            let others = (0..n).filter(|&j| j != i).map(|j| (j, Pair::of_sites(i, j)));
            let spaced = |(j, pair)| (j, SPACING[usize::from(table.cross().binary_search(&pair).is_err())]);
            let partners = others.filter(|(_, pair)| !closure.is_apart(pair)).map(spaced).collect();
            Body { partners, firmness: 1.0, ..Default::default() }
        };
        Self { radius: 0.7 / (n as f32).sqrt(), bodies: (0..n).map(body).collect() }
    }

    /// Measures the bodies, which are the cores widened by `widening`, and gives a merit from 0 to 1.
    pub fn judge(&mut self, layout: &Layout, widening: f32) -> f32 {
        let corners = |site| {
            hull(&widened(&layout.core(site))).iter().map(|&[x, y]| Vec2::new(x as f32, y as f32)).collect()
        };
        let hulls: Vec<Vec<Vec2>> = (0..layout.sites()).map(corners).collect();
        let plump_enough = PLUMP * self.radius;
        let mut thinnest = 1f32;
        for (body, corners) in self.bodies.iter_mut().zip(&hulls) {
            let side = |[p, q]: [Vec2; 2]| {
                let normal = -(q - p).normalize_or(Vec2::X).perp();
                (normal, normal.dot(p))
            };
            body.sides = edges(corners).map(side).collect();
            let depth = |&(normal, offset): &(Vec2, f32)| {
                corners.iter().map(|&p| offset - normal.dot(p)).fold(0.0, f32::max)
            };
            let width = (body.sides.iter().map(depth).fold(f32::MAX, f32::min) + 2.0 * widening.max(0.0))
                / plump_enough;
            body.firmness = (body.firmness * (0.5 * (1.0 - width).max(-0.3)).exp()).clamp(1.0, FIRMEST);
            thinnest = thinnest.min(width);
        }
        let mut hidden = 0.0;
        for (site, corners) in hulls.iter().enumerate() {
            let (showing, way_out) = self.most_exposed(site, corners);
            let showing = showing / (IN_SIGHT * self.radius);
            let body = &mut self.bodies[site];
            body.way_out = way_out;
            body.urge = (body.urge + 0.3 * (1.0 - showing).clamp(-0.5, 1.0)).clamp(0.0, 3.0);
            hidden += (1.0 - showing).clamp(0.0, 1.0).powi(2);
        }
        thinnest.max(1e-3).powf(0.7) / (1.0 + 3.0 * hidden / hulls.len() as f32)
    }

    /// How far the corner that sticks out most is from all the partners' cores, and which way is out.
    fn most_exposed(&self, site: usize, corners: &[Vec2]) -> (f32, Vec2) {
        let higher = |a: (f32, Vec2), b: (f32, Vec2)| if b.0 > a.0 { b } else { a };
        let lower = |a: (f32, Vec2), b: (f32, Vec2)| if b.0 < a.0 { b } else { a };
        let [lowest, highest] = [(f32::MIN, Vec2::ZERO), (f32::MAX, Vec2::ZERO)];
        let outside = |point: Vec2, other: usize| {
            self.bodies[other]
                .sides
                .iter()
                .map(|&(normal, offset)| (normal.dot(point) - offset, normal))
                .fold(lowest, higher)
        };
        let body = &self.bodies[site];
        let is_near =
            |other: &Body| body.centre.distance(other.centre) < body.extent + other.extent + self.radius;
        let near: Vec<usize> = body
            .partners
            .iter()
            .map(|&(other, _)| other)
            .filter(|&other| is_near(&self.bodies[other]))
            .collect();
        let exposure = |&point: &Vec2| near.iter().map(|&other| outside(point, other)).fold(highest, lower);
        corners.iter().map(exposure).fold(lowest, higher)
    }

    /// Places the anchors for the next segment, in which cores stand for bodies wider by `widening`. The
    /// springs pull in proportion to `strength`, a length that compares with the relations' shortfalls.
    pub fn anchor(&mut self, layout: &mut Layout, widening: f32, strength: f32) {
        let cores = layout.cores();
        for (body, core) in self.bodies.iter_mut().zip(&cores) {
            body.centre = core.iter().sum::<Vec2>() / core.len() as f32;
            body.extent = core.iter().map(|point| point.distance(body.centre)).fold(0.0, f32::max);
        }
        let radius = (self.radius - widening).max(0.1 * self.radius);
        for (site, (body, core)) in self.bodies.iter().zip(&cores).enumerate() {
            let repulsion = |&(other, spacing): &(usize, f32)| {
                let away = body.centre - self.bodies[other].centre;
                away.normalize_or_zero() * (spacing * self.radius - away.length()).max(0.0)
            };
            let shift =
                body.partners.iter().map(repulsion).sum::<Vec2>().clamp_length_max(1.5 * self.radius) * 0.5;
            let centre =
                body.centre + (shift + body.way_out * (body.urge * self.radius * 0.5)) / body.firmness;
            let mut anchors = nearest_regular(core, body.centre, centre, radius);
            for (anchor, &vertex) in anchors.iter_mut().zip(core) {
                *anchor = vertex + (*anchor - vertex).clamp_length_max(STRETCH * self.radius);
            }
            for (quad, &points) in layout.quads_of(site).zip(anchors.as_chunks().0) {
                let inertia = &mut layout.segment.inertia[quad];
                inertia.anchor = Quad::new(points);
                inertia.stiffness = 0.4 * body.firmness * strength / self.radius * 8.0 / core.len() as f32;
            }
        }
    }
}

/// For each vertex its corner of a regular polygon about `centre`, turned to fit the vertices about `own`.
fn nearest_regular(core: &[Vec2], own: Vec2, centre: Vec2, radius: f32) -> Vec<Vec2> {
    let mut order: Vec<(f32, usize)> = core.iter().map(|&point| (point - own).to_angle()).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let turn = Vec2::from_angle(TAU / core.len() as f32);
    let spokes = std::iter::successors(Some(Vec2::X), |spoke| Some(spoke.rotate(turn)));
    let seen_from = |(&(_, k), spoke): (&(f32, usize), Vec2)| {
        Vec2::new(spoke.dot(core[k] - own), spoke.perp_dot(core[k] - own))
    };
    let phase = order.iter().zip(spokes.clone()).map(seen_from).sum::<Vec2>().normalize_or(Vec2::X);
    let mut anchors = vec![centre; core.len()];
    order.iter().zip(spokes).for_each(|(&(_, k), spoke)| anchors[k] += spoke.rotate(phase) * radius);
    anchors
}
