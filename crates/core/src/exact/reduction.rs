//! From a scene to its table: the choice of method, the size of the work, and its progress.

use std::borrow::Cow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::arcs::Arcs;
use super::lp::{PointSets, Proof};
use super::{search, sweep};
use crate::message::OptionName;
use crate::scene::Point;
use crate::table::{check_relation_count, site_pairs};
use crate::{Failure, Kind, Pair, Result, Scene, Table, message};

/// The two ways to ground truth. Both are exact, and they give the same table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Turn a direction round the plane; polynomial in the number of sites
    Sweep,
    /// Solve linear programs, in any dimension
    Lp,
}

/// The bodies as planar ones, a line being laid in the plane; `None` above two dimensions.
pub fn in_plane(scene: &Scene) -> Option<Vec<Cow<'_, [Point]>>> {
    match scene.dimension() {
        1 => Some(scene.bodies().iter().map(|body| body.vertices().map(|x| [x[0], 0.0]).collect()).collect()),
        _ => Some(scene.planar().ok()?.into_iter().map(Cow::Borrowed).collect()),
    }
}

/// Decides each pair by a linear program, and reports how many are done.
pub fn decide(scene: &Scene, pairs: &[Pair], progress: &(dyn Fn(u64) + Sync)) -> Result<Vec<Kind>> {
    let done = AtomicU64::new(0);
    let kind = |pair: &Pair| {
        let proof = PointSets::new(scene, pair).solve()?;
        progress(done.fetch_add(1, Relaxed) + 1);
        Ok(Kind::of(matches!(proof, Proof::Plane(_))))
    };
    pairs.par_iter().map(kind).collect()
}

/// A table that is about to be computed.
pub struct Reduction<'a> {
    scene: &'a Scene,
    pairwise: bool,
    /// `None` for linear programs.
    planar: Option<Vec<Cow<'a, [Point]>>>,
    /// How far the progress will count.
    pub steps: u64,
}

impl<'a> Reduction<'a> {
    /// Refuses at once what is past the limits. Without a `method`, the sweep is taken where it applies.
    pub fn new(scene: &'a Scene, pairwise: bool, method: Option<Method>) -> Result<Self, Failure> {
        let planar = in_plane(scene).filter(|_| method != Some(Method::Lp));
        if planar.is_none() && method == Some(Method::Sweep) {
            let dimension = scene.dimension();
            return Err(Failure::Input(message!(
                "the sweep is planar, and the scene has {dimension} dimensions; use ",
                OptionName::Method.set_to("lp")
            )));
        }
        let steps = match (&planar, pairwise) {
            (Some(_), _) => 0,
            (None, true) => site_pairs(scene.bodies().len()).count() as u64,
            (None, false) => search::steps(scene)?,
        };
        Ok(Self { scene, pairwise, planar, steps })
    }

    /// The order of the time that the work takes on one core, if the bodies are hard to tell apart.
    pub fn seconds(&self) -> f64 {
        let (bodies, dimension) = (self.scene.bodies(), self.scene.dimension() as f64);
        let all = bodies.iter().map(|body| body.vertices().len() as f64).sum::<f64>();
        let points = if self.pairwise { 2.0 * all / bodies.len() as f64 } else { all };
        let program = 1e-4 + 2e-8 * points * dimension + 3e-8 * dimension.min(points / 2.0).powi(3);
        self.steps as f64 * program * if self.pairwise { 1.0 } else { 2.0 }
    }

    pub fn run(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<Table, Failure> {
        let (scene, sites) = (self.scene, self.scene.bodies().len());
        let table = match (self.planar.as_deref().map(Arcs::new), self.pairwise) {
            (Some(arcs), true) => {
                Table::deciding(scene.names(), site_pairs(sites), |pair| Some(Kind::of(arcs.is_apart(pair))))
            }
            (Some(arcs), false) => {
                let cross = sweep::minimal_crossings(&arcs)?;
                let apart = sweep::maximal_separations(&arcs);
                check_relation_count(apart.len() + cross.len(), sites)?;
                Table::trusted(scene.names(), apart, cross).known_as_skeleton()
            }
            (None, true) => {
                let mut kinds = decide(scene, &site_pairs(sites).collect::<Vec<_>>(), progress)?.into_iter();
                Table::deciding(scene.names(), site_pairs(sites), |_| kinds.next())
            }
            (None, false) => search::skeleton(scene, progress)?.known_as_skeleton(),
        };
        Ok(table.with_id(scene.id().map(Into::into)))
    }
}
