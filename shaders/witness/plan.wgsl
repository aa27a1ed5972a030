// A table as index lists. With R relations, the separations first, and n sites, the words of a plan are:
//   2R + 1  bounds of the lists of pieces on each side of each relation
//   R       the binary logarithm of what it costs to give each relation up
//   n + 1   bounds of each site's pieces
//   n + 1   bounds of each site's list of partners: the sites that it may overlap
// and then those lists.

// Marks a partner that the site has to cross.
const MUST_CROSS = 65536u;

// Where a relation's first side starts in `plans`, where its second does, and where that ends.
fn sides_of(slot: u32, relation: u32) -> vec3<u32> {
    let plan = trials[slot].plan;
    let at = plan + 2u * relation;
    return plan + vec3(plans[at], plans[at + 1u], plans[at + 2u]);
}

fn relations_of(slot: u32) -> u32 {
    return trials[slot].counts.lines + trials[slot].counts.contacts;
}

fn cost_of(slot: u32, relation: u32) -> f32 {
    return bitcast<f32>(plans[trials[slot].plan + 2u * relations_of(slot) + 1u + relation]);
}

// A site's first quad in `vertices`, and the end of its quads.
fn quads_of(slot: u32, site: u32) -> vec2<u32> {
    let at = trials[slot].plan + 3u * relations_of(slot) + 1u + site;
    return 2u * (trials[slot].first.pieces + vec2(plans[at], plans[at + 1u]));
}

// Where a site's partners start in `plans`, and where they end.
fn partners_of(slot: u32, site: u32) -> vec2<u32> {
    let plan = trials[slot].plan;
    let at = plan + 3u * relations_of(slot) + trials[slot].counts.sites + 2u + site;
    return plan + vec2(plans[at], plans[at + 1u]);
}

// How many pieces of each side share a bit of a line's masks.
fn strides(sides: vec3<u32>) -> vec2<u32> {
    return (sides.yz - sides.xy + 31u) / 32u;
}
