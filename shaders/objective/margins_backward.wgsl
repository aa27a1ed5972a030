// A thread owns one group and one quad of directions, and sums the slopes of the pairs that have the group
// as a side. Threads of a workgroup share nothing.

// Twice a pair's number, plus one where the group is its second side; and the row of the other side.
struct End { link: u32, other: u32 }

@group(0) @binding(1) var<storage, read> rows: array<Row>;
@group(0) @binding(2) var<storage, read> ends: array<End>;
@group(0) @binding(3) var<storage, read> reaches: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read> summaries: array<Summary>;
@group(0) @binding(5) var<storage, read_write> row_slopes: array<vec4<f32>>;

fn slopes(margins: vec4<f32>, summary: Summary) -> vec4<f32> {
    if SUM == VIEW {
        let tail = tails(margins);
        return summary.factor * tail / ((1.0 + tail) * (1.0 + tail));
    }
    let exponent = exponents(margins, summary.peak);
    return summary.factor * exp(exponent) * select(vec4(1.0), exponent - summary.mean, SUM == ENTROPY);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    let width = 2u * step.half;
    if index >= step.rows * width { return; }
    let row = rows[index / width];
    let quad = index % width;
    let facing = opposite(quad);
    let reach = reaches[index];
    var sum = ZERO;
    for (var k = 0u; k < row.ends; k++) {
        let end = ends[row.first_end + k];
        let summary = summaries[end.link >> 1u];
        if summary.factor != 0.0 && select(quad, facing, (end.link & 1u) != 0u) < step.used {
            sum -= slopes(-(reach + reaches[end.other * width + facing]), summary);
        }
    }
    row_slopes[index] = sum;
}
