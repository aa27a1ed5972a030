// A thread owns one separation. It measures the gap along its line, notes which pieces are near, and reweights it.
// A thorough survey also lists the lines that are awake: those with any piece near. The list's order varies from
// run to run, and nothing depends on it.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;
@group(0) @binding(5) var<storage, read_write> awake_lines: array<u32>;
@group(0) @binding(6) var<storage, read_write> tallies: array<Tally>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let thorough = trials[own.slot].thorough != 0u;
    let surveyed = select(trials[own.slot].status.awake_lines, trials[own.slot].counts.lines, thorough);
    if own.item >= surveyed || !is_surveyed(own.slot) {
        return;
    }
    let first_line = trials[own.slot].first.lines;
    var relation = own.item;
    if !thorough {
        relation = awake_lines[first_line + own.item];
    }
    let index = first_line + relation;
    if lines[index].weight == 0.0 {
        return;
    }
    var normal = in_space(lines[index].normal);
    var pivot = in_space(lines[index].pivot);
    if (trials[own.slot].running & trials[own.slot].warping) != 0u {
        let warp = trials[own.slot].warp;
        normal = in_space(normalize(cofactors(linear_part(warp)) * normal));
        pivot = in_space((warp * vec4(pivot, 1.0)).xyz);
        lines[index].normal = normal;
        lines[index].pivot = pivot;
    }

    let first_piece = trials[own.slot].first.pieces;
    let margin = trials[own.slot].parameters.margin;
    let skin = NEAR_STEPS * trials[own.slot].parameters.rate + NEAR_MARGINS * margin;
    let sides = sides_of(own.slot, relation);
    let stride = strides(sides);
    var deepest = vec2(-HUGE);
    var near = vec2(0u);
    var k = sides.x;
    loop {
        let side = vec2((k < sides.y), (k >= sides.y));
        let quad = 2u * (first_piece + plans[k]);
        let way = select(-normal, normal, side.x);
        let height = largest(max(shifted(quad_at(quad), -pivot) * way, shifted(quad_at(quad + 1u), -pivot) * way));
        deepest = select(deepest, max(deepest, vec2(height)), side);
        let bit = (k - select(sides.y, sides.x, side.x)) / select(stride.y, stride.x, side.x);
        near |= vec2<u32>(side) * (u32(height > -margin - skin) << bit);
        continuing {
            k++;
            break if k >= sides.z;
        }
    }

    let shortfall = 2.0 * margin + deepest.x + deepest.y;
    let weight = count(own.slot, relation, lines[index].weight, shortfall);
    lines[index].near = near;
    lines[index].weight = weight;
    if weight == 0.0 {
        return;
    }
    if shortfall > 0.0 {
        atomicMax(&tallies[own.slot].lack, bitcast<u32>(shortfall));
    }
    if thorough && any(near != vec2(0u)) {
        awake_lines[first_line + atomicAdd(&tallies[own.slot].awake_lines, 1u)] = relation;
    }
}
