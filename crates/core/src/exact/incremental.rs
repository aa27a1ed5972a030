//! The skeleton of a scene in any dimension, from as few linear programs as closure allows.
//!
//! Sites join one at a time. A separation that holds the new site lies within a *candidate*: an earlier maximal
//! separation with the new site added to a side. Either a candidate is apart, or it holds a minimal crossing. No
//! separation holds all of that crossing, so the search branches on which of its sites to leave out.
//!
//! Every relation found has an exact proof from [`super::lp`], and no branch is left unexplored.

use std::cmp::Ordering::{self, Greater, Less};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use rayon::prelude::*;

use super::lp::{Plane, PointSets, Proof};
use crate::message::OptionName;
use crate::table::check_relation_count;
use crate::{Failure, Group, Pair, Result, Scene, Table, limits, message};

/// What says whether a pair crosses.
#[derive(Clone, Copy)]
pub enum Oracle<'a> {
    /// Linear programs on the scene do.
    Programs,
    /// A pair crosses just if it holds one of these minimal crossings. The scene gives only the names.
    Crossings(&'a [Pair]),
}

/// Computes the skeleton, and tells `progress` how many of its [`steps`] are done.
///
/// # Errors
/// The skeleton is, or could be, past the limit on relations; or a linear program is too large to settle.
pub fn skeleton(scene: &Scene, progress: &(dyn Fn(u64) + Sync)) -> Result<Table, Failure> {
    check_size(scene)?;
    let goes_on = |done: u64| {
        progress(done);
        true
    };
    Ok(skeleton_by(scene, Oracle::Programs, &goes_on)?.expect("nothing stops it"))
}

/// Computes the skeleton that an oracle gives. `goes_on` is told how many steps are done, and if it says no, the result
/// is `None`.
pub fn skeleton_by(
    scene: &Scene,
    oracle: Oracle,
    goes_on: &(dyn Fn(u64) -> bool + Sync),
) -> Result<Option<Table>, Failure> {
    let names = scene.names();
    let mut apart: Vec<Pair> = Vec::new();
    let mut cross: Vec<Pair> = Vec::new();
    let mut earlier_steps = 0;
    for new_site in 1..names.len() {
        let insertion =
            Insertion { scene, oracle, new_site, separations: Pool::default(), crossings: Pool::default() };
        if let Oracle::Crossings(all) = oracle {
            for &crossing in all.iter().filter(|crossing| crossing.sites().iter().last() == Some(new_site)) {
                insertion.crossings.push(crossing);
            }
        }
        let candidates = candidates(&apart, new_site);
        let own_steps = split_count(new_site, scene.dimension()) as u64;
        let explored = AtomicU64::new(0);
        let is_stopped = AtomicBool::new(false);
        candidates.par_iter().try_for_each(|&candidate| -> Result<(), Failure> {
            if !is_stopped.load(Relaxed) {
                insertion.explore(candidate, Group::single(new_site), &[], 0)?;
                let done = explored.fetch_add(1, Relaxed) + 1;
                is_stopped
                    .fetch_or(!goes_on(earlier_steps + own_steps * done / candidates.len() as u64), Relaxed);
            }
            Ok(())
        })?;
        if is_stopped.into_inner() {
            return Ok(None);
        }
        earlier_steps += own_steps;

        // A new separation may hold earlier ones, which are then dropped. A minimal crossing stays minimal.
        apart.extend(insertion.separations.read().iter());
        let so_far = Table::trusted(names[..=new_site].to_vec(), apart, Vec::new());
        apart = so_far.skeleton().apart().to_vec();
        cross.extend(insertion.crossings.read().iter());
        check_relation_count(apart.len() + cross.len(), names.len())?;
    }
    Ok(Some(Table::trusted(names, apart, cross)))
}

/// Lists pairs that between them hold every separation with `new_site`, given the maximal separations of the
/// earlier sites.
fn candidates(separations: &[Pair], new_site: usize) -> Vec<Pair> {
    let mut candidates = vec![Pair::new(Group::all(new_site), Group::single(new_site))];
    for pair in separations {
        candidates.push(Pair::new(pair.a.with(new_site), pair.b));
        candidates.push(Pair::new(pair.a, pair.b.with(new_site)));
    }
    candidates
}

/// The relations that the threads have proved so far. The skeleton does not depend on the order in which they did.
#[derive(Default)]
struct Pool(RwLock<Vec<Pair>>);

impl Pool {
    fn read(&self) -> RwLockReadGuard<'_, Vec<Pair>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, pair: Pair) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).push(pair);
    }
}

/// The search for the relations between one new site and the sites before it.
struct Insertion<'a> {
    scene: &'a Scene,
    oracle: Oracle<'a>,
    new_site: usize,
    separations: Pool,
    /// Only minimal crossings are kept here.
    crossings: Pool,
}

