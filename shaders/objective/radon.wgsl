// A thread owns one crossing. Each side has a slot for each of its vertices, whose barycentric weight is the softmax
// of the slots' logits. The thread finds the squared distance between the two weighted means, or the weights'
// entropy, and the gradients of each slot. The threads of a workgroup share nothing.

// When this is set, the kernel finds the entropy, and otherwise the squared distance.
override ENTROPY: u32;
// A weight of exp(-UNDERFLOW) is as good as none, so exponents are clamped there.
const UNDERFLOW: f32 = 60.0;

// Slots `first..middle` are one side and `middle..end` the other.
struct Crossing {
    first: u32,
    middle: u32,
    end: u32,
}

// The softmax over the slots of one side.
struct Side {
    // The greatest logit, and the logarithm of the denominator once that is taken off every logit.
    peak: f32,
    log_total: f32,
    entropy: f32,
    // The weighted mean of the vertices, which is the side's witness.
    point: vec2<f32>,
}

@group(0) @binding(0) var<uniform> count: u32;
@group(0) @binding(1) var<storage, read> crossings: array<Crossing>;
// This has the vertex of each slot.
@group(0) @binding(2) var<storage, read> slots: array<u32>;
@group(0) @binding(3) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read> logits: array<f32>;
@group(0) @binding(5) var<storage, read_write> values: array<f32>;
@group(0) @binding(6) var<storage, read_write> logit_gradients: array<f32>;
@group(0) @binding(7) var<storage, read_write> slot_gradients: array<vec2<f32>>;

fn side(first: u32, end: u32) -> Side {
    var peak = -HUGE;
    for (var slot = first; slot < end; slot++) {
        peak = max(peak, logits[slot]);
    }
    // This sums the weighted points in xy, the weighted exponents in z, and the weights in w.
    var sums = vec4<f32>();
    for (var slot = first; slot < end; slot++) {
        let exponent = max(logits[slot] - peak, -UNDERFLOW);
        sums += exp(exponent) * vec4(points[slots[slot]], exponent, 1.0);
    }
    return Side(peak, log(sums.w), log(sums.w) - sums.z / sums.w, sums.xy / sums.w);
}

// `point_gradient` is the gradient of the squared distance with respect to the side's witness.
fn side_backward(first: u32, end: u32, side: Side, point_gradient: vec2<f32>) {
    for (var slot = first; slot < end; slot++) {
        let log_weight = max(logits[slot] - side.peak, -UNDERFLOW) - side.log_total;
        let weight = exp(log_weight);
        if ENTROPY != 0u {
            logit_gradients[slot] = -weight * (log_weight + side.entropy);
            slot_gradients[slot] = vec2(0.0);
        } else {
            logit_gradients[slot] = weight * dot(point_gradient, points[slots[slot]] - side.point);
            slot_gradients[slot] = weight * point_gradient;
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= count {
        return;
    }
    let crossing = crossings[index];
    let a = side(crossing.first, crossing.middle);
    let b = side(crossing.middle, crossing.end);
    let gap = a.point - b.point;
    values[index] = select(dot(gap, gap), a.entropy + b.entropy, ENTROPY != 0u);
    side_backward(crossing.first, crossing.middle, a, 2.0 * gap);
    side_backward(crossing.middle, crossing.end, b, -2.0 * gap);
}
