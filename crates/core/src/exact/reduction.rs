//! Reduces a scene to its table. This module chooses the exact method, and estimates and reports the work.
//!
//! Planar scenes go to [`super::sweep`], and others to the linear programs of `incremental` and `lp`.

use std::borrow::Cow;

use super::arcs::Arcs;
use super::{incremental, lp, sweep};
use crate::message::OptionName;
use crate::scene::Point;
use crate::table::{check_relation_count, site_pairs};
use crate::{Body, Failure, Kind, Pair, Result, Scene, Table, message};

/// Computes the maximal separations and the minimal crossings of a scene, in any dimension.
///
/// # Errors
/// The skeleton has more than two million relations or, above two dimensions, could have.
pub fn skeleton(scene: &Scene) -> Result<Table> {
    table_with(scene, false, &|_| {})
}

/// Computes the relation of every two single sites of a scene, in any dimension.
pub fn pairwise(scene: &Scene) -> Result<Table> {
    table_with(scene, true, &|_| {})
}

/// Computes the [`skeleton`] of a scene, or its [`pairwise`] table. Above two dimensions, `progress` is told the
/// fraction that is done, from any thread.
///
/// # Errors
/// The errors are those of [`skeleton`].
pub fn table_with(scene: &Scene, pairwise: bool, progress: &(dyn Fn(f64) + Sync)) -> Result<Table> {
    let reduction = Reduction::new(scene, pairwise, None)?;
    let steps = reduction.steps.max(1) as f64;
    Ok(reduction.run(&|done| progress(done as f64 / steps))?)
}

/// The two ways to compute a scene's table. Both are exact, and they give the same table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A direction turns round the plane. The time is polynomial in the number of sites.
    Sweep,
    /// Linear programs decide the relations, in any dimension.
    Lp,
}

/// Returns each body's vertices as points of the plane, or `None` above two dimensions. A scene on a line is laid
/// along the x axis.
pub(super) fn in_plane(scene: &Scene) -> Option<Vec<Cow<'_, [Point]>>> {
    if scene.dimension() == 1 {
        let on_axis = |body: &Body| body.vertices().map(|vertex| [vertex[0], 0.0]).collect();
        return Some(scene.bodies().iter().map(on_axis).collect());
    }
    let bodies = scene.planar().ok()?;
    Some(bodies.into_iter().map(Cow::Borrowed).collect())
}

/// The computation of a scene's table, planned but not yet run, so that a caller can first say how long it will take.
pub struct Reduction<'a> {
    scene: &'a Scene,
    pairwise: bool,
    /// The bodies for the sweep, or `None` where linear programs are used.
    planar: Option<Vec<Cow<'a, [Point]>>>,
    /// The number up to which [`Self::run`] counts its progress. It is 0 for the sweep, which reports none.
    pub steps: u64,
}

impl<'a> Reduction<'a> {
    /// Plans the computation. Without a `method`, the sweep is taken wherever it applies.
    ///
    /// # Errors
    /// The sweep is asked for above two dimensions, or the skeleton could be past the limit on relations.
    pub fn new(scene: &'a Scene, pairwise: bool, method: Option<Method>) -> Result<Self, Failure> {
        let planar = if method == Some(Method::Lp) { None } else { in_plane(scene) };
        if planar.is_none() && method == Some(Method::Sweep) {
            let dimension = scene.dimension();
            return Err(Failure::Input(message!(
                "the sweep is planar, and the scene has {dimension} dimensions; use ",
                OptionName::Method.set_to("lp")
            )));
        }
        let steps = if planar.is_some() {
            0
        } else if pairwise {
            site_pairs(scene.bodies().len()).count() as u64
        } else {
            incremental::steps(scene)?
        };
        Ok(Self { scene, pairwise, planar, steps })
    }

    /// Estimates the order of the time that the work takes on one core, if the bodies are hard to tell apart.
    pub fn seconds(&self) -> f64 {
        // A linear program has a fixed cost, passes over all its coordinates, and factors a matrix as large as the
        // support of its solution.
        const SECONDS_PER_PROGRAM: f64 = 1e-4;
        const SECONDS_PER_COORDINATE: f64 = 2e-8;
        const SECONDS_PER_CUBED_SUPPORT: f64 = 3e-8;

        let bodies = self.scene.bodies();
        let dimension = self.scene.dimension() as f64;
        let all_points: f64 = bodies.iter().map(|body| body.vertices().len() as f64).sum();
        let points = if self.pairwise { 2.0 * all_points / bodies.len() as f64 } else { all_points };
        let support = dimension.min(points / 2.0);
        let program_seconds = SECONDS_PER_PROGRAM
            + SECONDS_PER_COORDINATE * points * dimension
            + SECONDS_PER_CUBED_SUPPORT * support.powi(3);
        // A step of the skeleton is an earlier separation, which is tried with the new site on either side.
        let programs_per_step = if self.pairwise { 1.0 } else { 2.0 };
        self.steps as f64 * program_seconds * programs_per_step
    }

    /// Computes the table, and tells `progress` how many of the [`Self::steps`] are done.
    pub fn run(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<Table, Failure> {
        let table = match &self.planar {
            Some(bodies) => self.by_sweep(&Arcs::new(bodies))?,
            None => self.by_linear_programs(progress)?,
        };
        Ok(table.read_off(self.scene))
    }

    fn by_sweep(&self, arcs: &Arcs) -> Result<Table, Failure> {
        if self.pairwise {
            let decide = |pair: &Pair| Some(Kind::of(arcs.is_apart(pair)));
            return Ok(Table::deciding(self.scene.names(), site_pairs(arcs.sites()), decide));
        }
        let cross = sweep::minimal_crossings(arcs)?;
        let apart = sweep::maximal_separations(arcs);
        check_relation_count(apart.len() + cross.len(), arcs.sites())?;
        Ok(Table::trusted(self.scene.names(), apart, cross).known_as_skeleton())
    }

    fn by_linear_programs(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<Table, Failure> {
        if self.pairwise {
            let pairs: Vec<Pair> = site_pairs(self.scene.bodies().len()).collect();
            let mut kinds = lp::decide_all(self.scene, &pairs, progress)?.into_iter();
            return Ok(Table::deciding(self.scene.names(), pairs.into_iter(), |_| kinds.next()));
        }
        Ok(incremental::skeleton(self.scene, progress)?.known_as_skeleton())
    }
}
