//! The device side of a sum over pairs: jobs laid end to end in chunks, one submission each.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use glam::Vec2;

use super::margins::Link;
use super::pairs::Work;
use super::tiles::Tile;
use super::{Job, Smoothing, Sum, dispatch, groups, margins, runs, support, tiles, total};
use crate::Result;
use crate::compute::{Buffer, Gpu, MAX_BINDING};

/// Quads that a chunk may visit. No buffer takes more than 16 bytes a visit, and a submission stays short.
const BUDGET: usize = MAX_BINDING / 16;
/// The bytes of a `Packed` cube and of a `Summary`, which never leave the device.
const CUBE: usize = 7 * 16;
const SUMMARY: usize = 12;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Step {
    half: u32,
    used: u32,
    vertices: u32,
    bodies: u32,
    rows: u32,
    entries: u32,
    sheets: u32,
    directions: f32,
    tau: f32,
    gamma: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Body {
    first: u32,
    count: u32,
    first_row: u32,
    rows: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Row {
    first: u32,
    count: u32,
    first_end: u32,
    ends: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct End {
    link: u32,
    other: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sheet {
    first_row: u32,
    rows: u32,
    first_run: u32,
    runs: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Run {
    b: u32,
    first_tile: u32,
    tiles: u32,
}

/// The tables of a chunk, with numbers that count from its start.
#[derive(Default)]
struct Layout {
    owners: Vec<[u32; 2]>,
    bodies: Vec<Body>,
    rows: Vec<Row>,
    indices: Vec<u32>,
    links: Vec<Link>,
    ends: Vec<End>,
    tiles: Vec<Tile>,
    runs: Vec<Run>,
    sheets: Vec<Sheet>,
}

/// Appends to a list, and gives the position and the length of what was added.
fn append<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> (u32, u32) {
    let first = list.len();
    list.extend(items);
    (first as u32, (list.len() - first) as u32)
}

impl Layout {
    fn push(&mut self, job: &Job, counts: &[usize]) {
        let (body, row) = (self.bodies.len() as u32, self.rows.len() as u32);
        let mut ends = vec![Vec::new(); job.groups.len()];
        for link in &job.links {
            let (a, b, number) = (row + link.a, row + link.b, 2 * self.links.len() as u32);
            ends[link.a as usize].push(End { link: number, other: b });
            ends[link.b as usize].push(End { link: number + 1, other: a });
            self.links.push(Link { a, b, ..*link });
        }
        let (first_run, runs) = append(
            &mut self.runs,
            job.tiles.chunk_by(|one, next| one.b == next.b).map(|run| {
                let moved =
                    run.iter().map(|tile| Tile { low: row, a: row + tile.a, b: row + tile.b, ..*tile });
                let (first_tile, tiles) = append(&mut self.tiles, moved);
                Run { b: row + run[0].b, first_tile, tiles }
            }),
        );
        self.sheets.push(Sheet { first_row: row, rows: job.groups.len() as u32, first_run, runs });
        let mut holders = vec![Vec::new(); counts.len()];
        for (group, ends) in job.groups.iter().zip(ends) {
            group.iter().for_each(|site| holders[site].push(self.rows.len() as u32));
            let (first, count) = append(&mut self.indices, group.iter().map(|site| body + site as u32));
            let (first_end, ends) = append(&mut self.ends, ends);
            self.rows.push(Row { first, count, first_end, ends });
        }
        for (&count, holders) in counts.iter().zip(holders) {
            let owner = self.bodies.len() as u32;
            let (first, count) = append(&mut self.owners, (0..count as u32).map(|k| [owner, k]));
            let (first_row, rows) = append(&mut self.indices, holders);
            self.bodies.push(Body { first, count, first_row, rows });
        }
    }
}

struct Chunk {
    jobs: Range<usize>,
    step: Step,
    owners: Buffer,
    bodies: Buffer,
    rows: Buffer,
    indices: Buffer,
    /// Links and their ends, or tiles and their sheets.
    entries: [Buffer; 2],
    runs: Buffer,
}

impl Chunk {
    fn new(gpu: &Gpu, work: &Work, jobs: Range<usize>) -> Result<Self> {
        let mut layout = Layout::default();
        work.jobs[jobs.clone()].iter().for_each(|job| layout.push(job, &work.counts[job.scene]));
        let step = Step {
            half: work.directions.width() as u32 / 2,
            used: work.directions.used() as u32,
            vertices: layout.owners.len() as u32,
            bodies: layout.bodies.len() as u32,
            rows: layout.rows.len() as u32,
            entries: (layout.links.len() + layout.tiles.len()) as u32,
            sheets: layout.sheets.len() as u32,
            directions: work.directions.count as f32,
            ..Step::default()
        };
        let entries = match work.sum {
            Sum::TiledHinge => [gpu.upload(&layout.tiles)?, gpu.upload(&layout.sheets)?],
            _ => [gpu.upload(&layout.links)?, gpu.upload(&layout.ends)?],
        };
        let (owners, bodies) = (gpu.upload(&layout.owners)?, gpu.upload(&layout.bodies)?);
        let (rows, indices) = (gpu.upload(&layout.rows)?, gpu.upload(&layout.indices)?);
        Ok(Self { jobs, step, owners, bodies, rows, indices, entries, runs: gpu.upload(&layout.runs)? })
    }
}

/// The chunks of a batch, and the working memory that they use in turn.
pub struct Resident {
    chunks: Vec<Chunk>,
    step: Buffer,
    quads: Buffer,
    points: Buffer,
    supports: Buffer,
    corners: Buffer,
    reaches: Buffer,
    leaders: Buffer,
    /// What the forward pass keeps of each entry.
    kept: Buffer,
    values: Buffer,
    row_slopes: Buffer,
    body_slopes: Buffer,
    gradient: Buffer,
}

impl Resident {
    pub(super) fn new(gpu: &Gpu, work: &Work) -> Result<Self> {
        let width = work.directions.width();
        let visits = |job: &Job| {
            let members: usize = job.groups.iter().map(|group| group.len().max(1)).sum();
            let vertices: usize = work.counts[job.scene].iter().sum();
            (vertices + members + job.links.len() + 27 * job.tiles.len()) * width
        };
        let chunks = runs(work.jobs.iter().map(visits), BUDGET).into_iter();
        let chunks: Vec<_> = chunks.map(|jobs| Chunk::new(gpu, work, jobs)).collect::<Result<_>>()?;
        let most =
            |count: fn(&Step) -> u32| chunks.iter().map(|c| count(&c.step)).max().unwrap_or(0) as usize;
        let (vertices, entries) = (most(|step| step.vertices), most(|step| step.entries));
        let (bodies, rows) = (most(|step| step.bodies) * width, most(|step| step.rows) * width);
        Ok(Self {
            chunks,
            step: gpu.zeros::<Step>(1)?,
            quads: gpu.upload(&work.directions.quads)?,
            points: gpu.zeros::<Vec2>(vertices)?,
            supports: gpu.zeros::<[f32; 4]>(bodies)?,
            corners: gpu.zeros::<[u32; 2]>(bodies)?,
            reaches: gpu.zeros::<[f32; 4]>(rows)?,
            leaders: gpu.zeros::<u32>(rows)?,
            kept: gpu.zeros::<u8>(entries * if work.sum == Sum::TiledHinge { CUBE } else { SUMMARY })?,
            values: gpu.zeros::<f32>(entries)?,
            row_slopes: gpu.zeros::<[f32; 4]>(rows)?,
            body_slopes: gpu.zeros::<[f32; 4]>(bodies)?,
            gradient: gpu.zeros::<Vec2>(vertices)?,
        })
    }

    /// Hands `add` the value and the gradient of each wanted job, in order.
    pub(super) fn run(
        &mut self,
        gpu: &Gpu,
        work: &Work,
        Smoothing { tau, gamma }: Smoothing,
        points: &[Vec<Vec2>],
        wanted: impl Fn(&Job) -> bool,
        mut add: impl FnMut(&Job, f64, &[Vec2]),
    ) -> Result<()> {
        for chunk in &self.chunks {
            let jobs = &work.jobs[chunk.jobs.clone()];
            if !jobs.iter().any(&wanted) {
                continue;
            }
            let mut vectors: Vec<Vec2> = jobs.iter().flat_map(|job| &points[job.scene]).copied().collect();
            let mut values = vec![0.0; chunk.step.entries as usize];
            gpu.write(&self.points, 0, &vectors);
            gpu.write(&self.step, 0, &[Step { tau, gamma, ..chunk.step }]);
            self.submit(gpu, chunk, work.sum, &mut values, &mut vectors)?;
            let (mut values, mut gradient) = (&values[..], &vectors[..]);
            for job in jobs {
                let (own_values, own_gradient);
                (own_values, values) = values.split_at(job.entries());
                (own_gradient, gradient) = gradient.split_at(points[job.scene].len());
                if wanted(job) {
                    add(job, total(own_values), own_gradient);
                }
            }
        }
        Ok(())
    }

    fn submit(
        &self,
        gpu: &Gpu,
        chunk: &Chunk,
        sum: Sum,
        values: &mut [f32],
        slopes: &mut [Vec2],
    ) -> Result<()> {
        let Self { step, quads, supports, corners, reaches, leaders, kept, row_slopes, body_slopes, .. } =
            self;
        let Chunk { bodies, rows, indices, entries: [entries, uses], step: sizes, .. } = chunk;
        let [body_quads, row_quads] = [sizes.bodies, sizes.rows].map(|rows| (rows * 2 * sizes.half) as usize);
        let (factored, kind) = ([("FACTORED", u32::from(sum == Sum::TiledHinge))], [("SUM", sum as u32)]);
        let tiles_forward = [step, reaches, entries, kept, &self.values];
        let margins_forward = [step, entries, reaches, kept, &self.values];
        let tiles_backward = [step, reaches, &chunk.runs, uses, kept, row_slopes];
        let margins_backward = [step, rows, uses, reaches, kept, row_slopes];
        let [forward, backward] = match sum {
            Sum::TiledHinge => [
                dispatch(&tiles::FORWARD, &[], &tiles_forward, values.len()),
                dispatch(&tiles::BACKWARD, &[], &tiles_backward, (sizes.sheets * sizes.half) as usize),
            ],
            _ => [
                dispatch(&margins::FORWARD, &kind, &margins_forward, values.len()),
                dispatch(&margins::BACKWARD, &kind, &margins_backward, row_quads),
            ],
        };
        let to_vertices = [step, quads, &chunk.owners, corners, body_slopes, &self.gradient];
        gpu.run(
            &[
                dispatch(
                    &support::FORWARD,
                    &[],
                    &[step, quads, bodies, &self.points, supports, corners],
                    body_quads,
                ),
                dispatch(
                    &groups::FORWARD,
                    &factored,
                    &[step, rows, indices, supports, reaches, leaders],
                    row_quads,
                ),
                forward,
                backward,
                dispatch(
                    &groups::BACKWARD,
                    &[],
                    &[step, bodies, indices, leaders, row_slopes, body_slopes],
                    body_quads,
                ),
                dispatch(&support::BACKWARD, &[], &to_vertices, slopes.len()),
            ],
            &mut [(&self.values, values), (&self.gradient, cast_slice_mut(slopes))],
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::assert_layout;
    use crate::kernels::objective::directions::Quad;

    #[test]
    fn structs_match_the_shaders() {
        assert_layout!(
            support::FORWARD,
            Step { half, used, vertices, bodies, rows, entries, sheets, directions, tau, gamma }
        );
        assert_layout!(support::BACKWARD, Quad { x, y });
        assert_layout!(groups::BACKWARD, Body { first, count, first_row, rows });
        assert_layout!(groups::FORWARD, Row { first, count, first_end, ends });
        assert_layout!(margins::FORWARD, Link { a, b, apart, weight });
        assert_layout!(margins::BACKWARD, End { link, other });
        assert_layout!(tiles::FORWARD, Tile { low, a, b, apart, cross });
        assert_layout!(tiles::BACKWARD, Sheet { first_row, rows, first_run, runs });
        assert_layout!(tiles::BACKWARD, Run { b, first_tile, tiles });
        assert_eq!(margins::FORWARD.layout("Summary").0, SUMMARY);
    }
}
