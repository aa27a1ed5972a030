//! A random walk over scenes on a grid, by the Metropolis algorithm. Each move changes one vertex.
//!
//! The walk keeps a [`Proof`] for every relation of the table, so it always knows exactly which relations its scene
//! breaks. A move decides again only those relations whose proof it disturbs.
//!
//! The walk counts its *work*, in units of about one vertex visited. Searches are bounded by that count and not by a
//! clock, so their results do not depend on the machine.

use super::grid::{Grid, Node};
use super::proof::Proof;
use crate::random::{Rng, RngExt};
use crate::{Kind, Relation};

/// A restart costs this much work, in addition to its proofs.
const WORK_PER_RESTART: u64 = 100;
/// An attempted move costs this much work, in addition to one unit for each broken relation and to its proofs.
const WORK_PER_ATTEMPT: u64 = 30;
/// Checking whether a proof survives a move costs this much work.
const WORK_PER_CHECK: u64 = 2;
/// Replacing a proof costs this much work, in addition to the vertices that are visited.
const WORK_PER_REPLACEMENT: u64 = 8;

/// While some relation is broken, a move is aimed at a body of a broken relation with this probability.
const FOCUS_PROBABILITY: f64 = 0.6;
/// Of this number of moves, one drops a vertex, one adds a vertex, and the others shift a vertex.
const MOVE_ODDS: i32 = 10;
/// A relation that refuses a move has its position in the body's list divided by this, so it is checked sooner.
const PROMOTION_FACTOR: usize = 8;

/// A change to one body. It drops a vertex, adds one, or does both and so shifts a vertex.
#[derive(Clone, Copy)]
pub struct Move {
    site: usize,
    /// The position in the body of the vertex that is dropped.
    drop: Option<usize>,
    /// The node that becomes a vertex.
    add: Option<Node>,
}

impl Move {
    /// Returns the move that only drops the vertex at position `vertex` from the body of `site`.
    pub fn dropping(site: usize, vertex: usize) -> Self {
        Self { site, drop: Some(vertex), add: None }
    }
}

/// The place of a site in one relation.
#[derive(Clone, Copy)]
struct Occurrence {
    relation: u32,
    /// This is 0 if the site is on side a, and 1 if it is on side b.
    side: u8,
}

/// The state of the walk. Relations are referred to by their position in `relations`.
pub struct Walk {
    /// The present scene.
    pub grid: Grid,
    /// The work done so far.
    pub work: u64,
    pub rng: Rng,
    /// The relations that the scene should keep.
    relations: Vec<Relation>,
    /// The loss that each relation adds while it is broken.
    pub weights: Vec<f64>,
    /// For each relation, the proof of what its two groups do in the present scene.
    proofs: Vec<Proof>,
    /// For each site, the relations that it occurs in. Those that refuse moves drift to the front.
    occurrences: Vec<Vec<Occurrence>>,
    /// The relations that the present scene breaks.
    broken: Vec<u32>,
    /// The new proofs that the move under consideration needs, each with its relation.
    pending: Vec<(u32, Proof)>,
}

