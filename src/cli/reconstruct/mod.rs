//! `separoid reconstruct`: streams the records of an input through the library's search, and writes their scenes.
//!
//! A single record runs as a batch of one. The library owns the threads and the order of the results
//! ([`reconstruct::stream`]). The command adds what happens to each record on a worker (`answers`), and the writing
//! and the messages on the main thread ([`Writer`]).

mod answers;
mod destinations;
mod resume;
mod spill;
mod tally;
mod verdict;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use answers::{Answer, Answers, Remark};
use destinations::Destinations;
use separoid_core::files::atomic;
use separoid_core::require;
use spill::SpillFile;
use tally::Tally;

use super::input::{Flags, Input, reduce};
use super::journal::Journal;
use super::wording::flag;
use super::{Context, Outcome, interrupt, outliers, render, weights};
use crate::cli::Result;
use crate::formats::Record;
use crate::reconstruct::{self, Areas, Goal, Options, Progress};
use crate::{Failure, Scene};

/// Find convex shapes that keep a table's relations or show the zones of sets, and check them exactly
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid reconstruct relations.sep -o picture.svg\n  \
                        separoid reconstruct points.csv --label species -o scene.json -o picture.png\n  \
                        separoid reconstruct points.csv --outliers 2% -o page.html -o suspects.csv\n  \
                        separoid reconstruct members.csv --areas proportional -o venn.pdf\n  \
                        separoid reconstruct tables.jsonl --no-polish -o scenes.jsonl --resume\n  \
                        separoid reconstruct relations.sep --dimensions 3 -o views.svg -o solid.glb\n\n\
                        Exit status: 0 exact, 1 written but not exact, 2 bad input, 3 device or file failure.")]
pub struct Args {
    /// A table, sets, a batch of them, or anything that `table` reads; - is standard input
    input: PathBuf,
    /// A scene (.json, .jsonl), a figure (.svg, .png, .pdf, .html, .glb) or the rows set aside (.csv); may repeat. In a figure's name, {} is a batch's line number
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the scene and its report as JSON, as when no -o is given
    #[arg(long)]
    json: bool,
    /// 2 for a picture in the plane, 3 for solid bodies
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(2..=3))]
    dimensions: u8,
    /// The seed of the restarts
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The most restarts for a table [default: 32 to 512, more for small tables; 24 to 64 for sets; 4 for --method paper]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    restarts: Option<u32>,
    /// Seconds spent on a table, after which its best scene so far is written
    #[arg(long, value_name = "S", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    /// Stop at the first exact scene
    #[arg(long)]
    no_polish: bool,
    /// Search from the table alone, where a map would keep its shapes, points be followed, or solids be the start
    #[arg(long)]
    rearrange: bool,
    /// What the areas say in a picture of sets
    #[arg(long, value_enum, default_value_t)]
    areas: Areas,
    /// Keep the finished lines of an interrupted batch's output, and add the rest
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    outliers: outliers::Flag,
    #[command(flatten)]
    objective: weights::Flags,
    #[command(flatten)]
    figure: render::Flags,
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, not negative".into())
}

impl Args {
    fn options(&self) -> Options {
        Options {
            seed: self.seed,
            dimensions: self.dimensions.into(),
            restarts: self.restarts,
            time_limit: self.time_limit,
            polish: !self.no_polish,
            areas: self.areas,
            rotate: self.figure.rotate,
            method: self.objective.method(),
            weights: self.objective.weights(),
            info_weight: self.objective.info_weight.unwrap_or(0.0),
            model: self.objective.model.as_deref().cloned(),
        }
    }

