// A thread owns two axes in every row of a sheet, and sums the gradients of the sheet's tiles there. An axis is a
// direction and its opposite. The threads of a workgroup share nothing. A thread takes its axes one after the other,
// and has no more of them, so that it needs under 128 registers.
//
// The two sides of a pair face opposite ways. So where x is the direction and y its opposite on the first side, it
// is the other way round on the second.
//
// `line`, `square` and `cube` are the backward passes of `line`, `square` and `add_cube` in `tiles.wgsl`. A minimum
// hands its gradient to whichever of its two arguments is less.

// The tiles of one job, with the rows that they alone use.
struct Sheet {
    first_row: u32,
    rows: u32,
    first_run: u32,
    runs: u32,
}

// Consecutive tiles that have the same second group, whose row is `b`.
struct Run {
    b: u32,
    first_tile: u32,
    tiles: u32,
}

// The gradients with respect to the factors on the first side and on the second.
struct Gradients {
    a: vec2<f32>,
    b: vec2<f32>,
}

// The numbers of the first three sites on one axis. Those sites are called the low sites.
struct Low {
    x: vec2<f32>,
    y: vec2<f32>,
    z: vec2<f32>,
}

// The rows are read and written half a quad at a time.
@group(0) @binding(1) var<storage, read> factors: array<vec2<f32>>;
@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> sheets: array<Sheet>;
@group(0) @binding(4) var<storage, read> sum_gradients: array<Packed>;
@group(0) @binding(5) var<storage, read_write> row_gradients: array<vec2<f32>>;

fn unpacked(v: Packed) -> Cube {
    return Cube(
        mat3x3(v[0].xyz, v[1].xyz, v[2].xyz),
        mat3x3(v[3].xyz, v[4].xyz, v[5].xyz),
        mat3x3(v[6].xyz, vec3(v[0].w, v[1].w, v[2].w), vec3(v[3].w, v[4].w, v[5].w)),
    );
}

// Sums the three choices of one site. Where the site has joined a side and has the least factor there, the gradient
// goes to `by_site`. The rest is returned, for the group without it.
fn merge(
    neither: Gradients, first: Gradients, second: Gradients,
    is_least_in_a: vec2<bool>, is_least_in_b: vec2<bool>, by_site: ptr<function, vec2<f32>>,
) -> Gradients {
    let zero = vec2(0.0);
    *by_site += select(zero, first.a, is_least_in_a) + select(zero, second.b, is_least_in_b).yx;
    return Gradients(
        neither.a + second.a + select(first.a, zero, is_least_in_a),
        neither.b + first.b + select(second.b, zero, is_least_in_b),
    );
}

fn line(by_sum: vec3<f32>, a: vec2<f32>, b: vec2<f32>, low: Low, by_low: ptr<function, Low>) -> Gradients {
    var by_site = (*by_low).x;
    let neither = Gradients(by_sum.x * b, by_sum.x * a);
    let first = Gradients(by_sum.y * b, by_sum.y * min(a, low.x));
    let second = Gradients(by_sum.z * min(b, low.x.yx), by_sum.z * a);
    let sum = merge(neither, first, second, low.x < a, low.x.yx < b, &by_site);
    (*by_low).x = by_site;
    return sum;
}

fn square(by_sum: mat3x3<f32>, a: vec2<f32>, b: vec2<f32>, low: Low, by_low: ptr<function, Low>) -> Gradients {
    var by_site = (*by_low).y;
    let neither = line(by_sum[0], a, b, low, by_low);
    let first = line(by_sum[1], min(a, low.y), b, low, by_low);
    let second = line(by_sum[2], a, min(b, low.y.yx), low, by_low);
    let sum = merge(neither, first, second, low.y < a, low.y.yx < b, &by_site);
    (*by_low).y = by_site;
    return sum;
}

fn cube(by_sum: Cube, a: vec2<f32>, b: vec2<f32>, low: Low, by_low: ptr<function, Low>) -> Gradients {
    var by_site = (*by_low).z;
    let neither = square(by_sum.neither, a, b, low, by_low);
    let first = square(by_sum.first, min(a, low.z), b, low, by_low);
    let second = square(by_sum.second, a, min(b, low.z.yx), low, by_low);
    let sum = merge(neither, first, second, low.z < a, low.z.yx < b, &by_site);
    (*by_low).z = by_site;
    return sum;
}

// Returns the indices of a row's two directions in `column`, and of their opposites.
fn places(row: u32, column: u32) -> vec2<u32> {
    return vec2(2u * row, 2u * row + 1u) * row_width() + column;
}

// Returns a row's factors, with the first axis in xy and the second in zw.
fn factor(row: u32, column: u32) -> vec4<f32> {
    let at = places(row, column);
    return vec4(factors[at.x], factors[at.y]).xzyw;
}

// Turns a gradient with respect to a factor into one with respect to the support, and adds it to the row.
fn add(row: u32, column: u32, factor: vec4<f32>, gradient: vec4<f32>) {
    let at = places(row, column);
    let change = parameters.tau * (factor * gradient);
    row_gradients[at.x] -= change.xz;
    row_gradients[at.y] -= change.yw;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    // A column is two directions of the first half of a row, so there are as many as the whole row has quads.
    let index = item_of(thread);
    if index >= parameters.sheets * row_width() {
        return;
    }
    let sheet = sheets[index / row_width()];
    let column = index % row_width();
    for (var row = sheet.first_row; row < sheet.first_row + sheet.rows; row++) {
        row_gradients[places(row, column).x] = vec2(0.0);
        row_gradients[places(row, column).y] = vec2(0.0);
    }
    let x = factor(sheet.first_row, column);
    let y = factor(sheet.first_row + 1u, column);
    let z = factor(sheet.first_row + 2u, column);

    // Each axis has its own sums for the low sites.
    var by_low_0 = Low();
    var by_low_1 = Low();
    for (var number = sheet.first_run; number < sheet.first_run + sheet.runs; number++) {
        let run = runs[number];
        let b = factor(run.b, column);
        var by_b = ZERO;
        for (var k = run.first_tile; k < run.first_tile + run.tiles; k++) {
            let packed = sum_gradients[k];
            let by_sum = unpacked(packed);
            let row = u32(packed[6].w);
            let a = factor(row, column);
            let axis_0 = cube(by_sum, a.xy, b.yx, Low(x.xy, y.xy, z.xy), &by_low_0);
            let axis_1 = cube(by_sum, a.zw, b.wz, Low(x.zw, y.zw, z.zw), &by_low_1);
            add(row, column, a, vec4(axis_0.a, axis_1.a));
            by_b += vec4(axis_0.b.yx, axis_1.b.yx);
        }
        add(run.b, column, b, by_b);
    }
    add(sheet.first_row, column, x, vec4(by_low_0.x, by_low_1.x));
    add(sheet.first_row + 1u, column, y, vec4(by_low_0.y, by_low_1.y));
    add(sheet.first_row + 2u, column, z, vec4(by_low_0.z, by_low_1.z));
}
