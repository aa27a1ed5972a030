//! Where the outlines of sets run along one another, so that each can still be followed.

use separoid_core::exact::polygon::edges;
use separoid_core::scene::Point;

use super::frame::Frame;
use super::shape::foot;

/// Outlines this many pixels apart look like one.
const SAME: f64 = 0.4;
/// A shorter stretch is only a shallow crossing, and has no room for dashes.
const SHORTEST: f64 = 20.0;

/// Some of a body's outline.
pub struct Stretch {
    pub corners: Vec<Point>,
    /// How many outlines lie under it.
    pub covered: usize,
}

/// The outline of `body`, cut where it joins or leaves those of `earlier` bodies.
pub fn stretches(frame: &Frame, body: usize, earlier: &[usize]) -> Vec<Stretch> {
    let on_page = |edge: [Point; 2]| edge.map(|end| frame.on_page(end));
    let is_near = |&&other: &&usize| frame.shapes[other].bounds.gap(&frame.shapes[body].bounds) < SAME;
    let near: Vec<_> = earlier.iter().filter(is_near).map(|&other| &frame.hulls[other]).collect();
    let covered = |edge: [Point; 2]| {
        let [from, to] = on_page(edge);
        let runs_along = |hull: &&&Vec<Point>| {
            let is_on = |point| edges(hull).any(|side| foot(on_page(side), point).distance(point) < SAME);
            [from.midpoint(to), from, to].into_iter().all(is_on)
        };
        near.iter().filter(runs_along).count()
    };
    let sides: Vec<_> = edges(&frame.hulls[body]).map(|edge| (edge, covered(edge))).collect();
    let mut stretches: Vec<Stretch> = Vec::new();
    for run in sides.chunk_by(|a, b| a.1 == b.1) {
        let length: f64 =
            run.iter().map(|&(edge, _)| on_page(edge)).map(|[from, to]| from.distance(to)).sum();
        let (covered, ends) =
            (if length < SHORTEST { 0 } else { run[0].1 }, run.iter().map(|(edge, _)| edge[1]));
        match stretches.last_mut() {
            Some(last) if last.covered == covered => last.corners.extend(ends),
            _ => {
                stretches.push(Stretch { corners: [run[0].0[0]].into_iter().chain(ends).collect(), covered })
            }
        }
    }
    stretches
}
