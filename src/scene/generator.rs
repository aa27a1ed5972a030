//! Seeded random scenes.

use std::f64::consts::TAU;

use super::{Body, Scene};
use crate::error::require;
use crate::random::{RngExt, seeded};
use crate::{Result, limits};

/// Makes scenes of jittered regular polygons, with centres uniform in ±max(1, √(sites / 7)).
///
/// ```
/// let generator = separoid::Generator::new(7, 42);
/// assert_eq!(generator.scene(3)?, generator.scene(3)?);
/// # Ok::<(), separoid::Error>(())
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
}

impl Generator {
    /// A generator of octagons.
    pub fn new(sites: usize, seed: u64) -> Self {
        Self { sites, seed, vertices: 8, radius: [0.15, 0.35], jitter: 0.25 }
    }

    /// Scene number `index` of the sequence, with the id `n<sites>-<index>`.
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
        let mut rng = seeded(self.seed, index);
        let spread = (self.sites as f64 / 7.0).sqrt().max(1.0);
        let bodies = (0..self.sites).map(|site| {
            let centre = [(); 2].map(|()| rng.random_range(-spread..=spread));
            let (radius, phase) = (rng.random_range(least..=most), rng.random_range(0.0..TAU));
            let vertices = (0..self.vertices).map(|k| {
                let (sin, cos) = (phase + TAU * k as f64 / self.vertices as f64).sin_cos();
                let reach = radius * (1.0 + rng.random_range(-self.jitter..=self.jitter));
                [centre[0] + reach * cos, centre[1] + reach * sin].map(|c| (c * 1e6).round() / 1e6)
            });
            Body::new(format!("s{site}"), vertices.collect())
        });
        Ok(Scene::new(bodies.collect())?.with_id(Some(format!("n{}-{index}", self.sites))))
    }
}
