//! Turns support numbers into the polygons that are written, in which outlines that coincide do so exactly.
//!
//! A body is an intersection of half-planes with fixed normals, and a support number says where one of them ends. Two
//! bodies may have a side on the same line, but with different corners on it. Rounding those would leave a sliver
//! between them, which the exact check would count as a zone. So each polygon also takes the other's corners as its
//! own, and along the common stretch both have the very same edges.

use glam::DVec2;
use separoid_core::exact::polygon::hull;
use separoid_core::scene::Point;

use crate::kernels::zones::{members, normal};

/// Each side bulges as a parabola with this coefficient. It is too little to change a zone, and enough that points on
/// one side stay corners of the hull when they are rounded.
const BULGE: f64 = 3e-8;

/// The boundary of a half-plane.
#[derive(Clone, Copy)]
struct Line {
    /// The index of its normal.
    normal: usize,
    support: f32,
}

/// A side of one of the polygons.
#[derive(Clone, Copy)]
struct Side {
    /// The index of its polygon.
    polygon: usize,
    support: f32,
    /// Its two corners, anticlockwise.
    ends: [DVec2; 2],
}

/// Returns the point where two bulging lines meet.
fn corner(first: Line, second: Line, normals: &[DVec2]) -> DVec2 {
    let u = normals[first.normal];
    let v = normals[second.normal];
    // Cramer's rule gives the point p with u · p = a and v · p = b.
    let solve = |a: f64, b: f64| (u.perp() * b - v.perp() * a) / u.perp_dot(v);
    let a = f64::from(first.support);
    let b = f64::from(second.support);
    // The bulge is so slight that it can be evaluated where the straight lines meet.
    let straight = solve(a, b);
    solve(a - BULGE * u.perp_dot(straight).powi(2), b - BULGE * v.perp_dot(straight).powi(2))
}

/// Returns the lines that bound the intersection of some bodies, anticlockwise.
fn bounding_lines(bodies: u32, supports: &[Vec<f32>], normals: &[DVec2]) -> Vec<Line> {
    let innermost = |normal: usize| {
        let support = members(bodies).map(|body| supports[body][normal]).fold(f32::MAX, f32::min);
        Line { normal, support }
    };
    let mut lines: Vec<Line> = (0..normals.len()).map(innermost).collect();

    // Go round and drop each line that its two neighbours make redundant, until a whole lap drops none.
    let mut position = 0;
    let mut kept_in_a_row = 0;
    while kept_in_a_row < lines.len() {
        let count = lines.len();
        let before = lines[(position + count - 1) % count];
        let own = lines[position];
        let after = lines[(position + 1) % count];
        let neighbours_meet =
            normals[before.normal].perp_dot(normals[after.normal]) > f64::from(f32::EPSILON);
        let is_redundant = neighbours_meet
            && corner(before, after, normals).dot(normals[own.normal]) <= f64::from(own.support);
        if is_redundant {
            // The line before it has a new neighbour, and is looked at again.
            lines.remove(position);
            position = (position + lines.len() - 1) % lines.len();
            kept_in_a_row = 0;
        } else {
            position = (position + 1) % count;
            kept_in_a_row += 1;
        }
    }
    lines
}

/// Returns a polygon for each of `shapes`, which are masks of the bodies to intersect. `supports` has each body's
/// support numbers.
pub fn polygons(supports: &[Vec<f32>], shapes: &[u32]) -> Vec<Vec<Point>> {
    let normal_count = supports[0].len();
    let normals: Vec<DVec2> = (0..normal_count).map(|k| normal(k, normal_count)).collect();

    let mut sides_by_normal: Vec<Vec<Side>> = vec![Vec::new(); normal_count];
    for (polygon, &bodies) in shapes.iter().enumerate() {
        let lines = bounding_lines(bodies, supports, &normals);
        let mut start = corner(lines[lines.len() - 1], lines[0], &normals);
        for (k, &line) in lines.iter().enumerate() {
            let end = corner(line, lines[(k + 1) % lines.len()], &normals);
            sides_by_normal[line.normal].push(Side { polygon, support: line.support, ends: [start, end] });
            start = end;
        }
    }

    // Each side takes the corners of all sides on the same line that lie along its own stretch of it.
    let mut corners = vec![Vec::new(); shapes.len()];
    for (parallel_sides, normal) in sides_by_normal.iter().zip(normals) {
        let position_along = |point: DVec2| normal.perp_dot(point);
        for side in parallel_sides {
            let [from, to] = side.ends.map(position_along);
            let collinear = parallel_sides.iter().filter(|other| other.support == side.support);
            let within = collinear
                .flat_map(|other| other.ends)
                .filter(|&end| (from..=to).contains(&position_along(end)));
            corners[side.polygon].extend(within.chain(side.ends).map(|corner| corner.to_array()));
        }
    }
    corners.iter().map(|corners| hull(corners)).collect()
}
