//! Writes what is drawn over and around the bodies: marks, tags, labels and captions.

use glam::DVec2;

use super::bodies::{OUTLINE_WIDTH, fill_opacity};
use super::elements;
use crate::colours::Colour;
use crate::geometry::Rect;
use crate::layout::Layout;
use crate::layout::caption::Caption;
use crate::layout::labels::{Label, Role};
use crate::layout::marks::{Mark, Style, TAG_FONT_SIZE};
use crate::layout::panel::Panel;
use crate::text::{LEADING, push_line};

const BLACK: &str = "#222222";
const GREY: &str = "#555555";
const MEMBER_GREY: &str = "#444444";
const RED: &str = "#b2182b";

// These lengths are in pixels.
/// The radius of the dot at the end of a spoke, or in a zone that has a tag on a leader.
const MARK_DOT_RADIUS: f64 = 1.6;
/// The radius of the dot at the tip of a label's leader.
const LEADER_DOT_RADIUS: f64 = 2.0;
const LABEL_BACKGROUND_PADDING: f64 = 1.0;
const LABEL_BACKGROUND_CORNER_RADIUS: f64 = 3.0;
const SQUARE_TAG_CORNER_RADIUS: f64 = 2.0;
const ROUND_TAG_CORNER_RADIUS: f64 = 7.0;

/// The path of a small diamond around the current point.
const DIAMOND: &str = "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z";

fn colour_of(style: Style) -> &'static str {
    match style {
        Style::Separation | Style::EmptyZone => GREY,
        Style::Crossing | Style::Count => BLACK,
        Style::Broken => RED,
    }
}

