//! Maps the scene's coordinates to the page, and chooses the size of the picture.
//!
//! A frame holds each body twice. Its hull is exact, and is what the SVG holds, under one transform. Its
//! shape is rounded to the page, and serves only to place labels and marks.

use std::ops::Range;

use glam::DVec2;
use separoid_core::exact::polygon::hull;
use separoid_core::scene::{Point, bounds};
use separoid_core::{Result, require};

use crate::geometry::{Rect, Shape};

/// The longer side of a picture of up to [`BASE_BODY_COUNT`] bodies, in pixels.
pub const BASE_SIDE: f64 = 520.0;
const BASE_BODY_COUNT: f64 = 8.0;
/// With more bodies, the side grows as their number raised to this power.
const GROWTH_EXPONENT: f64 = 0.36;
/// A picture of more bodies than this is enlarged further if they are small.
const MANY_BODIES: usize = 16;
/// That enlargement aims to give the median body this size in pixels, so that it can hold its label.
const MEDIAN_BODY_SIZE: f64 = 80.0;
/// That enlargement is by no more than this factor.
const MAX_ENLARGEMENT: f64 = 1.7;

/// One of several views has this fraction of the size of a single picture.
const VIEW_FRACTION: f64 = 0.6;
const MIN_FONT_SIZE: f64 = 13.0;
const MAX_FONT_SIZE: f64 = 16.0;

/// A scene whose longer side is in this range is written at its own scale.
const ORDINARY_SIDES: Range<f64> = 1e-2..1e5;
/// A scene is moved to the origin if it is farther away than this multiple of its longer side.
const MAX_OFFSET: f64 = 64.0;

/// The bodies of one picture, and the transform that puts them on the page.
pub struct Frame {
    /// Each body's hull as the SVG holds it: the scene's own coordinates, or an exact image of them.
    pub hulls: Vec<Vec<Point>>,
    /// A point (x, y) of `hulls` is at `shift + scale · (x, −y)` on the page.
    pub scale: f64,
    pub shift: DVec2,
    /// The bodies in the page's coordinates.
    pub shapes: Vec<Shape>,
    /// The font size of the bodies' labels.
    pub font_size: f64,
}

impl Frame {
    /// Returns the frame of a planar scene, given the vertices of each body.
    pub fn new(bodies: &[&[Point]]) -> Result<Self> {
        let mut hulls: Vec<_> = bodies.iter().map(|body| hull(body)).collect();
        bring_into_range(&mut hulls)?;
        let side = longer_side(&hulls);
        let scale = if side > 0.0 { picture_side(&hulls, side) / side } else { 1.0 };
        let font_size = label_font_size(hulls.len());
        Ok(Self::scaled(hulls, scale, font_size))
    }

    /// Returns frames of one scale for the views of a solid scene. Each view holds the projected vertices of
    /// each body, which must already be of ordinary size.
    pub fn for_views(views: &[Vec<Vec<Point>>]) -> Vec<Self> {
        let views: Vec<Vec<_>> =
            views.iter().map(|bodies| bodies.iter().map(|body| hull(body)).collect()).collect();
        let side = views.iter().map(|hulls| longer_side(hulls)).fold(0.0, f64::max);
        let fraction = if views.len() > 1 { VIEW_FRACTION } else { 1.0 };
        let scale = if side > 0.0 { fraction * usual_picture_side(views[0].len()) / side } else { 1.0 };
        views.into_iter().map(|hulls| Self::scaled(hulls, scale, MIN_FONT_SIZE)).collect()
    }

    fn scaled(hulls: Vec<Vec<Point>>, scale: f64, font_size: f64) -> Self {
        let [[left, _], [_, top]] = bounds(hulls.iter().flatten());
        let shift = DVec2::new(-left, top) * scale;
        let mut frame = Self { hulls, scale, shift, shapes: Vec::new(), font_size };
        let shape = |hull: &Vec<Point>| Shape::new(hull.iter().map(|&corner| frame.on_page(corner)));
        frame.shapes = frame.hulls.iter().map(shape).collect();
        frame
    }

    /// Enlarges the bodies by `factor`, and keeps the font size.
    pub fn zoomed(&self, factor: f64) -> Self {
        Self::scaled(self.hulls.clone(), self.scale * factor, self.font_size)
    }

    /// Maps a point from the coordinates of `hulls` to the page.
    pub fn on_page(&self, [x, y]: Point) -> DVec2 {
        self.shift + self.scale * DVec2::new(x, -y)
    }

    /// Returns the box around the bodies. Its top left corner is the page's origin.
    pub fn bounds(&self) -> Rect {
        Rect::around(self.shapes.iter().flat_map(|shape| shape.bounds.corners()))
    }
}

/// Returns the font size of labels, which falls slowly as the bodies grow in number.
fn label_font_size(bodies: usize) -> f64 {
    (18.5 - (bodies as f64).ln() * 1.2).clamp(MIN_FONT_SIZE, MAX_FONT_SIZE).round()
}

/// Returns the longer side of the box around the hulls.
fn longer_side(hulls: &[Vec<Point>]) -> f64 {
    let [low, high] = bounds(hulls.iter().flatten());
    (high[0] - low[0]).max(high[1] - low[1])
}

fn usual_picture_side(bodies: usize) -> f64 {
    BASE_SIDE * (bodies as f64 / BASE_BODY_COUNT).max(1.0).powf(GROWTH_EXPONENT)
}

/// Returns the longer side of the picture in pixels, for hulls whose own longer side is `scene_side`.
fn picture_side(hulls: &[Vec<Point>], scene_side: f64) -> f64 {
    let relative_size = |hull: &Vec<Point>| {
        let [low, high] = bounds(hull);
        f64::midpoint(high[0] - low[0], high[1] - low[1]) / scene_side
    };
    let mut sizes: Vec<f64> = hulls.iter().map(relative_size).collect();
    sizes.sort_by(f64::total_cmp);
    let median = sizes[sizes.len() / 2];

    let usual = usual_picture_side(hulls.len());
    if hulls.len() > MANY_BODIES && median > 0.0 {
        (MEDIAN_BODY_SIZE / median).clamp(usual, MAX_ENLARGEMENT * usual)
    } else {
        usual
    }
}

/// Moves and scales a scene that is tiny, huge or far from the origin, since viewers draw in `f32`.
/// Neither step rounds, so every relation is kept. A scene for which that cannot be done is refused.
fn bring_into_range(hulls: &mut [Vec<Point>]) -> Result<()> {
    let [low, _] = bounds(hulls.iter().flatten());
    let side = longer_side(hulls).min(f64::MAX);
    // This far out, any two coordinates are within a factor of two, so by Sterbenz's lemma their difference
    // is exact.
    let origin = low.map(|low| if low.abs() / MAX_OFFSET > side { low } else { 0.0 });
    // Scaling by a power of two is exact unless it underflows. It is done in two steps, because the whole
    // factor may be beyond the range of an `f64`.
    let exponent =
        if side == 0.0 || ORDINARY_SIDES.contains(&side) { 0 } else { -side.log2().floor() as i32 };
    let first_factor = 2f64.powi(exponent / 2);
    let second_factor = 2f64.powi(exponent - exponent / 2);
    for point in hulls.iter_mut().flatten() {
        for (coordinate, origin) in point.iter_mut().zip(origin) {
            let moved = *coordinate - origin;
            let scaled = moved * first_factor * second_factor;
            require!(
                scaled / second_factor / first_factor == moved,
                "a figure cannot hold the coordinate {coordinate:e} exactly in a scene {side:e} across"
            );
            *coordinate = scaled;
        }
    }
    Ok(())
}
