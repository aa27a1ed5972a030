//! Projects points from space to the plane of the rasteriser, and carries gradients back to the points and the poses.
//!
//! The image of a convex body is the hull of its projected vertices, so projecting those draws the solid.
//! Rotations are rotation vectors, turned into matrices by Rodrigues' formula. The backward pass is derived by hand,
//! and the tests compare it with finite differences.

use glam::{DMat3, DQuat, DVec2, DVec3};
use separoid_core::require;
use separoid_core::scene::axes_facing;

use crate::{Error, Result};

/// The place of a scene before the camera. A point v is at R v + `translation`, where x points right, y up and
/// z toward the eye. The same type holds the gradient of a loss by these six numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// R turns anticlockwise about this vector, by its length in radians.
    pub rotation: [f64; 3],
    /// This vector is added after the rotation.
    pub translation: [f64; 3],
}

impl Pose {
    /// Returns the pose that looks at the origin from a direction, with the scene's y axis as near to upright as can be.
    ///
    /// # Errors
    /// The direction is zero or not finite.
    pub fn facing(direction: [f64; 3]) -> Result<Self> {
        let [right, up, toward] = axes_facing(direction)?;
        let rotation = DQuat::from_mat3(&DMat3::from_cols(right, up, toward).transpose()).to_scaled_axis();
        Ok(Self { rotation: rotation.into(), translation: [0.0; 3] })
    }

    /// Returns the matrix R, and the left Jacobian of the rotation. The Jacobian takes a change of the rotation
    /// vector to the small rotation that then follows R.
    fn rotation_and_jacobian(&self) -> (DMat3, DMat3) {
        /// Below this angle the closed forms cancel, and two terms of their Taylor series are exact to rounding.
        const SMALL_ANGLE: f64 = 1e-4;

        let vector = DVec3::from(self.rotation);
        let angle = vector.length();
        let squared = angle * angle;
        // For the angle θ, a is sin θ / θ, b is (1 − cos θ) / θ², and c is (θ − sin θ) / θ³.
        let [a, b, c] = if angle < SMALL_ANGLE {
            [1.0 - squared / 6.0, 0.5 - squared / 24.0, 1.0 / 6.0 - squared / 120.0]
        } else {
            let sinc = angle.sin() / angle;
            [sinc, 2.0 * (angle / 2.0).sin().powi(2) / squared, (1.0 - sinc) / squared]
        };
        // This matrix takes the cross product with the rotation vector.
        let skew = DMat3::from_cols(vector.cross(DVec3::X), vector.cross(DVec3::Y), vector.cross(DVec3::Z));
        let rotation = DMat3::IDENTITY + skew * a + skew * skew * b;
        let jacobian = DMat3::IDENTITY + skew * b + skew * skew * c;
        (rotation, jacobian)
    }
}

/// How posed points reach the plane that a [`super::Camera`] shows.
///
/// ```
/// use separoid::raster::{Pose, Projection};
/// let lens = Projection::Pinhole { distance: 4.0 };
/// let vertices = [[1.0, 0.5, 2.0]];
/// assert_eq!(lens.project(&vertices, &[Pose::default()])?, [[2.0, 1.0, 2.0]]);
/// let (by_vertex, by_pose) = lens.backward(&vertices, &[Pose::default()], &[[1.0, 0.0]])?;
/// assert_eq!((by_vertex[0], by_pose[0].translation), ([2.0, 0.0, 1.0], [2.0, 0.0, 1.0]));
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// (x, y, z) appears at (x, y).
    Orthographic,
    /// (x, y, z) appears at (x, y) · `distance` / (`distance` − z).
    Pinhole {
        /// The eye is this far along the z axis. The plane z = 0 keeps its scale.
        distance: f64,
    },
}

impl Projection {
    /// Projects a batch. `vertices` holds an equal run for each pose. Each result is a point of the plane, and
    /// then its z, which grows toward the eye.
    ///
    /// # Errors
    /// The runs are not equal, a number is not finite, or a vertex is not in front of a pinhole.
    pub fn project(&self, vertices: &[[f64; 3]], poses: &[Pose]) -> Result<Vec<[f64; 3]>> {
        let run_length = self.vertices_per_pose(vertices, poses)?;
        let mut points = Vec::with_capacity(vertices.len());
        for (number, (run, pose)) in vertices.chunks(run_length).zip(poses).enumerate() {
            let (rotation, _) = pose.rotation_and_jacobian();
            for (k, &vertex) in run.iter().enumerate() {
                let posed = rotation * DVec3::from(vertex) + DVec3::from(pose.translation);
                let scale = self.scale(posed, k).map_err(|error| in_pose(error, number, poses.len()))?;
                points.push([posed.x * scale, posed.y * scale, posed.z]);
            }
        }
        Ok(points)
    }

