//! A finished reconstruction: the scene, and the exact verdict on it.
//!
//! Every search ends here. The status is never the search's own opinion of its layout: it follows from a check in
//! exact arithmetic on the very coordinates that are returned, and from a proof where it says that no scene exists.

use separoid_core::exact::solid::Solids;
use separoid_core::exact::verify;
use separoid_core::files::json::scene_line;
use separoid_core::files::report::{CountedZone, NamedRelation, Proof, Report, zone_list};
use separoid_core::scene::{Placement, Point, Point3, Pose, Rotation};
use separoid_core::table::Scope;
use separoid_core::table::obstruction::{Obstruction, obstruction};

use super::points::Findings;
use super::sets::Zoning;
use super::{Areas, Fingerprints};
use crate::compute::trace::{self, Phase};
use crate::exact::{SetsVerdict, check_sets, confirm, exact_up_to_given};
use crate::figure::Figure;
use crate::figure::claim::Claim;
use crate::message::Note;
use crate::{Body, ClassPair, Relation, Result, Scene, Sets, Table};

/// Whether a scene keeps its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every relation holds, checked in exact arithmetic on the scene's coordinates.
    Exact,
    /// The scene is the best one found, and an exact one may exist. Scenes are ranked by their wrong pairs, then by
    /// their wrong triples, and then by certificate distortion. This is also the status of labelled points whose larger
    /// relations were left undecided, though none that was decided is broken.
    NotFound,
    /// The scene is the best one found, and there is a proof that no scene of its dimension keeps the table.
    Impossible,
}

impl Status {
    /// Returns the word that reports use: `exact`, `not-found` or `impossible`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::NotFound => "not-found",
            Self::Impossible => "impossible",
        }
    }

    pub(super) fn from_name(name: &str) -> Option<Self> {
        [Self::Exact, Self::NotFound, Self::Impossible].into_iter().find(|status| status.name() == name)
    }

    fn of(is_exact: bool, is_proved_impossible: bool) -> Self {
        if is_exact {
            Self::Exact
        } else if is_proved_impossible {
            Self::Impossible
        } else {
            Self::NotFound
        }
    }
}

/// A table, and what is known of it before any search.
pub(super) struct Subject {
    pub table: Table,
    /// The table's skeleton, or `None` if the table is its own skeleton.
    skeleton: Option<Table>,
    /// A proof that no scene of the wanted dimension keeps the table, if one was found.
    pub obstruction: Option<Obstruction>,
    pub findings: Findings,
    fingerprint: String,
}

impl Subject {
    pub fn new(table: Table, dimension: usize, fingerprints: &Fingerprints) -> Self {
        let skeleton = table.reduced();
        let obstruction = obstruction(skeleton.as_ref().unwrap_or(&table), dimension);
        let fingerprint = fingerprints.of_table(&table);
        let mut findings = Findings::default();
        findings.report.set_aside = table.listed_aside();
        Self { table, skeleton, obstruction, findings, fingerprint }
    }

    /// Returns the fewest relations that imply all of the table.
    pub fn skeleton(&self) -> &Table {
        self.skeleton.as_ref().unwrap_or(&self.table)
    }
}

/// The vertices of each body as they will be written, in the order of the sites.
pub(super) enum Bodies {
    Planar(Vec<Vec<Point>>),
    Solid(Vec<Vec<Point3>>),
}

impl Bodies {
    fn into_scene(self, table: &Table) -> Result<Scene> {
        let names = table.sites().iter();
        Scene::new(match self {
            Self::Planar(bodies) => names.zip(bodies).map(|(name, body)| Body::new(name, body)).collect(),
            Self::Solid(bodies) => names.zip(bodies).map(|(name, body)| Body::solid(name, body)).collect(),
        })
    }

    /// Checks the bodies against `table` in exact arithmetic, and returns the broken relations and the clearance.
    pub fn verdict(&self, table: &Table) -> (Vec<Relation>, f64) {
        trace::span(Phase::Host, "exact check", 1, || match self {
            Self::Planar(polygons) => confirm::planar(polygons, &[], table, &|_| None),
            // What cannot be checked counts as broken.
            Self::Solid(bodies) => {
                solid_verdict(bodies, table).unwrap_or_else(|_| (table.relations().collect(), 0.0))
            }
        })
    }
}

fn solid_verdict(bodies: &[Vec<Point3>], table: &Table) -> Result<(Vec<Relation>, f64)> {
    let scene = Bodies::Solid(bodies.to_vec()).into_scene(table)?;
    Solids::new(&scene)?.verdict(&mut table.relations())
}

