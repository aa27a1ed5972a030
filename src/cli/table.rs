//! `separoid table`

use std::path::PathBuf;

use super::input::{Flags, Input};
use super::output::Lines;
use super::{Context, Outcome};
use crate::Result;

/// Reduce a scene, labelled points, a map or a graph to its exact table
#[derive(clap::Args)]
pub struct Args {
    /// The input file, or - for standard input
    input: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let input = Input::open(&args.input, &args.flags, context)?;
    let mut lines = Lines::create(args.output.as_deref())?;
    for entry in input {
        let entry = entry?;
        let line = entry.line;
        lines.record(
            context,
            line,
            entry.table(&args.flags, context).map(|table| (table.to_json(), Outcome::Done)),
        )?;
    }
    lines.finish()
}
