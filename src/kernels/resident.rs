//! Arrays that stay on the device while trials come and go, and the host side of `copy.wgsl`.
//!
//! A round may start and end thousands of small trials. Their data crosses in one staging buffer each way, and
//! `copy.wgsl` scatters it to its places in the [`Array`]s, or gathers it from there. [`Space`] allocates those places.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use range_alloc::RangeAllocator;

use crate::Result;
use crate::compute::{Buffer, Dispatch, Gpu, Kernel, MAX_BINDING, Pending, kernel};

static COPY: Kernel = kernel!("copy");

/// The bytes in a word, which is the unit of every copy.
pub const WORD: usize = size_of::<u32>();
/// One workgroup copies at most this many words.
const MAX_RUN_WORDS: usize = 1024;
/// A staging buffer takes further items until it has this many words, which is a quarter of the largest binding.
const MAX_STAGED_WORDS: usize = MAX_BINDING / WORD / 4;

/// A dispatch that owns its list of buffers.
pub struct Pass<'a> {
    pub kernel: &'static Kernel,
    pub constants: &'a [(&'static str, u32)],
    pub buffers: Vec<&'a Buffer>,
    pub groups: usize,
    pub items: usize,
}

/// Submits `passes` in order, and asks for the words of `reads` to be read back after them.
pub fn start<'a>(
    gpu: &Gpu,
    passes: impl Iterator<Item = &'a Pass<'a>>,
    reads: &[(&Buffer, Range<usize>)],
) -> Result<Pending> {
    let dispatch = |pass: &'a Pass| Dispatch {
        kernel: pass.kernel,
        constants: pass.constants,
        buffers: &pass.buffers,
        groups: pass.groups as u32,
        items: pass.items as u64,
    };
    gpu.start(&passes.map(dispatch).collect::<Vec<_>>(), reads)
}

/// Words that the host fills anew for each submission, with the buffer that they are sent to.
pub struct List {
    pub words: Vec<u32>,
    pub buffer: Buffer,
}

impl List {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { words: Vec::new(), buffer: gpu.zeros::<u32>(MAX_RUN_WORDS)? })
    }

    /// Gives the buffer a capacity of at least `words`. What it held may be lost.
    fn reserve(&mut self, gpu: &Gpu, words: usize) -> Result<()> {
        if words > self.buffer.capacity::<u32>() {
            self.buffer = gpu.zeros::<u32>(words.next_power_of_two())?;
        }
        Ok(())
    }

    /// Uploads the words.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.reserve(gpu, self.words.len())?;
        gpu.write(&self.buffer, 0, &self.words);
        Ok(())
    }
}

/// The work of one workgroup of `copy.wgsl`, in words.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Run {
    source: u32,
    destination: u32,
    count: u32,
}

/// What `copy.wgsl` is to copy between two buffers.
struct Copies {
    queued: Vec<Run>,
    list: List,
    /// The number of runs that were last sent.
    sent: usize,
}

impl Copies {
    fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { queued: Vec::new(), list: List::new(gpu)?, sent: 0 })
    }

    fn push(&mut self, source: usize, destination: usize, count: usize) {
        for done in (0..count).step_by(MAX_RUN_WORDS) {
            self.queued.push(Run {
                source: (source + done) as u32,
                destination: (destination + done) as u32,
                count: MAX_RUN_WORDS.min(count - done) as u32,
            });
        }
    }

    /// Uploads the queued runs, between the header and the empty run that the kernel expects, and forgets them.
    fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.sent = self.queued.len();
        if self.queued.is_empty() {
            return Ok(());
        }
        let header = Run { count: self.sent as u32 + 1, ..Run::default() };
        self.list.words.clear();
        for runs in [&[header], &self.queued[..], &[Run::default()]] {
            self.list.words.extend_from_slice(bytemuck::cast_slice(runs));
        }
        self.queued.clear();
        self.list.send(gpu)
    }

    /// Returns the dispatch that makes the copies that were last sent.
    fn pass<'a>(&'a self, source: &'a Buffer, destination: &'a Buffer) -> Pass<'a> {
        Pass {
            kernel: &COPY,
            constants: &[],
            buffers: vec![&self.list.buffer, source, destination],
            groups: self.sent,
            items: self.sent,
        }
    }
}

/// The staging buffers, which hold all that crosses in one submission, end to end.
pub struct Staging {
    upload: List,
    readback: List,
    /// The number of words that have been asked for so far.
    readback_words: usize,
}

impl Staging {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { upload: List::new(gpu)?, readback: List::new(gpu)?, readback_words: 0 })
    }

    /// Says whether `words` more words may go either way. The first item always may, whatever its size.
    pub fn has_capacity(&self, words: usize) -> bool {
        let used = self.upload.words.len().max(self.readback_words);
        used == 0 || used + words <= MAX_STAGED_WORDS
    }

    /// Uploads what was written, and starts afresh. Returns how many words of [`Staging::readback`] to read.
    pub fn send(&mut self, gpu: &Gpu) -> Result<usize> {
        self.upload.send(gpu)?;
        self.upload.words.clear();
        self.readback.reserve(gpu, self.readback_words)?;
        Ok(std::mem::take(&mut self.readback_words))
    }

    /// Returns the buffer into which the reads of all arrays are gathered.
    pub fn readback(&self) -> &Buffer {
        &self.readback.buffer
    }
}

/// A device array that grows, and whose items are written and read through [`Staging`].
pub struct Array {
    pub buffer: Buffer,
    item_words: usize,
    reads: Copies,
    writes: Copies,
}

