//! Some drawings on a device: their upload, their submissions, and the growing of lists that overflow.

use std::ops::Range;

use bytemuck::Zeroable;

use super::launches::{Launch, Launcher};
use super::packed::PackedTile;
use super::records::{Band, DrawingRecord, Lengths, Mask, PACKED_TILES, ShapeRecord, Status, Vertex};
use super::workspace::{Workspace, reserve, upload};
use super::{Cut, Outcome, TILE_HEIGHT};
use crate::Result;
use crate::compute::{Buffer, Gpu};
use crate::kernels::raster::records::{FlatDrawing, Hull, PAINT_PARAMETERS, Side, Size, Step};

pub struct Part<'a> {
    pub gpu: &'a Gpu,
    pub workspace: &'a mut Workspace,
    /// The numbers of the drawings in their batch.
    pub numbers: Range<usize>,
    pub bands: Vec<Band>,
    pub drawings: &'a [FlatDrawing],
}

impl<'a> Part<'a> {
    /// Plans the bands. Nothing is uploaded yet.
    pub fn new(
        gpu: &'a Gpu,
        workspace: &'a mut Workspace,
        batch: &'a [FlatDrawing],
        size: Size,
        cut: &Cut,
    ) -> Self {
        let drawings = &batch[cut.drawings.clone()];
        let shape_counts = drawings.iter().map(FlatDrawing::shapes);
        let rows = size.height.div_ceil(TILE_HEIGHT);
        let whole = Band {
            width: size.width as u32,
            height: size.height as u32,
            drawings: drawings.len() as u32,
            shapes: shape_counts.clone().sum::<usize>() as u32,
            words: shape_counts.max().unwrap_or(0).div_ceil(32) as u32,
            columns: size.columns() as u32,
            first_row: 0,
            rows: rows as u32,
            output: PACKED_TILES,
        };
        let band = |first_row: usize| Band {
            first_row: first_row as u32,
            rows: cut.band_rows.min(rows - first_row) as u32,
            ..whole
        };
        let bands = (0..rows).step_by(cut.band_rows).map(band).collect();
        Self { gpu, workspace, numbers: cut.drawings.clone(), bands, drawings }
    }

    /// The parameters of all drawings together.
    pub fn parameter_count(&self) -> usize {
        self.drawings.iter().map(|drawing| drawing.parameters.len()).sum()
    }

    fn vertex_count(&self) -> usize {
        (self.parameter_count() - PAINT_PARAMETERS * self.bands[0].shapes as usize) / 2
    }

    /// The pixels that a band has in each of the images.
    pub fn pixels(&self, band: usize) -> Range<usize> {
        let Band { width, height, first_row, rows, .. } = self.bands[band];
        let [top, bottom] = [first_row, first_row + rows].map(|row| height.min(TILE_HEIGHT as u32 * row));
        (top * width) as usize..(bottom * width) as usize
    }

    /// Splits numbers that have the layout of the parameters into those of each drawing. Without any it does nothing.
    pub fn split(&self, mut values: &[f32], of_drawings: &mut [Vec<f32>]) {
        for (drawing, own) in self.drawings.iter().zip(of_drawings) {
            if let Some(values) = values.split_off(..drawing.parameters.len()) {
                values.clone_into(own);
            }
        }
    }

    /// Puts the drawings and the bands on the device, and makes space for what the kernels derive from them.
    pub fn upload(&mut self, softness: f32) -> Result<()> {
        let first_band = self.bands[0];
        let mut drawings = Vec::with_capacity(self.drawings.len());
        let mut shapes = Vec::with_capacity(first_band.shapes as usize);
        let mut parameters = Vec::with_capacity(self.parameter_count());
        for (number, drawing) in self.drawings.iter().enumerate() {
            drawings.push(DrawingRecord {
                background: drawing.background,
                first_shape: shapes.len() as u32,
                shapes: drawing.shapes() as u32,
                padding: [0; 3],
            });
            shapes.extend((0..drawing.shapes()).map(|place| ShapeRecord {
                first_parameter: (parameters.len() + drawing.range(place).start) as u32,
                vertices: drawing.vertices(place).len() as u32,
                drawing: number as u32,
                place: place as u32,
            }));
            parameters.extend_from_slice(&drawing.parameters);
        }

        let masks = first_band.drawings * first_band.words * (first_band.rows + first_band.columns);
        let usual_lengths = self.usual_lengths();
        let (gpu, workspace) = (self.gpu, &mut *self.workspace);
        workspace.last_drawn = None;
        upload(gpu, &mut workspace.drawings, &drawings)?;
        upload(gpu, &mut workspace.shapes, &shapes)?;
        upload(gpu, &mut workspace.parameters, &parameters)?;
        reserve::<f32>(gpu, &mut workspace.gradients, parameters.len())?;
        reserve::<Vertex>(gpu, &mut workspace.sorted, parameters.len())?;
        reserve::<Side>(gpu, &mut workspace.sides, parameters.len())?;
        reserve::<Hull>(gpu, &mut workspace.hulls, shapes.len())?;
        reserve::<Mask>(gpu, &mut workspace.masks, masks as usize)?;
        // This is also enough for images that are not packed.
        reserve::<PackedTile>(gpu, &mut workspace.image, first_band.tiles() as usize)?;
        workspace.reserve_lists(gpu, usual_lengths)?;
        for (number, band) in self.bands.iter().enumerate() {
            if number == workspace.bands.len() {
                workspace.bands.push(gpu.zeros::<Band>(1)?);
            }
            gpu.write(&workspace.bands[number], 0, &[*band]);
        }
        gpu.write(&workspace.settings, 0, &[Step { softness, ..Step::default() }]);
        self.clear_status(0);
        Ok(())
    }

