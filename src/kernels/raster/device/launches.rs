//! The dispatches of the rasteriser's kernels: the buffers that each binds, and the threads that it needs.

use super::records::Band;
use super::workspace::Workspace;
use crate::compute::{Buffer, Dispatch, Kernel, kernel};

pub const HULL: Kernel = kernel!("raster/hull", "raster/shared");
pub const CULL: Kernel = kernel!("raster/cull", "raster/shared", "raster/spoilt");
pub const SPANS: Kernel = kernel!("raster/spans", "raster/shared");
pub const DRAW: Kernel = kernel!("raster/draw", "raster/shared", "raster/tile");
pub const BACKWARD: Kernel = kernel!("raster/backward", "raster/shared", "raster/tile");
pub const WORTH: Kernel = kernel!("raster/worth", "raster/shared", "raster/tile");
pub const SUM_ROWS: Kernel = kernel!("raster/sum_rows", "raster/shared");
pub const SUM_SHAPES: Kernel = kernel!("raster/sum_shapes", "raster/shared");
pub const MISFIT: Kernel = kernel!("raster/misfit", "raster/shared");
pub const NEXT_STEP: Kernel = kernel!("raster/next_step", "raster/shared", "raster/spoilt");
pub const ADAM: Kernel = kernel!("raster/adam", "raster/shared", "raster/spoilt");

/// The threads of a workgroup, as in `shared.wgsl`.
const THREADS: u32 = 64;

/// A [`Dispatch`] that owns its list of buffers.
pub struct Launch<'a> {
    kernel: &'static Kernel,
    buffers: Vec<&'a Buffer>,
    threads: u32,
}

impl Launch<'_> {
    pub fn dispatch(&self) -> Dispatch<'_> {
        Dispatch {
            kernel: self.kernel,
            constants: &[],
            buffers: &self.buffers,
            groups: self.threads.div_ceil(THREADS),
            items: self.threads.into(),
        }
    }
}

/// Makes the launches for one band.
pub struct Launcher<'a> {
    pub workspace: &'a Workspace,
    pub band: Band,
    /// The buffer that holds `band`.
    pub band_buffer: &'a Buffer,
    /// The vertices of all shapes together.
    pub vertices: usize,
}

impl<'a> Launcher<'a> {
    /// Every kernel binds the band first.
    fn launch(&self, kernel: &'static Kernel, threads: u32, buffers: &[&'a Buffer]) -> Launch<'a> {
        Launch { kernel, buffers: [&[self.band_buffer], buffers].concat(), threads }
    }

    pub fn next_step(&self) -> Launch<'a> {
        let Workspace { schedule, settings, status, .. } = self.workspace;
        self.launch(&NEXT_STEP, 1, &[schedule, settings, status])
    }

    pub fn hull(&self) -> Launch<'a> {
        let Workspace { shapes, parameters, sorted, sides, hulls, .. } = self.workspace;
        self.launch(&HULL, self.band.shapes, &[shapes, parameters, sorted, sides, hulls])
    }

    /// From the hulls to the pixels, or with `targets` to their difference from those.
    pub fn bin_and_draw(&self, targets: Option<&'a Buffer>) -> [Launch<'a>; 3] {
        [self.cull(), self.spans(), self.draw(targets)]
    }

    /// From the results of `backward` or `worth` to their sums for each shape.
    pub fn sums(&self) -> [Launch<'a>; 2] {
        [self.sum_rows(), self.sum_shapes()]
    }

    fn cull(&self) -> Launch<'a> {
        let Workspace { settings, drawings, hulls, masks, status, .. } = self.workspace;
        let threads = self.band.drawings * self.band.words * (self.band.rows + self.band.columns);
        self.launch(&CULL, threads, &[settings, drawings, hulls, masks, status])
    }

    fn spans(&self) -> Launch<'a> {
        let Workspace { settings, capacities, drawings, parameters, hulls, sides, .. } = self.workspace;
        let Workspace { masks, spans, pieces, status, .. } = self.workspace;
        let threads = self.band.drawings * self.band.words * self.band.rows;
        let buffers =
            [settings, capacities, drawings, parameters, hulls, sides, masks, spans, pieces, status];
        self.launch(&SPANS, threads, &buffers)
    }

    /// Without targets, any buffer that the kernel only reads will do in their place.
    fn draw(&self, targets: Option<&'a Buffer>) -> Launch<'a> {
        let Workspace { settings, drawings, masks, spans, pieces, layers, image, status, .. } =
            self.workspace;
        let targets = targets.unwrap_or(drawings);
        self.launch(
            &DRAW,
            self.band.tiles(),
            &[settings, drawings, masks, spans, pieces, layers, image, targets, status],
        )
    }

    /// `tiles` is the number of packed tiles, or of all if the gradient is not packed.
    pub fn backward(&self, tiles: u32) -> Launch<'a> {
        let Workspace { settings, drawings, masks, spans, pieces, layers, image, pulls, status, .. } =
            self.workspace;
        self.launch(
            &BACKWARD,
            tiles,
            &[settings, drawings, masks, spans, pieces, layers, image, pulls, status],
        )
    }

    pub fn worth(&self) -> Launch<'a> {
        let Workspace { settings, drawings, masks, spans, pieces, layers, image, .. } = self.workspace;
        self.launch(&WORTH, self.band.tiles(), &[settings, drawings, masks, spans, pieces, layers, image])
    }

    pub fn misfit(&self) -> Launch<'a> {
        let Workspace { image, bounds, line_sums, .. } = self.workspace;
        self.launch(&MISFIT, self.band.drawings * self.band.height, &[image, bounds, line_sums])
    }

    fn sum_rows(&self) -> Launch<'a> {
        let Workspace { spans, pieces, layers, pulls, status, .. } = self.workspace;
        // The host does not know how long the lists are. They cannot exceed their capacities, nor can a row have more
        // than two pieces for each vertex.
        let capacities = self.workspace.list_capacities();
        let max_pieces = 2 * self.vertices as u64 * u64::from(self.band.rows);
        let threads = u64::from(capacities.spans.max(capacities.pieces)).min(max_pieces) as u32;
        self.launch(&SUM_ROWS, threads, &[spans, pieces, layers, pulls, status])
    }

    fn sum_shapes(&self) -> Launch<'a> {
        let Workspace { settings, shapes, hulls, masks, spans, pieces, layers, pulls, gradients, .. } =
            self.workspace;
        let buffers = [settings, shapes, hulls, masks, spans, pieces, layers, pulls, gradients];
        self.launch(&SUM_SHAPES, self.band.shapes, &buffers)
    }

    pub fn adam(&self) -> Launch<'a> {
        let Workspace { settings, shapes, hulls, sides, gradients, moments, parameters, status, .. } =
            self.workspace;
        let buffers = [settings, shapes, hulls, sides, gradients, moments, parameters, status];
        self.launch(&ADAM, self.band.shapes, &buffers)
    }
}
