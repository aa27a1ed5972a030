//! The layouts from which zone descent starts.
//!
//! A layout is a list of ellipses and a list of zones. Each ellipse belongs to one or more bodies, and a body is the
//! hull of its ellipses. Where an ellipse is *shared* by several bodies, their outlines can coincide exactly. Each zone
//! has a witness point, which descent pushes into it. Lengths are in a picture of about unit area.

use glam::{Mat2, Vec2, Vec4};
use separoid_core::random::{Rng, RngExt};

use super::part::{Part, has_body};
use crate::kernels::zones::{Ellipse, Layout, MAX_ELLIPSES, MAX_SIDES, Zone, members, normal};
use crate::reconstruct::start::floyd_warshall;

/// The radius of a shared ellipse's sharpest corner, divided by the square root of its zone's area.
const ROUNDING: f32 = 0.25;
/// An empty zone that has to be drawn aims at this fraction of the area of the smallest with members, which leaves
/// space for its hatching.
pub const EMPTY_AREA: f32 = 0.4;

/// Draws a number uniformly from ±1.
pub fn jitter(rng: &mut Rng) -> f32 {
    rng.random_range(-1.0..1.0)
}

/// Draws a point uniformly from the square ±1.
fn random_point(rng: &mut Rng) -> Vec2 {
    Vec2::new(jitter(rng), jitter(rng))
}

/// Returns the image of the unit disc under a symmetric matrix, widened by the radius `rounding`.
pub fn ellipse(centre: Vec2, matrix: Mat2, rounding: f32, bodies: u32) -> Ellipse {
    Ellipse::new(centre, Vec4::new(matrix.x_axis.x, matrix.x_axis.y, matrix.y_axis.y, rounding), bodies)
}

/// Returns the wanted zones and then the empty ones that are expected, with legible areas and witnesses at the origin.
fn zones_of(part: &Part) -> Vec<Zone> {
    let smallest = part.wanted.iter().fold(1.0, |min, zone| zone.legible_area.min(min));
    let wanted = part.wanted.iter().map(|zone| Zone::new(zone.bodies, true, zone.legible_area, Vec2::ZERO));
    let empty =
        part.expected_empty.iter().map(|&bodies| Zone::new(bodies, false, EMPTY_AREA * smallest, Vec2::ZERO));
    wanted.chain(empty).collect()
}

/// Returns a layout that has the part's zones, and no ellipses yet.
pub fn empty_layout(part: &Part) -> Layout {
    Layout { ellipses: Vec::new(), zones: zones_of(part), intersections: part.intersections.clone() }
}

/// Puts a disc at each zone's witness, which all bodies of that zone share. Before rounding, its radius is `size` times
/// the square root of the zone's area.
pub fn add_shared_discs(layout: &mut Layout, size: f32) {
    for zone in &layout.zones {
        let side = zone.target_area.sqrt();
        layout.ellipses.push(ellipse(
            zone.point,
            Mat2::IDENTITY * (size * side),
            ROUNDING * side,
            zone.bodies,
        ));
    }
    layout.ellipses.truncate(MAX_ELLIPSES);
}

/// Returns the square matrix of the distances that zones should have. Two zones of a common body are as far apart as
/// the outlines between them are wide, and any others are joined by the shortest path of such steps.
fn zone_distances(zones: &[Zone], outline_widths: &[f32]) -> Vec<f32> {
    /// The sum of the widths is raised to this power, since a diagonal crosses several outlines in less than their sum.
    const SHORTCUT: f32 = 0.7;
    let mut distances = Vec::with_capacity(zones.len() * zones.len());
    for a in zones {
        for b in zones {
            let has_common_body = a.bodies & b.bodies != 0;
            distances.push(if has_common_body {
                members(a.bodies ^ b.bodies).map(|body| outline_widths[body]).sum::<f32>().powf(SHORTCUT)
            } else {
                f32::INFINITY
            });
        }
    }
    floyd_warshall(&mut distances, zones.len());
    distances
}

