// Put in front of every kernel.

// Stands for infinity, which fast-math drivers do not honour.
const HUGE: f32 = 1e30;
const PI: f32 = 3.14159265358979;

// A dispatch of more than 65,535 workgroups is folded into rows. The last row may run past the count,
// so every kernel compares this index, or its thread's, with the amount of work.
fn group_index(group: vec3<u32>, groups: vec3<u32>) -> u32 {
    return group.y * groups.x + group.x;
}
