// The areas of the zones, and the forces that their pressures put on the sides.
//
// The other outlines cut a side into pieces, each with one zone inside it and one outside. The pieces' lengths give
// the zones' areas by Green's theorem, and are the areas' derivatives with respect to the side's support number.
// There is no memory to list the pieces, so they are found twice: once for the areas, and once for the forces.

// An interval of positions along each of four lines. It is empty, with `low` above `high`, where a line misses.
struct Intervals {
    low: vec4<f32>,
    high: vec4<f32>,
}

// This stands for the sine of a half turn, which is divided by.
const MIN_SINE: f32 = 1e-6;

// For each body, this has the parts of the present quad's lines that are inside it.
var<private> intervals: array<Intervals, BODIES>;

// Narrows intervals by two half-planes, which are turned from their lines by one angle, backward and forward.
// `offsets` are the support numbers of the lines, and `backward` and `forward` those of the half-planes.
fn narrowed(so_far: Intervals, offsets: vec4<f32>, backward: vec4<f32>, forward: vec4<f32>, cosine: f32, cosecant: f32) -> Intervals {
    let projected = offsets * cosine;
    let low = (projected - backward) * cosecant;
    let high = (forward - projected) * cosecant;
    return Intervals(max(so_far.low, low), min(so_far.high, high));
}

// Clips four lines to a body, as Cyrus and Beck do. The lines have the normals of quad `q`, and these offsets.
fn clip(body: u32, q: u32, offsets: vec4<f32>) -> Intervals {
    var behind = support(body, q);
    var ahead = behind;
    // A line that lies beyond the body's parallel side misses it.
    var inside = Intervals(select(vec4(-HUGE), vec4(HUGE), offsets > behind), vec4(HUGE));
    // Each pass takes the next four angles either way round the body, until they reach a half turn.
    var turned = 0u;
    loop {
        let angles = rotated(normals_of(turned), turn);
        let cosecants = 1.0 / max(angles.y, vec4(MIN_SINE));
        let next_behind = support(body, q - turned - 1u);
        let next_ahead = support(body, q + turned + 1u);
        inside = narrowed(inside, offsets, vec4(next_behind.w, behind.xyz), vec4(ahead.yzw, next_ahead.x), angles.x.x, cosecants.x);
        inside = narrowed(inside, offsets, vec4(next_behind.zw, behind.xy), vec4(ahead.zw, next_ahead.xy), angles.x.y, cosecants.y);
        inside = narrowed(inside, offsets, vec4(next_behind.yzw, behind.x), vec4(ahead.w, next_ahead.xyz), angles.x.z, cosecants.z);
        inside = narrowed(inside, offsets, next_behind, next_ahead, angles.x.w, cosecants.w);
        behind = next_behind;
        ahead = next_ahead;
        continuing {
            turned++;
            break if turned == quads_per_body / 2u;
        }
    }
    return inside;
}

// Four sides of a body, and how other bodies lie over them. The masks are described in `Quad`.
struct Sides {
    extent: Intervals,
    covering: vec4<u32>,
    cutting: u32,
}

// Clips the lines of a body's quad `q` to the body itself, and then to each of the `others`, and fills `intervals`.
// The sides' own ends come from the same call of `clip` as the others, so that equal ends are equal to the bit.
fn clip_all(body: u32, q: u32, others: u32) -> Sides {
    let offsets = support(body, q);
    var sides = Sides();
    var other = body;
    var others_left = others;
    loop {
        let inside = clip(other, q, offsets);
        intervals[other] = inside;
        if other == body {
            sides.extent = inside;
        } else {
            let meets = max(inside.low, sides.extent.low) < min(inside.high, sides.extent.high);
            let covers = meets & (inside.low <= sides.extent.low) & (inside.high >= sides.extent.high);
            let cuts_any = any(meets != covers);
            sides.cutting |= u32(cuts_any) << other;
            sides.covering |= vec4<u32>(covers & vec4(!cuts_any)) << vec4(other);
        }
        continuing {
            let is_done = others_left == 0u;
            other = firstTrailingBit(others_left);
            others_left &= others_left - 1u;
            break if is_done;
        }
    }
    return sides;
}

