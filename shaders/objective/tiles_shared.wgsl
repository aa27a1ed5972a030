// This is shared by the forward and the backward pass over the full table.
//
// A tile is the 27 pairs that come from two groups when each of the first three sites joins neither, the
// first or the second. exp(margin / tau) is a product of one factor a side, and a group's factor is the
// least of its members', so five rows in registers serve all 27 pairs. Pair 9 z + 3 y + x has the choices
// x, y and z for sites 0, 1 and 2.

// A number for each pair of a tile. The fields are the choices of site 2, the columns those of site 1, and the
// rows those of site 0.
struct Cube {
    neither: mat3x3<f32>,
    first: mat3x3<f32>,
    second: mat3x3<f32>,
}

// This is a cube as it is stored. The 28th place has the row of its tile's first group.
alias Packed = array<vec4<f32>, 7>;
