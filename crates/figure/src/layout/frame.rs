//! From the scene's coordinates to the page.

use glam::DVec2;
use separoid_core::exact::polygon::hull;
use separoid_core::scene::{Point, bounds};
use separoid_core::{Result, require};

use super::shape::{Rect, Shape};

/// One of several views is this share of a lone picture's size, with labels of this size.
const VIEW_SHARE: f64 = 0.6;
const VIEW_FONT: f64 = 13.0;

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
        let side = longer_side(&hulls);
        let scale = if side > 0.0 { page_side(&hulls, side) / side } else { 1.0 };
        let font = (18.5 - (hulls.len() as f64).ln() * 1.2).clamp(13.0, 16.0).round();
        Ok(Self::scaled(hulls, scale, font))
    }

    /// Frames at one scale for several views of a scene, whose coordinates are within ±1.
    pub fn alike(views: &[Vec<Vec<Point>>]) -> Vec<Self> {
        let hulls = |bodies: &Vec<Vec<Point>>| bodies.iter().map(|body| hull(body)).collect::<Vec<_>>();
        let views: Vec<_> = views.iter().map(hulls).collect();
        let side = views.iter().map(|hulls| longer_side(hulls)).fold(0.0, f64::max);
        let share = if views.len() > 1 { VIEW_SHARE } else { 1.0 };
        let scale = if side > 0.0 { share * usual_side(views[0].len()) / side } else { 1.0 };
        views.into_iter().map(|hulls| Self::scaled(hulls, scale, VIEW_FONT)).collect()
    }

    fn scaled(hulls: Vec<Vec<Point>>, scale: f64, font: f64) -> Self {
        let [low, high] = bounds(hulls.iter().flatten());
        let shift = DVec2::new(-low[0], high[1]) * scale;
        let mut frame = Self { hulls, scale, shift, shapes: Vec::new(), font };
        let shape = |hull: &Vec<Point>| Shape::new(hull.iter().map(|&corner| frame.on_page(corner)));
        frame.shapes = frame.hulls.iter().map(shape).collect();
        frame
    }

    /// The bodies drawn larger, and their labels as before.
    pub fn zoomed(self, factor: f64) -> Self {
        Self::scaled(self.hulls, self.scale * factor, self.font)
    }

    pub fn on_page(&self, [x, y]: Point) -> DVec2 {
        self.shift + self.scale * DVec2::new(x, -y)
    }

    /// The box around the bodies. Its top left corner is the page's origin.
    pub fn bounds(&self) -> Rect {
        Rect::around(self.shapes.iter().flat_map(|shape| shape.bounds.corners()))
    }
}

fn longer_side(hulls: &[Vec<Point>]) -> f64 {
    let [low, high] = bounds(hulls.iter().flatten());
    (high[0] - low[0]).max(high[1] - low[1])
}

fn usual_side(bodies: usize) -> f64 {
    520.0 * (bodies as f64 / 8.0).max(1.0).powf(0.36)
}

/// The longer side of the picture in pixels. It grows with the number of bodies, and some more where the
/// typical one of many would be too small for its label.
fn page_side(hulls: &[Vec<Point>], side: f64) -> f64 {
    const TYPICAL_BODY: f64 = 80.0;
    let usual = usual_side(hulls.len());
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
