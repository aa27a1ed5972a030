// A thread owns one separation that is awake. Its loss is  weight / 2 × Σ max(0, reach)² / margin  over the
// vertices of both groups, where the reach is how far one comes within the margin of the line. The thread adds the
// gradient to those vertices' forces, and takes an Adam step with the line's own.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;
@group(0) @binding(5) var<storage> awake_lines: array<u32>;
@group(0) @binding(6) var<storage, read_write> forces: array<atomic<i32>>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].status.awake_lines * trials[own.slot].running {
        return;
    }
    let first_piece = trials[own.slot].first.pieces;
    let first_line = trials[own.slot].first.lines;
    let margin = trials[own.slot].parameters.margin;
    let relation = awake_lines[first_line + own.item];
    let index = first_line + relation;
    let sides = sides_of(own.slot, relation);
    let stride = strides(sides);
    let normal = in_space(lines[index].normal);
    let pivot = in_space(lines[index].pivot);
    let unit = lines[index].weight / margin;

    var near = lines[index].near;
    var pressure = 0.0;
    var moment = vec3(0.0);
    // The pieces of the present bit that are left, and the way out of their side.
    var left = vec2(0u);
    var outward = 0.0;
    loop {
        if left.x == left.y && any(near != vec2(0u)) {
            let is_first = near.x != 0u;
            let own_stride = select(stride.y, stride.x, is_first);
            let side = select(sides.yz, sides.xy, is_first);
            left.x = side.x + own_stride * firstTrailingBit(select(near.y, near.x, is_first));
            left.y = min(left.x + own_stride, side.y);
            near &= near - vec2<u32>(vec2(is_first, !is_first));
            outward = select(-1.0, 1.0, is_first);
        }
        if left.x < left.y {
            let piece = plans[left.x];
            let low = shifted(quad_at(2u * (first_piece + piece)), -pivot);
            let high = shifted(quad_at(2u * (first_piece + piece) + 1u), -pivot);
            let low_push = clamp((low * normal * outward + margin) * unit, vec4(0.0), vec4(STRONGEST));
            let high_push = clamp((high * normal * outward + margin) * unit, vec4(0.0), vec4(STRONGEST));
            pressure += outward * dot(low_push + high_push, vec4(1.0));
            moment += outward * (low_push * low + high_push * high);
            let bits = vec4<u32>(low_push > vec4(0.0)) + 16u * vec4<u32>(high_push > vec4(0.0));
            var pushed = dot(bits, vec4(1u, 2u, 4u, 8u));
            loop {
                if pushed != 0u {
                    let k = firstTrailingBit(pushed);
                    let push = select(high_push, low_push, k < 4u)[k % 4u];
                    add_force(first_piece, 8u * piece + k, normal * (outward * push));
                    pushed &= pushed - 1u;
                }
                continuing {
                    break if pushed == 0u;
                }
            }
            left.x++;
        }
        continuing {
            break if left.x == left.y && all(near == vec2(0u));
        }
    }

    let turn = moment - normal * dot(moment, normal);
    let gradient = turn - normal * pressure + vec3(FAINT, 0.0, 0.0);
    let first = in_space(lines[index].first) * FIRST_DECAY + gradient * (1.0 - FIRST_DECAY);
    let mean_shift = dot(first, normal);
    let mean_turn = first - normal * mean_shift;
    let second = lines[index].second * SECOND_DECAY + (vec2(square(turn), pressure * pressure) + FAINT * FAINT) * (1.0 - SECOND_DECAY);
    let pace = trials[own.slot].parameters.rate * inverseSqrt(max(second, vec2(square(mean_turn), mean_shift * mean_shift)) + TINY);
    lines[index].first = first;
    lines[index].second = second;
    lines[index].pivot = pivot - normal * (mean_shift * pace.y);
    lines[index].normal = normalize(normal - mean_turn * (lines[index].agility * pace.x));
}
