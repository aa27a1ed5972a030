// The closest points of two convex hulls, by GJK: the method of Gilbert, Johnson and Keerthi.
//
// GJK looks for the point of the hulls' Minkowski difference that is nearest to the origin. A corner of that
// difference is a vertex of the second hull minus one of the first, and is named by their two numbers. DIMENSION + 1
// corners, which may repeat, make a simplex. A contact keeps its simplex from step to step, so one iteration is
// mostly enough. Any simplex gives an upper bound on the distance, so stopping early never hides a broken crossing.

struct Simplex {
    corners: vec4<u32>,
    // The points of the four corners. In the plane `d` is not used.
    a: vec3<f32>,
    b: vec3<f32>,
    c: vec3<f32>,
    d: vec3<f32>,
}

// The point of a simplex that is nearest to the origin.
struct Nearest {
    // The point's barycentric weights.
    weights: vec4<f32>,
    // The unit vector from the first hull to the second.
    direction: vec3<f32>,
    // This is zero when the simplex holds the origin.
    distance: f32,
    // A corner that the point does not need, and that the next iteration may replace.
    free: u32,
}

// The nearest point of one edge or face of a simplex.
struct Candidate {
    weights: vec4<f32>,
    point: vec3<f32>,
    distance_squared: f32,
    free: u32,
}

// The positions of the corners in a simplex.
const CORNERS = vec4(0u, 1u, 2u, 3u);

fn corner_of(first: u32, second: u32) -> u32 {
    return first | (second << 16u);
}

fn first_vertex(corner: u32) -> u32 {
    return corner & 0xffffu;
}

fn second_vertex(corner: u32) -> u32 {
    return corner >> 16u;
}

fn point_of(first_piece: u32, corner: u32) -> vec3<f32> {
    return vertex_at(first_piece, second_vertex(corner)) - vertex_at(first_piece, first_vertex(corner));
}

fn simplex_of(first_piece: u32, corners: vec4<u32>) -> Simplex {
    var d = vec3(0.0);
    if DIMENSION == 3u {
        d = point_of(first_piece, corners.w);
    }
    let a = point_of(first_piece, corners.x);
    let b = point_of(first_piece, corners.y);
    let c = point_of(first_piece, corners.z);
    return Simplex(corners, a, b, c, d);
}

// Returns a simplex to start from, all of whose corners are made of the first vertex of either side.
fn initial_corners(sides: Sides) -> vec4<u32> {
    return vec4(corner_of(8u * plans[sides.start], 8u * plans[sides.middle]));
}

// Returns the barycentric weights of one corner.
fn one_hot(position: u32) -> vec4<f32> {
    return vec4<f32>(CORNERS == vec4(position));
}

fn nearer(best: Candidate, other: Candidate) -> Candidate {
    if other.distance_squared < best.distance_squared {
        return other;
    }
    return best;
}

// `positions` are those of `a` and `b` in the simplex, and that of a corner that is not on the edge.
fn on_edge(a: vec3<f32>, b: vec3<f32>, positions: vec3<u32>) -> Candidate {
    let edge = b - a;
    let inverse = 1.0 / max(length_squared(edge), NEGLIGIBLE);
    let along = clamp(-dot(a, edge) * inverse, 0.0, 1.0);
    var point = a + edge * along;
    // Rounding leaves a part along the edge, which would spoil the direction of a short distance.
    point -= edge * select(0.0, dot(point, edge) * inverse, along > 0.0 && along < 1.0);
    let weights = one_hot(positions.x) * (1.0 - along) + one_hot(positions.y) * along;
    return Candidate(weights, point, length_squared(point), positions.z);
}

// `positions` are those of `a`, `b` and `c` in the simplex, and that of the fourth corner. The candidate is
// infinitely far unless the origin projects into the face.
fn on_face(a: vec3<f32>, b: vec3<f32>, c: vec3<f32>, positions: vec4<u32>) -> Candidate {
    let normal = cross(b - a, c - a);
    let areas = normal * mat3x3(cross(b, c), cross(c, a), cross(a, b));
    let size = length_squared(normal);
    // The normal of a sliver is all rounding error, so its edges answer for it.
    let is_sliver = size <= ROUNDING * length_squared(b - a) * length_squared(c - a) + NEGLIGIBLE;
    if is_sliver || any(areas <= vec3(0.0)) {
        return Candidate(vec4(0.0), vec3(0.0), HUGE, 0u);
    }
    let point = normal * (dot(normal, a) / size);
    let to_positions = mat3x4(one_hot(positions.x), one_hot(positions.y), one_hot(positions.z));
    let weights = to_positions * (areas / dot(areas, vec3(1.0)));
    return Candidate(weights, point, length_squared(point), positions.w);
}

