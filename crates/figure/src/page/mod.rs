//! Writes a figure as one HTML file that needs no network.
//!
//! The page holds the scene as JSON ([`data`]), from which its script draws the picture at any zoom and
//! decides relations in exact arithmetic. It also holds the still SVG, for a browser that runs no script.

mod classes;
mod data;
mod relations;

use separoid_core::Result;

use crate::figure::Figure;
use crate::layout::Layout;
use crate::{description, svg, text};

/// The page's script, in the order in which its files are run.
const SCRIPT: &str = concat!(
    include_str!("exact.js"),
    include_str!("camera.js"),
    include_str!("stage.js"),
    include_str!("plot.js"),
    include_str!("panel.js"),
);

/// Returns the HTML document of a figure.
pub fn document(figure: &Figure, layout: &Layout) -> Result<String> {
    let title = description::title(figure);
    let summary = description::summary(figure);
    let mut caption = String::new();
    for paragraph in &layout.content.paragraphs {
        let class = if paragraph.is_small_print { "small" } else { "lead" };
        caption += &format!("<p class={class}>{}</p>", text::escape(&text::visible(&paragraph.text)));
    }
    let svg = svg::document(layout, &title, &summary);
    let still = svg.split_once('\n').map_or("", |(_xml_declaration, drawing)| drawing);
    // With `<` escaped, no name can end the script element or open a comment in it.
    let data = data::to_json(figure, layout)?.to_string().replace('<', "\\u003c");
    let points = figure.claim.as_ref().map(|claim| &*claim.points);
    let classes = points.map_or(String::new(), |report| classes::sections(report, &layout.scene.names()));
    Ok(format!(
        include_str!("page.html"),
        title = text::escape(&title),
        summary = text::escape(&summary),
        style = include_str!("page.css"),
        caption = caption,
        classes = classes,
        still = still,
        data = data,
        script = SCRIPT,
    ))
}
