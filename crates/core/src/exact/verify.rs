//! The verdict on a planar scene: which relations it breaks, and by how much it keeps the rest.
//!
//! This is the definition, applied directly. Each relation is decided on the hulls of its two groups, by the exact
//! test of [`Difference::is_apart`]. The faster methods in the plane are tested against it.

use std::collections::HashMap;

use super::polygon::{Difference, hull, union};
use crate::scene::{Point, bounds};
use crate::table::{Group, Kind, Pair, Relation};

/// The hulls of a scene's bodies, with a cache of the hulls of groups.
pub(super) struct GroupHulls<'a> {
    bodies: &'a [Vec<Point>],
    /// The hulls of the groups of two or more bodies that have been asked for.
    unions: HashMap<Group, Vec<Point>>,
    /// The longer side of the scene's bounding box, kept positive and finite. Clearances are in this unit.
    pub longer_side: f64,
}

impl<'a> GroupHulls<'a> {
    /// Takes a result of [`hull`] for each body.
    pub fn new(bodies: &'a [Vec<Point>]) -> Self {
        let [low, high] = bounds(bodies.iter().flatten());
        let longer_side = (high[0] - low[0]).max(high[1] - low[1]).clamp(f64::MIN_POSITIVE, f64::MAX);
        Self { bodies, unions: HashMap::new(), longer_side }
    }

    /// Returns the Minkowski difference of the hulls of the pair's two groups.
    pub fn difference(&mut self, pair: &Pair) -> Difference {
        self.cache(pair.a);
        self.cache(pair.b);
        Difference::new(self.cached(pair.a), self.cached(pair.b))
    }

    fn cache(&mut self, group: Group) {
        if group.len() > 1 {
            self.unions.entry(group).or_insert_with(|| {
                let members: Vec<&[Point]> = group.iter().map(|site| self.bodies[site].as_slice()).collect();
                union(&members)
            });
        }
    }

    fn cached(&self, group: Group) -> &[Point] {
        match group.first() {
            Some(site) if group.len() == 1 => &self.bodies[site],
            _ => &self.unions[&group],
        }
    }
}

/// Returns those of `relations` that the bodies break, and the clearance, which is zero when any is broken.
pub fn planar(
    bodies: &[impl AsRef<[Point]>],
    relations: impl Iterator<Item = Relation>,
) -> (Vec<Relation>, f64) {
    let body_hulls: Vec<_> = bodies.iter().map(|body| hull(body.as_ref())).collect();
    let mut hulls = GroupHulls::new(&body_hulls);
    let mut broken = Vec::new();
    let mut clearance = 1f64;
    for relation in relations {
        let difference = hulls.difference(&relation.pair);
        if Kind::of(difference.is_apart()) != relation.kind {
            broken.push(relation);
            clearance = 0.0;
        } else if clearance > 0.0 {
            clearance = clearance.min(difference.margin(hulls.longer_side));
        }
    }
    (broken, clearance)
}
