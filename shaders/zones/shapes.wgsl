// From ellipses to support numbers, and the forces back again.

// The weight of each tap of the blur. It leaves a point as it is.
var<private> tap: f32;

fn prepare_blur() {
    var cosines = 1.0;
    var way = turn;
    for (var k = 0u; k < trial.schedule.blur; k++) {
        cosines += 2.0 * way.x;
        way = vec2(way.x * turn.x - way.y * turn.y, way.x * turn.y + way.y * turn.x);
    }
    tap = 1.0 / cosines;
}

// The middle one of five quads in a row, blurred. So the blur reaches eight sides at most.
fn blurred(row: array<vec4<f32>, 5>) -> vec4<f32> {
    var total = row[2];
    var before = array(row[0], row[1], row[2]);
    var after = array(row[2], row[3], row[4]);
    for (var k = 0u; k < trial.schedule.blur; k++) {
        before = array(before[0].xxyz, vec4(before[0].w, before[1].xyz), vec4(before[1].w, before[2].xyz));
        after = array(vec4(after[0].yzw, after[1].x), vec4(after[1].yzw, after[2].x), after[2].yzww);
        total += before[2] + after[0];
    }
    return tap * total;
}

// The normals under an ellipse's matrix.
fn image(shape: vec4<f32>, u: Vectors) -> Vectors {
    return Vectors(shape.x * u.x + shape.y * u.y, shape.y * u.x + shape.z * u.y);
}

fn lengths(v: Vectors) -> vec4<f32> {
    return sqrt(v.x * v.x + v.y * v.y + FLATTEST);
}

fn reach(shape: vec4<f32>, centre: vec2<f32>, u: Vectors) -> vec4<f32> {
    return centre.x * u.x + centre.y * u.y + lengths(image(shape, u)) + shape.w;
}

// The share of the force on an outline that goes to an ellipse this far inside it.
fn share(depth: vec4<f32>) -> vec4<f32> {
    let root = 1.0 / (1.0 + max(depth, vec4(0.0)) * parameters.hardness);
    return (root * root) * (root * root);
}

fn find_raw(body: u32, q: u32) {
    let u = normals_of(q);
    var raw = vec4(-HUGE);
    var shares = vec4(0.0);
    // One run through the body's ellipses finds the outermost, and a second the shares.
    var is_second = false;
    var word = 0u;
    loop {
        for (var bits = bodies[trial.first.bodies + body].ellipses[word]; bits != 0u; bits &= bits - 1u) {
            let index = trial.first.ellipses + 32u * word + firstTrailingBit(bits);
            let own = reach(ellipses[index].shape, ellipses[index].centre, u);
            raw = max(raw, own);
            shares += f32(is_second) * share(raw - own);
        }
        continuing {
            let is_last = 32u * (word + 1u) >= trial.counts.ellipses;
            let is_done = is_last && is_second;
            word = select(word + 1u, 0u, is_last);
            is_second |= is_last;
            break if is_done;
        }
    }
    quads[quad_at(body, q)].raw = raw;
    quads[quad_at(body, q)].shares = shares;
}

fn raw_at(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].raw;
}

fn find_support(body: u32, q: u32) {
    let row = array(raw_at(body, q - 2u), raw_at(body, q - 1u), raw_at(body, q), raw_at(body, q + 1u), raw_at(body, q + 2u));
    quads[quad_at(body, q)].support = blurred(row) + select(0.0, trial.schedule.dilation, parameters.dilated);
}

fn force_at(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].force;
}

fn find_pull(body: u32, q: u32) {
    let row = array(force_at(body, q - 2u), force_at(body, q - 1u), force_at(body, q), force_at(body, q + 1u), force_at(body, q + 2u));
    quads[quad_at(body, q)].pull = blurred(row) / quads[quad_at(body, q)].shares;
}

fn move_ellipse(index: u32, keep: bool) {
    var ellipse = ellipses[index];
    var by_shape = vec4(0.0);
    var by_centre = vec2(0.0);
    var bits = ellipse.bodies;
    var q = 0u;
    loop {
        let u = normals_of(q);
        let quad = quad_at(firstTrailingBit(bits), q);
        let force = quads[quad].pull * share(quads[quad].raw - reach(ellipse.shape, ellipse.centre, u));
        let v = image(ellipse.shape, u);
        let stretch = force / lengths(v);
        by_centre += vec2(sum(force * u.x), sum(force * u.y));
        by_shape += vec4(sum(stretch * v.x * u.x), sum(stretch * (v.x * u.y + v.y * u.x)), sum(stretch * v.y * u.y), 0.0);
        continuing {
            q = (q + 1u) & (each - 1u);
            bits &= select(bits, bits - 1u, q == 0u);
            break if bits == 0u;
        }
    }
    ellipse.kept_shape = select(ellipse.kept_shape, ellipse.shape, keep);
    ellipse.kept_centre = select(ellipse.kept_centre, ellipse.centre, keep);
    ellipse.second = BETA2 * ellipse.second + (1.0 - BETA2) * (dot(by_shape, by_shape) + dot(by_centre, by_centre)) + FLOOR;
    ellipse.first_shape = BETA1 * ellipse.first_shape + (1.0 - BETA1) * by_shape + FLOOR;
    ellipse.first_centre = BETA1 * ellipse.first_centre + (1.0 - BETA1) * by_centre + FLOOR;
    let rate = parameters.rate * inverseSqrt(ellipse.second);
    ellipse.shape -= rate * vec4(ellipse.first_shape.xyz, 0.0);
    ellipse.centre -= rate * ellipse.first_centre;
    ellipses[index] = ellipse;
}
