//! The trials in flight on one device.

use rayon::prelude::*;

use crate::compute::Gpu;
use crate::{Device, Result};

/// Trials that a GPU takes at once, and their summed load. Either fills a laptop's, and keeps a round short.
const GPU_TRIALS: usize = 4096;
const GPU_LOAD: usize = 300_000;

/// How far a trial has come.
pub trait TrialStatus: Copy + Send {
    fn is_over(&self) -> bool;
    /// Whether it has found a layout, which may still be in polish.
    fn is_solved(&self) -> bool;
    fn is_polishing(&self) -> bool;
}

/// A kind of trial, with its kernels and their twins.
pub trait Descent: Sync + Sized {
    /// All that the host says of a trial.
    type Start: Send;
    type Status: TrialStatus;
    type Outcome;
    /// A trial on the CPU.
    type Twin: Send;
    /// The trials on a GPU, and where one of them is.
    type Resident;
    type Place: Send;

    /// About the threads that a trial keeps busy.
    fn load(start: &Self::Start) -> usize;
    fn first_status(start: &Self::Start) -> Self::Status;
    fn last_status(outcome: &Self::Outcome) -> Self::Status;

    fn twin(start: &Self::Start) -> Self::Twin;
    /// Works for a millisecond or so, after which the host looks again.
    fn advance_twin(&self, twin: &mut Self::Twin, start: &Self::Start) -> Self::Status;
    fn outcome(twin: Self::Twin) -> Self::Outcome;

    fn resident(&self, gpu: &Gpu) -> Result<Self::Resident>;
    /// Whether a trial is within a GPU's limits.
    fn fits(start: &Self::Start) -> bool;
    /// Waits for the round that is running, starts the next, and gives the outcomes that came back.
    fn advance(
        resident: &mut Self::Resident,
        gpu: &Gpu,
        entries: &mut [Option<Entry<Self>>],
    ) -> Result<Vec<(Key, Self::Outcome)>>;
    fn release(resident: &mut Self::Resident, place: &Self::Place);
}

/// Names a trial from [`Runner::add`] until its outcome is given or it is discarded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

pub struct Entry<D: Descent> {
    pub start: D::Start,
    /// As of the last round that has ended.
    pub status: D::Status,
    pub held: bool,
    pub stopped: bool,
    /// Where it is on the GPU, once it has been sent.
    pub place: Option<D::Place>,
    twin: Option<Box<D::Twin>>,
}

impl<D: Descent> Entry<D> {
    pub fn new(start: D::Start) -> Self {
        let status = D::first_status(&start);
        Self { start, status, held: false, stopped: false, place: None, twin: None }
    }

    pub fn is_due(&self) -> bool {
        self.stopped || self.status.is_over()
    }
}

pub struct Runner<D: Descent> {
    device: Device,
    descent: D,
    /// By key.
    entries: Vec<Option<Entry<D>>>,
    free: Vec<usize>,
    load: usize,
    resident: Option<D::Resident>,
}

impl<D: Descent> Runner<D> {
    pub fn new(device: &Device, descent: D) -> Self {
        Self {
            device: device.clone(),
            descent,
            entries: Vec::new(),
            free: Vec::new(),
            load: 0,
            resident: None,
        }
    }

    /// The load that the device could take on without becoming slower for each trial. The twins have none.
    pub fn spare_capacity(&self) -> usize {
        let has_slot = self.device.gpu().is_some() && self.entries.len() - self.free.len() < GPU_TRIALS;
        if has_slot { GPU_LOAD.saturating_sub(self.load) } else { 0 }
    }

    pub fn add(&mut self, start: D::Start) -> Key {
        self.load += D::load(&start);
        let key = self.free.pop().unwrap_or(self.entries.len());
        self.entries.resize_with(self.entries.len().max(key + 1), || None);
        self.entries[key] = Some(Entry::new(start));
        Key(key)
    }

    fn entry(&mut self, key: Key) -> &mut Entry<D> {
        self.entries[key.0].as_mut().expect("a key is not used after its trial's end")
    }

    pub fn status(&self, key: Key) -> D::Status {
        self.entries[key.0].as_ref().expect("a key is not used after its trial's end").status
    }

    /// Leaves a trial as it is for now, or lets it go on.
    pub fn hold(&mut self, key: Key, held: bool) {
        self.entry(key).held = held;
    }

    /// Ends a trial with the best layout that it has.
    pub fn stop(&mut self, key: Key) {
        self.entry(key).stopped = true;
    }

    /// Ends a trial without an outcome.
    pub fn discard(&mut self, key: Key) {
        self.remove(key.0);
    }

    fn remove(&mut self, key: usize) -> Entry<D> {
        let entry = self.entries[key].take().expect("a trial ends once");
        self.load -= D::load(&entry.start);
        self.free.push(key);
        if let (Some(resident), Some(place)) = (&mut self.resident, &entry.place) {
            D::release(resident, place);
        }
        entry
    }

    /// Takes every trial further, and gives the outcomes that are ready. A GPU is left at work on the next round.
    pub fn advance(&mut self) -> Result<Vec<(Key, D::Outcome)>> {
        let (entries, resident, descent) = (&mut self.entries, &mut self.resident, &self.descent);
        let on_gpu = self.device.on_gpu(|gpu| {
            let resident = match resident {
                Some(resident) => resident,
                none => none.insert(descent.resident(gpu)?),
            };
            D::advance(resident, gpu, entries)
        })?;
        if on_gpu.is_none() && self.resident.take().is_some() {
            // The GPU has failed. Its trials begin again.
            self.entries.iter_mut().flatten().for_each(|entry| entry.place = None);
        }
        let mut outcomes = on_gpu.unwrap_or_default();
        outcomes.iter().for_each(|(key, _)| drop(self.remove(key.0)));
        outcomes.extend(self.advance_twins());
        Ok(outcomes)
    }

    /// Runs the trials that are not for the GPU: all where there is none, else those past its limits or stopped
    /// before they were sent.
    fn advance_twins(&mut self) -> Vec<(Key, D::Outcome)> {
        let (descent, has_gpu) = (&self.descent, self.resident.is_some());
        let is_ours = |entry: &Entry<D>| {
            !has_gpu || (entry.place.is_none() && (entry.stopped || !D::fits(&entry.start)))
        };
        let advance = |entry: &mut &mut Entry<D>| {
            let twin = entry.twin.get_or_insert_with(|| Box::new(D::twin(&entry.start)));
            if !entry.stopped && !entry.held {
                entry.status = descent.advance_twin(twin, &entry.start);
            }
        };
        let mut ours: Vec<_> = self.entries.iter_mut().flatten().filter(|entry| is_ours(entry)).collect();
        if ours.len() > 1 {
            ours.par_iter_mut().for_each(advance)
        } else {
            ours.iter_mut().for_each(advance)
        }
        let mut outcomes = Vec::new();
        for key in 0..self.entries.len() {
            if self.entries[key].as_ref().is_some_and(|entry| entry.twin.is_some() && entry.is_due()) {
                outcomes.extend(self.remove(key).twin.map(|twin| (Key(key), D::outcome(*twin))));
            }
        }
        outcomes
    }
}
