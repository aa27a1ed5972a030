//! The verdict on a planar scene: which relations it breaks, and by how much it keeps the rest.

use std::collections::HashMap;

use super::polygon::{Difference, hull, union};
use crate::scene::{Point, bounds};
use crate::table::{Group, Kind, Pair, Relation};

/// The hulls of a scene's bodies, and of the groups that have been asked for.
pub(super) struct Hulls<'a> {
    hulls: &'a [Vec<Point>],
    unions: HashMap<Group, Vec<Point>>,
    /// The longer side of the scene.
    pub side: f64,
}

impl<'a> Hulls<'a> {
    pub fn new(hulls: &'a [Vec<Point>]) -> Self {
        let [low, high] = bounds(hulls.iter().flatten());
        let side = (high[0] - low[0]).max(high[1] - low[1]).clamp(f64::MIN_POSITIVE, f64::MAX);
        Self { hulls, unions: HashMap::new(), side }
    }

    pub fn difference(&mut self, pair: &Pair) -> Difference {
        for group in pair.sides().into_iter().filter(|group| group.len() > 1) {
            self.unions.entry(group).or_insert_with(|| {
                union(&group.iter().map(|site| &self.hulls[site][..]).collect::<Vec<_>>())
            });
        }
        let [a, b] = pair.sides().map(|group| match group.iter().next() {
            Some(site) if group.len() == 1 => &self.hulls[site],
            _ => &self.unions[&group],
        });
        Difference::new(a, b)
    }
}

/// The relations of `relations` that the bodies break, and the clearance (zero when any is broken).
pub fn planar(
    bodies: &[impl AsRef<[Point]>],
    relations: impl Iterator<Item = Relation>,
) -> (Vec<Relation>, f64) {
    let hulls: Vec<_> = bodies.iter().map(|body| hull(body.as_ref())).collect();
    let mut hulls = Hulls::new(&hulls);
    let (mut broken, mut clearance) = (Vec::new(), 1f64);
    for relation in relations {
        let difference = hulls.difference(&relation.pair);
        if Kind::of(difference.is_apart()) != relation.kind {
            broken.push(relation);
            clearance = 0.0;
        } else if clearance > 0.0 {
            clearance = clearance.min(difference.margin(hulls.side));
        }
    }
    (broken, clearance)
}
