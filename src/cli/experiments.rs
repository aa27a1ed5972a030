//! `separoid experiments` runs the paper's experiments, and writes their report into a folder.

use std::cell::Cell;
use std::path::PathBuf;

use separoid_core::files::{atomic, json};
use separoid_core::require;

use super::output::{is_dash, print};
use super::{Context, Outcome};
use crate::Failure;
use crate::cli::Result;
use crate::compute::Task;
use crate::experiments::{Experiment, Lab, Report};

/// Run the paper's experiments, and set each published figure beside ours
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid experiments -o report\n  \
                        separoid experiments -o report --quick --only a,d --json")]
pub struct Args {
    /// The folder for index.html, results.json and the SVG figures; it is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Use small samples: seconds, not minutes
    #[arg(long)]
    quick: bool,
    /// Run these alone; their numbers are those of a whole run
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', ignore_case = true)]
    only: Vec<Experiment>,
    /// Print results.json as one line, in place of the verdicts
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let folder = &args.output;
    require!(!is_dash(folder), "the report is a folder, and cannot go to standard output; add --json");
    require!(
        folder.is_dir() || !folder.exists(),
        "{}: this is a file, and a folder is needed",
        folder.display()
    );
    let device = &context.device()?.for_work(Task::Other, None);
    std::fs::create_dir_all(folder).map_err(|error| Failure::io(folder.display(), error))?;
    // A folder that cannot be written should fail now, and not minutes from now.
    let index = folder.join("index.html");
    atomic::probe(&index)?;

    let report = {
        // The block ends the progress bar before anything else is printed.
        let progress = context.progress("measurements", None);
        let begun = Cell::new(0);
        let announce = &|measurement: &str| {
            progress.update(begun.get(), measurement);
            begun.set(begun.get() + 1);
        };
        Report::new(&Lab { device, quick: args.quick, announce }, &args.only)?
    };
    for (file, text) in &report.files {
        atomic::write(&folder.join(file), text.as_bytes())?;
    }
    context.notice(format_args!("wrote {}", index.display()));
    print(if args.json { json::line(&report.results) } else { report.verdicts })?;
    Ok(Outcome::Done)
}
