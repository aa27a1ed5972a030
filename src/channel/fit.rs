//! From an image to a scene: a search on a reduced copy, and then refinement on ever larger ones.

use separoid_core::exact::polygon::hull;
use separoid_core::scene::FRAME;
use separoid_core::{limits, require};

use super::colours;
use super::descent::{Fitter, Paints};
use super::sensor::{noise_of, unclip};
use super::sketch::Sketch;
use crate::compute::Task;
use crate::kernels::raster::MAX_UNSORTED_VERTICES;
use crate::raster::{Camera, Drawing, Image};
use crate::{Body, Device, Result, Scene};

/// The search runs on a copy of at most this many pixels a side, for up to [`SEARCH_SITES`] bodies. More bodies are
/// smaller, and get up to four times the side.
const SEARCH_SIDE: f64 = 128.0;
const SEARCH_SITES: f64 = 7.0;
/// Refinement ends at this side.
const FINEST_SIDE: u32 = 1024;
/// The search is repeated at most this often, and only while each time leaves less than this fraction of the error.
const MAX_REPEATS: usize = 6;
const WORTH_REPEATING: f32 = 0.97;
/// Past this unexplained fraction, a drawing is no account of its image.
pub(super) const POOR: f32 = 0.1;
/// The image's own colours are tried for up to this many bodies.
const MAX_OWN_COLOURS: usize = 24;
/// They are taken only if the palette leaves this many times as much unexplained.
const OWN_COLOURS_ADVANTAGE: f32 = 3.0;

/// Recovers a scene from an image, by descent through the rasteriser.
///
/// ```
/// use separoid::channel::{Channel, Fitting};
/// use separoid::{Device, Generator, exact};
/// let (device, scenes) = (Device::cpu(), [Generator::new(6, 0).scene(0)?]);
/// let fitted = Fitting::new(6).fit(&device, &Channel::new(128, 0.0).images(&device, &scenes)?[0])?;
/// assert!(exact::check(&fitted.scene, &exact::pairwise(&scenes[0])?)?.is_exact());
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitting {
    /// The bodies in the image.
    pub sites: usize,
    /// The most vertices of a body (12).
    pub vertices: usize,
    /// Half the length of the image's shorter side, in the scene (1.5).
    pub frame: f64,
}

/// A scene that was recovered from an image. It is an estimate, and proves nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// Bodies `s0`, `s1`, … from the bottom up.
    pub scene: Scene,
    /// The same polygons with their colours, opacities and background.
    pub drawing: Drawing,
    /// Whether body k has palette colour k. If not, the colours were taken from the image.
    pub in_palette: bool,
    /// The root mean square difference between the image and the drawing; a good fit leaves only the noise.
    pub residual: f32,
    /// The fraction of the image's foreground that the drawing does not explain.
    pub unexplained: f32,
    /// The bodies of which the image shows no sign. Their polygons mean nothing.
    pub unseen: Vec<usize>,
}

impl Fitted {
    /// Whether more than a tenth of the foreground is unexplained.
    #[cfg(feature = "cli")]
    pub(crate) fn is_poor(&self) -> bool {
        self.unexplained > POOR
    }
}

pub(super) fn check_sites(sites: usize) -> Result<()> {
    require!((1..=limits::SITES).contains(&sites), "sites must be from 1 to {}", limits::SITES);
    Ok(())
}

impl Fitting {
    /// For `sites` bodies in the frame ±1.5.
    pub fn new(sites: usize) -> Self {
        Self { sites, vertices: 12, frame: FRAME }
    }

    /// Fits bodies in the palette's colours, and in the image's own if those explain it much better.
    ///
    /// # Errors
    /// A setting is out of range, or the device fails.
    pub fn fit(&self, device: &Device, image: &Image) -> Result<Fitted> {
        self.fit_with(device, image, &|| ())
    }

