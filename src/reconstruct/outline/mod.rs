//! Turns a trial's planar cores into the polygons that are written, and checks those exactly.
//!
//! A body is its core widened by a radius that all bodies share: their Minkowski sum with a disc, as a polygon. The
//! radius closes the distance that is left in each crossing, and is small enough to leave every separation a gap.
//! Where there is clearance to spare, a body becomes an oval instead. The polygons are then given their pose, fitted to
//! the frame and rounded, and only those final coordinates are checked. The trial's witnesses are hints that speed the
//! check up, and a wrong one cannot change its verdict.

mod oval;
pub mod pose;
pub mod solid;

use std::f64::consts::TAU;

use glam::{DMat2, DVec2, Vec2, Vec3};
use oval::{Constraints, HalfPlane, fit_oval};
use separoid_core::exact::confirm::{self, Hint};
use separoid_core::exact::polygon::hull;
use separoid_core::scene::{FRAME, Point, bounds};

use crate::compute::trace::{self, Phase};
use crate::kernels::witness::{Outcome, PIECE, Piece, Plan, Triangle, widening_and_clearance};
use crate::{Relation, Table};

/// The width of the strip along the edge of the frame that stays free, for the renderer's soft edges.
pub const BORDER: f64 = 0.1;
/// Coordinates are rounded to a grid that has at least this many cells across the clearance.
const GRID_CELLS_PER_CLEARANCE: f64 = 200.0;
/// Coordinates keep at least this many decimals.
const MIN_DECIMALS: f64 = 4.0;

/// The minimum radius by which a core is widened, so that no body is without area.
const MIN_RADIUS: f32 = 1e-7;
/// An oval may always use up this fraction of the clearance.
const MIN_OVAL_COST: f32 = 0.03;
/// The fraction grows with the clearance, and equals it in the frame ±1, up to this.
const MAX_OVAL_COST: f32 = 0.15;
/// A clearance of this size is easy to see. A body that finds no cheaper oval may use up all that there is beyond it.
const AMPLE_CLEARANCE: f32 = 0.08;
/// This fraction of the clearance goes into the bodies of an approximation, which has no clearance to show.
const WIDE_FRACTION: f32 = 0.45;

/// How cores become bodies.
#[derive(Clone, Copy)]
pub enum Finish {
    /// Bodies have few corners.
    Rough,
    /// Bodies are ovals where there is clearance for that, and otherwise have round corners.
    Smooth,
    /// Bodies are smooth, and take up part of the clearance.
    Wide,
}

/// The polygons that would be written, with the exact verdict on them.
pub struct Checked {
    pub polygons: Vec<Vec<Point>>,
    pub broken: Vec<Relation>,
    pub clearance: f64,
}

/// How finely the circular arcs at the corners of a widened core are divided.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// The maximum turn at a vertex of the widened polygon, in radians.
    max_turn: f64,
    /// About the maximum distance of the polygon from the arc, in the frame ±1.
    max_error: f64,
}

impl Rounding {
    /// This rounding adds few vertices.
    pub const COARSE: Self = Self { max_turn: TAU / 6.0, max_error: f64::MAX };
    /// This rounding looks smooth.
    pub const FINE: Self = Self { max_turn: TAU / 16.0, max_error: 0.0004 };

    /// Returns how far a vertex of the widened polygon may be from the core, as a multiple of the radius.
    pub fn overshoot(self) -> f32 {
        (1.0 / (self.max_turn / 2.0).cos()) as f32
    }

    /// Returns a polygon that is circumscribed about the points within `radius` of a convex polygon.
    fn widen(self, corners: &[Point], radius: f64) -> Vec<Point> {
        let count = corners.len();
        let corner = |k: usize| DVec2::from(corners[k]);
        let edge_normal = |k: usize| -(corner((k + 1) % count) - corner(k)).normalize_or(DVec2::Y).perp();
        // A vertex that turns by θ stands out from the arc by about radius × θ² / 8.
        let max_turn = self.max_turn.min((8.0 * self.max_error / radius).sqrt());
        let mut polygon = Vec::with_capacity(count + (TAU / max_turn) as usize);
        let mut from = edge_normal(count - 1);
        for k in 0..count {
            // The arc at this corner runs from the normal of the edge before it to that of the edge after it.
            let to = edge_normal(k);
            let turn = if count == 1 { TAU } else { from.perp_dot(to).abs().atan2(from.dot(to)) };
            let steps = (turn / max_turn).ceil().max(1.0);
            let half_step = DVec2::from_angle(turn / steps / 2.0);
            let distance = radius / half_step.x;
            let mut spoke = from.rotate(half_step);
            for _ in 0..steps as usize {
                polygon.push((corner(k) + spoke * distance).to_array());
                spoke = spoke.rotate(half_step).rotate(half_step);
            }
            from = to;
        }
        polygon
    }
}

