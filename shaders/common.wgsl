// Put in front of every kernel.

// Stands for infinity, which fast-math drivers do not honour.
const HUGE: f32 = 1e30;
const PI: f32 = 3.14159265358979;

struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) within: u32,
}

// A dispatch of more than 65,535 workgroups is folded into rows. The last row may run past the count,
// so every kernel compares this index with the amount of work.
fn thread_index(thread: Thread, workgroup_size: u32) -> u32 {
    return (thread.group.y * thread.groups.x + thread.group.x) * workgroup_size + thread.within;
}
