//! Runs many searches on one device, a step at a time.
//!
//! A [`Search`] is the way from one goal to its scene. It proposes *trials*, each of which is one descent from one
//! start, and reviews their outcomes. The [`Solver`] keeps the device busy with the trials of all its searches. Where
//! the device has capacity to spare, it runs a search's later trials speculatively, before the earlier ones have ended.
//!
//! A start that costs the host much is *deferred*: it keeps its place in the order, and is prepared only when the trials
//! before it have failed, or are likely to. A GPU runs the trials after it meanwhile.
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

/// At most this many trials of one search are under way at once.
const MAX_CONCURRENT_TRIALS: usize = 256;
/// At most this many are started only because a GPU is idle, since each costs the host its start.
const MAX_FREE_TRIALS: usize = 64;
/// A laptop's GPU runs about this many threads at once. Until the load reaches that, further trials cost no time.
const HARDWARE_LOAD: usize = 65_536;
/// A software driver pays for every trial, so its speculative load is only the load admitted so far divided by this.
/// That shortens the end of a long batch at little cost.
const SOFTWARE_LOAD_DIVISOR: usize = 24;
/// A GPU's driver compiles the shaders during these first steps, so their time is not charged to any search.
const WARM_UP_STEPS: usize = 3;
/// While a GPU has capacity to spare, it is the host that is waited for. A step then has up to this many slices of the
/// host's preparation, and not one, so that few rounds run nearly empty meanwhile.
const MAX_SLICES_WITH_SPARE_GPU: usize = 16;
/// A trial that succeeds mostly does so early. Once it has run for this many rounds of a GPU without a solution, the host
/// prepares the start after it, and does not wait for the failure.
const ROUNDS_BEFORE_PREPARING: usize = 4;

/// The next trial of a search.
pub enum Proposal<D: Descent = WitnessDescent> {
    Ready(D::Start),
    /// The start needs work on the host, such as annealing, and will come from [`Search::prepare`].
    Deferred,
}

/// The way from one goal to its scene.
pub trait Search<D: Descent = WitnessDescent>: Send {
    /// Returns the next trial, or `None` if the search is over or must first see an outcome.
    fn propose(&mut self) -> Option<Proposal<D>>;

