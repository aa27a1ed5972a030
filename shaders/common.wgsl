// Constants and helpers that are put in front of every kernel.

// This stands for infinity, which fast-math drivers do not honour.
const HUGE: f32 = 1e30;
const PI: f32 = 3.14159265358979;
// A large dispatch is folded into rows of this many workgroups. The number is fixed, since naga does not carry the
// built-in number of workgroups into a helper function on DX12.
const GROUPS_IN_ROW: u32 = 16384u;

// The built-in values that say which thread is running.
struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) within: u32,
}

// Returns a thread's index in its whole dispatch. The last row of a folded dispatch may run past the count that was
// asked for, so every kernel compares this index with the amount of work.
fn thread_index(thread: Thread, workgroup_size: u32) -> u32 {
    return (thread.group.y * GROUPS_IN_ROW + thread.group.x) * workgroup_size + thread.within;
}

// Returns the angle of a vector that is not zero, from -PI to PI. It replaces atan2, which WGSL leaves unspecified
// on the axes and Metal gets wrong there.
fn angle_of(v: vec2<f32>) -> f32 {
    let size = abs(v);
    // The angle is found in the first octant, and then reflected into place.
    let in_octant = atan(min(size.x, size.y) / max(size.x, size.y));
    let in_quadrant = select(in_octant, 0.5 * PI - in_octant, size.y > size.x);
    let in_upper_half = select(in_quadrant, PI - in_quadrant, v.x < 0.0);
    return select(in_upper_half, -in_upper_half, v.y < 0.0);
}
