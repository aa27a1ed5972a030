// A thread owns one quad of vertices, and takes the step of `motion.wgsl`; the threads of a workgroup share nothing.
// This kernel is for trials that are too large for `step_packs.wgsl`.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read_write> motion: array<Motion>;
@group(0) @binding(4) var<storage, read_write> forces: array<Force>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    step_quad(own, trials[own.slot].first.pieces);
}
