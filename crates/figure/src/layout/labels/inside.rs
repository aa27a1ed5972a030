//! Places a label inside its body, in a part where it cannot be taken for the label of a neighbour.
//!
//! The search tries the centres of a coarse grid over the body, and then those of a fine grid around the best
//! one. A place is scored by its *clearance*, the distance from the label's box to the nearest outline that
//! it must not cross.

use glam::DVec2;

use super::label::Label;
use super::obstacles::{MIN_GAP, Obstacles};
use crate::geometry::{Rect, Shape, min_by_cost};

/// A place with less clearance than this, in pixels, is refused.
const MIN_CLEARANCE: f64 = 1.5;
/// The clearance that a place loses for each pixel between it and the centre of the body.
const OFF_CENTRE_PENALTY: f64 = 0.08;
/// The clearance that a place loses for each line that runs through it.
const LINE_PENALTY: f64 = 40.0;
/// A body that sticks out of another by no more than this, in pixels, looks as if it is inside it.
const NESTING_TOLERANCE: f64 = 1.0;
/// The number of steps from the middle of the coarse grid to its edge.
const COARSE_STEPS: i32 = 14;
/// The number of steps into which the fine grid divides one coarse step.
const FINE_STEPS: i32 = 4;

/// Places the best variant of `name` that fits inside `body`, if there is one, and adds it to the obstacles.
pub fn place(obstacles: &mut Obstacles, body: usize, name: &str, font_size: f64) -> Option<Label> {
    let search = Search::new(obstacles, body);
    for mut label in Label::name_variants(name, font_size, body) {
        if let Some(rect) = search.best_place(label.rect.half) {
            label.rect = rect;
            obstacles.boxes.push(rect);
            return Some(label);
        }
    }
    None
}

/// The search for a place within one body.
struct Search<'a> {
    obstacles: &'a Obstacles<'a>,
    shape: &'a Shape,
    centre: DVec2,
    /// The other bodies that the label must stay out of.
    neighbours: Vec<&'a Shape>,
}

impl<'a> Search<'a> {
    fn new(obstacles: &'a Obstacles, body: usize) -> Self {
        let shape = &obstacles.shapes[body];
        // A body that surrounds this one cannot be avoided, and a label is read as naming the innermost body
        // anyway. One with the same outline is a neighbour, which sends both labels outside.
        let surrounds = |other: &Shape| other.contains(shape, NESTING_TOLERANCE) && !other.coincides(shape);
        let mut neighbours = Vec::new();
        for (index, other) in obstacles.shapes.iter().enumerate() {
            let is_near = other.bounds.gap(&shape.bounds) < MIN_GAP;
            if index != body && is_near && !surrounds(other) {
                neighbours.push(other);
            }
        }
        Self { obstacles, shape, centre: shape.centre(), neighbours }
    }

    /// Returns the best place for a box whose half size is `half`, if it fits anywhere.
    fn best_place(&self, half: DVec2) -> Option<Rect> {
        // The coarse grid spans the places at which the box stays within the body's bounds.
        let middle = Rect { centre: self.shape.bounds.centre, half };
        let coarse_step = (self.shape.bounds.half - half) / f64::from(COARSE_STEPS);
        let coarse_best = self.best_on_grid(middle, coarse_step, COARSE_STEPS)?;
        self.best_on_grid(coarse_best, coarse_step / f64::from(FINE_STEPS), FINE_STEPS)
    }

    /// Moves `middle` by up to `steps` times `step` along each axis, and returns the place of highest score.
    fn best_on_grid(&self, middle: Rect, step: DVec2, steps: i32) -> Option<Rect> {
        let mut candidates = Vec::new();
        for column in -steps..=steps {
            for row in -steps..=steps {
                let offset = step * DVec2::new(f64::from(column), f64::from(row));
                let rect = Rect { centre: middle.centre + offset, half: middle.half };
                if let Some(score) = self.score(&rect) {
                    candidates.push((rect, score));
                }
            }
        }
        let (best, _) = min_by_cost(candidates.into_iter(), |(_, score)| -score)?;
        Some(best)
    }

    /// Returns the clearance of a place less its penalties, or `None` if the label cannot go there.
    fn score(&self, rect: &Rect) -> Option<f64> {
        let clearance = self.clearance(rect);
        let fits = clearance >= MIN_CLEARANCE && self.obstacles.is_free(rect);
        if !fits {
            return None;
        }
        let off_centre = rect.centre.distance(self.centre);
        let lines = self.obstacles.lines_through(rect) as f64;
        Some(clearance - OFF_CENTRE_PENALTY * off_centre - LINE_PENALTY * lines)
    }

    /// Returns the distance from `rect` to the body's outline or the nearest neighbour. It stops early once
    /// that is known to be too small.
    fn clearance(&self, rect: &Rect) -> f64 {
        let mut clearance = self.shape.depth(rect);
        for neighbour in &self.neighbours {
            if clearance < MIN_CLEARANCE {
                break;
            }
            clearance = clearance.min(neighbour.gap(rect, clearance));
        }
        clearance
    }
}
