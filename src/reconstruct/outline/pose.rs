//! Finds the natural pose of a picture whose orientation means nothing: level, wider than tall, and starting at the
//! top left.
//!
//! Polish leaves a layout at whatever angle fills a square best, so a long one lies along the diagonal.

use glam::{DMat2, DVec2};
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::scene::Point;

/// A picture has a long axis if the variance of its bodies' centres along it is this many times that across it.
const MIN_ELONGATION: f64 = 4.0;
/// A body that is within this fraction of the picture's side from the middle is on neither side of it.
const MIDDLE: f64 = 0.05;

/// Returns the rotation or reflection that gives a picture its natural pose.
pub fn natural(polygons: &[Vec<Point>]) -> DMat2 {
    let outline: Vec<DVec2> = hull(&polygons.concat()).into_iter().map(DVec2::from).collect();
    let centres: Vec<DVec2> = polygons.iter().map(|polygon| centre(polygon)).collect();
    let extent = |axis: DVec2| {
        let along = outline.iter().map(|corner| corner.dot(axis));
        along.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    };
    let side = |axis: DVec2| {
        let [low, high] = extent(axis);
        high - low
    };

    // Without a long axis, the picture stands in its box of least area, which lies along an edge of its outline.
    let level = long_axis(&centres).unwrap_or_else(|| {
        let directions = edges(&outline).filter_map(|[from, to]| (to - from).try_normalize());
        let boxes = directions.map(|direction| (side(direction) * side(direction.perp()), direction));
        boxes.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DVec2::X, |(_, direction)| direction)
    });
    let across = if side(level) >= side(level.perp()) { level } else { level.perp() };

    // Each axis is pointed toward the first body that is clearly to one side along it.
    let toward_first = |axis: DVec2| {
        let [low, high] = extent(axis);
        let mut offsets = centres.iter().map(|centre| centre.dot(axis) - low.midpoint(high));
        axis * offsets.find(|offset| offset.abs() > MIDDLE * (high - low)).map_or(1.0, f64::signum)
    };
    DMat2::from_cols(-toward_first(across), toward_first(across.perp())).transpose()
}

/// Returns the mean of the points along a polygon's outline, which does not depend on where its corners crowd.
pub fn centre(polygon: &[Point]) -> DVec2 {
    let mut sum = DVec2::ZERO;
    let mut length = 0.0;
    for [from, to] in edges(polygon).map(|edge| edge.map(DVec2::from)) {
        sum += from.midpoint(to) * from.distance(to);
        length += from.distance(to);
    }
    if length > 0.0 { sum / length } else { polygon[0].into() }
}

/// Returns the principal axis of points that are much longer one way than the other.
fn long_axis(points: &[DVec2]) -> Option<DVec2> {
    let mean = points.iter().sum::<DVec2>() / points.len() as f64;
    let arms = points.iter().map(|&point| point - mean);
    // Squared as complex numbers, opposite arms agree. Their sum has twice the angle of the principal axis, and its
    // length is the difference of the two variances.
    let squares: DVec2 = arms.clone().map(|arm| arm.rotate(arm)).sum();
    let total: f64 = arms.map(DVec2::length_squared).sum();
    let is_long = total + squares.length() > MIN_ELONGATION * (total - squares.length());
    is_long.then(|| DVec2::from_angle(squares.to_angle() / 2.0))
}
