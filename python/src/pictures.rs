//! Any picture as convex shapes.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use separoid::raster::Image;
use separoid::{Error, vectorise};

use crate::Device;
use crate::job::{self, Progress};

/// An image to fit: the path of a PNG or JPEG file, or values of the shape `[H, W, 3]`.
#[derive(FromPyObject)]
enum Source {
    Pixels(PyBuffer<f32>),
    File(PathBuf),
}

/// A fitted picture, with the image that it was fitted to.
#[pyclass(frozen)]
pub struct Picture {
    picture: Arc<vectorise::Picture>,
    image: Arc<Image>,
}

fn read_image(path: PathBuf) -> separoid::Result<Image> {
    let named = |cause: &dyn std::fmt::Display| Error::Input(format!("{}: {cause}", path.display()));
    let bytes = std::fs::read(&path).map_err(|error| named(&error))?;
    Image::from_bytes(&bytes).map_err(|error| named(&error))
}

#[pymethods]
impl Picture {
    #[new]
    fn new(
        py: Python,
        device: &Device,
        source: Source,
        shapes: usize,
        vertices: usize,
        steps: usize,
        progress: Progress,
    ) -> PyResult<Self> {
        let image = match source {
            Source::File(path) => job::long(py, None, move |_| read_image(path))?,
            Source::Pixels(buffer) => {
                let &[height, width, 3] = buffer.shape() else {
                    return Err(PyBufferError::new_err("an image must have the shape [H, W, 3]"));
                };
                let pixels = buffer.to_vec(py)?.as_chunks().0.to_vec();
                let [width, height] = [width, height].map(|side| side.try_into().unwrap_or(u32::MAX));
                job::brief(py, || Image::new(width, height, pixels))?
            }
        };
        let mut options = vectorise::Options::new(shapes);
        options.vertices = vertices;
        options.steps = steps;
        let device = device.0.clone();
        job::long(py, progress, move |watch| {
            let listener = watch.listener("fitting");
            let picture =
                vectorise::fit(&device, &image, &options, |done| listener(done as f64 / steps as f64))?;
            Ok(Self { picture: Arc::new(picture), image: Arc::new(image) })
        })
    }

    /// The height and the width.
    fn size(&self) -> (u32, u32) {
        (self.picture.camera.height, self.picture.camera.width)
    }

    fn background(&self) -> [f32; 3] {
        self.picture.drawing.background
    }

    fn vertices(&self) -> Vec<Vec<[f64; 2]>> {
        self.picture.drawing.shapes.iter().map(|shape| shape.vertices.clone()).collect()
    }

    fn colors(&self) -> Vec<[f32; 3]> {
        self.picture.drawing.shapes.iter().map(|shape| shape.colour).collect()
    }

    fn opacities(&self) -> Vec<f32> {
        self.picture.drawing.shapes.iter().map(|shape| shape.opacity).collect()
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        job::brief(py, || Ok(self.picture.svg()))
    }

    fn png(&self, py: Python) -> PyResult<Vec<u8>> {
        let picture = self.picture.clone();
        job::long(py, None, move |_| picture.png())
    }

    fn psnr(&self, py: Python) -> PyResult<f64> {
        let (picture, image) = (self.picture.clone(), self.image.clone());
        job::long(py, None, move |_| picture.psnr(&image))
    }
}
