//! The pictures of a figure, as the layout hands them to the writers.

use glam::{DVec2, DVec3};
use separoid_core::{Group, Pair};

use super::caption::{Caption, Key, Paragraph};
use super::frame::Frame;
use super::labels::{self, Label, Obstacles};
use super::legend::Names;
use super::marks::{self, Mark};
use super::plot::{DrawnPlot, Points};
use super::shading::FacetsByShade;
use crate::geometry::{Rect, Segment};

/// The pictures of a figure, and the text that is to go under them.
pub struct Content {
    pub panels: Vec<Panel>,
    /// The box around all the panels.
    pub extent: Rect,
    pub paragraphs: Vec<Paragraph>,
    pub keys: Vec<Key>,
    /// The entries of the legend, each with its body.
    pub legend: Vec<(usize, String)>,
}

impl Content {
    /// Iterates over the leaders of all labels.
    pub fn leaders(&self) -> impl Iterator<Item = Segment> {
        self.panels.iter().flat_map(|panel| &panel.labels).filter_map(|label| label.leader)
    }

    /// Returns the total area of the labels on leaders that lie on bodies.
    pub fn covering_area(&self) -> f64 {
        let mut area = 0.0;
        for panel in &self.panels {
            for Label { rect, leader, .. } in &panel.labels {
                if leader.is_some() && panel.frame.shapes.iter().any(|shape| shape.gap(rect, 0.0) < 0.0) {
                    area += rect.size().element_product();
                }
            }
        }
        area
    }
}

/// One picture: the whole of a planar figure, or one view of a solid one.
pub struct Panel {
    pub frame: Frame,
    pub labels: Vec<Label>,
    pub marks: Vec<Mark>,
    /// The box around the bodies, labels and marks.
    pub extent: Rect,
    /// The zones, if this is a picture of sets.
    pub zones: Vec<DrawnZone>,
    /// The sets that are not painted, because an equal set is.
    pub duplicates: Group,
    /// The frame around the sets, if some members are in none of them.
    pub universe: Option<Rect>,
    /// The direction and the place of the panel, if it is a view of a solid scene.
    pub view: Option<View>,
    /// The points and the axes, if the bodies are the hulls of labelled points.
    pub plot: Option<DrawnPlot>,
}

impl Panel {
    /// Places a label for each body, and then the tags of the marks. They keep clear of the crosses among `points`,
    /// and within `width`.
    pub fn labelled(
        frame: Frame,
        names: &Names,
        mut marks: Vec<Mark>,
        points: Option<&Points>,
        width: Option<f64>,
    ) -> Self {
        let mut obstacles = Obstacles::new(&frame.shapes, width);
        marks::reserve(&marks, &mut obstacles);
        if let Some(points) = points {
            points.reserve(&mut obstacles);
        }
        let labels = labels::label_bodies(&mut obstacles, &names.labels, frame.font_size);
        marks::place_tags(&mut marks, &mut obstacles);
        let extent = obstacles.extent();
        Self {
            frame,
            labels,
            marks,
            extent,
            zones: Vec::new(),
            duplicates: Group::default(),
            universe: None,
            view: None,
            plot: None,
        }
    }

    /// Returns whether this is a picture of sets.
    pub fn shows_sets(&self) -> bool {
        !self.zones.is_empty()
    }
}

/// A zone of a picture of sets: the part of the page that lies in exactly the sets `sites`.
pub struct DrawnZone {
    pub sites: Group,
    /// The closed outlines of the zone's parts and holes.
    pub loops: Vec<Vec<DVec2>>,
    /// The lines that hatch the zone, if it has no members.
    pub hatching: Option<Vec<Segment>>,
    /// The reason why every drawing by convex shapes has this empty zone, if one is known.
    pub proof: Option<String>,
}

/// What a panel needs besides its picture to be one view of a solid scene.
pub struct View {
    /// The direction in space that points to the right on the page.
    pub right: DVec3,
    /// The direction in space that points up on the page.
    pub up: DVec3,
    /// The separations that are best seen in this view.
    pub separations: Vec<Pair>,
    /// The translation that takes the panel to its place on the page.
    pub shift: DVec2,
    /// The view's title, and the list of what it shows.
    pub caption: Caption,
    /// The bodies from the farthest to the nearest.
    pub back_to_front: Vec<usize>,
    /// The visible facets of each body. The list is empty if the bodies are not shaded.
    pub facets: Vec<FacetsByShade>,
}
