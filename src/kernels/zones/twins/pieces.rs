//! The twin of `pieces.wgsl`. It lists the pieces, where the shader finds them twice.

use super::super::{BODIES, GOLDEN, SHORTEST, WIDEST_GAP, members};
use super::{LANES, Row, Twin, get, put};
use crate::simd::*;

pub struct Piece {
    body: usize,
    side: usize,
    length: f32,
    /// The zones inside it and outside.
    zones: [Option<usize>; 2],
}

impl Twin {
    /// The stretches inside a body of sixteen lines from normal `k` on. Only the `turns` sides either way count.
    #[inline(always)]
    fn clip<S: Simd>(&self, support: &Row, k: usize, offsets: f32x16<S>, turns: usize) -> [f32x16<S>; 2] {
        let simd = offsets.simd;
        let (mut low, mut high) = (f32x16::splat(simd, f32::MIN), f32x16::splat(simd, f32::MAX));
        for turn in 1..=turns {
            let (along, cosecant) = (offsets * self.normals[0][turn], self.cosecants[turn]);
            low = low.max((along - get(simd, support, k + self.sides - turn)) * cosecant);
            high = high.min((get(simd, support, k + turn) - along) * cosecant);
        }
        [low, high]
    }

    pub(in super::super) fn zone_of(&self, mask: u32) -> Option<usize> {
        let allowed = self.header.allowed as usize;
        let bucket =
            || allowed + (((mask.wrapping_mul(GOLDEN) >> 16) as usize * (self.zones.len() - allowed)) >> 16);
        (mask != 0).then(|| {
            self.zones[..allowed].binary_search_by_key(&mask, |zone| zone.bodies).unwrap_or_else(|_| bucket())
        })
    }

    #[inline(always)]
    pub(super) fn measure_sides<S: Simd>(&mut self, simd: S) {
        let (half, mut stretches) = (self.sides / 2, [[[0.0; LANES]; 2]; BODIES as usize]);
        self.pieces.clear();
        for body in 0..self.bodies.len() {
            let mut last = ([0; 2], [None; 2]);
            for k in (0..self.sides).step_by(LANES) {
                let offsets = get(simd, &self.outlines[body].support, k);
                let [start, end] = self.clip(&self.outlines[body].support, k, offsets, 1);
                stretches[body] = [*start, *end];
                let none = u32x16::splat(simd, 0);
                let (mut covering, mut cutting, mut along) = (none, none, none);
                for other in members(self.outlines[body].meeting) {
                    let support = &self.outlines[other].support;
                    let hits = offsets.simd_le(get(simd, support, k))
                        & offsets.simd_gt(-get(simd, support, k + half));
                    if hits.any_true() {
                        let [low, high] = self.clip(support, k, offsets, half - 1);
                        stretches[other] = [*low, *high];
                        let meets = hits & low.max(start).simd_lt(high.min(end));
                        let (covers, bit) =
                            (low.simd_le(start) & high.simd_ge(end), u32x16::splat(simd, 1 << other));
                        covering |= (meets & covers).select(bit, none);
                        cutting |= (meets & !covers).select(bit, none);
                        along |= offsets.simd_eq(get(simd, support, k)).select(bit, none);
                    }
                }
                self.add_pieces(body, k, &stretches, &[*covering, *cutting, *along], &mut last);
            }
        }
    }

    /// Cuts sixteen sides from `k` on into pieces. `last` holds the latest masks and their zones.
    fn add_pieces(
        &mut self,
        body: usize,
        k: usize,
        stretches: &[[Lanes; 2]; BODIES as usize],
        [covering, cutting, along]: &[[u32; LANES]; 3],
        last: &mut ([u32; 2], [Option<usize>; 2]),
    ) {
        for lane in 0..LANES {
            let (side, stretch) =
                (k + lane, |body: usize| [stretches[body][0][lane], stretches[body][1][lane]]);
            let ([mut start, finish], normal, offset) =
                (stretch(body), self.normal(side), self.outlines[body].support[side]);
            while start < finish {
                let (mut end, mut over) = (finish, covering[lane]);
                for other in members(cutting[lane]) {
                    match stretch(other) {
                        [low, _] if low > start => end = end.min(low),
                        [_, high] if high > start => (end, over) = (end.min(high), over | 1 << other),
                        _ => {}
                    }
                }
                let (span, along) = (end - std::mem::replace(&mut start, end), over & along[lane]);
                if span < SHORTEST {
                    continue;
                }
                let masks = [over | 1 << body, over & !along];
                if masks != last.0 {
                    *last = (masks, masks.map(|mask| self.zone_of(mask)));
                }
                let length = if along == 0 { span } else { span / (1 + along.count_ones()) as f32 };
                for (zone, way) in last.1.into_iter().zip([0.5, -0.5]) {
                    if let Some(zone) = zone {
                        self.sums[zone].area += way * length * (offset - self.zones[zone].point.dot(normal));
                        self.sums[zone].perimeter += length;
                    }
                }
                self.pieces.push(Piece { body, side, length, zones: last.1 });
            }
        }
    }

    #[inline(always)]
    pub(super) fn force_sides<S: Simd>(&mut self, simd: S) {
        let (sides, turn, schedule) = (self.sides, self.normal(1), self.header.schedule);
        for piece in &self.pieces {
            let [inside, outside] =
                piece.zones.map(|zone| zone.map_or(0.0, |zone| self.zones[zone].pressure));
            self.outlines[piece.body].force[piece.side] += piece.length * (inside - outside);
        }
        for (index, body) in self.bodies.iter().enumerate() {
            let (mut lengths, mut perimeter, mut area) =
                (super::ZEROS, f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
            for k in (0..sides).step_by(LANES) {
                let offsets = get(simd, &self.outlines[index].support, k);
                let [start, end] = self.clip(&self.outlines[index].support, k, offsets, 1);
                put(&mut lengths, k, end - start);
                perimeter += end - start;
                area += (end - start) * offsets * 0.5;
            }
            let weight = schedule.roundness * body.radius;
            let (inward, outward) =
                (4.0 * (1.0 - turn.x) / turn.y / perimeter.reduce_sum(), 1.0 / area.reduce_sum());
            for k in (0..sides).step_by(LANES) {
                let force = &mut self.outlines[index].force;
                put(force, k, get(simd, force, k) - (get(simd, &lengths, k) * outward - inward) * weight);
            }
            for outer in members(body.supersets) {
                let gap = schedule.gap.min(WIDEST_GAP * (self.bodies[outer].radius - body.radius));
                for k in (0..sides).step_by(LANES) {
                    let crowding = get(simd, &self.outlines[index].support, k) + gap
                        - get(simd, &self.outlines[outer].support, k);
                    for (pushed, way) in [(index, 1.0), (outer, -1.0)] {
                        let force = &mut self.outlines[pushed].force;
                        put(
                            force,
                            k,
                            get(simd, force, k) + crowding.max(0.0) * (way * schedule.nesting * turn.y),
                        );
                    }
                }
            }
        }
    }
}
