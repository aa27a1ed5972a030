// A thread owns one quad of vertices. It takes the forces that lines and contacts have left for it, adds the
// springs' to the anchors, and takes an Adam step.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(4) var<storage, read_write> forces: array<vec4<i32>>;

// Along one axis.
fn take_gradient(at: u32, stretch: vec4<f32>, stiffness: f32) -> vec4<f32> {
    let force = vec4<f32>(forces[at]) / UNIT_FORCE;
    forces[at] = vec4(0);
    return force + stiffness * stretch + FAINT;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= 2u * trials[own.slot].counts.pieces * trials[own.slot].running {
        return;
    }
    let index = 2u * trials[own.slot].first.pieces + own.item;
    let at = index * DIMENSION;
    let quad = quad_at(index);
    let stiffness = motion[index].stiffness;
    var gradient = Quad(
        take_gradient(at, quad[0] - motion[index].anchor[0], stiffness),
        take_gradient(at + 1u, quad[1] - motion[index].anchor[1], stiffness),
        vec4(0.0),
    );
    var first = Quad(motion[index].first[0], motion[index].first[1], vec4(0.0));
    if DIMENSION == 3u {
        gradient[2] = take_gradient(at + 2u, quad[2] - motion[index].anchor[2], stiffness);
        first[2] = motion[index].first[2];
    }

    first = first * FIRST_DECAY + gradient * (1.0 - FIRST_DECAY);
    let second = motion[index].second * SECOND_DECAY + squares(gradient) * (1.0 - SECOND_DECAY);
    let moved = quad - scaled(first, trials[own.slot].parameters.rate * inverseSqrt(max(second, squares(first)) + TINY));
    let frame = vec4(trials[own.slot].parameters.frame);
    motion[index].second = second;
    motion[index].first[0] = first[0];
    motion[index].first[1] = first[1];
    vertices[at] = clamp(moved[0], -frame, frame);
    vertices[at + 1u] = clamp(moved[1], -frame, frame);
    if DIMENSION == 3u {
        motion[index].first[2] = first[2];
        vertices[at + 2u] = clamp(moved[2], -frame, frame);
    }
}
