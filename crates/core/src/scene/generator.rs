//! Seeded random scenes. Each scene has a random stream of its own, so it can be made without those before it.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use super::{Body, Scene, spiral};
use crate::random::{Rng, RngExt, normal, seeded};
use crate::{Result, limits, require};

/// Up to this many sites, the centres lie within ±1. With more, their range grows so that the density stays the same.
const SITES_IN_UNIT_RANGE: f64 = 7.0;
/// Coordinates are rounded to six decimals, by way of this factor.
const DECIMAL_SCALE: f64 = 1e6;
/// A body's radius may be at most this.
const MAX_RADIUS: f64 = 1e6;

/// Makes a reproducible sequence of random scenes.
///
/// A planar body is a regular polygon whose vertices are jittered along their radii, and its centre is uniform in
/// ±max(1, √(sites / 7)). A solid body has its vertices on a jittered sphere, and the cube root takes the place of
/// the square root.
///
/// ```
/// let generator = separoid_core::Generator::new(7, 42);
/// assert_eq!(generator.scene(3)?, generator.scene(3)?);
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generator {
    /// The number of bodies in a scene. They are named `s0`, `s1` and so on.
    pub sites: usize,
    /// The seed of the whole sequence of scenes.
    pub seed: u64,
    /// The number of vertices of a body, which is 8 by default.
    pub vertices: usize,
    /// The minimum and the maximum radius of a body, which are 0.15 and 0.35 by default.
    pub radius: [f64; 2],
    /// How far a vertex's distance from the centre may differ from the radius, as a fraction of the radius. The
    /// default is 0.25.
    pub jitter: f64,
    /// This is 2 for planar bodies, or 3 for solid ones.
    pub dimensions: usize,
}

impl Generator {
    /// Makes a generator of octagons.
    pub fn new(sites: usize, seed: u64) -> Self {
        Self { sites, seed, vertices: 8, radius: [0.15, 0.35], jitter: 0.25, dimensions: 2 }
    }

    /// Makes a generator of polytopes of 12 vertices. Their radii are from 0.25 to 0.55, since in space smaller
    /// bodies seldom meet.
    pub fn solid(sites: usize, seed: u64) -> Self {
        Self { vertices: 12, radius: [0.25, 0.55], dimensions: 3, ..Self::new(sites, seed) }
    }

    /// Returns the same generator with another range of radii. Other crates cannot write the struct as a literal.
    #[doc(hidden)]
    pub fn with_radius(self, radius: [f64; 2]) -> Self {
        Self { radius, ..self }
    }

    /// Returns the same generator with another number of vertices for each body.
    #[doc(hidden)]
    pub fn with_vertices(self, vertices: usize) -> Self {
        Self { vertices, ..self }
    }

    /// Makes scene number `index` of the sequence. Its id is `n<sites>-<index>`, or `solid<sites>-<index>` in space.
    ///
    /// # Errors
    /// A field of the generator is out of its range.
    pub fn scene(&self, index: u64) -> Result<Scene> {
        self.check()?;
        let is_solid = self.dimensions == 3;
        let mut rng = seeded(self.seed, index);
        let mut bodies = Vec::with_capacity(self.sites);
        for site in 0..self.sites {
            let mut coordinates = if is_solid { self.polytope(&mut rng) } else { self.polygon(&mut rng) };
            for coordinate in &mut coordinates {
                *coordinate = (*coordinate * DECIMAL_SCALE).round() / DECIMAL_SCALE;
            }
            bodies.push(Body::in_dimension(format!("s{site}"), self.dimensions, coordinates));
        }
        let prefix = if is_solid { "solid" } else { "n" };
        Ok(Scene::new(bodies)?.with_id(Some(format!("{prefix}{}-{index}", self.sites))))
    }

