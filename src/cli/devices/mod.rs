//! `separoid devices` lists the adapters, and says which `--device auto` would choose. It opens none of them,
//! unless `--check` asks it to test one.

mod check;

use super::output::print;
use super::{Context, Outcome};
use crate::Device;
use crate::cli::Result;

/// List the adapters that kernels can run on, or test one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid devices --json\n  separoid devices --check\n  \
                        separoid devices --check --device radeon --json")]
pub struct Args {
    /// Run every kernel against its CPU twin, on the best adapter or the one that --device names; exit 3 if any differs
    #[arg(long)]
    check: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    if args.check {
        return check::run(args.json, context);
    }
    let adapters = Device::adapters();
    let auto = adapters.iter().find(|adapter| adapter.hardware).map_or("cpu", |adapter| &adapter.name);
    if args.json {
        let threads = rayon::current_num_threads();
        print(serde_json::json!({"adapters": adapters, "auto": auto, "cpu_threads": threads}))?;
        return Ok(Outcome::Done);
    }
    for adapter in &adapters {
        let kind = if adapter.hardware { "hardware" } else { "software" };
        print(format_args!("{}: {kind}, {}, {}", adapter.name, adapter.backend, adapter.driver))?;
    }
    print(format_args!("{}: the kernels' CPU twins", Device::cpu()))?;
    let exception = if auto == "cpu" { "" } else { ", and cpu for work that it would not speed up" };
    print(format_args!("--device auto chooses {auto}{exception}"))?;
    Ok(Outcome::Done)
}
