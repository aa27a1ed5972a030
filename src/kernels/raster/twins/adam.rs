//! The twin of `adam.wgsl`: Kingma and Ba's Adam, with parameters kept in range and idle vertices revived.

use glam::Vec2;

use super::hull::Hulls;
use crate::kernels::raster::records::{FlatDrawing, GUARD_BAND, Moments, PAINT_PARAMETERS, Side, Size, Step};

/// This stands in for Adam's epsilon, and keeps decaying moments from becoming subnormal, which is slow.
const MOMENT_FLOOR: f32 = 1e-24;
/// A shape that became wholly clear would have no gradient for its vertices or its colour.
const MIN_OPACITY: f32 = 0.05;
/// How far outside its side a revived vertex is put, so that it is a corner.
const BULGE: f32 = 0.01;

/// Takes one step. `gradient` is used up: it is left holding the direction of the step.
pub fn update(
    drawing: &mut FlatDrawing,
    hulls: &Hulls,
    gradient: &mut [f32],
    moments: &mut [Moments],
    step: &Step,
    size: Size,
) {
    for (value, average) in gradient.iter_mut().zip(moments) {
        *value = direction(average, *value, step);
    }
    let far_corner = Vec2::new(size.width as f32, size.height as f32) + GUARD_BAND;
    for shape in 0..drawing.shapes() {
        let range = drawing.range(shape);
        let (paint_moves, vertex_moves) = gradient[range.clone()].split_at(PAINT_PARAMETERS);
        let (paint, coordinates) = drawing.parameters[range].split_at_mut(PAINT_PARAMETERS);
        for channel in 0..3 {
            paint[channel] =
                (paint[channel] - step.colour_learning_rate * paint_moves[channel]).clamp(0.0, 1.0);
        }
        paint[3] = (paint[3] - step.opacity_learning_rate * paint_moves[3]).clamp(MIN_OPACITY, 1.0);

        let vertices = coordinates.as_chunks_mut::<2>().0;
        for (vertex, &by) in vertices.iter_mut().zip(vertex_moves.as_chunks::<2>().0) {
            let moved = Vec2::from(*vertex) - step.vertex_learning_rate * Vec2::from(by);
            *vertex = moved.clamp(Vec2::splat(-GUARD_BAND), far_corner).into();
        }
        let sides = hulls.sides_of(shape);
        if step.revives != 0 && sides.len() < vertices.len() {
            revive(vertices, sides);
        }
    }
}

#[inline(always)]
fn direction(average: &mut Moments, gradient: f32, step: &Step) -> f32 {
    average.first = step.beta1 * average.first + (1.0 - step.beta1) * gradient + MOMENT_FLOOR;
    average.second = step.beta2 * average.second + (1.0 - step.beta2) * gradient * gradient + MOMENT_FLOOR;
    average.first_weight = step.beta1 * average.first_weight + (1.0 - step.beta1);
    average.second_weight = step.beta2 * average.second_weight + (1.0 - step.beta2);
    average.first / average.first_weight * (average.second_weight / average.second).sqrt()
}

/// A vertex inside the hull has no gradient. Each side gets one of them at its middle, the longest side first.
fn revive(vertices: &mut [[f32; 2]], sides: &[Side]) {
    let is_corner = |vertex: usize| sides.iter().any(|side| side.vertices[0] as usize == vertex);
    let idle = (0..vertices.len()).filter(|&vertex| !is_corner(vertex));
    let mut by_length: Vec<&Side> = sides.iter().collect();
    by_length.sort_by(|a, b| b.length.total_cmp(&a.length));
    for (vertex, side) in idle.zip(by_length) {
        let [start, end] = side.vertices.map(|number| Vec2::from(vertices[number as usize]));
        vertices[vertex] = (0.5 * (start + end) + BULGE * side.normal()).into();
    }
}
