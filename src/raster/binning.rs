//! Tile culling: scan-converts each hull into the tiles that it touches, with the edges that come near each.

use std::ops::Range;

use glam::{DMat2, DVec2};

use super::{Camera, Drawing, Gradient, Image, Shape};
use crate::Result;
use crate::error::require;
use crate::exact::polygon::{edges, hull};
use crate::kernels::raster::{Block, Edge, Layer, Strip, TILE, Tile};
use crate::kernels::raster_backward::Shares;

/// In pixels. Farther out, f64 no longer places an edge to a small part of a pixel.
const FARTHEST: f64 = 1e12;
/// A hull of more corners than this is thinned to corners [`LEAST_STEP`] pixels apart, to bound the lists.
const MANY_CORNERS: usize = 1024;
const LEAST_STEP: f64 = 0.02;
/// From the middle of a tile to its outermost pixel centres.
const HALF_SPAN: f64 = (TILE - 1) as f64 / 2.0;

/// An edge of a hull, in pixels.
struct Side {
    from: DVec2,
    to: DVec2,
    tangent: DVec2,
    /// The shape's vertex at `from`.
    vertex: usize,
}

/// A shape's hull in pixels.
pub struct Outline {
    sides: Vec<Side>,
    top: f64,
    bottom: f64,
}

impl Outline {
    pub fn new(shape: &Shape, camera: &Camera, matrix: DMat2) -> Result<Self> {
        shape.check()?;
        let mut corners = hull(&shape.vertices);
        // The camera flips y, and the kernels want the outside on the right of each edge.
        corners.reverse();
        if corners.len() > MANY_CORNERS {
            corners.dedup_by(|a, b| DVec2::from(*a).distance(DVec2::from(*b)) * camera.scale() < LEAST_STEP);
        }
        if corners.len() == 1 {
            corners.push(corners[0]);
        }
        let find = finder(&shape.vertices);
        let side = |(k, [a, b]): (usize, [[f64; 2]; 2])| {
            // A point is two edges of no length, back to back.
            let fallback = if k == 0 { DVec2::X } else { DVec2::NEG_X };
            let step = DVec2::from(b) - DVec2::from(a);
            let tangent = (matrix * (step / step.abs().max_element())).normalize_or(fallback);
            Side { from: camera.place(matrix, a), to: camera.place(matrix, b), tangent, vertex: find(a) }
        };
        let sides: Vec<Side> = edges(&corners).enumerate().map(side).collect();
        require!(
            sides.iter().all(|side| side.from.abs().cmplt(DVec2::splat(FARTHEST)).all()),
            "it lies too far outside the frame to be drawn"
        );
        let (top, bottom) = sides
            .iter()
            .fold((FARTHEST, -FARTHEST), |(top, bottom), s| (s.from.y.min(top), s.from.y.max(bottom)));
        Ok(Self { sides, top, bottom })
    }
}

/// Finds the first position of a point among `vertices`.
fn finder(vertices: &[[f64; 2]]) -> impl Fn([f64; 2]) -> usize {
    let mut order: Vec<usize> = if vertices.len() > 32 { (0..vertices.len()).collect() } else { Vec::new() };
    order.sort_by(|&a, &b| crate::exact::predicates::lexicographic(&vertices[a], &vertices[b]));
    move |point| match order.is_empty() {
        true => vertices.iter().position(|vertex| *vertex == point).unwrap_or(0),
        false => order[order.partition_point(|&k| vertices[k] < point)],
    }
}

impl Side {
    /// The least and greatest x of the part within `reach` of the height `y`.
    fn span(&self, y: f64, reach: f64) -> Option<[f64; 2]> {
        let (upper, lower) =
            if self.from.y <= self.to.y { (self.from, self.to) } else { (self.to, self.from) };
        if lower.y < y - reach || upper.y > y + reach {
            return None;
        }
        let x_at = |y: f64| upper.x + (lower.x - upper.x) * ((y - upper.y) / (lower.y - upper.y));
        let a = if upper.y < y - reach { x_at(y - reach) } else { upper.x };
        let b = if lower.y > y + reach { x_at(y + reach) } else { lower.x };
        Some(if a < b { [a, b] } else { [b, a] })
    }

    /// Relative to the middle of a tile, where f32 is precise however large the image.
    fn seen_from(&self, middle: DVec2, corner: usize) -> Edge {
        let (normal, from) = (-self.tangent.perp(), self.from - middle);
        let low = self.tangent.dot(from) as f32;
        let high = (self.tangent.dot(self.to - middle) as f32).max(low);
        Edge {
            normal: normal.as_vec2().into(),
            support: normal.dot(from) as f32,
            low,
            high,
            corner: corner as u32,
        }
    }
}

/// Some rows of tiles of one drawing, ready for the kernels.
#[derive(Default)]
pub struct Binned {
    pub strip: Strip,
    /// The column and row of each tile's first pixel.
    origins: Vec<[usize; 2]>,
}

/// The edges of one shape that come near a row of tiles, and the tiles that they enclose.
struct Crossing {
    shape: usize,
    columns: Range<usize>,
    near: Range<usize>,
}

