//! Lays out a planar scene: one panel, with the broken relations and the skeleton marked on it.

use separoid_core::Result;

use super::frame::Frame;
use super::overlay::Overlay;
use super::panel::{Content, Panel};
use super::verdict;
use crate::figure::Figure;

pub fn content(figure: &Figure) -> Result<Content> {
    let frame = Frame::new(&figure.scene.planar()?)?;
    let names = figure.scene.names();
    let mut overlay = Overlay::default();
    let paragraphs = verdict::describe(figure, Some(&frame), &mut overlay)?;
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, &names, table)?;
    }
    let panel = Panel::labelled(frame, &names, overlay.marks);
    Ok(Content { extent: panel.extent, panels: vec![panel], paragraphs, keys: overlay.keys })
}