    /// Does a few milliseconds of the host's work for the oldest deferred trial, and returns its start once it is ready.
    fn prepare(&mut self) -> Option<D::Start> {
        None
    }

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
    /// The trial's start has yet to be prepared.
    Deferred,
    /// The runner has the trial under `key`, and has advanced it in `steps` steps.
    Running { key: Key, steps: usize },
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
            Trial::Running { key, .. } => Some(*key),
            Trial::Deferred | Trial::Ended(_) => None,
        })
    }

    fn is_out_of_time(&self) -> bool {
        self.time_left == Some(Duration::ZERO)
    }

    fn first_deferred(&self) -> Option<usize> {
        self.trials.iter().position(|trial| matches!(trial, Trial::Deferred))
    }

    /// Returns the load by which the search is charged for a step. Preparing on the host counts as one trial.
    fn charged_load(&self) -> f64 {
        let trials = self.running_keys().count() + usize::from(self.has_prepared);
        (self.trial_load * trials) as f64
    }

    /// Hands a trial to the runner.
    fn run(&mut self, runner: &mut Runner<D>, start: D::Start) -> Trial<D> {
        self.trial_load = D::load(&start);
        Trial::Running { key: runner.add(start), steps: 0 }
    }

    /// Takes the search's next trial, and returns whether it had one.
    fn launch(&mut self, runner: &mut Runner<D>) -> bool {
        let trial = match self.search.propose() {
            Some(Proposal::Ready(start)) => self.run(runner, start),
            Some(Proposal::Deferred) => Trial::Deferred,
            None => return false,
        };
        self.trials.push_back(trial);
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

    /// Returns how many trials are worth paying for at once. Each failure makes another likelier. With one more trial
    /// for each failure, at most about half of all trials run in vain.
    fn worthwhile_trials(&self) -> usize {
        1 + self.reviewed_count
    }

    /// Returns how many trials of this search should be under way.
    fn concurrency(&self, runner: &Runner<D>, speculation: Speculation) -> usize {
        let trials = match speculation {
            Speculation::Gpu { free_load } => {
                let free = (free_load / self.trial_load).min(MAX_FREE_TRIALS);
                let capacity = self.trials.len() + runner.spare_capacity() / self.trial_load;
                self.worthwhile_trials().max(free).min(capacity)
            }
            Speculation::Cpu { idle_threads } => self.worthwhile_trials().min(1 + idle_threads),
        };
        trials.clamp(1, MAX_CONCURRENT_TRIALS)
    }

    /// Pauses the trials behind one that has found a layout, since they are probably useless, until it has been
    /// reviewed. Returns whether there is such a trial.
    fn hold_behind_solution(&self, runner: &mut Runner<D>) -> bool {
        let mut has_solution = false;
        for trial in &self.trials {
            let status = match trial {
                Trial::Deferred => continue,
                Trial::Running { key, .. } => {
                    runner.hold(*key, has_solution);
                    runner.status(*key)
                }
                Trial::Ended(outcome) => D::last_status(outcome),
            };
            if status.is_solved() && self.search.takes_first_solution() {
                has_solution = true;
            }
        }
        has_solution
    }

    /// Says whether the host should work for the deferred trial at `position`, because no earlier trial is likely to
    /// make it useless. The twins would have to wait for that work, so for them all earlier trials must have failed.
    fn is_worth_preparing(&self, position: usize, runner: &Runner<D>, speculation: Speculation) -> bool {
        let is_failure = |trial: &Trial<D>| match trial {
            Trial::Deferred => false,
            Trial::Running { key, steps } => {
                *steps > ROUNDS_BEFORE_PREPARING && !runner.status(*key).is_solved()
            }
            Trial::Ended(outcome) => !D::last_status(outcome).is_solved(),
        };
        match speculation {
            Speculation::Gpu { .. } => {
                position < self.worthwhile_trials() && self.trials.range(..position).all(is_failure)
            }
            Speculation::Cpu { .. } => position == 0,
        }
    }

    /// Prepares the oldest deferred trial, if that is worth it, for as many of `slices_left` as it needs.
    fn prepare(&mut self, runner: &mut Runner<D>, speculation: Speculation, slices_left: &mut usize) {
        let Some(position) = self.first_deferred() else { return };
        if !self.is_worth_preparing(position, runner, speculation) {
            return;
        }
        while *slices_left > 0 {
            *slices_left -= 1;
            self.has_prepared = true;
            if let Some(start) = self.search.prepare() {
                self.trials[position] = self.run(runner, start);
                return;
            }
        }
    }

    /// Keeps as many trials under way as the device has a use for, and at least one if the search has any to propose.
    fn refill(&mut self, runner: &mut Runner<D>, speculation: Speculation) {
        let concurrency = self.concurrency(runner, speculation);
        while self.trials.len() < concurrency {
            // Twins that ran a later trial would hold up the preparation of an earlier one.
            let is_blocked =
                matches!(speculation, Speculation::Cpu { .. }) && self.first_deferred().is_some();
            if is_blocked || !self.launch(runner) {
                break;
            }
        }
    }

    /// Does the search's part of a step, after the runner has advanced its trials.
    ///
    /// All searches together may prepare on the host for `slices_left` slices, so that a step stays short however many
    /// wait to do so.
    fn advance(&mut self, runner: &mut Runner<D>, speculation: Speculation, slices_left: &mut usize) {
        self.has_prepared = false;
        if self.is_out_of_time() {
            self.trials.retain(|trial| !matches!(trial, Trial::Deferred));
            self.review_outcomes(runner);
            for key in self.running_keys() {
                runner.stop(key);
            }
            return;
        }
        self.review_outcomes(runner);
        let has_solution = self.hold_behind_solution(runner);
        if !has_solution {
            self.refill(runner, speculation);
        }
        self.prepare(runner, speculation, slices_left);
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
        let mut slices_left = if self.runner.spare_capacity() > 0 { MAX_SLICES_WITH_SPARE_GPU } else { 1 };
        let over = self.searches.extract_if(.., |active| {
            active.advance(&mut self.runner, speculation, &mut slices_left);
            active.trials.is_empty()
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
                let Trial::Running { key: Key(key), steps } = trial else { continue };
                *steps += 1;
                if let Some(outcome) = outcomes_by_key.get_mut(*key).and_then(Option::take) {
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

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use glam::Vec3;
    use separoid_core::sync::lock;

    use super::*;
    use crate::kernels::witness::{Outcome, PIECE, Piece, Plan, Schedule, Start};
    use crate::{Error, Pair};

    const TRIALS: u32 = 40;
    const DEFERRED: u32 = 20;

    #[derive(Clone, Copy, Debug, PartialEq)]
    enum Event {
        Proposed(u32),
        Prepared,
        Reviewed(u32),
    }

    /// A search whose trials all fail, and one of which takes `slices` to prepare. It records what happens to it.
    struct Doomed {
        proposed: u32,
        slices: usize,
        events: Arc<Mutex<Vec<Event>>>,
    }

    /// Makes a trial that contradicts itself. Its outcome tells its number by how many sites it has.
    fn doomed_start(number: u32) -> Start {
        let sites = number as usize + 2;
        let pair = [Pair::of_sites(0, 1)];
        let schedule = Schedule {
            // Later trials are often shorter, so they end out of order.
            segments: Schedule::segments(40 * (3 - number % 3)),
            margins: [0.1; 2],
            learning_rates: [0.01; 2],
            start_radius: 0.1,
            radius: 0.1,
            overshoot: 1.1,
            ..Schedule::default()
        };
        let point = |site: usize| Piece::new(&[Vec3::X * site as f32 / sites as f32; PIECE]);
        let plan = Arc::new(Plan::new(&vec![1; sites], &pair, &pair, &[]));
        Start { plan, schedule, pieces: (0..sites).map(point).collect() }
    }

    impl Search for Doomed {
        fn propose(&mut self) -> Option<Proposal> {
            let number = self.proposed;
            if number == TRIALS {
                return None;
            }
            self.proposed += 1;
            lock(&self.events).push(Event::Proposed(number));
            Some(if number == DEFERRED { Proposal::Deferred } else { Proposal::Ready(doomed_start(number)) })
        }

        fn prepare(&mut self) -> Option<Start> {
            self.slices -= 1;
            if self.slices > 0 {
                return None;
            }
            lock(&self.events).push(Event::Prepared);
            Some(doomed_start(DEFERRED))
        }

        fn review(&mut self, outcome: Outcome) -> bool {
            lock(&self.events).push(Event::Reviewed(outcome.pieces.len() as u32 - 2));
            false
        }

        fn takes_first_solution(&self) -> bool {
            true
        }

        fn activity(&self) -> String {
            String::new()
        }

        fn finish(self: Box<Self>) -> Result<Reconstruction> {
            Err(Error::input("there is no scene"))
        }
    }

    /// Runs a doomed search to its end, or cancels it after `max_steps`, and returns what happened.
    fn events_of(device: &Device, slices: usize, max_steps: usize) -> Vec<Event> {
        let events = Arc::default();
        let mut solver = Solver::new(device, WitnessDescent { dimension: 2 });
        solver.admit((), Box::new(Doomed { proposed: 0, slices, events: Arc::clone(&events) }), None);
        while !solver.is_empty() {
            if solver.step_count == max_steps {
                solver.cancel();
            }
            assert!(solver.step_count <= max_steps + 3);
            let idle_threads = 3;
            solver.step(idle_threads, &mut |_| {}).unwrap();
        }
        lock(&events).clone()
    }

    #[test]
    fn only_a_gpu_runs_past_a_deferred_trial_and_outcomes_keep_their_order() {
        for (device, runs_past) in [(Device::cpu(), false), (Device::for_tests(), true)] {
            let events = events_of(&device, 100, 1000);
            let reviews = events.iter().copied().filter(|event| matches!(event, Event::Reviewed(_)));
            assert!(reviews.eq((0..TRIALS).map(Event::Reviewed)), "{events:?}");
            let time_of = |wanted: Event| events.iter().position(|&event| event == wanted).unwrap();
            assert_eq!(time_of(Event::Proposed(DEFERRED + 1)) < time_of(Event::Prepared), runs_past);
            assert_eq!(time_of(Event::Proposed(TRIALS - 1)) < time_of(Event::Prepared), runs_past);
        }
    }

    #[test]
    fn a_search_that_is_cancelled_does_not_wait_for_its_deferred_trial() {
        for device in [Device::cpu(), Device::for_tests()] {
            let events = events_of(&device, usize::MAX, 100);
            assert!(events.contains(&Event::Reviewed(DEFERRED - 1)), "{events:?}");
            assert!(!events.contains(&Event::Prepared));
        }
    }
}
