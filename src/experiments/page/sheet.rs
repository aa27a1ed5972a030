//! Several pictures as one SVG document.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::Result;
use crate::figure::text::{FAMILY, escape};
use crate::raster::Image;

const WIDTH: f64 = 920.0;
const GAP: f64 = 12.0;
const HEADING: f64 = 26.0;
const OPEN: &str = r#"<svg xmlns="http://www.w3.org/2000/svg""#;

/// An SVG document as an element of another document, where its ids would not be unique.
pub fn element(svg: &str) -> String {
    svg[svg.find("<svg").unwrap_or(0)..].replace("<g id=", "<g class=")
}

/// An image as an SVG document that shows its pixels unblurred.
pub fn pixels(image: &Image) -> Result<String> {
    let size = format!(r#"width="{}" height="{}""#, image.width(), image.height());
    let png = STANDARD.encode(image.to_png()?);
    let image = format!(r#"style="image-rendering:pixelated" href="data:image/png;base64,{png}""#);
    Ok(format!("{OPEN} {size}><image {size} {image}/></svg>"))
}

/// The size that one of our own documents states first.
fn size(svg: &str) -> [f64; 2] {
    [" width=\"", " height=\""].map(|name| {
        let value = svg.split_once(name).and_then(|(_, rest)| rest.split('"').next()?.parse().ok());
        value.expect("our documents state their size")
    })
}

/// SVG documents under their headings, in rows of `columns`. None is taller than `tallest` columns.
pub fn sheet(columns: usize, tallest: f64, panels: &[(String, String)]) -> String {
    let (side, mut top, mut body) = (WIDTH / columns as f64 - GAP, 0.0, String::new());
    for row in panels.chunks(columns) {
        let mut depth = 0f64;
        for (column, (heading, svg)) in row.iter().enumerate() {
            let ([width, height], middle) = (size(svg), (column as f64 + 0.5) * (side + GAP));
            let scale = (side / width).min(tallest * side / height);
            let (x, y) = (middle - scale * width / 2.0, top + HEADING);
            body += &format!(
                "<text x=\"{middle:.1}\" y=\"{:.1}\" font-size=\"13.5\" text-anchor=\"middle\">{}</text>\n\
                 <g transform=\"translate({x:.1} {y:.1}) scale({scale:.4})\">{}</g>\n",
                y - 8.0,
                escape(heading),
                element(svg)
            );
            depth = depth.max(scale * height);
        }
        top += (HEADING + depth + GAP).ceil();
    }
    let size = format!(r#"width="{WIDTH}" height="{top}""#);
    format!(
        "{OPEN} {size} viewBox=\"0 0 {WIDTH} {top}\" font-family=\"{FAMILY}\">\n\
         <rect {size} fill=\"white\"/>\n{body}</svg>\n"
    )
}
