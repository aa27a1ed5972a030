//! Finds the region of every zone, by walking along each edge and noting which bodies lie on either side of it.

use std::collections::HashMap;

use super::area::enclosed_area;
use super::clip::{Outline, Span};
use super::cut::{Cut, Piece};
use crate::exact::polygon::{edges, hull};
use crate::exact::predicates::{Vector, turn};
use crate::scene::Point;
use crate::sets::zone_order;
use crate::{Group, Result, Scene, Sets, Zone};

/// The part of the plane that is inside some bodies and outside all the others. It has positive area, and may be in
/// several parts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The bodies that the region is inside, each by its position in the scene.
    pub sites: Group,
    /// The area, which is right to six digits or better, and is never zero.
    pub area: f64,
    /// The pieces of outline around the region, in no order. Each is a rounded segment with the region on its left.
    pub outline: Vec<[[f64; 2]; 2]>,
}

impl Region {
    /// Looks for a point that, in exact arithmetic, is on no outline and inside exactly the region's bodies. A region
    /// may be too thin to hold any point with `f64` coordinates.
    #[doc(hidden)]
    pub fn witness(&self, hulls: &[Vec<Point>]) -> Option<Point> {
        // Step into the region from the middle of each piece of outline, by ever smaller fractions of its length.
        for halvings in 1..f64::MANTISSA_DIGITS as i32 {
            let step = 0.5f64.powi(halvings);
            for &[p, q] in &self.outline {
                let x = p[0] / 2.0 + q[0] / 2.0 + step * (p[1] - q[1]);
                let y = p[1] / 2.0 + q[1] / 2.0 + step * (q[0] - p[0]);
                if x.is_finite() && y.is_finite() && self.strictly_contains([x, y], hulls) {
                    return Some([x, y]);
                }
            }
        }
        None
    }

    /// Returns whether a point is strictly inside the region's bodies, and strictly outside all others that have area.
    fn strictly_contains(&self, point: Point, hulls: &[Vec<Point>]) -> bool {
        hulls.iter().enumerate().filter(|(_, hull)| has_area(hull)).all(|(site, hull)| {
            let mut turns = edges(hull).map(|[p, q]| turn(p, q, point));
            if self.sites.contains(site) {
                turns.all(|side| side.is_gt())
            } else {
                turns.any(|side| side.is_lt())
            }
        })
    }
}

fn has_area(hull: &[Point]) -> bool {
    hull.len() > 2
}

/// Returns the region of every zone of a planar scene, those of fewer bodies first. A body that is a point or a
/// segment is in no zone.
///
/// ```
/// use separoid_core::{Body, Scene, exact};
/// let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 2.0, 0.0], [x + 2.0, 2.0], [x, 2.0]]);
/// let regions = exact::regions(&Scene::new(vec![square("a", 0.0), square("b", 1.5)])?)?;
/// assert_eq!(regions.iter().map(|region| region.area).collect::<Vec<_>>(), [3.0, 3.0, 1.0]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// The scene is not planar.
pub fn regions(scene: &Scene) -> Result<Vec<Region>> {
    let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
    Ok(regions_of(&hulls))
}

/// Returns the sets that a planar scene shows. The count of each zone is its area.
///
/// # Errors
/// The scene is not planar, or its area is past the range of `f64`.
pub fn sets(scene: &Scene) -> Result<Sets> {
    let zones = regions(scene)?.into_iter().map(|region| Zone::new(region.sites, region.area)).collect();
    Ok(Sets::new(scene.names(), zones)?.with_id(scene.id().map(String::from)))
}

/// Does the same as [`regions`], for bodies that are results of [`hull`].
pub fn regions_of(hulls: &[Vec<Point>]) -> Vec<Region> {
    // Of equal bodies the first stands for all. Finding that their edges coincide would take the slow, exact path.
    let mut stands_for = vec![Group::default(); hulls.len()];
    let mut outlines = Vec::new();
    for (site, hull) in hulls.iter().enumerate() {
        let first_equal = hulls.iter().position(|other| other == hull).unwrap_or(site);
        stands_for[first_equal] = stands_for[first_equal].with(site);
        if first_equal == site && has_area(hull) {
            outlines.push((site, Outline::new(hull)));
        }
    }

    let mut borders = Borders::default();
    for &(site, _) in &outlines {
        for edge in edges(&hulls[site]) {
            borders.add_edge(site, edge, &outlines);
        }
    }

    let mut regions = Vec::with_capacity(borders.pieces.len());
    for (zone, pieces) in borders.pieces {
        let sites = zone.iter().fold(zone, |all, site| all | stands_for[site]);
        let outline: Vec<Vector> =
            pieces.iter().map(|piece| piece.ends.map(|end| end.point(piece.edge))).collect();
        regions.push(Region { sites, area: enclosed_area(&pieces, &outline), outline });
    }
    regions.sort_by(|a, b| zone_order(&a.sites, &b.sites));
    regions
}

/// A place on an edge at which the bodies on its left and on its right change.
struct Event {
    place: Cut,
    /// The position in [`Borders::spans`] of the span that starts or ends here, or `None` at the end of the edge.
    span: Option<usize>,
}

/// Collects the pieces of outline that border each zone.
#[derive(Default)]
struct Borders {
    pieces: HashMap<Group, Vec<Piece>>,
    /// The other bodies that the current edge passes through, each as its site and its span.
    spans: Vec<(usize, Span)>,
    /// The events of the current edge, in order along it.
    events: Vec<Event>,
}

impl Borders {
    /// Cuts an edge of `site` wherever it enters or leaves another body, and gives each piece to the zones on its
    /// two sides.
    fn add_edge(&mut self, site: usize, edge: Vector, outlines: &[(usize, Outline)]) {
        self.find_events(site, edge, outlines);

        // Hulls run anticlockwise, so the edge's own body is on its left.
        let mut left = Group::single(site);
        let mut right = Group::default();
        let mut from = Cut::START;
        for &Event { place: to, span } in &self.events {
            // Where several outlines coincide, each of their bodies is on one side only. The first of them adds the
            // piece, so that it is added once.
            let has_length = from.compare(&to, edge).is_lt();
            if has_length && left.symmetric_difference(right).first() == Some(site) {
                self.pieces.entry(left).or_default().push(Piece { edge, ends: [from, to] });
                if !right.is_empty() {
                    self.pieces.entry(right).or_default().push(Piece { edge, ends: [to, from] });
                }
            }
            // The start of a span adds its body, and the end removes it again.
            if let Some(position) = span {
                let (other, span) = &self.spans[position];
                if span.covers_left {
                    left = left.toggled(*other);
                }
                if span.covers_right {
                    right = right.toggled(*other);
                }
            }
            from = to;
        }
    }

    /// Fills `spans` and `events` for an edge of `site`.
    fn find_events(&mut self, site: usize, edge: Vector, outlines: &[(usize, Outline)]) {
        self.spans.clear();
        self.events.clear();
        for (other, outline) in outlines {
            if *other != site
                && let Some(span) = outline.clip(edge)
            {
                let position = Some(self.spans.len());
                self.events.push(Event { place: span.start, span: position });
                self.events.push(Event { place: span.end, span: position });
                self.spans.push((*other, span));
            }
        }
        self.events.push(Event { place: Cut::END, span: None });
        self.events.sort_by(|a, b| a.place.compare(&b.place, edge));
    }
}