    /// Chooses the goal for a record. If that takes the table of a large scene, the work shows its progress.
    fn goal(&self, record: Record, options: &Options, context: &Context) -> Result<Goal> {
        let is_points = outliers::is_points(&record);
        self.outliers.check(is_points)?;
        if is_points {
            let scene = record.into_scene()?;
            let outliers = self.outliers.outliers;
            return Ok(Goal::Points {
                scene,
                outliers,
                pairwise: self.flags.pairwise,
                rearrange: self.rearrange,
            });
        }
        let table_of = |scene: &Scene| reduce(Record::Scene(scene.clone()), &self.flags, None, context);
        Goal::from_record(record, options, self.flags.pairwise, self.rearrange, table_of)
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    // Everything that can be refused is refused before an output is touched.
    args.figure.check_values()?;
    let mut input = Input::open(&args.input, &args.flags, context)?;
    let destinations = Destinations::new(&args, &input)?;
    let options = args.options();
    options.check()?;
    args.objective.check()?;
    for path in &destinations.figures {
        atomic::probe(&render::numbered(path, 1))?;
    }
    for path in &destinations.rows {
        atomic::probe(path)?;
    }

    let mut tally = Tally::default();
    let mut journals = Vec::new();
    for path in &destinations.scenes {
        journals.push(if args.resume {
            resume::open(path, &mut input, &mut tally, &args, &options, context)?
        } else {
            Journal::create(path)?
        });
    }
    let resumed_count = tally.total();
    let remaining_count = input.count.map(|count| count.saturating_sub(resumed_count));
    let is_single = !input.batch;
    let device = context.device()?;

    let spill = SpillFile::default();
    let figures = &destinations.figures;
    let answers = Answers {
        args: &args,
        options: &options,
        context,
        figures,
        rows: &destinations.rows,
        is_single,
        count: remaining_count,
        spill: &spill,
    };
    let mut writer = Writer { journals, tally, spill: &spill, context };
    let bar = context.progress("reconstructing", remaining_count);
    let result = reconstruct::stream(device, input, &answers, &options, |ready, progress| {
        writer.write(ready)?;
        let is_first_result_due = writer.tally.total() == resumed_count;
        let advises_limit = is_first_result_due && args.time_limit.is_none();
        bar.update(progress.done as u64, progress_detail(progress, advises_limit));
        // Ctrl-C lets a single record end with its best scene so far. A batch dies at once instead, since such a scene
        // would pass for finished when the batch is resumed.
        if is_single && interrupt::is_requested() {
            Ok(ControlFlow::Break(()))
        } else {
            Ok(ControlFlow::Continue(()))
        }
    });
    drop(bar);

    let tally = writer.tally;
    if !is_single {
        let was_cut_short = matches!(result, Err(Failure::Device(_) | Failure::Io(_)));
        if was_cut_short && tally.total() > 0 {
            context.notice(format_args!("{tally}; these are kept, and --resume goes on from them"));
        } else {
            context.notice(&tally);
        }
    }
    result?;
    require!(tally.total() > 0, "{}: there is no table to reconstruct", args.input.display());
    Ok(tally.worst())
}

/// Says what the search is doing and, if `advises_limit` is set, how to bound the wait for it.
fn progress_detail(progress: &Progress, advises_limit: bool) -> String {
    let mut detail = progress.activity.clone();
    if advises_limit && !detail.is_empty() {
        detail += "; --time-limit S stops after S seconds with the best so far";
    }
    detail
}

/// Writes the answers that are next in order to every output of scenes, and counts them.
struct Writer<'a> {
    journals: Vec<Journal>,
    tally: Tally,
    spill: &'a SpillFile,
    context: &'a Context,
}

impl Writer<'_> {
    /// If one of `answers` is an error, those before it are still written, so that the batch can resume from there.
    fn write(&mut self, answers: Vec<Result<Answer>>) -> Result<()> {
        let mut lines = Vec::new();
        let mut remarks = Vec::new();
        let gathered = self.gather(answers, &mut lines, &mut remarks);
        if !lines.is_empty() {
            for journal in &mut self.journals {
                journal.append(&lines)?;
            }
        }
        for remark in remarks {
            match remark {
                Remark::Verdict(verdict) => self.context.notice(verdict.spelt(flag)),
                Remark::Refusal(error) => self.context.error(&error),
            }
        }
        gathered
    }

    /// Appends the lines and the remarks of `answers`, up to the first error.
    fn gather(
        &mut self,
        answers: Vec<Result<Answer>>,
        lines: &mut Vec<u8>,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        for answer in answers {
            let answer = answer?;
            self.spill.take(answer.line, lines)?;
            self.tally.add(answer.outcome);
            if let Some(remark) = answer.remark {
                remarks.push(remark);
            }
        }
        Ok(())
    }
}
