//! Labelled figures of planar scenes, as SVG and PNG.

#[cfg(feature = "cli")]
pub(crate) mod canvas;
mod caption;
mod colours;
mod frame;
mod labels;
mod overlay;
pub(crate) mod png;
#[cfg(feature = "cli")]
pub(crate) mod polar;
mod shape;
mod svg;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod witness;

use crate::error::require;
use crate::{Relation, Result, Scene, Table, limits};
use caption::Caption;
use frame::Frame;
use labels::{Board, Label};
use overlay::Overlay;

/// A figure of a planar scene: translucent bodies with outlines and labels, and a caption below.
///
/// The SVG has one `<polygon data-site="NAME">` for each body. Its points are the corners of the body's hull
/// to the bit, so they satisfy whatever table the scene does.
///
/// ```
/// use separoid::{Generator, exact, figure::Figure};
/// let scene = Generator::new(5, 0).scene(0)?;
/// let table = exact::skeleton(&scene)?;
/// let figure = Figure::new(&scene).skeleton(&table).caption("Five octagons");
/// assert_eq!(figure.svg()?.matches("<polygon").count(), 5);
/// assert!(figure.png()?.starts_with(b"\x89PNG"));
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Figure<'a> {
    scene: &'a Scene,
    skeleton: Option<&'a Table>,
    broken: Option<(&'a Table, &'a [Relation])>,
    lines: Vec<String>,
    png_width: Option<u32>,
}

/// Everything on the page, in place.
struct Layout {
    frame: Frame,
    colours: Vec<usize>,
    labels: Vec<Label>,
    overlay: Overlay,
    caption: Caption,
}

impl<'a> Figure<'a> {
    /// The bodies and their labels.
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, skeleton: None, broken: None, lines: Vec::new(), png_width: None }
    }

    /// Overlays the relations that `table` lists and the scene keeps, with a key: a line for a separation and
    /// a common point for a crossing. Of many, those that imply the most are shown, and the key says so.
    pub fn skeleton(mut self, table: &'a Table) -> Self {
        self.skeleton = Some(table);
        self
    }

    /// Names, and marks, the `relations` of `table` that the scene gets wrong.
    pub fn broken(mut self, table: &'a Table, relations: &'a [Relation]) -> Self {
        self.broken = Some((table, relations));
        self
    }

    /// Adds a paragraph to the caption.
    pub fn caption(mut self, line: impl Into<String>) -> Self {
        self.lines.push(line.into());
        self
    }

    /// The width of the PNG in pixels. The default is twice the width of the SVG.
    pub fn png_width(mut self, pixels: u32) -> Self {
        self.png_width = Some(pixels);
        self
    }

    /// The figure as an SVG document.
    ///
    /// # Errors
    /// The scene is not planar, or a table names a site that has no body.
    pub fn svg(&self) -> Result<String> {
        Ok(svg::document(self.scene, &self.layout()?))
    }

    /// The figure as a PNG file. The font is built in; system fonts serve only for characters that it lacks.
    ///
    /// # Errors
    /// As [`Figure::svg`], or a width outside 16 to 8,192 pixels.
    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, most) = (self.png_width, limits::IMAGE_SIDE);
        require!(
            width.is_none_or(|w| (16..=most).contains(&w)),
            "the width must be from 16 to {most} pixels"
        );
        png::from_svg(&self.svg()?, width)
    }

    fn layout(&self) -> Result<Layout> {
        let frame = Frame::new(&self.scene.planar()?)?;
        let names = self.scene.names();
        let mut overlay = Overlay::default();
        if let Some((table, relations)) = self.broken {
            overlay.add_broken(&frame, &names, table, relations)?;
        }
        if let Some(table) = self.skeleton {
            overlay.add_skeleton(&frame, &names, table)?;
        }
        let mut board = Board::new(&frame.shapes);
        overlay.reserve(&mut board);
        let labels = board.label_bodies(&names, frame.font);
        overlay.place_tags(&mut board);
        let caption = Caption::new(board.extent(), &self.lines, &overlay.keys);
        Ok(Layout { colours: colours::assign(&frame.shapes), frame, labels, overlay, caption })
    }
}
