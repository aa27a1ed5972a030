// The witnesses of wanted zones, the gaps between disjoint bodies, and each zone's pressure.
//
// Witnesses and gaps pay a squared hinge on the distance by which they fall short. All bodies have the same normals,
// so each such distance is a maximum over the sides, and its gradient falls on the one side that attains it.

// The largest of some numbers, one for each side of a body, and the side that has it.
struct Largest {
    value: f32,
    side: u32,
}

// Lets the `values` of quad `q` compete with the largest so far. The first side wins a tie.
fn larger(so_far: Largest, values: vec4<f32>, q: u32) -> Largest {
    let value = max(max(values.x, values.y), max(values.z, values.w));
    let lane = select(select(select(3u, 2u, values.z == value), 1u, values.y == value), 0u, values.x == value);
    return Largest(max(value, so_far.value), select(so_far.side, 4u * q + lane, value > so_far.value));
}

// Adds to the force on one side. A positive force moves the side inward.
fn push(body: u32, side: u32, force: f32) {
    atomicAdd(&quads[quad_at(body, side / 4u)].pushes[side % 4u], to_fixed_point(force));
}

// Finds a body's perimeter and area from its support numbers h. With the angle θ between neighbouring normals,
// side k has the length  (h[k − 1] + h[k + 1] − 2 h[k] cos θ) / sin θ,  and the area is half the sum of h × length.
fn measure_body(body: u32) {
    var perimeter = 0.0;
    var area = 0.0;
    var before = support(body, quads_per_body - 1u).w;
    for (var q = 0u; q < quads_per_body; q++) {
        let own = support(body, q);
        perimeter += sum(own) * (1.0 - turn.x);
        area += dot(own, vec4(before, own.xyz) - own * turn.x);
        before = own.w;
    }
    measures[body] = Measures(2.0 * perimeter / turn.y, area / turn.y);
}

// Notes whether two bodies meet, by the separating axis test, and pushes them apart if they are to be disjoint.
fn press_pair(a: u32, b: u32) {
    var widest = Largest(-HUGE, 0u);
    for (var q = 0u; q < quads_per_body; q++) {
        widest = larger(widest, -support(a, q) - support(b, q + quads_per_body / 2u), q);
    }
    let gap = widest.value;
    if gap <= 0.0 {
        atomicOr(&meeting[a], 1u << b);
        atomicOr(&meeting[b], 1u << a);
    }
    let shortfall = min(header.schedule.gap, MAX_GAP_FRACTION * min(radius_of(a), radius_of(b))) - gap;
    if shortfall > 0.0 && !parameters.dilated && !has_bit(bodies[trial.first.bodies + a].neighbours, b) {
        let opposite_side = widest.side + 2u * quads_per_body;
        push(a, widest.side, header.schedule.apart * shortfall);
        push(b, opposite_side, header.schedule.apart * shortfall);
    }
}

// Pushes a witness and the body's side that is nearest to it, unless it is inside or outside by its margin.
fn press_witness(zone: u32, body: u32) {
    let point = zones[zone].point;
    // The value is how far the witness is outside the body, which is negative if it is inside.
    var outside = Largest(-HUGE, 0u);
    for (var q = 0u; q < quads_per_body; q++) {
        let u = normals_of(q);
        outside = larger(outside, point.x * u.x + point.y * u.y - support(body, q), q);
    }
    let inside_sign = select(-1.0, 1.0, has_bit(zones[zone].bodies, body));
    let margin = header.schedule.margin * sqrt(zones[zone].target_area);
    let shortfall = inside_sign * outside.value + margin;
    if shortfall > 0.0 && zones[zone].wanted != 0u {
        let force = clamp(WITNESS_STIFFNESS * zones[zone].weights[0] * shortfall, 0.0, MAX_PUSH) * inside_sign;
        let u = normals_of(outside.side / 4u);
        push(body, outside.side, -force);
        atomicAdd(&zones[zone].witness_gradient[0], to_fixed_point(force * u.x[outside.side % 4u]));
        atomicAdd(&zones[zone].witness_gradient[1], to_fixed_point(force * u.y[outside.side % 4u]));
        atomicOr(&zones[zone].at_fault, u32(shortfall > WITNESS_TOLERANCE * margin));
    }
}

fn reweighted(weight: f32, at_fault: bool, max_weight: f32) -> f32 {
    return select(max(weight * WEIGHT_DECAY, 1.0), min(weight * WEIGHT_GROWTH, max_weight), at_fault);
}

// Returns the derivative of an allowed zone's loss with respect to its area. The loss is half the square of the
// area's difference from its target, plus that of the logarithm of their ratio, which is weighted by the target's root.
fn area_pressure(area: f32, target_area: f32) -> f32 {
    let cushioned = area + CUSHION * target_area;
    let of_ratio = sqrt(target_area) * log(cushioned / ((1.0 + CUSHION) * target_area)) / cushioned;
    return header.schedule.area_difference * (area - target_area) + header.schedule.area_ratio * of_ratio;
}

// Turns a zone's area or a bucket's perimeter into pressure, counts its fault, and clears its sums.
fn weigh_zone(index: u32) {
    let zone = trial.first.zones + index;
    let area = max(f32(atomicExchange(&zones[zone].area, 0)) / AREA_UNITS, 0.0);
    let perimeter = f32(atomicExchange(&zones[zone].perimeter, 0)) / UNITS;
    let is_drawn = perimeter > 0.0;
    let is_bucket = index >= trial.allowed;
    if is_bucket {
        // Dividing by the perimeter gives a small zone as much force in all as a large one.
        let weight = zones[zone].weights[u32(parameters.dilated)];
        zones[zone].pressure = parameters.squeeze * weight / (perimeter + header.schedule.min_perimeter);
        zones[zone].weights[u32(parameters.dilated)] = reweighted(weight, is_drawn, header.schedule.max_weight);
        atomicAdd(&faults, select(0u, UNWANTED_FAULT, is_drawn));
    } else if !parameters.dilated {
        // In a dilated step an allowed zone keeps the pressure of the step before.
        let target_area = zones[zone].target_area;
        zones[zone].pressure = area_pressure(area, target_area);
        let size_fault = select(0u, SMALL_FAULT, area < MIN_AREA_FRACTION * target_area);
        atomicAdd(&faults, zones[zone].wanted * select(size_fault, ABSENT_FAULT, perimeter == 0.0));
    }
}

// Moves a witness by an Adam step, and changes its weight. `keep` says to keep it as it was before the step.
fn move_witness(zone: u32, keep: bool) {
    let x = atomicExchange(&zones[zone].witness_gradient[0], 0);
    let y = atomicExchange(&zones[zone].witness_gradient[1], 0);
    let gradient = vec2<f32>(vec2(x, y)) / UNITS;
    let first_moment = BETA1 * zones[zone].first_moment + (1.0 - BETA1) * gradient + MOMENT_FLOOR;
    let second_moment = BETA2 * zones[zone].second_moment + (1.0 - BETA2) * dot(gradient, gradient) + MOMENT_FLOOR;
    if keep {
        zones[zone].kept_point = zones[zone].point;
    }
    zones[zone].first_moment = first_moment;
    zones[zone].second_moment = second_moment;
    zones[zone].point -= parameters.learning_rate * first_moment * inverseSqrt(second_moment);
    let at_fault = atomicExchange(&zones[zone].at_fault, 0u) != 0u;
    zones[zone].weights[0] = reweighted(zones[zone].weights[0], at_fault, MAX_WITNESS_WEIGHT);
}
