//! `separoid rasterize` draws scenes with the differentiable renderer, a chunk at a time, and writes PNG files.

mod folder;

use std::path::PathBuf;

use folder::Folder;
use glam::{DMat2, DVec2};
use rayon::prelude::*;
use separoid_core::require;
use separoid_core::scene::{FRAME, bounds};

use super::input::{Entry, Input, Reading};
use super::output::{error_line, extension, is_dash, print, write_bytes};
use super::{Context, Outcome};
use crate::cli::Result;
use crate::raster::{Camera, Drawing, Image, OPACITY, Pose, Projection, Renderer};
use crate::{Failure, Scene};

/// About this many pixels are rendered at a time.
const PIXELS_PER_CHUNK: usize = 1 << 21;
/// No more scenes than this are rendered at a time, however small their images are.
const MAX_SCENES_PER_CHUNK: usize = 1024;
/// `--fit-frame` fills this fraction of the frame, which leaves a margin for soft rims.
const FILLED_FRACTION: f64 = 0.94;
/// A vertex that is less than this many pixels outside the image is there by rounding, and is not reported.
const EDGE_TOLERANCE: f64 = 1e-6;

/// Render scenes as channel images: body k in palette colour k, with optional noise
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "Examples:\n  separoid rasterize scenes.jsonl --size 48 --noise 0.05 -o images\n  \
                        separoid rasterize scene.json --size 512 --fit-frame -o scene.png\n  \
                        separoid rasterize solid.json --direction 1,1,1 --pinhole 5 -o solid.png")]
pub struct Args {
    /// A planar or solid scene, a batch of them, or - for standard input
    scenes: PathBuf,
    /// A folder for ID.png; or, for one scene, a .png file or - for standard output
    #[arg(short, long, value_name = "DIR|FILE.png")]
    output: PathBuf,
    /// Pixels along the side of an image
    #[arg(long, default_value_t = 128, value_name = "PIXELS")]
    size: u32,
    /// The standard deviation of Gaussian noise, where values run from 0 to 1
    #[arg(long, default_value_t = 0.0)]
    noise: f32,
    /// The seed of the noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Half the side of the square that an image shows, around the origin
    #[arg(long, default_value_t = FRAME, value_name = "HALF_SIDE")]
    frame: f64,
    /// Centre and scale each scene to fill its image
    #[arg(long, conflicts_with = "frame")]
    fit_frame: bool,
    /// Turn the scene anticlockwise by this angle
    #[arg(long, default_value_t = 0.0, value_name = "RADIANS")]
    rotation: f64,
    /// Look at a solid scene from this direction, with y up [default: 0,0,1]
    #[arg(long, value_name = "X,Y,Z", value_parser = super::views::direction, allow_hyphen_values = true)]
    direction: Option<[f64; 3]>,
    /// See a solid scene in perspective, from this far from the origin [default: orthographic]
    #[arg(long, value_name = "DISTANCE")]
    pinhole: Option<f64>,
    /// How far the soft rim reaches to each side of an outline; 0 gives hard polygons
    #[arg(long, default_value_t = 1.0, value_name = "PIXELS")]
    softness: f32,
    /// The opacity of every body
    #[arg(long, default_value_t = OPACITY)]
    opacity: f32,
    /// Print a line of JSON for each scene, with its id and its file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// A scene that is ready to draw.
struct Prepared {
    id: Option<String>,
    drawing: Drawing,
    leaves_frame: bool,
}

/// Centres and scales a drawing so that, turned by `rotation`, it fills the square of half-side `frame`.
fn fill_frame(drawing: &mut Drawing, rotation: f64, frame: f64) {
    let turn = DMat2::from_angle(rotation);
    let vertices = drawing.shapes.iter().flat_map(|shape| &shape.vertices);
    let turned: Vec<[f64; 2]> = vertices.map(|&vertex| (turn * DVec2::from(vertex)).into()).collect();
    // The corners are halved first, so that neither their sum nor their difference overflows.
    let [half_low, half_high] = bounds(&turned).map(|corner| DVec2::from(corner) / 2.0);
    let centre = half_low + half_high;
    let half_side = (half_high - half_low).max_element().max(f64::MIN_POSITIVE);
    let vertices = drawing.shapes.iter_mut().flat_map(|shape| &mut shape.vertices);
    for (vertex, turned) in vertices.zip(turned) {
        let placed = (DVec2::from(turned) - centre) / half_side * (FILLED_FRACTION * frame);
        *vertex = (turn.transpose() * placed).into();
    }
}

impl Args {
    /// Whether the output is one image, and not a folder of them.
    fn output_is_file(&self) -> Result<bool> {
        let is_stream = is_dash(&self.output);
        let is_folder = self.output.is_dir();
        let extension = extension(&self.output);
        require!(!(is_stream && self.json), "--json and -o - both need standard output");
        require!(
            is_folder || !["svg", "jpg", "jpeg"].contains(&extension.as_str()),
            "{}: a channel image is a .png file; `render` draws figures",
            self.output.display()
        );
        Ok(is_stream || (extension == "png" && !is_folder))
    }

