// A thread owns one body and one quad of directions. It sums the gradients of the groups whose support the body
// attains there. The threads of a workgroup share nothing.

@group(0) @binding(1) var<storage, read> bodies: array<Body>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read> best_bodies: array<u32>;
@group(0) @binding(4) var<storage, read> row_gradients: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> body_gradients: array<vec4<f32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    let width = row_width();
    if index >= parameters.bodies * width {
        return;
    }
    let number = index / width;
    let quad = index % width;
    let body = bodies[number];
    var sum = ZERO;
    for (var k = 0u; k < body.rows; k++) {
        let at = indices[body.first_row + k] * width + quad;
        let is_own = ((vec4(best_bodies[at]) >> BYTE_SHIFTS) & vec4(255u)) == vec4(number & 255u);
        if any(is_own) {
            sum += select(ZERO, row_gradients[at], is_own);
        }
    }
    body_gradients[index] = sum;
}
