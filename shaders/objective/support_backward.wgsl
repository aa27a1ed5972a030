// A thread owns one vertex, and sums the slopes of the directions in which it gives its body's support.
// Threads of a workgroup share nothing.

@group(0) @binding(1) var<storage, read> quads: array<Quad>;
// A vertex's body, and its number there.
@group(0) @binding(2) var<storage, read> owners: array<vec2<u32>>;
@group(0) @binding(3) var<storage, read> corners: array<vec2<u32>>;
@group(0) @binding(4) var<storage, read> body_slopes: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> gradient: array<vec2<f32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    if index >= step.vertices { return; }
    let width = 2u * step.half;
    let owner = owners[index];
    var sum = vec2<f32>();
    for (var quad = 0u; quad < width; quad++) {
        let both = corners[owner.x * width + quad];
        let mine = vec4(both & vec2(0xffffu), both >> vec2(16u)) == vec4(owner.y);
        if any(mine) {
            let slope = select(ZERO, body_slopes[owner.x * width + quad], mine);
            sum += vec2(dot(slope, quads[quad].x), dot(slope, quads[quad].y));
        }
    }
    gradient[index] = sum;
}
