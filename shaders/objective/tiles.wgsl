// A thread owns one tile of the full table, and finds the smooth margins and the hinge loss of its 27 pairs.
// Threads of a workgroup share nothing.

// The row of site 0, which those of sites 1 and 2 follow; the groups' rows; a bit for each pair of either kind.
struct Tile { low: u32, a: u32, b: u32, apart: u32, cross: u32 }

@group(0) @binding(2) var<storage, read> tiles: array<Tile>;
// For each pair, the slope of the loss by its sum over directions, divided by tau squared.
@group(0) @binding(3) var<storage, read_write> pulls: array<Packed>;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

// In these, `a` and `f` are factors along a quad, and `b` and `g` along its opposite.
fn line(a: vec4<f32>, b: vec4<f32>, f: Low, g: Low) -> vec3<f32> {
    return vec3(dot(a, b), dot(min(a, f.x), b), dot(a, min(b, g.x)));
}

fn square(a: vec4<f32>, b: vec4<f32>, f: Low, g: Low) -> mat3x3<f32> {
    return mat3x3(line(a, b, f, g), line(min(a, f.y), b, f, g), line(a, min(b, g.y), f, g));
}

fn add_cube(sums: Cube, a: vec4<f32>, b: vec4<f32>, f: Low, g: Low) -> Cube {
    return Cube(
        sums.neither + square(a, b, f, g),
        sums.first + square(min(a, f.z), b, f, g),
        sums.second + square(a, min(b, g.z), f, g),
    );
}

// Works in units of tau, which keeps the result in range at any scale.
fn hinge_line(sums: vec3<f32>, tile: Tile, first: u32, loss: ptr<function, f32>) -> vec3<f32> {
    let bits = vec3(1u, 2u, 4u) << vec3(first);
    let soft = log(sums);
    let short = select(vec3(0.0), min(soft - step.gamma / step.tau, vec3(0.0)), (vec3(tile.apart) & bits) == bits);
    let excess = select(short, max(soft, vec3(0.0)), (vec3(tile.cross) & bits) == bits);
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
    let index = item(thread);
    if index >= step.entries { return; }
    let tile = tiles[index];
    var sums = Cube();
    for (var quad = 0u; quad < step.half; quad++) {
        let facing = quad + step.half;
        let f = low_factors(tile.low, quad);
        let g = low_factors(tile.low, facing);
        sums = add_cube(sums, factor(tile.a, quad), factor(tile.b, facing), f, g);
        sums = add_cube(sums, factor(tile.a, facing), factor(tile.b, quad), g, f);
    }
    var loss = 0.0;
    let p = hinge_square(sums.neither, tile, 0u, &loss);
    let q = hinge_square(sums.first, tile, 9u, &loss);
    let r = hinge_square(sums.second, tile, 18u, &loss);
    pulls[index] = Packed(
        vec4(p[0], r[1].x), vec4(p[1], r[1].y), vec4(p[2], r[1].z),
        vec4(q[0], r[2].x), vec4(q[1], r[2].y), vec4(q[2], r[2].z),
        vec4(r[0], f32(tile.a)),
    );
    values[index] = loss * step.tau * step.tau;
}
