//! The GPU side of a sum over pairs. Jobs are laid end to end in chunks, and each chunk is one submission.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use glam::Vec2;

use super::job::Job;
use super::layout::{CUBE_BYTES, Layout, Parameters, SUMMARY_BYTES};
use super::sum::{Smoothing, Sum};
use super::work::Work;
use super::{dispatch, groups, margins, runs, support, tiles, total};
use crate::Result;
use crate::compute::{Buffer, Gpu, MAX_BINDING};

/// A chunk may visit this many quads. No buffer takes more than 16 bytes a visit, and a submission stays short.
const MAX_VISITS: usize = MAX_BINDING / 16;

/// Some jobs, with the buffers of their [`Layout`].
struct Chunk {
    jobs: Range<usize>,
    /// The sizes of the chunk. The smoothing is filled in for each evaluation.
    sizes: Parameters,
    owners: Buffer,
    bodies: Buffer,
    rows: Buffer,
    indices: Buffer,
    entries: Entries,
}

/// The pairs of a chunk, in the form that its sum needs.
enum Entries {
    Listed { links: Buffer, ends: Buffer },
    Tiled { tiles: Buffer, sheets: Buffer, runs: Buffer },
}

impl Chunk {
    fn new(gpu: &Gpu, work: &Work, jobs: Range<usize>) -> Result<Self> {
        let mut layout = Layout::default();
        for job in &work.jobs[jobs.clone()] {
            layout.push(job, &work.vertex_counts[job.scene]);
        }
        let sizes = Parameters {
            half_width: work.directions.width() as u32 / 2,
            sampled_quads: work.directions.sampled_quads() as u32,
            vertices: layout.owners.len() as u32,
            bodies: layout.bodies.len() as u32,
            rows: layout.rows.len() as u32,
            entries: (layout.links.len() + layout.tiles.len()) as u32,
            sheets: layout.sheets.len() as u32,
            directions: work.directions.count as f32,
            ..Parameters::default()
        };
        let entries = match work.sum {
            Sum::TiledHinge => Entries::Tiled {
                tiles: gpu.upload(&layout.tiles)?,
                sheets: gpu.upload(&layout.sheets)?,
                runs: gpu.upload(&layout.runs)?,
            },
            _ => Entries::Listed { links: gpu.upload(&layout.links)?, ends: gpu.upload(&layout.ends)? },
        };
        Ok(Self {
            jobs,
            sizes,
            owners: gpu.upload(&layout.owners)?,
            bodies: gpu.upload(&layout.bodies)?,
            rows: gpu.upload(&layout.rows)?,
            indices: gpu.upload(&layout.indices)?,
            entries,
        })
    }
}

/// Returns the number of quads that the kernels visit for one job.
fn visits(work: &Work, job: &Job) -> usize {
    let vertices: usize = work.vertex_counts[job.scene].iter().sum();
    let members: usize = job.groups.iter().map(|group| group.len().max(1)).sum();
    (vertices + members + job.pairs()) * work.directions.width()
}

/// The chunks of a batch, and the working memory that they use in turn. The buffers are named as in the shaders.
pub struct Resident {
    chunks: Vec<Chunk>,
    parameters: Buffer,
    quads: Buffer,
    points: Buffer,
    supports: Buffer,
    best_vertices: Buffer,
    row_supports: Buffer,
    best_bodies: Buffer,
    /// What the forward pass saves of each entry for the backward pass: `summaries` or `sum_gradients`.
    saved: Buffer,
    values: Buffer,
    row_gradients: Buffer,
    body_gradients: Buffer,
    gradient: Buffer,
}

impl Resident {
    pub fn new(gpu: &Gpu, work: &Work) -> Result<Self> {
        let mut chunks = Vec::new();
        for jobs in runs(work.jobs.iter().map(|job| visits(work, job)), MAX_VISITS) {
            chunks.push(Chunk::new(gpu, work, jobs)?);
        }
        let largest = |size: fn(&Parameters) -> u32| {
            chunks.iter().map(|chunk| size(&chunk.sizes)).max().unwrap_or(0) as usize
        };
        let vertices = largest(|sizes| sizes.vertices);
        let entries = largest(|sizes| sizes.entries);
        let body_quads = largest(|sizes| sizes.bodies) * work.directions.width();
        let row_quads = largest(|sizes| sizes.rows) * work.directions.width();
        let saved_bytes = if work.sum == Sum::TiledHinge { CUBE_BYTES } else { SUMMARY_BYTES };
        Ok(Self {
            chunks,
            parameters: gpu.zeros::<Parameters>(1)?,
            quads: gpu.upload(&work.directions.quads)?,
            points: gpu.zeros::<Vec2>(vertices)?,
            supports: gpu.zeros::<[f32; 4]>(body_quads)?,
            best_vertices: gpu.zeros::<[u32; 2]>(body_quads)?,
            row_supports: gpu.zeros::<[f32; 4]>(row_quads)?,
            best_bodies: gpu.zeros::<u32>(row_quads)?,
            saved: gpu.zeros::<u8>(entries * saved_bytes)?,
            values: gpu.zeros::<f32>(entries)?,
            row_gradients: gpu.zeros::<[f32; 4]>(row_quads)?,
            body_gradients: gpu.zeros::<[f32; 4]>(body_quads)?,
            gradient: gpu.zeros::<Vec2>(vertices)?,
        })
    }

