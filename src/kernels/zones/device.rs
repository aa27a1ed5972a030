//! Trials on a GPU: where each lies in the device's arrays, and what crosses between two rounds.

use std::ops::Range;

use super::{Body, Counts, Ellipse, Header, KERNEL, Outcome, QUAD_BYTES, Zone, ZoneDescent, normals};
use crate::Result;
use crate::compute::{Buffer, Gpu, Pending};
use crate::kernels::resident::{self, Allocation, Array, List, Pass, Spaces, Staging};
use crate::kernels::runner::{Entry, Key};

/// The size of what each field of [`Counts`] counts.
const ITEMS: [usize; 4] = [size_of::<Body>(), size_of::<Ellipse>(), size_of::<Zone>(), QUAD_BYTES];
const HEADER_WORDS: usize = size_of::<Header>() / 4;

/// A trial's part of the arrays.
pub struct Place {
    allocation: Allocation,
    /// Where its ellipses and zones are among the words that are on their way back.
    leaving: Option<[Range<usize>; 2]>,
}

pub struct Resident {
    running: List,
    normals: Buffer,
    /// By key.
    headers: Array,
    /// Bodies, ellipses, zones and quads.
    arrays: [Array; 4],
    spaces: Spaces,
    staging: Staging,
    /// The round that is running, and how many headers it reads.
    pending: Option<(Pending, usize)>,
}

impl Resident {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let [bodies, ellipses, zones, quads] = ITEMS.map(|bytes| Array::new(gpu, bytes));
        Ok(Self {
            running: List::new(gpu)?,
            normals: gpu.upload(&normals())?,
            headers: Array::new(gpu, size_of::<Header>())?,
            arrays: [bodies?, ellipses?, zones?, quads?],
            spaces: Spaces::new(ITEMS),
            staging: Staging::new(gpu)?,
            pending: None,
        })
    }

    pub fn release(&mut self, place: &Place) {
        self.spaces.release(place.allocation);
    }

    /// Sends a trial. One for which there is no room yet stays unsent.
    fn send(&mut self, key: usize, entry: &mut Entry<ZoneDescent>) {
        let start = &entry.start;
        let Some(allocation) = self.spaces.take(start.header.counts) else { return };
        let first: Counts = allocation.first();
        self.headers.write(&mut self.staging, key as u32, &[Header { first, ..start.header }]);
        // A quad needs no start: each step leaves its pushes at zero, and writes the rest before reading it.
        let [bodies, ellipses, zones, _] = &mut self.arrays;
        bodies.write(&mut self.staging, first.bodies, &start.bodies);
        ellipses.write(&mut self.staging, first.ellipses, &start.layout.ellipses);
        zones.write(&mut self.staging, first.zones, &start.layout.zones);
        entry.place = Some(Place { allocation, leaving: None });
    }

    /// Waits for the round that is running, starts the next, and gives the outcomes that came back.
    pub fn advance(
        &mut self,
        gpu: &Gpu,
        entries: &mut [Option<Entry<ZoneDescent>>],
    ) -> Result<Vec<(Key, Outcome)>> {
        let (words, read) = match self.pending.take() {
            Some((pending, read)) => (gpu.finish(pending)?, read),
            None => (Vec::new(), 0),
        };
        let (headers, arrivals) = words.split_at(read * HEADER_WORDS);
        let headers: &[Header] = bytemuck::cast_slice(headers);
        let (mut outcomes, mut used) = (Vec::new(), 0);
        self.running.words = vec![0];
        for (key, entry) in entries.iter_mut().enumerate() {
            let Some(entry) = entry else { continue };
            match &entry.place {
                Some(Place { leaving: Some(ranges), .. }) => {
                    let [ellipses, zones] = ranges.clone().map(|range| &arrivals[range]);
                    let ellipses = bytemuck::pod_collect_to_vec(ellipses);
                    outcomes
                        .push((Key(key), Outcome::new(entry.status, &ellipses, bytemuck::cast_slice(zones))));
                    continue;
                }
                Some(_) => entry.status = headers[key].status,
                None if !entry.held && !entry.stopped => self.send(key, entry),
                None => {}
            }
            let is_due = entry.is_due();
            let Some(place) = &mut entry.place else { continue };
            used = key + 1;
            if is_due {
                let ([_, ellipses, zones, _], first) = (&mut self.arrays, place.allocation.first::<Counts>());
                place.leaving = Some([
                    ellipses.read(&mut self.staging, first.ellipses, entry.start.header.counts.ellipses),
                    zones.read(&mut self.staging, first.zones, entry.start.header.allowed),
                ]);
            } else if !entry.held {
                self.running.words.push(key as u32);
            }
        }
        if used > 0 {
            self.pending = Some((self.start_round(gpu, used)?, used));
        }
        Ok(outcomes)
    }

    fn start_round(&mut self, gpu: &Gpu, keys: usize) -> Result<Pending> {
        let count = self.running.words.len() - 1;
        self.running.words[0] = count as u32;
        self.running.send(gpu)?;
        self.headers.send(gpu, keys)?;
        self.arrays.iter_mut().zip(self.spaces.ends()).try_for_each(|(array, end)| array.send(gpu, end))?;
        let arrivals = self.staging.send(gpu)?;
        let (headers, [bodies, ellipses, zones, quads]) = (&self.headers, &self.arrays);
        let transfers = [headers, bodies, ellipses, zones].map(|array| array.passes(&self.staging));
        let mut buffers = vec![&self.running.buffer, &self.normals];
        buffers.extend([bodies, headers, ellipses, zones, quads].map(|array| &array.buffer));
        let descend = Pass { kernel: &KERNEL, constants: &[], buffers, groups: count, items: count };
        let reads = [(&headers.buffer, 0..keys * HEADER_WORDS), (self.staging.arrivals(), 0..arrivals)];
        resident::start(gpu, transfers.iter().flatten().chain([&descend]), &reads)
    }
}
