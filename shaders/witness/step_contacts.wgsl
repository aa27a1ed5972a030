// A thread owns one crossing that is awake; the threads of a workgroup share nothing. The crossing's loss is
//
//   weight / 2 × max(0, distance − allowance)² / margin
//
// for the distance between its two hulls. The thread improves their closest points by one iteration of GJK, and
// adds the gradient to the forces on the vertices that make those points.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(5) var<storage> awake_contacts: array<u32>;
@group(0) @binding(6) var<storage, read_write> forces: array<atomic<i32>>;

// Adds equal and opposite forces to the two vertices of a corner.
fn pull_together(first_piece: u32, corner: u32, force: vec3<f32>) {
    add_force(first_piece, first_vertex(corner), -force);
    add_force(first_piece, second_vertex(corner), force);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    // A trial that is not running has no items.
    if own.item >= trials[slot].status.awake_contacts * trials[slot].running {
        return;
    }
    let first_piece = trials[slot].first.pieces;
    let first_contact = trials[slot].first.contacts;
    let allowance = trials[slot].parameters.allowance;
    let contact = awake_contacts[first_contact + own.item];
    let index = first_contact + contact;
    let sides = sides_of(slot, trials[slot].counts.lines + contact);

    var corners = contacts[index].corners;
    let closest = gjk(first_piece, sides, &corners, 1u, allowance);
    contacts[index].corners = corners;
    if closest.distance <= allowance {
        return;
    }

    let size = contacts[index].weight * (closest.distance - allowance) / trials[slot].parameters.margin;
    let force = closest.direction * min(size, MAX_FORCE);
    // The free corner has no weight, so it is skipped.
    let used = CORNERS + vec4<u32>(CORNERS >= vec4(closest.free));
    pull_together(first_piece, corners[used.x], force * closest.weights[used.x]);
    pull_together(first_piece, corners[used.y], force * closest.weights[used.y]);
    if DIMENSION == 3u {
        pull_together(first_piece, corners[used.z], force * closest.weights[used.z]);
    }
}
