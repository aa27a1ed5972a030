//! Searches for a coarse grid and few vertices, with the moves of a [`Walk`].
//!
//! There are two searches. [`Search::shrink`] keeps the table: it makes the grid smaller, repairs what that broke by
//! a local search that raises the weights of broken relations, and repeats. [`Search::fit_within`] keeps a budget of
//! bits instead, and lowers the certificate distortion by simulated annealing.
//!
//! Both are heuristics, and a shorter code may exist. Their constants affect only how good the result is.

use super::grid::{Grid, Node};
use super::proof::MAX_NODES;
use super::walk::{Move, Walk};
use crate::random::RngExt;
use crate::scene::Point;

/// At the default effort, a search may take this much work times (relations + 1) to the power [`WORK_EXPONENT`].
const BASE_WORK: f64 = 2e6;
/// The work grows more slowly than the table.
const WORK_EXPONENT: f64 = 0.6;
/// At the default effort, no search takes more work than this.
const MAX_WORK: f64 = 5e8;

/// This is the temperature while the table is to be kept. A broken relation then starts with a weight of 1.
const TEMPERATURE: f64 = 0.1;
/// While the table is to be kept, each vertex adds this to the loss.
const VERTEX_COST: f64 = 0.2;
/// A sweep of a repair takes this number of steps for each site.
const STEPS_PER_SITE: usize = 4;
/// A relation's weight gains this for each sweep that leaves it broken.
const WEIGHT_INCREMENT: f64 = 0.06;
/// The work of a search suffices for this number of failed repairs.
const REPAIRS_PER_SEARCH: u64 = 80;

/// The first attempt to shrink a grid takes this fraction from each side.
const FIRST_SHRINKAGE: f64 = 0.3;
/// No attempt takes more than this fraction from a side.
const MAX_SHRINKAGE: f64 = 0.5;
/// The fraction is multiplied by this after a repair that succeeds.
const SHRINKAGE_AFTER_SUCCESS: f64 = 1.3;
/// The fraction is multiplied by this after a repair that fails.
const SHRINKAGE_AFTER_FAILURE: f64 = 0.6;
/// When one side loses a single node, the other gains one with this probability, so that the shape can change.
const RESHAPE_PROBABILITY: f64 = 0.25;

/// Where no plain rounding keeps the table, roundings with these numbers of cells are repaired in turn. The first
/// four are factorials, on which bodies that touch at simple fractions of the scene still touch.
const CELLS_TO_REPAIR: [u64; 7] = [24, 120, 720, 5040, 1 << 16, 1 << 20, 1 << 24];

/// Annealing starts at this temperature. The mean weight of a relation is then 1.
const START_TEMPERATURE: f64 = 0.3;
/// Annealing cools geometrically to this temperature.
const END_TEMPERATURE: f64 = 0.01;
/// Counting the bits of a scene costs this much work for each body.
const WORK_TO_COUNT_BITS: u64 = 200;
/// After each pass that drops vertices to meet a budget, the loss allowed for one drop doubles and gains this.
const ALLOWANCE_INCREMENT: f64 = 0.01;
/// The grid sizes that fit a budget are sampled at about this number of even intervals.
const SIZE_INTERVALS: usize = 10;
/// Only this number of the sampled sizes, the largest, are annealed.
const MAX_SIZES: usize = 8;

/// The two searches for one table.
pub struct Search<'a> {
    walk: Walk,
    /// The work that each of the two searches may take.
    max_work: u64,
    /// This is told the fraction of the present search that is done.
    progress: &'a (dyn Fn(f64) + Sync),
}

/// The scene with the lowest loss that has been found within a budget of bits.
struct LeastDistorted {
    grid: Grid,
    loss: f64,
}

impl<'a> Search<'a> {
    pub fn new(walk: Walk, effort: f64, progress: &'a (dyn Fn(f64) + Sync)) -> Self {
        let size = walk.relations().len() as f64 + 1.0;
        let default_work = (BASE_WORK * size.powf(WORK_EXPONENT)).min(MAX_WORK);
        Self { walk, max_work: (effort * default_work) as u64, progress }
    }

    /// Walks on from `grid` until the scene keeps the table or `work` is spent. Returns whether it keeps the table.
    fn repair(&mut self, grid: Grid, work: u64) -> bool {
        let sites = grid.bodies.len();
        self.walk.restart(grid);
        self.walk.weights.fill(1.0);
        let end = self.walk.work + work;
        while !self.walk.is_exact() && self.walk.work < end {
            for _ in 0..STEPS_PER_SITE * sites {
                let moved = self.walk.step(TEMPERATURE, VERTEX_COST, |_| true);
                if moved && self.walk.is_exact() {
                    break;
                }
            }
            self.walk.raise_broken_weights(WEIGHT_INCREMENT);
        }
        self.walk.is_exact()
    }

