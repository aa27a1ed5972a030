//! Lays out several pictures in a grid, as one SVG document.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::Result;
use crate::figure::text::{FAMILY, escape};
use crate::raster::Image;

/// A sheet has this width, in pixels.
const WIDTH: f64 = 920.0;
/// Panels have this space between them.
const GAP: f64 = 12.0;
/// Each panel has this height above it for its heading.
const HEADING_HEIGHT: f64 = 26.0;
/// The baseline of a heading is this far above its panel.
const HEADING_RISE: f64 = 8.0;
/// Every document starts with this, which leaves the tag open for more attributes.
const SVG_START: &str = r#"<svg xmlns="http://www.w3.org/2000/svg""#;

/// An SVG document with a heading.
pub struct Panel {
    heading: String,
    svg: String,
}

impl Panel {
    pub fn new(heading: impl Into<String>, svg: String) -> Self {
        Self { heading: heading.into(), svg }
    }
}

/// Turns an SVG document into an element of another document. Its ids become classes, since they would not be
/// unique there.
pub fn element(svg: &str) -> String {
    svg[svg.find("<svg").unwrap_or(0)..].replace("<g id=", "<g class=")
}

/// Returns an image as an SVG document that shows its pixels unblurred.
pub fn pixels(image: &Image) -> Result<String> {
    let size = format!(r#"width="{}" height="{}""#, image.width(), image.height());
    let png = STANDARD.encode(image.to_png()?);
    let image = format!(r#"style="image-rendering:pixelated" href="data:image/png;base64,{png}""#);
    Ok(format!("{SVG_START} {size}><image {size} {image}/></svg>"))
}

/// Returns the width and the height of one of our own documents, whose root element states them first.
fn stated_size(svg: &str) -> [f64; 2] {
    [" width=\"", " height=\""].map(|name| {
        let value = svg.split_once(name).and_then(|(_, rest)| rest.split('"').next()?.parse().ok());
        value.expect("our documents state their size")
    })
}

/// Sets panels under their headings, in rows of `columns`. A panel is scaled to the width of its column, unless its
/// height would then be more than `max_aspect` times that width.
pub fn sheet(columns: usize, max_aspect: f64, panels: &[Panel]) -> String {
    let column_width = WIDTH / columns as f64 - GAP;
    let mut top = 0.0;
    let mut body = String::new();
    for row in panels.chunks(columns) {
        let mut row_height = 0f64;
        for (column, Panel { heading, svg }) in row.iter().enumerate() {
            let [width, height] = stated_size(svg);
            let scale = (column_width / width).min(max_aspect * column_width / height);
            let middle = (column as f64 + 0.5) * (column_width + GAP);
            let x = middle - scale * width / 2.0;
            let y = top + HEADING_HEIGHT;
            body += &format!(
                "<text x=\"{middle:.1}\" y=\"{:.1}\" font-size=\"13.5\" text-anchor=\"middle\">{}</text>\n\
                 <g transform=\"translate({x:.1} {y:.1}) scale({scale:.4})\">{}</g>\n",
                y - HEADING_RISE,
                escape(heading),
                element(svg)
            );
            row_height = row_height.max(scale * height);
        }
        top += (HEADING_HEIGHT + row_height + GAP).ceil();
    }
    let size = format!(r#"width="{WIDTH}" height="{top}""#);
    format!(
        "{SVG_START} {size} viewBox=\"0 0 {WIDTH} {top}\" font-family=\"{FAMILY}\">\n\
         <rect {size} fill=\"white\"/>\n{body}</svg>\n"
    )
}
