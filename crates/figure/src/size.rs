//! The printed width of a figure, as people write it: `85mm`, `3.5in`.

use std::ops::RangeInclusive;

use separoid_core::{Error, Result, limits, require};

/// CSS defines the pixel by this number.
pub const PIXELS_PER_INCH: f64 = 96.0;
pub const PIXELS_PER_POINT: f64 = PIXELS_PER_INCH / 72.0;
pub const PIXELS_PER_MM: f64 = PIXELS_PER_INCH / 25.4;

/// The units that a width can have, each with its length in pixels.
const UNITS: [(&str, f64); 4] =
    [("mm", PIXELS_PER_MM), ("cm", 10.0 * PIXELS_PER_MM), ("in", PIXELS_PER_INCH), ("px", 1.0)];
/// The widths that can be asked for, in pixels. The narrowest holds one short word.
const WIDTHS: RangeInclusive<f64> = 75.0..=limits::IMAGE_SIDE as f64;
/// The resolution that journals ask for, in dots per inch.
const PRINT_RESOLUTION: f64 = 300.0;

/// A width with its unit.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    value: f64,
    unit: &'static str,
    /// The same width in CSS pixels.
    pub pixels: f64,
}

impl Size {
    pub fn parse(text: &str) -> Result<Self> {
        let lower_case = text.trim().to_ascii_lowercase();
        let in_unit = |&(unit, length): &(&'static str, f64)| {
            let value: f64 = lower_case.strip_suffix(unit)?.trim_end().parse().ok()?;
            Some(Self { value, unit, pixels: value * length })
        };
        let size = UNITS.iter().find_map(in_unit).ok_or_else(|| {
            Error::input(format!("size: {text:?} is not a width in mm, cm, in or px, such as 85mm"))
        })?;
        require!(
            WIDTHS.contains(&size.pixels),
            "size: {text:?} is out of range; a figure is from 20mm to 2160mm wide, or from {}px to {}px",
            WIDTHS.start(),
            WIDTHS.end()
        );
        Ok(size)
    }

    pub fn in_pixels(pixels: f64) -> Self {
        Self { value: pixels, unit: "px", pixels }
    }

    /// Returns whether this is a length on paper, and not on a screen.
    pub fn is_physical(self) -> bool {
        self.unit != "px"
    }

    /// Writes `factor` times this length as an attribute of SVG, in which pixels need no unit.
    pub fn attribute(self, factor: f64) -> String {
        let value = (self.value * factor * 1e4).round() / 1e4;
        format!("{value}{}", if self.is_physical() { self.unit } else { "" })
    }

    /// Returns the number of pixels across a PNG of this size. On paper it has at least the resolution for print.
    pub fn png_width(self) -> u32 {
        let dots =
            if self.is_physical() { self.pixels / PIXELS_PER_INCH * PRINT_RESOLUTION } else { self.pixels };
        // The small term keeps rounding error from adding a pixel to a whole number.
        (dots - 1e-6).ceil() as u32
    }
}