impl Insertion<'_> {
    /// Finds the separations within `candidate` that hold all the `required` sites.
    ///
    /// The caller has already looked at the first `seen` crossings of the pool. Of those, `inherited` has all that
    /// can lie within the candidate.
    fn explore(
        &self,
        candidate: Pair,
        mut required: Group,
        inherited: &[Pair],
        seen: usize,
    ) -> Result<(), Failure> {
        if !candidate.is_proper() {
            return Ok(());
        }
        let pool = self.crossings.read();
        let known: Vec<Pair> = inherited
            .iter()
            .chain(&pool[seen..])
            .filter(|crossing| crossing.is_within(&candidate))
            .copied()
            .collect();
        let seen = pool.len();
        drop(pool);

        // A known crossing saves a linear program, and the one with the fewest optional sites branches least.
        let crossing = match known.iter().min_by_key(|crossing| (crossing.sites() - required).len()) {
            Some(&crossing) => crossing,
            None => {
                let Some(crossing) = self.crossing_within(&candidate)? else { return Ok(()) };
                let minimal = self.minimise(crossing)?;
                self.crossings.push(minimal);
                minimal
            }
        };
        for site in (crossing.sites() - required).iter() {
            self.explore(candidate.without(site), required, &known, seen)?;
            // That branch found every separation without this site, so the later ones must keep it.
            required = required.with(site);
        }
        Ok(())
    }

    /// Returns a crossing within `pair`. If the pair is apart, it returns `None` and makes sure that the pool has a
    /// separation which holds the pair.
    fn crossing_within(&self, pair: &Pair) -> Result<Option<Pair>, Failure> {
        if self.separations.read().iter().rev().any(|known| pair.is_within(known)) {
            return Ok(None);
        }
        if let Oracle::Crossings(_) = self.oracle {
            // All crossings are in the pool, and the caller has found none of them within the pair.
            self.separations.push(*pair);
            return Ok(None);
        }
        let problem = PointSets::new(self.scene, pair);
        match problem.solve()? {
            Proof::Plane(plane) => {
                self.separations.push(widen(self.scene, pair, &plane, Group::all(self.new_site + 1)));
                Ok(None)
            }
            Proof::CommonPoint(common) => Ok(Some(pair.restricted_to(problem.sites_of(&common)))),
        }
    }

    /// Removes sites from a crossing until none can be spared. The new site never can, since the candidate's
    /// other sites are apart.
    fn minimise(&self, mut crossing: Pair) -> Result<Pair, Failure> {
        for site in crossing.sites().without(self.new_site).iter() {
            let smaller = crossing.without(site);
            if smaller != crossing
                && smaller.is_proper()
                && let Some(found) = self.crossing_within(&smaller)?
            {
                crossing = found;
            }
        }
        Ok(crossing)
    }
}

/// Adds to a separation every other one of `sites` that its plane leaves wholly on one side.
pub fn widen(scene: &Scene, separation: &Pair, plane: &Plane, sites: Group) -> Pair {
    let others = sites - separation.sites();
    let wholly_on = |side: Ordering| -> Group {
        let is_on_side =
            |&site: &usize| scene.bodies()[site].vertices().all(|vertex| plane.side(vertex) == side);
        others.iter().filter(is_on_side).collect()
    };
    Pair::new(separation.a | wholly_on(Less), separation.b | wholly_on(Greater))
}

/// Returns the number of steps that [`skeleton`] reports.
///
/// # Errors
/// The skeleton could be past the limit on relations.
pub fn steps(scene: &Scene) -> Result<u64, Failure> {
    check_size(scene)?;
    Ok((1..scene.bodies().len()).map(|earlier| split_count(earlier, scene.dimension()) as u64).sum())
}

/// Refuses a scene if points in general position, one for each body, would have too large a skeleton.
fn check_size(scene: &Scene) -> Result<(), Failure> {
    let sites = scene.bodies().len();
    let dimension = scene.dimension();
    // By Radon's theorem, each set of d + 2 such points has one minimal crossing.
    let crossings = binomials(sites).nth(dimension + 2).unwrap_or(0.0);
    let relations = split_count(sites, dimension) + crossings;
    let limit = limits::RELATIONS;
    if relations > limit as f64 {
        return Err(Failure::Input(message!(
            "the skeleton of {sites} sites in {dimension} dimensions can have {relations:.1e} relations, ",
            "past the limit of {limit}; use ",
            OptionName::Pairwise,
            ", or fewer sites"
        )));
    }
    Ok(())
}

/// Counts the ways in which a plane can split `points` points in general position, by Cover's theorem.
fn split_count(points: usize, dimension: usize) -> f64 {
    binomials(points - 1).take(dimension + 1).sum()
}

/// Iterates over the binomial coefficients `C(n, 0)` to `C(n, n)`.
fn binomials(n: usize) -> impl Iterator<Item = f64> {
    let mut next = 1.0;
    (0..=n).map(move |k| {
        let current = next;
        next = current * (n - k) as f64 / (k + 1) as f64;
        current
    })
}