/// Writes the marks of a panel. The tags come last, so that no line is drawn over one.
pub fn write_marks(out: &mut String, marks: &[Mark], id_prefix: &str) {
    push_line!(out, r#"<g id="{id_prefix}certificates">"#);
    for mark in marks {
        write_lines_and_point(out, mark);
    }
    for mark in marks.iter().filter(|mark| !mark.tag.is_empty()) {
        write_tag(out, mark.style, &mark.tag, &mark.rect);
    }
    push_line!(out, "</g>");
}

fn write_lines_and_point(out: &mut String, mark: &Mark) {
    let colour = colour_of(mark.style);
    let stroke = match mark.style {
        Style::Separation => r#"stroke-width="0.8" stroke-dasharray="6 4" stroke-opacity="0.8""#,
        Style::Crossing | Style::EmptyZone | Style::Count => r#"stroke-width="0.6" stroke-opacity="0.6""#,
        Style::Broken => r#"stroke-width="1.6" stroke-dasharray="0.1 3.5" stroke-linecap="round""#,
    };
    for &line in &mark.lines {
        elements::line(out, line, colour, stroke);
    }
    if let Some(leader) = mark.leader {
        elements::line(out, leader, colour, r#"stroke-width="0.8""#);
    }

    let Some(point) = mark.point else { return };
    let fill = format!(r#"fill="{colour}""#);
    if mark.style.is_of_zone() {
        elements::circle(out, point, MARK_DOT_RADIUS, &fill);
    } else {
        for &[_, end] in &mark.lines {
            elements::circle(out, end, MARK_DOT_RADIUS, &fill);
        }
        push_line!(out, r#"<path d="M{:.2} {:.2}{DIAMOND}" {fill} stroke="white"/>"#, point.x, point.y);
    }
}

fn write_tag(out: &mut String, style: Style, text: &str, rect: &Rect) {
    let colour = colour_of(style);
    let (background, foreground) = if style == Style::Broken { (colour, "white") } else { ("white", colour) };
    let corner_radius = match style {
        Style::Separation | Style::EmptyZone => SQUARE_TAG_CORNER_RADIUS,
        Style::Crossing | Style::Count | Style::Broken => ROUND_TAG_CORNER_RADIUS,
    };
    let box_attributes = format!(r#"fill="{background}" stroke="{colour}" stroke-width="0.7""#);
    elements::rounded_rect(out, rect, corner_radius, &box_attributes);
    let text_attributes = format!(r#"fill="{foreground}" text-anchor="middle""#);
    elements::text(out, text, rect.centre, TAG_FONT_SIZE, &text_attributes);
}

/// Writes the labels of a panel, given the colour of each body. The leaders go under all the text.
pub fn write_labels(out: &mut String, panel: &Panel, colours: &[Colour], id_prefix: &str) {
    let ink_of = |label: &Label| match label.role {
        Role::Name(body) => colours[body].ink.to_string(),
        Role::Count => BLACK.into(),
        Role::Members => MEMBER_GREY.into(),
    };
    push_line!(out, r#"<g id="{id_prefix}labels" text-anchor="middle">"#);
    for label in &panel.labels {
        if let Some([start, tip]) = label.leader {
            let ink = ink_of(label);
            elements::line(out, [start, tip], &ink, r#"stroke-width="0.9""#);
            let radius = if label.body().is_some() { LEADER_DOT_RADIUS } else { MARK_DOT_RADIUS };
            elements::circle(out, tip, radius, &format!(r#"fill="{ink}""#));
        }
    }
    for label in &panel.labels {
        write_label_background(out, label, panel);
        write_lines(out, label, label.rect.centre.x, &ink_of(label));
    }
    push_line!(out, "</g>");
}

/// Gives a pale background to a label that lies on other ink. A halo would need `paint-order`, which SVG 1.1 lacks:
/// its viewers would paint the halo over the text.
fn write_label_background(out: &mut String, label: &Label, panel: &Panel) {
    let background = label.rect.grown(LABEL_BACKGROUND_PADDING);
    let covers_body = || panel.frame.shapes.iter().any(|shape| shape.gap(&background, 0.0) < 0.0);
    let covers_line =
        || panel.marks.iter().flat_map(|mark| &mark.lines).any(|&line| background.is_cut_by(line));
    let may_lie_on_ink = label.leader.is_some() || panel.plot.is_some();
    if may_lie_on_ink && (covers_body() || covers_line()) {
        // A border keeps a count from being read as that of the zone on which it lies.
        let attributes = match label.role {
            Role::Name(_) => r#"fill="white" fill-opacity="0.8""#.into(),
            Role::Count | Role::Members => format!(r#"fill="white" stroke="{GREY}" stroke-width="0.7""#),
        };
        elements::rounded_rect(out, &background, LABEL_BACKGROUND_CORNER_RADIUS, &attributes);
    }
}

/// Writes the lines of a label, each anchored at `x`.
fn write_lines(out: &mut String, label: &Label, x: f64, ink: &str) {
    let fill = format!(r#"fill="{ink}""#);
    let middle_row = (label.lines.len() - 1) as f64 / 2.0;
    for (row, line) in label.lines.iter().enumerate() {
        let y = label.rect.centre.y + (row as f64 - middle_row) * LEADING * label.font_size;
        elements::text(out, line, DVec2::new(x, y), label.font_size, &fill);
    }
}

/// Writes the frame that stands for all members, in a set or not.
pub fn write_universe(out: &mut String, rect: &Rect) {
    push_line!(out, r#"<g id="universe">"#);
    elements::rounded_rect(out, rect, 0.0, &format!(r#"fill="none" stroke="{GREY}" stroke-width="1""#));
    push_line!(out, "</g>");
}

/// Writes the legend, in which each swatch is painted as its body is.
pub fn write_legend(out: &mut String, layout: &Layout) {
    push_line!(out, r#"<g id="legend">"#);
    for entry in &layout.legend {
        let colour @ Colour { fill, outline, .. } = &layout.colours[entry.body];
        let opacity = fill_opacity(&layout.content.panels[0], entry.body, colour);
        let paint = format!(
            r#"fill="{fill}" fill-opacity="{opacity:.3}" stroke="{outline}" stroke-width="{OUTLINE_WIDTH}""#
        );
        elements::rounded_rect(out, &entry.swatch, SQUARE_TAG_CORNER_RADIUS, &paint);
        write_lines(out, &entry.label, entry.label.rect.top_left().x, BLACK);
    }
    push_line!(out, "</g>");
}

/// Writes the title and the caption of a figure, or of one view.
pub fn write_caption(out: &mut String, caption: &Caption, id_prefix: &str) {
    push_line!(out, r#"<g id="{id_prefix}caption">"#);
    for line in &caption.lines {
        let colour = if line.heading_style == Some(Style::Broken) { RED } else { BLACK };
        elements::text(out, &line.text, line.start, line.font_size, &format!(r#"fill="{colour}""#));
    }
    for tag in &caption.tags {
        write_tag(out, tag.style, &tag.text, &tag.rect);
    }
    push_line!(out, "</g>");
}
