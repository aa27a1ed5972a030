// A thread owns one site; the threads of a workgroup share nothing. It copies the site's core to `kept` if the layout
// is the best so far, and places the anchors to which springs tie its vertices in the next segment.
//
// The anchors are a step toward a regular body of the wanted size. In polish that body is moved away from those that
// it overlaps, and out from under those that hide it; and the springs stiffen while the body is thin.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> sites: array<Site>;
@group(0) @binding(5) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(6) var<storage, read_write> kept: array<vec4<f32>>;

// Vertices that lie on one spot are parted along eight distinct directions. These are the first four, and the
// others are the same reversed in x and y.
const SPOKES = Quad(vec4(1.0, 0.7, 0.0, -0.7), vec4(0.0, 0.7, 1.0, 0.7), vec4(0.7, -0.7, 0.7, -0.7));

fn componentwise_product(a: Quad, b: Quad) -> Quad {
    return Quad(a[0] * b[0], a[1] * b[1], a[2] * b[2]);
}

// Returns how far each point is outside a site's ellipsoid, along the ray from its centre, in radii.
fn distance_outside(quad: Quad, centre: vec3<f32>, diagonal: vec3<f32>, off_diagonal: vec3<f32>, radius: f32) -> vec4<f32> {
    let arms = shifted(quad, -centre) * (1.0 / radius);
    let xx_yy_zz = componentwise_product(arms, arms);
    let yz_xz_xy = componentwise_product(Quad(arms[1], arms[0], arms[0]), Quad(arms[2], arms[2], arms[1]));
    let form = xx_yy_zz * diagonal + yz_xz_xy * (2.0 * off_diagonal);
    let squares = lengths_squared(arms) + EPSILON;
    return sqrt(squares) - sqrt(squares / max(form, vec4(EPSILON)));
}

fn normalised(quad: Quad) -> Quad {
    return scaled(quad, inverseSqrt(lengths_squared(quad) + NEGLIGIBLE));
}

fn repulsion(directions: Quad, others: Quad) -> Quad {
    let away = directions - others;
    return scaled(away, SPREADING / (lengths_squared(away) + SOFTENING));
}

// Returns the directions of a quad's vertices from `centre`, after a tiny move of about `nudge` along the spokes.
fn directions_from(centre: vec3<f32>, index: u32, nudge: f32) -> Quad {
    let reversal = select(1.0, -1.0, index % 2u == 1u);
    let factors = multiples(vec3(reversal, reversal, 1.0), vec4(nudge));
    return normalised(shifted(quad_at(index), -centre) + componentwise_product(SPOKES, factors));
}

// Returns those directions, spread more evenly among the eight of the quad's piece.
fn spread_evenly(centre: vec3<f32>, index: u32, nudge: f32) -> Quad {
    let directions = directions_from(centre, index, nudge);
    let other_half = directions_from(centre, index ^ 1u, nudge);
    var sum = directions;
    let first_vertex = 8u * (index / 2u);
    for (var vertex = first_vertex; vertex < first_vertex + 8u; vertex++) {
        let lane = vec4<f32>(vec4(0u, 1u, 2u, 3u) == vec4(vertex % 4u));
        let source = select(lane * other_half, lane * directions, vertex / 4u == index);
        sum += repulsion(directions, multiples(source, vec4(1.0)));
    }
    return normalised(sum);
}

// How a site lies among its partners.
struct Surroundings {
    // How far its most exposed vertex is outside all of them, in radii.
    exposure: f32,
    // The direction of that vertex from its centre.
    way_out: vec3<f32>,
    // The sum of the repulsions from the partners whose centres are too near.
    repulsion: vec3<f32>,
}

