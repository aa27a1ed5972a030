//! Trials of witness descent on a GPU: where each lies in the device's arrays, and what crosses between two rounds.
//!
//! A trial is uploaded once. After each round the host reads only its status. When that shows it to be over, the next
//! submission reads its layout back, and the call after that returns it.

mod arrays;
mod directory;
mod round;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

#[cfg(test)]
pub use arrays::{AWAKE_BYTES, FORCE_BYTES, MOTION_BYTES};
use arrays::{Arrays, LARGEST_ITEM_BYTES};
#[cfg(test)]
pub use round::KERNELS;
use round::{MAX_SUBMITTED_WORK, Round};

use super::{Counts, Entry, Key, Outcome, PIECE, Piece, Plan, Start, Status, Trial};
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Gpu, Pending};
use crate::kernels::resident::{self, Allocation, Space, Spaces, Staging, WORD};
use crate::kernels::runner::TrialStatus;

const STATUS_WORDS: usize = size_of::<Status>() / WORD;

/// A trial's part of the arrays.
pub struct Place {
    allocation: Allocation,
    /// This is set once the trial's outcome has been asked for.
    readback: Option<Readback>,
}

/// Where a trial's outcome is among the words that are being read back.
struct Readback {
    pieces: Range<usize>,
    lines: Range<usize>,
    contacts: Range<usize>,
}

/// A plan that is on the device. Holding it keeps its address from being reused.
struct UploadedPlan {
    plan: Arc<Plan>,
    first_word: u32,
}

/// A round that has been submitted.
struct Running {
    /// The round's submissions, in order. Only the last reads anything.
    submissions: Vec<Pending>,
    /// The round reads the statuses of this many slots, and then the staging buffer.
    slots: usize,
}

impl Running {
    /// Waits for the round, makes sure that the device has dropped no part of it, and returns the words that it read.
    fn finish(self, gpu: &Gpu) -> Result<Vec<u32>> {
        let mut words = Vec::new();
        for pending in self.submissions {
            words = gpu.finish(pending)?;
        }
        Ok(words)
    }
}

/// All the trials on one GPU.
pub struct Resident {
    dimension: usize,
    arrays: Arrays,
    /// The allocators of sites, pieces, lines and contacts.
    spaces: Spaces,
    plan_space: Space,
    /// The plans, by their addresses on the host. Each stays while a search or a trial still has it.
    plans: HashMap<usize, UploadedPlan>,
    staging: Staging,
    round: Round,
    /// The number of pieces that one submission may look at.
    pub max_submitted_work: usize,
    running: Option<Running>,
}

/// Returns a trial's index in the arrays of trials. Slot 0 is an empty trial, for threads that have no work.
fn slot_of(key: Key) -> usize {
    key.0 + 1
}

/// The device keeps a piece as two quads of vertices, each of them axis by axis. This returns the axis and the
/// vertices of each vector in that order.
fn device_order(dimension: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    [0..PIECE / 2, PIECE / 2..PIECE]
        .into_iter()
        .flat_map(move |quad| (0..dimension).map(move |axis| (axis, quad.clone())))
}

fn to_device_order(pieces: &[Piece], dimension: usize) -> Vec<f32> {
    let mut coordinates = Vec::with_capacity(pieces.len() * PIECE * dimension);
    for Piece(axes) in pieces {
        for (axis, quad) in device_order(dimension) {
            coordinates.extend_from_slice(&axes[axis][quad]);
        }
    }
    coordinates
}

fn from_device_order(coordinates: &[f32], dimension: usize) -> Vec<Piece> {
    let piece = |coordinates: &[f32]| {
        let mut piece = Piece::default();
        for ((axis, quad), vector) in device_order(dimension).zip(coordinates.chunks(PIECE / 2)) {
            piece.0[axis][quad].copy_from_slice(vector);
        }
        piece
    };
    coordinates.chunks(PIECE * dimension).map(piece).collect()
}