    /// Hands `add` the value and the gradient of each wanted job, in order.
    pub fn run(
        &mut self,
        gpu: &Gpu,
        work: &Work,
        Smoothing { tau, gamma }: Smoothing,
        points: &[Vec<Vec2>],
        is_wanted: impl Fn(&Job) -> bool,
        mut add: impl FnMut(&Job, f64, &[Vec2]),
    ) -> Result<()> {
        for chunk in &self.chunks {
            let jobs = &work.jobs[chunk.jobs.clone()];
            if !jobs.iter().any(&is_wanted) {
                continue;
            }
            let chunk_points: Vec<Vec2> = jobs.iter().flat_map(|job| &points[job.scene]).copied().collect();
            gpu.write(&self.points, 0, &chunk_points);
            gpu.write(&self.parameters, 0, &[Parameters { tau, gamma, ..chunk.sizes }]);
            let mut values = vec![0.0; chunk.sizes.entries as usize];
            // The points have been uploaded, so their memory can take the gradient.
            let mut gradient = chunk_points;
            self.submit(gpu, chunk, work.sum, &mut values, &mut gradient)?;

            let mut first_entry = 0;
            let mut first_vertex = 0;
            for job in jobs {
                let vertices = points[job.scene].len();
                if is_wanted(job) {
                    add(
                        job,
                        total(&values[first_entry..][..job.entries()]),
                        &gradient[first_vertex..][..vertices],
                    );
                }
                first_entry += job.entries();
                first_vertex += vertices;
            }
        }
        Ok(())
    }

    /// Runs the three forward and the three backward passes of a chunk, and reads the value of each entry and the
    /// gradient at each vertex.
    fn submit(
        &self,
        gpu: &Gpu,
        chunk: &Chunk,
        sum: Sum,
        values: &mut [f32],
        gradient: &mut [Vec2],
    ) -> Result<()> {
        let Self { parameters, quads, supports, best_vertices, row_supports, best_bodies, .. } = self;
        let Self { saved, row_gradients, body_gradients, .. } = self;
        let Chunk { sizes, owners, bodies, rows, indices, .. } = chunk;
        let width = 2 * sizes.half_width as usize;
        let body_quads = sizes.bodies as usize * width;
        let row_quads = sizes.rows as usize * width;
        let factored = [("FACTORED", u32::from(sum == Sum::TiledHinge))];
        let which_sum = [("SUM", sum as u32)];

        // Each list of buffers is in its kernel's binding order.
        let support_buffers = [parameters, quads, bodies, &self.points, supports, best_vertices];
        let groups_buffers = [parameters, rows, indices, supports, row_supports, best_bodies];
        let groups_backward_buffers =
            [parameters, bodies, indices, best_bodies, row_gradients, body_gradients];
        let support_backward_buffers =
            [parameters, quads, owners, best_vertices, body_gradients, &self.gradient];
        let pairs_buffers;
        let pairs_backward_buffers;
        let [pairs, pairs_backward] = match &chunk.entries {
            Entries::Tiled { tiles, sheets, runs } => {
                pairs_buffers = [parameters, row_supports, tiles, saved, &self.values];
                pairs_backward_buffers = [parameters, row_supports, runs, sheets, saved, row_gradients];
                let columns = sizes.sheets as usize * width;
                [
                    dispatch(&tiles::FORWARD, &[], &pairs_buffers, values.len()),
                    dispatch(&tiles::BACKWARD, &[], &pairs_backward_buffers, columns),
                ]
            }
            Entries::Listed { links, ends } => {
                pairs_buffers = [parameters, links, row_supports, saved, &self.values];
                pairs_backward_buffers = [parameters, rows, ends, row_supports, saved, row_gradients];
                [
                    dispatch(&margins::FORWARD, &which_sum, &pairs_buffers, values.len()),
                    dispatch(&margins::BACKWARD, &which_sum, &pairs_backward_buffers, row_quads),
                ]
            }
        };
        let dispatches = [
            dispatch(&support::FORWARD, &[], &support_buffers, body_quads),
            dispatch(&groups::FORWARD, &factored, &groups_buffers, row_quads),
            pairs,
            pairs_backward,
            dispatch(&groups::BACKWARD, &[], &groups_backward_buffers, body_quads),
            dispatch(&support::BACKWARD, &[], &support_backward_buffers, gradient.len()),
        ];
        gpu.run(&dispatches, &mut [(&self.values, values), (&self.gradient, cast_slice_mut(gradient))])
    }
}
