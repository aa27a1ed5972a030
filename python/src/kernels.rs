//! The rasteriser, the solid camera and the objective, on flat buffers.
//!
//! Python checks the arguments and allocates the results, which are written into its buffers. A parameter whose name
//! ends in `_gradients` holds the gradient of the caller's loss with respect to what the rest of the name says.
//! Floats are only copied outside a job: see [`crate::float_mode`].

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use separoid::objective::{self, Variables, Weights};
use separoid::raster::{self, Camera, Drawing, Pose, Projection, Renderer, Shape};
use separoid::{Body, Scene};

use crate::records::Record;
use crate::{Device, job};

/// Copies a buffer into rows of `N` values.
fn rows<const N: usize>(py: Python, buffer: &PyBuffer<f64>) -> PyResult<Vec<[f64; N]>> {
    Ok(buffer.to_vec(py)?.as_chunks().0.to_vec())
}

/// Images in Python's memory, which are too large to copy. The buffer keeps them alive and in place.
///
/// A job returns these with its result, so that the buffer is released by the thread that holds the GIL.
struct Pixels(PyBuffer<f32>);

impl Pixels {
    fn readable(buffer: PyBuffer<f32>) -> PyResult<Self> {
        if !buffer.is_c_contiguous() || buffer.item_count() == 0 {
            return Err(PyBufferError::new_err("images must be contiguous, and not empty"));
        }
        Ok(Self(buffer))
    }

    fn writable(buffer: PyBuffer<f32>) -> PyResult<Self> {
        if buffer.readonly() {
            return Err(PyBufferError::new_err("images must be writable"));
        }
        Self::readable(buffer)
    }

    fn count(&self) -> usize {
        self.0.item_count() / 3
    }

    fn as_pointer(&self) -> *mut [[f32; 3]] {
        std::ptr::slice_from_raw_parts_mut(self.0.buf_ptr().cast(), self.count())
    }
}

/// The settings of the rasteriser, read from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RasterSettings {
    width: u32,
    height: u32,
    frame: f64,
    softness: f64,
    background: Option<[f64; 3]>,
}

impl RasterSettings {
    fn renderer(&self, device: &separoid::Device) -> Renderer {
        let mut camera = Camera::new(self.width);
        camera.height = self.height;
        camera.frame = self.frame;
        let mut renderer = Renderer::new(device, camera);
        renderer.softness = self.softness as f32;
        renderer
    }

    fn drawing(&self, shapes: Vec<Shape>) -> Drawing {
        let mut drawing = Drawing::new(shapes);
        if let Some(background) = self.background {
            drawing.background = background.map(|channel| channel as f32);
        }
        drawing
    }
}

/// Makes a shape from its vertices and its paint: red, green, blue and opacity.
fn painted_shape(vertices: &[[f64; 2]], paint: &[f64; 4]) -> Shape {
    let [red, green, blue, opacity] = paint.map(|value| value as f32);
    let mut shape = Shape::new(vertices.to_vec(), [red, green, blue]);
    shape.opacity = opacity;
    shape
}

/// The rasteriser's gradients, laid out as the buffers from which a [`Tape`] is made.
#[derive(Default)]
struct FlatGradients {
    vertices: Vec<f64>,
    paints: Vec<f64>,
}

impl FlatGradients {
    fn new(drawings: &[Vec<raster::Gradient>]) -> Self {
        let mut flat = Self::default();
        for shape in drawings.iter().flatten() {
            flat.vertices.extend_from_slice(shape.vertices.as_flattened());
            flat.paints.extend(shape.colour.map(f64::from));
            flat.paints.push(f64::from(shape.opacity));
        }
        flat
    }
}

/// A batch of shapes that is ready for the forward pass and for any number of backward passes.
#[pyclass(frozen)]
pub struct Tape(Arc<raster::Tape>);

