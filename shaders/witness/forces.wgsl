// Sums the forces on vertices in fixed point, so that the sums do not depend on the order of the threads.
//
// One word at the usual scale holds only 500 of the greatest force, and a vertex may be in a million relations.
// So a sum has two words. The fine one takes the forces that could not wrap it even if every relation that is awake
// added one, and the coarse one takes the rest, at a scale at which the same holds. A force is then rounded by at most
// 1/512 of a margin or, with R relations awake, R² / 2⁴⁰ of itself.

// A force of one margin is this many units of the fine word.
const FINE_SCALE = 256.0;
// A word holds this many units, with enough to spare for the rounding of every term.
const WORD_CAPACITY = 2.1e9;

// The sum on one vertex along one axis. The fine word comes first.
struct Force {
    words: array<atomic<i32>, 2>,
}

// Returns how many units one relation may add to a word.
fn force_budget(slot: u32) -> f32 {
    return WORD_CAPACITY / f32(max(trials[slot].status.awake_lines + trials[slot].status.awake_contacts, 1u));
}

// Adds to the loss's gradient at the vertex of this number, counting from a trial's first piece. `total` bounds all
// that the relation adds to this vertex in the step.
fn add_force(first_piece: u32, number: u32, force: vec3<f32>, total: f32, budget: f32) {
    // `forces` is laid out as `vertices` is: quad by quad, and within a quad axis by axis.
    let quad = 2u * first_piece + number / 4u;
    let at = quad * 4u * DIMENSION + number % 4u;
    let is_coarse = total * FINE_SCALE > budget;
    let word = u32(is_coarse);
    let units = vec3<i32>(round(force * select(FINE_SCALE, budget / MAX_FORCE, is_coarse)));
    atomicAdd(&forces[at].words[word], units.x);
    atomicAdd(&forces[at + 4u].words[word], units.y);
    if DIMENSION == 3u {
        atomicAdd(&forces[at + 8u].words[word], units.z);
    }
}

// Returns a sum, in margins, and leaves zero in its place.
fn take_force(at: u32, budget: f32) -> f32 {
    let fine = atomicExchange(&forces[at].words[0], 0);
    let coarse = atomicExchange(&forces[at].words[1], 0);
    return f32(fine) / FINE_SCALE + f32(coarse) * (MAX_FORCE / budget);
}