    /// Takes the gradient of a loss by each projected point, and returns its gradients by each vertex and by each pose.
    ///
    /// # Errors
    /// The errors are those of [`Projection::project`], and that there is not one gradient for each vertex.
    pub fn backward(
        &self,
        vertices: &[[f64; 3]],
        poses: &[Pose],
        gradients: &[[f64; 2]],
    ) -> Result<(Vec<[f64; 3]>, Vec<Pose>)> {
        require!(
            gradients.len() == vertices.len(),
            "{} gradients for {} vertices",
            gradients.len(),
            vertices.len()
        );
        let run_length = self.vertices_per_pose(vertices, poses)?;
        let mut by_vertex = Vec::with_capacity(vertices.len());
        let mut by_pose = vec![Pose::default(); poses.len()];
        for (number, (run, gradients)) in
            vertices.chunks(run_length).zip(gradients.chunks(run_length)).enumerate()
        {
            let pose = &poses[number];
            let (rotation, jacobian) = pose.rotation_and_jacobian();
            // The gradients by the posed points act on the pose as forces act on a rigid body. Their sum is the
            // gradient by the translation, and their torque is the gradient by a small rotation.
            let mut force = DVec3::ZERO;
            let mut torque = DVec3::ZERO;
            for (k, (&vertex, &by_point)) in run.iter().zip(gradients).enumerate() {
                let rotated = rotation * DVec3::from(vertex);
                let posed = rotated + DVec3::from(pose.translation);
                let scale = self.scale(posed, k).map_err(|error| in_pose(error, number, poses.len()))?;
                let by_xy = DVec2::from(by_point) * scale;
                let by_z = match *self {
                    Self::Orthographic => 0.0,
                    Self::Pinhole { distance } => by_xy.dot(posed.truncate()) / (distance - posed.z),
                };
                let by_posed = by_xy.extend(by_z);
                by_vertex.push((rotation.transpose() * by_posed).into());
                force += by_posed;
                torque += rotated.cross(by_posed);
            }
            by_pose[number] =
                Pose { rotation: (jacobian.transpose() * torque).into(), translation: force.into() };
        }
        Ok((by_vertex, by_pose))
    }

    /// Refuses a pinhole whose distance is not a positive number.
    pub(crate) fn check(&self) -> Result<()> {
        if let Self::Pinhole { distance } = *self {
            require!(
                distance > 0.0 && distance.is_finite(),
                "a pinhole's distance must be a positive number"
            );
        }
        Ok(())
    }

    /// Checks the arguments, and returns the number of vertices for each pose. It is at least 1, as `chunks` needs.
    fn vertices_per_pose(&self, vertices: &[[f64; 3]], poses: &[Pose]) -> Result<usize> {
        self.check()?;
        let count = vertices.len();
        let poses = poses.len();
        require!(count.is_multiple_of(poses), "{count} vertices do not divide among {poses} poses");
        Ok((count / poses.max(1)).max(1))
    }

    /// Returns the factor by which a posed point's x and y appear larger. An error gives the number `vertex`.
    fn scale(&self, posed: DVec3, vertex: usize) -> Result<f64> {
        require!(posed.is_finite(), "vertex {vertex}: a number is not finite");
        let Self::Pinhole { distance } = *self else { return Ok(1.0) };
        require!(posed.z < distance, "vertex {vertex} is not in front of the pinhole");
        Ok(distance / (distance - posed.z))
    }
}

/// Adds the pose's number to an error, if there is more than one pose.
fn in_pose(error: Error, number: usize, pose_count: usize) -> Error {
    if pose_count > 1 { error.at(format_args!("pose {number}")) } else { error }
}

#[cfg(test)]
mod tests {
    use separoid_core::random::{RngExt, seeded};

    use super::*;
    use crate::Device;
    use crate::raster::{Camera, Drawing, Image, Renderer};

    const PINHOLE: Projection = Projection::Pinhole { distance: 4.0 };
    const LENSES: [Projection; 2] = [Projection::Orthographic, PINHOLE];

    /// The settings of a comparison with central differences.
    struct Differences {
        step: f64,
        /// The error may be this times one more than the size of the derivative.
        tolerance: f64,
    }

    /// Lists the vertices, and then the rotation and the translation of each pose.
    fn flatten(vertices: &[[f64; 3]], poses: &[Pose]) -> Vec<[f64; 3]> {
        let pose_vectors = poses.iter().flat_map(|pose| [pose.rotation, pose.translation]);
        vertices.iter().copied().chain(pose_vectors).collect()
    }

