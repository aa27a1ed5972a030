//! Ground truth in exact arithmetic: a scene's table, and the verdict on a scene. No GPU.
//!
//! ```
//! use separoid_core::{Generator, exact};
//! let scene = Generator::new(6, 0).scene(0)?;
//! let table = exact::skeleton(&scene)?;
//! assert!(exact::check(&scene, &table)?.is_exact());
//! # Ok::<(), separoid_core::Error>(())
//! ```

#[doc(hidden)]
pub mod arcs;
#[doc(hidden)]
pub mod confirm;
mod lp;
#[doc(hidden)]
pub mod polygon;
#[doc(hidden)]
pub mod predicates;
#[doc(hidden)]
pub mod reduction;
mod search;
mod smallest;
#[doc(hidden)]
pub mod solid;
#[doc(hidden)]
pub mod sweep;
#[cfg(test)]
pub(crate) mod tests;
#[doc(hidden)]
pub mod verify;
mod witness;
#[doc(hidden)]
pub mod zones;

use arcs::Arcs;
use reduction::{Reduction, decide, in_plane};
pub use smallest::exact_up_to;
#[doc(hidden)]
pub use smallest::{exact_up_to_given, smallest_wrong};
pub use witness::{Weight, Witness, witness};
pub use zones::{Region, SetsVerdict, check_sets, regions, sets};

use crate::table::{Closure, all_pairs, pair_count};
use crate::{Distortion, Kind, Pair, Relation, Result, Scene, Table, limits};

/// The maximal separations and minimal crossings of a scene, in any dimension.
///
/// # Errors
/// The skeleton has more than two million relations or, above two dimensions, could have.
pub fn skeleton(scene: &Scene) -> Result<Table> {
    Ok(Reduction::new(scene, false, None)?.run(&|_| {})?)
}

/// The relation of every two single sites of a scene, in any dimension.
pub fn pairwise(scene: &Scene) -> Result<Table> {
    Ok(Reduction::new(scene, true, None)?.run(&|_| {})?)
}

/// The [`skeleton`] of a scene, or its [`pairwise`] table. Above two dimensions, `progress` is told the share
/// that is done, from any thread.
///
/// # Errors
/// As [`skeleton`].
pub fn table_with(scene: &Scene, pairwise: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Table> {
    let reduction = Reduction::new(scene, pairwise, None)?;
    Ok(reduction.run(&|done| progress(done as f64 / reduction.steps.max(1) as f64))?)
}

/// What exact arithmetic says of a scene against a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The listed relations that do not hold, numbered by the table's sites.
    pub broken: Vec<Relation>,
    /// The least gap or overlap depth over the listed relations, over the longer side of the scene's
    /// bounding box. Zero when a relation is broken; `None` unless the scene is planar or solid.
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
    check_with(scene, table, &|_| {})
}

/// As [`check`]. Above two dimensions, `progress` is told how many relations are done.
#[doc(hidden)]
pub fn check_with(scene: &Scene, table: &Table, progress: &(dyn Fn(u64) + Sync)) -> Result<Verdict> {
    let scene = scene.ordered_as(table.sites())?;
    if let Some(bodies) = in_plane(&scene) {
        let (broken, clearance) = verify::planar(&bodies, table.relations());
        return Ok(Verdict { broken, clearance: (scene.dimension() == 2).then_some(clearance) });
    }
    if scene.dimension() == 3 {
        let mut counted = table.relations().zip(0..).map(|(relation, done)| {
            progress(done);
            relation
        });
        let (broken, clearance) = solid::Solids::new(&scene)?.verdict(&mut counted)?;
        return Ok(Verdict { broken, clearance: Some(clearance) });
    }
    let kinds = decide(&scene, &[table.apart(), table.cross()].concat(), progress)?;
    let broken = table.relations().zip(kinds).filter(|(relation, kind)| relation.kind != *kind);
    Ok(Verdict { broken: broken.map(|(relation, _)| relation).collect(), clearance: None })
}

/// The Hamming and certificate distortion of `scene` against `table`.
///
/// # Errors
/// A site has no body.
pub fn distortion(scene: &Scene, table: &Table) -> Result<Distortion> {
    let scene = scene.ordered_as(table.sites())?;
    let Some(bodies) = in_plane(&scene) else {
        return distortion_given(&scene, table, &check(&scene, table)?);
    };
    let (arcs, certificates) = (Arcs::new(&bodies), table.skeleton());
    let is_broken = |relation: &Relation| Kind::of(arcs.is_apart(&relation.pair)) != relation.kind;
    let hamming = match certificates.relations().any(|relation| is_broken(&relation)) {
        true => hamming(table, |pair| arcs.is_apart(pair)),
        false => no_errors(table),
    };
    Ok(measures(&certificates, is_broken, hamming))
}

/// As [`distortion`], where [`check`] has already given its verdict.
#[doc(hidden)]
pub fn distortion_given(scene: &Scene, table: &Table, verdict: &Verdict) -> Result<Distortion> {
    if verdict.is_exact() {
        return Ok(measures(table, |_| false, no_errors(table)));
    }
    if scene.dimension() <= 2 {
        return distortion(scene, table);
    }
    let mut errors = None;
    if table.sites().len() <= limits::FULL_SITES {
        let truth = skeleton(&scene.ordered_as(table.sites())?)?;
        let closure = Closure::new(&truth, pair_count(truth.sites().len()));
        errors = hamming(table, |pair| closure.is_apart(pair));
    }
    Ok(measures(&table.skeleton(), |relation| verdict.broken.binary_search(relation).is_ok(), errors))
}

/// The wrong entries of the full table, and those that `table` decides; `None` where it is not enumerated.
fn hamming(table: &Table, is_apart: impl Fn(&Pair) -> bool) -> Option<[u64; 2]> {
    let n = Some(table.sites().len()).filter(|&n| n <= limits::FULL_SITES)?;
    let closure = Closure::new(table, pair_count(n));
    let decided = all_pairs(n).filter_map(|pair| Some(closure.decide(&pair)? != Kind::of(is_apart(&pair))));
    Some(decided.fold([0, 0], |[errors, count], wrong| [errors + u64::from(wrong), count + 1]))
}

/// A scene that keeps every certificate keeps all that they imply, so nothing need be enumerated.
fn no_errors(table: &Table) -> Option<[u64; 2]> {
    (table.sites().len() <= limits::FULL_SITES).then_some([0, 0])
}

fn measures(
    certificates: &Table,
    is_broken: impl Fn(&Relation) -> bool,
    hamming: Option<[u64; 2]>,
) -> Distortion {
    let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let add = |sum: f64, relation: Relation| sum + relation.weight(certificates.sites().len());
    let wrong = certificates.relations().filter(is_broken).fold(0.0, add);
    Distortion {
        hamming: hamming.map(|[errors, _]| errors),
        hamming_share: hamming.map(|[errors, count]| share(errors as f64, count as f64)),
        certificate: wrong,
        certificate_share: share(wrong, certificates.relations().fold(0.0, add)),
    }
}
