//! Puts every part of a figure in its place on the page, whose unit is the CSS pixel and whose y points down.
//!
//! There are three kinds of figure, each with its own module: [`planar`] bodies, a picture of [`sets`], and
//! views of a [`solid`] scene. Each scales the bodies to the page ([`frame`]), marks relations or zones on
//! them ([`overlay`]), places the [`labels`], and gathers the text for the [`caption`]. The result is a
//! [`Layout`], from which the SVG and the HTML page are written. Labelled points add numbers on [`overlaps`],
//! words on their [`classes`] and, in two columns, a [`plot`]. Where the printed width is given, the picture is
//! laid out a few times to [`fit`] it.

pub mod caption;
pub mod classes;
pub mod fit;
pub mod frame;
pub mod labels;
pub mod legend;
pub mod marks;
pub mod outlines;
pub mod overlaps;
pub mod overlay;
pub mod panel;
mod patch;
mod planar;
pub mod plot;
mod sets;
pub mod sets_caption;
pub mod shading;
mod solid;
mod universe;
mod verdict;
pub mod witness;
mod zone_text;

use caption::{BARE_MARGIN, Caption, PAGE_MARGIN, Paragraph};
use fit::{COLUMN_WIDTH, MAX_ASPECT, Picture, Room};
use legend::Naming;
use marks::Style;
use panel::Content;
use planar::PlanarPicture;
use separoid_core::scene::Plot;
use separoid_core::{Result, Scene, require};
use sets::SetsPicture;
use solid::SolidPicture;

use crate::colours::{Colour, MAX_DISTINCT, Palette, Variety};
use crate::figure::Figure;
use crate::geometry::Rect;
use crate::output::{Remarks, check_size};
use crate::size::{PIXELS_PER_POINT, Size};

/// Text that is smaller than was asked for by less than this fraction is not worth a warning.
const FONT_SIZE_TOLERANCE: f64 = 0.02;

/// A picture with more leaders than this is hard to read.
const MAX_LEADERS: usize = 24;

/// Everything on the page, in its place.
pub struct Layout {
    /// The bodies that are drawn. In a picture of sets, they are in the order of the sets.
    pub scene: Scene,
    /// The colour of each body.
    pub colours: Vec<Colour>,
    pub content: Content,
    pub legend: Vec<legend::Entry>,
    pub caption: Caption,
    /// The width at which the page is shown or printed.
    pub size: Size,
    pub has_background: bool,
    pub remarks: Remarks,
}

/// The width and the font size for which a figure is laid out.
#[derive(Clone, Copy)]
struct Print {
    size: Size,
    /// The size of the counts, in points.
    font_size: f64,
}

impl Layout {
    pub fn new(figure: &Figure) -> Result<Self> {
        check_size(figure.size.as_deref(), figure.font_size)?;
        let palette = Palette::parse(&figure.colours)?;
        let (scene, plot) = scene_to_draw(figure)?;
        let is_solid = scene.dimension() == 3;
        // Zones are read by their outlines, any two solids overlap in some view, and a legend is read by colour. So in
        // those figures every body should have a colour of its own.
        let needs_distinct_colours = figure.sets.is_some() || is_solid || figure.has_legend;
        let variety = if needs_distinct_colours { Variety::Extended } else { Variety::ColourBlindSafe };
        let naming = naming(figure, &scene, &palette)?;
        let picture: Box<dyn Picture> = match figure.sets {
            Some(sets) => Box::new(SetsPicture::new(figure, &scene, sets, naming)?),
            None if is_solid => Box::new(SolidPicture::new(figure, naming)?),
            None => Box::new(PlanarPicture::new(figure, &scene, plot.as_ref(), naming)?),
        };

        let margin = if figure.is_bare { BARE_MARGIN } else { PAGE_MARGIN };
        let usual_side = picture.body_size(None).max_element();
        let print = Print::of(figure, usual_side.max(COLUMN_WIDTH) + 2.0 * PAGE_MARGIN)?;
        let width = print.map(|print| fit::page_width(print.size, print.font_size) - 2.0 * margin);
        let mut content = match width {
            Some(width) => fit::within(&*picture, width, MAX_ASPECT * width)?,
            // Sets that are simple enough for one column keep to it with their names.
            None if figure.sets.is_some() && usual_side.round() <= COLUMN_WIDTH => {
                fit::within(&*picture, COLUMN_WIDTH, COLUMN_WIDTH)?
            }
            None => picture.lay_out(Room::UNLIMITED)?,
        };
        let shapes = &content.panels[0].frame.shapes;
        let colours = palette.assign(scene.sites(), variety, &|a, b| shapes[a].distance(&shapes[b]))?;

        let mut remarks = Remarks { verdict: Vec::new(), warnings: Vec::new() };
        if figure.is_bare {
            remarks = take_caption(&mut content);
        }
        let leaders = content.leaders().count() / content.panels.len();
        if print.is_some() && leaders > MAX_LEADERS {
            remarks.warnings.push(format!(
                "the figure is crowded, with {leaders} labels on leaders; a greater size or a smaller font gives it room"
            ));
        }
        let users_paragraphs = figure.paragraphs.iter().cloned().map(Paragraph::plain);
        content.paragraphs = users_paragraphs.chain(content.paragraphs).collect();

        let legend_width = width.unwrap_or(COLUMN_WIDTH).max(content.extent.size().x);
        let legend = legend::set(&content.legend, &content.extent, legend_width);
        let boxes = legend.iter().flat_map(|entry| [entry.swatch, entry.label.rect]).chain([content.extent]);
        let extent = Rect::around(boxes.flat_map(|rect| rect.corners()));
        let title = figure.title.as_deref();
        let caption = Caption::new(extent, title, &content.paragraphs, &content.keys, width, margin);

        let page_width = caption.page.size().x;
        let size = print.map_or(usual_size(figure, page_width), |print| print.size);
        remarks.warnings.extend(print.and_then(|print| print.shortfall(page_width)));
        Ok(Self { scene, colours, content, legend, caption, size, has_background: !figure.is_bare, remarks })
    }
}

