// A thread owns one trial; the threads of a workgroup share nothing. From the tally of a survey it decides whether
// the layout is the best so far, whether the phase is over, and the parameters of the next segment.
//
//   phase                  condition                                    next phase
//   STARTING, DESCENDING   every relation holds, and polish is wanted   FRAMING
//                          every relation holds                         FOUND
//                          the segments have run out                    EXHAUSTED
//                          otherwise                                    DESCENDING
//   FRAMING, POLISHING     segments are left                            POLISHING
//                          the last layout is the best                  FOUND
//                          an earlier layout was better                 CLOSING
//   CLOSING                always                                       FOUND
//
// `twins/steer.rs` has the same functions in the same order.

// The struct of `tally.wgsl`, without its atomics, since the survey has ended.
struct Tally {
    max_shortfall: f32,
    max_distance: f32,
    max_strain: f32,
    strained: u32,
    awake_lines: u32,
    awake_contacts: u32,
}

@group(0) @binding(1) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> sites: array<Site>;
@group(0) @binding(4) var<storage, read_write> tallies: array<Tally>;
@group(0) @binding(5) var<storage, read_write> statuses: array<Status>;

// The thread's own trial, which is written back at the end.
var<private> trial: Trial;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let slot = work(thread, 1u).slot;
    // Slot 0 is the empty trial, which threads with no work are given.
    if slot == 0u || !is_surveyed(slot) {
        return;
    }
    trial = trials[slot];
    let tally = tallies[slot];
    tallies[slot] = Tally();

    end_segment(tally);
    let phase = trial.status.phase;
    if phase == STARTING || phase == DESCENDING {
        steer_descent(tally);
    } else if phase == FRAMING || phase == POLISHING {
        steer_polish(tally);
    } else {
        enter(FOUND);
    }
    prepare_next_survey();

    trials[slot] = trial;
    statuses[slot] = trial.status;
}

// ---- What all phases share. ----

// Counts the segment that has just run, and clears the requests that were made for it.
fn end_segment(tally: Tally) {
    // Only a thorough survey makes new lists of the relations that are awake.
    if trial.thorough != 0u {
        trial.status.awake_lines = tally.awake_lines;
        trial.status.awake_contacts = tally.awake_contacts;
    }
    trial.keep = 0u;
    trial.warping = 0u;
    trial.status.segment += trial.running;
}

fn enter(phase: u32) {
    trial.status.phase = phase;
    trial.running = u32(phase == DESCENDING || phase == POLISHING);
    trial.status.waiting = u32(phase == FRAMING || phase == CLOSING);
}

// Says whether the segment that comes next is the last of a round.
fn next_segment_ends_round() -> bool {
    return trial.status.segment % ROUND == ROUND - 1u;
}

// Returns the least gap of any separation. Gaps are measured only up to twice the margin.
fn least_gap(tally: Tally) -> f32 {
    return 2.0 * trial.parameters.margin - tally.max_shortfall;
}

// Keeps the layout if it scores best so far. Only a thorough survey has seen enough to say so.
fn keep_if_best(score: f32, gap: f32, distance: f32, strained: u32) {
    if trial.thorough != 0u && score > trial.score {
        trial.keep = 1u;
        trial.score = score;
        trial.status.gap = gap;
        trial.status.distance = distance;
        trial.status.strained = strained;
    }
}

// ---- Descent. ----

fn steer_descent(tally: Tally) {
    let margin = trial.parameters.margin;
    let gap = least_gap(tally);
    let clearance = widening_and_clearance(gap, tally.max_distance).clearance;
    let is_solved = trial.thorough != 0u && clearance > FOUND_CLEARANCE * margin;
    if is_solved {
        // This layout beats every earlier one, and any that polish scores will beat it in turn.
        keep_if_best(HUGE, gap, tally.max_distance, 0u);
        trial.score = 0.0;
        let wants_polish = trial.schedule.polish_segments > 0u;
        enter(select(FOUND, FRAMING, wants_polish));
        return;
    }

    // Among unsolved layouts the fewest strained relations win, and then the latest. The worst relations are lost
    // anyway, so the gap and distance that are recorded widen the cores for those that are near their margin.
    let score = 1.0 / (1.0 + f32(tally.strained)) + ROUNDING * f32(trial.status.segment);
    keep_if_best(score, margin, 0.0, tally.strained);

    let max_segments = trial.schedule.segments * select(1u, RELAXING_SCHEDULES, schedule_has(RELAXING));
    if trial.status.segment >= max_segments {
        enter(EXHAUSTED);
        return;
    }
    enter(DESCENDING);
    trial.breaking_strain = next_breaking_strain(tally);
    trial.parameters = descent_parameters();
}

