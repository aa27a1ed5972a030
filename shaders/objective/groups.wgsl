// A thread owns one group and one quad of directions. It finds the group's support function there, which is the
// greatest of its bodies', and the body that attains it. The threads of a workgroup share nothing.

// When this is set, a row holds exp(-support / tau), which is the group's factor in exp(margin / tau).
override FACTORED: u32;
// This is past the exponent of any real group, so the empty group's factor loses every comparison.
const MAX_EXPONENT: f32 = 39.0;

@group(0) @binding(1) var<storage, read> rows: array<Row>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read> supports: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read_write> row_supports: array<vec4<f32>>;
// Each item has the low bytes of four body numbers, which are enough to tell the bodies of one scene apart.
@group(0) @binding(5) var<storage, read_write> best_bodies: array<u32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    let width = row_width();
    if index >= parameters.rows * width {
        return;
    }
    let row = rows[index / width];
    let quad = index % width;
    var best = vec4(-HUGE);
    var best_body = vec4<u32>();
    for (var k = 0u; k < row.count; k++) {
        let body = indices[row.first + k];
        let support = supports[body * width + quad];
        best_body = select(best_body, vec4(body & 255u), support > best);
        best = max(best, support);
    }
    if FACTORED != 0u {
        // A padding lane has a huge support, and gets the factor zero.
        let limit = vec4(MAX_EXPONENT * parameters.tau);
        best = select(exp(-clamp(best, -limit, limit) / parameters.tau), ZERO, best > limit);
    }
    row_supports[index] = best;
    best_bodies[index] = dot(best_body << BYTE_SHIFTS, vec4(1u));
}
