//! From a table to a planar scene that keeps it: start, descend, polish, verify.
//!
//! ```
//! use separoid::reconstruct::{self, Options, Status};
//! use separoid::{Device, Kind, Table, exact};
//! let table = Table::from_names(
//!     &["a", "b", "c"],
//!     &[(Kind::Apart, &["a"], &["b", "c"]), (Kind::Cross, &["b"], &["c"])],
//! )?;
//! let found = reconstruct::one(&Device::cpu(), &table, &Options::default())?;
//! assert_eq!(found.status, Status::Exact);
//! assert!(exact::check(&found.scene, &table)?.is_exact());
//! # Ok::<(), separoid::Error>(())
//! ```

mod descent;
mod embedding;
mod information;
mod lane;
mod layout;
mod looks;
mod objective_stage;
mod outline;
mod packing;
mod paper;
mod polish;
mod refine;
mod report;
mod search;
mod start;
pub(crate) mod stream;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use objective_stage::Method;
pub use paper::Variant;
pub use report::{Reconstruction, Status};

use crate::error::require;
use crate::objective::Weights;
use crate::{Device, Error, Result, Table};

/// How to search. The same table, options and device give the same scene, unless a time limit cuts in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The seed of every restart (0).
    pub seed: u64,
    /// The most restarts spent on looking for an exact scene. By default small tables get more.
    pub restarts: Option<u32>,
    /// The wall time for one table, after which the best scene so far is given.
    pub time_limit: Option<Duration>,
    /// Whether to widen gaps and overlaps and round the bodies, once a scene is found (true).
    pub polish: bool,
    /// Witness descent, or the paper's method, which has no polish.
    pub method: Method,
    /// The objective's weights (none). They refine an exact scene, or join the paper's method.
    pub weights: Weights,
    /// The weight of the moment decoder's log-likelihood (0). It refines an exact scene, under either method.
    pub info_weight: f64,
    /// The model of that decoder, instead of the built-in one.
    pub model: Option<crate::channel::Model>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            restarts: None,
            time_limit: None,
            polish: true,
            method: Method::default(),
            weights: Weights::default(),
            info_weight: 0.0,
            model: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        require!(self.restarts != Some(0), "restarts must be at least 1");
        self.check_information()?;
        self.weights.check_for_descent()
    }

    /// A digest of all that decides the result for `table`, except the device and the time limit.
    pub(crate) fn fingerprint(&self, table: &Table) -> String {
        let mut digest = crc32fast::Hasher::new();
        let options = Self { time_limit: None, ..self.clone() };
        digest.update(
            format!("{options:?} {:?} {:?} {}", table.id(), table.sites(), table.apart().len()).as_bytes(),
        );
        let groups = table.relations().flat_map(|relation| relation.pair.sides());
        digest.update(
            &groups
                .flat_map(|group| std::iter::once(group.len()).chain(group.iter()))
                .map(|k| k as u8)
                .collect::<Vec<_>>(),
        );
        format!("{:08x}", digest.finalize())
    }
}

/// Reconstructs one table.
///
/// # Errors
/// The options are out of range, or the device fails. Finding no exact scene is not an error: see [`Status`].
pub fn one(device: &Device, table: &Table, options: &Options) -> Result<Reconstruction> {
    batch(device, std::slice::from_ref(table), options)?
        .pop()
        .ok_or_else(|| Error::Device("the search was lost".into()))
}

/// Reconstructs tables of any sizes together, on all cores. Each result is what [`one`] would give.
///
/// # Errors
/// As [`one`].
pub fn batch(device: &Device, tables: &[Table], options: &Options) -> Result<Vec<Reconstruction>> {
    let mut results = Vec::with_capacity(tables.len());
    let work =
        stream::Work { prepare: |index: usize| ((), Ok(tables[index].clone())), finish: |(), result| result };
    stream::run(device, options, (0..tables.len()).map(|index| (index, 0)), &work, |finished, _| {
        finished.into_iter().try_for_each(|result| result.map(|found| results.push(found)))
    })?;
    Ok(results)
}
