//! Lays out a planar scene: one panel, with the broken relations and the skeleton marked on it.

use glam::DVec2;
use separoid_core::scene::Plot;
use separoid_core::{Result, Scene};

use super::fit::{Picture, Room};
use super::frame::Frame;
use super::legend::{Names, Naming};
use super::overlay::Overlay;
use super::panel::{Content, Panel};
use super::plot::{self, DrawnPlot, Points};
use super::verdict;
use super::zone_text::COUNT_FONT_SIZE;
use crate::figure::Figure;

pub struct PlanarPicture<'a> {
    figure: &'a Figure<'a>,
    frame: Frame,
    names: Names,
    plot: Option<&'a Plot>,
}

impl<'a> PlanarPicture<'a> {
    /// `scene` is the figure's own, or its image on the axes of `plot`.
    pub fn new(figure: &'a Figure, scene: &Scene, plot: Option<&'a Plot>, naming: Naming) -> Result<Self> {
        let bodies = scene.planar()?;
        let frame = Frame::new(&bodies)?;
        let plot = plot.filter(|plot| plot::fits(plot, &frame, &bodies));
        Ok(Self { figure, frame, names: Names::of_sites(scene.sites(), naming), plot })
    }
}

impl Picture for PlanarPicture<'_> {
    fn body_size(&self, _: Option<f64>) -> DVec2 {
        self.frame.bounds().size()
    }

    fn lay_out(&self, room: Room) -> Result<Content> {
        let Self { figure, plot, .. } = *self;
        let sites = figure.scene.sites();
        let mut frame = self.frame.zoomed(room.zoom);
        if room.width.is_some() {
            // With no zones to count, it is the names that have the font size that was asked for.
            frame.font_size = COUNT_FONT_SIZE;
        }
        let points = plot.map(|plot| Points::new(plot, &frame, sites));
        let mut overlay = Overlay::default();
        let paragraphs = verdict::describe(figure, Some(&frame), points.as_ref(), &mut overlay)?;
        if let Some(table) = figure.skeleton {
            overlay.add_skeleton(&frame, sites, table)?;
        }
        if figure.is_bare {
            overlay.strip();
        }
        let axis_width = if plot.is_some() { plot::USUAL_AXIS_WIDTH } else { 0.0 };
        let label_width = room.label_width().map(|width| width - axis_width);
        let mut panel = Panel::labelled(frame, &self.names, overlay.marks, points.as_ref(), label_width);
        if let Some((plot, points)) = plot.zip(points) {
            let drawn = DrawnPlot::new(plot, &panel.frame, points, panel.extent);
            panel.extent = drawn.extent();
            panel.plot = Some(drawn);
        }
        let legend = self.names.legend.clone();
        Ok(Content { extent: panel.extent, panels: vec![panel], paragraphs, keys: overlay.keys, legend })
    }
}
