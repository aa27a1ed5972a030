//! The fitting decoder, up to its network: polygons fitted to the image, and the features of a pair.

use glam::DVec2;
use separoid_core::exact::polygon::{Difference, edges, hull};
use separoid_core::scene::Point;

use super::descent::{Fitter, Sketch};
use super::network::Features;
use crate::raster::{Drawing, Image};
use crate::{Device, Result};

/// Fits `sites` palette bodies to each of some images of one size, which were reduced by `factor`.
pub fn fit(device: &Device, images: Vec<Image>, factor: u32, sites: usize) -> Result<Vec<Sketch>> {
    let Some(first) = images.first() else { return Ok(Vec::new()) };
    let descent = Fitter::new(device, first, factor, false, &|| ());
    // A small image cannot place more, and spare vertices chase the noise.
    let vertices = if first.width().min(first.height()) < 64 { 8 } else { 12 };
    let start = |image| Sketch::new(image, Drawing::in_palette((0..sites).map(|_| Vec::new())), vertices);
    let mut jobs: Vec<Sketch> = images.into_iter().map(start).collect();
    descent.solve(&mut jobs)?;
    Ok(jobs)
}

/// The radius of a disc with the area of a hull.
pub fn radius(hull: &[Point]) -> f64 {
    let twice: f64 = edges(hull).map(|[a, b]| DVec2::from(a).perp_dot(b.into())).sum();
    (twice.abs() / std::f64::consts::TAU).sqrt()
}

/// A hull's perimeter over that of a disc of its area: long thin fits are the doubtful ones.
fn stretch(hull: &[Point]) -> f64 {
    let perimeter: f64 = edges(hull).map(|[a, b]| DVec2::from(a).distance(b.into())).sum();
    (perimeter / std::f64::consts::TAU + 0.1) / (radius(hull) + 0.1)
}

/// The features of every pair of fitted bodies.
pub fn features(job: &Sketch) -> Vec<Features> {
    let hulls: Vec<_> = job.drawing.shapes.iter().map(|shape| hull(&shape.vertices)).collect();
    // About the error of a fitted margin, in pixels.
    let doubt = 0.05 + 3.0 * f64::from(job.noise);
    let of_pair = |[i, j]: [usize; 2]| {
        let difference = Difference::new(&hulls[i], &hulls[j]);
        let margin = difference.margin(1.0) * if difference.is_apart() { 1.0 } else { -1.0 };
        let [a, b] = [i, j].map(|k| radius(&hulls[k]) + 0.1);
        [
            (margin / doubt).asinh(),
            (margin / (a + b)).asinh(),
            a.ln() - 1.0,
            b.ln() - 1.0,
            stretch(&hulls[i]).ln() * 3.0,
            stretch(&hulls[j]).ln() * 3.0,
            (job.misfit.pixels as f64).ln_1p() / 2.0,
            f64::from(job.misfit.share).sqrt() * 3.0,
            (doubt / 0.2).ln(),
            (f64::from(job.image.width().min(job.image.height())) / 48.0).ln(),
            (hulls.len() as f64 / 6.0).ln(),
        ]
        .map(|feature| feature as f32)
    };
    super::pairs(hulls.len()).map(of_pair).collect()
}
