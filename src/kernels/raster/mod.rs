//! The rasteriser's kernels, and the optimiser that runs them step after step.
//!
//! Vertices go in, and images or gradients come out. Everything between is a kernel in `shaders/raster/`, with a
//! twin of the same name in `twins/`:
//!
//! | Kernel | A thread owns | It finds |
//! |---|---|---|
//! | `hull` | a shape | the *sides* of its convex hull |
//! | `cull` | 32 shapes and a row or column of tiles | a *mask* of the shapes that reach it |
//! | `spans` | the mask of a row | each shape's *span* of tiles there, and the *piece* of the span near each side |
//! | `draw` | a tile | its pixels, and the transmittance of each *layer*, which is one shape in one tile |
//! | `backward` | a covered tile | the gradient by each layer's paint, and the *pull* of its pixels on each side |
//! | `sum_rows` | a span and a piece | their sums over the tiles |
//! | `sum_shapes` | a shape | the gradient by its parameters |
//! | `next_step`, `adam` | the schedule; a shape | the settings of a step; the next parameters |
//! | `worth` | a tile | in place of `backward`, the squared error that each layer saves |
//! | `misfit` | a line of pixels | after `draw`, its squared error and its outliers |
//!
//! Each result has a slot of its own and every sum has a fixed order. So there are no float atomics, and a drawing
//! gets the same bits in any batch.

mod device;
pub mod noise;
mod optimiser;
mod passes;
mod records;
#[cfg(test)]
mod tests;
mod twins;

pub use optimiser::Optimiser;
pub use passes::Passes;
pub use records::{FlatDrawing, GUARD_BAND, MAX_UNSORTED_VERTICES, PAINT_PARAMETERS, Residual, Size, Step};
pub use twins::blur::blur;
pub use twins::misfit::measure;

/// The red, green and blue of a pixel, or a gradient by them.
pub type Pixel = [f32; 3];
