//! Puts everything in its place on the page, whose unit is the CSS pixel and whose y points down.

pub mod caption;
pub mod frame;
pub mod labels;
pub mod overlay;
pub mod shape;
pub mod witness;

use super::Figure;
use super::claim::{Loss, Words};
use super::colours::{Colour, Palette};
use crate::Result;
use crate::exact::smallest_wrong;
use caption::{Caption, Paragraph};
use frame::Frame;
use labels::{Board, Label};
use overlay::Overlay;

/// Everything on the page, in place.
pub struct Layout {
    pub frame: Frame,
    pub colours: Vec<Colour>,
    pub labels: Vec<Label>,
    pub overlay: Overlay,
    pub caption: Caption,
}

impl Layout {
    pub fn new(figure: &Figure) -> Result<Self> {
        let (scene, names) = (figure.scene, figure.scene.names());
        let frame = Frame::new(&scene.planar()?)?;
        let (mut overlay, mut loss) = (Overlay::default(), None);
        if let Some((table, broken)) = figure.broken {
            overlay::check_relations(table, broken)?;
            let smallest = smallest_wrong(scene, table, broken)?;
            loss = (!smallest.is_empty()).then_some(Loss { table, broken: broken.len(), smallest });
            match &loss {
                _ if figure.lists_broken => overlay.add_broken(&frame, &names, table, broken)?,
                Some(loss) if loss.sites() == 2 => overlay.add_wrong_pairs(&frame, &names, loss)?,
                _ => {}
            }
        }
        if let Some(table) = figure.skeleton {
            overlay.add_skeleton(&frame, &names, table)?;
        }
        let mut board = Board::new(&frame.shapes);
        overlay.reserve(&mut board);
        let labels = board.label_bodies(&names, frame.font);
        overlay.place_tags(&mut board);
        let words = Words::of(scene.dimension());
        let mut paragraphs: Vec<_> = figure.lines.iter().cloned().map(Paragraph::plain).collect();
        paragraphs
            .extend(figure.claim.iter().flat_map(|claim| claim.lead(names.len(), loss.as_ref(), words)));
        let unlisted = loss.iter().filter(|loss| loss.sites() > 2 && !figure.lists_broken);
        paragraphs.extend(unlisted.map(|loss| Paragraph::small(loss.in_words(words))));
        paragraphs.extend(figure.claim.iter().flat_map(|claim| claim.small_print(words)));
        let caption = Caption::new(board.extent(), figure.title.as_deref(), &paragraphs, &overlay.keys);
        let gap = |a: usize, b: usize| frame.shapes[a].distance(&frame.shapes[b]);
        let colours = Palette::parse(&figure.colours)?.assign(&names, gap)?;
        Ok(Self { frame, colours, labels, overlay, caption })
    }
}
