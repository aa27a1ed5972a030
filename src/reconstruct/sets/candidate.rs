//! A layout of one part, with its exact zones and what it costs a reader.

use std::f64::consts::PI;

use glam::DVec2;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::zones::regions_of;
use separoid_core::scene::Point;

use super::Areas;
use super::outline::polygons;
use super::part::Part;
use super::start::EMPTY_AREA;
use crate::compute::trace::{self, Phase};
use crate::kernels::zones::{Layout, MAX_ALLOWED, Schedule, Zone, supports};

/// Costs are counted in empty zones. Having any that could perhaps be avoided costs this many more.
const NOT_AT_BOUND: f64 = 10.0;
/// A zone begins to cost below this share of its target.
const CRAMPED: f64 = 0.25;
/// Corners of the rough stage cost two empty zones, and this share of the others.
const ROUGHNESS: f64 = 0.3;
/// The weight of the area error, so that 5% of it costs as much as an empty zone.
const AREA_ERROR: f64 = 20.0;
/// The cost of bodies that are hulls of several ellipses, and so less even than one.
const UNEVEN: f64 = 0.3;
/// Beside that, round bodies count for little.
const SLENDERNESS: f64 = 0.02;
/// Looks that are not worth a further restart: a few oval bodies, or an area error of 0.05%.
const GOOD_LOOKS: [f64; 2] = [0.08, 0.01];

#[derive(Clone)]
pub struct Candidate {
    layout: Layout,
    pub schedule: Schedule,
    pub supports: Vec<Vec<f32>>,
    pub area: f64,
    /// The wanted zones that are not drawn.
    pub missing: Vec<u32>,
    /// The empty zones that are drawn, each with a point of its outline.
    pub empty: Vec<(u32, Point)>,
    /// Whether no zone is missing, and no more are empty than the part has gaps.
    pub is_at_bound: bool,
    looks: f64,
    cost: f64,
}

/// The logarithm of a polygon's squared perimeter over its area, less a circle's.
fn slenderness(polygon: &[Point]) -> f64 {
    let sides = || edges(polygon).map(|edge| edge.map(DVec2::from));
    let perimeter: f64 = sides().map(|[a, b]| a.distance(b)).sum();
    (perimeter * perimeter / (2.0 * PI * sides().map(|[a, b]| a.perp_dot(b)).sum::<f64>())).ln()
}

impl Candidate {
    pub fn new(part: &Part, schedule: Schedule, layout: Layout) -> Self {
        let supports = supports(schedule, layout.clone());
        let hulls = polygons(&supports, &Vec::from_iter((0..part.bodies).map(|body| 1 << body)));
        let regions = trace::span(Phase::Host, "exact zones", 1, || regions_of(&hulls));
        let area: f64 = regions.iter().map(|region| region.area).sum();
        let (mut empty, mut cramping, mut error, mut misfit) = (Vec::new(), 0.0, 0f64, 0.0);
        for region in &regions {
            let (bodies, share) = (region.sites.mask() as u32, region.area / area);
            let Some(zone) = part.zone(bodies) else {
                empty.push((bodies, region.outline[0][0]));
                error = error.max(share);
                continue;
            };
            let target = f64::from(zone.target);
            cramping += (CRAMPED * target / share).ln().max(0.0);
            misfit += target * (share / target).ln().powi(2);
            error = error.max((share - target).abs());
        }
        let is_drawn = |bodies: u32| regions.iter().any(|region| region.sites.mask() == u64::from(bodies));
        let missing =
            Vec::from_iter(part.wanted.iter().map(|zone| zone.bodies).filter(|&bodies| !is_drawn(bodies)));
        let is_at_bound = missing.is_empty() && empty.len() <= part.gaps.len();
        let uneven = if layout.ellipses.len() > part.bodies { UNEVEN } else { 0.0 };
        let slender = hulls.iter().map(|hull| slenderness(hull)).sum::<f64>() / part.bodies as f64;
        let looks = match part.areas {
            Areas::Legible => cramping + misfit + slender + uneven,
            Areas::Proportional => AREA_ERROR * error + SLENDERNESS * slender,
        };
        let corners = if schedule.early_exit == 0 { 0.0 } else { 2.0 + ROUGHNESS * empty.len() as f64 };
        let cost = if is_at_bound { 0.0 } else { NOT_AT_BOUND } + empty.len() as f64 + corners + looks;
        Self { layout, schedule, supports, area, missing, empty, is_at_bound, looks, cost }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.missing.len(), self.cost) < (other.missing.len(), other.cost)
    }

    /// Whether it has no more faults than another that it was made from.
    pub fn keeps_zones_of(&self, other: &Self) -> bool {
        self.missing.len() <= other.missing.len() && self.empty.len() <= other.empty.len()
    }

    /// Whether it is about as good as another, which has fewer sides: within a tenth, give or take good looks.
    pub fn can_replace(&self, other: &Self) -> bool {
        self.keeps_zones_of(other)
            && self.cost < other.cost * 1.1 + GOOD_LOOKS[self.schedule.proportional as usize]
    }

    /// Whether each body has one ellipse of its own, and no other is shared.
    pub fn is_plain(&self) -> bool {
        self.layout.ellipses.len() == self.supports.len()
    }

    pub fn looks_good(&self) -> bool {
        self.is_at_bound
            && self.schedule.early_exit == 0
            && self.looks < GOOD_LOOKS[self.schedule.proportional as usize]
    }

    /// The layout with the part's own targets, for a trial to go on from. The empty zones that it has are let be.
    pub fn carried_on(&self, part: &Part) -> Layout {
        let mut layout = self.layout.clone();
        layout.zones.retain(|zone| zone.wanted != 0);
        for (zone, wanted) in layout.zones.iter_mut().zip(&part.wanted) {
            zone.target_area = wanted.target;
        }
        let least = part.wanted.iter().fold(1.0, |least, zone| zone.target.min(least));
        let room = if part.areas == Areas::Legible { EMPTY_AREA * least } else { 0.0 };
        let empty = self.empty.iter().take(MAX_ALLOWED - part.wanted.len());
        layout.zones.extend(
            empty.map(|&(bodies, point)| Zone::new(bodies, false, room, DVec2::from(point).as_vec2())),
        );
        layout
    }
}
