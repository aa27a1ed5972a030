//! `separoid fit`

mod shapes;
mod sites;

use std::path::PathBuf;

use separoid_core::scene::FRAME;

use super::{Context, Outcome};
use crate::cli::Result;

/// Approximate any picture by convex shapes, or recover the scene in a channel image
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(group = clap::ArgGroup::new("aim").args(["shapes", "sites"]).required(true))]
#[command(after_help = "Examples:\n  separoid fit photo.jpg --shapes 256 -o photo.svg\n  \
                        separoid fit image.png --sites 6 -o scene.json\n  \
                        separoid fit discs.jpg --sites 3 --vertices 24 | separoid table - --pairwise")]
pub struct Args {
    /// A PNG or JPEG file, or - for standard input
    image: PathBuf,
    /// Approximate the picture by this many translucent shapes, from 1 to 10000
    #[arg(long, value_name = "COUNT")]
    shapes: Option<usize>,
    /// Recover a scene of this many bodies
    #[arg(short = 'n', long)]
    sites: Option<usize>,
    /// Write here instead of to standard output: .svg or .png for --shapes, .json for --sites
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The most vertices of a shape [default: 6 with --shapes, 12 with --sites]
    #[arg(long)]
    vertices: Option<usize>,
    /// With --shapes, the steps of descent; more take longer and fit closer [default: 2000]
    #[arg(long, conflicts_with = "sites")]
    steps: Option<usize>,
    /// With --sites, half the length of the image's shorter side in the scene
    #[arg(long, default_value_t = FRAME, value_name = "HALF_SIDE", conflicts_with = "shapes")]
    frame: f64,
    /// Print how close the fit is, as JSON
    #[arg(long, requires = "output")]
    json: bool,
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    match (args.shapes, args.sites) {
        (Some(shapes), _) => shapes::run(&args, shapes, context),
        (None, Some(sites)) => sites::run(&args, sites, context),
        (None, None) => unreachable!("clap demands one of the two"),
    }
}