    fn projection(&self) -> Projection {
        match self.pinhole {
            Some(distance) => Projection::Pinhole { distance },
            None => Projection::Orthographic,
        }
    }

    fn renderer(&self, context: &Context) -> Result<Renderer> {
        self.projection().check()?;
        let camera = Camera { frame: self.frame, rotation: self.rotation, ..Camera::new(self.size) };
        let mut renderer = Renderer::new(context.device()?, camera);
        renderer.softness = self.softness;
        renderer.noise = self.noise;
        renderer.seed = self.seed;
        require!((0.0..=1.0).contains(&self.opacity), "opacity must be from 0 to 1");
        renderer.check()?;
        Ok(renderer)
    }

    /// Returns the shapes of a planar scene, or those of a solid scene as it is seen.
    fn drawing(&self, scene: &Scene) -> Result<Drawing> {
        let dimension = scene.dimension();
        if dimension == 3 {
            let pose = match self.direction {
                Some(direction) => Pose::facing(direction)?,
                None => Pose::default(),
            };
            return Ok(Drawing::from_solid(scene, self.projection(), pose)?);
        }
        require!(
            dimension == 2,
            "the scene has {dimension} dimensions, and this needs 2 or 3; `reconstruct` makes such a scene"
        );
        require!(
            self.direction.is_none() && self.pinhole.is_none(),
            "the scene is planar, and --direction and --pinhole are for solid ones"
        );
        Ok(Drawing::from_scene(scene)?)
    }

    /// Turns a scene into a drawing that `renderer` is sure to accept.
    fn prepare(&self, scene: &Scene, renderer: &Renderer) -> Result<Prepared> {
        let camera = &renderer.camera;
        let mut drawing = self.drawing(scene)?;
        for shape in &mut drawing.shapes {
            shape.opacity = self.opacity;
        }
        if self.fit_frame {
            // The first fit brings coordinates of any magnitude down to the frame, where turning cannot overflow.
            fill_frame(&mut drawing, 0.0, camera.frame);
            fill_frame(&mut drawing, camera.rotation, camera.frame);
        }
        // A scene that is refused here does not take the rest of its chunk with it.
        renderer
            .check_drawing(&drawing)
            .map_err(|error| Failure::input(format!("{error}; use --fit-frame")))?;
        let inside = -EDGE_TOLERANCE..=f64::from(self.size) + EDGE_TOLERANCE;
        let vertices = drawing.shapes.iter().flat_map(|shape| &shape.vertices);
        let mut coordinates = vertices.flat_map(|&vertex| camera.to_pixels(vertex));
        let leaves_frame = coordinates.any(|coordinate| !inside.contains(&coordinate));
        let id = scene.id().filter(|id| !id.is_empty()).map(Into::into);
        Ok(Prepared { id, drawing, leaves_frame })
    }
}

/// Writes the images, and keeps count for the closing notices.
struct Writer<'a> {
    args: &'a Args,
    context: &'a Context,
    /// The folder of the images, or `None` when the output is one file.
    folder: Option<Folder<'a>>,
    images: u64,
    /// The place in the input of the first scene that leaves the frame.
    first_clipped: Option<String>,
    /// The number of scenes that leave the frame.
    clipped: u64,
}

impl<'a> Writer<'a> {
    fn new(args: &'a Args, context: &'a Context, is_file: bool) -> Self {
        let folder = if is_file { None } else { Some(Folder::new(&args.output)) };
        Self { args, context, folder, images: 0, first_clipped: None, clipped: 0 }
    }

