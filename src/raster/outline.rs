//! The hulls of a drawing's shapes, in pixels.

use std::ops::Range;

use glam::{DMat2, DVec2};
use separoid_core::exact::polygon::{edges, hull_by};
use separoid_core::require;
use separoid_core::scene::Point;

use super::{Camera, Drawing, Shape};
use crate::Result;
use crate::kernels::raster::Edge;

/// In pixels. Farther out, f64 no longer places an edge to a small part of a pixel.
const FARTHEST: f64 = 1e12;
/// A hull of more corners than this is thinned to corners [`LEAST_STEP`] pixels apart, to bound the lists.
const MANY_CORNERS: usize = 1024;
const LEAST_STEP: f64 = 0.02;
/// The sides that are binned together, one in each lane of a vector.
pub const CHAIN: usize = 8;

/// An edge of a hull.
#[derive(Clone, Copy)]
pub struct Side {
    pub tangent: DVec2,
    /// The hull's support value along the side's normal.
    support: f64,
    /// Where the side starts and ends, along its tangent.
    pub low: f64,
    pub high: f64,
    /// The shape's vertices at its start and end.
    pub ends: [u32; 2],
}

impl Side {
    pub fn normal(&self) -> DVec2 {
        -self.tangent.perp()
    }

    /// Relative to the middle of a tile, where f32 is precise however large the image.
    #[inline(always)]
    pub fn seen_from(&self, middle: DVec2, side: usize) -> Edge {
        let (normal, along) = (self.normal(), self.tangent.dot(middle));
        Edge {
            normal: normal.as_vec2().into(),
            support: (self.support - normal.dot(middle)) as f32,
            low: (self.low - along) as f32,
            high: (self.high - along) as f32,
            side: side as u32,
        }
    }
}

/// Up to [`CHAIN`] sides in a row, each from its upper end to its lower. Spare lanes lie below every image.
pub struct Chain {
    pub sides: Range<usize>,
    pub x: [f64; CHAIN],
    pub top: [f64; CHAIN],
    pub bottom: [f64; CHAIN],
    /// How far right the lower end is of the upper.
    pub run: [f64; CHAIN],
    /// The least and greatest y of them all.
    pub heights: [f64; 2],
}

/// The outlines of all shapes of one drawing.
pub struct Outlines {
    pub sides: Vec<Side>,
    pub chains: Vec<Chain>,
    /// The chains of each shape.
    pub shapes: Vec<Range<usize>>,
}

/// A vertex with its position in its shape.
type Numbered = (Point, u32);

impl Outlines {
    /// An error names the shape.
    pub fn new(drawing: &Drawing, camera: &Camera) -> Result<Self> {
        require!(drawing.background.iter().all(|c| c.is_finite()), "the background is not finite");
        let count = drawing.shapes.len();
        let (sides, chains) = (Vec::with_capacity(CHAIN * count), Vec::with_capacity(count));
        let mut outlines = Self { sides, chains, shapes: Vec::with_capacity(count) };
        let (matrix, mut scratch) = (camera.matrix(), [(); 2].map(|()| Vec::with_capacity(2 * CHAIN)));
        for (k, shape) in drawing.shapes.iter().enumerate() {
            outlines.add(shape, camera, matrix, &mut scratch).map_err(|e| e.at(format_args!("shape {k}")))?;
        }
        Ok(outlines)
    }

    fn add(
        &mut self,
        shape: &Shape,
        camera: &Camera,
        matrix: DMat2,
        scratch: &mut [Vec<Numbered>; 2],
    ) -> Result<()> {
        shape.check()?;
        let [points, corners] = scratch;
        points.clear();
        points.extend(shape.vertices.iter().copied().zip(0..));
        hull_by(points, |point| point.0, corners);
        // The camera flips y, and the kernels want the outside on the right of each edge.
        corners.reverse();
        if corners.len() > MANY_CORNERS {
            corners
                .dedup_by(|a, b| DVec2::from(a.0).distance(DVec2::from(b.0)) * camera.scale() < LEAST_STEP);
        }
        if corners.len() == 1 {
            corners.push(corners[0]);
        }
        let first = self.chains.len();
        for (k, [(a, start), (b, end)]) in edges(corners).enumerate() {
            let (from, to) = (camera.place(matrix, a), camera.place(matrix, b));
            require!(
                from.abs().cmplt(DVec2::splat(FARTHEST)).all(),
                "it lies too far outside the frame to be drawn"
            );
            // A point is two edges of no length, back to back.
            let fallback = if k == 0 { DVec2::X } else { DVec2::NEG_X };
            let step = DVec2::from(b) - DVec2::from(a);
            let tangent = (matrix * (step / step.abs().max_element())).normalize_or(fallback);
            let (support, low) = (-tangent.perp().dot(from), tangent.dot(from));
            self.sides.push(Side {
                tangent,
                support,
                low,
                high: tangent.dot(to).max(low),
                ends: [start, end],
            });
            if k % CHAIN == 0 {
                let (sides, nowhere) = (self.sides.len() - 1..0, [FARTHEST; CHAIN]);
                let heights = [FARTHEST, -FARTHEST];
                self.chains.push(Chain {
                    sides,
                    x: nowhere,
                    top: nowhere,
                    bottom: nowhere,
                    run: nowhere,
                    heights,
                });
            }
            let (chain, lane) = (&mut self.chains[first + k / CHAIN], k % CHAIN);
            let [upper, lower] = [[from, to], [to, from]][usize::from(from.y > to.y)];
            (chain.x[lane], chain.run[lane]) = (upper.x, lower.x - upper.x);
            (chain.top[lane], chain.bottom[lane]) = (upper.y, lower.y);
            chain.heights = [chain.heights[0].min(upper.y), chain.heights[1].max(lower.y)];
            chain.sides.end = self.sides.len();
        }
        self.shapes.push(first..self.chains.len());
        Ok(())
    }
}
