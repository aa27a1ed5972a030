//! A zone on the page: any shape, with holes and in several parts. It places ink, and decides nothing.

use glam::DVec2;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::zones::Region;

use super::frame::Frame;
use super::shape::{Rect, Segment, least_by};

/// How many lines across a part are searched for a first place in it.
const SCANS: u32 = 16;
/// A search for the most room stops at steps of this many pixels.
const FINEST_STEP: f64 = 0.25;
/// Where room is equal, as along a band, this much pull for each pixel keeps a label near the middle.
const PULL: f64 = 0.03;

pub struct Patch {
    /// The outline of each part, the largest first, and then those of the holes.
    pub loops: Vec<Vec<DVec2>>,
    /// How many of the loops are parts. At least one.
    pub parts: usize,
    sides: Vec<Segment>,
}

/// Positive where the inside is on the left in the scene, and so on the right on the page.
fn area(outline: &[DVec2]) -> f64 {
    edges(outline).map(|[a, b]| (b - outline[0]).perp_dot(a - outline[0])).sum::<f64>() / 2.0
}

/// The stretches within `sides` of the line through `origin` along the unit vector `along`.
fn chords(sides: &[Segment], origin: DVec2, along: DVec2) -> Vec<Segment> {
    let cut = |&[a, b]: &Segment| {
        let [s, t] = [a, b].map(|end| along.perp_dot(end - origin));
        ((s < 0.0) != (t < 0.0)).then(|| along.dot(a.lerp(b, s / (s - t)) - origin))
    };
    let mut cuts: Vec<f64> = sides.iter().filter_map(cut).collect();
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.as_chunks().0.iter().map(|ends: &[f64; 2]| ends.map(|end| origin + end * along)).collect()
}

fn encloses(sides: &[Segment], point: DVec2) -> bool {
    let passes_left = |&&[a, b]: &&Segment| {
        (a.y < point.y) != (b.y < point.y) && a.lerp(b, (point.y - a.y) / (b.y - a.y)).x < point.x
    };
    sides.iter().filter(passes_left).count() % 2 == 1
}

impl Patch {
    /// Joins the pieces of the region's outline, whose ends agree up to rounding.
    pub fn of(region: &Region, frame: &Frame) -> Self {
        let mut pieces: Vec<_> =
            region.outline.iter().map(|piece| piece.map(|end| frame.on_page(end))).collect();
        let mut loops = Vec::new();
        while let Some([start, mut end]) = pieces.pop() {
            let mut outline = vec![start];
            while let Some(next) = least_by(0..pieces.len(), |&k| pieces[k][0].distance_squared(end))
                && pieces[next][0].distance_squared(end) < start.distance_squared(end)
            {
                let [from, to] = pieces.swap_remove(next);
                outline.push(from);
                end = to;
            }
            loops.push(outline);
        }
        loops.sort_by_cached_key(|outline| -(area(outline) * 1e6) as i64);
        let parts = loops.iter().filter(|outline| area(outline) > 0.0).count().max(1);
        Self { sides: loops.iter().flat_map(|outline| edges(outline)).collect(), loops, parts }
    }

    pub fn area(&self) -> f64 {
        self.loops.iter().map(|outline| area(outline)).sum()
    }

    /// Diagonal lines across the patch, `pitch` apart. Those of neighbouring patches line up.
    pub fn hatching(&self, pitch: f64) -> Vec<Segment> {
        let across = DVec2::ONE.normalize();
        let bounds = Rect::around(self.loops.iter().flatten().copied());
        let [first, last] = bounds.corners().map(|corner| (corner.dot(across) / pitch).ceil() as i32);
        (first..last)
            .flat_map(|k| chords(&self.sides, across * pitch * f64::from(k), across.perp()))
            .collect()
    }

    /// How far a box whose centre is in the patch is from the outline; negative when the outline cuts it.
    fn room(&self, rect: &Rect) -> f64 {
        let gap = |&[a, b]: &Segment| {
            let normal = (b - a).perp().normalize_or_zero();
            let beside = (normal.dot(rect.centre - a).abs() - rect.reach(normal)).max(-rect.half.y);
            let corner =
                ((a.midpoint(b) - rect.centre).abs() - (b - a).abs() / 2.0 - rect.half).max_element();
            if normal == DVec2::ZERO { corner } else { beside.max(corner) }
        };
        self.sides.iter().map(gap).fold(f64::INFINITY, f64::min)
    }

    /// The place in a part where a box has the most room, and that room.
    pub fn roomiest(&self, part: usize, half: DVec2) -> (Rect, f64) {
        let outline: Vec<_> = edges(&self.loops[part]).collect();
        let bounds = Rect::around(self.loops[part].iter().copied());
        let is_within = |point: &DVec2| encloses(&outline, *point) && encloses(&self.sides, *point);
        let cost =
            |&centre: &DVec2| PULL * centre.distance(bounds.centre) - self.room(&Rect { centre, half });
        let heights = (0..SCANS).map(|k| (2.0 * f64::from(k) + 1.0) / f64::from(SCANS) - 1.0);
        let scans =
            heights.flat_map(|y| chords(&self.sides, bounds.centre + DVec2::Y * bounds.half * y, DVec2::X));
        let starts = scans.flat_map(|[a, b]| [0.2, 0.5, 0.8].map(|share| a.lerp(b, share)));
        // A part may be too thin for rounded arithmetic to find its inside.
        let mut best = least_by(starts.filter(is_within), cost).unwrap_or(self.loops[part][0]);
        let mut step = bounds.half.max_element() / 4.0;
        while step > FINEST_STEP {
            let around =
                (0..12).map(|k| best + step * DVec2::from_angle(std::f64::consts::TAU * f64::from(k) / 12.0));
            best = least_by(std::iter::once(best).chain(around.filter(is_within)), cost).unwrap_or(best);
            step *= 0.75;
        }
        let rect = Rect { centre: best, half };
        (rect, self.room(&rect))
    }
}