impl Array {
    pub fn new(gpu: &Gpu, item_bytes: usize) -> Result<Self> {
        Ok(Self {
            reads: Copies::new(gpu)?,
            writes: Copies::new(gpu)?,
            buffer: gpu.zeros::<u8>(item_bytes)?,
            item_words: item_bytes / WORD,
        })
    }

    /// Queues `values` to be written from item `first` on.
    pub fn write<T: Pod>(&mut self, staging: &mut Staging, first: u32, values: &[T]) {
        let words: &[u32] = bytemuck::cast_slice(values);
        self.writes.push(staging.upload.words.len(), first as usize * self.item_words, words.len());
        staging.upload.words.extend_from_slice(words);
    }

    /// Queues `count` items from `first` on to be read, as they are before any write of this submission. Returns
    /// where in [`Staging::readback`] they will be.
    pub fn read(&mut self, staging: &mut Staging, first: u32, count: u32) -> Range<usize> {
        let start = staging.readback_words;
        let words = count as usize * self.item_words;
        self.reads.push(first as usize * self.item_words, start, words);
        staging.readback_words += words;
        start..start + words
    }

    /// Gives the array a capacity of at least `items`, and uploads the lists of its reads and writes.
    pub fn send(&mut self, gpu: &Gpu, items: usize) -> Result<()> {
        self.reserve(gpu, items * self.item_words)?;
        self.reads.send(gpu)?;
        self.writes.send(gpu)
    }

    /// Grows the buffer to at least `words`, and keeps what it holds.
    fn reserve(&mut self, gpu: &Gpu, words: usize) -> Result<()> {
        let capacity = self.buffer.capacity::<u32>();
        if words <= capacity {
            return Ok(());
        }
        // Growing waits for the device, so half as much again is taken to make it rare.
        let larger = gpu.zeros::<u32>((words + words / 2).min(MAX_BINDING / WORD).max(words))?;
        let mut copies = Copies::new(gpu)?;
        copies.push(0, 0, capacity);
        copies.send(gpu)?;
        let pending = start(gpu, std::iter::once(&copies.pass(&self.buffer, &larger)), &[])?;
        gpu.finish(pending)?;
        self.buffer = larger;
        Ok(())
    }

    /// Returns the dispatches of the reads, and then of the writes, that were last sent.
    pub fn passes<'a>(&'a self, staging: &'a Staging) -> [Pass<'a>; 2] {
        [
            self.reads.pass(&self.buffer, &staging.readback.buffer),
            self.writes.pass(&staging.upload.buffer, &self.buffer),
        ]
    }
}

/// An allocator of the indices of one or more parallel arrays.
pub struct Space {
    ranges: RangeAllocator<u32>,
    /// This is past every index that has ever been taken, so it is the length that the arrays need.
    pub end: usize,
}

impl Space {
    /// Returns the greatest number of items of this size that an array can hold.
    pub const fn capacity(item_bytes: usize) -> usize {
        MAX_BINDING / item_bytes
    }

    /// `item_bytes` is the size of the largest item of any of the arrays.
    pub fn new(item_bytes: usize) -> Self {
        Self { ranges: RangeAllocator::new(0..Self::capacity(item_bytes) as u32), end: 0 }
    }

    /// Takes `count` free indices in a row, if there are any, and returns the first.
    pub fn take(&mut self, count: u32) -> Option<u32> {
        let range = if count == 0 { 0..0 } else { self.ranges.allocate_range(count).ok()? };
        self.end = self.end.max(range.end as usize);
        Some(range.start)
    }

    pub fn release(&mut self, first: u32, count: u32) {
        if count > 0 {
            self.ranges.free_range(first..first + count);
        }
    }
}

/// A trial of either descent has this many kinds of item. Its `Counts` is a struct with one `u32` for each.
const KINDS: usize = 4;

/// A [`Space`] for each kind of item that a trial has.
pub struct Spaces([Space; KINDS]);

/// A trial's part of [`Spaces`].
#[derive(Clone, Copy, Default)]
pub struct Allocation {
    first: [u32; KINDS],
    counts: [u32; KINDS],
}

impl Allocation {
    /// Returns the first index of each kind of item.
    pub fn first<Counts: Pod>(&self) -> Counts {
        bytemuck::cast(self.first)
    }
}

impl Spaces {
    pub fn new(item_bytes: [usize; KINDS]) -> Self {
        Self(item_bytes.map(Space::new))
    }

    /// Returns the length that the arrays of each kind need.
    pub fn ends(&self) -> [usize; KINDS] {
        self.0.each_ref().map(|space| space.end)
    }

    /// Takes all that `counts` asks for, or nothing.
    pub fn take<Counts: Pod>(&mut self, counts: Counts) -> Option<Allocation> {
        let counts: [u32; KINDS] = bytemuck::cast(counts);
        let mut allocation = Allocation::default();
        for (kind, count) in counts.into_iter().enumerate() {
            let Some(first) = self.0[kind].take(count) else {
                self.release(allocation);
                return None;
            };
            allocation.first[kind] = first;
            allocation.counts[kind] = count;
        }
        Some(allocation)
    }

    pub fn release(&mut self, allocation: Allocation) {
        for (kind, space) in self.0.iter_mut().enumerate() {
            space.release(allocation.first[kind], allocation.counts[kind]);
        }
    }
}

#[test]
fn a_run_is_laid_out_as_in_the_shader() {
    crate::compute::assert_layout!(COPY, Run { source, destination, count });
}
