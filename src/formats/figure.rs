//! Figures as files, and the part of a scene's report that a figure shows.

use std::path::Path;

use serde::Deserialize;

use super::{atomic, extension};
use crate::error::require;
use crate::figure::Figure;
use crate::figure::claim::Claim;
use crate::table::Scope;
use crate::{Error, Kind, Relation, Result, Scene, Table};

/// Whether the path's extension is that of a figure.
pub fn is_figure(path: &Path) -> bool {
    matches!(extension(path).as_str(), "svg" | "png" | "pdf")
}

/// Refuses a path that is not a figure's.
pub fn check_path(path: &Path) -> Result<()> {
    require!(is_figure(path), "{}: a figure is a .pdf, .svg or .png file", path.display());
    Ok(())
}

impl Figure<'_> {
    /// Writes the figure in the format that the extension names: `.svg`, `.png` or `.pdf`. The file is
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
            _ => self.svg()?.into_bytes(),
        };
        atomic::write(path, &bytes)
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

/// What a stored scene's report says.
pub struct Report {
    claim: Option<Claim>,
    /// The broken relations, as a table on the scene's sites and as a list.
    table: Table,
    broken: Vec<Relation>,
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
        let Written { status, broken, clearance, proof, scope } =
            written.map_err(|error| Error::input(error).at("report"))?;
        let sites: Vec<_> = scene.bodies().iter().map(|body| body.name()).collect();
        let groups = broken.iter().map(|broken| broken.groups.each_ref());
        let groups: Vec<[Vec<&str>; 2]> =
            groups.map(|sides| sides.map(|side| side.iter().map(String::as_str).collect())).collect();
        let kinds = broken.iter().map(|broken| Kind::of(matches!(broken.kind, BrokenKind::Apart)));
        let relations: Vec<_> = kinds.zip(&groups).map(|(kind, [a, b])| (kind, &a[..], &b[..])).collect();
        let table = Table::from_names(&sites, &relations).map_err(|error| error.at("report: broken"))?;
        let proof = proof.and_then(|proof| proof.explanation);
        let claim = status.map(|status| Claim { status, clearance, proof, scope });
        Ok(Self { claim, broken: table.relations().collect(), table })
    }

    /// The figure of `scene`, under a caption that repeats the report.
    pub fn figure<'a>(&'a self, scene: &'a Scene) -> Figure<'a> {
        Figure::new(scene).broken(&self.table, &self.broken).list_broken(false).claim(self.claim.clone())
    }
}
