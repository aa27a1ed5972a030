//! What the rasteriser's kernels share: the lists that they walk, and the twin of `raster.wgsl`.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::compute::trace::{self, Phase};
use crate::compute::{Buffer, Gpu, MAX_BINDING};
use crate::simd::*;
use crate::{Device, Result};

/// Pixels along the side of a tile.
pub const TILE: usize = 4;
pub(super) const THREADS: usize = 64;
/// The profile's name for the twin's part in what a device draws.
pub(super) const PLAIN_TILES: &str = "plain tiles";
/// In pixels: lengths below this are rounding.
pub const SKIN: f32 = 1e-5;
/// Layers and edges in one tile on the device. The backward kernel walks them three times, and lavapipe's
/// cap of 65,535 loop iterations is shared by up to 16 lanes.
const MOST_IN_TILE: usize = 1024;
/// Layers and edges in one submission; none of them takes more room in a buffer than a [`Block`].
const MOST_IN_SUBMISSION: usize = MAX_BINDING / size_of::<Block>();

/// The pixels of a tile as an image holds them: row by row, red, green and blue.
pub type Block = [[[f32; 3]; TILE]; TILE];

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Settings {
    pub tiles: u32,
    pub softness: f32,
}

/// The two ends of a tile's stack of layers, and on the device the position of its [`Block`].
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Tile {
    pub bottom: u32,
    pub top: u32,
    pub block: u32,
}

/// One shape in one tile: the range of its edges that come near, and its neighbours in the tile's stack.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Layer {
    pub first: u32,
    pub end: u32,
    pub paint: u32,
    pub above: u32,
    pub below: u32,
}

/// A side of a hull in the coordinates of one tile.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Edge {
    pub normal: [f32; 2],
    pub support: f32,
    pub low: f32,
    pub high: f32,
    /// Numbered within the strip.
    pub side: u32,
}

