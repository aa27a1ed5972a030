//! The fitting decoder, up to its network: polygons fitted to the image, and the features of a pair.

use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::polygon::{Difference, edges, hull};
use separoid_core::scene::Point;

use super::descent::{Fitter, Paints};
use super::network::Features;
use super::sketch::{Sketch, equivalent_radius};
use crate::raster::{Drawing, Image};
use crate::{Device, Result};

/// An image with a side shorter than this cannot place many vertices, and spare ones would chase the noise.
const SMALL_SIDE: u32 = 64;
const VERTICES_IF_SMALL: usize = 8;
const VERTICES: usize = 12;
/// This many pixels are added to a radius, so that a body that has shrunk to a point has finite features.
const RADIUS_FLOOR: f64 = 0.1;

/// Fits `sites` palette bodies to each of some images of one size, which were reduced by `factor`.
pub fn fit(device: &Device, images: Vec<Image>, factor: u32, sites: usize) -> Result<Vec<Sketch>> {
    let Some(first) = images.first() else { return Ok(Vec::new()) };
    let fitter = Fitter::new(device, first, factor, Paints::Fixed, &|| ());
    let vertices = if first.width().min(first.height()) < SMALL_SIDE { VERTICES_IF_SMALL } else { VERTICES };
    let start = |image| Sketch::new(image, Drawing::in_palette((0..sites).map(|_| Vec::new())), vertices);
    let mut sketches: Vec<Sketch> = images.into_iter().map(start).collect();
    fitter.solve(&mut sketches)?;
    Ok(sketches)
}

/// A fitted body, with what the features need of it.
struct Outline {
    hull: Vec<Point>,
    radius: f64,
    /// The perimeter over that of a disc of the same area. Long thin fits are the doubtful ones.
    stretch: f64,
}

impl Outline {
    fn new(vertices: &[Point]) -> Self {
        let hull = hull(vertices);
        let radius = equivalent_radius(&hull) + RADIUS_FLOOR;
        let perimeter: f64 = edges(&hull).map(|[a, b]| DVec2::from(a).distance(b.into())).sum();
        Self { hull, radius, stretch: (perimeter / TAU + RADIUS_FLOOR) / radius }
    }
}

/// The features of every pair of fitted bodies. Each is shifted and scaled to be near zero and about one in size for
/// the paper's six bodies at 48 pixels. Stored models depend on these numbers.
pub fn features(sketch: &Sketch) -> Vec<Features> {
    let outlines: Vec<Outline> =
        sketch.drawing.shapes.iter().map(|shape| Outline::new(&shape.vertices)).collect();
    // This is about the error of a fitted margin, in pixels.
    let doubt = 0.05 + 3.0 * f64::from(sketch.noise);
    let side = f64::from(sketch.image.width().min(sketch.image.height()));
    let of_pair = |[i, j]: [usize; 2]| {
        let (a, b) = (&outlines[i], &outlines[j]);
        let difference = Difference::new(&a.hull, &b.hull);
        let margin = difference.margin(1.0) * if difference.is_apart() { 1.0 } else { -1.0 };
        [
            (margin / doubt).asinh(),
            (margin / (a.radius + b.radius)).asinh(),
            a.radius.ln() - 1.0,
            b.radius.ln() - 1.0,
            a.stretch.ln() * 3.0,
            b.stretch.ln() * 3.0,
            (sketch.misfit.pixels as f64).ln_1p() / 2.0,
            f64::from(sketch.misfit.fraction).sqrt() * 3.0,
            (doubt / 0.2).ln(),
            (side / 48.0).ln(),
            (outlines.len() as f64 / 6.0).ln(),
        ]
        .map(|feature| feature as f32)
    };
    super::pairs(outlines.len()).map(of_pair).collect()
}
