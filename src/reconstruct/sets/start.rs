//! The layouts from which zone descent starts.

use std::f32::consts::TAU;

use glam::{Mat2, Vec2, Vec4};
use separoid_core::random::{Rng, RngExt};

use super::part::Part;
use crate::kernels::zones::{Ellipse, Layout, MAX_ELLIPSES, MAX_SIDES, Zone, members, normal};

/// The radius of the sharpest corner, over the root of the area of its zone.
const ROUNDING: f32 = 0.25;
/// The target of an empty zone that has to be drawn, over that of the smallest with members: room for hatching.
pub const EMPTY_AREA: f32 = 0.4;

fn jitter(rng: &mut Rng) -> f32 {
    rng.random_range(-1.0..1.0)
}

fn ellipse(centre: Vec2, matrix: Mat2, rounding: f32, bodies: u32) -> Ellipse {
    Ellipse::new(centre, Vec4::new(matrix.x_axis.x, matrix.x_axis.y, matrix.y_axis.y, rounding), bodies)
}

/// The wanted zones and then the gaps, with legible targets and their witnesses at the origin.
fn zones(part: &Part) -> Vec<Zone> {
    let least = part.wanted.iter().fold(1.0, |least, zone| zone.legible.min(least));
    let wanted = part.wanted.iter().map(|zone| Zone::new(zone.bodies, true, zone.legible, Vec2::ZERO));
    wanted.chain(part.gaps.iter().map(|&gap| Zone::new(gap, false, EMPTY_AREA * least, Vec2::ZERO))).collect()
}

/// Gives each zone a disc that its bodies share, with a radius of `size` times the root of its area.
fn add_shared(layout: &mut Layout, size: f32) {
    let disc = |zone: &Zone| {
        let root = zone.target_area.sqrt();
        ellipse(zone.point, Mat2::IDENTITY * (size * root), ROUNDING * root, zone.bodies)
    };
    layout.ellipses.extend(layout.zones.iter().map(disc));
    layout.ellipses.truncate(MAX_ELLIPSES);
}

/// Places the zones so that their distances follow the outlines between them, by stochastic descent on the stress
/// (Zheng, Pawar and Goodman, "Graph drawing by stochastic gradient descent").
fn place_by_stress(zones: &mut [Zone], widths: &[f32], rng: &mut Rng) {
    const SWEEPS: usize = 20;
    /// The step falls from one that satisfies even the farthest pair to this share of a neighbour's.
    const STEPS: [f32; 2] = [30.0, 0.1];
    /// Several outlines are crossed in less than the sum of their widths, as along a diagonal.
    const SHORTCUT: f32 = 0.7;
    let count = zones.len();
    let apart = |a: u32, b: u32| match a & b {
        0 => f32::INFINITY,
        _ => members(a ^ b).map(|body| widths[body]).sum::<f32>().powf(SHORTCUT),
    };
    let mut distances =
        Vec::from_iter((0..count * count).map(|k| apart(zones[k / count].bodies, zones[k % count].bodies)));
    for via in 0..count {
        for (a, b) in (0..count * count).map(|k| (k / count, k % count)) {
            distances[a * count + b] =
                distances[a * count + b].min(distances[a * count + via] + distances[via * count + b]);
        }
    }
    zones.iter_mut().for_each(|zone| zone.point = Vec2::new(jitter(rng), jitter(rng)));
    for sweep in 0..SWEEPS {
        let step = STEPS[0] * (STEPS[1] / STEPS[0]).powf(sweep as f32 / SWEEPS as f32);
        for _ in 0..count * count / 2 {
            let (a, b) = (rng.random_range(0..count), rng.random_range(0..count));
            let (way, wanted) = (zones[a].point - zones[b].point, distances[a * count + b]);
            let shift =
                way.normalize_or_zero() * (step / (wanted * wanted)).min(1.0) * (way.length() - wanted) / 2.0;
            zones[a].point -= shift;
            zones[b].point += shift;
        }
    }
}

