// A thread owns one crossing that is awake. Its loss is  weight / 2 × max(0, distance − allowance)² / margin  for
// the distance between the two hulls. The thread improves their closest points once, and adds the gradient to the
// forces of the vertices that make them.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(5) var<storage> awake_contacts: array<u32>;
@group(0) @binding(6) var<storage, read_write> forces: array<atomic<i32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].status.awake_contacts * trials[own.slot].running {
        return;
    }
    let first_piece = trials[own.slot].first.pieces;
    let first_contact = trials[own.slot].first.contacts;
    let allowance = trials[own.slot].parameters.allowance;
    let contact = awake_contacts[first_contact + own.item];
    let index = first_contact + contact;
    let sides = sides_of(own.slot, trials[own.slot].counts.lines + contact);
    var corners = contacts[index].corners;
    let near = closest(first_piece, sides, &corners, 1u, allowance);
    contacts[index].corners = corners;
    if near.distance <= allowance {
        return;
    }
    let size = contacts[index].weight * (near.distance - allowance) / trials[own.slot].parameters.margin;
    let force = near.direction * min(size, STRONGEST);
    // The free corner has no share.
    let slots = SLOTS + vec4<u32>(SLOTS >= vec4(near.free));
    pull(first_piece, corners[slots.x], force * near.shares[slots.x]);
    pull(first_piece, corners[slots.y], force * near.shares[slots.y]);
    if DIMENSION == 3u {
        pull(first_piece, corners[slots.z], force * near.shares[slots.z]);
    }
}

fn pull(first_piece: u32, corner: u32, force: vec3<f32>) {
    add_force(first_piece, corner & 0xffffu, -force);
    add_force(first_piece, corner >> 16u, force);
}
