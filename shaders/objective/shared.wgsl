// Put in front of the kernels that sample directions.
//
// Directions go four to a quad. A row holds one number for each direction: `half` quads of directions u,
// then `half` quads of their opposites. Lanes that pad a half have the direction (0, 0).

struct Step {
    half: u32,
    // The quads that are sampled: both halves, or the first alone when the number of directions is odd.
    used: u32,
    vertices: u32,
    bodies: u32,
    rows: u32,
    entries: u32,
    sheets: u32,
    directions: f32,
    tau: f32,
    gamma: f32,
}

struct Quad { x: vec4<f32>, y: vec4<f32> }

// A body's vertices, and the part of `indices` that lists the rows of the groups that hold it.
struct Body { first: u32, count: u32, first_row: u32, rows: u32 }

// The part of `indices` that lists a group's bodies, and the part of `ends` that lists its pairs.
struct Row { first: u32, count: u32, first_end: u32, ends: u32 }

const ZERO = vec4<f32>();
const BYTES = vec4(0u, 8u, 16u, 24u);

@group(0) @binding(0) var<uniform> step: Step;

fn opposite(quad: u32) -> u32 {
    return select(quad - step.half, quad + step.half, quad < step.half);
}
