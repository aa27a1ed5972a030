//! Each body moves by an affine map near the identity. So a rounded convex body stays one, and no term can
//! collapse it or grow spikes on it.

use std::ops::Range;

use glam::{DMat2, DVec2};
use separoid_core::scene::{FRAME, Point};

use crate::kernels::objective::spans;
use crate::objective::Optimiser;

/// The greatest Frobenius distance of a map from the identity. A body keeps 1 − this of its width.
const MOST_STRAIN: f64 = 0.4;
/// How far, in mean radii, a unit force moves a body against its spring.
const GIVE: f64 = 0.5;
/// Bodies stay this far out, unless they start further. The rest of the frame is for soft edges.
const INNER_FRAME: f64 = FRAME - 0.1;

/// A shift, and the two columns of the map's difference from the identity, times the body's radius. All
/// are lengths, so one step size suits them.
type Pose = [[f64; 2]; 3];

struct Body {
    vertices: Range<usize>,
    centre: DVec2,
    /// The root mean square distance of the vertices from the centre.
    radius: f64,
}

pub struct Poses {
    bodies: Vec<Body>,
    /// Each vertex from its body's centre, in radii.
    spokes: Vec<DVec2>,
    frame: f64,
    poses: Vec<Pose>,
    descent: Optimiser,
}

impl Poses {
    pub fn new(counts: &[usize], start: &[Point]) -> Self {
        let mut spokes = Vec::with_capacity(start.len());
        let body = |vertices: Range<usize>| {
            let (points, count) =
                (start[vertices.clone()].iter().map(|&p| DVec2::from(p)), vertices.len() as f64);
            let centre = points.clone().sum::<DVec2>() / count;
            let radius = (points.clone().map(|p| p.distance_squared(centre)).sum::<f64>() / count).sqrt();
            spokes.extend(points.map(|point| (point - centre) / radius.max(1e-12)));
            Body { vertices, centre, radius }
        };
        let bodies = spans(counts).map(body).collect();
        let frame = start.as_flattened().iter().fold(INNER_FRAME, |frame, c| frame.max(c.abs()));
        Self {
            bodies,
            spokes,
            frame,
            poses: vec![Pose::default(); counts.len()],
            descent: Optimiser::default(),
        }
    }

    /// The mean radius of the bodies at the start; not less than a hundredth, so that points can move too.
    pub fn radius(&self) -> f64 {
        (self.bodies.iter().map(|body| body.radius).sum::<f64>() / self.bodies.len() as f64).max(0.01)
    }

    /// The energy in the springs.
    pub fn strain(&self) -> f64 {
        squares(&self.poses) / (2.0 * GIVE * self.radius())
    }

    /// The root mean square force on a body, from a gradient by the vertices.
    pub fn pull(&self, gradient: &[Point]) -> f64 {
        let slopes = self.slopes(gradient);
        // Consequence weights reach 1e121, whose square still fits.
        (squares(&slopes) / slopes.len() as f64).sqrt()
    }

    fn slopes(&self, gradient: &[Point]) -> Vec<Pose> {
        let slope = |body: &Body| {
            let sum = |lever: fn(DVec2) -> f64| {
                body.vertices.clone().map(|k| DVec2::from(gradient[k]) * lever(self.spokes[k])).sum::<DVec2>()
            };
            [sum(|_| 1.0), sum(|spoke| spoke.x), sum(|spoke| spoke.y)].map(Into::into)
        };
        self.bodies.iter().map(slope).collect()
    }

    /// Takes a step against a gradient by the vertices and `springs` times the strain. Gives the new vertices.
    pub fn step(&mut self, gradient: &[Point], springs: f64, rate: f64) -> Vec<Point> {
        let (mut slopes, stiffness) = (self.slopes(gradient), springs / (GIVE * self.radius()));
        let (slopes, poses) = (numbers(&mut slopes), numbers(&mut self.poses));
        slopes.iter_mut().zip(&*poses).for_each(|(slope, pose)| *slope += stiffness * pose);
        self.descent.step(poses, slopes, rate as f32);
        let mut vertices = Vec::with_capacity(self.spokes.len());
        for (body, pose) in self.bodies.iter().zip(&mut self.poses) {
            let [shift, x, y] = pose.map(DVec2::from);
            let excess = x.length().hypot(y.length()) / (MOST_STRAIN * body.radius).max(1e-12);
            let [x, y] = [x, y].map(|column| column / excess.max(1.0));
            let map = DMat2::from_cols(x, y) + DMat2::IDENTITY * body.radius;
            let points = self.spokes[body.vertices.clone()].iter().map(|&spoke| body.centre + map * spoke);
            let (low, high) =
                points.clone().fold((DVec2::MAX, DVec2::MIN), |(low, high), p| (low.min(p), high.max(p)));
            let shift = shift.max(-self.frame - low).min(self.frame - high);
            *pose = [shift, x, y].map(Into::into);
            vertices.extend(
                points.map(|point| (point + shift).to_array().map(|c| c.clamp(-self.frame, self.frame))),
            );
        }
        vertices
    }
}

fn numbers(poses: &mut [Pose]) -> &mut [f64] {
    poses.as_flattened_mut().as_flattened_mut()
}

fn squares(poses: &[Pose]) -> f64 {
    poses.as_flattened().as_flattened().iter().map(|x| x * x).sum()
}
