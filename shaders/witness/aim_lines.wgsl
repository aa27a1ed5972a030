// A thread owns one separation of a trial that has been waiting. It gives it the widest line between its groups.
// Where they overlap, the line lies across the way from one's mean to the other's.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;

fn middle(first_piece: u32, corner: u32) -> vec3<f32> {
    return 0.5 * (vertex_at(first_piece, corner & 0xffffu) + vertex_at(first_piece, corner >> 16u));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].counts.lines {
        return;
    }
    let first_piece = trials[own.slot].first.pieces;
    let sides = sides_of(own.slot, own.item);
    var corners = seed(sides);
    let near = closest(first_piece, sides, &corners, MOST_ITERATIONS, 0.0);
    var normal = near.direction;
    var pivot = vec3(0.0);
    if near.distance > 0.0 {
        let middles = mat4x3(
            middle(first_piece, corners.x),
            middle(first_piece, corners.y),
            middle(first_piece, corners.z),
            middle(first_piece, corners.w),
        );
        pivot = middles * near.shares;
    } else {
        let shares = vec2(-0.125, 0.125) / vec2<f32>(sides.yz - sides.xy);
        var way = vec3(0.0);
        for (var k = sides.x; k < sides.z; k++) {
            let quad = 2u * (first_piece + plans[k]);
            way += vec4(select(shares.y, shares.x, k < sides.y)) * (quad_at(quad) + quad_at(quad + 1u));
        }
        normal = select(vec3(1.0, 0.0, 0.0), way * inverseSqrt(max(square(way), NOTHING)), square(way) > NOTHING);
        let deepest = support(first_piece, sides, normal);
        pivot = 0.5 * (deepest.first + deepest.second);
    }

    // A short line must turn faster to move its ends as far. Bodies that are small now may grow.
    var extent = vec4(0.25 * f32(sides.z - sides.x) / f32(trials[own.slot].counts.pieces));
    for (var k = 2u * sides.x; k < 2u * sides.z; k++) {
        let arms = shifted(quad_at(2u * (first_piece + plans[k / 2u]) + k % 2u), -pivot);
        let heights = arms * normal;
        extent = max(extent, squares(arms) - heights * heights);
    }
    let index = trials[own.slot].first.lines + own.item;
    let weight = select(min(lines[index].weight, 1.0), 1.0, trials[own.slot].status.phase == STARTING);
    lines[index] = Line(normal, weight, pivot, 0.5 * inverseSqrt(largest(extent)), vec3(0.0), 0u, vec2(0.0), vec2(0u));
}
