//! Places new shapes where the error is.
//!
//! The difference between the target and the drawing is summed over small cells. Regions grow from the worst cells
//! through neighbours that are wrong in the same way, since one flat colour can then mend them all. Each of the most
//! promising regions gets a polygon with the same centroid and second moments.

use std::cmp::Reverse;
use std::f32::consts::TAU;

use glam::{Mat2, Vec2, Vec3};

use crate::kernels::raster::{FlatDrawing, GUARD_BAND};
use crate::raster::Image;

/// The side of a cell, as a fraction of the shapes' spacing.
const CELL_SIDE: f32 = 0.15;
/// A cell joins a region if its difference, along the region's mean difference, is at least this fraction of that.
const JOINING_LEVEL: f32 = 0.45;
/// A region stops growing at this many times the area that falls to a shape.
const MAX_REGION_AREA: f32 = 2.0;
/// This many regions are grown for each shape that is wanted.
const CANDIDATES: usize = 8;
const FIRST_OPACITY: f32 = 0.6;

/// The target less the drawing, summed over each square cell.
struct Residual {
    cell_side: usize,
    columns: usize,
    rows: usize,
    sums: Vec<Vec3>,
}

/// Connected cells whose differences point the same way.
struct Region {
    cells: Vec<usize>,
    sum: Vec3,
}

impl Region {
    /// In proportion to the squared error that one flat change of colour would remove.
    fn gain(&self) -> f32 {
        self.sum.length_squared() / self.cells.len() as f32
    }
}

impl Residual {
    fn new(target: &Image, render: &Image, cell_side: usize) -> Self {
        let width = target.width() as usize;
        let columns = width.div_ceil(cell_side);
        let rows = (target.height() as usize).div_ceil(cell_side);
        let mut sums = Vec::with_capacity(rows * columns);
        let mut column_sums = vec![[0.0; 3]; width];
        let bands = target.pixels().chunks(cell_side * width).zip(render.pixels().chunks(cell_side * width));
        for (wanted, drawn) in bands {
            // The lines of a band are added first, since that loop runs in vectors.
            column_sums.fill([0.0; 3]);
            for (wanted, drawn) in wanted.chunks(width).zip(drawn.chunks(width)) {
                let values = wanted.as_flattened().iter().zip(drawn.as_flattened());
                for (sum, (wanted, drawn)) in column_sums.as_flattened_mut().iter_mut().zip(values) {
                    *sum += wanted - drawn;
                }
            }
            sums.extend(
                column_sums.chunks(cell_side).map(|run| run.iter().copied().map(Vec3::from).sum::<Vec3>()),
            );
        }
        Self { cell_side, columns, rows, sums }
    }

    /// Grows up to `count` disjoint regions, from the worst cells on.
    fn regions(&self, count: usize, max_cells: usize) -> Vec<Region> {
        // The bits of a number that is not negative are in the order of its value.
        let badness = self.sums.iter().map(|sum| Reverse(sum.length_squared().to_bits()));
        let mut seeds: Vec<(Reverse<u32>, usize)> = badness.zip(0..).collect();
        // Regions have some ten cells each, so cells less wrong than these would hardly ever be reached.
        let max_seeds = 16 * count;
        if seeds.len() > max_seeds {
            seeds.select_nth_unstable(max_seeds);
            seeds.truncate(max_seeds);
        }
        seeds.sort_unstable();

        let mut is_taken = vec![false; self.sums.len()];
        let mut regions = Vec::new();
        for (_, seed) in seeds {
            if regions.len() < count && !is_taken[seed] {
                regions.push(self.grow(seed, max_cells, &mut is_taken));
            }
        }
        regions
    }

