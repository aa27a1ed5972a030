// Shared by the three kernels of witness descent. A body is one or more quads of vertices; a job is one
// restart of one table, and jobs of any sizes lie end to end in the buffers.

// The settings of one job for one segment of steps.
struct Job {
    // The distance wanted between a line and each vertex of its groups.
    margin: f32,
    // The distance between a crossing's two hulls that costs nothing.
    allowance: f32,
    rate: f32,
    // Vertices are clamped to ± this.
    frame: f32,
    // A relation that falls short by more than `tolerance` has its weight multiplied by `growth`, up to
    // `heaviest`. Other weights sink back to one.
    tolerance: f32,
    growth: f32,
    sinking: f32,
    heaviest: f32,
}

// Two neighbouring runs of an index list, and the job that they belong to.
struct Span {
    first: u32,
    middle: u32,
    end: u32,
    job: u32,
}

struct Quad {
    x: vec4<f32>,
    y: vec4<f32>,
}

// A separation's witness. `normal` points from the first group to the second.
struct Line {
    normal: vec2<f32>,
    pivot: vec2<f32>,
    // Adam's state for (turn about the pivot, shift along the normal).
    first: vec2<f32>,
    second: vec2<f32>,
    powers: vec2<f32>,
    weight: f32,
    // Radians turned for each unit shifted.
    agility: f32,
    // The gap between the groups along the normal, when last measured.
    gap: f32,
    // Steps since a vertex last pressed on the line.
    idle: u32,
}

// A crossing's witness: the closest points of its two hulls.
struct Contact {
    // Vertex numbers: the ends of an edge of the first hull in x and y, of the second in z and w.
    corners: vec4<u32>,
    // The loss's gradient at the second hull's closest point.
    force: vec2<f32>,
    // Where the closest points lie along their edges.
    along: f32,
    distance: f32,
    weight: f32,
    // Steps since the hulls were last apart.
    idle: u32,
    padding: vec2<u32>,
}

struct Counts {
    lines: u32,
    contacts: u32,
    quads: u32,
    padding: u32,
}

override THREADS: u32;
const BETAS = vec2(0.9, 0.99);
// Keeps Adam's moments away from zero and from subnormal numbers.
const FLOOR = 1e-24;

fn largest(v: vec4<f32>) -> f32 {
    return max(max(v.x, v.y), max(v.z, v.w));
}

fn perp(v: vec2<f32>) -> vec2<f32> {
    return vec2(-v.y, v.x);
}

// How far each vertex reaches past the margin of a line whose `normal` points away from its side.
fn reach(quad: Quad, normal: vec2<f32>, pivot: vec2<f32>, margin: f32) -> vec4<f32> {
    return (quad.x - pivot.x) * normal.x + (quad.y - pivot.y) * normal.y + margin;
}

fn reweighted(weight: f32, shortfall: f32, job: Job) -> f32 {
    return select(max(weight * job.sinking, 1.0), min(weight * job.growth, job.heaviest), shortfall > job.tolerance);
}

// The powers of the betas one step on.
fn decayed(powers: vec2<f32>) -> vec2<f32> {
    return max(powers * BETAS, vec2(FLOOR));
}

// The rate with Adam's correction for moments that start at zero.
fn corrected(rate: f32, powers: vec2<f32>) -> f32 {
    return rate * sqrt(1.0 - powers.y) / max(1.0 - powers.x, FLOOR);
}
