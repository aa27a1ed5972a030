// The second half of the reduction. A thread owns one shape and the gradient of its parameters, to which it adds the
// sums of the band's rows from the top down. The order of all additions is thus the same however bands are cut.

@group(0) @binding(1) var<uniform> settings: Step;
@group(0) @binding(2) var<storage, read> shapes: array<ShapeRecord>;
@group(0) @binding(3) var<storage, read> hulls: array<Hull>;
@group(0) @binding(4) var<storage, read> masks: array<Mask>;
@group(0) @binding(5) var<storage, read> spans: array<Span>;
@group(0) @binding(6) var<storage, read> pieces: array<Piece>;
@group(0) @binding(7) var<storage, read> layers: array<Layer>;
@group(0) @binding(8) var<storage, read> pulls: array<vec4<f32>>;
@group(0) @binding(9) var<storage, read_write> gradients: array<f32>;

// No side is shorter than this, except those of a point, which have no moment.
const MIN_LENGTH: f32 = 1e-7;

fn add_pair(at: u32, values: vec2<f32>) {
    gradients[at] += values.x;
    gradients[at + 1u] += values.y;
}

// The two ends of a side share a pull as the two ends of a beam share a load.
fn add_pull(first_vertex: u32, side: Side, pull: vec4<f32>) {
    let at_end = pull.zw / max(side.length, MIN_LENGTH);
    let to_image = mat2x2(vec2(side.tangent.y, -side.tangent.x), side.tangent);
    add_pair(first_vertex + 2u * side.vertices.x, to_image * (pull.xy - at_end));
    add_pair(first_vertex + 2u * side.vertices.y, to_image * at_end);
}

fn add_span(first_parameter: u32, span: Span) {
    if span.first_column == span.end_column {
        return;
    }
    let paint_gradient = layers[span.first_layer].paint_gradient;
    add_pair(first_parameter, paint_gradient.rg);
    add_pair(first_parameter + 2u, paint_gradient.ba);
    for (var k = span.first_piece; k < span.end_piece; k++) {
        let piece = pieces[k];
        if piece.first_column < piece.end_column {
            add_pull(first_parameter + PAINT_PARAMETERS, piece.side, pulls[piece.first_pull]);
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= band.shapes {
        return;
    }
    let shape = shapes[index];
    if band.first_row == 0u {
        for (var k = 0u; k < PAINT_PARAMETERS + 2u * shape.vertices; k++) {
            gradients[shape.first_parameter + k] = 0.0;
        }
    }
    // The masks have the last word on which rows have a span. One more row on each side is tried, since two kernels
    // need not round alike.
    let reached = rows_reached(hulls[index], settings.softness) - band.first_row;
    let bit = shape.place % 32u;
    for (var row = max(reached.x, 1u) - 1u; row < min(reached.y + 1u, band.rows); row++) {
        let mask = masks[mask_index(shape.drawing, shape.place / 32u, row)];
        if (mask.shapes & (1u << bit)) != 0u {
            add_span(shape.first_parameter, spans[span_index(mask, bit)]);
        }
    }
}
