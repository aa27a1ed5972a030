// The witnesses of wanted zones, the gaps between bodies, and each zone's pressure.

// The largest of some numbers, one for each side of a body, and its side.
struct Largest {
    value: f32,
    side: u32,
}

fn larger(so_far: Largest, values: vec4<f32>, q: u32) -> Largest {
    let value = max(max(values.x, values.y), max(values.z, values.w));
    let lane = select(select(select(3u, 2u, values.z == value), 1u, values.y == value), 0u, values.x == value);
    return Largest(max(value, so_far.value), select(so_far.side, 4u * q + lane, value > so_far.value));
}

fn push(body: u32, side: u32, force: f32) {
    atomicAdd(&quads[quad_at(body, side / 4u)].pushes[side % 4u], fixed(force));
}

fn measure_body(body: u32) {
    var sums = vec2(0.0);
    var before = support(body, each - 1u).w;
    for (var q = 0u; q < each; q++) {
        let own = support(body, q);
        sums += vec2(sum(own) * (1.0 - turn.x), dot(own, vec4(before, own.xyz) - own * turn.x));
        before = own.w;
    }
    measures[body] = vec2(2.0, 1.0) * sums / turn.y;
}

// Notes whether two bodies meet, and pushes them apart if they must not.
fn press_pair(a: u32, b: u32) {
    var widest = Largest(-HUGE, 0u);
    for (var q = 0u; q < each; q++) {
        widest = larger(widest, -support(a, q) - support(b, q + each / 2u), q);
    }
    let gap = widest.value;
    if gap <= 0.0 {
        atomicOr(&meeting[a], 1u << b);
        atomicOr(&meeting[b], 1u << a);
    }
    let radius = min(bodies[trial.first.bodies + a].radius, bodies[trial.first.bodies + b].radius);
    let shortfall = min(trial.schedule.gap, WIDEST_GAP * radius) - gap;
    if shortfall > 0.0 && !parameters.dilated && (bodies[trial.first.bodies + a].neighbours >> b & 1u) == 0u {
        push(a, widest.side, trial.schedule.apart * shortfall);
        push(b, widest.side + 2u * each, trial.schedule.apart * shortfall);
    }
}

// Pushes a witness and the body's side nearest to it, unless it is inside or outside by its margin.
fn press_witness(zone: u32, body: u32) {
    let point = zones[zone].point;
    var nearest = Largest(-HUGE, 0u);
    for (var q = 0u; q < each; q++) {
        let u = normals_of(q);
        nearest = larger(nearest, point.x * u.x + point.y * u.y - support(body, q), q);
    }
    let way = select(-1.0, 1.0, (zones[zone].bodies >> body & 1u) == 1u);
    let margin = trial.schedule.margin * sqrt(zones[zone].target_area);
    let shortfall = way * nearest.value + margin;
    if shortfall > 0.0 && zones[zone].wanted != 0u {
        let force = clamp(WITNESS_STIFFNESS * zones[zone].weights[0] * shortfall, 0.0, HARDEST_PUSH) * way;
        let u = normals_of(nearest.side / 4u);
        push(body, nearest.side, -force);
        atomicAdd(&zones[zone].pull[0], fixed(force * u.x[nearest.side % 4u]));
        atomicAdd(&zones[zone].pull[1], fixed(force * u.y[nearest.side % 4u]));
        atomicOr(&zones[zone].pressed, u32(shortfall > PRESSED * margin));
    }
}

fn reweighted(weight: f32, at_fault: bool, max_weight: f32) -> f32 {
    return select(max(weight * SINKING, 1.0), min(weight * GROWTH, max_weight), at_fault);
}

fn area_pressure(area: f32, goal: f32) -> f32 {
    if trial.schedule.proportional != 0u {
        return trial.schedule.area * (area - goal);
    }
    let cushioned = area + CUSHION * goal;
    return trial.schedule.area * sqrt(goal) * log(cushioned / ((1.0 + CUSHION) * goal)) / cushioned;
}

// Turns a zone's area or a bucket's perimeter into pressure, and counts the faults.
fn weigh_zone(index: u32) {
    let zone = trial.first.zones + index;
    let area = max(f32(atomicExchange(&zones[zone].area, 0)) / AREA_UNITS, 0.0);
    let perimeter = f32(atomicExchange(&zones[zone].perimeter, 0)) / UNITS;
    if index >= trial.allowed {
        let weight = zones[zone].weights[u32(parameters.dilated)];
        zones[zone].pressure = parameters.squeeze * weight / (perimeter + trial.schedule.min_perimeter);
        zones[zone].weights[u32(parameters.dilated)] = reweighted(weight, perimeter > 0.0, trial.schedule.max_weight);
        atomicAdd(&faults, select(0u, UNWANTED_FAULT, perimeter > 0.0));
    } else if !parameters.dilated {
        let goal = zones[zone].target_area;
        zones[zone].pressure = area_pressure(area, goal);
        let fault = select(select(0u, SMALL_FAULT, area < TOO_SMALL * goal), ABSENT_FAULT, perimeter == 0.0);
        atomicAdd(&faults, zones[zone].wanted * fault);
    }
}

fn move_witness(zone: u32, keep: bool) {
    let pull = vec2(atomicExchange(&zones[zone].pull[0], 0), atomicExchange(&zones[zone].pull[1], 0));
    let slope = vec2<f32>(pull) / UNITS;
    let first = BETA1 * zones[zone].first + (1.0 - BETA1) * slope + FLOOR;
    let second = BETA2 * zones[zone].second + (1.0 - BETA2) * dot(slope, slope) + FLOOR;
    if keep {
        zones[zone].kept = zones[zone].point;
    }
    zones[zone].first = first;
    zones[zone].second = second;
    zones[zone].point -= parameters.rate * first * inverseSqrt(second);
    let at_fault = atomicExchange(&zones[zone].pressed, 0u) != 0u;
    zones[zone].weights[0] = reweighted(zones[zone].weights[0], at_fault, HEAVIEST_WITNESS);
}
