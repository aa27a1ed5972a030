//! `separoid check`

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::context::printable;
use super::input::{Entry, Flags, Paired, reduce};
use super::output::Lines;
use super::parallel::answer_all;
use super::{Context, Outcome};
use crate::exact::polygon::hull;
use crate::exact::{self, SetsVerdict, Verdict, Witness};
use crate::formats::json::{self, Record, relation_value, zones_value};
use crate::{Distortion, Group, Pair, Relation, Result, Scene, Sets, Table};

/// Check in exact arithmetic that a scene keeps a table, or shows the zones of sets
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid check scene.json table.json\n  \
                        separoid check scenes.jsonl tables.jsonl --json\n  \
                        separoid check flowers.csv claims.sep --witnesses\n\n\
                        The exit code is 0 when every relation holds, and 1 when one is broken.")]
pub struct Args {
    /// A scene, a batch of scenes, labelled points or GeoJSON; - for standard input
    scene: PathBuf,
    /// A table, a table for each scene, or any input that `table` reads
    table: PathBuf,
    /// Prove each verdict, with a separating line or a common point
    #[arg(long)]
    witnesses: bool,
    /// Print a line of JSON for each scene
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

struct Report {
    id: Option<String>,
    table: Table,
    verdict: Verdict,
    exact_up_to: Option<usize>,
    distortion: Distortion,
    witnesses: Option<Vec<(Relation, Witness)>>,
}

fn witnesses(scene: &Scene, table: &Table, context: &Context) -> Result<Vec<(Relation, Witness)>> {
    let scene = scene.ordered_as(table.sites())?;
    let (progress, done) = (context.progress("witnesses", Some(table.len() as u64)), AtomicU64::new(0));
    let prove = |relation: Relation| {
        progress.update(done.fetch_add(1, Relaxed), "");
        Ok((relation, exact::witness(&scene, &relation.pair)?))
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
    };
    if rounded { format!("{text} (rounded)") } else { text }
}

impl Report {
    fn new(scene: &Scene, table: Table, args: &Args, context: &Context) -> Result<Self> {
        let progress = context.progress("relations", Some(table.len() as u64));
        let verdict = exact::check_with(scene, &table, &|done| progress.update(done, ""))?;
        drop(progress);
        Ok(Self {
            id: scene.id().or(table.id()).map(Into::into),
            exact_up_to: exact::exact_up_to_given(scene, &table, &verdict.broken)?,
            distortion: exact::distortion_given(scene, &table, &verdict)?,
            witnesses: args.witnesses.then(|| witnesses(scene, &table, context)).transpose()?,
            verdict,
            table,
        })
    }

    fn to_json(&self) -> String {
        let broken = self.verdict.broken.iter().map(|relation| relation_value(&self.table, relation));
        let mut report = json!({
            "exact": self.verdict.is_exact(),
            "relations": self.table.len(),
            "broken": broken.collect::<Value>(),
            "clearance": self.verdict.clearance,
            "distortion": self.distortion,
        });
        if let (Some(id), Some(fields)) = (&self.id, report.as_object_mut()) {
            fields.shift_insert(0, "id".into(), id.as_str().into());
        }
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
        json::line(&report)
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

    fn to_text(&self, line: Option<usize>) -> String {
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
        as_text(self.id.as_deref(), line, lines)
    }
}

/// The lines of a report. In a batch the first begins with the record's id or `line`.
fn as_text(id: Option<&str>, line: Option<usize>, mut lines: Vec<String>) -> String {
    if let Some(line) = line {
        lines[0] = format!("{}: {}", id.map_or_else(|| format!("line {line}"), Into::into), lines[0]);
    }
    // A line end within a name must not pass for a line of the report.
    printable(lines.iter().map(|line| line.replace('\n', "\\n")).collect::<Vec<_>>().join("\n"))
}

struct SetsReport {
    id: Option<String>,
    sets: Sets,
    verdict: SetsVerdict,
    /// A point of each zone drawn.
    witnesses: Option<Vec<(Group, Option<[f64; 2]>)>>,
}

impl SetsReport {
    fn new(scene: &Scene, sets: Sets, args: &Args) -> Result<Self> {
        let hulls: Vec<_> = scene.ordered_as(sets.sites())?.planar()?.into_iter().map(hull).collect();
        let regions = exact::zones::regions(&hulls);
        let witnesses = regions.iter().map(|region| (region.sites, region.witness(&hulls)));
        Ok(Self {
            id: scene.id().or(sets.id()).map(Into::into),
            verdict: SetsVerdict::new(&hulls, &regions, &sets),
            witnesses: args.witnesses.then(|| witnesses.collect()),
            sets,
        })
    }

    fn to_json(&self) -> String {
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
        if let (Some(id), Some(fields)) = (&self.id, report.as_object_mut()) {
            fields.shift_insert(0, "id".into(), id.as_str().into());
        }
        if let Some(witnesses) = &self.witnesses {
            let value =
                |&(zone, point)| json!({"sites": sets.names(zone).collect::<Value>(), "point": point});
            report["witnesses"] = witnesses.iter().map(value).collect();
        }
        json::line(&report)
    }

    fn to_text(&self, line: Option<usize>) -> String {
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
        as_text(self.id.as_deref(), line, lines)
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let (mut lines, batch) = (Lines::create(None)?, input.batch);
    let progress = batch.then(|| context.progress("scenes", input.count));
    let check = |scene: Entry, table: Entry| {
        let (line, place) = (scene.line, scene.place.clone());
        let outcome = |exact| if exact { Outcome::Done } else { Outcome::NotExact };
        let (scene, table_place) = (scene.scene()?, table.place.clone());
        let table = match table.read(Ok)? {
            Record::Sets(sets) if !args.flags.pairwise => {
                let report = SetsReport::new(&scene, sets, &args).map_err(|error| error.at(place))?;
                let text = if args.json { report.to_json() } else { report.to_text(line) };
                return Ok((text, outcome(report.verdict.is_exact())));
            }
            record => reduce(record, &args.flags, None, context).map_err(|error| error.at(table_place))?,
        };
        let report = Report::new(&scene, table, &args, context).map_err(|error| error.at(place))?;
        Ok((
            if args.json { report.to_json() } else { report.to_text(line) },
            outcome(report.verdict.is_exact()),
        ))
    };
    let answer = |(scene, table): (Entry, Entry)| (scene.line, check(scene, table));
    let [done, exact] = answer_all(|most| input.chunk(most), answer, &mut lines, progress, context)?;
    if batch {
        context.notice(format_args!("{exact} of {done} scenes are exact"));
    }
    lines.finish()
}
