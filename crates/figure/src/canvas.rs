//! An SVG page for charts, and helpers that draw on it with `plotters`.
//!
//! `plotters` rounds coordinates to whole units. To keep curves smooth, a chart is drawn [`UNITS_PER_PIXEL`] times
//! larger than it is shown, and the document scales it down. Sizes and widths given to these helpers are in
//! pixels as shown, and points are converted by [`page`].

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::text::FAMILY;

/// The number of drawing units in one pixel.
pub const UNITS_PER_PIXEL: f64 = 8.0;
/// The colour of text and axes.
pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
/// The SVG back end of `plotters` divides every font size by this number.
const BACKEND_FONT_DIVISOR: f64 = 1.24;

/// The surface that a chart is drawn on.
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// The result of drawing on an [`Area`].
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Converts a point from pixels to drawing units.
pub fn page(x: f64, y: f64) -> (i32, i32) {
    ((x * UNITS_PER_PIXEL).round() as i32, (y * UNITS_PER_PIXEL).round() as i32)
}

/// Draws a line through `points`.
pub fn stroke(
    area: &Area,
    points: impl IntoIterator<Item = (i32, i32)>,
    colour: RGBColor,
    width: f64,
) -> Drawn {
    area.draw(&PathElement::new(
        Vec::from_iter(points),
        colour.stroke_width((width * UNITS_PER_PIXEL) as u32),
    ))
}

/// Returns the style of text that is shown at `size` pixels.
pub fn font(size: f64) -> TextStyle<'static> {
    (FAMILY, BACKEND_FONT_DIVISOR * size * UNITS_PER_PIXEL).into_font().color(&INK)
}

/// Writes one line of text, centred vertically on `at`.
pub fn write(area: &Area, text: &str, at: (i32, i32), size: f64, anchor: HPos) -> Drawn {
    area.draw(&Text::new(text, at, font(size).pos(Pos::new(anchor, VPos::Center))))
}

/// Returns an SVG document of a white page, `size` pixels wide and high, with what `draw` puts on it.
pub fn document(size: [f64; 2], draw: impl FnOnce(&Area) -> Drawn) -> String {
    let [width, height] = size.map(|side| (side * UNITS_PER_PIXEL) as u32);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        let drawn = area.fill(&WHITE).and_then(|()| draw(&area)).and_then(|()| area.present());
        drawn.expect("drawing into a string cannot fail");
    }
    // The view box stays in drawing units, so changing the size of the root element scales the chart down.
    let drawn_size = format!(r#"width="{width}" height="{height}""#);
    let shown_size = format!(r#"width="{}" height="{}" stroke-linejoin="round""#, size[0], size[1]);
    svg.replacen(&drawn_size, &shown_size, 1)
}
