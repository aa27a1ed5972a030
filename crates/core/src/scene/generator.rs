//! Seeded random scenes.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use super::{Body, Scene, spiral};
use crate::random::{Rng, RngExt, normal, seeded};
use crate::{Result, limits, require};

/// Makes scenes of jittered regular polygons, with centres uniform in ±max(1, √(sites / 7)); or of
/// polytopes on jittered spheres, with the cube root in place of the square root.
///
/// ```
/// let generator = separoid_core::Generator::new(7, 42);
/// assert_eq!(generator.scene(3)?, generator.scene(3)?);
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generator {
    /// Bodies in a scene, named `s0`, `s1`, …
    pub sites: usize,
    /// The seed of the whole sequence of scenes.
    pub seed: u64,
    /// Vertices of a body (8).
    pub vertices: usize,
    /// The least and greatest radius of a body (0.15 and 0.35).
    pub radius: [f64; 2],
    /// How far a vertex's distance from the centre may differ from the radius, as a share of it (0.25).
    pub jitter: f64,
    /// 2, or 3 for solid bodies.
    pub dimensions: usize,
}

impl Generator {
    /// A generator of octagons.
    pub fn new(sites: usize, seed: u64) -> Self {
        Self { sites, seed, vertices: 8, radius: [0.15, 0.35], jitter: 0.25, dimensions: 2 }
    }

    /// A generator of polytopes of 12 vertices, with radii from 0.25 to 0.55: in space, smaller ones seldom meet.
    pub fn solid(sites: usize, seed: u64) -> Self {
        Self { vertices: 12, radius: [0.25, 0.55], dimensions: 3, ..Self::new(sites, seed) }
    }

    /// The same generator with this range of radii. Other crates cannot write the struct as a literal.
    #[doc(hidden)]
    pub fn with_radius(self, radius: [f64; 2]) -> Self {
        Self { radius, ..self }
    }

    /// The same generator with this number of vertices for each body.
    #[doc(hidden)]
    pub fn with_vertices(self, vertices: usize) -> Self {
        Self { vertices, ..self }
    }

    /// Scene number `index` of the sequence, with the id `n<sites>-<index>`, or `solid<sites>-<index>`.
    pub fn scene(&self, index: u64) -> Result<Scene> {
        let [least, most] = self.radius;
        require!((1..=limits::SITES).contains(&self.sites), "sites must be from 1 to {}", limits::SITES);
        let most_vertices = limits::POINTS / self.sites;
        require!((1..=most_vertices).contains(&self.vertices), "vertices must be from 1 to {most_vertices}");
        require!(
            0.0 <= least && least <= most && most <= 1e6,
            "radius must be a range within 0 to 1e6, least first"
        );
        require!((0.0..=1.0).contains(&self.jitter), "jitter must be from 0 to 1");
        require!(matches!(self.dimensions, 2 | 3), "dimensions must be 2 or 3");
        let (mut rng, is_solid) = (seeded(self.seed, index), self.dimensions == 3);
        let bodies = (0..self.sites).map(|site| {
            let coordinates = if is_solid { self.polytope(&mut rng) } else { self.polygon(&mut rng) };
            let rounded = coordinates.into_iter().map(|c| (c * 1e6).round() / 1e6);
            Body::in_dimension(format!("s{site}"), self.dimensions, rounded.collect())
        });
        let id = format!("{}{}-{index}", if is_solid { "solid" } else { "n" }, self.sites);
        Ok(Scene::new(bodies.collect())?.with_id(Some(id)))
    }

    fn jittered(&self, radius: f64, rng: &mut Rng) -> f64 {
        radius * (1.0 + rng.random_range(-self.jitter..=self.jitter))
    }

    fn polygon(&self, rng: &mut Rng) -> Vec<f64> {
        let spread = (self.sites as f64 / 7.0).sqrt().max(1.0);
        let centre = [(); 2].map(|()| rng.random_range(-spread..=spread));
        let (radius, phase) = (rng.random_range(self.radius[0]..=self.radius[1]), rng.random_range(0.0..TAU));
        let vertices = (0..self.vertices).flat_map(|k| {
            let (sin, cos) = (phase + TAU * k as f64 / self.vertices as f64).sin_cos();
            let reach = self.jittered(radius, rng);
            [centre[0] + reach * cos, centre[1] + reach * sin]
        });
        vertices.collect()
    }

    fn polytope(&self, rng: &mut Rng) -> Vec<f64> {
        let spread = (self.sites as f64 / 7.0).cbrt().max(1.0);
        let centre = DVec3::from([(); 3].map(|()| rng.random_range(-spread..=spread)));
        let radius = rng.random_range(self.radius[0]..=self.radius[1]);
        let turn = DQuat::from_array([(); 4].map(|()| normal(rng))).normalize();
        spiral(self.vertices)
            .flat_map(|out| (centre + turn * out * self.jittered(radius, rng)).to_array())
            .collect()
    }
}

/// A scene for tests of exact geometry. It has points, segments, shared corners, collinear runs, and gaps of one unit
/// in the last place.
#[doc(hidden)]
pub fn awkward_scene(seed: u64) -> Scene {
    let mut rng = seeded(seed, 1);
    let bodies = (0..rng.random_range(1..=6)).map(|site| {
        let corner = [(); 2].map(|()| rng.random_range(1..5));
        let vertices = (0..rng.random_range(1..=4)).map(|_| {
            corner.map(|c| match (f64::from(c + rng.random_range(0..2)), rng.random_range(0..12)) {
                (x, 0) => x.next_up(),
                (x, 1) => x.next_down(),
                (x, _) => x,
            })
        });
        Body::new(format!("s{site}"), vertices.collect())
    });
    Scene::new(bodies.collect()).expect("the names differ and the coordinates are finite")
}
