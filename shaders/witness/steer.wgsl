// A thread owns one trial. From the survey's tally it decides whether the layout is the best so far, whether the
// phase is over, and the parameters of the next segment.

// As in `tally.wgsl`, once the atomics are at rest.
struct Tally {
    lack: f32,
    distance: f32,
    strain: f32,
    strained: u32,
    awake_lines: u32,
    awake_contacts: u32,
}

@group(0) @binding(1) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> sites: array<Site>;
@group(0) @binding(4) var<storage, read_write> tallies: array<Tally>;
@group(0) @binding(5) var<storage, read_write> statuses: array<Status>;

var<private> trial: Trial;

fn affine(matrix: mat3x3<f32>, shift: vec3<f32>) -> mat4x4<f32> {
    return mat4x4(vec4(matrix[0], 0.0), vec4(matrix[1], 0.0), vec4(matrix[2], 0.0), vec4(shift, 1.0));
}

// One step toward the map that gives the vertices the same spread in every direction.
fn whitening() -> mat4x4<f32> {
    let found = moments(2u * trial.first.pieces, 2u * (trial.first.pieces + trial.counts.pieces));
    let variance = max(found.covariance[0].x + found.covariance[1].y + found.covariance[2].z, 0.0) / f32(DIMENSION) + TINY;
    // Newton's step for an inverse square root, halved so that it shrinks no direction to nothing.
    let step = mat3x3(1.25, 0.0, 0.0, 0.0, 1.25, 0.0, 0.0, 0.0, 1.25) - found.covariance * (0.25 / variance);
    let matrix = step * (SPREAD * inverseSqrt(variance));
    return affine(matrix, -(matrix * found.centre));
}

// The turn, among `turns` of a right angle, and the scale at which the layout fills the frame ±1 best.
fn framing(turns: u32) -> mat4x4<f32> {
    var best = mat4x4<f32>();
    var least = HUGE;
    for (var turn = 0u; turn < turns; turn++) {
        let angle = f32(turn) * 0.5 * PI / f32(turns);
        let rotation = mat3x3(cos(angle), sin(angle), 0.0, -sin(angle), cos(angle), 0.0, 0.0, 0.0, 1.0);
        var low = vec3(HUGE);
        var high = vec3(-HUGE);
        for (var k = 0u; k < 2u * trial.counts.pieces; k++) {
            let quad = warped(quad_at(2u * trial.first.pieces + k), affine(rotation, vec3(0.0)));
            low = min(low, -vec3(largest(-quad[0]), largest(-quad[1]), largest(-quad[2])));
            high = max(high, vec3(largest(quad[0]), largest(quad[1]), largest(quad[2])));
        }
        let size = 0.5 * largest((high - low).xyzz) + ROUNDING;
        if size < least {
            best = affine(rotation * (1.0 / size), -0.5 * (low + high) / size);
            least = size;
        }
    }
    return best;
}

// A merit from 0 to 1 for bodies that are widened by so many radii.
fn looks(widening: f32) -> f32 {
    var thinnest = PLUMP;
    var hidden = 0.0;
    for (var k = trial.first.sites; k < trial.first.sites + trial.counts.sites; k++) {
        thinnest = min(thinnest, sites[k].width + widening);
        hidden += sites[k].hidden * sites[k].hidden;
    }
    return exp(THIN_PENALTY * log(max(thinnest, TINY) / PLUMP)) / (1.0 + HIDDEN_PENALTY * hidden / f32(trial.counts.sites));
}

// The diameter by which to widen cores so that the tightest crossing has as much room as the tightest
// separation, and that room. It is positive when every relation holds.
fn widening_and_clearance(gap: f32, distance: f32) -> vec2<f32> {
    let diameter = (gap + distance) / (1.0 + trial.schedule.overshoot);
    return vec2(diameter, diameter - distance);
}

fn is(flag: u32) -> bool {
    return (trial.schedule.flags & flag) != 0u;
}

// Keeps the layout if it scores best so far, and if all relations have just been surveyed.
fn offer(score: f32, gap: f32, distance: f32, strained: u32) {
    if trial.thorough != 0u && score > trial.score {
        trial.keep = 1u;
        trial.score = score;
        trial.status.gap = gap;
        trial.status.distance = distance;
        trial.status.strained = strained;
    }
}

fn enter(phase: u32) {
    trial.status.phase = phase;
    trial.running = u32(phase == DESCENDING || phase == POLISHING);
    trial.status.waiting = u32(phase == FRAMING || phase == CLOSING);
}

fn between(ends: vec2<f32>, progress: f32) -> f32 {
    return ends.x * exp(log(ends.y / ends.x) * progress);
}

