//! `separoid check`: prints the library's [`Report`] on each scene against its table or sets.

use std::path::PathBuf;

use super::context::printable;
use super::input::{Entry, Flags, Paired, reduce};
use super::output::Lines;
use super::parallel::answer_all;
use super::{Context, Outcome, outliers};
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
    #[command(flatten)]
    outliers: outliers::Flag,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let mut lines = Lines::create(None)?;
    let is_batch = input.batch;
    let progress = is_batch.then(|| context.progress("scenes", input.count));
    let answer_pair = |(scene, table): (Entry, Entry)| (scene.line, answer(scene, table, &args, context));
    let [total, exact] = answer_all(|max| input.chunk(max), answer_pair, &mut lines, progress, context)?;
    if is_batch {
        context.notice(format_args!("{exact} of {total} scenes are exact"));
    }
    lines.finish()
}

/// Returns what is printed for one scene, and the exit code that it calls for.
fn answer(scene: Entry, table: Entry, args: &Args, context: &Context) -> Result<(String, Outcome)> {
    let line = scene.line;
    let report = check(scene, table, args, context)?;
    let text = if args.json { report.to_json() } else { in_words(&report, line) };
    let outcome = if report.is_exact() { Outcome::Done } else { Outcome::NotExact };
    Ok((text, outcome))
}

/// Checks one scene. An error names the table's place if the table cannot be had, and otherwise the scene's.
fn check(scene: Entry, table: Entry, args: &Args, context: &Context) -> Result<Report> {
    let scene_place = scene.place.clone();
    let table_place = table.place.clone();
    let scene = scene.read(|record| Ok(args.outliers.apply(record, context)?.into_scene()?))?;
    let goal = table.read(|record| args.outliers.apply(record, context))?;
    let has_points = scene.source().is_some() || outliers::is_points(&goal);
    args.outliers.check(has_points).map_err(|error| error.at(&scene_place))?;
    let report = match goal {
        Record::Sets(sets) if !args.flags.pairwise => {
            Report::of_sets(&scene, sets, args.witnesses).map_err(Into::into)
        }
        record => {
            let table = reduce(record, &args.flags, None, context).map_err(|error| error.at(table_place))?;
            let relations = table.len() as u64;
            let progress = context.progress("relations", Some(relations));
            let show = |fraction: f64| progress.update((fraction * relations as f64) as u64, "");
            Report::of_table_typed(&scene, table, args.witnesses, &show)
        }
    };
    report.map_err(|error| error.at(scene_place))
}

/// Words a report for a terminal. In a batch, where the scene has a `line`, it begins with the id or else that line.
fn in_words(report: &Report, line: Option<usize>) -> String {
    let label = match (line, report.id()) {
        (None, _) => String::new(),
        (Some(_), Some(id)) => format!("{}: ", id.replace('\n', "\\n")),
        (Some(line), None) => format!("line {line}: "),
    };
    printable(format!("{label}{report}"))
}
