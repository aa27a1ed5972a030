// The state of zone descent. `src/kernels/zones/mod.rs` describes the method.
//
// A body is a polygon whose sides have fixed normals, so it is one support number for each side: the largest among
// its ellipses. Bodies share ellipses, and where one is outermost in several, their outlines coincide to the bit.
// Sides are handled four at a time, as a quad. The wanted zones have an area of one in all.

// What the host asks of a trial. A pair of numbers gives the values at the first step and at the last.
struct Schedule {
    sides: u32,
    // Support numbers are averaged over this many sides either way, which bends straight stretches into arcs.
    blur: u32,
    steps: u32,
    // Whether to end at the first layout without a fault.
    early_exit: u32,
    // Whether each ellipse keeps the difference between its axes, so that a circle stays one.
    circles: u32,
    learning_rates: array<f32, 2>,
    // An ellipse that is about this far inside an outline still takes part of the force on it.
    softness: array<f32, 2>,
    // These weigh the loss's terms for the difference between a zone's area and its target, and for their ratio.
    area_difference: f32,
    area_ratio: f32,
    // These weigh the terms for round bodies, for gaps between disjoint sets, and for gaps around subsets.
    roundness: f32,
    apart: f32,
    nesting: f32,
    // The force on an unwanted zone, whatever its size, down to one with a perimeter of `min_perimeter`.
    squeeze: array<f32, 2>,
    min_perimeter: f32,
    // The greatest weight that this force gains while the zone lasts.
    max_weight: f32,
    // How far all outlines move outward in a dilated step.
    dilation: f32,
    // The gap that is wanted between disjoint sets, and around subsets.
    gap: f32,
    // How far a witness is to be from every outline, over the root of its zone's target area.
    margin: f32,
}

// What the host reads after each round.
struct Status {
    step: u32,
    // The faults of the layout that is kept, which is the latest with the fewest.
    score: u32,
    // Whether the trial has ended.
    over: u32,
}

// One number for each kind of item: how many a trial has, or where in the arrays they start.
struct Counts {
    bodies: u32,
    ellipses: u32,
    zones: u32,
    quads: u32,
}

struct Header {
    status: Status,
    schedule: Schedule,
    counts: Counts,
    // Where the trial's items start in the arrays.
    first: Counts,
    // The number of zones that may be drawn. They come first, sorted by mask. The rest are hash buckets, among
    // which all other zones are shared out.
    allowed: u32,
    steps_per_dispatch: u32,
    // These are masks of bodies, followed by zeros. A body that is in any of them is *hidden*: it is drawn only where
    // all bodies of one of its masks overlap.
    intersections: array<u32, INTERSECTIONS>,
    // The mask of the hidden bodies.
    hidden: u32,
}

struct Body {
    // A bit for each ellipse in the body's hull.
    ellipses: array<u32, ELLIPSE_WORDS>,
    // These are masks of bodies: those that it may meet, those that hold it, and those that it holds.
    neighbours: u32,
    supersets: u32,
    subsets: u32,
    // The root of its target area.
    radius: f32,
}

// The image of the unit disc under a symmetric matrix, widened by a radius that rounds it.
struct Ellipse {
    // The matrix's entries xx, xy and yy, and the radius, which descent leaves as it is.
    shape: vec4<f32>,
    centre: vec2<f32>,
    // The mask of the bodies that have this ellipse.
    bodies: u32,
    // Adam has one second moment for the whole ellipse, and a first moment for each parameter.
    second_moment: f32,
    shape_moment: vec4<f32>,
    // The fields named `kept` are those of the best layout so far.
    kept_shape: vec4<f32>,
    centre_moment: vec2<f32>,
    kept_centre: vec2<f32>,
}

// An allowed zone, or a bucket of unwanted ones.
struct Zone {
    // The witness, which is to be inside exactly the zone's bodies, and where it is in the best layout so far.
    point: vec2<f32>,
    kept_point: vec2<f32>,
    // Adam's moments for the witness.
    first_moment: vec2<f32>,
    second_moment: f32,
    // The mask of the bodies that the zone is in.
    bodies: u32,
    // Whether the zone has members. One that is allowed and has none needs no witness.
    wanted: u32,
    target_area: f32,
    // The weight of the witness, or of the bucket. A bucket has a second weight for dilated steps.
    weights: array<f32, 2>,
    // The derivative of the loss with respect to the zone's area.
    pressure: f32,
    // These are sums in fixed point, so that the order of the threads does not matter.
    area: atomic<i32>,
    perimeter: atomic<i32>,
    witness_gradient: array<atomic<i32>, 2>,
    // Whether the witness is at fault in this step.
    at_fault: atomic<u32>,
}

