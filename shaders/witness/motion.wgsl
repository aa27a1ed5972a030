// One step of a quad of vertices. It takes the forces that lines and contacts have left for the quad, adds those of
// the springs to its anchors, and moves the quad by Adam.

// Returns the gradient along one axis, and clears the forces there for the next step.
fn take_gradient(at: u32, stretch: vec4<f32>, stiffness: f32, budget: f32) -> vec4<f32> {
    let force = vec4(
        take_force(4u * at, budget),
        take_force(4u * at + 1u, budget),
        take_force(4u * at + 2u, budget),
        take_force(4u * at + 3u, budget),
    );
    return force + stiffness * stretch + GRADIENT_FLOOR;
}

// Steps one quad of a trial whose pieces start at `first_piece` in `vertices` and `forces`.
fn step_quad(own: Work, first_piece: u32) {
    let slot = own.slot;
    // A trial that is not running has no items.
    if own.item >= 2u * trials[slot].counts.pieces * trials[slot].running {
        return;
    }
    let index = 2u * trials[slot].first.pieces + own.item;
    let at = (2u * first_piece + own.item) * DIMENSION;
    let quad = quad_at(2u * first_piece + own.item);
    let stiffness = motion[index].stiffness;
    let budget = force_budget(slot);
    var gradient = Quad(
        take_gradient(at, quad[0] - motion[index].anchor[0], stiffness, budget),
        take_gradient(at + 1u, quad[1] - motion[index].anchor[1], stiffness, budget),
        vec4(0.0),
    );
    var first_moment = Quad(motion[index].first_moment[0], motion[index].first_moment[1], vec4(0.0));
    if DIMENSION == 3u {
        gradient[2] = take_gradient(at + 2u, quad[2] - motion[index].anchor[2], stiffness, budget);
        first_moment[2] = motion[index].first_moment[2];
    }

    // A vertex has one second moment for all its axes, so that its step does not depend on the axes' directions.
    // Dividing by at least the first moment keeps the step within the learning rate.
    first_moment = first_moment * BETA1 + gradient * (1.0 - BETA1);
    let second_moment = motion[index].second_moment * BETA2 + lengths_squared(gradient) * (1.0 - BETA2);
    let normaliser = inverseSqrt(max(second_moment, lengths_squared(first_moment)) + EPSILON);
    let moved = quad - scaled(first_moment, trials[slot].parameters.learning_rate * normaliser);

    let frame = vec4(trials[slot].parameters.frame);
    motion[index].second_moment = second_moment;
    motion[index].first_moment[0] = first_moment[0];
    motion[index].first_moment[1] = first_moment[1];
    vertices[at] = clamp(moved[0], -frame, frame);
    vertices[at + 1u] = clamp(moved[1], -frame, frame);
    if DIMENSION == 3u {
        motion[index].first_moment[2] = first_moment[2];
        vertices[at + 2u] = clamp(moved[2], -frame, frame);
    }
}
