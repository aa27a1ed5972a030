// A thread owns one crossing. Each side has a slot for each of its vertices, whose barycentric weight is
// the softmax of the slots' logits. The thread finds the squared distance between the two weighted means,
// or the weights' entropy, and the slopes of each slot. Threads of a workgroup share nothing.

override ENTROPY: u32;
// A weight of exp(-DEPTH) is as good as none.
const DEPTH: f32 = 60.0;

// Slots `first..middle` are one side and `middle..end` the other.
struct Crossing { first: u32, middle: u32, end: u32 }

// A side's greatest logit, the logarithm of its softmax's denominator, its entropy and its witness point.
struct Side { peak: f32, log_total: f32, entropy: f32, point: vec2<f32> }

@group(0) @binding(0) var<uniform> count: u32;
@group(0) @binding(1) var<storage, read> crossings: array<Crossing>;
@group(0) @binding(2) var<storage, read> slots: array<u32>;
@group(0) @binding(3) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read> logits: array<f32>;
@group(0) @binding(5) var<storage, read_write> values: array<f32>;
@group(0) @binding(6) var<storage, read_write> logit_slopes: array<f32>;
@group(0) @binding(7) var<storage, read_write> slot_slopes: array<vec2<f32>>;

fn side(first: u32, end: u32) -> Side {
    var peak = -HUGE;
    for (var slot = first; slot < end; slot++) { peak = max(peak, logits[slot]); }
    var sums = vec4<f32>();
    for (var slot = first; slot < end; slot++) {
        let exponent = max(logits[slot] - peak, -DEPTH);
        sums += exp(exponent) * vec4(points[slots[slot]], exponent, 1.0);
    }
    return Side(peak, log(sums.w), log(sums.w) - sums.z / sums.w, sums.xy / sums.w);
}

fn side_backward(first: u32, end: u32, side: Side, pull: vec2<f32>) {
    for (var slot = first; slot < end; slot++) {
        let log_weight = max(logits[slot] - side.peak, -DEPTH) - side.log_total;
        let weight = exp(log_weight);
        if ENTROPY != 0u {
            logit_slopes[slot] = -weight * (log_weight + side.entropy);
            slot_slopes[slot] = vec2(0.0);
        } else {
            logit_slopes[slot] = weight * dot(pull, points[slots[slot]] - side.point);
            slot_slopes[slot] = weight * pull;
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    if index >= count { return; }
    let crossing = crossings[index];
    let a = side(crossing.first, crossing.middle);
    let b = side(crossing.middle, crossing.end);
    let gap = a.point - b.point;
    values[index] = select(dot(gap, gap), a.entropy + b.entropy, ENTROPY != 0u);
    side_backward(crossing.first, crossing.middle, a, 2.0 * gap);
    side_backward(crossing.middle, crossing.end, b, -2.0 * gap);
}