#[pymethods]
impl Tape {
    /// `vertices` has the shape `[B, N, V, 2]`, and `paints` holds a colour and an opacity for each shape.
    #[new]
    fn new(
        py: Python,
        device: &Device,
        vertices: PyBuffer<f64>,
        paints: PyBuffer<f64>,
        settings: RasterSettings,
    ) -> PyResult<Self> {
        let &[images, shapes_per_image @ (1..), vertices_per_shape @ (1..), 2] = vertices.shape() else {
            return Err(PyBufferError::new_err("vertices must have the shape [B, N, V, 2]"));
        };
        let device = device.0.clone();
        let vertices = vertices.to_vec(py)?;
        let paints = paints.to_vec(py)?;
        let pixels = images.saturating_mul(settings.width as usize * settings.height as usize);
        job::enlist();
        job::sized(py, pixels.max(vertices.len()), move || {
            let outlines = vertices.as_chunks().0.chunks(vertices_per_shape);
            let mut shapes =
                outlines.zip(paints.as_chunks().0).map(|(outline, paint)| painted_shape(outline, paint));
            let mut drawings = Vec::with_capacity(images);
            for _ in 0..images {
                drawings.push(settings.drawing(shapes.by_ref().take(shapes_per_image).collect()));
            }
            let tape = settings.renderer(&device).tape(&drawings)?;
            Ok(Self(Arc::new(tape)))
        })
    }

    /// Draws the batch into `images`.
    fn forward(&self, py: Python, images: PyBuffer<f32>) -> PyResult<()> {
        let tape = self.0.clone();
        let images = Pixels::writable(images)?;
        job::sized(py, images.count(), move || {
            // SAFETY: the buffer is aligned, contiguous and writable, and its array is new and nobody else's yet.
            tape.forward_flat(unsafe { &mut *images.as_pointer() })?;
            Ok(images)
        })?;
        Ok(())
    }

    /// Reads `image_gradients`, and fills the other two buffers.
    fn backward(
        &self,
        py: Python,
        image_gradients: PyBuffer<f32>,
        vertex_gradients: PyBuffer<f64>,
        paint_gradients: PyBuffer<f64>,
    ) -> PyResult<()> {
        let tape = self.0.clone();
        let pixels = Pixels::readable(image_gradients)?;
        let (gradients, _pixels) = job::sized(py, pixels.count(), move || {
            // SAFETY: the buffer is aligned and contiguous, and a framework does not write to a gradient in use.
            let gradients = tape.backward_flat(unsafe { &*pixels.as_pointer() })?;
            Ok((FlatGradients::new(&gradients), pixels))
        })?;
        vertex_gradients.copy_from_slice(py, &gradients.vertices)?;
        paint_gradients.copy_from_slice(py, &gradients.paints)
    }
}

/// Returns a pinhole at `distance`, or an orthographic view if there is none.
fn projection(distance: Option<f64>) -> Projection {
    match distance {
        Some(distance) => Projection::Pinhole { distance },
        None => Projection::Orthographic,
    }
}

/// Reads a buffer of the shape `[B, 2, 3]`, which holds a rotation and a translation for each scene.
fn read_poses(py: Python, buffer: &PyBuffer<f64>) -> PyResult<Vec<Pose>> {
    let vectors = rows::<3>(py, buffer)?;
    let pairs = vectors.as_chunks().0.iter();
    Ok(pairs.map(|&[rotation, translation]| Pose { rotation, translation }).collect())
}

/// Fills `points` with each vertex's two coordinates in the image plane, and its depth.
#[pyfunction]
pub fn project(
    py: Python,
    vertices: PyBuffer<f64>,
    poses: PyBuffer<f64>,
    distance: Option<f64>,
    points: PyBuffer<f64>,
) -> PyResult<()> {
    let vertices = rows(py, &vertices)?;
    let poses = read_poses(py, &poses)?;
    let projected = job::sized(py, vertices.len(), move || projection(distance).project(&vertices, &poses))?;
    points.copy_from_slice(py, projected.as_flattened())
}

/// The backward pass of [`project`]. It reads `point_gradients`, which has no depths, and fills the last two buffers.
#[pyfunction]
pub fn project_backward(
    py: Python,
    vertices: PyBuffer<f64>,
    poses: PyBuffer<f64>,
    distance: Option<f64>,
    point_gradients: PyBuffer<f64>,
    vertex_gradients: PyBuffer<f64>,
    pose_gradients: PyBuffer<f64>,
) -> PyResult<()> {
    let vertices = rows(py, &vertices)?;
    let poses = read_poses(py, &poses)?;
    let point_gradients = rows(py, &point_gradients)?;
    let (by_vertex, by_pose) = job::sized(py, vertices.len(), move || {
        projection(distance).backward(&vertices, &poses, &point_gradients)
    })?;
    vertex_gradients.copy_from_slice(py, by_vertex.as_flattened())?;
    let vectors: Vec<_> = by_pose.iter().flat_map(|pose| [pose.rotation, pose.translation]).collect();
    pose_gradients.copy_from_slice(py, vectors.as_flattened())
}

