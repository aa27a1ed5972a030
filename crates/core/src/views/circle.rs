//! Cuts the half-circle of views exactly into slots, and converts between slots and `f64` angles.
//!
//! A *wall* is a direction at which two bodies start or cease to be seen apart, and a *cell* is the open range
//! between two walls. Slot 2k is wall k itself, and slot 2k + 1 is the cell after it. A view and its opposite certify
//! the same pairs, so directions are taken modulo π.
//!
//! The slot of an angle is found by exact predicates. The angle of a slot is rounded, so it is looked up again
//! before it is said to lie in that slot.

use std::f64::consts::PI;

use crate::exact::arcs::{Arc, Arcs};
use crate::exact::predicates::{Vector, by_angle};

/// This number of neighbouring `f64`s is tried on each side of a thin cell's middle. `atan2` errs by fewer.
const PROBES: usize = 8;

/// The slots `start..start + length`, counted round the circle. A run begins and ends with a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub start: usize,
    pub length: usize,
}

/// The slots of one scene.
#[derive(Clone, Debug)]
pub struct Circle {
    /// The walls all the way round, as [`Arcs`] sorts them. Each is there with its opposite, so the half-circle has
    /// as many slots as this has walls.
    walls: Vec<Vector>,
    /// For each slot, an angle that falls in it, if one was found.
    angles: Vec<Option<f64>>,
}

impl Circle {
    pub fn new(arcs: &Arcs) -> Self {
        let walls = arcs.walls().to_vec();
        let wall_count = walls.len();
        let mut circle = Self { walls, angles: vec![None; wall_count.max(1)] };
        // Angles in [0, π) come first. The opposite angles are other numbers, and may hit a cell that those miss.
        for wall in (wall_count / 2..wall_count).chain(0..wall_count / 2) {
            circle.probe_cell_after(wall);
        }
        circle.record(0.0);
        circle
    }

    /// Looks for an angle in the cell after a wall, outward from the cell's rounded middle.
    fn probe_cell_after(&mut self, wall: usize) {
        let cell = (2 * wall + 1) % self.slots();
        if self.angles[cell].is_some() {
            return;
        }
        let mut middle = self.wall_angle(wall) + self.width(Run { start: cell, length: 1 }) / 2.0;
        if middle > PI {
            middle -= PI;
        }
        let mut above = middle;
        let mut below = middle;
        for _ in 0..=PROBES {
            self.record(above);
            self.record(below);
            if self.angles[cell].is_some() {
                return;
            }
            above = above.next_up();
            below = below.next_down();
        }
    }

    /// Makes `angle` the angle of the slot that it falls in, unless that slot has one.
    fn record(&mut self, angle: f64) {
        let slot = self.slot(angle);
        self.angles[slot].get_or_insert(angle);
    }

    /// Returns the number of slots.
    pub fn slots(&self) -> usize {
        self.angles.len()
    }

    /// Returns the slots of an arc that is not empty.
    pub fn run(&self, arc: Arc) -> Run {
        Run { start: (2 * arc.start as usize + 1) % self.slots(), length: 2 * arc.length as usize - 1 }
    }

    /// Returns the number of slots from the start of `run` to `slot`, going round the circle.
    fn offset(&self, run: Run, slot: usize) -> usize {
        if slot >= run.start { slot - run.start } else { slot + self.slots() - run.start }
    }

    /// Returns whether `slot` is in `run`.
    pub fn contains(&self, run: Run, slot: usize) -> bool {
        self.offset(run, slot) < run.length
    }

    /// Returns the slot of a finite angle. The answer is exact for the angle's cosine and sine as `f64`s.
    pub fn slot(&self, angle: f64) -> usize {
        // Walls are directions of separating lines, which are perpendicular to the view.
        let (sin, cos) = angle.sin_cos();
        let perpendicular = [[0.0, 0.0], [-sin, cos]];
        let position = match self.walls.binary_search_by(|&wall| by_angle(wall, perpendicular)) {
            Ok(wall) => 2 * wall,
            Err(next_wall) => 2 * next_wall + self.slots() - 1,
        };
        position % self.slots()
    }

    /// Returns an angle that falls in the slot, if one is known.
    pub fn angle_in(&self, slot: usize) -> Option<f64> {
        self.angles[slot]
    }

    /// Returns the rounded angle of the view that is perpendicular to a wall, from −π to π.
    fn wall_angle(&self, wall: usize) -> f64 {
        let [from, to] = self.walls[wall];
        let scaled = |scale: f64| [0, 1].map(|axis| to[axis] * scale - from[axis] * scale);
        let overflows = scaled(1.0).iter().any(|coordinate| !coordinate.is_finite());
        let [x, y] = scaled(if overflows { 0.5 } else { 1.0 });
        // For a wall that points straight down, the sign of zero would choose between π and −π.
        if x == 0.0 && y < 0.0 { PI } else { (-x).atan2(y) }
    }

    /// Returns the rounded angle at which a run begins, from 0 to π.
    pub fn start_angle(&self, run: Run) -> f64 {
        self.wall_angle(self.walls.len() / 2 + run.start / 2)
    }

    /// Returns the rounded angle that a run spans.
    pub fn width(&self, run: Run) -> f64 {
        // The second half of the walls have their angles from 0 to π.
        let half = self.walls.len() / 2;
        let angle = |wall: usize| self.wall_angle(half + wall % half);
        let first_wall = run.start / 2;
        let last_wall = (run.start + run.length) / 2;
        let wrapped = if last_wall >= half { PI } else { 0.0 };
        (angle(last_wall) - angle(first_wall) + wrapped).clamp(0.0, PI)
    }

    /// Returns the slots around `slot` that are common to those of `runs` that hold it, or `None` if none does.
    fn intersection_around(&self, slot: usize, runs: impl Iterator<Item = Run>) -> Option<Run> {
        let mut runs = runs.filter(|&run| self.contains(run, slot)).peekable();
        runs.peek()?;
        let mut behind = usize::MAX;
        let mut ahead = usize::MAX;
        for run in runs {
            let offset = self.offset(run, slot);
            behind = behind.min(offset);
            ahead = ahead.min(run.length - offset);
        }
        Some(Run { start: (slot + self.slots() - behind) % self.slots(), length: behind + ahead })
    }

    /// Returns the angle in the middle of the intersection of those `runs` that hold `slot`. That view can turn
    /// farthest and stay in them all.
    ///
    /// Where rounding takes the middle out of the intersection, any angle in the intersection is returned. If there
    /// is none, the rounded middle is the nearest miss.
    pub fn central_angle(&self, slot: usize, runs: impl Iterator<Item = Run>) -> f64 {
        let Some(common) = self.intersection_around(slot, runs) else {
            return self.angles[slot].unwrap_or(0.0);
        };
        let middle = (self.start_angle(common) + self.width(common) / 2.0).rem_euclid(PI);
        if self.contains(common, self.slot(middle)) {
            return middle;
        }
        let mut slots = (0..common.length).map(|offset| (common.start + offset) % self.slots());
        slots.find_map(|slot| self.angles[slot]).unwrap_or(middle)
    }
}
