//! The search for the picture of a planar scene that is to keep its place, such as a map.
//!
//! The scene is a solution already. So trials start from it, with every vertex anchored by a spring, and only open the
//! gaps and deepen the overlaps that are too small to see. Each trial goes on from the last that was exact, with a
//! wider margin. If none is exact, the scene itself is the picture.

use std::sync::Arc;

use glam::{DVec2, Vec3};
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::exact::predicates::turn;
use separoid_core::scene::{Point, bounds};

use super::schedule::{Purpose, Request};
use crate::exact::{confirm, polygon};
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::{Outcome, PIECE, Piece, Plan, Start};
use crate::reconstruct::Options;
use crate::reconstruct::outline::{self, Checked, Finish};
use crate::reconstruct::report::{Bodies, Drawn, Reconstruction, Subject};
use crate::reconstruct::solver::{Proposal, Search};
use crate::{Group, Result, Scene};

/// The margins of the successive trials, as fractions of those of a descent that is not anchored.
const MARGIN_FRACTIONS: [f32; 10] = [0.05, 0.1, 0.2, 0.4, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8];
/// A clearance of this size shows in print. The first trial to reach it is taken, or else the first that is exact.
const VISIBLE_CLEARANCE: f64 = 0.001;
/// After each exact trial, the scene's shorter side is stretched by up to this factor, toward a square.
const STRETCH_PER_TRIAL: f32 = 1.15;
/// The shorter side is stretched by no more than this factor in all.
const MAX_STRETCH: f32 = 1.5;
/// This many pieces are divided among the cores, to limit the number that each may have.
const TOTAL_PIECES: usize = 96;
/// A core may have this many pieces, however many cores there are.
const MIN_PIECE_LIMIT: usize = 2;
/// A core has no more pieces than this, however few cores there are.
const MAX_PIECE_LIMIT: usize = 4;
/// A hull is thinned evenly to this many times the wanted number of corners, before the quadratic simplification.
const OVERSAMPLING: usize = 16;

pub struct InPlace {
    subject: Subject,
    /// The convex hulls of the given bodies, in the table's order.
    hulls: Vec<Vec<Point>>,
    /// For each site, the sites whose hulls lie inside its own. The picture keeps them inside.
    contained: Vec<Group>,
    plan: Arc<Plan>,
    /// The cores from which the next trial starts.
    pieces: Vec<Piece>,
    /// The margin fractions of the trials that are left.
    margin_fractions: &'static [f32],
    is_running: bool,
    /// The clearance of the latest trial that was exact.
    last_clearance: f64,
    /// The factor by which the scene has been stretched so far.
    stretch: f32,
    best: Option<Checked>,
}

/// Returns a polygon of `count` corners that is near the given one. It drops the corners that add least to the area
/// (the method of Visvalingam and Whyatt), or adds corners on the longest edges.
fn resample(polygon: &[DVec2], count: usize) -> Vec<DVec2> {
    let stride = polygon.len().div_ceil(OVERSAMPLING * count);
    let mut corners: Vec<DVec2> = polygon.iter().copied().step_by(stride).collect();
    // Floats that are not negative are ordered as their bits are.
    while corners.len() > count {
        let corner = |k: usize| corners[k % corners.len()];
        let area = |k: usize| (corner(k + 1) - corner(k)).perp_dot(corner(k + 2) - corner(k)).abs();
        let smallest = (0..corners.len()).min_by_key(|&k| area(k).to_bits()).unwrap_or(0);
        corners.remove((smallest + 1) % corners.len());
    }
    while corners.len() < count {
        let corner = |k: usize| corners[k % corners.len()];
        let length = |k: usize| corner(k).distance(corner(k + 1));
        let longest = (0..corners.len()).max_by_key(|&k| length(k).to_bits()).unwrap_or(0);
        corners.insert(longest + 1, corner(longest).midpoint(corner(longest + 1)));
    }
    corners
}

