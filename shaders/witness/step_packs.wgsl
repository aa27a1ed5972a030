// A workgroup owns one pack, which is a few small trials, and takes all the steps of their segment. In each step its
// threads go through the separations and the crossings that are awake, and then each moves one quad of vertices.
// The functions are those of the three kernels that step a large trial.
//
// Vertices and forces are all that passes between threads, and they are in workgroup memory. A line, a contact or a
// quad's motion stays in its storage buffer, where one and the same thread reads and writes it in every step. So
// nothing relies on storage being coherent within a dispatch, which naga does not ask for on Vulkan.
//
// The directory starts with the bounds of three lists for each pack: of its quads, its lines and its contacts. Their
// entries follow. Above its slot, an entry has  team × PACK_PIECES + where the trial's pieces start in the pack.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> stored_vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;
@group(0) @binding(5) var<storage, read_write> contacts: array<Contact>;
@group(0) @binding(6) var<storage> awake: array<Awake>;
@group(0) @binding(7) var<storage, read_write> motion: array<Motion>;

var<workgroup> vertices: array<vec4<f32>, PACK_VECTORS>;
var<workgroup> forces: array<Force, 4u * PACK_VECTORS>;

// An item of a trial, and where that trial's pieces start in workgroup memory.
struct PackedWork {
    own: Work,
    first_piece: u32,
}

// Returns the item at `index` of the list whose entries are `entries`. Past the list's end, that is an item of the
// empty trial.
fn packed_work(entries: Span, index: u32) -> PackedWork {
    let at = entries.start + index / TEAM;
    var entry = 0u;
    if at < entries.end {
        entry = directory[at];
    }
    let slot = entry & ((1u << SLOT_BITS) - 1u);
    let place = entry >> SLOT_BITS;
    return PackedWork(Work(slot, place / PACK_PIECES * TEAM + index % TEAM), place % PACK_PIECES);
}

fn step_lines(entries: Span, first_index: u32) {
    var index = first_index;
    loop {
        let line = packed_work(entries, index);
        step_line(line.own, line.first_piece);
        continuing {
            index += THREADS;
            break if entries.start + index / TEAM >= entries.end;
        }
    }
}

fn step_contacts(entries: Span, first_index: u32) {
    var index = first_index;
    loop {
        let contact = packed_work(entries, index);
        step_contact(contact.own, contact.first_piece);
        continuing {
            index += THREADS;
            break if entries.start + index / TEAM >= entries.end;
        }
    }
}

// Copies one vector of a quad into workgroup memory, and clears its forces, since that memory starts undefined.
fn load_vector(at: u32, stored_at: u32) {
    vertices[at] = stored_vertices[stored_at];
    for (var k = 4u * at; k < 4u * at + 4u; k++) {
        atomicStore(&forces[k].words[0], 0);
        atomicStore(&forces[k].words[1], 0);
    }
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    // There are no more packs than trials, so the dispatch is never folded.
    let bounds = 3u * thread.group.x;
    let quad_entries = Span(directory[bounds], directory[bounds + 1u]);
    let line_entries = Span(quad_entries.end, directory[bounds + 2u]);
    let contact_entries = Span(line_entries.end, directory[bounds + 3u]);

    let quad = packed_work(quad_entries, thread.within);
    let slot = quad.own.slot;
    let has_quad = quad.own.item < 2u * trials[slot].counts.pieces * trials[slot].running;
    let at = (2u * quad.first_piece + quad.own.item) * DIMENSION;
    let stored_at = (2u * trials[slot].first.pieces + quad.own.item) * DIMENSION;
    if has_quad {
        for (var axis = 0u; axis < DIMENSION; axis++) {
            load_vector(at + axis, stored_at + axis);
        }
    }

    var steps_left = STEPS;
    loop {
        workgroupBarrier();
        step_lines(line_entries, thread.within);
        step_contacts(contact_entries, thread.within);
        workgroupBarrier();
        step_quad(quad.own, quad.first_piece);
        continuing {
            steps_left--;
            break if steps_left == 0u;
        }
    }

    if has_quad {
        for (var axis = 0u; axis < DIMENSION; axis++) {
            stored_vertices[stored_at + axis] = vertices[at + axis];
        }
    }
}
