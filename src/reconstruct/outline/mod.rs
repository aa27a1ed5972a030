//! From a trial's planar cores to the polygons that are written, and to the exact verdict on them.

mod oval;
pub mod solid;

use std::f64::consts::TAU;

use glam::{DVec2, Vec2, Vec3};
use oval::{Needs, oval};
use separoid_core::exact::confirm::{self, Hint};
use separoid_core::exact::polygon::hull;
use separoid_core::scene::{FRAME, Point, bounds};

use crate::compute::trace::{self, Phase};
use crate::kernels::witness::{Outcome, PIECE, Plan, Triangle, widening_and_clearance};
use crate::{Relation, Table};

/// The part of the frame that stays free, for soft edges.
const BORDER: f64 = 0.1;
/// Coordinates are rounded to a grid that is at least this many times finer than the room, and has at least
/// so many decimals.
const GRID: (f64, f64) = (200.0, 4.0);

/// The least widening, which leaves no body without area.
const LEAST_RADIUS: f32 = 1e-7;
/// The share of the room that an oval may cost is the room itself, in the frame ±1, within these bounds.
const OVAL_COST: [f32; 2] = [0.03, 0.15];
/// Room that is easy to see. A body that finds no oval at that cost may spend all that there is beyond it.
const AMPLE_ROOM: f32 = 0.08;
/// The share of every gap that goes into the bodies of an approximation, which has no clearance to show.
const PLUMPING: f32 = 0.45;

/// How cores become bodies.
#[derive(Clone, Copy)]
pub enum Finish<'a> {
    /// With few corners.
    Rough,
    /// As ovals where there is room for that, and else with round corners.
    Smooth,
    /// The same, and wider.
    Plump,
    /// With round corners, in their own shapes. Each site also covers the others that are listed for it.
    Faithful(&'a [crate::Group]),
}

/// Written polygons, and what exact arithmetic says of them.
pub struct Checked {
    pub polygons: Vec<Vec<Point>>,
    pub broken: Vec<Relation>,
    pub clearance: f64,
}

/// How corners are rounded off.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The greatest turn at a vertex of the widened polygon, in radians.
    turn: f64,
    /// About how far the polygon may be from the smooth curve, in the frame ±1.
    error: f64,
}

impl Rounding {
    /// Adds few vertices.
    pub const COARSE: Self = Self { turn: TAU / 6.0, error: f64::MAX };
    /// Looks smooth.
    pub const FINE: Self = Self { turn: TAU / 16.0, error: 0.0004 };

    /// How many times as far as the widening a corner may reach.
    pub fn overshoot(self) -> f32 {
        (1.0 / (self.turn / 2.0).cos()) as f32
    }

    /// A polygon whose edges all touch the set of points within `radius` of a hull.
    fn widen(self, corners: &[Point], radius: f64) -> Vec<Point> {
        let (count, corner) = (corners.len(), |k: usize| DVec2::from(corners[k]));
        let normal = |k: usize| -(corner((k + 1) % count) - corner(k)).normalize_or(DVec2::Y).perp();
        let greatest_turn = self.turn.min((8.0 * self.error / radius).sqrt());
        let mut polygon = Vec::with_capacity(count + (TAU / greatest_turn) as usize);
        let mut from = normal(count - 1);
        for k in 0..count {
            let to = normal(k);
            let turn = if count == 1 { TAU } else { from.perp_dot(to).abs().atan2(from.dot(to)) };
            let steps = (turn / greatest_turn).ceil().max(1.0);
            let half = DVec2::from_angle(turn / steps / 2.0);
            let spokes =
                std::iter::successors(Some(from.rotate(half)), |spoke| Some(spoke.rotate(half).rotate(half)));
            polygon.extend(
                spokes.take(steps as usize).map(|spoke| (corner(k) + spoke * (radius / half.x)).to_array()),
            );
            from = to;
        }
        polygon
    }
}

/// The greatest power of two that leaves a coordinate of this size within the frame.
pub fn exact_scale(reach: f64) -> f64 {
    let scale = (FRAME / reach).log2().floor().exp2();
    if reach * scale > FRAME { scale / 2.0 } else { scale }
}

/// The scale at which a scene whose longest side is `side` fills the frame, and the steps in a unit of the
/// grid that its coordinates are then rounded to.
fn scale_and_grid(side: f64, room: f64) -> (f64, f64) {
    let scale = 2.0 * (FRAME - BORDER) / side.max(1e-12);
    (scale, 10f64.powi((GRID.0 / (room * scale).max(1e-10)).log10().ceil().max(GRID.1) as i32))
}

/// Centres the polygons in the default frame, with as few decimals as `room` allows. The cores move with them.
fn fit_frame(polygons: &mut [Vec<Point>], cores: &mut [Vec<Point>], room: f64) {
    let [low, high] = bounds(polygons.iter().flatten()).map(DVec2::from);
    let (scale, grid) = scale_and_grid((high - low).max_element(), room);
    let framed = |point: &Point| (DVec2::from(*point) - low.midpoint(high)) * scale;
    let rounded = |c: f64| (c * grid + 0.5f64.copysign(c)) as i64 as f64 / grid;
    cores.iter_mut().flatten().for_each(|point| *point = framed(point).to_array());
    polygons
        .iter_mut()
        .flatten()
        .for_each(|point| *point = [rounded(framed(point).x), rounded(framed(point).y)]);
}

