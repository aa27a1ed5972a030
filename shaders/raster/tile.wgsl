// What `draw`, `backward` and `worth` share: the search for a tile's shapes, and a shape's coverage of its pixels.
// A mat2x4 holds one number for each pixel of a tile, with a row of pixels in each of its two vectors.

@group(0) @binding(1) var<uniform> settings: Step;
@group(0) @binding(2) var<storage, read> drawings: array<DrawingRecord>;
@group(0) @binding(3) var<storage, read> masks: array<Mask>;
@group(0) @binding(4) var<storage, read> spans: array<Span>;
@group(0) @binding(5) var<storage, read> pieces: array<Piece>;
@group(0) @binding(6) var<storage, read_write> layers: array<Layer>;
// The red, green and blue of the band's pixels, laid out as `band.output` says. They are held as their bits, since
// the place of a packed tile lies among them, and a driver might flush a small integer that posed as a float.
@group(0) @binding(7) var<storage, read_write> image: array<u32>;

// The centres of a tile's pixels, from its middle.
const CENTRES_X = vec4(-1.5, -0.5, 0.5, 1.5);
const CENTRES_Y = vec2(-0.5, 0.5);
// No rounding moves a side by this much, even in the largest image.
const ROUNDING: f32 = 0.004;
// A driver may take a square root as x times its inverse square root, which is undefined at zero.
const TINY: f32 = 1e-30;
// A packed tile is its drawing, its row and its column, and then the values of its two lines.
const PLACE_VALUES: u32 = 3;
const LINE_VALUES: u32 = 12;
const PACKED_TILE_VALUES: u32 = PLACE_VALUES + 2u * LINE_VALUES;
const NO_SPAN: u32 = 0xffffffffu;
// A thread gives up after this many turns of its loops, and `draw` reports that. lavapipe would silently end them after
// 65,535, a count that up to 16 threads share, and a real GPU would risk being reset.
const MAX_WORK: u32 = 4000;

struct Tile {
    drawing: u32,
    // The row is counted from the top of the band.
    row: u32,
    column: u32,
    middle: vec2<f32>,
    // Where the red of its first pixel lies in `image`.
    first_value: u32,
}

fn tile_count() -> u32 {
    return band.drawings * band.rows * band.columns;
}

// A tile of an image that lies line by line. A band of several drawings has all their rows.
fn tile_at(index: u32) -> Tile {
    let column = index % band.columns;
    let row = index / band.columns % band.rows;
    let drawing = index / band.columns / band.rows;
    let first_value = 3u * ((drawing * band.height + 2u * row) * band.width + 4u * column);
    return Tile(drawing, row, column, tile_middle(column, band.first_row + row), first_value);
}

fn is_in_image(tile: Tile, x: u32, y: u32) -> bool {
    return 4u * tile.column + x < band.width && 2u * (band.first_row + tile.row) + y < band.height;
}

// Where the red of a tile's pixel lies in `image`.
fn value_index(tile: Tile, x: u32, y: u32) -> u32 {
    let line_values = select(3u * band.width, LINE_VALUES, band.output == PACKED_TILES);
    return tile.first_value + y * line_values + 3u * x;
}

fn load_pixel(tile: Tile, x: u32, y: u32) -> vec3<f32> {
    if !is_in_image(tile, x, y) {
        return vec3(0.0);
    }
    let at = value_index(tile, x, y);
    return bitcast<vec3<f32>>(vec3(image[at], image[at + 1u], image[at + 2u]));
}

// The red, the green and the blue of a row of pixels.
fn load_row(tile: Tile, y: u32) -> mat3x4<f32> {
    return transpose(
        mat4x3(load_pixel(tile, 0u, y), load_pixel(tile, 1u, y), load_pixel(tile, 2u, y), load_pixel(tile, 3u, y))
    );
}

fn total(a: mat2x4<f32>) -> f32 {
    return dot(a[0] + a[1], vec4(1.0));
}

// How far a thread has come through the masks of its tile.
struct Search {
    words: u32,
    words_read: u32,
    // The index of the row's mask that was read last.
    row_mask: u32,
    // The shapes of the last word read that have yet to be tried.
    candidates: u32,
    // The turns of all loops so far.
    work: u32,
}

var<private> search: Search;

fn begin_search(tile: Tile) {
    search = Search((drawings[tile.drawing].shapes + 31u) / 32u, 0u, 0u, 0u, 0u);
}

