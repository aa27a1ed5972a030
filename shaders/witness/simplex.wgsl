// The closest points of two hulls, by Gilbert, Johnson and Keerthi's method.
//
// A corner is a vertex of the second hull minus one of the first, and is named by their two numbers.
// DIMENSION + 1 corners, which may repeat, make a simplex. It is kept from step to step, so one iteration is
// mostly enough.

struct Simplex {
    corners: vec4<u32>,
    a: vec3<f32>,
    b: vec3<f32>,
    c: vec3<f32>,
    d: vec3<f32>,
}

// The point of a simplex that is nearest to the origin.
struct Nearest {
    shares: vec4<f32>,
    // From the first hull to the second.
    direction: vec3<f32>,
    // Zero when the simplex holds the origin.
    distance: f32,
    // A corner that the point does not need.
    free: u32,
}

const SLOTS = vec4(0u, 1u, 2u, 3u);

fn point_of(first_piece: u32, corner: u32) -> vec3<f32> {
    return vertex_at(first_piece, corner >> 16u) - vertex_at(first_piece, corner & 0xffffu);
}

fn simplex_of(first_piece: u32, corners: vec4<u32>) -> Simplex {
    var d = vec3(0.0);
    if DIMENSION == 3u {
        d = point_of(first_piece, corners.w);
    }
    let a = point_of(first_piece, corners.x);
    return Simplex(corners, a, point_of(first_piece, corners.y), point_of(first_piece, corners.z), d);
}

// Corners to start from.
fn seed(sides: vec3<u32>) -> vec4<u32> {
    return vec4((plans[sides.x] | (plans[sides.y] << 16u)) * 8u);
}

fn only(slot: u32) -> vec4<f32> {
    return vec4<f32>(SLOTS == vec4(slot));
}

// Until `nearest` ends, distances are squared and directions are the nearest points themselves.
fn nearer(best: Nearest, other: Nearest) -> Nearest {
    if other.distance < best.distance {
        return other;
    }
    return best;
}

// `slots` are those of a and b, and a free one.
fn on_edge(a: vec3<f32>, b: vec3<f32>, slots: vec3<u32>) -> Nearest {
    let edge = b - a;
    let inverse = 1.0 / max(square(edge), NOTHING);
    let along = clamp(-dot(a, edge) * inverse, 0.0, 1.0);
    var point = a + edge * along;
    // Rounding leaves a part along the edge, which would spoil the direction of a short distance.
    point -= edge * select(0.0, dot(point, edge) * inverse, along > 0.0 && along < 1.0);
    return Nearest(only(slots.x) * (1.0 - along) + only(slots.y) * along, point, square(point), slots.z);
}

fn on_face(a: vec3<f32>, b: vec3<f32>, c: vec3<f32>, slots: vec4<u32>) -> Nearest {
    let normal = cross(b - a, c - a);
    let areas = normal * mat3x3(cross(b, c), cross(c, a), cross(a, b));
    let size = square(normal);
    // The normal of a sliver is all rounding. Its edges answer for it.
    if size <= ROUNDING * square(b - a) * square(c - a) + NOTHING || any(areas <= vec3(0.0)) {
        return Nearest(vec4(0.0), vec3(0.0), HUGE, 0u);
    }
    let point = normal * (dot(normal, a) / size);
    let shares = Quad(only(slots.x), only(slots.y), only(slots.z)) * (areas / dot(areas, vec3(1.0)));
    return Nearest(shares, point, square(point), slots.w);
}

fn holds_origin(s: Simplex) -> bool {
    var noise = ROUNDING * (square(s.a) + square(s.b) + square(s.c));
    var parts = vec3(cross(s.b, s.c).z, cross(s.c, s.a).z, cross(s.a, s.b).z).xyzx;
    if DIMENSION == 3u {
        let ab = cross(s.a, s.b);
        let cd = cross(s.c, s.d);
        parts = vec4(dot(s.b, cd), -dot(s.a, cd), dot(s.d, ab), -dot(s.c, ab));
        noise *= length(s.d);
    }
    return all(parts > vec4(noise)) || all(parts < vec4(-noise));
}

fn nearest(s: Simplex) -> Nearest {
    var best = nearer(on_edge(s.a, s.b, vec3(0u, 1u, 2u)), on_edge(s.b, s.c, vec3(1u, 2u, 0u)));
    best = nearer(best, on_edge(s.c, s.a, vec3(2u, 0u, 1u)));
    if DIMENSION == 3u {
        best = nearer(best, on_edge(s.a, s.d, vec3(0u, 3u, 1u)));
        best = nearer(best, on_edge(s.b, s.d, vec3(1u, 3u, 2u)));
        best = nearer(best, on_edge(s.c, s.d, vec3(2u, 3u, 0u)));
        best = nearer(best, on_face(s.a, s.b, s.c, SLOTS));
        best = nearer(best, on_face(s.b, s.c, s.d, SLOTS.yzwx));
        best = nearer(best, on_face(s.c, s.d, s.a, SLOTS.zwxy));
        best = nearer(best, on_face(s.d, s.a, s.b, SLOTS.wxyz));
    }
    let distance = sqrt(best.distance);
    return Nearest(best.shares, best.direction / max(distance, NOTHING), select(distance, 0.0, holds_origin(s)), best.free);
}

// A corner with its two vertices.
struct Support {
    corner: u32,
    first: vec3<f32>,
    second: vec3<f32>,
}

// The vertex of the first side that lies farthest along `direction`, and of the second against it.
fn support(first_piece: u32, sides: vec3<u32>, direction: vec3<f32>) -> Support {
    var best = vec2(-HUGE);
    var numbers = vec2(0u);
    var k = sides.x;
    loop {
        let piece = plans[k];
        let side = vec2((k < sides.y), (k >= sides.y));
        let way = select(-direction, direction, side.x);
        let low = quad_at(2u * (first_piece + piece)) * way;
        let high = quad_at(2u * (first_piece + piece) + 1u) * way;
        let top = largest(max(low, high));
        let tops = select(select(vec4(7u), SLOTS + 4u, high == vec4(top)), SLOTS, low == vec4(top));
        let higher = side & (vec2(top) > best);
        best = select(best, vec2(top), higher);
        numbers = select(numbers, vec2(8u * piece + min(min(tops.x, tops.y), min(tops.z, tops.w))), higher);
        continuing {
            k++;
            break if k >= sides.z;
        }
    }
    return Support(numbers.x | (numbers.y << 16u), vertex_at(first_piece, numbers.x), vertex_at(first_piece, numbers.y));
}

// Improves the simplex at most `iterations` times, or until it is within `enough` of the origin.
fn closest(first_piece: u32, sides: vec3<u32>, corners: ptr<function, vec4<u32>>, iterations: u32, enough: f32) -> Nearest {
    var s = simplex_of(first_piece, *corners);
    var near = nearest(s);
    var left = iterations;
    loop {
        var improved = false;
        if near.distance > enough {
            let found = support(first_piece, sides, near.direction);
            let point = found.second - found.first;
            improved = dot(point, near.direction) < CONVERGED * near.distance - ROUNDING;
            if improved {
                let free = SLOTS == vec4(near.free);
                s.corners = select(s.corners, vec4(found.corner), free);
                s.a = select(s.a, point, free.x);
                s.b = select(s.b, point, free.y);
                s.c = select(s.c, point, free.z);
                s.d = select(s.d, point, free.w);
                near = nearest(s);
            }
        }
        continuing {
            left--;
            break if !improved || left == 0u || near.distance <= enough;
        }
    }
    *corners = s.corners;
    return near;
}
