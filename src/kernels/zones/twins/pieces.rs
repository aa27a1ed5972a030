//! The twin of `pieces.wgsl`: the areas of the zones by Green's theorem, and the forces that their pressures put on
//! the sides. It lists the pieces, whereas the shader finds them twice.

use super::Twin;
use super::row::{LANES, Row, ZEROS, add, get, put};
use crate::kernels::zones::{GOLDEN, MAX_BODIES, MAX_GAP_FRACTION, MIN_PIECE_LENGTH, members};
use crate::simd::*;

/// A part of a side that no other outline cuts.
pub struct Piece {
    body: usize,
    side: usize,
    /// The length is shared out among the bodies whose outlines coincide here.
    length: f32,
    /// The zone inside the piece, and the one outside it unless that is in no body. A hidden piece has neither.
    zones: [Option<usize>; 2],
}

/// An interval of positions along each of sixteen lines.
#[derive(Clone, Copy, Default)]
struct Intervals {
    low: Lanes,
    high: Lanes,
}

/// How other bodies lie over sixteen sides, with a mask of bodies for each side.
struct Overlaps {
    /// The bodies that cover all of the side.
    covering: [u32; LANES],
    /// The bodies that cover only a part of it.
    cutting: [u32; LANES],
    /// The bodies that have a side on its line.
    collinear: [u32; LANES],
}

/// The masks inside and outside the latest piece, and their zones. The next piece mostly has the same.
#[derive(Default)]
struct LatestZones {
    masks: [u32; 2],
    zones: [Option<usize>; 2],
}

impl Twin {
    /// Clips sixteen lines to the body that has these support numbers, as Cyrus and Beck do, and returns the low and
    /// the high ends. The lines have the normals from `first` on, and these offsets. Only the body's sides within
    /// `turns` either way count.
    #[inline(always)]
    fn clip<S: Simd>(&self, support: &Row, first: usize, offsets: f32x16<S>, turns: usize) -> [f32x16<S>; 2] {
        let simd = offsets.simd;
        let mut low = f32x16::splat(simd, f32::MIN);
        let mut high = f32x16::splat(simd, f32::MAX);
        for turn in 1..=turns {
            let projected = offsets * self.cosines[turn];
            let cosecant = self.cosecants[turn];
            low = low.max((projected - get(simd, support, first + self.sides - turn)) * cosecant);
            high = high.min((get(simd, support, first + turn) - projected) * cosecant);
        }
        [low, high]
    }

    /// Returns the ends of a body's sixteen sides from `first` on, which their two neighbours decide.
    #[inline(always)]
    fn side_ends<S: Simd>(&self, simd: S, body: usize, first: usize) -> [f32x16<S>; 2] {
        let support = &self.outlines[body].support;
        self.clip(support, first, get(simd, support, first), 1)
    }

    /// Returns the index of the allowed zone with this mask, or else of its bucket. The empty mask has no zone.
    pub(in crate::kernels::zones) fn zone_of(&self, mask: u32) -> Option<usize> {
        if mask == 0 {
            return None;
        }
        let (allowed, buckets) = self.zones.split_at(self.header.allowed as usize);
        if let Ok(index) = allowed.binary_search_by_key(&mask, |zone| zone.bodies) {
            return Some(index);
        }
        // Fibonacci hashing gives sixteen bits, which are scaled to the number of buckets.
        let hash = (mask.wrapping_mul(GOLDEN) >> 16) as usize;
        Some(allowed.len() + ((hash * buckets.len()) >> 16))
    }

    /// Returns the bodies that are drawn at a point inside those of `mask`.
    fn drawn_bodies(&self, mask: u32) -> u32 {
        let whole = self.header.intersections.iter().filter(|&&overlap| mask & overlap == overlap);
        whole.fold(mask & !self.header.hidden, |drawn, overlap| drawn | overlap)
    }

    /// Cuts all sides into pieces, and adds those to the areas and perimeters of the zones.
    #[inline(always)]
    pub(super) fn measure_sides<S: Simd>(&mut self, simd: S) {
        let mut intervals = [Intervals::default(); MAX_BODIES];
        self.pieces.clear();
        for body in 0..self.bodies.len() {
            let mut latest = LatestZones::default();
            for first in (0..self.sides).step_by(LANES) {
                let overlaps = self.clip_all(simd, body, first, &mut intervals);
                self.add_pieces(body, first, &intervals, &overlaps, &mut latest);
            }
        }
    }

    /// Clips the lines of a body's sixteen sides from `first` on to the body itself, and to each body that it meets.
    /// `intervals` receives the parts that are inside each.
    #[inline(always)]
    fn clip_all<S: Simd>(
        &self,
        simd: S,
        body: usize,
        first: usize,
        intervals: &mut [Intervals; MAX_BODIES],
    ) -> Overlaps {
        let half_turn = self.sides / 2;
        let offsets = get(simd, &self.outlines[body].support, first);
        let [start, end] = self.side_ends(simd, body, first);
        intervals[body] = Intervals { low: *start, high: *end };

        let none = u32x16::splat(simd, 0);
        let [mut covering, mut cutting, mut collinear] = [none; 3];
        for other in members(self.outlines[body].meeting) {
            // A line can hit the other body only if it lies between the two sides that are parallel to it.
            let support = &self.outlines[other].support;
            let parallel = get(simd, support, first);
            let hits = offsets.simd_le(parallel) & offsets.simd_gt(-get(simd, support, first + half_turn));
            if !hits.any_true() {
                continue;
            }
            let [low, high] = self.clip(support, first, offsets, half_turn - 1);
            intervals[other] = Intervals { low: *low, high: *high };
            let meets = hits & low.max(start).simd_lt(high.min(end));
            let covers = low.simd_le(start) & high.simd_ge(end);
            let bit = u32x16::splat(simd, 1 << other);
            covering |= (meets & covers).select(bit, none);
            cutting |= (meets & !covers).select(bit, none);
            collinear |= offsets.simd_eq(parallel).select(bit, none);
        }
        Overlaps { covering: *covering, cutting: *cutting, collinear: *collinear }
    }

