//! Puts everything in its place on the page, whose unit is the CSS pixel and whose y points down.

pub mod caption;
mod counts;
pub mod frame;
pub mod labels;
pub mod outlines;
pub mod overlay;
mod patch;
pub mod shape;
pub mod solid;
pub mod witness;
pub mod zones;

use caption::{Caption, Paragraph};
use frame::Frame;
use labels::{Board, Label};
use overlay::{Key, Mark, Overlay};
use separoid_core::exact::smallest_wrong;
use separoid_core::{Group, Result, Scene, require};
use shape::Rect;

use super::Figure;
use super::claim::{Loss, Words};
use super::colours::{Colour, Palette};

/// One picture: all of a planar figure, or one view of a solid one.
pub struct Panel {
    pub frame: Frame,
    pub labels: Vec<Label>,
    pub marks: Vec<Mark>,
    /// The box around all of these.
    pub extent: Rect,
    /// In a picture of sets, its zones.
    pub zones: Vec<zones::Drawn>,
    /// Sets that are not painted, since an equal one is.
    pub repeats: Group,
    pub view: Option<solid::View>,
}

/// The pictures, and what is said under them.
pub struct Content {
    pub panels: Vec<Panel>,
    /// The box around the pictures.
    pub extent: Rect,
    pub paragraphs: Vec<Paragraph>,
    pub keys: Vec<Key>,
}

/// Everything on the page, in place.
pub struct Layout {
    /// The bodies that are drawn.
    pub scene: Scene,
    pub colours: Vec<Colour>,
    pub content: Content,
    pub caption: Caption,
}

impl Layout {
    pub fn new(figure: &Figure) -> Result<Self> {
        let palette = Palette::parse(&figure.colours)?;
        let scene = match figure.sets {
            Some(sets) => figure.scene.ordered_as(sets.sites())?,
            None => figure.scene.clone(),
        };
        let dimension = scene.dimension();
        require!(
            matches!(dimension, 2 | 3),
            "the scene has {dimension} dimensions, and a figure needs 2 or 3; `reconstruct` makes one"
        );
        let mut content = match (figure.sets, dimension) {
            (Some(sets), _) => zones::content(figure, &scene, sets)?,
            (None, 3) => solid::content(figure)?,
            (None, _) => planar(figure)?,
        };
        content.paragraphs.splice(..0, figure.lines.iter().cloned().map(Paragraph::plain));
        let Content { panels, extent, paragraphs, keys } = &content;
        let shapes = &panels[0].frame.shapes;
        let gap = |a: usize, b: usize| shapes[a].distance(&shapes[b]);
        // Zones are read by their outlines, and in some view any two solids overlap.
        let all_differ = figure.sets.is_some() || dimension == 3;
        let colours = palette.assign(&scene.names(), all_differ, &gap)?;
        let caption = Caption::new(*extent, figure.title.as_deref(), paragraphs, keys);
        Ok(Self { scene, colours, content, caption })
    }
}

impl Panel {
    fn new(frame: Frame, labels: Vec<Label>, marks: Vec<Mark>, extent: Rect) -> Self {
        Self { frame, labels, marks, extent, zones: Vec::new(), repeats: Group::default(), view: None }
    }

    /// Places a label for each body, and then the tags of the marks.
    fn labelled(frame: Frame, names: &[String], mut marks: Vec<Mark>) -> Self {
        let mut board = Board::new(&frame.shapes);
        overlay::reserve(&marks, &mut board);
        let labels = board.label_bodies(names, frame.font);
        overlay::place_tags(&mut marks, &mut board);
        let extent = board.extent();
        Self::new(frame, labels, marks, extent)
    }
}

/// Says what holds and what is lost. The lost relations go into `overlay`, with marks if there is a `frame`.
fn verdict(figure: &Figure, frame: Option<&Frame>, overlay: &mut Overlay) -> Result<Vec<Paragraph>> {
    let (names, words) = (figure.scene.names(), Words::of(figure.scene.dimension()));
    let mut loss = None;
    if let Some((table, broken)) = figure.broken {
        overlay::check_relations(table, broken)?;
        let smallest = smallest_wrong(figure.scene, table, broken)?;
        loss = (!smallest.is_empty()).then_some(Loss { table, broken: broken.len(), smallest });
        match &loss {
            _ if figure.lists_broken => overlay.add_broken(frame, &names, table, broken)?,
            Some(loss) if loss.sites() == 2 => overlay.add_wrong_pairs(frame, &names, loss)?,
            _ => {}
        }
    }
    let claim = figure.claim.as_ref().filter(|_| figure.says_status);
    let mut paragraphs =
        Vec::from_iter(claim.and_then(|claim| claim.lead(names.len(), loss.as_ref(), words)));
    let unlisted = loss.filter(|loss| loss.sites() > 2 && !figure.lists_broken);
    paragraphs.extend(unlisted.map(|loss| Paragraph::small(loss.in_words(words))));
    paragraphs.extend(claim.into_iter().flat_map(|claim| claim.small_print(words)));
    Ok(paragraphs)
}

fn planar(figure: &Figure) -> Result<Content> {
    let (frame, names) = (Frame::new(&figure.scene.planar()?)?, figure.scene.names());
    let mut overlay = Overlay::default();
    let paragraphs = verdict(figure, Some(&frame), &mut overlay)?;
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, &names, table)?;
    }
    let panel = Panel::labelled(frame, &names, overlay.marks);
    Ok(Content { extent: panel.extent, panels: vec![panel], paragraphs, keys: overlay.keys })
}
