//! `separoid fit --sites`: from an image to the scene that it shows.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use separoid_core::files::json;

use super::Args;
use crate::Failure;
use crate::channel::{Fitted, Fitting};
use crate::cli::image_input::read_image;
use crate::cli::output::{Lines, print};
use crate::cli::{Context, Outcome, Result};
use crate::raster::Image;

/// What `--json` prints.
#[derive(serde::Serialize)]
struct Report {
    residual: f32,
    unexplained: f32,
    in_palette: bool,
    colours: Vec<String>,
    unseen: Vec<usize>,
}

fn colours(fitted: &Fitted) -> Vec<String> {
    fitted.drawing.shapes.iter().map(|shape| Image::hex(shape.colour)).collect()
}

fn notify(fitted: &Fitted, context: &Context) {
    let sites = fitted.drawing.shapes.len();
    let percent = 100.0 * fitted.unexplained;
    context.notice(format_args!(
        "residual {:.4}; {percent:.1}% of the foreground is unexplained",
        fitted.residual
    ));
    if !fitted.in_palette {
        let colours = colours(fitted).join(", ");
        context.notice(format_args!(
            "the image is not in the palette's colours; from s0 on, the bodies are {colours}"
        ));
    }
    if fitted.is_poor() {
        context.notice(format_args!(
            "the fit is poor: the image is not {sites} convex bodies of flat colour on a plain background; \
             check --sites, or approximate any picture with --shapes"
        ));
    }
    if !fitted.unseen.is_empty() {
        let names: Vec<_> = fitted.unseen.iter().map(|&k| fitted.scene.bodies()[k].name()).collect();
        context.notice(format_args!("the image shows no clear sign of {}; check --sites", names.join(", ")));
    }
}

pub fn run(args: &Args, sites: usize, context: &Context) -> Result<Outcome> {
    if let Some(path) = args.output.as_ref().filter(|path| crate::cli::render::is_figure(path)) {
        let cause = "a fitted scene is a .json file, which `render` can draw";
        return Err(Failure::input(cause).at(path.display()));
    }
    let image = read_image(&args.image)?;
    let mut lines = Lines::create(args.output.as_deref())?;
    let mut fitting = Fitting::new(sites);
    fitting.vertices = args.vertices.unwrap_or(fitting.vertices);
    fitting.frame = args.frame;

    let progress = context.progress("steps", None);
    let steps = AtomicU64::new(0);
    let device = context.device()?;
    let fitted = fitting.fit_with(device, &image, &|| progress.update(steps.fetch_add(1, Relaxed), ""))?;
    drop(progress);
    notify(&fitted, context);

    let id = args.image.file_stem().filter(|stem| *stem != "-").map(|stem| stem.to_string_lossy().into());
    lines.push(&fitted.scene.clone().with_id(id).to_json())?;
    let outcome = lines.finish()?;
    if args.json {
        let colours = colours(&fitted);
        let Fitted { residual, unexplained, in_palette, unseen, .. } = fitted;
        print(json::line(&Report { residual, unexplained, in_palette, colours, unseen }))?;
    }
    Ok(outcome)
}
