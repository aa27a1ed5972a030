// A workgroup owns 64 covered tiles. A thread owns one, with the result slots of its layers and edges, so
// no two threads add to one number. It walks up the layers to learn what lies below each, then down to
// learn what shows through; nothing is divided by 1 − alpha, so opaque shapes are no special case.

// The image gradient: red, green and blue of each tile.
@group(0) @binding(4) var<storage, read> slopes: array<mat4x4<f32>>;
// For each layer, the image gradient times the colour below it.
@group(0) @binding(5) var<storage, read_write> beneath: array<mat4x4<f32>>;
// For each layer, the gradient of its colour and opacity.
@group(0) @binding(6) var<storage, read_write> paints: array<vec4<f32>>;
// For each edge, the gradient of its two ends together (xy), and the part of its last end (zw).
@group(0) @binding(7) var<storage, read_write> pulls: array<vec4<f32>>;

fn total(a: mat4x4<f32>) -> f32 {
    return dot(a[0] + a[1] + a[2] + a[3], vec4(1.0));
}

// The support value moves with the nearest point of the outline, along the maximising direction u.
// `weight` is the gradient of that support value. The result is in the edge's normal and tangent.
fn pull(row: Nearest, weight: vec4<f32>, edge: Edge, index: u32, y: f32) -> vec4<f32> {
    let seen = probe(edge, y);
    let own = select(vec4(0.0), weight, row.edge == vec4(index));
    let scaled = own * inverseSqrt(max(row.square, vec4(SKIN * SKIN)));
    let is_normal = (row.excess < vec4(-SKIN)) | (row.square < vec4(SKIN * SKIN));
    let across = select(scaled * seen.excess, own, is_normal);
    let along = select(scaled * seen.past, vec4(0.0), is_normal);
    let share = (seen.foot - edge.low) * (1.0 / max(edge.high - edge.low, SKIN));
    return vec4(dot(across, vec4(1.0)), dot(along, vec4(1.0)), dot(across, share), dot(along, share));
}

fn pull_edges(layer: Layer, rows: array<Nearest, 4>, weight: mat4x4<f32>) {
    for (var index = layer.first; index < layer.end; index++) {
        let edge = edges[index];
        let sum = pull(rows[0], weight[0], edge, index, CENTRES.x) + pull(rows[1], weight[1], edge, index, CENTRES.y)
            + pull(rows[2], weight[2], edge, index, CENTRES.z) + pull(rows[3], weight[3], edge, index, CENTRES.w);
        let turn = mat2x2(edge.normal, vec2(-edge.normal.y, edge.normal.x));
        pulls[index] = vec4(turn * sum.xy, turn * sum.zw);
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= settings.tiles {
        return;
    }
    let tile = tiles[index];
    let red = slopes[3 * index];
    let green = slopes[3 * index + 1];
    let blue = slopes[3 * index + 2];

    var below = filled(0.0);
    for (var at = tile.first; at + 1 < tile.end; at++) {
        let layer = layers[at];
        let own = red * layer.colour.r + green * layer.colour.g + blue * layer.colour.b;
        beneath[at] = below;
        below = over(below, own, coverage(ramp(nearest(layer))) * layer.opacity);
    }

    var through = filled(1.0);
    for (var end = tile.end; end > tile.first; end--) {
        let layer = layers[end - 1];
        if end < tile.end {
            below = beneath[end - 1];
        }
        let rows = nearest(layer);
        let t = ramp(rows);
        let covered = coverage(t);
        let own = red * layer.colour.r + green * layer.colour.g + blue * layer.colour.b;
        let by_alpha = times(through, own - below);
        let seen = times(through, covered) * layer.opacity;
        let colour = vec3(total(times(seen, red)), total(times(seen, green)), total(times(seen, blue)));
        paints[end - 1] = vec4(colour, total(times(by_alpha, covered)));
        let steepness = times(t, filled(1.0) - t) * (3.0 * layer.opacity / settings.softness);
        pull_edges(layer, rows, times(by_alpha, steepness));
        through = through - seen;
    }
}
