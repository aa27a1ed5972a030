//! The record of what is already on the page, which the next label has to avoid.

use crate::geometry::{Rect, Segment, Shape};

/// The minimum gap between two labels, in pixels.
pub const MIN_GAP: f64 = 3.0;
/// A line that passes within this number of pixels of a label counts as running through it.
pub const LINE_PADDING: f64 = 2.0;
/// Half the side of the square that is kept free for a body that is drawn as a dot.
const DOT_HALF_SIDE: f64 = 4.0;

/// Everything that has been put on the page so far.
#[derive(Clone)]
pub struct Obstacles<'a> {
    /// The bodies, in the scene's order.
    pub shapes: &'a [Shape],
    /// The boxes of labels, tags and dots, which nothing may cover.
    pub boxes: Vec<Rect>,
    /// The leaders, each from a label to what it names. Covering one has a high cost.
    pub leaders: Vec<Segment>,
    /// The lines that mark relations. Covering one has a lower cost.
    pub lines: Vec<Segment>,
    /// The left and right ends of the space that labels must keep within, if it is limited.
    span: Option<[f64; 2]>,
}

impl<'a> Obstacles<'a> {
    /// Starts a page that has only the bodies on it, in the middle of `width` if that is limited.
    pub fn new(shapes: &'a [Shape], width: Option<f64>) -> Self {
        let dots = shapes.iter().filter(|shape| shape.is_dot());
        let boxes = dots.map(|dot| Rect::square(dot.bounds.centre, DOT_HALF_SIDE)).collect();
        let middle = Rect::around(shapes.iter().flat_map(|shape| shape.bounds.corners())).centre.x;
        let span = width.map(|width| [middle - width / 2.0, middle + width / 2.0]);
        Self { shapes, boxes, leaders: Vec::new(), lines: Vec::new(), span }
    }

    /// Returns how far `rect` sticks out of the width that labels must keep within.
    pub fn excess_width(&self, rect: &Rect) -> f64 {
        let [top_left, bottom_right] = rect.corners();
        self.span.map_or(0.0, |[left, right]| (left - top_left.x).max(bottom_right.x - right).max(0.0))
    }

    /// Returns the box around everything on the page.
    pub fn extent(&self) -> Rect {
        let boxes = self.shapes.iter().map(|shape| &shape.bounds).chain(&self.boxes);
        let line_ends = self.lines.iter().flatten().copied();
        Rect::around(boxes.flat_map(Rect::corners).chain(line_ends))
    }

    /// Returns whether `rect` keeps the minimum gap from every box.
    pub fn is_free(&self, rect: &Rect) -> bool {
        self.boxes.iter().all(|other| other.gap(rect) >= MIN_GAP)
    }

    /// Counts the lines of marks that would run through a label at `rect`.
    pub fn lines_through(&self, rect: &Rect) -> usize {
        let padded = rect.grown(LINE_PADDING);
        self.lines.iter().filter(|&&line| padded.is_cut_by(line)).count()
    }
}
