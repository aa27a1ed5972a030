//! The methods that draw a [`Figure`]. Each lays the figure out and hands it to the writer of one format.

use separoid_core::{Result, limits, require};

use crate::colours::{Palette, Variety};
use crate::figure::Figure;
use crate::layout::Layout;
use crate::{page, pdf, png, svg};

/// The smallest width of a PNG that can be asked for, in pixels.
const MIN_PNG_WIDTH: u32 = 16;

impl Figure<'_> {
    /// Draws the figure as an SVG document.
    ///
    /// # Errors
    /// The scene is neither planar nor solid, a table names a site that has no body, or a colour cannot be
    /// read.
    pub fn svg(&self) -> Result<String> {
        Ok(svg::document(&Layout::new(self)?, &self.document_title()))
    }

    /// Draws the figure as a PNG file. The font is built in; system fonts serve only for characters that it
    /// lacks.
    ///
    /// # Errors
    /// As [`Figure::svg`], or a width outside 16 to 8,192 pixels.
    pub fn png(&self) -> Result<Vec<u8>> {
        if let Some(width) = self.png_width {
            let max_width = limits::IMAGE_SIDE;
            require!(
                (MIN_PNG_WIDTH..=max_width).contains(&width),
                "the width must be from {MIN_PNG_WIDTH} to {max_width} pixels"
            );
        }
        png::from_svg(&self.svg()?, self.png_width)
    }

    /// Draws the figure as a PDF of one page of its own size, in vectors, with the font embedded.
    ///
    /// # Errors
    /// As [`Figure::svg`].
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::from_svg(&self.svg()?)
    }

    /// Draws the figure as one HTML file that needs no network. The reader can zoom down to the smallest gap,
    /// point at bodies and zones, and compare any two groups in exact arithmetic.
    ///
    /// # Errors
    /// As [`Figure::svg`].
    pub fn html(&self) -> Result<String> {
        page::document(self, &Layout::new(self)?)
    }

    /// Returns the colour of each body, for formats that have no layout.
    #[doc(hidden)]
    pub fn fills(&self) -> Result<Vec<[u8; 3]>> {
        let palette = Palette::parse(&self.colours)?;
        // Any two solids overlap from some direction, so all count as neighbours.
        let colours = palette.assign(&self.scene.names(), Variety::Extended, &|_, _| 0.0)?;
        Ok(colours.iter().map(|colour| colour.fill.0).collect())
    }
}
