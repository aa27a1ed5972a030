//! A random walk over grid scenes that changes one vertex at a time, and knows which certificates it breaks.

use super::grid::{Grid, Node};
use super::proof::Proof;
use crate::random::{Rng, RngExt};
use crate::{Kind, Relation};

/// One body loses its vertex number `drop`, gains `add`, or both.
#[derive(Clone, Copy)]
pub struct Move {
    pub site: usize,
    pub drop: Option<usize>,
    pub add: Option<Node>,
}

pub struct Walk {
    pub grid: Grid,
    /// Steps taken so far, in a unit of about one vertex visited. It bounds the search without a clock.
    pub work: u64,
    pub rng: Rng,
    relations: Vec<Relation>,
    /// What breaking each relation costs.
    pub weights: Vec<f64>,
    proofs: Vec<Proof>,
    /// For each site, its relations and its side in them. Those that refuse moves drift to the front.
    watched: Vec<Vec<(u32, u8)>>,
    broken: Vec<u32>,
    /// The proofs that the move in hand would replace.
    pending: Vec<(u32, Proof)>,
}

impl Walk {
    pub fn new(sites: usize, relations: Vec<Relation>, rng: Rng) -> Self {
        let mut watched = vec![Vec::new(); sites];
        for (relation, k) in relations.iter().zip(0..) {
            for (group, side) in relation.pair.sides().into_iter().zip(0..) {
                group.iter().for_each(|site| watched[site].push((k, side)));
            }
        }
        let (grid, weights) = (Grid::collapsed(sites), vec![1.0; relations.len()]);
        let (proofs, broken, pending) = Default::default();
        Self { grid, work: 0, rng, relations, weights, proofs, watched, broken, pending }
    }

    pub fn relations(&self) -> &[Relation] {
        &self.relations
    }

    /// Goes on from another scene.
    pub fn restart(&mut self, grid: Grid) {
        let find = |relation: &Relation| Proof::find(&grid.bodies, &relation.pair, &mut self.work);
        self.proofs = self.relations.iter().map(find).collect();
        let all = 0..self.relations.len() as u32;
        self.broken = all.filter(|&k| self.breaks(k, &self.proofs[k as usize])).collect();
        self.work += 100;
        self.grid = grid;
    }

    fn breaks(&self, relation: u32, proof: &Proof) -> bool {
        Kind::of(proof.is_apart()) != self.relations[relation as usize].kind
    }

    pub fn is_exact(&self) -> bool {
        self.broken.is_empty()
    }

    /// The summed weights of the broken relations.
    pub fn loss(&self) -> f64 {
        self.broken.iter().map(|&k| self.weights[k as usize]).sum()
    }

    /// Makes each relation that is now broken dearer, so that the walk does not settle for it.
    pub fn press(&mut self, by: f64) {
        self.broken.iter().for_each(|&k| self.weights[k as usize] += by);
    }

    /// A random move, most often of a body in a broken relation and to a node close by.
    pub fn propose(&mut self) -> Move {
        let rng = &mut self.rng;
        let mut site = rng.random_range(0..self.grid.bodies.len());
        if !self.broken.is_empty() && rng.random_bool(0.6) {
            let relation = self.broken[rng.random_range(0..self.broken.len())];
            let sites = self.relations[relation as usize].pair.sites();
            site = sites.iter().nth(rng.random_range(0..sites.len())).unwrap_or(site);
        }
        let (body, size) = (&self.grid.bodies[site], self.grid.size);
        let (vertex, kind) = (rng.random_range(0..body.len()), rng.random_range(0..10));
        if kind == 0 && body.len() > 1 {
            return Move { site, drop: Some(vertex), add: None };
        }
        let scales = size[0].max(size[1]).ilog2().max(1);
        let step = 1i64 << rng.random_range(0..scales).min(rng.random_range(0..scales));
        let node = [0, 1].map(|k| (body[vertex][k] + rng.random_range(-step..=step)).clamp(0, size[k] - 1));
        Move { site, drop: (kind != 1).then_some(vertex), add: Some(node) }
    }

    /// Makes the move if it raises the loss by at most `allowance` and `allowed` likes the new scene.
    pub fn attempt(&mut self, step: Move, allowance: f64, allowed: impl FnOnce(&Grid) -> bool) -> bool {
        self.work += 30 + self.broken.len() as u64;
        let body = &mut self.grid.bodies[step.site];
        if step.add.is_some_and(|node| body.contains(&node)) {
            return false;
        }
        let old = step.drop.map(|vertex| body.swap_remove(vertex));
        body.extend(step.add);
        let made = self.is_within(step.site, old, step.add, allowance) && allowed(&self.grid);
        if made {
            self.commit();
        } else {
            let body = &mut self.grid.bodies[step.site];
            body.truncate(body.len() - usize::from(step.add.is_some()));
            body.extend(old);
        }
        made
    }

    /// Proves the relations of a changed body anew, and gives up once the loss must pass `allowance`.
    fn is_within(&mut self, site: usize, old: Option<Node>, new: Option<Node>, allowance: f64) -> bool {
        self.pending.clear();
        let mendable =
            self.broken.iter().filter(|&&k| self.relations[k as usize].pair.sites().contains(site));
        let slack = allowance + mendable.map(|&k| self.weights[k as usize]).sum::<f64>();
        let (mut lost, mut mended) = (0.0, 0.0);
        for position in 0..self.watched[site].len() {
            let (k, side) = self.watched[site][position];
            let (before, side) = (&self.proofs[k as usize], usize::from(side));
            self.work += 2;
            if before.survives(side, old, new) {
                continue;
            }
            self.work += 8;
            let moved = old.zip(new).and_then(|(old, new)| before.moved(side, old, new));
            let pair = &self.relations[k as usize].pair;
            let after = moved.unwrap_or_else(|| Proof::find(&self.grid.bodies, pair, &mut self.work));
            if after.is_apart() != before.is_apart() {
                *(if self.breaks(k, &after) { &mut lost } else { &mut mended }) += self.weights[k as usize];
                if lost > slack {
                    self.watched[site].swap(position, position / 8);
                    return false;
                }
            }
            self.pending.push((k, after));
        }
        lost - mended <= allowance
    }

    fn commit(&mut self) {
        for position in 0..self.pending.len() {
            let (k, after) = self.pending[position];
            let before = std::mem::replace(&mut self.proofs[k as usize], after);
            match (self.breaks(k, &before), self.breaks(k, &after)) {
                (false, true) => self.broken.push(k),
                (true, false) => self.broken.retain(|&other| other != k),
                _ => {}
            }
        }
    }

    /// One step of Metropolis's method, with `vertex_cost` added to the loss for each vertex.
    pub fn step(&mut self, temperature: f64, vertex_cost: f64, allowed: impl FnOnce(&Grid) -> bool) -> bool {
        let step = self.propose();
        let growth = f64::from(step.add.is_some()) - f64::from(step.drop.is_some());
        let allowance = -temperature * (1.0 - self.rng.random::<f64>()).ln() - vertex_cost * growth;
        self.attempt(step, allowance, allowed)
    }

    /// Drops each vertex whose loss breaks nothing more.
    pub fn prune(&mut self) {
        for site in 0..self.grid.bodies.len() {
            // A move reorders only the vertices from its own on.
            for vertex in (0..self.grid.bodies[site].len()).rev() {
                if self.grid.bodies[site].len() > 1 {
                    self.attempt(Move { site, drop: Some(vertex), add: None }, 0.0, |_| true);
                }
            }
        }
    }
}
