// A thread owns one separation of a trial that has been waiting; the threads of a workgroup share nothing. It gives
// the separation the line of widest margin between its groups, which bisects their closest points as GJK finds them.
// Where the groups overlap, the line lies across the direction from one's mean to the other's.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;

// Returns the point halfway between the two vertices of a corner.
fn midpoint(first_piece: u32, corner: u32) -> vec3<f32> {
    return 0.5 * (vertex_at(first_piece, first_vertex(corner)) + vertex_at(first_piece, second_vertex(corner)));
}

// Returns the unit vector from the mean of the first side to that of the second, or the x axis if they coincide.
fn direction_between_means(first_piece: u32, sides: Sides) -> vec3<f32> {
    // A piece has eight vertices.
    let weights = vec2(-0.125, 0.125) / vec2<f32>(side_sizes(sides));
    var offset = vec3(0.0);
    for (var k = sides.start; k < sides.end; k++) {
        let quad = 2u * (first_piece + plans[k]);
        offset += vec4(select(weights.y, weights.x, k < sides.middle)) * (quad_at(quad) + quad_at(quad + 1u));
    }
    let squared = length_squared(offset);
    return select(vec3(1.0, 0.0, 0.0), offset * inverseSqrt(max(squared, NEGLIGIBLE)), squared > NEGLIGIBLE);
}

// A short line must turn faster to move its ends as far, so the ratio falls with the extent of the groups along it.
fn turn_ratio(slot: u32, sides: Sides, normal: vec3<f32>, pivot: vec3<f32>) -> f32 {
    let first_piece = trials[slot].first.pieces;
    // Bodies that are small now may grow, so the extent has a floor that follows their fraction of all pieces.
    var squared_extent = vec4(0.25 * f32(sides.end - sides.start) / f32(trials[slot].counts.pieces));
    for (var k = 2u * sides.start; k < 2u * sides.end; k++) {
        let arms = shifted(quad_at(2u * (first_piece + plans[k / 2u]) + k % 2u), -pivot);
        let heights = arms * normal;
        squared_extent = max(squared_extent, lengths_squared(arms) - heights * heights);
    }
    return 0.5 * inverseSqrt(largest(squared_extent));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    if own.item >= trials[slot].counts.lines {
        return;
    }
    let first_piece = trials[slot].first.pieces;
    let sides = sides_of(slot, own.item);
    var corners = initial_corners(sides);
    let closest = gjk(first_piece, sides, &corners, GJK_MAX_ITERATIONS, 0.0);

    // The moments and the masks of near pieces start at zero.
    var line = Line();
    if closest.distance > 0.0 {
        let midpoints = mat4x3(
            midpoint(first_piece, corners.x),
            midpoint(first_piece, corners.y),
            midpoint(first_piece, corners.z),
            midpoint(first_piece, corners.w),
        );
        line.normal = closest.direction;
        line.pivot = midpoints * closest.weights;
    } else {
        line.normal = direction_between_means(first_piece, sides);
        let deepest = support(first_piece, sides, line.normal);
        line.pivot = 0.5 * (deepest.first + deepest.second);
    }
    line.turn_ratio = turn_ratio(slot, sides, line.normal, line.pivot);

    // Weights start again from one, but a relation that has been given up stays so.
    let index = trials[slot].first.lines + own.item;
    line.weight = select(min(lines[index].weight, 1.0), 1.0, trials[slot].status.phase == STARTING);
    lines[index] = line;
}