// Returns the strain at which the next survey gives a relation up, or zero if it gives up none. A relaxing trial
// first runs its whole schedule, and then gives up relations once a round.
fn next_breaking_strain(tally: Tally) -> f32 {
    let is_overtime = trial.status.segment >= trial.schedule.segments;
    let gives_up = schedule_has(RELAXING) && is_overtime && next_segment_ends_round();
    let band = min(RELAXING_BAND * f32(tally.strained), MAX_RELAXING_BAND);
    return select(0.0, tally.max_strain - band, gives_up);
}

// The margin and the learning rate shrink geometrically, and then stay at their last values.
fn descent_parameters() -> Parameters {
    let segments = f32(trial.schedule.segments);
    let progress = min(f32(trial.status.segment) / segments, 1.0);
    var parameters: Parameters;
    parameters.margin = interpolate_geometrically(trial.schedule.margins, progress);
    parameters.allowance = 0.0;
    parameters.learning_rate = interpolate_geometrically(trial.schedule.learning_rates, progress);
    parameters.frame = DESCENT_FRAME;
    parameters.tolerance = DESCENT_TOLERANCE * parameters.margin;
    parameters.growth = DESCENT_GROWTH / segments;
    parameters.max_weight = DESCENT_MAX_WEIGHT;
    parameters.spring = select(DESCENT_SPRING, 0.0, schedule_has(WARM_START));
    return parameters;
}

fn interpolate_geometrically(ends: vec2<f32>, progress: f32) -> f32 {
    return ends.x * exp(log(ends.y / ends.x) * progress);
}

// ---- Polish. ----

fn steer_polish(tally: Tally) {
    let gap = least_gap(tally);
    // Cores may stand as far apart as the allowance, whether or not any do. Counting that distance makes the widening
    // larger and the corners rounder, so it is counted as far as it leaves the required clearance.
    let free_distance = min(trial.parameters.allowance, gap - 2.0 * required_clearance());
    let distance = max(tally.max_distance, free_distance);
    let widened = widening_and_clearance(gap, distance);
    if widened.clearance > ROUNDING {
        let shapes = shape_score(widened.widening / trial.schedule.radius);
        // Later layouts have had longer to settle, so they are preferred.
        keep_if_best(widened.clearance * shapes * (1.0 + polish_progress()), gap, distance, 0u);
    }

    if trial.status.segment >= trial.schedule.polish_segments {
        let is_last_the_best = trial.keep != 0u;
        enter(select(CLOSING, FOUND, is_last_the_best));
        return;
    }
    trial.target_clearance = next_target_clearance(gap, widened.clearance);
    enter(POLISHING);
    trial.parameters = polish_parameters();
}

fn polish_progress() -> f32 {
    return f32(trial.status.segment) / f32(trial.schedule.polish_segments);
}

// Returns the fraction of the required clearance that may be missing at this point of polish.
fn polish_slack() -> f32 {
    return mix(FIRST_SLACK, LAST_SLACK, polish_progress());
}

// Returns the part of the target that is asked for as clearance. The rest goes into rounder corners.
fn required_clearance() -> f32 {
    return min(trial.target_clearance, AMPLE_CLEARANCE * trial.schedule.radius);
}

// The target is under feedback control: it rises while the layout nearly meets it, and falls otherwise.
fn next_target_clearance(gap: f32, clearance: f32) -> f32 {
    var next: f32;
    if trial.status.phase == FRAMING {
        next = max(0.5 * gap, MIN_FIRST_TARGET / f32(trial.counts.sites * trial.counts.sites));
    } else {
        let surplus = clamp(clearance / required_clearance() - (1.0 - polish_slack()), -MAX_DEFICIT, MAX_SURPLUS);
        let followed = trial.target_clearance * exp(TARGET_GAIN * surplus);
        // This is positive only while a relation is broken.
        let needed_to_mend = min(-MENDING_FRACTION * clearance, trial.target_clearance);
        next = max(followed, needed_to_mend);
    }
    return clamp(next, 10.0 * ROUNDING, MAX_TARGET * trial.schedule.radius);
}

// The margin and the allowance are such that cores that meet both, and are widened by a radius of about the target,
// have the required clearance.
fn polish_parameters() -> Parameters {
    let progress = polish_progress();
    let required = required_clearance();
    let allowance = 2.0 * trial.target_clearance - required;
    let margin = required + 0.5 * allowance;
    let aesthetic_weight = min(required / (SCARCE_CLEARANCE * trial.schedule.radius), 1.0);
    var parameters: Parameters;
    parameters.margin = margin;
    parameters.allowance = allowance;
    parameters.learning_rate = POLISH_LEARNING_RATE * required * exp(-POLISH_COOLING * progress * progress);
    parameters.frame = 1.0;
    parameters.tolerance = POLISH_TOLERANCE * polish_slack() * required;
    parameters.growth = POLISH_GROWTH;
    parameters.max_weight = trial.schedule.max_weight;
    parameters.spring = POLISH_SPRING * aesthetic_weight * sqrt(aesthetic_weight) * required / margin;
    return parameters;
}

