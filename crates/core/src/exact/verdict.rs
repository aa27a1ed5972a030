//! The verdict on a scene against a table. This module only chooses the exact method that suits the dimension.

use super::reduction::in_plane;
use super::solid::Solids;
use super::{lp, verify};
use crate::{Failure, Relation, Result, Scene, Table};

/// What exact arithmetic says of a scene against a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The listed relations that do not hold. Their sites are numbered as in the table.
    pub broken: Vec<Relation>,
    /// The smallest gap or overlap depth among the listed relations, divided by the longest side of the scene's
    /// bounding box. It is zero when a relation is broken, and `None` unless the scene is planar or solid.
    pub clearance: Option<f64>,
}

impl Verdict {
    /// Returns whether every relation holds.
    pub fn is_exact(&self) -> bool {
        self.broken.is_empty()
    }
}

/// Checks every relation of `table` on the coordinates of `scene`. Bodies are matched to sites by name.
///
/// # Errors
/// A site of the table has no body in the scene.
pub fn check(scene: &Scene, table: &Table) -> Result<Verdict> {
    Ok(check_with(scene, table, &|_| {})?)
}

/// Does the same as [`check`]. Above two dimensions, it tells `progress` how many relations are done.
#[doc(hidden)]
pub fn check_with(scene: &Scene, table: &Table, progress: &(dyn Fn(u64) + Sync)) -> Result<Verdict, Failure> {
    let scene = scene.ordered_as(table.sites())?;

    if let Some(bodies) = in_plane(&scene) {
        let (broken, clearance) = verify::planar(&bodies, table.relations());
        // A scene on a line has been laid in the plane, where none of its overlaps has any depth.
        let clearance = if scene.dimension() == 2 { Some(clearance) } else { None };
        return Ok(Verdict { broken, clearance });
    }

    if scene.dimension() == 3 {
        let mut relations = table.relations().enumerate().map(|(done, relation)| {
            progress(done as u64);
            relation
        });
        let (broken, clearance) = Solids::new(&scene)?.verdict(&mut relations)?;
        return Ok(Verdict { broken, clearance: Some(clearance) });
    }

    let pairs = [table.apart(), table.cross()].concat();
    let actual_kinds = lp::decide_all(&scene, &pairs, progress)?;
    let mut broken = Vec::new();
    for (relation, actual) in table.relations().zip(actual_kinds) {
        if relation.kind != actual {
            broken.push(relation);
        }
    }
    Ok(Verdict { broken, clearance: None })
}
