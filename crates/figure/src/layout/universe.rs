//! Draws the frame that stands for all members, and counts in one of its corners those that are in no set.

use glam::DVec2;
use separoid_core::Sets;

use super::labels::{Label, Obstacles};
use super::sets_caption::count_format;
use super::zone_text::COUNT_FONT_SIZE;
use crate::figure::Figure;
use crate::geometry::Rect;

/// The space between the frame and all that it encloses, in pixels.
pub const PADDING: f64 = 8.0;
/// The corners in which the count may stand, the best first. The page's y points down.
const CORNERS: [DVec2; 4] = [DVec2::ONE, DVec2::new(-1.0, 1.0), DVec2::new(1.0, -1.0), DVec2::NEG_ONE];

/// Returns the frame around the `obstacles`, if some members are in no set, and adds their count to `labels`.
pub fn surround(
    figure: &Figure,
    sets: &Sets,
    obstacles: &Obstacles,
    labels: &mut Vec<Label>,
) -> Option<Rect> {
    if sets.in_no_set() == 0.0 {
        return None;
    }
    let mut inner = obstacles.extent();
    let text = match count_format(figure, sets).line(sets.in_no_set()) {
        Some(count) => format!("In no set: {count}"),
        None => "Some are in no set".into(),
    };
    let mut label = Label::count(vec![text], COUNT_FONT_SIZE);
    let half = label.rect.half;
    inner.half = inner.half.max(half);
    let in_corner = |corner: DVec2| Rect { centre: inner.centre + corner * (inner.half - half), half };
    let is_clear = |rect: &Rect| {
        let padded = rect.grown(PADDING);
        obstacles.is_free(&padded.grown(PADDING))
            && obstacles.shapes.iter().all(|shape| shape.gap(rect, PADDING) >= PADDING)
            && !obstacles.leaders.iter().chain(&obstacles.lines).any(|&line| padded.is_cut_by(line))
    };
    // If no corner is clear, the count moves down from the first until it is, and the frame grows.
    let lowered =
        (1..).map(|step| Rect { centre: in_corner(CORNERS[0]).centre + DVec2::Y * f64::from(step), half });
    label.rect =
        CORNERS.into_iter().map(in_corner).chain(lowered).find(is_clear).expect("the page is finite");
    inner = Rect::around(inner.corners().into_iter().chain(label.rect.corners()));
    labels.push(label);
    Some(inner.grown(PADDING))
}
