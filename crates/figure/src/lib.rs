//! Labelled figures of scenes, as SVG, PNG, PDF and a page to explore.
//!
//! The crate `separoid` re-exports this one as `separoid::figure`.

#![warn(missing_docs)]

/// Adds a formatted line to a document.
macro_rules! put {
    ($out:expr, $($format:tt)+) => {{
        let line = format!($($format)+);
        $out.push_str(&line);
        $out.push('\n');
    }};
}

#[cfg(feature = "plots")]
#[doc(hidden)]
pub mod canvas;
#[doc(hidden)]
pub mod claim;
#[doc(hidden)]
pub mod colours;
#[doc(hidden)]
pub mod file;
mod glb;
mod layout;
mod page;
mod pdf;
#[doc(hidden)]
pub mod png;
#[cfg(feature = "plots")]
#[doc(hidden)]
pub mod polar;
mod svg;
#[cfg(test)]
mod tests;
#[doc(hidden)]
pub mod text;

use claim::Claim;
use layout::Layout;
use separoid_core::{Relation, Result, Scene, Sets, Table, limits, require};

/// A figure of a scene: translucent bodies with outlines and labels, and a caption below. A solid scene is
/// drawn in the fewest views found that show its separations.
///
/// The SVG of a planar scene has one `<polygon data-site="NAME">` for each body. Its points are the corners of the body's hull
/// to the bit, so they satisfy whatever table the scene does.
///
/// ```
/// use separoid_core::{Generator, exact};
/// use separoid_figure::Figure;
/// let scene = Generator::new(5, 0).scene(0)?;
/// let table = exact::skeleton(&scene)?;
/// let figure = Figure::new(&scene).skeleton(&table).caption("Five octagons");
/// assert_eq!(figure.svg()?.matches("<polygon").count(), 5);
/// assert!(figure.png()?.starts_with(b"\x89PNG"));
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Figure<'a> {
    scene: &'a Scene,
    /// The table that the scene was checked against, where all of it is at hand.
    table: Option<&'a Table>,
    sets: Option<&'a Sets>,
    members: bool,
    skeleton: Option<&'a Table>,
    broken: Option<(&'a Table, &'a [Relation])>,
    lists_broken: bool,
    #[doc(hidden)]
    pub claim: Option<Claim>,
    says_status: bool,
    title: Option<String>,
    lines: Vec<String>,
    colours: Vec<String>,
    png_width: Option<u32>,
}

impl<'a> Figure<'a> {
    /// The bodies and their labels.
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            table: None,
            sets: None,
            members: false,
            skeleton: None,
            broken: None,
            lists_broken: false,
            claim: None,
            says_status: true,
            title: None,
            lines: Vec::new(),
            colours: Vec::new(),
            png_width: None,
        }
    }

    /// The scene that is drawn.
    #[doc(hidden)]
    pub fn scene(&self) -> &'a Scene {
        self.scene
    }

    /// Whether the figure has the names of members to show.
    #[doc(hidden)]
    pub fn has_members(&self) -> bool {
        self.sets.is_some_and(Sets::has_members)
    }

    /// What the file calls itself.
    fn name(&self) -> String {
        text::visible(self.title.as_deref().or(self.scene.id()).unwrap_or("Convex bodies"))
    }

    /// Draws the scene as a picture of `sets`: each zone has its count, and those with no members are hatched.
    /// The caption gives the exact verdict. Bodies are matched to sets by name, and others are left out.
    pub fn sets(mut self, sets: &'a Sets) -> Self {
        self.sets = Some(sets);
        self
    }

    /// Whether to name the members of each zone of [`Figure::sets`]: in the zone where they fit, else below.
    pub fn members(mut self, named: bool) -> Self {
        self.members = named;
        self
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
        self.list_broken(true)
    }

    /// Whether to name and mark every broken relation or empty zone, or to sum them up in a few lines as
    /// the figure of a reconstruction does.
    pub fn list_broken(mut self, all: bool) -> Self {
        self.lists_broken = all;
        self
    }

    /// Repeats a verdict against `table`, which is either `whole` or holds only the `broken` relations.
    #[doc(hidden)]
    pub fn claim(self, claim: Option<Claim>, table: &'a Table, broken: &'a [Relation], whole: bool) -> Self {
        Self { claim, table: whole.then_some(table), broken: Some((table, broken)), ..self }
    }

    /// Whether the caption says what is certified, as it does by default. What is broken is named either way.
    pub fn status(mut self, said: bool) -> Self {
        self.says_status = said;
        self
    }

    /// Puts a title above the picture.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Adds a paragraph to the caption.
    pub fn caption(mut self, line: impl Into<String>) -> Self {
        self.lines.push(line.into());
        self
    }

    /// Adds CSS colours: `"red,#0072b2"` for the bodies in their order, or `"setosa=teal"` for one by name.
    /// An alpha sets the opacity of the fill.
    pub fn colors(mut self, list: impl Into<String>) -> Self {
        self.colours.push(list.into());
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
    /// The scene is neither planar nor solid, a table names a site that has no body, or a colour cannot be read.
    pub fn svg(&self) -> Result<String> {
        Ok(svg::document(self, &Layout::new(self)?))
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

    /// The figure as a PDF of one page of its own size, in vectors, with the font embedded.
    ///
    /// # Errors
    /// As [`Figure::svg`].
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::from_svg(&self.svg()?)
    }

    /// The figure as one HTML file that needs no network. The reader can zoom down to the smallest gap, point at
    /// bodies and zones, and compare any two groups in exact arithmetic.
    ///
    /// # Errors
    /// As [`Figure::svg`].
    pub fn html(&self) -> Result<String> {
        page::document(self, &Layout::new(self)?)
    }

    /// The colour of each body, for formats that have no page.
    #[doc(hidden)]
    pub fn fills(&self) -> Result<Vec<[u8; 3]>> {
        let colours =
            colours::Palette::parse(&self.colours)?.assign(&self.scene.names(), true, &|_, _| 0.0)?;
        Ok(colours.iter().map(|colour| colour.fill.0).collect())
    }
}
