// A workgroup owns 64 covered tiles. A thread owns one, with the result slots of its layers and edges, so
// no two threads add to one number. It walks up the layers to learn what lies below each, then down to
// learn what shows through; nothing is divided by 1 − alpha, so opaque shapes are no special case.

// The image gradient on each row of each tile: red, green and blue of four pixels.
@group(0) @binding(5) var<storage, read> slopes: array<vec4<f32>>;
// For each layer, the image gradient times the colour below it.
@group(0) @binding(6) var<storage, read_write> beneath: array<mat4x4<f32>>;
// For each layer, the gradient of its colour and opacity.
@group(0) @binding(7) var<storage, read_write> by_paint: array<vec4<f32>>;
// For each edge, the pull along its normal and its tangent (xy), and their moments about its start (zw).
@group(0) @binding(8) var<storage, read_write> pulls: array<vec4<f32>>;

struct Row {
    red: vec4<f32>,
    green: vec4<f32>,
    blue: vec4<f32>,
}

fn load_row(row: u32) -> Row {
    let a = slopes[3 * row];
    let b = slopes[3 * row + 1];
    let c = slopes[3 * row + 2];
    return Row(vec4(a.x, a.w, b.z, c.y), vec4(a.y, b.x, b.w, c.z), vec4(a.z, b.y, c.x, c.w));
}

fn total(a: mat4x4<f32>) -> f32 {
    return dot(a[0] + a[1] + a[2] + a[3], vec4(1.0));
}

// The support value moves with the nearest point of the outline, along the maximising direction. For a row of
// pixels, that is the nearest edge's normal with the weight `plain`, or else the way from the nearest point.
struct Weights {
    edge: vec4<u32>,
    plain: vec4<f32>,
    // Divided by the length of that way.
    scaled: vec4<f32>,
}

// `weight` is the gradient of the support value.
fn weights(row: Nearest, weight: vec4<f32>) -> Weights {
    let is_normal = (row.excess < vec4(-SKIN)) | (row.square < vec4(SKIN * SKIN));
    let scaled = weight * inverseSqrt(max(row.square, vec4(SKIN * SKIN)));
    return Weights(row.edge, select(vec4(0.0), weight, is_normal), select(scaled, vec4(0.0), is_normal));
}

fn pull(row: Weights, edge: Edge, index: u32, y: f32) -> vec4<f32> {
    let seen = probe(edge, y);
    let is_own = row.edge == vec4(index);
    let across = select(vec4(0.0), row.plain + row.scaled * seen.excess, is_own);
    let along = select(vec4(0.0), row.scaled * seen.past, is_own);
    let arm = seen.foot - edge.low;
    return vec4(dot(across, vec4(1.0)), dot(along, vec4(1.0)), dot(across, arm), dot(along, arm));
}

fn pull_edges(layer: Layer, rows: array<Nearest, 4>, weight: mat4x4<f32>) {
    if layer.first == layer.end {
        return;
    }
    let a = weights(rows[0], weight[0]);
    let b = weights(rows[1], weight[1]);
    let c = weights(rows[2], weight[2]);
    let d = weights(rows[3], weight[3]);
    var index = layer.first;
    loop {
        let edge = edges[index];
        pulls[index] = pull(a, edge, index, CENTRES.x) + pull(b, edge, index, CENTRES.y)
            + pull(c, edge, index, CENTRES.z) + pull(d, edge, index, CENTRES.w);
        index++;
        continuing { break if index == layer.end; }
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    if index >= settings.tiles {
        return;
    }
    let tile = tiles[index];
    let a = load_row(4 * tile.block);
    let b = load_row(4 * tile.block + 1);
    let c = load_row(4 * tile.block + 2);
    let d = load_row(4 * tile.block + 3);
    let red = mat4x4(a.red, b.red, c.red, d.red);
    let green = mat4x4(a.green, b.green, c.green, d.green);
    let blue = mat4x4(a.blue, b.blue, c.blue, d.blue);

    // One loop makes both walks, so a tile of one layer, the commonest kind, goes round once.
    var below = filled(0.0);
    var through = filled(1.0);
    var at = tile.bottom;
    var is_rising = true;
    loop {
        let layer = layers[at];
        let paint = paints[layer.paint];
        let rows = nearest(layer);
        let t = ramp(rows);
        let covered = coverage(t);
        let contrast = red * paint.r + green * paint.g + blue * paint.b - below;
        is_rising = is_rising && at != tile.top;
        if is_rising {
            beneath[at] = below;
            below = below + times(covered, contrast) * paint.a;
            at = layer.above;
            continue;
        }
        let by_alpha = times(through, contrast);
        let seen = times(through, covered) * paint.a;
        let colour = vec3(total(times(seen, red)), total(times(seen, green)), total(times(seen, blue)));
        by_paint[at] = vec4(colour, total(times(by_alpha, covered)));
        let steepness = times(t, filled(1.0) - t) * (3.0 * paint.a / settings.softness);
        pull_edges(layer, rows, times(by_alpha, steepness));
        if at == tile.bottom {
            break;
        }
        through = through - seen;
        at = layer.below;
        below = beneath[at];
    }
}