impl Binned {
    pub fn new(
        drawing: &Drawing,
        outlines: &[Outline],
        rows: Range<usize>,
        width: u32,
        softness: f32,
    ) -> Self {
        let reach = HALF_SPAN + f64::from(softness);
        let middle = |tile: usize| (tile as f64 + 0.5) * TILE as f64;
        // The first tile whose middle lies past x.
        let past = |x: f64| ((x / TILE as f64 + 0.5) as usize).min((width as usize).div_ceil(TILE));
        let (mut binned, mut crossings, mut near) = (Self::default(), Vec::new(), Vec::new());
        for row in rows {
            let y = middle(row);
            crossings.clear();
            near.clear();
            for (shape, outline) in outlines.iter().enumerate() {
                if outline.bottom < y - reach || outline.top > y + reach {
                    continue;
                }
                let first = near.len();
                near.extend(outline.sides.iter().enumerate().filter_map(|(corner, side)| {
                    side.span(y, reach).map(|[low, high]| (corner, past(low - reach)..past(high + reach)))
                }));
                let columns = union(near[first..].iter().map(|(_, columns)| columns));
                crossings.push(Crossing { shape, columns, near: first..near.len() });
            }
            for column in union(crossings.iter().map(|crossing| &crossing.columns)) {
                let (strip, centre) = (&mut binned.strip, DVec2::new(middle(column), y));
                let bottom = strip.layers.len();
                for crossing in crossings.iter().filter(|crossing| crossing.columns.contains(&column)) {
                    let (first, sides) = (strip.edges.len(), &outlines[crossing.shape].sides);
                    let close =
                        near[crossing.near.clone()].iter().filter(|(_, columns)| columns.contains(&column));
                    strip.edges.extend(close.map(|&(corner, _)| sides[corner].seen_from(centre, corner)));
                    strip.layers.push(layer(drawing, crossing.shape, first..strip.edges.len()));
                }
                if strip.layers.len() > bottom {
                    strip.tiles.push(Tile { first: bottom as u32, end: strip.layers.len() as u32 });
                    binned.origins.push([column * TILE, row * TILE]);
                }
            }
        }
        binned
    }

    /// Calls `visit` with each tile, each row of it, and the positions of that row's pixels in the image.
    #[inline(always)]
    fn for_rows(&self, image: [u32; 2], mut visit: impl FnMut(usize, usize, Range<usize>)) {
        let [width, height] = image.map(|side| side as usize);
        for (tile, &[x, y]) in self.origins.iter().enumerate() {
            for row in 0..TILE.min(height - y) {
                let start = (y + row) * width + x;
                visit(tile, row * TILE, start..start + TILE.min(width - x));
            }
        }
    }

    /// Adds the tiles' pixels to the image.
    pub fn scatter(&self, blocks: &[Block], image: &mut Image) {
        self.for_rows([image.width, image.height], |tile, lane, pixels| {
            for (pixel, lane) in image.pixels[pixels].iter_mut().zip(lane..) {
                (0..3).for_each(|c| pixel[c] += blocks[tile][c][lane]);
            }
        });
    }

    /// For each pixel of the tiles, `join` of the tile, channel and lane, and the image's value there.
    /// Lanes outside the image are zero.
    pub fn gather(&self, image: &Image, join: impl Fn([usize; 3], f32) -> f32) -> Vec<Block> {
        let mut blocks: Vec<Block> = bytemuck::zeroed_vec(self.origins.len());
        self.for_rows([image.width, image.height], |tile, lane, pixels| {
            for (pixel, lane) in image.pixels[pixels].iter().zip(lane..) {
                (0..3).for_each(|c| blocks[tile][c][lane] = join([tile, c, lane], pixel[c]));
            }
        });
        blocks
    }

    /// Adds the tiles' shares to the gradients, in the order of the tiles. Vertices are in pixels.
    pub fn reduce(&self, shares: &Shares, outlines: &[Outline], gradients: &mut [Gradient]) {
        for (layer, paint) in self.strip.layers.iter().zip(&shares.paints) {
            let (gradient, sides) =
                (&mut gradients[layer.shape as usize], &outlines[layer.shape as usize].sides);
            (0..3).for_each(|c| gradient.colour[c] += paint[c]);
            gradient.opacity += paint[3];
            for (edge, pull) in self.strip.edges[layer.edges()].iter().zip(&shares.pulls[layer.edges()]) {
                let corner = edge.corner as usize;
                let (from, to) = (sides[corner].vertex, sides.get(corner + 1).unwrap_or(&sides[0]).vertex);
                for axis in 0..2 {
                    gradient.vertices[from][axis] += f64::from(pull[axis] - pull[2 + axis]);
                    gradient.vertices[to][axis] += f64::from(pull[2 + axis]);
                }
            }
        }
    }
}

fn union<'a>(ranges: impl Iterator<Item = &'a Range<usize>>) -> Range<usize> {
    ranges.cloned().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

fn layer(drawing: &Drawing, shape: usize, edges: Range<usize>) -> Layer {
    let Shape { colour, opacity, .. } = drawing.shapes[shape];
    let colour = std::array::from_fn(|c| colour[c] - drawing.background[c]);
    Layer {
        colour,
        opacity,
        first: edges.start as u32,
        end: edges.end as u32,
        shape: shape as u32,
        unused: 0,
    }
}