    impl Differences {
        /// Asserts that `gradient` is that of `loss`, by the vertices and by the poses.
        fn assert_match(
            &self,
            vertices: &[[f64; 3]],
            poses: &[Pose],
            gradient: (Vec<[f64; 3]>, Vec<Pose>),
            loss: impl Fn(&[[f64; 3]], &[Pose]) -> f64,
        ) {
            let loss_with = |entry: usize, change: f64| {
                let mut vectors = flatten(vertices, poses);
                vectors.as_flattened_mut()[entry] += change;
                let (vertices, pose_vectors) = vectors.split_at(vertices.len());
                let poses: Vec<Pose> = pose_vectors
                    .chunks(2)
                    .map(|both| Pose { rotation: both[0], translation: both[1] })
                    .collect();
                loss(vertices, &poses)
            };
            let (by_vertex, by_pose) = gradient;
            for (entry, exact) in flatten(&by_vertex, &by_pose).into_flattened().into_iter().enumerate() {
                let estimate =
                    (loss_with(entry, self.step) - loss_with(entry, -self.step)) / (2.0 * self.step);
                let is_close = (exact - estimate).abs() < self.tolerance * (1.0 + exact.abs());
                assert!(is_close, "{entry}: {exact} against {estimate}");
            }
        }
    }

    #[test]
    fn gradients_match_finite_differences_at_any_angle() {
        let mut rng = seeded(1, 0);
        let mut vector = |size: f64| [(); 3].map(|()| size * rng.random_range(-1.0..1.0));
        // The angles lie on both sides of the change from the series to the closed forms.
        let poses =
            [0.0, 5e-5, 2e-4, 1.0, 5.0].map(|size| Pose { rotation: vector(size), translation: vector(0.5) });
        let vertices: Vec<_> = (0..15).map(|_| vector(1.0)).collect();
        let by_point: Vec<_> = (0..15).map(|_| DVec3::from(vector(1.0)).truncate().to_array()).collect();
        for lens in LENSES {
            let loss = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let points = lens.project(vertices, poses).unwrap();
                points.iter().zip(&by_point).map(|([x, y, _], [by_x, by_y])| x * by_x + y * by_y).sum()
            };
            let gradient = lens.backward(&vertices, &poses, &by_point).unwrap();
            Differences { step: 1e-6, tolerance: 1e-7 }.assert_match(&vertices, &poses, gradient, loss);
        }
    }

    #[test]
    fn gradients_match_finite_differences_through_the_rasteriser() {
        let vertices = [[-0.8, -0.6, 0.3], [0.9, -0.5, -0.2], [0.1, 0.9, 0.1], [-0.7, 0.5, -0.6]];
        let poses = [Pose { rotation: [0.2, -0.3, 0.1], translation: [0.1, 0.0, 0.4] }];
        let mut renderer = Renderer::new(&Device::cpu(), Camera::new(16));
        renderer.softness = 2.0;
        // The loss is a weighted sum of the pixels, so its gradient by them is these weights.
        let weights =
            [Image::new(16, 16, (0..256).map(|k| [(k as f32 / 40.0).sin() / 8.0; 3]).collect()).unwrap()];
        for lens in LENSES {
            let draw = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let polygon =
                    lens.project(vertices, poses).unwrap().iter().map(|&[x, y, _]| [x, y]).collect();
                renderer.forward(&[Drawing::in_palette([polygon].into_iter())]).unwrap()
            };
            let loss = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let (images, _) = draw(vertices, poses);
                let terms = images[0].pixels().as_flattened().iter().zip(weights[0].pixels().as_flattened());
                terms.map(|(value, weight)| f64::from(value * weight)).sum()
            };
            let (_, tape) = draw(&vertices, &poses);
            let by_point = &tape.backward(&weights).unwrap()[0][0].vertices;
            let gradient = lens.backward(&vertices, &poses, by_point).unwrap();
            Differences { step: 1e-3, tolerance: 1e-2 }.assert_match(&vertices, &poses, gradient, loss);
        }
    }

    #[test]
    fn a_pose_faces_its_direction_and_is_upright() {
        for direction in [[0.0, 0.0, 1.0], [0.0, 0.0, -2.0], [0.0, 3.0, 0.0], [1.0, -2.0, 0.5]] {
            let pose = Pose::facing(direction).unwrap();
            let seen = Projection::Orthographic.project(&[direction, [0.0, 1.0, 0.0]], &[pose]).unwrap();
            assert!(DVec3::from(seen[0]).normalize().distance(DVec3::Z) < 1e-12);
            let [x, y, _] = seen[1];
            assert!(x.abs() < 1e-12 && y > -1e-12);
        }
    }

    #[test]
    fn bad_vertices_and_counts_are_refused_by_name() {
        let refusal = |vertex, pose_count| {
            PINHOLE.project(&[vertex], &vec![Pose::default(); pose_count]).unwrap_err().to_string()
        };
        assert!(refusal([0.0, 0.0, 4.0], 1).contains("not in front"));
        assert!(refusal([f64::NAN; 3], 1).contains("not finite"));
        assert!(refusal([0.0; 3], 2).contains("divide"));
        assert!(refusal([0.0; 3], 0).contains("divide"));
    }
}
