// A thread owns one crossing. It finds the distance between its hulls, and reweights it. A thorough survey also
// lists the contacts that are awake: those that have lately been too far apart.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(5) var<storage, read_write> awake_contacts: array<u32>;
@group(0) @binding(6) var<storage, read_write> tallies: array<Tally>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let thorough = trials[own.slot].thorough != 0u;
    let surveyed = select(trials[own.slot].status.awake_contacts, trials[own.slot].counts.contacts, thorough);
    if own.item >= surveyed || !is_surveyed(own.slot) {
        return;
    }
    let first_contact = trials[own.slot].first.contacts;
    var contact = own.item;
    if !thorough {
        contact = awake_contacts[first_contact + own.item];
    }
    let index = first_contact + contact;
    let relation = trials[own.slot].counts.lines + contact;
    let sides = sides_of(own.slot, relation);
    var corners = contacts[index].corners;
    var weight = contacts[index].weight;
    var idle = contacts[index].idle;
    if trials[own.slot].running == 0u {
        let is_new = trials[own.slot].status.phase == STARTING;
        corners = select(corners, seed(sides), is_new);
        weight = select(min(weight, 1.0), 1.0, is_new);
        idle = LAZY_PATIENCE;
    }
    if weight == 0.0 {
        return;
    }

    let allowance = trials[own.slot].parameters.allowance;
    let at_ease = AT_EASE * allowance;
    let distance = closest(trials[own.slot].first.pieces, sides, &corners, MOST_ITERATIONS, at_ease).distance;
    weight = count(own.slot, relation, weight, distance - allowance);
    idle = select(idle + 1.0, 0.0, distance > at_ease);
    contacts[index].corners = corners;
    contacts[index].weight = weight;
    contacts[index].idle = idle;
    if weight == 0.0 {
        return;
    }
    if distance > 0.0 {
        atomicMax(&tallies[own.slot].distance, bitcast<u32>(distance));
    }
    if thorough && idle < select(PATIENCE, LAZY_PATIENCE, has(own.slot, LAZY)) {
        awake_contacts[first_contact + atomicAdd(&tallies[own.slot].awake_contacts, 1u)] = contact;
    }
}
