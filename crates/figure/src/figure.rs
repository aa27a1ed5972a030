//! The description of a figure: a scene, and the options that say how to draw it.
//!
//! Nothing is computed or validated here. The methods that draw a [`Figure`] are in `output.rs` and
//! `file.rs`.

use separoid_core::{Relation, Scene, Sets, Table};

use crate::claim::Claim;
use crate::counts::Counts;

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
    pub(crate) counts: Counts,
    pub(crate) shows_totals: bool,
    pub(crate) has_legend: bool,
    pub(crate) is_bare: bool,
    /// Whether the areas of the zones were meant to follow their counts.
    pub(crate) is_proportional: bool,
    pub(crate) shows_status: bool,
    pub(crate) lists_all_broken: bool,
    pub(crate) title: Option<String>,
    /// The user's own paragraphs, which open the caption.
    pub(crate) paragraphs: Vec<String>,
    /// The user's lists of colours, not yet parsed.
    pub(crate) colours: Vec<String>,
    pub(crate) png_width: Option<u32>,
    /// The printed width, not yet parsed.
    pub(crate) size: Option<String>,
    /// The printed size of the counts, in points.
    pub(crate) font_size: Option<f64>,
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
            counts: Counts::Count,
            shows_totals: false,
            has_legend: false,
            is_bare: false,
            is_proportional: false,
            shows_status: true,
            lists_all_broken: false,
            title: None,
            paragraphs: Vec::new(),
            colours: Vec::new(),
            png_width: None,
            size: None,
            font_size: None,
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

    /// Sets what each zone of [`Figure::sets`] shows. [`Counts::None`] also leaves out the numbers on the overlaps
    /// of labelled points.
    pub fn counts(mut self, counts: Counts) -> Self {
        self.counts = counts;
        self
    }

    /// Sets whether the size of each of [`Figure::sets`] follows its name, in brackets.
    pub fn totals(mut self, shown: bool) -> Self {
        self.shows_totals = shown;
        self
    }

    /// Sets whether the names stand in a legend under the picture, in place of labels on the bodies. Where colours
    /// cannot tell the bodies apart, each is labelled with a number or a letter of the legend.
    pub fn legend(mut self, shown: bool) -> Self {
        self.has_legend = shown;
        self
    }

    /// Sets whether the figure is only the drawing, with its names, counts and hatching. It then has no verdict, key,
    /// tags, background or margin. A [title](Figure::title) or a [caption](Figure::caption) of yours stays.
    pub fn bare(mut self, bare: bool) -> Self {
        self.is_bare = bare;
        self
    }

    /// Sets the printed width, in `mm`, `cm`, `in` or `px`: `"85mm"`. The figure is laid out for that width, so that
    /// its text can be read there.
    pub fn size(mut self, width: impl Into<String>) -> Self {
        self.size = Some(width.into());
        self
    }

    /// Sets the size of the counts at the printed width, in points, or that of the names if the figure is not of
    /// sets. Other text follows. The default is 7.5 in a width of 85 mm. If the text cannot be fitted into the width
    /// at this size, it comes out smaller.
    pub fn font_size(mut self, points: f64) -> Self {
        self.font_size = Some(points);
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

    /// Sets the width of the PNG in pixels. The default is twice the width of the SVG, or what
    /// [`Figure::size`] gives: that many pixels, or 300 to the inch.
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

    /// Says whether the areas of the zones were meant to follow their counts. The caption then names the worst zone
    /// however far off it is.
    #[doc(hidden)]
    pub fn proportional(mut self, meant: bool) -> Self {
        self.is_proportional = meant;
        self
    }

    /// Returns whether this is a picture of sets.
    #[doc(hidden)]
    pub fn has_sets(&self) -> bool {
        self.sets.is_some()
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
}
