// The state of witness descent. `src/kernels/witness/mod.rs` defines the terms.
//
// Trials of any sizes lie side by side in the arrays, and a directory tells each thread which trial and which of its
// items it owns. Points have three coordinates; in the plane the last is zero. A flag is a u32 that is 0 or 1.

override DIMENSION: u32;
override THREADS: u32;
// An entry of the directory serves TEAM threads. Its low SLOT_BITS bits are the trial's slot, and the rest number
// the team within the trial.
override TEAM: u32;
override SLOT_BITS: u32;

// What the host asks of a trial.
struct Schedule {
    flags: u32,
    // The lengths of descent and of polish. A trial with no segments of polish ends when descent does.
    segments: u32,
    polish_segments: u32,
    seed: u32,
    // Each pair gives the value at the first segment of descent and at the last.
    margins: vec2<f32>,
    learning_rates: vec2<f32>,
    // The size that descent gives a core where it is free to.
    start_radius: f32,
    // The size that polish would like a body to have.
    radius: f32,
    // A written body reaches up to this many times as far beyond its core as it is sure to.
    overshoot: f32,
    // The greatest weight that a relation gains in polish.
    max_weight: f32,
}

// One number for each kind of item: how many a trial has, or where in the arrays they start.
struct Counts {
    sites: u32,
    pieces: u32,
    lines: u32,
    contacts: u32,
}

// What the host reads after each round.
struct Status {
    phase: u32,
    // Whether the trial rests until `restore` takes it up, at the start of the next round.
    waiting: u32,
    // The number of segments that this phase has run.
    segment: u32,
    awake_lines: u32,
    awake_contacts: u32,
    // These describe the kept layout: the number of relations that fall short, the least gap of a separation, and
    // the greatest distance between the two sides of a crossing.
    strained: u32,
    gap: f32,
    distance: f32,
}

// The settings of one segment, which `steer` chooses.
struct Parameters {
    // The distance wanted between a line and each vertex of its groups.
    margin: f32,
    // The distance between a crossing's two hulls that costs nothing.
    allowance: f32,
    learning_rate: f32,
    // Coordinates are clamped to ± this.
    frame: f32,
    // A relation that falls short by more than `tolerance` has its weight raised by the fraction `growth`, up to
    // `max_weight`. Other weights decay to one.
    tolerance: f32,
    growth: f32,
    max_weight: f32,
    // The pull, in margins, of a spring that is stretched by one radius.
    spring: f32,
}

struct Trial {
    // An affine map, which changes no relation. While `warping` is set, it is applied before the next survey.
    warp: mat4x4<f32>,
    schedule: Schedule,
    counts: Counts,
    // Where the trial's items start in the arrays.
    first: Counts,
    status: Status,
    parameters: Parameters,
    // Where the trial's plan starts in `plans`.
    plan: u32,
    // Whether the trial takes steps.
    running: u32,
    // Whether the next survey is of all relations, and not only of those that are awake.
    thorough: u32,
    warping: u32,
    // Whether the present layout is the best so far, so that `anchor` is to copy it to `kept`.
    keep: u32,
    // The score of the kept layout.
    score: f32,
    // The clearance that polish aims to give every relation.
    target_clearance: f32,
    // If this is positive, the next survey gives up each relation whose strain reaches it.
    breaking_strain: f32,
}

// A separation's witness: a line, or in space a plane, through `pivot`.
struct Line {
    // This points from the first group to the second.
    normal: vec3<f32>,
    // This is zero once the relation is given up.
    weight: f32,
    pivot: vec3<f32>,
    // The radians that a step may turn the line for each unit that it may shift it.
    turn_ratio: f32,
    // Adam's first moment: that of the shift lies along the normal, and that of the turn across it.
    first_moment: vec3<f32>,
    padding: u32,
    // Adam's second moments, of the turn and of the shift.
    second_moments: vec2<f32>,
    // For each side, a bit for each piece that is near. Past 32 pieces, several share a bit.
    near: vec2<u32>,
}

