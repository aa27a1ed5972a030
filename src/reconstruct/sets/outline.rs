//! From support numbers to the polygons that are written, in which outlines that coincide do so exactly.

use glam::DVec2;
use separoid_core::exact::polygon::hull;
use separoid_core::scene::Point;

use crate::kernels::zones::{members, normal};

/// Each side bulges as a parabola with this coefficient. It is too little to change a zone, and enough that points
/// on one side stay corners when they are rounded.
const BULGE: f64 = 3e-8;

/// A side's number, and its support number.
type Side = (usize, f32);

/// Where two sides meet, each of them bulging.
fn corner(sides: [Side; 2], normals: &[DVec2]) -> DVec2 {
    let [u, v] = sides.map(|(k, _)| normals[k]);
    let solve = |a: f64, b: f64| (u.perp() * b - v.perp() * a) / u.perp_dot(v);
    let [a, b] = sides.map(|(_, support)| f64::from(support));
    let straight = solve(a, b);
    solve(a - BULGE * u.perp_dot(straight).powi(2), b - BULGE * v.perp_dot(straight).powi(2))
}

/// The sides that bound the intersection of some bodies, each with the corner at which it ends.
fn bounding_sides(bodies: u32, supports: &[Vec<f32>], normals: &[DVec2]) -> Vec<(Side, DVec2)> {
    let least = |k: usize| members(bodies).fold(f32::MAX, |least, body| least.min(supports[body][k]));
    let mut sides: Vec<Side> = (0..normals.len()).map(|k| (k, least(k))).collect();
    let (mut place, mut passed) = (0, 0);
    while passed < sides.len() {
        let [before, own, after] = [sides.len() - 1, 0, 1].map(|ahead| sides[(place + ahead) % sides.len()]);
        let is_idle = normals[before.0].perp_dot(normals[after.0]) > f64::from(f32::EPSILON)
            && corner([before, after], normals).dot(normals[own.0]) <= f64::from(own.1);
        if is_idle {
            sides.remove(place);
        }
        (place, passed) = if is_idle { (place + sides.len() - 1, 0) } else { (place + 1, passed + 1) };
        place %= sides.len();
    }
    (0..sides.len()).map(|k| (sides[k], corner([sides[k], sides[(k + 1) % sides.len()]], normals))).collect()
}

/// The polygon of each of these intersections of bodies. Where several have a side on one line, each takes the
/// others' corners that lie along its own stretch of it.
pub fn polygons(supports: &[Vec<f32>], shapes: &[u32]) -> Vec<Vec<Point>> {
    let count = supports[0].len();
    let normals = Vec::from_iter((0..count).map(|k| normal(k, count)));
    // For each normal, the sides that have it: their shape, their support number and their two ends.
    let mut lines = vec![Vec::new(); count];
    for (shape, &bodies) in shapes.iter().enumerate() {
        let sides = bounding_sides(bodies, supports, &normals);
        for (k, &((side, support), end)) in sides.iter().enumerate() {
            lines[side].push((shape, support, [sides[(k + sides.len() - 1) % sides.len()].1, end]));
        }
    }
    let mut polygons = vec![Vec::new(); shapes.len()];
    for (line, normal) in lines.iter().zip(normals) {
        for &(shape, support, ends) in line {
            let [from, to] = ends.map(|end| normal.perp_dot(end));
            let corners = line.iter().filter(|other| other.1 == support).flat_map(|other| other.2);
            let within = corners.filter(|&corner| (from..=to).contains(&normal.perp_dot(corner)));
            polygons[shape].extend(within.chain(ends).map(|corner| corner.to_array()));
        }
    }
    polygons.iter().map(|corners| hull(corners)).collect()
}
