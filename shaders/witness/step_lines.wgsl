// A thread owns one separation that is awake, and takes the step of `lines.wgsl`; the threads of a workgroup share
// nothing. This kernel is for trials that are too large for `step_packs.wgsl`.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> lines: array<Line>;
@group(0) @binding(5) var<storage> awake: array<Awake>;
@group(0) @binding(6) var<storage, read_write> forces: array<Force>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    step_line(own, trials[own.slot].first.pieces);
}
