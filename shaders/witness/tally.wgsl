// What the surveys gather for `steer`, and how they change a relation's weight.

// The floats here are never negative, so their bits are ordered as they are, and `atomicMax` can compare them.
struct Tally {
    // The most by which a separation's gap falls short of two margins.
    max_shortfall: atomic<u32>,
    // The greatest distance between the two hulls of a crossing.
    max_distance: atomic<u32>,
    // The greatest strain of a relation. Only a relaxing trial measures it.
    max_strain: atomic<u32>,
    // The number of relations that fall short by more than the tolerance.
    strained: atomic<u32>,
    awake_lines: atomic<u32>,
    awake_contacts: atomic<u32>,
}

// Returns the binary logarithm of how hard a relation resists, for what it would cost to give it up.
fn strain_of(slot: u32, relation: u32, weight: f32, shortfall: f32) -> f32 {
    // Fibonacci hashing gives a number from 0 to 1, so that each trial gives up relations in a slightly different order.
    let jitter = f32((relation ^ trials[slot].schedule.seed) * 0x9e3779b9u) / 4294967296.0;
    return log2(weight * shortfall) + jitter - cost_of(slot, relation) + STRAIN_OFFSET;
}

// Counts a surveyed relation, and returns its new weight, which is zero if the relation is given up.
fn record(slot: u32, relation: u32, weight: f32, shortfall: f32) -> f32 {
    let parameters = trials[slot].parameters;
    // A trial that has been waiting has taken no steps. It has no tolerance of its own, and its weights stay.
    let running = trials[slot].running != 0u;
    let is_strained = shortfall > select(DESCENT_TOLERANCE * parameters.margin, parameters.tolerance, running);
    if is_strained {
        if running && has_flag(slot, RELAXING) {
            let strain = strain_of(slot, relation, weight, shortfall);
            let breaking_strain = trials[slot].breaking_strain;
            if breaking_strain > 0.0 && strain >= breaking_strain {
                return 0.0;
            }
            atomicMax(&tallies[slot].max_strain, bitcast<u32>(strain));
        }
        atomicAdd(&tallies[slot].strained, 1u);
    }
    let heavier = min(weight * (1.0 + parameters.growth), parameters.max_weight);
    let lighter = max(weight / (1.0 + DECAY_RATIO * parameters.growth), 1.0);
    return select(weight, select(lighter, heavier, is_strained), running);
}
