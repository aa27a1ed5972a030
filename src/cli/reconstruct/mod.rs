//! `separoid reconstruct`

mod answers;
mod shelf;
mod verdict;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use answers::{Answer, Answers};
use separoid_core::files::atomic;
use separoid_core::require;
use serde::Deserialize;
use verdict::Tally;

use super::input::{Entry, Flags, Input, reduce};
use super::journal::Journal;
use super::output::extension;
use super::{Context, Outcome, interrupt, render, weights};
use crate::Failure;
use crate::cli::Result;
use crate::formats::Record;
use crate::reconstruct::{Areas, Fingerprints, Goal, Options, Progress, SECONDS_A_RELATION, Status, stream};

/// About the bytes of input for each relation, by which the work is estimated before it is read.
const BYTES_A_RELATION: f64 = 32.0;

/// Find convex shapes that keep a table's relations or show the zones of sets, and check them exactly
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid reconstruct relations.sep -o picture.svg\n  \
                        separoid reconstruct points.csv --label species -o scene.json -o picture.png\n  \
                        separoid reconstruct members.csv --areas proportional -o venn.pdf\n  \
                        separoid reconstruct tables.jsonl --no-polish -o scenes.jsonl --resume\n  \
                        separoid reconstruct relations.sep --dimensions 3 -o views.svg -o solid.glb\n\n\
                        Exit status: 0 exact, 1 written but not exact, 2 bad input, 3 device or file failure.")]
pub struct Args {
    /// A table, sets, a batch of them, or anything that `table` reads; - is standard input
    input: PathBuf,
    /// A scene (.json, .jsonl) or a figure (.svg, .png, .pdf, .html, .glb); may repeat. In a figure's name, {} is a batch's line number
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
    #[arg(long, value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop at the first exact scene
    #[arg(long)]
    no_polish: bool,
    /// Search from the table alone, where a map or planar points would keep their place, or solids be the start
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
    objective: weights::Flags,
    #[command(flatten)]
    figure: render::Flags,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, not negative".into())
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
            method: self.objective.method(),
            weights: self.objective.weights(),
            info_weight: self.objective.info_weight.unwrap_or(0.0),
            model: self.objective.model.as_deref().cloned(),
        }
    }

    fn goal(&self, record: Record, context: &Context) -> Result<Goal> {
        match record {
            Record::Sets(sets) if !self.flags.pairwise => Ok(Goal::Sets(sets)),
            Record::Scene(scene) if scene.dimension() == usize::from(self.dimensions) && !self.rearrange => {
                reduce(Record::Scene(scene.clone()), &self.flags, None, context)
                    .map(|table| Goal::Scene { scene, table })
            }
            record => reduce(record, &self.flags, None, context).map(Goal::Table),
        }
    }

    /// The paths for scenes and the paths for figures.
    fn destinations(&self, input: &Input) -> Result<(Vec<&Path>, Vec<&Path>)> {
        let standard = Path::new("-");
        let mut paths: Vec<&Path> = self.output.iter().map(PathBuf::as_path).collect();
        paths.extend((self.json || paths.is_empty()).then_some(standard));
        paths.sort_unstable();
        paths.dedup();
        let (figures, scenes): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| render::is_figure(path));
        for path in &scenes {
            let known = matches!(extension(path).as_str(), "json" | "jsonl" | "ndjson" | "");
            require!(
                known,
                "{}: the output must be .json, .jsonl, .pdf, .html, .glb, .svg or .png",
                path.display()
            );
            let is_input = path.canonicalize().is_ok_and(|path| {
                path.is_file() && self.input.canonicalize().is_ok_and(|input| input == path)
            });
            require!(!is_input, "{}: the output would replace the input", path.display());
        }
        for path in figures.iter().filter(|path| extension(path) == "glb") {
            require!(
                self.dimensions == 3,
                "{}: a .glb file holds solid bodies; add --dimensions 3",
                path.display()
            );
        }
        for path in figures.iter().filter(|_| input.batch && input.count != Some(1)) {
            let numbered = render::numbered(path, 1) != *path;
            require!(
                numbered,
                "{}: a figure shows one scene, and the input is a batch; put {{}} in the name for the line number",
                path.display()
            );
        }
        let resumable =
            matches!(scenes[..], [path] if path != standard && (path.is_file() || !path.exists()));
        require!(resumable || !self.resume, "--resume needs the one .jsonl file to complete, given with -o");
        Ok((scenes, figures))
    }
}