impl Layer {
    pub fn edges(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// The covered tiles of some rows of one image.
#[derive(Default)]
pub struct Strip {
    pub tiles: Vec<Tile>,
    /// The first so many tiles have edges. The rest are of one colour, and always stay with the twin: it draws
    /// one in less time than a copy to or from the device takes.
    pub edged: usize,
    pub layers: Vec<Layer>,
    pub edges: Vec<Edge>,
    /// For each shape, its colour less the background, and its opacity.
    pub paints: Vec<[f32; 4]>,
    /// How many sides the edges come from.
    pub sides: usize,
}

impl Strip {
    /// The layers of a tile, from the bottom up.
    #[inline(always)]
    pub fn stack(&self, tile: Tile) -> impl Iterator<Item = &Layer> {
        let above = move |&at: &u32| (at != tile.top).then(|| self.layers[at as usize].above);
        std::iter::successors(Some(tile.bottom), above).map(|at| &self.layers[at as usize])
    }

    fn load(&self) -> usize {
        self.layers.len() + self.edges.len()
    }

    /// For each edged tile, a class of tiles whose loops are about as long. `None` unless the strip suits the device.
    fn classes(&self) -> Option<Vec<u8>> {
        let class = |&tile: &Tile| {
            let (layers, edges) =
                self.stack(tile).fold((0, 0), |sum, layer| (sum.0 + 1, sum.1 + layer.edges().len()));
            (layers + edges <= MOST_IN_TILE).then(|| (16 * layers.min(15) + edges.min(15)) as u8)
        };
        let fits = self.edged > 0 && self.load() <= MOST_IN_SUBMISSION;
        fits.then(|| self.tiles[..self.edged].iter().map(class).collect())?
    }
}

/// The tiles by class, the heaviest first. Threads that run in step then finish together.
fn sorted(tiles: &[Tile], classes: &[u8]) -> Vec<Tile> {
    let (mut ends, mut end) = ([0; 256], 0);
    classes.iter().for_each(|&class| ends[usize::from(class)] += 1);
    for count in ends.iter_mut().rev() {
        end += *count;
        *count = end;
    }
    let mut sorted = bytemuck::zeroed_vec(tiles.len());
    for (&tile, &class) in tiles.iter().zip(classes).rev() {
        ends[usize::from(class)] -= 1;
        sorted[ends[usize::from(class)]] = tile;
    }
    sorted
}

/// Strips laid end to end on the device.
pub(super) struct Submission {
    /// The strips' numbers.
    pub members: Vec<usize>,
    /// The settings, tiles, layers, edges and paints.
    pub buffers: [Buffer; 5],
    pub tiles: usize,
    pub layers: usize,
    pub edges: usize,
}

impl Submission {
    fn new(gpu: &Gpu, strips: &[Strip], members: &[(usize, Vec<u8>)], softness: f32) -> Result<Self> {
        let classes: Vec<u8> = members.iter().flat_map(|member| &member.1).copied().collect();
        let members: Vec<usize> = members.iter().map(|member| member.0).collect();
        let chosen = || members.iter().map(|&number| &strips[number]);
        let mut all = Strip::default();
        all.layers.reserve(chosen().map(|strip| strip.layers.len()).sum());
        all.edges.reserve(chosen().map(|strip| strip.edges.len()).sum());
        trace::span(Phase::Host, "join lists", members.len() as u64, || {
            for strip in chosen() {
                let [tiles, layers, edges, paints] =
                    [all.tiles.len(), all.layers.len(), all.edges.len(), all.paints.len()].map(|n| n as u32);
                all.tiles.extend(strip.tiles[..strip.edged].iter().zip(tiles..).map(|(t, block)| Tile {
                    bottom: t.bottom + layers,
                    top: t.top + layers,
                    block,
                }));
                all.layers.extend(strip.layers.iter().map(|layer| Layer {
                    first: layer.first + edges,
                    end: layer.end + edges,
                    paint: layer.paint + paints,
                    above: layer.above + layers,
                    below: layer.below + layers,
                }));
                all.edges.extend_from_slice(&strip.edges);
                all.paints.extend_from_slice(&strip.paints);
            }
            all.tiles = sorted(&all.tiles, &classes);
        });
        let buffers = [
            gpu.upload(&[Settings { tiles: all.tiles.len() as u32, softness }])?,
            gpu.upload(&all.tiles)?,
            gpu.upload(&all.layers)?,
            gpu.upload(&all.edges)?,
            gpu.upload(&all.paints)?,
        ];
        Ok(Self {
            members,
            buffers,
            tiles: all.tiles.len(),
            layers: all.layers.len(),
            edges: all.edges.len(),
        })
    }
}

/// Strips where their kernels will run. They are uploaded once, for both passes.
pub struct Lists {
    pub strips: Vec<Strip>,
    pub(super) device: Device,
    pub(super) softness: f32,
    /// A strip too crowded for the device is in none, and is left to the twin.
    pub(super) submissions: Vec<Submission>,
}

impl Lists {
    pub fn new(device: &Device, strips: Vec<Strip>, softness: f32) -> Result<Self> {
        let upload = |gpu: &Gpu| {
            let suited: Vec<_> = (0..strips.len()).filter_map(|k| Some((k, strips[k].classes()?))).collect();
            let runs =
                super::objective::runs(suited.iter().map(|(k, _)| strips[*k].load()), MOST_IN_SUBMISSION);
            runs.into_iter().map(|run| Submission::new(gpu, &strips, &suited[run], softness)).collect()
        };
        let submissions = device.on_gpu(upload)?.unwrap_or_default();
        Ok(Self { strips, device: device.clone(), softness, submissions })
    }
}

/// The centres of a tile's pixels, from its middle.
const X: Lanes = [-1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5, -1.5, -0.5, 0.5, 1.5];
const Y: Lanes = [-1.5, -1.5, -1.5, -1.5, -0.5, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5, 0.5, 1.5, 1.5, 1.5, 1.5];

pub(super) struct Probe<S: Simd> {
    pub excess: f32x16<S>,
    pub foot: f32x16<S>,
    pub past: f32x16<S>,
}

#[inline(always)]
pub(super) fn probe<S: Simd>(simd: S, edge: &Edge) -> Probe<S> {
    let ([x, y], across, down) = (edge.normal, load(simd, &X), load(simd, &Y));
    let along = down * x - across * y;
    let foot = along.max(edge.low).min(edge.high);
    Probe { excess: across * x + (down * y - edge.support), foot, past: along - foot }
}

#[derive(Clone, Copy)]
pub(super) struct Nearest<S: Simd> {
    pub excess: f32x16<S>,
    pub square: f32x16<S>,
    /// The side of the nearest edge.
    pub side: u32x16<S>,
}

#[inline(always)]
pub(super) fn nearest<S: Simd>(simd: S, edges: &[Edge]) -> Nearest<S> {
    let (excess, square) = (f32x16::splat(simd, -1e9), f32x16::splat(simd, 1e18));
    let mut best = Nearest { excess, square, side: u32x16::splat(simd, 0) };
    for edge in edges {
        let seen = probe(simd, edge);
        let square = seen.excess * seen.excess + seen.past * seen.past;
        best = Nearest {
            excess: best.excess.max(seen.excess),
            square: best.square.min(square),
            side: square.simd_lt(best.square).select(u32x16::splat(simd, edge.side), best.side),
        };
    }
    best
}

#[inline(always)]
pub(super) fn ramp<S: Simd>(nearest: &Nearest<S>, softness: f32) -> f32x16<S> {
    let distance = nearest.excess.simd_lt(-SKIN).select(nearest.excess, nearest.square.sqrt());
    (distance * (-0.5 / softness) + 0.5).max(0.0).min(1.0)
}

#[inline(always)]
pub(super) fn coverage<S: Simd>(t: f32x16<S>) -> f32x16<S> {
    t * t * (t * -2.0 + 3.0)
}

#[test]
fn structs_match_the_shader() {
    use crate::compute::assert_layout;
    for kernel in [&super::raster_forward::KERNEL, &super::raster_backward::KERNEL] {
        assert_layout!(kernel, Settings { tiles, softness });
        assert_layout!(kernel, Tile { bottom, top, block });
        assert_layout!(kernel, Layer { first, end, paint, above, below });
        assert_layout!(kernel, Edge { normal, support, low, high, side });
    }
}
