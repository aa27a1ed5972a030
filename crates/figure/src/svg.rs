//! Writes a laid-out figure as SVG 1.1, with plain attributes that drawing programs and LaTeX converters read.

use std::fmt::Display;

use glam::DVec2;
use separoid_core::scene::Point;

use super::Figure;
use super::colours::{Colour, Rgb};
use super::layout::caption::Caption;
use super::layout::frame::Frame;
use super::layout::labels::Label;
use super::layout::outlines::{Stretch, stretches};
use super::layout::overlay::{Mark, Style, TAG_SIZE};
use super::layout::shape::{Rect, Segment};
use super::layout::solid::{SHADES, View};
use super::layout::{Layout, Panel};
use super::text::{FAMILY, LEADING, escape};

const INK: &str = "#222222";
/// The opacity of a fill, where bodies are not piled deep.
pub const OPACITY: f64 = 0.32;
/// Zones are told apart by their outlines and hold text, so sets are paler.
const OPACITY_OF_SETS: f64 = 0.22;
/// The opacity that the darkest facet of a solid adds.
pub const DEEPEST_SHADE: f64 = 0.5;

pub fn document(figure: &Figure, layout: &Layout) -> String {
    let caption = &layout.caption;
    let ([x, y], [w, h]) = (caption.page.corners()[0].to_array(), (2.0 * caption.page.half).to_array());
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    put!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{w}" height="{h}" viewBox="{x} {y} {w} {h}" font-family="{FAMILY}" stroke-linejoin="round">"#
    );
    put!(out, "<title>{}</title>", escape(&figure.name()));
    put!(out, r#"<rect x="{x}" y="{y}" width="{w}" height="{h}" fill="white"/>"#);
    for (k, panel) in layout.content.panels.iter().enumerate() {
        let Some(view) = &panel.view else {
            picture(&mut out, layout, panel, "");
            continue;
        };
        let (id, DVec2 { x, y }) = (format!("view-{}-", k + 1), view.shift);
        put!(out, r#"<g id="view-{}" transform="translate({x} {y})">"#, k + 1);
        picture(&mut out, layout, panel, &id);
        below(&mut out, &view.caption, &id);
        put!(out, "</g>");
    }
    below(&mut out, caption, "");
    out + "</svg>\n"
}

/// `id` begins the id of each element, so that those of several views differ.
fn picture(out: &mut String, layout: &Layout, panel: &Panel, id: &str) {
    bodies(out, layout, panel, id);
    put!(out, r#"<g id="{id}certificates">"#);
    panel.marks.iter().for_each(|mark| witness(out, mark));
    panel.marks.iter().for_each(|mark| tag(out, mark.style, &mark.tag, &mark.rect));
    put!(out, "</g>\n<g id=\"{id}labels\" text-anchor=\"middle\">");
    let ink = |label: &Label| label.body.map_or(INK.into(), |body| layout.colours[body].ink.to_string());
    panel.labels.iter().for_each(|label| leader(out, label, &ink(label)));
    panel.labels.iter().for_each(|label| name(out, label, &ink(label)));
    put!(out, "</g>");
}

/// The data of a path through each run of points.
fn path(runs: &mut dyn Iterator<Item = &[DVec2]>) -> String {
    let points = runs.flat_map(|run| run.iter().enumerate());
    points.map(|(k, DVec2 { x, y })| format!("{}{x:.2} {y:.2}", if k == 0 { 'M' } else { ' ' })).collect()
}

/// Pales and hatches the zones that have no members.
fn hatching(out: &mut String, layout: &Layout, panel: &Panel) {
    for (zone, lines) in panel.zones.iter().filter_map(|zone| Some((zone, zone.hatching.as_ref()?))) {
        let names: Vec<_> = zone.sites.iter().map(|site| layout.scene.bodies()[site].name()).collect();
        let (name, outline) = (escape(&names.join(" & ")), path(&mut zone.loops.iter().map(Vec::as_slice)));
        put!(out, r#"<g data-empty-zone="{name}"><title>{name}: no members</title>"#);
        put!(out, r#"<path d="{outline}" fill="white" fill-opacity="0.6"/>"#);
        let lines = path(&mut lines.iter().map(Segment::as_slice));
        put!(out, r#"<path d="{lines}" fill="none" stroke="dimgray" stroke-width="0.7"/></g>"#);
    }
}

/// The opacity of a body's fill. A deep pile stays light enough to see through.
pub fn opacity(panel: &Panel, body: usize, colour: &Colour) -> f64 {
    let (shapes, of_sets) = (&panel.frame.shapes, !panel.zones.is_empty());
    let middle = Rect::square(shapes[body].centre(), 0.0);
    let pile = shapes.iter().filter(|other| other.gap(&middle, 1.0) <= 0.0).count().max(1) as f64;
    let usual = if of_sets { (0.8 / pile).min(OPACITY_OF_SETS) } else { (1.0 / pile).min(OPACITY) };
    if panel.repeats.contains(body) { 0.0 } else { colour.opacity.unwrap_or(usual) }
}

/// The shortest decimal that reads back as the same number.
fn exact(x: f64) -> String {
    if x == 0.0 || x.abs() > 1e-5 { format!("{x}") } else { format!("{x:e}") }
}

fn points(corners: &[Point]) -> String {
    corners.iter().map(|corner| corner.map(exact).join(",")).collect::<Vec<_>>().join(" ")
}

/// The attributes of an outline in the scene's coordinates. Of `turns` that coincide, it has every `turn`th dash.
fn pen(frame: &Frame, body: usize, colour: Rgb, turn: usize, turns: usize) -> String {
    let length = |pixels: f64| (pixels / frame.scale) as f32;
    let width = length(if frame.shapes[body].width() < 2.0 { 3.0 } else { 1.6 });
    let [dash, rest, offset] = [1, turns - 1, turn].map(|count| length(9.0 * count as f64));
    let dashes = format!(r#" stroke-dasharray="{dash} {rest}" stroke-dashoffset="{offset}""#);
    format!(r#" stroke="{colour}" stroke-width="{width}"{}"#, if turn > 0 { &dashes } else { "" })
}

/// The shading of solids. It lies under their fills, which are translucent.
fn facets(out: &mut String, layout: &Layout, view: &View) {
    for (shades, Colour { outline, .. }) in view.facets.iter().zip(&layout.colours) {
        for (shade, facets) in shades.iter().enumerate().skip(1).filter(|(_, facets)| !facets.is_empty()) {
            let facets = path(&mut facets.iter().map(|facet| &facet[..]));
            let opacity = DEEPEST_SHADE * shade as f64 / SHADES as f64;
            put!(out, r#"<path d="{facets}" fill="{outline}" fill-opacity="{opacity:.3}"/>"#);
        }
    }
}

/// The outlines of sets, which lie over all the fills and the hatching.
fn outlines(out: &mut String, layout: &Layout, panel: &Panel, order: &[usize]) {
    let order: Vec<_> = order.iter().copied().filter(|&body| !panel.repeats.contains(body)).collect();
    for (k, &body) in order.iter().enumerate() {
        for Stretch { corners, covered } in stretches(&panel.frame, body, &order[..k]) {
            let pen = pen(&panel.frame, body, layout.colours[body].outline, covered, covered + 1);
            put!(out, r#"<path d="M{}"{pen}/>"#, points(&corners));
        }
    }
}

fn bodies(out: &mut String, layout: &Layout, panel: &Panel, id: &str) {
    let Frame { shapes, hulls, scale, shift: DVec2 { x, y }, .. } = &panel.frame;
    // Small bodies go on top, and of solids the near ones.
    let mut order: Vec<_> = (0..shapes.len()).collect();
    order.sort_by_cached_key(|&body| -(shapes[body].area() as i64));
    let order = panel.view.as_ref().map_or(&order, |view| &view.order);
    let (of_sets, mut dots) = (!panel.zones.is_empty(), String::new());
    let transform = format!(r#"transform="matrix({scale} 0 0 {} {x} {y})""#, -scale);
    panel.view.iter().for_each(|view| facets(out, layout, view));
    put!(out, r#"<g id="{id}bodies" {transform}>"#);
    for &body in order {
        let (shape, colour @ Colour { fill, outline, .. }) = (&shapes[body], &layout.colours[body]);
        let twins: Vec<_> = order.iter().filter(|&&k| k == body || shapes[k].coincides(shape)).collect();
        let (turn, turns) = (twins.iter().position(|&&k| k == body).unwrap_or(0), twins.len());
        let pen = if of_sets { String::new() } else { pen(&panel.frame, body, *outline, turn, turns) };
        let (points, site) = (points(&hulls[body]), escape(layout.scene.bodies()[body].name()));
        let opacity = opacity(panel, body, colour);
        put!(
            out,
            r#"<polygon data-site="{site}" points="{points}" id="{id}body-{body}" fill="{fill}" fill-opacity="{opacity:.3}"{pen}><title>{site}</title></polygon>"#
        );
        if shape.is_speck() {
            // Coincident points are rings round one another.
            let radius = 4.0 + (2.5f64).min(7.0 / turns as f64) * (turns - 1 - turn) as f64;
            let paint = format!(r#"fill="{outline}" stroke="white" stroke-width="0.6""#);
            dot(&mut dots, shape.bounds.centre, radius, &paint);
        }
    }
    put!(out, "</g>");
    if of_sets {
        hatching(out, layout, panel);
        put!(out, r#"<g id="outlines" fill="none" {transform}>"#);
        outlines(out, layout, panel, order);
        put!(out, "</g>");
    }
    put!(out, "<g id=\"{id}points\">\n{dots}</g>");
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

fn leader(out: &mut String, label: &Label, ink: &str) {
    if let Some(leader) = label.leader {
        line(out, leader, ink, r#"stroke-width="0.9""#);
        dot(out, leader[1], 2.0, &format!(r#"fill="{ink}""#));
    }
}

fn name(out: &mut String, label: &Label, ink: &str) {
    // A plate, and not a halo: `paint-order` is no part of SVG 1.1, whose viewers paint a halo over the text.
    if label.leader.is_some() {
        plate(out, &label.rect.grown(1.0), 3.0, r#"fill="white" fill-opacity="0.8""#);
    }
    let paint = format!(r#"fill="{ink}""#);
    for (k, text) in label.lines.iter().enumerate() {
        let row = k as f64 - (label.lines.len() - 1) as f64 / 2.0;
        words(out, label.rect.centre + DVec2::Y * row * LEADING * label.size, label.size, &paint, text);
    }
}

fn ink(style: Style) -> &'static str {
    match style {
        Style::Separation | Style::Empty => "#555555",
        Style::Crossing | Style::Count => INK,
        Style::Broken => "#b2182b",
    }
}

fn witness(out: &mut String, mark: &Mark) {
    let colour = ink(mark.style);
    let paint = match mark.style {
        Style::Separation => r#"stroke-width="0.8" stroke-dasharray="6 4" stroke-opacity="0.8""#,
        Style::Crossing | Style::Empty | Style::Count => r#"stroke-width="0.6" stroke-opacity="0.6""#,
        Style::Broken => r#"stroke-width="1.6" stroke-dasharray="0.1 3.5" stroke-linecap="round""#,
    };
    mark.lines.iter().for_each(|&segment| line(out, segment, colour, paint));
    mark.leader.iter().for_each(|&segment| line(out, segment, colour, r#"stroke-width="0.8""#));
    if let Some(point) = mark.point.filter(|_| mark.style.is_of_zone()) {
        dot(out, point, 1.6, &format!(r#"fill="{colour}""#));
    } else if let Some(DVec2 { x, y }) = mark.point {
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
    let round = if matches!(style, Style::Separation | Style::Empty) { 2.0 } else { 7.0 };
    plate(out, rect, round, &format!(r#"fill="{paper}" stroke="{colour}" stroke-width="0.7""#));
    words(out, rect.centre, TAG_SIZE, &format!(r#"fill="{letters}" text-anchor="middle""#), text);
}

fn below(out: &mut String, caption: &Caption, id: &str) {
    put!(out, r#"<g id="{id}caption">"#);
    for line in &caption.lines {
        let colour = line.heads.filter(|&style| style == Style::Broken).map_or(INK, ink);
        words(out, line.at, line.size, &format!(r#"fill="{colour}""#), &line.text);
    }
    caption.tags.iter().for_each(|(style, text, rect)| tag(out, *style, text, rect));
    put!(out, "</g>");
}