/// The bodies with which a search ends.
pub(super) struct Drawn {
    pub bodies: Bodies,
    /// The broken relations and the clearance, if these very bodies have already been checked against the whole table.
    pub verdict: Option<(Vec<Relation>, f64)>,
}

/// A scene for a table, and how well it keeps it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The scene has one body for each site, in the table's order, and its coordinates are within ±1.5.
    pub scene: Scene,
    /// Whether the scene is exact.
    pub status: Status,
    /// The table's relations that the scene gets wrong.
    pub broken: Vec<Relation>,
    /// The smallest gap or overlap depth, as a fraction of the scene's longest side. It is 0 if a relation is broken.
    pub clearance: f64,
    /// Unless the scene is exact, the greatest k such that every relation among at most k sites holds.
    pub exact_up_to: Option<usize>,
    /// For a picture of sets, the verdict on the zones. The table is then that of the pairs of sets.
    pub sets_verdict: Option<SetsVerdict>,
    pub(super) table: Table,
    zoning: Option<Zoning>,
    obstruction: Option<Obstruction>,
    findings: Findings,
    fingerprint: String,
}

impl Reconstruction {
    /// Makes the result for a table, and checks the bodies unless the search has done so.
    pub(super) fn new(subject: Subject, drawn: Drawn) -> Result<Self> {
        let Subject { table, obstruction, findings, fingerprint, .. } = subject;
        let (broken, clearance) = match drawn.verdict {
            Some(verdict) => verdict,
            None => drawn.bodies.verdict(&table),
        };
        let scene = drawn.bodies.into_scene(&table)?.with_id(table.id().map(Into::into));
        // Nothing is claimed of relations that were not decided.
        let decided_up_to = findings.report.decided_up_to.filter(|_| findings.is_cut_short);
        let exact_up_to = exact_up_to_given(&scene, &table, &broken)?.into_iter().chain(decided_up_to).min();
        Ok(Self {
            status: Status::of(broken.is_empty() && !findings.is_cut_short, obstruction.is_some()),
            exact_up_to,
            scene,
            broken,
            clearance,
            sets_verdict: None,
            table,
            zoning: None,
            obstruction,
            findings,
            fingerprint,
        })
    }

    /// Makes the result for sets from one polygon for each set, and checks the zones that they form.
    pub(super) fn of_sets(zoning: Zoning, polygons: Vec<Vec<Point>>, fingerprint: String) -> Result<Self> {
        let sets = &zoning.sets;
        let table = sets.pairwise();
        let (broken, clearance) = verify::planar(&polygons, table.relations());
        let scene = Scene::from_polygons(sets.sites(), polygons)?.with_id(sets.id().map(Into::into));
        let verdict = trace::span(Phase::Host, "exact check", 1, || check_sets(&scene, sets))?;
        Ok(Self {
            status: Status::of(verdict.is_exact(), !zoning.forced.is_empty()),
            exact_up_to: verdict.exact_up_to(sets),
            scene,
            broken,
            clearance,
            sets_verdict: Some(verdict),
            table,
            zoning: Some(zoning),
            obstruction: None,
            findings: Findings::default(),
            fingerprint,
        })
    }

    /// Turns a planar scene, and checks it again. It is turned in a way that keeps the verdict, if one does.
    pub(super) fn turned(self, rotation: Rotation) -> Result<Self> {
        let bodies: Vec<Vec<Point>> = self.scene.planar()?.into_iter().map(Vec::from).collect();
        let pose = Pose::Turned(rotation);
        let Self { table, zoning, obstruction, findings, fingerprint, broken, sets_verdict, .. } = self;
        let (mut turned, is_kept) = if let Some((zoning, before)) = zoning.zip(sets_verdict) {
            let check = |polygons: &[Vec<Point>]| {
                check_sets(&Scene::from_polygons(zoning.sets.sites(), polygons.to_vec())?, &zoning.sets)
            };
            let is_kept = |verdict: &SetsVerdict| verdict.has_faults_of(&before);
            let (placement, verdict) = Placement::find(&bodies, pose, check, is_kept)?;
            (Self::of_sets(zoning, placement.polygons, fingerprint)?, is_kept(&verdict))
        } else {
            let check = |polygons: &[Vec<Point>]| Ok(Bodies::Planar(polygons.to_vec()).verdict(&table));
            let (placement, verdict) =
                Placement::find(&bodies, pose, check, |(now, _)| now.len() <= broken.len())?;
            let is_kept = verdict.0.len() <= broken.len();
            let subject = Subject { table, skeleton: None, obstruction, findings, fingerprint };
            let drawn = Drawn { bodies: Bodies::Planar(placement.polygons), verdict: Some(verdict) };
            (Self::new(subject, drawn)?, is_kept)
        };
        if !is_kept {
            turned.findings.notes.push(Rotation::warning());
        }
        Ok(turned)
    }

