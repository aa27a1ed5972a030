//! Places a label or a tag outside the shape that it names, and joins the two by a leader.
//!
//! Candidates lie on rings at growing distances from the shape. The cost of one is its distance, plus a
//! penalty for each thing that it would hide or make ambiguous. Costs are thus in pixels: a penalty of 60
//! means that a leader 60 pixels longer is worth taking to avoid it. Penalties are never negative, so the
//! search can stop at the first ring whose distance alone reaches the best cost so far.

use glam::DVec2;

use super::obstacles::{LINE_PADDING, Obstacles};
use crate::geometry::{Rect, Segment, Shape, directions, intersection};

/// Each ring is farther out than the last by this number of pixels, plus [`RING_GROWTH`].
const RING_STEP: f64 = 5.0;
/// The step from a ring to the next grows by this fraction of the ring's distance.
const RING_GROWTH: f64 = 0.15;
/// Rings at this distance or more are longer, and so have more candidates.
const FAR_RING_DISTANCE: f64 = 60.0;
const NEAR_RING_CANDIDATES: u32 = 32;
const FAR_RING_CANDIDATES: u32 = 64;
/// A candidate is put on its ring to within this number of pixels.
const RING_TOLERANCE: f64 = 0.5;
/// The gap between a label's box and the start of its leader, in pixels.
const LEADER_GAP: f64 = 1.5;

/// A label that is nearer to another body than this, in pixels, counts as covering it.
const COVERING_GAP: f64 = 2.0;
/// A label that is nearer to another body than this pays for each pixel by which it is nearer.
const COMFORTABLE_GAP: f64 = 8.0;
/// A leader whose tip is this near to another outline could point at either body.
const AMBIGUOUS_TIP_GAP: f64 = 5.0;
/// Two leaders whose tips are nearer than this seem to point at one thing.
const MIN_TIP_DISTANCE: f64 = 7.0;

/// The penalties, in pixels of leader.
mod penalty {
    /// The label enlarges the picture. This is paid for each pixel by which it sticks out.
    pub const OVERHANG: f64 = 0.3;
    /// The label does not keep within the printed width. This is paid once, and for each pixel a tenth as much again.
    pub const TOO_WIDE: f64 = 400.0;
    /// The label covers a body. This fraction of `Rules::covering_cost` is paid for each such body.
    pub const COVERED_BODY_FRACTION: f64 = 0.15;
    /// The leader ends on another body's outline too.
    pub const TIP_ON_OTHER_OUTLINE: f64 = 45.0;
    /// The leader ends well inside another body.
    pub const TIP_IN_OTHER_BODY: f64 = 8.0;
    /// A leader runs through a label, which is then hard to read.
    pub const LEADER_THROUGH_LABEL: f64 = 300.0;
    /// The leader crosses another leader.
    pub const CROSSED_LEADER: f64 = 60.0;
    /// The leader ends next to the tip of another.
    pub const CROWDED_TIP: f64 = 15.0;
    /// The line of a mark runs through the label.
    pub const LINE_THROUGH_LABEL: f64 = 14.0;
}

/// The parameters that differ between the labels of bodies and the tags of marks.
#[derive(Clone, Copy)]
pub struct Rules {
    /// The distance from the shape to the first ring, in pixels.
    pub min_distance: f64,
    /// The penalty for covering any other body, in pixels of leader.
    pub covering_cost: f64,
    /// The penalty for each outline that is hidden, in pixels of leader.
    pub outline_cost: f64,
}

/// A place for a label, and the leader from there to the outline of what it names.
#[derive(Clone, Copy)]
pub struct Placement {
    pub rect: Rect,
    pub leader: Segment,
}

/// Finds the cheapest free place around `target` for a box whose half size is `half`, and adds the box and
/// its leader to the obstacles. If the target is a body, it must be a reference into `obstacles.shapes`.
pub fn place(obstacles: &mut Obstacles, target: &Shape, half: DVec2, rules: Rules) -> Placement {
    let placement = Search { obstacles, target, half, rules }.cheapest_placement();
    obstacles.boxes.push(placement.rect);
    obstacles.leaders.push(placement.leader);
    placement
}

/// The search for the place of one label.
struct Search<'a> {
    obstacles: &'a Obstacles<'a>,
    target: &'a Shape,
    /// Half the size of the label's box.
    half: DVec2,
    rules: Rules,
}

