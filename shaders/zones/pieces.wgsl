// The other outlines cut a side into pieces, each with one zone inside it and one outside. Their lengths give the
// zones' areas by Green's theorem, and are the areas' derivatives by the side's support number.

// A stretch of each of four lines. It is empty where the line misses.
struct Stretches {
    low: vec4<f32>,
    high: vec4<f32>,
}

// Stands for the sine of a half turn, which is divided by.
const LEAST_SINE: f32 = 1e-6;

// For each body, what is inside it of the lines of the quad in hand.
var<private> stretches: array<Stretches, BODIES>;

// Narrows stretches by the sides that are turned from their lines by one angle, either way.
fn narrowed(so_far: Stretches, offsets: vec4<f32>, back: vec4<f32>, forth: vec4<f32>, cosine: f32, cosecant: f32) -> Stretches {
    let along = offsets * cosine;
    return Stretches(max(so_far.low, (along - back) * cosecant), min(so_far.high, (forth - along) * cosecant));
}

// The stretches inside a body of the lines with the normals of quad `q`, at these offsets.
fn clip(body: u32, q: u32, offsets: vec4<f32>) -> Stretches {
    var back = support(body, q);
    var forth = back;
    var inside = Stretches(select(vec4(-HUGE), vec4(HUGE), offsets > back), vec4(HUGE));
    var turned = 0u;
    loop {
        let angles = rotated(normals_of(turned), turn);
        let cosecants = 1.0 / max(angles.y, vec4(LEAST_SINE));
        let b = support(body, q - turned - 1u);
        let f = support(body, q + turned + 1u);
        inside = narrowed(inside, offsets, vec4(b.w, back.xyz), vec4(forth.yzw, f.x), angles.x.x, cosecants.x);
        inside = narrowed(inside, offsets, vec4(b.zw, back.xy), vec4(forth.zw, f.xy), angles.x.y, cosecants.y);
        inside = narrowed(inside, offsets, vec4(b.yzw, back.x), vec4(forth.w, f.xyz), angles.x.z, cosecants.z);
        inside = narrowed(inside, offsets, b, f, angles.x.w, cosecants.w);
        back = b;
        forth = f;
        continuing {
            turned++;
            break if turned == each / 2u;
        }
    }
    return inside;
}

// Clips a body's own lines, and then the others. It notes how those cover the sides, and gives the sides' ends.
// These come from the one call too, so that equal ends are equal to the bit.
fn clip_all(body: u32, q: u32, others: u32, covering: ptr<function, vec4<u32>>, cutting: ptr<function, u32>) -> Stretches {
    let offsets = support(body, q);
    var own = Stretches();
    var other = body;
    var rest = others;
    loop {
        let inside = clip(other, q, offsets);
        stretches[other] = inside;
        if other == body {
            own = inside;
        } else {
            let meets = max(inside.low, own.low) < min(inside.high, own.high);
            let covers = meets & (inside.low <= own.low) & (inside.high >= own.high);
            let cuts = any(meets != covers);
            *cutting |= u32(cuts) << other;
            *covering |= vec4<u32>(covers & vec4(!cuts)) << vec4(other);
        }
        continuing {
            let is_done = rest == 0u;
            other = firstTrailingBit(rest);
            rest &= rest - 1u;
            break if is_done;
        }
    }
    return own;
}

// A piece of each of four sides.
struct Pieces {
    end: vec4<f32>,
    // Shared out among the bodies whose outlines coincide here. Zero past a side's end.
    length: vec4<f32>,
    // The zones on either side, by index. `bounded` is false where the outside is in no body.
    inside: vec4<u32>,
    outside: vec4<u32>,
    bounded: vec4<bool>,
}

fn bucket_of(mask: vec4<u32>) -> vec4<u32> {
    return trial.allowed + ((((mask * GOLDEN) >> vec4(16u)) * (trial.counts.zones - trial.allowed)) >> vec4(16u));
}

// `found`, but in the lanes where `mask` is one of the four allowed zones from `first` on.
fn matched(found: vec4<u32>, mask: vec4<u32>, four: vec4<u32>, first: u32) -> vec4<u32> {
    let low = select(select(found, vec4(first), mask == four.xxxx), vec4(first + 1u), mask == four.yyyy);
    return select(select(low, vec4(first + 2u), mask == four.zzzz), vec4(first + 3u), mask == four.wwww);
}

fn pieces_from(start: vec4<f32>, finish: vec4<f32>, covering: vec4<u32>, cutting: u32, along: vec4<u32>, body: u32) -> Pieces {
    var end = finish;
    var over = covering;
    for (var bits = cutting; bits != 0u; bits &= bits - 1u) {
        let stretch = stretches[firstTrailingBit(bits)];
        end = min(end, select(select(vec4(HUGE), stretch.high, stretch.high > start), stretch.low, stretch.low > start));
        over |= vec4<u32>((stretch.low <= start) & (stretch.high > start)) << vec4(firstTrailingBit(bits));
    }
    let length = select((end - start) / vec4<f32>(1u + countOneBits(over & along)), vec4(0.0), end - start < vec4(SHORTEST));
    let inner = over | vec4(1u << body);
    let outer = over & ~along;
    var inside = bucket_of(inner);
    var outside = bucket_of(outer);
    var first = 0u;
    loop {
        inside = matched(inside, inner, masks[first / 4u], first);
        outside = matched(outside, outer, masks[first / 4u], first);
        continuing {
            first += 4u;
            break if first >= trial.allowed;
        }
    }
    return Pieces(end, length, trial.first.zones + inside, trial.first.zones + outside, outer != vec4(0u));
}

