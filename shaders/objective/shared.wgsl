// This is put in front of the kernels that sample directions.
//
// The margin of two groups A and B in a direction u is  −(h_A(u) + h_B(−u)),  where h is the support function. So
// `support` finds h for each body, `groups` finds it for each group, and `margins` or `tiles` sums over pairs of
// groups. The backward passes then run in the opposite order. Each gathers, so none needs atomics.
//
// Directions go four to a quad. A row holds one number for each direction: `half_width` quads of directions u, and
// then as many of their opposites. Lanes that pad a half have the direction (0, 0).

struct Parameters {
    half_width: u32,
    // Both halves of a row are sampled, or only the first when the number of directions is odd.
    sampled_quads: u32,
    // These are the numbers of items in this submission. An entry is a link or a tile.
    vertices: u32,
    bodies: u32,
    rows: u32,
    entries: u32,
    sheets: u32,
    directions: f32,
    // The temperature of the smooth maximum, and the margin that a separation should have.
    tau: f32,
    gamma: f32,
}

// Four directions, axis by axis.
struct Quad {
    x: vec4<f32>,
    y: vec4<f32>,
}

struct Body {
    // The body's vertices in `points`.
    first: u32,
    count: u32,
    // The part of `indices` that lists the rows of the groups that hold the body.
    first_row: u32,
    rows: u32,
}

// A group of bodies, which has one row of supports.
struct Row {
    // The part of `indices` that lists the group's bodies.
    first: u32,
    count: u32,
    // The part of `ends` that lists the pairs that have the group as a side.
    first_end: u32,
    ends: u32,
}

const ZERO = vec4<f32>();
// These shifts pack four bytes into a word, or unpack them.
const BYTE_SHIFTS = vec4(0u, 8u, 16u, 24u);

@group(0) @binding(0) var<uniform> parameters: Parameters;

// Returns the number of quads in a row.
fn row_width() -> u32 {
    return 2u * parameters.half_width;
}

// Returns the quad that has the opposite directions.
fn opposite(quad: u32) -> u32 {
    return select(quad - parameters.half_width, quad + parameters.half_width, quad < parameters.half_width);
}
