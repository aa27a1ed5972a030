//! Seeded random numbers that are the same on every platform.
//!
//! Each piece of work takes a stream of its own, so no result depends on the order in which threads run.

pub use rand::RngExt;
use rand::SeedableRng;

/// The generator that the whole project uses. It is a named algorithm (PCG), whose output, unlike that of `rand`'s
/// default generator, stays the same from one version to the next.
pub type Rng = rand_pcg::Pcg64Mcg;

/// Returns the generator for one `stream`, such as the number of a scene or of a restart, under the user's `seed`.
pub fn seeded(seed: u64, stream: u64) -> Rng {
    // The seed is scrambled first, or stream 1 of seed 0 would be stream 0 of seed 1.
    let base: u64 = Rng::seed_from_u64(seed).random();
    Rng::seed_from_u64(base.wrapping_add(stream))
}

/// Draws a standard normal variate, by the Box–Muller transform.
pub fn normal(rng: &mut Rng) -> f64 {
    // This is in (0, 1], so its logarithm is finite.
    let uniform = 1.0 - rng.random::<f64>();
    let radius = (-2.0 * uniform.ln()).sqrt();
    let angle = std::f64::consts::TAU * rng.random::<f64>();
    radius * angle.cos()
}
