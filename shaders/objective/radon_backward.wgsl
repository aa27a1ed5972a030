// A thread owns one vertex, and sums the gradients of its slots in all crossings.
// The threads of a workgroup share nothing.

@group(0) @binding(0) var<uniform> count: u32;
// The slots of vertex k are listed in `uses`, from `starts[k]` to `starts[k + 1]`.
@group(0) @binding(1) var<storage, read> starts: array<u32>;
@group(0) @binding(2) var<storage, read> uses: array<u32>;
@group(0) @binding(3) var<storage, read> slot_gradients: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read_write> gradient: array<vec2<f32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= count {
        return;
    }
    var sum = vec2<f32>();
    let end = starts[index + 1u];
    for (var k = starts[index]; k < end; k++) {
        sum += slot_gradients[uses[k]];
    }
    gradient[index] = sum;
}