    /// Cuts a body's sixteen sides from `first` on into pieces, lists those, and adds them to their zones.
    fn add_pieces(
        &mut self,
        body: usize,
        first: usize,
        intervals: &[Intervals; MAX_BODIES],
        overlaps: &Overlaps,
        latest: &mut LatestZones,
    ) {
        for lane in 0..LANES {
            let side = first + lane;
            let normal = self.normal(side);
            let offset = self.outlines[body].support[side];
            let side_end = intervals[body].high[lane];
            let mut start = intervals[body].low[lane];
            while start < side_end {
                // The piece ends where the side next enters or leaves a body.
                let mut end = side_end;
                let mut covering = overlaps.covering[lane];
                for other in members(overlaps.cutting[lane]) {
                    let Intervals { low, high } = &intervals[other];
                    if low[lane] > start {
                        end = end.min(low[lane]);
                    } else if high[lane] > start {
                        end = end.min(high[lane]);
                        covering |= 1 << other;
                    }
                }
                let span = end - start;
                start = end;
                if span < MIN_PIECE_LENGTH {
                    continue;
                }

                // Crossing the piece outward leaves the body, and every other whose outline coincides with it.
                let coinciding = covering & overlaps.collinear[lane];
                let masks = [covering | (1 << body), covering & !coinciding];
                if masks != latest.masks {
                    let [inside, outside] = masks.map(|mask| self.drawn_bodies(mask));
                    let is_drawn = inside != outside;
                    let zones = [inside, outside].map(|mask| self.zone_of(mask).filter(|_| is_drawn));
                    *latest = LatestZones { masks, zones };
                }
                let length = if coinciding == 0 { span } else { span / (1 + coinciding.count_ones()) as f32 };
                // The piece and a zone's witness make a triangle, which counts for the inside and against the outside.
                for (zone, signed_half) in latest.zones.into_iter().zip([0.5, -0.5]) {
                    if let Some(zone) = zone {
                        let height = offset - self.zones[zone].point.dot(normal);
                        self.sums[zone].area += signed_half * length * height;
                        self.sums[zone].perimeter += length;
                    }
                }
                self.pieces.push(Piece { body, side, length, zones: latest.zones });
            }
        }
    }

    /// Adds to each side the forces of the zones' pressures, of roundness and of nesting.
    #[inline(always)]
    pub(super) fn force_sides<S: Simd>(&mut self, simd: S) {
        for piece in &self.pieces {
            let [inside, outside] =
                piece.zones.map(|zone| zone.map_or(0.0, |zone| self.zones[zone].pressure));
            self.outlines[piece.body].force[piece.side] += piece.length * (inside - outside);
        }
        for body in 0..self.bodies.len() {
            self.add_roundness_force(simd, body);
            for outer in members(self.bodies[body].supersets) {
                self.add_nesting_force(simd, body, outer);
            }
        }
    }

    /// A round body has a low isoperimetric ratio, so this adds the derivative of log(perimeter² / area).
    #[inline(always)]
    fn add_roundness_force<S: Simd>(&mut self, simd: S, body: usize) {
        let mut lengths = ZEROS;
        let mut perimeter = f32x16::splat(simd, 0.0);
        let mut area = f32x16::splat(simd, 0.0);
        for k in (0..self.sides).step_by(LANES) {
            let [start, end] = self.side_ends(simd, body, k);
            let length = end - start;
            put(&mut lengths, k, length);
            perimeter += length;
            area += length * get(simd, &self.outlines[body].support, k) * 0.5;
        }

        // Moving any side outward lengthens the perimeter by the same amount, and adds its length to the area.
        let turn = self.normal(1);
        let perimeter_term = 4.0 * (1.0 - turn.x) / turn.y / perimeter.reduce_sum();
        let inverse_area = 1.0 / area.reduce_sum();
        let weight = self.header.schedule.roundness * self.bodies[body].radius;
        let force = &mut self.outlines[body].force;
        for k in (0..self.sides).step_by(LANES) {
            let area_term = get(simd, &lengths, k) * inverse_area;
            put(force, k, get(simd, force, k) - (area_term - perimeter_term) * weight);
        }
    }

    /// Pushes the sides of `inner` away from those of `outer`, which holds it, where they are short of their gap.
    #[inline(always)]
    fn add_nesting_force<S: Simd>(&mut self, simd: S, inner: usize, outer: usize) {
        let schedule = &self.header.schedule;
        let gap =
            schedule.gap.min(MAX_GAP_FRACTION * (self.bodies[outer].radius - self.bodies[inner].radius));
        // The sine of the angle between two sides keeps the sum from growing with their number.
        let weight = schedule.nesting * self.sines[1];
        for k in (0..self.sides).step_by(LANES) {
            let shortfall = get(simd, &self.outlines[inner].support, k) + gap
                - get(simd, &self.outlines[outer].support, k);
            add(&mut self.outlines[inner].force, k, shortfall.max(0.0) * weight);
            add(&mut self.outlines[outer].force, k, shortfall.max(0.0) * -weight);
        }
    }
}
