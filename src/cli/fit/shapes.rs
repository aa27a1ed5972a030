//! `separoid fit --shapes`: any picture as translucent convex shapes.

use std::path::Path;

use separoid_core::files::{atomic, json};
use separoid_core::require;

use super::Args;
use crate::cli::image_input::read_image;
use crate::cli::output::{extension, is_dash, print, write_bytes};
use crate::cli::{Context, Outcome, Result};
use crate::vectorise;

pub fn run(args: &Args, shapes: usize, context: &Context) -> Result<Outcome> {
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let is_png = extension(path) == "png";
    if is_dash(path) {
        require!(!args.json, "--json and the picture cannot both go to standard output; give -o a file");
    } else {
        let is_known = is_png || extension(path) == "svg" || atomic::is_stream(path);
        require!(is_known, "{}: shapes are written as .svg or .png", path.display());
        atomic::probe(path)?;
    }
    let image = read_image(&args.image)?;
    let mut options = vectorise::Options::new(shapes);
    options.vertices = args.vertices.unwrap_or(options.vertices);
    options.steps = args.steps.unwrap_or(options.steps);

    let progress = context.progress("steps", Some(options.steps as u64));
    let picture =
        vectorise::fit(context.device()?, &image, &options, |done| progress.update(done as u64, ""))?;
    drop(progress);
    let bytes = if is_png { picture.png()? } else { picture.svg().into_bytes() };
    write_bytes(path, &bytes)?;
    if args.json {
        print(json::line(&serde_json::json!({"psnr": picture.psnr(&image)?})))?;
    }
    Ok(Outcome::Done)
}
