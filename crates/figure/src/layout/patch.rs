//! The shape of a zone on the page, which need not be convex and may have holes and several parts.
//!
//! The checker has already found the zone exactly. A *patch* is its rounded outline, which serves only to
//! hatch the zone and to find a place for its text. Insides are told from outsides by the even-odd rule.

use glam::DVec2;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::zones::Region;

use super::frame::Frame;
use crate::geometry::{Rect, Segment, directions, min_by_cost};

/// The index of a patch's largest part.
pub const LARGEST_PART: usize = 0;

/// The number of horizontal lines across a part on which a starting point is looked for.
const SCAN_LINES: u32 = 16;
/// The points that are tried on each chord of those lines, as fractions of its length.
const CHORD_FRACTIONS: [f64; 3] = [0.2, 0.5, 0.8];
/// The pattern search tries a step in this number of directions.
const SEARCH_DIRECTIONS: u32 = 12;
/// Each step of the pattern search is this fraction of the one before.
const STEP_DECAY: f64 = 0.75;
/// The pattern search stops at steps of this number of pixels.
const MIN_STEP: f64 = 0.25;
/// The cost of each pixel between a place and the middle of its part. It decides between places of equal
/// clearance, such as those along a band.
const OFF_CENTRE_PENALTY: f64 = 0.03;

/// A zone's outline on the page.
pub struct Patch {
    /// The outline of each part, the largest first, and then those of the holes.
    pub loops: Vec<Vec<DVec2>>,
    /// The number of loops that are parts, which is at least one.
    pub parts: usize,
    /// The edges of all the loops.
    edges: Vec<Segment>,
}

/// A place for a box within a patch.
pub struct Spot {
    pub rect: Rect,
    /// The distance from the box to the patch's outline. It is negative if the outline cuts the box.
    pub clearance: f64,
}

impl Patch {
    pub fn of(region: &Region, frame: &Frame) -> Self {
        let pieces = region.outline.iter().map(|piece| piece.map(|end| frame.on_page(end))).collect();
        let mut loops = join_into_loops(pieces);
        // Holes have negative areas, and so come last. Areas are compared to a millionth of a square pixel.
        loops.sort_by_cached_key(|outline| -(signed_area(outline) * 1e6) as i64);
        let parts = loops.iter().filter(|outline| signed_area(outline) > 0.0).count().max(1);
        Self { edges: loops.iter().flat_map(|outline| edges(outline)).collect(), loops, parts }
    }

    pub fn area(&self) -> f64 {
        self.loops.iter().map(|outline| signed_area(outline)).sum()
    }

    /// Returns diagonal lines across the patch, `spacing` apart. Those of neighbouring patches line up.
    pub fn hatching(&self, spacing: f64) -> Vec<Segment> {
        let normal = DVec2::ONE.normalize();
        let bounds = Rect::around(self.loops.iter().flatten().copied());
        let [first, end] = bounds.corners().map(|corner| (corner.dot(normal) / spacing).ceil() as i32);
        (first..end).flat_map(|line| self.chords(normal * spacing * f64::from(line), normal.perp())).collect()
    }

    /// Returns a point well inside the largest part, with its distance from the outline.
    pub fn deepest_point(&self) -> Spot {
        self.best_spot(LARGEST_PART, DVec2::ZERO)
    }

    /// Looks for the place in a part at which a box of half size `half` has the most clearance. It starts
    /// from the best of a sample of points, and improves on that by pattern search.
    pub fn best_spot(&self, part: usize, half: DVec2) -> Spot {
        let outline = &self.loops[part];
        let part_edges: Vec<_> = edges(outline).collect();
        let bounds = Rect::around(outline.iter().copied());
        // The first test keeps to this part, and the second keeps out of its holes.
        let is_inside = |point: &DVec2| encloses(&part_edges, *point) && encloses(&self.edges, *point);
        let cost = |&centre: &DVec2| {
            OFF_CENTRE_PENALTY * centre.distance(bounds.centre) - self.clearance(&Rect { centre, half })
        };

        // A part may be too thin for rounded arithmetic to find its inside. One of its corners then serves.
        let starts = self.sample_points(&bounds).into_iter().filter(is_inside);
        let mut best = min_by_cost(starts, cost).unwrap_or(outline[0]);
        let mut step = bounds.half.max_element() / 4.0;
        while step > MIN_STEP {
            let moves =
                directions(SEARCH_DIRECTIONS).map(|direction| best + step * direction).filter(is_inside);
            best = min_by_cost(std::iter::once(best).chain(moves), cost).unwrap_or(best);
            step *= STEP_DECAY;
        }
        let rect = Rect { centre: best, half };
        Spot { rect, clearance: self.clearance(&rect) }
    }

