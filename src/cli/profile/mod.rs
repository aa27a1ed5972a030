//! `separoid profile` runs some work while [`trace`] records it, and prints where the time went. The global flag
//! `--trace`, which records any command, is here too.

mod chrome;
mod objective;
mod raster;
mod report;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use separoid_core::files::{atomic, json};

use super::input::{Flags, Input};
use super::output::print;
use super::{Context, Outcome};
use crate::cli::Result;
use crate::compute::trace;
use crate::objective::{Objective, Settings, Weights};
use crate::raster::Workload;
use crate::reconstruct::{self, Options};
use crate::{Device, Generator, exact};

/// Show where the time goes: each kernel, transfers, the host and start-up
///
/// Without a subcommand it reconstructs, scores and rasterises 256 random scenes of 7 sites.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid profile --device gpu\n  \
                        separoid profile reconstruct --tables tables.jsonl --trace trace.json\n  \
                        separoid profile raster --scenes scenes.jsonl --size 48 --json")]
pub struct Args {
    #[command(subcommand)]
    work: Option<Work>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Work {
    /// Time the reconstruction of a batch of tables
    Reconstruct {
        /// The tables, one a line
        #[arg(long, value_name = "FILE")]
        tables: PathBuf,
        /// Stop at the first exact scene
        #[arg(long)]
        no_polish: bool,
    },
    Objective(objective::Args),
    Raster(raster::Args),
}

#[derive(clap::Args)]
struct Steps {
    /// Timed steps, after one that warms up and one that is profiled; the fastest counts
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    steps: u32,
    /// Write what a step computes as JSON, to compare with another program
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
}

impl Steps {
    /// Returns the wall time of the fastest `step`, in milliseconds.
    ///
    /// `arrays` turns a step's results into named flat lists, for `--results`.
    fn time<T>(
        &self,
        context: &Context,
        mut step: impl FnMut() -> Result<T>,
        arrays: impl FnOnce(T) -> Vec<(&'static str, Vec<f64>)>,
    ) -> Result<f64> {
        // The first step warms up: it compiles the shaders and allocates.
        step()?;
        let results = step()?;
        if let Some(path) = &self.results {
            let object = serde_json::Value::from_iter(arrays(results));
            atomic::write(path, object.to_string().as_bytes())?;
        }
        let progress = context.progress("steps", Some(self.steps.into()));
        let mut fastest = Duration::MAX;
        for done in 1..=self.steps {
            let start = Instant::now();
            // Recording waits for each kernel, which would slow the step.
            std::hint::black_box(trace::paused(&mut step)?);
            fastest = fastest.min(start.elapsed());
            progress.update(done.into(), "");
        }
        Ok(report::milliseconds(fastest))
    }
}

/// Does a little of each kind of work, on random scenes.
fn sample(device: &Device) -> crate::Result<()> {
    const SCENES: u64 = 256;
    const SITES: usize = 7;
    const IMAGE_SIZE: u32 = 48;
    const STEPS: usize = 10;

    let generator = Generator::new(SITES, 0);
    let scenes = (0..SCENES).map(|index| generator.scene(index)).collect::<crate::Result<Vec<_>>>()?;
    let tables = scenes.iter().map(exact::skeleton).collect::<crate::Result<Vec<_>>>()?;
    reconstruct::batch(device, &tables, &Options::default())?;

    // Each table is scored against the next scene, so that there are broken relations to differentiate.
    let mismatched: Vec<_> = scenes.iter().cycle().skip(1).zip(&tables).collect();
    let mut objective = Objective::new(device, &mismatched, &Settings::default())?;
    let variables = objective.start();
    let raster = Workload::new(device, &scenes, IMAGE_SIZE)?;
    let mut images = Vec::new();
    for _ in 0..STEPS {
        objective.evaluate(&variables, &Weights { sep: 1.0, ..Weights::default() })?;
        raster.step(&mut images)?;
    }
    Ok(())
}

/// Reconstructs the tables in a file, and discards the scenes.
fn reconstruct_file(path: &Path, polish: bool, device: &Device, context: &Context) -> Result<()> {
    let flags = Flags::default();
    let mut tables = Vec::new();
    for entry in Input::open(path, &flags, context)? {
        tables.push(entry?.table(&flags, context)?);
    }
    reconstruct::batch(device, &tables, &Options { polish, ..Options::default() })?;
    Ok(())
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    trace::enable();
    // A profile is how a GPU is measured, so `auto` takes one whatever the work.
    let device = &context.device()?.preferring_gpu();
    let ms_per_step = match &args.work {
        None => {
            sample(device)?;
            None
        }
        Some(Work::Reconstruct { tables, no_polish }) => {
            reconstruct_file(tables, !no_polish, device, context)?;
            None
        }
        Some(Work::Objective(work)) => Some(objective::ms_per_step(work, device, context)?),
        Some(Work::Raster(work)) => Some(raster::ms_per_step(work, device, context)?),
    };
    let report = report::Report::new(device, &trace::recording(), ms_per_step);
    print(if args.json { json::line(&report) } else { report.to_string() })?;
    Ok(Outcome::Done)
}

/// Runs a command, and writes its trace if one is asked for, even when the command fails.
pub fn traced(context: &Context, command: impl FnOnce() -> Result<Outcome>) -> Result<Outcome> {
    let Some(path) = &context.global.trace else { return command() };
    // A file that cannot be written should fail now, and not after the work.
    atomic::probe(path)?;
    trace::enable();
    let outcome = command();
    let recording = trace::recording();
    let calls: u64 = recording.totals.values().map(|total| total.calls).sum();
    let kept = recording.events.len() as u64;
    if calls > kept {
        context.notice(format_args!("the trace holds the first {kept} of {calls} events"));
    }
    let written = atomic::write(path, chrome::trace_file(&recording).as_bytes());
    // If both have failed, the command's error is the one to report.
    let outcome = outcome?;
    written?;
    Ok(outcome)
}
