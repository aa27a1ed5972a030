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
/// With legible areas, this is the cost of bodies that are hulls of several ellipses, and so less even than one.
const SHARED_ELLIPSES_COST: f64 = 0.3;
/// With proportional areas, this is the weight of the area error. An error of 5% costs as much as an empty zone.
const AREA_ERROR_WEIGHT: f64 = 20.0;
/// With proportional areas, this is the weight of slenderness, which counts for little beside the area error.
const SLENDERNESS_WEIGHT: f64 = 0.02;
/// With legible areas, a shape cost below this is not worth a further restart. It allows a few oval bodies.
const GOOD_LEGIBLE_SHAPE_COST: f64 = 0.08;
/// With proportional areas, a shape cost below this is not worth a further restart. It is an area error of 0.05%.
const GOOD_PROPORTIONAL_SHAPE_COST: f64 = 0.01;
/// A smoothed layout may cost this many times as much as the one that it replaces, plus a good shape cost.
const SMOOTHING_ALLOWANCE: f64 = 1.1;

/// A zone that is drawn but has no members.
#[derive(Clone, Copy)]
pub struct EmptyZone {
    bodies: u32,
    /// A point of its outline.
    point: Point,
}

#[derive(Clone)]
pub struct Candidate {
    layout: Layout,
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
    shape_cost: f64,
    /// The whole cost, of which the shape cost is a part.
    cost: f64,
}

/// How far the areas of the drawn zones are from their targets. All areas are fractions of the whole.
#[derive(Default)]
struct AreaErrors {
    /// The sum, over the cramped zones, of the logarithm of the factor by which each is cramped.
    cramping: f64,
    /// The sum of the squared logarithms of the ratios of area to target, weighted by the targets.
    log_ratios: f64,
    /// The largest difference between a zone's area and its target, which for an empty zone is zero.
    max_difference: f64,
}

impl AreaErrors {
    fn new(part: &Part, regions: &[Region], total_area: f64) -> Self {
        let mut errors = Self::default();
        for region in regions {
            let area = region.area / total_area;
            let Some(zone) = part.zone(bodies_of(region)) else {
                errors.max_difference = errors.max_difference.max(area);
                continue;
            };
            let target = f64::from(zone.target_area);
            errors.cramping += (CRAMPED_FRACTION * target / area).ln().max(0.0);
            errors.log_ratios += target * (area / target).ln().powi(2);
            errors.max_difference = errors.max_difference.max((area - target).abs());
        }
        errors
    }
}

fn bodies_of(region: &Region) -> u32 {
    region.sites.mask() as u32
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
        let single_bodies: Vec<u32> = (0..part.bodies).map(|body| 1 << body).collect();
        let polygons = outline::polygons(&supports, &single_bodies);
        let regions = trace::span(Phase::Host, "exact zones", 1, || regions_of(&polygons));

        let is_drawn = |bodies: u32| regions.iter().any(|region| bodies_of(region) == bodies);
        let missing: Vec<u32> =
            part.wanted.iter().map(|zone| zone.bodies).filter(|&bodies| !is_drawn(bodies)).collect();
        let unwanted = regions.iter().filter(|region| part.zone(bodies_of(region)).is_none());
        let empty: Vec<EmptyZone> = unwanted
            .map(|region| EmptyZone { bodies: bodies_of(region), point: region.outline[0][0] })
            .collect();
        let is_at_bound = missing.is_empty() && empty.len() <= part.expected_empty.len();

        let area: f64 = regions.iter().map(|region| region.area).sum();
        let errors = AreaErrors::new(part, &regions, area);
        let slenderness =
            polygons.iter().map(|polygon| slenderness(polygon)).sum::<f64>() / part.bodies as f64;
        let sharing_cost = if layout.ellipses.len() > part.bodies { SHARED_ELLIPSES_COST } else { 0.0 };
        let shape_cost = match part.areas {
            Areas::Legible => errors.cramping + errors.log_ratios + slenderness + sharing_cost,
            Areas::Proportional => {
                AREA_ERROR_WEIGHT * errors.max_difference + SLENDERNESS_WEIGHT * slenderness
            }
        };

        let empty_zones = empty.len() as f64;
        let bound_cost = if is_at_bound { 0.0 } else { NOT_AT_BOUND_COST };
        let rough_cost = if schedule::is_rough(&schedule) {
            ROUGH_COST + ROUGH_COST_PER_EMPTY_ZONE * empty_zones
        } else {
            0.0
        };
        let cost = bound_cost + empty_zones + rough_cost + shape_cost;
        Self { layout, schedule, supports, area, missing, empty, is_at_bound, shape_cost, cost }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.missing.len(), self.cost) < (other.missing.len(), other.cost)
    }

    /// Returns whether it has no more missing zones and no more empty ones than the layout that it was made from.
    pub fn keeps_zones_of(&self, other: &Self) -> bool {
        self.missing.len() <= other.missing.len() && self.empty.len() <= other.empty.len()
    }

    /// Returns whether a smoothed layout is good enough to replace the one that it was made from. The cost does not
    /// reward more sides, so it may be a little higher.
    pub fn is_about_as_good_as(&self, other: &Self) -> bool {
        self.keeps_zones_of(other) && self.cost < other.cost * SMOOTHING_ALLOWANCE + self.good_shape_cost()
    }

    /// Returns whether there is just one ellipse for each body.
    pub fn is_plain(&self) -> bool {
        self.layout.ellipses.len() == self.supports.len()
    }

    /// Returns whether a further restart could gain too little to be worth it.
    pub fn looks_good(&self) -> bool {
        self.is_at_bound && !schedule::is_rough(&self.schedule) && self.shape_cost < self.good_shape_cost()
    }

    fn good_shape_cost(&self) -> f64 {
        if self.schedule.proportional != 0 { GOOD_PROPORTIONAL_SHAPE_COST } else { GOOD_LEGIBLE_SHAPE_COST }
    }

    /// Returns the layout for a further trial to go on from. Its zones get the part's final target areas, and the empty
    /// zones that it has are allowed, so that the trial does not fight them.
    pub fn next_layout(&self, part: &Part) -> Layout {
        let mut layout = self.layout.clone();
        layout.zones.retain(|zone| zone.wanted != 0);
        for (zone, wanted) in layout.zones.iter_mut().zip(&part.wanted) {
            zone.target_area = wanted.target_area;
        }
        let smallest = part.wanted.iter().fold(1.0, |min, zone| zone.target_area.min(min));
        let empty_area = if part.areas == Areas::Legible { EMPTY_AREA * smallest } else { 0.0 };
        for &EmptyZone { bodies, point } in self.empty.iter().take(MAX_ALLOWED - part.wanted.len()) {
            layout.zones.push(Zone::new(bodies, false, empty_area, DVec2::from(point).as_vec2()));
        }
        layout
    }
}
