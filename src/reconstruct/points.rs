//! Turns labelled points into the subject of a search, within the time limit.
//!
//! The mathematics is in `separoid_core::exact::classes`. This module gives it a clock.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use separoid_core::exact::classes::{self, Stage, Study, Watch};
use separoid_core::files::points::PointsReport;

use super::report::Subject;
use super::{Fingerprints, Options};
use crate::message::Note;
use crate::{Failure, Outliers, Result, Scene};

/// The pairs of classes may take all of a time limit, since no picture means anything without them. All other work on
/// the points ends after this fraction of it, which leaves the rest for the search.
const OPTIONAL_FRACTION: f64 = 0.6;
/// A time limit cuts no work on the points before this time, so that small inputs are always decided in full.
const GRACE: Duration = Duration::from_millis(500);

/// What is known of labelled points, beyond their table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Findings {
    pub report: PointsReport,
    /// Whether relations that were asked for are left undecided, so that no picture can be called exact.
    pub is_cut_short: bool,
    /// What the user should be told besides the verdict.
    pub notes: Vec<Note>,
}

/// Ends the stages of the work on points when their time is up or the batch is cancelled, and passes their progress on.
pub(super) struct Clock<'a> {
    pub start: Instant,
    pub time_limit: Option<Duration>,
    pub cancelled: &'a AtomicBool,
    pub report: &'a (dyn Fn(String) + Sync),
}

impl Watch for Clock<'_> {
    fn report(&self, stage: Stage, done: f64) {
        (self.report)(format!("{stage}, {:.0}%", 100.0 * done));
    }

    fn should_stop(&self, stage: Stage) -> bool {
        let fraction = if stage == Stage::Pairs { 1.0 } else { OPTIONAL_FRACTION };
        let is_late = |limit: Duration| {
            self.start.elapsed().as_secs_f64() > (fraction * limit.as_secs_f64()).max(GRACE.as_secs_f64())
        };
        self.cancelled.load(Relaxed) || self.time_limit.is_some_and(is_late)
    }
}

/// Labelled points whose relations have been decided.
pub(super) struct Classes {
    /// The rows that are kept.
    pub scene: Scene,
    pub subject: Subject,
    /// How far apart each two classes should be drawn. See [`Study::distances`].
    pub distances: Vec<f64>,
}

/// Sets rows aside, if `outliers` allows any, and studies the others.
pub(super) fn study(
    scene: Scene,
    outliers: Option<Outliers>,
    pairwise: bool,
    dimension: usize,
    watch: &dyn Watch,
) -> Result<(Scene, Study), Failure> {
    let scene = match outliers {
        Some(outliers) => classes::set_aside(&scene, outliers, watch)?,
        None => scene,
    };
    let was_hurried = outliers.is_some() && watch.should_stop(Stage::Outliers);
    let mut study = Study::new(&scene, pairwise, dimension, watch)?;
    if was_hurried {
        study.advice =
            Some(Note::warning("the choice of rows was cut short, so some may be set aside needlessly"));
    }
    Ok((scene, study))
}

impl Classes {
    /// Makes the subject of what [`study`] has found.
    pub fn new(
        (scene, study): (Scene, Study),
        pairwise: bool,
        options: &Options,
        fingerprints: &Fingerprints,
    ) -> Self {
        let Study { table, decided_up_to, pairs, distances, advice } = study;
        let sites = table.sites().len();
        let mut subject = Subject::new(table, options.dimensions, fingerprints);
        let findings = &mut subject.findings;
        findings.report.decided_up_to = Some(decided_up_to);
        findings.report.pairs = Some(pairs);
        findings.is_cut_short = decided_up_to < if pairwise { sites.min(2) } else { sites };
        findings.notes.extend(classes::note_on_rows_aside(&scene));
        findings.notes.extend(advice);
        Self { scene, subject, distances }
    }
}
