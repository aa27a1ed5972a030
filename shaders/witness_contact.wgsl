// A thread owns one crossing. It finds the closest points of the two hulls by Gilbert, Johnson and
// Keerthi's method, and the gradient there of the loss  weight / 2 × max(0, distance − allowance)².

@group(0) @binding(0) var<uniform> counts: Counts;
@group(0) @binding(1) var<storage> jobs: array<Job>;
@group(0) @binding(2) var<storage> spans: array<Span>;
@group(0) @binding(3) var<storage> members: array<u32>;
@group(0) @binding(4) var<storage> quads: array<Quad>;
@group(0) @binding(5) var<storage, read_write> contacts: array<Contact>;

override ITERATIONS: u32;

// A point of the second hull minus a point of the first, and the two vertex numbers.
struct Corner {
    point: vec2<f32>,
    vertices: vec2<u32>,
}

// The point of the edge from `start` to `end` that is nearest to the origin.
struct Nearest {
    start: Corner,
    end: Corner,
    along: f32,
    distance: f32,
    direction: vec2<f32>,
}

// The vertex of members[first..end] that lies farthest along `direction`; its number is in both `vertices`.
fn support(first: u32, end: u32, direction: vec2<f32>) -> Corner {
    var best = vec4(-HUGE);
    var x = vec4(0.0);
    var y = vec4(0.0);
    var owner = vec4(0u);
    for (var k = first; k < end; k++) {
        let member = members[k];
        let quad = quads[member];
        let height = quad.x * direction.x + quad.y * direction.y;
        let higher = height > best;
        best = select(best, height, higher);
        x = select(x, quad.x, higher);
        y = select(y, quad.y, higher);
        owner = select(owner, vec4(member), higher);
    }
    let top = largest(best);
    let lane = select(select(select(3u, 2u, best.z == top), 1u, best.y == top), 0u, best.x == top);
    return Corner(vec2(x[lane], y[lane]), vec2(4u * owner[lane] + lane));
}

fn nearest(start: Corner, end: Corner) -> Nearest {
    let edge = end.point - start.point;
    let squared = max(dot(edge, edge), FLOOR);
    let along = clamp(-dot(start.point, edge) / squared, 0.0, 1.0);
    // Within the edge its normal gives the direction, which the difference of two near points would not.
    let normal = perp(edge) / sqrt(squared);
    let height = dot(normal, start.point);
    let tip = select(start.point, end.point, along > 0.0);
    let range = length(tip);
    let within = along > 0.0 && along < 1.0;
    let direction = select(tip / max(range, FLOOR), select(normal, -normal, height < 0.0), within);
    var kept = end;
    if along <= 0.0 {
        kept = start;
    }
    return Nearest(start, kept, along, select(range, abs(height), within), direction);
}

fn surrounds_origin(a: vec2<f32>, b: vec2<f32>, c: vec2<f32>) -> bool {
    let areas = vec3(dot(perp(a), b), dot(perp(b), c), dot(perp(c), a));
    return any(a != b) && (all(areas > vec3(0.0)) || all(areas < vec3(0.0)));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= counts.contacts {
        return;
    }
    let span = spans[index];
    let a = members[span.first];
    let b = members[span.middle];
    let seed = Corner(vec2(quads[b].x.x - quads[a].x.x, quads[b].y.x - quads[a].y.x), 4u * vec2(a, b));
    var near = nearest(seed, seed);
    for (var k = 0u; k < ITERATIONS && near.distance > 0.0; k++) {
        let high = support(span.first, span.middle, near.direction);
        let low = support(span.middle, span.end, -near.direction);
        let corner = Corner(low.point - high.point, vec2(high.vertices.x, low.vertices.x));
        if dot(corner.point, near.direction) >= 0.9999 * near.distance - 1e-7 {
            break;
        }
        let inside = surrounds_origin(near.start.point, near.end.point, corner.point);
        let other = nearest(corner, near.end);
        near = nearest(corner, near.start);
        if other.distance < near.distance {
            near = other;
        }
        if inside {
            near.distance = 0.0;
        }
    }

    let job = jobs[span.job];
    let weight = contacts[index].weight;
    let shortfall = near.distance - job.allowance;
    contacts[index].corners = vec4(near.start.vertices.x, near.end.vertices.x, near.start.vertices.y, near.end.vertices.y);
    contacts[index].force = near.direction * (weight * max(shortfall, 0.0));
    contacts[index].along = near.along;
    contacts[index].distance = near.distance;
    contacts[index].weight = reweighted(weight, shortfall, job);
    contacts[index].idle = select(contacts[index].idle + 1u, 0u, near.distance > 0.0);
}
