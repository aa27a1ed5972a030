//! Trials of zone descent on a GPU: where each lies in the device's arrays, and what crosses between two rounds.
//!
//! A trial is uploaded once, and a round is one dispatch for each size of workgroup. After each round the host reads
//! only the headers. When one shows its trial to be over, the next submission reads the layout back, and the call
//! after that returns it.

use std::ops::Range;

use super::start::{Outcome, Start, THREADS};
use super::state::{Body, Counts, Ellipse, Header, QUAD_BYTES, Status, Zone};
use super::{KERNEL, MIN_SIDES, SIDES, ZoneDescent, normal};
use crate::Result;
use crate::compute::{Buffer, Gpu, Pending};
use crate::kernels::resident::{self, Allocation, Array, List, Pass, Spaces, Staging, WORD};
use crate::kernels::runner::{Entry, Key};

/// For each field of [`Counts`], this has the size of the item that it counts.
const ITEM_BYTES: [usize; 4] = [size_of::<Body>(), size_of::<Ellipse>(), size_of::<Zone>(), QUAD_BYTES];
const HEADER_WORDS: usize = size_of::<Header>() / WORD;

/// A trial's part of the arrays.
pub struct Place {
    allocation: Allocation,
    /// This is set once the trial's outcome has been asked for.
    readback: Option<Readback>,
}

/// Where a trial's outcome is among the words that are being read back.
struct Readback {
    ellipses: Range<usize>,
    zones: Range<usize>,
}

impl Readback {
    fn outcome(&self, status: Status, words: &[u32]) -> Outcome {
        // Ellipses are copied, since they need more alignment than the words have.
        let ellipses: Vec<Ellipse> = bytemuck::pod_collect_to_vec(&words[self.ellipses.clone()]);
        Outcome::new(status, &ellipses, bytemuck::cast_slice(&words[self.zones.clone()]))
    }
}

/// A round that has been submitted.
struct Running {
    pending: Pending,
    /// The round reads this many headers, and then the staging buffer.
    headers: usize,
}

/// All the trials on one GPU.
pub struct Resident {
    /// The binding `running` for each size of workgroup: the number of trials to run, and then the key of each.
    keys_to_run: [List; 2],
    normals: Buffer,
    /// The headers, indexed by the trials' keys.
    headers: Array,
    bodies: Array,
    ellipses: Array,
    zones: Array,
    quads: Array,
    spaces: Spaces,
    staging: Staging,
    running: Option<Running>,
}

/// Returns the binding `normals`. For each number of sides in turn, it has four x and then four y at a time.
fn all_normals() -> Vec<[[f32; 4]; 2]> {
    let mut quads = Vec::new();
    for sides in (MIN_SIDES as usize..=SIDES as usize).filter(|sides| sides.is_power_of_two()) {
        for first in (0..sides).step_by(4) {
            let normals = [0, 1, 2, 3].map(|lane| normal(first + lane, sides).as_vec2());
            quads.push([normals.map(|normal| normal.x), normals.map(|normal| normal.y)]);
        }
    }
    quads
}

