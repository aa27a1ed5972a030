//! Trials on a GPU: where each lies in the device's arrays, and what crosses between two rounds.

mod round;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

#[cfg(test)]
pub use round::KERNELS;
use round::Round;

use super::{Contact, Counts, Entry, Key, Line, Outcome, PIECE, Piece, Plan, Site, Status, Tally, Trial};
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Gpu, Pending};
use crate::kernels::resident::{self, Allocation, Array, Space, Spaces, Staging};
use crate::kernels::runner::TrialStatus;

/// The size of `Motion` in `state.wgsl`, which the host never sees. A piece has two.
pub const MOTION_BYTES: usize = 128;
/// The largest item that is indexed by sites, pieces, lines and contacts.
const LARGEST: [usize; 4] = [size_of::<Site>(), 2 * MOTION_BYTES, size_of::<Line>(), size_of::<Contact>()];
const STATUS_WORDS: usize = size_of::<Status>() / 4;

/// A trial's part of the arrays.
pub struct Place {
    allocation: Allocation,
    /// Where its pieces, lines and contacts are among the words that are on their way back.
    leaving: Option<[Range<usize>; 3]>,
}

/// The bindings of the kernels, which `state.wgsl` describes.
struct Arrays {
    trials: Array,
    statuses: Array,
    tallies: Array,
    plans: Array,
    sites: Array,
    vertices: Array,
    kept: Array,
    motion: Array,
    forces: Array,
    lines: Array,
    awake_lines: Array,
    contacts: Array,
    awake_contacts: Array,
}

pub struct Resident {
    dimension: usize,
    arrays: Arrays,
    /// Of sites, pieces, lines and contacts.
    spaces: Spaces,
    plan_space: Space,
    /// Where each plan starts, by its address. It stays while a search or a trial still has it.
    plans: HashMap<usize, (Arc<Plan>, u32)>,
    staging: Staging,
    round: Round,
    /// The round that is running, and how many statuses it reads.
    pending: Option<(Pending, usize)>,
}

/// The device keeps a piece as two quads of vertices, each of them axis by axis.
fn device_order(dimension: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    [0..PIECE / 2, PIECE / 2..PIECE]
        .into_iter()
        .flat_map(move |quad| (0..dimension).map(move |axis| (axis, quad.clone())))
}

