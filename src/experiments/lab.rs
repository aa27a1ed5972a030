//! What the experiments share: the device, the scenes, the methods and the progress line.

use std::fmt::Display;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::page::chart::Pen;
use crate::reconstruct::{self, Method, Options, Variant};
use crate::{Device, Generator, Result, Scene, Table, exact};

/// The seed of every scene, start, noise and resample.
pub const SEED: u64 = 0;
/// The size of scene wherever the paper does not say which of 5, 6 and 7 it used.
pub const SITES: usize = 6;

pub struct Lab<'a> {
    pub device: &'a Device,
    pub quick: bool,
    /// Hears the name of each measurement as it starts.
    pub announce: &'a dyn Fn(&str),
}

/// A way from a table to a scene.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Solver {
    Full,
    Skeleton,
    Weighted,
    Default,
}

impl Solver {
    pub const ALL: [Self; 4] = [Self::Full, Self::Skeleton, Self::Weighted, Self::Default];

    pub fn label(self) -> &'static str {
        match self {
            Self::Full => "Full-table loss",
            Self::Skeleton => "Skeleton loss",
            Self::Weighted => "Weighted loss",
            Self::Default => "Our default",
        }
    }

    pub fn pen(self) -> Pen {
        match self {
            Self::Full => Pen::Orange,
            Self::Skeleton => Pen::Green,
            Self::Weighted => Pen::Purple,
            Self::Default => Pen::Blue,
        }
    }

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

/// Maps on all cores, in order.
pub fn each<T: Sync, U: Send + Sync>(items: &[T], work: impl Fn(&T) -> Result<U> + Sync) -> Result<Vec<U>> {
    /// Not generic, so that rayon's machinery is compiled once and not for every caller.
    fn in_parallel(count: usize, work: &(dyn Fn(usize) + Sync)) {
        (0..count).into_par_iter().for_each(work);
    }
    let results: Vec<_> = items.iter().map(|_| OnceLock::new()).collect();
    in_parallel(items.len(), &|k| drop(results[k].set(work(&items[k]))));
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// The first `count` scenes of `separoid generate --sites N`.
pub fn scenes(sites: usize, count: usize) -> Result<Vec<Scene>> {
    let generator = Generator::new(sites, SEED);
    (0..count as u64).map(|index| generator.scene(index)).collect()
}

/// The skeletons of [`scenes`].
pub fn tables(sites: usize, count: usize) -> Result<Vec<Table>> {
    each(&scenes(sites, count)?, exact::skeleton)
}

/// The share of the full table that a scene gets right; `None` where the table is too long to list.
pub fn table_accuracy(scene: &Scene, table: &Table) -> Result<Option<f64>> {
    Ok(exact::distortion(scene, table)?.hamming_share.map(|wrong| 1.0 - wrong))
}

impl Lab<'_> {
    /// One setting for a quick run, and another for a full one.
    pub fn pick<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// Names the measurement that starts now.
    pub fn begin(&self, what: impl Display) {
        (self.announce)(&what.to_string());
    }

    /// A scene for each table, exact or not.
    pub fn solve(&self, tables: &[Table], options: &Options) -> Result<Vec<Scene>> {
        Ok(reconstruct::batch(self.device, tables, options)?.into_iter().map(|found| found.scene).collect())
    }
}