// What a step finds out about four sides of one body, one in each lane.
struct Quad {
    // The support numbers before blurring and after.
    raw: vec4<f32>,
    support: vec4<f32>,
    // The sum of the influences of the body's ellipses.
    total_influence: vec4<f32>,
    // The derivative of the loss with respect to `support`.
    force: vec4<f32>,
    // The derivative with respect to `raw`, over `total_influence`.
    force_per_influence: vec4<f32>,
    // The masks of the bodies that cover the start of a side, and of those that have a side on its line.
    covering: vec4<u32>,
    collinear: vec4<u32>,
    // The part of `force` that witnesses and gaps scatter, in fixed point.
    pushes: array<atomic<i32>, 4>,
    // The mask of the bodies that cover only a part of any of the four sides.
    cutting: u32,
}

// Four vectors, axis by axis.
struct Vectors {
    x: vec4<f32>,
    y: vec4<f32>,
}

// This has the number of trials to run, and then the index of each.
@group(0) @binding(0) var<storage, read> running: array<u32>;
// This has the normals of a body with the fewest sides, then of one with twice as many, and so on.
@group(0) @binding(1) var<storage, read> normals: array<Vectors>;
@group(0) @binding(2) var<storage, read> bodies: array<Body>;
@group(0) @binding(3) var<storage, read_write> headers: array<Header>;
@group(0) @binding(4) var<storage, read_write> ellipses: array<Ellipse>;
@group(0) @binding(5) var<storage, read_write> zones: array<Zone>;
@group(0) @binding(6) var<storage, read_write> quads: array<Quad>;

// These are the units of the sums in fixed point: areas are below 32, and lengths and forces below 2,048.
const AREA_UNITS: f32 = 67108864.0;
const UNITS: f32 = 1048576.0;

struct Measures {
    perimeter: f32,
    area: f32,
}

// For each body, this has the mask of the bodies whose outlines or insides it meets.
var<workgroup> meeting: array<atomic<u32>, BODIES>;
var<workgroup> measures: array<Measures, BODIES>;
// This has the masks of the allowed zones, and then zeros.
var<workgroup> masks: array<vec4<u32>, ALLOWED / 4u>;
// This sums the faults of one step.
var<workgroup> faults: atomic<u32>;
// The schedule is read from here. Held by every thread, it would take the kernel past 128 registers.
var<workgroup> header: Header;

// This is each thread's copy of `header`, for the counts and places that the inner loops need.
var<private> trial: Header;
// This is a power of two.
var<private> quads_per_body: u32;
// This has the cosine and the sine of the angle between two neighbouring normals.
var<private> turn: vec2<f32>;

// What depends on the number of the step alone.
struct Parameters {
    // This includes Adam's bias correction.
    learning_rate: f32,
    // One over the schedule's softness.
    hardness: f32,
    squeeze: f32,
    dilated: bool,
}

var<private> parameters: Parameters;

// Returns the outward normals of the sides of quad `q` of any body.
fn normals_of(q: u32) -> Vectors {
    // The smaller bodies' normals come first. Their counts double, so they add up to this body's less the smallest's.
    return normals[quads_per_body - MIN_SIDES / 4u + q];
}

// `rotation` has the cosine and the sine of the angle.
fn rotated(v: Vectors, rotation: vec2<f32>) -> Vectors {
    return Vectors(v.x * rotation.x - v.y * rotation.y, v.x * rotation.y + v.y * rotation.x);
}

// Returns the index in `quads` of a body's quad `q`, which wraps round the body either way.
fn quad_at(body: u32, q: u32) -> u32 {
    return trial.first.quads + body * quads_per_body + (q & (quads_per_body - 1u));
}

fn support(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].support;
}

fn radius_of(body: u32) -> f32 {
    return bodies[trial.first.bodies + body].radius;
}

fn has_bit(mask: u32, bit: u32) -> bool {
    return ((mask >> bit) & 1u) == 1u;
}

fn sum(v: vec4<f32>) -> f32 {
    return (v.x + v.y) + (v.z + v.w);
}

fn to_fixed_point(force: f32) -> i32 {
    return i32(round(clamp(force, -MAX_PUSH, MAX_PUSH) * UNITS));
}
