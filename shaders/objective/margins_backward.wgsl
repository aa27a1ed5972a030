// A thread owns one group and one quad of directions. It sums the gradients of the pairs that have the group as a
// side. The threads of a workgroup share nothing.

// One end of a link, as the group at that end sees it.
struct End {
    // Twice the link's number, plus one if the group is its second side.
    link: u32,
    // The row of the group on the other side.
    other: u32,
}

@group(0) @binding(1) var<storage, read> rows: array<Row>;
@group(0) @binding(2) var<storage, read> ends: array<End>;
@group(0) @binding(3) var<storage, read> row_supports: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read> summaries: array<Summary>;
@group(0) @binding(5) var<storage, read_write> row_gradients: array<vec4<f32>>;

// Returns the derivatives of a pair's term with respect to four of its margins.
fn margin_gradients(margins: vec4<f32>, summary: Summary) -> vec4<f32> {
    if SUM == VIEW {
        let tail = tails(margins);
        return summary.factor * tail / ((1.0 + tail) * (1.0 + tail));
    }
    let exponent = exponents(margins, summary.peak);
    return summary.factor * exp(exponent) * select(vec4(1.0), exponent - summary.mean, SUM == ENTROPY);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    let width = row_width();
    if index >= parameters.rows * width {
        return;
    }
    let row = rows[index / width];
    let quad = index % width;
    let facing = opposite(quad);
    let support = row_supports[index];
    var sum = ZERO;
    for (var k = 0u; k < row.ends; k++) {
        let end = ends[row.first_end + k];
        let summary = summaries[end.link >> 1u];
        // A margin's direction is the one in which the first side's support is taken.
        let is_second_side = (end.link & 1u) != 0u;
        let is_sampled = select(quad, facing, is_second_side) < parameters.sampled_quads;
        if summary.factor != 0.0 && is_sampled {
            sum -= margin_gradients(-(support + row_supports[end.other * width + facing]), summary);
        }
    }
    row_gradients[index] = sum;
}