/// Decides exactly whether one convex hull lies within another.
fn is_inside(inner: &[Point], outer: &[Point]) -> bool {
    let [low, high] = bounds(inner);
    let [outer_low, outer_high] = bounds(outer);
    let is_in_box = (0..2).all(|axis| outer_low[axis] <= low[axis] && high[axis] <= outer_high[axis]);
    if !is_in_box {
        return false;
    }
    if outer.len() > 2 {
        return polygon::union(&[inner, outer]) == outer;
    }
    // The outer hull is a segment or a point, which holds the points of its box that are collinear with it.
    inner.iter().all(|&point| edges(outer).all(|[a, b]| turn(a, b, point).is_eq()))
}

/// Returns the centre of the hulls' bounding box, and half of its longer side.
fn centre_and_half_side(hulls: &[Vec<Point>]) -> (DVec2, f64) {
    // Halving comes first, so that huge coordinates do not overflow.
    let [low, high] = bounds(hulls.iter().flatten()).map(|corner| DVec2::from(corner) * 0.5);
    (low + high, (high - low).max_element().max(f64::MIN_POSITIVE))
}

/// Fits the hulls into the frame ±1 and makes a core of each. Returns the number of pieces of each, and the pieces.
fn cores_of(hulls: &[Vec<Point>]) -> (Vec<u32>, Vec<Piece>) {
    let (centre, half_side) = centre_and_half_side(hulls);
    let max_pieces = (TOTAL_PIECES / hulls.len()).clamp(MIN_PIECE_LIMIT, MAX_PIECE_LIMIT);
    let mut piece_counts = Vec::new();
    let mut pieces = Vec::new();
    for hull in hulls {
        let framed: Vec<DVec2> =
            hull.iter().map(|&point| (DVec2::from(point) - centre) / half_side).collect();
        let count = hull.len().div_ceil(PIECE).min(max_pieces);
        let corners = resample(&framed, PIECE * count);
        let vertices: Vec<Vec3> = corners.iter().map(|corner| corner.as_vec2().extend(0.0)).collect();
        let (chunks, _) = vertices.as_chunks::<PIECE>();
        pieces.extend(chunks.iter().map(Piece::new));
        piece_counts.push(count as u32);
    }
    (piece_counts, pieces)
}

impl InPlace {
    /// # Errors
    /// The scene is not planar, or lacks a site of the table.
    pub fn new(subject: Subject, scene: &Scene, options: &Options) -> Result<Self> {
        let scene = scene.ordered_as(subject.table.sites())?;
        let hulls: Vec<Vec<Point>> = scene.planar()?.into_iter().map(hull).collect();
        let contained_in =
            |outer: &Vec<Point>| (0..hulls.len()).filter(|&inner| is_inside(&hulls[inner], outer)).collect();
        let contained = hulls.iter().map(contained_in).collect();
        let (piece_counts, pieces) = cores_of(&hulls);
        let skeleton = subject.skeleton();
        let plan = Arc::new(Plan::new(&piece_counts, skeleton.apart(), skeleton.cross(), &[]));
        Ok(Self {
            subject,
            hulls,
            contained,
            plan,
            pieces,
            margin_fractions: if options.polish { &MARGIN_FRACTIONS } else { &[] },
            is_running: false,
            last_clearance: 0.0,
            stretch: 1.0,
            best: None,
        })
    }

    /// Stretches the cores along the shorter side of their bounding box. That keeps every relation, and north stays up.
    fn stretch_shorter_side(&mut self) {
        let support = |direction: Vec3| {
            self.pieces.iter().map(|piece| piece.support(direction)).fold(f32::MIN, f32::max)
        };
        let width = support(Vec3::X) + support(-Vec3::X);
        let height = support(Vec3::Y) + support(-Vec3::Y);
        let aspect = width.max(height) / width.min(height).max(1e-6);
        let factor = aspect.min(STRETCH_PER_TRIAL).min(MAX_STRETCH / self.stretch).max(1.0);
        self.stretch *= factor;
        let axis = if height < width { 1 } else { 0 };
        for Piece(coordinates) in &mut self.pieces {
            for coordinate in &mut coordinates[axis] {
                *coordinate *= factor;
            }
        }
    }