impl Resident {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        let (array, piece) = (|bytes| Array::new(gpu, bytes), 4 * PIECE * dimension);
        let arrays = Arrays {
            trials: array(size_of::<Trial>())?,
            statuses: array(size_of::<Status>())?,
            tallies: array(size_of::<Tally>())?,
            plans: array(4)?,
            sites: array(size_of::<Site>())?,
            vertices: array(piece)?,
            kept: array(piece)?,
            motion: array(2 * MOTION_BYTES)?,
            forces: array(piece)?,
            lines: array(size_of::<Line>())?,
            awake_lines: array(4)?,
            contacts: array(size_of::<Contact>())?,
            awake_contacts: array(4)?,
        };
        Ok(Self {
            dimension,
            arrays,
            spaces: Spaces::new(LARGEST),
            plan_space: Space::new(4),
            plans: HashMap::new(),
            staging: Staging::new(gpu)?,
            round: Round::new(gpu, dimension)?,
            pending: None,
        })
    }

    /// Whether a trial of this plan can cross in one buffer. Half of the space is left to plans that linger.
    pub fn fits(plan: &Plan) -> bool {
        let counts: [u32; 4] = bytemuck::cast(plan.counts);
        let back: usize = counts.into_iter().zip(LARGEST).map(|(count, bytes)| count as usize * bytes).sum();
        plan.words.len().max(back / 4) <= Space::capacity(4) / 2
    }

    pub fn release(&mut self, place: &Place) {
        self.spaces.release(place.allocation);
    }

    /// Sends a trial, and its plan unless that is there. One for which there is no room yet stays unsent.
    fn send(&mut self, slot: u32, entry: &mut Entry) -> Option<()> {
        let (plan, arrays) = (&entry.start.plan, &mut self.arrays);
        let address = Arc::as_ptr(plan).addr();
        if !self.plans.contains_key(&address) {
            self.staging.has_room(plan.words.len()).then_some(())?;
            let first = self.plan_space.take(plan.words.len() as u32)?;
            arrays.plans.write(&mut self.staging, first, &plan.words);
            self.plans.insert(address, (plan.clone(), first));
        }
        let allocation = self.spaces.take(plan.counts)?;
        let first: Counts = allocation.first();
        let trial =
            Trial { first, plan: self.plans[&address].1, ..Trial::new(entry.start.schedule, plan.counts) };
        arrays.trials.write(&mut self.staging, slot, &[trial]);
        let mut coordinates = Vec::with_capacity(entry.start.pieces.len() * PIECE * self.dimension);
        for Piece(axes) in &entry.start.pieces {
            device_order(self.dimension)
                .for_each(|(axis, quad)| coordinates.extend_from_slice(&axes[axis][quad]));
        }
        arrays.kept.write(&mut self.staging, first.pieces, &coordinates);
        entry.place = Some(Place { allocation, leaving: None });
        Some(())
    }

    /// Asks for a trial's best layout, and for its witnesses if they are that layout's.
    fn recall(&mut self, place: &mut Place, counts: Counts, status: Status) {
        let (Self { arrays, staging, .. }, first) = (self, place.allocation.first::<Counts>());
        let [lines, contacts] = if status.is_solved() { [counts.lines, counts.contacts] } else { [0; 2] };
        if staging.has_room((lines + contacts + counts.pieces) as usize * size_of::<Piece>() / 4) {
            place.leaving = Some([
                arrays.kept.read(staging, first.pieces, counts.pieces),
                arrays.lines.read(staging, first.lines, lines),
                arrays.contacts.read(staging, first.contacts, contacts),
            ]);
        }
    }

    fn outcome(&self, status: Status, [pieces, lines, contacts]: [&[u32]; 3]) -> Outcome {
        let piece = |coordinates: &[f32]| {
            let mut piece = Piece::default();
            for ((axis, quad), four) in device_order(self.dimension).zip(coordinates.chunks(PIECE / 2)) {
                piece.0[axis][quad].copy_from_slice(four);
            }
            piece
        };
        let pieces = bytemuck::cast_slice(pieces).chunks(PIECE * self.dimension).map(piece).collect();
        Outcome {
            status,
            pieces,
            lines: bytemuck::cast_slice(lines).to_vec(),
            contacts: bytemuck::cast_slice(contacts).to_vec(),
        }
    }

    /// Waits for the round that is running, starts the next, and gives the outcomes that came back.
    /// The trial with key k has the slot k + 1; the first slot is an empty trial, for threads with no work.
    pub fn advance(&mut self, gpu: &Gpu, entries: &mut [Option<Entry>]) -> Result<Vec<(Key, Outcome)>> {
        let (words, slots) = match self.pending.take() {
            Some((pending, slots)) => (gpu.finish(pending)?, slots),
            None => (Vec::new(), 0),
        };
        let (statuses, arrivals) = words.split_at(slots * STATUS_WORDS);
        let statuses: &[Status] = bytemuck::cast_slice(statuses);
        let (mut outcomes, mut used) = (Vec::new(), 0);
        trace::span(Phase::Host, "prepare round", 1, || {
            let space = &mut self.plan_space;
            self.plans.retain(|_, (plan, first)| {
                let is_used = Arc::strong_count(plan) > 1;
                space.release(*first, if is_used { 0 } else { plan.words.len() as u32 });
                is_used
            });
            self.round.clear();
            for (key, entry) in entries.iter_mut().enumerate() {
                let (Some(entry), slot) = (entry, key as u32 + 1) else { continue };
                match &entry.place {
                    Some(Place { leaving: Some(ranges), .. }) => {
                        outcomes.push((
                            Key(key),
                            self.outcome(entry.status, ranges.clone().map(|range| &arrivals[range])),
                        ));
                        continue;
                    }
                    Some(_) => entry.status = statuses[slot as usize],
                    None if !entry.held && !entry.stopped && Self::fits(&entry.start.plan) => {
                        _ = self.send(slot, entry)
                    }
                    None => {}
                }
                let is_due = entry.is_due();
                let Some(place) = &mut entry.place else { continue };
                used = slot as usize + 1;
                if is_due {
                    self.recall(place, entry.start.plan.counts, entry.status);
                } else if !entry.held {
                    self.round.add(slot, &entry.start, entry.status);
                }
            }
        });
        if used > 0 {
            self.pending = Some((self.start_round(gpu, used)?, used));
        }
        Ok(outcomes)
    }

    fn start_round(&mut self, gpu: &Gpu, slots: usize) -> Result<Pending> {
        let (arrays, [sites, pieces, lines, contacts]) = (&mut self.arrays, self.spaces.ends());
        for (array, items) in [
            (&mut arrays.trials, slots),
            (&mut arrays.statuses, slots),
            (&mut arrays.tallies, slots),
            (&mut arrays.plans, self.plan_space.end),
            (&mut arrays.sites, sites),
            (&mut arrays.vertices, pieces),
            (&mut arrays.kept, pieces),
            (&mut arrays.motion, pieces),
            (&mut arrays.forces, pieces),
            (&mut arrays.lines, lines),
            (&mut arrays.awake_lines, lines),
            (&mut arrays.contacts, contacts),
            (&mut arrays.awake_contacts, contacts),
        ] {
            array.send(gpu, items)?;
        }
        self.round.send(gpu)?;
        let (arrivals, arrays) = (self.staging.send(gpu)?, &self.arrays);
        let crossing = [&arrays.trials, &arrays.plans, &arrays.kept, &arrays.lines, &arrays.contacts];
        let (transfers, passes) =
            (crossing.map(|array| array.passes(&self.staging)), self.round.passes(arrays));
        let reads =
            [(&arrays.statuses.buffer, 0..slots * STATUS_WORDS), (self.staging.arrivals(), 0..arrivals)];
        resident::start(gpu, transfers.iter().flatten().chain(passes.in_order()), &reads)
    }
}