fn surroundings_of(slot: u32, item: u32, quads: Span, centre: vec3<f32>) -> Surroundings {
    let radius = trials[slot].schedule.radius;
    let first_site = trials[slot].first.sites;
    let partners = partners_of(slot, item);
    var found = Surroundings(-HUGE, vec3(0.0), vec3(0.0));
    var quad = quads.start;
    loop {
        let low = quad_at(quad);
        let high = quad_at(quad + 1u);
        var low_exposure = vec4(2.0 * VISIBLE_EXPOSURE);
        var high_exposure = vec4(2.0 * VISIBLE_EXPOSURE);
        // The repulsion is the same for every piece. Summing it again saves a loop over the partners.
        found.repulsion = vec3(0.0);
        for (var k = partners.start; k < partners.end; k++) {
            let partner = plans[k];
            let other = first_site + partner % MUST_CROSS;
            let other_centre = in_space(sites[other].centre);
            let diagonal = sites[other].diagonal;
            let off_diagonal = sites[other].off_diagonal;
            low_exposure = min(low_exposure, distance_outside(low, other_centre, diagonal, off_diagonal, radius));
            high_exposure = min(high_exposure, distance_outside(high, other_centre, diagonal, off_diagonal, radius));
            let away = (centre - other_centre) / radius;
            let spacing = select(FREE_SPACING, CROSSING_SPACING, partner >= MUST_CROSS);
            found.repulsion += away * max(spacing / (length(away) + SOFTENING) - 1.0, 0.0);
        }
        let exposure = largest(max(low_exposure, high_exposure));
        if exposure > found.exposure {
            let arm = vertex_at(quad / 2u, first_vertex_with(exposure, low_exposure, high_exposure)) - centre;
            found.exposure = exposure;
            found.way_out = arm * inverseSqrt(length_squared(arm) + NEGLIGIBLE);
        }
        continuing {
            quad += 2u;
            break if quad >= quads.end;
        }
    }
    return found;
}

// Updates a site's spring scale, occlusion and push, and returns how far its centre should move, in radii.
fn adapt_site(site: u32, surroundings: Surroundings, widening: f32) -> vec3<f32> {
    let thinness = 1.0 - (sites[site].width + widening) / MIN_WIDTH;
    let stiffened = sites[site].spring_scale * (1.0 + STIFFENING * max(thinness, -EASING));
    let spring_scale = clamp(stiffened, 1.0, MAX_SPRING_SCALE);
    // This is negative for a body that is more than visible, whose push then fades.
    let occlusion = clamp(1.0 - surroundings.exposure / VISIBLE_EXPOSURE, -EASING, 1.0);
    let push = clamp(sites[site].push + PUSH_GROWTH * occlusion, 0.0, MAX_PUSH);
    sites[site].spring_scale = spring_scale;
    sites[site].push = push;
    sites[site].occlusion = max(occlusion, 0.0);

    // The division keeps stiffer springs from pulling the whole body any harder.
    let limit = min(CROSSING_SPACING / (length(surroundings.repulsion) + EPSILON), 1.0);
    return (0.5 * surroundings.repulsion * limit + surroundings.way_out * push) / spring_scale;
}

// Puts the anchors of a quad at `wanted`, or as far toward it as a spring may stretch.
fn set_anchors(index: u32, quad: Quad, wanted: Quad, max_stretch: f32) {
    let pull = wanted - quad;
    let anchor = quad + scaled(pull, min(max_stretch * inverseSqrt(lengths_squared(pull) + NEGLIGIBLE), vec4(1.0)));
    motion[index].anchor[0] = anchor[0];
    motion[index].anchor[1] = anchor[1];
    if DIMENSION == 3u {
        motion[index].anchor[2] = anchor[2];
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    if own.item >= trials[slot].counts.sites {
        return;
    }
    let quads = quads_of(slot, own.item);
    // A trial that has stopped is copied again at the round's later surveys, unchanged.
    if trials[slot].keep != 0u {
        for (var k = quads.start * DIMENSION; k < quads.end * DIMENSION; k++) {
            kept[k] = vertices[k];
        }
    }
    if trials[slot].running == 0u {
        return;
    }

    // Choose the regular body that the core is drawn toward.
    let radius = trials[slot].schedule.radius;
    let site = trials[slot].first.sites + own.item;
    let centre = in_space(sites[site].centre);
    var wanted_centre = centre;
    var wanted_radius = trials[slot].schedule.start_radius;
    if trials[slot].status.phase == POLISHING {
        let widening = (trials[slot].parameters.margin + 0.5 * trials[slot].parameters.allowance) / radius;
        wanted_centre += adapt_site(site, surroundings_of(slot, own.item, quads, centre), widening) * radius;
        wanted_radius = radius * max(1.0 - 0.5 * widening, MIN_CORE_RADIUS);
    }

    // The pieces of a core share its stiffness, so that a core of many pieces is pulled no harder.
    let quad_count = f32(quads.end - quads.start);
    let stiffness = trials[slot].parameters.spring * sites[site].spring_scale * 2.0 / (radius * quad_count);
    let nudge = SOFTENING * SOFTENING * radius;
    var index = quads.start;
    loop {
        motion[index].stiffness = stiffness;
        let wanted = shifted(spread_evenly(centre, index, nudge) * wanted_radius, wanted_centre);
        set_anchors(index, quad_at(index), wanted, MAX_STRETCH * radius);
        continuing {
            index++;
            break if index >= quads.end;
        }
    }
}
