//! `separoid rasterize`

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use separoid_core::require;
use separoid_core::scene::{FRAME, bounds};

use super::input::{Entry, Input, Reading};
use super::output::{error_line, extension, print};
use super::render::write_bytes;
use super::{Context, Outcome};
use crate::cli::Result;
use crate::raster::{Camera, Drawing, Image, OPACITY, Pose, Projection, Renderer};
use crate::{Failure, Scene};

/// About this many pixels are rendered at a time.
const BATCH_PIXELS: usize = 1 << 21;
/// What a pixel costs the twins, with noise and a few layers.
const SECONDS_A_PIXEL: f64 = 5e-9;
/// The share of the frame that `--fit-frame` fills, which leaves room for soft rims.
const FILL: f64 = 0.94;
/// File systems allow 255 bytes, and a suffix may follow.
const LONGEST_NAME: usize = 220;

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
struct Ready {
    id: Option<String>,
    drawing: Drawing,
    leaves_frame: bool,
}

/// Centres and scales a drawing so that it fills the camera's square as the camera sees it.
fn fill_frame(drawing: &mut Drawing, camera: &Camera) {
    let mut points: Vec<&mut [f64; 2]> =
        drawing.shapes.iter_mut().flat_map(|shape| &mut shape.vertices).collect();
    // Once in the plane, which tames any magnitude, and once in the turned view.
    for view in [Camera { rotation: 0.0, ..*camera }, *camera] {
        let turn = glam::DMat2::from_angle(view.rotation);
        let seen: Vec<[f64; 2]> =
            points.iter().map(|point| (turn * glam::DVec2::from(**point)).into()).collect();
        let [low, high] = bounds(&seen).map(|corner| glam::DVec2::from(corner) / 2.0);
        let half_side = (high - low).max_element().max(f64::MIN_POSITIVE);
        for (point, seen) in points.iter_mut().zip(seen) {
            let placed = (glam::DVec2::from(seen) - (low + high)) / half_side * (FILL * view.frame);
            **point = (turn.transpose() * placed).into();
        }
    }
}

fn prepare(args: &Args, renderer: &Renderer, entry: Entry) -> Result<Ready> {
    entry.read(|record| {
        let scene = record.into_scene()?;
        let mut drawing = args.drawing(&scene)?;
        drawing.shapes.iter_mut().for_each(|shape| shape.opacity = args.opacity);
        if args.fit_frame {
            fill_frame(&mut drawing, &renderer.camera);
        }
        // Refused here, a bad scene does not take the rest of its batch with it.
        renderer.outline(&drawing).map_err(|error| Failure::input(format!("{error}; use --fit-frame")))?;
        let inside = -1e-6..=f64::from(args.size) + 1e-6;
        let points = drawing.shapes.iter().flat_map(|shape| &shape.vertices);
        let leaves_frame =
            points.flat_map(|&point| renderer.camera.to_pixels(point)).any(|c| !inside.contains(&c));
        Ok(Ready { id: scene.id().filter(|id| !id.is_empty()).map(Into::into), drawing, leaves_frame })
    })
}

/// An id as the stem of a file's name: what a path or a file system would act on is percent-encoded.
fn file_stem(id: &str) -> String {
    let word = id.split('.').next().unwrap_or("").trim_end().to_ascii_uppercase();
    let is_port =
        matches!(word.as_bytes(), [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9']);
    let is_device = cfg!(windows) && (is_port || ["CON", "PRN", "AUX", "NUL"].contains(&word.as_str()));
    let mut stem = String::new();
    for (at, c) in id.char_indices() {
        let is_separator = "/\\".contains(c) || (cfg!(windows) && ":*?\"<>|".contains(c));
        if stem.len() >= LONGEST_NAME {
            break;
        } else if c.is_control() || is_separator || (at == 0 && (c == '.' || is_device)) {
            stem.extend(c.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        } else {
            stem.push(c);
        }
    }
    stem
}

/// Hands out names in a folder, never the same file twice.
struct Folder<'a> {
    path: &'a Path,
    /// Hashes of the canonical paths written, which tell `A.png` from `a.png` only where the file system does.
    written: HashSet<u64>,
    hasher: RandomState,
}

impl Folder<'_> {
    fn identity(&self, path: &Path) -> Option<u64> {
        std::fs::canonicalize(path).ok().map(|path| self.hasher.hash_one(path))
    }

    fn write(&mut self, name: &str, line: usize, png: &[u8]) -> Result<PathBuf> {
        std::fs::create_dir_all(self.path).map_err(|error| {
            Failure::io(format_args!("cannot make the folder {}", self.path.display()), error)
        })?;
        let stem = file_stem(name);
        let mut path = self.path.join(format!("{stem}.png"));
        let mut suffix = line;
        // A link is passed over too: it could lead out of the folder.
        while path.is_symlink() || self.identity(&path).is_some_and(|file| self.written.contains(&file)) {
            path = self.path.join(format!("{stem}~{suffix}.png"));
            suffix += 1;
        }
        write_bytes(&path, png)?;
        self.written.extend(self.identity(&path));
        Ok(path)
    }
}

/// Writes the images, and keeps count.
struct Writer<'a> {
    args: &'a Args,
    context: &'a Context,
    /// `None` when the output is one file.
    folder: Option<Folder<'a>>,
    images: u64,
    /// The place of the first scene that leaves the frame, and how many do.
    clipped: Option<(String, u64)>,
}

