// This is put in front of every kernel of the objective. In all of them, one thread owns one item.

const THREADS: u32 = 64u;

fn item_of(thread: Thread) -> u32 {
    return thread_index(thread, THREADS);
}