/// What each body has to do for every relation to keep this much room, by the witnesses of a found layout.
fn needs(plan: &Plan, outcome: &Outcome, triangles: &[Triangle], room: f32) -> Vec<Needs> {
    let mut discs = vec![0f32; PIECE * outcome.pieces.len()];
    for Triangle { corners, distance } in triangles {
        for &vertex in corners.iter().filter(|(_, share)| *share > 0.0).flat_map(|(ends, _)| ends) {
            discs[vertex] = discs[vertex].max(0.5 * (distance + room));
        }
    }
    let own = |site| Needs {
        limits: Vec::with_capacity(outcome.lines.len().min(64)),
        discs: discs[plan.vertices_of(site)].to_vec(),
    };
    let (mut needs, owners): (Vec<_>, _) =
        ((0..plan.counts.sites as usize).map(own).collect(), plan.owners());
    for (k, line) in outcome.lines.iter().enumerate() {
        let sides = [0, 1].map(|side| (plan.sides(k)[side], line.normal * [1.0, -1.0][side]));
        let [first, second] = sides.map(|(members, way)| {
            members.iter().map(|&piece| outcome.pieces[piece as usize].support(way)).fold(f32::MIN, f32::max)
        });
        for ((members, way), middle) in sides.into_iter().zip([first - second, second - first]) {
            members.iter().for_each(|&piece| {
                needs[owners[piece as usize]].limits.push((way.truncate(), 0.5 * (middle - room)))
            });
        }
    }
    needs
}

/// Draws the outcome of a trial of `plan`, which has the relations of `goal` in their order, and checks it.
pub fn draw(goal: &Table, plan: &Plan, outcome: &Outcome, finish: Finish) -> Checked {
    let flat = |site| outcome.core(plan, site).map(Vec3::truncate).collect::<Vec<Vec2>>();
    let (polygons, cores, triangles) = trace::span(Phase::Host, "outline", 1, || {
        let rounding = if matches!(finish, Finish::Rough) { Rounding::COARSE } else { Rounding::FINE };
        let (mut diameter, mut room) =
            widening_and_clearance(outcome.status.gap, outcome.status.distance, rounding.overshoot());
        if matches!(finish, Finish::Plump) {
            (diameter, room) = (diameter + PLUMPING * room, (1.0 - PLUMPING) * room);
        }
        let triangles: Vec<Triangle> =
            outcome.contacts.iter().map(|contact| outcome.triangle(contact)).collect();
        let is_smooth = matches!(finish, Finish::Smooth | Finish::Plump) && outcome.status.is_found();
        let needs = if is_smooth { needs(plan, outcome, &triangles, room) } else { Vec::new() };
        let (radius, mut polygons, mut cores) = ((diameter / 2.0).max(LEAST_RADIUS), Vec::new(), Vec::new());
        let (cheap, dear) = (room.clamp(OVAL_COST[0], OVAL_COST[1]) * room, room - AMPLE_ROOM);
        let costs = &[cheap, dear][..1 + usize::from(dear > cheap)];
        for site in 0..goal.sites().len() {
            let core = flat(site);
            let oval = needs
                .get(site)
                .and_then(|needs| costs.iter().find_map(|&cost| oval(&core, radius, needs, cost)));
            cores.push(core.iter().map(|vertex| vertex.as_dvec2().to_array()).collect::<Vec<_>>());
            polygons.push(oval.unwrap_or_else(|| rounding.widen(&hull(&cores[site]), radius.into())));
        }
        fit_frame(&mut polygons, &mut cores, room.into());
        if let Finish::Faithful(covered) = finish {
            let cover = |(site, inner): (usize, &crate::Group)| {
                hull(&inner.with(site).iter().flat_map(|k| &polygons[k]).copied().collect::<Vec<_>>())
            };
            polygons = covered.iter().enumerate().map(cover).collect();
        }
        (polygons, cores, triangles)
    });
    let (broken, clearance) = trace::span(Phase::Host, "exact check", 1, || {
        let owners = plan.owners();
        let within_core =
            |vertex: usize| (owners[vertex / PIECE], vertex - plan.vertices_of(owners[vertex / PIECE]).start);
        let corner =
            |([a, b], share): ([usize; 2], f32)| ([within_core(a), within_core(b)], f64::from(share));
        let hint = |k: usize| match k.checked_sub(goal.apart().len()) {
            None => Some(Hint::Normal(outcome.lines.get(k)?.normal.truncate().as_dvec2().to_array())),
            Some(k) => triangles.get(k).map(|&Triangle { corners: [a, b, c], .. }| {
                Hint::Triangle([corner(a), corner(b), corner(c)])
            }),
        };
        confirm::planar(&polygons, &cores, goal, &hint)
    });
    Checked { polygons, broken, clearance }
}
