//! Runs many searches on one device, a step at a time.
//!
//! A [`Search`] is the way from one goal to its scene. It proposes *trials*, each of which is one descent from one
//! start, and reviews their outcomes. The [`Solver`] keeps the device busy with the trials of all its searches. Where
//! the device has capacity to spare, it runs a search's later trials speculatively, before the earlier ones have ended.
//!
//! A search is always shown the outcomes in the order in which it proposed the trials. So its result depends neither
//! on how many ran at once nor on the other searches.
//!
//! The solver has no threads, clock or files. Its caller in `stream` owns those, and tells it how much time has passed.

use std::collections::VecDeque;
use std::time::Duration;

use super::Reconstruction;
use crate::kernels::runner::{Descent, Key, Runner, TrialStatus};
use crate::kernels::witness::WitnessDescent;
use crate::{Device, Result};

/// At most this many trials of one search run at once.
const MAX_CONCURRENT_TRIALS: usize = 64;
/// A laptop's GPU runs about this many threads at once. Until the load reaches that, further trials cost no time.
const HARDWARE_LOAD: usize = 65_536;
/// A software driver pays for every trial, so its speculative load is only the load admitted so far divided by this.
/// That shortens the end of a long batch at little cost.
const SOFTWARE_LOAD_DIVISOR: usize = 24;
/// A GPU's driver compiles the shaders during these first steps, so their time is not charged to any search.
const WARM_UP_STEPS: usize = 3;

/// The way from one goal to its scene.
pub trait Search<D: Descent = WitnessDescent>: Send {
    /// Returns the next trial, or `None` if the search is over or must first see an outcome.
    fn propose(&mut self) -> Option<D::Start>;

    /// Returns whether the next trial needs work on the host, such as annealing a start. That work is done only once
    /// all earlier trials have been reviewed.
    fn is_preparing(&self) -> bool {
        false
    }

    /// Does a few milliseconds of the host's work for the next trial.
    fn prepare(&mut self) {}

    /// Takes the outcome of the oldest trial, and returns whether the trials proposed after it are to be discarded.
    fn review(&mut self, outcome: D::Outcome) -> bool;

    /// Returns whether later trials are likely to be of no use once one has found a layout.
    fn takes_first_solution(&self) -> bool;

    /// Says in a few words what is going on, for a progress line.
    fn activity(&self) -> String;

    /// Returns the best scene so far. If any trial was proposed, at least one has been reviewed by now.
    fn finish(self: Box<Self>) -> Result<Reconstruction>;
}

/// A trial that has been proposed and not yet reviewed.
enum Trial<D: Descent> {
    /// The runner has the trial under this key.
    Running(Key),
    /// The trial has ended, and its outcome waits until all older trials of its search have been reviewed.
    Ended(Box<D::Outcome>),
}

/// What the device can take on during one step, beyond the one trial that every search may run.
#[derive(Clone, Copy)]
enum Speculation {
    /// Each search may put this load on the GPU at little or no cost in time.
    Gpu { free_load: usize },
    /// The CPU twins can run one more trial for each thread that has nothing to do.
    Cpu { idle_threads: usize },
}

/// A search that the solver has admitted and not yet finished.
struct ActiveSearch<T, D: Descent> {
    ticket: T,
    search: Box<dyn Search<D>>,
    /// The trials that have not been reviewed, oldest first.
    trials: VecDeque<Trial<D>>,
    /// The load of the latest trial, which is about the number of GPU threads that it keeps busy.
    trial_load: usize,
    reviewed_count: usize,
    /// Whether the last step spent time on the host to prepare a trial of this search.
    has_prepared: bool,
    /// What remains of the time limit, if there is one.
    time_left: Option<Duration>,
}

impl<T, D: Descent> ActiveSearch<T, D> {
    fn running_keys(&self) -> impl Iterator<Item = Key> {
        self.trials.iter().filter_map(|trial| match trial {
            Trial::Running(key) => Some(*key),
            Trial::Ended(_) => None,
        })
    }

    fn is_out_of_time(&self) -> bool {
        self.time_left == Some(Duration::ZERO)
    }

    fn is_over(&self) -> bool {
        self.trials.is_empty() && (self.is_out_of_time() || !self.search.is_preparing())
    }

