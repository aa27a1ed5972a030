//! A label, and the ways to set a name, a number or a list as one. Nothing here chooses its place.

use glam::DVec2;

use crate::geometry::{Rect, Segment};
use crate::text::{self, MIN_FONT_SIZE};

/// The maximum width of a line of a name, in ems.
const MAX_LINE_WIDTH: f64 = 13.0;
/// The line widths that are tried when a name must fit in a body, in ems, the best first.
const LINE_WIDTHS: [f64; 3] = [MAX_LINE_WIDTH, 8.0, 4.0];
/// The factors on the font size that are tried when a name must fit in a body, the best first.
const FONT_SCALES: [f64; 3] = [1.0, 0.85, 0.72];
/// A name in a body has at most this number of lines.
const MAX_LINES: usize = 5;
/// The height of a digit, in ems.
const DIGIT_HEIGHT: f64 = 0.75;

/// What a label says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It names this body.
    Name(usize),
    Count,
    Members,
}

/// Centred lines of text, and the box that they take. A new label is centred on the origin until it is
/// placed.
#[derive(Clone)]
pub struct Label {
    pub role: Role,
    pub lines: Vec<String>,
    pub font_size: f64,
    pub rect: Rect,
    /// The line from the label to its body, if the label stands outside it.
    pub leader: Option<Segment>,
}

impl Label {
    pub fn new(lines: Vec<String>, font_size: f64, role: Role) -> Self {
        let width = lines.iter().map(|line| text::width(line, font_size)).fold(0.0, f64::max);
        let height = font_size * (1.0 + text::LEADING * (lines.len() - 1) as f64);
        let rect = Rect { centre: DVec2::ZERO, half: DVec2::new(width, height) / 2.0 };
        Self { role, lines, font_size, rect, leader: None }
    }

    /// Returns the body that the label names, if it is a name.
    pub fn body(&self) -> Option<usize> {
        if let Role::Name(body) = self.role { Some(body) } else { None }
    }

    /// Sets the name of a body in lines of at most `width` pixels.
    pub fn paragraph(name: &str, font_size: f64, width: f64, body: usize) -> Self {
        Self::new(text::wrap(name, font_size, width, width), font_size, Role::Name(body))
    }

    /// Sets the name of a body in lines of the maximum width.
    pub fn name(name: &str, font_size: f64, body: usize) -> Self {
        Self::wrapped_name(name, font_size, MAX_LINE_WIDTH, body)
    }

    /// Sets the name of a body in lines of `line_width` ems. Narrow lines do not break a word that would fit
    /// in a line of the maximum width.
    fn wrapped_name(name: &str, font_size: f64, line_width: f64, body: usize) -> Self {
        let lines = text::wrap(name, font_size, line_width * font_size, MAX_LINE_WIDTH * font_size);
        Self::new(lines, font_size, Role::Name(body))
    }

    /// Returns the ways to wrap a name at one font size, the widest first.
    pub fn wrappings(name: &str, font_size: f64, body: usize) -> Vec<Self> {
        let mut variants =
            Vec::from(LINE_WIDTHS.map(|width| Self::wrapped_name(name, font_size, width, body)));
        variants.retain(|variant| variant.lines.len() <= MAX_LINES);
        variants.dedup_by_key(|variant| variant.rect.half);
        variants
    }

    /// Returns the ways to set a name within its body, the best first. Wrapping is preferred to shrinking.
    pub fn name_variants(name: &str, font_size: f64, body: usize) -> Vec<Self> {
        let mut sizes = Vec::from(FONT_SCALES.map(|scale| (font_size * scale).round().max(MIN_FONT_SIZE)));
        sizes.dedup();
        sizes.into_iter().flat_map(|size| Self::wrappings(name, size, body)).collect()
    }

    /// Sets a count. Its box is only as high as the digits, so that it fits in thin zones.
    pub fn count(lines: Vec<String>, font_size: f64) -> Self {
        let mut label = Self::new(lines, font_size, Role::Count);
        label.rect.half.y -= (1.0 - DIGIT_HEIGHT) * font_size / 2.0;
        label
    }

    /// Sets items with commas between them, in lines of about `line_width` ems. A width of 0 gives each item
    /// a line of its own.
    pub fn list(items: &[String], font_size: f64, line_width: f64) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for item in items {
            if let Some(line) = lines.last_mut()
                && text::width(line, 1.0) + text::width(item, 1.0) < line_width
            {
                line.push_str(", ");
                line.push_str(item);
            } else {
                lines.push(item.clone());
            }
        }
        // Once commas part some items, a line that ended without one would seem to run on into the next.
        if lines.len() < items.len() {
            for line in lines.iter_mut().rev().skip(1) {
                line.push(',');
            }
        }
        Self::new(lines, font_size, Role::Members)
    }
}
