// Put in front of every kernel.

// Stands for infinity, which fast-math drivers do not honour.
const HUGE: f32 = 1e30;
const PI: f32 = 3.14159265358979;
// Fixed, since naga does not carry the built-in number of workgroups into a helper function on DX12.
const GROUPS_IN_ROW: u32 = 16384u;

struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) within: u32,
}

// A dispatch of more than GROUPS_IN_ROW workgroups is folded into rows. The last row may run past the count,
// so every kernel compares this index with the amount of work.
fn thread_index(thread: Thread, workgroup_size: u32) -> u32 {
    return (thread.group.y * GROUPS_IN_ROW + thread.group.x) * workgroup_size + thread.within;
}

// The angle of a vector that is not zero, from -PI to PI. WGSL's atan2 is unspecified on the axes, and Metal's is
// wrong there.
fn angle_of(v: vec2<f32>) -> f32 {
    let size = abs(v);
    let small = atan(min(size.x, size.y) / max(size.x, size.y));
    let acute = select(small, 0.5 * PI - small, size.y > size.x);
    let upper = select(acute, PI - acute, v.x < 0.0);
    return select(upper, -upper, v.y < 0.0);
}
