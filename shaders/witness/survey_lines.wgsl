// A thread owns one separation; the threads of a workgroup share nothing. It measures the gap across the
// separation's line, notes which pieces are near, and changes its weight. A thorough survey also lists the lines that
// are awake: those with any piece near. The list's order varies from run to run, and nothing depends on it.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;
@group(0) @binding(5) var<storage, read_write> awake: array<Awake>;
@group(0) @binding(6) var<storage, read_write> tallies: array<Tally>;

// In both fields, x is for the first side and y for the second.
struct Approach {
    // How far the side reaches past the line, which is negative if it stays behind it.
    heights: vec2<f32>,
    // A bit for each piece that is near the line.
    near: vec2<u32>,
}

// Measures how both sides approach a line. A piece is near if it reaches higher than `near_height`.
fn approach_of(first_piece: u32, sides: Sides, normal: vec3<f32>, pivot: vec3<f32>, near_height: f32) -> Approach {
    let per_bit = pieces_per_bit(sides);
    var heights = vec2(-HUGE);
    var near = vec2(0u);
    var k = sides.start;
    loop {
        let is_first = k < sides.middle;
        let own_side = vec2(is_first, !is_first);
        let quad = 2u * (first_piece + plans[k]);
        let outward = select(-normal, normal, is_first);
        let low = shifted(quad_at(quad), -pivot) * outward;
        let high = shifted(quad_at(quad + 1u), -pivot) * outward;
        let height = largest(max(low, high));
        heights = select(heights, max(heights, vec2(height)), own_side);
        let bit = (k - select(sides.middle, sides.start, is_first)) / select(per_bit.y, per_bit.x, is_first);
        near |= vec2<u32>(own_side) * (u32(height > near_height) << bit);
        continuing {
            k++;
            break if k >= sides.end;
        }
    }
    return Approach(heights, near);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    let thorough = trials[slot].thorough != 0u;
    let surveyed = select(trials[slot].status.awake_lines, trials[slot].counts.lines, thorough);
    if own.item >= surveyed || !is_surveyed(slot) {
        return;
    }
    let first_line = trials[slot].first.lines;
    var relation = own.item;
    if !thorough {
        relation = awake[first_line + own.item].line;
    }
    let index = first_line + relation;
    if lines[index].weight == 0.0 {
        return;
    }

    var normal = in_space(lines[index].normal);
    var pivot = in_space(lines[index].pivot);
    // The line follows the vertices, which `measure` has just warped. Normals map by the inverse transpose.
    if is_warp_due(slot) {
        let warp = trials[slot].warp;
        normal = in_space(normalize(cofactors(linear_part(warp)) * normal));
        pivot = in_space((warp * vec4(pivot, 1.0)).xyz);
        lines[index].normal = normal;
        lines[index].pivot = pivot;
    }

    let margin = trials[slot].parameters.margin;
    let skin = NEAR_STEPS * trials[slot].parameters.learning_rate + NEAR_MARGINS * margin;
    let approach = approach_of(trials[slot].first.pieces, sides_of(slot, relation), normal, pivot, -margin - skin);
    let shortfall = 2.0 * margin + approach.heights.x + approach.heights.y;
    let weight = record(slot, relation, lines[index].weight, shortfall);
    lines[index].near = approach.near;
    lines[index].weight = weight;
    if weight == 0.0 {
        return;
    }

    if shortfall > 0.0 {
        atomicMax(&tallies[slot].max_shortfall, bitcast<u32>(shortfall));
    }
    if thorough && any(approach.near != vec2(0u)) {
        awake[first_line + atomicAdd(&tallies[slot].awake_lines, 1u)].line = relation;
    }
}