impl Resident {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        Ok(Self {
            dimension,
            arrays: Arrays::new(gpu, dimension)?,
            spaces: Spaces::new(LARGEST_ITEM_BYTES),
            plan_space: Space::new(WORD),
            plans: HashMap::new(),
            staging: Staging::new(gpu)?,
            round: Round::new(gpu, dimension)?,
            max_submitted_work: MAX_SUBMITTED_WORK,
            running: None,
        })
    }

    /// Says whether a trial of this plan can cross in one buffer. Half of the space is left to plans that linger.
    pub fn fits(plan: &Plan) -> bool {
        let counts: [u32; 4] = bytemuck::cast(plan.counts);
        let state_bytes: usize =
            counts.into_iter().zip(LARGEST_ITEM_BYTES).map(|(count, bytes)| count as usize * bytes).sum();
        plan.words.len().max(state_bytes / WORD) <= Space::capacity(WORD) / 2
    }

    pub fn release(&mut self, place: &Place) {
        self.spaces.release(place.allocation);
    }

    /// Frees the space of the plans that nothing else holds any more.
    fn release_unused_plans(&mut self) {
        self.plans.retain(|_, UploadedPlan { plan, first_word }| {
            let is_used = Arc::strong_count(plan) > 1;
            if !is_used {
                self.plan_space.release(*first_word, plan.words.len() as u32);
            }
            is_used
        });
    }

    /// Uploads a plan unless it is there already, and returns where it starts, or `None` if it does not fit yet.
    fn upload_plan(&mut self, plan: &Arc<Plan>) -> Option<u32> {
        let address = Arc::as_ptr(plan).addr();
        if let Some(uploaded) = self.plans.get(&address) {
            return Some(uploaded.first_word);
        }
        if !self.staging.has_capacity(plan.words.len()) {
            return None;
        }
        let first_word = self.plan_space.take(plan.words.len() as u32)?;
        self.arrays.plans.write(&mut self.staging, first_word, &plan.words);
        self.plans.insert(address, UploadedPlan { plan: plan.clone(), first_word });
        Some(first_word)
    }

    /// Uploads a trial, and returns its place, or `None` if it does not fit yet.
    fn upload(&mut self, slot: usize, start: &Start) -> Option<Place> {
        let plan = self.upload_plan(&start.plan)?;
        let allocation = self.spaces.take(start.plan.counts)?;
        let first: Counts = allocation.first();
        let trial = Trial { first, plan, ..Trial::new(start.schedule, start.plan.counts) };
        self.arrays.trials.write(&mut self.staging, slot as u32, &[trial]);
        // A new trial is waiting, so `restore` will load its vertices from `kept`.
        let coordinates = to_device_order(&start.pieces, self.dimension);
        self.arrays.kept.write(&mut self.staging, first.pieces, &coordinates);
        Some(Place { allocation, readback: None })
    }

    /// Asks for a trial's best layout, and for its witnesses if they are that layout's. If the staging buffer is
    /// full, this returns `None`, and a later round asks again.
    fn request_outcome(&mut self, first: Counts, counts: Counts, status: Status) -> Option<Readback> {
        let lines = if status.is_solved() { counts.lines } else { 0 };
        let contacts = if status.is_solved() { counts.contacts } else { 0 };
        // No item is larger than a piece.
        let max_words = (lines + contacts + counts.pieces) as usize * size_of::<Piece>() / WORD;
        if !self.staging.has_capacity(max_words) {
            return None;
        }
        Some(Readback {
            pieces: self.arrays.kept.read(&mut self.staging, first.pieces, counts.pieces),
            lines: self.arrays.lines.read(&mut self.staging, first.lines, lines),
            contacts: self.arrays.contacts.read(&mut self.staging, first.contacts, contacts),
        })
    }

    /// Makes a trial's outcome from the `words` that were read back.
    fn outcome(&self, status: Status, readback: &Readback, words: &[u32]) -> Outcome {
        Outcome {
            status,
            pieces: from_device_order(bytemuck::cast_slice(&words[readback.pieces.clone()]), self.dimension),
            lines: bytemuck::cast_slice(&words[readback.lines.clone()]).to_vec(),
            contacts: bytemuck::cast_slice(&words[readback.contacts.clone()]).to_vec(),
        }
    }

    /// Waits for the round that is running, starts the next, and returns the outcomes that came back.
    pub fn advance(&mut self, gpu: &Gpu, entries: &mut [Option<Entry>]) -> Result<Vec<(Key, Outcome)>> {
        let read_slots = self.running.as_ref().map_or(0, |running| running.slots);
        let words = match self.running.take() {
            Some(running) => running.finish(gpu)?,
            None => Vec::new(),
        };
        let (statuses, staged) = words.split_at(read_slots * STATUS_WORDS);
        let statuses: &[Status] = bytemuck::cast_slice(statuses);

        let mut outcomes = Vec::new();
        let mut slots = 0;
        trace::span(Phase::Host, "prepare round", 1, || {
            self.release_unused_plans();
            self.round.clear();
            for (index, entry) in entries.iter_mut().enumerate() {
                let Some(entry) = entry else { continue };
                let key = Key(index);
                let slot = slot_of(key);
                match &entry.place {
                    Some(Place { readback: Some(readback), .. }) => {
                        outcomes.push((key, self.outcome(entry.status, readback, staged)));
                        continue;
                    }
                    Some(_) => entry.status = statuses[slot],
                    None if entry.may_run() && Self::fits(&entry.start.plan) => {
                        entry.place = self.upload(slot, &entry.start);
                    }
                    None => {}
                }
                let is_due = entry.is_due();
                let Some(place) = &mut entry.place else { continue };
                slots = slot + 1;
                if is_due {
                    let first = place.allocation.first();
                    place.readback = self.request_outcome(first, entry.start.plan.counts, entry.status);
                } else if !entry.held {
                    self.round.add(slot as u32, &entry.start, entry.status);
                }
            }
        });
        if slots > 0 {
            self.running = Some(Running { submissions: self.start_round(gpu, slots)?, slots });
        }
        Ok(outcomes)
    }

    /// Submits the transfers and then the round that has been prepared, for the first `slots` slots.
    fn start_round(&mut self, gpu: &Gpu, slots: usize) -> Result<Vec<Pending>> {
        self.arrays.send(gpu, slots, self.plan_space.end, self.spaces.ends())?;
        self.round.send(gpu)?;
        let staged_words = self.staging.send(gpu)?;

        let transfers = self.arrays.staged().map(|array| array.passes(&self.staging));
        let passes = self.round.passes(&self.arrays);
        let reads = [
            (&self.arrays.statuses.buffer, 0..slots * STATUS_WORDS),
            (self.staging.readback(), 0..staged_words),
        ];
        let mut submissions = passes.submissions(self.max_submitted_work);
        submissions[0].splice(..0, transfers.iter().flatten());
        let last = submissions.len() - 1;
        let start = |(number, passes): (usize, Vec<_>)| {
            resident::start(gpu, passes.into_iter(), if number == last { &reads } else { &[] })
        };
        submissions.into_iter().enumerate().map(start).collect()
    }
}

