//! Decides exactly whether other coordinates keep a scene's table, however long its skeleton is.

use super::grid::{Grid, MOST_CELLS};
use crate::exact::arcs::Arcs;
use crate::exact::polygon::{Difference, hull};
use crate::exact::sweep::maximal_separations;
use crate::scene::Point;
use crate::{Kind, Pair, Relation};

/// Two scenes have the same table exactly when they have the same maximal separations.
pub struct Referee {
    arcs: Arcs,
    maximal: Vec<Pair>,
    /// Relations that earlier candidates broke, latest first. One of them usually settles the next.
    suspects: Vec<Relation>,
}

impl Referee {
    const SUSPECTS: usize = 24;

    pub fn new(bodies: &[Vec<Point>]) -> Self {
        let arcs = Arcs::new(bodies);
        Self { maximal: maximal_separations(&arcs), arcs, suspects: Vec::new() }
    }

    pub fn accepts(&mut self, bodies: &[Vec<Point>]) -> bool {
        let breaks = |relation: &Relation| {
            let sides = relation.pair.sides();
            let [a, b] =
                sides.map(|side| hull(&side.iter().flat_map(|k| &bodies[k]).copied().collect::<Vec<_>>()));
            Kind::of(Difference::new(&a, &b).is_apart()) != relation.kind
        };
        if let Some(k) = self.suspects.iter().position(breaks) {
            self.suspects[..=k].rotate_right(1);
            return false;
        }
        let arcs = Arcs::new(bodies);
        let lost = self.maximal.iter().find(|pair| !arcs.is_apart(pair));
        let broken = lost.map(|&pair| Relation { kind: Kind::Apart, pair }).or_else(|| {
            let gained = maximal_separations(&arcs).into_iter().find(|pair| !self.arcs.is_apart(pair));
            gained.map(|pair| Relation { kind: Kind::Cross, pair })
        });
        self.suspects.splice(..0, broken);
        self.suspects.truncate(Self::SUSPECTS);
        broken.is_none()
    }

    /// The first rounding of `bodies` that keeps the table, with its cells along the longer side.
    ///
    /// A finer grid may break what a coarser one keeps, so grids are tried in turn: each one at first, and then
    /// in steps of a thousandth, or more where a trial is dear.
    pub fn coarsest(&mut self, bodies: &[Vec<Point>]) -> Option<(u64, Grid)> {
        let vertices: usize = bodies.iter().map(Vec::len).sum();
        let growth = (vertices as f64 / 2e5).max(bodies.len().pow(2) as f64 / 3e5).clamp(1e-3, 1.0);
        let next =
            |&cells: &u64| Some(cells + 1 + (cells as f64 * growth) as u64).filter(|&n| n <= MOST_CELLS);
        let mut grids =
            std::iter::successors(Some(1), next).map(|cells| (cells, Grid::rounding(bodies, cells)));
        grids.find(|(_, grid)| self.accepts(&grid.points()))
    }
}