/// Reads the weights of the objective's terms by name. A term that is not named has the weight 0.
pub fn weights(given: &HashMap<String, f64>) -> Weights {
    let weight = |term: &str| given.get(term).copied().unwrap_or(0.0);
    let mut weights = Weights::default();
    weights.sep = weight("sep");
    weights.cert = weight("cert");
    weights.view = weight("view");
    weights.rate = weight("rate");
    weights.shape = weight("shape");
    weights.radon = weight("radon");
    weights.witness_entropy = weight("witness_entropy");
    weights.direction_entropy = weight("direction_entropy");
    weights
}

/// The settings for which an objective is prepared, read from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ObjectiveSettings {
    directions: usize,
    gamma: f64,
    tau_view: f64,
    quantum: f64,
    skeleton: bool,
}

impl From<ObjectiveSettings> for objective::Settings {
    fn from(given: ObjectiveSettings) -> Self {
        let mut settings = Self::default();
        settings.directions = given.directions;
        settings.gamma = given.gamma;
        settings.tau_view = given.tau_view;
        settings.quantum = given.quantum;
        settings.skeleton = given.skeleton;
        settings
    }
}

/// The objective, prepared for one table for each scene, and for bodies that all have the same number of vertices.
#[pyclass(frozen)]
pub struct Objective(Arc<Mutex<objective::Objective>>);

#[pymethods]
impl Objective {
    #[new]
    fn new(
        py: Python,
        device: &Device,
        tables: Vec<Record>,
        vertices_per_body: usize,
        settings: ObjectiveSettings,
    ) -> PyResult<Self> {
        let device = device.0.clone();
        job::long(py, None, move |watch| {
            // The library takes the layout of the variables from a scene, whose coordinates do not matter here.
            let placeholder = |site| Body::new(site, vec![[0.0; 2]; vertices_per_body]);
            let mut batch = Vec::with_capacity(tables.len());
            for record in &tables {
                let table = record.table(false, watch)?;
                let scene = Scene::new(table.sites().iter().cloned().map(placeholder).collect())?;
                batch.push((scene, table));
            }
            let batch: Vec<_> = batch.iter().map(|(scene, table)| (scene, table)).collect();
            let objective = objective::Objective::new(&device, &batch, &settings.into())?;
            Ok(Self(Arc::new(Mutex::new(objective))))
        })
    }

    /// Fills `values` with each scene's weighted sum of `terms`, and `vertex_gradients` with the gradient of that sum.
    fn evaluate(
        &self,
        py: Python,
        vertices: PyBuffer<f64>,
        terms: HashMap<String, f64>,
        tau: f64,
        values: PyBuffer<f64>,
        vertex_gradients: PyBuffer<f64>,
    ) -> PyResult<()> {
        let objective = self.0.clone();
        let vertices = rows::<2>(py, &vertices)?;
        let scenes = values.item_count().max(1);
        let vertices_per_scene = (vertices.len() / scenes).max(1);
        let evaluations = job::long(py, None, move |_| {
            let mut batch = Vec::with_capacity(scenes);
            for scene in vertices.chunks(vertices_per_scene) {
                let mut variables = Variables::default();
                variables.vertices = scene.to_vec();
                batch.push(variables);
            }
            let mut objective = objective.lock().unwrap_or_else(PoisonError::into_inner);
            objective.set_tau(tau)?;
            objective.evaluate(&batch, &weights(&terms))
        })?;
        let sums: Vec<_> = evaluations.iter().map(|scene| scene.value).collect();
        values.copy_from_slice(py, &sums)?;
        let gradients: Vec<_> =
            evaluations.iter().flat_map(|scene| &scene.gradient.vertices).copied().collect();
        vertex_gradients.copy_from_slice(py, gradients.as_flattened())
    }
}
