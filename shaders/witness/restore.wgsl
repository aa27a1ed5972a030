// A thread owns one piece of a trial that has been waiting; the threads of a workgroup share nothing. It loads the
// kept vertices, through the warp if there is one, and resets their moments and springs. A trial has no more sites
// than pieces, so the thread also resets the site that has its number.

@group(0) @binding(1) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> kept: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(5) var<storage, read_write> sites: array<Site>;

fn restore_quad(slot: u32, index: u32) {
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
    // The moments and the stiffness are zero, and each vertex is its own anchor.
    motion[index] = Motion(Quad(), quad, vec4(0.0), 0.0);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    if own.item >= trials[slot].counts.pieces {
        return;
    }
    let piece = trials[slot].first.pieces + own.item;
    restore_quad(slot, 2u * piece);
    restore_quad(slot, 2u * piece + 1u);
    if own.item < trials[slot].counts.sites {
        let site = trials[slot].first.sites + own.item;
        sites[site].spring_scale = 1.0;
        sites[site].push = 0.0;
        sites[site].occlusion = 0.0;
    }
    if own.item == 0u {
        trials[slot].status.waiting = 0u;
    }
}
