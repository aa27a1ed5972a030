//! Recovers a tetrahedron from four pinhole images by gradient descent. It also corrects the pose of the last camera,
//! which is known only roughly.
//!
//! Run it with `cargo run --release --example match_solid`.

use separoid::raster::{Camera, Drawing, Image, Pose, Projection, Renderer, Shape, Tape};
use separoid::{Device, Result};

const LENS: Projection = Projection::Pinhole { distance: 4.0 };
const WHITE: [f32; 3] = [1.0; 3];
const STEPS: usize = 1000;
const LEARNING_RATE: f64 = 4e-5;
/// The position of the camera whose pose is not known exactly.
const UNCERTAIN: usize = 3;

/// Renders an image of the solid for each pose. The tape carries gradients back to the projected vertices.
fn photograph(renderer: &Renderer, solid: &[[f64; 3]], poses: &[Pose]) -> Result<(Vec<Image>, Tape)> {
    let projected = LENS.project(&solid.repeat(poses.len()), poses)?;
    let mut drawings = Vec::new();
    for points in projected.chunks(solid.len()) {
        let vertices = points.iter().map(|&[x, y, _depth]| [x, y]).collect();
        drawings.push(Drawing::new(vec![Shape::new(vertices, WHITE)]));
    }
    renderer.forward(&drawings)
}

/// Subtracts `target` from `image`. The result is the gradient of half the squared error by the image.
fn subtract(image: &mut Image, target: &Image) {
    for (value, target) in
        image.pixels_mut().as_flattened_mut().iter_mut().zip(target.pixels().as_flattened())
    {
        *value -= target;
    }
}

/// Takes one step of gradient descent.
fn descend(values: &mut [f64], gradient: &[f64]) {
    for (value, derivative) in values.iter_mut().zip(gradient) {
        *value -= LEARNING_RATE * derivative;
    }
}

fn max_difference(found: &[f64], expected: &[f64]) -> f64 {
    found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).fold(0.0, f64::max)
}

fn main() -> Result<()> {
    let renderer = Renderer::new(&Device::cpu(), Camera::new(64));
    let goal = [[0.9, 0.6, 0.5], [-0.7, -0.8, 0.6], [-0.5, 0.7, -0.8], [0.6, -0.6, -0.7]];
    let directions = [[0.0, 0.0, 1.0], [1.0, 0.1, 0.0], [0.1, 1.0, 0.2], [-1.0, 0.3, 0.3]];
    let true_poses = directions.into_iter().map(Pose::facing).collect::<Result<Vec<_>>>()?;
    let (targets, _) = photograph(&renderer, &goal, &true_poses)?;

    // Start from a small regular tetrahedron, and with one camera out of place.
    let mut solid = [[0.3, 0.3, 0.3], [-0.3, -0.3, 0.3], [-0.3, 0.3, -0.3], [0.3, -0.3, -0.3]];
    let mut poses = true_poses.clone();
    poses[UNCERTAIN] = Pose::facing([-1.0, 0.1, 0.5])?;
    for _ in 0..STEPS {
        let (mut images, tape) = photograph(&renderer, &solid, &poses)?;
        for (image, target) in images.iter_mut().zip(&targets) {
            subtract(image, target);
        }
        // The gradient goes back through the rasteriser, and then through the projection.
        let by_shape = tape.backward(&images)?.into_iter().flatten();
        let by_point: Vec<_> = by_shape.flat_map(|shape| shape.vertices).collect();
        let (by_vertex, by_pose) = LENS.backward(&solid.repeat(poses.len()), &poses, &by_point)?;
        for from_one_image in by_vertex.chunks(solid.len()) {
            descend(solid.as_flattened_mut(), from_one_image.as_flattened());
        }
        descend(&mut poses[UNCERTAIN].rotation, &by_pose[UNCERTAIN].rotation);
    }

    let vertex_error = max_difference(solid.as_flattened(), goal.as_flattened());
    let pose_error = max_difference(&poses[UNCERTAIN].rotation, &true_poses[UNCERTAIN].rotation);
    println!("vertices {solid:.3?}");
    println!("greatest error: {vertex_error:.1e} in a vertex, {pose_error:.1e} in the pose");
    assert!(vertex_error < 0.01 && pose_error < 0.01);
    Ok(())
}
