//! A finished reconstruction: the scene, and the exact verdict on it.

use serde_json::{Value, json};

use super::Fingerprints;
use crate::compute::trace::{self, Phase};
use crate::exact::{exact_up_to_given, verify};
use crate::formats::json::{relation_value, scene_line};
use crate::scene::Point;
use crate::table::Scope;
use crate::table::obstruction::{Obstruction, obstruction};
use crate::{Relation, Result, Scene, Table};

/// Whether a scene keeps its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every relation holds, checked in exact arithmetic on the scene's coordinates.
    Exact,
    /// This is the best scene found: by its wrong pairs, then triples, then certificate distortion. An exact one may exist.
    NotFound,
    /// As `NotFound`, with a proof that no planar scene keeps the table.
    Impossible,
}

impl Status {
    /// The word that reports use: `exact`, `not-found` or `impossible`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::NotFound => "not-found",
            Self::Impossible => "impossible",
        }
    }
}

/// A scene for a table, and how well it keeps it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// One body for each site, in the table's order, within ±1.5.
    pub scene: Scene,
    /// Whether the scene is exact.
    pub status: Status,
    /// The table's relations that the scene gets wrong.
    pub broken: Vec<Relation>,
    /// The least gap or overlap depth, over the longer side of the scene; zero when a relation is broken.
    pub clearance: f64,
    /// Unless the scene is exact, the greatest k such that every relation among at most k sites holds.
    pub exact_up_to: Option<usize>,
    pub(crate) table: Table,
    obstruction: Option<Obstruction>,
    fingerprint: String,
}

/// A table, and what is known of it before any search.
pub(super) struct Subject {
    pub table: Table,
    /// Left out where the table is its own.
    skeleton: Option<Table>,
    pub obstruction: Option<Obstruction>,
    fingerprint: String,
}

impl Subject {
    pub fn new(table: Table, dimension: usize, fingerprints: &Fingerprints) -> Self {
        let skeleton = table.reduced();
        let (obstruction, fingerprint) =
            (obstruction(skeleton.as_ref().unwrap_or(&table), dimension), fingerprints.of(&table));
        Self { table, skeleton, obstruction, fingerprint }
    }

    pub fn skeleton(&self) -> &Table {
        self.skeleton.as_ref().unwrap_or(&self.table)
    }
}

/// Polygons in site order.
pub(super) struct Drawn {
    pub polygons: Vec<Vec<Point>>,
    /// The broken relations and the clearance, where these very polygons have been checked against the table.
    pub verdict: Option<(Vec<Relation>, f64)>,
}

impl Reconstruction {
    pub(super) fn new(
        Subject { table, obstruction, fingerprint, .. }: Subject,
        Drawn { polygons, verdict }: Drawn,
    ) -> Result<Self> {
        let check =
            || trace::span(Phase::Host, "exact check", 1, || verify::planar(&polygons, table.relations()));
        let (broken, clearance) = verdict.unwrap_or_else(check);
        let status = match (broken.is_empty(), &obstruction) {
            (true, _) => Status::Exact,
            (false, None) => Status::NotFound,
            (false, Some(_)) => Status::Impossible,
        };
        let scene = Scene::from_polygons(table.sites(), polygons)?.with_id(table.id().map(Into::into));
        let exact_up_to = exact_up_to_given(&scene, &table, &broken)?;
        Ok(Self { scene, status, broken, clearance, exact_up_to, table, obstruction, fingerprint })
    }

    /// Why no planar scene exists, in plain words, when the status is [`Status::Impossible`].
    pub fn proof(&self) -> Option<String> {
        self.obstruction.as_ref().map(|obstruction| obstruction.explain(&self.table))
    }

    /// The scene with its `"report"`, as one line of JSON.
    pub fn to_json(&self) -> String {
        let broken: Vec<Value> =
            self.broken.iter().map(|relation| relation_value(&self.table, relation)).collect();
        let mut report = json!({"status": self.status.name(), "broken": broken, "clearance": self.clearance});
        if let Some(sites) = self.exact_up_to {
            report["exact_up_to"] = sites.into();
        }
        report["scope"] = json!(Scope::of(&self.table));
        if let Some(obstruction) = &self.obstruction {
            report["proof"] = obstruction.to_value(&self.table);
        }
        report["fingerprint"] = self.fingerprint.as_str().into();
        scene_line(&self.scene, Some(report))
    }
}
