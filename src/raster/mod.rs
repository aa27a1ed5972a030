//! A differentiable rasteriser of convex shapes: images from vertices, and gradients back to them.
//!
//! A pixel's coverage is a smooth step of its signed distance to a shape, the maximum of ⟨u, x⟩ − h(u) over
//! unit directions u, where h is the shape's support function. Shapes are alpha-composited in order. A
//! [`Projection`] in front of it draws solids.
//!
//! ```
//! use separoid::Device;
//! use separoid::raster::{Camera, Drawing, Image, Renderer, Shape};
//!
//! let renderer = Renderer::new(&Device::cpu(), Camera::new(32));
//! let triangle = Shape::new(vec![[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]], [1.0; 3]);
//! let (images, tape) = renderer.forward(&[Drawing::new(vec![triangle])])?;
//! assert!(images[0].pixels()[16 * 32 + 16][0] > 0.7);
//!
//! // The loss is the sum of all values: it grows as the apex rises.
//! let gradients = tape.backward(&[Image::new(32, 32, vec![[1.0; 3]; 32 * 32])?])?;
//! assert!(gradients[0][0].vertices[2][1] > 0.0);
//! # Ok::<(), separoid::Error>(())
//! ```

mod camera;
mod drawing;
mod flatten;
mod image;
mod image_file;
mod projection;
mod renderer;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "cli"))]
mod workload;

pub use camera::Camera;
pub(crate) use camera::check_size;
pub(crate) use drawing::{BACKGROUND, OPACITY};
pub use drawing::{Drawing, Gradient, Shape, palette};
pub(crate) use flatten::{flatten, shapes_of};
pub use image::Image;
pub use projection::{Pose, Projection};
pub use renderer::{Renderer, Tape};
#[cfg(any(test, feature = "cli"))]
pub(crate) use workload::Workload;
