//! Sets the parts of a picture side by side.

use glam::DVec2;
use separoid_core::scene::{FRAME, Point, bounds};

use crate::kernels::zones::normal;

/// The directions in which parts are measured, and from which a new one is slid in.
const DIRECTIONS: usize = 32;
/// The width of the picture over its height that is aimed at, as on a page.
const ASPECT: f64 = 1.4;
/// The gap between parts in a picture of unit area, if there are two. It narrows as they grow in number.
const GAP: f64 = 0.1;

type Supports = [f64; DIRECTIONS];

/// Centres the polygons, turns their longest axis level, and scales them.
fn level(polygons: &mut [Vec<Point>], scale: f64) {
    let points = || polygons.iter().flatten().map(|&point| DVec2::from(point));
    let centre = points().sum::<DVec2>() / points().count() as f64;
    // Squared as complex numbers, opposite points agree on the axis.
    let axis = points().map(|point| (point - centre).rotate(point - centre)).sum::<DVec2>().to_angle() / 2.0;
    let turn = DVec2::from_angle(-axis) * scale;
    polygons
        .iter_mut()
        .flatten()
        .for_each(|point| *point = turn.rotate(DVec2::from(*point) - centre).to_array());
}

/// The first distance along `way` at which a part is clear of all that are placed.
fn first_clear(own: &Supports, placed: &[Supports], way: DVec2, normals: &[DVec2; DIRECTIONS]) -> f64 {
    let blocked = |other: &Supports| {
        (0..DIRECTIONS).fold([f64::MIN, f64::MAX], |[from, to], k| {
            let (room, speed) = (other[k] + own[(k + DIRECTIONS / 2) % DIRECTIONS], way.dot(normals[k]));
            if speed >= 0.0 {
                [from, to.min(room / speed.max(f64::EPSILON))]
            } else {
                [from.max(room / speed), to]
            }
        })
    };
    let mut stretches: Vec<[f64; 2]> = placed.iter().map(blocked).filter(|[from, to]| from < to).collect();
    stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    stretches
        .iter()
        .fold(0.0, |distance, &[from, to]| if from < distance { to.max(distance) } else { distance })
}

/// Scales the polygons of each part by its factor, moves the parts until they are apart, the largest first, and
/// fits the whole into the frame. Equal points of a part stay equal.
pub fn arrange(parts: &mut [(f64, Vec<Vec<Point>>)]) {
    let normals: [DVec2; DIRECTIONS] = std::array::from_fn(|k| normal(k, DIRECTIONS));
    let (gap, mut placed) = (GAP * (2.0 / parts.len() as f64).sqrt(), Vec::<Supports>::new());
    let mut order = Vec::from_iter((0..parts.len()).map(|k| [-parts[k].0, k as f64]));
    order.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut all = [f64::MIN; DIRECTIONS];
    for [_, index] in order {
        let (scale, polygons) = &mut parts[index as usize];
        level(polygons, *scale);
        let reach =
            |u: DVec2| polygons.iter().flatten().fold(f64::MIN, |most, &point| most.max(u.dot(point.into())));
        let own = normals.map(|u| reach(u) + gap / 2.0);
        let cost = |shift: &DVec2| {
            let [right, top, left, bottom] = [0, 1, 2, 3]
                .map(|quarter| quarter * DIRECTIONS / 4)
                .map(|k| all[k].max(own[k] + shift.dot(normals[k])));
            // Among places that leave the frame as it is, the nearest wins.
            ((right + left) / ASPECT).max(top + bottom) + 0.1 * shift.length()
        };
        let shifts = normals.iter().map(|&way| way * first_clear(&own, &placed, way, &normals));
        let shift = shifts.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default();
        polygons.iter_mut().flatten().for_each(|point| *point = (DVec2::from(*point) + shift).to_array());
        placed.push(std::array::from_fn(|k| own[k] + shift.dot(normals[k])));
        all = std::array::from_fn(|k| all[k].max(own[k] + shift.dot(normals[k])));
    }
    let [low, high] =
        bounds(parts.iter().flat_map(|(_, polygons)| polygons.iter().flatten())).map(DVec2::from);
    // A little of the frame stays free, for soft edges.
    let scale = 2.0 * (FRAME - 0.1) / (high - low).max_element().max(gap);
    for point in parts.iter_mut().flat_map(|(_, polygons)| polygons.iter_mut().flatten()) {
        *point = ((DVec2::from(*point) - low.midpoint(high)) * scale).to_array();
    }
}