// One piece of each of four sides.
struct Pieces {
    end: vec4<f32>,
    // The length is shared out among the bodies whose outlines coincide here. It is zero past a side's end.
    length: vec4<f32>,
    // The indices of the zones on either side of the piece.
    inside: vec4<u32>,
    outside: vec4<u32>,
    // This is false where the outside is in no body, and so is no zone.
    has_outside: vec4<bool>,
}

// Returns the bucket for the mask of an unwanted zone, by Fibonacci hashing.
fn bucket_of(mask: vec4<u32>) -> vec4<u32> {
    let hash = (mask * GOLDEN) >> vec4(16u);
    return trial.allowed + ((hash * (trial.counts.zones - trial.allowed)) >> vec4(16u));
}

// Returns `found`, except in the lanes where `mask` is one of the `four` allowed zones from index `first` on.
fn matched(found: vec4<u32>, mask: vec4<u32>, four: vec4<u32>, first: u32) -> vec4<u32> {
    var index = select(found, vec4(first), mask == four.xxxx);
    index = select(index, vec4(first + 1u), mask == four.yyyy);
    index = select(index, vec4(first + 2u), mask == four.zzzz);
    return select(index, vec4(first + 3u), mask == four.wwww);
}

// Returns the pieces of a body's `sides` that begin at the positions `start`.
fn pieces_from(start: vec4<f32>, sides: Sides, collinear: vec4<u32>, body: u32) -> Pieces {
    // A piece ends where the side next enters or leaves a body.
    var end = sides.extent.high;
    var covering = sides.covering;
    for (var bits = sides.cutting; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        let interval = intervals[other];
        let next_exit = select(vec4(HUGE), interval.high, interval.high > start);
        end = min(end, select(next_exit, interval.low, interval.low > start));
        covering |= vec4<u32>((interval.low <= start) & (interval.high > start)) << vec4(other);
    }
    let sharers = vec4<f32>(1u + countOneBits(covering & collinear));
    let length = select((end - start) / sharers, vec4(0.0), end - start < vec4(MIN_PIECE_LENGTH));

    // Crossing the piece outward leaves the body, and every other whose outline coincides with it.
    let inside_mask = covering | vec4(1u << body);
    let outside_mask = covering & ~collinear;
    var inside = bucket_of(inside_mask);
    var outside = bucket_of(outside_mask);
    var first = 0u;
    loop {
        inside = matched(inside, inside_mask, masks[first / 4u], first);
        outside = matched(outside, outside_mask, masks[first / 4u], first);
        continuing {
            first += 4u;
            break if first >= trial.allowed;
        }
    }
    return Pieces(end, length, trial.first.zones + inside, trial.first.zones + outside, outside_mask != vec4(0u));
}

// Says whether any of the four sides goes on after the pieces from `start` to `end`.
fn has_more_pieces(start: vec4<f32>, end: vec4<f32>, sides: Sides) -> bool {
    return any((end > start) & (end < sides.extent.high));
}

// Adds a piece's term of Green's theorem to a zone. `length` is negative for the zone outside the piece.
fn add_piece(zone: u32, length: f32, normal: vec2<f32>, offset: f32) {
    if length != 0.0 {
        // Heights are taken from the witness, so that a small zone's terms are small, and lose little in rounding.
        let height = offset - dot(zones[zone].point, normal);
        atomicAdd(&zones[zone].area, i32(round(0.5 * length * height * AREA_UNITS)));
        atomicAdd(&zones[zone].perimeter, i32(ceil(abs(length) * UNITS)));
    }
}

