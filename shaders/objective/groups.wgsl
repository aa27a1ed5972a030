// A thread owns one group and one quad of directions, and finds the support and the body that gives it.
// Threads of a workgroup share nothing.

// When set, a row holds exp(-support / tau), the group's factor in exp(margin / tau).
override FACTORED: u32;
// Past the exponent of any real group, so the empty group's factor loses every comparison.
const MOST_EXPONENT: f32 = 39.0;

@group(0) @binding(1) var<storage, read> rows: array<Row>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read> supports: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read_write> reaches: array<vec4<f32>>;
// The low bytes of four body numbers, which tell the bodies of one scene apart.
@group(0) @binding(5) var<storage, read_write> leaders: array<u32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    let width = 2u * step.half;
    if index >= step.rows * width { return; }
    let row = rows[index / width];
    let quad = index % width;
    var best = vec4(-HUGE);
    var leader = vec4<u32>();
    for (var k = 0u; k < row.count; k++) {
        let body = indices[row.first + k];
        let support = supports[body * width + quad];
        leader = select(leader, vec4(body & 255u), support > best);
        best = max(best, support);
    }
    if FACTORED != 0u {
        let most = vec4(MOST_EXPONENT * step.tau);
        best = select(exp(-clamp(best, -most, most) / step.tau), ZERO, best > most);
    }
    reaches[index] = best;
    leaders[index] = dot(leader << BYTES, vec4(1u));
}
