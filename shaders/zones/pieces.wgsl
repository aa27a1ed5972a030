// The areas of the zones, and the forces that their pressures put on the sides.
//
// The other outlines cut a side into pieces, each with one zone inside it and one outside. The pieces' lengths give
// the zones' areas by Green's theorem, and are the areas' derivatives with respect to the side's support number.
// There is no memory to list the pieces, so they are found twice: once for the areas, and once for the forces.
//
// Each time, a walk goes along four sides at once. It holds only the next four crossings of each, which fit in
// registers, and clips again on the few sides that have more.

// An interval of positions along each of four lines. It is empty, with `low` above `high`, where a line misses.
struct Intervals {
    low: vec4<f32>,
    high: vec4<f32>,
}

// This stands for the sine of a half turn, which is divided by.
const MIN_SINE: f32 = 1e-6;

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

// A position on each of four sides, with the mask of the bodies that the side enters or leaves there.
struct Crossing {
    position: vec4<f32>,
    bodies: vec4<u32>,
}

const NO_CROSSING = Crossing(vec4(HUGE), vec4(0u));

// Crossings in their order along the sides. An array of them would be kept in slow scratch memory.
struct Crossings {
    first: Crossing,
    second: Crossing,
    third: Crossing,
    fourth: Crossing,
}

// This is the number of fields in `Crossings`.
const CROSSINGS: u32 = 4u;

// One step of an insertion sort. Returns the earlier of the two crossings, and leaves the later in `carried`.
// Crossings at the same position become one.
fn earlier(held: Crossing, carried: ptr<function, Crossing>) -> Crossing {
    let other = *carried;
    let is_before = other.position < held.position;
    let is_same = other.position == held.position;
    *carried = Crossing(
        select(max(held.position, other.position), vec4(HUGE), is_same),
        select(other.bodies, held.bodies, is_before),
    );
    let merged = select(held.bodies, held.bodies | other.bodies, is_same);
    return Crossing(min(held.position, other.position), select(merged, other.bodies, is_before));
}

// Adds a crossing with one body to the list, in the lanes where it `exists`. The last of the five is dropped.
fn inserted(list: Crossings, position: vec4<f32>, body: u32, exists: vec4<bool>) -> Crossings {
    var carried = Crossing(select(vec4(HUGE), position, exists), vec4(1u << body));
    let first = earlier(list.first, &carried);
    let second = earlier(list.second, &carried);
    let third = earlier(list.third, &carried);
    return Crossings(first, second, third, earlier(list.fourth, &carried));
}

// A walk along four sides of a body.
struct Walk {
    // The ends of the sides.
    extent: Intervals,
    // Where the next pieces start, and the masks of the other bodies that cover them.
    position: vec4<f32>,
    covering: vec4<u32>,
    ahead: Crossings,
    // The mask of the bodies whose outlines may cross any of the sides further on.
    cutting: u32,
}

// Returns a walk that is about to start. It will clip to the bodies in `cutting`, and trusts `covering` for the rest.
fn new_walk(covering: vec4<u32>, cutting: u32) -> Walk {
    return Walk(Intervals(), vec4(-HUGE), covering, Crossings(), cutting);
}

// Clips the lines of a body's quad `q` to the body itself, and then to each body that may cut them. That shows which
// bodies cover the walk's position, and where the next crossings are.
// The sides' own ends come from the same call of `clip` as the others, so that equal ends are equal to the bit.
fn looked_ahead(so_far: Walk, body: u32, q: u32) -> Walk {
    let offsets = support(body, q);
    var walk = so_far;
    walk.covering &= vec4(~so_far.cutting);
    walk.ahead = Crossings(NO_CROSSING, NO_CROSSING, NO_CROSSING, NO_CROSSING);
    walk.cutting = 0u;
    var other = body;
    var others_left = so_far.cutting;
    loop {
        let inside = clip(other, q, offsets);
        if other == body {
            walk.extent = inside;
            walk.position = max(walk.position, inside.low);
        } else {
            let meets = max(inside.low, walk.position) < min(inside.high, walk.extent.high);
            let enters = meets & (inside.low > walk.position);
            let leaves = meets & (inside.high < walk.extent.high);
            walk.covering |= vec4<u32>(meets & !enters) << vec4(other);
            walk.cutting |= u32(any(enters | leaves)) << other;
            walk.ahead = inserted(inserted(walk.ahead, inside.low, other, enters), inside.high, other, leaves);
        }
        continuing {
            let is_done = others_left == 0u;
            other = firstTrailingBit(others_left);
            others_left &= others_left - 1u;
            break if is_done;
        }
    }
    return walk;
}

// Returns the positions where the next pieces end.
fn piece_ends(walk: Walk) -> vec4<f32> {
    return min(walk.ahead.first.position, walk.extent.high);
}

// Returns the walk after its next pieces.
fn advanced(walk: Walk) -> Walk {
    let ahead = Crossings(walk.ahead.second, walk.ahead.third, walk.ahead.fourth, NO_CROSSING);
    return Walk(walk.extent, piece_ends(walk), walk.covering ^ walk.ahead.first.bodies, ahead, walk.cutting);
}