    /// Returns the walk's scene normalised, and makes it `shortest` if it takes fewer bits.
    fn snapshot(&self, shortest: &mut Grid) -> Grid {
        let grid = self.walk.grid.normalised();
        if grid.bits() < shortest.bits() {
            *shortest = grid.clone();
        }
        grid
    }

    /// Walks on for `work` from an exact scene, and returns an exact scene with the fewest vertices that it met.
    /// `shortest` is kept up to date.
    fn reduce_vertices(&mut self, work: u64, shortest: &mut Grid) -> Grid {
        self.walk.weights.fill(1.0);
        self.walk.prune();
        let end = self.walk.work + work;
        let mut fewest = self.snapshot(shortest);
        while self.walk.work < end {
            let moved = self.walk.step(TEMPERATURE, VERTEX_COST, |_| true);
            if moved && self.walk.is_exact() && self.walk.grid.vertex_count() < fewest.vertex_count() {
                fewest = self.snapshot(shortest);
            }
        }
        // The last scene wins a tie, so that the next attempt starts from somewhere new.
        if work > 0 && self.walk.is_exact() {
            self.walk.prune();
            if self.walk.grid.vertex_count() <= fewest.vertex_count() {
                fewest = self.snapshot(shortest);
            }
        }
        fewest
    }

    /// Looks for any exact scene on a grid by rounding `bodies` and repairing the result. This serves bodies that
    /// so nearly touch that no plain rounding within the walk's range keeps their table.
    pub fn repaired_rounding(&mut self, bodies: &[Vec<Point>]) -> Option<Grid> {
        let work_per_grid = self.max_work / 4;
        for cells in CELLS_TO_REPAIR {
            if self.repair(Grid::rounding(bodies, cells), work_per_grid) {
                return Some(self.walk.grid.normalised());
            }
        }
        None
    }

    /// Returns the shortest exact scene found by shrinking the grid of `start`, which must be exact, and repairing
    /// what that breaks.
    pub fn shrink(&mut self, start: Grid) -> Grid {
        let work_before = self.walk.work;
        let work_per_repair = self.max_work / REPAIRS_PER_SEARCH;
        let work_per_reduction = work_per_repair / 3;
        let mut shortest = start.clone();
        self.walk.restart(start);
        let mut current = self.reduce_vertices(0, &mut shortest);
        let mut shrinkage = FIRST_SHRINKAGE;
        while self.walk.work < work_before + self.max_work && shortest.size != [1, 1] {
            (self.progress)((self.walk.work - work_before) as f64 / self.max_work as f64);
            let size = self.smaller_size(current.size, shrinkage);
            let phase = [self.walk.rng.random(), self.walk.rng.random()];
            if self.repair(current.resized(size, phase), work_per_repair) {
                shrinkage = (shrinkage * SHRINKAGE_AFTER_SUCCESS).min(MAX_SHRINKAGE);
            } else {
                shrinkage *= SHRINKAGE_AFTER_FAILURE;
                self.walk.restart(current);
            }
            current = self.reduce_vertices(work_per_reduction, &mut shortest);
        }
        shortest
    }

    /// Returns `size` less the fraction `shrinkage`. Where that is less than a node, one side loses one node.
    fn smaller_size(&mut self, size: Node, shrinkage: f64) -> Node {
        let mut smaller = size.map(|nodes| nodes - (nodes as f64 * shrinkage) as i64);
        if smaller == size {
            // A side is chosen in proportion to its length.
            let axis = usize::from(self.walk.rng.random_range(0..size[0] + size[1]) >= size[0]);
            smaller[axis] -= 1;
            if self.walk.rng.random_bool(RESHAPE_PROBABILITY) {
                smaller[1 - axis] += 1;
            }
        }
        smaller.map(|nodes| nodes.clamp(1, MAX_NODES))
    }