impl Search<'_> {
    fn cheapest_placement(&self) -> Placement {
        let centre = self.target.centre();
        let picture = self.obstacles.extent();
        let mut best = None;
        let mut best_cost = f64::INFINITY;
        let mut distance = self.rules.min_distance;
        // The loop ends, because a ring that is far enough out is clear of every obstacle.
        while distance < best_cost {
            let candidates =
                if distance < FAR_RING_DISTANCE { NEAR_RING_CANDIDATES } else { FAR_RING_CANDIDATES };
            for direction in directions(candidates) {
                let rect = box_on_ring(self.target, centre, self.half, direction, distance);
                if !self.obstacles.is_free(&rect) {
                    continue;
                }
                let candidate = Placement { rect, leader: self.leader_from(&rect) };
                let mut base_cost = distance + penalty::OVERHANG * rect.overhang(&picture).max_element();
                let excess = self.obstacles.excess_width(&rect);
                if excess > 0.0 {
                    base_cost += penalty::TOO_WIDE * (1.0 + excess / 10.0);
                }
                let cost = base_cost + self.penalties(&candidate, best_cost - base_cost);
                if cost < best_cost {
                    best = Some(candidate);
                    best_cost = cost;
                }
            }
            distance += RING_STEP + RING_GROWTH * distance;
        }
        best.expect("the loop ends only with a place")
    }

    /// Returns a short leader from a label at `rect` to the target's outline.
    fn leader_from(&self, rect: &Rect) -> Segment {
        // Projecting back and forth between the two convex shapes approaches their closest points.
        let first_guess = self.target.nearest(rect.centre);
        let tip = self.target.nearest(rect.nearest(first_guess));
        // Aiming halfway to the label's centre draws the start away from the box's empty corners.
        let start = rect.grown(LEADER_GAP).nearest(tip.lerp(rect.centre, 0.5));
        [start, tip]
    }

    /// Sums the penalties for what a candidate would hide or make ambiguous. Once the sum exceeds `cutoff`
    /// the candidate cannot win, and a partial sum may be returned.
    fn penalties(&self, candidate: &Placement, cutoff: f64) -> f64 {
        let [_, tip] = candidate.leader;
        let mut total = 0.0;
        let mut covers_a_body = false;
        for other in self.obstacles.shapes {
            if std::ptr::eq(other, self.target) {
                continue;
            }
            if total > cutoff {
                return total;
            }
            let gap = other.gap(&candidate.rect, COMFORTABLE_GAP);
            if gap < COVERING_GAP {
                covers_a_body = true;
                total += penalty::COVERED_BODY_FRACTION * self.rules.covering_cost;
                if self.rules.outline_cost > 0.0 && other.depth(&candidate.rect) < COVERING_GAP {
                    total += self.rules.outline_cost;
                }
            } else {
                total += (COMFORTABLE_GAP - gap).max(0.0);
            }
            total += tip_penalty(other, tip);
        }
        if covers_a_body {
            total += self.rules.covering_cost;
        }
        for (count, each) in self.collisions(candidate) {
            total += count as f64 * each;
        }
        total
    }

    /// Counts each kind of collision with earlier labels, leaders and lines, and pairs it with its penalty.
    fn collisions(&self, &Placement { rect, leader }: &Placement) -> [(usize, f64); 5] {
        let Obstacles { boxes, leaders, .. } = self.obstacles;
        let [_, tip] = leader;
        let padded = rect.grown(LINE_PADDING);
        // The box that holds the tip is the dot that the leader points at, and so is not in its way.
        let boxes_struck =
            boxes.iter().filter(|other| other.is_cut_by(leader) && other.gap(&Rect::point(tip)) > 0.0);
        let leaders_covered = leaders.iter().filter(|&&other| padded.is_cut_by(other));
        let leaders_crossed = leaders.iter().filter(|&&other| intersection(other, leader).is_some());
        let tips_nearby = leaders.iter().filter(|[_, other_tip]| other_tip.distance(tip) < MIN_TIP_DISTANCE);
        [
            (boxes_struck.count(), penalty::LEADER_THROUGH_LABEL),
            (leaders_covered.count(), penalty::LEADER_THROUGH_LABEL),
            (leaders_crossed.count(), penalty::CROSSED_LEADER),
            (tips_nearby.count(), penalty::CROWDED_TIP),
            (self.obstacles.lines_through(&rect), penalty::LINE_THROUGH_LABEL),
        ]
    }
}

/// Returns the penalty for a leader that ends at `tip`, and so might seem to point at the body `other`.
fn tip_penalty(other: &Shape, tip: DVec2) -> f64 {
    let gap = other.gap(&Rect::point(tip), AMBIGUOUS_TIP_GAP);
    if gap >= AMBIGUOUS_TIP_GAP {
        0.0
    } else if gap >= -AMBIGUOUS_TIP_GAP {
        penalty::TIP_ON_OTHER_OUTLINE
    } else {
        penalty::TIP_IN_OTHER_BODY
    }
}

/// Slides the box from `centre` along `direction` until it is `distance` clear of the target, by
/// bisection.
pub fn box_on_ring(target: &Shape, centre: DVec2, half: DVec2, direction: DVec2, distance: f64) -> Rect {
    let box_at = |along: f64| Rect { centre: centre + along * direction, half };
    let mut too_near = 0.0;
    let mut far_enough = 2.0 * (target.bounds.half.length() + half.length() + distance);
    while far_enough - too_near > RING_TOLERANCE {
        let middle = f64::midpoint(too_near, far_enough);
        if target.gap(&box_at(middle), distance) < distance {
            too_near = middle;
        } else {
            far_enough = middle;
        }
    }
    box_at(far_enough)
}
