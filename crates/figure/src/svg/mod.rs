//! Writes a layout as SVG 1.1, with plain attributes that drawing programs and LaTeX converters can read.
//!
//! SVG paints in document order. Each panel therefore has its [`bodies`] first and its [`annotations`] over
//! them.

mod annotations;
pub mod bodies;
mod elements;
mod plot;

use glam::DVec2;

use crate::layout::Layout;
use crate::layout::panel::Panel;
use crate::text::{FAMILY, escape, push_line};

/// Returns the SVG document of a figure. `title` and `summary` go into its metadata.
pub fn document(layout: &Layout, title: &str, summary: &str) -> String {
    let DVec2 { x, y } = to_hundredths(layout.caption.page.top_left());
    let DVec2 { x: width, y: height } = to_hundredths(layout.caption.page.size());
    let printed_width = layout.size.attribute(1.0);
    let printed_height = layout.size.attribute(height / width);
    let mut out = String::new();
    push_line!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    push_line!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{printed_width}" height="{printed_height}" viewBox="{x} {y} {width} {height}" font-family="{FAMILY}" stroke-linejoin="round">"#
    );
    push_line!(out, "<title>{}</title>", escape(title));
    push_line!(out, "<desc>{}</desc>", escape(summary));
    if layout.has_background {
        push_line!(out, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="white"/>"#);
    }
    for (index, panel) in layout.content.panels.iter().enumerate() {
        if let Some(view) = &panel.view {
            let id = format!("view-{}", index + 1);
            let id_prefix = format!("{id}-");
            push_line!(out, r#"<g id="{id}" transform="translate({} {})">"#, view.shift.x, view.shift.y);
            write_panel(&mut out, layout, panel, &id_prefix);
            annotations::write_caption(&mut out, &view.caption, &id_prefix);
            push_line!(out, "</g>");
        } else {
            write_panel(&mut out, layout, panel, "");
        }
    }
    if !layout.legend.is_empty() {
        annotations::write_legend(&mut out, layout);
    }
    annotations::write_caption(&mut out, &layout.caption, "");
    push_line!(out, "</svg>");
    out
}

fn to_hundredths(vector: DVec2) -> DVec2 {
    (vector * 100.0).round() / 100.0
}

/// Writes one picture. `id_prefix` begins the id of each element, so that the ids of several views differ.
fn write_panel(out: &mut String, layout: &Layout, panel: &Panel, id_prefix: &str) {
    bodies::write(out, layout, panel, id_prefix);
    if let Some(drawn) = &panel.plot {
        plot::write_points(out, &drawn.points, &layout.colours);
        plot::write_axes(out, &drawn.axes);
    }
    if let Some(universe) = &panel.universe {
        annotations::write_universe(out, universe);
    }
    annotations::write_marks(out, &panel.marks, id_prefix);
    annotations::write_labels(out, panel, &layout.colours, id_prefix);
}
