//! Decides exactly whether other coordinates keep a scene's table, however long its skeleton is.
//!
//! Two scenes have the same table exactly when every maximal separation of each is a separation of the other. The
//! exact planar sweep finds those without listing any crossing, and it does not use the proofs of the search.

use super::grid::{Grid, MAX_CELLS};
use crate::exact::arcs::Arcs;
use crate::exact::polygon::{Difference, hull};
use crate::exact::sweep::maximal_separations;
use crate::scene::Point;
use crate::{Group, Kind, Pair, Relation};

/// The verifier remembers at most this number of relations that earlier candidates broke.
const MAX_REMEMBERED: usize = 24;
/// Each grid that is tried is finer than the last by one cell and at least this fraction.
const MIN_GROWTH: f64 = 1e-3;
/// The fraction is at least the number of vertices over this, so it passes [`MIN_GROWTH`] at 200 vertices.
const VERTICES_TO_DOUBLE: f64 = 2e5;
/// The fraction is at least the squared number of sites over this, so it passes [`MIN_GROWTH`] after 17 sites.
const SQUARED_SITES_TO_DOUBLE: f64 = 3e5;

/// Compares candidate scenes with one original scene.
pub struct Verifier {
    /// The separating directions of the original scene.
    arcs: Arcs,
    /// The maximal separations of the original scene.
    maximal: Vec<Pair>,
    /// Relations that earlier candidates broke, latest first. One of them usually refutes the next candidate too,
    /// at far less cost than a sweep.
    recently_broken: Vec<Relation>,
}

/// Returns whether `bodies` break one relation.
fn breaks(bodies: &[Vec<Point>], relation: &Relation) -> bool {
    let hull_of = |group: Group| {
        let points: Vec<Point> = group.iter().flat_map(|site| &bodies[site]).copied().collect();
        hull(&points)
    };
    let [a, b] = relation.pair.sides().map(hull_of);
    Kind::of(Difference::new(&a, &b).is_apart()) != relation.kind
}

impl Verifier {
    pub fn new(original: &[Vec<Point>]) -> Self {
        let arcs = Arcs::new(original);
        Self { maximal: maximal_separations(&arcs), arcs, recently_broken: Vec::new() }
    }

    /// Returns whether `bodies` have the table of the original scene.
    pub fn accepts(&mut self, bodies: &[Vec<Point>]) -> bool {
        if let Some(position) = self.recently_broken.iter().position(|relation| breaks(bodies, relation)) {
            // Move the relation to the front.
            self.recently_broken[..=position].rotate_right(1);
            return false;
        }
        let Some(broken) = self.find_broken(bodies) else { return true };
        self.recently_broken.insert(0, broken);
        self.recently_broken.truncate(MAX_REMEMBERED);
        false
    }

    /// Returns a relation of the original scene that `bodies` break, if there is any.
    fn find_broken(&self, bodies: &[Vec<Point>]) -> Option<Relation> {
        let arcs = Arcs::new(bodies);
        if let Some(&lost) = self.maximal.iter().find(|pair| !arcs.is_apart(pair)) {
            return Some(Relation { kind: Kind::Apart, pair: lost });
        }
        let gained = maximal_separations(&arcs).into_iter().find(|pair| !self.arcs.is_apart(pair))?;
        Some(Relation { kind: Kind::Cross, pair: gained })
    }

    /// Returns the first rounding of `bodies` that keeps the table, with its number of cells along the longer side.
    ///
    /// A finer grid may break what a coarser one keeps, so bisection would not work and grids are tried in turn.
    /// At first every grid is tried. Later the steps grow, and they grow sooner where one check is expensive.
    pub fn coarsest_rounding(&mut self, bodies: &[Vec<Point>]) -> Option<(u64, Grid)> {
        let vertices: usize = bodies.iter().map(Vec::len).sum();
        let growth_by_vertices = vertices as f64 / VERTICES_TO_DOUBLE;
        let growth_by_sites = bodies.len().pow(2) as f64 / SQUARED_SITES_TO_DOUBLE;
        let growth = growth_by_vertices.max(growth_by_sites).clamp(MIN_GROWTH, 1.0);
        let mut cells = 1;
        while cells <= MAX_CELLS {
            let grid = Grid::rounding(bodies, cells);
            if self.accepts(&grid.points()) {
                return Some((cells, grid));
            }
            cells += 1 + (cells as f64 * growth) as u64;
        }
        None
    }
}
