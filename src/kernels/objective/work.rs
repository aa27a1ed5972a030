//! The jobs of one sum over pairs, and their evaluation on the CPU twins.

use glam::Vec2;

use super::directions::Directions;
use super::job::Job;
use super::sum::{Smoothing, Sum};
use super::support::Maxima;
use super::{groups, margins, support, tiles};
use crate::compute::trace::{Phase, span};
use crate::simd::Lanes;

/// The jobs of a batch, with all that they need and that does not change between evaluations.
pub struct Work {
    pub sum: Sum,
    pub directions: Directions,
    /// For each scene, the number of vertices of each body.
    pub vertex_counts: Vec<Vec<usize>>,
    pub jobs: Vec<Job>,
}

/// The working memory of the twins, which a thread reuses from job to job.
#[derive(Default)]
pub struct Scratch {
    body_supports: Maxima,
    row_supports: Maxima,
    row_gradients: Vec<Lanes>,
    body_gradients: Vec<Lanes>,
}

fn reset_to_zeros(gradients: &mut Vec<Lanes>, blocks: usize) {
    gradients.clear();
    gradients.resize(blocks, Lanes::default());
}

impl Work {
    /// Returns the value of one job, and its gradient at each of `points`, which are the vertices of its scene.
    pub fn run_twins(
        &self,
        job: &Job,
        smoothing: Smoothing,
        points: &[Vec2],
        scratch: &mut Scratch,
    ) -> (f64, Vec<Vec2>) {
        let Scratch { body_supports, row_supports, row_gradients, body_gradients } = scratch;
        let directions = &self.directions;
        let vertex_counts = &self.vertex_counts[job.scene];
        let width = directions.blocks.len();
        let body_blocks = vertex_counts.len() * width;
        let row_blocks = job.groups.len() * width;
        let entries = job.entries() as u64;
        let is_tiled = self.sum == Sum::TiledHinge;
        reset_to_zeros(row_gradients, row_blocks);
        reset_to_zeros(body_gradients, body_blocks);

        // Go forward from the vertices to the supports of the groups.
        span(Phase::Kernel, support::FORWARD.name, body_blocks as u64, || {
            support::forward(directions, vertex_counts, points, body_supports)
        });
        span(Phase::Kernel, groups::FORWARD.name, row_blocks as u64, || {
            let factor_tau = is_tiled.then_some(smoothing.tau);
            groups::forward(&job.groups, width, &body_supports.values, factor_tau, row_supports)
        });

        // Sum over the pairs, and find the gradients with respect to those supports.
        let rows = &row_supports.values;
        let value = if is_tiled {
            let (value, sum_gradients) = span(Phase::Kernel, tiles::FORWARD.name, entries, || {
                tiles::forward(&job.tiles, width, smoothing, rows)
            });
            span(Phase::Kernel, tiles::BACKWARD.name, width as u64 / 2, || {
                tiles::backward(&job.tiles, width, smoothing.tau, rows, &sum_gradients, row_gradients)
            });
            value
        } else {
            span(Phase::Kernel, margins::FORWARD.name, entries, || {
                margins::forward_and_backward(
                    &job.links,
                    directions,
                    self.sum,
                    smoothing,
                    rows,
                    row_gradients,
                )
            })
        };

        // Go back to the vertices.
        span(Phase::Kernel, groups::BACKWARD.name, body_blocks as u64, || {
            groups::backward(&job.groups, width, row_supports, row_gradients, body_gradients)
        });
        let mut gradient = vec![Vec2::ZERO; points.len()];
        span(Phase::Kernel, support::BACKWARD.name, points.len() as u64, || {
            support::backward(directions, body_supports, body_gradients, &mut gradient)
        });
        (value, gradient)
    }
}
