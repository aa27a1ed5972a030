//! Bodies in space: hulls, gaps and overlaps, and the verdict on a solid scene.
//!
//! Two groups cross when their Minkowski difference holds the origin. Floating-point searches find a plane
//! that cuts the origin off, or a polytope around it. Either is a proof where it clears the bound on rounding;
//! the linear program decides the rest.

mod depth;
mod gap;
mod hull;
#[cfg(test)]
mod tests;

pub use gap::Gap;
use glam::DVec3;
pub use hull::Hull;

use super::lp::{PointSets, Proof};
use crate::{Group, Kind, Pair, Relation, Result, Scene};

/// A bound on the error of a height or a determinant of [`Solids`]' differences. Their coordinates are at most
/// 1 and within 2⁻⁵¹ of the truth, so the determinant, the worse of the two, errs by less than 3 × 10⁻¹⁴.
pub const ROUNDING: f64 = 1e-13;
/// In a smaller scene halving a coordinate may round, and the bound above fails.
const LEAST_SIDE: f64 = 1e-290;

/// A body's vertices, and a ball that holds them.
struct Body {
    vertices: Vec<DVec3>,
    centre: DVec3,
    radius: f64,
}

/// A solid scene, moved and scaled so that its box is about the origin and its longest side is 1.
pub struct Solids<'a> {
    scene: &'a Scene,
    bodies: Vec<Body>,
    /// The middle of the scene's box, and half its longest side.
    pub middle: DVec3,
    pub half_side: f64,
}

/// The lowest and highest corner of the box around `points`.
pub fn corners(points: impl Iterator<Item = DVec3>) -> [DVec3; 2] {
    points.fold([DVec3::MAX, DVec3::MIN], |[low, high], point| [low.min(point), high.max(point)])
}

impl<'a> Solids<'a> {
    /// # Errors
    /// The scene is not solid.
    pub fn new(scene: &'a Scene) -> Result<Self> {
        let bodies = scene.solid()?;
        let [low, high] = corners(bodies.iter().copied().flatten().map(|&point| point.into()));
        let (middle, half_side) = (low * 0.5 + high * 0.5, (high * 0.5 - low * 0.5).max_element());
        // With every body at the origin nothing is certain, and the linear program decides.
        let scaled = |&point: &[f64; 3]| match half_side > LEAST_SIDE {
            true => (DVec3::from(point) * 0.5 - middle * 0.5) / half_side,
            false => DVec3::ZERO,
        };
        let body = |points: &[[f64; 3]]| {
            let vertices: Vec<DVec3> = points.iter().map(scaled).collect();
            let centre = corners(vertices.iter().copied()).iter().sum::<DVec3>() / 2.0;
            let square = vertices.iter().fold(0.0, |most, vertex| centre.distance_squared(*vertex).max(most));
            Body { vertices, centre, radius: square.sqrt() + ROUNDING }
        };
        Ok(Self { scene, bodies: bodies.into_iter().map(body).collect(), middle, half_side })
    }

    /// The vertex of a group that is highest along a direction.
    pub fn highest(&self, group: Group, direction: DVec3) -> DVec3 {
        let (mut best, mut height, length) = (&DVec3::ZERO, f64::MIN, direction.length());
        for body in group.iter().map(|site| &self.bodies[site]) {
            if body.centre.dot(direction) + body.radius * length < height {
                continue;
            }
            for vertex in &body.vertices {
                if vertex.dot(direction) > height {
                    (best, height) = (vertex, vertex.dot(direction));
                }
            }
        }
        *best
    }

    /// Of the vectors from the first group to the second, the lowest along a direction.
    pub fn lowest(&self, pair: &Pair, direction: DVec3) -> DVec3 {
        self.highest(pair.b, -direction) - self.highest(pair.a, direction)
    }

    fn between_centres(&self, pair: &Pair) -> DVec3 {
        let mean =
            |group: Group| group.iter().map(|k| self.bodies[k].centre).sum::<DVec3>() / group.len() as f64;
        mean(pair.b) - mean(pair.a)
    }

    /// The gap from the first group to the second.
    pub fn gap(&self, pair: &Pair) -> Gap {
        gap::gap(&|direction| self.lowest(pair, direction), self.between_centres(pair), f64::MAX)
    }

    /// The gap as seen along a line, to which the unit vectors `right` and `up` are square up to rounding.
    /// Its normal is in their coordinates.
    pub fn gap_in_view(&self, pair: &Pair, [right, up]: [DVec3; 2]) -> Gap {
        let seen = |vector: DVec3| DVec3::new(vector.dot(right), vector.dot(up), 0.0);
        let lowest = |direction: DVec3| seen(self.lowest(pair, right * direction.x + up * direction.y));
        gap::gap(&lowest, seen(self.between_centres(pair)), f64::MAX)
    }

    /// Decides a pair exactly, and gives its gap or depth, rounded; or any lower bound of at least `enough`.
    pub fn measure(&self, pair: &Pair, enough: f64) -> Result<(Kind, f64)> {
        let lowest = |direction| self.lowest(pair, direction);
        let gap = gap::gap(&lowest, self.between_centres(pair), enough);
        if gap.is_certain() {
            return Ok((Kind::Apart, gap.least));
        }
        let depth = depth::depth(&lowest, &gap.simplex, enough);
        if depth.is_certain {
            return Ok((Kind::Cross, depth.least));
        }
        Ok(match PointSets::new(self.scene, pair).solve()? {
            Proof::Plane(_) => (Kind::Apart, gap.most),
            Proof::Mixture(_) => (Kind::Cross, depth.least),
        })
    }

    /// The relations that the bodies break, and the clearance (zero when any is broken).
    pub fn verdict(&self, relations: &mut dyn Iterator<Item = Relation>) -> Result<(Vec<Relation>, f64)> {
        let (mut broken, mut clearance) = (Vec::new(), 1f64);
        for relation in relations {
            match self.measure(&relation.pair, clearance)? {
                (kind, margin) if kind == relation.kind => clearance = clearance.min(margin),
                _ => {
                    broken.push(relation);
                    clearance = 0.0;
                }
            }
        }
        Ok((broken, clearance))
    }
}