impl Writer<'_> {
    fn write(&mut self, place: &str, line: Option<usize>, ready: &Ready, png: &[u8]) -> Result<()> {
        let source = self.args.scenes.file_stem().filter(|stem| *stem != "-");
        let source = source.map_or("scene".into(), |stem| stem.to_string_lossy());
        let unnamed = line.map_or_else(|| source.to_string(), |line| format!("{source}-{line}"));
        let name = ready.id.as_deref().unwrap_or(&unnamed);
        let path = match &mut self.folder {
            Some(folder) => folder.write(name, line.unwrap_or(1), png)?,
            None => write_bytes(&self.args.output, png).map(|()| self.args.output.clone())?,
        };
        if self.folder.is_some() && path.file_stem() != Some(name.as_ref()) {
            self.context.notice(format_args!(
                "{place}: the name {name:?} is taken or unsafe; wrote {}",
                path.display()
            ));
        }
        if ready.leaves_frame {
            self.clipped.get_or_insert_with(|| (place.into(), 0)).1 += 1;
        }
        self.images += 1;
        if !self.args.json {
            return Ok(());
        }
        print(
            serde_json::json!({"id": ready.id, "file": path.to_string_lossy(), "clipped": ready.leaves_frame}),
        )
    }

    fn finish(self) {
        if let Some((place, count)) = self.clipped {
            let others = if count > 1 { format!(", as do {} more", count - 1) } else { String::new() };
            let frame = self.args.frame;
            self.context.notice(format_args!(
                "{place}: the scene leaves the frame ±{frame} and is cut off{others}; use --fit-frame, or a wider --frame"
            ));
        }
        if let Some(folder) = self.folder {
            let plural = if self.images == 1 { "" } else { "s" };
            self.context.notice(format_args!(
                "wrote {} image{plural} to {}",
                self.images,
                folder.path.display()
            ));
        }
    }
}

impl Args {
    fn projection(&self) -> Projection {
        self.pinhole.map_or(Projection::Orthographic, |distance| Projection::Pinhole { distance })
    }

    fn drawing(&self, scene: &Scene) -> Result<Drawing> {
        let dimension = scene.dimension();
        if dimension == 3 {
            let pose = self.direction.map_or(Ok(Pose::default()), Pose::facing)?;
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

    fn renderer(&self, context: &Context, images: Option<u64>) -> Result<Renderer> {
        self.projection().check()?;
        let pixels = images.map_or(f64::INFINITY, |images| images as f64 * f64::from(self.size).powi(2));
        let camera = Camera { frame: self.frame, rotation: self.rotation, ..Camera::new(self.size) };
        let mut renderer = Renderer::new(&context.device()?.for_work(pixels * SECONDS_A_PIXEL), camera);
        (renderer.softness, renderer.noise, renderer.seed) = (self.softness, self.noise, self.seed);
        require!((0.0..=1.0).contains(&self.opacity), "opacity must be from 0 to 1");
        Ok(renderer.check().map(|()| renderer)?)
    }

    fn names_a_file(&self) -> Result<bool> {
        let (is_stream, kind) = (self.output == Path::new("-"), extension(&self.output));
        require!(!(is_stream && self.json), "--json and -o - both need standard output");
        require!(
            self.output.is_dir() || !["svg", "jpg", "jpeg"].contains(&kind.as_str()),
            "{}: a channel image is a .png file; `render` draws figures",
            self.output.display()
        );
        Ok(is_stream || (kind == "png" && !self.output.is_dir()))
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let is_file = args.names_a_file()?;
    let mut input = Input::open(&args.scenes, &args.reading.flags(), context)?;
    let renderer = args.renderer(context, if input.batch { input.count } else { Some(1) })?;
    let folder = Folder { path: &args.output, written: HashSet::new(), hasher: RandomState::new() };
    let mut writer =
        Writer { args: &args, context, folder: (!is_file).then_some(folder), images: 0, clipped: None };
    let (progress, mut outcome) = (context.progress("images", input.count), Outcome::Done);
    loop {
        let entries = input.chunk((BATCH_PIXELS / (args.size * args.size) as usize).clamp(1, 1024))?;
        if entries.is_empty() {
            break;
        }
        require!(
            !is_file || (entries.len() == 1 && input.next().is_none()),
            "{}: a file holds one image, and the input is a batch; name a folder",
            args.output.display()
        );
        let places: Vec<_> = entries.iter().map(|entry| (entry.place.clone(), entry.line)).collect();
        let results: Vec<_> = entries.into_par_iter().map(|entry| prepare(&args, &renderer, entry)).collect();
        let drawings: Vec<_> = results.iter().flatten().map(|ready| ready.drawing.clone()).collect();
        let pngs: Vec<_> =
            renderer.render(&drawings)?.par_iter().map(Image::to_png).collect::<crate::Result<_>>()?;
        let mut pngs = pngs.into_iter();
        for ((place, line), result) in places.into_iter().zip(results) {
            match (result, line.filter(|_| !is_file)) {
                (Err(error), Some(line)) => {
                    context.error(&error);
                    print(error_line(line, &error))?;
                    outcome = Outcome::BadInput;
                }
                (ready, _) => writer.write(&place, line, &ready?, &pngs.next().unwrap_or_default())?,
            }
            progress.update(writer.images, "");
        }
    }
    require!(
        writer.images > 0 || outcome != Outcome::Done,
        "{}: there is no scene to draw",
        args.scenes.display()
    );
    writer.finish();
    Ok(outcome)
}
