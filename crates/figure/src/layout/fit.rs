//! Fits a picture to the width at which it is printed.
//!
//! Text, lines and gaps always have the same sizes on the page. A printed width and a font size together therefore
//! fix the width of the page, and it is the bodies that are scaled to fill it. Labels that stand outside the bodies
//! need some of that width, and how much is known only once they are placed, so the scale is found by iteration.
//! Smaller bodies hold fewer labels, though, so it may be better to keep them large and to send the labels above and
//! below them. Both are tried.

use std::ops::RangeInclusive;

use glam::DVec2;
use separoid_core::{Result, require};

use super::panel::Content;
use super::zone_text::COUNT_FONT_SIZE;
use crate::geometry::min_by_cost;
use crate::size::{PIXELS_PER_MM, PIXELS_PER_POINT, Size};

/// The width of the picture that can be scaled into a journal's column and still be read, in pixels.
pub const COLUMN_WIDTH: f64 = 400.0;
/// The printed width of such a column, in CSS pixels.
const PRINTED_COLUMN: f64 = 85.0 * PIXELS_PER_MM;
/// The size of counts in such a column, in points. The smallest text of a figure then has 6 points.
const COLUMN_FONT_SIZE: f64 = 7.5;
/// The width that a figure can have, in multiples of its font size. The narrowest holds one word.
const WIDTHS_IN_EMS: RangeInclusive<f64> = 10.0..=1000.0;

/// A tall picture is not made to fill the width if it would be higher than this multiple of it.
pub const MAX_ASPECT: f64 = 1.5;
/// The bodies give up width to the labels beside them only until they have this fraction of it. Further labels must
/// stand above or below them.
const MIN_FILL: f64 = 0.62;
/// A picture that leaves less than this fraction of the width unused is good enough.
const TOLERANCE: f64 = 0.01;
const MAX_ITERATIONS: usize = 5;
/// The fractions of their greatest size at which bodies are tried with their labels confined to the width.
const CONFINED_SIZES: [f64; 3] = [1.0, 0.88, 0.75];

// Layouts are compared by these costs, which are in pixels of leader.
/// Each leader costs this besides its length.
const LEADER_COST: f64 = 25.0;
/// A label on a leader that lies on a body costs this for each square pixel of its box.
const COVERING_COST: f64 = 0.06;
/// Bodies that had shrunk to nothing would cost this.
const SHRINKING_COST: f64 = 500.0;
/// Each pixel by which a picture is too wide costs this, which outweighs all else.
const EXCESS_COST: f64 = 1e6;

/// What one attempt at laying out a picture is given.
#[derive(Clone, Copy)]
pub struct Room {
    /// The factor on the usual size of the bodies.
    pub zoom: f64,
    /// The width that the picture should keep within, if it is limited.
    pub width: Option<f64>,
    /// Whether labels must keep within that width even if their leaders get long.
    pub confines_labels: bool,
}

impl Room {
    /// The bodies have their usual size, and the page grows to hold them.
    pub const UNLIMITED: Self = Self { zoom: 1.0, width: None, confines_labels: false };

    /// Returns the width that labels must keep within.
    pub fn label_width(self) -> Option<f64> {
        self.width.filter(|_| self.confines_labels)
    }
}

/// A kind of picture, with all the work done that does not depend on its scale.
pub trait Picture {
    /// Returns the width that the bodies take across a page of `width`, and their height, at their usual size.
    fn body_size(&self, width: Option<f64>) -> DVec2;

    fn lay_out(&self, room: Room) -> Result<Content>;
}

