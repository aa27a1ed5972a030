// A workgroup owns 64 covered tiles. A thread owns one, and composites its layers from the bottom up, so
// that each edge is loaded once for 16 pixels.

// Red, green and blue of each tile.
@group(0) @binding(4) var<storage, read_write> pixels: array<mat4x4<f32>>;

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
    for (var at = tile.first; at < tile.end; at++) {
        let layer = layers[at];
        let alpha = coverage(ramp(nearest(layer))) * layer.opacity;
        red = over(red, filled(layer.colour.r), alpha);
        green = over(green, filled(layer.colour.g), alpha);
        blue = over(blue, filled(layer.colour.b), alpha);
    }
    pixels[3 * index] = red;
    pixels[3 * index + 1] = green;
    pixels[3 * index + 2] = blue;
}
