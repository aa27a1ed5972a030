//! Arrays that stay on the device while their parts come and go, and the host side of `copy.wgsl`.

use std::ops::Range;

use bytemuck::Pod;
use range_alloc::RangeAllocator;

use crate::Result;
use crate::compute::{Buffer, Dispatch, Gpu, Kernel, MAX_BINDING, Pending, kernel};

static COPY: Kernel = kernel!("copy");

/// The most words that one workgroup copies.
const LONGEST_RUN: usize = 1024;

/// A dispatch that owns its list of buffers.
pub struct Pass<'a> {
    pub kernel: &'static Kernel,
    pub constants: &'a [(&'static str, u32)],
    pub buffers: Vec<&'a Buffer>,
    pub groups: usize,
    pub items: usize,
}

/// Submits the passes in order, and reads these words back after them.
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

/// Words that the host fills anew for each submission.
pub struct List {
    pub words: Vec<u32>,
    pub buffer: Buffer,
}

impl List {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { words: Vec::new(), buffer: gpu.zeros::<u32>(LONGEST_RUN)? })
    }

    /// Makes room for so many words. What the buffer held may be lost.
    fn reserve(&mut self, gpu: &Gpu, words: usize) -> Result<()> {
        if words > self.buffer.capacity::<u32>() {
            self.buffer = gpu.zeros::<u32>(words.next_power_of_two())?;
        }
        Ok(())
    }

    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.reserve(gpu, self.words.len())?;
        gpu.write(&self.buffer, 0, &self.words);
        Ok(())
    }
}

/// What `copy.wgsl` is to do between two buffers.
struct Runs(List);

impl Runs {
    fn push(&mut self, source: usize, destination: usize, count: usize) {
        let words = &mut self.0.words;
        words.resize(words.len().max(3), 0);
        for done in (0..count).step_by(LONGEST_RUN) {
            words.extend(
                [source + done, destination + done, LONGEST_RUN.min(count - done)].map(|word| word as u32),
            );
        }
    }

    /// Sends the runs and forgets them. Gives their number.
    fn send(&mut self, gpu: &Gpu) -> Result<usize> {
        let count = (self.0.words.len() / 3).saturating_sub(1);
        if count > 0 {
            self.0.words[2] = count as u32 + 1;
            self.0.words.extend([0; 3]);
            self.0.send(gpu)?;
        }
        self.0.words.clear();
        Ok(count)
    }

    fn pass<'a>(&'a self, count: usize, source: &'a Buffer, destination: &'a Buffer) -> Pass<'a> {
        Pass {
            kernel: &COPY,
            constants: &[],
            buffers: vec![&self.0.buffer, source, destination],
            groups: count,
            items: count,
        }
    }
}

/// All that crosses in one submission, end to end in one buffer each way.
pub struct Staging {
    up: List,
    down: List,
    /// The words that are to come down.
    expected: usize,
}

impl Staging {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { up: List::new(gpu)?, down: List::new(gpu)?, expected: 0 })
    }

    /// Whether so many more words may go either way. The first item always may.
    pub fn has_room(&self, words: usize) -> bool {
        let used = self.up.words.len().max(self.expected);
        used == 0 || used + words <= MAX_BINDING / 16
    }

    /// Sends what was written, and empties the staging buffers. Gives how many words of [`Staging::arrivals`] to read.
    pub fn send(&mut self, gpu: &Gpu) -> Result<usize> {
        self.up.send(gpu)?;
        self.up.words.clear();
        self.down.reserve(gpu, self.expected)?;
        Ok(std::mem::take(&mut self.expected))
    }

    pub fn arrivals(&self) -> &Buffer {
        &self.down.buffer
    }
}

/// A device array that grows, whose items are written and read through [`Staging`].
pub struct Array {
    pub buffer: Buffer,
    /// The size of an item.
    words: usize,
    /// Reads and then writes, with how many of each were last sent.
    transfers: [(Runs, usize); 2],
}

