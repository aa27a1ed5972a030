//! Writes figures to files, and makes the figure of a stored scene.
//!
//! The caption of a stored scene has one of two sources: the report that was written with the scene, which is
//! repeated without being checked, or a new exact check against a table.

use std::path::Path;

use separoid_core::files::report::{self, CountedZone, NamedRelation};
use separoid_core::files::{atomic, extension};
use separoid_core::{Relation, Result, Scene, Sets, Table, exact, require};

use super::glb;
use crate::Figure;
use crate::claim::{Claim, NOT_EXACT};
pub use crate::output::{Remarks, check_size};

/// Returns whether the path's extension is that of a figure.
pub fn is_figure(path: &Path) -> bool {
    matches!(extension(path).as_str(), "svg" | "png" | "pdf" | "html" | "glb")
}

/// Refuses a path that is not a figure's.
pub fn check_path(path: &Path) -> Result<()> {
    require!(is_figure(path), "{}: a figure is a .pdf, .html, .glb, .svg or .png file", path.display());
    Ok(())
}

impl Figure<'_> {
    /// Writes the figure in the format that the extension names: `.svg`, `.png`, `.pdf`, `.html` or, for a
    /// solid scene, `.glb`. The file is replaced whole or not at all.
    ///
    /// # Errors
    /// The extension is none of these, the figure cannot be drawn, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        check_path(path)?;
        let bytes = match extension(path).as_str() {
            "png" => self.png()?,
            "pdf" => self.pdf()?,
            "html" => self.html()?.into_bytes(),
            "glb" => glb::glb(self.scene(), &self.fills()?)?,
            _ => self.svg()?.into_bytes(),
        };
        atomic::write(path, &bytes)
    }

    /// Takes the status and the proof of the caption from the report in `json`, which is the scene as the search
    /// wrote it. A check can only say that a scene is not exact, while the search may have proved that none is.
    ///
    /// The status changes only if the figure and the report agree that the scene is not exact, or the report says that
    /// the table lacks relations. What the report says of labelled points and of hulls is taken in any case.
    ///
    /// # Errors
    /// The report is malformed.
    #[doc(hidden)]
    pub fn restating(mut self, json: &str) -> Result<Self> {
        if let Report::Table { claim: Some(stored), .. } = Report::read(json, self.scene())?
            && let Some(claim) = &mut self.claim
        {
            let lacks_relations =
                stored.points.decided_up_to.is_some_and(|size| size < self.scene.bodies().len());
            if stored.status != "exact" && (claim.status == NOT_EXACT || lacks_relations) {
                claim.status = stored.status;
                claim.proof = stored.proof;
            }
            claim.points = stored.points;
            if let (Some(scope), Some(stored)) = (&mut claim.scope, stored.scope) {
                scope.hulls |= stored.hulls;
            }
        }
        Ok(self.proportional(is_proportional(json)))
    }
}

/// Returns whether the report of the scene in `json` says that its areas were meant to follow the counts.
pub fn is_proportional(json: &str) -> bool {
    report::Report::read(json).is_ok_and(|report| report.areas.as_deref() == Some("proportional"))
}

/// What is known of a stored scene, either from its report or by checking it now.
pub enum Report {
    /// The scene was to keep the relations of a table.
    Table {
        /// The verdict that the caption states. A scene without a report has none.
        claim: Option<Claim>,
        /// The relations that are known.
        table: Table,
        /// Whether `table` is all of the scene's table. A report has only the broken relations.
        whole: bool,
        /// The relations of `table` that the scene gets wrong.
        broken: Vec<Relation>,
    },
    /// The scene is a picture of these sets, which its figure checks by itself.
    Sets(Sets),
}

impl Report {
    /// Reads the report in the text that `scene` was read from. Where there is none, nothing is claimed.
    pub fn read(text: &str, scene: &Scene) -> Result<Self> {
        let stored = report::Report::read(text)?;
        let sites: Vec<&str> = scene.bodies().iter().map(|body| body.name()).collect();
        if let Some(zones) = &stored.zones {
            let sets = sets_of(&sites, zones, stored.in_no_set).map_err(|error| error.at("report"))?;
            return Ok(Self::Sets(sets));
        }
        let table = table_of(&sites, &stored.broken).map_err(|error| error.at("report: broken"))?;
        let claim = stored.status.map(|status| Claim {
            status,
            clearance: stored.clearance,
            proof: stored.proof.and_then(|proof| proof.explanation),
            scope: stored.scope,
            points: Box::new(stored.points),
        });
        Ok(Self::Table { claim, broken: table.relations().collect(), table, whole: false })
    }

    /// Checks `scene` against `table` in exact arithmetic.
    pub fn checked(scene: &Scene, table: Table) -> Result<Self> {
        let verdict = exact::check(scene, &table)?;
        let claim = Some(Claim::checked(scene, &table, &verdict));
        Ok(Self::Table { claim, table, whole: true, broken: verdict.broken })
    }

    /// Returns the figure of `scene`, under a caption that says what is known.
    pub fn figure<'a>(&'a self, scene: &'a Scene) -> Figure<'a> {
        match self {
            Self::Table { claim, table, whole, broken } => {
                Figure::new(scene).claim(claim.clone(), table, broken, *whole)
            }
            Self::Sets(sets) => Figure::new(scene).sets(sets),
        }
    }
}

/// Builds the sets whose zones a report lists.
fn sets_of(sites: &[&str], zones: &[CountedZone], in_no_set: Option<f64>) -> Result<Sets> {
    let names: Vec<Vec<&str>> = zones.iter().map(|zone| as_strs(&zone.sites)).collect();
    let mut counted = Vec::new();
    for (zone, names) in zones.iter().zip(&names) {
        counted.push((names.as_slice(), zone.count.unwrap_or(1.0)));
    }
    Sets::from_names(sites, &counted)?.with_in_no_set(in_no_set.unwrap_or(0.0))
}

/// Builds a table of the relations that a report lists.
fn table_of(sites: &[&str], relations: &[NamedRelation]) -> Result<Table> {
    let groups: Vec<[Vec<&str>; 2]> =
        relations.iter().map(|relation| relation.groups.each_ref().map(|group| as_strs(group))).collect();
    let mut listed = Vec::new();
    for (relation, [first, second]) in relations.iter().zip(&groups) {
        listed.push((relation.kind, first.as_slice(), second.as_slice()));
    }
    Table::from_names(sites, &listed)
}

fn as_strs(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

#[test]
fn a_stored_picture_of_sets_knows_the_members_in_no_set() {
    let text = include_str!("../../../tests/frozen/sets-scene-v1.in-no-set.json");
    let report = Report::read(text, &Scene::from_json(text).unwrap()).unwrap();
    assert!(matches!(report, Report::Sets(sets) if sets.in_no_set() == 12.0));
}
