//! All that exact arithmetic says of a scene against a table or sets: as JSON, in words and as a figure.
//!
//! This module decides nothing by itself. It gathers the verdicts and witnesses of [`exact`](crate::exact), and
//! presents them.

mod sets;
mod table;

use std::fmt::{self, Display};

use separoid_core::files::json;
use serde::Serialize;
use sets::SetsFindings;
use table::TableFindings;

use crate::figure::Figure;
use crate::figure::claim::Claim;
use crate::{Failure, Result, Scene, SetAside, Sets, Table};

/// The verdict on a scene, with what is broken and, on request, a witness for each claim. It displays as text.
///
/// ```
/// use separoid::{Generator, check::Report, exact};
/// let generator = Generator::new(5, 0);
/// let (scene, other) = (generator.scene(0)?, exact::skeleton(&generator.scene(1)?)?);
/// let report = Report::of_table(&scene, other, true)?;
/// assert!(!report.is_exact() && report.to_json().contains("\"holds\":false"));
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    id: Option<String>,
    /// The scene, with its bodies in the order of the sites that it was checked against.
    scene: Scene,
    findings: Findings,
}

#[derive(Clone, Debug)]
enum Findings {
    Table(TableFindings),
    Sets(SetsFindings),
}

/// The JSON of a report, which is the id followed by the fields of the findings.
#[derive(Serialize)]
struct ReportJson<'a, F> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    #[serde(flatten)]
    findings: F,
    #[serde(skip_serializing_if = "Option::is_none")]
    set_aside: Option<Vec<SetAside>>,
}

impl Report {
    /// Checks every relation of `table`. With `witnesses`, each gets a separating plane or a common point.
    ///
    /// # Errors
    /// A site has no body.
    pub fn of_table(scene: &Scene, table: Table, witnesses: bool) -> Result<Self> {
        Self::of_table_with(scene, table, witnesses, &|_| {})
    }

    /// Checks as [`Report::of_table`] does, and tells `progress` the fraction that is done, from any thread.
    ///
    /// # Errors
    /// A site has no body.
    pub fn of_table_with(
        scene: &Scene,
        table: Table,
        witnesses: bool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        Ok(Self::of_table_typed(scene, table, witnesses, progress)?)
    }

    /// Does the work of [`Report::of_table_with`], and keeps the option that its error names as data.
    pub(crate) fn of_table_typed(
        scene: &Scene,
        table: Table,
        witnesses: bool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, Failure> {
        let id = scene.id().or(table.id()).map(String::from);
        let scene = scene.ordered_as(table.sites())?;
        let findings = Findings::Table(TableFindings::new(&scene, table, witnesses, progress)?);
        Ok(Self { id, scene, findings })
    }

    /// Compares the zones that are drawn with those of `sets`. With `witnesses`, each gets a point inside it.
    ///
    /// # Errors
    /// A set has no body, or the scene is not planar.
    pub fn of_sets(scene: &Scene, sets: Sets, witnesses: bool) -> Result<Self> {
        let id = scene.id().or(sets.id()).map(String::from);
        let scene = scene.ordered_as(sets.sites())?;
        let findings = Findings::Sets(SetsFindings::new(&scene, sets, witnesses)?);
        Ok(Self { id, scene, findings })
    }

    /// Returns the scene's id, or else the id of what it was checked against.
    #[doc(hidden)]
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Returns whether nothing is wrong.
    pub fn is_exact(&self) -> bool {
        match &self.findings {
            Findings::Table(findings) => findings.verdict.is_exact(),
            Findings::Sets(findings) => findings.verdict.is_exact(),
        }
    }

    /// Returns the report as one line of JSON.
    pub fn to_json(&self) -> String {
        let id = self.id();
        let set_aside = self.set_aside();
        match &self.findings {
            Findings::Table(findings) => json::line(&ReportJson { id, findings: findings.json(), set_aside }),
            Findings::Sets(findings) => json::line(&ReportJson { id, findings: findings.json(), set_aside }),
        }
    }

    /// Lists the rows of labelled points that the scene leaves out, or else those that the table does.
    fn set_aside(&self) -> Option<Vec<SetAside>> {
        match &self.findings {
            Findings::Table(findings) => findings.table.set_aside_with(&self.scene),
            Findings::Sets(_) => self.scene.listed_aside(),
        }
    }

    /// Returns the figure of the scene, with the verdict as its caption.
    pub fn figure(&self) -> Figure<'_> {
        let figure = Figure::new(&self.scene);
        match &self.findings {
            Findings::Table(TableFindings { table, verdict, .. }) => {
                figure.claim(Some(Claim::checked(&self.scene, table, verdict)), table, &verdict.broken, true)
            }
            Findings::Sets(findings) => figure.sets(&findings.sets),
        }
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = match &self.findings {
            Findings::Table(findings) => findings.lines(),
            Findings::Sets(findings) => findings.lines(),
        };
        match self.set_aside().map_or(0, |rows| rows.len()) {
            0 => {}
            1 => lines[0] += "; 1 row is set aside",
            count => lines[0] += &format!("; {count} rows are set aside"),
        }
        // A line end within a name must not pass for a line of the report.
        let escaped: Vec<String> = lines.iter().map(|line| line.replace('\n', "\\n")).collect();
        out.write_str(&escaped.join("\n"))
    }
}

/// Writes a point or a direction as `(1.0, 0.5)`, with every digit that is needed to read it back.
fn coordinates(numbers: &[f64]) -> String {
    let numbers: Vec<String> = numbers.iter().map(|number| format!("{number:?}")).collect();
    format!("({})", numbers.join(", "))
}
