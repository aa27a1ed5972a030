// A thread owns one quad of directions, with its opposite, in every row of a sheet (some tiles of one
// scene), and sums the slopes of the sheet's tiles there. Threads of a workgroup share nothing.

struct Sheet { first_row: u32, rows: u32, first_run: u32, runs: u32 }

// Tiles that have the same second group, whose row is `b`.
struct Run { b: u32, first_tile: u32, tiles: u32 }

// Slopes by the factors of two groups, and of the first three sites on either side.
struct Slopes { a: vec4<f32>, b: vec4<f32> }
struct LowSlopes { x: Slopes, y: Slopes, z: Slopes }

@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> sheets: array<Sheet>;
@group(0) @binding(4) var<storage, read> pulls: array<Packed>;
@group(0) @binding(5) var<storage, read_write> row_slopes: array<vec4<f32>>;

fn unpacked(v: Packed) -> Cube {
    return Cube(
        mat3x3(v[0].xyz, v[1].xyz, v[2].xyz),
        mat3x3(v[3].xyz, v[4].xyz, v[5].xyz),
        mat3x3(v[6].xyz, vec3(v[0].w, v[1].w, v[2].w), vec3(v[3].w, v[4].w, v[5].w)),
    );
}

// Sums the three choices of one site. Where it joined a side and leads it, the slope is the site's own.
fn merge(
    neither: Slopes, first: Slopes, second: Slopes,
    leads_a: vec4<bool>, leads_b: vec4<bool>, site: ptr<function, Slopes>,
) -> Slopes {
    (*site).a += select(ZERO, first.a, leads_a);
    (*site).b += select(ZERO, second.b, leads_b);
    return Slopes(
        neither.a + second.a + select(first.a, ZERO, leads_a),
        neither.b + first.b + select(second.b, ZERO, leads_b),
    );
}

fn line(pull: vec3<f32>, a: vec4<f32>, b: vec4<f32>, f: Low, g: Low, low: ptr<function, LowSlopes>) -> Slopes {
    var site = (*low).x;
    let neither = Slopes(pull.x * b, pull.x * a);
    let first = Slopes(pull.y * b, pull.y * min(a, f.x));
    let second = Slopes(pull.z * min(b, g.x), pull.z * a);
    let sum = merge(neither, first, second, f.x < a, g.x < b, &site);
    (*low).x = site;
    return sum;
}

fn square(pull: mat3x3<f32>, a: vec4<f32>, b: vec4<f32>, f: Low, g: Low, low: ptr<function, LowSlopes>) -> Slopes {
    var site = (*low).y;
    let neither = line(pull[0], a, b, f, g, low);
    let first = line(pull[1], min(a, f.y), b, f, g, low);
    let second = line(pull[2], a, min(b, g.y), f, g, low);
    let sum = merge(neither, first, second, f.y < a, g.y < b, &site);
    (*low).y = site;
    return sum;
}

fn cube(pull: Cube, a: vec4<f32>, b: vec4<f32>, f: Low, g: Low, low: ptr<function, LowSlopes>) -> Slopes {
    var site = (*low).z;
    let neither = square(pull.neither, a, b, f, g, low);
    let first = square(pull.first, min(a, f.z), b, f, g, low);
    let second = square(pull.second, a, min(b, g.z), f, g, low);
    let sum = merge(neither, first, second, f.z < a, g.z < b, &site);
    (*low).z = site;
    return sum;
}

// Turns a slope by a factor into one by the support, and adds it to the row.
fn add(row: u32, quad: u32, factor: vec4<f32>, slope: vec4<f32>) {
    row_slopes[row * 2u * step.half + quad] -= step.tau * (factor * slope);
}

fn add_low(row: u32, quad: u32, f: Low, x: vec4<f32>, y: vec4<f32>, z: vec4<f32>) {
    add(row, quad, f.x, x);
    add(row + 1u, quad, f.y, y);
    add(row + 2u, quad, f.z, z);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    if index >= step.sheets * step.half { return; }
    let sheet = sheets[index / step.half];
    let quad = index % step.half;
    let facing = quad + step.half;
    for (var row = sheet.first_row; row < sheet.first_row + sheet.rows; row++) {
        row_slopes[row * 2u * step.half + quad] = ZERO;
        row_slopes[row * 2u * step.half + facing] = ZERO;
    }
    let f = low_factors(sheet.first_row, quad);
    let g = low_factors(sheet.first_row, facing);
    var forth = LowSlopes();
    var back = LowSlopes();
    for (var r = sheet.first_run; r < sheet.first_run + sheet.runs; r++) {
        let run = runs[r];
        let b = mat2x4(factor(run.b, quad), factor(run.b, facing));
        var by_b = mat2x4<f32>();
        for (var k = run.first_tile; k < run.first_tile + run.tiles; k++) {
            let packed = pulls[k];
            let pull = unpacked(packed);
            let row = u32(packed[6].w);
            let a = mat2x4(factor(row, quad), factor(row, facing));
            let one = cube(pull, a[0], b[1], f, g, &forth);
            let other = cube(pull, a[1], b[0], g, f, &back);
            add(row, quad, a[0], one.a);
            add(row, facing, a[1], other.a);
            by_b += mat2x4(other.b, one.b);
        }
        add(run.b, quad, b[0], by_b[0]);
        add(run.b, facing, b[1], by_b[1]);
    }
    add_low(sheet.first_row, quad, f, forth.x.a + back.x.b, forth.y.a + back.y.b, forth.z.a + back.z.b);
    add_low(sheet.first_row, facing, g, forth.x.b + back.x.a, forth.y.b + back.y.a, forth.z.b + back.z.a);
}
