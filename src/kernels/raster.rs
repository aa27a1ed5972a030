//! What the rasteriser's kernels share: the lists that they walk, and the twin of `raster.wgsl`.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use wide::f32x16;

use crate::Result;
use crate::compute::{Buffer, Gpu, MAX_BINDING};

/// Pixels along the side of a tile.
pub const TILE: usize = 4;
pub(super) const THREADS: usize = 64;
pub(super) const SKIN: f32 = 1e-5;
/// Layers and edges in one tile on the device. The backward kernel walks them three times, and lavapipe's
/// cap of 65,535 loop iterations is shared by up to 16 lanes.
const MOST_IN_TILE: usize = 1024;
/// Layers and edges in one submission; none of them takes more room in a buffer than a [`Block`].
const MOST_IN_SUBMISSION: usize = MAX_BINDING / size_of::<Block>();

/// The red, green and blue planes of a tile, each row by row.
pub type Block = [[f32; TILE * TILE]; 3];

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Settings {
    pub tiles: u32,
    pub softness: f32,
}

/// A range of layers, from the bottom up.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Tile {
    pub first: u32,
    pub end: u32,
}

/// One shape in one tile, with the range of its edges that come near.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Layer {
    pub colour: [f32; 3],
    pub opacity: f32,
    pub first: u32,
    pub end: u32,
    pub shape: u32,
    pub unused: u32,
}

/// An edge in the coordinates of one tile. It starts at the hull's corner number `corner`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Edge {
    pub normal: [f32; 2],
    pub support: f32,
    pub low: f32,
    pub high: f32,
    pub corner: u32,
}

impl Tile {
    pub fn layers(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

impl Layer {
    pub fn edges(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// The covered tiles of a strip of one image.
#[derive(Default)]
pub struct Strip {
    pub tiles: Vec<Tile>,
    pub layers: Vec<Layer>,
    pub edges: Vec<Edge>,
}

impl Strip {
    fn load(&self) -> usize {
        self.layers.len() + self.edges.len()
    }

    fn suits_device(&self) -> bool {
        let load =
            |tile: &Tile| self.layers[tile.layers()].iter().map(|l| 1 + l.edges().len()).sum::<usize>();
        !self.tiles.is_empty()
            && self.load() <= MOST_IN_SUBMISSION
            && (self.load() <= MOST_IN_TILE || self.tiles.iter().all(|tile| load(tile) <= MOST_IN_TILE))
    }
}

/// Groups the numbers of the strips into submissions. A strip too crowded for the device is in none, and
/// is left to the twin.
pub(super) fn submissions(strips: &[&Strip]) -> Vec<Vec<usize>> {
    let (mut groups, mut room) = (Vec::<Vec<usize>>::new(), 0);
    for (number, strip) in strips.iter().enumerate().filter(|(_, strip)| strip.suits_device()) {
        match groups.last_mut().filter(|_| strip.load() <= room) {
            Some(group) => group.push(number),
            None => {
                groups.push(vec![number]);
                room = MOST_IN_SUBMISSION;
            }
        }
        room -= strip.load();
    }
    groups
}

/// Strips laid end to end on the device.
pub(super) struct Uploaded {
    /// The settings, tiles, layers and edges.
    pub buffers: [Buffer; 4],
    pub tiles: usize,
    pub layers: usize,
    pub edges: usize,
}

impl Uploaded {
    pub fn new<'a>(gpu: &Gpu, strips: impl Iterator<Item = &'a Strip>, softness: f32) -> Result<Self> {
        let mut all = Strip::default();
        for strip in strips {
            let (layers, edges) = (all.layers.len() as u32, all.edges.len() as u32);
            all.tiles
                .extend(strip.tiles.iter().map(|t| Tile { first: t.first + layers, end: t.end + layers }));
            all.layers.extend(strip.layers.iter().map(|l| Layer {
                first: l.first + edges,
                end: l.end + edges,
                ..*l
            }));
            all.edges.extend_from_slice(&strip.edges);
        }
        let settings = gpu.upload(&[Settings { tiles: all.tiles.len() as u32, softness }])?;
        let buffers = [settings, gpu.upload(&all.tiles)?, gpu.upload(&all.layers)?, gpu.upload(&all.edges)?];
        Ok(Self { buffers, tiles: all.tiles.len(), layers: all.layers.len(), edges: all.edges.len() })
    }
}

/// One number for each pixel of a tile.
pub(super) type Lanes = f32x16;

const X: Lanes = Lanes::from_array([
    -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5,
]);
const Y: Lanes = Lanes::from_array([
    -1.5, -1.5, -1.5, -1.5, -0.5, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5, 0.5, 1.5, 1.5, 1.5, 1.5,
]);

pub(super) struct Probe {
    pub excess: Lanes,
    pub foot: Lanes,
    pub past: Lanes,
}

#[inline(always)]
pub(super) fn probe(edge: &Edge) -> Probe {
    let [x, y] = edge.normal;
    let along = Y * x - X * y;
    let foot = along.fast_max(Lanes::splat(edge.low)).fast_min(Lanes::splat(edge.high));
    Probe { excess: X * x + (Y * y - edge.support), foot, past: along - foot }
}

pub(super) struct Nearest {
    pub excess: Lanes,
    pub square: Lanes,
    /// The position of the nearest edge in the layer's list.
    pub edge: Lanes,
}

#[inline(always)]
pub(super) fn nearest(edges: &[Edge]) -> Nearest {
    let mut best = Nearest { excess: Lanes::splat(-1e9), square: Lanes::splat(1e18), edge: Lanes::ZERO };
    for (index, edge) in edges.iter().enumerate() {
        let seen = probe(edge);
        let square = seen.excess * seen.excess + seen.past * seen.past;
        best = Nearest {
            excess: best.excess.fast_max(seen.excess),
            square: best.square.fast_min(square),
            edge: square.simd_lt(best.square).select(Lanes::splat(index as f32), best.edge),
        };
    }
    best
}

#[inline(always)]
pub(super) fn ramp(nearest: &Nearest, softness: f32) -> Lanes {
    let distance = nearest.excess.simd_lt(Lanes::splat(-SKIN)).select(nearest.excess, nearest.square.sqrt());
    (0.5 - distance * (0.5 / softness)).fast_max(Lanes::ZERO).fast_min(Lanes::ONE)
}

#[inline(always)]
pub(super) fn coverage(t: Lanes) -> Lanes {
    t * t * (3.0 - t * 2.0)
}

#[test]
fn structs_match_the_shader() {
    use crate::compute::assert_layout;
    for kernel in [&super::raster_forward::KERNEL, &super::raster_backward::KERNEL] {
        assert_layout!(kernel, Settings { tiles, softness });
        assert_layout!(kernel, Tile { first, end });
        assert_layout!(kernel, Layer { colour, opacity, first, end, shape, unused });
        assert_layout!(kernel, Edge { normal, support, low, high, corner });
    }
}
