//! Labelled points in two columns as a scatter plot: each class's own hull, on axes that have scales of their own.
//!
//! Shifting or scaling a column changes no relation, unless it rounds. So a plot's axes either round nothing, or the
//! caller checks the hulls that they give.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{FRAME, Point, Scene, bounds};
use crate::exact::polygon::hull;
use crate::random::seeded;

/// About this many points are drawn at most. More would hide one another, and make the files large.
const MAX_POINTS: usize = 4000;
/// A small class is not thinned below this number of points, unless the classes are too many for that.
const MIN_POINTS_PER_CLASS: usize = 50;
/// About this many of the rows that were set aside are drawn at most.
const MAX_SET_ASIDE: usize = 1000;
/// Axes that fill the frame leave this much of it free on every side, as a search does.
const BORDER: f64 = 0.1;
/// Where an axis can be scaled only by powers of two, the plot is between this and twice this as wide as it is high.
const MIN_ASPECT: f64 = 0.8;

/// One axis of a plot. A value v of its column is at `(v − origin) × scale` in the scene.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// The name of the column.
    pub name: String,
    pub origin: f64,
    pub scale: f64,
}

/// The points of one class that are drawn, in the file's own units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dots {
    pub site: String,
    /// The number of rows that the class keeps. There are fewer points if they were thinned.
    pub rows: usize,
    pub points: Vec<Point>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub set_aside: Vec<Point>,
}

/// All that a figure needs, besides the hulls, to draw labelled points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plot {
    pub axes: [Axis; 2],
    pub classes: Vec<Dots>,
}

/// How a plot's axes are scaled.
#[derive(Clone, Copy)]
pub enum Scaling {
    /// The hulls fill the frame. Their corners are rounded, which may part hulls that just touch.
    Filling,
    /// The hulls lie within the frame, and are an exact image of the classes.
    Exact,
}

impl Axis {
    /// Maps a value of the column to the scene.
    pub fn place(&self, value: f64) -> f64 {
        // Adding zero turns −0 into 0.
        (value - self.origin) * self.scale + 0.0
    }
}

impl Plot {
    /// Returns the plot of labelled points in two columns, and the hull of each class on its axes. Any other scene has
    /// none, and neither has one whose numbers are too large or too small to be scaled.
    pub fn new(scene: &Scene, scaling: Scaling) -> Option<(Self, Vec<Vec<Point>>)> {
        let columns = &scene.source()?.columns;
        let classes = scene.planar().ok()?;
        let hulls: Vec<Vec<Point>> = classes.iter().map(|points| hull(points)).collect();
        let [low, high] = bounds(hulls.iter().flatten());
        let mut axes = [0, 1].map(|k| Axis { name: columns[k].clone(), origin: low[k], scale: 1.0 });
        match scaling {
            Scaling::Filling => fill_frame(&mut axes, low, high),
            Scaling::Exact => scale_exactly(&mut axes, low, high),
        }
        let place = |point: &Point| [0, 1].map(|k| axes[k].place(point[k]));
        let is_kept = |axis: &Axis, value: f64| {
            // Scaling by a power of two is exact unless it underflows, which scaling back shows.
            let is_exact = axis.place(value) / axis.scale == value - axis.origin;
            axis.scale > 0.0
                && axis.place(value).abs() <= FRAME
                && (is_exact || matches!(scaling, Scaling::Filling))
        };
        if !hulls.iter().flatten().all(|&[x, y]| is_kept(&axes[0], x) && is_kept(&axes[1], y)) {
            return None;
        }
        let polygons = hulls.iter().map(|corners| corners.iter().map(place).collect()).collect();
        Some((Self { axes, classes: dots(scene, &classes, &hulls) }, polygons))
    }
}

fn fill_frame(axes: &mut [Axis; 2], low: Point, high: Point) {
    for (k, axis) in axes.iter_mut().enumerate() {
        if low[k] < high[k] {
            axis.origin = low[k].midpoint(high[k]);
            axis.scale = (FRAME - BORDER) / (high[k] - axis.origin).max(axis.origin - low[k]);
        }
    }
}

fn scale_exactly(axes: &mut [Axis; 2], low: Point, high: Point) {
    let power_below = |x: f64| x.log2().floor().exp2();
    for (k, axis) in axes.iter_mut().enumerate() {
        // By Sterbenz's lemma, the difference of two numbers within a factor of two of each other is exact.
        let is_far_from_zero = 2.0 * (high[k] - low[k]) <= low[k].abs();
        axis.origin = if is_far_from_zero { low[k] } else { 0.0 };
        if low[k] < high[k] {
            axis.scale = power_below(1.0 / (high[k] - low[k]));
        }
    }
    let [width, height] = [0, 1].map(|k| (high[k] - low[k]) * axes[k].scale);
    if width > 0.0 && height > 0.0 {
        axes[1].scale *= power_below(width / height / MIN_ASPECT);
    }
    let reach = |k: usize| axes[k].place(low[k]).abs().max(axes[k].place(high[k]).abs());
    let extent = reach(0).max(reach(1));
    if extent > 0.0 {
        for axis in axes {
            axis.scale *= power_below((FRAME - BORDER) / extent);
        }
    }
}

/// Chooses the points to draw. All classes are thinned in one proportion, so that densities can still be compared.
fn dots(scene: &Scene, classes: &[&[Point]], hulls: &[Vec<Point>]) -> Vec<Dots> {
    let total: usize = classes.iter().map(|points| points.len()).sum();
    let aside = scene.rows_aside().unwrap_or_default();
    let min_count = MIN_POINTS_PER_CLASS.min(MAX_POINTS / classes.len());
    let mut dots = Vec::new();
    for ((body, &class), corners) in scene.bodies().iter().zip(classes).zip(hulls) {
        let count = (class.len() * MAX_POINTS).div_ceil(total).max(min_count);
        let mut points = thinned(class.to_vec(), count);
        if points.len() < class.len() {
            // The corners show why the hull is where it is.
            points.extend(
                thinned(corners.clone(), count)
                    .into_iter()
                    .filter(|corner| !points.contains(corner))
                    .collect::<Vec<_>>(),
            );
        }
        let own = aside.iter().filter(|row| row.row.site == body.name());
        let set_aside: Vec<Point> = own.map(|row| [row.point[0], row.point[1]]).collect();
        let aside_count = (set_aside.len() * MAX_SET_ASIDE).div_ceil(aside.len().max(1));
        dots.push(Dots {
            site: body.name().into(),
            rows: class.len(),
            points,
            set_aside: thinned(set_aside, aside_count),
        });
    }
    dots
}

/// Returns a seeded random sample of `count` points, or all of them if they are no more.
fn thinned(mut points: Vec<Point>, count: usize) -> Vec<Point> {
    if points.len() <= count {
        return points;
    }
    points.partial_shuffle(&mut seeded(0, 0), count).0.to_vec()
}
