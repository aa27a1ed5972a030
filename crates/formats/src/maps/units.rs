//! Decides whether a map's coordinates are degrees of longitude and latitude.

use separoid_core::scene::{Point, bounds};

/// The EPSG codes of geographic systems are from 4000 to 4999, except for newer ones. These are NAD83(2011), JGD2011,
/// RDN2008 and GDA2020.
const NEWER_GEOGRAPHIC_CODES: [u32; 4] = [6318, 6668, 6706, 7844];

/// What a file says of its coordinates.
#[derive(Clone, Copy, PartialEq)]
pub enum Units {
    Degrees,
    Planar,
    Unknown,
}

impl Units {
    /// Judges the name of a coordinate reference system, such as `EPSG:3857` or `urn:ogc:def:crs:OGC:1.3:CRS84`.
    pub fn of_system(name: &str) -> Self {
        let name = name.trim().to_uppercase();
        let last_word = name.rsplit([':', '/', '=']).next().unwrap_or_default();
        let is_geographic = match last_word.parse::<u32>() {
            Ok(code) => (4000..5000).contains(&code) || NEWER_GEOGRAPHIC_CODES.contains(&code) || code == 84,
            Err(_) => ["CRS84", "CRS83", "CRS27", "WGS84", "WGS 84"]
                .iter()
                .any(|known| last_word.starts_with(known)),
        };
        if is_geographic { Self::Degrees } else { Self::Planar }
    }

    /// Returns whether `points` are in degrees. They never are if they are out of range. If the file does not say,
    /// they are when most have more than two decimals, as surveyed positions do and those of a drawing do not.
    pub fn are_degrees<'a>(self, points: impl Iterator<Item = &'a Point> + Clone) -> bool {
        let [[west, south], [east, north]] = bounds(points.clone());
        // Longitudes run from -180 to 180, or from 0 to 360.
        let is_in_range = west > -181.0 && east < 361.0 && south > -91.0 && north < 91.0;
        let is_fine = |point: &&Point| point.iter().any(|value| (value * 100.0).round() / 100.0 != *value);
        is_in_range
            && match self {
                Self::Degrees => true,
                Self::Planar => false,
                Self::Unknown => 2 * points.clone().filter(is_fine).count() > points.count(),
            }
    }
}
