//! `separoid fit`

use std::cell::Cell;
use std::io::Read;
use std::path::{Path, PathBuf};

use separoid_core::files::json;
use separoid_core::require;
use separoid_core::scene::FRAME;

use super::output::{Lines, print};
use super::{Context, Outcome};
use crate::Failure;
use crate::channel::{Fitted, Fitting};
use crate::cli::Result;
use crate::raster::Image;

/// About what the twins take to fit an image, for each of its pixels.
const PIXEL_SECONDS: f64 = 3e-7;

/// More than the largest image takes without compression.
const MOST_IMAGE_BYTES: u64 = 1 << 30;

/// Recover a scene from an image, by descent through the rasteriser
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "Examples:\n  separoid fit image.png --sites 6 -o scene.json\n  \
                        separoid fit discs.jpg --sites 3 --vertices 24 | separoid table - --pairwise")]
pub struct Args {
    /// A PNG or JPEG file, or - for standard input
    image: PathBuf,
    /// The bodies in the image
    #[arg(short = 'n', long)]
    sites: usize,
    /// Write the scene here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The most vertices of a body
    #[arg(long, default_value_t = Fitting::new(1).vertices)]
    vertices: usize,
    /// Half the length of the image's shorter side, in the scene
    #[arg(long, default_value_t = FRAME, value_name = "HALF_SIDE")]
    frame: f64,
    /// Print how well the scene explains the image, as JSON
    #[arg(long, requires = "output")]
    json: bool,
}

/// Hands the bytes of a file, or of standard input for `-`, to `parse`. Any error names the file.
pub fn read<T>(path: &Path, most: u64, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let is_standard = path == Path::new("-");
    let whole = || {
        let source: Box<dyn Read> = match is_standard {
            true => Box::new(std::io::stdin()),
            false => Box::new(std::fs::File::open(path).map_err(Failure::input)?),
        };
        let mut bytes = Vec::new();
        source.take(most + 1).read_to_end(&mut bytes).map_err(Failure::input)?;
        require!(bytes.len() as u64 <= most, "the file is too large: the limit is {} MiB", most >> 20);
        parse(&bytes)
    };
    whole().map_err(|error| if is_standard { error.at("standard input") } else { error.at(path.display()) })
}

pub fn read_image(path: &Path) -> Result<Image> {
    read(path, MOST_IMAGE_BYTES, |bytes| Ok(Image::from_bytes(bytes)?))
}

fn colours(fitted: &Fitted) -> Vec<String> {
    let hex = |[red, green, blue]: [u8; 3]| format!("#{red:02x}{green:02x}{blue:02x}");
    fitted.drawing.shapes.iter().map(|shape| hex(shape.colour.map(Image::byte))).collect()
}

fn notify(fitted: &Fitted, context: &Context) {
    let (sites, percent) = (fitted.drawing.shapes.len(), 100.0 * fitted.unexplained);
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
            "the fit is poor: the image is not {sites} convex bodies of flat colour on a plain background; check --sites"
        ));
    }
    if !fitted.unseen.is_empty() {
        let names: Vec<_> = fitted.unseen.iter().map(|&k| fitted.scene.bodies()[k].name()).collect();
        context.notice(format_args!("the image shows no clear sign of {}; check --sites", names.join(", ")));
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    if let Some(path) = args.output.as_ref().filter(|path| super::render::is_figure(path)) {
        return Err(
            Failure::input("a fitted scene is a .json file, which `render` can draw").at(path.display())
        );
    }
    let (image, mut lines) = (read_image(&args.image)?, Lines::create(args.output.as_deref())?);
    let fitting = Fitting { vertices: args.vertices, frame: args.frame, ..Fitting::new(args.sites) };
    let (progress, steps) = (context.progress("steps", None), Cell::new(0));
    let device = context.device()?.for_work(PIXEL_SECONDS * image.pixels().len() as f64);
    let fitted =
        fitting.fit_with(&device, &image, &|| progress.update(steps.replace(steps.get() + 1), ""))?;
    drop(progress);
    notify(&fitted, context);
    let id = args.image.file_stem().filter(|stem| *stem != "-").map(|stem| stem.to_string_lossy().into());
    lines.push(&fitted.scene.clone().with_id(id).to_json())?;
    let outcome = lines.finish()?;
    if args.json {
        #[derive(serde::Serialize)]
        struct Report {
            residual: f32,
            unexplained: f32,
            in_palette: bool,
            colours: Vec<String>,
            unseen: Vec<usize>,
        }
        let (colours, Fitted { residual, unexplained, in_palette, unseen, .. }) = (colours(&fitted), fitted);
        print(json::line(&Report { residual, unexplained, in_palette, colours, unseen }))?;
    }
    Ok(outcome)
}