// `length` is negative for the zone outside the piece.
fn add_piece(zone: u32, length: f32, u: vec2<f32>, offset: f32) {
    if length != 0.0 {
        // About its witness a small zone's terms are small, and lose little in rounding.
        atomicAdd(&zones[zone].area, i32(round(0.5 * length * (offset - dot(zones[zone].point, u)) * AREA_UNITS)));
        atomicAdd(&zones[zone].perimeter, i32(ceil(abs(length) * UNITS)));
    }
}

fn add_pieces(zone: vec4<u32>, length: vec4<f32>, u: Vectors, offsets: vec4<f32>) {
    add_piece(zone.x, length.x, vec2(u.x.x, u.y.x), offsets.x);
    add_piece(zone.y, length.y, vec2(u.x.y, u.y.y), offsets.y);
    add_piece(zone.z, length.z, vec2(u.x.z, u.y.z), offsets.z);
    add_piece(zone.w, length.w, vec2(u.x.w, u.y.w), offsets.w);
}

fn measure_sides(body: u32, q: u32) {
    let others = atomicLoad(&meeting[body]);
    var covering = vec4(0u);
    var cutting = 0u;
    let own = clip_all(body, q, others, &covering, &cutting);
    let offsets = support(body, q);
    let u = normals_of(q);
    var along = vec4(0u);
    for (var bits = others; bits != 0u; bits &= bits - 1u) {
        along |= vec4<u32>(support(firstTrailingBit(bits), q) == offsets) << vec4(firstTrailingBit(bits));
    }
    quads[quad_at(body, q)].covering = covering;
    quads[quad_at(body, q)].cutting = cutting;
    quads[quad_at(body, q)].along = along;
    var start = own.low;
    loop {
        let pieces = pieces_from(start, own.high, covering, cutting, along, body);
        add_pieces(pieces.inside, pieces.length, u, offsets);
        add_pieces(pieces.outside, select(vec4(0.0), -pieces.length, pieces.bounded), u, offsets);
        continuing {
            let goes_on = any((pieces.end > start) & (pieces.end < own.high));
            start = pieces.end;
            break if !goes_on;
        }
    }
}

fn pressures(zone: vec4<u32>) -> vec4<f32> {
    return vec4(zones[zone.x].pressure, zones[zone.y].pressure, zones[zone.z].pressure, zones[zone.w].pressure);
}

// How far the sides of `inner` are short of their gap from those of `outer`, which holds it.
fn crowding(inner: u32, outer: u32, q: u32) -> vec4<f32> {
    let room = bodies[trial.first.bodies + outer].radius - bodies[trial.first.bodies + inner].radius;
    return max(support(inner, q) + min(trial.schedule.gap, WIDEST_GAP * room) - support(outer, q), vec4(0.0));
}

fn taken_push(quad: u32, lane: u32) -> f32 {
    return f32(atomicExchange(&quads[quad].pushes[lane], 0)) / UNITS;
}

fn force_sides(body: u32, q: u32) {
    let quad = quad_at(body, q);
    var covering = quads[quad].covering;
    var cutting = 0u;
    let own = clip_all(body, q, quads[quad].cutting, &covering, &cutting);
    let along = quads[quad].along;
    var force = vec4(taken_push(quad, 0u), taken_push(quad, 1u), taken_push(quad, 2u), taken_push(quad, 3u));
    var start = own.low;
    loop {
        let pieces = pieces_from(start, own.high, covering, cutting, along, body);
        force += pieces.length * (pressures(pieces.inside) - select(vec4(0.0), pressures(pieces.outside), pieces.bounded));
        continuing {
            let goes_on = any((pieces.end > start) & (pieces.end < own.high));
            start = pieces.end;
            break if !goes_on;
        }
    }
    // The derivative of the logarithm of the squared perimeter over the area.
    let slenderness = 4.0 * (1.0 - turn.x) / turn.y / measures[body].x - (own.high - own.low) / measures[body].y;
    force += trial.schedule.roundness * bodies[trial.first.bodies + body].radius * slenderness;
    let supersets = bodies[trial.first.bodies + body].supersets;
    for (var bits = supersets | bodies[trial.first.bodies + body].subsets; bits != 0u; bits &= bits - 1u) {
        let other = firstTrailingBit(bits);
        let is_inner = (supersets >> other & 1u) == 1u;
        let shortfall = crowding(select(other, body, is_inner), select(body, other, is_inner), q);
        force += trial.schedule.nesting * turn.y * select(-shortfall, shortfall, is_inner);
    }
    quads[quad].force = force;
}