/// Places the witnesses so that their distances are near the given ones, by stochastic gradient descent on the stress
/// (Zheng, Pawar and Goodman, "Graph drawing by stochastic gradient descent").
fn place_by_stress(zones: &mut [Zone], distances: &[f32], rng: &mut Rng) {
    const SWEEPS: usize = 20;
    /// The first step corrects even the farthest pair in full.
    const FIRST_STEP: f32 = 30.0;
    /// The step falls toward one that corrects this fraction of the error between neighbouring zones.
    const LAST_STEP: f32 = 0.1;
    for zone in zones.iter_mut() {
        zone.point = random_point(rng);
    }
    let count = zones.len();
    for sweep in 0..SWEEPS {
        let step = FIRST_STEP * (LAST_STEP / FIRST_STEP).powf(sweep as f32 / SWEEPS as f32);
        for _ in 0..count * count / 2 {
            let a = rng.random_range(0..count);
            let b = rng.random_range(0..count);
            let offset = zones[a].point - zones[b].point;
            let wanted = distances[a * count + b];
            let fraction = (step / (wanted * wanted)).min(1.0);
            let shift = offset.normalize_or_zero() * fraction * (offset.length() - wanted) / 2.0;
            zones[a].point -= shift;
            zones[b].point += shift;
        }
    }
}

/// Makes the usual start. Zones lie near those that differ least from them, and each body is a disc among its zones.
///
/// `variety`, from zero to one, says how far to stray from that at random. Without `shared` ellipses, outlines never
/// coincide.
pub fn spread(part: &Part, shared: bool, variety: f32, rng: &mut Rng) -> Layout {
    /// The root mean square distance of the witnesses from their centre, which is about that in a disc of unit area.
    const DEVIATION: f32 = 0.45;
    /// The largest random shift of a witness along each axis.
    const NOISE: f32 = 0.1;
    /// The radius of a body's only disc, divided by the square root of the body's area. It then has about that area.
    const PLAIN_RADIUS: f32 = 0.5;
    /// A body's own disc has this smaller radius where shared discs make up the rest.
    const RADIUS_WITH_SHARED: f32 = 0.35;

    let mut zones = zones_of(part);
    let outline_widths: Vec<f32> = (0..part.bodies).map(|_| (variety * jitter(rng)).exp()).collect();
    let distances = zone_distances(&zones, &outline_widths);
    place_by_stress(&mut zones, &distances, rng);

    let count = zones.len() as f32;
    let centre = zones.iter().map(|zone| zone.point).sum::<Vec2>() / count;
    let variance = zones.iter().map(|zone| zone.point.distance_squared(centre)).sum::<f32>() / count;
    for zone in &mut zones {
        let noise = NOISE * variety * random_point(rng);
        zone.point = (zone.point - centre) * DEVIATION / variance.sqrt().max(f32::EPSILON) + noise;
    }

    let radius = if shared { RADIUS_WITH_SHARED } else { PLAIN_RADIUS };
    let own_disc = |body: usize| {
        let own_zones = zones.iter().filter(|zone| has_body(zone.bodies, body));
        let centre =
            own_zones.clone().map(|zone| zone.point).sum::<Vec2>() / own_zones.clone().count() as f32;
        let side = own_zones.map(|zone| zone.target_area).sum::<f32>().sqrt();
        ellipse(centre, Mat2::IDENTITY * (radius * side), ROUNDING / 2.0 * side, part.with_supersets(body))
    };
    let ellipses = (0..part.bodies).map(own_disc).collect();
    let mut layout = Layout { ellipses, zones, intersections: part.intersections.clone() };
    if shared {
        add_shared_discs(&mut layout, ROUNDING);
    }
    layout
}

/// Makes a start like [`spread`] in which each body is its own disc alone, without those of its subsets.
pub fn circles(part: &Part, variety: f32, rng: &mut Rng) -> Layout {
    let mut layout = spread(part, false, variety, rng);
    for (body, ellipse) in layout.ellipses.iter_mut().enumerate() {
        ellipse.bodies = 1 << body;
    }
    layout
}

/// Moves each zone's witness to the one of many random points that is most nearly in that zone. `signed_distance` says
/// how far a point is outside a body.
pub fn place_by_sampling(
    zones: &mut [Zone],
    bodies: usize,
    signed_distance: &dyn Fn(usize, Vec2) -> f32,
    rng: &mut Rng,
) {
    const SAMPLES: usize = 2000;
    /// Half the side of the square that is sampled, which holds any compact picture of unit area.
    const HALF_SIDE: f32 = 0.9;
    /// A point fits a zone perfectly if it is this far on the right side of every outline.
    const MARGIN: f32 = 0.03;
    let mut best_misfits = vec![f32::MAX; zones.len()];
    for _ in 0..SAMPLES {
        let point = random_point(rng) * HALF_SIDE;
        let distances: Vec<f32> = (0..bodies).map(|body| signed_distance(body, point)).collect();
        for (zone, best_misfit) in zones.iter_mut().zip(&mut best_misfits) {
            let mut misfit = 0.0;
            for (body, &distance) in distances.iter().enumerate() {
                let on_wrong_side = if has_body(zone.bodies, body) { distance } else { -distance };
                misfit += (on_wrong_side + MARGIN).max(0.0).powi(2);
            }
            if misfit < *best_misfit {
                *best_misfit = misfit;
                zone.point = point;
            }
        }
    }
}

