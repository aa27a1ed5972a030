//! From the scene's coordinates to the page, whose unit is the CSS pixel and whose y points down.

use glam::DVec2;

use super::shape::Shape;
use crate::Result;
use crate::error::require;
use crate::exact::polygon::hull;
use crate::scene::{Point, bounds};

pub struct Frame {
    /// Each body's hull as the SVG holds it: the scene's own coordinates, or an exact image of them.
    pub hulls: Vec<Vec<Point>>,
    /// A point (x, y) of `hulls` is at `shift + scale · (x, −y)` on the page.
    pub scale: f64,
    pub shift: DVec2,
    /// The bodies on the page.
    pub shapes: Vec<Shape>,
    /// The size of labels.
    pub font: f64,
}

impl Frame {
    pub fn new(bodies: &[&[Point]]) -> Result<Self> {
        let mut hulls: Vec<_> = bodies.iter().map(|body| hull(body)).collect();
        bring_into_range(&mut hulls)?;
        let [low, high] = bounds(hulls.iter().flatten());
        let count = hulls.len() as f64;
        let side = (high[0] - low[0]).max(high[1] - low[1]);
        let scale = if side > 0.0 { page_side(&hulls, side) / side } else { 1.0 };
        let shift = DVec2::new(-low[0], high[1]) * scale;
        let on_page = |&[x, y]: &Point| shift + scale * DVec2::new(x, -y);
        let shapes = hulls.iter().map(|hull| Shape::new(hull.iter().map(on_page))).collect();
        Ok(Self { hulls, scale, shift, shapes, font: (18.5 - count.ln() * 1.2).clamp(13.0, 16.0).round() })
    }
}

/// The longer side of the picture in pixels. It grows with the number of bodies, and some more where the
/// typical one of many would be too small for its label.
fn page_side(hulls: &[Vec<Point>], side: f64) -> f64 {
    const TYPICAL_BODY: f64 = 80.0;
    let usual = 520.0 * (hulls.len() as f64 / 8.0).max(1.0).powf(0.36);
    let extent = |[low, high]: [Point; 2]| f64::midpoint(high[0] - low[0], high[1] - low[1]) / side;
    let mut extents: Vec<_> = hulls.iter().map(|hull| extent(bounds(hull))).collect();
    extents.sort_by(f64::total_cmp);
    match extents[extents.len() / 2] {
        median if median > 0.0 && hulls.len() > 16 => (TYPICAL_BODY / median).clamp(usual, 1.7 * usual),
        _ => usual,
    }
}

/// Viewers draw in `f32`, so a scene that is tiny, huge or far from the origin is moved and scaled first,
/// in steps that round nothing.
fn bring_into_range(hulls: &mut [Vec<Point>]) -> Result<()> {
    let [low, high] = bounds(hulls.iter().flatten());
    let side = (high[0] - low[0]).max(high[1] - low[1]).min(f64::MAX);
    // This far out, any two coordinates are within a factor of two, and their difference is exact (Sterbenz).
    let origin = low.map(|low| if low.abs() / 64.0 > side { low } else { 0.0 });
    let exponent = if side == 0.0 || (1e-2..1e5).contains(&side) { 0 } else { -side.log2().floor() as i32 };
    // In two halves, since the whole factor may not be an `f64`.
    let [first, second] = [exponent / 2, exponent - exponent / 2].map(|half| 2f64.powi(half));
    for point in hulls.iter_mut().flatten() {
        for (coordinate, origin) in point.iter_mut().zip(origin) {
            let moved = *coordinate - origin;
            let scaled = moved * first * second;
            require!(
                scaled / second / first == moved,
                "a figure cannot hold the coordinate {coordinate:e} exactly in a scene {side:e} across"
            );
            *coordinate = scaled;
        }
    }
    Ok(())
}
