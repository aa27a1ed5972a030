//! Decides every two classes, and measures how clearly they are apart or how deeply they cross.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::cut::{self, Cut};
use super::packing::count_circuits;
use super::rows::{Classes, Rows};
use super::{Stage, Watch};
use crate::exact::lp::{Gap, PointSets, Proof, widest_gap};
use crate::{ClassPair, Failure, Pair};

/// The lower bounds of all pairs together may take this estimated time.
const SECONDS_FOR_CIRCUITS: f64 = 4.0;
/// A pair's lower bound may take this much longer for each of its rows.
const SECONDS_PER_ROW: f64 = 5e-6;
/// A gap is reported with this many significant digits, which is about as many as are right.
const GAP_DIGITS: usize = 5;
/// The centres of two classes that cross are to be drawn at most this far apart, in widths of a class.
const MAX_CROSSING_DISTANCE: f64 = 0.85;
/// A class counts as at least this fraction of the median distance between classes wide, even if it is one point.
const MIN_WIDTH_FRACTION: f64 = 0.05;

/// What is proved of two classes that cross.
pub struct Overlap {
    pub classes: Classes,
    /// At least this many rows must go.
    least: usize,
    cut: Option<Cut>,
}

/// The pairs that were decided, in the order of [`Rows::pairs`].
pub struct Pairs {
    pub gaps: Vec<(Classes, Gap)>,
    pub overlaps: Vec<Overlap>,
}

/// Maps `items` in parallel and in order, and reports the progress of that as a `stage`.
pub fn map_watched<T: Sync, U: Send>(
    items: &[T],
    stage: Stage,
    watch: &dyn Watch,
    work: impl Fn(&T) -> U + Sync,
) -> Vec<U> {
    let done = AtomicUsize::new(0);
    let work_and_report = |item: &T| {
        watch.report(stage, done.load(Relaxed) as f64 / items.len() as f64);
        let result = work(item);
        done.fetch_add(1, Relaxed);
        result
    };
    items.par_iter().map(work_and_report).collect()
}

impl Pairs {
    /// Decides and measures the pairs. Those that the watch leaves no time for are left out.
    pub fn new(rows: &Rows, watch: &dyn Watch) -> Result<Self, Failure> {
        let all = rows.pairs();
        let decided = map_watched(&all, Stage::Pairs, watch, |&[first, second]| {
            if watch.should_stop(Stage::Pairs) {
                return None;
            }
            let problem = PointSets::new(rows.scene, &Pair::of_sites(first, second));
            Some(problem.solve().map(|proof| match proof {
                Proof::Plane(plane) => Some(widest_gap(&problem, &rows.deviations, &plane.normal)),
                Proof::CommonPoint(_) => None,
            }))
        });
        let mut gaps = Vec::new();
        let mut crossing = Vec::new();
        for (classes, outcome) in all.into_iter().zip(decided) {
            match outcome.transpose()? {
                Some(Some(gap)) => gaps.push((classes, gap)),
                Some(None) => crossing.push(classes),
                None => {}
            }
        }

        let attempts = cut::attempts(rows, &crossing);
        let should_stop = || watch.should_stop(Stage::Bounds);
        let overlaps = map_watched(&crossing, Stage::Bounds, watch, |&classes| {
            let cut = Cut::between(rows, classes, attempts, &should_stop);
            let seconds =
                SECONDS_FOR_CIRCUITS / crossing.len() as f64 + SECONDS_PER_ROW * rows.count(classes) as f64;
            let least =
                cut.as_ref().map_or(1, |cut| count_circuits(rows, classes, cut, seconds, &should_stop));
            Overlap { classes, least, cut }
        });
        Ok(Self { gaps, overlaps })
    }

    /// Lists the pairs as a report does.
    pub fn named(&self, rows: &Rows) -> Vec<ClassPair> {
        let sites = |classes: Classes| classes.map(|class| rows.scene.bodies()[class].name().to_owned());
        let mut pairs = Vec::new();
        for &(classes, Gap { width, .. }) in &self.gaps {
            let rounded = format!("{width:.*e}", GAP_DIGITS - 1).parse().unwrap_or(width).min(f64::MAX);
            pairs.push((classes, ClassPair { sites: sites(classes), gap: Some(rounded), rows: None }));
        }
        for &Overlap { classes, least, ref cut } in &self.overlaps {
            // Classes on one spot cross until one of them has no row left.
            let [first, second] = classes.map(|class| rows.of_class(class).len());
            let most = cut.as_ref().map_or(first.min(second), |cut| cut.rejected.len());
            pairs.push((classes, ClassPair { sites: sites(classes), gap: None, rows: Some([least, most]) }));
        }
        pairs.sort_by_key(|&(classes, _)| classes);
        pairs.into_iter().map(|(_, pair)| pair).collect()
    }

    /// Returns how far apart to draw the centres of each two classes, in widths of a typical class. Shapes of that
    /// width then have the gaps that the classes have.
    pub fn distances(&self, rows: &Rows) -> Vec<f64> {
        let between_means = |[first, second]: Classes| rows.distance(rows.mean(first), rows.mean(second));
        let all = rows.pairs();
        let usual_distance = median(all.iter().map(|&classes| between_means(classes))).unwrap_or(1.0);
        // A class is as wide as the distance between two means exceeds the gap.
        let width = median(self.gaps.iter().map(|(classes, gap)| between_means(*classes) - gap.width))
            .unwrap_or(2.0 * usual_distance)
            .max(MIN_WIDTH_FRACTION * usual_distance);

        let count = rows.classes();
        let mut distances = vec![0.0; count * count];
        let mut set = |[first, second]: Classes, distance: f64| {
            // Coordinates at the ends of the range of floats can leave no number.
            let distance = if distance.is_finite() { distance } else { 1.0 };
            distances[first * count + second] = distance;
            distances[second * count + first] = distance;
        };
        for &classes in &all {
            set(classes, between_means(classes) / width);
        }
        for (classes, gap) in &self.gaps {
            set(*classes, 1.0 + gap.width / width);
        }
        for &Overlap { classes, .. } in &self.overlaps {
            set(classes, (between_means(classes) / width).min(MAX_CROSSING_DISTANCE));
        }
        distances
    }

    /// Returns each pair that crosses, with its cut.
    pub fn into_cuts(self) -> Vec<(Classes, Option<Cut>)> {
        self.overlaps.into_iter().map(|overlap| (overlap.classes, overlap.cut)).collect()
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
