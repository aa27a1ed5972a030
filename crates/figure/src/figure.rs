//! The description of a figure: a scene, and the options that say how to draw it.
//!
//! Nothing is computed or validated here. The methods that draw a [`Figure`] are in `output.rs` and
//! `file.rs`.

use separoid_core::{Relation, Scene, Sets, Table};

use crate::claim::Claim;
use crate::text;

/// A figure of a scene: translucent bodies with outlines and labels, and a caption below. A solid scene is
/// drawn in the fewest views found that show its separations.
///
/// The SVG of a planar scene has one `<polygon data-site="NAME">` for each body. Its points are the corners
/// of the body's hull to the bit, so they satisfy whatever table the scene does. Labelled points in two columns
/// are drawn with their dots and axes, and each axis is scaled without rounding, which changes no relation.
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
    pub(crate) scene: &'a Scene,
    /// The table that the scene was checked against, if all of it is available.
    pub(crate) table: Option<&'a Table>,
    /// The sets that the scene is a picture of.
    pub(crate) sets: Option<&'a Sets>,
    /// The table whose relations are marked on the picture.
    pub(crate) skeleton: Option<&'a Table>,
    pub(crate) broken: Option<BrokenRelations<'a>>,
    /// The verdict that the caption states.
    #[doc(hidden)]
    pub claim: Option<Claim>,
    pub(crate) shows_members: bool,
    pub(crate) shows_status: bool,
    pub(crate) lists_all_broken: bool,
    pub(crate) title: Option<String>,
    /// The user's own paragraphs, which open the caption.
    pub(crate) paragraphs: Vec<String>,
    /// The user's lists of colours, not yet parsed.
    pub(crate) colours: Vec<String>,
    pub(crate) png_width: Option<u32>,
}

/// The relations that a scene gets wrong, with the table by which their sites are numbered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BrokenRelations<'a> {
    pub table: &'a Table,
    pub relations: &'a [Relation],
}

impl<'a> Figure<'a> {
    /// Starts a figure that shows the bodies of `scene` and their labels.
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            table: None,
            sets: None,
            skeleton: None,
            broken: None,
            claim: None,
            shows_members: false,
            shows_status: true,
            lists_all_broken: false,
            title: None,
            paragraphs: Vec::new(),
            colours: Vec::new(),
            png_width: None,
        }
    }

    /// Draws the scene as a picture of `sets`: each zone has its count, and those with no members are
    /// hatched. The caption gives the exact verdict. Bodies are matched to sets by name, and others are left
    /// out.
    pub fn sets(mut self, sets: &'a Sets) -> Self {
        self.sets = Some(sets);
        self
    }

    /// Sets whether the members of each zone of [`Figure::sets`] are named. They are written in the zone
    /// where they fit, and otherwise in the caption.
    pub fn members(mut self, named: bool) -> Self {
        self.shows_members = named;
        self
    }

    /// Overlays the relations that `table` lists and the scene keeps, with a key: a line for a separation and
    /// a common point for a crossing. If there are many, those that imply the most are shown, and the key
    /// says so.
    pub fn skeleton(mut self, table: &'a Table) -> Self {
        self.skeleton = Some(table);
        self
    }

    /// Names, and marks, the `relations` of `table` that the scene gets wrong.
    pub fn broken(mut self, table: &'a Table, relations: &'a [Relation]) -> Self {
        self.broken = Some(BrokenRelations { table, relations });
        self.list_broken(true)
    }

    /// Sets whether every broken relation or empty zone is named and marked. Otherwise they are summed up in
    /// a few lines, as in the figure of a reconstruction.
    pub fn list_broken(mut self, all: bool) -> Self {
        self.lists_all_broken = all;
        self
    }

    /// Sets whether the caption says what is certified, as it does by default. What is broken is named
    /// either way.
    pub fn status(mut self, said: bool) -> Self {
        self.shows_status = said;
        self
    }

    /// Puts a title above the picture.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Adds a paragraph to the caption.
    pub fn caption(mut self, line: impl Into<String>) -> Self {
        self.paragraphs.push(line.into());
        self
    }

    /// Adds CSS colours: `"red,#0072b2"` for the bodies in their order, or `"setosa=teal"` for one by name.
    /// An alpha sets the opacity of the fill.
    pub fn colors(mut self, list: impl Into<String>) -> Self {
        self.colours.push(list.into());
        self
    }

    /// Sets the width of the PNG in pixels. The default is twice the width of the SVG.
    pub fn png_width(mut self, pixels: u32) -> Self {
        self.png_width = Some(pixels);
        self
    }

    /// Makes the caption state a verdict against `table`. If `whole` is false, the table holds only the
    /// `broken` relations.
    #[doc(hidden)]
    pub fn claim(
        mut self,
        claim: Option<Claim>,
        table: &'a Table,
        broken: &'a [Relation],
        whole: bool,
    ) -> Self {
        self.claim = claim;
        self.table = whole.then_some(table);
        self.broken = Some(BrokenRelations { table, relations: broken });
        self
    }

    /// Returns the scene that is drawn.
    #[doc(hidden)]
    pub fn scene(&self) -> &'a Scene {
        self.scene
    }

    /// Returns whether the figure has the names of members to show.
    #[doc(hidden)]
    pub fn has_members(&self) -> bool {
        self.sets.is_some_and(Sets::has_members)
    }

    /// Returns the title for the file's metadata, which a browser shows on its tab.
    pub(crate) fn document_title(&self) -> String {
        text::visible(self.title.as_deref().or(self.scene.id()).unwrap_or("Convex bodies"))
    }
}
