//! The variables of a refinement: for each body, an affine map near the identity.
//!
//! A rounded convex body then stays one, and no term can collapse it or grow spikes on it. The maps move by projected
//! gradient descent: after each of Adam's steps they are brought back within their limit and within the frame.

use std::ops::Range;

use glam::{DMat2, DVec2};
use separoid_core::scene::{FRAME, Point};

use crate::kernels::objective::spans;
use crate::objective::Optimiser;
use crate::reconstruct::outline::BORDER;

/// The maximum Frobenius distance of a map from the identity. A body keeps at least 1 − this of its width.
const MAX_STRAIN: f64 = 0.4;
/// A unit force moves a body this many mean radii against its spring.
const COMPLIANCE: f64 = 0.5;
/// The mean radius is taken to be at least this, so that bodies that are points can move too.
const MIN_MEAN_RADIUS: f64 = 0.01;

/// Three vectors: a body's shift, and the two columns of its map's difference from the identity, times its radius.
/// All are lengths, so one learning rate suits them.
type Pose = [[f64; 2]; 3];

/// A body as it was at the start.
struct Body {
    vertices: Range<usize>,
    centre: DVec2,
    /// The root mean square distance of the vertices from the centre.
    radius: f64,
}

pub struct Poses {
    bodies: Vec<Body>,
    /// The offset of each vertex from its body's centre at the start, in radii of that body.
    offsets: Vec<DVec2>,
    /// Coordinates stay within ± this. It leaves the frame's border free, unless the start does not.
    limit: f64,
    poses: Vec<Pose>,
    optimiser: Optimiser,
}

impl Poses {
    /// `start` has the vertices of all bodies laid end to end, and `counts` says how many each body has.
    pub fn new(counts: &[usize], start: &[Point]) -> Self {
        let mut bodies = Vec::with_capacity(counts.len());
        let mut offsets = Vec::with_capacity(start.len());
        for vertices in spans(counts) {
            let points = start[vertices.clone()].iter().map(|&point| DVec2::from(point));
            let count = vertices.len() as f64;
            let centre = points.clone().sum::<DVec2>() / count;
            let radius =
                (points.clone().map(|point| point.distance_squared(centre)).sum::<f64>() / count).sqrt();
            offsets.extend(points.map(|point| (point - centre) / radius.max(1e-12)));
            bodies.push(Body { vertices, centre, radius });
        }
        Self {
            bodies,
            offsets,
            limit: start.as_flattened().iter().fold(FRAME - BORDER, |limit, c| limit.max(c.abs())),
            poses: vec![Pose::default(); counts.len()],
            optimiser: Optimiser::default(),
        }
    }

    /// Returns the mean radius of the bodies at the start.
    pub fn radius(&self) -> f64 {
        let sum: f64 = self.bodies.iter().map(|body| body.radius).sum();
        (sum / self.bodies.len() as f64).max(MIN_MEAN_RADIUS)
    }

    /// Returns the energy of the springs that pull every pose toward zero.
    pub fn spring_energy(&self) -> f64 {
        sum_of_squares(&self.poses) / (2.0 * COMPLIANCE * self.radius())
    }

    /// Returns the root mean square force on a body, given a gradient by the vertices.
    pub fn mean_force(&self, vertex_gradient: &[Point]) -> f64 {
        let gradient = self.pose_gradient(vertex_gradient);
        // Consequence weights reach 1e121, whose square still fits.
        (sum_of_squares(&gradient) / gradient.len() as f64).sqrt()
    }

    /// Turns a gradient by the vertices into the gradient by the poses, by the chain rule.
    fn pose_gradient(&self, vertex_gradient: &[Point]) -> Vec<Pose> {
        let of_body = |body: &Body| {
            let mut by_shift = DVec2::ZERO;
            let mut by_x_column = DVec2::ZERO;
            let mut by_y_column = DVec2::ZERO;
            for k in body.vertices.clone() {
                let gradient = DVec2::from(vertex_gradient[k]);
                by_shift += gradient;
                by_x_column += gradient * self.offsets[k].x;
                by_y_column += gradient * self.offsets[k].y;
            }
            [by_shift, by_x_column, by_y_column].map(Into::into)
        };
        self.bodies.iter().map(of_body).collect()
    }

    /// Takes one of Adam's steps on a loss with this gradient by the vertices, plus `spring_weight` times the springs'
    /// energy. Returns the new vertices.
    pub fn step(&mut self, vertex_gradient: &[Point], spring_weight: f64, learning_rate: f64) -> Vec<Point> {
        let stiffness = spring_weight / (COMPLIANCE * self.radius());
        let mut gradient = self.pose_gradient(vertex_gradient);
        let gradient = flattened(&mut gradient);
        let poses = flattened(&mut self.poses);
        for (derivative, pose) in gradient.iter_mut().zip(poses.iter()) {
            *derivative += stiffness * pose;
        }
        self.optimiser.step(poses, gradient, learning_rate as f32);
        self.project()
    }

    /// Brings every pose back within the limit on strain and within the frame, and returns the vertices that result.
    fn project(&mut self) -> Vec<Point> {
        let limit = self.limit;
        let mut vertices = Vec::with_capacity(self.offsets.len());
        for (body, pose) in self.bodies.iter().zip(&mut self.poses) {
            let [shift, x_column, y_column] = pose.map(DVec2::from);
            let strain = x_column.length().hypot(y_column.length());
            let excess = (strain / (MAX_STRAIN * body.radius).max(1e-12)).max(1.0);
            let x_column = x_column / excess;
            let y_column = y_column / excess;
            let map = DMat2::from_cols(x_column, y_column) + DMat2::IDENTITY * body.radius;
            let points = self.offsets[body.vertices.clone()].iter().map(|&offset| body.centre + map * offset);

            let low = points.clone().fold(DVec2::MAX, DVec2::min);
            let high = points.clone().fold(DVec2::MIN, DVec2::max);
            let shift = shift.max(-limit - low).min(limit - high);
            *pose = [shift, x_column, y_column].map(Into::into);
            // A body that has grown wider than the frame is still cut off.
            vertices.extend(points.map(|point| (point + shift).to_array().map(|c| c.clamp(-limit, limit))));
        }
        vertices
    }
}

fn flattened(poses: &mut [Pose]) -> &mut [f64] {
    poses.as_flattened_mut().as_flattened_mut()
}

fn sum_of_squares(poses: &[Pose]) -> f64 {
    poses.as_flattened().as_flattened().iter().map(|x| x * x).sum()
}
