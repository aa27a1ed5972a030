//! The trials in flight on one device.
//!
//! A [`Runner`] takes trials of one kind of [`Descent`], and advances them all together. On a GPU, each call waits
//! for one round and starts the next, so that the host can work meanwhile. Without a GPU, or after it has failed,
//! the trials run on the kernels' CPU twins. A trial's outcome never depends on the others in flight.

use rayon::prelude::*;

use crate::compute::Gpu;
use crate::{Device, Result};

/// A GPU takes at most this many trials at once, and this much load in all. Either fills a laptop's GPU, and keeps
/// a round short.
const MAX_GPU_TRIALS: usize = 4096;
const MAX_GPU_LOAD: usize = 300_000;

/// How far a trial has come.
pub trait TrialStatus: Copy + Send {
    fn is_over(&self) -> bool;
    /// Says whether the trial has found a layout, which may still be in polish.
    fn is_solved(&self) -> bool;
    fn is_polishing(&self) -> bool;
}

/// A kind of trial, with its kernels and their twins.
pub trait Descent: Sync + Sized {
    /// Everything that the host says about a trial.
    type Start: Send;
    type Status: TrialStatus;
    type Outcome;
    /// The state of one trial on the CPU.
    type Twin: Send;
    /// The state of all the trials on a GPU.
    type Resident;
    /// Where one trial is in [`Descent::Resident`].
    type Place: Send;

    /// Returns about how many threads a trial keeps busy.
    fn load(start: &Self::Start) -> usize;
    fn first_status(start: &Self::Start) -> Self::Status;
    fn last_status(outcome: &Self::Outcome) -> Self::Status;

    /// Sets a trial up on the CPU.
    fn twin(start: &Self::Start) -> Self::Twin;
    /// Advances a trial on the CPU for a millisecond or so.
    fn advance_twin(&self, twin: &mut Self::Twin, start: &Self::Start) -> Self::Status;
    /// Ends a trial on the CPU with the best layout that it has.
    fn outcome(twin: Self::Twin) -> Self::Outcome;

    /// Prepares a GPU for trials of this kind.
    fn resident(&self, gpu: &Gpu) -> Result<Self::Resident>;
    /// Says whether a trial is within a GPU's limits.
    fn fits(start: &Self::Start) -> bool;
    /// Waits for the round that is running, starts the next, and returns the outcomes that came back.
    fn advance(
        resident: &mut Self::Resident,
        gpu: &Gpu,
        entries: &mut [Option<Entry<Self>>],
    ) -> Result<Vec<(Key, Self::Outcome)>>;
    /// Frees the place of a trial that has ended.
    fn release(resident: &mut Self::Resident, place: &Self::Place);
}

/// Names a trial from [`Runner::add`] until its outcome is returned or it is discarded. Keys are then reused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

/// What the host knows of a trial in flight.
pub struct Entry<D: Descent> {
    pub start: D::Start,
    /// The status after the last round that has ended.
    pub status: D::Status,
    /// Whether the trial is paused; see [`Runner::hold`].
    pub held: bool,
    /// Whether the trial is to end now; see [`Runner::stop`].
    pub stopped: bool,
    /// Where the trial is on the GPU, once it has been sent.
    pub place: Option<D::Place>,
    /// The trial's state, if it runs on the CPU.
    twin: Option<Box<D::Twin>>,
}

impl<D: Descent> Entry<D> {
    pub fn new(start: D::Start) -> Self {
        let status = D::first_status(&start);
        Self { start, status, held: false, stopped: false, place: None, twin: None }
    }

    /// Says whether the trial's outcome should be collected.
    pub fn is_due(&self) -> bool {
        self.stopped || self.status.is_over()
    }

    /// Says whether the host has neither paused nor stopped the trial.
    pub fn may_run(&self) -> bool {
        !self.held && !self.stopped
    }

    /// Says whether the trial will never go to the GPU, being past its limits or stopped before it was sent.
    fn stays_on_cpu(&self) -> bool {
        self.place.is_none() && (self.stopped || !D::fits(&self.start))
    }

    fn advance_on_cpu(&mut self, descent: &D) {
        let may_run = self.may_run();
        // Even a trial that may not run gets a twin, which gives its start as its outcome if it is stopped.
        let twin = self.twin.get_or_insert_with(|| Box::new(D::twin(&self.start)));
        if may_run {
            self.status = descent.advance_twin(twin, &self.start);
        }
    }
}