impl Resident {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            keys_to_run: [List::new(gpu)?, List::new(gpu)?],
            normals: gpu.upload(&all_normals())?,
            headers: Array::new(gpu, size_of::<Header>())?,
            bodies: Array::new(gpu, size_of::<Body>())?,
            ellipses: Array::new(gpu, size_of::<Ellipse>())?,
            zones: Array::new(gpu, size_of::<Zone>())?,
            quads: Array::new(gpu, QUAD_BYTES)?,
            spaces: Spaces::new(ITEM_BYTES),
            staging: Staging::new(gpu)?,
            running: None,
        })
    }

    pub fn release(&mut self, place: &Place) {
        self.spaces.release(place.allocation);
    }

    /// Uploads a trial, and returns its place, or `None` if it does not fit yet.
    fn upload(&mut self, key: usize, start: &Start) -> Option<Place> {
        let allocation = self.spaces.take(start.header.counts)?;
        let first: Counts = allocation.first();
        self.headers.write(&mut self.staging, key as u32, &[Header { first, ..start.header }]);
        self.bodies.write(&mut self.staging, first.bodies, &start.bodies);
        self.ellipses.write(&mut self.staging, first.ellipses, &start.layout.ellipses);
        self.zones.write(&mut self.staging, first.zones, &start.layout.zones);
        // Quads need no start: each step leaves their pushes at zero, and writes the rest before reading it.
        Some(Place { allocation, readback: None })
    }

    /// Asks for a trial's ellipses and its allowed zones.
    fn request_outcome(&mut self, first: Counts, header: &Header) -> Readback {
        Readback {
            ellipses: self.ellipses.read(&mut self.staging, first.ellipses, header.counts.ellipses),
            zones: self.zones.read(&mut self.staging, first.zones, header.allowed),
        }
    }

    /// Waits for the round that is running, starts the next, and returns the outcomes that came back.
    pub fn advance(
        &mut self,
        gpu: &Gpu,
        entries: &mut [Option<Entry<ZoneDescent>>],
    ) -> Result<Vec<(Key, Outcome)>> {
        let (words, read_headers) = match self.running.take() {
            Some(Running { pending, headers }) => (gpu.finish(pending)?, headers),
            None => (Vec::new(), 0),
        };
        let (headers, staged) = words.split_at(read_headers * HEADER_WORDS);
        let headers: &[Header] = bytemuck::cast_slice(headers);

        let mut outcomes = Vec::new();
        let mut keys_to_run = [Vec::new(), Vec::new()];
        let mut header_count = 0;
        for (key, entry) in entries.iter_mut().enumerate() {
            let Some(entry) = entry else { continue };
            match &entry.place {
                Some(Place { readback: Some(readback), .. }) => {
                    outcomes.push((Key(key), readback.outcome(entry.status, staged)));
                    continue;
                }
                Some(_) => entry.status = headers[key].status,
                None if entry.may_run() => entry.place = self.upload(key, &entry.start),
                None => {}
            }
            let is_due = entry.is_due();
            let Some(place) = &mut entry.place else { continue };
            header_count = key + 1;
            if is_due {
                place.readback = Some(self.request_outcome(place.allocation.first(), &entry.start.header));
            } else if !entry.held {
                keys_to_run[usize::from(entry.start.is_wide)].push(key as u32);
            }
        }
        if header_count > 0 {
            let pending = self.start_round(gpu, &keys_to_run, header_count)?;
            self.running = Some(Running { pending, headers: header_count });
        }
        Ok(outcomes)
    }

    /// Submits the transfers, and then a workgroup for each of `keys`.
    fn start_round(&mut self, gpu: &Gpu, keys: &[Vec<u32>; 2], header_count: usize) -> Result<Pending> {
        for (list, keys) in self.keys_to_run.iter_mut().zip(keys).filter(|(_, keys)| !keys.is_empty()) {
            list.words = [&[keys.len() as u32], &keys[..]].concat();
            list.send(gpu)?;
        }
        let [bodies, ellipses, zones, quads] = self.spaces.ends();
        self.headers.send(gpu, header_count)?;
        self.bodies.send(gpu, bodies)?;
        self.ellipses.send(gpu, ellipses)?;
        self.zones.send(gpu, zones)?;
        self.quads.send(gpu, quads)?;
        let staged_words = self.staging.send(gpu)?;

        let transfers = [&self.headers, &self.bodies, &self.ellipses, &self.zones]
            .map(|array| array.passes(&self.staging));
        let constants = THREADS.map(|threads| [("THREADS", threads)]);
        let descents = [0, 1].map(|size| Pass {
            kernel: &KERNEL,
            constants: &constants[size],
            buffers: vec![
                &self.keys_to_run[size].buffer,
                &self.normals,
                &self.bodies.buffer,
                &self.headers.buffer,
                &self.ellipses.buffer,
                &self.zones.buffer,
                &self.quads.buffer,
            ],
            groups: keys[size].len(),
            items: keys[size].len(),
        });
        let reads = [
            (&self.headers.buffer, 0..header_count * HEADER_WORDS),
            (self.staging.readback(), 0..staged_words),
        ];
        resident::start(gpu, transfers.iter().flatten().chain(&descents), &reads)
    }
}
