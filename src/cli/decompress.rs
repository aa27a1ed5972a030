//! `separoid decompress`

use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use separoid_core::require;

use super::output::Lines;
use super::{Context, Outcome, render};
use crate::Failure;
use crate::cli::Result;
use crate::codec::stream::Records;
use crate::formats::bytes::packed::unpacked;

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

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let wants_figure = args.output.as_deref().is_some_and(render::is_figure);
    require!(!wants_figure, "decompress writes scenes as JSON; `render` draws them");
    let (name, source): (_, Box<dyn Read + Send>) = if args.file == Path::new("-") {
        ("standard input".into(), Box::new(std::io::stdin()))
    } else {
        let name = args.file.display().to_string();
        let file = std::fs::File::open(&args.file).map_err(|error| Failure::input(error).at(&name))?;
        (name, Box::new(file))
    };
    let source = BufReader::new(unpacked(source).map_err(|error| Failure::input(error).at(&name))?.1);
    let (mut lines, progress) = (Lines::create(args.output.as_deref())?, context.progress("scenes", None));
    for (code, number) in Records::new(source).zip(1..) {
        let place = || if number == 1 { name.clone() } else { format!("{name}: record {number}") };
        lines.push(&code.map_err(|error| error.at(place()))?.scene().to_json())?;
        progress.update(number, "");
    }
    lines.finish()
}