/// Each body a disc around its zones, which lie near those that differ least from them. `variety`, from zero to
/// one, says how far to stray from that. Without `shared` ellipses, outlines never coincide.
pub fn spread(part: &Part, shared: bool, variety: f32, rng: &mut Rng) -> Layout {
    /// The points' distance from their centre, about that in a disc of unit area.
    const DEVIATION: f32 = 0.45;
    const NOISE: f32 = 0.1;
    let mut zones = zones(part);
    let widths = Vec::from_iter((0..part.bodies).map(|_| (variety * jitter(rng)).exp()));
    place_by_stress(&mut zones, &widths, rng);
    let centre = zones.iter().map(|zone| zone.point).sum::<Vec2>() / zones.len() as f32;
    let variance =
        zones.iter().map(|zone| zone.point.distance_squared(centre)).sum::<f32>() / zones.len() as f32;
    for zone in &mut zones {
        let noise = NOISE * variety * Vec2::new(jitter(rng), jitter(rng));
        zone.point = (zone.point - centre) * DEVIATION / variance.sqrt().max(f32::EPSILON) + noise;
    }
    let own = |body: usize| {
        let within = zones.iter().filter(|zone| zone.bodies >> body & 1 == 1);
        let centre = within.clone().map(|zone| zone.point).sum::<Vec2>() / within.clone().count() as f32;
        let root = within.map(|zone| zone.target_area).sum::<f32>().sqrt();
        // Alone it has about the body's area. Otherwise the shared ones make up the rest.
        let radius = if shared { 0.35 } else { 0.5 } * root;
        ellipse(centre, Mat2::IDENTITY * radius, ROUNDING / 2.0 * root, part.closure(body))
    };
    let mut layout = Layout { ellipses: (0..part.bodies).map(own).collect(), zones };
    if shared {
        add_shared(&mut layout, ROUNDING);
    }
    layout
}

/// Moves each witness to the sampled point that suits it best, given how far a point is outside each body.
fn seat(zones: &mut [Zone], bodies: usize, outside: &dyn Fn(usize, Vec2) -> f32, rng: &mut Rng) {
    const SAMPLES: usize = 2000;
    /// Half the side of the square that is sampled, which holds any compact picture of unit area.
    const REACH: f32 = 0.9;
    const MARGIN: f32 = 0.03;
    let mut misfits = vec![f32::MAX; zones.len()];
    for _ in 0..SAMPLES {
        let point = Vec2::new(jitter(rng), jitter(rng)) * REACH;
        let outside = Vec::from_iter((0..bodies).map(|body| outside(body, point)));
        for (zone, least) in zones.iter_mut().zip(&mut misfits) {
            let wrong =
                |body: usize| if zone.bodies >> body & 1 == 1 { outside[body] } else { -outside[body] };
            let misfit: f32 = (0..bodies).map(|body| (wrong(body) + MARGIN).max(0.0).powi(2)).sum();
            if misfit < *least {
                (*least, zone.point) = (misfit, point);
            }
        }
    }
}

/// Gives the witnesses of the zones that are `missing`, which are stuck, new places among bodies with these support
/// numbers, and an ellipse each.
pub fn mended(mut layout: Layout, supports: &[Vec<f32>], missing: &[u32], rng: &mut Rng) -> Layout {
    let sides = supports[0].len();
    let normals = Vec::from_iter((0..sides).map(|k| normal(k, sides).as_vec2()));
    let outside = |body: usize, point: Vec2| {
        normals
            .iter()
            .zip(&supports[body])
            .fold(f32::MIN, |most, (normal, support)| most.max(normal.dot(point) - support))
    };
    let zones = layout.zones.extract_if(.., |zone| missing.contains(&zone.bodies)).collect();
    let mut stuck = Layout { ellipses: layout.ellipses, zones };
    seat(&mut stuck.zones, supports.len(), &outside, rng);
    add_shared(&mut stuck, 0.0);
    stuck.zones.extend(layout.zones);
    stuck
}

