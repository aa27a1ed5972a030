// A thread owns one line of pixels of one image. It adds up the squared difference from the target, and counts the
// outliers: the pixels at which that difference, blurred twice by (1, 2, 1) / 4 with zeros outside, passes a bound.
//
// The band must hold whole images.

@group(0) @binding(1) var<storage, read> difference: array<f32>;
// For each drawing, the bound on the squared length of a blurred difference.
@group(0) @binding(2) var<storage, read> bounds: array<f32>;
// For each line, its squared error and its outliers.
@group(0) @binding(3) var<storage, read_write> line_sums: array<vec2<f32>>;

// A coordinate that has wrapped below zero is outside too.
fn difference_at(drawing: u32, x: u32, y: u32) -> vec3<f32> {
    if x >= band.width || y >= band.height {
        return vec3(0.0);
    }
    let at = 3u * ((drawing * band.height + y) * band.width + x);
    return vec3(difference[at], difference[at + 1u], difference[at + 2u]);
}

// Two blurs are one by (1, 4, 6, 4, 1) / 16, except that a pixel gets nothing back from outside the image.
fn blur(far: vec3<f32>, near: vec3<f32>, own: vec3<f32>, position: u32, size: u32) -> vec3<f32> {
    let own_weight = 6.0 - f32(position == 0u) - f32(position + 1u == size);
    return (far + 4.0 * near + own_weight * own) / 16.0;
}

fn blurred_down(drawing: u32, x: u32, y: u32) -> vec3<f32> {
    let far = difference_at(drawing, x, y - 2u) + difference_at(drawing, x, y + 2u);
    let near = difference_at(drawing, x, y - 1u) + difference_at(drawing, x, y + 1u);
    return blur(far, near, difference_at(drawing, x, y), y, band.height);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= band.drawings * band.height {
        return;
    }
    let drawing = index / band.height;
    let y = index % band.height;
    // A window of five columns slides along the line.
    var far_left = vec3(0.0);
    var left = vec3(0.0);
    var middle = blurred_down(drawing, 0u, y);
    var right = blurred_down(drawing, 1u, y);
    var sums = vec2(0.0);
    for (var x = 0u; x < band.width; x++) {
        let far_right = blurred_down(drawing, x + 2u, y);
        let blurred = blur(far_left + far_right, left + right, middle, x, band.width);
        let own = difference_at(drawing, x, y);
        sums += vec2(dot(own, own), f32(dot(blurred, blurred) > bounds[drawing]));
        far_left = left;
        left = middle;
        middle = right;
        right = far_right;
    }
    line_sums[index] = sums;
}
