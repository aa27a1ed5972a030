// A thread owns one site. It keeps the core if the layout is the best so far, and places the anchors that its
// vertices are tied to in the next segment.
//
// The anchors are a step toward a regular body of the wanted size. In polish that is moved away from the bodies that
// it overlaps, and out from under those that hide it; and the springs stiffen while the body is thin.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> sites: array<Site>;
@group(0) @binding(5) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(6) var<storage, read_write> kept: array<vec4<f32>>;

// Eight distinct directions, which part vertices that lie on one spot. The second four are these reversed in x and y.
const SPOKES = Quad(vec4(1.0, 0.7, 0.0, -0.7), vec4(0.0, 0.7, 1.0, 0.7), vec4(0.7, -0.7, 0.7, -0.7));

// How far each point is outside a site's ellipsoid, on the way from its centre, in radii.
fn outside(quad: Quad, centre: vec3<f32>, diagonal: vec3<f32>, across: vec3<f32>, radius: f32) -> vec4<f32> {
    let arms = shifted(quad, -centre) * (1.0 / radius);
    let form = scaled_each(arms, arms) * diagonal + scaled_each(Quad(arms[1], arms[0], arms[0]), Quad(arms[2], arms[2], arms[1])) * (2.0 * across);
    let lengths = squares(arms) + TINY;
    return sqrt(lengths) - sqrt(lengths / max(form, vec4(TINY)));
}

fn scaled_each(a: Quad, b: Quad) -> Quad {
    return Quad(a[0] * b[0], a[1] * b[1], a[2] * b[2]);
}

fn normalised(quad: Quad) -> Quad {
    return scaled(quad, inverseSqrt(squares(quad) + NOTHING));
}

fn rotated(quad: Quad) -> Quad {
    return Quad(quad[0].yzwx, quad[1].yzwx, quad[2].yzwx);
}

fn repulsion(ways: Quad, others: Quad) -> Quad {
    return scaled(ways - others, SPREADING / (squares(ways - others) + SOFTENING));
}

// The directions `ways`, spread more evenly among themselves and the `others` of their piece.
fn spread(ways: Quad, others: Quad) -> Quad {
    var sum = ways;
    var own = ways;
    var other = others;
    for (var k = 0u; k < 4u; k++) {
        sum += repulsion(ways, own) + repulsion(ways, other);
        own = rotated(own);
        other = rotated(other);
    }
    return normalised(sum);
}

// Updates how firm and how hidden a site is, and gives where its centre should go, in radii from where it is.
fn wanted_shift(slot: u32, item: u32, quads: vec2<u32>, centre: vec3<f32>, widening: f32) -> vec3<f32> {
    let radius = trials[slot].schedule.radius;
    let first_site = trials[slot].first.sites;
    let partners = partners_of(slot, item);
    var showing = -HUGE;
    var way_out = vec3(0.0);
    var push = vec3(0.0);
    var quad = quads.x;
    loop {
        let low = quad_at(quad);
        let high = quad_at(quad + 1u);
        var exposures = mat2x4(vec4(2.0 * IN_SIGHT), vec4(2.0 * IN_SIGHT));
        push = vec3(0.0);
        for (var k = partners.x; k < partners.y; k++) {
            let partner = plans[k];
            let other = first_site + partner % MUST_CROSS;
            let there = in_space(sites[other].centre);
            let diagonal = sites[other].diagonal;
            let across = sites[other].across;
            exposures[0] = min(exposures[0], outside(low, there, diagonal, across, radius));
            exposures[1] = min(exposures[1], outside(high, there, diagonal, across, radius));
            let away = (centre - there) / radius;
            let spacing = select(FREE_SPACING, CROSSING_SPACING, partner >= MUST_CROSS);
            push += away * max(spacing / (length(away) + SOFTENING) - 1.0, 0.0);
        }
        let most = largest(max(exposures[0], exposures[1]));
        if most > showing {
            let numbers = vec4(0u, 1u, 2u, 3u);
            let tops = select(select(vec4(7u), numbers + 4u, exposures[1] == vec4(most)), numbers, exposures[0] == vec4(most));
            let arm = vertex_at(quad / 2u, min(min(tops.x, tops.y), min(tops.z, tops.w))) - centre;
            showing = most;
            way_out = arm * inverseSqrt(square(arm) + NOTHING);
        }
        continuing {
            quad += 2u;
            break if quad >= quads.y;
        }
    }
    let site = first_site + item;
    let thinness = 1.0 - (sites[site].width + widening) / PLUMP;
    let firmness = clamp(sites[site].firmness * (1.0 + FIRMING * max(thinness, -EASING)), 1.0, FIRMEST);
    let hidden = clamp(1.0 - showing / IN_SIGHT, -EASING, 1.0);
    let urge = clamp(sites[site].urge + URGING * hidden, 0.0, MOST_URGE);
    sites[site].firmness = firmness;
    sites[site].urge = urge;
    sites[site].hidden = max(hidden, 0.0);
    return (0.5 * push * min(CROSSING_SPACING / (length(push) + TINY), 1.0) + way_out * urge) / firmness;
}

fn tie(index: u32, quad: Quad, wanted: Quad, longest: f32) {
    let anchor = quad + scaled(wanted - quad, min(longest * inverseSqrt(squares(wanted - quad) + NOTHING), vec4(1.0)));
    motion[index].anchor[0] = anchor[0];
    motion[index].anchor[1] = anchor[1];
    if DIMENSION == 3u {
        motion[index].anchor[2] = anchor[2];
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].counts.sites {
        return;
    }
    let quads = quads_of(own.slot, own.item);
    // A trial that has stopped is copied again at the round's later surveys, unchanged.
    if trials[own.slot].keep != 0u {
        for (var k = quads.x * DIMENSION; k < quads.y * DIMENSION; k++) {
            kept[k] = vertices[k];
        }
    }
    if trials[own.slot].running == 0u {
        return;
    }
    let radius = trials[own.slot].schedule.radius;
    let site = trials[own.slot].first.sites + own.item;
    let centre = in_space(sites[site].centre);
    var wanted_centre = centre;
    var core = trials[own.slot].schedule.start_radius;
    if trials[own.slot].status.phase == POLISHING {
        let widening = (trials[own.slot].parameters.margin + 0.5 * trials[own.slot].parameters.allowance) / radius;
        wanted_centre += wanted_shift(own.slot, own.item, quads, centre, widening) * radius;
        core = radius * max(1.0 - 0.5 * widening, SMALLEST_CORE);
    }
    let stiffness = trials[own.slot].parameters.spring * sites[site].firmness * 2.0 / (radius * f32(quads.y - quads.x));
    let nudge = in_space(vec3(SOFTENING * SOFTENING * radius));
    let is_anchored = has(own.slot, ANCHORED);
    var quad = quads.x;
    loop {
        motion[quad].stiffness = stiffness;
        motion[quad + 1u].stiffness = stiffness;
        if !is_anchored {
            let low = quad_at(quad);
            let high = quad_at(quad + 1u);
            let low_ways = normalised(shifted(low, -centre) + scaled_each(SPOKES, multiples(nudge, vec4(1.0))));
            let high_ways = normalised(shifted(high, -centre) + scaled_each(SPOKES, multiples(nudge * vec3(-1.0, -1.0, 1.0), vec4(1.0))));
            tie(quad, low, shifted(spread(low_ways, high_ways) * core, wanted_centre), STRETCH * radius);
            tie(quad + 1u, high, shifted(spread(high_ways, low_ways) * core, wanted_centre), STRETCH * radius);
        }
        continuing {
            quad += 2u;
            break if quad >= quads.y;
        }
    }
}
