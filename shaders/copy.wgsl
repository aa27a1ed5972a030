// A workgroup owns one run of words, and copies it from one buffer to another. Many small uploads and read-backs
// thus cross as one.

struct Run {
    source: u32,
    destination: u32,
    count: u32,
}

// The first only counts the others. The last has no words, and is for the workgroups that a folded dispatch adds.
@group(0) @binding(0) var<storage> runs: array<Run>;
@group(0) @binding(1) var<storage> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> destination: array<u32>;

const THREADS = 32u;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let run = runs[min(thread_index(thread, 1u) - thread.within + 1u, runs[0].count)];
    var k = thread.within;
    loop {
        if k < run.count {
            destination[run.destination + k] = source[run.source + k];
        }
        continuing {
            k += THREADS;
            break if k >= run.count;
        }
    }
}
