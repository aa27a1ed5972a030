//! All that exact arithmetic says of a scene against a table or sets: as JSON, in words and as a figure.

use std::fmt::{self, Display};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use separoid_core::exact::polygon::hull;
use separoid_core::files::json::{self, relation_value, zones_value};
use serde_json::{Value, json};

use crate::exact::{self, SetsVerdict, Verdict, Witness};
use crate::figure::Figure;
use crate::figure::claim::Claim;
use crate::{Distortion, Group, Pair, Relation, Result, Scene, Sets, Table};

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
    /// In the order of the sites that it was checked against.
    scene: Scene,
    findings: Findings,
}

#[derive(Clone, Debug)]
enum Findings {
    Table(OfTable),
    Sets(OfSets),
}

impl Report {
    /// Checks every relation of `table`. A witness is a separating plane or a common point.
    ///
    /// # Errors
    /// A site has no body.
    pub fn of_table(scene: &Scene, table: Table, witnesses: bool) -> Result<Self> {
        Self::of_table_with(scene, table, witnesses, &|_| {})
    }

    /// As [`Report::of_table`]. `progress` is told the share that is done, from any thread.
    ///
    /// # Errors
    /// A site has no body.
    pub fn of_table_with(
        scene: &Scene,
        table: Table,
        witnesses: bool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self> {
        let (id, scene) = (scene.id().or(table.id()).map(Into::into), scene.ordered_as(table.sites())?);
        Ok(Self { id, findings: Findings::Table(OfTable::new(&scene, table, witnesses, progress)?), scene })
    }

    /// Compares the zones drawn with those of `sets`. A witness is a point of a zone.
    ///
    /// # Errors
    /// A set has no body, or the scene is not planar.
    pub fn of_sets(scene: &Scene, sets: Sets, witnesses: bool) -> Result<Self> {
        let (id, scene) = (scene.id().or(sets.id()).map(Into::into), scene.ordered_as(sets.sites())?);
        Ok(Self { id, findings: Findings::Sets(OfSets::new(&scene, sets, witnesses)?), scene })
    }

    /// The scene's id, or else that of what it was checked against.
    pub(crate) fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Whether nothing is wrong.
    pub fn is_exact(&self) -> bool {
        match &self.findings {
            Findings::Table(found) => found.verdict.is_exact(),
            Findings::Sets(found) => found.verdict.is_exact(),
        }
    }

    /// One line of JSON.
    pub fn to_json(&self) -> String {
        let mut report = match &self.findings {
            Findings::Table(found) => found.value(),
            Findings::Sets(found) => found.value(),
        };
        if let (Some(id), Some(fields)) = (self.id(), report.as_object_mut()) {
            fields.shift_insert(0, "id".into(), id.into());
        }
        json::line(&report)
    }

    /// The figure of the scene, with the verdict as its caption.
    pub fn figure(&self) -> Figure<'_> {
        let figure = Figure::new(&self.scene);
        match &self.findings {
            Findings::Table(OfTable { table, verdict, .. }) => {
                figure.claim(Some(Claim::checked(table, verdict)), table, &verdict.broken, true)
            }
            Findings::Sets(found) => figure.sets(&found.sets),
        }
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = match &self.findings {
            Findings::Table(found) => found.lines(),
            Findings::Sets(found) => found.lines(),
        };
        // A line end within a name must not pass for a line of the report.
        out.write_str(&lines.iter().map(|line| line.replace('\n', "\\n")).collect::<Vec<_>>().join("\n"))
    }
}

#[derive(Clone, Debug)]
struct OfTable {
    table: Table,
    verdict: Verdict,
    exact_up_to: Option<usize>,
    distortion: Distortion,
    witnesses: Option<Vec<(Relation, Witness)>>,
}