// A crossing's witness: a GJK simplex in the Minkowski difference of its two hulls.
struct Contact {
    // Each corner has the number of a vertex of the first hull in its low half, and of the second in its high half.
    corners: vec4<u32>,
    // This is zero once the relation is given up.
    weight: f32,
    // The number of surveys since the hulls were last too far apart.
    idle: f32,
    padding: vec2<u32>,
}

// A core's shape, as the ellipsoid with the same moments. Lengths other than the centre are in radii.
struct Site {
    centre: vec3<f32>,
    width: f32,
    // The entries xx, yy and zz of the ellipsoid's quadratic form.
    diagonal: vec3<f32>,
    // This multiplies the stiffness of the core's springs.
    spring_scale: f32,
    // The entries yz, xz and xy of the quadratic form.
    off_diagonal: vec3<f32>,
    // How far the body is pushed to come out from under others.
    push: f32,
    // How hidden the body is, from 0 to 1.
    occlusion: f32,
    padding: array<u32, 3>,
}

// Four vertices, axis by axis. A piece is two of them.
alias Quad = mat3x4<f32>;

// Adam's moments for a quad, and the springs that add  stiffness / 2 × |vertex − anchor|²  to the loss.
struct Motion {
    first_moment: Quad,
    anchor: Quad,
    second_moment: vec4<f32>,
    stiffness: f32,
}

// The indices from `start` up to, but without, `end`.
struct Span {
    start: u32,
    end: u32,
}

// One place in the list of the separations that are awake, and one in that of the crossings. The two lists have nothing
// to do with each other, but share an array, since a kernel may bind only eight. A trial's part of either list starts
// at the index of its first relation of that kind.
struct Awake {
    line: u32,
    contact: u32,
}

// The trial that a thread works on, and the number of the item that it owns there.
struct Work {
    slot: u32,
    item: u32,
}

@group(0) @binding(0) var<storage> directory: array<u32>;

// Looks a thread up in a directory whose entries serve `team` threads each. The host pads a directory so that
// every thread has an entry, even in the last row of a folded dispatch.
fn work(thread: Thread, team: u32) -> Work {
    let index = thread_index(thread, THREADS);
    let entry = directory[index / team];
    let slot = entry & ((1u << SLOT_BITS) - 1u);
    let first_item = (entry >> SLOT_BITS) * team;
    return Work(slot, first_item + index % team);
}

fn has_flag(slot: u32, flag: u32) -> bool {
    return (trials[slot].schedule.flags & flag) != 0u;
}

// Says whether a survey is due, as it is unless the trial has stopped earlier in the round.
fn is_surveyed(slot: u32) -> bool {
    return trials[slot].status.waiting == 0u && trials[slot].status.phase < FOUND;
}

// Says whether this survey has to apply the warp. `restore` has applied it already for a trial that was waiting.
fn is_warp_due(slot: u32) -> bool {
    return (trials[slot].running & trials[slot].warping) != 0u;
}

fn largest(v: vec4<f32>) -> f32 {
    return max(max(v.x, v.y), max(v.z, v.w));
}

// Returns the first of a piece's eight vertices at which `low` and then `high` have the given value.
fn first_vertex_with(value: f32, low: vec4<f32>, high: vec4<f32>) -> u32 {
    let in_high = select(vec4(7u), vec4(4u, 5u, 6u, 7u), high == vec4(value));
    let numbers = select(in_high, vec4(0u, 1u, 2u, 3u), low == vec4(value));
    return min(min(numbers.x, numbers.y), min(numbers.z, numbers.w));
}

fn length_squared(v: vec3<f32>) -> f32 {
    return dot(v, v);
}

// Returns `v` as it is, but tells the compiler that a planar point's last coordinate is zero.
fn in_space(v: vec3<f32>) -> vec3<f32> {
    return vec3(v.xy, select(0.0, v.z, DIMENSION == 3u));
}

// Returns the inverse of the transpose, times the determinant.
fn cofactors(m: mat3x3<f32>) -> mat3x3<f32> {
    return mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

fn linear_part(m: mat4x4<f32>) -> mat3x3<f32> {
    return mat3x3(m[0].xyz, m[1].xyz, m[2].xyz);
}