impl Print {
    /// Returns what the figure asks for, if it gives a size or a font size. Its page would otherwise have about
    /// `usual_width`.
    fn of(figure: &Figure, usual_width: f64) -> Result<Option<Self>> {
        let size = match &figure.size {
            Some(text) => Size::parse(text)?,
            None if figure.font_size.is_some() => usual_size(figure, usual_width),
            None => return Ok(None),
        };
        let font_size = figure.font_size.unwrap_or_else(|| fit::default_font_size(size, usual_width));
        Ok(Some(Self { size, font_size }))
    }

    /// Returns a warning if the text has made the page so wide that it will be printed too small.
    fn shortfall(self, page_width: f64) -> Option<String> {
        let wanted = self.font_size;
        let reached = fit::font_size_at(self.size, page_width);
        (reached < (1.0 - FONT_SIZE_TOLERANCE) * wanted).then(|| {
            format!("the text does not fit the figure's width at {wanted:.1} pt, and has {reached:.1} pt")
        })
    }
}

/// Returns the size at which a page of `page_width` is shown if none is given. A picture of sets is laid out tightly
/// so that it can be scaled into a column, and is shown larger to match the other kinds.
fn usual_size(figure: &Figure, page_width: f64) -> Size {
    let scale = if figure.sets.is_some() { PIXELS_PER_POINT } else { 1.0 };
    Size::in_pixels((page_width * scale).round())
}

/// Returns the bodies as they are drawn, and the axes and points if they are the hulls of labelled points.
fn scene_to_draw(figure: &Figure) -> Result<(Scene, Option<Plot>)> {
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
    Ok((scene, plot))
}

/// Decides where the bodies are named.
fn naming(figure: &Figure, scene: &Scene, palette: &Palette) -> Result<Naming> {
    if !figure.has_legend {
        return Ok(Naming::Labels);
    }
    if scene.sites().len() <= MAX_DISTINCT {
        let colours = palette.assign(scene.sites(), Variety::Extended, &|_, _| 0.0)?;
        let is_new = |body: usize| colours[..body].iter().all(|earlier| earlier.fill != colours[body].fill);
        if (0..colours.len()).all(is_new) {
            return Ok(Naming::Colours);
        }
    }
    let is_of_points = figure.claim.as_ref().is_some_and(|claim| claim.points.pairs.is_some());
    Ok(if figure.sets.is_some() || is_of_points { Naming::Letters } else { Naming::Numbers })
}

/// Removes the caption of a bare figure, and returns what must still be said of it.
fn take_caption(content: &mut Content) -> Remarks {
    let leads = content.paragraphs.drain(..).filter(|paragraph| !paragraph.is_small_print);
    let mut remarks = Remarks { verdict: leads.map(|lead| lead.text).collect(), warnings: Vec::new() };
    for key in content.keys.drain(..) {
        match key.style {
            Style::Broken => remarks.verdict.push(key.in_one_line()),
            Style::Count => {
                remarks.warnings.push(format!("the bare figure leaves out a key. {}", key.in_one_line()))
            }
            Style::Separation | Style::Crossing | Style::EmptyZone => {}
        }
    }
    remarks
}
