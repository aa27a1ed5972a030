// A thread owns one shape. It moves the shape's parameters by Kingma and Ba's Adam, and keeps them in range.

// Moving averages of a parameter's gradient and of its square. The weights are the same averages of the constant 1,
// and correct the bias of the first steps.
struct Moments {
    first: f32,
    second: f32,
    first_weight: f32,
    second_weight: f32,
}

@group(0) @binding(1) var<uniform> settings: Step;
@group(0) @binding(2) var<storage, read> shapes: array<ShapeRecord>;
@group(0) @binding(3) var<storage, read> hulls: array<Hull>;
@group(0) @binding(4) var<storage, read> sides: array<Side>;
@group(0) @binding(5) var<storage, read> gradients: array<f32>;
@group(0) @binding(6) var<storage, read_write> moments: array<Moments>;
@group(0) @binding(7) var<storage, read_write> parameters: array<f32>;
@group(0) @binding(8) var<storage, read_write> status: Status;

// This stands in for Adam's epsilon, and keeps decaying moments from becoming subnormal.
const MOMENT_FLOOR: f32 = 1e-24;
// A shape that became wholly clear would have no gradient for its vertices or its colour.
const MIN_OPACITY: f32 = 0.05;
// How far outside the image a vertex may lie.
const GUARD_BAND: f32 = 256.0;
// How far outside its side a revived vertex is put, so that it is a corner.
const BULGE: f32 = 0.01;

fn update(at: u32, learning_rate: f32, low: f32, high: f32) {
    let gradient = gradients[at];
    var average = moments[at];
    if atomicLoad(&status.steps_begun) == 1u {
        average = Moments();
    }
    average.first = settings.beta1 * average.first + (1.0 - settings.beta1) * gradient + MOMENT_FLOOR;
    average.second = settings.beta2 * average.second + (1.0 - settings.beta2) * gradient * gradient + MOMENT_FLOOR;
    average.first_weight = settings.beta1 * average.first_weight + (1.0 - settings.beta1);
    average.second_weight = settings.beta2 * average.second_weight + (1.0 - settings.beta2);
    moments[at] = average;
    let direction = average.first / average.first_weight * sqrt(average.second_weight / average.second);
    parameters[at] = clamp(parameters[at] - learning_rate * direction, low, high);
}

fn is_corner(hull: Hull, vertex: u32) -> bool {
    var found = false;
    for (var k = hull.first_side; k < hull.end_side; k++) {
        found = found || sides[k].vertices.x == vertex;
    }
    return found;
}

// The side that follows the one `before` of length `limit`, in the order of falling length and then of rising index.
// It is `hull.end_side` if there is none.
fn next_longest_side(hull: Hull, before: u32, limit: f32) -> u32 {
    var longest = hull.end_side;
    var longest_length = -1.0;
    for (var k = hull.first_side; k < hull.end_side; k++) {
        let side_length = sides[k].length;
        let follows = side_length < limit || (side_length == limit && k > before);
        if follows && side_length > longest_length {
            longest = k;
            longest_length = side_length;
        }
    }
    return longest;
}

fn position(first_vertex: u32, vertex: u32) -> vec2<f32> {
    return vec2(parameters[first_vertex + 2u * vertex], parameters[first_vertex + 2u * vertex + 1u]);
}

// A vertex inside the hull has no gradient. Each side gets one of them at its middle, the longest side first.
fn revive(shape: ShapeRecord, hull: Hull) {
    let first_vertex = shape.first_parameter + PAINT_PARAMETERS;
    var longest = hull.first_side;
    var limit = HUGE;
    for (var vertex = 0u; vertex < shape.vertices; vertex++) {
        if is_corner(hull, vertex) {
            continue;
        }
        longest = next_longest_side(hull, longest, limit);
        if longest == hull.end_side {
            return;
        }
        let side = sides[longest];
        limit = side.length;
        let middle = 0.5 * (position(first_vertex, side.vertices.x) + position(first_vertex, side.vertices.y));
        parameters[first_vertex + 2u * vertex] = middle.x + BULGE * side.tangent.y;
        parameters[first_vertex + 2u * vertex + 1u] = middle.y - BULGE * side.tangent.x;
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= band.shapes || is_spoilt() {
        return;
    }
    let shape = shapes[index];
    for (var channel = 0u; channel < 3u; channel++) {
        update(shape.first_parameter + channel, settings.colour_learning_rate, 0.0, 1.0);
    }
    update(shape.first_parameter + 3u, settings.opacity_learning_rate, MIN_OPACITY, 1.0);
    for (var vertex = 0u; vertex < shape.vertices; vertex++) {
        let x = shape.first_parameter + PAINT_PARAMETERS + 2u * vertex;
        update(x, settings.vertex_learning_rate, -GUARD_BAND, f32(band.width) + GUARD_BAND);
        update(x + 1u, settings.vertex_learning_rate, -GUARD_BAND, f32(band.height) + GUARD_BAND);
    }
    let hull = hulls[index];
    if settings.revives != 0u && hull.end_side - hull.first_side < shape.vertices {
        revive(shape, hull);
    }
}