    /// As [`Fitting::fit`], and calls `tick` now and then.
    pub(crate) fn fit_with(
        &self,
        device: &Device,
        image: &Image,
        tick: &(dyn Fn() + Sync),
    ) -> Result<Fitted> {
        check_sites(self.sites)?;
        require!(
            (3..=MAX_UNSORTED_VERTICES).contains(&self.vertices),
            "vertices must be from 3 to {MAX_UNSORTED_VERTICES}"
        );
        let camera =
            Camera { width: image.width(), height: image.height(), frame: self.frame, ..Camera::new(1) };
        camera.check()?;
        let device = &device.for_work(Task::Other, None);

        let side = image.width().max(image.height());
        let search_side = (SEARCH_SIDE * (self.sites as f64 / SEARCH_SITES).sqrt().clamp(1.0, 4.0)) as u32;
        let mut factor = side.div_ceil(search_side);
        let (mut sketch, in_palette) = self.search(device, image.reduced(factor), factor, tick)?;
        let finest_factor = side.div_ceil(FINEST_SIDE);
        while factor > finest_factor {
            let finer = (factor / 2).max(finest_factor);
            enlarge(&mut sketch, image.reduced(finer), f64::from(factor) / f64::from(finer));
            factor = finer;
            Fitter::new(device, &sketch.image, factor, Paints::Fixed, tick)
                .run(std::slice::from_mut(&mut sketch))?;
        }

        let unseen = sketch.unseen();
        let residual = (sketch.misfit.error / (3 * sketch.image.pixels().len()) as f32).sqrt();
        let to_plane = |[x, y]: [f64; 2]| camera.to_plane([x * f64::from(factor), -y * f64::from(factor)]);
        let mut bodies = Vec::new();
        for (number, shape) in sketch.drawing.shapes.iter_mut().enumerate() {
            shape.vertices = hull(&shape.vertices).into_iter().map(to_plane).collect();
            bodies.push(Body::new(format!("s{number}"), shape.vertices.clone()));
        }
        Ok(Fitted {
            scene: Scene::new(bodies)?,
            drawing: sketch.drawing,
            in_palette,
            residual,
            unexplained: sketch.misfit.fraction,
            unseen,
        })
    }

    /// The better of the fits in the palette's colours and in the image's, and whether it is the first.
    fn search(
        &self,
        device: &Device,
        image: Image,
        factor: u32,
        tick: &(dyn Fn() + Sync),
    ) -> Result<(Sketch, bool)> {
        let noise = noise_of(&image);
        let background = colours::background(&image, noise);
        let blank = Drawing { background, ..Drawing::in_palette((0..self.sites).map(|_| Vec::new())) };
        let mut in_palette = Sketch::new(image.clone(), blank.clone(), self.vertices);
        persist(&Fitter::new(device, &image, factor, Paints::Fixed, tick), &mut in_palette)?;
        if in_palette.misfit.fraction <= POOR || self.sites > MAX_OWN_COLOURS {
            return Ok((in_palette, true));
        }

        let colours = colours::commonest(&image, background, noise, self.sites);
        if colours.is_empty() {
            return Ok((in_palette, true));
        }
        // Bodies that share a colour start in one place, and the repair moves them apart.
        let shapes = colours.iter().cycle().take(self.sites).cloned().collect();
        let fitter = Fitter::new(device, &image, factor, Paints::Free, tick);
        let mut own = Sketch::new(image, Drawing { shapes, ..blank }, self.vertices);
        fitter.solve(std::slice::from_mut(&mut own))?;
        fitter.restack(&mut own)?;
        persist(&fitter, &mut own)?;
        if own.misfit.fraction < in_palette.misfit.fraction / OWN_COLOURS_ADVANTAGE {
            Ok((own, false))
        } else {
            Ok((in_palette, true))
        }
    }
}

/// Moves a sketch to a copy of its image that is `scale` times as large.
fn enlarge(sketch: &mut Sketch, image: Image, scale: f64) {
    for shape in &mut sketch.drawing.shapes {
        for coordinate in shape.vertices.as_flattened_mut() {
            *coordinate *= scale;
        }
    }
    sketch.image = image;
    sketch.noise = noise_of(&sketch.image);
    unclip(&mut sketch.image, sketch.drawing.background, sketch.noise);
}

/// Solves again and again while that explains more, since each shape put right uncovers those below it.
fn persist(fitter: &Fitter, sketch: &mut Sketch) -> Result<()> {
    fitter.solve(std::slice::from_mut(sketch))?;
    for _ in 0..MAX_REPEATS {
        let before = sketch.misfit;
        if before.pixels == 0 {
            break;
        }
        fitter.solve(std::slice::from_mut(sketch))?;
        if sketch.misfit.error > WORTH_REPEATING * before.error {
            break;
        }
    }
    Ok(())
}
