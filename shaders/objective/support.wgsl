// A thread owns one body and one quad of directions, and finds the support and the vertex that gives it.
// Threads of a workgroup share nothing.

@group(0) @binding(1) var<storage, read> quads: array<Quad>;
@group(0) @binding(2) var<storage, read> bodies: array<Body>;
@group(0) @binding(3) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read_write> supports: array<vec4<f32>>;
// Four vertex numbers of 16 bits.
@group(0) @binding(5) var<storage, read_write> corners: array<vec2<u32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    let width = 2u * step.half;
    if index >= step.bodies * width { return; }
    let body = bodies[index / width];
    let u = quads[index % width];
    var best = vec4(-HUGE);
    var corner = vec4<u32>();
    for (var k = 0u; k < body.count; k++) {
        let point = points[body.first + k];
        let reach = point.x * u.x + point.y * u.y;
        corner = select(corner, vec4(k), reach > best);
        best = max(best, reach);
    }
    // A padding lane gets a margin so low that it drops out of every sum.
    supports[index] = select(best, vec4(HUGE), abs(u.x) + abs(u.y) == ZERO);
    corners[index] = corner.xy | (corner.zw << vec2(16u));
}
