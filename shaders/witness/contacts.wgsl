// One step of a crossing that is awake. The crossing's loss is
//
//   weight / 2 × max(0, distance − allowance)² / margin
//
// for the distance between its two hulls. The step improves their closest points by one iteration of GJK, and adds
// the gradient to the forces on the vertices that make those points.

// Steps one crossing of a trial whose pieces start at `first_piece` in `vertices` and `forces`.
fn step_contact(own: Work, first_piece: u32) {
    let slot = own.slot;
    // A trial that is not running has no items.
    if own.item >= trials[slot].status.awake_contacts * trials[slot].running {
        return;
    }
    let first_contact = trials[slot].first.contacts;
    let allowance = trials[slot].parameters.allowance;
    let contact = awake[first_contact + own.item].contact;
    let index = first_contact + contact;
    let sides = sides_of(slot, trials[slot].counts.lines + contact);

    var corners = contacts[index].corners;
    let closest = gjk(first_piece, sides, &corners, 1u, allowance);
    contacts[index].corners = corners;
    if closest.distance <= allowance {
        return;
    }

    let stretch = closest.distance - allowance;
    let size = min(contacts[index].weight * stretch / trials[slot].parameters.margin, MAX_FORCE);
    let budget = force_budget(slot);
    // Each corner but the free one, which has no weight, pulls its two vertices together.
    var k = 0u;
    loop {
        let used = k + u32(k >= closest.free);
        let force = closest.direction * size * closest.weights[used];
        add_force(first_piece, first_vertex(corners[used]), -force, size, budget);
        add_force(first_piece, second_vertex(corners[used]), force, size, budget);
        continuing {
            k++;
            break if k == DIMENSION;
        }
    }
}
