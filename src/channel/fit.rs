//! Image to scene.

use glam::Vec3;
use separoid_core::exact::polygon::hull;
use separoid_core::scene::FRAME;
use separoid_core::{limits, require};

use super::colours;
use super::descent::{Fitter, Sketch};
use super::sensor::{noise_of, unclip};
use crate::raster::{Camera, Drawing, Image};
use crate::{Body, Device, Result, Scene};

/// The search runs on a copy of at most this many pixels a side, or more where there are many bodies.
const SEARCH_SIDE: f64 = 128.0;
/// Then polygons are refined on ever larger copies, up to this side.
const FINEST_SIDE: u32 = 1024;
const MOST_ROUNDS: usize = 6;
const MOST_VERTICES: usize = 64;
/// Past this unexplained share, a drawing is no account of its image.
pub(super) const POOR: f32 = 0.1;
/// The image's own colours are tried for up to this many bodies.
const MOST_OWN_COLOURS: usize = 24;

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
    /// The share of the image's foreground that the drawing does not explain.
    pub unexplained: f32,
    /// The bodies of which the image shows no sign. Their polygons mean nothing.
    pub unseen: Vec<usize>,
}

impl Fitted {
    /// Whether more than a tenth of the foreground is unexplained.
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

    /// Calls `tick` at each step.
    pub(crate) fn fit_with(&self, device: &Device, image: &Image, tick: &dyn Fn()) -> Result<Fitted> {
        check_sites(self.sites)?;
        require!((3..=MOST_VERTICES).contains(&self.vertices), "vertices must be from 3 to {MOST_VERTICES}");
        let camera =
            Camera { width: image.width(), height: image.height(), frame: self.frame, ..Camera::new(1) };
        camera.check()?;
        let side = image.width().max(image.height());
        let search_side = (SEARCH_SIDE * (self.sites as f64 / 7.0).sqrt().clamp(1.0, 4.0)) as u32;
        let mut factor = side.div_ceil(search_side);
        let (mut job, in_palette) = self.search(device, image.reduced(factor), factor, tick)?;
        while factor > side.div_ceil(FINEST_SIDE) {
            let finer = (factor / 2).max(side.div_ceil(FINEST_SIDE));
            let vertices = job.drawing.shapes.iter_mut().flat_map(|shape| shape.vertices.as_flattened_mut());
            vertices.for_each(|c| *c *= f64::from(factor) / f64::from(finer));
            (factor, job.image) = (finer, image.reduced(finer));
            job.noise = noise_of(&job.image);
            unclip(&mut job.image, job.drawing.background, job.noise);
            Fitter::new(device, &job.image, factor, false, tick).run(std::slice::from_mut(&mut job))?;
        }
        let unseen = unseen(&job);
        let residual = (job.misfit.error / (3 * job.image.pixels().len()) as f32).sqrt();
        for shape in &mut job.drawing.shapes {
            let place = |[x, y]: [f64; 2]| camera.to_plane([x * f64::from(factor), -y * f64::from(factor)]);
            shape.vertices = hull(&shape.vertices).into_iter().map(place).collect();
        }
        let bodies = job
            .drawing
            .shapes
            .iter()
            .enumerate()
            .map(|(k, s)| Body::new(format!("s{k}"), s.vertices.clone()));
        let scene = Scene::new(bodies.collect())?;
        Ok(Fitted {
            scene,
            drawing: job.drawing,
            in_palette,
            residual,
            unexplained: job.misfit.share,
            unseen,
        })
    }

    /// The better of the fits in the palette's colours and in the image's, and whether it is the first.
    fn search(&self, device: &Device, image: Image, factor: u32, tick: &dyn Fn()) -> Result<(Sketch, bool)> {
        let noise = noise_of(&image);
        let background = colours::background(&image, noise);
        let blank = Drawing { background, ..Drawing::in_palette((0..self.sites).map(|_| Vec::new())) };
        let mut jobs = [Sketch::new(image.clone(), blank.clone(), self.vertices)];
        persist(&Fitter::new(device, &image, factor, false, tick), &mut jobs)?;
        let [in_palette] = jobs;
        if in_palette.misfit.share <= POOR || self.sites > MOST_OWN_COLOURS {
            return Ok((in_palette, true));
        }
        let mut shapes = colours::commonest(&image, background, noise, self.sites);
        // Bodies that share a colour start in one place, and the repair moves them apart.
        shapes = shapes.iter().cycle().take(self.sites).cloned().collect();
        if shapes.is_empty() {
            return Ok((in_palette, true));
        }
        let descent = Fitter::new(device, &image, factor, true, tick);
        let mut jobs = [Sketch::new(image, Drawing { shapes, ..blank }, self.vertices)];
        descent.solve(&mut jobs)?;
        descent.restack(&mut jobs[0])?;
        persist(&descent, &mut jobs)?;
        let [own] = jobs;
        Ok(if own.misfit.share < in_palette.misfit.share / 3.0 { (own, false) } else { (in_palette, true) })
    }
}

/// Solves again and again while that explains more, since each shape put right uncovers those below it.
fn persist(descent: &Fitter, jobs: &mut [Sketch; 1]) -> Result<()> {
    descent.solve(jobs)?;
    for _ in 0..MOST_ROUNDS {
        let before = jobs[0].misfit;
        if before.pixels == 0 {
            break;
        }
        descent.solve(jobs)?;
        if jobs[0].misfit.error > 0.97 * before.error {
            break;
        }
    }
    Ok(())
}

/// The shapes that cover too little, or too faintly, to stand out from the noise.
pub(super) fn unseen(job: &Sketch) -> Vec<usize> {
    let size = [job.image.width(), job.image.height()].map(f64::from);
    let strength = |k: &usize| {
        let shape = &job.drawing.shapes[*k];
        let inside = shape.vertices.iter().map(|[x, y]| [x.clamp(0.0, size[0]), (-y).clamp(0.0, size[1])]);
        let contrast = Vec3::from(shape.colour).distance(job.drawing.background.into()) * shape.opacity;
        super::margins::radius(&hull(&inside.collect::<Vec<_>>())) as f32 * contrast
    };
    (0..job.drawing.shapes.len()).filter(|k| strength(k) < 0.15 + job.noise).collect()
}
