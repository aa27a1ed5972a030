//! Directions in space: an even spread of them, and a camera's axes for a direction of view.

use glam::DVec3;

use super::Point3;
use crate::{Error, Result};

/// Iterates over `count` unit vectors that are spread evenly over the sphere, along the Fibonacci spiral from +z
/// down to −z.
pub fn spiral(count: usize) -> impl Iterator<Item = DVec3> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    (0..count).map(move |k| {
        // Bands of equal height have equal area, and each point is in the middle of its own band.
        let z = 1.0 - (2 * k + 1) as f64 / count as f64;
        let (sin, cos) = (golden_angle * k as f64).sin_cos();
        let radius = (1.0 - z * z).sqrt();
        DVec3::new(radius * cos, radius * sin, z)
    })
}

/// Returns the unit vectors that point right, up and toward the eye, in a view from `direction`. Up is as near to
/// the y axis as it can be.
///
/// # Errors
/// The direction is zero or not finite.
pub fn axes_facing(direction: Point3) -> Result<[DVec3; 3]> {
    // Dividing by the largest coordinate first keeps the length from overflowing or underflowing.
    let unit = |vector: DVec3| (vector / vector.abs().max_element()).try_normalize();
    let toward =
        unit(direction.into()).ok_or_else(|| Error::input("a direction must be finite and not zero"))?;
    // Along ±y the cross product vanishes, and any horizontal direction would do.
    let right = unit(DVec3::Y.cross(toward)).unwrap_or(DVec3::X);
    Ok([right, toward.cross(right), toward])
}
