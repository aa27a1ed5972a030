//! A page for `plotters` to draw on.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::text::FAMILY;

/// `plotters` rounds to whole units, so the plot is drawn this many times larger than it is shown.
pub const FINE: f64 = 8.0;
pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn page(x: f64, y: f64) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

pub fn stroke(
    area: &Area,
    points: impl IntoIterator<Item = (i32, i32)>,
    colour: RGBColor,
    width: f64,
) -> Drawn {
    area.draw(&PathElement::new(Vec::from_iter(points), colour.stroke_width((width * FINE) as u32)))
}

pub fn font(size: f64) -> TextStyle<'static> {
    // The SVG back end divides sizes by 1.24.
    (FAMILY, 1.24 * size * FINE).into_font().color(&INK)
}

pub fn write(area: &Area, text: &str, at: (i32, i32), size: f64, anchor: HPos) -> Drawn {
    area.draw(&Text::new(text, at, font(size).pos(Pos::new(anchor, VPos::Center))))
}

/// An SVG document of a white page of this size, with what `draw` puts on it.
pub fn document(size: [f64; 2], draw: impl FnOnce(&Area) -> Drawn) -> String {
    let [width, height] = size.map(|side| (side * FINE) as u32);
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
    let drawn = area.fill(&WHITE).and_then(|()| draw(&area)).and_then(|()| area.present());
    drawn.expect("drawing into a string cannot fail");
    drop(area);
    let shown = format!(r#"width="{}" height="{}" stroke-linejoin="round""#, size[0], size[1]);
    svg.replacen(&format!(r#"width="{width}" height="{height}""#), &shown, 1)
}