fn steer_descent(tally: Tally) {
    let segment = trial.status.segment;
    let segments = trial.schedule.segments;
    let gap = 2.0 * trial.parameters.margin - tally.lack;
    if trial.thorough != 0u && widening_and_clearance(gap, tally.distance).y > ENOUGH_ROOM * trial.parameters.margin {
        offer(HUGE, gap, tally.distance, 0u);
        trial.score = 0.0;
        enter(select(FOUND, FRAMING, trial.schedule.polish_segments > 0u));
        return;
    }
    // The worst relations are lost anyway; such a layout is widened for those that are near their margin.
    offer(1.0 / (1.0 + f32(tally.strained)) + ROUNDING * f32(segment), trial.parameters.margin, 0.0, tally.strained);
    if segment >= segments * select(1u, RELAXING_SCHEDULES, is(RELAXING)) {
        enter(SPENT);
        return;
    }
    enter(DESCENDING);
    let gives_way = is(RELAXING) && segment >= segments && segment % ROUND == ROUND - 1u;
    trial.breaking_strain = select(0.0, tally.strain - min(RELAXING_BAND * f32(tally.strained), WIDEST_BAND), gives_way);
    let progress = min(f32(segment) / f32(segments), 1.0);
    let margin = between(trial.schedule.margins, progress);
    trial.parameters = Parameters(
        margin,
        0.0,
        between(trial.schedule.learning_rates, progress),
        DESCENT_FRAME,
        DESCENT_TOLERANCE * margin,
        DESCENT_GROWTH / f32(segments),
        DESCENT_HEAVIEST,
        select(DESCENT_SPRING, 0.0, is(WARM_START)),
    );
}

fn steer_polish(tally: Tally) {
    let radius = trial.schedule.radius;
    let progress = f32(trial.status.segment) / f32(trial.schedule.polish_segments);
    let shortfall = mix(FIRST_SHORTFALL, LAST_SHORTFALL, progress);
    let gap = 2.0 * trial.parameters.margin - tally.lack;
    var asked = min(trial.demand, COMFORTABLE * radius);
    // Cores may stand as far apart as the allowance, whether or not any do.
    let distance = max(tally.distance, min(trial.parameters.allowance, gap - 2.0 * asked));
    let found = widening_and_clearance(gap, distance);
    let room = found.y;
    if room > ROUNDING {
        // Later layouts have had longer to settle.
        offer(room * looks(found.x / radius) * (1.0 + progress), gap, distance, 0u);
    }
    if trial.status.segment >= trial.schedule.polish_segments {
        enter(select(CLOSING, FOUND, trial.keep != 0u));
        return;
    }
    if trial.status.phase == FRAMING {
        trial.demand = max(0.5 * gap, LEAST_FIRST_DEMAND / f32(trial.counts.sites * trial.counts.sites));
    } else {
        let spare = clamp(room / asked - (1.0 - shortfall), -MOST_MISSING, MOST_SPARE);
        trial.demand = max(trial.demand * exp(DEMAND_GAIN * spare), min(-MENDING * room, trial.demand));
    }
    trial.demand = clamp(trial.demand, 10.0 * ROUNDING, HIGHEST_DEMAND * radius);
    enter(POLISHING);
    asked = min(trial.demand, COMFORTABLE * radius);
    let allowance = 2.0 * trial.demand - asked;
    let margin = asked + 0.5 * allowance;
    let vanity = min(asked / (SCARCE * radius), 1.0);
    trial.parameters = Parameters(
        margin,
        allowance,
        POLISH_RATE * asked * exp(-POLISH_COOLING * progress * progress),
        1.0,
        POLISH_TOLERANCE * shortfall * asked,
        POLISH_GROWTH,
        trial.schedule.max_weight,
        POLISH_SPRING * vanity * sqrt(vanity) * asked / margin,
    );
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let slot = work(thread, 1u).slot;
    if slot == 0u || !is_surveyed(slot) {
        return;
    }
    trial = trials[slot];
    let tally = tallies[slot];
    tallies[slot] = Tally();
    if trial.thorough != 0u {
        trial.status.awake_lines = tally.awake_lines;
        trial.status.awake_contacts = tally.awake_contacts;
    }
    trial.keep = 0u;
    trial.warping = 0u;
    trial.status.segment += trial.running;
    if trial.status.phase <= DESCENDING {
        steer_descent(tally);
    } else if trial.status.phase <= POLISHING {
        steer_polish(tally);
    } else {
        enter(FOUND);
    }

    let ends_round = trial.status.segment % ROUND == ROUND - 1u;
    trial.thorough = u32(ends_round || trial.running == 0u || !is(LAZY));
    if trial.status.phase == FRAMING {
        trial.warp = framing(select(TURNS, 1u, is(ANCHORED)));
        trial.warping = 1u;
        // Gaps are measured up to twice the margin.
        trial.parameters.margin = max(trial.parameters.margin * length(trial.warp[0].xyz), 0.5 * trial.schedule.radius);
        trial.status.segment = 0u;
        trial.breaking_strain = 0.0;
    } else if trial.status.phase == DESCENDING && ends_round && !is(WARM_START) {
        trial.warp = whitening();
        trial.warping = 1u;
    }
    trials[slot] = trial;
    statuses[slot] = trial.status;
}