impl Walk {
    /// Prepares a walk, which [`Walk::restart`] must then give a scene.
    pub fn new(sites: usize, relations: Vec<Relation>, rng: Rng) -> Self {
        let mut occurrences = vec![Vec::new(); sites];
        for (relation, index) in relations.iter().zip(0..) {
            for (group, side) in relation.pair.sides().into_iter().zip(0..) {
                for site in group.iter() {
                    occurrences[site].push(Occurrence { relation: index, side });
                }
            }
        }
        Self {
            grid: Grid::collapsed(sites),
            work: 0,
            rng,
            weights: vec![1.0; relations.len()],
            relations,
            proofs: Vec::new(),
            occurrences,
            broken: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub fn relations(&self) -> &[Relation] {
        &self.relations
    }

    /// Continues the walk from another scene, and decides every relation again.
    pub fn restart(&mut self, grid: Grid) {
        let prove = |relation: &Relation| Proof::find(&grid.bodies, &relation.pair, &mut self.work);
        self.proofs = self.relations.iter().map(prove).collect();
        let relations = 0..self.relations.len() as u32;
        self.broken = relations.filter(|&index| self.refutes(index, &self.proofs[index as usize])).collect();
        self.work += WORK_PER_RESTART;
        self.grid = grid;
    }

    /// Returns whether `proof` shows the opposite of what the relation says.
    fn refutes(&self, relation: u32, proof: &Proof) -> bool {
        Kind::of(proof.is_apart()) != self.relations[relation as usize].kind
    }

    /// Returns whether the present scene keeps every relation.
    pub fn is_exact(&self) -> bool {
        self.broken.is_empty()
    }

    /// Returns the sum of the weights of the broken relations.
    pub fn loss(&self) -> f64 {
        self.broken.iter().map(|&relation| self.weights[relation as usize]).sum()
    }

    /// Adds `increment` to the weight of each broken relation, which drives the walk out of a local minimum.
    pub fn raise_broken_weights(&mut self, increment: f64) {
        for &relation in &self.broken {
            self.weights[relation as usize] += increment;
        }
    }

    /// Draws the site to move next. It is most often a site of a broken relation.
    fn random_site(&mut self) -> usize {
        let any_site = self.rng.random_range(0..self.grid.bodies.len());
        if self.broken.is_empty() || !self.rng.random_bool(FOCUS_PROBABILITY) {
            return any_site;
        }
        let relation = self.broken[self.rng.random_range(0..self.broken.len())];
        let sites = self.relations[relation as usize].pair.sites();
        sites.iter().nth(self.rng.random_range(0..sites.len())).unwrap_or(any_site)
    }

    /// Draws a move. A new vertex most often lies close to an old one.
    fn propose(&mut self) -> Move {
        let site = self.random_site();
        let rng = &mut self.rng;
        let body = &self.grid.bodies[site];
        let vertex = rng.random_range(0..body.len());
        let lot = rng.random_range(0..MOVE_ODDS);
        let only_drops = lot == 0 && body.len() > 1;
        let only_adds = lot == 1;
        if only_drops {
            return Move::dropping(site, vertex);
        }
        // The radius is a power of two. Taking the lesser of two draws favours small radii.
        let scales = self.grid.longer_side().ilog2().max(1);
        let radius = 1i64 << rng.random_range(0..scales).min(rng.random_range(0..scales));
        let node = [0, 1].map(|axis| {
            let coordinate = body[vertex][axis] + rng.random_range(-radius..=radius);
            coordinate.clamp(0, self.grid.size[axis] - 1)
        });
        Move { site, drop: if only_adds { None } else { Some(vertex) }, add: Some(node) }
    }

    /// Makes a move if it raises the loss by at most `allowance` and `is_allowed` accepts the new scene. Returns
    /// whether the move was made.
    pub fn attempt(&mut self, change: Move, allowance: f64, is_allowed: impl FnOnce(&Grid) -> bool) -> bool {
        self.work += WORK_PER_ATTEMPT + self.broken.len() as u64;
        let body = &mut self.grid.bodies[change.site];
        if change.add.is_some_and(|node| body.contains(&node)) {
            return false;
        }
        let dropped = change.drop.map(|vertex| body.swap_remove(vertex));
        if let Some(node) = change.add {
            body.push(node);
        }
        if self.stays_within(change.site, dropped, change.add, allowance) && is_allowed(&self.grid) {
            self.commit_pending();
            return true;
        }
        // Undo the move. The vertices may end up in another order, which no proof depends on.
        let body = &mut self.grid.bodies[change.site];
        if change.add.is_some() {
            body.pop();
        }
        if let Some(node) = dropped {
            body.push(node);
        }
        false
    }

    /// Returns whether the loss has risen by at most `allowance`, now that the body of `site` has lost the vertex
    /// `old` and gained `new`. If so, the proofs that this needs are left in `pending`.
    fn stays_within(&mut self, site: usize, old: Option<Node>, new: Option<Node>, allowance: f64) -> bool {
        self.pending.clear();
        // At best the move mends every broken relation of its site. Once it has broken more than that and the
        // allowance together, the other relations need not be looked at.
        let has_site = |&&relation: &&u32| self.relations[relation as usize].pair.sites().contains(site);
        let mendable: f64 =
            self.broken.iter().filter(has_site).map(|&relation| self.weights[relation as usize]).sum();
        let max_broken_weight = allowance + mendable;

        let mut broken_weight = 0.0;
        let mut mended_weight = 0.0;
        for position in 0..self.occurrences[site].len() {
            let Occurrence { relation, side } = self.occurrences[site][position];
            let side = usize::from(side);
            let before = &self.proofs[relation as usize];
            self.work += WORK_PER_CHECK;
            if before.survives(side, old, new) {
                continue;
            }
            self.work += WORK_PER_REPLACEMENT;
            let adjusted = old.zip(new).and_then(|(old, new)| before.with_vertex_moved(side, old, new));
            let pair = &self.relations[relation as usize].pair;
            let after = adjusted.unwrap_or_else(|| Proof::find(&self.grid.bodies, pair, &mut self.work));
            if after.is_apart() != before.is_apart() {
                if self.refutes(relation, &after) {
                    broken_weight += self.weights[relation as usize];
                } else {
                    mended_weight += self.weights[relation as usize];
                }
                if broken_weight > max_broken_weight {
                    self.occurrences[site].swap(position, position / PROMOTION_FACTOR);
                    return false;
                }
            }
            self.pending.push((relation, after));
        }
        broken_weight - mended_weight <= allowance
    }

    /// Adopts the pending proofs, and brings the list of broken relations up to date.
    fn commit_pending(&mut self) {
        for &(relation, after) in &self.pending {
            let before = std::mem::replace(&mut self.proofs[relation as usize], after);
            let was_broken = self.refutes(relation, &before);
            let is_broken = self.refutes(relation, &after);
            if is_broken && !was_broken {
                self.broken.push(relation);
            } else if was_broken && !is_broken {
                self.broken.retain(|&other| other != relation);
            }
        }
    }

    /// Takes one Metropolis step, in which each vertex adds `vertex_cost` to the loss. Returns whether the scene
    /// changed.
    pub fn step(
        &mut self,
        temperature: f64,
        vertex_cost: f64,
        is_allowed: impl FnOnce(&Grid) -> bool,
    ) -> bool {
        let change = self.propose();
        let added_vertices = f64::from(change.add.is_some()) - f64::from(change.drop.is_some());
        // Accepting a rise Δ with probability exp(−Δ / T) is the same as accepting any rise up to −T ln u, for
        // uniform u. Drawing that bound first lets a bad move be refused early.
        let allowance = -temperature * (1.0 - self.rng.random::<f64>()).ln() - vertex_cost * added_vertices;
        self.attempt(change, allowance, is_allowed)
    }

    /// Drops each vertex that can go without raising the loss.
    pub fn prune(&mut self) {
        for site in 0..self.grid.bodies.len() {
            // A move reorders only the vertices from its own on, so going backwards visits each vertex once.
            for vertex in (0..self.grid.bodies[site].len()).rev() {
                if self.grid.bodies[site].len() > 1 {
                    self.attempt(Move::dropping(site, vertex), 0.0, |_| true);
                }
            }
        }
    }
}
