//! `separoid profile objective` times the step that `scripts/peer/paper.py` repeats in JAX.

use std::path::PathBuf;

use separoid_core::require;
use separoid_core::table::check_full;

use crate::Device;
use crate::cli::input::{Flags, Paired};
use crate::cli::{Context, Result};
use crate::objective::{Evaluation, Objective, Settings, Weights};

/// Time the full-table loss and its gradient over a batch of scenes
#[derive(clap::Args)]
#[group(id = "objective")]
#[command(
    after_help = "Examples:\n  separoid profile objective --scenes scenes.jsonl --tables tables.jsonl --json"
)]
pub struct Args {
    /// The scenes, one a line
    #[arg(long, value_name = "FILE")]
    scenes: PathBuf,
    /// A table for each scene, line for line, or one for all
    #[arg(long, value_name = "FILE")]
    tables: PathBuf,
    #[command(flatten)]
    steps: super::Steps,
}

/// Lays the values and the gradients of all scenes end to end.
fn flat_arrays(scenes: Vec<Evaluation>) -> Vec<(&'static str, Vec<f64>)> {
    let values = scenes.iter().map(|scene| scene.value);
    let gradients = scenes.iter().flat_map(|scene| scene.gradient.vertices.as_flattened()).copied();
    vec![("values", values.collect()), ("vertices", gradients.collect())]
}

/// Returns the wall time of one step in milliseconds. Vertices go in, and values and gradients come back to the host.
pub fn ms_per_step(args: &Args, device: &Device, context: &Context) -> Result<f64> {
    let flags = Flags::default();
    let mut records = Vec::new();
    for pair in Paired::open(&args.scenes, &args.tables, &flags, context)? {
        let (scene, table) = pair?;
        records.push((scene.scene()?, table.table(&flags, context)?));
    }
    let place = args.scenes.display();
    require!(!records.is_empty(), "{place}: there is no scene to time");
    for (_, table) in &records {
        check_full(table.sites().len(), "time smaller scenes").map_err(|error| error.at(&place))?;
    }
    let batch: Vec<_> = records.iter().map(|(scene, table)| (scene, table)).collect();
    let mut objective =
        Objective::new(device, &batch, &Settings::default()).map_err(|error| error.at(&place))?;
    let variables = objective.start();
    let weights = Weights { sep: 1.0, ..Weights::default() };
    let step = || Ok(objective.evaluate(&variables, &weights).map_err(|error| error.at(&place))?);
    args.steps.time(context, step, flat_arrays)
}
