// One thread takes the settings of the next step from the schedule. So the host can repeat the same dispatches many
// times in a submission, with nothing to bind or write between them.

@group(0) @binding(1) var<storage, read> schedule: array<Step>;
@group(0) @binding(2) var<storage, read_write> settings: Step;
@group(0) @binding(3) var<storage, read_write> status: Status;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    if thread_index(thread, THREADS) == 0u && band.drawings > 0u && !is_spoilt() {
        settings = schedule[atomicAdd(&status.steps_begun, 1u)];
    }
}
