//! `separoid profile`, and `--trace` for every command.

mod objective;
mod raster;
mod report;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use separoid_core::files::atomic;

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
    /// The wall time of a step in milliseconds. Recording waits for each kernel, so it is off meanwhile.
    /// `arrays` names a step's results, each as one flat list.
    fn time<T>(
        &self,
        context: &Context,
        mut step: impl FnMut() -> Result<T>,
        arrays: impl FnOnce(T) -> Vec<(&'static str, Vec<f64>)>,
    ) -> Result<f64> {
        step()?;
        let found = step()?;
        if let Some(path) = &self.results {
            atomic::write(path, serde_json::Value::from_iter(arrays(found)).to_string().as_bytes())?;
        }
        let (progress, mut best) = (context.progress("steps", Some(self.steps.into())), Duration::MAX);
        for done in 1..=self.steps {
            let start = Instant::now();
            std::hint::black_box(trace::paused(&mut step)?);
            best = best.min(start.elapsed());
            progress.update(done.into(), "");
        }
        Ok(best.as_secs_f64() * 1e3)
    }
}

/// A little of each kind of work.
fn sample(device: &Device) -> Result<()> {
    let scenes =
        (0..256).map(|index| Generator::new(7, 0).scene(index)).collect::<crate::Result<Vec<_>>>()?;
    let tables = scenes.iter().map(exact::skeleton).collect::<crate::Result<Vec<_>>>()?;
    reconstruct::batch(device, &tables, &Options::default())?;
    let mismatched: Vec<_> = scenes.iter().cycle().skip(1).zip(&tables).collect();
    let mut objective = Objective::new(device, &mismatched, &Settings::default())?;
    let (variables, raster) = (objective.start(), Workload::new(device, &scenes, 48)?);
    let mut images = Vec::new();
    for _ in 0..10 {
        objective.evaluate(&variables, &Weights { sep: 1.0, ..Weights::default() })?;
        raster.step(&mut images)?;
    }
    Ok(())
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    trace::enable();
    // However little the work, a profile is of the device that large work would get.
    let device = &context.device()?.for_work(f64::INFINITY);
    let ms_per_step = match &args.work {
        None => sample(device).map(|()| None)?,
        Some(Work::Reconstruct { tables, no_polish }) => {
            let flags = Flags::default();
            let tables = Input::open(tables, &flags, context)?.map(|entry| entry?.table(&flags, context));
            let options = Options { polish: !no_polish, ..Options::default() };
            let tables = tables.collect::<Result<Vec<_>>>()?;
            reconstruct::batch(device, &tables, &options).map(|_| None)?
        }
        Some(Work::Objective(work)) => Some(objective::ms_per_step(work, context)?),
        Some(Work::Raster(work)) => Some(raster::ms_per_step(work, context)?),
    };
    let report = report::Report::new(device, &trace::recording(), ms_per_step);
    print(if args.json { separoid_core::files::json::line(&report) } else { report.to_string() })?;
    Ok(Outcome::Done)
}

/// Runs a command, and writes its trace if one is asked for, even when the command fails.
pub fn traced(context: &Context, command: impl FnOnce() -> Result<Outcome>) -> Result<Outcome> {
    let Some(path) = &context.global.trace else { return command() };
    atomic::probe(path)?;
    trace::enable();
    let outcome = command();
    let recording = trace::recording();
    let calls: u64 = recording.totals.values().map(|total| total.calls).sum();
    if calls > recording.events.len() as u64 {
        context
            .notice(format_args!("the trace holds the first {} of {calls} events", recording.events.len()));
    }
    let written = atomic::write(path, report::chrome_trace(&recording).as_bytes());
    outcome.and_then(|outcome| Ok(written.map(|()| outcome)?))
}
