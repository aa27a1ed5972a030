// A thread owns one tile, and composites its shapes from the top down. Each layer keeps its transmittance for the
// backward kernel, which then never has to divide by 1 − alpha. So opaque shapes are no special case.

// The whole images that the optimiser is to match.
@group(0) @binding(8) var<storage, read> targets: array<f32>;
@group(0) @binding(9) var<storage, read_write> status: Status;

fn store_pixel(tile: Tile, x: u32, y: u32, colour: vec3<f32>) {
    if !is_in_image(tile, x, y) {
        return;
    }
    let at = value_index(tile, x, y);
    var value = colour;
    if band.output != PACKED_TILES {
        // This difference is the gradient of half the squared error.
        let aim = at + 3u * 2u * band.first_row * band.width;
        value -= vec3(targets[aim], targets[aim + 1u], targets[aim + 2u]);
    }
    image[at] = bitcast<u32>(value.r);
    image[at + 1u] = bitcast<u32>(value.g);
    image[at + 2u] = bitcast<u32>(value.b);
}

fn store_row(tile: Tile, y: u32, red: vec4<f32>, green: vec4<f32>, blue: vec4<f32>) {
    store_pixel(tile, 0u, y, vec3(red.x, green.x, blue.x));
    store_pixel(tile, 1u, y, vec3(red.y, green.y, blue.y));
    store_pixel(tile, 2u, y, vec3(red.z, green.z, blue.z));
    store_pixel(tile, 3u, y, vec3(red.w, green.w, blue.w));
}

// Takes the next entry of the packed tiles, which has space for every tile. It gives the index of its first pixel.
fn begin_packed_tile(tile: Tile) -> u32 {
    let at = PACKED_TILE_VALUES * atomicAdd(&status.packed_tiles, 1u);
    image[at] = tile.drawing;
    image[at + 1u] = tile.row;
    image[at + 2u] = tile.column;
    return at + PLACE_VALUES;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= tile_count() {
        return;
    }
    var tile = tile_at(index);
    var red = filled(0.0);
    var green = filled(0.0);
    var blue = filled(0.0);
    var transmittance = filled(1.0);

    begin_search(tile);
    var at = next_span(tile, true);
    let is_covered = at != NO_SPAN;
    if is_covered {
        loop {
            let span = spans[at];
            layers[layer_index(span, tile)].transmittance = transmittance;
            let visible = times(transmittance, coverage(ramp(outline_of(span, tile)))) * span.paint.a;
            red += visible * span.paint.r;
            green += visible * span.paint.g;
            blue += visible * span.paint.b;
            transmittance -= visible;
            at = next_span(tile, true);
            continuing { break if at == NO_SPAN; }
        }
    }
    if search.work > MAX_WORK {
        atomicStore(&status.too_deep, 1u);
    }
    // The host knows what a tile that no shape covers looks like, and no gradient depends on it.
    if !is_covered && band.output != WHOLE_DIFFERENCE {
        return;
    }

    if band.output == PACKED_TILES {
        tile.first_value = begin_packed_tile(tile);
    }
    let background = drawings[tile.drawing].background;
    red += transmittance * background.r;
    green += transmittance * background.g;
    blue += transmittance * background.b;
    store_row(tile, 0u, red[0], green[0], blue[0]);
    store_row(tile, 1u, red[1], green[1], blue[1]);
}
