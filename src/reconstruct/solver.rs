//! Many searches on one device, advanced by steps. It has no threads, clock or files: whoever drives it has.
//!
//! A search is shown the outcomes of its trials in the order in which it proposed them. So its result does not
//! depend on how many ran at once, nor on the other searches.

use std::collections::VecDeque;
use std::time::Duration;

use super::Reconstruction;
use crate::kernels::runner::{Descent, Key, Runner, TrialStatus};
use crate::kernels::witness::WitnessDescent;
use crate::{Device, Result};

/// The most trials of one search that run at once.
const WIDEST: usize = 64;
/// About the threads that a laptop's GPU runs at once. Until it has as many, further restarts cost no time.
const HARDWARE_LOAD: usize = 65_536;
/// A software driver pays for every restart. It runs ahead with a load of one part in so many of what it has been given,
/// which shortens the end of a long batch at little cost.
const SOFTWARE_PARTS: usize = 24;

/// Within so many steps a driver compiles the shaders, which is no table's time.
const WARMING_STEPS: usize = 3;

/// The way from one goal to its scene.
pub trait Search<D: Descent = WitnessDescent>: Send {
    /// The next trial, unless the search is over or has to see an outcome first.
    fn propose(&mut self) -> Option<D::Start>;
    /// Whether the next trial waits for work on the host, which is done once all earlier trials have been reviewed.
    fn is_preparing(&self) -> bool {
        false
    }
    /// Does a few milliseconds of that work.
    fn prepare(&mut self) {}
    /// Takes the outcome of the oldest trial. Gives whether those proposed after it are of no more use.
    fn review(&mut self, outcome: D::Outcome) -> bool;
    /// Whether later trials are likely to be of no use once one has found a layout.
    fn takes_first_solution(&self) -> bool;
    /// What is going on, for a progress line.
    fn activity(&self) -> String;
    /// The best scene so far, after at least one review if any trial was proposed.
    fn finish(self: Box<Self>) -> Result<Reconstruction>;
}

enum Flight<D: Descent> {
    Running(Key),
    /// Before an older trial has.
    Ended(Box<D::Outcome>),
}

struct Active<T, D: Descent> {
    ticket: T,
    search: Box<dyn Search<D>>,
    /// Its trials, the oldest first, and the load of the latest.
    flights: VecDeque<Flight<D>>,
    load: usize,
    reviewed: usize,
    /// Whether the last step gave it time on the host.
    has_prepared: bool,
    time_left: Option<Duration>,
}

impl<T, D: Descent> Active<T, D> {
    fn running(&self) -> impl Iterator<Item = Key> {
        self.flights
            .iter()
            .filter_map(|flight| if let Flight::Running(key) = flight { Some(*key) } else { None })
    }

    fn is_late(&self) -> bool {
        self.time_left == Some(Duration::ZERO)
    }

    fn launch(&mut self, runner: &mut Runner<D>) -> bool {
        let Some(start) = self.search.propose() else { return false };
        self.load = D::load(&start);
        self.flights.push_back(Flight::Running(runner.add(start)));
        true
    }

    /// Shows the search the outcomes that are next in order.
    fn review(&mut self, runner: &mut Runner<D>) {
        while let Some(Flight::Ended(_)) = self.flights.front() {
            let Some(Flight::Ended(outcome)) = self.flights.pop_front() else { break };
            self.reviewed += 1;
            if self.search.review(*outcome) {
                self.running().for_each(|key| runner.discard(key));
                self.flights.clear();
            }
        }
    }

    /// Keeps up to `width` trials going. Those behind one that has found a layout wait for the verdict on it.
    fn refill(&mut self, runner: &mut Runner<D>, width: usize) {
        let mut is_solved = false;
        for flight in &self.flights {
            is_solved |= match flight {
                Flight::Running(key) => {
                    runner.hold(*key, is_solved);
                    runner.status(*key).is_solved()
                }
                Flight::Ended(outcome) => D::last_status(outcome).is_solved(),
            } && self.search.takes_first_solution();
        }
        while (self.flights.is_empty() || (!is_solved && self.flights.len() < width)) && self.launch(runner) {
        }
    }
}

/// A search that is over: the caller's ticket, the result, and what is left of its time limit.
pub struct Finished<T> {
    pub ticket: T,
    pub result: Result<Reconstruction>,
    pub time_left: Option<Duration>,
}

/// `T` is whatever the caller wants back with each result.
pub struct Solver<T, D: Descent> {
    device: Device,
    runner: Runner<D>,
    /// The oldest first.
    active: Vec<Active<T, D>>,
    steps: usize,
    /// Of the first trials of all searches so far.
    admitted_load: usize,
}