/// Lays out the best picture found that is no wider than `width`, and whose bodies are no higher than
/// `max_height`. The result is wider only if its text cannot be fitted.
pub fn within(picture: &dyn Picture, width: f64, max_height: f64) -> Result<Content> {
    // A point or an upright segment has no width by which to be scaled.
    let bodies = picture.body_size(Some(width)).max(DVec2::ONE);
    let max_zoom = (width / bodies.x).min(max_height / bodies.y);
    let min_zoom = max_zoom.min(MIN_FILL * width / bodies.x);

    // The small term allows for rounding in a picture that is nothing but its bodies.
    let spare_width = |content: &Content| width + 1e-6 - content.extent.size().x;
    let lay_out = |zoom, confines_labels| picture.lay_out(Room { zoom, width: Some(width), confines_labels });

    let mut attempts = Vec::new();
    let mut zoom = max_zoom;
    let mut fitting_zoom = 0.0;
    let mut too_large_zoom = max_zoom;
    for _ in 0..MAX_ITERATIONS {
        let content = lay_out(zoom, false)?;
        let spare = spare_width(&content);
        if spare >= 0.0 && zoom == max_zoom {
            return Ok(content);
        }
        attempts.push((zoom, content));
        if spare >= 0.0 {
            fitting_zoom = zoom;
        } else {
            too_large_zoom = zoom;
        }
        if (0.0..TOLERANCE * width).contains(&spare) || too_large_zoom == min_zoom {
            break;
        }
        // If the labels stay as they are, this step ends in the middle of the tolerance. They may jump, though, and
        // then bisection takes over.
        let next = (zoom + (spare - TOLERANCE * width / 2.0) / bodies.x).max(min_zoom);
        let is_bracketed = fitting_zoom < next && next < too_large_zoom;
        zoom = if is_bracketed { next } else { f64::midpoint(fitting_zoom, too_large_zoom) };
    }

    let mut confined_zooms = Vec::from(CONFINED_SIZES.map(|fraction| fraction * max_zoom));
    confined_zooms.push(min_zoom);
    for zoom in confined_zooms.into_iter().filter(|&zoom| zoom > fitting_zoom && zoom >= min_zoom) {
        attempts.push((zoom, lay_out(zoom, true)?));
    }
    let cost = |(zoom, content): &(f64, Content)| {
        let leaders: f64 = content.leaders().map(|[from, to]| LEADER_COST + from.distance(to)).sum();
        leaders + COVERING_COST * content.covering_area() + SHRINKING_COST * (1.0 - zoom / max_zoom)
            - EXCESS_COST * spare_width(content).min(0.0)
    };
    let (_, best) = min_by_cost(attempts.into_iter(), cost).expect("there is at least one attempt");
    Ok(best)
}

/// Returns the size of the counts in points, where only the printed `size` is given. `usual_width` is that of the
/// page if no size is.
pub fn default_font_size(size: Size, usual_width: f64) -> f64 {
    let in_proportion = font_size_at(size, usual_width);
    // On paper, a wider figure stands among text of the same size, so its own text grows more slowly than it does.
    let max = if size.is_physical() {
        COLUMN_FONT_SIZE * (size.pixels / PRINTED_COLUMN).sqrt()
    } else {
        f64::INFINITY
    };
    let min = COLUMN_FONT_SIZE.min(size.pixels / PIXELS_PER_POINT / WIDTHS_IN_EMS.start());
    in_proportion.min(max).max(min)
}

/// Returns the size of the counts in points, if a page of `page_width` is printed at `size`.
pub fn font_size_at(size: Size, page_width: f64) -> f64 {
    COUNT_FONT_SIZE * size.pixels / page_width / PIXELS_PER_POINT
}

/// Returns the width of the page whose counts have `font_size` points when it is printed at `size`.
pub fn page_width(size: Size, font_size: f64) -> f64 {
    COUNT_FONT_SIZE * size.pixels / (font_size * PIXELS_PER_POINT)
}

/// Refuses a font size that does not suit the printed `size`, or without one the narrowest usual size.
pub fn check_font_size(font_size: f64, size: Option<Size>) -> Result<()> {
    let points = size.map_or(COLUMN_WIDTH, |size| size.pixels / PIXELS_PER_POINT);
    let min = (points / WIDTHS_IN_EMS.end()).ceil();
    let max = (points / WIDTHS_IN_EMS.start()).floor();
    let width = if size.is_some() { "this" } else { "the default" };
    require!(
        (min..=max).contains(&font_size),
        "font size: {font_size} is out of range; at {width} width it is from {min} to {max} points"
    );
    Ok(())
}