fn witnesses(
    scene: &Scene,
    table: &Table,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<(Relation, Witness)>> {
    let done = AtomicU64::new(0);
    let prove = |relation: Relation| {
        progress(done.fetch_add(1, Relaxed));
        Ok((relation, exact::witness(scene, &relation.pair)?))
    };
    table.relations().collect::<Vec<_>>().into_par_iter().map(prove).collect()
}

fn tuple(numbers: &[f64]) -> String {
    format!("({})", numbers.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(", "))
}

fn in_words(witness: &Witness) -> String {
    let (text, rounded) = match witness {
        Witness::Apart { normal, offset, exact_offset, .. } => {
            (format!("separated by {} · x = {offset:?}", tuple(normal)), exact_offset.is_some())
        }
        Witness::Cross { point, exact_point, .. } => {
            (format!("both hold {}", tuple(point)), exact_point.is_some())
        }
        other => (format!("{other:?}"), false),
    };
    if rounded { format!("{text} (rounded)") } else { text }
}

impl OfTable {
    fn new(scene: &Scene, table: Table, proves: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Self> {
        let count = table.len() as u64;
        let step = |done: u64| progress(done as f64 / (count * (1 + u64::from(proves))) as f64);
        let verdict = exact::check_with(scene, &table, &step)?;
        Ok(Self {
            exact_up_to: exact::exact_up_to_given(scene, &table, &verdict.broken)?,
            distortion: exact::distortion_given(scene, &table, &verdict)?,
            witnesses: proves.then(|| witnesses(scene, &table, &|done| step(count + done))).transpose()?,
            verdict,
            table,
        })
    }

    fn value(&self) -> Value {
        let broken = self.verdict.broken.iter().map(|relation| relation_value(&self.table, relation));
        let mut report = json!({
            "exact": self.verdict.is_exact(),
            "relations": self.table.len(),
            "broken": broken.collect::<Value>(),
            "clearance": self.verdict.clearance,
            "distortion": self.distortion,
        });
        if let Some(sites) = self.exact_up_to {
            report["exact_up_to"] = sites.into();
        }
        if let Some(witnesses) = &self.witnesses {
            let proved = witnesses.iter().map(|(relation, witness)| {
                let mut value = relation_value(&self.table, relation);
                value["holds"] = (witness.kind() == relation.kind).into();
                value["witness"] = json!(witness);
                value
            });
            report["witnesses"] = proved.collect();
        }
        report
    }

    fn headline(&self) -> String {
        let (count, Distortion { certificate, certificate_share, .. }) = (self.table.len(), self.distortion);
        if self.verdict.is_exact() {
            let clearance = self.verdict.clearance.filter(|_| count > 0);
            let clearance = clearance.map(|share| format!("; clearance {:.3}%", 100.0 * share));
            return format!("exact: {count} of {count} relations hold{}", clearance.unwrap_or_default());
        }
        let hamming = self.distortion.hamming.zip(self.distortion.hamming_share);
        let hamming =
            hamming.map(|(count, share)| format!("; Hamming distortion {count} ({:.2}%)", 100.0 * share));
        let weight = if certificate < 1e15 { certificate.to_string() } else { format!("{certificate:.3e}") };
        let kept = self.exact_up_to.filter(|&sites| sites > 1).map(|k| format!("; exact up to {k} sites"));
        format!(
            "not exact: {} of {count} relations broken{}; certificate distortion {weight} ({:.2}%){}",
            self.verdict.broken.len(),
            hamming.unwrap_or_default(),
            100.0 * certificate_share,
            kept.unwrap_or_default()
        )
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = vec![self.headline()];
        let describe = |relation: &Relation| self.table.describe(relation);
        match &self.witnesses {
            None => lines
                .extend(self.verdict.broken.iter().map(|broken| format!("  broken  {}", describe(broken)))),
            Some(witnesses) => {
                for (relation, witness) in witnesses {
                    let state = if witness.kind() == relation.kind { "holds " } else { "broken" };
                    lines.push(format!("  {state}  {}", describe(relation)));
                    lines.push(format!("          {}", in_words(witness)));
                }
            }
        }
        lines
    }
}

#[derive(Clone, Debug)]
struct OfSets {
    sets: Sets,
    verdict: SetsVerdict,
    /// A point of each zone drawn.
    witnesses: Option<Vec<(Group, Option<[f64; 2]>)>>,
}

impl OfSets {
    fn new(scene: &Scene, sets: Sets, proves: bool) -> Result<Self> {
        let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
        let regions = exact::zones::regions_of(&hulls);
        let witnesses = regions.iter().map(|region| (region.sites, region.witness(&hulls)));
        Ok(Self {
            verdict: SetsVerdict::new(&hulls, &regions, &sets),
            witnesses: proves.then(|| witnesses.collect()),
            sets,
        })
    }

    fn value(&self) -> Value {
        let Self { sets, verdict, .. } = self;
        let mut report = json!({
            "exact": verdict.is_exact(),
            "zones": sets.zones().len(),
            "missing_zones": zones_value(sets, verdict.missing.iter().copied()),
            "empty_zones": zones_value(sets, verdict.empty.iter().copied()),
            "touching": zones_value(sets, verdict.touching.iter().map(Pair::sites)),
            "area_error": verdict.area_error,
            "smallest_zone": verdict.smallest_zone,
        });
        if let Some(sites) = verdict.exact_up_to(sets) {
            report["exact_up_to"] = sites.into();
        }
        if let Some(witnesses) = &self.witnesses {
            let value =
                |&(zone, point)| json!({"sites": sets.names(zone).collect::<Value>(), "point": point});
            report["witnesses"] = witnesses.iter().map(value).collect();
        }
        report
    }

    fn lines(&self) -> Vec<String> {
        let Self { sets, verdict, .. } = self;
        let (count, error) = (sets.zones().len(), 100.0 * verdict.area_error);
        let mut lines = vec![match verdict.is_exact() {
            true => {
                format!("exact: {count} of {count} zones are drawn, and no other; area error {error:.2}%")
            }
            false => format!(
                "not exact: {} of {count} zones missing, {} drawn with no member; area error {error:.2}%",
                verdict.missing.len(),
                verdict.empty.len()
            ),
        }];
        let touching: Vec<Group> = verdict.touching.iter().map(Pair::sites).collect();
        for (state, zones) in
            [("missing", &verdict.missing), ("empty", &verdict.empty), ("touching", &touching)]
        {
            lines.extend(zones.iter().map(|&zone| format!("  {state:8}  {}", sets.describe(zone))));
        }
        for (zone, point) in self.witnesses.iter().flatten() {
            let place =
                point.map_or("is too thin to hold a point".into(), |p| format!("holds {}", tuple(&p)));
            lines.push(format!("  drawn     {} {place}", sets.describe(*zone)));
        }
        lines
    }
}
