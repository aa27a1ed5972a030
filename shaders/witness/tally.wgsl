// What a survey gathers for `steer`. The floats are not negative, so their bits are ordered as they are.
struct Tally {
    // The most that a gap lacks of two margins, the greatest distance of a crossing, and the greatest strain.
    lack: atomic<u32>,
    distance: atomic<u32>,
    strain: atomic<u32>,
    strained: atomic<u32>,
    awake_lines: atomic<u32>,
    awake_contacts: atomic<u32>,
}

// Counts a surveyed relation, and gives its new weight: zero if it is given up.
fn count(slot: u32, relation: u32, weight: f32, shortfall: f32) -> f32 {
    let parameters = trials[slot].parameters;
    let running = trials[slot].running != 0u;
    let is_strained = shortfall > select(DESCENT_TOLERANCE * parameters.margin, parameters.tolerance, running);
    if is_strained {
        if running && has(slot, RELAXING) {
            // The same relation is a little more or less ready to yield in each trial.
            let whim = f32((relation ^ trials[slot].schedule.seed) * 0x9e3779b9u) / 4294967296.0;
            let strain = log2(weight * shortfall) + whim - cost_of(slot, relation) + STRAIN_OFFSET;
            let breaking = trials[slot].breaking_strain;
            if breaking > 0.0 && strain >= breaking {
                return 0.0;
            }
            atomicMax(&tallies[slot].strain, bitcast<u32>(strain));
        }
        atomicAdd(&tallies[slot].strained, 1u);
    }
    let heavier = min(weight * (1.0 + parameters.growth), parameters.max_weight);
    let lighter = max(weight / (1.0 + SINKING * parameters.growth), 1.0);
    return select(weight, select(lighter, heavier, is_strained), running);
}
