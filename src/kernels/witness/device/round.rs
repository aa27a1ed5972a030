//! The dispatches of one round of witness descent, each over all the trials that have work of its kind.
//!
//! A round first takes up the trials that have been waiting, and surveys them. Then come its segments, each of ten
//! steps and a survey. The host cannot see what happens meanwhile, so it gives each trial threads for all that it
//! may need, and the kernels skip what is not due.
//!
//! One dispatch takes all ten steps of the small trials, a workgroup to a pack of them. The steps of a trial that is
//! too large for a workgroup are three dispatches each.

use super::arrays::Arrays;
use super::directory::{Directory, Extent, PACK_THREADS, Packs, SLOT_BITS, TEAM, THREADS};
use crate::Result;
use crate::compute::{Gpu, Kernel, kernel};
use crate::kernels::resident::{Array, Pass};
use crate::kernels::witness::{CLOSING, Counts, DESCENDING, LAZY, Plan, ROUND, STEPS, Start, Status};

static RESTORE: Kernel = kernel!("witness/restore", "witness/tuning", "witness/state", "witness/vertices");
static AIM_LINES: Kernel = kernel!(
    "witness/aim_lines",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/simplex"
);
static STEP_LINES: Kernel = kernel!(
    "witness/step_lines",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/forces",
    "witness/lines"
);
static STEP_CONTACTS: Kernel = kernel!(
    "witness/step_contacts",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/simplex",
    "witness/forces",
    "witness/contacts"
);
static STEP_VERTICES: Kernel = kernel!(
    "witness/step_vertices",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/forces",
    "witness/motion"
);
static STEP_PACKS: Kernel = kernel!(
    "witness/step_packs",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/simplex",
    "witness/forces",
    "witness/lines",
    "witness/contacts",
    "witness/motion"
);
static MEASURE: Kernel =
    kernel!("witness/measure", "witness/tuning", "witness/state", "witness/vertices", "witness/plan");
static SURVEY_LINES: Kernel = kernel!(
    "witness/survey_lines",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/tally"
);
static SURVEY_CONTACTS: Kernel = kernel!(
    "witness/survey_contacts",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/simplex",
    "witness/tally"
);
static STEER: Kernel = kernel!("witness/steer", "witness/tuning", "witness/state", "witness/vertices");
static ANCHOR: Kernel =
    kernel!("witness/anchor", "witness/tuning", "witness/state", "witness/vertices", "witness/plan");

#[cfg(test)]
pub static KERNELS: [&Kernel; 11] = [
    &RESTORE,
    &AIM_LINES,
    &STEP_LINES,
    &STEP_CONTACTS,
    &STEP_VERTICES,
    &STEP_PACKS,
    &MEASURE,
    &SURVEY_LINES,
    &SURVEY_CONTACTS,
    &STEER,
    &ANCHOR,
];

/// Most small tables are solved in their first segment or two, and would idle for the rest of a round. So a round
/// has one segment while such trials are most of its load, and at least this much: then it still fills a GPU.
const SHORT_ROUND_LOAD: usize = 16_384;
/// Once every trial has run this many segments of its phase, the rest are long runs, such as relaxing or polish. If they
/// have less than [`SHORT_ROUND_LOAD`], a round would be over sooner than the host can start the next, so it gets this
/// many segments too.
const LONG_ROUND: u32 = 4 * ROUND;
/// A round is cut into submissions that look at no more than this many pieces, unless one dispatch alone does. That is
/// about as much as a round of a device full of small trials, and far from the two seconds after which a GPU is reset.
pub const MAX_SUBMITTED_WORK: usize = 1 << 25;

/// The directories of a survey and of the steering that follows it.
struct Survey {
    sites: Directory,
    lines: Directory,
    contacts: Directory,
    trials: Directory,
}