// The next span that covers the tile, or NO_SPAN. The search has a loop of its own so that neighbouring threads, which
// find their shapes in different words, still do the costly work on them in step.
fn next_span(tile: Tile, is_top_down: bool) -> u32 {
    var found = NO_SPAN;
    loop {
        search.work++;
        if search.work > MAX_WORK {
            break;
        }
        if search.candidates == 0u {
            if search.words_read == search.words {
                break;
            }
            let word = select(search.words_read, search.words - 1u - search.words_read, is_top_down);
            search.words_read++;
            search.row_mask = mask_index(tile.drawing, word, tile.row);
            let column_mask = mask_index(tile.drawing, word, band.rows + tile.column);
            search.candidates = masks[search.row_mask].shapes & masks[column_mask].shapes;
        }
        if search.candidates != 0u {
            let bit = select(firstTrailingBit(search.candidates), firstLeadingBit(search.candidates), is_top_down);
            search.candidates ^= 1u << bit;
            let index = span_index(masks[search.row_mask], bit);
            if spans[index].first_column <= tile.column && tile.column < spans[index].end_column {
                found = index;
            }
        }
        continuing { break if found != NO_SPAN; }
    }
    return found;
}

fn layer_index(span: Span, tile: Tile) -> u32 {
    return span.first_layer + tile.column - span.first_column;
}

fn is_near(piece: u32, tile: Tile) -> bool {
    return pieces[piece].first_column <= tile.column && tile.column < pieces[piece].end_column;
}

// A row of pixels in the coordinates of a side.
struct Probe {
    // The distance outside the side's line: ⟨u, x⟩ − h(u) for its normal u.
    excess: vec4<f32>,
    // The nearest point of the side, as its distance from the start.
    foot: vec4<f32>,
    // How far the pixel lies past that point, along the tangent.
    past: vec4<f32>,
}

fn probe(side: Side, tile: Tile, y: f32) -> Probe {
    let offset = tile.middle - side.start + vec2(0.0, y);
    let normal = vec2(side.tangent.y, -side.tangent.x);
    let along = dot(side.tangent, offset) + side.tangent.x * CENTRES_X;
    let foot = clamp(along, vec4(0.0), vec4(side.length));
    return Probe(dot(normal, offset) + normal.x * CENTRES_X, foot, along - foot);
}

// What the sides of a shape say of a row of pixels.
struct Nearest {
    max_excess: vec4<f32>,
    squared_distance: vec4<f32>,
    // The piece that is at that distance.
    piece: vec4<u32>,
}

fn nearer(best: Nearest, seen: Probe, piece: u32) -> Nearest {
    let squared_distance = seen.excess * seen.excess + seen.past * seen.past;
    let winner = select(best.piece, vec4(piece), squared_distance < best.squared_distance);
    return Nearest(max(best.max_excess, seen.excess), min(best.squared_distance, squared_distance), winner);
}

// A pixel is inside if it is behind every side. But rounding can put a pixel behind both sides of a thin shape, far
// past its tip, so a pixel that is barely behind must also be close to the outline.
fn signed_distance(row: Nearest) -> vec4<f32> {
    let is_close = row.squared_distance < vec4(4.0 * ROUNDING * ROUNDING);
    let is_inside = row.max_excess < select(vec4(-ROUNDING), vec4(0.0), is_close);
    return select(sqrt(max(row.squared_distance, vec4(TINY))), row.max_excess, is_inside);
}

// A shape's outline as the pixels of a tile see it.
struct Outline {
    // The distance is negative inside the shape.
    distance: mat2x4<f32>,
    // The nearest piece, for the upper and for the lower row.
    upper_piece: vec4<u32>,
    lower_piece: vec4<u32>,
}

// A tile of a span that no side comes near lies deep inside the shape.
fn outline_of(span: Span, tile: Tile) -> Outline {
    // The backward kernel goes through the pieces twice.
    search.work += 1u + 2u * (span.end_piece - span.first_piece);
    var upper = Nearest(vec4(-1e9), vec4(1e18), vec4(0u));
    var lower = upper;
    // Hot loops test at their end: lavapipe runs the body of a `for` once more, with every lane idle.
    if span.first_piece < span.end_piece {
        var piece = span.first_piece;
        loop {
            if is_near(piece, tile) {
                let side = pieces[piece].side;
                upper = nearer(upper, probe(side, tile, CENTRES_Y.x), piece);
                lower = nearer(lower, probe(side, tile, CENTRES_Y.y), piece);
            }
            piece++;
            continuing { break if piece == span.end_piece; }
        }
    }
    return Outline(mat2x4(signed_distance(upper), signed_distance(lower)), upper.piece, lower.piece);
}

// The ramp goes from 0 outside to 1 inside, and is linear in the signed distance.
fn ramp(outline: Outline) -> mat2x4<f32> {
    let unclamped = filled(0.5) - outline.distance * (0.5 / settings.softness);
    return mat2x4(saturate(unclamped[0]), saturate(unclamped[1]));
}

fn filled(value: f32) -> mat2x4<f32> {
    return mat2x4(vec4(value), vec4(value));
}

// The product, pixel by pixel.
fn times(a: mat2x4<f32>, b: mat2x4<f32>) -> mat2x4<f32> {
    return mat2x4(a[0] * b[0], a[1] * b[1]);
}

// The smooth step 3t² − 2t³ of the ramp.
fn coverage(t: mat2x4<f32>) -> mat2x4<f32> {
    return times(times(t, t), filled(3.0) - t * 2.0);
}