    /// Returns the load by which the search is charged for a step. Preparing on the host counts as one trial.
    fn charged_load(&self) -> f64 {
        let trials = self.trials.len().max(usize::from(self.has_prepared));
        (self.trial_load * trials) as f64
    }

    /// Starts the search's next trial, and returns whether it had one.
    fn launch(&mut self, runner: &mut Runner<D>) -> bool {
        let Some(start) = self.search.propose() else { return false };
        self.trial_load = D::load(&start);
        self.trials.push_back(Trial::Running(runner.add(start)));
        true
    }

    /// Shows the search the outcomes that are next in order.
    fn review_outcomes(&mut self, runner: &mut Runner<D>) {
        while let Some(Trial::Ended(_)) = self.trials.front() {
            let Some(Trial::Ended(outcome)) = self.trials.pop_front() else { break };
            self.reviewed_count += 1;
            let discards_later_trials = self.search.review(*outcome);
            if discards_later_trials {
                for key in self.running_keys() {
                    runner.discard(key);
                }
                self.trials.clear();
            }
        }
    }

    /// Returns how many trials of this search should be under way.
    fn concurrency(&self, runner: &Runner<D>, speculation: Speculation) -> usize {
        // Each failure makes another likelier. With one more trial for each failure, at most about half of all trials
        // run in vain.
        let worthwhile = 1 + self.reviewed_count;
        let trials = match speculation {
            Speculation::Gpu { free_load } => {
                let free = free_load / self.trial_load;
                let capacity = self.trials.len() + runner.spare_capacity() / self.trial_load;
                worthwhile.max(free).min(capacity)
            }
            Speculation::Cpu { idle_threads } => worthwhile.min(1 + idle_threads),
        };
        trials.min(MAX_CONCURRENT_TRIALS)
    }

    /// Keeps up to `concurrency` trials under way, and always at least one if the search has any to propose.
    fn refill(&mut self, runner: &mut Runner<D>, concurrency: usize) {
        // Trials behind one that has found a layout are probably useless, so they pause until it has been reviewed.
        let mut has_solution = false;
        for trial in &self.trials {
            let status = match trial {
                Trial::Running(key) => {
                    runner.hold(*key, has_solution);
                    runner.status(*key)
                }
                Trial::Ended(outcome) => D::last_status(outcome),
            };
            if status.is_solved() && self.search.takes_first_solution() {
                has_solution = true;
            }
        }
        while self.trials.is_empty() || (!has_solution && self.trials.len() < concurrency) {
            if !self.launch(runner) {
                break;
            }
        }
    }

    /// Does the search's part of a step, after the runner has advanced its trials.
    ///
    /// Only one search may prepare on the host in each step, so that a step stays short however many wait to do so.
    /// That search sets `is_host_free` to false.
    fn advance(&mut self, runner: &mut Runner<D>, speculation: Speculation, is_host_free: &mut bool) {
        self.review_outcomes(runner);
        if self.is_out_of_time() {
            for key in self.running_keys() {
                runner.stop(key);
            }
            return;
        }
        self.has_prepared = *is_host_free && self.trials.is_empty() && self.search.is_preparing();
        if self.has_prepared {
            self.search.prepare();
            *is_host_free = false;
        }
        let concurrency = self.concurrency(runner, speculation);
        self.refill(runner, concurrency);
    }
}

/// A search that is over.
pub struct Finished<T> {
    /// The ticket with which the search was admitted.
    pub ticket: T,
    pub result: Result<Reconstruction>,
    /// What the search left of its time limit, if it had one.
    pub time_left: Option<Duration>,
}

/// The searches that run together on one device. A ticket `T` is whatever the caller wants back with each result.
pub struct Solver<T, D: Descent> {
    device: Device,
    runner: Runner<D>,
    /// The unfinished searches, oldest first.
    searches: Vec<ActiveSearch<T, D>>,
    step_count: usize,
    /// The summed load of the first trials of all searches that were ever admitted.
    admitted_load: usize,
}

