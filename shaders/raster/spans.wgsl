// A thread owns one mask of one row. It scan-converts each shape of the mask: it finds the span of tiles that the
// shape touches in the row, and a piece for each side that comes near some of them.
//
// Space in the lists is taken with integer atomics. Where an entry lies may therefore differ from run to run, but no
// value and no order of summation depends on that. A list that is too short is reported, and the host starts again.

@group(0) @binding(1) var<uniform> settings: Step;
@group(0) @binding(2) var<uniform> capacities: vec4<u32>;
@group(0) @binding(3) var<storage, read> drawings: array<DrawingRecord>;
@group(0) @binding(4) var<storage, read> parameters: array<f32>;
@group(0) @binding(5) var<storage, read> hulls: array<Hull>;
@group(0) @binding(6) var<storage, read> sides: array<Side>;
@group(0) @binding(7) var<storage, read_write> masks: array<Mask>;
@group(0) @binding(8) var<storage, read_write> spans: array<Span>;
@group(0) @binding(9) var<storage, read_write> pieces: array<Piece>;
@group(0) @binding(10) var<storage, read_write> status: Status;

var<private> has_overflowed: bool;

fn allocate(list: u32, count: u32) -> u32 {
    let first = atomicAdd(&status.used[list], count);
    if first + count > capacities[list] {
        atomicMax(&status.needed[list], first + count);
        has_overflowed = true;
    }
    return first;
}

// The interval of x in which a tile's middle at the height `y` is within reach of a side. It may be empty.
fn interval_near(side: Side, y: f32) -> vec2<f32> {
    let reach = tile_reach(settings.softness);
    let top = max(min(side.start.y, side.end.y), y - reach.y);
    let bottom = min(max(side.start.y, side.end.y), y + reach.y);
    if top > bottom {
        return vec2(HUGE, -HUGE);
    }
    let crossings = side.start.x + (vec2(top, bottom) - side.start.y) * side.x_per_y;
    let ends = select(crossings, vec2(side.start.x, side.end.x), side.start.y == side.end.y);
    return vec2(min(ends.x, ends.y) - reach.x, max(ends.x, ends.y) + reach.x);
}

// A pixel counts as inside a shape unless a side in its tile says otherwise. So a piece reaches farther than its span
// does, by `slack`, and no rounding can leave out the side that matters.
fn columns_near(interval: vec2<f32>, slack: f32) -> vec2<u32> {
    return tiles_within(interval + vec2(-slack, slack), TILE.x, band.columns);
}

fn scan_convert(hull: Hull, place: u32, y: f32) -> Span {
    // Count what the span needs. Twice the slack makes that enough even if the second loop rounds differently.
    var extent = vec2(HUGE, -HUGE);
    var piece_count = 0u;
    var pull_count = 0u;
    for (var k = hull.first_side; k < hull.end_side; k++) {
        let interval = interval_near(sides[k], y);
        let near = columns_near(interval, 2.0 * SLACK);
        extent = vec2(min(extent.x, interval.x), max(extent.y, interval.y));
        piece_count += u32(near.x < near.y);
        pull_count += near.y - near.x;
    }
    let columns = tiles_within(extent, TILE.x, band.columns);
    let first_layer = allocate(LAYERS, columns.y - columns.x);
    let first_piece = allocate(PIECES, piece_count);
    var next_pull = allocate(PULLS, pull_count);
    if has_overflowed {
        return Span();
    }

    // Write its pieces, cut to the span.
    var next_piece = first_piece;
    for (var k = hull.first_side; k < hull.end_side; k++) {
        let side = sides[k];
        let near = columns_near(interval_near(side, y), SLACK);
        if near.x < near.y {
            let own = clamp(near, columns.xx, columns.yy);
            pieces[next_piece] = Piece(side, own.x, own.y, next_pull);
            next_piece++;
            next_pull += near.y - near.x;
        }
    }
    // `sum_rows` goes through all that was allocated, and must find nothing of an earlier pass.
    for (var spare = next_piece; spare < first_piece + piece_count; spare++) {
        pieces[spare] = Piece();
    }
    // A shape's sides and its parameters begin at the same index.
    let at = hull.first_side;
    let paint = vec4(parameters[at], parameters[at + 1u], parameters[at + 2u], parameters[at + 3u]);
    return Span(paint, columns.x, columns.y, first_piece, next_piece, first_layer, place);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= band.drawings * band.words * band.rows {
        return;
    }
    let row = index % band.rows;
    let word = index / band.rows % band.words;
    let drawing = index / band.rows / band.words;
    let own = mask_index(drawing, word, row);
    var bits = masks[own].shapes;
    if bits == 0u {
        return;
    }
    var next_span = allocate(SPANS, countOneBits(bits));
    if has_overflowed {
        // The later kernels still run, and must not follow the mask to spans that were never written.
        masks[own].shapes = 0u;
        return;
    }
    masks[own].first_span = next_span;
    let first_shape = drawings[drawing].first_shape;
    let y = tile_middle(0u, band.first_row + row).y;
    loop {
        let place = 32u * word + firstTrailingBit(bits);
        spans[next_span] = scan_convert(hulls[first_shape + place], place, y);
        next_span++;
        bits &= bits - 1u;
        continuing { break if bits == 0u; }
    }
}