fn has_more_pieces(walk: Walk) -> bool {
    return any(walk.position < walk.extent.high);
}

// One piece of each of four sides.
struct Pieces {
    // The length is shared out among the bodies whose outlines coincide here. It is zero past a side's end, and
    // where the piece is not drawn.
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

// Returns the bodies that are drawn at a point inside those of `mask`.
fn drawn_bodies(mask: vec4<u32>) -> vec4<u32> {
    var drawn = mask & vec4(~header.hidden);
    for (var k = 0u; k < INTERSECTIONS && header.intersections[k] != 0u; k++) {
        let overlap = vec4(header.intersections[k]);
        drawn |= select(vec4(0u), overlap, (mask & overlap) == overlap);
    }
    return drawn;
}

// Returns the next pieces of a walk along the sides of `body`.
fn next_pieces(walk: Walk, collinear: vec4<u32>, body: u32) -> Pieces {
    // Crossing the piece outward leaves the body, and every other whose outline coincides with it.
    let inside_mask = drawn_bodies(walk.covering | vec4(1u << body));
    let outside_mask = drawn_bodies(walk.covering & ~collinear);

    let whole = piece_ends(walk) - walk.position;
    let sharers = vec4<f32>(1u + countOneBits(walk.covering & collinear));
    let is_drawn = (whole >= vec4(MIN_PIECE_LENGTH)) & (inside_mask != outside_mask);
    let length = select(vec4(0.0), whole / sharers, is_drawn);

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
    return Pieces(length, trial.first.zones + inside, trial.first.zones + outside, outside_mask != vec4(0u));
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
    let offsets = support(body, q);
    var collinear = vec4(0u);
    for (var bits = others; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        collinear |= vec4<u32>(support(other, q) == offsets) << vec4(other);
    }
    let quad = quad_at(body, q);
    quads[quad].collinear = collinear;

    var walk = new_walk(vec4(0u), others);
    var taken = 0u;
    loop {
        if taken % CROSSINGS == 0u {
            walk = looked_ahead(walk, body, q);
        }
        if taken == 0u {
            // With these, `force_sides` has to clip only against the bodies that cut.
            quads[quad].covering = walk.covering;
            quads[quad].cutting = walk.cutting;
        }
        let pieces = next_pieces(walk, collinear, body);
        let u = normals_of(q);
        add_pieces(pieces.inside, pieces.length, u, offsets);
        add_pieces(pieces.outside, select(vec4(0.0), -pieces.length, pieces.has_outside), u, offsets);
        continuing {
            walk = advanced(walk);
            taken++;
            break if !has_more_pieces(walk);
        }
    }
}

fn pressures(zone: vec4<u32>) -> vec4<f32> {
    return vec4(zones[zone.x].pressure, zones[zone.y].pressure, zones[zone.z].pressure, zones[zone.w].pressure);
}

// Returns how far the sides of `inner` are short of their gap from those of `outer`, which holds it.
fn nesting_shortfall(inner: u32, outer: u32, q: u32) -> vec4<f32> {
    let gap = min(header.schedule.gap, MAX_GAP_FRACTION * (radius_of(outer) - radius_of(inner)));
    return max(support(inner, q) + gap - support(outer, q), vec4(0.0));
}

// Returns the sum of the pushes on one side, and clears it for the next step.
fn take_push(quad: u32, lane: u32) -> f32 {
    return f32(atomicExchange(&quads[quad].pushes[lane], 0)) / UNITS;
}

// Finds the whole force on a body's quad `q`: from witnesses and gaps, from pressures, for roundness and for nesting.
fn force_sides(body: u32, q: u32) {
    let quad = quad_at(body, q);
    let collinear = quads[quad].collinear;
    var force = vec4(take_push(quad, 0u), take_push(quad, 1u), take_push(quad, 2u), take_push(quad, 3u));

    var walk = new_walk(quads[quad].covering, quads[quad].cutting);
    var taken = 0u;
    loop {
        if taken % CROSSINGS == 0u {
            walk = looked_ahead(walk, body, q);
        }
        let pieces = next_pieces(walk, collinear, body);
        let outside_pressures = select(vec4(0.0), pressures(pieces.outside), pieces.has_outside);
        force += pieces.length * (pressures(pieces.inside) - outside_pressures);
        continuing {
            walk = advanced(walk);
            taken++;
            break if !has_more_pieces(walk);
        }
    }

    // A round body has a low isoperimetric ratio. This is the derivative of  log(perimeter² / area).
    let side_lengths = walk.extent.high - walk.extent.low;
    let ratio_gradient = 4.0 * (1.0 - turn.x) / turn.y / measures[body].perimeter - side_lengths / measures[body].area;
    force += header.schedule.roundness * radius_of(body) * ratio_gradient;

    let supersets = bodies[trial.first.bodies + body].supersets;
    for (var bits = supersets | bodies[trial.first.bodies + body].subsets; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        let is_inner = has_bit(supersets, other);
        let shortfall = nesting_shortfall(select(other, body, is_inner), select(body, other, is_inner), q);
        force += header.schedule.nesting * turn.y * select(-shortfall, shortfall, is_inner);
    }
    quads[quad].force = force;
}
