// Zone descent. A workgroup owns one trial for a run of steps, and its threads share out the items of each phase.

// One for each element of `masks`.
const THREADS: u32 = ALLOWED / 4u;

var<workgroup> header: Header;
var<workgroup> score: u32;

fn between(ends: array<f32, 2>, share: f32) -> f32 {
    return ends[0] * exp(share * log(ends[1] / ends[0]));
}

fn set_dials(step: u32) {
    let done = f32(step) / f32(trial.schedule.steps);
    // Adam's correction for moments that start at zero.
    let remains = exp(max(f32(step + 1u) * log(vec2(BETA1, BETA2)), vec2(log(FLOOR))));
    parameters.rate = between(trial.schedule.learning_rates, done * done) * sqrt(1.0 - remains.y) / (1.0 - remains.x);
    parameters.hardness = 1.0 / between(trial.schedule.softness, done);
    parameters.dilated = trial.schedule.dilation > 0.0 && step % DILATION_PERIOD == 1u;
    parameters.squeeze = between(trial.schedule.squeeze, done) * select(1.0, DILATED_SQUEEZE, parameters.dilated);
}

fn phase_ends() {
    storageBarrier();
    workgroupBarrier();
}

// Finds the outlines, the pushes on them and the zones' pressures, and counts the faults.
//
// The loops over quads and witnesses test at their ends, since lavapipe runs the body of a `for` once too often.
fn survey(thread: u32) {
    let count = trial.counts.bodies;
    var item = thread;
    loop {
        if item < trial.counts.quads {
            find_raw(item >> firstTrailingBit(each), item & (each - 1u));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    if thread < count {
        atomicStore(&meeting[thread], 0u);
    }
    phase_ends();
    for (item = thread; item < trial.counts.quads; item += THREADS) {
        find_support(item >> firstTrailingBit(each), item & (each - 1u));
    }
    phase_ends();
    for (item = thread; item < count * count; item += THREADS) {
        if item / count > item % count {
            press_pair(item / count, item % count);
        }
    }
    if thread < count {
        measure_body(thread);
    }
    let witnesses = select(trial.allowed * count, 0u, parameters.dilated);
    item = thread;
    loop {
        if item < witnesses {
            press_witness(trial.first.zones + item / count, item % count);
        }
        continuing {
            item += THREADS;
            break if item >= witnesses;
        }
    }
    phase_ends();
    item = thread;
    loop {
        if item < trial.counts.quads {
            measure_sides(item >> firstTrailingBit(each), item & (each - 1u));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    phase_ends();
    for (item = thread; item < trial.counts.zones; item += THREADS) {
        weigh_zone(item);
    }
    phase_ends();
}

// Gathers the forces and takes the step. `keep` says to keep the layout from before it.
fn advance(thread: u32, keep: bool) {
    var item = thread;
    loop {
        if item < trial.counts.quads {
            force_sides(item >> firstTrailingBit(each), item & (each - 1u));
        }
        continuing {
            item += THREADS;
            break if item >= trial.counts.quads;
        }
    }
    phase_ends();
    for (item = thread; item < trial.counts.quads; item += THREADS) {
        find_pull(item >> firstTrailingBit(each), item & (each - 1u));
    }
    phase_ends();
    for (item = thread; item < trial.counts.ellipses; item += THREADS) {
        move_ellipse(trial.first.ellipses + item, keep);
    }
    for (item = thread; item < select(trial.allowed, 0u, parameters.dilated); item += THREADS) {
        move_witness(trial.first.zones + item, keep);
    }
    phase_ends();
}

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
    }
    // What the loop's end depends on must be known to be the same in every thread.
    let given = workgroupUniformLoad(&header);
    trial = given;
    each = given.schedule.sides / 4u;
    turn = vec2(normals_of(0u).x.y, normals_of(0u).y.y);
    prepare_blur();
    masks[thread] = vec4(mask_of(4u * thread), mask_of(4u * thread + 1u), mask_of(4u * thread + 2u), mask_of(4u * thread + 3u));
    var status = given.status;
    for (var taken = 0u; taken < given.stride && status.over == 0u; taken++) {
        set_dials(status.step);
        survey(thread);
        if thread == 0u {
            score = select(atomicExchange(&faults, 0u), ~0u, parameters.dilated);
        }
        let found = workgroupUniformLoad(&score);
        advance(thread, found <= status.score);
        status.score = min(status.score, found);
        status.step++;
        status.over = u32(status.step >= given.schedule.steps || (found == 0u && given.schedule.early_exit != 0u));
    }
    if thread == 0u {
        headers[index].status = status;
    }
}
