//! `separoid check`

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::context::printable;
use super::input::{Entry, Flags, Paired};
use super::output::Lines;
use super::parallel::answer_all;
use super::{Context, Outcome};
use crate::exact::{self, Verdict, Witness};
use crate::formats::json::{self, relation_value};
use crate::{Distortion, Relation, Result, Scene, Table};

/// Check in exact arithmetic that a scene keeps a table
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
        format!(
            "not exact: {} of {count} relations broken{}; certificate distortion {weight} ({:.2}%)",
            self.verdict.broken.len(),
            hamming.unwrap_or_default(),
            100.0 * certificate_share
        )
    }

    fn to_text(&self, line: Option<usize>) -> String {
        let name = line.map(|line| self.id.clone().unwrap_or_else(|| format!("line {line}")) + ": ");
        let mut lines = vec![name.unwrap_or_default() + &self.headline()];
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
        // A line end within a name must not pass for a line of the report.
        printable(lines.iter().map(|line| line.replace('\n', "\\n")).collect::<Vec<_>>().join("\n"))
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let (mut lines, batch) = (Lines::create(None)?, input.batch);
    let progress = batch.then(|| context.progress("scenes", input.count));
    let check = |scene: Entry, table: Entry| {
        let (line, place) = (scene.line, scene.place.clone());
        let (scene, table) = (scene.scene()?, table.table(&args.flags, context)?);
        let report = Report::new(&scene, table, &args, context).map_err(|error| error.at(place))?;
        let outcome = if report.verdict.is_exact() { Outcome::Done } else { Outcome::NotExact };
        Ok((if args.json { report.to_json() } else { report.to_text(line) }, outcome))
    };
    let answer = |(scene, table): (Entry, Entry)| (scene.line, check(scene, table));
    let [done, exact] = answer_all(|most| input.chunk(most), answer, &mut lines, progress, context)?;
    if batch {
        context.notice(format_args!("{exact} of {done} scenes are exact"));
    }
    lines.finish()
}
