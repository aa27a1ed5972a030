// A thread owns one tile of the full table, and finds the smooth margins and the hinge loss of its 27 pairs.
// `tiles_shared.wgsl` says what a tile is. The threads of a workgroup share nothing.

struct Tile {
    // The row of site 0, which those of sites 1 and 2 follow.
    low: u32,
    // The rows of the two groups.
    a: u32,
    b: u32,
    // These have a bit for each pair that the table decides to be a separation, or a crossing.
    apart: u32,
    cross: u32,
}

// A quad of factors for each of the first three sites, which are called the low sites.
struct Low {
    x: vec4<f32>,
    y: vec4<f32>,
    z: vec4<f32>,
}

@group(0) @binding(1) var<storage, read> factors: array<vec4<f32>>;
@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
// For each pair, this has the loss's derivative with respect to its sum over directions, divided by tau squared.
@group(0) @binding(3) var<storage, read_write> sum_gradients: array<Packed>;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

fn factor(row: u32, quad: u32) -> vec4<f32> {
    return factors[row * row_width() + quad];
}

// `row` is that of site 0, which those of sites 1 and 2 follow.
fn low_factors(row: u32, quad: u32) -> Low {
    return Low(factor(row, quad), factor(row + 1u, quad), factor(row + 2u, quad));
}

// The next three functions sum exp(margin / tau) over a quad of directions, for the 3 choices of site 0, the 9 of
// sites 0 and 1, and the 27 of all three. `a` and `low_a` are factors along the quad, and `b` and `low_b` along its
// opposite.
fn line(a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low) -> vec3<f32> {
    return vec3(dot(a, b), dot(min(a, low_a.x), b), dot(a, min(b, low_b.x)));
}

fn square(a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low) -> mat3x3<f32> {
    return mat3x3(line(a, b, low_a, low_b), line(min(a, low_a.y), b, low_a, low_b), line(a, min(b, low_b.y), low_a, low_b));
}

fn add_cube(sums: Cube, a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low) -> Cube {
    return Cube(
        sums.neither + square(a, b, low_a, low_b),
        sums.first + square(min(a, low_a.z), b, low_a, low_b),
        sums.second + square(a, min(b, low_b.z), low_a, low_b),
    );
}

// Adds the hinges of the three pairs from `first` on to `loss`, and returns their derivatives with respect to `sums`.
// It works in units of tau, which keeps the result in range at any scale.
fn hinge_line(sums: vec3<f32>, tile: Tile, first: u32, loss: ptr<function, f32>) -> vec3<f32> {
    let bits = vec3(1u, 2u, 4u) << vec3(first);
    let smooth_margin = log(sums);
    let is_apart = (vec3(tile.apart) & bits) == bits;
    let is_crossing = (vec3(tile.cross) & bits) == bits;
    // A separation pays for a margin below gamma, and a crossing for one above zero.
    let too_close = select(vec3(0.0), min(smooth_margin - parameters.gamma / parameters.tau, vec3(0.0)), is_apart);
    let excess = select(too_close, max(smooth_margin, vec3(0.0)), is_crossing);
    *loss += dot(excess, excess);
    return 2.0 * excess / sums;
}

fn hinge_square(sums: mat3x3<f32>, tile: Tile, first: u32, loss: ptr<function, f32>) -> mat3x3<f32> {
    return mat3x3(
        hinge_line(sums[0], tile, first, loss),
        hinge_line(sums[1], tile, first + 3u, loss),
        hinge_line(sums[2], tile, first + 6u, loss),
    );
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= parameters.entries {
        return;
    }
    let tile = tiles[index];
    var sums = Cube();
    for (var quad = 0u; quad < parameters.half_width; quad++) {
        let facing = quad + parameters.half_width;
        let low = low_factors(tile.low, quad);
        let low_facing = low_factors(tile.low, facing);
        sums = add_cube(sums, factor(tile.a, quad), factor(tile.b, facing), low, low_facing);
        sums = add_cube(sums, factor(tile.a, facing), factor(tile.b, quad), low_facing, low);
    }

    var loss = 0.0;
    let neither = hinge_square(sums.neither, tile, 0u, &loss);
    let first = hinge_square(sums.first, tile, 9u, &loss);
    let second = hinge_square(sums.second, tile, 18u, &loss);
    // `unpacked` in `tiles_backward.wgsl` undoes this.
    sum_gradients[index] = Packed(
        vec4(neither[0], second[1].x), vec4(neither[1], second[1].y), vec4(neither[2], second[1].z),
        vec4(first[0], second[2].x), vec4(first[1], second[2].y), vec4(first[2], second[2].z),
        vec4(second[0], f32(tile.a)),
    );
    values[index] = loss * parameters.tau * parameters.tau;
}