    /// Returns the scene of least certificate distortion found within `max_bits`, starting from `start`.
    pub fn fit_within(&mut self, start: &Grid, max_bits: u64) -> Grid {
        // Relations weigh as they do in the certificate distortion, scaled to a mean of 1.
        let sites = start.bodies.len();
        let weights: Vec<f64> = self.walk.relations().iter().map(|relation| relation.weight(sites)).collect();
        let mean = weights.iter().sum::<f64>() / weights.len().max(1) as f64;
        self.walk.weights = weights.into_iter().map(|weight| weight / mean).collect();

        // The grid of one node fits every budget.
        self.walk.restart(Grid::collapsed(sites));
        let mut best = LeastDistorted { grid: Grid::collapsed(sites), loss: self.walk.loss() };
        let sizes = sizes_within(start.size, sites, max_bits);
        for (done, &size) in sizes.iter().enumerate() {
            (self.progress)(done as f64 / sizes.len() as f64);
            self.walk.restart(start.resized(size, [0.5; 2]).normalised());
            // Normalising may have cropped the grid, and the walk may use all of it.
            self.walk.grid.size = size;
            if self.drop_vertices_to_fit(max_bits) {
                self.anneal(max_bits, self.max_work / sizes.len() as u64, &mut best);
            }
        }
        best.grid
    }

    fn fits(&self, max_bits: u64) -> bool {
        self.walk.grid.normalised().bits() <= max_bits
    }

    /// Drops the vertices that matter least until the scene takes at most `max_bits`. Returns whether it then does.
    fn drop_vertices_to_fit(&mut self, max_bits: u64) -> bool {
        let mut allowance = 0.0;
        while !self.fits(max_bits) {
            if self.walk.grid.bodies.iter().all(|body| body.len() == 1) {
                return false;
            }
            for site in 0..self.walk.grid.bodies.len() {
                if self.drop_one_vertex(site, allowance) && self.fits(max_bits) {
                    break;
                }
            }
            allowance = 2.0 * allowance + ALLOWANCE_INCREMENT;
        }
        true
    }

    /// Drops a vertex of one body, if one can go for a loss of at most `allowance`. Returns whether one did.
    fn drop_one_vertex(&mut self, site: usize, allowance: f64) -> bool {
        let vertex_count = self.walk.grid.bodies[site].len();
        if vertex_count <= 1 {
            return false;
        }
        for vertex in (0..vertex_count).rev() {
            if self.walk.attempt(Move::dropping(site, vertex), allowance, |_| true) {
                return true;
            }
        }
        false
    }

    /// Lowers the loss by simulated annealing for `work`, and keeps `best` up to date.
    fn anneal(&mut self, max_bits: u64, work: u64, best: &mut LeastDistorted) {
        let work_before = self.walk.work;
        let work_to_count = WORK_TO_COUNT_BITS * self.walk.grid.bodies.len() as u64;
        let mut moved = true;
        loop {
            if moved && self.walk.loss() < best.loss {
                let grid = self.walk.grid.normalised();
                self.walk.work += work_to_count;
                if grid.bits() <= max_bits {
                    *best = LeastDistorted { grid, loss: self.walk.loss() };
                }
            }
            let done = (self.walk.work - work_before) as f64 / work.max(1) as f64;
            if done >= 1.0 || best.loss == 0.0 {
                return;
            }
            // Counting bits is expensive, so a move is held to the budget only if it adds a vertex.
            let temperature = START_TEMPERATURE * (END_TEMPERATURE / START_TEMPERATURE).powf(done);
            let vertices_before = self.walk.grid.vertex_count();
            let mut adds_vertex = false;
            moved = self.walk.step(temperature, 0.0, |grid| {
                adds_vertex = grid.vertex_count() > vertices_before;
                !adds_vertex || grid.normalised().bits() <= max_bits
            });
            if adds_vertex {
                self.walk.work += work_to_count;
            }
        }
    }
}

/// Returns a few grid sizes, none larger than `largest`, on which one vertex for each site fits in `max_bits`.
/// The largest comes first.
fn sizes_within(largest: Node, sites: usize, max_bits: u64) -> Vec<Node> {
    let mut fitting = Vec::new();
    let [mut width, mut height] = largest;
    loop {
        // A vertex takes the index of its node and one flag.
        let bits_per_vertex = ((width * height) as f64).log2() + 1.0;
        if sites as f64 * bits_per_vertex <= max_bits as f64 {
            fitting.push([width, height]);
        }
        if width * height <= 2 {
            break;
        }
        let longer_side = if width > height { &mut width } else { &mut height };
        *longer_side = (*longer_side * 3 / 4).max(1);
    }
    let stride = (fitting.len() / SIZE_INTERVALS).max(1);
    fitting.into_iter().step_by(stride).take(MAX_SIZES).collect()
}
