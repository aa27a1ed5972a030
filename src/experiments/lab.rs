//! The apparatus that the experiments share: the device, the scenes, the methods and a few measures.

use std::f64::consts::PI;
use std::fmt::Display;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::codec::{self, Code};
use crate::reconstruct::{self, Method, Options, Variant};
use crate::views::Views;
use crate::{Device, Generator, Result, Scene, Table, exact};

/// The seed of every scene, start, noise and resample.
pub const SEED: u64 = 0;
/// Scenes have this number of sites wherever the paper does not say which of 5, 6 and 7 it used.
pub const SITES: usize = 6;

/// The conditions of one run.
pub struct Lab<'a> {
    pub device: &'a Device,
    /// Whether the run uses small samples.
    pub quick: bool,
    /// This is told the name of each measurement as it starts.
    pub announce: &'a dyn Fn(&str),
}

/// A method that makes a scene from a table.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Solver {
    /// The paper's method, with its loss summed over the full table.
    Full,
    /// The paper's method, with its loss summed over the skeleton.
    Skeleton,
    /// The paper's method, with each relation of the skeleton weighted by its consequences.
    Weighted,
    /// This program's default method.
    Default,
}

impl Solver {
    pub const ALL: [Self; 4] = [Self::Full, Self::Skeleton, Self::Weighted, Self::Default];

    /// Returns the method's name in the report.
    pub fn label(self) -> &'static str {
        match self {
            Self::Full => "Full-table loss",
            Self::Skeleton => "Skeleton loss",
            Self::Weighted => "Weighted loss",
            Self::Default => "Our default",
        }
    }

    /// Returns the options that select the method.
    pub fn options(self) -> Options {
        let method = match self {
            Self::Full => Method::Paper(Variant::Full),
            Self::Skeleton => Method::Paper(Variant::Skeleton),
            Self::Weighted => Method::Paper(Variant::Weighted),
            Self::Default => Method::Witness,
        };
        Options { method, seed: SEED, ..Options::default() }
    }
}

/// Applies `work` to every item on all cores. It returns the results in order, or the first error.
pub fn parallel_map<T: Sync, U: Send + Sync>(
    items: &[T],
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    /// This is not generic, so that rayon's machinery is compiled once and not for every caller.
    fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
        (0..count).into_par_iter().for_each(work);
    }

    let results: Vec<_> = items.iter().map(|_| OnceLock::new()).collect();
    for_each_index(items.len(), &|index| {
        // Each index comes once, so the cell is always empty.
        let _ = results[index].set(work(&items[index]));
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// Returns the first `count` scenes of `separoid generate --sites N`.
pub fn scenes(sites: usize, count: usize) -> Result<Vec<Scene>> {
    let generator = Generator::new(sites, SEED);
    (0..count as u64).map(|index| generator.scene(index)).collect()
}

/// Returns the skeletons of [`scenes`].
pub fn tables(sites: usize, count: usize) -> Result<Vec<Table>> {
    parallel_map(&scenes(sites, count)?, exact::skeleton)
}

/// Returns the fraction of the full table that a scene gets right, or `None` where the table is too long to list.
pub fn table_accuracy(scene: &Scene, table: &Table) -> Result<Option<f64>> {
    Ok(exact::distortion(scene, table)?.hamming_share.map(|wrong| 1.0 - wrong))
}

/// Returns the fraction of all views that certify a separation, averaged over the separations.
pub fn mean_cone(views: &Views) -> f64 {
    let total_width: f64 = views.cones().iter().map(|cone| cone.width * cone.separations as f64).sum();
    total_width / PI / views.separations().max(1) as f64
}

/// Returns the codec's best code for a scene within a budget of bits.
pub fn compress_within(scene: &Scene, bits: u64, effort: f64) -> Result<Code> {
    let mut options = codec::Options::default();
    options.bits = Some(bits);
    options.effort = effort;
    options.seed = SEED;
    codec::compress(scene, &options)
}

impl Lab<'_> {
    /// Chooses between the setting for a quick run and that for a full one.
    pub fn pick<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// Names the measurement that starts now.
    pub fn begin(&self, what: impl Display) {
        (self.announce)(&what.to_string());
    }

    /// Returns a scene for each table, whether it is exact or not.
    pub fn solve(&self, tables: &[Table], options: &Options) -> Result<Vec<Scene>> {
        Ok(reconstruct::batch(self.device, tables, options)?.into_iter().map(|found| found.scene).collect())
    }
}
