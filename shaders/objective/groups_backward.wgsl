// A thread owns one body and one quad of directions, and sums the slopes of the groups that the body leads.
// Threads of a workgroup share nothing.

@group(0) @binding(1) var<storage, read> bodies: array<Body>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read> leaders: array<u32>;
@group(0) @binding(4) var<storage, read> row_slopes: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> body_slopes: array<vec4<f32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    let width = 2u * step.half;
    if index >= step.bodies * width { return; }
    let number = index / width;
    let quad = index % width;
    let body = bodies[number];
    var sum = ZERO;
    for (var k = 0u; k < body.rows; k++) {
        let at = indices[body.first_row + k] * width + quad;
        let mine = ((vec4(leaders[at]) >> BYTES) & vec4(255u)) == vec4(number & 255u);
        if any(mine) { sum += select(ZERO, row_slopes[at], mine); }
    }
    body_slopes[index] = sum;
}
