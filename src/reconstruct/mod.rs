//! From a table to a planar or solid scene that keeps it: start, descend, polish, verify.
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

mod goal;
mod options;
mod outline;
mod report;
mod search;
mod sets;
mod solver;
mod start;
pub(crate) mod stream;
#[cfg(test)]
mod tests;
mod weighted;

use std::ops::ControlFlow;

pub use goal::Goal;
pub(crate) use goal::SECONDS_A_RELATION;
pub(crate) use options::Fingerprints;
pub use options::{Method, Options};
pub use report::{Reconstruction, Status};
pub use sets::Areas;
pub use weighted::Variant;

use crate::{Device, Error, Result, Sets, Table};

/// How far a batch has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The tables that are finished.
    pub done: usize,
    /// What the oldest unfinished one is going through, for people. It may be empty.
    pub activity: String,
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
    batch_with(device, tables, options, |_| ControlFlow::Continue(()))
}

/// As [`batch`], with progress and cancellation. `watch` is called on this thread many times a second.
///
/// Once it breaks, the tables that have been begun give their best scenes so far, and the later ones are left out.
/// The first is always begun.
///
/// ```
/// use std::ops::ControlFlow;
/// use separoid::{Device, Generator, exact, reconstruct};
/// let tables = vec![exact::skeleton(&Generator::new(7, 0).scene(0)?)?; 1000];
/// let enough = |progress: &reconstruct::Progress| match progress.done {
///     ..10 => ControlFlow::Continue(()),
///     _ => ControlFlow::Break(()),
/// };
/// let found = reconstruct::batch_with(&Device::cpu(), &tables, &Default::default(), enough)?;
/// assert!(found.len() >= 10);
/// # Ok::<(), separoid::Error>(())
/// ```
///
/// # Errors
/// As [`one`].
pub fn batch_with(
    device: &Device,
    tables: &[Table],
    options: &Options,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Vec<Reconstruction>> {
    let device = device.for_work(SECONDS_A_RELATION * tables.iter().map(Table::len).sum::<usize>() as f64);
    stream::collect(&device, tables.len(), &|index| Goal::Table(tables[index].clone()), options, &mut watch)
}

/// Draws sets, so that each region is a zone with members. No such zone is ever missing.
///
/// ```
/// use separoid::{Device, Sets, reconstruct};
/// let sets = Sets::from_members([("winds", vec!["flute", "horn"]), ("brass", vec!["horn"])])?;
/// let found = reconstruct::sets(&Device::cpu(), &sets, &Default::default())?;
/// assert!(found.sets_verdict.is_some_and(|verdict| verdict.is_exact()));
/// # Ok::<(), separoid::Error>(())
/// ```
///
/// # Errors
/// As [`one`], or there are too many zones to read: see [`Goal::warning`].
pub fn sets(device: &Device, sets: &Sets, options: &Options) -> Result<Reconstruction> {
    goals(device, &[Goal::Sets(sets.clone())], options, |_| ControlFlow::Continue(()))?
        .pop()
        .ok_or_else(|| Error::Device("the search was lost".into()))
}

/// As [`batch_with`], for tables and sets alike.
///
/// # Errors
/// As [`one`] and [`sets()`].
pub fn goals(
    device: &Device,
    goals: &[Goal],
    options: &Options,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Vec<Reconstruction>> {
    let device = device.for_work(goals.iter().map(Goal::seconds).sum());
    stream::collect(&device, goals.len(), &|index| goals[index].clone(), options, &mut watch)
}
