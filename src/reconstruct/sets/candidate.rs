//! A layout of one part, with its exact zones and a cost by which layouts are compared.
//!
//! The zones come from the exact arrangement of the polygons that would be written. A missing zone outweighs any cost.
//! The cost is counted in empty zones, and adds a shape cost for areas that are off and bodies that are not round.

use std::f64::consts::PI;

use glam::DVec2;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::zones::{Region, regions_of};
use separoid_core::scene::Point;

use super::part::Part;
use super::start::EMPTY_AREA;
use super::{Areas, outline, schedule};
use crate::compute::trace::{self, Phase};
use crate::kernels::zones::{Layout, MAX_ALLOWED, Schedule, Zone, supports};

/// The further cost of having any empty zone that could perhaps be avoided.
const NOT_AT_BOUND_COST: f64 = 10.0;
/// The cost of the sharp corners of a layout that has not been refined.
const ROUGH_COST: f64 = 2.0;
/// A layout that has not been refined also pays this much more for each empty zone.
const ROUGH_COST_PER_EMPTY_ZONE: f64 = 0.3;
/// A legible zone counts as cramped when it has less than this fraction of its target area.
const CRAMPED_FRACTION: f64 = 0.25;
/// A core counts as swollen when it has more than this many times its target area.
const SWOLLEN_FACTOR: f64 = 2.0;
/// The weight of that swelling. It has to outweigh the slenderness of the petals that avoid it.
const SWELLING_WEIGHT: f64 = 2.0;
/// With proportional areas, this is the weight of the area error. An error of 5% costs as much as an empty zone.
const AREA_ERROR_WEIGHT: f64 = 20.0;
/// With proportional areas, this is the weight of the logarithm of the worst zone's ratio of area to target. A factor
/// of two costs as much as an area error of 1%.
const AREA_RATIO_WEIGHT: f64 = 0.3;
/// That logarithm is free up to this, since nobody sees that a zone is 5% off.
const FREE_LOG_RATIO: f64 = 0.05;
/// With proportional areas, an empty zone that has to be drawn aims at this fraction of the picture, which is nothing.
const VANISHING_AREA: f32 = 1e-7;
/// With proportional areas, this is the weight of slenderness, which counts for little beside the area error.
const SLENDERNESS_WEIGHT: f64 = 0.02;
/// With legible areas, a shape cost below this is not worth a further restart. It allows a few oval bodies.
const GOOD_LEGIBLE_SHAPE_COST: f64 = 0.08;
/// With proportional areas, a shape cost below this is not worth a further restart. It allows oval bodies and an
/// area error of 0.05%.
const GOOD_PROPORTIONAL_SHAPE_COST: f64 = 0.015;
/// A smoothed or symmetric layout may cost this many times as much as the one that it replaces, plus a good shape cost.
const SMOOTHING_ALLOWANCE: f64 = 1.1;

/// Returns the cost of bodies that are hulls of several ellipses, and so less even than one.
fn sharing_cost(areas: Areas) -> f64 {
    match areas {
        Areas::Legible => 0.3,
        // This is an area error of 0.15%.
        Areas::Proportional => 0.03,
    }
}

/// A zone that is drawn but has no members.
#[derive(Clone, Copy)]
pub struct EmptyZone {
    bodies: u32,
    /// A point of its outline.
    point: Point,
}

#[derive(Clone)]
pub struct Candidate {
    pub layout: Layout,
    /// The schedule of the trial that made the layout, which sets its sides and its blur.
    pub schedule: Schedule,
    /// For each body, the support number of each side.
    pub supports: Vec<Vec<f32>>,
    /// The area that the bodies cover together.
    pub area: f64,
    /// The wanted zones that are not drawn.
    pub missing: Vec<u32>,
    pub empty: Vec<EmptyZone>,
    /// Whether no zone is missing, and no more are empty than the part is expected to have.
    pub is_at_bound: bool,
    areas: Areas,
    shape_cost: f64,
    /// The whole cost, of which the shape cost is a part.
    pub cost: f64,
}

/// How far the areas of the drawn zones are from their targets. All areas are fractions of the whole.
#[derive(Default)]
struct AreaErrors {
    /// The sum, over the cramped zones, of the logarithm of the factor by which each is cramped.
    cramping: f64,
    /// The same for the cores that are swollen.
    swelling: f64,
    /// The sum of the squared logarithms of the ratios of area to target, weighted by the targets.
    log_ratios: f64,
    /// The largest difference between a zone's area and its target, which for an empty zone is zero.
    max_difference: f64,
    /// The largest logarithm of the factor between a zone's area and its target.
    max_log_ratio: f64,
}

impl AreaErrors {
    fn new(part: &Part, regions: &[Region], total_area: f64) -> Self {
        let mut errors = Self::default();
        for region in regions {
            let area = region.area / total_area;
            let Some(zone) = part.zone(bodies_of(region, part)) else {
                errors.max_difference = errors.max_difference.max(area);
                continue;
            };
            let target = f64::from(zone.target_area);
            errors.cramping += (CRAMPED_FRACTION * target / area).ln().max(0.0);
            if zone.is_core {
                errors.swelling += (area / (SWOLLEN_FACTOR * target)).ln().max(0.0);
            }
            errors.log_ratios += target * (area / target).ln().powi(2);
            errors.max_difference = errors.max_difference.max((area - target).abs());
            errors.max_log_ratio = errors.max_log_ratio.max((area / target).ln().abs());
        }
        errors
    }
}

/// Returns the mask of the bodies that are drawn in a region of the part's shapes.
fn bodies_of(region: &Region, part: &Part) -> u32 {
    region.sites.iter().fold(0, |bodies, shape| bodies | part.shapes[shape])
}

