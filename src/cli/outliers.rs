//! The flag `--outliers`, which `table`, `reconstruct` and `check` share.

use separoid_core::exact::classes::{self, Stage, Watch};

use super::terminal::Progress;
use super::{Context, Result};
use crate::formats::Record;
use crate::{Failure, Outliers};

/// How many rows of labelled points may be set aside.
#[derive(clap::Args, Clone, Copy)]
#[group(skip)]
#[command(next_help_heading = "Input options")]
pub struct Flag {
    /// Set aside at most this many rows of labelled points, chosen to part as many pairs of classes as possible
    #[arg(long, value_name = "N|P%")]
    pub outliers: Option<Outliers>,
}

/// Returns whether a record was read from labelled points.
pub fn is_points(record: &Record) -> bool {
    matches!(record, Record::Scene(scene) if scene.source().is_some())
}

impl Flag {
    /// Refuses the flag unless the input `has_points`.
    pub fn check(self, has_points: bool) -> Result<()> {
        if self.outliers.is_some() && !has_points {
            return Err(Failure::input(
                "--outliers sets aside rows of labelled points, and this input holds none",
            ));
        }
        Ok(())
    }

    /// Sets rows aside, and says which, if the flag is given and the record is labelled points.
    pub fn apply(self, record: Record, context: &Context) -> Result<Record> {
        match (self.outliers, &record) {
            (Some(outliers), Record::Scene(scene)) if is_points(&record) => {
                let kept = classes::set_aside(scene, outliers, &context.progress("outliers", Some(1)))?;
                if let Some(note) = classes::note_on_rows_aside(&kept) {
                    context.note(&note);
                }
                Ok(Record::Scene(kept))
            }
            _ => Ok(record),
        }
    }
}

impl Watch for Progress<'_> {
    fn report(&self, stage: Stage, done: f64) {
        self.update(0, format_args!("{stage}, {:.0}%", 100.0 * done));
    }
}
