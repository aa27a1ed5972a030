//! The half-circle of views, cut exactly into slots, and the `f64` angles that fall in them.
//!
//! A view and its opposite certify the same pairs, so directions are taken modulo π. Slot 2k is wall k
//! itself and slot 2k + 1 is the open cell after it.

use std::f64::consts::PI;

use crate::exact::arcs::{Arc, Arcs};
use crate::exact::predicates::{Vector, by_angle};

/// The slots `start..start + length`, counted round the circle. It begins and ends with a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub start: usize,
    pub length: usize,
}

#[derive(Clone, Debug)]
pub struct Circle {
    /// The separating directions all the way round, as [`Arcs`] sorts them.
    walls: Vec<Vector>,
    /// An angle that falls in each slot, where there is one.
    reach: Vec<Option<f64>>,
}

impl Circle {
    /// How many neighbouring numbers are tried on each side of a thin cell; `atan2` errs by fewer.
    const PROBES: usize = 8;

    pub fn new(arcs: &Arcs) -> Self {
        let walls = arcs.walls().to_vec();
        let mut circle = Self { reach: vec![None; walls.len().max(1)], walls };
        let count = circle.walls.len();
        // Angles in [0, π) come first. The opposite ones are other numbers, and may hit what those miss.
        for wall in (count / 2..count).chain(0..count / 2) {
            let cell = (2 * wall + 1) % count;
            if circle.reach[cell].is_some() {
                continue;
            }
            let middle = circle.wall_angle(wall) + circle.width(Run { start: cell, length: 1 }) / 2.0;
            let middle = if middle > PI { middle - PI } else { middle };
            let (mut up, mut down) = (middle, middle);
            for _ in 0..=Self::PROBES {
                for angle in [up, down] {
                    let slot = circle.slot(angle);
                    circle.reach[slot].get_or_insert(angle);
                }
                if circle.reach[cell].is_some() {
                    break;
                }
                (up, down) = (up.next_up(), down.next_down());
            }
        }
        let slot = circle.slot(0.0);
        circle.reach[slot].get_or_insert(0.0);
        circle
    }

    pub fn slots(&self) -> usize {
        self.reach.len()
    }

    /// The slots of an arc that is not empty.
    pub fn run(&self, arc: Arc) -> Run {
        Run { start: (2 * arc.start as usize + 1) % self.slots(), length: 2 * arc.length as usize - 1 }
    }

    /// How many slots `slot` is past the start of `run`, if it is in the run.
    pub fn offset(&self, run: Run, slot: usize) -> Option<usize> {
        let offset = if slot >= run.start { slot - run.start } else { slot + self.slots() - run.start };
        (offset < run.length).then_some(offset)
    }

    /// The slot of the direction (cos, sin) of a finite angle. Exact for those two numbers.
    pub fn slot(&self, angle: f64) -> usize {
        let (sin, cos) = angle.sin_cos();
        let across = [[0.0, 0.0], [-sin, cos]];
        let position = match self.walls.binary_search_by(|&wall| by_angle(wall, across)) {
            Ok(wall) => 2 * wall,
            Err(next) => 2 * next + self.slots() - 1,
        };
        position % self.slots()
    }

    /// An angle in the slot, if any falls in it.
    pub fn reach(&self, slot: usize) -> Option<f64> {
        self.reach[slot]
    }

    /// The view across a wall, from −π to π. Rounded.
    fn wall_angle(&self, wall: usize) -> f64 {
        let [from, to] = self.walls[wall];
        let along = |scale: f64| [0, 1].map(|axis| to[axis] * scale - from[axis] * scale);
        let [x, y] = if along(1.0).iter().all(|c| c.is_finite()) { along(1.0) } else { along(0.5) };
        if x == 0.0 && y < 0.0 { PI } else { (-x).atan2(y) }
    }

    /// Where a run begins, from 0 to π. Rounded.
    pub fn begin(&self, run: Run) -> f64 {
        self.wall_angle(self.walls.len() / 2 + run.start / 2)
    }

    /// The angle that a run spans. Rounded.
    pub fn width(&self, run: Run) -> f64 {
        let half = self.walls.len() / 2;
        let angle = |wall: usize| self.wall_angle(half + wall % half);
        let (first, last) = (run.start / 2, (run.start + run.length) / 2);
        (angle(last) - angle(first) + if last >= half { PI } else { 0.0 }).clamp(0.0, PI)
    }

    /// The angle midway through what `runs` share around `slot`, which all of them hold: the view that
    /// can turn farthest and keep them. Where rounding takes that out, any angle in the slot; failing
    /// that, the nearest miss.
    pub fn aim(&self, slot: usize, runs: impl Iterator<Item = Run>) -> f64 {
        let room = runs.filter_map(|run| self.offset(run, slot).map(|offset| (offset, run.length - offset)));
        let Some((behind, ahead)) = room.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))) else {
            return self.reach[slot].unwrap_or(0.0);
        };
        let shared = Run { start: (slot + self.slots() - behind) % self.slots(), length: behind + ahead };
        let middle = (self.begin(shared) + self.width(shared) / 2.0).rem_euclid(PI);
        if self.offset(shared, self.slot(middle)).is_some() {
            return middle;
        }
        let mut slots = (0..shared.length).map(|k| (shared.start + k) % self.slots());
        slots.find_map(|slot| self.reach[slot]).unwrap_or(middle)
    }
}