/// Returns the logarithm of a polygon's isoperimetric ratio, perimeter² / (4π area), which is zero for a circle.
fn slenderness(polygon: &[Point]) -> f64 {
    let sides = || edges(polygon).map(|edge| edge.map(DVec2::from));
    let perimeter: f64 = sides().map(|[a, b]| a.distance(b)).sum();
    let twice_area: f64 = sides().map(|[a, b]| a.perp_dot(b)).sum();
    (perimeter * perimeter / (2.0 * PI * twice_area)).ln()
}

impl Candidate {
    pub fn new(part: &Part, schedule: Schedule, layout: Layout) -> Self {
        let supports = supports(schedule, layout.clone());
        let polygons = outline::polygons(&supports, &part.shapes);
        let regions = trace::span(Phase::Host, "exact zones", 1, || regions_of(&polygons));

        let is_drawn = |bodies: u32| regions.iter().any(|region| bodies_of(region, part) == bodies);
        let missing: Vec<u32> =
            part.wanted.iter().map(|zone| zone.bodies).filter(|&bodies| !is_drawn(bodies)).collect();
        let unwanted = regions.iter().filter(|region| part.zone(bodies_of(region, part)).is_none());
        let empty: Vec<EmptyZone> = unwanted
            .map(|region| EmptyZone { bodies: bodies_of(region, part), point: region.outline[0][0] })
            .collect();
        let is_at_bound = missing.is_empty() && empty.len() <= part.expected_empty.len();

        let area: f64 = regions.iter().map(|region| region.area).sum();
        let errors = AreaErrors::new(part, &regions, area);
        let slenderness =
            polygons.iter().map(|polygon| slenderness(polygon)).sum::<f64>() / polygons.len() as f64;
        let is_plain = layout.ellipses.len() == part.bodies;
        let sharing_cost = if is_plain { 0.0 } else { sharing_cost(part.areas) };
        let shape_cost = match part.areas {
            Areas::Legible => {
                errors.cramping + SWELLING_WEIGHT * errors.swelling + errors.log_ratios + slenderness
            }
            Areas::Proportional => {
                AREA_ERROR_WEIGHT * errors.max_difference
                    + AREA_RATIO_WEIGHT * (errors.max_log_ratio - FREE_LOG_RATIO).max(0.0)
                    + SLENDERNESS_WEIGHT * slenderness
            }
        };

        let empty_zones = empty.len() as f64;
        let bound_cost = if is_at_bound { 0.0 } else { NOT_AT_BOUND_COST };
        let rough_cost = if schedule::is_rough(&schedule) {
            ROUGH_COST + ROUGH_COST_PER_EMPTY_ZONE * empty_zones
        } else {
            0.0
        };
        let cost = bound_cost + empty_zones + rough_cost + shape_cost + sharing_cost;
        Self {
            layout,
            schedule,
            supports,
            area,
            missing,
            empty,
            is_at_bound,
            areas: part.areas,
            shape_cost,
            cost,
        }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.missing.len(), self.cost) < (other.missing.len(), other.cost)
    }

    /// Returns whether it has no more missing zones and no more empty ones than the layout that it was made from.
    pub fn keeps_zones_of(&self, other: &Self) -> bool {
        self.missing.len() <= other.missing.len() && self.empty.len() <= other.empty.len()
    }

    /// Returns whether a smoothed or symmetric layout is good enough to replace the one that it was made from. The cost
    /// rewards neither, so it may be a little higher.
    pub fn is_about_as_good_as(&self, other: &Self) -> bool {
        self.keeps_zones_of(other) && self.cost < other.cost * SMOOTHING_ALLOWANCE + self.good_shape_cost()
    }

    /// Returns whether there is just one ellipse for each body.
    pub fn is_plain(&self) -> bool {
        self.layout.ellipses.len() == self.supports.len()
    }

    /// Returns the part of the cost that is not for empty zones, if the layout is finished.
    pub fn cost_of_looks(&self) -> Option<f64> {
        self.is_finished().then_some(self.cost - self.empty.len() as f64)
    }

    /// Returns whether it has the right zones and has been refined.
    pub fn is_finished(&self) -> bool {
        self.is_at_bound && !schedule::is_rough(&self.schedule)
    }

    /// Returns whether a further restart could gain too little to be worth it.
    pub fn looks_good(&self) -> bool {
        // With legible areas, a plain layout is worth looking for.
        let is_even = self.is_plain() || self.areas == Areas::Proportional;
        self.is_finished() && is_even && self.shape_cost < self.good_shape_cost()
    }

    fn good_shape_cost(&self) -> f64 {
        match self.areas {
            Areas::Legible => GOOD_LEGIBLE_SHAPE_COST,
            Areas::Proportional => GOOD_PROPORTIONAL_SHAPE_COST,
        }
    }

    /// Returns the layout for a further trial to go on from. Its zones get the part's final target areas, and the empty
    /// zones that it has are allowed, so that the trial does not fight them.
    pub fn next_layout(&self, part: &Part) -> Layout {
        let mut layout = self.layout.clone();
        layout.intersections.clone_from(&part.intersections);
        layout.zones.retain(|zone| zone.wanted != 0);
        for (zone, wanted) in layout.zones.iter_mut().zip(&part.wanted) {
            zone.target_area = wanted.target_area;
        }
        let smallest = part.wanted.iter().fold(1.0, |min, zone| zone.target_area.min(min));
        let empty_area = if part.areas == Areas::Legible { EMPTY_AREA * smallest } else { VANISHING_AREA };
        for &EmptyZone { bodies, point } in self.empty.iter().take(MAX_ALLOWED - part.wanted.len()) {
            layout.zones.push(Zone::new(bodies, false, empty_area, DVec2::from(point).as_vec2()));
        }
        layout
    }
}