/// Runs many trials side by side on one device.
pub struct Runner<D: Descent> {
    device: Device,
    descent: D,
    /// The trials, indexed by their keys.
    entries: Vec<Option<Entry<D>>>,
    free_keys: Vec<usize>,
    /// The sum of the trials' loads.
    load: usize,
    resident: Option<D::Resident>,
}

impl<D: Descent> Runner<D> {
    pub fn new(device: &Device, descent: D) -> Self {
        Self {
            device: device.clone(),
            descent,
            entries: Vec::new(),
            free_keys: Vec::new(),
            load: 0,
            resident: None,
        }
    }

    /// Returns the load that the device could take on without becoming slower for each trial. The twins have none.
    pub fn spare_capacity(&self) -> usize {
        let trials = self.entries.len() - self.free_keys.len();
        let has_free_slot = self.device.gpu().is_some() && trials < MAX_GPU_TRIALS;
        if has_free_slot { MAX_GPU_LOAD.saturating_sub(self.load) } else { 0 }
    }

    /// Adds a trial, which begins at the next call of [`Runner::advance`].
    pub fn add(&mut self, start: D::Start) -> Key {
        self.load += D::load(&start);
        let key = self.free_keys.pop().unwrap_or(self.entries.len());
        if key == self.entries.len() {
            self.entries.push(None);
        }
        self.entries[key] = Some(Entry::new(start));
        Key(key)
    }

    fn entry(&mut self, key: Key) -> &mut Entry<D> {
        self.entries[key.0].as_mut().expect("a key is not used after its trial's end")
    }

    pub fn status(&self, key: Key) -> D::Status {
        self.entries[key.0].as_ref().expect("a key is not used after its trial's end").status
    }

    /// Pauses a trial, or lets it go on.
    pub fn hold(&mut self, key: Key, held: bool) {
        self.entry(key).held = held;
    }

    /// Ends a trial with the best layout that it has.
    pub fn stop(&mut self, key: Key) {
        self.entry(key).stopped = true;
    }

    /// Ends a trial without an outcome.
    pub fn discard(&mut self, key: Key) {
        self.remove(key);
    }

    fn remove(&mut self, key: Key) -> Entry<D> {
        let entry = self.entries[key.0].take().expect("a trial ends once");
        self.load -= D::load(&entry.start);
        self.free_keys.push(key.0);
        if let (Some(resident), Some(place)) = (&mut self.resident, &entry.place) {
            D::release(resident, place);
        }
        entry
    }

    /// Takes every trial further, and returns the outcomes that are ready. A GPU is left at work on the next round.
    pub fn advance(&mut self) -> Result<Vec<(Key, D::Outcome)>> {
        let mut outcomes = self.advance_gpu()?;
        outcomes.extend(self.advance_twins());
        Ok(outcomes)
    }

    /// Runs a round on the GPU, if there is one.
    fn advance_gpu(&mut self) -> Result<Vec<(Key, D::Outcome)>> {
        let outcomes = self.device.on_gpu(|gpu| {
            let resident = match &mut self.resident {
                Some(resident) => resident,
                none => none.insert(self.descent.resident(gpu)?),
            };
            D::advance(resident, gpu, &mut self.entries)
        })?;
        let Some(outcomes) = outcomes else {
            // If there was a GPU, it has failed, and its trials begin again on the twins.
            if self.resident.take().is_some() {
                for entry in self.entries.iter_mut().flatten() {
                    entry.place = None;
                }
            }
            return Ok(Vec::new());
        };
        for &(key, _) in &outcomes {
            self.remove(key);
        }
        Ok(outcomes)
    }

    /// Runs the trials that are not for the GPU, which are all of them if there is none.
    fn advance_twins(&mut self) -> Vec<(Key, D::Outcome)> {
        let has_gpu = self.resident.is_some();
        let descent = &self.descent;
        let mut on_cpu: Vec<_> =
            self.entries.iter_mut().flatten().filter(|entry| !has_gpu || entry.stays_on_cpu()).collect();
        match &mut on_cpu[..] {
            [] => {}
            // A single trial is not worth handing to another thread.
            [only] => only.advance_on_cpu(descent),
            several => several.par_iter_mut().for_each(|entry| entry.advance_on_cpu(descent)),
        }

        let mut outcomes = Vec::new();
        for key in (0..self.entries.len()).map(Key) {
            let is_due_on_cpu =
                self.entries[key.0].as_ref().is_some_and(|entry| entry.twin.is_some() && entry.is_due());
            if is_due_on_cpu && let Some(twin) = self.remove(key).twin {
                outcomes.push((key, D::outcome(*twin)));
            }
        }
        outcomes
    }
}
