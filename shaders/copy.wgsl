// A workgroup owns one run of words, and copies it from one buffer to another. A thread owns every THREADS-th word
// of the run. This lets many small uploads, or many small readbacks, cross the bus as one.

struct Run {
    source: u32,
    destination: u32,
    count: u32,
}

// The first entry is a header, whose `count` is the index of the last entry. The last entry has no words, and
// serves the surplus workgroups that a folded dispatch adds.
@group(0) @binding(0) var<storage> runs: array<Run>;
@group(0) @binding(1) var<storage> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> destination: array<u32>;

const THREADS = 32u;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let group = thread_index(thread, 1u) - thread.within;
    let last_entry = runs[0].count;
    let run = runs[min(group + 1u, last_entry)];
    var word = thread.within;
    loop {
        if word < run.count {
            destination[run.destination + word] = source[run.source + word];
        }
        continuing {
            word += THREADS;
            break if word >= run.count;
        }
    }
}
