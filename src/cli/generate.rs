//! `separoid generate` writes the scenes of a [`Generator`].

use std::path::PathBuf;

use super::output::Lines;
use super::{Context, Outcome};
use crate::Generator;
use crate::cli::Result;

/// Write seeded random scenes, one a line
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid generate --sites 7 --count 1000 -o scenes.jsonl\n  \
                        separoid generate --sites 12 --radius 0.35,0.7 --seed 3 -o crowded.json\n  \
                        separoid generate --dimensions 3 -o solid.json")]
pub struct Args {
    /// Bodies in a scene
    #[arg(short = 'n', long, default_value_t = 7)]
    sites: usize,
    /// Scenes to write
    #[arg(long, default_value_t = 1)]
    count: u64,
    /// 2 for polygons, 3 for solid bodies
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(2..=3))]
    dimensions: u8,
    /// Vertices of a body [default: 8, or 12 for solids]
    #[arg(long)]
    vertices: Option<usize>,
    /// The range of a body's radius; centres lie within ±max(1, √(sites/7)), or the cube root for solids
    /// [default: 0.15,0.35, or 0.25,0.55 for solids]
    #[arg(long, value_name = "LEAST,MOST", value_parser = super::train::range::<f64>)]
    radius: Option<[f64; 2]>,
    /// The seed of the sequence of scenes
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut generator = match args.dimensions {
        3 => Generator::solid(args.sites, args.seed),
        _ => Generator::new(args.sites, args.seed),
    };
    if let Some(vertices) = args.vertices {
        generator.vertices = vertices;
    }
    if let Some(radius) = args.radius {
        generator.radius = radius;
    }
    let mut lines = Lines::create(args.output.as_deref())?;
    let progress = context.progress("scenes", Some(args.count));
    for index in 0..args.count {
        lines.push(&generator.scene(index)?.to_json())?;
        progress.update(index + 1, "");
    }
    lines.finish()
}