impl<T, D: Descent> Solver<T, D> {
    pub fn new(device: &Device, descent: D) -> Self {
        Self {
            device: device.clone(),
            runner: Runner::new(device, descent),
            active: Vec::new(),
            steps: 0,
            admitted_load: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    /// Whether one more search would make better use of the device.
    pub fn has_room(&self) -> bool {
        self.is_empty() || self.runner.spare_capacity() > 0
    }

    pub fn admit(&mut self, ticket: T, search: Box<dyn Search<D>>, time_limit: Option<Duration>) {
        let mut active = Active {
            ticket,
            search,
            flights: VecDeque::new(),
            load: 1,
            reviewed: 0,
            has_prepared: false,
            time_left: time_limit,
        };
        active.launch(&mut self.runner);
        self.admitted_load = self.admitted_load.saturating_add(active.load);
        self.active.push(active);
    }

    /// Takes time that has passed from the searches' limits, from each in proportion to its load.
    pub fn charge(&mut self, time: Duration) {
        if self.steps <= WARMING_STEPS && self.device.gpu().is_some() {
            return;
        }
        let load = |active: &Active<T, D>| {
            (active.load * active.flights.len().max(active.has_prepared.into())) as f64
        };
        let total = self.active.iter().map(load).sum::<f64>().max(1.0);
        for active in &mut self.active {
            active.time_left =
                active.time_left.map(|left| left.saturating_sub(time.mul_f64(load(active) / total)));
        }
    }

    /// Makes every search end with its best scene so far, within a step or two.
    pub fn cancel(&mut self) {
        self.active.iter_mut().for_each(|active| active.time_left = Some(Duration::ZERO));
    }

    /// The ticket of the oldest search, and what that is going through.
    pub fn oldest(&self) -> Option<(&T, String)> {
        let active = self.active.first()?;
        let is_polishing = active.running().next().is_some_and(|key| self.runner.status(key).is_polishing());
        Some((&active.ticket, if is_polishing { "polishing".into() } else { active.search.activity() }))
    }

    /// Takes every search a little further, and hands over those that end. On a GPU, the checks that end them
    /// overlap its next round. The twins may put `idle_threads` of rayon's to use.
    pub fn step(&mut self, idle_threads: usize, finished: &mut dyn FnMut(Finished<T>)) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        self.steps += 1;
        let mut ended: Vec<Option<D::Outcome>> = Vec::new();
        for (Key(key), outcome) in self.runner.advance()? {
            ended.resize_with(ended.len().max(key + 1), || None);
            ended[key] = Some(outcome);
        }
        // Keys are free again from here on, so all are matched before any new trial takes one.
        for flight in self.active.iter_mut().flat_map(|active| &mut active.flights) {
            if let Flight::Running(Key(key)) = *flight
                && let Some(outcome) = ended.get_mut(key).and_then(Option::take)
            {
                *flight = Flight::Ended(Box::new(outcome));
            }
        }
        let (runner, searches, adapter) = (&mut self.runner, self.active.len(), self.device.adapter());
        let software_load = (self.admitted_load / SOFTWARE_PARTS).min(HARDWARE_LOAD);
        // One search prepares in a step, so that a step stays short however many are waiting to.
        let mut is_host_free = true;
        let is_over = |active: &mut Active<T, D>| {
            active.review(runner);
            if active.is_late() {
                active.running().for_each(|key| runner.stop(key));
            } else {
                active.has_prepared =
                    is_host_free && active.flights.is_empty() && active.search.is_preparing();
                if active.has_prepared {
                    active.search.prepare();
                    is_host_free = false;
                }
                // Each failure makes another likelier, so at most about half of the restarts run in vain.
                let free = adapter
                    .map_or(0, |adapter| if adapter.hardware { HARDWARE_LOAD } else { software_load })
                    / searches
                    / active.load;
                let most = if adapter.is_some() {
                    active.flights.len() + runner.spare_capacity() / active.load
                } else {
                    1 + idle_threads
                };
                active.refill(runner, (1 + active.reviewed).max(free).min(most).min(WIDEST));
            }
            active.flights.is_empty() && (active.is_late() || !active.search.is_preparing())
        };
        let finish = |Active { ticket, search, time_left, .. }| Finished {
            ticket,
            result: search.finish(),
            time_left,
        };
        self.active.extract_if(.., is_over).map(finish).for_each(finished);
        Ok(())
    }
}