    /// Returns the table that the scene was to keep. For sets, it is the table of their pairs.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Returns the sets that the scene shows, if it is a picture of sets.
    pub fn sets(&self) -> Option<&Sets> {
        self.zoning.as_ref().map(|zoning| &zoning.sets)
    }

    /// For [labelled points](super::Goal::Points), returns how clearly each two classes are apart or how deeply they
    /// cross. For any other goal it is empty.
    pub fn pairs(&self) -> &[ClassPair] {
        self.findings.report.pairs.as_deref().unwrap_or_default()
    }

    /// For labelled points, returns the k such that all relations among at most k classes were decided.
    pub fn decided_up_to(&self) -> Option<usize> {
        self.findings.report.decided_up_to
    }

    /// Returns what a user should be told besides the verdict, such as which rows of labelled points were set aside.
    #[doc(hidden)]
    pub fn notes(&self) -> &[Note] {
        &self.findings.notes
    }

    /// Returns why no scene of this dimension exists, in plain words, when the status is [`Status::Impossible`].
    pub fn proof(&self) -> Option<String> {
        if let Some(obstruction) = &self.obstruction {
            return Some(obstruction.explain(&self.table));
        }
        let forced = self.zoning.as_ref()?.forced.first()?;
        Some(forced.explanation.clone())
    }

    /// Returns whether three dimensions are worth trying: the table is proved impossible in the plane, and a search
    /// for such a proof in space finds none.
    #[doc(hidden)]
    pub fn may_fit_in_space(&self) -> bool {
        let is_impossible_in_plane = self.obstruction.as_ref().is_some_and(|proof| proof.dimension == 2);
        is_impossible_in_plane && obstruction(&self.table, 3).is_none()
    }

    /// Returns the figure of the scene, with a caption that says what is certified and, in a few lines, what is lost.
    pub fn figure(&self) -> Figure<'_> {
        if let Some(Zoning { sets, areas, .. }) = &self.zoning {
            return Figure::new(&self.scene).sets(sets).proportional(*areas == Areas::Proportional);
        }
        let claim = Claim {
            status: self.status.name().into(),
            clearance: Some(self.clearance),
            proof: self.proof(),
            scope: Some(Scope::of(&self.table)),
            points: Box::new(self.findings.report.clone()),
        };
        Figure::new(&self.scene).claim(Some(claim), &self.table, &self.broken, true)
    }

    /// Returns the scene with its `"report"`, as one line of JSON.
    pub fn to_json(&self) -> String {
        scene_line(&self.scene, Some(self.report()))
    }

    fn report(&self) -> Report {
        let table = &self.table;
        let mut report = Report {
            status: Some(self.status.name().into()),
            broken: NamedRelation::list(table, &self.broken),
            clearance: Some(self.clearance),
            exact_up_to: self.exact_up_to,
            scope: Some(Scope::of(table)),
            proof: self.obstruction.as_ref().map(|obstruction| Proof::of_obstruction(table, obstruction)),
            points: self.findings.report.clone(),
            fingerprint: Some(self.fingerprint.clone()),
            ..Report::default()
        };
        if let (Some(zoning), Some(verdict)) = (&self.zoning, &self.sets_verdict) {
            let sets = &zoning.sets;
            report.missing_zones = Some(zone_list(sets, &verdict.missing));
            report.empty_zones = Some(zone_list(sets, &verdict.empty));
            report.areas = Some(match zoning.areas {
                Areas::Legible => "legible".into(),
                Areas::Proportional => "proportional".into(),
            });
            report.area_error = Some(verdict.area_error);
            report.area_ratio = Some(verdict.area_ratio);
            report.zones = Some(CountedZone::list(sets));
            report.in_no_set = Some(sets.in_no_set()).filter(|&count| count > 0.0);
            report.proof = zoning.forced.first().map(|forced| Proof::of_forced_zone(sets, forced));
            report.forced = zoning.forced.iter().map(|forced| Proof::of_forced_zone(sets, forced)).collect();
        }
        report
    }
}
