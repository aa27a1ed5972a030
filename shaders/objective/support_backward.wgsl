// A thread owns one vertex. A body's support in a direction u is the greatest ⟨u, v⟩ over its vertices v, so a vertex
// gets the gradient of each direction in which it is the farthest. The threads of a workgroup share nothing.
//
// `shared.wgsl` declares `parameters` and the helpers. A quad is four directions, and a body has `row_width()` quads.

// A vertex's body, and its index within that body.
struct Owner {
    body: u32,
    vertex: u32,
}

@group(0) @binding(1) var<storage, read> quads: array<Quad>;
@group(0) @binding(2) var<storage, read> owners: array<Owner>;
// For each body and quad, the farthest vertices as four 16-bit indices: the low halves first, and then the high ones.
@group(0) @binding(3) var<storage, read> best_vertices: array<vec2<u32>>;
// For each body and direction, the gradient of the loss with respect to the support.
@group(0) @binding(4) var<storage, read> body_gradients: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> gradient: array<vec2<f32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= parameters.vertices {
        return;
    }
    let width = row_width();
    let owner = owners[index];
    var sum = vec2<f32>();
    for (var quad = 0u; quad < width; quad++) {
        let packed = best_vertices[owner.body * width + quad];
        let is_own = vec4(packed & vec2(0xffffu), packed >> vec2(16u)) == vec4(owner.vertex);
        if any(is_own) {
            let own = select(ZERO, body_gradients[owner.body * width + quad], is_own);
            sum += vec2(dot(own, quads[quad].x), dot(own, quads[quad].y));
        }
    }
    gradient[index] = sum;
}
