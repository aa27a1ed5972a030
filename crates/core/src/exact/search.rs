//! The skeleton of a scene in any dimension, from as few linear programs as closure allows.
//!
//! Sites join one at a time. A separation that holds the new site lies within an earlier maximal one with the
//! site added to a side. Each such candidate either is apart, or holds a minimal crossing and gives way to
//! the candidates that lack one site of that crossing.

use std::cmp::Ordering::{Greater, Less};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use rayon::prelude::*;

use super::lp::{Plane, PointSets, Proof};
use crate::message::OptionName;
use crate::table::check_relation_count;
use crate::{Failure, Group, Pair, Result, Scene, Table, limits, message};

/// What the threads have proved so far. The skeleton does not depend on the order in which they did.
#[derive(Default)]
struct Pool(RwLock<Vec<Pair>>);

impl Pool {
    fn read(&self) -> RwLockReadGuard<'_, Vec<Pair>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, pair: Pair) -> Pair {
        self.0.write().unwrap_or_else(PoisonError::into_inner).push(pair);
        pair
    }
}

/// The search for the relations of the site that joins.
struct Level<'a> {
    scene: &'a Scene,
    site: usize,
    separations: Pool,
    crossings: Pool,
}

fn is_proper(pair: &Pair) -> bool {
    !pair.a.is_empty() && !pair.b.is_empty()
}

fn without(pair: &Pair, site: usize) -> Pair {
    Pair::new(pair.a.without(site), pair.b.without(site))
}

impl Level<'_> {
    /// The pair, widened by every other site that its plane leaves on one side.
    fn widened(&self, pair: &Pair, plane: &Plane) -> Pair {
        let others = Group::all(self.site + 1) - pair.sites();
        let on = |side| -> Group {
            let wholly = |&site: &usize| self.scene.bodies()[site].vertices().all(|v| plane.side(v) == side);
            others.iter().filter(wholly).collect()
        };
        Pair::new(pair.a | on(Less), pair.b | on(Greater))
    }

    /// A crossing within the pair; `None` when the pair is apart, and then the pool has a separation that holds it.
    fn crossing_in(&self, pair: &Pair) -> Result<Option<Pair>> {
        if self.separations.read().iter().rev().any(|known| pair.is_within(known)) {
            return Ok(None);
        }
        let problem = PointSets::new(self.scene, pair);
        Ok(match problem.solve()? {
            Proof::Plane(plane) => {
                self.separations.add(self.widened(pair, &plane));
                None
            }
            Proof::Mixture(mixture) => {
                let used: Group = mixture.weights.iter().map(|&(point, _)| problem.origin(point).0).collect();
                Some(Pair::new(pair.a & used, pair.b & used))
            }
        })
    }

    /// A minimal crossing within `crossing`. The earlier sites are apart, so it holds the new one.
    fn minimal(&self, mut crossing: Pair) -> Result<Pair> {
        for site in crossing.sites().without(self.site).iter() {
            let smaller = without(&crossing, site);
            if smaller != crossing
                && is_proper(&smaller)
                && let Some(found) = self.crossing_in(&smaller)?
            {
                crossing = found;
            }
        }
        Ok(self.crossings.add(crossing))
    }

    /// Finds the separations within `candidate` that hold all of `kept`. `known` has the crossings within it
    /// among the first `seen` of the pool.
    fn explore(&self, candidate: Pair, mut kept: Group, known: &[Pair], seen: usize) -> Result<()> {
        if !is_proper(&candidate) {
            return Ok(());
        }
        let pool = self.crossings.read();
        let within = known.iter().chain(&pool[seen..]).filter(|crossing| crossing.is_within(&candidate));
        let (known, seen): (Vec<Pair>, _) = (within.copied().collect(), pool.len());
        drop(pool);
        let crossing = match known.iter().min_by_key(|crossing| (crossing.sites() - kept).len()) {
            Some(&crossing) => crossing,
            None => match self.crossing_in(&candidate)? {
                None => return Ok(()),
                Some(crossing) => self.minimal(crossing)?,
            },
        };
        for site in (crossing.sites() - kept).iter() {
            self.explore(without(&candidate, site), kept, &known, seen)?;
            kept = kept.with(site);
        }
        Ok(())
    }
}

/// `C(n, 0), C(n, 1), …`
fn binomials(n: usize) -> impl Iterator<Item = f64> {
    (0..=n).scan(1.0, move |next, k| Some(std::mem::replace(next, *next * (n - k) as f64 / (k + 1) as f64)))
}

/// The ways in which a plane can split `sites` points in general position.
fn splits(sites: usize, dimension: usize) -> f64 {
    binomials(sites - 1).take(dimension + 1).sum()
}

/// The steps that [`skeleton`] reports.
///
/// # Errors
/// So many points in general position would have a skeleton past the limit.
pub fn steps(scene: &Scene) -> Result<u64, Failure> {
    let (sites, dimension) = (scene.bodies().len(), scene.dimension());
    let relations = splits(sites, dimension) + binomials(sites).nth(dimension + 2).unwrap_or(0.0);
    let limit = limits::RELATIONS;
    if relations > limit as f64 {
        return Err(Failure::Input(message!(
            "the skeleton of {sites} sites in {dimension} dimensions can have {relations:.1e} relations, ",
            "past the limit of {limit}; use ",
            OptionName::Pairwise,
            ", or fewer sites"
        )));
    }
    Ok((1..sites).map(|earlier| splits(earlier, dimension) as u64).sum())
}

pub fn skeleton(scene: &Scene, progress: &(dyn Fn(u64) + Sync)) -> Result<Table, Failure> {
    steps(scene)?;
    let (names, mut finished) = (scene.names(), 0);
    let (mut apart, mut cross) = (Vec::<Pair>::new(), Vec::new());
    for site in 1..names.len() {
        let level = Level { scene, site, separations: Pool::default(), crossings: Pool::default() };
        let mut candidates = vec![Pair::new(Group::all(site), Group::single(site))];
        candidates.extend(
            apart.iter().flat_map(|p| [Pair::new(p.a.with(site), p.b), Pair::new(p.a, p.b.with(site))]),
        );
        let (share, done) = (splits(site, scene.dimension()) as u64, AtomicU64::new(0));
        candidates.par_iter().try_for_each(|&candidate| -> Result<()> {
            level.explore(candidate, Group::single(site), &[], 0)?;
            progress(finished + share * (done.fetch_add(1, Relaxed) + 1) / candidates.len() as u64);
            Ok(())
        })?;
        finished += share;
        apart.extend(level.separations.read().iter());
        apart = Table::trusted(names[..=site].to_vec(), apart, Vec::new()).skeleton().apart().to_vec();
        cross.extend(level.crossings.read().iter());
        check_relation_count(apart.len() + cross.len(), names.len())?;
    }
    Ok(Table::trusted(names, apart, cross))
}
