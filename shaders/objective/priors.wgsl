// A thread owns one body. It finds the body's rate or its shape prior, with the gradient at each of its vertices.
// The threads of a workgroup share nothing.
//
// The rate estimates the cost of coding the body: the entropy of its turning angles, plus  log(1 + |v / quantum|²)
// for each vertex v. The shape prior is the variance of the vertices' distances from the centroid, over the square of
// their mean.

// When this is set, the kernel finds the shape prior, and otherwise the rate.
override SHAPE: u32;
// An edge that is shorter than this has no direction, and a body that is smaller has no shape.
const MIN_LENGTH: f32 = 1e-12;
// A turn that is smaller than this is rounding error.
const MIN_TURN: f32 = 1e-6;

struct Batch {
    outlines: u32,
    quantum: f32,
}

// A body's points are given from its centroid, so that a small body far out keeps its digits.
struct Outline {
    centroid: vec2<f32>,
    first: u32,
    count: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> outlines: array<Outline>;
@group(0) @binding(2) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(3) var<storage, read_write> values: array<f32>;
@group(0) @binding(4) var<storage, read_write> gradient: array<vec2<f32>>;

fn unit(v: vec2<f32>) -> vec2<f32> {
    return select(vec2(0.0), v / max(length(v), MIN_LENGTH), length(v) > MIN_LENGTH);
}

// Returns the edge from vertex k to the next.
fn edge(body: Outline, k: u32) -> vec2<f32> {
    return points[body.first + (k + 1u) % body.count] - points[body.first + k % body.count];
}

// Returns the signed turning angle at vertex k.
fn turn(body: Outline, k: u32) -> f32 {
    let into = unit(edge(body, k + body.count - 1u));
    let out = unit(edge(body, k));
    let sine = into.x * out.y - into.y * out.x;
    let cosine = dot(into, out);
    if abs(sine) <= MIN_TURN {
        return select(0.0, PI, cosine < 0.0);
    }
    return angle_of(vec2(cosine, sine));
}

// Returns the entropy's derivative with respect to the turn at vertex k. `total` is the sum of the turns' sizes.
fn turn_gradient(body: Outline, k: u32, total: f32, entropy: f32) -> f32 {
    let angle = turn(body, k);
    return -sign(angle) * (log(max(abs(angle), MIN_TURN) / total) + entropy) / total;
}

// Returns the entropy's gradient with respect to edge k. Rotating the edge changes the turns at both of its ends.
fn edge_gradient(body: Outline, k: u32, total: f32, entropy: f32) -> vec2<f32> {
    let along = edge(body, k);
    let by_angle = turn_gradient(body, k, total, entropy) - turn_gradient(body, k + 1u, total, entropy);
    return by_angle * unit(vec2(-along.y, along.x)) / max(length(along), MIN_LENGTH);
}

// Returns log(1 + x). Taylor's series keeps the digits for a small x.
fn log_1p(x: f32) -> f32 {
    return select(log(1.0 + x), x * (1.0 - x * (0.5 - x / 3.0)), x < 0.02);
}

fn rate(body: Outline) -> f32 {
    var angles = 0.0;
    var weighted_logarithms = 0.0;
    for (var k = 0u; k < body.count; k++) {
        let angle = abs(turn(body, k));
        angles += angle;
        weighted_logarithms += angle * log(max(angle, MIN_TURN));
    }
    let total = select(1.0, angles, angles > 0.0);
    let entropy = log(total) - weighted_logarithms / total;

    // A vertex ends the edge before it and starts the edge after it.
    var value = entropy;
    var before = edge_gradient(body, body.count - 1u, total, entropy);
    for (var k = 0u; k < body.count; k++) {
        let after = edge_gradient(body, k, total, entropy);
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
    for (var k = body.first; k < end; k++) {
        mean += length(points[k]) / count;
    }
    let inverse = select(0.0, 1.0 / max(mean, MIN_LENGTH), mean > MIN_LENGTH);
    var value = 0.0;
    for (var k = body.first; k < end; k++) {
        let deviation = (length(points[k]) - mean) * inverse;
        value += deviation * deviation / count;
    }

    // Every vertex moves the centroid too, so the mean of the gradients is taken off.
    var mean_gradient = vec2<f32>();
    for (var k = body.first; k < end; k++) {
        let own = 2.0 * ((length(points[k]) - mean) * inverse - value) * inverse / count * unit(points[k]);
        gradient[k] = own;
        mean_gradient += own / count;
    }
    for (var k = body.first; k < end; k++) {
        gradient[k] -= mean_gradient;
    }
    return value;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= batch.outlines {
        return;
    }
    if SHAPE != 0u {
        values[index] = shape(outlines[index]);
    } else {
        values[index] = rate(outlines[index]);
    }
}
