//! Shades the facets of a solid body by Lambert's cosine law, so that a view shows its shape.
//!
//! There are only a few shades, so the SVG can draw all of a body's facets of one shade as one path.

use glam::{DVec2, DVec3};
use separoid_core::exact::solid::Hull;

use super::frame::Frame;

/// The number of shades that a facet can have.
pub const SHADES: usize = 12;
/// The direction toward the light, which is above the reader's left shoulder.
pub const LIGHT: DVec3 = DVec3::new(-0.4, 0.6, 0.69);

/// The triangles on the page that have each shade, from the lightest to the darkest.
pub type FacetsByShade = [Vec<[DVec2; 3]>; SHADES];

/// Sorts the facets of `hull` that face the reader by their shade. `corners` are the hull's corners in the
/// view's coordinates, in which z points at the reader. A flat body has no shading.
pub fn visible_facets(hull: &Hull, corners: &[DVec3], frame: &Frame) -> FacetsByShade {
    let mut facets = FacetsByShade::default();
    if hull.dimension < 3 {
        return facets;
    }
    for triangle in &hull.triangles {
        let [a, b, c] = triangle.map(|corner| corners[corner]);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        if normal.z > 0.0 {
            let darkness = 1.0 - normal.dot(LIGHT).max(0.0);
            let shade = ((darkness * SHADES as f64) as usize).min(SHADES - 1);
            facets[shade].push([a, b, c].map(|corner| frame.on_page([corner.x, corner.y])));
        }
    }
    facets
}
