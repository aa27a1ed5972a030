// A thread owns one body, and finds its rate or its shape prior, with the gradient at each of its vertices.
// Threads of a workgroup share nothing.

override SHAPE: u32;
// A shorter edge has no direction, and a smaller body no shape.
const SHORTEST: f32 = 1e-12;
// A smaller turn is rounding.
const STRAIGHT: f32 = 1e-6;

struct Batch { outlines: u32, quantum: f32 }

// A body's points are given from its centroid, so that a small body far out keeps its digits.
struct Outline { centroid: vec2<f32>, first: u32, count: u32 }

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> outlines: array<Outline>;
@group(0) @binding(2) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(3) var<storage, read_write> values: array<f32>;
@group(0) @binding(4) var<storage, read_write> gradient: array<vec2<f32>>;

fn unit(v: vec2<f32>) -> vec2<f32> {
    return select(vec2(0.0), v / max(length(v), SHORTEST), length(v) > SHORTEST);
}

fn edge(body: Outline, k: u32) -> vec2<f32> {
    return points[body.first + (k + 1u) % body.count] - points[body.first + k % body.count];
}

// The signed turn at vertex k.
fn turn(body: Outline, k: u32) -> f32 {
    let into = unit(edge(body, k + body.count - 1u));
    let out = unit(edge(body, k));
    let sine = into.x * out.y - into.y * out.x;
    let cosine = dot(into, out);
    if abs(sine) <= STRAIGHT { return select(0.0, PI, cosine < 0.0); }
    return angle_of(vec2(cosine, sine));
}

fn turn_slope(body: Outline, k: u32, total: f32, entropy: f32) -> f32 {
    let angle = turn(body, k);
    return -sign(angle) * (log(max(abs(angle), STRAIGHT) / total) + entropy) / total;
}

fn edge_slope(body: Outline, k: u32, total: f32, entropy: f32) -> vec2<f32> {
    let along = edge(body, k);
    let slope = turn_slope(body, k, total, entropy) - turn_slope(body, k + 1u, total, entropy);
    return slope * unit(vec2(-along.y, along.x)) / max(length(along), SHORTEST);
}

// log(1 + x), which keeps its digits for a small x.
fn log_1p(x: f32) -> f32 {
    return select(log(1.0 + x), x * (1.0 - x * (0.5 - x / 3.0)), x < 0.02);
}

fn rate(body: Outline) -> f32 {
    var sums = vec2<f32>();
    for (var k = 0u; k < body.count; k++) {
        let angle = abs(turn(body, k));
        sums += angle * vec2(1.0, log(max(angle, STRAIGHT)));
    }
    let total = select(1.0, sums.x, sums.x > 0.0);
    let entropy = log(total) - sums.y / total;
    var value = entropy;
    var before = edge_slope(body, body.count - 1u, total, entropy);
    for (var k = 0u; k < body.count; k++) {
        let after = edge_slope(body, k, total, entropy);
        let steps = (body.centroid + points[body.first + k]) / batch.quantum;
        value += log_1p(dot(steps, steps));
        gradient[body.first + k] = before - after + 2.0 * steps / (1.0 + dot(steps, steps)) / batch.quantum;
        before = after;
    }
    return value;
}

fn shape(body: Outline) -> f32 {
    let count = f32(body.count);
    let end = body.first + body.count;
    var mean = 0.0;
    for (var k = body.first; k < end; k++) { mean += length(points[k]) / count; }
    let inverse = select(0.0, 1.0 / max(mean, SHORTEST), mean > SHORTEST);
    var value = 0.0;
    for (var k = body.first; k < end; k++) {
        let off = (length(points[k]) - mean) * inverse;
        value += off * off / count;
    }
    var drift = vec2<f32>();
    for (var k = body.first; k < end; k++) {
        let slope = 2.0 * ((length(points[k]) - mean) * inverse - value) * inverse / count * unit(points[k]);
        gradient[k] = slope;
        drift += slope / count;
    }
    for (var k = body.first; k < end; k++) { gradient[k] -= drift; }
    return value;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    if index >= batch.outlines { return; }
    if SHAPE != 0u { values[index] = shape(outlines[index]); } else { values[index] = rate(outlines[index]); }
}
