// Reads a plan, which is a table as index lists. With R relations, the separations first, and n sites, its words are:
//
//   2R + 1  the bounds of the lists of pieces on each side of each relation
//   R       the binary logarithm of what it costs to give each relation up
//   n + 1   the bounds of each site's pieces
//   n + 1   the bounds of each site's list of partners, which are the sites that it may overlap
//
// The lists themselves come last. Their bounds count from the start of the plan.

// This is added to the number of a partner that the site has to cross.
const MUST_CROSS = 65536u;

// In `plans`, the pieces of a relation's first side are `start..middle`, and those of its second `middle..end`.
struct Sides {
    start: u32,
    middle: u32,
    end: u32,
}

fn sides_of(slot: u32, relation: u32) -> Sides {
    let plan = trials[slot].plan;
    let at = plan + 2u * relation;
    return Sides(plan + plans[at], plan + plans[at + 1u], plan + plans[at + 2u]);
}

// Returns the number of pieces on the first side and on the second.
fn side_sizes(sides: Sides) -> vec2<u32> {
    return vec2(sides.middle - sides.start, sides.end - sides.middle);
}

// Returns, for each side, how many pieces share one bit of a line's mask `near`.
fn pieces_per_bit(sides: Sides) -> vec2<u32> {
    return (side_sizes(sides) + 31u) / 32u;
}

fn relation_count(slot: u32) -> u32 {
    return trials[slot].counts.lines + trials[slot].counts.contacts;
}

fn cost_of(slot: u32, relation: u32) -> f32 {
    return bitcast<f32>(plans[trials[slot].plan + 2u * relation_count(slot) + 1u + relation]);
}

// Returns the quads of a site's core in `vertices`.
fn quads_of(slot: u32, site: u32) -> Span {
    let at = trials[slot].plan + 3u * relation_count(slot) + 1u + site;
    let first_piece = trials[slot].first.pieces;
    return Span(2u * (first_piece + plans[at]), 2u * (first_piece + plans[at + 1u]));
}

// Returns where a site's partners are in `plans`.
fn partners_of(slot: u32, site: u32) -> Span {
    let plan = trials[slot].plan;
    let at = plan + 3u * relation_count(slot) + trials[slot].counts.sites + 2u + site;
    return Span(plan + plans[at], plan + plans[at + 1u]);
}
