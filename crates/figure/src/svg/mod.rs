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

/// Returns the SVG document of a figure. `title` goes into its metadata.
pub fn document(layout: &Layout, title: &str) -> String {
    let DVec2 { x, y } = layout.caption.page.top_left();
    let DVec2 { x: width, y: height } = layout.caption.page.size();
    let mut out = String::new();
    push_line!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    push_line!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}" font-family="{FAMILY}" stroke-linejoin="round">"#
    );
    push_line!(out, "<title>{}</title>", escape(title));
    push_line!(out, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="white"/>"#);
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
    annotations::write_caption(&mut out, &layout.caption, "");
    push_line!(out, "</svg>");
    out
}

/// Writes one picture. `id_prefix` begins the id of each element, so that the ids of several views differ.
fn write_panel(out: &mut String, layout: &Layout, panel: &Panel, id_prefix: &str) {
    bodies::write(out, layout, panel, id_prefix);
    if let Some(drawn) = &panel.plot {
        plot::write_points(out, &drawn.points, &layout.colours);
        plot::write_axes(out, &drawn.axes);
    }
    annotations::write_marks(out, &panel.marks, id_prefix);
    annotations::write_labels(out, &panel.labels, &layout.colours, panel.plot.is_some(), id_prefix);
}
