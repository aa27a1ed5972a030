//! From a [`Drawing`] in the plane to the kernels' list of `f32` numbers in pixels, and from their gradient back.
//!
//! Nearly every shape goes in vertex for vertex. One that reaches beyond the guard band, or has very many vertices, is
//! first cut down here in `f64`, as a graphics pipeline clips a triangle before it is rasterised.

use glam::{DMat2, DVec2};
use separoid_core::exact::polygon::{Difference, edges, hull_by};
use separoid_core::require;
use separoid_core::scene::Point;

use super::{Camera, Drawing, Gradient, Shape};
use crate::Result;
use crate::kernels::raster::{FlatDrawing, GUARD_BAND, MAX_UNSORTED_VERTICES, PAINT_PARAMETERS};

/// This many pixels out, even `f64` no longer places an edge to a small part of a pixel.
const FARTHEST: f64 = 1e12;
/// A hull of more corners than this is thinned to corners [`MIN_CORNER_STEP`] pixels apart, to bound the lists.
const MANY_CORNERS: usize = 1024;
const MIN_CORNER_STEP: f64 = 0.02;

/// A vertex of a shape that was cut down: a weighted mean of two vertices of the original.
#[derive(Clone, Copy)]
struct Derived {
    position: DVec2,
    /// The numbers of those vertices, with their weights. A corner of the guard band has no weight.
    sources: [(usize, f64); 2],
}

/// A shape that was cut down.
struct Clipped {
    shape: usize,
    original_vertices: usize,
    vertices: Vec<Derived>,
}

/// What carries the gradient of a flat drawing back to its shapes.
pub struct Unflatten {
    /// Takes a gradient from pixels to the plane.
    to_plane: DMat2,
    /// In the order of the shapes.
    clipped: Vec<Clipped>,
}

/// The rectangle in which the kernels take vertices.
struct GuardBand {
    low: DVec2,
    high: DVec2,
}

/// An error names the shape.
pub fn flatten(drawing: &Drawing, camera: &Camera) -> Result<(FlatDrawing, Unflatten)> {
    require!(drawing.background.iter().all(|c| c.is_finite()), "the background is not finite");
    let matrix = camera.matrix();
    let margin = DVec2::splat(GUARD_BAND.into());
    let guard =
        GuardBand { low: -margin, high: DVec2::new(camera.width.into(), camera.height.into()) + margin };
    let vertex_count = drawing.shapes.iter().map(|shape| shape.vertices.len()).sum();
    let mut flat = FlatDrawing::with_capacity(drawing.background, drawing.shapes.len(), vertex_count);
    let mut clipped = Vec::new();
    for (number, shape) in drawing.shapes.iter().enumerate() {
        let named = |error: crate::Error| error.at(format_args!("shape {number}"));
        shape.check().map_err(named)?;
        let placed = shape.vertices.iter().map(|&vertex| camera.place(matrix, vertex));
        if shape.vertices.len() <= MAX_UNSORTED_VERTICES && placed.clone().all(|point| guard.contains(point))
        {
            flat.push(shape.colour, shape.opacity, placed.map(|point| point.as_vec2().into()));
        } else {
            let vertices = cut_down(placed.collect(), &guard).map_err(named)?;
            flat.push(
                shape.colour,
                shape.opacity,
                vertices.iter().map(|vertex| vertex.position.as_vec2().into()),
            );
            clipped.push(Clipped { shape: number, original_vertices: shape.vertices.len(), vertices });
        }
    }
    Ok((flat, Unflatten { to_plane: matrix.transpose(), clipped }))
}

/// The reverse of [`flatten`], for shapes that the optimiser has moved over the camera's image reduced by `factor`.
pub fn shapes_of(flat: &FlatDrawing, camera: &Camera, factor: u32) -> Vec<Shape> {
    let to_plane = camera.matrix().inverse() * f64::from(factor);
    let origin = DVec2::from(camera.to_plane([0.0; 2]));
    let shape = |number: usize| {
        let [red, green, blue, opacity] = flat.paint(number);
        let in_plane = |vertex: &[f32; 2]| (origin + to_plane * DVec2::from(vertex.map(f64::from))).into();
        Shape {
            vertices: flat.vertices(number).iter().map(in_plane).collect(),
            colour: [red, green, blue],
            opacity,
        }
    };
    (0..flat.shapes()).map(shape).collect()
}

