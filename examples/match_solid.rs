//! Recovers a tetrahedron from four pinhole images, and corrects the pose of the last camera, which is known
//! only roughly: `cargo run --release --example match_solid`.

use separoid::raster::{Camera, Drawing, Image, Pose, Projection, Renderer, Shape, Tape};
use separoid::{Device, Result};

const LENS: Projection = Projection::Pinhole { distance: 4.0 };

/// An image of the solid for each pose.
fn photograph(renderer: &Renderer, solid: &[[f64; 3]], poses: &[Pose]) -> Result<(Vec<Image>, Tape)> {
    let points = LENS.project(&solid.repeat(poses.len()), poses)?;
    let shape = |seen: &[[f64; 3]]| Shape::new(seen.iter().map(|p| [p[0], p[1]]).collect(), [1.0; 3]);
    renderer
        .forward(&points.chunks(solid.len()).map(|seen| Drawing::new(vec![shape(seen)])).collect::<Vec<_>>())
}

fn descend(values: &mut [f64], slopes: &[f64], rate: f64) {
    values.iter_mut().zip(slopes).for_each(|(value, slope)| *value -= rate * slope);
}

fn main() -> Result<()> {
    let renderer = Renderer::new(&Device::cpu(), Camera::new(64));
    let goal = [[0.9, 0.6, 0.5], [-0.7, -0.8, 0.6], [-0.5, 0.7, -0.8], [0.6, -0.6, -0.7]];
    let directions = [[0.0, 0.0, 1.0], [1.0, 0.1, 0.0], [0.1, 1.0, 0.2], [-1.0, 0.3, 0.3]];
    let true_poses = directions.into_iter().map(Pose::facing).collect::<Result<Vec<_>>>()?;
    let (targets, _) = photograph(&renderer, &goal, &true_poses)?;

    let mut solid = [[0.3, 0.3, 0.3], [-0.3, -0.3, 0.3], [-0.3, 0.3, -0.3], [0.3, -0.3, -0.3]];
    let mut poses = true_poses.clone();
    poses[3] = Pose::facing([-1.0, 0.1, 0.5])?;
    for _ in 0..1000 {
        // The gradient of half the squared error by an image is the image less its target.
        let (mut images, tape) = photograph(&renderer, &solid, &poses)?;
        for (image, target) in images.iter_mut().zip(&targets) {
            for (pixel, aim) in image.pixels_mut().iter_mut().zip(target.pixels()) {
                *pixel = [0, 1, 2].map(|c| pixel[c] - aim[c]);
            }
        }
        let slopes: Vec<_> =
            tape.backward(&images)?.into_iter().flatten().flat_map(|shape| shape.vertices).collect();
        let (by_vertex, by_pose) = LENS.backward(&solid.repeat(poses.len()), &poses, &slopes)?;
        for from_one_image in by_vertex.chunks(solid.len()) {
            descend(solid.as_flattened_mut(), from_one_image.as_flattened(), 4e-5);
        }
        descend(&mut poses[3].rotation, &by_pose[3].rotation, 4e-5);
    }

    let error = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let errors = [
        error(solid.as_flattened(), goal.as_flattened()),
        error(&poses[3].rotation, &true_poses[3].rotation),
    ];
    println!(
        "vertices {solid:.3?}\ngreatest error: {:.1e} in a vertex, {:.1e} in the pose",
        errors[0], errors[1]
    );
    assert!(errors.iter().all(|&error| error < 0.01));
    Ok(())
}
