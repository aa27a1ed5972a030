//! Writes the points and the axes of labelled points in two columns.

use glam::DVec2;

use super::elements;
use crate::colours::Colour;
use crate::layout::plot::{Axes, CROSS_HALF_SIDE, NAME_FONT_SIZE, Points, TICK_FONT_SIZE, TICK_LENGTH};
use crate::text::push_line;

const AXIS_COLOUR: &str = "#555555";
const NAME_COLOUR: &str = "#222222";

/// Writes a dot for each row, and over the dots a cross for each row that was set aside, in the colours of their bodies.
pub fn write_points(out: &mut String, points: &Points, colours: &[Colour]) {
    push_line!(out, r#"<g id="rows">"#);
    for (dots, colour) in points.dots.iter().zip(colours) {
        push_line!(out, r#"<g fill="{}" fill-opacity="0.75">"#, colour.outline);
        for &dot in dots {
            elements::circle(out, dot, points.dot_radius, "");
        }
        push_line!(out, "</g>");
    }
    push_line!(out, "</g>");

    push_line!(out, r#"<g id="set-aside" fill="none">"#);
    for (crosses, colour) in points.crosses.iter().zip(colours) {
        for &centre in crosses {
            let arms = [DVec2::new(1.0, 1.0), DVec2::new(1.0, -1.0)].map(|arm| arm * CROSS_HALF_SIDE);
            let data = elements::path_data(&arms.map(|arm| [centre - arm, centre + arm]));
            // A cross mostly lies among the dots of another class, so it gets a white edge.
            push_line!(out, r#"<path d="{data}" stroke="white" stroke-width="3.6" stroke-linecap="round"/>"#);
            push_line!(
                out,
                r#"<path d="{data}" stroke="{}" stroke-width="1.8" stroke-linecap="round"/>"#,
                colour.outline
            );
        }
    }
    push_line!(out, "</g>");
}

pub fn write_axes(out: &mut String, axes: &Axes) {
    let [top_left, bottom_right] = axes.rect.corners();
    let mut lines = vec![vec![top_left, DVec2::new(top_left.x, bottom_right.y), bottom_right]];
    for (ticks, outward) in axes.ticks.iter().zip([DVec2::Y, -DVec2::X]) {
        lines.extend(ticks.iter().map(|tick| vec![tick.foot, tick.foot + outward * TICK_LENGTH]));
    }
    push_line!(out, r#"<g id="axes" fill="{AXIS_COLOUR}" text-anchor="middle">"#);
    let data = elements::path_data(&lines);
    push_line!(out, r#"<path d="{data}" fill="none" stroke="{AXIS_COLOUR}" stroke-width="0.8"/>"#);
    for tick in axes.ticks.iter().flatten() {
        elements::text(out, &tick.text.line, tick.text.rect.centre, TICK_FONT_SIZE, "");
    }
    for name in &axes.names {
        elements::text(
            out,
            &name.line,
            name.rect.centre,
            NAME_FONT_SIZE,
            &format!(r#"fill="{NAME_COLOUR}""#),
        );
    }
    push_line!(out, "</g>");
}