/// Returns the greatest power of two that scales a coordinate of size `extent` to within the frame. Such a scaling
/// rounds nothing, so it changes no relation.
pub fn exact_scale(extent: f64) -> f64 {
    let scale = (FRAME / extent).log2().floor().exp2();
    // The logarithm may have been rounded up to a whole number.
    if extent * scale > FRAME { scale / 2.0 } else { scale }
}

/// Returns the power of ten whose reciprocal is the coarsest grid to which a scene of this clearance may be rounded.
pub fn grid_cells_per_unit(clearance: f64) -> f64 {
    let decimals = (GRID_CELLS_PER_CLEARANCE / clearance.max(1e-10)).log10().ceil().max(MIN_DECIMALS);
    10f64.powi(decimals as i32)
}

/// Returns the scale at which a scene whose longest side is `side` fills the frame, less its border.
fn frame_scale(side: f64) -> f64 {
    2.0 * (FRAME - BORDER) / side.max(1e-12)
}

/// Evaluates the support function of the pieces with these indices.
pub fn support(pieces: &[Piece], indices: &[u32], direction: Vec3) -> f32 {
    indices.iter().map(|&index| pieces[index as usize].support(direction)).fold(f32::MIN, f32::max)
}

/// A trial's bodies before they are checked.
struct Outlines {
    polygons: Vec<Vec<Point>>,
    /// The vertices of each site's core, in the same coordinates as the polygons.
    cores: Vec<Vec<Point>>,
    /// For each crossing, the simplex that holds the closest points of its two sides.
    triangles: Vec<Triangle>,
    /// The rotation or reflection that the polygons and the cores have been given.
    pose: DMat2,
}

/// Draws the outcome of a trial and checks it. `plan` is the trial's, and has the relations of `goal` in their order.
/// If `is_posed` is set, the picture gets its natural pose.
pub fn draw(goal: &Table, plan: &Plan, outcome: &Outcome, finish: Finish, is_posed: bool) -> Checked {
    let outlines = trace::span(Phase::Host, "outline", 1, || Outlines::new(plan, outcome, finish, is_posed));
    trace::span(Phase::Host, "exact check", 1, || outlines.check(goal, outcome))
}

impl Outlines {
    fn new(plan: &Plan, outcome: &Outcome, finish: Finish, is_posed: bool) -> Self {
        let rounding = if matches!(finish, Finish::Rough) { Rounding::COARSE } else { Rounding::FINE };
        let status = outcome.status;
        let (mut diameter, mut clearance) =
            widening_and_clearance(status.gap, status.distance, rounding.overshoot());
        if matches!(finish, Finish::Wide) {
            diameter += WIDE_FRACTION * clearance;
            clearance *= 1.0 - WIDE_FRACTION;
        }
        let radius = (diameter / 2.0).max(MIN_RADIUS);
        let triangles: Vec<Triangle> =
            outcome.contacts.iter().map(|contact| outcome.triangle(contact)).collect();

        // Ovals rely on the witnesses, which fit the layout only if the trial ran to its end.
        let wants_ovals = matches!(finish, Finish::Smooth | Finish::Wide) && status.is_found();
        let constraints = wants_ovals.then(|| oval_constraints(plan, outcome, &triangles, clearance));
        let mut polygons = Vec::new();
        let mut cores = Vec::new();
        for site in 0..plan.counts.sites as usize {
            let core: Vec<Vec2> = outcome.core(plan, site).map(Vec3::truncate).collect();
            let points: Vec<Point> = core.iter().map(|vertex| vertex.as_dvec2().to_array()).collect();
            let oval =
                constraints.as_ref().and_then(|all| affordable_oval(&core, radius, &all[site], clearance));
            polygons.push(oval.unwrap_or_else(|| rounding.widen(&hull(&points), radius.into())));
            cores.push(points);
        }

        let mut outlines = Self { polygons, cores, triangles, pose: DMat2::IDENTITY };
        if is_posed {
            outlines.pose_naturally();
        }
        outlines.fit_frame(clearance.into());
        outlines
    }

    /// Turns or reflects the picture. That comes before the rounding, which allows for far larger errors.
    fn pose_naturally(&mut self) {
        self.pose = pose::natural(&self.polygons);
        for point in self.polygons.iter_mut().chain(&mut self.cores).flatten() {
            *point = (self.pose * DVec2::from(*point)).to_array();
        }
        // Corners stay anticlockwise.
        if self.pose.determinant() < 0.0 {
            for polygon in &mut self.polygons {
                polygon.reverse();
            }
        }
    }

