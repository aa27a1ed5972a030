// The state of witness descent. Trials of any sizes lie side by side in the arrays, and a directory tells each
// thread which trial and which of its items it owns. Points have three coordinates; in the plane the last is zero.

override DIMENSION: u32;
override THREADS: u32;
// An entry of the directory serves this many threads. Its low bits are the trial's slot.
override TEAM: u32;
override SLOT_BITS: u32;

// What the host asks of a trial.
struct Schedule {
    flags: u32,
    // Of descent, and of polish, which may have none.
    segments: u32,
    polish_segments: u32,
    seed: u32,
    // At the first segment of descent and at the last.
    margins: vec2<f32>,
    learning_rates: vec2<f32>,
    // The size that descent gives a core where it is free to, and that polish gives a body.
    start_radius: f32,
    radius: f32,
    // A written body reaches this many times as far beyond its core as it is sure to.
    overshoot: f32,
    // The most weight that a relation gains in polish.
    max_weight: f32,
}

struct Counts {
    sites: u32,
    pieces: u32,
    lines: u32,
    contacts: u32,
}

// What the host reads after each round.
struct Status {
    phase: u32,
    // Whether the trial rests until `restore` takes it up.
    waiting: u32,
    // Segments run in this phase.
    segment: u32,
    awake_lines: u32,
    awake_contacts: u32,
    // Of the kept layout: the relations that fall short, the least gap of a separation, and the greatest
    // distance between the two sides of a crossing.
    strained: u32,
    gap: f32,
    distance: f32,
}

// The settings for one segment.
struct Parameters {
    // The distance wanted between a line and each vertex of its groups.
    margin: f32,
    // The distance between a crossing's two hulls that costs nothing.
    allowance: f32,
    rate: f32,
    // Vertices are clamped to ± this.
    frame: f32,
    // A relation that falls short by more than `tolerance` has its weight raised by the share `growth`, up to
    // `max_weight`. Other weights sink back to one.
    tolerance: f32,
    growth: f32,
    max_weight: f32,
    // The pull, in margins, of a spring that is stretched by one radius.
    spring: f32,
}

struct Trial {
    // An affine map, which changes no relation. While `warping`, it is applied before the next survey.
    warp: mat4x4<f32>,
    schedule: Schedule,
    counts: Counts,
    first: Counts,
    status: Status,
    parameters: Parameters,
    // Where its plan starts.
    plan: u32,
    // Whether it takes steps.
    running: u32,
    // Whether the next survey is of all relations, and not only of those that are awake.
    thorough: u32,
    warping: u32,
    // Whether the present layout is the best so far, and the score of the best.
    keep: u32,
    score: f32,
    // The room that polish asks of every relation.
    demand: f32,
    // If positive, the strain at which the next survey gives a relation up.
    breaking_strain: f32,
}

// A separation's witness. `normal` points from the first group to the second.
struct Line {
    normal: vec3<f32>,
    // Zero once the relation is given up.
    weight: f32,
    pivot: vec3<f32>,
    // Radians turned for each unit shifted.
    agility: f32,
    // Adam's moments. The first is of the shift along the normal and of the turn across it; the second are of
    // the turn and of the shift.
    first: vec3<f32>,
    padding: u32,
    second: vec2<f32>,
    // For each side, which of its pieces are near. Past 32 pieces, several share a bit.
    near: vec2<u32>,
}

// A crossing's witness: a simplex of differences between its two hulls.
struct Contact {
    // The number of a vertex of the first hull in the low half of each, and of the second in the high half.
    corners: vec4<u32>,
    weight: f32,
    // Surveys since the hulls were last too far apart.
    idle: f32,
    padding: vec2<u32>,
}

// How a core looks, as the ellipsoid with the same moments. Lengths other than the centre are in radii.
struct Site {
    centre: vec3<f32>,
    width: f32,
    // The ellipsoid's quadratic form: xx, yy, zz and yz, xz, xy.
    diagonal: vec3<f32>,
    // Multiplies the stiffness of its springs.
    firmness: f32,
    across: vec3<f32>,
    // How far it is pushed to show itself, and how hidden it is, from 0 to 1.
    urge: f32,
    hidden: f32,
    padding: array<u32, 3>,
}

// Four vertices, axis by axis. A piece is two of them.
alias Quad = mat3x4<f32>;

// Adam's moments for a quad, and the springs that add  stiffness / 2 × |vertex − anchor|²  to the loss.
struct Motion {
    first: Quad,
    anchor: Quad,
    second: vec4<f32>,
    stiffness: f32,
}

// Forces are summed as integers, so that their order does not matter. This is a force of one margin.
const UNIT_FORCE = 256.0;

struct Work {
    slot: u32,
    item: u32,
}

@group(0) @binding(0) var<storage> directory: array<u32>;

// No dispatch here is so large as to be folded.
fn work(thread: Thread, team: u32) -> Work {
    let index = thread_index(thread, THREADS);
    let entry = directory[index / team];
    return Work(entry & ((1u << SLOT_BITS) - 1u), (entry >> SLOT_BITS) * team + index % team);
}

fn has(slot: u32, flag: u32) -> bool {
    return (trials[slot].schedule.flags & flag) != 0u;
}

// Whether a survey is due, as it is unless the trial has stopped earlier in the round.
fn is_surveyed(slot: u32) -> bool {
    return trials[slot].status.waiting == 0u && trials[slot].status.phase < FOUND;
}

fn largest(v: vec4<f32>) -> f32 {
    return max(max(v.x, v.y), max(v.z, v.w));
}

fn square(v: vec3<f32>) -> f32 {
    return dot(v, v);
}

// Tells the compiler that a planar point's last coordinate is zero.
fn in_space(v: vec3<f32>) -> vec3<f32> {
    return vec3(v.xy, select(0.0, v.z, DIMENSION == 3u));
}

// The inverse of the transpose, times the determinant.
fn cofactors(m: mat3x3<f32>) -> mat3x3<f32> {
    return mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

fn linear_part(m: mat4x4<f32>) -> mat3x3<f32> {
    return mat3x3(m[0].xyz, m[1].xyz, m[2].xyz);
}
