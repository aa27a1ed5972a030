//! A planar scene's way to its picture. The scene is a solution, so the search starts from it and only opens the
//! gaps and deepens the overlaps that are too small to see. If that fails, the scene itself is the picture.

use std::sync::Arc;

use glam::{DVec2, Vec3};
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::exact::predicates::turn;
use separoid_core::scene::{Point, bounds};

use super::schedule::{Purpose, schedule};
use crate::exact::{confirm, polygon};
use crate::kernels::runner::TrialStatus;
use crate::kernels::witness::{Outcome, PIECE, Piece, Plan, Start};
use crate::reconstruct::Options;
use crate::reconstruct::outline::{self, Checked, Finish};
use crate::reconstruct::report::{Bodies, Drawn, Reconstruction, Subject};
use crate::reconstruct::solver::Search;
use crate::{Group, Result, Scene};

/// The first margin of each trial, as a share of a free descent's. Each goes on from the one before, and moves the
/// bodies further.
const MARGINS: [f32; 10] = [0.05, 0.1, 0.2, 0.4, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8];
/// A clearance that shows in print. The first trial to reach it is taken, and if none does, the first that is exact.
const VISIBLE: f64 = 0.001;
/// Each later trial stretches the scene's shorter side by this factor, toward a square, up to the second in all.
const STRETCH: [f32; 2] = [1.15, 1.5];
/// The pieces of all cores together, which a core's share of limits; and the most of one core.
const PIECES: [usize; 2] = [96, 4];

pub struct InPlace {
    subject: Subject,
    /// The hulls of the given bodies, and for each the others that lie inside it.
    hulls: Vec<Vec<Point>>,
    inside: Vec<Group>,
    plan: Arc<Plan>,
    pieces: Vec<Piece>,
    /// The margins of the trials that are left.
    margins: &'static [f32],
    is_running: bool,
    /// Of the latest trial that was exact, and how far the scene has been stretched.
    clearance: f64,
    stretch: f32,
    found: Option<Checked>,
}

/// The polygon less the corners that add least to its area, or with more on its longest edges, so that it has `count`.
fn with_corners(polygon: &[DVec2], count: usize) -> Vec<DVec2> {
    let mut corners: Vec<DVec2> =
        polygon.iter().copied().step_by(polygon.len().div_ceil(16 * count)).collect();
    while corners.len() != count {
        let (corner, places) = (|k: usize| corners[k % corners.len()], 0..corners.len());
        if corners.len() > count {
            let area =
                |k: &usize| (corner(k + 1) - corner(*k)).perp_dot(corner(k + 2) - corner(*k)).abs().to_bits();
            corners.remove(places.min_by_key(area).map_or(0, |k| (k + 1) % corners.len()));
        } else {
            let longest = places.max_by_key(|&k| corner(k).distance(corner(k + 1)).to_bits()).unwrap_or(0);
            corners.insert(longest + 1, corner(longest).midpoint(corner(longest + 1)));
        }
    }
    corners
}

/// Whether the first hull lies within the second. Exact.
fn is_inside(inner: &[Point], outer: &[Point]) -> bool {
    let ([low, high], [outer_low, outer_high]) = (bounds(inner), bounds(outer));
    (0..2).all(|axis| outer_low[axis] <= low[axis] && high[axis] <= outer_high[axis])
        && if outer.len() > 2 {
            polygon::union(&[inner, outer]) == outer
        } else {
            inner.iter().all(|&point| edges(outer).all(|[a, b]| turn(a, b, point).is_eq()))
        }
}

/// The middle of the hulls, and half of their longer side.
fn extent(hulls: &[Vec<Point>]) -> (DVec2, f64) {
    let [low, high] = bounds(hulls.iter().flatten()).map(|corner| DVec2::from(corner) * 0.5);
    (low + high, (high - low).max_element().max(f64::MIN_POSITIVE))
}

