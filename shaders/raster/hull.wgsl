// A thread owns one shape, and finds its convex hull by Andrew's monotone chain.
//
// Floating point is enough here. The turn at a corner is judged from the two edges that meet there, so it can be
// misjudged only where they are parallel to within rounding, and then either answer gives the same outline.

struct Vertex {
    position: vec2<f32>,
    number: u32,
}

@group(0) @binding(1) var<storage, read> shapes: array<ShapeRecord>;
@group(0) @binding(2) var<storage, read> parameters: array<f32>;
@group(0) @binding(3) var<storage, read_write> sorted: array<Vertex>;
@group(0) @binding(4) var<storage, read_write> sides: array<Side>;
@group(0) @binding(5) var<storage, read_write> hulls: array<Hull>;

// Vertices are cut to a grid of this many points in a pixel, so that no side is too short to have a direction.
const GRID: f32 = 1048576.0;

fn precedes(a: vec2<f32>, b: vec2<f32>) -> bool {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}

// Insertion sort, by x and then by y. The host has already sorted any shape that has many vertices.
fn sort_vertices(shape: ShapeRecord) {
    let first = shape.first_parameter;
    for (var number = 0u; number < shape.vertices; number++) {
        let x = first + PAINT_PARAMETERS + 2u * number;
        let position = trunc(vec2(parameters[x], parameters[x + 1u]) * GRID) * (1.0 / GRID);
        var at = first + number;
        while at > first && precedes(position, sorted[at - 1u].position) {
            sorted[at] = sorted[at - 1u];
            at--;
        }
        sorted[at] = Vertex(position, number);
    }
}

// Adds a vertex to the chain whose corners are the starts of the sides from `first` to `old_end`, and gives the new
// end. Corners at which the chain would then not turn left are dropped.
fn extend_chain(first: u32, old_end: u32, vertex: Vertex) -> u32 {
    var end = old_end;
    while end >= first + 2u {
        let corner = sides[end - 1u].start;
        let arriving = corner - sides[end - 2u].start;
        let leaving = vertex.position - corner;
        if arriving.x * leaving.y > arriving.y * leaving.x {
            break;
        }
        end--;
    }
    sides[end].start = vertex.position;
    sides[end].vertices = vec2(vertex.number);
    return end + 1u;
}

// `fallback` is the tangent of a side that has no length.
fn side_between(start: vec2<f32>, end: vec2<f32>, vertices: vec2<u32>, fallback: vec2<f32>) -> Side {
    let way = end - start;
    var side = Side(start, end, fallback, vertices, 0.0, 0.0);
    if any(way != vec2(0.0)) {
        side.length = length(way);
        side.tangent = way / side.length;
    }
    if way.y != 0.0 {
        side.x_per_y = way.x / way.y;
    }
    return side;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= band.shapes {
        return;
    }
    let shape = shapes[index];
    let first = shape.first_parameter;
    let last_vertex = first + shape.vertices - 1u;
    sort_vertices(shape);

    // One chain runs from the first vertex to the last, and a second one back. A lone vertex is taken for both.
    var end = first;
    for (var k = 0u; k < max(shape.vertices, 2u); k++) {
        end = extend_chain(first, end, sorted[min(first + k, last_vertex)]);
    }
    let turning_point = end - 1u;
    for (var k = max(shape.vertices, 2u) - 1u; k > 0u; k--) {
        end = extend_chain(turning_point, end, sorted[first + k - 1u]);
    }

    // The last corner repeats the first. A point becomes two sides of no length, back to back.
    var hull = Hull(vec2(HUGE), vec2(-HUGE), first, end - 1u);
    for (var k = first; k < hull.end_side; k++) {
        let start = sides[k].start;
        let vertices = vec2(sides[k].vertices.x, sides[k + 1u].vertices.x);
        sides[k] = side_between(start, sides[k + 1u].start, vertices, vec2(select(-1.0, 1.0, k == first), 0.0));
        hull.low = min(hull.low, start);
        hull.high = max(hull.high, start);
    }
    hulls[index] = hull;
}