    /// Refuses fields that are out of range. They are public, so they are checked at each use.
    fn check(&self) -> Result<()> {
        require!((1..=limits::SITES).contains(&self.sites), "sites must be from 1 to {}", limits::SITES);
        let max_vertices = limits::POINTS / self.sites;
        require!((1..=max_vertices).contains(&self.vertices), "vertices must be from 1 to {max_vertices}");
        let [min_radius, max_radius] = self.radius;
        require!(
            0.0 <= min_radius && min_radius <= max_radius && max_radius <= MAX_RADIUS,
            "radius must be a range within 0 to {MAX_RADIUS:e}, least first"
        );
        require!((0.0..=1.0).contains(&self.jitter), "jitter must be from 0 to 1");
        require!(matches!(self.dimensions, 2 | 3), "dimensions must be 2 or 3");
        Ok(())
    }

    fn random_radius(&self, rng: &mut Rng) -> f64 {
        let [min, max] = self.radius;
        rng.random_range(min..=max)
    }

    fn jittered(&self, radius: f64, rng: &mut Rng) -> f64 {
        radius * (1.0 + rng.random_range(-self.jitter..=self.jitter))
    }

    /// Draws the coordinates of one planar body.
    fn polygon(&self, rng: &mut Rng) -> Vec<f64> {
        let spread = (self.sites as f64 / SITES_IN_UNIT_RANGE).sqrt().max(1.0);
        let centre_x = rng.random_range(-spread..=spread);
        let centre_y = rng.random_range(-spread..=spread);
        let radius = self.random_radius(rng);
        let phase = rng.random_range(0.0..TAU);
        let mut coordinates = Vec::with_capacity(2 * self.vertices);
        for vertex in 0..self.vertices {
            let (sin, cos) = (phase + TAU * vertex as f64 / self.vertices as f64).sin_cos();
            let distance = self.jittered(radius, rng);
            coordinates.extend([centre_x + distance * cos, centre_y + distance * sin]);
        }
        coordinates
    }

    /// Draws the coordinates of one solid body.
    fn polytope(&self, rng: &mut Rng) -> Vec<f64> {
        let spread = (self.sites as f64 / SITES_IN_UNIT_RANGE).cbrt().max(1.0);
        let centre = DVec3::from_array(std::array::from_fn(|_| rng.random_range(-spread..=spread)));
        let radius = self.random_radius(rng);
        // A quaternion of four normal variates is a uniformly random rotation.
        let rotation = DQuat::from_array(std::array::from_fn(|_| normal(rng))).normalize();
        let mut coordinates = Vec::with_capacity(3 * self.vertices);
        for direction in spiral(self.vertices) {
            let vertex = centre + rotation * direction * self.jittered(radius, rng);
            coordinates.extend(vertex.to_array());
        }
        coordinates
    }
}

/// Makes a scene for tests of exact geometry. It has points, segments, shared corners, collinear runs, and gaps of
/// one unit in the last place.
#[doc(hidden)]
pub fn awkward_scene(seed: u64) -> Scene {
    let mut rng = seeded(seed, 1);
    let mut bodies = Vec::new();
    for site in 0..rng.random_range(1..=6) {
        // The vertices are at or beside the corners of one cell of a small lattice.
        let cell: [i32; 2] = std::array::from_fn(|_| rng.random_range(1..5));
        let vertex_count = rng.random_range(1..=4);
        let vertices = (0..vertex_count).map(|_| cell.map(|low| awkward_coordinate(low, &mut rng))).collect();
        bodies.push(Body::new(format!("s{site}"), vertices));
    }
    Scene::new(bodies).expect("the names differ and the coordinates are finite")
}

/// Draws `low` or `low + 1`, and one time in six moves it to a neighbouring float.
fn awkward_coordinate(low: i32, rng: &mut Rng) -> f64 {
    let coordinate = f64::from(low + rng.random_range(0..2));
    match rng.random_range(0..12) {
        0 => coordinate.next_up(),
        1 => coordinate.next_down(),
        _ => coordinate,
    }
}
