//! Finds a planar or solid scene that keeps the relations of a table, or shows the zones of sets.
//!
//! The search guesses a start from the table, moves the bodies by gradient descent until every relation holds, and
//! then polishes the layout. If a descent fails, it restarts from another guess. None of that has to be trusted: the
//! [`Status`] of a result comes from a check in exact arithmetic on the coordinates that are returned.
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
//!
//! | To draw | Call |
//! |---|---|
//! | One table, or one system of sets | [`one`] or [`sets()`] |
//! | A map, labelled points, or many inputs of any kinds | [`goals`], which also reports progress and can be cancelled |
//! | More than fits in memory, or a batch that must survive an interruption | [`stream()`] |
//!
//! [`batch`] and [`batch_with`] are [`goals`] for tables alone. All of these find the same scene for the same goal.

mod fingerprint;
mod goal;
mod hulls;
mod options;
mod outline;
mod points;
mod report;
mod search;
mod sets;
mod solver;
mod start;
mod stream;
#[cfg(test)]
mod tests;
mod weighted;

use std::ops::ControlFlow;

use fingerprint::Fingerprints;
pub use goal::Goal;
pub use options::{Method, Options};
pub use report::{Reconstruction, Status};
pub use sets::Areas;
pub use stream::{Batch, stream};
pub use weighted::Variant;

use crate::{Device, Error, Result, Sets, Table};

/// How far a batch has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The number of goals that are finished.
    pub done: usize,
    /// A few words for people on what the oldest unfinished goal is going through. It may be empty.
    pub activity: String,
}

/// Reconstructs one table.
///
/// # Errors
/// The options are out of range, or the device fails. Finding no exact scene is not an error: see [`Status`].
pub fn one(device: &Device, table: &Table, options: &Options) -> Result<Reconstruction> {
    only_result(batch(device, std::slice::from_ref(table), options)?)
}

/// Reconstructs tables of any sizes together, on all cores. Each result is what [`one`] would give. For
/// anything but tables, use [`goals`].
///
/// # Errors
/// It fails as [`one`] does.
pub fn batch(device: &Device, tables: &[Table], options: &Options) -> Result<Vec<Reconstruction>> {
    batch_with(device, tables, options, |_| ControlFlow::Continue(()))
}

/// Reconstructs tables as [`batch`] does, with progress and cancellation. [`goals`] does the same for any input.
///
/// `watch` is called on this thread many times a second. Once it breaks, the tables that have been begun give their
/// best scenes so far, and the later ones are left out. The first table is always begun.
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
/// It fails as [`one`] does.
pub fn batch_with(
    device: &Device,
    tables: &[Table],
    options: &Options,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Vec<Reconstruction>> {
    let goal_at = |index: usize| Goal::Table(tables[index].clone());
    stream::collect(device, tables.len(), &goal_at, options, &mut watch)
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
/// It fails as [`one`] does, and when there are too many zones to read: see [`Goal::warning`].
pub fn sets(device: &Device, sets: &Sets, options: &Options) -> Result<Reconstruction> {
    only_result(goals(device, &[Goal::Sets(sets.clone())], options, |_| ControlFlow::Continue(()))?)
}

/// Reconstructs goals of any kind together, with the progress and cancellation of [`batch_with`]. It holds every
/// result in memory, which [`stream()`] does not.
///
/// # Errors
/// It fails as [`one`] and [`sets()`] do.
pub fn goals(
    device: &Device,
    goals: &[Goal],
    options: &Options,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Vec<Reconstruction>> {
    stream::collect(device, goals.len(), &|index| goals[index].clone(), options, &mut watch)
}

/// Takes the result out of a batch of one goal.
fn only_result(mut results: Vec<Reconstruction>) -> Result<Reconstruction> {
    results.pop().ok_or_else(|| Error::Device("the search was lost".into()))
}