#[cfg(test)]
impl Resident {
    /// Returns the number of submissions of the round that is running.
    pub fn submission_count(&self) -> usize {
        self.running.as_ref().map_or(0, |running| running.submissions.len())
    }

    /// Returns the names of the kernels that the last round ran, in order.
    pub fn kernels_run(&self) -> Vec<&'static str> {
        let passes = self.round.passes(&self.arrays);
        passes.submissions(usize::MAX).concat().iter().map(|pass| pass.kernel.name).collect()
    }

    /// Returns the state of the only trial, once the round that is running has ended.
    pub fn snapshot(mut self, gpu: &Gpu, key: Key) -> super::snapshot::Snapshot {
        use glam::Vec3;
        use resident::Array;

        /// These say where in a `Motion` its quads start, in vectors.
        const FIRST_MOMENT: usize = 0;
        const ANCHOR: usize = 3;
        const MOTION_VECTORS: usize = MOTION_BYTES / size_of::<[f32; 4]>();

        fn read<T: bytemuck::Pod>(gpu: &Gpu, array: &Array, count: usize) -> Vec<T> {
            let pending = gpu.start(&[], &[(&array.buffer, 0..count * size_of::<T>() / WORD)]).unwrap();
            bytemuck::pod_collect_to_vec(&gpu.finish(pending).unwrap())
        }

        self.running.take().unwrap().finish(gpu).unwrap();
        let [sites, pieces, lines, contacts] = self.spaces.ends();
        // Reads the quad at `offset` of each item of an array whose items have `stride` vectors.
        let points = |array, stride: usize, offset: usize| {
            let vectors: Vec<[f32; 4]> = read(gpu, array, 2 * pieces * stride);
            let mut points = Vec::new();
            for item in vectors.chunks(stride) {
                let axes = &item[offset..offset + self.dimension];
                let coordinate = |axis: usize, lane: usize| axes.get(axis).map_or(0.0, |vector| vector[lane]);
                points.extend((0..4).map(|lane| Vec3::from([0, 1, 2].map(|axis| coordinate(axis, lane)))));
            }
            points
        };
        let arrays = &self.arrays;
        let slot = slot_of(key);
        super::snapshot::Snapshot {
            trial: read(gpu, &arrays.trials, slot + 1)[slot],
            vertices: points(&arrays.vertices, self.dimension, 0),
            kept: points(&arrays.kept, self.dimension, 0),
            gradient: points(&arrays.motion, MOTION_VECTORS, FIRST_MOMENT),
            anchors: points(&arrays.motion, MOTION_VECTORS, ANCHOR),
            sites: read(gpu, &arrays.sites, sites),
            lines: read(gpu, &arrays.lines, lines),
            contacts: read(gpu, &arrays.contacts, contacts),
        }
    }
}
