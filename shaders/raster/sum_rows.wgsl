// The first half of the reduction. A thread owns one span and one piece. It adds up the results of their tiles from
// left to right, and leaves each sum in the slot of the first tile.

@group(0) @binding(1) var<storage, read> spans: array<Span>;
@group(0) @binding(2) var<storage, read> pieces: array<Piece>;
@group(0) @binding(3) var<storage, read_write> layers: array<Layer>;
@group(0) @binding(4) var<storage, read_write> pulls: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> status: Status;

fn sum_span(span: Span) {
    let tiles = min(span.end_column - span.first_column, band.columns);
    if tiles > 1u {
        var sum = vec4(0.0);
        for (var tile = 0u; tile < tiles; tile++) {
            sum += layers[span.first_layer + tile].paint_gradient;
        }
        layers[span.first_layer].paint_gradient = sum;
    }
}

fn sum_piece(piece: Piece) {
    let tiles = min(piece.end_column - piece.first_column, band.columns);
    if tiles > 1u {
        var sum = vec4(0.0);
        for (var tile = 0u; tile < tiles; tile++) {
            sum += pulls[piece.first_pull + tile];
        }
        pulls[piece.first_pull] = sum;
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index < min(atomicLoad(&status.used[SPANS]), arrayLength(&spans)) {
        sum_span(spans[index]);
    }
    if index < min(atomicLoad(&status.used[PIECES]), arrayLength(&pieces)) {
        sum_piece(pieces[index]);
    }
}
