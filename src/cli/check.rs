//! `separoid check`

use std::path::PathBuf;

use super::context::printable;
use super::input::{Entry, Flags, Paired, reduce};
use super::output::Lines;
use super::parallel::answer_all;
use super::{Context, Outcome};
use crate::check::Report;
use crate::cli::Result;
use crate::formats::Record;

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

/// In a batch a report begins with the record's id or `line`.
fn text(report: &Report, line: Option<usize>) -> String {
    let name = |line| report.id().map_or_else(|| format!("line {line}"), |id| id.replace('\n', "\\n"));
    printable(format!("{}{report}", line.map_or(String::new(), |line| name(line) + ": ")))
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let (mut lines, batch) = (Lines::create(None)?, input.batch);
    let progress = batch.then(|| context.progress("scenes", input.count));
    let check = |scene: Entry, table: Entry| {
        let (line, place) = (scene.line, scene.place.clone());
        let (scene, table_place) = (scene.scene()?, table.place.clone());
        let report = match table.read(Ok)? {
            Record::Sets(sets) if !args.flags.pairwise => Report::of_sets(&scene, sets, args.witnesses),
            record => {
                let table =
                    reduce(record, &args.flags, None, context).map_err(|error| error.at(table_place))?;
                let steps = table.len() as u64;
                let progress = context.progress("relations", Some(steps));
                let show = |share: f64| progress.update((share * steps as f64) as u64, "");
                Report::of_table_with(&scene, table, args.witnesses, &show)
            }
        };
        let report = report.map_err(|error| error.at(place))?;
        let text = if args.json { report.to_json() } else { text(&report, line) };
        Ok((text, if report.is_exact() { Outcome::Done } else { Outcome::NotExact }))
    };
    let answer = |(scene, table): (Entry, Entry)| (scene.line, check(scene, table));
    let [done, exact] = answer_all(|most| input.chunk(most), answer, &mut lines, progress, context)?;
    if batch {
        context.notice(format_args!("{exact} of {done} scenes are exact"));
    }
    lines.finish()
}
