// A thread owns one tile, and finds for each of its layers how much greater the squared error would be without it.
// That number takes the place of the gradient by the layer's red, so that the usual reduction adds it up by shapes.
//
// Here `image` holds the difference between the drawing and its target, wherever a shape covers it.

fn row_in_image(tile: Tile, y: u32) -> vec4<f32> {
    let pixels = vec4(is_in_image(tile, 0u, y), is_in_image(tile, 1u, y), is_in_image(tile, 2u, y), is_in_image(tile, 3u, y));
    return select(vec4(0.0), vec4(1.0), pixels);
}

// Puts one channel of a layer on what is `beneath` it, and gives the error that it saves at each pixel.
fn add_channel(
    beneath: ptr<function, mat2x4<f32>>,
    level: f32,
    alpha: mat2x4<f32>,
    transmittance: mat2x4<f32>,
    difference: mat2x4<f32>,
) -> mat2x4<f32> {
    let change = times(alpha, filled(level) - *beneath);
    *beneath += change;
    // Without the layer, the difference would be less by what is seen of the change.
    let seen = times(transmittance, change);
    return times(seen, seen - difference * 2.0);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= tile_count() {
        return;
    }
    let tile = tile_at(index);
    let upper = load_row(tile, 0u);
    let lower = load_row(tile, 1u);
    let background = drawings[tile.drawing].background;
    var red = filled(background.r);
    var green = filled(background.g);
    var blue = filled(background.b);

    begin_search(tile);
    for (var at = next_span(tile, false); at != NO_SPAN; at = next_span(tile, false)) {
        let span = spans[at];
        let alpha = coverage(ramp(outline_of(span, tile))) * span.paint.a;
        let layer = layer_index(span, tile);
        let transmittance = layers[layer].transmittance;
        var saved = add_channel(&red, span.paint.r, alpha, transmittance, mat2x4(upper[0], lower[0]));
        saved += add_channel(&green, span.paint.g, alpha, transmittance, mat2x4(upper[1], lower[1]));
        saved += add_channel(&blue, span.paint.b, alpha, transmittance, mat2x4(upper[2], lower[2]));
        let worth = total(times(saved, mat2x4(row_in_image(tile, 0u), row_in_image(tile, 1u))));
        layers[layer].paint_gradient = vec4(worth, 0.0, 0.0, 0.0);
    }
}
