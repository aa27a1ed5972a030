//! Puts every part of a figure in its place on the page, whose unit is the CSS pixel and whose y points down.
//!
//! There are three kinds of figure, each with its own module: [`planar`] bodies, a picture of [`sets`], and
//! views of a [`solid`] scene. Each scales the bodies to the page ([`frame`]), marks relations or zones on
//! them ([`overlay`]), places the [`labels`], and gathers the text for the [`caption`]. The result is a
//! [`Layout`], from which the SVG and the HTML page are written. Labelled points add numbers on [`overlaps`],
//! words on their [`classes`] and, in two columns, a [`plot`].

pub mod caption;
pub mod classes;
pub mod frame;
pub mod labels;
pub mod marks;
pub mod outlines;
pub mod overlaps;
pub mod overlay;
pub mod panel;
mod patch;
mod planar;
pub mod plot;
mod sets;
pub mod shading;
mod solid;
mod verdict;
pub mod witness;
mod zone_text;

use caption::{Caption, Paragraph};
use panel::Content;
use separoid_core::scene::Plot;
use separoid_core::{Result, Scene, require};

use crate::colours::{Colour, Palette, Variety};
use crate::figure::Figure;

/// Everything on the page, in its place.
pub struct Layout {
    /// The bodies that are drawn. In a picture of sets, they are in the order of the sets.
    pub scene: Scene,
    /// The colour of each body.
    pub colours: Vec<Colour>,
    pub content: Content,
    pub caption: Caption,
}

impl Layout {
    pub fn new(figure: &Figure) -> Result<Self> {
        let palette = Palette::parse(&figure.colours)?;
        let mut plot = figure.claim.as_ref().and_then(|claim| claim.points.plot.clone());
        let scene = if let Some(sets) = figure.sets {
            figure.scene.ordered_as(sets.sites())?
        } else if let Some((own_plot, hulls)) = Plot::exact(figure.scene) {
            plot = Some(own_plot);
            Scene::from_polygons(&figure.scene.names(), hulls)?
        } else {
            figure.scene.clone()
        };
        let dimension = scene.dimension();
        require!(
            matches!(dimension, 2 | 3),
            "the scene has {dimension} dimensions, and a figure needs 2 or 3; `reconstruct` makes one"
        );

        let mut content = match figure.sets {
            Some(sets) => sets::content(figure, &scene, sets)?,
            None if dimension == 3 => solid::content(figure)?,
            None => planar::content(figure, &scene, plot.as_ref())?,
        };
        let users_paragraphs = figure.paragraphs.iter().cloned().map(Paragraph::plain);
        content.paragraphs = users_paragraphs.chain(content.paragraphs).collect();

        // Zones are read by their outlines, and any two solids overlap in some view, so in those figures
        // every body should have a colour of its own.
        let needs_distinct_colours = figure.sets.is_some() || dimension == 3;
        let variety = if needs_distinct_colours { Variety::Extended } else { Variety::ColourBlindSafe };
        let shapes = &content.panels[0].frame.shapes;
        let colours = palette.assign(&scene.names(), variety, &|a, b| shapes[a].distance(&shapes[b]))?;

        let caption =
            Caption::new(content.extent, figure.title.as_deref(), &content.paragraphs, &content.keys);
        Ok(Self { scene, colours, content, caption })
    }
}
