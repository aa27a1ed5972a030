//! `separoid devices` lists the adapters, and says which `--device auto` would choose. It opens none of them.

use super::output::print;
use super::{Context, Outcome};
use crate::Device;
use crate::cli::Result;

/// List the adapters that kernels can run on
#[derive(clap::Args)]
#[command(after_help = "Example:\n  separoid devices --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, _: &Context) -> Result<Outcome> {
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
