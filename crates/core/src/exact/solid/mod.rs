//! Bodies in space: their hulls, gaps and overlaps, and the verdict on a solid scene.
//!
//! Two groups cross when their Minkowski difference holds the origin. In floating point, GJK (`gjk`) looks for a
//! plane that cuts the origin off, and failing that EPA (`epa`) grows a polytope around it. Either is a proof where
//! it clears the bound [`ROUNDING`]. The exact linear program decides whatever neither proves, so no verdict rests
//! on their tolerances or on their limits on iterations.

mod epa;
mod gjk;
mod hull;
mod precision;
mod surface;
#[cfg(test)]
mod tests;

pub use gjk::Gap;
use glam::DVec3;
pub use hull::Hull;
pub use precision::ROUNDING;

use super::lp::PointSets;
use crate::scene::Point3;
use crate::{Group, Kind, Pair, Relation, Result, Scene};

/// In a smaller scene, halving a coordinate may round, and the bound [`ROUNDING`] fails.
const MIN_HALF_SIDE: f64 = 1e-290;

/// A body's scaled vertices, and a bounding ball by which the support map skips the body.
struct ScaledBody {
    vertices: Vec<DVec3>,
    centre: DVec3,
    radius: f64,
}

impl ScaledBody {
    fn new(vertices: Vec<DVec3>) -> Self {
        let centre = corners(vertices.iter().copied()).iter().sum::<DVec3>() / 2.0;
        let squared_radius =
            vertices.iter().map(|&vertex| centre.distance_squared(vertex)).fold(0.0, f64::max);
        Self { vertices, centre, radius: squared_radius.sqrt() + ROUNDING }
    }
}

/// A solid scene, moved and scaled so that its bounding box is centred on the origin and has a longest side of 1.
/// All points and lengths that its methods return are in these coordinates.
pub struct Solids<'a> {
    scene: &'a Scene,
    bodies: Vec<ScaledBody>,
    /// The middle of the original bounding box.
    pub middle: DVec3,
    /// Half the longest side of the original bounding box.
    pub half_side: f64,
}

/// Returns the lowest and the highest corner of the bounding box of `points`.
pub fn corners(points: impl Iterator<Item = DVec3>) -> [DVec3; 2] {
    let mut low = DVec3::MAX;
    let mut high = DVec3::MIN;
    for point in points {
        low = low.min(point);
        high = high.max(point);
    }
    [low, high]
}

impl<'a> Solids<'a> {
    /// Scales the scene.
    ///
    /// # Errors
    /// The scene is not three-dimensional.
    pub fn new(scene: &'a Scene) -> Result<Self> {
        let originals = scene.solid()?;
        let [low, high] = corners(originals.iter().copied().flatten().map(|&point| DVec3::from(point)));
        // Halving first keeps sums and differences from overflowing.
        let middle = low * 0.5 + high * 0.5;
        let half_side = (high * 0.5 - low * 0.5).max_element();
        let scale = |&point: &Point3| {
            if half_side > MIN_HALF_SIDE {
                (DVec3::from(point) * 0.5 - middle * 0.5) / half_side
            } else {
                // With every body at the origin nothing is certain, so the linear program decides.
                DVec3::ZERO
            }
        };
        let bodies =
            originals.iter().map(|points| ScaledBody::new(points.iter().map(scale).collect())).collect();
        Ok(Self { scene, bodies, middle, half_side })
    }

    /// Evaluates a group's support map: it returns the vertex that is highest along `direction`.
    pub fn highest(&self, group: Group, direction: DVec3) -> DVec3 {
        let length = direction.length();
        let mut best = &DVec3::ZERO;
        let mut best_height = f64::MIN;
        for site in group.iter() {
            let body = &self.bodies[site];
            let top_of_ball = body.centre.dot(direction) + body.radius * length;
            if top_of_ball < best_height {
                continue;
            }
            for vertex in &body.vertices {
                let height = vertex.dot(direction);
                if height > best_height {
                    best = vertex;
                    best_height = height;
                }
            }
        }
        *best
    }

    /// Returns the point of the pair's Minkowski difference that is lowest along `direction`. The difference is the
    /// set of vectors from the first group's hull to the second's, and this is all that GJK and EPA know of it.
    pub fn lowest(&self, pair: &Pair, direction: DVec3) -> DVec3 {
        self.highest(pair.b, -direction) - self.highest(pair.a, direction)
    }

    /// Returns the vector from the first group's mean centre to the second's, which is GJK's first guess.
    fn between_centres(&self, pair: &Pair) -> DVec3 {
        let mean = |group: Group| {
            group.iter().map(|site| self.bodies[site].centre).sum::<DVec3>() / group.len() as f64
        };
        mean(pair.b) - mean(pair.a)
    }

    /// Measures the gap from the first group to the second, by GJK.
    pub fn gap(&self, pair: &Pair) -> Gap {
        gjk::distance(&|direction| self.lowest(pair, direction), self.between_centres(pair), f64::MAX)
    }

    /// Measures, by GJK, the gap between the groups' projections onto the plane of `right` and `up`. Those are
    /// orthonormal up to rounding, and the gap's normal is in their coordinates.
    pub fn gap_in_view(&self, pair: &Pair, [right, up]: [DVec3; 2]) -> Gap {
        let project = |vector: DVec3| DVec3::new(vector.dot(right), vector.dot(up), 0.0);
        let lowest = |direction: DVec3| project(self.lowest(pair, right * direction.x + up * direction.y));
        gjk::distance(&lowest, project(self.between_centres(pair)), f64::MAX)
    }

    /// Decides a pair exactly, and returns its kind with its rounded margin: the gap, or the depth of the overlap.
    /// Where the margin is at least `enough`, any lower bound of at least `enough` may stand for it.
    ///
    /// # Errors
    /// The linear program is needed, and is too large to settle.
    pub fn measure(&self, pair: &Pair, enough: f64) -> Result<(Kind, f64)> {
        let lowest = |direction| self.lowest(pair, direction);
        let gap = gjk::distance(&lowest, self.between_centres(pair), enough);
        if gap.is_certain() {
            return Ok((Kind::Apart, gap.least));
        }
        // EPA starts from the simplex with which GJK ended.
        let depth = epa::penetration_depth(&lowest, &gap.simplex, enough);
        if depth.is_certain {
            return Ok((Kind::Cross, depth.lower_bound));
        }
        // Neither is a proof, as when the groups touch or are flat.
        Ok(match PointSets::new(self.scene, pair).solve()?.kind() {
            Kind::Apart => (Kind::Apart, gap.upper_bound),
            Kind::Cross => (Kind::Cross, depth.lower_bound),
        })
    }

    /// Returns those of `relations` that the bodies break, and the clearance, which is zero when any is broken.
    ///
    /// # Errors
    /// The errors are those of [`Self::measure`].
    pub fn verdict(&self, relations: &mut dyn Iterator<Item = Relation>) -> Result<(Vec<Relation>, f64)> {
        let mut broken = Vec::new();
        let mut clearance = 1f64;
        for relation in relations {
            // A margin above the clearance so far changes nothing, so it need not be measured precisely.
            let (kind, margin) = self.measure(&relation.pair, clearance)?;
            if kind == relation.kind {
                clearance = clearance.min(margin);
            } else {
                broken.push(relation);
                clearance = 0.0;
            }
        }
        Ok((broken, clearance))
    }
}
