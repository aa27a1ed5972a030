//! The search for a coarse grid and few vertices: first keeping the table, then within a budget.

use super::grid::{Grid, Node};
use super::proof::MOST_NODES;
use super::walk::{Move, Walk};
use crate::random::RngExt;
use crate::scene::Point;

// While the table is to be kept, a broken relation starts at a loss of 1.
const TEMPERATURE: f64 = 0.1;
const VERTEX_COST: f64 = 0.2;
/// What a relation's loss gains for each sweep in which it stays broken.
const PRESSURE: f64 = 0.06;
/// One repair may take this share of the budget.
const ROUNDS: u64 = 80;
/// The first and last temperature under a budget, where the mean loss of a relation is 1.
const COOLING: [f64; 2] = [0.3, 0.01];
/// The work of counting a scene's bits, for each body.
const COUNTING: u64 = 200;

pub struct Search<'a> {
    walk: Walk,
    /// The work that each of the two searches may take.
    budget: u64,
    /// Is told the share of the present search that is done.
    progress: &'a (dyn Fn(f64) + Sync),
}

fn bits(grid: &Grid) -> u64 {
    grid.shortest().0
}

fn vertices(grid: &Grid) -> usize {
    grid.bodies.iter().map(Vec::len).sum()
}

impl<'a> Search<'a> {
    pub fn new(walk: Walk, effort: f64, progress: &'a (dyn Fn(f64) + Sync)) -> Self {
        let size = walk.relations().len() as f64 + 1.0;
        Self { walk, budget: (effort * (2e6 * size.powf(0.6)).min(5e8)) as u64, progress }
    }

    /// Walks on from `grid` until it keeps the table, or `work` is spent.
    fn repair(&mut self, grid: Grid, work: u64) -> bool {
        self.walk.restart(grid);
        self.walk.weights.fill(1.0);
        let (end, sites) = (self.walk.work + work, self.walk.grid.bodies.len());
        while !self.walk.is_exact() && self.walk.work < end {
            for _ in 0..4 * sites {
                if self.walk.step(TEMPERATURE, VERTEX_COST, |_| true) && self.walk.is_exact() {
                    break;
                }
            }
            self.walk.press(PRESSURE);
        }
        self.walk.is_exact()
    }

    /// Wanders for `work` from an exact scene, and gives an exact one with the fewest vertices that it met,
    /// the later the better. Keeps `best` the shortest.
    fn wander(&mut self, work: u64, best: &mut Grid) -> Grid {
        let mut keep = |grid: &Grid| {
            let tidy = grid.tidied();
            if bits(&tidy) < bits(best) {
                *best = tidy.clone();
            }
            tidy
        };
        self.walk.weights.fill(1.0);
        self.walk.prune();
        let (end, mut found) = (self.walk.work + work, keep(&self.walk.grid));
        while self.walk.work < end {
            let moved = self.walk.step(TEMPERATURE, VERTEX_COST, |_| true);
            if moved && self.walk.is_exact() && vertices(&self.walk.grid) < vertices(&found) {
                found = keep(&self.walk.grid);
            }
        }
        if work > 0 && self.walk.is_exact() {
            self.walk.prune();
            if vertices(&self.walk.grid) <= vertices(&found) {
                found = keep(&self.walk.grid);
            }
        }
        found
    }

    /// Some exact grid scene for bodies that no plain grid within the walk's range serves: they nearly touch, so
    /// rounding is followed by repair.
    pub fn foothold(&mut self, bodies: &[Vec<Point>]) -> Option<Grid> {
        let mut grids = [24, 120, 720, 5040, 1 << 16, 1 << 20, 1 << 24].into_iter();
        grids
            .any(|cells| self.repair(Grid::rounding(bodies, cells), self.budget / 4))
            .then(|| self.walk.grid.tidied())
    }

    /// The shortest exact scene found by shrinking the grid of the exact `start` and repairing what that breaks.
    pub fn shrink(&mut self, start: Grid) -> Grid {
        let (begin, round) = (self.walk.work, self.budget / ROUNDS);
        let mut best = start.clone();
        self.walk.restart(start);
        let (mut current, mut boldness) = (self.wander(0, &mut best), 0.3);
        while self.walk.work < begin + self.budget && best.size != [1, 1] {
            (self.progress)((self.walk.work - begin) as f64 / self.budget as f64);
            let size = self.smaller(current.size, boldness);
            let phase = [(); 2].map(|()| self.walk.rng.random());
            let repaired = self.repair(current.resized(size, phase), round);
            boldness = if repaired { (boldness * 1.3).min(0.5) } else { boldness * 0.6 };
            if !repaired {
                self.walk.restart(current);
            }
            current = self.wander(round / 3, &mut best);
        }
        best
    }

