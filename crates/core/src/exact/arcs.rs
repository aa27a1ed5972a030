//! The directions in which one body lies before another, as arcs between exactly sorted walls.
//!
//! Body i lies before body j on an open arc bounded by their inner tangents, and two groups are apart
//! exactly when the arcs of all their pairs share a direction. An arc spans at most half the circle, so
//! what two arcs share is again one arc.

use std::f64::consts::TAU;

use super::polygon::{Difference, hull};
use super::predicates::{Vector, by_angle};
use crate::scene::Point;
use crate::table::Group;

/// The cells `start..start + length`, counted round the circle. Cell k is the open arc from wall k to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Arc {
    pub start: u32,
    pub length: u32,
}

impl Arc {
    pub fn is_empty(self) -> bool {
        self.length == 0
    }
}

/// The arc of every ordered pair of bodies of a planar scene.
pub struct Arcs {
    sites: usize,
    /// Distinct directions of separating lines, anticlockwise. Each is there with its opposite.
    walls: Vec<Vector>,
    before: Vec<Arc>,
}

impl Arcs {
    pub fn new(bodies: &[impl AsRef<[Point]>]) -> Self {
        let hulls: Vec<_> = bodies.iter().map(|body| hull(body.as_ref())).collect();
        let sites = hulls.len();
        let reversed = |[from, to]: Vector| [to, from];
        // Each entry is a wall, the ordered pair that it bounds, and whether it is the end of that pair's arc.
        let mut ends = Vec::new();
        for i in 0..sites {
            for j in i + 1..sites {
                if let Some([right, left]) = Difference::new(&hulls[i], &hulls[j]).tangents() {
                    let (forth, back) = (i * sites + j, j * sites + i);
                    ends.extend([(left, forth, false), (reversed(right), forth, true)]);
                    ends.extend([(reversed(left), back, false), (right, back, true)]);
                }
            }
        }
        ends.sort_unstable_by(|a, b| by_angle(a.0, b.0));
        let mut walls: Vec<Vector> = Vec::new();
        let mut spans = vec![[0u32; 2]; sites * sites];
        for (wall, pair, is_end) in ends {
            if walls.last().is_none_or(|&last| by_angle(last, wall).is_ne()) {
                walls.push(wall);
            }
            spans[pair][usize::from(is_end)] = walls.len() as u32 - 1;
        }
        let cells = walls.len().max(1) as u32;
        let before =
            spans.iter().map(|&[start, end]| Arc { start, length: (end + cells - start) % cells }).collect();
        Self { sites, walls, before }
    }

    pub fn sites(&self) -> usize {
        self.sites
    }

    /// The walls, sorted by [`by_angle`].
    pub fn walls(&self) -> &[Vector] {
        &self.walls
    }

    /// The number of cells round the circle. Cells `k` and `k + cells / 2` are opposite.
    pub fn cells(&self) -> u32 {
        self.walls.len() as u32
    }

    /// The angle in [0, 2π) of the view direction at which cell `wall` begins. Rounded.
    pub fn angle(&self, wall: u32) -> f64 {
        let [from, to] = self.walls[wall as usize % self.walls.len()];
        (from[0] * 0.5 - to[0] * 0.5).atan2(to[1] * 0.5 - from[1] * 0.5).rem_euclid(TAU)
    }

    /// The directions along which body `i` ends before body `j` starts.
    #[inline]
    pub fn before(&self, i: usize, j: usize) -> Arc {
        self.before[i * self.sites + j]
    }

    /// The directions in both arcs.
    #[inline]
    pub fn meet(&self, x: Arc, y: Arc) -> Arc {
        let ahead = |from: Arc, to: Arc| {
            if to.start >= from.start { to.start - from.start } else { to.start + self.cells() - from.start }
        };
        match (ahead(x, y), ahead(y, x)) {
            (offset, _) if offset < x.length => {
                Arc { start: y.start, length: y.length.min(x.length - offset) }
            }
            (_, offset) if offset < y.length => {
                Arc { start: x.start, length: x.length.min(y.length - offset) }
            }
            _ => Arc::default(),
        }
    }

    /// The witnessing cone: the directions along which all of `a` lies before all of `b`.
    pub fn cone(&self, a: Group, b: Group) -> Arc {
        let mut shared: Option<Arc> = None;
        for i in a.iter() {
            for j in b.iter() {
                let arc = shared.map_or(self.before(i, j), |arc| self.meet(arc, self.before(i, j)));
                if arc.is_empty() {
                    return Arc::default();
                }
                shared = Some(arc);
            }
        }
        shared.unwrap_or_default()
    }

    pub fn is_apart(&self, pair: &crate::Pair) -> bool {
        !self.cone(pair.a, pair.b).is_empty()
    }
}
