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
    if band.output != IMAGE {
        // This difference is the gradient of half the squared error.
        let aim = at + 3u * 2u * band.first_row * band.width;
        value -= vec3(targets[aim], targets[aim + 1u], targets[aim + 2u]);
    }
    image[at] = value.r;
    image[at + 1u] = value.g;
    image[at + 2u] = value.b;
}

fn store_row(tile: Tile, y: u32, red: vec4<f32>, green: vec4<f32>, blue: vec4<f32>) {
    store_pixel(tile, 0u, y, vec3(red.x, green.x, blue.x));
    store_pixel(tile, 1u, y, vec3(red.y, green.y, blue.y));
    store_pixel(tile, 2u, y, vec3(red.z, green.z, blue.z));
    store_pixel(tile, 3u, y, vec3(red.w, green.w, blue.w));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= tile_count() {
        return;
    }
    let tile = tile_at(index);
    var red = filled(0.0);
    var green = filled(0.0);
    var blue = filled(0.0);
    var transmittance = filled(1.0);

    begin_search(tile);
    var at = next_span(tile, true);
    // No gradient depends on a tile that no shape covers.
    if at == NO_SPAN && band.output == COVERED_DIFFERENCE {
        return;
    }
    if at != NO_SPAN {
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

    let background = drawings[tile.drawing].background;
    red += transmittance * background.r;
    green += transmittance * background.g;
    blue += transmittance * background.b;
    store_row(tile, 0u, red[0], green[0], blue[0]);
    store_row(tile, 1u, red[1], green[1], blue[1]);
}
