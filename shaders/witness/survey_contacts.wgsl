// A thread owns one crossing; the threads of a workgroup share nothing. It finds the distance between the crossing's
// hulls by GJK, and changes its weight. A thorough survey also lists the contacts that are awake: those that have
// lately been too far apart.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(5) var<storage, read_write> awake: array<Awake>;
@group(0) @binding(6) var<storage, read_write> tallies: array<Tally>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    let thorough = trials[slot].thorough != 0u;
    let surveyed = select(trials[slot].status.awake_contacts, trials[slot].counts.contacts, thorough);
    if own.item >= surveyed || !is_surveyed(slot) {
        return;
    }
    let first_contact = trials[slot].first.contacts;
    var contact = own.item;
    if !thorough {
        contact = awake[first_contact + own.item].contact;
    }
    let index = first_contact + contact;
    let relation = trials[slot].counts.lines + contact;
    let sides = sides_of(slot, relation);

    var corners = contacts[index].corners;
    var weight = contacts[index].weight;
    var idle = contacts[index].idle;
    // After a wait, a contact starts asleep with a weight of one, but a relation that has been given up stays so.
    if trials[slot].running == 0u {
        let is_new = trials[slot].status.phase == STARTING;
        corners = select(corners, initial_corners(sides), is_new);
        weight = select(min(weight, 1.0), 1.0, is_new);
        idle = LAZY_PATIENCE;
    }
    if weight == 0.0 {
        return;
    }

    let allowance = trials[slot].parameters.allowance;
    let idle_distance = IDLE_FRACTION * allowance;
    let distance = gjk(trials[slot].first.pieces, sides, &corners, GJK_MAX_ITERATIONS, idle_distance).distance;
    weight = record(slot, relation, weight, distance - allowance);
    idle = select(idle + 1.0, 0.0, distance > idle_distance);
    contacts[index].corners = corners;
    contacts[index].weight = weight;
    contacts[index].idle = idle;
    if weight == 0.0 {
        return;
    }

    if distance > 0.0 {
        atomicMax(&tallies[slot].max_distance, bitcast<u32>(distance));
    }
    if thorough && idle < select(PATIENCE, LAZY_PATIENCE, has_flag(slot, LAZY)) {
        awake[first_contact + atomicAdd(&tallies[slot].awake_contacts, 1u)].contact = contact;
    }
}
