//! Writes a laid-out figure as SVG 1.1, with plain attributes that drawing programs and LaTeX converters read.

use std::fmt::Display;

use glam::DVec2;

use super::Figure;
use super::colours::Colour;
use super::layout::Layout;
use super::layout::caption::Caption;
use super::layout::frame::Frame;
use super::layout::labels::Label;
use super::layout::overlay::{Mark, Style, TAG_SIZE};
use super::layout::shape::{Rect, Segment};
use super::text::{FAMILY, LEADING, escape, visible};
use crate::Scene;

pub fn document(figure: &Figure, layout: &Layout) -> String {
    let Layout { frame, labels, overlay, caption, colours } = layout;
    let scene = figure.scene;
    let ([x, y], [w, h]) = (caption.page.corners()[0].to_array(), (2.0 * caption.page.half).to_array());
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    put!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{w}" height="{h}" viewBox="{x} {y} {w} {h}" font-family="{FAMILY}" stroke-linejoin="round">"#
    );
    put!(
        out,
        "<title>{}</title>",
        escape(&visible(figure.title.as_deref().or(scene.id()).unwrap_or("Convex bodies")))
    );
    put!(out, r#"<rect x="{x}" y="{y}" width="{w}" height="{h}" fill="white"/>"#);
    bodies(&mut out, scene, frame, colours);
    put!(out, r#"<g id="certificates">"#);
    overlay.marks.iter().for_each(|mark| witness(&mut out, mark));
    overlay.marks.iter().for_each(|mark| tag(&mut out, mark.style, &mark.tag, &mark.rect));
    put!(out, "</g>\n<g id=\"labels\" text-anchor=\"middle\">");
    labels.iter().zip(colours).for_each(|(label, colour)| leader(&mut out, label, colour));
    labels.iter().zip(colours).for_each(|(label, colour)| name(&mut out, label, colour));
    put!(out, "</g>");
    below(&mut out, caption);
    out + "</svg>\n"
}

/// The shortest decimal that reads back as the same number.
fn exact(x: f64) -> String {
    if x == 0.0 || x.abs() > 1e-5 { format!("{x}") } else { format!("{x:e}") }
}

fn bodies(out: &mut String, scene: &Scene, frame: &Frame, colours: &[Colour]) {
    let (shapes, scale) = (&frame.shapes, frame.scale);
    // Small bodies go on top.
    let mut order: Vec<_> = (0..shapes.len()).collect();
    order.sort_by_cached_key(|&body| -(shapes[body].area() as i64));
    let length = |pixels: f64| (pixels / scale) as f32;
    let mut dots = String::new();
    put!(
        out,
        r#"<g id="bodies" transform="matrix({scale} 0 0 {} {} {})">"#,
        -scale,
        frame.shift.x,
        frame.shift.y
    );
    for &body in &order {
        let (shape, Colour { fill, outline, opacity, .. }) = (&shapes[body], colours[body]);
        let twins: Vec<_> = order.iter().filter(|&&k| k == body || shapes[k].coincides(shape)).collect();
        let (turn, turns) = (twins.iter().position(|&&k| k == body).unwrap_or(0), twins.len());
        // A deep pile stays light enough to see through.
        let middle = Rect::square(shape.centre(), 0.0);
        let pile = shapes.iter().filter(|other| other.gap(&middle, 1.0) <= 0.0).count();
        let opacity = opacity.unwrap_or((1.0 / pile.max(1) as f64).min(0.32));
        let stroke = length(if shape.width() < 2.0 { 3.0 } else { 1.6 });
        // Coincident outlines take turns, dash by dash.
        let dashes = match turn {
            0 => String::new(),
            _ => {
                let [dash, rest, offset] = [1, turns - 1, turn].map(|count| length(9.0 * count as f64));
                format!(r#" stroke-dasharray="{dash} {rest}" stroke-dashoffset="{offset}""#)
            }
        };
        let points: Vec<_> = frame.hulls[body].iter().map(|point| point.map(exact).join(",")).collect();
        let (points, site) = (points.join(" "), escape(scene.bodies()[body].name()));
        put!(
            out,
            r#"<polygon data-site="{site}" points="{points}" id="body-{body}" fill="{fill}" fill-opacity="{opacity:.3}" stroke="{outline}" stroke-width="{stroke}"{dashes}><title>{site}</title></polygon>"#
        );
        if shape.is_speck() {
            // Coincident points are rings round one another.
            let radius = 4.0 + (2.5f64).min(7.0 / turns as f64) * (turns - 1 - turn) as f64;
            dot(
                &mut dots,
                shape.bounds.centre,
                radius,
                &format!(r#"fill="{outline}" stroke="white" stroke-width="0.6""#),
            );
        }
    }
    put!(out, "</g>\n<g id=\"points\">\n{dots}</g>");
}

fn dot(out: &mut String, DVec2 { x, y }: DVec2, radius: f64, paint: &str) {
    put!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}" {paint}/>"#);
}

fn line(out: &mut String, [a, b]: Segment, colour: impl Display, paint: &str) {
    let [x1, y1, x2, y2] = [a.x, a.y, b.x, b.y];
    put!(out, r#"<line x1="{x1:.2}" y1="{y1:.2}" x2="{x2:.2}" y2="{y2:.2}" stroke="{colour}" {paint}/>"#);
}

/// Text whose capitals are centred on the height of `at`.
fn words(out: &mut String, at: DVec2, size: f64, paint: &str, text: &str) {
    let (x, y) = (at.x, at.y + 0.35 * size);
    put!(out, r#"<text x="{x:.2}" y="{y:.2}" font-size="{size}" {paint}>{}</text>"#, escape(text));
}

fn leader(out: &mut String, label: &Label, colour: &Colour) {
    if let Some(leader) = label.leader {
        line(out, leader, colour.ink, r#"stroke-width="0.9""#);
        dot(out, leader[1], 2.0, &format!(r#"fill="{}""#, colour.ink));
    }
}

fn name(out: &mut String, label: &Label, colour: &Colour) {
    // A plate, and not a halo: `paint-order` is no part of SVG 1.1, whose viewers paint a halo over the text.
    if label.leader.is_some() {
        plate(out, &label.rect.grown(1.0), 3.0, r#"fill="white" fill-opacity="0.8""#);
    }
    let paint = format!(r#"fill="{}""#, colour.ink);
    for (k, text) in label.lines.iter().enumerate() {
        let row = k as f64 - (label.lines.len() - 1) as f64 / 2.0;
        words(out, label.rect.centre + DVec2::Y * row * LEADING * label.size, label.size, &paint, text);
    }
}

fn ink(style: Style) -> &'static str {
    match style {
        Style::Separation => "#555555",
        Style::Crossing => "#222222",
        Style::Broken => "#b2182b",
    }
}

fn witness(out: &mut String, mark: &Mark) {
    let colour = ink(mark.style);
    let paint = match mark.style {
        Style::Separation => r#"stroke-width="0.8" stroke-dasharray="6 4" stroke-opacity="0.8""#,
        Style::Crossing => r#"stroke-width="0.6" stroke-opacity="0.6""#,
        Style::Broken => r#"stroke-width="1.6" stroke-dasharray="0.1 3.5" stroke-linecap="round""#,
    };
    mark.lines.iter().for_each(|&segment| line(out, segment, colour, paint));
    mark.leader.iter().for_each(|&segment| line(out, segment, colour, r#"stroke-width="0.8""#));
    if let Some(DVec2 { x, y }) = mark.point {
        mark.lines.iter().for_each(|&[_, end]| dot(out, end, 1.6, &format!(r#"fill="{colour}""#)));
        put!(
            out,
            r#"<path d="M{x:.2} {y:.2}m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z" fill="{colour}" stroke="white"/>"#
        );
    }
}

fn plate(out: &mut String, rect: &Rect, round: f64, paint: &str) {
    let (DVec2 { x, y }, DVec2 { x: w, y: h }) = (rect.corners()[0], 2.0 * rect.half);
    put!(out, r#"<rect x="{x:.2}" y="{y:.2}" width="{w:.2}" height="{h:.2}" rx="{round}" {paint}/>"#);
}

fn tag(out: &mut String, style: Style, text: &str, rect: &Rect) {
    let colour = ink(style);
    let (paper, letters) = if style == Style::Broken { (colour, "white") } else { ("white", colour) };
    let round = if style == Style::Separation { 2.0 } else { 7.0 };
    plate(out, rect, round, &format!(r#"fill="{paper}" stroke="{colour}" stroke-width="0.7""#));
    words(out, rect.centre, TAG_SIZE, &format!(r#"fill="{letters}" text-anchor="middle""#), text);
}

fn below(out: &mut String, caption: &Caption) {
    put!(out, r#"<g id="caption">"#);
    for line in &caption.lines {
        let colour = line.heads.filter(|&style| style == Style::Broken).map_or("#222222", ink);
        words(out, line.at, line.size, &format!(r#"fill="{colour}""#), &line.text);
    }
    caption.tags.iter().for_each(|(style, text, rect)| tag(out, *style, text, rect));
    put!(out, "</g>");
}
