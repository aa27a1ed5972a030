// Zone descent. A workgroup owns one trial for a run of steps. A step is a series of phases with a barrier after
// each, and in a phase a thread owns every THREADS-th item: a quad of sides, a pair of bodies, a witness with a body,
// a zone or an ellipse.
//
// The heaviest loops test at their ends, since lavapipe runs the body of a `for` once too often.

// A large trial gets more threads than a small one. There is at least one for each body and each element of `masks`.
override THREADS: u32;
// A dilated step does not see the true layout, so it gets this score, which is worse than any other.
const NO_SCORE: u32 = 0xffffffffu;

// Thread 0 hands this to the others.
var<workgroup> step_score: u32;

fn interpolate_geometrically(ends: array<f32, 2>, progress: f32) -> f32 {
    return ends[0] * exp(progress * log(ends[1] / ends[0]));
}

fn set_parameters(step: u32) {
    let progress = f32(step) / f32(header.schedule.steps);
    // Adam's bias correction needs each beta to the power of the number of steps.
    let powers = exp(max(f32(step + 1u) * log(vec2(BETA1, BETA2)), vec2(log(MOMENT_FLOOR))));
    let learning_rate = interpolate_geometrically(header.schedule.learning_rates, progress * progress);
    parameters.learning_rate = learning_rate * sqrt(1.0 - powers.y) / (1.0 - powers.x);
    parameters.hardness = 1.0 / interpolate_geometrically(header.schedule.softness, progress);
    parameters.dilated = header.schedule.dilation > 0.0 && step % DILATION_PERIOD == 1u;
    let squeeze = interpolate_geometrically(header.schedule.squeeze, progress);
    parameters.squeeze = squeeze * select(1.0, DILATED_SQUEEZE, parameters.dilated);
}

fn end_phase() {
    storageBarrier();
    workgroupBarrier();
}

// The quads of a trial are numbered body by body. These two return an item's body, and its quad there.
fn body_of(item: u32) -> u32 {
    return item >> firstTrailingBit(quads_per_body);
}

fn quad_of(item: u32) -> u32 {
    return item & (quads_per_body - 1u);
}

// Finds each body's support numbers from its ellipses.
fn find_outlines(thread: u32) {
    var item = thread;
    loop {
        if item < trial.counts.quads {
            find_raw_support(body_of(item), quad_of(item));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    if thread < trial.counts.bodies {
        atomicStore(&meeting[thread], 0u);
    }
    end_phase();
    for (item = thread; item < trial.counts.quads; item += THREADS) {
        blur_support(body_of(item), quad_of(item));
    }
    end_phase();
}

// Finds which bodies meet and how large each is, and the pushes of gaps and of witnesses.
fn find_pushes(thread: u32) {
    let count = trial.counts.bodies;
    for (var pair = thread; pair < count * count; pair += THREADS) {
        if pair / count > pair % count {
            press_pair(pair / count, pair % count);
        }
    }
    if thread < count {
        measure_body(thread);
    }
    let witness_items = select(trial.allowed * count, 0u, parameters.dilated);
    var item = thread;
    loop {
        if item < witness_items {
            press_witness(trial.first.zones + item / count, item % count);
        }
        continuing {
            item += THREADS;
            break if item >= witness_items;
        }
    }
    end_phase();
}

// Measures the zones, finds their pressures, and counts the faults.
fn find_pressures(thread: u32) {
    var item = thread;
    loop {
        if item < trial.counts.quads {
            measure_sides(body_of(item), quad_of(item));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    end_phase();
    for (var zone = thread; zone < trial.counts.zones; zone += THREADS) {
        weigh_zone(zone);
    }
    end_phase();
}

// Gathers the force on each side, and takes it back through the blur.
fn find_forces(thread: u32) {
    var item = thread;
    loop {
        if item < trial.counts.quads {
            force_sides(body_of(item), quad_of(item));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    end_phase();
    for (item = thread; item < trial.counts.quads; item += THREADS) {
        blur_force(body_of(item), quad_of(item));
    }
    end_phase();
}

// Takes an Adam step. `keep` says to keep the layout from before the step as the best so far.
fn move_layout(thread: u32, keep: bool) {
    for (var ellipse = thread; ellipse < trial.counts.ellipses; ellipse += THREADS) {
        move_ellipse(trial.first.ellipses + ellipse, keep);
    }
    let witnesses = select(trial.allowed, 0u, parameters.dilated);
    for (var zone = thread; zone < witnesses; zone += THREADS) {
        move_witness(trial.first.zones + zone, keep);
    }
    end_phase();
}

// Returns the mask of an allowed zone, or zero past their end.
fn mask_of(zone: u32) -> u32 {
    return select(0u, zones[trial.first.zones + min(zone, trial.allowed)].bodies, zone < trial.allowed);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let number = group.y * GROUPS_IN_ROW + group.x;
    if number >= running[0] {
        return;
    }
    let index = running[1u + number];
    if thread == 0u {
        header = headers[index];
        atomicStore(&faults, 0u);
    }
    // The loop below has barriers, so what its end depends on must be known to be the same in every thread.
    let given = workgroupUniformLoad(&header);
    trial = given;
    quads_per_body = given.schedule.sides / 4u;
    turn = vec2(normals_of(0u).x.y, normals_of(0u).y.y);
    prepare_blur();
    let zone = 4u * thread;
    if zone < ALLOWED {
        masks[thread] = vec4(mask_of(zone), mask_of(zone + 1u), mask_of(zone + 2u), mask_of(zone + 3u));
    }

    var status = given.status;
    for (var taken = 0u; taken < given.steps_per_dispatch && status.over == 0u; taken++) {
        set_parameters(status.step);
        find_outlines(thread);
        find_pushes(thread);
        find_pressures(thread);
        if thread == 0u {
            step_score = select(atomicExchange(&faults, 0u), NO_SCORE, parameters.dilated);
        }
        let score = workgroupUniformLoad(&step_score);
        find_forces(thread);
        move_layout(thread, score <= status.score);

        status.score = min(status.score, score);
        status.step++;
        let exits_early = score == 0u && given.schedule.early_exit != 0u;
        status.over = u32(status.step >= given.schedule.steps || exits_early);
    }
    if thread == 0u {
        headers[index].status = status;
    }
}
