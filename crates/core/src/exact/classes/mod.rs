//! What can be proved of the classes of labelled points: which are apart and how clearly, and which rows spoil that.
//!
//! A *row* is one point of a class. A *cut* is a plane between two classes, with the rows that it *rejects* because
//! they are on its wrong side.
//!
//! | Module | Finds | The proof |
//! |---|---|---|
//! | `cut` | Few rows without which two classes are apart | The side of each row is decided exactly. |
//! | `packing` | How many rows must go at least | Disjoint sets of rows each have an exact common point. |
//! | `outliers` | Rows to set aside, for all pairs together | Each row makes a pair cross that is apart without it. |
//! | `pairs` | The gap, or both bounds, for every two classes | The verdict is exact, and the gap is a measurement. |
//! | `sizes` | The relations between larger groups | Each has a plane or a common point. |
//!
//! How much work goes into a bound is decided by counts and estimates, never by a clock, so results repeat to the bit.
//! Only a [`Watch`] can cut the work short.

mod cut;
mod outliers;
mod packing;
mod pairs;
mod rows;
mod sizes;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display};

pub use outliers::{Outliers, advice_on, note_on_rows_aside, set_aside, without_outliers};
use pairs::Pairs;
use rows::Rows;

use super::reduction::Reduction;
use crate::message::Note;
pub use crate::scene::Source;
use crate::{ClassPair, Failure, Scene, Table};

/// A part of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Rows are chosen to be set aside.
    Outliers,
    /// The relation of every two classes is decided.
    Pairs,
    /// The rows that must go are bounded, for each pair that crosses.
    Bounds,
    /// The relations among this number of classes are decided.
    Size(usize),
    /// The relations among any number of classes are decided.
    Skeleton,
}

impl Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Outliers => out.write_str("choosing rows to set aside"),
            Self::Pairs => out.write_str("deciding pairs of classes"),
            Self::Bounds => out.write_str("counting the rows in overlaps"),
            Self::Size(size) => write!(out, "deciding relations among {size} classes"),
            Self::Skeleton => out.write_str("deciding relations among all classes"),
        }
    }
}

/// Follows the work, from any thread, and may cut a stage of it short. All that has been proved by then is kept.
pub trait Watch: Sync {
    /// Is told the fraction of a stage that is done.
    fn report(&self, _stage: Stage, _done: f64) {}

    /// Returns whether a stage is to end now. Once it has said yes for a stage, it must go on saying so.
    fn should_stop(&self, _stage: Stage) -> bool {
        false
    }
}

/// Lets all work run to its end.
impl Watch for () {}

/// What a picture of labelled points is to show.
pub struct Study {
    /// The relations that were decided.
    pub table: Table,
    /// All relations among at most this number of classes were decided. It is the number of classes if `table` is
    /// their whole skeleton, and 1 if even pairs are missing.
    pub decided_up_to: usize,
    /// The gap or the bounds of each pair that was decided.
    pub pairs: Vec<ClassPair>,
    /// How far apart the centres of each two classes should be drawn, as a square matrix. Its unit is the width of a
    /// typical class.
    pub distances: Vec<f64>,
    /// A notice that a few rows would part some of the pairs that cross, unless rows have been set aside already.
    pub advice: Option<Note>,
}

impl Study {
    /// Studies the pairs and, unless `pairwise` is set, the larger relations that a picture of `dimension` could keep.
    ///
    /// # Errors
    /// Two classes touch in too many dimensions to settle, or the skeleton of planar points is past the limit.
    pub fn new(scene: &Scene, pairwise: bool, dimension: usize, watch: &dyn Watch) -> Result<Self, Failure> {
        // In the plane the sweep is quick whatever the classes, or else refuses at once.
        let is_planar = scene.dimension() <= 2;
        let swept = if is_planar { Some(Reduction::new(scene, pairwise, None)?.run(&|_| {})?) } else { None };
        let rows = Rows::new(scene);
        let pairs = Pairs::new(&rows, watch)?;
        let sites = rows.classes();
        let (table, decided_up_to) = match swept {
            Some(table) => (table, if pairwise { sites.min(2) } else { sites }),
            None => sizes::decide(&rows, &pairs, if pairwise { None } else { Some(dimension) }, watch),
        };
        let has_set_aside = scene.rows_aside().is_some();
        Ok(Self {
            table: table.read_off(scene),
            decided_up_to,
            pairs: pairs.named(&rows),
            distances: pairs.distances(&rows),
            advice: if has_set_aside { None } else { outliers::advice(&rows, pairs.into_cuts()) },
        })
    }
}
