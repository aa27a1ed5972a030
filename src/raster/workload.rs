//! The step that `profile raster` times, and `scripts/peer/raster.py` repeats in JAX.

use separoid_core::scene::FRAME;

use super::{Camera, Drawing, Gradient, Renderer};
use crate::{Device, Result, Scene};

/// A batch, and a fixed image gradient for each of its drawings.
pub(crate) struct Workload {
    renderer: Renderer,
    drawings: Vec<Drawing>,
    image_gradients: Vec<[f32; 3]>,
}

impl Workload {
    /// The frame is ±1.5, or as much wider as it takes to show every vertex, so that nothing is culled for free.
    pub fn new(device: &Device, scenes: &[Scene], size: u32) -> Result<Self> {
        let drawings = scenes.iter().map(Drawing::from_scene).collect::<Result<Vec<_>>>()?;
        let coordinates =
            drawings.iter().flat_map(|d| &d.shapes).flat_map(|shape| shape.vertices.as_flattened());
        let frame = coordinates.fold(FRAME, |frame, c| frame.max(c.abs()));
        let renderer = Renderer::new(device, Camera { frame, ..Camera::new(size) });
        renderer.check()?;
        // Any fixed pattern of both signs will do. The peer uses the same one.
        let pixels = (0..size * size).map(|k| [0, 1, 2].map(|c| ((3 * k + c) % 17) as f32 / 16.0 - 0.25));
        let image_gradients = Vec::from_iter(pixels).repeat(drawings.len());
        Ok(Self { renderer, drawings, image_gradients })
    }

    /// One forward and one backward pass as a user of the library runs them, from vertices on the host to
    /// whole images and gradients on the host. The images replace those of the step before.
    pub fn step(&self, pixels: &mut Vec<[f32; 3]>) -> Result<Vec<Vec<Gradient>>> {
        pixels.resize(self.image_gradients.len(), [0.0; 3]);
        let tape = self.renderer.tape(&self.drawings)?;
        tape.forward_flat(pixels)?;
        tape.backward_flat(&self.image_gradients)
    }
}