// The origin is inside if the signed areas, or volumes, into which it cuts the simplex clearly share a sign.
fn holds_origin(s: Simplex) -> bool {
    var noise = ROUNDING * (length_squared(s.a) + length_squared(s.b) + length_squared(s.c));
    var parts = vec3(cross(s.b, s.c).z, cross(s.c, s.a).z, cross(s.a, s.b).z).xyzx;
    if DIMENSION == 3u {
        let ab = cross(s.a, s.b);
        let cd = cross(s.c, s.d);
        parts = vec4(dot(s.b, cd), -dot(s.a, cd), dot(s.d, ab), -dot(s.c, ab));
        noise *= length(s.d);
    }
    return all(parts > vec4(noise)) || all(parts < vec4(-noise));
}

// Tries every edge and face, which needs fewer branches than finding the origin's Voronoi region.
fn nearest(s: Simplex) -> Nearest {
    var best = on_edge(s.a, s.b, vec3(0u, 1u, 2u));
    best = nearer(best, on_edge(s.b, s.c, vec3(1u, 2u, 0u)));
    best = nearer(best, on_edge(s.c, s.a, vec3(2u, 0u, 1u)));
    if DIMENSION == 3u {
        best = nearer(best, on_edge(s.a, s.d, vec3(0u, 3u, 1u)));
        best = nearer(best, on_edge(s.b, s.d, vec3(1u, 3u, 2u)));
        best = nearer(best, on_edge(s.c, s.d, vec3(2u, 3u, 0u)));
        best = nearer(best, on_face(s.a, s.b, s.c, CORNERS));
        best = nearer(best, on_face(s.b, s.c, s.d, CORNERS.yzwx));
        best = nearer(best, on_face(s.c, s.d, s.a, CORNERS.zwxy));
        best = nearer(best, on_face(s.d, s.a, s.b, CORNERS.wxyz));
    }
    let distance = sqrt(best.distance_squared);
    let direction = best.point / max(distance, NEGLIGIBLE);
    return Nearest(best.weights, direction, select(distance, 0.0, holds_origin(s)), best.free);
}

// A corner with its two vertices.
struct Support {
    corner: u32,
    first: vec3<f32>,
    second: vec3<f32>,
}

// The support map: it returns the vertex of the first side that lies farthest along `direction`, and the vertex of
// the second that lies farthest against it.
fn support(first_piece: u32, sides: Sides, direction: vec3<f32>) -> Support {
    // One loop serves both sides. In these pairs, x is for the first side and y for the second.
    var best_heights = vec2(-HUGE);
    var best_vertices = vec2(0u);
    var k = sides.start;
    loop {
        let piece = plans[k];
        let is_first = k < sides.middle;
        let outward = select(-direction, direction, is_first);
        let low = quad_at(2u * (first_piece + piece)) * outward;
        let high = quad_at(2u * (first_piece + piece) + 1u) * outward;
        let height = largest(max(low, high));
        let is_higher = vec2(is_first, !is_first) & (vec2(height) > best_heights);
        best_heights = select(best_heights, vec2(height), is_higher);
        best_vertices = select(best_vertices, vec2(8u * piece + first_vertex_with(height, low, high)), is_higher);
        continuing {
            k++;
            break if k >= sides.end;
        }
    }
    let corner = corner_of(best_vertices.x, best_vertices.y);
    return Support(corner, vertex_at(first_piece, best_vertices.x), vertex_at(first_piece, best_vertices.y));
}

// Improves the simplex `corners` at most `max_iterations` times, or until it is within `close_enough` of the origin.
fn gjk(first_piece: u32, sides: Sides, corners: ptr<function, vec4<u32>>, max_iterations: u32, close_enough: f32) -> Nearest {
    var simplex = simplex_of(first_piece, *corners);
    var closest: Nearest;
    var iterations_left = max_iterations;
    loop {
        closest = nearest(simplex);
        if closest.distance <= close_enough || iterations_left == 0u {
            break;
        }
        let found = support(first_piece, sides, closest.direction);
        let point = found.second - found.first;
        if dot(point, closest.direction) >= GJK_CONVERGED * closest.distance - ROUNDING {
            break;
        }
        let is_free = CORNERS == vec4(closest.free);
        simplex.corners = select(simplex.corners, vec4(found.corner), is_free);
        simplex.a = select(simplex.a, point, is_free.x);
        simplex.b = select(simplex.b, point, is_free.y);
        simplex.c = select(simplex.c, point, is_free.z);
        simplex.d = select(simplex.d, point, is_free.w);
        iterations_left--;
    }
    *corners = simplex.corners;
    return closest;
}
