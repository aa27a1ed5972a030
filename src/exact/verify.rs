//! The verdict on a planar scene: which relations it breaks, and by how much it keeps the rest.

use std::collections::HashMap;

use super::polygon::{Difference, hull};
use crate::scene::{Point, bounds};
use crate::table::{Group, Kind, Relation};

/// The relations of `relations` that the bodies break, and the clearance (zero when any is broken).
pub fn planar(
    bodies: &[impl AsRef<[Point]>],
    relations: impl Iterator<Item = Relation>,
) -> (Vec<Relation>, f64) {
    let hulls: Vec<_> = bodies.iter().map(|body| hull(body.as_ref())).collect();
    let [low, high] = bounds(hulls.iter().flatten());
    let side = (high[0] - low[0]).max(high[1] - low[1]).clamp(f64::MIN_POSITIVE, f64::MAX);
    let mut unions: HashMap<Group, Vec<Point>> = HashMap::new();
    let (mut broken, mut clearance) = (Vec::new(), 1f64);
    for relation in relations {
        for group in relation.pair.sides() {
            unions.entry(group).or_insert_with(|| {
                hull(&group.iter().flat_map(|site| &hulls[site]).copied().collect::<Vec<_>>())
            });
        }
        let difference = Difference::new(&unions[&relation.pair.a], &unions[&relation.pair.b]);
        if Kind::of(difference.is_apart()) != relation.kind {
            broken.push(relation);
            clearance = 0.0;
        } else if clearance > 0.0 {
            clearance = clearance.min(difference.margin(side));
        }
    }
    (broken, clearance)
}
