//! `separoid generate`

use std::path::PathBuf;

use super::output::Lines;
use super::{Context, Outcome};
use crate::{Generator, Result};

/// Write seeded random scenes, one a line
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid generate --sites 7 --count 1000 -o scenes.jsonl\n  \
                        separoid generate --sites 12 --radius 0.35,0.7 --seed 3 -o crowded.json")]
pub struct Args {
    /// Bodies in a scene
    #[arg(short = 'n', long, default_value_t = 7)]
    sites: usize,
    /// Scenes to write
    #[arg(long, default_value_t = 1)]
    count: u64,
    /// Vertices of a body
    #[arg(long, default_value_t = 8)]
    vertices: usize,
    /// The range of a body's radius; centres lie within ±max(1, √(sites/7))
    #[arg(long, value_name = "LEAST,MOST", default_value = "0.15,0.35", value_parser = super::train::range::<f64>)]
    radius: [f64; 2],
    /// The seed of the sequence of scenes
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let generator =
        Generator { vertices: args.vertices, radius: args.radius, ..Generator::new(args.sites, args.seed) };
    let mut lines = Lines::create(args.output.as_deref())?;
    let progress = context.progress("scenes", Some(args.count));
    for index in 0..args.count {
        lines.push(&generator.scene(index)?.to_json())?;
        progress.update(index + 1, "");
    }
    lines.finish()
}
