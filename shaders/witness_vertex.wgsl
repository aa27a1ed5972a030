// A thread owns one quad of vertices. It gathers, in a fixed order, the gradient from every line and
// contact that its body takes part in and from the spring to its anchor, and takes an Adam step.

struct Inertia {
    // The loss has  stiffness / 2 × |vertex − anchor|²  for each vertex.
    anchor: Quad,
    first: Quad,
    second: Quad,
    powers: vec2<f32>,
    stiffness: f32,
    padding: f32,
}

@group(0) @binding(0) var<uniform> counts: Counts;
@group(0) @binding(1) var<storage> jobs: array<Job>;
// The first run of a span lists lines, as 2 × index + side; the second lists contacts.
@group(0) @binding(2) var<storage> spans: array<Span>;
@group(0) @binding(3) var<storage> links: array<u32>;
@group(0) @binding(4) var<storage> lines: array<Line>;
@group(0) @binding(5) var<storage> contacts: array<Contact>;
@group(0) @binding(6) var<storage, read_write> inertia: array<Inertia>;
@group(0) @binding(7) var<storage, read_write> quads: array<Quad>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= counts.quads {
        return;
    }
    let span = spans[index];
    let job = jobs[span.job];
    let quad = quads[index];
    let state = inertia[index];
    var x = state.stiffness * (quad.x - state.anchor.x);
    var y = state.stiffness * (quad.y - state.anchor.y);

    for (var k = span.first; k < span.middle; k++) {
        let link = links[k];
        let line = link >> 1u;
        let normal = lines[line].normal * select(1.0, -1.0, (link & 1u) == 1u);
        let push = lines[line].weight * max(reach(quad, normal, lines[line].pivot, job.margin), vec4(0.0));
        x += push * normal.x;
        y += push * normal.y;
    }
    let mine = 4u * index + vec4(0u, 1u, 2u, 3u);
    for (var k = span.middle; k < span.end; k++) {
        let contact = links[k];
        let force = contacts[contact].force;
        if any(force != vec2(0.0)) {
            let corners = contacts[contact].corners;
            let along = contacts[contact].along;
            let at_start = vec4<f32>(mine == corners.zzzz) - vec4<f32>(mine == corners.xxxx);
            let at_end = vec4<f32>(mine == corners.wwww) - vec4<f32>(mine == corners.yyyy);
            let share = at_start * (1.0 - along) + at_end * along;
            x += share * force.x;
            y += share * force.y;
        }
    }

    let first = Quad(BETAS.x * state.first.x + (1.0 - BETAS.x) * x + FLOOR, BETAS.x * state.first.y + (1.0 - BETAS.x) * y + FLOOR);
    let second = Quad(BETAS.y * state.second.x + (1.0 - BETAS.y) * x * x + FLOOR, BETAS.y * state.second.y + (1.0 - BETAS.y) * y * y + FLOOR);
    let powers = decayed(state.powers);
    let rate = corrected(job.rate, powers);
    inertia[index].first = first;
    inertia[index].second = second;
    inertia[index].powers = powers;
    let frame = vec4(job.frame);
    quads[index] = Quad(clamp(quad.x - rate * first.x / sqrt(second.x), -frame, frame), clamp(quad.y - rate * first.y / sqrt(second.y), -frame, frame));
}
