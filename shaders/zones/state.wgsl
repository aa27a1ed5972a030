// The state of zone descent. A body is a polygon whose sides have fixed normals, so it is one support number for
// each side: the largest among its ellipses. Bodies share ellipses, and where one is outermost in several their
// outlines coincide to the bit. The wanted zones have an area of one in all.

struct Schedule {
    sides: u32,
    // Support numbers are averaged over so many sides either way, which bends straight stretches into arcs.
    blur: u32,
    steps: u32,
    // Whether to end at the first layout without a fault.
    early_exit: u32,
    // Whether areas are compared with their targets by difference, and not by ratio.
    proportional: u32,
    // A pair gives the values at the first step and at the last.
    learning_rates: array<f32, 2>,
    // An ellipse that is about this far inside an outline still takes part of the force on it.
    softness: array<f32, 2>,
    // The weights of areas, of round bodies, of gaps between disjoint sets, and of gaps around subsets.
    area: f32,
    roundness: f32,
    apart: f32,
    nesting: f32,
    // The force on an unwanted zone, whatever its size, down to one with a perimeter of `min_perimeter`.
    squeeze: array<f32, 2>,
    min_perimeter: f32,
    // The most that the weight of that force grows.
    max_weight: f32,
    dilation: f32,
    gap: f32,
    // How far a witness is to be from every outline, over the root of its zone's target.
    margin: f32,
}

struct Status {
    step: u32,
    // The faults of the layout that is kept, which is the latest with the fewest.
    score: u32,
    over: u32,
}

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
    // Where the trial's items begin in the arrays.
    first: Counts,
    // The zones that may be drawn, sorted by mask. The rest are buckets for all others.
    allowed: u32,
    // Steps in one dispatch.
    stride: u32,
}

struct Body {
    ellipses: array<u32, ELLIPSE_WORDS>,
    // Bodies, as bits: those that it may meet, those that hold it, and those that it holds.
    neighbours: u32,
    supersets: u32,
    subsets: u32,
    // The root of its target area.
    radius: f32,
}

// The image of the unit disc under a symmetric matrix, widened by a radius, its rounding.
struct Ellipse {
    // The matrix's xx, xy and yy and the rounding, and the centre.
    shape: vec4<f32>,
    centre: vec2<f32>,
    bodies: u32,
    // Adam's moments.
    second: f32,
    first_shape: vec4<f32>,
    kept_shape: vec4<f32>,
    first_centre: vec2<f32>,
    kept_centre: vec2<f32>,
}

struct Zone {
    // The witness, which is to be inside exactly the zone's bodies.
    point: vec2<f32>,
    kept: vec2<f32>,
    first: vec2<f32>,
    second: f32,
    bodies: u32,
    // Whether it has members. A zone that is allowed and has none needs no witness.
    wanted: u32,
    target_area: f32,
    // Of the witness, or of a bucket. Dilated steps have the second.
    weights: array<f32, 2>,
    // The loss's derivative by the area.
    pressure: f32,
    // Sums in fixed point, whose order does not matter.
    area: atomic<i32>,
    perimeter: atomic<i32>,
    pull: array<atomic<i32>, 2>,
    pressed: atomic<u32>,
}

// What a step finds out about four sides of one body, one in each lane.
struct Quad {
    // The support numbers before blurring and after.
    raw: vec4<f32>,
    support: vec4<f32>,
    // The sum of the ellipses' shares.
    shares: vec4<f32>,
    // The loss's derivative by `support`, and that by `raw` over `shares`.
    force: vec4<f32>,
    pull: vec4<f32>,
    // The bodies that cover all of a side, and that have a side on its line.
    covering: vec4<u32>,
    along: vec4<u32>,
    // The part of `force` that witnesses and gaps scatter.
    pushes: array<atomic<i32>, 4>,
    // The bodies that cover a part of any of the four. They are not in `covering`.
    cutting: u32,
}

// Four vectors.
struct Vectors {
    x: vec4<f32>,
    y: vec4<f32>,
}

// The number of trials to run, and the index of each.
@group(0) @binding(0) var<storage, read> running: array<u32>;
// The normals of a body with the fewest sides, then of one with twice as many, and so on.
@group(0) @binding(1) var<storage, read> normals: array<Vectors>;
@group(0) @binding(2) var<storage, read> bodies: array<Body>;
@group(0) @binding(3) var<storage, read_write> headers: array<Header>;
@group(0) @binding(4) var<storage, read_write> ellipses: array<Ellipse>;
@group(0) @binding(5) var<storage, read_write> zones: array<Zone>;
@group(0) @binding(6) var<storage, read_write> quads: array<Quad>;

// Units of the sums in fixed point: areas are below 32, and lengths and forces below 2,048.
const AREA_UNITS: f32 = 67108864.0;
const UNITS: f32 = 1048576.0;

// For each body, those whose outlines or insides it meets; and its perimeter and area.
var<workgroup> meeting: array<atomic<u32>, BODIES>;
var<workgroup> measures: array<vec2<f32>, BODIES>;
// The masks of the allowed zones, and then zeros.
var<workgroup> masks: array<vec4<u32>, ALLOWED / 4u>;
var<workgroup> faults: atomic<u32>;

var<private> trial: Header;
// The quads of one body, and the normal of its second side.
var<private> each: u32;
var<private> turn: vec2<f32>;

// What depends on the number of the step alone.
struct Parameters {
    rate: f32,
    hardness: f32,
    squeeze: f32,
    dilated: bool,
}

var<private> parameters: Parameters;

fn normals_of(q: u32) -> Vectors {
    return normals[each - FEWEST_SIDES / 4u + q];
}

fn rotated(v: Vectors, by: vec2<f32>) -> Vectors {
    return Vectors(v.x * by.x - v.y * by.y, v.x * by.y + v.y * by.x);
}

fn quad_at(body: u32, q: u32) -> u32 {
    return trial.first.quads + body * each + (q & (each - 1u));
}

fn support(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].support;
}

fn sum(v: vec4<f32>) -> f32 {
    return (v.x + v.y) + (v.z + v.w);
}

fn fixed(force: f32) -> i32 {
    return i32(round(clamp(force, -HARDEST_PUSH, HARDEST_PUSH) * UNITS));
}
