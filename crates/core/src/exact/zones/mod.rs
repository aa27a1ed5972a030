//! The zones of a planar scene, and the verdict on it as a picture of sets.
//!
//! A *zone* is a set of bodies, and its *region* is the part of the plane that is inside exactly those bodies. Each
//! edge of each body is clipped against the other bodies (`clip`), which cuts it into pieces (`cut`). A zone has
//! positive area exactly when a piece of positive length borders it (`region`), so which zones exist is decided by
//! exact signs alone. Areas (`area`) are measured afterwards, and decide no verdict (`verdict`).

mod area;
mod clip;
mod cut;
mod region;
#[cfg(test)]
mod tests;
mod verdict;

pub use region::{Region, regions, regions_of, sets};
pub use verdict::{SetsVerdict, check_sets};