/// The corners of the part of a hull that lies within the guard band, sorted as the hull kernel wants many vertices.
fn cut_down(points: Vec<DVec2>, guard: &GuardBand) -> Result<Vec<Derived>> {
    let is_placeable = |point: &DVec2| point.abs().cmplt(DVec2::splat(FARTHEST)).all();
    require!(points.iter().all(is_placeable), "it lies too far outside the frame to be drawn");
    let mut numbered: Vec<(Point, usize)> = points.iter().map(DVec2::to_array).zip(0..).collect();
    let mut corners = Vec::new();
    hull_by(&mut numbered, |point| point.0, &mut corners);
    if corners.len() > MANY_CORNERS {
        corners.dedup_by(|a, b| points[a.1].distance(points[b.1]) < MIN_CORNER_STEP);
    }

    let mut vertices = Vec::new();
    for [(_, start), (_, end)] in edges(&corners) {
        let Some([enters, leaves]) = guard.clip(points[start], points[end]) else { continue };
        let at = |t: f64| Derived {
            position: points[start] + t * (points[end] - points[start]),
            sources: [(start, 1.0 - t), (end, t)],
        };
        vertices.push(at(enters));
        // An end that is inside is the start of the next side.
        if leaves < 1.0 {
            vertices.push(at(leaves));
        }
    }
    let hull: Vec<Point> = corners.iter().map(|corner| corner.0).collect();
    let fixed = |position: DVec2| Derived { position, sources: [(0, 0.0); 2] };
    for corner in guard.corners() {
        if !Difference::new(&hull, &[corner.into()]).is_apart() {
            vertices.push(fixed(corner));
        }
    }
    if vertices.is_empty() {
        // The shape is out of sight, and a point that is out of sight stands for it.
        vertices.push(fixed(guard.low));
    }
    vertices
        .sort_by(|a, b| a.position.x.total_cmp(&b.position.x).then(a.position.y.total_cmp(&b.position.y)));
    Ok(vertices)
}

impl GuardBand {
    fn contains(&self, point: DVec2) -> bool {
        (point.cmpge(self.low) & point.cmple(self.high)).all()
    }

    fn corners(&self) -> [DVec2; 4] {
        [self.low, self.low.with_x(self.high.x), self.high, self.high.with_x(self.low.x)]
    }

    /// Liang and Barsky's clipping: the fractions of the way from `start` to `end` between which a segment is inside.
    fn clip(&self, start: DVec2, end: DVec2) -> Option<[f64; 2]> {
        let way = end - start;
        let mut enters: f64 = 0.0;
        let mut leaves: f64 = 1.0;
        for axis in 0..2 {
            if way[axis] != 0.0 {
                let [a, b] = [self.low, self.high].map(|bound| (bound[axis] - start[axis]) / way[axis]);
                enters = enters.max(a.min(b));
                leaves = leaves.min(a.max(b));
            } else if !(self.low[axis]..=self.high[axis]).contains(&start[axis]) {
                return None;
            }
        }
        (enters <= leaves).then_some([enters, leaves])
    }
}

impl Unflatten {
    /// The gradient by each shape, from that by the parameters of `flat`.
    pub fn gradients(&self, flat: &FlatDrawing, by_parameter: &[f32]) -> Vec<Gradient> {
        let mut clipped = self.clipped.iter().peekable();
        let of_shape = |shape: usize| {
            let (paint, coordinates) = by_parameter[flat.range(shape)].split_at(PAINT_PARAMETERS);
            let in_plane = |pair: &[f32; 2]| self.to_plane * DVec2::from(pair.map(f64::from));
            let by_vertex = coordinates.as_chunks().0.iter().map(in_plane);
            let vertices = match clipped.next_if(|clipped| clipped.shape == shape) {
                None => by_vertex.map(Point::from).collect(),
                Some(clipped) => clipped.by_original(by_vertex),
            };
            Gradient { vertices, colour: [paint[0], paint[1], paint[2]], opacity: paint[3] }
        };
        (0..flat.shapes()).map(of_shape).collect()
    }
}

impl Clipped {
    /// A derived vertex also slides along its side when the originals move, but that changes nothing in sight.
    fn by_original(&self, by_derived: impl Iterator<Item = DVec2>) -> Vec<Point> {
        let mut sums = vec![DVec2::ZERO; self.original_vertices];
        for (vertex, gradient) in self.vertices.iter().zip(by_derived) {
            for (source, weight) in vertex.sources {
                sums[source] += weight * gradient;
            }
        }
        sums.into_iter().map(Point::from).collect()
    }
}