    /// A breadth-first flood fill, in which cells that touch at a corner are neighbours.
    fn grow(&self, seed: usize, max_cells: usize, is_taken: &mut [bool]) -> Region {
        is_taken[seed] = true;
        let mut region = Region { cells: vec![seed], sum: self.sums[seed] };
        let mut searched = 0;
        while searched < region.cells.len() && region.cells.len() < max_cells {
            let (x, y) = (region.cells[searched] % self.columns, region.cells[searched] / self.columns);
            searched += 1;
            let mean = region.sum / region.cells.len() as f32;
            for row in y.saturating_sub(1)..self.rows.min(y + 2) {
                for column in x.saturating_sub(1)..self.columns.min(x + 2) {
                    let cell = row * self.columns + column;
                    if !is_taken[cell] && self.sums[cell].dot(mean) > JOINING_LEVEL * mean.length_squared() {
                        is_taken[cell] = true;
                        region.cells.push(cell);
                        region.sum += self.sums[cell];
                    }
                }
            }
        }
        region
    }

    /// The middle of a cell, in pixels.
    fn middle(&self, cell: usize) -> Vec2 {
        (Vec2::new((cell % self.columns) as f32, (cell / self.columns) as f32) + 0.5) * self.cell_side as f32
    }

    /// The centre of the ellipse that has a region's moments, and the matrix that takes the unit circle to it.
    fn ellipse(&self, region: &Region) -> (Vec2, Mat2) {
        let count = region.cells.len() as f32;
        let centre = region.cells.iter().map(|&cell| self.middle(cell)).sum::<Vec2>() / count;
        let variance_within_cell = self.cell_side.pow(2) as f32 / 12.0;
        let (mut xx, mut xy, mut yy) = (variance_within_cell, 0.0, variance_within_cell);
        for &cell in &region.cells {
            let offset = self.middle(cell) - centre;
            xx += offset.x * offset.x / count;
            xy += offset.x * offset.y / count;
            yy += offset.y * offset.y / count;
        }
        // This is the Cholesky factor of the covariance. A filled ellipse reaches two standard deviations.
        let first_column = Vec2::new(xx, xy) / xx.sqrt();
        let second_column = Vec2::new(0.0, (yy - xy * xy / xx).max(0.0).sqrt());
        (centre, 2.0 * Mat2::from_cols(first_column, second_column))
    }

    /// The colour that, at the first opacity, gives a region the mean colour of the target.
    fn mending_colour(&self, region: &Region, target: &Image) -> Vec3 {
        let wanted_at = |&cell: &usize| {
            let [x, y] = self.middle(cell).to_array().map(|c| c as u32);
            let index = y.min(target.height() - 1) * target.width() + x.min(target.width() - 1);
            Vec3::from(target.pixels()[index as usize])
        };
        let count = region.cells.len() as f32;
        let wanted = region.cells.iter().map(wanted_at).sum::<Vec3>() / count;
        let difference = region.sum / (count * self.cell_side.pow(2) as f32);
        (wanted + difference * (1.0 / FIRST_OPACITY - 1.0)).clamp(Vec3::ZERO, Vec3::ONE)
    }
}

/// Puts `count` shapes on top of `drawing`, whose image is `render`. `spacing` is the side of the square that falls to
/// each shape, in pixels.
pub fn place(
    drawing: &mut FlatDrawing,
    target: &Image,
    render: &Image,
    count: usize,
    vertices: usize,
    spacing: f32,
) {
    let cell_side = ((CELL_SIDE * spacing).round() as usize).max(1);
    let residual = Residual::new(target, render, cell_side);
    let max_cells = (MAX_REGION_AREA * (spacing / cell_side as f32).powi(2)) as usize;
    let mut regions = residual.regions(CANDIDATES * count, max_cells);
    regions.sort_by(|a, b| b.gain().total_cmp(&a.gain()));
    // A tiny picture may have fewer regions than shapes. Large shapes go beneath small ones.
    let mut chosen: Vec<&Region> = regions.iter().cycle().take(count).collect();
    chosen.sort_by_key(|region| Reverse(region.cells.len()));

    let far_corner = Vec2::new(target.width() as f32, target.height() as f32) + GUARD_BAND;
    for region in chosen {
        let (centre, axes) = residual.ellipse(region);
        let corner = |number: usize| {
            let on_ellipse = centre + axes * Vec2::from_angle(TAU * number as f32 / vertices as f32);
            on_ellipse.clamp(Vec2::splat(-GUARD_BAND), far_corner).into()
        };
        drawing.push(
            residual.mending_colour(region, target).into(),
            FIRST_OPACITY,
            (0..vertices).map(corner),
        );
    }
}