// Returns a score from 0 to 1 for the bodies, once they are widened by `widening` radii. It is lowered by the
// thinnest body, and by the mean square of the occlusions.
fn shape_score(widening: f32) -> f32 {
    var thinnest = MIN_WIDTH;
    var occlusion = 0.0;
    for (var site = trial.first.sites; site < trial.first.sites + trial.counts.sites; site++) {
        thinnest = min(thinnest, sites[site].width + widening);
        occlusion += sites[site].occlusion * sites[site].occlusion;
    }
    let width_score = exp(THIN_PENALTY * log(max(thinnest, EPSILON) / MIN_WIDTH));
    return width_score / (1.0 + OCCLUSION_PENALTY * occlusion / f32(trial.counts.sites));
}

// ---- The next survey, and the warp that comes before it. ----

fn prepare_next_survey() {
    let ends_round = next_segment_ends_round();
    trial.thorough = u32(ends_round || trial.running == 0u || !schedule_has(LAZY));
    if trial.status.phase == FRAMING {
        trial.warp = framing();
        trial.warping = 1u;
        // Gaps are measured only up to twice the margin, so the margin is made large enough to see the first target.
        let scale = length(trial.warp[0].xyz);
        trial.parameters.margin = max(trial.parameters.margin * scale, 0.5 * trial.schedule.radius);
        trial.status.segment = 0u;
        trial.breaking_strain = 0.0;
    } else if trial.status.phase == DESCENDING && ends_round && !schedule_has(WARM_START) {
        trial.warp = whitening();
        trial.warping = 1u;
    }
}

// Returns the map at which the layout fills the frame ±1 best, among `FRAMING_ROTATIONS` equal steps of a right angle.
fn framing() -> mat4x4<f32> {
    var best = mat4x4<f32>();
    var least_half_size = HUGE;
    for (var turn = 0u; turn < FRAMING_ROTATIONS; turn++) {
        let angle = f32(turn) * 0.5 * PI / f32(FRAMING_ROTATIONS);
        let rotation = mat3x3(cos(angle), sin(angle), 0.0, -sin(angle), cos(angle), 0.0, 0.0, 0.0, 1.0);
        let bounds = rotated_bounds(rotation);
        let half_size = 0.5 * largest((bounds.high - bounds.low).xyzz) + ROUNDING;
        if half_size < least_half_size {
            best = affine(rotation * (1.0 / half_size), -0.5 * (bounds.low + bounds.high) / half_size);
            least_half_size = half_size;
        }
    }
    return best;
}

struct Bounds {
    low: vec3<f32>,
    high: vec3<f32>,
}

// Returns the bounding box of the rotated vertices.
fn rotated_bounds(rotation: mat3x3<f32>) -> Bounds {
    var low = vec3(HUGE);
    var high = vec3(-HUGE);
    for (var k = 0u; k < 2u * trial.counts.pieces; k++) {
        let quad = warped(quad_at(2u * trial.first.pieces + k), affine(rotation, vec3(0.0)));
        low = min(low, -vec3(largest(-quad[0]), largest(-quad[1]), largest(-quad[2])));
        high = max(high, vec3(largest(quad[0]), largest(quad[1]), largest(quad[2])));
    }
    return Bounds(low, high);
}

// Returns one step toward the whitening transform, which gives the vertices the same spread in every direction.
fn whitening() -> mat4x4<f32> {
    let layout_moments = moments(Span(2u * trial.first.pieces, 2u * (trial.first.pieces + trial.counts.pieces)));
    let covariance = layout_moments.covariance;
    let variance = max(covariance[0].x + covariance[1].y + covariance[2].z, 0.0) / f32(DIMENSION) + EPSILON;
    // This is Newton's step for an inverse square root, halved so that it shrinks no direction to nothing.
    let newton_step = mat3x3(1.25, 0.0, 0.0, 0.0, 1.25, 0.0, 0.0, 0.0, 1.25) - covariance * (0.25 / variance);
    let matrix = newton_step * (SPREAD * inverseSqrt(variance));
    return affine(matrix, -(matrix * layout_moments.centre));
}

// ---- Helpers whose twins are in `state.rs` or in glam. ----

fn schedule_has(flag: u32) -> bool {
    return (trial.schedule.flags & flag) != 0u;
}

struct Widened {
    widening: f32,
    clearance: f32,
}

// Returns the diameter by which to widen cores so that the tightest crossing has as much clearance as the tightest
// separation, and that clearance. The clearance is positive when every relation holds.
fn widening_and_clearance(gap: f32, distance: f32) -> Widened {
    let diameter = (gap + distance) / (1.0 + trial.schedule.overshoot);
    return Widened(diameter, diameter - distance);
}

fn affine(matrix: mat3x3<f32>, shift: vec3<f32>) -> mat4x4<f32> {
    return mat4x4(vec4(matrix[0], 0.0), vec4(matrix[1], 0.0), vec4(matrix[2], 0.0), vec4(shift, 1.0));
}
