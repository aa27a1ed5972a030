//! `separoid profile objective`

use std::path::PathBuf;

use separoid_core::require;

use crate::cli::input::{Flags, Paired};
use crate::cli::{Context, Result};
use crate::objective::{Objective, Settings, Weights};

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

/// The wall time in milliseconds of one step: vertices go in, and values and gradients come back to the host.
pub fn ms_per_step(args: &Args, context: &Context) -> Result<f64> {
    let flags = Flags::default();
    let records = Paired::open(&args.scenes, &args.tables, &flags, context)?.map(|pair| {
        let (scene, table) = pair?;
        Ok((scene.scene()?, table.table(&flags, context)?))
    });
    let records: Vec<_> = records.collect::<Result<_>>()?;
    require!(!records.is_empty(), "{}: there is no scene to time", args.scenes.display());
    let batch: Vec<_> = records.iter().map(|(scene, table)| (scene, table)).collect();
    let placed = |error: crate::Error| error.at(args.scenes.display());
    for (_, table) in &batch {
        separoid_core::table::check_full(table.sites().len(), "time smaller scenes")
            .map_err(|failure| placed(failure.into()))?;
    }
    let mut objective = Objective::new(context.device()?, &batch, &Settings::default()).map_err(placed)?;
    let (variables, weights) = (objective.start(), Weights { sep: 1.0, ..Weights::default() });
    args.steps.time(
        context,
        || Ok(objective.evaluate(&variables, &weights).map_err(placed)?),
        |scenes| {
            let vertices = scenes.iter().flat_map(|scene| scene.gradient.vertices.as_flattened()).copied();
            vec![
                ("values", scenes.iter().map(|scene| scene.value).collect()),
                ("vertices", vertices.collect()),
            ]
        },
    )
}
