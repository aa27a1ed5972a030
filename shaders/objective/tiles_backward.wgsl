// A thread owns one quad of directions, with its opposite, in every row of a sheet. It sums the gradients of the
// sheet's tiles there. The threads of a workgroup share nothing.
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
    a: vec4<f32>,
    b: vec4<f32>,
}

// The gradients with respect to the factors of each low site.
struct LowGradients {
    x: Gradients,
    y: Gradients,
    z: Gradients,
}

@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> sheets: array<Sheet>;
@group(0) @binding(4) var<storage, read> sum_gradients: array<Packed>;
@group(0) @binding(5) var<storage, read_write> row_gradients: array<vec4<f32>>;

fn unpacked(v: Packed) -> Cube {
    return Cube(
        mat3x3(v[0].xyz, v[1].xyz, v[2].xyz),
        mat3x3(v[3].xyz, v[4].xyz, v[5].xyz),
        mat3x3(v[6].xyz, vec3(v[0].w, v[1].w, v[2].w), vec3(v[3].w, v[4].w, v[5].w)),
    );
}

// Sums the three choices of one site. Where the site has joined a side and has the least factor there, the gradient
// goes to `site`. The rest is returned, for the group without it.
fn merge(
    neither: Gradients, first: Gradients, second: Gradients,
    is_least_in_a: vec4<bool>, is_least_in_b: vec4<bool>, site: ptr<function, Gradients>,
) -> Gradients {
    (*site).a += select(ZERO, first.a, is_least_in_a);
    (*site).b += select(ZERO, second.b, is_least_in_b);
    return Gradients(
        neither.a + second.a + select(first.a, ZERO, is_least_in_a),
        neither.b + first.b + select(second.b, ZERO, is_least_in_b),
    );
}

fn line(by_sum: vec3<f32>, a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low, by_low: ptr<function, LowGradients>) -> Gradients {
    var site = (*by_low).x;
    let neither = Gradients(by_sum.x * b, by_sum.x * a);
    let first = Gradients(by_sum.y * b, by_sum.y * min(a, low_a.x));
    let second = Gradients(by_sum.z * min(b, low_b.x), by_sum.z * a);
    let sum = merge(neither, first, second, low_a.x < a, low_b.x < b, &site);
    (*by_low).x = site;
    return sum;
}

fn square(by_sum: mat3x3<f32>, a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low, by_low: ptr<function, LowGradients>) -> Gradients {
    var site = (*by_low).y;
    let neither = line(by_sum[0], a, b, low_a, low_b, by_low);
    let first = line(by_sum[1], min(a, low_a.y), b, low_a, low_b, by_low);
    let second = line(by_sum[2], a, min(b, low_b.y), low_a, low_b, by_low);
    let sum = merge(neither, first, second, low_a.y < a, low_b.y < b, &site);
    (*by_low).y = site;
    return sum;
}

fn cube(by_sum: Cube, a: vec4<f32>, b: vec4<f32>, low_a: Low, low_b: Low, by_low: ptr<function, LowGradients>) -> Gradients {
    var site = (*by_low).z;
    let neither = square(by_sum.neither, a, b, low_a, low_b, by_low);
    let first = square(by_sum.first, min(a, low_a.z), b, low_a, low_b, by_low);
    let second = square(by_sum.second, a, min(b, low_b.z), low_a, low_b, by_low);
    let sum = merge(neither, first, second, low_a.z < a, low_b.z < b, &site);
    (*by_low).z = site;
    return sum;
}

// Turns a gradient with respect to a factor into one with respect to the support, and adds it to the row.
fn add(row: u32, quad: u32, factor: vec4<f32>, gradient: vec4<f32>) {
    row_gradients[row * row_width() + quad] -= parameters.tau * (factor * gradient);
}

fn add_low(row: u32, quad: u32, low: Low, x: vec4<f32>, y: vec4<f32>, z: vec4<f32>) {
    add(row, quad, low.x, x);
    add(row + 1u, quad, low.y, y);
    add(row + 2u, quad, low.z, z);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= parameters.sheets * parameters.half_width {
        return;
    }
    let sheet = sheets[index / parameters.half_width];
    let quad = index % parameters.half_width;
    let facing = quad + parameters.half_width;
    for (var row = sheet.first_row; row < sheet.first_row + sheet.rows; row++) {
        row_gradients[row * row_width() + quad] = ZERO;
        row_gradients[row * row_width() + facing] = ZERO;
    }
    let low = low_factors(sheet.first_row, quad);
    let low_facing = low_factors(sheet.first_row, facing);

    // `forth` is for the margins along the quad, and `back` for those along its opposite.
    var forth = LowGradients();
    var back = LowGradients();
    for (var number = sheet.first_run; number < sheet.first_run + sheet.runs; number++) {
        let run = runs[number];
        // In these matrices, column 0 is along the quad and column 1 along its opposite.
        let b = mat2x4(factor(run.b, quad), factor(run.b, facing));
        var by_b = mat2x4<f32>();
        for (var k = run.first_tile; k < run.first_tile + run.tiles; k++) {
            let packed = sum_gradients[k];
            let by_sum = unpacked(packed);
            let row = u32(packed[6].w);
            let a = mat2x4(factor(row, quad), factor(row, facing));
            let along = cube(by_sum, a[0], b[1], low, low_facing, &forth);
            let against = cube(by_sum, a[1], b[0], low_facing, low, &back);
            add(row, quad, a[0], along.a);
            add(row, facing, a[1], against.a);
            by_b += mat2x4(against.b, along.b);
        }
        add(run.b, quad, b[0], by_b[0]);
        add(run.b, facing, b[1], by_b[1]);
    }
    add_low(sheet.first_row, quad, low, forth.x.a + back.x.b, forth.y.a + back.y.b, forth.z.a + back.z.b);
    add_low(sheet.first_row, facing, low_facing, forth.x.b + back.x.a, forth.y.b + back.y.a, forth.z.b + back.z.a);
}
