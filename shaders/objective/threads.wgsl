// Put in front of every kernel of the objective, in all of which one thread owns one item.

const THREADS: u32 = 64u;

fn item(thread: Thread) -> u32 {
    return thread_index(thread, THREADS);
}
