//! Marks, and the placing of their tags.
//!
//! A *mark* shows one relation or zone on the picture, by lines, a point or both. Its *tag* is a short text
//! in a box, such as `A1`, by which the caption refers to it. Lines and points are fixed by the geometry, so
//! they are reserved before the labels are placed. Tags can move, and are placed last.

use glam::DVec2;

use super::labels::{Obstacles, outside};
use crate::geometry::{Rect, Segment, Shape};
use crate::text;

pub const TAG_FONT_SIZE: f64 = text::MIN_FONT_SIZE;
/// The space on each side of a tag's text, in pixels.
const TAG_PADDING: f64 = 3.5;
const TAG_HALF_HEIGHT: f64 = 7.0;
/// Half the side of the square that is kept free for a marked point.
pub const POINT_HALF_SIDE: f64 = 3.0;
/// A line is lengthened in steps of this number of pixels until its tag has a free place.
const EXTENSION_STEP: f64 = 4.0;
/// The rules for the tag of a point. The point is usually among the bodies, so its tag may well cover them.
const POINT_TAG: outside::Rules = outside::Rules { min_distance: 7.0, covering_cost: 8.0, outline_cost: 0.0 };

/// What a mark or a key is about, which decides how it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Two groups are apart, as they should be.
    Separation,
    /// Two groups cross, as they should.
    Crossing,
    /// The picture gets something wrong.
    Broken,
    /// A zone has no members.
    EmptyZone,
    /// An overlap has a count of rows, or a key lists what does not fit in the zones.
    Count,
}

impl Style {
    /// Returns whether the style is that of a zone, and not of a relation.
    pub fn is_of_zone(self) -> bool {
        matches!(self, Self::EmptyZone | Self::Count)
    }
}

/// One relation or zone, as it is shown on the picture.
pub struct Mark {
    pub style: Style,
    /// The text of the tag. It is empty if the mark has none.
    pub tag: String,
    /// The lines are a separating line, the spokes of a common point, or a gap that should not be there.
    pub lines: Vec<Segment>,
    pub point: Option<DVec2>,
    /// The box of the tag. It is centred on the origin until the tag is placed.
    pub rect: Rect,
    /// The line from the tag to `point`.
    pub leader: Option<Segment>,
}

impl Mark {
    fn new(style: Style, tag: &str, lines: Vec<Segment>, point: Option<DVec2>) -> Self {
        let rect = Rect { centre: DVec2::ZERO, half: tag_half_size(tag) };
        Self { style, tag: tag.into(), lines, point, rect, leader: None }
    }

    /// Returns the mark of a separating line, whose tag will stand at one of its ends.
    pub fn separation(tag: &str, line: Segment) -> Self {
        Self::new(Style::Separation, tag, vec![line], None)
    }

    /// Returns the mark of a point, with any lines that go with it. Its tag will stand beside the point.
    pub fn at_point(style: Style, tag: &str, point: DVec2, lines: Vec<Segment>) -> Self {
        Self::new(style, tag, lines, Some(point))
    }

    /// Returns a mark that is only a tag, and already has its place.
    pub fn placed(style: Style, tag: &str, rect: Rect) -> Self {
        Self { rect, ..Self::new(style, tag, Vec::new(), None) }
    }
}

/// Returns half the size of the box around a tag.
pub fn tag_half_size(tag: &str) -> DVec2 {
    DVec2::new(text::width(tag, TAG_FONT_SIZE) / 2.0 + TAG_PADDING, TAG_HALF_HEIGHT)
}

/// Adds the lines and points of `marks`, and the tags that have their places already, to the obstacles.
pub fn reserve(marks: &[Mark], obstacles: &mut Obstacles) {
    for mark in marks {
        obstacles.lines.extend(&mark.lines);
        if let Some(point) = mark.point {
            obstacles.boxes.push(Rect::square(point, POINT_HALF_SIDE));
        } else if mark.lines.is_empty() {
            obstacles.boxes.push(mark.rect);
        }
    }
}

/// Finds a free place for each tag that has none yet.
pub fn place_tags(marks: &mut [Mark], obstacles: &mut Obstacles) {
    for mark in marks.iter_mut().filter(|mark| !mark.tag.is_empty()) {
        if let Some(point) = mark.point {
            let target = Shape::new(std::iter::once(point));
            let placement = outside::place(obstacles, &target, mark.rect.half, POINT_TAG);
            mark.rect = placement.rect;
            mark.leader = Some(placement.leader);
        } else if let Some(line) = mark.lines.first_mut() {
            mark.rect = place_at_end_of_line(line, mark.rect.half, obstacles);
        }
    }
}

/// Places a tag at the end of `line` that needs less lengthening, and lengthens the line to meet it.
fn place_at_end_of_line(line: &mut Segment, half: DVec2, obstacles: &mut Obstacles) -> Rect {
    let [start, end] = *line;
    let beyond_end = first_free_place_beyond([start, end], half, obstacles);
    let beyond_start = first_free_place_beyond([end, start], half, obstacles);
    // The distances are rounded so that rounding error does not decide a tie.
    let start_is_nearer =
        start.distance(beyond_start.centre).round() < end.distance(beyond_end.centre).round();
    let (other_end, rect) = if start_is_nearer { (end, beyond_start) } else { (start, beyond_end) };
    *line = [other_end, rect.centre];
    obstacles.boxes.push(rect);
    rect
}

/// Returns the first free place for a tag on the extension of a segment beyond its end `to`.
fn first_free_place_beyond([from, to]: Segment, half: DVec2, obstacles: &Obstacles) -> Rect {
    let direction = (to - from).normalize_or(DVec2::X);
    let mut places =
        (2..).map(|steps| Rect { centre: to + direction * EXTENSION_STEP * f64::from(steps), half });
    places.find(|rect| obstacles.is_free(rect)).expect("the page is finite")
}
