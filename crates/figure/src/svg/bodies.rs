//! Writes the bodies of a panel: their shading, fills, hatching, outlines and dots.
//!
//! Polygons are written in the coordinates of the frame's hulls with every digit, and one transform takes
//! them to the page. Whoever reads them back gets the very polygons that were checked.

use std::cmp::Reverse;

use glam::DVec2;
use separoid_core::scene::Point;
use separoid_core::sets::only_suffix;

use super::elements;
use crate::colours::{Colour, Rgb};
use crate::geometry::Rect;
use crate::layout::Layout;
use crate::layout::frame::Frame;
use crate::layout::outlines::{Stretch, stretches};
use crate::layout::panel::{Panel, View};
use crate::layout::shading::SHADES;
use crate::text::{escape, push_line};

/// The opacity of the fills in one kind of picture.
struct Opacity {
    /// The opacity of a body that overlaps few others.
    max_each: f64,
    /// The limit on the sum of the opacities in a pile of bodies, which keeps the pile light enough to see
    /// through.
    max_total: f64,
}

const BODY_OPACITY: Opacity = Opacity { max_each: 0.32, max_total: 1.0 };
/// Sets are paler, since their zones hold text and are told apart by their outlines.
const SET_OPACITY: Opacity = Opacity { max_each: 0.22, max_total: 0.8 };
/// The hulls of a plot are paler too, so that their dots stand out.
const PLOT_OPACITY: Opacity = Opacity { max_each: 0.16, max_total: 0.45 };
/// The opacity of a solid's shading rises toward this value as a facet turns from the light.
pub const MAX_SHADE_OPACITY: f64 = 0.5;

// These lengths are in pixels.
pub const OUTLINE_WIDTH: f64 = 1.6;
/// A body that is thinner than this shows no fill, and gets a heavier outline.
const THIN_BODY_WIDTH: f64 = 2.0;
const THIN_BODY_OUTLINE_WIDTH: f64 = 3.0;
const DASH_LENGTH: f64 = 9.0;
const DOT_RADIUS: f64 = 4.0;
/// Dots that coincide are drawn as concentric rings, each at most this wide.
const MAX_RING_WIDTH: f64 = 2.5;
/// The rings of one dot are together at most this wide.
const MAX_TOTAL_RING_WIDTH: f64 = 7.0;

/// The position of an outline or a dot among those that coincide with it.
#[derive(Clone, Copy)]
struct Layer {
    /// The number of them that are painted before this one.
    index: usize,
    /// The number of them in all, including this one.
    count: usize,
}