/// Checks that a line written earlier is this run's answer to `entry`, and gives its outcome.
fn recognise(
    line: &[u8],
    entry: Option<Entry>,
    fingerprints: &Fingerprints,
    args: &Args,
    context: &Context,
) -> Result<Outcome> {
    #[derive(Deserialize)]
    struct Report {
        status: String,
        fingerprint: String,
    }
    #[derive(Deserialize)]
    struct Written {
        line: Option<usize>,
        report: Option<Report>,
    }
    let entry = entry.ok_or_else(|| Failure::input("the input has no record for it"))?;
    let (number, written) = (entry.line, serde_json::from_slice::<Written>(line).ok());
    let goal = entry.read(|record| args.goal(record, context));
    match (written, goal.and_then(|goal| goal.note(&args.options()).map(|_| goal))) {
        (Some(Written { line: Some(line), .. }), Err(_)) if Some(line) == number => Ok(Outcome::BadInput),
        (Some(Written { report: Some(report), .. }), Ok(goal))
            if report.fingerprint == fingerprints.of_goal(&goal) =>
        {
            Ok(if report.status == Status::Exact.name() { Outcome::Done } else { Outcome::NotExact })
        }
        _ => Err(Failure::input("it was not written from this input with these options")),
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Input::open(&args.input, &args.flags, context)?;
    let (scenes, figures) = args.destinations(&input)?;
    let (options, batch) = (args.options(), input.batch);
    options.check()?;
    args.objective.check()?;
    figures.iter().try_for_each(|path| atomic::probe(&render::numbered(path, 1)))?;
    let (mut tally, fingerprints) = (Tally::default(), Fingerprints::new(&options));
    let mut open = |path: &&Path| match args.resume {
        false => Journal::create(path),
        true => Journal::resume(path, |number, line| {
            let outcome = recognise(line, input.next().transpose()?, &fingerprints, &args, context);
            outcome
                .map(|outcome| tally.add(outcome))
                .map_err(|error| error.at(format_args!("cannot resume {}: line {number}", path.display())))
        }),
    };
    let mut journals = scenes.iter().map(&mut open).collect::<Result<Vec<_>>>()?;
    let resumed = tally.total();
    let (count, is_single) = (input.count.map(|count| count.saturating_sub(resumed)), !batch);
    let sized = input.map(|entry| {
        let bytes = entry.as_ref().map_or(0, Entry::size);
        (entry, bytes)
    });
    let mut source = sized.peekable();
    let bytes =
        count.map_or(f64::INFINITY, |count| count as f64 * source.peek().map_or(0, |first| first.1) as f64);
    let device = context.device()?.for_work(bytes / BYTES_A_RELATION * SECONDS_A_RELATION);

    let answers = Answers {
        args: &args,
        options: &options,
        context,
        figures: &figures,
        is_single,
        shelf: Default::default(),
    };
    let (progress, mut text) = (context.progress("reconstructing", count), Vec::new());
    let advice = if args.time_limit.is_none() {
        "; --time-limit S stops after S seconds with the best so far"
    } else {
        ""
    };
    let mut sink = |ready: Vec<Result<Answer>>, Progress { done, activity, .. }: &Progress| {
        let mut remarks = Vec::new();
        let taken = ready.into_iter().try_for_each(|answer| {
            let Answer { line, outcome, remark } = answer?;
            answers.shelf.take(line, &mut text)?;
            tally.add(outcome);
            remarks.extend(remark);
            Ok(())
        });
        if !text.is_empty() {
            journals.iter_mut().try_for_each(|journal| journal.append(&text))?;
            text.clear();
        }
        remarks.iter().for_each(|remark| {
            remark.as_ref().map_or_else(|error| context.error(error), |text| context.notice(text))
        });
        let is_stuck = tally.total() == resumed && !activity.is_empty();
        progress.update(*done as u64, format_args!("{activity}{}", if is_stuck { advice } else { "" }));
        // A batch ends at once instead: a line that was cut short must not pass for finished when it resumes.
        taken.map(|()| {
            if is_single && interrupt::is_requested() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
    };
    let result = stream::run(&device, &options, source, &answers, &mut sink);
    drop(progress);
    if batch {
        let cut_short = matches!(result, Err(Failure::Device(_) | Failure::Io(_))) && tally.total() > 0;
        context.notice(format_args!(
            "{tally}{}",
            if cut_short { "; these are kept, and --resume goes on from them" } else { "" }
        ));
    }
    result?;
    require!(tally.total() > 0, "{}: there is no table to reconstruct", args.input.display());
    Ok(tally.worst())
}
