//! The index tables through which the kernels of a sum over pairs read several jobs, laid end to end.
//!
//! The structs mirror those of the shaders, where their fields are described. Every backward pass gathers, so each
//! table that leads from one kind of item to the next has an inverse here too.

use bytemuck::{Pod, Zeroable};

use super::job::Job;
use super::margins::Link;
use super::tiles::Tile;

/// These are the sizes of a `Packed` cube and of a `Summary`, which never leave the device.
pub const CUBE_BYTES: usize = 7 * size_of::<[f32; 4]>();
pub const SUMMARY_BYTES: usize = 3 * size_of::<f32>();

/// The sizes of one submission, and its smoothing.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Parameters {
    pub half_width: u32,
    pub sampled_quads: u32,
    pub vertices: u32,
    pub bodies: u32,
    pub rows: u32,
    pub entries: u32,
    pub sheets: u32,
    pub directions: f32,
    pub tau: f32,
    pub gamma: f32,
}

/// Where to find the vertices of a body, and the rows of the groups that hold it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Body {
    pub first: u32,
    pub count: u32,
    pub first_row: u32,
    pub rows: u32,
}

/// Where to find the bodies of a group, and the ends of its links.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Row {
    pub first: u32,
    pub count: u32,
    pub first_end: u32,
    pub ends: u32,
}

/// One end of a link, as the group at that end sees it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct End {
    pub link: u32,
    pub other: u32,
}

/// The tiles of one job, with the rows that they alone use.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Sheet {
    pub first_row: u32,
    pub rows: u32,
    pub first_run: u32,
    pub runs: u32,
}

/// Consecutive tiles that have the same second group.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub b: u32,
    pub first_tile: u32,
    pub tiles: u32,
}

/// A vertex's body, and its number there.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Owner {
    pub body: u32,
    pub vertex: u32,
}

/// The tables of some jobs, with numbers that count from the first of them.
#[derive(Default)]
pub struct Layout {
    /// This has an item for each vertex.
    pub owners: Vec<Owner>,
    pub bodies: Vec<Body>,
    pub rows: Vec<Row>,
    /// This has the lists of each row's bodies, and of each body's rows.
    pub indices: Vec<u32>,
    pub links: Vec<Link>,
    pub ends: Vec<End>,
    pub tiles: Vec<Tile>,
    pub runs: Vec<Run>,
    /// This has an item for each job.
    pub sheets: Vec<Sheet>,
}

/// Appends to a list, and returns the position and the length of what was added.
fn append<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> (u32, u32) {
    let first = list.len();
    list.extend(items);
    (first as u32, (list.len() - first) as u32)
}

impl Layout {
    /// Appends a job, with its own copy of its scene's bodies, which have these numbers of vertices.
    pub fn push(&mut self, job: &Job, vertex_counts: &[usize]) {
        let body_base = self.bodies.len() as u32;
        let row_base = self.rows.len() as u32;
        let ends_of_rows = self.push_links(job, row_base);
        self.push_tiles(job, row_base);

        let mut rows_of_bodies = vec![Vec::new(); vertex_counts.len()];
        for (group, ends) in job.groups.iter().zip(ends_of_rows) {
            for site in group.iter() {
                rows_of_bodies[site].push(self.rows.len() as u32);
            }
            let (first, count) = append(&mut self.indices, group.iter().map(|site| body_base + site as u32));
            let (first_end, ends) = append(&mut self.ends, ends);
            self.rows.push(Row { first, count, first_end, ends });
        }
        for (&count, rows) in vertex_counts.iter().zip(rows_of_bodies) {
            let body = self.bodies.len() as u32;
            let (first, count) =
                append(&mut self.owners, (0..count as u32).map(|vertex| Owner { body, vertex }));
            let (first_row, rows) = append(&mut self.indices, rows);
            self.bodies.push(Body { first, count, first_row, rows });
        }
    }

    /// Appends a job's links, and returns the ends that lie at each of its rows.
    fn push_links(&mut self, job: &Job, row_base: u32) -> Vec<Vec<End>> {
        let mut ends_of_rows = vec![Vec::new(); job.groups.len()];
        for link in &job.links {
            let moved = Link { a: row_base + link.a, b: row_base + link.b, ..*link };
            let number = self.links.len() as u32;
            ends_of_rows[link.a as usize].push(End { link: 2 * number, other: moved.b });
            ends_of_rows[link.b as usize].push(End { link: 2 * number + 1, other: moved.a });
            self.links.push(moved);
        }
        ends_of_rows
    }

    /// Appends a job's tiles, their runs and their sheet.
    fn push_tiles(&mut self, job: &Job, row_base: u32) {
        let first_run = self.runs.len() as u32;
        let moved = |tile: &Tile| Tile { low: row_base, a: row_base + tile.a, b: row_base + tile.b, ..*tile };
        for run in job.tiles.chunk_by(|tile, next| tile.b == next.b) {
            let (first_tile, tiles) = append(&mut self.tiles, run.iter().map(moved));
            self.runs.push(Run { b: row_base + run[0].b, first_tile, tiles });
        }
        let runs = self.runs.len() as u32 - first_run;
        self.sheets.push(Sheet { first_row: row_base, rows: job.groups.len() as u32, first_run, runs });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::assert_layout;
    use crate::kernels::objective::directions::Quad;
    use crate::kernels::objective::{groups, margins, support, tiles};

    #[test]
    fn structs_match_the_shaders() {
        assert_layout!(
            support::FORWARD,
            Parameters {
                half_width,
                sampled_quads,
                vertices,
                bodies,
                rows,
                entries,
                sheets,
                directions,
                tau,
                gamma
            }
        );
        assert_layout!(support::BACKWARD, Quad { x, y });
        assert_layout!(support::BACKWARD, Owner { body, vertex });
        assert_layout!(groups::BACKWARD, Body { first, count, first_row, rows });
        assert_layout!(groups::FORWARD, Row { first, count, first_end, ends });
        assert_layout!(margins::FORWARD, Link { a, b, apart, weight });
        assert_layout!(margins::BACKWARD, End { link, other });
        assert_layout!(tiles::FORWARD, Tile { low, a, b, apart, cross });
        assert_layout!(tiles::BACKWARD, Sheet { first_row, rows, first_run, runs });
        assert_layout!(tiles::BACKWARD, Run { b, first_tile, tiles });
        assert_eq!(margins::FORWARD.layout("Summary").0, SUMMARY_BYTES);
    }
}
