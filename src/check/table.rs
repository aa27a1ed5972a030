//! The findings on a scene against a table of relations, and their JSON and text.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use separoid_core::files::report::NamedRelation;
use serde::Serialize;

use super::coordinates;
use crate::exact::{self, Verdict, Witness};
use crate::{Distortion, Failure, Relation, Result, Scene, Table};

/// A certificate distortion from here on is written with an exponent. It can reach 3^254.
const HUGE_DISTORTION: f64 = 1e15;

#[derive(Clone, Debug)]
pub struct TableFindings {
    pub table: Table,
    pub verdict: Verdict,
    exact_up_to: Option<usize>,
    distortion: Distortion,
    /// Every relation with its witness, if witnesses were asked for.
    witnessed: Option<Vec<Witnessed>>,
}

/// A relation of the table, and the proof of what is true of its two groups in the scene.
#[derive(Clone, Debug)]
struct Witnessed {
    relation: Relation,
    witness: Witness,
}

impl Witnessed {
    /// Returns whether the witness proves the relation, and not its opposite.
    fn holds(&self) -> bool {
        self.witness.kind() == self.relation.kind
    }
}

/// The fields of the JSON, which `docs/spec/reports.md` describes.
#[derive(Serialize)]
pub struct TableJson<'a> {
    exact: bool,
    relations: usize,
    broken: Vec<NamedRelation>,
    clearance: Option<f64>,
    distortion: Distortion,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_up_to: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witnesses: Option<Vec<WitnessedJson<'a>>>,
}

#[derive(Serialize)]
struct WitnessedJson<'a> {
    #[serde(flatten)]
    relation: NamedRelation,
    holds: bool,
    witness: &'a Witness,
}

impl TableFindings {
    /// Checks `scene`, whose bodies are in the order of the table's sites. `progress` is told the fraction done.
    pub fn new(
        scene: &Scene,
        table: Table,
        with_witnesses: bool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, Failure> {
        // Checking a relation is one step of the work, and finding its witness is another.
        let relations = table.len() as u64;
        let total_steps = if with_witnesses { 2 * relations } else { relations };
        let report_steps = |steps: u64| progress(steps as f64 / total_steps as f64);

        let verdict = exact::check_with(scene, &table, &report_steps)?;
        let exact_up_to = exact::exact_up_to_given(scene, &table, &verdict.broken)?;
        let distortion = exact::distortion_given(scene, &table, &verdict)?;
        let witnessed = if with_witnesses {
            Some(find_witnesses(scene, &table, &|done| report_steps(relations + done))?)
        } else {
            None
        };
        Ok(Self { table, verdict, exact_up_to, distortion, witnessed })
    }

    pub fn json<'a>(&'a self) -> TableJson<'a> {
        let witnessed_json = |witnessed: &'a Witnessed| WitnessedJson {
            relation: NamedRelation::new(&self.table, &witnessed.relation),
            holds: witnessed.holds(),
            witness: &witnessed.witness,
        };
        TableJson {
            exact: self.verdict.is_exact(),
            relations: self.table.len(),
            broken: NamedRelation::list(&self.table, &self.verdict.broken),
            clearance: self.verdict.clearance,
            distortion: self.distortion,
            exact_up_to: self.exact_up_to,
            witnesses: self.witnessed.as_ref().map(|all| all.iter().map(witnessed_json).collect()),
        }
    }

    /// Returns the text: a headline, and then every relation with its witness, or else only the broken relations.
    pub fn lines(&self) -> Vec<String> {
        let headline = if self.verdict.is_exact() { self.exact_headline() } else { self.inexact_headline() };
        let mut lines = vec![headline];
        if let Some(all) = &self.witnessed {
            for witnessed in all {
                let state = if witnessed.holds() { "holds " } else { "broken" };
                lines.push(format!("  {state}  {}", self.table.describe(&witnessed.relation)));
                lines.push(format!("          {}", describe_witness(&witnessed.witness)));
            }
        } else {
            for relation in &self.verdict.broken {
                lines.push(format!("  broken  {}", self.table.describe(relation)));
            }
        }
        lines
    }

    fn exact_headline(&self) -> String {
        let count = self.table.len();
        let mut text = format!("exact: {count} of {count} relations hold");
        if let Some(clearance) = self.verdict.clearance
            && count > 0
        {
            text += &format!("; clearance {:.3}%", 100.0 * clearance);
        }
        text
    }

    fn inexact_headline(&self) -> String {
        let Distortion { hamming, hamming_share, certificate, certificate_share, .. } = self.distortion;
        let mut text =
            format!("not exact: {} of {} relations broken", self.verdict.broken.len(), self.table.len());
        if let (Some(count), Some(fraction)) = (hamming, hamming_share) {
            text += &format!("; Hamming distortion {count} ({:.2}%)", 100.0 * fraction);
        }
        let weight = if certificate < HUGE_DISTORTION {
            certificate.to_string()
        } else {
            format!("{certificate:.3e}")
        };
        text += &format!("; certificate distortion {weight} ({:.2}%)", 100.0 * certificate_share);
        // Being exact up to one site says nothing, since a relation needs two.
        if let Some(sites @ 2..) = self.exact_up_to {
            text += &format!("; exact up to {sites} sites");
        }
        text
    }
}

/// Finds a witness for every relation, on all cores. `progress` is told how many have been begun.
fn find_witnesses(
    scene: &Scene,
    table: &Table,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Witnessed>, Failure> {
    let begun = AtomicU64::new(0);
    let prove = |relation: Relation| {
        progress(begun.fetch_add(1, Relaxed));
        Ok(Witnessed { relation, witness: exact::witness_typed(scene, &relation.pair)? })
    };
    let relations: Vec<Relation> = table.relations().collect();
    relations.into_par_iter().map(prove).collect()
}

/// Words a witness. It has exact fractions only where its floats are rounded, and the text then says so.
fn describe_witness(witness: &Witness) -> String {
    let (text, is_rounded) = match witness {
        Witness::Apart { normal, offset, exact_offset, .. } => {
            (format!("separated by {} · x = {offset:?}", coordinates(normal)), exact_offset.is_some())
        }
        Witness::Cross { point, exact_point, .. } => {
            (format!("both hold {}", coordinates(point)), exact_point.is_some())
        }
        other => (format!("{other:?}"), false),
    };
    if is_rounded { format!("{text} (rounded)") } else { text }
}
