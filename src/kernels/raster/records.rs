//! What the rasteriser's kernels read and write. `shaders/raster/shared.wgsl` declares the same records.
//!
//! Lengths are in pixels, rightward and downward from the top left corner of the image.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

/// A shape's parameters begin with its red, green, blue and opacity. The x and y of each vertex follow.
pub const PAINT_PARAMETERS: usize = 4;
/// How far outside the image a vertex may lie. Much farther out, `f32` would no longer place a side finely enough.
pub const GUARD_BAND: f32 = 256.0;
/// The vertices of a larger shape must come sorted by x and then y, since the hull kernel sorts by insertion.
pub const MAX_UNSORTED_VERTICES: usize = 64;
/// The width of a tile. Its height is 2 on a device and 4 on the twins, where its pixels fill a vector.
pub const TILE_WIDTH: usize = 4;

/// The pixels along each side of an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    pub fn pixels(self) -> usize {
        self.width * self.height
    }

    /// The columns of tiles.
    pub(super) fn columns(self) -> usize {
        self.width.div_ceil(TILE_WIDTH)
    }
}

/// A drawing as one list of numbers. Its gradient and Adam's moments have the same layout.
#[derive(Clone, Debug, PartialEq)]
pub struct FlatDrawing {
    pub background: [f32; 3],
    /// The parameters of each shape in turn, from the bottom up.
    pub parameters: Vec<f32>,
    /// Where the parameters of each shape begin, and then where the last ones end.
    starts: Vec<usize>,
}

impl FlatDrawing {
    /// An empty drawing, with capacity for the given numbers of shapes and of vertices in all.
    pub fn with_capacity(background: [f32; 3], shapes: usize, vertices: usize) -> Self {
        let mut starts = Vec::with_capacity(shapes + 1);
        starts.push(0);
        Self { background, parameters: Vec::with_capacity(PAINT_PARAMETERS * shapes + 2 * vertices), starts }
    }

    /// Puts a shape on top. It must have at least one vertex, and none outside the guard band.
    pub fn push(&mut self, colour: [f32; 3], opacity: f32, vertices: impl Iterator<Item = [f32; 2]>) {
        let [red, green, blue] = colour;
        self.parameters.extend_from_slice(&[red, green, blue, opacity]);
        self.parameters.extend(vertices.flatten());
        self.starts.push(self.parameters.len());
    }

    pub fn shapes(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a shape's numbers lie among the parameters.
    pub fn range(&self, shape: usize) -> Range<usize> {
        self.starts[shape]..self.starts[shape + 1]
    }

    /// The red, green, blue and opacity of a shape.
    pub fn paint(&self, shape: usize) -> [f32; 4] {
        *self.parameters[self.starts[shape]..].first_chunk().expect("a shape begins with its paint")
    }

    pub fn vertices(&self, shape: usize) -> &[[f32; 2]] {
        self.parameters[self.range(shape)][PAINT_PARAMETERS..].as_chunks().0
    }
}

/// The settings of one step of the optimiser.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct Step {
    /// Half the width of the ramp from covered to clear.
    pub softness: f32,
    /// About how far a coordinate moves.
    pub vertex_learning_rate: f32,
    pub colour_learning_rate: f32,
    pub opacity_learning_rate: f32,
    /// The decay of Adam's first moment.
    pub beta1: f32,
    /// The decay of Adam's second moment.
    pub beta2: f32,
    /// If this is not zero, vertices that have fallen inside their hull are put back on it.
    pub revives: u32,
}

/// The bounding box of a shape, and where its sides lie.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Hull {
    pub low: Vec2,
    pub high: Vec2,
    pub first_side: u32,
    pub end_side: u32,
}

/// An edge of a hull.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Side {
    pub start: Vec2,
    pub end: Vec2,
    pub tangent: Vec2,
    /// The shape's vertices at the start and at the end.
    pub vertices: [u32; 2],
    pub length: f32,
    /// The change of x with y, or zero if the side is level.
    pub x_per_y: f32,
}

impl Side {
    /// The outward normal.
    #[inline(always)]
    pub fn normal(&self) -> Vec2 {
        Vec2::new(self.tangent.y, -self.tangent.x)
    }
}

/// The tiles that one shape touches in one row.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Span {
    pub paint: [f32; 4],
    pub first_column: u32,
    pub end_column: u32,
    pub first_piece: u32,
    pub end_piece: u32,
    /// The span has a layer for each of its tiles, from this one on.
    pub first_layer: u32,
    /// The shape's place in its drawing.
    pub shape: u32,
    pub padding: [u32; 2],
}

impl Span {
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.first_column as usize..self.end_column as usize
    }

    #[inline(always)]
    pub fn pieces(&self) -> Range<usize> {
        self.first_piece as usize..self.end_piece as usize
    }
}

/// Moving averages of a parameter's gradient and of its square. The weights are the same averages of the
/// constant 1, and correct the bias of the first steps.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Moments {
    pub first: f32,
    pub second: f32,
    pub first_weight: f32,
    pub second_weight: f32,
}

/// How far an image is from its target.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    pub squared_error: f32,
    /// The pixels at which the blurred difference passes a bound.
    pub outliers: usize,
}
