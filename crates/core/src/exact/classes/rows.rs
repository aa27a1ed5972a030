//! The rows of all classes under one numbering, and the questions that are asked of some of them.

use std::ops::Range;

use crate::exact::lp::vector::{dot, extents};
use crate::exact::lp::{Plane, PointSets, Proof};
use crate::{Failure, Scene};

/// Two classes, the lower number first. A plane between them has the first below it.
pub type Classes = [usize; 2];

/// The rows of a scene, numbered through its classes in their order.
pub struct Rows<'a> {
    pub scene: &'a Scene,
    pub points: Vec<&'a [f64]>,
    /// The number of each class's first row, and then the number of all rows.
    starts: Vec<usize>,
    /// The pooled standard deviation of each column within the classes. A column that varies only between them has its
    /// overall deviation here, and a constant one has 1.
    pub deviations: Vec<f64>,
    /// The mean of each class.
    means: Vec<Vec<f64>>,
}

/// The proved relation of some rows of two classes.
pub enum Outcome {
    /// This plane has all of them on their own sides.
    Apart(Plane),
    /// These few of them cross by themselves.
    Cross(Vec<usize>),
}

impl<'a> Rows<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let mut points = Vec::new();
        let mut starts = vec![0];
        for body in scene.bodies() {
            points.extend(body.vertices());
            starts.push(points.len());
        }
        // Sums are taken in half ranges, so that none overflows or underflows.
        let ranges = extents(points.iter().copied(), scene.dimension());
        let units: Vec<f64> =
            ranges.iter().map(|range| if range.half_range > 0.0 { range.half_range } else { 1.0 }).collect();

        let mut means = Vec::new();
        let mut within = vec![0.0; units.len()];
        for class in starts.windows(2) {
            let (mean, squares) = mean_and_squares(&points[class[0]..class[1]], &units);
            means.push(mean);
            for (sum, square) in within.iter_mut().zip(squares) {
                *sum += square;
            }
        }
        let (_, overall) = mean_and_squares(&points, &units);
        let deviation = |axis: usize| {
            let variance = if within[axis] > 0.0 {
                within[axis] / (points.len() - means.len()) as f64
            } else if overall[axis] > 0.0 {
                overall[axis] / (points.len() - 1) as f64
            } else {
                1.0
            };
            (variance.sqrt() * units[axis]).clamp(f64::MIN_POSITIVE, f64::MAX)
        };
        let deviations = (0..units.len()).map(deviation).collect();
        Self { scene, points, starts, deviations, means }
    }

    /// Returns the number of classes.
    pub fn classes(&self) -> usize {
        self.means.len()
    }

    pub fn dimension(&self) -> usize {
        self.deviations.len()
    }

    /// Lists every two classes, in the order of [`crate::table::site_pairs`].
    pub fn pairs(&self) -> Vec<Classes> {
        let count = self.classes();
        (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second])).collect()
    }

    pub fn of_class(&self, class: usize) -> Range<usize> {
        self.starts[class]..self.starts[class + 1]
    }

    /// Iterates over the rows of two classes, in rising order.
    pub fn of_pair(&self, [first, second]: Classes) -> impl Iterator<Item = usize> + Clone + use<> {
        self.of_class(first).chain(self.of_class(second))
    }

    /// Returns the number of rows of two classes together.
    pub fn count(&self, classes: Classes) -> usize {
        classes.iter().map(|&class| self.of_class(class).len()).sum()
    }

    pub fn class_of(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }

    pub fn mean(&self, class: usize) -> &[f64] {
        &self.means[class]
    }

    /// Returns the vector from one point to another, in pooled standard deviations.
    pub fn offset(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        from.iter().zip(to).zip(&self.deviations).map(|((from, to), unit)| to / unit - from / unit).collect()
    }

    /// Returns the distance between two points, in pooled standard deviations.
    pub fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let offset = self.offset(from, to);
        dot(&offset, &offset).sqrt()
    }

    /// Sets those of the sorted `rows` that are in the first of two classes against the others.
    pub fn problem(&self, [first, _]: Classes, rows: &[usize]) -> PointSets<'a> {
        let split = rows.partition_point(|row| self.of_class(first).contains(row));
        PointSets::of_points(rows.iter().map(|&row| self.points[row]).collect(), split)
    }

    /// Decides exactly whether a row of one of two classes is on a plane between them, or on its wrong side.
    pub fn is_rejected(&self, [first, _]: Classes, plane: &Plane, row: usize) -> bool {
        let side = plane.side(self.points[row]);
        if self.of_class(first).contains(&row) { side.is_ge() } else { side.is_le() }
    }

    /// Returns how far a row is on the wrong side of a plane, in floating point.
    pub fn depth(&self, [first, _]: Classes, plane: &Plane, row: usize) -> f64 {
        let height = dot(&plane.normal, self.points[row]) - plane.offset;
        if self.of_class(first).contains(&row) { height } else { -height }
    }

    /// Decides whether the rows of `working` and of `others` together cross. `working` has rows of both classes, and
    /// gains those of the others that prove useful.
    ///
    /// This is column generation. The others are read only until enough of them refute the plane at hand, so a crossing
    /// that is easy to find takes the same time however many they are.
    pub fn decide(
        &self,
        classes: Classes,
        working: &mut Vec<usize>,
        others: impl Iterator<Item = usize> + Clone,
    ) -> Result<Outcome, Failure> {
        // Several times as many rows are sought as a common point can need, and the deepest of them are taken.
        let max_added = self.dimension() + 2;
        let max_sought = 8 * max_added;
        loop {
            working.sort_unstable();
            working.dedup();
            let plane = match self.problem(classes, working).solve_by_least_squares()? {
                Proof::Plane(plane) => plane,
                Proof::CommonPoint(common) => {
                    return Ok(Outcome::Cross(common.numerators.iter().map(|&(k, _)| working[k]).collect()));
                }
            };
            let rejected = others.clone().filter(|&row| self.is_rejected(classes, &plane, row));
            let mut rejected: Vec<(f64, usize)> =
                rejected.take(max_sought).map(|row| (self.depth(classes, &plane, row), row)).collect();
            if rejected.is_empty() {
                return Ok(Outcome::Apart(plane));
            }
            rejected.sort_by(|a, b| b.0.total_cmp(&a.0));
            working.extend(rejected.iter().take(max_added).map(|&(_, row)| row));
        }
    }
}

/// Returns the mean of some points and, for each axis, the sum of their squared deviations from it in `units`.
fn mean_and_squares(points: &[&[f64]], units: &[f64]) -> (Vec<f64>, Vec<f64>) {
    // Measuring from the first point gives exactly zero for a column that is constant.
    let origin = points[0];
    let scaled = |point: &[f64], axis: usize| point[axis] / units[axis] - origin[axis] / units[axis];
    let mut shifts = vec![0.0; units.len()];
    for point in points {
        for (axis, shift) in shifts.iter_mut().enumerate() {
            *shift += scaled(point, axis) / points.len() as f64;
        }
    }
    let mut squares = vec![0.0; units.len()];
    for point in points {
        for (axis, square) in squares.iter_mut().enumerate() {
            *square += (scaled(point, axis) - shifts[axis]).powi(2);
        }
    }
    let mean = (0..units.len()).map(|axis| origin[axis] + shifts[axis] * units[axis]).collect();
    (mean, squares)
}

/// Estimates the seconds that one core takes to find and confirm a common point of `support` rows. The exact weights
/// take a time that grows as the cube of their number.
pub fn seconds_to_cross(support: usize) -> f64 {
    5e-5 + 3e-8 * (support as f64).powi(3)
}
