//! The directions in which one planar body lies wholly before another.
//!
//! Body i lies before body j on an open *arc* of directions, bounded by their two inner tangents. The tangents of
//! all pairs, sorted by exact predicates, are the *walls*, and they cut the circle of directions into *cells*. Every
//! arc is a run of cells, so after the sort all questions are answered in integers.
//!
//! Two groups are apart exactly when the arcs of all their pairs share a direction. An arc spans at most half the
//! circle, so what two arcs share is again one arc.

use std::f64::consts::TAU;

use super::polygon::{Difference, hull};
use super::predicates::{Vector, by_angle};
use crate::scene::Point;
use crate::table::{Group, Pair};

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
    /// The distinct directions of the inner tangents, anticlockwise. The opposite of a wall is a wall too.
    walls: Vec<Vector>,
    /// The arc on which body i lies before body j is at `i * sites + j`.
    before: Vec<Arc>,
}

/// One of the two tangents that bound the arc of an ordered pair of bodies.
struct Boundary {
    tangent: Vector,
    /// The position of the arc in [`Arcs::before`].
    arc: usize,
    /// Whether the arc ends here, going anticlockwise. Otherwise it starts here.
    is_end: bool,
}

/// Lists both boundaries of the arc of every ordered pair of hulls that are apart.
fn boundaries(hulls: &[Vec<Point>]) -> Vec<Boundary> {
    let sites = hulls.len();
    let reversed = |[from, to]: Vector| [to, from];
    let mut boundaries = Vec::new();
    for i in 0..sites {
        for j in i + 1..sites {
            let Some([right, left]) = Difference::new(&hulls[i], &hulls[j]).tangents() else { continue };
            let i_before_j = i * sites + j;
            let j_before_i = j * sites + i;
            boundaries.extend([
                Boundary { tangent: left, arc: i_before_j, is_end: false },
                Boundary { tangent: reversed(right), arc: i_before_j, is_end: true },
                Boundary { tangent: reversed(left), arc: j_before_i, is_end: false },
                Boundary { tangent: right, arc: j_before_i, is_end: true },
            ]);
        }
    }
    boundaries
}

impl Arcs {
    /// Computes the arcs of bodies that are given by their vertices, in any order.
    pub fn new(bodies: &[impl AsRef<[Point]>]) -> Self {
        let hulls: Vec<_> = bodies.iter().map(|body| hull(body.as_ref())).collect();
        let sites = hulls.len();
        let mut boundaries = boundaries(&hulls);
        boundaries.sort_unstable_by(|a, b| by_angle(a.tangent, b.tangent));

        // Tangents of one direction make one wall. Bodies that meet keep the start and end 0: an empty arc.
        let mut walls: Vec<Vector> = Vec::new();
        let mut starts_and_ends = vec![[0u32; 2]; sites * sites];
        for Boundary { tangent, arc, is_end } in boundaries {
            if walls.last().is_none_or(|&last| by_angle(last, tangent).is_ne()) {
                walls.push(tangent);
            }
            starts_and_ends[arc][usize::from(is_end)] = walls.len() as u32 - 1;
        }

        let cells = walls.len().max(1) as u32;
        let to_arc = |&[start, end]: &[u32; 2]| Arc { start, length: (end + cells - start) % cells };
        Self { sites, walls, before: starts_and_ends.iter().map(to_arc).collect() }
    }

    /// Returns the number of bodies.
    pub fn sites(&self) -> usize {
        self.sites
    }

    /// Returns the walls, sorted by [`by_angle`].
    pub fn walls(&self) -> &[Vector] {
        &self.walls
    }

    /// Returns the number of cells round the circle. Cells `k` and `k + cells / 2` are opposite.
    pub fn cells(&self) -> u32 {
        self.walls.len() as u32
    }

    /// Returns the rounded angle, in [0, 2π), of the direction at which the cell after `wall` begins. That direction
    /// is the wall's tangent turned a quarter clockwise.
    pub fn angle(&self, wall: u32) -> f64 {
        let [from, to] = self.walls[wall as usize % self.walls.len()];
        // Halving first keeps the subtractions from overflowing.
        let x = to[1] * 0.5 - from[1] * 0.5;
        let y = from[0] * 0.5 - to[0] * 0.5;
        y.atan2(x).rem_euclid(TAU)
    }

    /// Returns the directions along which body `i` ends before body `j` starts.
    #[inline]
    pub fn before(&self, i: usize, j: usize) -> Arc {
        self.before[i * self.sites + j]
    }

    /// Returns the intersection of two arcs.
    #[inline]
    pub fn meet(&self, x: Arc, y: Arc) -> Arc {
        // Arcs that overlap do so from the start of one of them.
        let y_after_x = self.cells_between(x.start, y.start);
        let x_after_y = self.cells_between(y.start, x.start);
        if y_after_x < x.length {
            Arc { start: y.start, length: y.length.min(x.length - y_after_x) }
        } else if x_after_y < y.length {
            Arc { start: x.start, length: x.length.min(y.length - x_after_y) }
        } else {
            Arc::default()
        }
    }

    /// Counts the cells from one wall to another, going anticlockwise.
    #[inline]
    fn cells_between(&self, from: u32, to: u32) -> u32 {
        if to >= from { to - from } else { to + self.cells() - from }
    }

    /// Returns the *cone* of two groups: the directions along which all of `a` lies before all of `b`.
    pub fn cone(&self, a: Group, b: Group) -> Arc {
        let mut cone: Option<Arc> = None;
        for i in a.iter() {
            for j in b.iter() {
                let narrowed = match cone {
                    Some(so_far) => self.meet(so_far, self.before(i, j)),
                    None => self.before(i, j),
                };
                if narrowed.is_empty() {
                    return Arc::default();
                }
                cone = Some(narrowed);
            }
        }
        cone.unwrap_or_default()
    }

    /// Decides exactly whether the hulls of the pair's two groups share no point.
    pub fn is_apart(&self, pair: &Pair) -> bool {
        !self.cone(pair.a, pair.b).is_empty()
    }
}
