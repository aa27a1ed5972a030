// Put in front of every kernel of the objective, in all of which one thread owns one item.

const THREADS: u32 = 64u;

struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) within: u32,
}

fn item(thread: Thread) -> u32 {
    return group_index(thread.group, thread.groups) * THREADS + thread.within;
}
