//! `separoid decompress` writes the scene of each code in a file as a line of JSON.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use separoid_core::require;

use super::output::{Lines, is_dash};
use super::{Context, Outcome, render};
use crate::Failure;
use crate::cli::Result;
use crate::codec::Records;
use crate::formats::gunzip_if_needed;

/// Turn a compressed file back into its scenes
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid decompress scene.sepz -o scene.json\n  \
                        separoid decompress scene.sepz | separoid render - -o figure.svg")]
pub struct Args {
    /// A file that `compress` wrote, or - for standard input
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Opens a file, or standard input for `-`, and unpacks it if it is gzipped.
fn open(path: &Path) -> io::Result<impl Read + use<>> {
    let source: Box<dyn Read + Send> =
        if is_dash(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    Ok(BufReader::new(gunzip_if_needed(source)?))
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let wants_figure = args.output.as_deref().is_some_and(render::is_figure);
    require!(!wants_figure, "decompress writes scenes as JSON; `render` draws them");
    let name = if is_dash(&args.file) { "standard input".into() } else { args.file.display().to_string() };
    let source = open(&args.file).map_err(|error| Failure::input(error).at(&name))?;
    let mut lines = Lines::create(args.output.as_deref())?;
    let progress = context.progress("scenes", None);
    for (code, number) in Records::new(source).zip(1..) {
        // Most files hold one record, and then its number says nothing.
        let place = || if number == 1 { name.clone() } else { format!("{name}: record {number}") };
        let code = code.map_err(|error| error.at(place()))?;
        lines.push(&code.scene().to_json())?;
        progress.update(number, "");
    }
    lines.finish()
}
