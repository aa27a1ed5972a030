//! Labelled points in two columns as a scatter plot: each class's own hull, on axes that have scales of their own.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{Placement, Point, Pose, Scene};
use crate::exact::polygon::hull;
use crate::random::seeded;

/// About this many points are drawn at most. More would hide one another, and make the files large.
const MAX_POINTS: usize = 4000;
/// A small class is not thinned below this number of points, unless the classes are too many for that.
const MIN_POINTS_PER_CLASS: usize = 50;
/// About this many of the rows that were set aside are drawn at most.
const MAX_SET_ASIDE: usize = 1000;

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

impl Axis {
    /// Maps a value of the column to the scene.
    pub fn place(&self, value: f64) -> f64 {
        // Adding zero turns −0 into 0.
        (value - self.origin) * self.scale + 0.0
    }
}

impl Plot {
    /// Returns the plot of labelled points in two columns, whose hulls `placement` has put in the pose of a plot. Any
    /// other scene has none.
    pub fn new(scene: &Scene, placement: &Placement) -> Option<Self> {
        let columns = &scene.source()?.columns;
        let classes = scene.planar().ok()?;
        let axis = |k: usize| Axis {
            name: columns[k].clone(),
            origin: placement.origin[k],
            scale: placement.matrix.col(k)[k],
        };
        Some(Self { axes: [0, 1].map(axis), classes: dots(scene, &classes) })
    }

    /// Returns a plot whose axes round nothing, and the hull of each class on them. Points whose numbers are too far
    /// apart in size have none.
    pub fn exact(scene: &Scene) -> Option<(Self, Vec<Vec<Point>>)> {
        scene.source()?;
        let placement = Placement::exact(&scene.hulls().ok()?, Pose::Plot)?;
        Some((Self::new(scene, &placement)?, placement.polygons))
    }
}

/// Chooses the points to draw. All classes are thinned in one proportion, so that densities can still be compared.
fn dots(scene: &Scene, classes: &[&[Point]]) -> Vec<Dots> {
    let total: usize = classes.iter().map(|points| points.len()).sum();
    let aside = scene.rows_aside().unwrap_or_default();
    let min_count = MIN_POINTS_PER_CLASS.min(MAX_POINTS / classes.len());
    let mut dots = Vec::new();
    for (body, &class) in scene.bodies().iter().zip(classes) {
        let count = (class.len() * MAX_POINTS).div_ceil(total).max(min_count);
        let mut points = thinned(class.to_vec(), count);
        if points.len() < class.len() {
            // The corners show why the hull is where it is.
            points.extend(
                thinned(hull(class), count)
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
