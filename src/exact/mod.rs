//! Ground truth in exact arithmetic: a scene's table, and the verdict on a scene. No GPU.
//!
//! ```
//! use separoid::{Generator, exact};
//! let scene = Generator::new(6, 0).scene(0)?;
//! let table = exact::skeleton(&scene)?;
//! assert!(exact::check(&scene, &table)?.is_exact());
//! # Ok::<(), separoid::Error>(())
//! ```

pub(crate) mod arcs;
pub(crate) mod polygon;
pub(crate) mod predicates;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod verify;

use arcs::Arcs;

use crate::table::{Closure, all_pairs, check_relation_count, pair_count, site_pairs};
use crate::{Distortion, Kind, Relation, Result, Scene, Table, limits};

/// The maximal separations and minimal crossings of a scene.
///
/// # Errors
/// The skeleton has more than two million relations.
pub fn skeleton(scene: &Scene) -> Result<Table> {
    let arcs = Arcs::new(&scene.planar()?);
    let cross = sweep::minimal_crossings(&arcs)?;
    let apart = sweep::maximal_separations(&arcs);
    check_relation_count(apart.len() + cross.len(), arcs.sites())?;
    Ok(Table::trusted(scene.names(), apart, cross).with_id(scene.id().map(Into::into)))
}

/// The relation of every two single sites of a scene.
pub fn pairwise(scene: &Scene) -> Result<Table> {
    let arcs = Arcs::new(&scene.planar()?);
    let table =
        Table::deciding(scene.names(), site_pairs(arcs.sites()), |pair| Some(Kind::of(arcs.is_apart(pair))));
    Ok(table.with_id(scene.id().map(Into::into)))
}

/// What exact arithmetic says of a scene against a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The listed relations that do not hold, numbered by the table's sites.
    pub broken: Vec<Relation>,
    /// The least gap or overlap depth over the listed relations, over the longer side of the scene's
    /// bounding box. Zero when a relation is broken; `None` outside the plane.
    pub clearance: Option<f64>,
}

impl Verdict {
    /// Whether every relation holds.
    pub fn is_exact(&self) -> bool {
        self.broken.is_empty()
    }
}

/// Checks every relation of `table` on the coordinates of `scene`. Bodies are matched to sites by name.
///
/// # Errors
/// A site has no body.
pub fn check(scene: &Scene, table: &Table) -> Result<Verdict> {
    let scene = scene.ordered_as(table.sites())?;
    let (broken, clearance) = verify::planar(&scene.planar()?, table.relations());
    Ok(Verdict { broken, clearance: Some(clearance) })
}

/// The Hamming and certificate distortion of `scene` against `table`.
///
/// # Errors
/// A site has no body.
pub fn distortion(scene: &Scene, table: &Table) -> Result<Distortion> {
    let arcs = Arcs::new(&scene.ordered_as(table.sites())?.planar()?);
    Ok(distortion_by(table, |pair| arcs.is_apart(pair)))
}

fn distortion_by(table: &Table, is_apart: impl Fn(&crate::Pair) -> bool) -> Distortion {
    let n = table.sites().len();
    let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let (mut wrong, mut all) = (0.0, 0.0);
    for relation in table.skeleton().relations() {
        all += relation.weight(n);
        if Kind::of(is_apart(&relation.pair)) != relation.kind {
            wrong += relation.weight(n);
        }
    }
    let entries = (n <= limits::FULL_SITES).then(|| {
        let closure = Closure::new(table, pair_count(n));
        let decided = all_pairs(n).filter_map(|pair| Some((pair, closure.decide(&pair)?)));
        decided.fold((0, 0), |(errors, count), (pair, kind)| {
            (errors + u64::from(wrong > 0.0 && Kind::of(is_apart(&pair)) != kind), count + 1)
        })
    });
    Distortion {
        hamming: entries.map(|(errors, _)| errors),
        hamming_share: entries.map(|(errors, count)| share(errors as f64, f64::from(count))),
        certificate: wrong,
        certificate_share: share(wrong, all),
    }
}
