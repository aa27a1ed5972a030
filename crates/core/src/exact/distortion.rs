//! How wrong an inexact scene is, by the two measures of [`Distortion`].
//!
//! The Hamming distortion enumerates every pair of groups, so it is computed only for small tables. The certificate
//! distortion needs only the table's skeleton. Both count exact verdicts.

use super::arcs::Arcs;
use super::reduction::{Reduction, in_plane};
use super::verdict::{Verdict, check};
use crate::table::{Closure, all_pairs, pair_count};
use crate::{Distortion, Failure, Kind, Pair, Relation, Result, Scene, Table, limits};

/// Measures the Hamming and the certificate distortion of `scene` against `table`.
///
/// # Errors
/// A site of the table has no body in the scene.
pub fn distortion(scene: &Scene, table: &Table) -> Result<Distortion> {
    let scene = scene.ordered_as(table.sites())?;
    let Some(bodies) = in_plane(&scene) else {
        return Ok(distortion_given(&scene, table, &check(&scene, table)?)?);
    };
    let arcs = Arcs::new(&bodies);
    let certificates = table.skeleton();
    let is_broken = |relation: &Relation| Kind::of(arcs.is_apart(&relation.pair)) != relation.kind;
    let hamming = if !is_enumerable(table) {
        None
    } else if certificates.relations().any(|relation| is_broken(&relation)) {
        Some(HammingCount::new(table, |pair| arcs.is_apart(pair)))
    } else {
        Some(HammingCount::NO_ERRORS)
    };
    Ok(summarise(&certificates, is_broken, hamming))
}

/// Does the same as [`distortion`], for a caller that already has the `verdict` of [`check`].
#[doc(hidden)]
pub fn distortion_given(scene: &Scene, table: &Table, verdict: &Verdict) -> Result<Distortion, Failure> {
    if verdict.is_exact() {
        let hamming = if is_enumerable(table) { Some(HammingCount::NO_ERRORS) } else { None };
        return Ok(summarise(table, |_| false, hamming));
    }
    if scene.dimension() <= 2 {
        return Ok(distortion(scene, table)?);
    }
    let mut hamming = None;
    if is_enumerable(table) {
        // The scene's own skeleton answers for every pair, with far fewer linear programs than one for each.
        let ordered = scene.ordered_as(table.sites())?;
        let is_pairwise = false;
        let actual = Reduction::new(&ordered, is_pairwise, None)?.run(&|_| {})?;
        let closure = Closure::new(&actual, pair_count(actual.sites().len()));
        hamming = Some(HammingCount::new(table, |pair| closure.is_apart(pair)));
    }
    // The broken relations are in the table's order, which is sorted.
    let is_broken = |relation: &Relation| verdict.broken.binary_search(relation).is_ok();
    Ok(summarise(&table.skeleton(), is_broken, hamming))
}

/// Returns whether the table has few enough sites for every pair of groups to be enumerated.
fn is_enumerable(table: &Table) -> bool {
    table.sites().len() <= limits::FULL_SITES
}

/// A count of the entries of the full table.
#[derive(Clone, Copy)]
struct HammingCount {
    /// The number of entries that the scene gets wrong.
    errors: u64,
    /// The number of entries that the table decides.
    decided: u64,
}

impl HammingCount {
    /// The count for a scene that keeps every certificate. It keeps all that they imply, so nothing is enumerated.
    const NO_ERRORS: Self = Self { errors: 0, decided: 0 };

    /// Compares every entry that `table` decides with the scene, for which `is_apart` answers.
    fn new(table: &Table, is_apart: impl Fn(&Pair) -> bool) -> Self {
        let sites = table.sites().len();
        let closure = Closure::new(table, pair_count(sites));
        let mut count = Self { errors: 0, decided: 0 };
        for pair in all_pairs(sites) {
            let Some(wanted) = closure.decide(&pair) else { continue };
            count.decided += 1;
            if wanted != Kind::of(is_apart(&pair)) {
                count.errors += 1;
            }
        }
        count
    }
}

/// Adds up the weights of the broken certificates, and puts both measures together.
fn summarise(
    certificates: &Table,
    is_broken: impl Fn(&Relation) -> bool,
    hamming: Option<HammingCount>,
) -> Distortion {
    let mut broken_weight = 0.0;
    let mut total_weight = 0.0;
    for relation in certificates.relations() {
        let weight = relation.weight(certificates.sites().len());
        total_weight += weight;
        if is_broken(&relation) {
            broken_weight += weight;
        }
    }
    let fraction = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    Distortion {
        hamming: hamming.map(|count| count.errors),
        hamming_share: hamming.map(|count| fraction(count.errors as f64, count.decided as f64)),
        certificate: broken_weight,
        certificate_share: fraction(broken_weight, total_weight),
    }
}
