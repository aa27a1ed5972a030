// A thread owns one quad of directions, with its opposite, in every row of a sheet (a run of tiles of one
// scene), and sums the slopes of the sheet's tiles there. Threads of a workgroup share nothing.

struct Sheet { first_row: u32, rows: u32, first_tile: u32, tiles: u32 }

// Slopes by the factors of two groups, and of the first three sites on either side.
struct Slopes { a: vec4<f32>, b: vec4<f32> }
struct LowSlopes { x: Slopes, y: Slopes, z: Slopes }

@group(0) @binding(3) var<storage, read> sheets: array<Sheet>;
@group(0) @binding(4) var<storage, read> pulls: array<Cube>;
@group(0) @binding(5) var<storage, read_write> row_slopes: array<vec4<f32>>;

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
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    let index = group_index(group, groups) * THREADS + thread;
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
    for (var k = sheet.first_tile; k < sheet.first_tile + sheet.tiles; k++) {
        let a = tiles[k].a;
        let b = tiles[k].b;
        let pull = pulls[k];
        let along = Slopes(factor(a, quad), factor(b, facing));
        let against = Slopes(factor(a, facing), factor(b, quad));
        let one = cube(pull, along.a, along.b, f, g, &forth);
        let other = cube(pull, against.a, against.b, g, f, &back);
        add(a, quad, along.a, one.a);
        add(b, facing, along.b, one.b);
        add(a, facing, against.a, other.a);
        add(b, quad, against.b, other.b);
    }
    add_low(sheet.first_row, quad, f, forth.x.a + back.x.b, forth.y.a + back.y.b, forth.z.a + back.z.b);
    add_low(sheet.first_row, facing, g, forth.x.b + back.x.a, forth.y.b + back.y.a, forth.z.b + back.z.a);
}