impl InPlace {
    /// # Errors
    /// The scene is not planar, or lacks a site of the table.
    pub fn new(subject: Subject, scene: &Scene, options: &Options) -> Result<Self> {
        let hulls: Vec<_> =
            scene.ordered_as(subject.table.sites())?.planar()?.into_iter().map(hull).collect();
        let inside =
            |outer: &Vec<Point>| (0..hulls.len()).filter(|&inner| is_inside(&hulls[inner], outer)).collect();
        let ((middle, half), most) = (extent(&hulls), (PIECES[0] / hulls.len()).clamp(2, PIECES[1]));
        let (mut counts, mut pieces) = (Vec::new(), Vec::new());
        for hull in &hulls {
            let (framed, count) = (
                Vec::from_iter(hull.iter().map(|&point| (DVec2::from(point) - middle) / half)),
                hull.len().div_ceil(PIECE).min(most),
            );
            let corners: Vec<Vec3> = with_corners(&framed, PIECE * count)
                .iter()
                .map(|corner| corner.as_vec2().extend(0.0))
                .collect();
            pieces.extend(corners.as_chunks().0.iter().map(Piece::new));
            counts.push(count as u32);
        }
        let plan = Arc::new(Plan::new(&counts, subject.skeleton().apart(), subject.skeleton().cross(), &[]));
        let margins = if options.polish { &MARGINS[..] } else { &[] };
        Ok(Self {
            inside: hulls.iter().map(inside).collect(),
            subject,
            hulls,
            plan,
            pieces,
            margins,
            is_running: false,
            clearance: 0.0,
            stretch: 1.0,
            found: None,
        })
    }

    /// Stretches the cores along their shorter axis, which keeps the compass and every relation.
    fn widen(&mut self) {
        let side = |axis: Vec3| {
            [axis, -axis]
                .map(|way| self.pieces.iter().map(|piece| piece.support(way)).fold(f32::MIN, f32::max))
                .iter()
                .sum::<f32>()
        };
        let (width, height) = (side(Vec3::X), side(Vec3::Y));
        let factor = (width.max(height) / width.min(height).max(1e-6))
            .min(STRETCH[0])
            .min(STRETCH[1] / self.stretch)
            .max(1.0);
        self.stretch *= factor;
        self.pieces
            .iter_mut()
            .for_each(|Piece(axes)| axes[usize::from(height < width)].iter_mut().for_each(|c| *c *= factor));
    }

    /// The given scene within the frame. Scaling by a power of two changes no relation, and a shift hardly ever does.
    fn as_given(&self) -> Checked {
        let moved = |shift: DVec2| {
            let reach = self
                .hulls
                .iter()
                .flatten()
                .map(|&point| (DVec2::from(point) - shift).abs().max_element())
                .fold(1e-300, f64::max);
            let scale = outline::exact_scale(reach);
            let moved = |hull: &Vec<Point>| {
                hull.iter().map(|&point| ((DVec2::from(point) - shift) * scale + 0.0).to_array()).collect()
            };
            let polygons: Vec<_> = self.hulls.iter().map(moved).collect();
            let (broken, clearance) = confirm::planar(&polygons, &[], self.subject.skeleton(), &|_| None);
            Checked { polygons, broken, clearance }
        };
        Some(moved(extent(&self.hulls).0))
            .filter(|centred| centred.broken.is_empty())
            .unwrap_or_else(|| moved(DVec2::ZERO))
    }
}

impl Search for InPlace {
    fn propose(&mut self) -> Option<Start> {
        let &margin = (!self.is_running).then(|| self.margins.split_off_first())??;
        self.is_running = true;
        let schedule = schedule(&self.plan, 2, Purpose::InPlace(margin), None, true, 0);
        Some(Start { plan: self.plan.clone(), schedule, pieces: self.pieces.clone() })
    }

    fn review(&mut self, outcome: Outcome) -> bool {
        self.is_running = false;
        let draw =
            || outline::draw(self.subject.skeleton(), &self.plan, &outcome, Finish::Faithful(&self.inside));
        if let Some(drawn) = outcome.status.is_solved().then(draw).filter(|drawn| drawn.broken.is_empty()) {
            // It is enough, or would not be even if every trial gained as much as this one.
            let gain = drawn.clearance - std::mem::replace(&mut self.clearance, drawn.clearance);
            if drawn.clearance >= VISIBLE || drawn.clearance + gain * (self.margins.len() as f64) < VISIBLE {
                self.margins = &[];
            }
            if drawn.clearance >= VISIBLE || self.found.is_none() {
                self.found = Some(drawn);
            }
            self.pieces = outcome.pieces;
            self.widen();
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
        let Checked { polygons, broken, clearance } = self.found.take().unwrap_or_else(|| self.as_given());
        Reconstruction::new(
            self.subject,
            Drawn {
                bodies: Bodies::Planar(polygons),
                verdict: broken.is_empty().then_some((broken, clearance)),
            },
        )
    }
}