    /// A size smaller by the share `boldness`; or, where that is under a node, by one node along one axis.
    fn smaller(&mut self, size: Node, boldness: f64) -> Node {
        let mut smaller = size.map(|nodes| nodes - (nodes as f64 * boldness) as i64);
        if smaller == size {
            let axis = usize::from(self.walk.rng.random_range(0..size[0] + size[1]) >= size[0]);
            smaller[axis] -= 1;
            // Now and then the grid changes its shape instead.
            smaller[1 - axis] += i64::from(self.walk.rng.random_bool(0.25));
        }
        smaller.map(|nodes| nodes.clamp(1, MOST_NODES))
    }

    /// The scene of least certificate distortion found within `limit` bits, starting from `start`.
    pub fn fit(&mut self, start: &Grid, limit: u64) -> Grid {
        let sites = start.bodies.len();
        self.walk.weights = self.walk.relations().iter().map(|relation| relation.weight(sites)).collect();
        let mean = self.walk.weights.iter().sum::<f64>() / self.walk.weights.len().max(1) as f64;
        self.walk.weights.iter_mut().for_each(|weight| *weight /= mean);
        self.walk.restart(Grid::collapsed(sites));
        let mut best = (self.walk.loss(), Grid::collapsed(sites));
        let sizes = sizes_within(start.size, sites, limit);
        for (k, &size) in sizes.iter().enumerate() {
            (self.progress)(k as f64 / sizes.len() as f64);
            self.walk.restart(start.resized(size, [0.5; 2]).tidied());
            self.walk.grid.size = size;
            if self.thin(limit) {
                self.anneal(limit, self.budget / sizes.len() as u64, &mut best);
            }
        }
        best.1
    }

    /// Drops the vertices that matter least until the scene fits, if it can.
    fn thin(&mut self, limit: u64) -> bool {
        let mut allowance = 0.0;
        while bits(&self.walk.grid.tidied()) > limit {
            if self.walk.grid.bodies.iter().all(|body| body.len() == 1) {
                return false;
            }
            for site in 0..self.walk.grid.bodies.len() {
                let count = self.walk.grid.bodies[site].len();
                let drop = |vertex| {
                    self.walk.attempt(Move { site, drop: Some(vertex), add: None }, allowance, |_| true)
                };
                if count > 1 && (0..count).rev().any(drop) && bits(&self.walk.grid.tidied()) <= limit {
                    break;
                }
            }
            allowance = 2.0 * allowance + 0.01;
        }
        true
    }

    /// Lowers the loss for `work` while cooling. A vertex is added only where it fits.
    fn anneal(&mut self, limit: u64, work: u64, best: &mut (f64, Grid)) {
        let (begin, sites) = (self.walk.work, self.walk.grid.bodies.len());
        let [hot, cold] = COOLING;
        let mut moved = true;
        loop {
            if moved && self.walk.loss() < best.0 {
                let tidy = self.walk.grid.tidied();
                self.walk.work += COUNTING * sites as u64;
                if bits(&tidy) <= limit {
                    *best = (self.walk.loss(), tidy);
                }
            }
            let done = (self.walk.work - begin) as f64 / work.max(1) as f64;
            if done >= 1.0 || best.0 == 0.0 {
                return;
            }
            let (mut counted, before) = (false, vertices(&self.walk.grid));
            moved = self.walk.step(hot * (cold / hot).powf(done), 0.0, |grid| {
                counted = vertices(grid) > before;
                !counted || bits(&grid.tidied()) <= limit
            });
            self.walk.work += if counted { COUNTING * sites as u64 } else { 0 };
        }
    }
}

/// A few grid sizes, from the largest like `size` on which one vertex for each body fits in `limit` bits.
fn sizes_within(size: Node, sites: usize, limit: u64) -> Vec<Node> {
    let smaller = |&[x, y]: &Node| {
        let less = |nodes: i64| (nodes * 3 / 4).max(1);
        (x * y > 2).then(|| if x > y { [less(x), y] } else { [x, less(y)] })
    };
    let fits = |&[x, y]: &Node| sites as f64 * (((x * y) as f64).log2() + 1.0) <= limit as f64;
    let all: Vec<_> = std::iter::successors(Some(size), smaller).filter(fits).collect();
    all.iter().copied().step_by((all.len() / 10).max(1)).take(8).collect()
}
