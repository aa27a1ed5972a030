// A thread owns one tile, with the result slots of its layers and pieces, so no two threads add to one number.
//
// It goes through the shapes from the bottom up. A change in a shape's alpha changes a pixel by the shape's
// transmittance, which `draw` has kept, times the difference between its colour and the colour beneath it.
// Here `image` holds the gradient of the loss by the pixels. If the host has packed it, only those tiles have threads.

// For each tile of each piece: the gradient by a shift of the side along its normal and along its tangent (xy), and
// the moments of those about the side's start (zw).
@group(0) @binding(8) var<storage, read_write> pulls: array<vec4<f32>>;
@group(0) @binding(9) var<storage, read_write> status: Status;

// A pixel that is nearer to the outline than this is taken to lie on it.
const ON_OUTLINE: f32 = 1e-5;

// A pixel pulls on the nearest point of the outline. From inside or on the outline it pulls along the side's normal,
// and from outside along the way from that point to the pixel. One of its two weights is zero.
struct Weights {
    piece: vec4<u32>,
    of_normal: vec4<f32>,
    // This one is already divided by the length of the way.
    of_way: vec4<f32>,
}

// `by_growth` is the gradient by an outward move of the outline.
fn weights(piece: vec4<u32>, distance: vec4<f32>, by_growth: vec4<f32>) -> Weights {
    let is_along_normal = distance < vec4(ON_OUTLINE);
    let of_way = by_growth / max(distance, vec4(ON_OUTLINE));
    return Weights(piece, select(vec4(0.0), by_growth, is_along_normal), select(of_way, vec4(0.0), is_along_normal));
}

fn pull(row: Weights, seen: Probe, piece: u32) -> vec4<f32> {
    let is_own = row.piece == vec4(piece);
    let across = select(vec4(0.0), row.of_normal + row.of_way * seen.excess, is_own);
    let along = select(vec4(0.0), row.of_way * seen.past, is_own);
    return vec4(dot(across, vec4(1.0)), dot(along, vec4(1.0)), dot(across, seen.foot), dot(along, seen.foot));
}

fn pull_pieces(span: Span, tile: Tile, upper: Weights, lower: Weights) {
    if span.first_piece == span.end_piece {
        return;
    }
    var piece = span.first_piece;
    loop {
        if is_near(piece, tile) {
            let side = pieces[piece].side;
            let slot = pieces[piece].first_pull + tile.column - pieces[piece].first_column;
            pulls[slot] = pull(upper, probe(side, tile, CENTRES_Y.x), piece)
                + pull(lower, probe(side, tile, CENTRES_Y.y), piece);
        }
        piece++;
        continuing { break if piece == span.end_piece; }
    }
}

fn packed_tile_at(index: u32) -> Tile {
    let at = PACKED_TILE_VALUES * index;
    let row = image[at + 1u];
    let column = image[at + 2u];
    return Tile(image[at], row, column, tile_middle(column, band.first_row + row), at + PLACE_VALUES);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    var tile: Tile;
    if band.output == PACKED_TILES {
        if index >= atomicLoad(&status.packed_tiles) {
            return;
        }
        tile = packed_tile_at(index);
    } else {
        if index >= tile_count() {
            return;
        }
        tile = tile_at(index);
    }
    begin_search(tile);
    var at = next_span(tile, false);
    if at == NO_SPAN {
        return;
    }
    let upper = load_row(tile, 0u);
    let lower = load_row(tile, 1u);
    let red = mat2x4(upper[0], lower[0]);
    let green = mat2x4(upper[1], lower[1]);
    let blue = mat2x4(upper[2], lower[2]);

    // Colours matter only by their dot product with the image gradient, so one number stands for each.
    let background = drawings[tile.drawing].background;
    var beneath = red * background.r + green * background.g + blue * background.b;
    loop {
        let span = spans[at];
        let outline = outline_of(span, tile);
        let t = ramp(outline);
        let covered = coverage(t);
        let contrast = red * span.paint.r + green * span.paint.g + blue * span.paint.b - beneath;
        beneath += times(covered, contrast) * span.paint.a;

        let layer = layer_index(span, tile);
        let transmittance = layers[layer].transmittance;
        let by_alpha = times(transmittance, contrast);
        let visible = times(transmittance, covered) * span.paint.a;
        let by_colour = vec3(total(times(visible, red)), total(times(visible, green)), total(times(visible, blue)));
        layers[layer].paint_gradient = vec4(by_colour, total(times(by_alpha, covered)));

        // The smooth step has the derivative 6t(1 − t), and t grows by 1 / (2 softness) for each pixel of growth.
        let by_growth = times(by_alpha, times(t, filled(1.0) - t)) * (3.0 * span.paint.a / settings.softness);
        let upper_weights = weights(outline.upper_piece, outline.distance[0], by_growth[0]);
        let lower_weights = weights(outline.lower_piece, outline.distance[1], by_growth[1]);
        pull_pieces(span, tile, upper_weights, lower_weights);
        at = next_span(tile, false);
        continuing { break if at == NO_SPAN; }
    }
}
