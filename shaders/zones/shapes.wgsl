// From ellipses to the support numbers of bodies, and from the forces on those back to the ellipses.
//
// A raw support number is the largest among a body's ellipses, and is then blurred with its neighbours. Going back,
// the maximum is softened: every ellipse takes part of the force, by an influence that falls with its depth.

// This is the weight of each tap of the blur. It is such that the support numbers of a point stay as they are.
var<private> blur_weight: f32;

fn prepare_blur() {
    var cosines = 1.0;
    var normal = turn;
    for (var k = 0u; k < header.schedule.blur; k++) {
        cosines += 2.0 * normal.x;
        normal = vec2(normal.x * turn.x - normal.y * turn.y, normal.x * turn.y + normal.y * turn.x);
    }
    blur_weight = 1.0 / cosines;
}

// Returns the middle one of five quads in a row, under a box blur. So the blur reaches eight sides at most.
fn blurred(row: array<vec4<f32>, 5>) -> vec4<f32> {
    var total = row[2];
    // Each pass slides one copy of the row forward by a side, and another one back.
    var before = array(row[0], row[1], row[2]);
    var after = array(row[2], row[3], row[4]);
    for (var k = 0u; k < header.schedule.blur; k++) {
        before = array(before[0].xxyz, vec4(before[0].w, before[1].xyz), vec4(before[1].w, before[2].xyz));
        after = array(vec4(after[0].yzw, after[1].x), vec4(after[1].yzw, after[2].x), after[2].yzww);
        total += before[2] + after[0];
    }
    return blur_weight * total;
}

// Returns the images of the normals `u` under an ellipse's matrix.
fn image(shape: vec4<f32>, u: Vectors) -> Vectors {
    return Vectors(shape.x * u.x + shape.y * u.y, shape.y * u.x + shape.z * u.y);
}

fn lengths(v: Vectors) -> vec4<f32> {
    return sqrt(v.x * v.x + v.y * v.y + ELLIPSE_EPSILON);
}

// Returns an ellipse's support function at the normals `u`, which is  centre · u + |matrix u| + radius.
fn ellipse_support(shape: vec4<f32>, centre: vec2<f32>, u: Vectors) -> vec4<f32> {
    return centre.x * u.x + centre.y * u.y + lengths(image(shape, u)) + shape.w;
}

// Returns the influence of an ellipse that is `depth` inside an outline, which is  1 / (1 + depth × hardness)⁴.
fn influence(depth: vec4<f32>) -> vec4<f32> {
    let root = 1.0 / (1.0 + max(depth, vec4(0.0)) * parameters.hardness);
    return (root * root) * (root * root);
}

// Finds the raw support numbers of a body's quad `q`, and the total influence of the body's ellipses there.
fn find_raw_support(body: u32, q: u32) {
    let u = normals_of(q);
    var raw = vec4(-HUGE);
    var total_influence = vec4(0.0);
    // The loop passes twice through the words of the body's set of ellipses. The first pass finds the outermost,
    // and the second sums the influences, which depend on it.
    var is_second_pass = false;
    var word = 0u;
    loop {
        for (var bits = bodies[trial.first.bodies + body].ellipses[word]; bits != 0u; bits &= bits - 1u) {
            let index = trial.first.ellipses + 32u * word + firstTrailingBit(bits);
            let own = ellipse_support(ellipses[index].shape, ellipses[index].centre, u);
            raw = max(raw, own);
            total_influence += f32(is_second_pass) * influence(raw - own);
        }
        continuing {
            let is_last_word = 32u * (word + 1u) >= trial.counts.ellipses;
            let is_done = is_last_word && is_second_pass;
            word = select(word + 1u, 0u, is_last_word);
            is_second_pass |= is_last_word;
            break if is_done;
        }
    }
    quads[quad_at(body, q)].raw = raw;
    quads[quad_at(body, q)].total_influence = total_influence;
}

fn raw_at(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].raw;
}

// Finds the support numbers of a body's quad `q`, which are blurred, and in a dilated step dilated.
fn blur_support(body: u32, q: u32) {
    let row = array(raw_at(body, q - 2u), raw_at(body, q - 1u), raw_at(body, q), raw_at(body, q + 1u), raw_at(body, q + 2u));
    quads[quad_at(body, q)].support = blurred(row) + select(0.0, header.schedule.dilation, parameters.dilated);
}

fn force_at(body: u32, q: u32) -> vec4<f32> {
    return quads[quad_at(body, q)].force;
}

// Takes the force on a body's quad `q` back to its raw support numbers. The blur is symmetric, so its backward pass
// is the same blur.
fn blur_force(body: u32, q: u32) {
    let row = array(force_at(body, q - 2u), force_at(body, q - 1u), force_at(body, q), force_at(body, q + 1u), force_at(body, q + 2u));
    quads[quad_at(body, q)].force_per_influence = blurred(row) / quads[quad_at(body, q)].total_influence;
}

struct EllipseGradient {
    shape: vec4<f32>,
    centre: vec2<f32>,
}

// Sums an ellipse's part of the force on every side of every body that has it.
fn ellipse_gradient(ellipse: Ellipse) -> EllipseGradient {
    var gradient = EllipseGradient();
    // One loop walks the bodies, as the bits of a mask, and the quads of each.
    var bodies_left = ellipse.bodies;
    var q = 0u;
    loop {
        let u = normals_of(q);
        let quad = quad_at(firstTrailingBit(bodies_left), q);
        let depth = quads[quad].raw - ellipse_support(ellipse.shape, ellipse.centre, u);
        let force = quads[quad].force_per_influence * influence(depth);
        let v = image(ellipse.shape, u);
        let stretch = force / lengths(v);
        gradient.centre += vec2(sum(force * u.x), sum(force * u.y));
        gradient.shape += vec4(sum(stretch * v.x * u.x), sum(stretch * (v.x * u.y + v.y * u.x)), sum(stretch * v.y * u.y), 0.0);
        continuing {
            q = (q + 1u) & (quads_per_body - 1u);
            bodies_left &= select(bodies_left, bodies_left - 1u, q == 0u);
            break if bodies_left == 0u;
        }
    }
    return gradient;
}

// Moves an ellipse by an Adam step. `keep` says to keep it as it was before the step.
fn move_ellipse(index: u32, keep: bool) {
    var ellipse = ellipses[index];
    var gradient = ellipse_gradient(ellipse);
    if header.schedule.circles != 0u {
        gradient.shape = (gradient.shape.x + gradient.shape.z) * vec4(0.5, 0.0, 0.5, 0.0);
    }
    ellipse.kept_shape = select(ellipse.kept_shape, ellipse.shape, keep);
    ellipse.kept_centre = select(ellipse.kept_centre, ellipse.centre, keep);

    let squared = dot(gradient.shape, gradient.shape) + dot(gradient.centre, gradient.centre);
    ellipse.second_moment = BETA2 * ellipse.second_moment + (1.0 - BETA2) * squared + MOMENT_FLOOR;
    ellipse.shape_moment = BETA1 * ellipse.shape_moment + (1.0 - BETA1) * gradient.shape + MOMENT_FLOOR;
    ellipse.centre_moment = BETA1 * ellipse.centre_moment + (1.0 - BETA1) * gradient.centre + MOMENT_FLOOR;
    let step_size = parameters.learning_rate * inverseSqrt(ellipse.second_moment);
    ellipse.shape -= step_size * vec4(ellipse.shape_moment.xyz, 0.0);
    ellipse.centre -= step_size * ellipse.centre_moment;
    ellipses[index] = ellipse;
}