impl Array {
    pub fn new(gpu: &Gpu, item_bytes: usize) -> Result<Self> {
        let transfers = [(Runs(List::new(gpu)?), 0), (Runs(List::new(gpu)?), 0)];
        Ok(Self { buffer: gpu.zeros::<u8>(item_bytes)?, words: item_bytes / 4, transfers })
    }

    pub fn write<T: Pod>(&mut self, staging: &mut Staging, first: u32, values: &[T]) {
        let words: &[u32] = bytemuck::cast_slice(values);
        self.transfers[1].0.push(staging.up.words.len(), first as usize * self.words, words.len());
        staging.up.words.extend_from_slice(words);
    }

    /// Gives where in [`Staging::arrivals`] these items will be, as they are before any write of this submission.
    pub fn read(&mut self, staging: &mut Staging, first: u32, count: u32) -> Range<usize> {
        let (start, count) = (staging.expected, count as usize * self.words);
        self.transfers[0].0.push(first as usize * self.words, start, count);
        staging.expected += count;
        start..start + count
    }

    /// Makes room for so many items, keeping those that are there, and sends the lists of reads and writes.
    pub fn send(&mut self, gpu: &Gpu, items: usize) -> Result<()> {
        let (needed, held) = (items * self.words, self.buffer.capacity::<u32>());
        if needed > held {
            let larger = gpu.zeros::<u32>((needed + needed / 2).min(MAX_BINDING / 4).max(needed))?;
            let mut runs = Runs(List::new(gpu)?);
            runs.push(0, 0, held);
            let count = runs.send(gpu)?;
            gpu.finish(start(gpu, [&runs.pass(count, &self.buffer, &larger)].into_iter(), &[])?)?;
            self.buffer = larger;
        }
        self.transfers.iter_mut().try_for_each(|(runs, count)| runs.send(gpu).map(|sent| *count = sent))
    }

    /// The reads and then the writes that were last sent.
    pub fn passes<'a>(&'a self, staging: &'a Staging) -> [Pass<'a>; 2] {
        let [(reads, read), (writes, written)] = &self.transfers;
        [
            reads.pass(*read, &self.buffer, &staging.down.buffer),
            writes.pass(*written, &staging.up.buffer, &self.buffer),
        ]
    }
}

/// Which indices of some arrays are taken.
pub struct Space {
    ranges: RangeAllocator<u32>,
    /// Past every index that has been taken.
    pub end: usize,
}

impl Space {
    /// The most items of this size in an array.
    pub const fn capacity(item_bytes: usize) -> usize {
        MAX_BINDING / item_bytes
    }

    pub fn new(item_bytes: usize) -> Self {
        Self { ranges: RangeAllocator::new(0..Self::capacity(item_bytes) as u32), end: 0 }
    }

    /// The first of so many free indices in a row.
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

/// The spaces of the four kinds of item that a trial has.
pub struct Spaces([Space; 4]);

/// A trial's part of [`Spaces`]: for each kind, its first index and how many it has.
#[derive(Clone, Copy, Default)]
pub struct Allocation([[u32; 4]; 2]);

impl Allocation {
    pub fn first<Counts: Pod>(&self) -> Counts {
        bytemuck::cast(self.0[0])
    }
}

impl Spaces {
    pub fn new(item_bytes: [usize; 4]) -> Self {
        Self(item_bytes.map(Space::new))
    }

    pub fn ends(&self) -> [usize; 4] {
        self.0.each_ref().map(|space| space.end)
    }

    /// Takes all that four counts ask for, or nothing.
    pub fn take(&mut self, counts: impl Pod) -> Option<Allocation> {
        let mut allocation = Allocation::default();
        for (k, count) in bytemuck::cast::<_, [u32; 4]>(counts).into_iter().enumerate() {
            let Some(first) = self.0[k].take(count) else {
                self.release(allocation);
                return None;
            };
            (allocation.0[0][k], allocation.0[1][k]) = (first, count);
        }
        Some(allocation)
    }

    pub fn release(&mut self, Allocation([first, counts]): Allocation) {
        (0..4).for_each(|k| self.0[k].release(first[k], counts[k]));
    }
}
