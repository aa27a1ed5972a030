//! From space to the plane, with gradients: the camera in front of the rasteriser.
//!
//! The image of a convex body is the hull of its projected vertices, so projecting those draws the solid.

use glam::{DMat3, DQuat, DVec2, DVec3};
use separoid_core::require;
use separoid_core::scene::axes_facing;

use crate::{Error, Result};

/// Where a scene stands before the camera: a point v is at R v + `translation`. There x points right, y up and
/// z toward the eye. It is also the gradient of a loss by those six numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// R turns anticlockwise about this vector, by its length in radians.
    pub rotation: [f64; 3],
    /// Added after the rotation.
    pub translation: [f64; 3],
}

impl Pose {
    /// Looks at the origin from a direction, with the scene's y axis as near to upright as can be.
    ///
    /// # Errors
    /// The direction is zero or not finite.
    pub fn facing(direction: [f64; 3]) -> Result<Self> {
        let [right, up, toward] = axes_facing(direction)?;
        let rotation = DQuat::from_mat3(&DMat3::from_cols(right, up, toward).transpose()).to_scaled_axis();
        Ok(Self { rotation: rotation.into(), translation: [0.0; 3] })
    }

    /// The rotation's matrix, and its Jacobian: what takes a change of the rotation vector to the small turn
    /// that follows R.
    fn matrices(&self) -> [DMat3; 2] {
        /// Below this angle the closed forms cancel, and two terms of their series are exact to rounding.
        const SMALL: f64 = 1e-4;
        let (axis, angle) = (DVec3::from(self.rotation), DVec3::from(self.rotation).length());
        let cross = DMat3::from_cols(axis.cross(DVec3::X), axis.cross(DVec3::Y), axis.cross(DVec3::Z));
        let square = angle * angle;
        let [a, b, c] = match angle < SMALL {
            true => [1.0 - square / 6.0, 0.5 - square / 24.0, 1.0 / 6.0 - square / 120.0],
            false => {
                let sinc = angle.sin() / angle;
                [sinc, 2.0 * (angle / 2.0).sin().powi(2) / square, (1.0 - sinc) / square]
            }
        };
        [(a, b), (b, c)].map(|(once, twice)| DMat3::IDENTITY + cross * once + cross * cross * twice)
    }
}

/// How posed points reach the plane that a [`super::Camera`] shows.
///
/// ```
/// use separoid::raster::{Pose, Projection};
/// let (lens, vertices) = (Projection::Pinhole { distance: 4.0 }, [[1.0, 0.5, 2.0]]);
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
        let mut points = Vec::with_capacity(vertices.len());
        for (number, (run, pose)) in vertices.chunks(self.run(vertices, poses)?).zip(poses).enumerate() {
            let [rotation, _] = pose.matrices();
            for (k, &vertex) in run.iter().enumerate() {
                let posed = rotation * DVec3::from(vertex) + DVec3::from(pose.translation);
                points.push(
                    (posed.truncate() * self.scale(posed, k).map_err(|e| placed(e, number, poses))?)
                        .extend(posed.z)
                        .into(),
                );
            }
        }
        Ok(points)
    }

    /// From the gradient of a loss by each projected point, its gradients by each vertex and by each pose.
    ///
    /// # Errors
    /// As [`Projection::project`]; also when there is not one slope for each vertex.
    pub fn backward(
        &self,
        vertices: &[[f64; 3]],
        poses: &[Pose],
        slopes: &[[f64; 2]],
    ) -> Result<(Vec<[f64; 3]>, Vec<Pose>)> {
        require!(slopes.len() == vertices.len(), "{} slopes for {} vertices", slopes.len(), vertices.len());
        let length = self.run(vertices, poses)?;
        let (mut by_vertex, mut by_pose) =
            (Vec::with_capacity(vertices.len()), vec![Pose::default(); poses.len()]);
        for (number, (run, slopes)) in vertices.chunks(length).zip(slopes.chunks(length)).enumerate() {
            let [rotation, jacobian] = poses[number].matrices();
            let (mut force, mut torque) = (DVec3::ZERO, DVec3::ZERO);
            for (k, (&vertex, &slope)) in run.iter().zip(slopes).enumerate() {
                let turned = rotation * DVec3::from(vertex);
                let posed = turned + DVec3::from(poses[number].translation);
                let across =
                    DVec2::from(slope) * self.scale(posed, k).map_err(|e| placed(e, number, poses))?;
                let by_posed = across.extend(match *self {
                    Self::Orthographic => 0.0,
                    Self::Pinhole { distance } => across.dot(posed.truncate()) / (distance - posed.z),
                });
                by_vertex.push((rotation.transpose() * by_posed).into());
                (force, torque) = (force + by_posed, torque + turned.cross(by_posed));
            }
            by_pose[number] =
                Pose { rotation: (jacobian.transpose() * torque).into(), translation: force.into() };
        }
        Ok((by_vertex, by_pose))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Self::Pinhole { distance } = *self {
            require!(
                distance > 0.0 && distance.is_finite(),
                "a pinhole's distance must be a positive number"
            );
        }
        Ok(())
    }

    /// The vertices for each pose, or 1 where there are none.
    fn run(&self, vertices: &[[f64; 3]], poses: &[Pose]) -> Result<usize> {
        self.check()?;
        let (count, poses) = (vertices.len(), poses.len());
        require!(count.is_multiple_of(poses), "{count} vertices do not divide among {poses} poses");
        Ok((count / poses.max(1)).max(1))
    }

    /// How much larger a posed point's x and y appear.
    fn scale(&self, posed: DVec3, vertex: usize) -> Result<f64> {
        require!(posed.is_finite(), "vertex {vertex}: a number is not finite");
        let Self::Pinhole { distance } = *self else { return Ok(1.0) };
        require!(posed.z < distance, "vertex {vertex} is not in front of the pinhole");
        Ok(distance / (distance - posed.z))
    }
}

