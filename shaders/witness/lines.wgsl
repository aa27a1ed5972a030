// One step of a separation that is awake. The separation's loss is
//
//   weight / 2 × Σ max(0, depth)² / margin
//
// over the vertices of both groups, where the depth is how far a vertex comes within the margin of the line. The
// step adds the gradient to those vertices' forces, and moves the line by Adam with the line's own gradient.

// What the vertices do to a line: the sum of their signed pushes, and of those times their arms from the pivot.
struct Reaction {
    pressure: f32,
    moment: vec3<f32>,
}

// Adds a force to each vertex of a piece whose push is positive. Few are, so their bits are walked.
fn push_vertices(first_piece: u32, piece: u32, low_push: vec4<f32>, high_push: vec4<f32>, direction: vec3<f32>, budget: f32) {
    let lane_bits = vec4<u32>(low_push > vec4(0.0)) + 16u * vec4<u32>(high_push > vec4(0.0));
    var pushed = dot(lane_bits, vec4(1u, 2u, 4u, 8u));
    loop {
        if pushed != 0u {
            let k = firstTrailingBit(pushed);
            let push = select(high_push, low_push, k < 4u)[k % 4u];
            add_force(first_piece, 8u * piece + k, direction * push, push, budget);
            pushed &= pushed - 1u;
        }
        continuing {
            break if pushed == 0u;
        }
    }
}

// Adds the forces of the line at `index` to the vertices of the pieces that are near it.
fn press(slot: u32, first_piece: u32, index: u32, sides: Sides, normal: vec3<f32>, pivot: vec3<f32>) -> Reaction {
    let margin = trials[slot].parameters.margin;
    let stiffness = lines[index].weight / margin;
    let per_bit = pieces_per_bit(sides);
    let budget = force_budget(slot);
    var reaction = Reaction();

    // One loop walks the sides, their bits and each bit's pieces, so that threads with different masks stay in step.
    var near = lines[index].near;
    // These are the pieces of the present bit that are left, and the sign of the way out of their side.
    var left = Span();
    var outward = 0.0;
    loop {
        if left.start == left.end && any(near != vec2(0u)) {
            // Take the lowest bit of the first side, or of the second once the first has none.
            let is_first = near.x != 0u;
            let stride = select(per_bit.y, per_bit.x, is_first);
            let bit = firstTrailingBit(select(near.y, near.x, is_first));
            left.start = select(sides.middle, sides.start, is_first) + stride * bit;
            left.end = min(left.start + stride, select(sides.end, sides.middle, is_first));
            near &= near - vec2<u32>(vec2(is_first, !is_first));
            outward = select(-1.0, 1.0, is_first);
        }
        if left.start < left.end {
            let piece = plans[left.start];
            let low = shifted(quad_at(2u * (first_piece + piece)), -pivot);
            let high = shifted(quad_at(2u * (first_piece + piece) + 1u), -pivot);
            let low_push = clamp((low * normal * outward + margin) * stiffness, vec4(0.0), vec4(MAX_FORCE));
            let high_push = clamp((high * normal * outward + margin) * stiffness, vec4(0.0), vec4(MAX_FORCE));
            reaction.pressure += outward * dot(low_push + high_push, vec4(1.0));
            reaction.moment += outward * (low_push * low + high_push * high);
            push_vertices(first_piece, piece, low_push, high_push, normal * outward, budget);
            left.start++;
        }
        continuing {
            break if left.start == left.end && all(near == vec2(0u));
        }
    }
    return reaction;
}

// Steps one separation of a trial whose pieces start at `first_piece` in `vertices` and `forces`.
fn step_line(own: Work, first_piece: u32) {
    let slot = own.slot;
    // A trial that is not running has no items.
    if own.item >= trials[slot].status.awake_lines * trials[slot].running {
        return;
    }
    let first_line = trials[slot].first.lines;
    let relation = awake[first_line + own.item].line;
    let index = first_line + relation;
    let normal = in_space(lines[index].normal);
    let pivot = in_space(lines[index].pivot);
    let reaction = press(slot, first_piece, index, sides_of(slot, relation), normal, pivot);

    // One vector holds the line's gradient: its part across the normal turns the line, and the rest shifts it.
    let turn = reaction.moment - normal * dot(reaction.moment, normal);
    let gradient = turn - normal * reaction.pressure + vec3(GRADIENT_FLOOR, 0.0, 0.0);
    let first_moment = in_space(lines[index].first_moment) * BETA1 + gradient * (1.0 - BETA1);
    let mean_shift = dot(first_moment, normal);
    let mean_turn = first_moment - normal * mean_shift;

    // In these pairs, x is for the turn and y for the shift. Dividing by at least the first moment keeps a step
    // within the learning rate.
    let squares = vec2(length_squared(turn), reaction.pressure * reaction.pressure) + GRADIENT_FLOOR * GRADIENT_FLOOR;
    let second_moments = lines[index].second_moments * BETA2 + squares * (1.0 - BETA2);
    let mean_squares = vec2(length_squared(mean_turn), mean_shift * mean_shift);
    let step_sizes = trials[slot].parameters.learning_rate * inverseSqrt(max(second_moments, mean_squares) + EPSILON);

    lines[index].first_moment = first_moment;
    lines[index].second_moments = second_moments;
    lines[index].pivot = pivot - normal * (mean_shift * step_sizes.y);
    lines[index].normal = normalize(normal - mean_turn * (lines[index].turn_ratio * step_sizes.x));
}
