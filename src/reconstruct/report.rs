//! A finished reconstruction: the scene, and the exact verdict on it.

use separoid_core::exact::solid::Solids;
use separoid_core::files::json::{relation_value, scene_line};
use separoid_core::scene::{Point, Point3};
use separoid_core::table::Scope;
use separoid_core::table::obstruction::{Obstruction, obstruction};
use serde_json::{Value, json};

use super::Fingerprints;
use super::sets::Zoning;
use crate::compute::trace::{self, Phase};
use crate::exact::{SetsVerdict, confirm, exact_up_to_given};
use crate::figure::Figure;
use crate::figure::claim::Claim;
use crate::{Body, Relation, Result, Scene, Sets, Table};

/// Whether a scene keeps its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every relation holds, checked in exact arithmetic on the scene's coordinates.
    Exact,
    /// This is the best scene found: by its wrong pairs, then triples, then certificate distortion. An exact one may exist.
    NotFound,
    /// As `NotFound`, with a proof that no scene of its dimension keeps the table.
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
    /// The least gap or overlap depth, over the longest side of the scene; zero when a relation is broken.
    pub clearance: f64,
    /// Unless the scene is exact, the greatest k such that every relation among at most k sites holds.
    pub exact_up_to: Option<usize>,
    /// For sets, the verdict on the zones. The table is then that of their pairs.
    pub sets_verdict: Option<SetsVerdict>,
    pub(crate) table: Table,
    zoning: Option<Zoning>,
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

/// The vertices that are written, in site order.
pub(super) enum Bodies {
    Planar(Vec<Vec<Point>>),
    Solid(Vec<Vec<Point3>>),
}

impl Bodies {
    fn into_scene(self, table: &Table) -> Result<Scene> {
        let names = table.sites().iter();
        Scene::new(match self {
            Self::Planar(all) => names.zip(all).map(|(name, body)| Body::new(name, body)).collect(),
            Self::Solid(all) => names.zip(all).map(|(name, body)| Body::solid(name, body)).collect(),
        })
    }

    /// The table's relations that are broken, and the clearance. What cannot be checked counts as broken.
    pub fn verdict(&self, table: &Table) -> (Vec<Relation>, f64) {
        trace::span(Phase::Host, "exact check", 1, || match self {
            Self::Planar(polygons) => confirm::planar(polygons, &[], table, &|_| None),
            Self::Solid(all) => Self::Solid(all.clone())
                .into_scene(table)
                .and_then(|scene| Solids::new(&scene)?.verdict(&mut table.relations()))
                .unwrap_or_else(|_| (table.relations().collect(), 0.0)),
        })
    }
}

pub(super) struct Drawn {
    pub bodies: Bodies,
    /// The broken relations and the clearance, where these very bodies have been checked against the table.
    pub verdict: Option<(Vec<Relation>, f64)>,
}

impl Reconstruction {
    pub(super) fn new(
        Subject { table, obstruction, fingerprint, .. }: Subject,
        Drawn { bodies, verdict }: Drawn,
    ) -> Result<Self> {
        let (broken, clearance) = verdict.unwrap_or_else(|| bodies.verdict(&table));
        let status = match (broken.is_empty(), &obstruction) {
            (true, _) => Status::Exact,
            (false, None) => Status::NotFound,
            (false, Some(_)) => Status::Impossible,
        };
        let scene = bodies.into_scene(&table)?.with_id(table.id().map(Into::into));
        let exact_up_to = exact_up_to_given(&scene, &table, &broken)?;
        Ok(Self {
            scene,
            status,
            broken,
            clearance,
            exact_up_to,
            sets_verdict: None,
            table,
            zoning: None,
            obstruction,
            fingerprint,
        })
    }

    /// Polygons in site order, as a picture of sets.
    pub(super) fn of_sets(zoning: Zoning, polygons: Vec<Vec<Point>>, fingerprint: String) -> Result<Self> {
        let (sets, table) = (&zoning.sets, zoning.sets.pairwise());
        let (broken, clearance) = separoid_core::exact::verify::planar(&polygons, table.relations());
        let scene = Scene::from_polygons(sets.sites(), polygons)?.with_id(sets.id().map(Into::into));
        let verdict = trace::span(Phase::Host, "exact check", 1, || crate::exact::check_sets(&scene, sets))?;
        let status = match (verdict.is_exact(), zoning.forced.is_empty()) {
            (true, _) => Status::Exact,
            (false, true) => Status::NotFound,
            (false, false) => Status::Impossible,
        };
        let (exact_up_to, sets_verdict, zoning) = (verdict.exact_up_to(sets), Some(verdict), Some(zoning));
        Ok(Self {
            scene,
            status,
            broken,
            clearance,
            exact_up_to,
            sets_verdict,
            table,
            zoning,
            obstruction: None,
            fingerprint,
        })
    }

    /// The table that the scene was to keep. For sets, it is that of their pairs.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Whether this is a picture of sets whose areas are to follow the counts.
    pub(crate) fn is_proportional(&self) -> bool {
        self.zoning.as_ref().is_some_and(|zoning| zoning.areas == super::Areas::Proportional)
    }

    /// The sets that the scene shows, if it is a picture of sets.
    pub fn sets(&self) -> Option<&Sets> {
        self.zoning.as_ref().map(|zoning| &zoning.sets)
    }

    /// Whether the plane has been proved hopeless, and no proof is found against three dimensions.
    pub(crate) fn may_fit_in_space(&self) -> bool {
        self.obstruction.as_ref().is_some_and(|proof| proof.dimension == 2)
            && obstruction(&self.table, 3).is_none()
    }

    /// Why no scene of this dimension exists, in plain words, when the status is [`Status::Impossible`].
    pub fn proof(&self) -> Option<String> {
        let forced = self.zoning.as_ref().and_then(|zoning| zoning.forced.first());
        let explained = self.obstruction.as_ref().map(|obstruction| obstruction.explain(&self.table));
        explained.or(forced.map(|forced| forced.explanation.clone()))
    }

    /// The figure of the scene, with a caption that says what is certified and, in a few lines, what is lost.
    pub fn figure(&self) -> Figure<'_> {
        if let Some(sets) = self.sets() {
            return Figure::new(&self.scene).sets(sets);
        }
        let claim = Claim {
            status: self.status.name().into(),
            clearance: Some(self.clearance),
            proof: self.proof(),
            scope: Some(Scope::of(&self.table)),
        };
        Figure::new(&self.scene).claim(Some(claim), &self.table, &self.broken, true)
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
        if let Some((zoning, verdict)) = self.zoning.as_ref().zip(self.sets_verdict.as_ref()) {
            zoning.describe(verdict, &mut report);
        }
        report["fingerprint"] = self.fingerprint.as_str().into();
        scene_line(&self.scene, Some(report))
    }
}
