// A workgroup owns 256 values of one run of noise, and a thread four of them. A value depends on the
// run's key and on its own position alone.

struct Run {
    key: vec2<u32>,
    // The position of the run's first four values in their image, in fours.
    start: u32,
    unused: u32,
}

struct Extent {
    runs: u32,
    // The length of every run, in fours.
    fours: u32,
}

@group(0) @binding(0) var<uniform> extent: Extent;
@group(0) @binding(1) var<storage, read> runs: array<Run>;
@group(0) @binding(2) var<storage, read_write> values: array<vec4<f32>>;

fn stir(start: vec4<u32>) -> vec4<u32> {
    var v = start;
    v.x += v.y * v.w;
    v.y += v.z * v.x;
    v.z += v.x * v.y;
    v.w += v.y * v.z;
    return v;
}

@compute @workgroup_size(64)
fn main(thread: Thread) {
    let index = thread_index(thread, 64);
    if index >= extent.runs * extent.fours {
        return;
    }
    let run = runs[index / extent.fours];
    let position = run.start + index % extent.fours;
    // Jarzynski and Olano's pcg4d hash, then Box and Muller's transform.
    let mixed = stir(vec4(run.key, position, position ^ run.key.x) * 1664525u + 1013904223u);
    let uniforms = (vec4<f32>(stir(mixed ^ (mixed >> vec4(16u))) >> vec4(9u)) + 0.5) / 8388608.0;
    // A driver's logarithm may be of either sign near one, and its square root undefined at zero.
    let radius = sqrt(max(-2.0 * log(uniforms.xy), vec2(1e-30)));
    let angle = (2.0 * uniforms.zw - 1.0) * PI;
    values[index] = vec4(radius * cos(angle), radius * sin(angle));
}