    /// Names a scene that has no id, after the input file and its line there.
    fn default_name(&self, line: Option<usize>) -> String {
        let stem = self.args.scenes.file_stem().filter(|stem| *stem != "-");
        let source = stem.map_or("scene".into(), |stem| stem.to_string_lossy());
        match line {
            Some(line) => format!("{source}-{line}"),
            None => source.into_owned(),
        }
    }

    /// Writes the image of the scene that stands at `place` and `line` in the input.
    fn write(&mut self, place: &str, line: Option<usize>, scene: &Prepared, png: &[u8]) -> Result<()> {
        let name = scene.id.clone().unwrap_or_else(|| self.default_name(line));
        let path = if let Some(folder) = &mut self.folder {
            let path = folder.write(&name, line.unwrap_or(1), png)?;
            if path.file_stem() != Some(name.as_ref()) {
                let path = path.display();
                self.context
                    .notice(format_args!("{place}: the name {name:?} is taken or unsafe; wrote {path}"));
            }
            path
        } else {
            write_bytes(&self.args.output, png)?;
            self.args.output.clone()
        };
        self.images += 1;
        if scene.leaves_frame {
            self.first_clipped.get_or_insert_with(|| place.into());
            self.clipped += 1;
        }
        if self.args.json {
            let file = path.to_string_lossy();
            print(serde_json::json!({"id": scene.id, "file": file, "clipped": scene.leaves_frame}))?;
        }
        Ok(())
    }

    /// Says which scenes were cut off, and how many images were written.
    fn finish(self) {
        if let Some(place) = self.first_clipped {
            let others =
                if self.clipped > 1 { format!(", as do {} more", self.clipped - 1) } else { String::new() };
            let frame = self.args.frame;
            self.context.notice(format_args!(
                "{place}: the scene leaves the frame ±{frame} and is cut off{others}; use --fit-frame, or a wider --frame"
            ));
        }
        if let Some(folder) = self.folder {
            let plural = if self.images == 1 { "" } else { "s" };
            let folder = folder.path.display();
            self.context.notice(format_args!("wrote {} image{plural} to {folder}", self.images));
        }
    }
}

/// Renders the scenes that could be prepared, all together, and returns their PNG files in order.
fn render_pngs(renderer: &Renderer, scenes: &[Result<Prepared>]) -> crate::Result<Vec<Vec<u8>>> {
    let drawings: Vec<_> = scenes.iter().flatten().map(|scene| scene.drawing.clone()).collect();
    renderer.render(&drawings)?.par_iter().map(Image::to_png).collect()
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let is_file = args.output_is_file()?;
    let mut input = Input::open(&args.scenes, &args.reading.flags(), context)?;
    let renderer = args.renderer(context)?;
    let chunk_size = (PIXELS_PER_CHUNK / (args.size * args.size) as usize).clamp(1, MAX_SCENES_PER_CHUNK);
    let mut writer = Writer::new(&args, context, is_file);
    let progress = context.progress("images", input.count);
    let mut outcome = Outcome::Done;
    loop {
        let entries = input.chunk(chunk_size)?;
        if entries.is_empty() {
            break;
        }
        require!(
            !is_file || (entries.len() == 1 && input.next().is_none()),
            "{}: a file holds one image, and the input is a batch; name a folder",
            args.output.display()
        );
        let places: Vec<_> = entries.iter().map(|entry| (entry.place.clone(), entry.line)).collect();
        let prepare = |entry: Entry| entry.read(|record| args.prepare(&record.into_scene()?, &renderer));
        let scenes: Vec<_> = entries.into_par_iter().map(prepare).collect();
        let mut pngs = render_pngs(&renderer, &scenes)?.into_iter();
        for ((place, line), scene) in places.into_iter().zip(scenes) {
            match (scene, line) {
                (Ok(scene), _) => {
                    let png = pngs.next().expect("each prepared scene has an image");
                    writer.write(&place, line, &scene, &png)?;
                }
                // A batch goes on after a bad line.
                (Err(error), Some(line)) if !is_file => {
                    context.error(&error);
                    print(error_line(line, &error))?;
                    outcome = Outcome::BadInput;
                }
                (Err(error), _) => return Err(error),
            }
            progress.update(writer.images, "");
        }
    }
    let was_empty = writer.images == 0 && outcome == Outcome::Done;
    require!(!was_empty, "{}: there is no scene to draw", args.scenes.display());
    writer.finish();
    Ok(outcome)
}
