//! `separoid profile`

mod objective;

use super::output::print;
use super::{Context, Outcome};
use crate::Result;
use crate::formats::json;

/// Time the kernels
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    work: Work,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Work {
    Objective(objective::Args),
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let Work::Objective(work) = &args.work;
    let ms = objective::ms_per_step(work, context)?;
    print(if args.json {
        json::line(&serde_json::json!({"ms_per_step": ms}))
    } else {
        format!("{ms:.3} ms a step")
    })?;
    Ok(Outcome::Done)
}
