//! Writes single SVG elements, whose positions on the page are rounded to a hundredth of a pixel.
//!
//! The parameter `attributes` is always the rest of the element's attributes, already written as XML.

use glam::DVec2;

use crate::geometry::{Rect, Segment};
use crate::text::{escape, push_line};

/// The distance from the middle of a capital letter down to the baseline, in ems.
const MIDDLE_TO_BASELINE: f64 = 0.35;

pub fn circle(out: &mut String, DVec2 { x, y }: DVec2, radius: f64, attributes: &str) {
    push_line!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}" {attributes}/>"#);
}

pub fn line(out: &mut String, [from, to]: Segment, colour: &str, attributes: &str) {
    let DVec2 { x: x1, y: y1 } = from;
    let DVec2 { x: x2, y: y2 } = to;
    push_line!(
        out,
        r#"<line x1="{x1:.2}" y1="{y1:.2}" x2="{x2:.2}" y2="{y2:.2}" stroke="{colour}" {attributes}/>"#
    );
}

pub fn rounded_rect(out: &mut String, rect: &Rect, corner_radius: f64, attributes: &str) {
    let DVec2 { x, y } = rect.top_left();
    let DVec2 { x: width, y: height } = rect.size();
    push_line!(
        out,
        r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" rx="{corner_radius}" {attributes}/>"#
    );
}

/// Writes one line of text, whose capitals are centred vertically on `anchor`.
pub fn text(out: &mut String, text: &str, anchor: DVec2, font_size: f64, attributes: &str) {
    let x = anchor.x;
    let y = anchor.y + MIDDLE_TO_BASELINE * font_size;
    push_line!(
        out,
        r#"<text x="{x:.2}" y="{y:.2}" font-size="{font_size}" {attributes}>{}</text>"#,
        escape(text)
    );
}

/// Returns the `d` attribute of a path that has a subpath through each list of points.
pub fn path_data(subpaths: &[impl AsRef<[DVec2]>]) -> String {
    let mut data = String::new();
    for subpath in subpaths {
        for (index, DVec2 { x, y }) in subpath.as_ref().iter().enumerate() {
            // Further points after a move are joined by lines, with no command of their own.
            data.push(if index == 0 { 'M' } else { ' ' });
            data += &format!("{x:.2} {y:.2}");
        }
    }
    data
}