impl Survey {
    fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            sites: Directory::new(gpu, TEAM)?,
            lines: Directory::new(gpu, TEAM)?,
            contacts: Directory::new(gpu, TEAM)?,
            trials: Directory::new(gpu, 1)?,
        })
    }

    /// Gives the trial in `slot` threads for `counts` of the items of its plan.
    fn add(&mut self, slot: u32, plan: &Plan, counts: Counts) {
        let [line_size, contact_size] = plan.mean_relation_sizes();
        self.sites.add(slot, counts.sites, counts.pieces as usize);
        self.lines.add(slot, counts.lines, line_size);
        self.contacts.add(slot, counts.contacts, contact_size);
        self.trials.add(slot, 1, counts.pieces as usize);
    }

    fn directories(&mut self) -> [&mut Directory; 4] {
        [&mut self.sites, &mut self.lines, &mut self.contacts, &mut self.trials]
    }
}

/// The directories of one step of the trials that are in no pack.
struct Step {
    lines: Directory,
    contacts: Directory,
    quads: Directory,
}

impl Step {
    fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            lines: Directory::new(gpu, TEAM)?,
            contacts: Directory::new(gpu, TEAM)?,
            quads: Directory::new(gpu, TEAM)?,
        })
    }

    fn add(&mut self, slot: u32, plan: &Plan, awake: Counts) {
        let [line_size, contact_size] = plan.mean_relation_sizes();
        self.lines.add(slot, awake.lines, line_size);
        self.contacts.add(slot, awake.contacts, contact_size);
        self.quads.add(slot, 2 * awake.pieces, 1);
    }

    fn directories(&mut self) -> [&mut Directory; 3] {
        [&mut self.lines, &mut self.contacts, &mut self.quads]
    }
}

/// What the trials of a round say about its length.
#[derive(Default)]
struct Census {
    load: usize,
    /// The load of the trials that are in the first segments of their descent.
    young_load: usize,
    /// Whether any trial is waiting, or is in the first [`LONG_ROUND`] segments of its phase.
    has_recent: bool,
    /// A lazy trial counts on whole rounds. What becomes of any other does not depend on their length.
    has_lazy: bool,
}

impl Census {
    fn add(&mut self, start: &Start, status: Status) {
        let load = start.plan.load();
        self.load += load;
        if status.phase <= DESCENDING && status.segment < ROUND {
            self.young_load += load;
        }
        self.has_recent |= status.waiting != 0 || status.segment < LONG_ROUND;
        self.has_lazy |= start.schedule.has(LAZY);
    }

    fn segments(&self) -> u32 {
        let is_mostly_young = self.young_load >= SHORT_ROUND_LOAD.max(self.load / 2);
        let is_tail = !self.has_recent && self.load < SHORT_ROUND_LOAD;
        match (self.has_lazy, is_mostly_young, is_tail) {
            (false, true, _) => 1,
            (false, _, true) => LONG_ROUND,
            _ => ROUND,
        }
    }
}

/// A dispatch, with the number of pieces that it may look at.
struct WeighedPass<'a> {
    pass: Pass<'a>,
    work: usize,
}

