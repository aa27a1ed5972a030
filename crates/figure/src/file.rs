//! Figures as files, and the part of a scene's report that a figure shows.

use std::path::Path;

use separoid_core::files::{atomic, extension};
use separoid_core::table::Scope;
use separoid_core::{Error, Kind, Relation, Result, Scene, Sets, Table, exact, require};
use serde::Deserialize;

use super::glb;
use crate::Figure;
use crate::claim::{Claim, NOT_EXACT};

/// Whether the path's extension is that of a figure.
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
    /// solid scene, `.glb`. The file is
    /// replaced whole or not at all.
    ///
    /// # Errors
    /// Another extension, a figure that cannot be drawn, or a file that cannot be written.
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

    /// Where the figure's verdict is that the scene is not exact, adds what the search made of that: the status and
    /// the proof from the report in `json`, which is the scene as it was reconstructed.
    ///
    /// # Errors
    /// The report is malformed.
    #[doc(hidden)]
    pub fn restating(mut self, json: &str) -> Result<Self> {
        if let Report::Table { claim: Some(stored), .. } = Report::read(json, self.scene())?
            && let Some(claim) = self.claim.as_mut().filter(|claim| claim.status == NOT_EXACT)
            && stored.status != "exact"
        {
            (claim.status, claim.proof) = (stored.status, stored.proof);
        }
        Ok(self)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Written {
    status: Option<String>,
    broken: Vec<Broken>,
    clearance: Option<f64>,
    proof: Option<Proof>,
    scope: Option<Scope>,
    zones: Option<Vec<Counted>>,
}

#[derive(Deserialize)]
struct Counted {
    sites: Vec<String>,
    count: Option<f64>,
}

#[derive(Deserialize)]
struct Broken {
    kind: BrokenKind,
    groups: [Vec<String>; 2],
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum BrokenKind {
    Apart,
    Cross,
}

#[derive(Deserialize)]
struct Proof {
    explanation: Option<String>,
}

/// What is known of a stored scene: from its report, or by checking it now.
pub enum Report {
    Table {
        claim: Option<Claim>,
        table: Table,
        /// Whether `table` is all of the scene's table. A report has only the broken relations.
        whole: bool,
        broken: Vec<Relation>,
    },
    Sets(Sets),
}

impl Report {
    /// The report in the text that `scene` was read from; an empty one where there is none.
    pub fn read(text: &str, scene: &Scene) -> Result<Self> {
        #[derive(Deserialize)]
        struct Record {
            report: Option<serde_json::Value>,
        }
        // What is not JSON has been taken by another reader, and has no report.
        let report = serde_json::from_str::<Record>(text).ok().and_then(|record| record.report);
        let written = report.map_or(Ok(Written::default()), serde_json::from_value);
        let Written { status, broken, clearance, proof, scope, zones } =
            written.map_err(|error| Error::input(error).at("report"))?;
        let sites: Vec<_> = scene.bodies().iter().map(|body| body.name()).collect();
        if let Some(zones) = zones {
            let names: Vec<Vec<_>> =
                zones.iter().map(|zone| zone.sites.iter().map(String::as_str).collect()).collect();
            let zones: Vec<_> = names
                .iter()
                .zip(&zones)
                .map(|(names, zone)| (&names[..], zone.count.unwrap_or(1.0)))
                .collect();
            return Sets::from_names(&sites, &zones).map(Self::Sets).map_err(|error| error.at("report"));
        }
        let groups = broken.iter().map(|broken| broken.groups.each_ref());
        let groups: Vec<[Vec<&str>; 2]> =
            groups.map(|sides| sides.map(|side| side.iter().map(String::as_str).collect())).collect();
        let kinds = broken.iter().map(|broken| Kind::of(matches!(broken.kind, BrokenKind::Apart)));
        let relations: Vec<_> = kinds.zip(&groups).map(|(kind, [a, b])| (kind, &a[..], &b[..])).collect();
        let table = Table::from_names(&sites, &relations).map_err(|error| error.at("report: broken"))?;
        let proof = proof.and_then(|proof| proof.explanation);
        let claim = status.map(|status| Claim { status, clearance, proof, scope });
        Ok(Self::Table { claim, broken: table.relations().collect(), table, whole: false })
    }

    /// The exact verdict on `scene` against `table`.
    pub fn checked(scene: &Scene, table: Table) -> Result<Self> {
        let verdict = exact::check(scene, &table)?;
        let claim = Some(Claim::checked(&table, &verdict));
        Ok(Self::Table { claim, table, whole: true, broken: verdict.broken })
    }

    /// The figure of `scene`, under a caption that says what is known.
    pub fn figure<'a>(&'a self, scene: &'a Scene) -> Figure<'a> {
        match self {
            Self::Table { claim, table, whole, broken } => {
                Figure::new(scene).claim(claim.clone(), table, broken, *whole)
            }
            Self::Sets(sets) => Figure::new(scene).sets(sets),
        }
    }
}