/// Names the pose, where there are several.
fn placed(error: Error, number: usize, poses: &[Pose]) -> Error {
    if poses.len() > 1 { error.at(format_args!("pose {number}")) } else { error }
}

#[cfg(test)]
mod tests {
    use separoid_core::random::{RngExt, seeded};

    use super::*;
    use crate::Device;
    use crate::raster::{Camera, Drawing, Image, Renderer};

    type Loss<'a> = dyn Fn(&[[f64; 3]], &[Pose]) -> f64 + 'a;

    const LENSES: [Projection; 2] = [Projection::Orthographic, Projection::Pinhole { distance: 4.0 }];

    /// The gradient by the vertices and then the poses, against central differences of `loss`.
    fn assert_slopes(
        (vertices, poses): (&[[f64; 3]], &[Pose]),
        (by_vertex, by_pose): (Vec<[f64; 3]>, Vec<Pose>),
        [step, tolerance]: [f64; 2],
        loss: &Loss,
    ) {
        let flat = |vertices: &[[f64; 3]], poses: &[Pose]| -> Vec<[f64; 3]> {
            vertices
                .iter()
                .copied()
                .chain(poses.iter().flat_map(|pose| [pose.rotation, pose.translation]))
                .collect()
        };
        for (at, exact) in flat(&by_vertex, &by_pose).into_flattened().into_iter().enumerate() {
            let [low, high] = [-step, step].map(|by| {
                let mut all = flat(vertices, poses);
                all[at / 3][at % 3] += by;
                let (moved, rest) = all.split_at(vertices.len());
                loss(
                    moved,
                    &rest.chunks(2).map(|p| Pose { rotation: p[0], translation: p[1] }).collect::<Vec<_>>(),
                )
            });
            let estimate = (high - low) / (2.0 * step);
            assert!(
                (exact - estimate).abs() < tolerance * (1.0 + exact.abs()),
                "{at}: {exact} against {estimate}"
            );
        }
    }

    #[test]
    fn gradients_match_finite_differences_at_any_angle() {
        let mut rng = seeded(1, 0);
        let mut vector = |size: f64| [(); 3].map(|()| size * rng.random_range(-1.0..1.0));
        let poses =
            [0.0, 5e-5, 2e-4, 1.0, 5.0].map(|size| Pose { rotation: vector(size), translation: vector(0.5) });
        let vertices: Vec<_> = (0..15).map(|_| vector(1.0)).collect();
        let slopes: Vec<_> = (0..15).map(|_| DVec3::from(vector(1.0)).truncate().to_array()).collect();
        for lens in LENSES {
            let loss = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let points = lens.project(vertices, poses).unwrap();
                points
                    .iter()
                    .zip(&slopes)
                    .map(|(point, slope)| point[0] * slope[0] + point[1] * slope[1])
                    .sum()
            };
            assert_slopes(
                (&vertices, &poses),
                lens.backward(&vertices, &poses, &slopes).unwrap(),
                [1e-6, 1e-7],
                &loss,
            );
        }
    }

    #[test]
    fn gradients_match_finite_differences_through_the_rasteriser() {
        let vertices = [[-0.8, -0.6, 0.3], [0.9, -0.5, -0.2], [0.1, 0.9, 0.1], [-0.7, 0.5, -0.6]];
        let poses = [Pose { rotation: [0.2, -0.3, 0.1], translation: [0.1, 0.0, 0.4] }];
        let mut renderer = Renderer::new(&Device::cpu(), Camera::new(16));
        renderer.softness = 2.0;
        let weights =
            [Image::new(16, 16, (0..256).map(|k| [(k as f32 / 40.0).sin() / 8.0; 3]).collect()).unwrap()];
        for lens in LENSES {
            let draw = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let flat = lens.project(vertices, poses).unwrap().iter().map(|p| [p[0], p[1]]).collect();
                renderer.forward(&[Drawing::in_palette([flat].into_iter())]).unwrap()
            };
            let slopes = &draw(&vertices, &poses).1.backward(&weights).unwrap()[0][0].vertices;
            let loss = |vertices: &[[f64; 3]], poses: &[Pose]| {
                let (image, weights) =
                    (draw(vertices, poses).0.remove(0), weights[0].pixels().as_flattened());
                image.pixels().as_flattened().iter().zip(weights).map(|(a, b)| f64::from(a * b)).sum()
            };
            assert_slopes(
                (&vertices, &poses),
                lens.backward(&vertices, &poses, slopes).unwrap(),
                [1e-3, 1e-2],
                &loss,
            );
        }
    }

    #[test]
    fn a_pose_faces_its_direction_and_misfits_are_named() {
        for direction in [[0.0, 0.0, 1.0], [0.0, 0.0, -2.0], [0.0, 3.0, 0.0], [1.0, -2.0, 0.5]] {
            let seen = LENSES[0]
                .project(&[direction, [0.0, 1.0, 0.0]], &[Pose::facing(direction).unwrap()])
                .unwrap();
            assert!(DVec3::from(seen[0]).normalize().distance(DVec3::Z) < 1e-12);
            assert!(seen[1][0].abs() < 1e-12 && seen[1][1] > -1e-12);
        }
        let refusal = |vertex, poses| {
            LENSES[1].project(&[vertex], &vec![Pose::default(); poses]).unwrap_err().to_string()
        };
        assert!(
            refusal([0.0, 0.0, 4.0], 1).contains("not in front")
                && refusal([f64::NAN; 3], 1).contains("not finite")
        );
        assert!(refusal([0.0; 3], 2).contains("divide") && refusal([0.0; 3], 0).contains("divide"));
    }
}
