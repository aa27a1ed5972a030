//! The trials in flight on one device.

use rayon::prelude::*;

use super::ROUND;
use super::device::{Place, Resident};
use super::twins::Layout;
use super::{Outcome, Start, Status, Trial};
use crate::{Device, Result};

/// Trials that a GPU takes at once, and their summed load. Either fills a laptop's, and keeps a round short.
const GPU_TRIALS: usize = 4096;
const GPU_LOAD: usize = 300_000;
/// The load times the segments that a twin runs between two looks by the host: a millisecond or so.
const TWIN_WORK: usize = 8000;

/// Names a trial from [`Runner::add`] until its outcome is given or it is discarded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

pub(super) struct Entry {
    pub start: Start,
    /// As of the last round that has ended.
    pub status: Status,
    pub held: bool,
    pub stopped: bool,
    /// Where it is on the GPU, once it has been sent.
    pub place: Option<Place>,
    twin: Option<Box<Layout>>,
}

impl Entry {
    pub fn new(start: Start) -> Self {
        let status = Trial::new(start.schedule, start.plan.counts).status;
        Self { start, status, held: false, stopped: false, place: None, twin: None }
    }

    pub fn is_due(&self) -> bool {
        self.stopped || self.status.is_over()
    }
}

pub struct Runner {
    device: Device,
    dimension: usize,
    /// By key.
    entries: Vec<Option<Entry>>,
    free: Vec<usize>,
    load: usize,
    resident: Option<Resident>,
}

impl Runner {
    pub fn new(device: &Device, dimension: usize) -> Self {
        Self {
            device: device.clone(),
            dimension,
            entries: Vec::new(),
            free: Vec::new(),
            load: 0,
            resident: None,
        }
    }

    /// The load that the device could take on without becoming slower for each trial. The twins have none.
    pub fn room(&self) -> usize {
        let has_slot = self.device.gpu().is_some() && self.entries.len() - self.free.len() < GPU_TRIALS;
        if has_slot { GPU_LOAD.saturating_sub(self.load) } else { 0 }
    }

    pub fn add(&mut self, start: Start) -> Key {
        self.load += start.plan.load();
        let key = self.free.pop().unwrap_or(self.entries.len());
        self.entries.resize_with(self.entries.len().max(key + 1), || None);
        self.entries[key] = Some(Entry::new(start));
        Key(key)
    }

    fn entry(&mut self, key: Key) -> &mut Entry {
        self.entries[key.0].as_mut().expect("a key is not used after its trial's end")
    }

    pub fn status(&self, key: Key) -> Status {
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

    fn remove(&mut self, key: usize) -> Entry {
        let entry = self.entries[key].take().expect("a trial ends once");
        self.load -= entry.start.plan.load();
        self.free.push(key);
        if let (Some(resident), Some(place)) = (&mut self.resident, &entry.place) {
            resident.release(place);
        }
        entry
    }

    /// Takes every trial further, and gives the outcomes that are ready. A GPU is left at work on the next round.
    pub fn advance(&mut self) -> Result<Vec<(Key, Outcome)>> {
        let (entries, resident, dimension) = (&mut self.entries, &mut self.resident, self.dimension);
        let on_gpu = self.device.on_gpu(|gpu| {
            let resident = match resident {
                Some(resident) => resident,
                none => none.insert(Resident::new(gpu, dimension)?),
            };
            resident.advance(gpu, entries)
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
    fn advance_twins(&mut self) -> Vec<(Key, Outcome)> {
        let (dimension, has_gpu) = (self.dimension, self.resident.is_some());
        let is_ours = |entry: &Entry| {
            !has_gpu || (entry.place.is_none() && (entry.stopped || !Resident::fits(&entry.start.plan)))
        };
        let advance = |entry: &mut &mut Entry| {
            let twin = entry.twin.get_or_insert_with(|| Box::new(Layout::new(&entry.start)));
            if !entry.stopped && !entry.held {
                twin.advance(dimension, (TWIN_WORK / entry.start.plan.load()).max(ROUND as usize));
            }
            entry.status = twin.trial.status;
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
                outcomes.extend(self.remove(key).twin.map(|twin| (Key(key), twin.into_outcome())));
            }
        }
        outcomes
    }
}
