// The records that the rasteriser's kernels pass to each other. `src/kernels/raster/mod.rs` gives the order of the
// kernels and defines the words. Lengths are in pixels, from the top left corner of the image.

const THREADS: u32 = 64;
// A tile is 4 pixels wide and 2 high. With 4 rows, the backward kernel would need twice the registers.
const TILE = vec2(4.0, 2.0);
// A shape's parameters are its red, green, blue and opacity, and then the x and y of each vertex.
const PAINT_PARAMETERS: u32 = 4;
// This is far more than rounding can move an x. A test that must not miss what another finds is widened by it.
const SLACK: f32 = 0.03125;

// The rows of tiles that are in work, in each of the drawings that are on the device.
struct Band {
    width: u32,
    height: u32,
    drawings: u32,
    // The shapes of all drawings together.
    shapes: u32,
    // The 32-bit words in a mask of the drawing that has the most shapes.
    words: u32,
    columns: u32,
    first_row: u32,
    rows: u32,
    // What `draw` writes: one of the next three.
    output: u32,
}

// The tiles of the image that a shape covers, packed end to end for the host.
const PACKED_TILES: u32 = 0;
// The image less its target, line by line, in the tiles that a shape covers or in all.
const COVERED_DIFFERENCE: u32 = 1;
const WHOLE_DIFFERENCE: u32 = 2;

// The settings of one step of the optimiser. A plain pass reads the softness alone.
struct Step {
    // Half the width of the ramp from covered to clear.
    softness: f32,
    vertex_learning_rate: f32,
    colour_learning_rate: f32,
    opacity_learning_rate: f32,
    beta1: f32,
    beta2: f32,
    // If this is not zero, vertices that have fallen inside their hull are put back on it.
    revives: u32,
}

struct DrawingRecord {
    background: vec3<f32>,
    first_shape: u32,
    shapes: u32,
}

struct ShapeRecord {
    // The shape's sides and sorted vertices begin at this index too, in their own buffers.
    first_parameter: u32,
    vertices: u32,
    drawing: u32,
    // The shape's place in its drawing, from the bottom up.
    place: u32,
}

struct Hull {
    // The corners of the bounding box.
    low: vec2<f32>,
    high: vec2<f32>,
    first_side: u32,
    end_side: u32,
}

// An edge of a hull. Its outward normal is (tangent.y, -tangent.x).
struct Side {
    start: vec2<f32>,
    end: vec2<f32>,
    tangent: vec2<f32>,
    // The shape's vertices at the start and at the end.
    vertices: vec2<u32>,
    length: f32,
    // The change of x with y, or zero if the side is level.
    x_per_y: f32,
}

// Which of 32 consecutive shapes reach a row or a column of tiles.
struct Mask {
    shapes: u32,
    // In a row, the span of the lowest of those shapes. The spans of the others follow it.
    first_span: u32,
}

// The tiles that one shape touches in one row.
struct Span {
    paint: vec4<f32>,
    first_column: u32,
    end_column: u32,
    first_piece: u32,
    end_piece: u32,
    // The span has a layer for each of its tiles, from this one on.
    first_layer: u32,
    // The shape's place in its drawing.
    shape: u32,
}

// The tiles of a span that one side comes near.
struct Piece {
    side: Side,
    first_column: u32,
    end_column: u32,
    // The piece has a pull for each of its tiles, from this one on.
    first_pull: u32,
}

// One shape in one tile.
struct Layer {
    // For each pixel, the fraction of this layer's light that passes the layers above it.
    transmittance: mat2x4<f32>,
    paint_gradient: vec4<f32>,
}

// The lists whose lengths only the device can know.
const SPANS: u32 = 0;
const PIECES: u32 = 1;
const LAYERS: u32 = 2;
const PULLS: u32 = 3;
const LISTS: u32 = 4;

// What the host reads after each submission.
struct Status {
    // The entries of each list that the current band has taken.
    used: array<atomic<u32>, LISTS>,
    // For a list that has overflowed, the length that would have been enough. Otherwise zero.
    needed: array<atomic<u32>, LISTS>,
    // Not zero if a tile had more work than a thread may do.
    too_deep: atomic<u32>,
    steps_begun: atomic<u32>,
    // The tiles that the current band has packed.
    packed_tiles: atomic<u32>,
}

@group(0) @binding(0) var<uniform> band: Band;

// The masks of a band are numbered by drawing, then by word, then by line: first the rows, and then the columns.
fn mask_index(drawing: u32, word: u32, line: u32) -> u32 {
    return (drawing * band.words + word) * (band.rows + band.columns) + line;
}

// The span of the shape that has this bit in a row's mask.
fn span_index(mask: Mask, bit: u32) -> u32 {
    return mask.first_span + countOneBits(mask.shapes & ((1u << bit) - 1u));
}

fn tile_middle(column: u32, row: u32) -> vec2<f32> {
    return (vec2(f32(column), f32(row)) + 0.5) * TILE;
}

// A shape can colour a tile only if it comes this near to the tile's middle, along each axis.
fn tile_reach(softness: f32) -> vec2<f32> {
    return 0.5 * (TILE - 1.0) + softness;
}

// The first and the end of those tiles of a line whose middles lie within an interval.
fn tiles_within(interval: vec2<f32>, tile_size: f32, tiles: u32) -> vec2<u32> {
    let ends = vec2<u32>(clamp(interval / tile_size + 0.5, vec2(0.0), vec2(f32(tiles))));
    return vec2(ends.x, max(ends.x, ends.y));
}

// The first and the end of the band's rows that a hull reaches, counted from the top of the image.
fn rows_reached(hull: Hull, softness: f32) -> vec2<u32> {
    let reach = tile_reach(softness).y;
    let rows = tiles_within(vec2(hull.low.y - reach, hull.high.y + reach), TILE.y, band.first_row + band.rows);
    return max(rows, vec2(band.first_row));
}
