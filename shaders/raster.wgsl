// Shared by the rasteriser's kernels. A tile is 4 × 4 pixels, and a mat4x4 holds one number for each of
// them, a row of pixels in each of its vectors. Lengths are in pixels, from the middle of the tile.

struct Settings {
    tiles: u32,
    // Half the width of the ramp from covered to clear.
    softness: f32,
}

// The two ends of a tile's stack of layers, and where its pixels lie. Tiles of like work are listed together.
struct Tile {
    bottom: u32,
    top: u32,
    block: u32,
}

// One shape in one tile, with those of its edges that come near. With none, it covers the whole tile.
// Layers lie shape by shape, so neighbouring threads read neighbouring layers.
struct Layer {
    first: u32,
    end: u32,
    paint: u32,
    above: u32,
    below: u32,
}

struct Edge {
    normal: vec2<f32>,
    // The shape's support value in the direction of the normal.
    support: f32,
    // Where the edge starts and ends, along its tangent.
    low: f32,
    high: f32,
    side: u32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read> tiles: array<Tile>;
@group(0) @binding(2) var<storage, read> layers: array<Layer>;
@group(0) @binding(3) var<storage, read> edges: array<Edge>;
// Colour less the background, which the host adds, and opacity.
@group(0) @binding(4) var<storage, read> paints: array<vec4<f32>>;

const THREADS: u32 = 64;
const CENTRES = vec4(-1.5, -0.5, 0.5, 1.5);
// Rounding must not put a pixel on the inner side of both edges of a segment.
const SKIN: f32 = 1e-5;
// A driver may take a square root as x times its inverse square root, which is undefined at zero.
const TINY: f32 = 1e-30;

// A row of pixels as an edge sees it.
struct Probe {
    // ⟨u, x⟩ − h(u) for the edge's normal u.
    excess: vec4<f32>,
    // The nearest point of the edge, along its tangent, and how far the pixel lies past that point.
    foot: vec4<f32>,
    past: vec4<f32>,
}

fn probe(edge: Edge, y: f32) -> Probe {
    let along = edge.normal.x * y - edge.normal.y * CENTRES;
    let foot = clamp(along, vec4(edge.low), vec4(edge.high));
    return Probe(edge.normal.x * CENTRES + (edge.normal.y * y - edge.support), foot, along - foot);
}

// For a row of pixels: the greatest excess, the least squared distance, and the edge that has it.
struct Nearest {
    excess: vec4<f32>,
    square: vec4<f32>,
    edge: vec4<u32>,
}

fn nearer(best: Nearest, edge: Edge, index: u32, y: f32) -> Nearest {
    let seen = probe(edge, y);
    let square = seen.excess * seen.excess + seen.past * seen.past;
    let winner = select(best.edge, vec4(index), square < best.square);
    return Nearest(max(best.excess, seen.excess), min(best.square, square), winner);
}

fn nearest(layer: Layer) -> array<Nearest, 4> {
    var a = Nearest(vec4(-1e9), vec4(1e18), vec4(0u));
    var b = a;
    var c = a;
    var d = a;
    // These loops test at their end: lavapipe runs the body of a `for` once more, with every lane idle.
    if layer.first < layer.end {
        var index = layer.first;
        loop {
            let edge = edges[index];
            a = nearer(a, edge, index, CENTRES.x);
            b = nearer(b, edge, index, CENTRES.y);
            c = nearer(c, edge, index, CENTRES.z);
            d = nearer(d, edge, index, CENTRES.w);
            index++;
            continuing { break if index == layer.end; }
        }
    }
    return array(a, b, c, d);
}

// From 0 outside to 1 inside, linear in the signed distance: the maximum of ⟨u, x⟩ − h(u) over all unit u.
fn ramp_row(row: Nearest) -> vec4<f32> {
    let signed_distance = select(sqrt(max(row.square, vec4(TINY))), row.excess, row.excess < vec4(-SKIN));
    return saturate(0.5 - signed_distance * (0.5 / settings.softness));
}

fn ramp(rows: array<Nearest, 4>) -> mat4x4<f32> {
    return mat4x4(ramp_row(rows[0]), ramp_row(rows[1]), ramp_row(rows[2]), ramp_row(rows[3]));
}

fn filled(value: f32) -> mat4x4<f32> {
    return mat4x4(vec4(value), vec4(value), vec4(value), vec4(value));
}

// Pixel by pixel.
fn times(a: mat4x4<f32>, b: mat4x4<f32>) -> mat4x4<f32> {
    return mat4x4(a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]);
}

fn coverage(t: mat4x4<f32>) -> mat4x4<f32> {
    return times(times(t, t), filled(3.0) - t * 2.0);
}

fn over(below: mat4x4<f32>, above: mat4x4<f32>, alpha: mat4x4<f32>) -> mat4x4<f32> {
    return below + times(alpha, above - below);
}
