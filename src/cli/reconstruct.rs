//! `separoid reconstruct`

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::input::{self, Entry, Flags, Input};
use super::journal::Journal;
use super::output::{error_line, extension};
use super::{Context, Outcome, render, weights};
use crate::compute::trace::{self, Phase};
use crate::error::require;
use crate::formats::{Record, atomic};
use crate::reconstruct::stream::{self, Work};
use crate::reconstruct::{Options, Reconstruction, Status};
use crate::{Error, Result};

/// Broken relations that are listed on standard error; the report has them all.
const MOST_LISTED: usize = 5;

/// Find convex shapes that keep a table's relations, and check them exactly
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid reconstruct relations.sep -o picture.svg\n  \
                        separoid reconstruct points.csv --label species -o scene.json -o picture.png\n  \
                        separoid reconstruct tables.jsonl --no-polish -o scenes.jsonl --resume\n\n\
                        Exit status: 0 exact, 1 written but not exact, 2 bad input, 3 device or file failure.")]
pub struct Args {
    /// A table, a batch of them, or anything that `table` reads; - is standard input
    input: PathBuf,
    /// A scene (.json, .jsonl) or a figure (.svg, .png, .pdf, .html, .glb); may repeat. In a figure's name, {} is a batch's line number
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the scene and its report as JSON, as when no -o is given
    #[arg(long)]
    json: bool,
    /// The seed of the restarts
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The most restarts for a table [default: 16 to 512, more for small tables; 4 for --method paper]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    restarts: Option<u32>,
    /// Seconds for a table, after which its best scene so far is written
    #[arg(long, value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop at the first exact scene
    #[arg(long)]
    no_polish: bool,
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
            restarts: self.restarts,
            time_limit: self.time_limit,
            polish: !self.no_polish,
            method: self.objective.method(),
            weights: self.objective.weights(),
            info_weight: self.objective.info_weight.unwrap_or(0.0),
            model: self.objective.model.as_deref().cloned(),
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

/// How the records have come out so far.
#[derive(Default)]
struct Tally {
    exact: u64,
    inexact: u64,
    bad: u64,
}

impl Tally {
    fn add(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Done => &mut self.exact,
            Outcome::NotExact => &mut self.inexact,
            Outcome::BadInput => &mut self.bad,
        } += 1;
    }

    fn total(&self) -> u64 {
        self.exact + self.inexact + self.bad
    }

    fn worst(&self) -> Outcome {
        match (self.bad, self.inexact) {
            (1.., _) => Outcome::BadInput,
            (_, 1..) => Outcome::NotExact,
            _ => Outcome::Done,
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} of {} exact", self.exact, self.total())?;
        let rest = [(self.inexact, "not exact"), (self.bad, "refused")];
        rest.iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(formatter, ", {count} {what}"))
    }
}

/// Checks that a line written earlier is this run's answer to `entry`, and gives its outcome.
fn recognise(line: &[u8], entry: Option<Entry>, args: &Args, context: &Context) -> Result<Outcome> {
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
    let entry = entry.ok_or_else(|| Error::input("the input has no record for it"))?;
    let (number, written) = (entry.line, serde_json::from_slice::<Written>(line).ok());
    match (written, entry.table(&args.flags, context)) {
        (Some(Written { line: Some(line), .. }), Err(_)) if Some(line) == number => Ok(Outcome::BadInput),
        (Some(Written { report: Some(report), .. }), Ok(table))
            if report.fingerprint == args.options().fingerprint(&table) =>
        {
            Ok(if report.status == Status::Exact.name() { Outcome::Done } else { Outcome::NotExact })
        }
        _ => Err(Error::input("it was not written from this input with these options")),
    }
}

/// The verdict on a single table, for people. `planar` says that the table came from a planar scene.
fn verdict(found: &Reconstruction, planar: bool) -> String {
    let (table, broken) = (&found.table, &found.broken);
    let (count, sites) = (table.len(), table.sites().len());
    if found.status == Status::Exact {
        let clearance = if found.clearance < 1e-3 {
            format!("{:.1e}", found.clearance)
        } else {
            format!("{:.3}", found.clearance)
        };
        return format!(
            "exact: every relation holds in exact arithmetic (sites: {sites}, relations: {count}, clearance: {clearance})"
        );
    }
    let mut lines = vec![match found.proof() {
        Some(proof) => format!("impossible: {proof}"),
        None if planar => {
            "not-found: no new exact scene was found; the input is one, and `render` draws it".into()
        }
        None => "not-found: no exact scene was found, though one may exist".into(),
    }];
    lines.extend(found.exact_up_to.and_then(|sites| match sites {
        ..=1 => None,
        2 => Some("Every pair is drawn rightly.".into()),
        _ => Some(format!("Every relation among up to {sites} sites is drawn rightly.")),
    }));
    lines.push(format!("The best approximation breaks {} of the {count} relations:", broken.len()));
    lines.extend(broken.iter().take(MOST_LISTED).map(|relation| format!("  {}", table.describe(relation))));
    lines.extend(
        (broken.len() > MOST_LISTED)
            .then(|| format!("  and {} more, listed in the scene's report", broken.len() - MOST_LISTED)),
    );
    let has_groups = table.relations().any(|relation| relation.pair.sites().len() > 2);
    lines.extend(
        (found.status == Status::NotFound).then(|| "More --restarts or another --seed may do better.".into()),
    );
    lines.extend(
        has_groups
            .then(|| "--pairwise asks only which single sites are apart, which is easier to draw.".into()),
    );
    lines.join("\n")
}