    /// Centres the polygons in the default frame, and rounds them to as few decimals as `clearance` allows. The cores
    /// move with them, and are not rounded.
    fn fit_frame(&mut self, clearance: f64) {
        let [low, high] = bounds(self.polygons.iter().flatten()).map(DVec2::from);
        let scale = frame_scale((high - low).max_element());
        let grid = grid_cells_per_unit(clearance * scale);
        let framed = |point: Point| ((DVec2::from(point) - low.midpoint(high)) * scale).to_array();
        // This rounds halves away from zero, and never gives −0.
        let rounded = |c: f64| (c * grid + 0.5f64.copysign(c)) as i64 as f64 / grid;
        for point in self.cores.iter_mut().flatten() {
            *point = framed(*point);
        }
        for point in self.polygons.iter_mut().flatten() {
            *point = framed(*point).map(rounded);
        }
    }

    /// Checks the polygons exactly, with each separation's line and each crossing's closest points as hints.
    fn check(self, goal: &Table, outcome: &Outcome) -> Checked {
        // The kernels number vertices through all cores, and a hint numbers them within a site.
        let mut inner_points = Vec::with_capacity(PIECE * outcome.pieces.len());
        for (site, core) in self.cores.iter().enumerate() {
            inner_points.extend((0..core.len()).map(|index| (site, index)));
        }
        let weighted_ends = |([first, second], weight): ([usize; 2], f32)| {
            ([inner_points[first], inner_points[second]], f64::from(weight))
        };
        let separations = goal.apart().len();
        let hint = |relation: usize| {
            if relation < separations {
                let normal = outcome.lines.get(relation)?.normal;
                return Some(Hint::Normal((self.pose * normal.truncate().as_dvec2()).to_array()));
            }
            let [a, b, c] = self.triangles.get(relation - separations)?.corners;
            Some(Hint::Triangle([weighted_ends(a), weighted_ends(b), weighted_ends(c)]))
        };
        let (broken, clearance) = confirm::planar(&self.polygons, &self.cores, goal, &hint);
        Checked { polygons: self.polygons, broken, clearance }
    }
}

/// Fits an oval that uses up a small fraction of the clearance, or failing that all that is more than ample.
fn affordable_oval(
    core: &[Vec2],
    radius: f32,
    constraints: &Constraints,
    clearance: f32,
) -> Option<Vec<Point>> {
    let low_cost = clearance.clamp(MIN_OVAL_COST, MAX_OVAL_COST) * clearance;
    let high_cost = clearance - AMPLE_CLEARANCE;
    match fit_oval(core, radius, constraints, low_cost) {
        None if high_cost > low_cost => fit_oval(core, radius, constraints, high_cost),
        oval => oval,
    }
}

/// Derives from a found layout's witnesses what each body has to do for every relation to keep `clearance`. Each side
/// of a relation does half, so that the bodies can be fitted one by one.
fn oval_constraints(
    plan: &Plan,
    outcome: &Outcome,
    triangles: &[Triangle],
    clearance: f32,
) -> Vec<Constraints> {
    // A crossing holds if discs around the vertices that make its closest points reach past the middle.
    let mut disc_radii = vec![0f32; PIECE * outcome.pieces.len()];
    for Triangle { corners, distance } in triangles {
        for &(ends, weight) in corners {
            if weight > 0.0 {
                for vertex in ends {
                    disc_radii[vertex] = disc_radii[vertex].max(0.5 * (distance + clearance));
                }
            }
        }
    }
    let with_discs = |site| Constraints {
        half_planes: Vec::with_capacity(outcome.lines.len().min(64)),
        disc_radii: disc_radii[plan.vertices_of(site)].to_vec(),
    };
    let mut constraints: Vec<Constraints> = (0..plan.counts.sites as usize).map(with_discs).collect();

    // A separation holds if each side stays behind the middle of the gap.
    let owners = plan.owners();
    let mut confine = |side: &[u32], normal: Vec3, twice_middle: f32| {
        let half_plane = HalfPlane { normal: normal.truncate(), offset: 0.5 * (twice_middle - clearance) };
        for &piece in side {
            constraints[owners[piece as usize]].half_planes.push(half_plane);
        }
    };
    for (index, line) in outcome.lines.iter().enumerate() {
        let [first, second] = plan.sides(index);
        let first_support = support(&outcome.pieces, first, line.normal);
        let second_support = support(&outcome.pieces, second, -line.normal);
        confine(first, line.normal, first_support - second_support);
        confine(second, -line.normal, second_support - first_support);
    }
    constraints
}
