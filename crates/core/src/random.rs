//! Seeded random numbers that are the same on every platform.

pub use rand::RngExt;
use rand::SeedableRng;

/// The generator used throughout.
pub type Rng = rand_pcg::Pcg64Mcg;

/// The generator for one `stream` (a scene's number, a restart) under the user's `seed`.
pub fn seeded(seed: u64, stream: u64) -> Rng {
    let base: u64 = Rng::seed_from_u64(seed).random();
    Rng::seed_from_u64(base.wrapping_add(stream))
}

/// A standard normal variate, by Box and Muller's transform.
pub fn normal(rng: &mut Rng) -> f64 {
    let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}