/// One record's line of output, how it came out, and what to tell the user.
struct Answer {
    text: String,
    outcome: Outcome,
    remark: Option<Result<String>>,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut input = Input::open(&args.input, &args.flags, context)?;
    let (scenes, figures) = args.destinations(&input)?;
    let (options, batch) = (args.options(), input.batch);
    options.check()?;
    args.objective.check()?;
    figures.iter().try_for_each(|path| atomic::probe(&render::numbered(path, 1)))?;
    let mut tally = Tally::default();
    let mut open = |path: &&Path| match args.resume {
        false => Journal::create(path),
        true => Journal::resume(path, |number, line| {
            let outcome = recognise(line, input.next().transpose()?, &args, context);
            outcome
                .map(|outcome| tally.add(outcome))
                .map_err(|error| error.at(format_args!("cannot resume {}: line {number}", path.display())))
        }),
    };
    let mut journals = scenes.iter().map(&mut open).collect::<Result<Vec<_>>>()?;
    let resumed = tally.total();
    let device = context.device()?;

    let prepare = |entry: Result<Entry>| {
        let line = entry.as_ref().ok().and_then(|entry| entry.line);
        let mut planar = false;
        let reduce = |record: Record| {
            planar = matches!(&record, Record::Scene(scene) if scene.dimension() == 2);
            let table = input::reduce(record, &args.flags, None, context)?;
            args.figure.check(table.sites()).map(|()| table)
        };
        let table = trace::span(Phase::Host, "read table", 1, || entry?.read(reduce));
        ((line, planar), table)
    };
    let finish = |(line, planar): (Option<usize>, bool), result: Result<Reconstruction>| match (result, line)
    {
        (Ok(found), _) => trace::span(Phase::Host, "write scene", 1, || {
            if !figures.is_empty() {
                args.figure.write(found.figure(), || Ok(found.table.skeleton()), &figures, line, context)?;
            }
            let outcome = if found.status == Status::Exact { Outcome::Done } else { Outcome::NotExact };
            Ok(Answer {
                text: found.to_json(),
                outcome,
                remark: (!batch).then(|| Ok(verdict(&found, planar))),
            })
        }),
        (Err(error @ Error::Input(_)), Some(line)) => Ok(Answer {
            text: error_line(line, &error),
            outcome: Outcome::BadInput,
            remark: Some(Err(error)),
        }),
        (Err(error), _) => Err(error),
    };
    let progress = context.progress("reconstructing", input.count.map(|count| count.saturating_sub(resumed)));
    let source = input.map(|entry| {
        let bytes = entry.as_ref().map_or(0, Entry::size);
        (entry, bytes)
    });
    let sink = |answers: Vec<Result<Answer>>, activity: &str| {
        let (mut text, mut remarks) = (String::new(), Vec::new());
        let taken = answers.into_iter().try_for_each(|answer| {
            answer.map(|answer| {
                text.extend([&answer.text, "\n"]);
                tally.add(answer.outcome);
                remarks.extend(answer.remark);
            })
        });
        if !text.is_empty() {
            journals.iter_mut().try_for_each(|journal| journal.append(text.as_bytes()))?;
        }
        remarks.iter().for_each(|remark| {
            remark.as_ref().map_or_else(|error| context.error(error), |text| context.notice(text))
        });
        progress.update(tally.total() - resumed, activity);
        taken
    };
    let result = stream::run(device, &options, source, &Work { prepare, finish }, sink);
    drop(progress);
    if batch {
        let cut_short = matches!(result, Err(Error::Device(_) | Error::Io(_))) && tally.total() > 0;
        context.notice(format_args!(
            "{tally}{}",
            if cut_short { "; these are kept, and --resume goes on from them" } else { "" }
        ));
    }
    result?;
    require!(tally.total() > 0, "{}: there is no table to reconstruct", args.input.display());
    Ok(tally.worst())
}