    /// Returns points of the patch on evenly spaced horizontal lines through `bounds`.
    fn sample_points(&self, bounds: &Rect) -> Vec<DVec2> {
        let mut points = Vec::new();
        for line in 0..SCAN_LINES {
            // The height runs from −1 at the top of the box to 1 at its bottom.
            let height = (2.0 * f64::from(line) + 1.0) / f64::from(SCAN_LINES) - 1.0;
            for [from, to] in self.chords(bounds.centre + DVec2::Y * bounds.half * height, DVec2::X) {
                points.extend(CHORD_FRACTIONS.map(|fraction| from.lerp(to, fraction)));
            }
        }
        points
    }

    /// Returns the pieces within the patch of the line through `origin` along the unit vector `direction`.
    fn chords(&self, origin: DVec2, direction: DVec2) -> Vec<Segment> {
        let mut crossings = Vec::new();
        for &[from, to] in &self.edges {
            let from_side = direction.perp_dot(from - origin);
            let to_side = direction.perp_dot(to - origin);
            if (from_side < 0.0) != (to_side < 0.0) {
                let crossing = from.lerp(to, from_side / (from_side - to_side));
                crossings.push(direction.dot(crossing - origin));
            }
        }
        // The line enters and leaves the patch by turns.
        crossings.sort_unstable_by(f64::total_cmp);
        let (chords, _) = crossings.as_chunks::<2>();
        chords.iter().map(|ends| ends.map(|distance| origin + distance * direction)).collect()
    }

    /// Returns the distance to the outline from a box whose centre is in the patch.
    fn clearance(&self, rect: &Rect) -> f64 {
        self.edges.iter().map(|&edge| gap_to_edge(rect, edge)).fold(f64::INFINITY, f64::min)
    }
}

/// Returns the gap between a box and a segment, by the separating axis test. It is negative if they meet.
fn gap_to_edge(rect: &Rect, [from, to]: Segment) -> f64 {
    let along_axes =
        ((from.midpoint(to) - rect.centre).abs() - (to - from).abs() / 2.0 - rect.half).max_element();
    let normal = (to - from).perp().normalize_or_zero();
    if normal == DVec2::ZERO {
        return along_axes;
    }
    let along_normal = (normal.dot(rect.centre - from).abs() - rect.reach(normal)).max(-rect.half.y);
    along_normal.max(along_axes)
}

/// Chains directed segments into closed loops. Their ends agree only up to rounding, so a loop goes on with
/// the piece that starts nearest to its end, and closes when its own start is as near.
fn join_into_loops(mut pieces: Vec<Segment>) -> Vec<Vec<DVec2>> {
    let mut loops = Vec::new();
    while let Some([start, mut end]) = pieces.pop() {
        let mut outline = vec![start];
        while let Some(next) = min_by_cost(0..pieces.len(), |&piece| pieces[piece][0].distance_squared(end))
            && pieces[next][0].distance_squared(end) < start.distance_squared(end)
        {
            let [from, to] = pieces.swap_remove(next);
            outline.push(from);
            end = to;
        }
        loops.push(outline);
    }
    loops
}

/// Returns the area within a loop by the shoelace formula. It is positive for a part and negative for a hole.
fn signed_area(outline: &[DVec2]) -> f64 {
    // A part runs anticlockwise in the scene. The factors are swapped because the page's y points down.
    edges(outline).map(|[a, b]| (b - outline[0]).perp_dot(a - outline[0])).sum::<f64>() / 2.0
}

/// Returns whether a ray to the left of `point` crosses an odd number of `edges`.
fn encloses(edges: &[Segment], point: DVec2) -> bool {
    let crosses_ray = |[from, to]: Segment| {
        let spans_height = (from.y < point.y) != (to.y < point.y);
        spans_height && from.lerp(to, (point.y - from.y) / (to.y - from.y)).x < point.x
    };
    edges.iter().filter(|&&edge| crosses_ray(edge)).count() % 2 == 1
}
