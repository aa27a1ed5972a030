//! The methods that draw a [`Figure`]. Each lays the figure out and hands it to the writer of one format.

use resvg::tiny_skia::Color;
use separoid_core::{Result, limits, require};

use crate::colours::{Palette, Variety};
use crate::figure::Figure;
use crate::layout::{Layout, fit};
use crate::size::Size;
use crate::{description, page, pdf, png, svg};

/// The smallest width of a PNG that can be asked for, in pixels.
const MIN_PNG_WIDTH: u32 = 16;

/// Refuses a printed width or a font size that no figure could have.
pub fn check_size(size: Option<&str>, font_size: Option<f64>) -> Result<()> {
    let size = size.map(Size::parse).transpose()?;
    font_size.map_or(Ok(()), |font_size| fit::check_font_size(font_size, size))
}

/// What a figure's maker should be told, since the figure does not show it.
pub struct Remarks {
    /// The verdict that a bare figure leaves out.
    pub verdict: Vec<String>,
    /// What was asked for and could not be done.
    pub warnings: Vec<String>,
}

impl Figure<'_> {
    /// Draws the figure as an SVG document.
    ///
    /// # Errors
    /// The scene is neither planar nor solid, a table names a site that has no body, a colour or the size cannot
    /// be read, or the font size does not suit the size.
    pub fn svg(&self) -> Result<String> {
        Ok(svg::document(&Layout::new(self)?, &description::title(self), &description::summary(self)))
    }

    /// Draws the figure as a PNG file, which records its resolution. The font is built in; system fonts serve only for characters that it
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
        let size = self.size.as_deref().map(Size::parse).transpose()?;
        let background = if self.is_bare { Color::TRANSPARENT } else { Color::WHITE };
        png::on_background(&self.svg()?, self.png_width.or(size.map(Size::png_width)), background)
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
        // The page has its own list of the names and their colours.
        page::document(self, &Layout::new(&self.clone().legend(false))?)
    }

    /// Returns what the maker of the figure should be told.
    ///
    /// # Errors
    /// As [`Figure::svg`].
    #[doc(hidden)]
    pub fn remarks(&self) -> Result<Remarks> {
        if !self.is_bare && self.size.is_none() && self.font_size.is_none() {
            return Ok(Remarks { verdict: Vec::new(), warnings: Vec::new() });
        }
        Ok(Layout::new(self)?.remarks)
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