/// Makes a start from a layout whose `missing` zones have witnesses that are stuck. Each of those gets a new place
/// among the bodies, which have the support numbers `supports`, and a shared disc there.
pub fn mended(layout: Layout, supports: &[Vec<f32>], missing: &[u32], rng: &mut Rng) -> Layout {
    let sides = supports[0].len();
    let normals: Vec<Vec2> = (0..sides).map(|k| normal(k, sides).as_vec2()).collect();
    let signed_distance = |body: usize, point: Vec2| {
        let past_sides =
            normals.iter().zip(&supports[body]).map(|(normal, support)| normal.dot(point) - support);
        past_sides.fold(f32::MIN, f32::max)
    };
    let (stuck, others): (Vec<Zone>, Vec<Zone>) =
        layout.zones.into_iter().partition(|zone| missing.contains(&zone.bodies));
    let mut mended = Layout { zones: stuck, ..layout };
    place_by_sampling(&mut mended.zones, supports.len(), &signed_distance, rng);
    add_shared_discs(&mut mended, 0.0);
    mended.zones.extend(others);
    mended
}

/// Readies a rough layout for refining.
///
/// With `shared`, each zone gets one more shared disc, so that outlines can coincide along more of their length. Each
/// ellipse's corners get a radius of `rounding` times the square root of the area of the smallest zone that it may
/// bound.
pub fn refined(mut layout: Layout, shared: bool, rounding: f32) -> Layout {
    if shared {
        add_shared_discs(&mut layout, 0.0);
    }
    for ellipse in &mut layout.ellipses {
        let may_bound = |zone: &&Zone| zone.wanted != 0 && zone.bodies & ellipse.bodies == ellipse.bodies;
        let smallest = layout.zones.iter().filter(may_bound).fold(1.0, |min, zone| zone.target_area.min(min));
        let radius = rounding * smallest.sqrt();
        // The matrix shrinks by as much as the radius grows, so that the ellipse keeps its size where it can.
        let [xx, xy, yy, old_radius] = ellipse.shape.to_array();
        let shrunk = |entry: f32| (entry.abs() + old_radius - radius).max(0.0).copysign(entry);
        ellipse.shape = Vec4::new(shrunk(xx), xy, shrunk(yy), radius);
    }
    layout
}

/// Returns the position of a mask in the binary reflected Gray code.
fn gray_code_rank(mask: u32) -> u32 {
    (0..u32::BITS).fold(0, |rank, shift| rank ^ (mask >> shift))
}

/// Makes the layout of last resort, in which no zone is missing. It has to be drawn with all sides and no blur.
///
/// Each zone is a cap of one circle, in the direction of a side of its own, and each body is the hull of its caps. The
/// tip of a cap is then in the bodies of its zone and in no other.
pub fn caps(part: &Part) -> Layout {
    /// The radius of the circle on which the caps' discs have their centres.
    const RADIUS: f32 = 0.55;
    /// The radius of a cap's disc.
    const CORNER: f32 = 0.05;
    let mut zones = zones_of(part);
    zones.truncate(part.wanted.len());
    // In the order of the Gray code, neighbouring zones differ in few sets.
    zones.sort_unstable_by_key(|zone| gray_code_rank(zone.bodies));
    let count = zones.len();
    let sides = MAX_SIDES as usize;
    let mut ellipses = Vec::new();
    for (k, zone) in zones.iter_mut().enumerate() {
        let outward = normal(k * sides / count, sides).as_vec2();
        ellipses.push(ellipse(outward * RADIUS, Mat2::ZERO, CORNER, zone.bodies));
        zone.point = outward * (RADIUS + CORNER);
    }
    Layout { ellipses, zones, intersections: part.intersections.clone() }
}

/// Makes the layout of a part with one body. The size of its disc does not matter, since every part is scaled.
pub fn disc(part: &Part) -> Layout {
    Layout { ellipses: vec![ellipse(Vec2::ZERO, Mat2::ZERO, 0.5, 1)], ..empty_layout(part) }
}