/// The distinct dispatches of a round.
pub struct Passes<'a> {
    resume: [WeighedPass<'a>; 2],
    waiting_survey: [WeighedPass<'a>; 5],
    packed_steps: WeighedPass<'a>,
    step: [WeighedPass<'a>; 3],
    light_survey: [WeighedPass<'a>; 5],
    thorough_survey: [WeighedPass<'a>; 5],
    segments: u32,
}

impl<'a> Passes<'a> {
    /// Returns all the dispatches of the round, with their repetitions.
    fn in_order(&self) -> impl Iterator<Item = &WeighedPass<'a>> {
        let segment = |number: u32| {
            let steps = (0..STEPS).flat_map(|_| &self.step).chain([&self.packed_steps]);
            let survey = if number == self.segments { &self.thorough_survey } else { &self.light_survey };
            steps.chain(survey)
        };
        self.resume.iter().chain(&self.waiting_survey).chain((1..=self.segments).flat_map(segment))
    }

    /// Cuts the round into submissions, of which there is at least one. Each has one dispatch, or at most `max_work`.
    pub fn submissions(&self, max_work: usize) -> Vec<Vec<&Pass<'a>>> {
        let mut submissions = Vec::new();
        let mut passes = Vec::new();
        let mut total_work = 0;
        for WeighedPass { pass, work } in self.in_order().filter(|weighed| weighed.pass.groups > 0) {
            if total_work + work > max_work && !passes.is_empty() {
                submissions.push(std::mem::take(&mut passes));
                total_work = 0;
            }
            passes.push(pass);
            total_work += work;
        }
        submissions.push(passes);
        submissions
    }
}

/// The values of the `override` constants of `state.wgsl`.
type Constants = [(&'static str, u32); 4];

fn constants(dimension: usize, threads: usize) -> Constants {
    [
        ("DIMENSION", dimension as u32),
        ("THREADS", threads as u32),
        ("TEAM", TEAM as u32),
        ("SLOT_BITS", SLOT_BITS),
    ]
}

/// The directories of one round.
pub struct Round {
    constants: Constants,
    pack_constants: Constants,
    /// These two cover the trials that have been waiting, which are restored and surveyed before the steps.
    waiting_pieces: Directory,
    waiting: Survey,
    /// Each trial that may take steps is in one of these two.
    packs: Packs,
    step: Step,
    /// This covers the relations that are awake. Without a lazy trial it is the same as the next, and is not sent.
    light: Survey,
    /// This covers all relations, for the end of the round.
    thorough: Survey,
    census: Census,
}

impl Round {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        Ok(Self {
            constants: constants(dimension, THREADS),
            pack_constants: constants(dimension, PACK_THREADS),
            waiting_pieces: Directory::new(gpu, TEAM)?,
            waiting: Survey::new(gpu)?,
            packs: Packs::new(gpu, dimension)?,
            step: Step::new(gpu)?,
            light: Survey::new(gpu)?,
            thorough: Survey::new(gpu)?,
            census: Census::default(),
        })
    }

    fn directories(&mut self) -> impl Iterator<Item = &mut Directory> {
        let surveys = [&mut self.waiting, &mut self.light, &mut self.thorough];
        let of_surveys = surveys.into_iter().flat_map(Survey::directories);
        of_surveys.chain(self.step.directories()).chain([&mut self.waiting_pieces])
    }

    /// Forgets the trials of the last round.
    pub fn clear(&mut self) {
        for directory in self.directories() {
            directory.clear();
        }
        self.packs.clear();
        self.census = Census::default();
    }

    /// Gives the trial in `slot` its threads.
    pub fn add(&mut self, slot: u32, start: &Start, status: Status) {
        self.census.add(start, status);
        let plan = &start.plan;
        let all = plan.counts;
        let is_lazy = start.schedule.has(LAZY);
        let is_waiting = status.waiting != 0;
        if is_waiting {
            self.waiting_pieces.add(slot, all.pieces, 1);
            self.waiting.add(slot, plan, all);
        }
        // A waiting trial goes on to take steps in the same round, with two exceptions. One that is closing ends
        // at its survey. And how many relations of a lazy one are awake is known only once it has been surveyed.
        let steps_after_waiting = !is_lazy && status.phase != CLOSING;
        if !is_waiting || steps_after_waiting {
            // Any relation may wake within the round, unless the trial is lazy.
            let awake = if is_lazy {
                Counts { lines: status.awake_lines, contacts: status.awake_contacts, ..all }
            } else {
                all
            };
            let is_packed = self.packs.add(slot, plan, awake);
            if !is_packed {
                self.step.add(slot, plan, awake);
            }
            self.light.add(slot, plan, awake);
            self.thorough.add(slot, plan, all);
        }
    }

    /// Uploads the directories.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        if !self.census.has_lazy {
            for directory in self.light.directories() {
                directory.clear();
            }
        }
        for directory in self.directories() {
            directory.send(gpu)?;
        }
        self.packs.send(gpu)
    }

    pub fn passes<'a>(&'a self, arrays: &'a Arrays) -> Passes<'a> {
        let Arrays { plans, sites, kept, motion, forces, tallies, statuses, lines, contacts, awake, .. } =
            arrays;
        // Every kernel binds its directory, the trials and the vertices first.
        let pass_with =
            |kernel: &'static Kernel, constants: &'a Constants, extent: Extent<'a>, others: &[&'a Array]| {
                let Extent { directory, groups, items, work } = extent;
                let mut buffers = vec![directory, &arrays.trials.buffer, &arrays.vertices.buffer];
                buffers.extend(others.iter().map(|array| &array.buffer));
                WeighedPass { pass: Pass { kernel, constants, buffers, groups, items }, work }
            };
        let pass = |kernel: &'static Kernel, directory: &'a Directory, others: &[&'a Array]| {
            pass_with(kernel, &self.constants, directory.extent(), others)
        };
        let survey_passes = |survey: &'a Survey| {
            [
                pass(&MEASURE, &survey.sites, &[plans, sites]),
                pass(&SURVEY_LINES, &survey.lines, &[plans, lines, awake, tallies]),
                pass(&SURVEY_CONTACTS, &survey.contacts, &[plans, contacts, awake, tallies]),
                pass(&STEER, &survey.trials, &[sites, tallies, statuses]),
                pass(&ANCHOR, &survey.sites, &[plans, sites, motion, kept]),
            ]
        };
        Passes {
            resume: [
                pass(&RESTORE, &self.waiting_pieces, &[kept, motion, sites]),
                pass(&AIM_LINES, &self.waiting.lines, &[plans, lines]),
            ],
            waiting_survey: survey_passes(&self.waiting),
            packed_steps: pass_with(
                &STEP_PACKS,
                &self.pack_constants,
                self.packs.extent(),
                &[plans, lines, contacts, awake, motion],
            ),
            step: [
                pass(&STEP_LINES, &self.step.lines, &[plans, lines, awake, forces]),
                pass(&STEP_CONTACTS, &self.step.contacts, &[plans, contacts, awake, forces]),
                pass(&STEP_VERTICES, &self.step.quads, &[motion, forces]),
            ],
            light_survey: survey_passes(if self.census.has_lazy { &self.light } else { &self.thorough }),
            thorough_survey: survey_passes(&self.thorough),
            segments: self.census.segments(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::kernels::witness::Schedule;
    use crate::{Device, Group, Pair};

    #[test]
    fn the_round_of_a_million_relations_is_cut_up_and_every_thread_has_an_entry() {
        const RELATIONS: usize = 1_100_000;
        const PIECES_IN_RELATION: usize = 4;
        let device = Device::for_tests();
        let gpu = device.gpu().unwrap();
        let crossing = Pair::new(Group::from_iter([0, 1]), Group::from_iter([2, 3]));
        let plan = Arc::new(Plan::new(&[1; 4], &[], &vec![crossing; RELATIONS], &[]));
        let start = Start { plan, schedule: Schedule::default(), pieces: Vec::new() };
        let mut round = Round::new(gpu, 2).unwrap();
        round.add(1, &start, Status { phase: DESCENDING, segment: ROUND, ..Status::default() });
        round.send(gpu).unwrap();

        let arrays = Arrays::new(gpu, 2).unwrap();
        let passes = round.passes(&arrays);
        let mut sweeps_in_round = 0;
        for submission in passes.submissions(MAX_SUBMITTED_WORK) {
            let sweeps: Vec<_> = submission.iter().filter(|pass| pass.items >= RELATIONS).collect();
            assert!(sweeps.len() * RELATIONS * PIECES_IN_RELATION <= MAX_SUBMITTED_WORK);
            assert!(sweeps.iter().all(|pass| pass.groups % crate::compute::GROUPS_IN_ROW as usize == 0));
            sweeps_in_round += sweeps.len() as u32;
        }
        // The crossings are stepped and surveyed in each segment.
        assert_eq!(sweeps_in_round, ROUND * (STEPS + 1));
    }
}
