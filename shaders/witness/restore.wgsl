// A thread owns one piece of a trial that has been waiting. It takes the kept vertices, through the warp if there
// is one, and puts them at rest. A trial has no more sites than pieces, so it also resets the site of its number.

@group(0) @binding(1) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> kept: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(5) var<storage, read_write> sites: array<Site>;

fn restore(slot: u32, index: u32) {
    let at = index * DIMENSION;
    var quad = Quad(kept[at], kept[at + 1u], vec4(0.0));
    if DIMENSION == 3u {
        quad[2] = kept[at + 2u];
    }
    if trials[slot].warping != 0u {
        quad = warped(quad, trials[slot].warp);
    }
    vertices[at] = quad[0];
    vertices[at + 1u] = quad[1];
    if DIMENSION == 3u {
        vertices[at + 2u] = quad[2];
    }
    motion[index] = Motion(Quad(), quad, vec4(0.0), 0.0);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].counts.pieces {
        return;
    }
    let piece = trials[own.slot].first.pieces + own.item;
    restore(own.slot, 2u * piece);
    restore(own.slot, 2u * piece + 1u);
    if own.item < trials[own.slot].counts.sites {
        let site = trials[own.slot].first.sites + own.item;
        sites[site].firmness = 1.0;
        sites[site].urge = 0.0;
        sites[site].hidden = 0.0;
    }
    if own.item == 0u {
        trials[own.slot].status.waiting = 0u;
    }
}
