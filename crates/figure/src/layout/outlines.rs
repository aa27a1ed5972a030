//! Finds where the outlines of sets run along one another. The upper one is dashed there, so that the reader
//! can still follow each.

use separoid_core::exact::polygon::edges;
use separoid_core::scene::Point;

use super::frame::Frame;
use crate::geometry::{Segment, nearest_on_segment};

/// Outlines that are closer than this, in pixels, look like one.
const MERGING_DISTANCE: f64 = 0.4;
/// A shared stretch that is shorter than this, in pixels, is only a shallow crossing and is too short for
/// dashes.
const MIN_DASHED_LENGTH: f64 = 20.0;

/// Consecutive edges of a body's outline that lie over the same number of other outlines.
pub struct Stretch {
    /// The corners along the stretch, in the coordinates of the frame's hulls.
    pub corners: Vec<Point>,
    /// The number of outlines that lie under the stretch.
    pub covered: usize,
}

/// One edge of a body's outline.
struct Edge {
    ends: [Point; 2],
    /// The length on the page.
    length: f64,
    /// The number of outlines that lie under the edge.
    covered: usize,
}

/// Cuts the outline of `body` wherever it joins or leaves the outlines of the bodies `drawn_earlier`.
pub fn stretches(frame: &Frame, body: usize, drawn_earlier: &[usize]) -> Vec<Stretch> {
    let mut stretches: Vec<Stretch> = Vec::new();
    for run in measure_edges(frame, body, drawn_earlier).chunk_by(|a, b| a.covered == b.covered) {
        let length: f64 = run.iter().map(|edge| edge.length).sum();
        let covered = if length < MIN_DASHED_LENGTH { 0 } else { run[0].covered };
        let far_ends = run.iter().map(|edge| edge.ends[1]);
        if let Some(last) = stretches.last_mut()
            && last.covered == covered
        {
            last.corners.extend(far_ends);
        } else {
            let mut corners = vec![run[0].ends[0]];
            corners.extend(far_ends);
            stretches.push(Stretch { corners, covered });
        }
    }
    stretches
}

fn measure_edges(frame: &Frame, body: usize, drawn_earlier: &[usize]) -> Vec<Edge> {
    let is_near =
        |other: usize| frame.shapes[other].bounds.gap(&frame.shapes[body].bounds) < MERGING_DISTANCE;
    let neighbours: Vec<usize> = drawn_earlier.iter().copied().filter(|&other| is_near(other)).collect();
    let measure = |ends: [Point; 2]| {
        let [from, to] = ends.map(|end| frame.on_page(end));
        let covered = neighbours.iter().filter(|&&other| runs_along(frame, [from, to], other)).count();
        Edge { ends, length: from.distance(to), covered }
    };
    edges(&frame.hulls[body]).map(measure).collect()
}

/// Returns whether the middle and both ends of a segment on the page lie on the outline of `body`.
fn runs_along(frame: &Frame, [from, to]: Segment, body: usize) -> bool {
    [from.midpoint(to), from, to].into_iter().all(|point| {
        edges(&frame.hulls[body]).any(|edge| {
            let edge = edge.map(|end| frame.on_page(end));
            nearest_on_segment(edge, point).distance(point) < MERGING_DISTANCE
        })
    })
}