/// Writes all the bodies of `panel`. `id_prefix` begins the id of each element.
pub fn write(out: &mut String, layout: &Layout, panel: &Panel, id_prefix: &str) {
    let frame = &panel.frame;
    let order = painting_order(panel);
    let transform = format!(
        r#"transform="matrix({} 0 0 {} {} {})""#,
        frame.scale, -frame.scale, frame.shift.x, frame.shift.y
    );
    if let Some(view) = &panel.view {
        write_shading(out, view, &layout.colours);
    }

    // Dots go over everything else, so they are collected and written last.
    let mut dots = String::new();
    push_line!(out, r#"<g id="{id_prefix}bodies" {transform}>"#);
    for &body in &order {
        let layer = layer_of(body, frame, &order);
        write_polygon(out, layout, panel, body, layer, id_prefix);
        if frame.shapes[body].is_dot() {
            write_dot(&mut dots, frame.shapes[body].bounds.centre, layout.colours[body].outline, layer);
        }
    }
    push_line!(out, "</g>");

    if panel.shows_sets() {
        write_hatching(out, layout, panel);
        push_line!(out, r#"<g id="outlines" fill="none" {transform}>"#);
        write_set_outlines(out, layout, panel, &order);
        push_line!(out, "</g>");
    }
    push_line!(out, "<g id=\"{id_prefix}points\">\n{dots}</g>");
}

/// Returns the opacity of a body's fill, which the HTML page uses too.
pub fn fill_opacity(panel: &Panel, body: usize, colour: &Colour) -> f64 {
    if panel.duplicates.contains(body) {
        return 0.0;
    }
    if let Some(chosen) = colour.opacity {
        return chosen;
    }
    let shapes = &panel.frame.shapes;
    let centre = Rect::point(shapes[body].centre());
    let pile_depth = shapes.iter().filter(|shape| shape.gap(&centre, 1.0) <= 0.0).count().max(1);
    let opacity = if panel.shows_sets() {
        SET_OPACITY
    } else if panel.plot.is_some() {
        PLOT_OPACITY
    } else {
        BODY_OPACITY
    };
    (opacity.max_total / pile_depth as f64).min(opacity.max_each)
}

/// Returns the bodies from the bottom to the top. Near solids go on top, and in the plane small bodies do.
fn painting_order(panel: &Panel) -> Vec<usize> {
    if let Some(view) = &panel.view {
        return view.back_to_front.clone();
    }
    let shapes = &panel.frame.shapes;
    let mut order: Vec<usize> = (0..shapes.len()).collect();
    order.sort_by_cached_key(|&body| Reverse(shapes[body].area() as i64));
    order
}

fn layer_of(body: usize, frame: &Frame, order: &[usize]) -> Layer {
    let mut layer = Layer { index: 0, count: 0 };
    for &other in order {
        if other == body {
            layer.index = layer.count;
        }
        if other == body || frame.shapes[other].coincides(&frame.shapes[body]) {
            layer.count += 1;
        }
    }
    layer
}

/// Writes the shading of solids. It lies under their fills, which are translucent.
fn write_shading(out: &mut String, view: &View, colours: &[Colour]) {
    for (facets_by_shade, Colour { outline, .. }) in view.facets.iter().zip(colours) {
        for (shade, facets) in facets_by_shade.iter().enumerate() {
            // The lightest shade is fully transparent.
            if shade > 0 && !facets.is_empty() {
                let data = elements::path_data(facets);
                let opacity = MAX_SHADE_OPACITY * shade as f64 / SHADES as f64;
                push_line!(out, r#"<path d="{data}" fill="{outline}" fill-opacity="{opacity:.3}"/>"#);
            }
        }
    }
}

fn write_polygon(
    out: &mut String,
    layout: &Layout,
    panel: &Panel,
    body: usize,
    layer: Layer,
    id_prefix: &str,
) {
    let colour = &layout.colours[body];
    let site = escape(layout.scene.bodies()[body].name());
    let points = exact_points(&panel.frame.hulls[body]);
    let fill = colour.fill;
    let opacity = fill_opacity(panel, body, colour);
    // The outlines of sets are written later, over the hatching.
    let stroke = if panel.shows_sets() {
        String::new()
    } else {
        stroke_attributes(&panel.frame, body, colour.outline, layer)
    };
    push_line!(
        out,
        r#"<polygon data-site="{site}" points="{points}" id="{id_prefix}body-{body}" fill="{fill}" fill-opacity="{opacity:.3}"{stroke}><title>{site}</title></polygon>"#
    );
}

/// Writes the dot of a body that is too small to see. Lower layers are larger, and so show as rings.
fn write_dot(out: &mut String, centre: DVec2, colour: Rgb, layer: Layer) {
    let ring_width = MAX_RING_WIDTH.min(MAX_TOTAL_RING_WIDTH / layer.count as f64);
    let layers_above = layer.count - 1 - layer.index;
    let radius = DOT_RADIUS + ring_width * layers_above as f64;
    elements::circle(out, centre, radius, &format!(r#"fill="{colour}" stroke="white" stroke-width="0.6""#));
}

/// Pales and hatches the zones that have no members.
fn write_hatching(out: &mut String, layout: &Layout, panel: &Panel) {
    for zone in &panel.zones {
        let Some(hatching) = &zone.hatching else { continue };
        let names: Vec<_> = zone.sites.iter().map(|site| layout.scene.bodies()[site].name()).collect();
        let name = escape(&names.join(" & "));
        let only = only_suffix(zone.sites, layout.colours.len());
        let outline = elements::path_data(&zone.loops);
        let lines = elements::path_data(hatching);
        push_line!(out, r#"<g data-empty-zone="{name}"><title>{name}{only}: no members</title>"#);
        push_line!(out, r#"<path d="{outline}" fill="white" fill-opacity="0.6"/>"#);
        push_line!(out, r#"<path d="{lines}" fill="none" stroke="dimgray" stroke-width="0.7"/></g>"#);
    }
}

/// Writes the outlines of sets, each dashed where it runs along those under it.
fn write_set_outlines(out: &mut String, layout: &Layout, panel: &Panel, order: &[usize]) {
    let order: Vec<usize> = order.iter().copied().filter(|&body| !panel.duplicates.contains(body)).collect();
    for (position, &body) in order.iter().enumerate() {
        for Stretch { corners, covered } in stretches(&panel.frame, body, &order[..position]) {
            let layer = Layer { index: covered, count: covered + 1 };
            let stroke = stroke_attributes(&panel.frame, body, layout.colours[body].outline, layer);
            push_line!(out, r#"<path d="M{}"{stroke}/>"#, exact_points(&corners));
        }
    }
}

/// Returns the attributes of an outline, each after a space. Where outlines coincide, the lowest is solid and
/// the others take turns to lay dashes on it, so that every colour shows.
fn stroke_attributes(frame: &Frame, body: usize, colour: Rgb, layer: Layer) -> String {
    // The outline is under the frame's transform, so its lengths are in the hulls' units.
    let from_pixels = |pixels: f64| (pixels / frame.scale) as f32;
    let is_thin = frame.shapes[body].width() < THIN_BODY_WIDTH;
    let width = from_pixels(if is_thin { THIN_BODY_OUTLINE_WIDTH } else { OUTLINE_WIDTH });
    let mut attributes = format!(r#" stroke="{colour}" stroke-width="{width}""#);
    if layer.index > 0 {
        let dash = from_pixels(DASH_LENGTH);
        let gap = from_pixels(DASH_LENGTH * (layer.count - 1) as f64);
        let offset = from_pixels(DASH_LENGTH * layer.index as f64);
        attributes += &format!(r#" stroke-dasharray="{dash} {gap}" stroke-dashoffset="{offset}""#);
    }
    attributes
}

/// Writes corners as `x,y x,y …` without rounding.
fn exact_points(corners: &[Point]) -> String {
    let points: Vec<_> = corners.iter().map(|corner| corner.map(exact_number).join(",")).collect();
    points.join(" ")
}

/// Returns the shortest digits that read back as the same number, with an exponent in place of many zeros.
fn exact_number(value: f64) -> String {
    if value == 0.0 || value.abs() > 1e-5 { format!("{value}") } else { format!("{value:e}") }
}