impl<T, D: Descent> Solver<T, D> {
    pub fn new(device: &Device, descent: D) -> Self {
        Self {
            device: device.clone(),
            runner: Runner::new(device, descent),
            searches: Vec::new(),
            step_count: 0,
            admitted_load: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.searches.is_empty()
    }

    /// Returns whether one more search would make better use of the device.
    pub fn has_capacity(&self) -> bool {
        self.is_empty() || self.runner.spare_capacity() > 0
    }

    /// Adds a search and starts its first trial.
    pub fn admit(&mut self, ticket: T, search: Box<dyn Search<D>>, time_limit: Option<Duration>) {
        let mut active = ActiveSearch {
            ticket,
            search,
            trials: VecDeque::new(),
            trial_load: 1,
            reviewed_count: 0,
            has_prepared: false,
            time_left: time_limit,
        };
        active.launch(&mut self.runner);
        self.admitted_load = self.admitted_load.saturating_add(active.trial_load);
        self.searches.push(active);
    }

    /// Deducts `elapsed` from the searches' time limits, dividing it among them in proportion to their loads.
    pub fn charge(&mut self, elapsed: Duration) {
        if self.step_count <= WARM_UP_STEPS && self.device.gpu().is_some() {
            return;
        }
        let total_load = self.searches.iter().map(ActiveSearch::charged_load).sum::<f64>().max(1.0);
        for active in &mut self.searches {
            if let Some(time_left) = active.time_left {
                let charged = elapsed.mul_f64(active.charged_load() / total_load);
                active.time_left = Some(time_left.saturating_sub(charged));
            }
        }
    }

    /// Makes every search end with its best scene so far, within a step or two.
    pub fn cancel(&mut self) {
        for active in &mut self.searches {
            active.time_left = Some(Duration::ZERO);
        }
    }

    /// Returns the ticket of the oldest search, and a few words on what that search is going through.
    pub fn oldest(&self) -> Option<(&T, String)> {
        let active = self.searches.first()?;
        let oldest_trial = active.running_keys().next();
        let is_polishing = oldest_trial.is_some_and(|key| self.runner.status(key).is_polishing());
        let activity = if is_polishing { "polishing".into() } else { active.search.activity() };
        Some((&active.ticket, activity))
    }

    /// Takes every search a little further, and hands those that end to `on_finished`.
    ///
    /// On a GPU, the exact checks that end a search overlap the device's next round. The CPU twins may put
    /// `idle_threads` more of rayon's threads to use.
    pub fn step(&mut self, idle_threads: usize, on_finished: &mut dyn FnMut(Finished<T>)) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        self.step_count += 1;
        self.advance_trials()?;

        let speculation = self.speculation(idle_threads);
        let mut is_host_free = true;
        let over = self.searches.extract_if(.., |active| {
            active.advance(&mut self.runner, speculation, &mut is_host_free);
            active.is_over()
        });
        for ActiveSearch { ticket, search, time_left, .. } in over {
            on_finished(Finished { ticket, result: search.finish(), time_left });
        }
        Ok(())
    }

    /// Advances the runner, and stores each outcome in the place of its trial.
    ///
    /// The runner reuses the key of a trial that has ended, so all outcomes are stored before any new trial is added.
    fn advance_trials(&mut self) -> Result<()> {
        let mut outcomes_by_key: Vec<Option<D::Outcome>> = Vec::new();
        for (Key(key), outcome) in self.runner.advance()? {
            if outcomes_by_key.len() <= key {
                outcomes_by_key.resize_with(key + 1, || None);
            }
            outcomes_by_key[key] = Some(outcome);
        }
        for active in &mut self.searches {
            for trial in &mut active.trials {
                if let Trial::Running(Key(key)) = *trial
                    && let Some(outcome) = outcomes_by_key.get_mut(key).and_then(Option::take)
                {
                    *trial = Trial::Ended(Box::new(outcome));
                }
            }
        }
        Ok(())
    }

    /// Divides the device's free capacity equally among the searches.
    fn speculation(&self, idle_threads: usize) -> Speculation {
        let Some(adapter) = self.device.adapter() else {
            return Speculation::Cpu { idle_threads };
        };
        let total_load = if adapter.hardware {
            HARDWARE_LOAD
        } else {
            (self.admitted_load / SOFTWARE_LOAD_DIVISOR).min(HARDWARE_LOAD)
        };
        Speculation::Gpu { free_load: total_load / self.searches.len() }
    }
}
