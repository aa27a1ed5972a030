//! Lays out a planar scene: one panel, with the broken relations and the skeleton marked on it.

use separoid_core::scene::Plot;
use separoid_core::{Result, Scene};

use super::frame::Frame;
use super::overlay::Overlay;
use super::panel::{Content, Panel};
use super::plot::{self, DrawnPlot, Points};
use super::verdict;
use crate::figure::Figure;

/// `scene` is the figure's own, or its image on the axes of `plot`.
pub fn content(figure: &Figure, scene: &Scene, plot: Option<&Plot>) -> Result<Content> {
    let bodies = scene.planar()?;
    let frame = Frame::new(&bodies)?;
    let names = scene.names();
    let plot = plot.filter(|plot| plot::fits(plot, &frame, &bodies));
    let points = plot.map(|plot| Points::new(plot, &frame, &names));
    let mut overlay = Overlay::default();
    let paragraphs = verdict::describe(figure, Some(&frame), points.as_ref(), &mut overlay)?;
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, &names, table)?;
    }
    let mut panel = Panel::labelled(frame, &names, overlay.marks, points.as_ref());
    if let Some((plot, points)) = plot.zip(points) {
        let drawn = DrawnPlot::new(plot, &panel.frame, points, panel.extent);
        panel.extent = drawn.extent();
        panel.plot = Some(drawn);
    }
    Ok(Content { extent: panel.extent, panels: vec![panel], paragraphs, keys: overlay.keys })
}
