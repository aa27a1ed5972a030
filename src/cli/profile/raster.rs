//! `separoid profile raster`

use std::cell::RefCell;
use std::path::PathBuf;

use separoid_core::require;

use crate::Device;
use crate::cli::input::{Flags, Input};
use crate::cli::{Context, Result};
use crate::raster::Workload;

/// Time the rasteriser, forward and backward, over a batch of scenes
#[derive(clap::Args)]
#[group(id = "raster")]
#[command(after_help = "Example:\n  separoid profile raster --scenes scenes.jsonl --size 48 --json")]
pub struct Args {
    /// The scenes, one a line
    #[arg(long, value_name = "FILE")]
    scenes: PathBuf,
    /// Pixels along the side of an image
    #[arg(long, default_value_t = 48)]
    size: u32,
    #[command(flatten)]
    steps: super::Steps,
}

/// The wall time in milliseconds of one step: vertices go in, and images and gradients come back to the host.
pub fn ms_per_step(args: &Args, device: &Device, context: &Context) -> Result<f64> {
    const MAX_PIXELS: u64 = 1 << 27;
    let scenes = Input::open(&args.scenes, &Flags::default(), context)?.map(|entry| entry?.scene());
    let scenes = scenes.collect::<Result<Vec<_>>>()?;
    let place = args.scenes.display();
    require!(!scenes.is_empty(), "{place}: there is no scene to time");
    let pixels = u64::from(args.size).pow(2).saturating_mul(scenes.len() as u64);
    require!(
        pixels <= MAX_PIXELS,
        "{place}: {pixels} pixels are too many to hold at once; time fewer scenes or a smaller --size"
    );
    let workload = Workload::new(device, &scenes, args.size)?;
    // Each step writes the images, and `--results` reads them between two steps.
    let images = RefCell::default();
    args.steps.time(
        context,
        || Ok(workload.step(&mut images.borrow_mut())?),
        |gradients| {
            let shapes = gradients.iter().flatten();
            vec![
                ("images", images.borrow().iter().flatten().map(|&value| value.into()).collect()),
                (
                    "vertices",
                    shapes.clone().flat_map(|shape| shape.vertices.as_flattened()).copied().collect(),
                ),
                ("colours", shapes.clone().flat_map(|shape| shape.colour.map(f64::from)).collect()),
                ("opacities", shapes.map(|shape| shape.opacity.into()).collect()),
            ]
        },
    )
}