    /// A first guess at the lengths of the lists: that of small shapes which cover the image once.
    fn usual_lengths(&self) -> Lengths {
        let band = self.bands[0];
        let vertices = self.vertex_count() as u32;
        Lengths { spans: 4 * band.shapes, pieces: 2 * vertices, layers: band.tiles(), pulls: 4 * vertices }
    }

    fn clear_status(&self, steps_begun: u32) {
        self.gpu.write(&self.workspace.status, 0, &[Status { steps_begun, ..Status::zeroed() }]);
    }

    pub fn launcher(&self, band: usize) -> Launcher<'_> {
        let workspace = &*self.workspace;
        let band_buffer = &workspace.bands[band];
        Launcher { workspace, band: self.bands[band], band_buffer, vertices: self.vertex_count() }
    }

    /// Runs the launches `repeats` times in one submission. If all went well, `receive` then gets the status and
    /// the first `count` numbers of `result`.
    pub fn submit(
        &self,
        launches: &[Launch],
        repeats: usize,
        (result, count): (&Buffer, usize),
        receive: impl FnOnce(Status, &[f32]),
    ) -> Result<Status> {
        let dispatches: Vec<_> = launches.iter().map(Launch::dispatch).collect();
        let reads = [(&self.workspace.status, 0..size_of::<Status>() / 4), (result, 0..count)];
        let pending = self.gpu.start(&dispatches.repeat(repeats), &reads)?;
        self.gpu.finish_with(pending, |bytes| {
            let (status, values) = bytes.split_at(size_of::<Status>());
            let status: Status = bytemuck::pod_read_unaligned(status);
            if status.is_sound() {
                receive(status, bytemuck::cast_slice(values));
            }
            status
        })
    }

    /// Draws one band. If all went well, `receive` gets the tiles that shapes cover, and the workspace keeps their places.
    pub fn draw(&mut self, band: usize, mut receive: impl FnMut(&[PackedTile])) -> Result<Status> {
        let mut covered = std::mem::take(&mut self.workspace.covered);
        let launcher = self.launcher(band);
        let mut launches = vec![launcher.hull()];
        launches.extend(launcher.bin_and_draw(None));
        // Only the device knows how many tiles there will be. In a loop there are about as many as the last time.
        let mut expected = (covered.len() * 5 / 4).min(launcher.band.tiles() as usize);
        let status = loop {
            let result = (&self.workspace.image, expected * size_of::<PackedTile>() / size_of::<f32>());
            let status = self.submit(&launches, 1, result, |status, values| {
                let tiles: &[PackedTile] = bytemuck::cast_slice(values);
                if let Some(tiles) = tiles.get(..status.packed_tiles as usize) {
                    receive(tiles);
                    covered.clear();
                    covered.extend(tiles.iter().map(|tile| tile.place));
                }
            })?;
            if !status.is_sound() || status.packed_tiles as usize <= expected {
                break status;
            }
            // There were more, so they are read again, and nothing is run.
            expected = status.packed_tiles as usize;
            launches.clear();
        };
        self.workspace.covered = covered;
        Ok(status)
    }

    /// Repeats `attempt` with longer lists until none overflows. An attempt ends at its first unsound status, and is
    /// told the step of the optimiser to begin at.
    pub fn until_it_fits(
        &mut self,
        mut attempt: impl FnMut(&mut Self, usize) -> Result<Status>,
    ) -> Result<Outcome> {
        let mut first_step = 0;
        loop {
            let status = attempt(self, first_step as usize)?;
            if status.too_deep != 0 {
                return Ok(Outcome::Unsuited);
            }
            if !status.has_overflowed() {
                return Ok(Outcome::Done);
            }
            if !self.workspace.reserve_lists(self.gpu, status.needed)? {
                return Ok(Outcome::TooLarge);
            }
            // The step that overflowed was counted, but changed nothing.
            first_step = status.steps_begun.saturating_sub(1);
            self.clear_status(first_step);
        }
    }
}
