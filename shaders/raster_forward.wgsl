// A workgroup owns 64 covered tiles. A thread owns one, and composites its layers from the bottom up, so
// that each edge is loaded once for 16 pixels.

// Each row of each tile as an image holds it: red, green and blue of four pixels.
@group(0) @binding(5) var<storage, read_write> pixels: array<vec4<f32>>;

fn store_row(row: u32, r: vec4<f32>, g: vec4<f32>, b: vec4<f32>) {
    pixels[3 * row] = vec4(r.x, g.x, b.x, r.y);
    pixels[3 * row + 1] = vec4(g.y, b.y, r.z, g.z);
    pixels[3 * row + 2] = vec4(b.z, r.w, g.w, b.w);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= settings.tiles {
        return;
    }
    let tile = tiles[index];
    var red = filled(0.0);
    var green = red;
    var blue = red;
    var at = tile.bottom;
    loop {
        let layer = layers[at];
        let paint = paints[layer.paint];
        let alpha = coverage(ramp(nearest(layer))) * paint.a;
        red = over(red, filled(paint.r), alpha);
        green = over(green, filled(paint.g), alpha);
        blue = over(blue, filled(paint.b), alpha);
        if at == tile.top {
            break;
        }
        at = layer.above;
    }
    store_row(4 * tile.block, red[0], green[0], blue[0]);
    store_row(4 * tile.block + 1, red[1], green[1], blue[1]);
    store_row(4 * tile.block + 2, red[2], green[2], blue[2]);
    store_row(4 * tile.block + 3, red[3], green[3], blue[3]);
}
