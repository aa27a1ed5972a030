//! The records of `shaders/raster/shared.wgsl` that only a device needs. They are described there.

use bytemuck::{Pod, Zeroable};

use crate::kernels::raster::records::Side;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Band {
    pub width: u32,
    pub height: u32,
    pub drawings: u32,
    pub shapes: u32,
    pub words: u32,
    pub columns: u32,
    pub first_row: u32,
    pub rows: u32,
    pub output: u32,
}

impl Band {
    /// The tiles of all drawings together.
    pub fn tiles(&self) -> u32 {
        self.drawings * self.rows * self.columns
    }
}

pub const PACKED_TILES: u32 = 0;
pub const COVERED_DIFFERENCE: u32 = 1;
pub const WHOLE_DIFFERENCE: u32 = 2;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct DrawingRecord {
    pub background: [f32; 3],
    pub first_shape: u32,
    pub shapes: u32,
    pub padding: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ShapeRecord {
    pub first_parameter: u32,
    pub vertices: u32,
    pub drawing: u32,
    pub place: u32,
}

/// The hull kernel's working copy of a vertex.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    pub position: [f32; 2],
    pub number: u32,
    pub padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Mask {
    pub shapes: u32,
    pub first_span: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Piece {
    pub side: Side,
    pub first_column: u32,
    pub end_column: u32,
    pub first_pull: u32,
    pub padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Layer {
    pub transmittance: [f32; 8],
    pub paint_gradient: [f32; 4],
}

pub type Pull = [f32; 4];

/// A number for each of the lists whose lengths only the device can know.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Lengths {
    pub spans: u32,
    pub pieces: u32,
    pub layers: u32,
    pub pulls: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Status {
    pub used: Lengths,
    pub needed: Lengths,
    pub too_deep: u32,
    pub steps_begun: u32,
    pub packed_tiles: u32,
}

impl Status {
    pub fn has_overflowed(&self) -> bool {
        self.needed != Lengths::zeroed()
    }

    /// Whether the results of the submission are whole.
    pub fn is_sound(&self) -> bool {
        !self.has_overflowed() && self.too_deep == 0
    }
}
