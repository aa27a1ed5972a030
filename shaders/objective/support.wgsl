// A thread owns one body and one quad of directions. It finds the body's support function there, and the vertex that
// attains it. The threads of a workgroup share nothing.

@group(0) @binding(1) var<storage, read> quads: array<Quad>;
@group(0) @binding(2) var<storage, read> bodies: array<Body>;
@group(0) @binding(3) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read_write> supports: array<vec4<f32>>;
// Each item has four vertex numbers of 16 bits, for the backward pass.
@group(0) @binding(5) var<storage, read_write> best_vertices: array<vec2<u32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    let width = row_width();
    if index >= parameters.bodies * width {
        return;
    }
    let body = bodies[index / width];
    let u = quads[index % width];
    var best = vec4(-HUGE);
    var best_vertex = vec4<u32>();
    for (var k = 0u; k < body.count; k++) {
        let point = points[body.first + k];
        let height = point.x * u.x + point.y * u.y;
        best_vertex = select(best_vertex, vec4(k), height > best);
        best = max(best, height);
    }
    // A padding lane gets a margin so low that it drops out of every sum.
    supports[index] = select(best, vec4(HUGE), abs(u.x) + abs(u.y) == ZERO);
    best_vertices[index] = best_vertex.xy | (best_vertex.zw << vec2(16u));
}
