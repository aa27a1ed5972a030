//! What a floating-point solver is given, and what it gives back.

use super::problem::PointSets;
use super::vector::{Extent, extents, normalised};

/// A working set, scaled so that each coordinate spans [−1, 1]. Coordinates that do not vary in it are left out.
pub struct Sample {
    /// The points of the first set, followed by those of the second.
    pub points: Vec<Vec<f64>>,
    /// The number of points in the first set.
    pub split: usize,
    /// Where each coordinate of the sample comes from.
    pub axes: Vec<Axis>,
}

/// One coordinate of a [`Sample`].
#[derive(Clone, Copy)]
pub struct Axis {
    /// The position of the coordinate in the problem.
    pub coordinate: usize,
    /// The values that the coordinate takes in the working set, before scaling.
    pub extent: Extent,
}

/// A floating-point answer on a [`Sample`], which has yet to be confirmed.
pub enum Proposal {
    /// A direction, in the sample's coordinates, along which the first set comes before the second.
    Normal(Vec<f64>),
    /// A weight for each point of the sample, under which the two sets have the same mean.
    Weights(Vec<f64>),
}

impl Sample {
    /// Scales the points of the sorted `working` set.
    pub fn new(problem: &PointSets, working: &[usize]) -> Self {
        let points = working.iter().map(|&point| problem.points[point]);
        let mut axes = Vec::new();
        for (coordinate, extent) in extents(points.clone(), problem.dimension()).into_iter().enumerate() {
            if extent.half_range > 0.0 {
                axes.push(Axis { coordinate, extent });
            }
        }
        let scale = |point: &[f64]| {
            axes.iter()
                .map(|axis| (point[axis.coordinate] - axis.extent.middle) / axis.extent.half_range)
                .collect()
        };
        let points = points.map(scale).collect();
        let split = working.partition_point(|&point| problem.is_in_first(point));
        Self { points, split, axes }
    }

    /// Returns 1 for a point of the first set, and −1 for one of the second.
    pub fn sign(&self, point: usize) -> f64 {
        if point < self.split { 1.0 } else { -1.0 }
    }

    /// Converts a normal in the sample's coordinates to a unit normal in the problem's `dimension` coordinates.
    pub fn unscaled_normal(&self, scaled: &[f64], dimension: usize) -> Vec<f64> {
        let mut normal = vec![0.0; dimension];
        for (axis, x) in self.axes.iter().zip(scaled) {
            normal[axis.coordinate] = x / axis.extent.half_range;
        }
        normalised(normal)
    }
}