    /// Returns the given scene itself within the frame.
    fn as_given(&self) -> Checked {
        let (centre, _) = centre_and_half_side(&self.hulls);
        let centred = self.within_frame(centre);
        // Centring rounds the coordinates, which may part bodies that just touch. Scaling alone does not.
        if centred.broken.is_empty() { centred } else { self.within_frame(DVec2::ZERO) }
    }

    /// Moves the point `origin` to zero, scales the hulls by a power of two to fit the frame, and checks them.
    fn within_frame(&self, origin: DVec2) -> Checked {
        let shifted = |point: &Point| DVec2::from(*point) - origin;
        let points = self.hulls.iter().flatten();
        let extent = points.map(|point| shifted(point).abs().max_element()).fold(1e-300, f64::max);
        let scale = outline::exact_scale(extent);
        // Adding zero turns −0 into 0.
        let moved = |point: &Point| (shifted(point) * scale + 0.0).to_array();
        let polygons: Vec<Vec<Point>> =
            self.hulls.iter().map(|hull| hull.iter().map(moved).collect()).collect();
        let (broken, clearance) = confirm::planar(&polygons, &[], self.subject.skeleton(), &|_| None);
        Checked { polygons, broken, clearance }
    }

    /// Takes a trial's exact picture, and gives up the later trials if they are not needed or would not be enough.
    fn accept(&mut self, drawn: Checked) {
        let is_visible = drawn.clearance >= VISIBLE_CLEARANCE;
        // The forecast supposes that every trial that is left gains as much as this one.
        let gain = drawn.clearance - self.last_clearance;
        let forecast = drawn.clearance + gain * self.margin_fractions.len() as f64;
        self.last_clearance = drawn.clearance;
        if is_visible || forecast < VISIBLE_CLEARANCE {
            self.margin_fractions = &[];
        }
        // A later trial has moved the bodies further, which is worth it only if the gaps can then be seen.
        if is_visible || self.best.is_none() {
            self.best = Some(drawn);
        }
    }
}

impl Search for InPlace {
    fn propose(&mut self) -> Option<Proposal> {
        // Each trial starts where the one before ended, so only one runs at a time.
        if self.is_running {
            return None;
        }
        let &margin_fraction = self.margin_fractions.split_off_first()?;
        self.is_running = true;
        let request = Request {
            plan: &self.plan,
            dimension: 2,
            purpose: Purpose::InPlace { margin_fraction },
            warm_start_gap: None,
            polish: true,
            radius_fraction: 1.0,
            seed: 0,
        };
        let start =
            Start { plan: self.plan.clone(), schedule: request.schedule(), pieces: self.pieces.clone() };
        Some(Proposal::Ready(start))
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        self.is_running = false;
        if outcome.status.is_solved() {
            let finish = Finish::Faithful { contained: &self.contained };
            let drawn = outline::draw(self.subject.skeleton(), &self.plan, &outcome, finish);
            if drawn.broken.is_empty() {
                self.accept(drawn);
                self.pieces = outcome.pieces;
                self.stretch_shorter_side();
            }
        }
        false
    }

    fn takes_first_solution(&self) -> bool {
        true
    }

    fn activity(&self) -> String {
        "opening the smallest gaps".into()
    }

    fn finish(mut self: Box<Self>) -> Result<Reconstruction> {
        let Checked { polygons, broken, clearance } = self.best.take().unwrap_or_else(|| self.as_given());
        // The polygons were checked against the skeleton, which speaks for the whole table only if all of it holds.
        let verdict = broken.is_empty().then_some((broken, clearance));
        Reconstruction::new(self.subject, Drawn { bodies: Bodies::Planar(polygons), verdict })
    }
}
