//! Directions in space.

use glam::DVec3;

use super::Point3;
use crate::{Error, Result};

/// `count` unit vectors spread evenly over the sphere, along Fibonacci's spiral from +z down to −z.
pub fn spiral(count: usize) -> impl Iterator<Item = DVec3> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    (0..count).map(move |k| {
        let (z, (sin, cos)) = (1.0 - (2 * k + 1) as f64 / count as f64, (golden_angle * k as f64).sin_cos());
        let radius = (1.0 - z * z).sqrt();
        DVec3::new(radius * cos, radius * sin, z)
    })
}

/// The unit vectors right, up and toward the eye of a view from `direction`. Up is as near to y as can be.
pub fn axes_facing(direction: Point3) -> Result<[DVec3; 3]> {
    let unit = |vector: DVec3| (vector / vector.abs().max_element()).try_normalize();
    let toward =
        unit(direction.into()).ok_or_else(|| Error::input("a direction must be finite and not zero"))?;
    let right = unit(DVec3::Y.cross(toward)).unwrap_or(DVec3::X);
    Ok([right, toward.cross(right), toward])
}
