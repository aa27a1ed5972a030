// A thread owns one separation. It takes the Adam step that the last pass prepared, then measures the gap
// and the line's gradient of the loss  weight / 2 × Σ max(0, reach)²  over the vertices of both groups.
// Stepping first lets the vertices feel the very line that felt them; unequal forces make a layout drift.

@group(0) @binding(0) var<uniform> counts: Counts;
@group(0) @binding(1) var<storage> jobs: array<Job>;
@group(0) @binding(2) var<storage> spans: array<Span>;
@group(0) @binding(3) var<storage> members: array<u32>;
@group(0) @binding(4) var<storage> quads: array<Quad>;
@group(0) @binding(5) var<storage, read_write> lines: array<Line>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= counts.lines {
        return;
    }
    let span = spans[index];
    let job = jobs[span.job];
    var line = lines[index];
    let step = -corrected(job.rate, line.powers) * line.first / sqrt(line.second + FLOOR);
    line.pivot += line.normal * step.y;
    line.normal = normalize(line.normal + perp(line.normal) * (step.x * line.agility));
    let tangent = perp(line.normal);

    // Entry 0 is for the first group and entry 1 for the second.
    var deepest = vec2(-HUGE);
    var pressure = vec2(0.0);
    var torque = vec2(0.0);
    for (var k = span.first; k < span.end; k++) {
        let quad = quads[members[k]];
        let is_first = k < span.middle;
        let side = vec2(is_first, !is_first);
        let past = reach(quad, select(-line.normal, line.normal, is_first), line.pivot, job.margin);
        let push = max(past, vec4(0.0));
        deepest = select(deepest, max(deepest, vec2(largest(past))), side);
        pressure += vec2<f32>(side) * dot(push, vec4(1.0));
        torque += vec2<f32>(side) * dot(push, reach(quad, tangent, line.pivot, 0.0));
    }

    let gradient = line.weight * vec2(torque.x - torque.y, pressure.y - pressure.x);
    line.first = BETAS.x * line.first + (1.0 - BETAS.x) * gradient + FLOOR;
    line.second = BETAS.y * line.second + (1.0 - BETAS.y) * gradient * gradient + FLOOR;
    line.powers = decayed(line.powers);
    line.gap = 2.0 * job.margin - deepest.x - deepest.y;
    line.weight = reweighted(line.weight, deepest.x + deepest.y, job);
    line.idle = select(line.idle + 1u, 0u, any(pressure > vec2(0.0)));
    lines[index] = line;
}