fn add_pieces(zone: vec4<u32>, length: vec4<f32>, u: Vectors, offsets: vec4<f32>) {
    add_piece(zone.x, length.x, vec2(u.x.x, u.y.x), offsets.x);
    add_piece(zone.y, length.y, vec2(u.x.y, u.y.y), offsets.y);
    add_piece(zone.z, length.z, vec2(u.x.z, u.y.z), offsets.z);
    add_piece(zone.w, length.w, vec2(u.x.w, u.y.w), offsets.w);
}

// Adds the pieces of a body's quad `q` to the areas and perimeters of the zones on either side of them.
fn measure_sides(body: u32, q: u32) {
    let others = atomicLoad(&meeting[body]);
    let sides = clip_all(body, q, others);
    let offsets = support(body, q);
    let u = normals_of(q);
    var collinear = vec4(0u);
    for (var bits = others; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        collinear |= vec4<u32>(support(other, q) == offsets) << vec4(other);
    }
    // With these, `force_sides` has to clip only against the bodies that cut.
    quads[quad_at(body, q)].covering = sides.covering;
    quads[quad_at(body, q)].cutting = sides.cutting;
    quads[quad_at(body, q)].collinear = collinear;

    var start = sides.extent.low;
    loop {
        let pieces = pieces_from(start, sides, collinear, body);
        add_pieces(pieces.inside, pieces.length, u, offsets);
        add_pieces(pieces.outside, select(vec4(0.0), -pieces.length, pieces.has_outside), u, offsets);
        continuing {
            let goes_on = has_more_pieces(start, pieces.end, sides);
            start = pieces.end;
            break if !goes_on;
        }
    }
}

fn pressures(zone: vec4<u32>) -> vec4<f32> {
    return vec4(zones[zone.x].pressure, zones[zone.y].pressure, zones[zone.z].pressure, zones[zone.w].pressure);
}

// Returns how far the sides of `inner` are short of their gap from those of `outer`, which holds it.
fn nesting_shortfall(inner: u32, outer: u32, q: u32) -> vec4<f32> {
    let gap = min(trial.schedule.gap, MAX_GAP_FRACTION * (radius_of(outer) - radius_of(inner)));
    return max(support(inner, q) + gap - support(outer, q), vec4(0.0));
}

// Returns the sum of the pushes on one side, and clears it for the next step.
fn take_push(quad: u32, lane: u32) -> f32 {
    return f32(atomicExchange(&quads[quad].pushes[lane], 0)) / UNITS;
}

// Finds the whole force on a body's quad `q`: from witnesses and gaps, from pressures, for roundness and for nesting.
fn force_sides(body: u32, q: u32) {
    let quad = quad_at(body, q);
    var sides = clip_all(body, q, quads[quad].cutting);
    sides.covering |= quads[quad].covering;
    let collinear = quads[quad].collinear;
    var force = vec4(take_push(quad, 0u), take_push(quad, 1u), take_push(quad, 2u), take_push(quad, 3u));

    var start = sides.extent.low;
    loop {
        let pieces = pieces_from(start, sides, collinear, body);
        let outside_pressures = select(vec4(0.0), pressures(pieces.outside), pieces.has_outside);
        force += pieces.length * (pressures(pieces.inside) - outside_pressures);
        continuing {
            let goes_on = has_more_pieces(start, pieces.end, sides);
            start = pieces.end;
            break if !goes_on;
        }
    }

    // A round body has a low isoperimetric ratio. This is the derivative of  log(perimeter² / area).
    let side_lengths = sides.extent.high - sides.extent.low;
    let ratio_gradient = 4.0 * (1.0 - turn.x) / turn.y / measures[body].perimeter - side_lengths / measures[body].area;
    force += trial.schedule.roundness * radius_of(body) * ratio_gradient;

    let supersets = bodies[trial.first.bodies + body].supersets;
    for (var bits = supersets | bodies[trial.first.bodies + body].subsets; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        let is_inner = has_bit(supersets, other);
        let shortfall = nesting_shortfall(select(other, body, is_inner), select(body, other, is_inner), q);
        force += trial.schedule.nesting * turn.y * select(-shortfall, shortfall, is_inner);
    }
    quads[quad].force = force;
}
