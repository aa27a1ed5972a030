//! The rasteriser, the solid camera and the objective, on flat buffers. Results go into buffers of the caller's.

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

/// A copy of a buffer, as rows of `N`.
fn rows<const N: usize>(py: Python, buffer: &PyBuffer<f64>) -> PyResult<Vec<[f64; N]>> {
    Ok(buffer.to_vec(py)?.as_chunks().0.to_vec())
}

/// Images in Python's memory, which are too large to copy. The buffer keeps them alive and in place.
struct Pixels(PyBuffer<f32>);

impl Pixels {
    fn new(buffer: PyBuffer<f32>, writable: bool) -> PyResult<Self> {
        match buffer.is_c_contiguous() && buffer.item_count() > 0 && !(writable && buffer.readonly()) {
            true => Ok(Self(buffer)),
            false => Err(PyBufferError::new_err("images must be contiguous, and not empty")),
        }
    }

    fn slice(&self) -> *mut [[f32; 3]] {
        std::ptr::slice_from_raw_parts_mut(self.0.buf_ptr().cast(), self.0.item_count() / 3)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Look {
    width: u32,
    height: u32,
    frame: f64,
    softness: f32,
    background: Option<[f32; 3]>,
}

/// A batch of shapes that is ready for either pass.
#[pyclass(frozen)]
pub struct Tape(Arc<raster::Tape>);

#[pymethods]
impl Tape {
    /// `vertices` has the shape `[B, N, V, 2]`, and `paints` a colour and an opacity for each shape.
    #[new]
    fn new(
        py: Python,
        device: &Device,
        vertices: PyBuffer<f64>,
        paints: PyBuffer<f64>,
        look: Look,
    ) -> PyResult<Self> {
        let &[images, shapes @ (1..), corners @ (1..), 2] = vertices.shape() else {
            return Err(PyBufferError::new_err("vertices must have the shape [B, N, V, 2]"));
        };
        let mut renderer = Renderer::new(&device.0, Camera::new(look.width));
        (renderer.camera.height, renderer.camera.frame, renderer.softness) =
            (look.height, look.frame, look.softness);
        let (vertices, paints) = (vertices.to_vec(py)?, paints.to_vec(py)?);
        let size = images.saturating_mul(look.width as usize * look.height as usize).max(vertices.len());
        job::enlist();
        job::sized(py, size, move || {
            let (vertices, paints) = (vertices.as_chunks().0, paints.as_chunks::<4>().0);
            let mut all = vertices.chunks(corners).zip(paints).map(|(vertices, paint)| {
                let [red, green, blue, opacity] = paint.map(|value| value as f32);
                let mut shape = Shape::new(vertices.to_vec(), [red, green, blue]);
                shape.opacity = opacity;
                shape
            });
            let drawing = |_| {
                let mut drawing = Drawing::new(all.by_ref().take(shapes).collect());
                drawing.background = look.background.unwrap_or(drawing.background);
                drawing
            };
            Ok(Self(Arc::new(renderer.tape(&Vec::from_iter((0..images).map(drawing)))?)))
        })
    }

    fn forward(&self, py: Python, images: PyBuffer<f32>) -> PyResult<()> {
        let (tape, images) = (self.0.clone(), Pixels::new(images, true)?);
        job::sized(py, images.slice().len(), move || {
            // SAFETY: the buffer is aligned, contiguous and writable, and its array is new and nobody else's yet.
            tape.forward_flat(unsafe { &mut *images.slice() }).map(|()| images)
        })
        .map(drop)
    }

    fn backward(
        &self,
        py: Python,
        slopes: PyBuffer<f32>,
        by_vertex: PyBuffer<f64>,
        by_paint: PyBuffer<f64>,
    ) -> PyResult<()> {
        let (tape, slopes) = (self.0.clone(), Pixels::new(slopes, false)?);
        let (gradients, _) = job::sized(py, slopes.slice().len(), move || {
            // SAFETY: the buffer is aligned and contiguous, and a framework does not write to a gradient in use.
            tape.backward_flat(unsafe { &*slopes.slice() }).map(|gradients| (gradients, slopes))
        })?;
        let [mut vertices, mut paints] =
            [&by_vertex, &by_paint].map(|to| Vec::with_capacity(to.item_count()));
        for shape in gradients.iter().flatten() {
            vertices.extend_from_slice(shape.vertices.as_flattened());
            paints.extend(shape.colour.into_iter().chain([shape.opacity]).map(f64::from));
        }
        by_vertex.copy_from_slice(py, &vertices)?;
        by_paint.copy_from_slice(py, &paints)
    }
}

fn lens(distance: Option<f64>) -> Projection {
    distance.map_or(Projection::Orthographic, |distance| Projection::Pinhole { distance })
}

fn poses(py: Python, buffer: &PyBuffer<f64>) -> PyResult<Vec<Pose>> {
    let pose = |&[rotation, translation]: &[_; 2]| Pose { rotation, translation };
    Ok(rows::<3>(py, buffer)?.as_chunks().0.iter().map(pose).collect())
}

#[pyfunction]
pub fn project(
    py: Python,
    vertices: PyBuffer<f64>,
    pose: PyBuffer<f64>,
    distance: Option<f64>,
    points: PyBuffer<f64>,
) -> PyResult<()> {
    let (vertices, poses) = (rows(py, &vertices)?, poses(py, &pose)?);
    let seen = job::sized(py, vertices.len(), move || lens(distance).project(&vertices, &poses))?;
    points.copy_from_slice(py, seen.as_flattened())
}

#[pyfunction]
pub fn project_backward(
    py: Python,
    vertices: PyBuffer<f64>,
    pose: PyBuffer<f64>,
    distance: Option<f64>,
    slopes: PyBuffer<f64>,
    by_vertex: PyBuffer<f64>,
    by_pose: PyBuffer<f64>,
) -> PyResult<()> {
    let (vertices, poses, slopes) = (rows(py, &vertices)?, poses(py, &pose)?, rows(py, &slopes)?);
    let (vertices, poses) =
        job::sized(py, vertices.len(), move || lens(distance).backward(&vertices, &poses, &slopes))?;
    by_vertex.copy_from_slice(py, vertices.as_flattened())?;
    let poses: Vec<_> = poses.iter().flat_map(|pose| [pose.rotation, pose.translation]).collect();
    by_pose.copy_from_slice(py, poses.as_flattened())
}

pub fn weights(given: &HashMap<String, f64>) -> Weights {
    let (of, mut weights) = (|term: &str| given.get(term).copied().unwrap_or(0.0), Weights::default());
    (weights.sep, weights.cert, weights.view) = (of("sep"), of("cert"), of("view"));
    (weights.rate, weights.shape, weights.radon) = (of("rate"), of("shape"), of("radon"));
    (weights.witness_entropy, weights.direction_entropy) = (of("witness_entropy"), of("direction_entropy"));
    weights
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    directions: usize,
    gamma: f64,
    tau_view: f64,
    quantum: f64,
    skeleton: bool,
}

/// The objective, prepared for a table a scene and for bodies of one number of vertices.
#[pyclass(frozen)]
pub struct Objective(Arc<Mutex<objective::Objective>>);

#[pymethods]
impl Objective {
    #[new]
    fn new(
        py: Python,
        device: &Device,
        tables: Vec<Record>,
        corners: usize,
        given: Settings,
    ) -> PyResult<Self> {
        let (device, mut settings) = (device.0.clone(), objective::Settings::default());
        (settings.directions, settings.gamma, settings.skeleton) =
            (given.directions, given.gamma, given.skeleton);
        (settings.tau_view, settings.quantum) = (given.tau_view, given.quantum);
        job::long(py, None, move |watch| {
            let with_scene = |record: &Record| {
                let table = record.table(false, watch)?;
                let bodies = table.sites().iter().map(|site| Body::new(site, vec![[0.0; 2]; corners]));
                Ok((Scene::new(bodies.collect())?, table))
            };
            let batch = tables.iter().map(with_scene).collect::<separoid::Result<Vec<_>>>()?;
            let batch: Vec<_> = batch.iter().map(|(scene, table)| (scene, table)).collect();
            Ok(Self(Arc::new(Mutex::new(objective::Objective::new(&device, &batch, &settings)?))))
        })
    }

    fn evaluate(
        &self,
        py: Python,
        vertices: PyBuffer<f64>,
        terms: HashMap<String, f64>,
        tau: f64,
        values: PyBuffer<f64>,
        gradient: PyBuffer<f64>,
    ) -> PyResult<()> {
        let (objective, vertices) = (self.0.clone(), rows::<2>(py, &vertices)?);
        let each = (vertices.len() / values.item_count().max(1)).max(1);
        let found = job::long(py, None, move |_| {
            let variables = vertices.chunks(each).map(|vertices| {
                let mut variables = Variables::default();
                variables.vertices = vertices.to_vec();
                variables
            });
            let mut objective = objective.lock().unwrap_or_else(PoisonError::into_inner);
            objective.set_tau(tau)?;
            objective.evaluate(&Vec::from_iter(variables), &weights(&terms))
        })?;
        values.copy_from_slice(py, &Vec::from_iter(found.iter().map(|scene| scene.value)))?;
        let slopes = found.iter().flat_map(|scene| scene.gradient.vertices.as_flattened());
        gradient.copy_from_slice(py, &Vec::from_iter(slopes.copied()))
    }
}