/// Equal ellipses turned about one centre in a random order, as in Grünbaum's Venn diagram of five sets.
pub fn petals(part: &Part, shared: bool, rng: &mut Rng) -> Layout {
    const LENGTH: f32 = 0.6;
    const CORNER: f32 = 0.04;
    // Around Grünbaum's proportions: the width, the centre's offset, and its angle to the long axis.
    let [width, offset, twist] =
        [(0.5, 0.1), (0.2, 0.05), (0.6, 0.3)].map(|(mean, range)| mean + range * jitter(rng));
    let mut order = Vec::from_iter(0..part.bodies);
    (1..order.len()).for_each(|k| order.swap(k, rng.random_range(0..=k)));
    let petal = |place: &usize| {
        // Among an even number of places, opposite ellipses would be parallel.
        let angle = TAU * *place as f32 / (part.bodies | 1) as f32;
        let turn = Mat2::from_angle(angle);
        let matrix = turn * Mat2::from_diagonal(Vec2::new(1.0, width) * LENGTH) * turn.transpose();
        (Vec2::from_angle(angle + twist) * offset * LENGTH, matrix)
    };
    let petals = Vec::from_iter(order.iter().map(petal));
    let mut zones = zones(part);
    let outside = |body: usize, point: Vec2| {
        let (centre, matrix) = petals[body];
        ((matrix.inverse() * (point - centre)).length() - 1.0) * width * LENGTH
    };
    seat(&mut zones, part.bodies, &outside, rng);
    let own = |(body, &(centre, matrix)): (usize, &(Vec2, Mat2))| {
        ellipse(centre, matrix - Mat2::IDENTITY * CORNER, CORNER, part.closure(body))
    };
    let mut layout = Layout { ellipses: petals.iter().enumerate().map(own).collect(), zones };
    if shared {
        add_shared(&mut layout, 0.0);
    }
    layout
}

/// Readies a rough layout for refining. If it is to be `shared`, each zone gets one more ellipse, so that outlines
/// can coincide along more of their length. Corners get the radius of `rounding` times the root of the area of the
/// smallest zone that they may bound, and their ellipses make up the difference.
pub fn refined(mut layout: Layout, shared: bool, rounding: f32) -> Layout {
    if shared {
        add_shared(&mut layout, 0.0);
    }
    for ellipse in &mut layout.ellipses {
        let zones = layout
            .zones
            .iter()
            .filter(|zone| zone.wanted != 0 && zone.bodies & ellipse.bodies == ellipse.bodies);
        let radius = rounding * zones.fold(1.0, |least, zone| zone.target_area.min(least)).sqrt();
        let [xx, xy, yy, old] = ellipse.shape.to_array();
        let [xx, yy] = [xx, yy].map(|axis| (axis.abs() + old - radius).max(0.0).copysign(axis));
        ellipse.shape = Vec4::new(xx, xy, yy, radius);
    }
    layout
}

/// The layout of last resort, in which no zone is missing. Each zone is a cap of one circle, in the direction of a
/// side of its own, and each body is the hull of its caps. It is to be drawn with all sides and no blur.
pub fn caps(part: &Part) -> Layout {
    const RADIUS: f32 = 0.55;
    const CORNER: f32 = 0.05;
    let mut zones = Vec::from_iter(zones(part).into_iter().take(part.wanted.len()));
    // In the order of the Gray code, neighbours differ in few sets.
    zones.sort_unstable_by_key(|zone| (0..u32::BITS).fold(0, |rank, shift| rank ^ (zone.bodies >> shift)));
    let (count, sides, mut ellipses) = (zones.len(), MAX_SIDES as usize, Vec::new());
    for (k, zone) in zones.iter_mut().enumerate() {
        let outward = normal(k * sides / count, sides).as_vec2();
        ellipses.push(ellipse(outward * RADIUS, Mat2::ZERO, CORNER, zone.bodies));
        zone.point = outward * (RADIUS + CORNER);
    }
    Layout { ellipses, zones }
}

/// The layout of a part with one body.
pub fn disc(part: &Part) -> Layout {
    Layout { ellipses: vec![ellipse(Vec2::ZERO, Mat2::ZERO, 0.5, 1)], zones: zones(part) }
}