#[cfg(test)]
impl Resident {
    /// The state of the only trial, once the round that is running has ended.
    pub fn snapshot(mut self, gpu: &Gpu, slot: usize) -> super::tests::Snapshot {
        gpu.finish(self.pending.take().unwrap().0).unwrap();
        fn read<T: bytemuck::Pod>(gpu: &Gpu, array: &Array, count: usize) -> Vec<T> {
            let pending = gpu.start(&[], &[(&array.buffer, 0..count * size_of::<T>() / 4)]).unwrap();
            bytemuck::pod_collect_to_vec(&gpu.finish(pending).unwrap())
        }
        let ([sites, pieces, lines, contacts], arrays) = (self.spaces.ends(), &self.arrays);
        let quads = |array, stride: usize, offset: usize| {
            let vectors: Vec<[f32; 4]> = read(gpu, array, 2 * pieces * stride);
            let vertex = |quad: &[[f32; 4]], k: usize| {
                [0, 1, 2].map(|axis| if axis < self.dimension { quad[offset + axis][k] } else { 0.0 }).into()
            };
            vectors.chunks(stride).flat_map(|quad| [0, 1, 2, 3].map(|k| vertex(quad, k))).collect()
        };
        super::tests::Snapshot {
            trial: read(gpu, &arrays.trials, slot + 1)[slot],
            vertices: quads(&arrays.vertices, self.dimension, 0),
            kept: quads(&arrays.kept, self.dimension, 0),
            gradient: quads(&arrays.motion, MOTION_BYTES / 16, 0),
            anchors: quads(&arrays.motion, MOTION_BYTES / 16, 3),
            sites: read(gpu, &arrays.sites, sites),
            lines: read(gpu, &arrays.lines, lines),
            contacts: read(gpu, &arrays.contacts, contacts),
        }
    }
}
