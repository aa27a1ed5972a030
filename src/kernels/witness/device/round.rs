//! The dispatches of one round of witness descent, each over all the trials that have work of its kind.
//!
//! A round first takes up the trials that have been waiting, and surveys them. Then come its segments, each of ten
//! steps and a survey. The host cannot see what happens meanwhile, so it gives each trial threads for all that it
//! may need, and the kernels skip what is not due.

use super::arrays::Arrays;
use crate::Result;
use crate::compute::{Gpu, Kernel, kernel};
use crate::kernels::resident::{Array, List, Pass};
use crate::kernels::witness::{CLOSING, Counts, DESCENDING, LAZY, ROUND, STEPS, Start, Status};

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
    "witness/forces"
);
static STEP_CONTACTS: Kernel = kernel!(
    "witness/step_contacts",
    "witness/tuning",
    "witness/state",
    "witness/vertices",
    "witness/plan",
    "witness/simplex",
    "witness/forces"
);
static STEP_VERTICES: Kernel =
    kernel!("witness/step_vertices", "witness/tuning", "witness/state", "witness/vertices");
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
pub static KERNELS: [&Kernel; 10] = [
    &RESTORE,
    &AIM_LINES,
    &STEP_LINES,
    &STEP_CONTACTS,
    &STEP_VERTICES,
    &MEASURE,
    &SURVEY_LINES,
    &SURVEY_CONTACTS,
    &STEER,
    &ANCHOR,
];

/// A workgroup has this many threads.
const THREADS: usize = 64;
/// This many threads share an entry of a directory, and so a trial. A trial of seven sites wastes little of eight.
const TEAM: usize = 8;
/// This many low bits of an entry are the slot, and the rest are the team's number within the trial.
const SLOT_BITS: u32 = 13;
/// Most small tables are solved in their first segment or two, and would idle for the rest of a round. So a round
/// has one segment while such trials are most of its load, and at least this much: then it still fills a GPU.
const SHORT_ROUND_LOAD: usize = 16_384;

/// Tells each thread of a dispatch which trial and which of its items it owns.
struct Directory {
    list: List,
    /// The number of threads that each entry serves.
    team: usize,
}

impl Directory {
    fn new(gpu: &Gpu, team: usize) -> Result<Self> {
        Ok(Self { list: List::new(gpu)?, team })
    }

    /// Gives the trial in `slot` enough teams for `items` items.
    fn add(&mut self, slot: u32, items: u32) {
        let teams = items.div_ceil(self.team as u32);
        self.list.words.extend((0..teams).map(|team| slot | (team << SLOT_BITS)));
    }

    /// Uploads the directory. It is padded to whole workgroups with entries for the empty slot 0.
    fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.list.words.resize(self.list.words.len().next_multiple_of(THREADS / self.team), 0);
        self.list.send(gpu)
    }

    fn threads(&self) -> usize {
        self.list.words.len() * self.team
    }
}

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

    fn add(&mut self, slot: u32, counts: Counts) {
        self.sites.add(slot, counts.sites);
        self.lines.add(slot, counts.lines);
        self.contacts.add(slot, counts.contacts);
        self.trials.add(slot, 1);
    }

    fn directories(&mut self) -> [&mut Directory; 4] {
        [&mut self.sites, &mut self.lines, &mut self.contacts, &mut self.trials]
    }
}

/// What the trials of a round say about its length.
#[derive(Default)]
struct Census {
    load: usize,
    /// The load of the trials that are in the first segments of their descent.
    young_load: usize,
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
        self.has_lazy |= start.schedule.has(LAZY);
    }

    fn segments(&self) -> u32 {
        let is_mostly_young = self.young_load >= SHORT_ROUND_LOAD.max(self.load / 2);
        if is_mostly_young && !self.has_lazy { 1 } else { ROUND }
    }
}

/// The distinct dispatches of a round.
pub struct Passes<'a> {
    resume: [Pass<'a>; 2],
    waiting_survey: [Pass<'a>; 5],
    step: [Pass<'a>; 3],
    light_survey: [Pass<'a>; 5],
    thorough_survey: [Pass<'a>; 5],
    segments: u32,
}

impl<'a> Passes<'a> {
    /// Returns all the dispatches of the round, with their repetitions.
    pub fn in_order(&self) -> impl Iterator<Item = &Pass<'a>> {
        let segment = |number: u32| {
            let survey = if number == self.segments { &self.thorough_survey } else { &self.light_survey };
            (0..STEPS).flat_map(|_| &self.step).chain(survey)
        };
        self.resume.iter().chain(&self.waiting_survey).chain((1..=self.segments).flat_map(segment))
    }
}

/// The directories of one round.
pub struct Round {
    constants: [(&'static str, u32); 4],
    /// These two cover the trials that have been waiting, which are restored and surveyed before the steps.
    waiting_pieces: Directory,
    waiting: Survey,
    /// This covers the vertices of the trials that may take steps.
    quads: Directory,
    /// This covers the relations that are awake. The steps use it too.
    light: Survey,
    /// This covers all relations, for the end of the round.
    thorough: Survey,
    census: Census,
}

impl Round {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        Ok(Self {
            constants: [
                ("DIMENSION", dimension as u32),
                ("THREADS", THREADS as u32),
                ("TEAM", TEAM as u32),
                ("SLOT_BITS", SLOT_BITS),
            ],
            waiting_pieces: Directory::new(gpu, TEAM)?,
            waiting: Survey::new(gpu)?,
            quads: Directory::new(gpu, TEAM)?,
            light: Survey::new(gpu)?,
            thorough: Survey::new(gpu)?,
            census: Census::default(),
        })
    }

    fn directories(&mut self) -> impl Iterator<Item = &mut Directory> {
        let surveys = [&mut self.waiting, &mut self.light, &mut self.thorough];
        surveys.into_iter().flat_map(Survey::directories).chain([&mut self.waiting_pieces, &mut self.quads])
    }

    /// Forgets the trials of the last round.
    pub fn clear(&mut self) {
        for directory in self.directories() {
            directory.list.words.clear();
        }
        self.census = Census::default();
    }

    /// Gives the trial in `slot` its threads.
    pub fn add(&mut self, slot: u32, start: &Start, status: Status) {
        self.census.add(start, status);
        let all = start.plan.counts;
        let is_lazy = start.schedule.has(LAZY);
        let is_waiting = status.waiting != 0;
        if is_waiting {
            self.waiting_pieces.add(slot, all.pieces);
            self.waiting.add(slot, all);
        }
        // A waiting trial goes on to take steps in the same round, with two exceptions. One that is closing ends
        // at its survey. And how many relations of a lazy one are awake is known only once it has been surveyed.
        let steps_after_waiting = !is_lazy && status.phase != CLOSING;
        if !is_waiting || steps_after_waiting {
            let awake = Counts { lines: status.awake_lines, contacts: status.awake_contacts, ..all };
            self.quads.add(slot, 2 * all.pieces);
            self.light.add(slot, if is_lazy { awake } else { all });
            self.thorough.add(slot, all);
        }
    }

    /// Uploads the directories.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        for directory in self.directories() {
            directory.send(gpu)?;
        }
        Ok(())
    }

    pub fn passes<'a>(&'a self, arrays: &'a Arrays) -> Passes<'a> {
        let Arrays { plans, sites, kept, motion, forces, tallies, statuses, .. } = arrays;
        let Arrays { lines, awake_lines, contacts, awake_contacts, .. } = arrays;
        // Every kernel binds its directory, the trials and the vertices first.
        let pass = |kernel: &'static Kernel, directory: &'a Directory, others: &[&'a Array]| {
            let mut buffers = vec![&directory.list.buffer, &arrays.trials.buffer, &arrays.vertices.buffer];
            buffers.extend(others.iter().map(|array| &array.buffer));
            let threads = directory.threads();
            Pass { kernel, constants: &self.constants, buffers, groups: threads / THREADS, items: threads }
        };
        let survey_passes = |survey: &'a Survey| {
            [
                pass(&MEASURE, &survey.sites, &[plans, sites]),
                pass(&SURVEY_LINES, &survey.lines, &[plans, lines, awake_lines, tallies]),
                pass(&SURVEY_CONTACTS, &survey.contacts, &[plans, contacts, awake_contacts, tallies]),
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
            step: [
                pass(&STEP_LINES, &self.light.lines, &[plans, lines, awake_lines, forces]),
                pass(&STEP_CONTACTS, &self.light.contacts, &[plans, contacts, awake_contacts, forces]),
                pass(&STEP_VERTICES, &self.quads, &[motion, forces]),
            ],
            light_survey: survey_passes(&self.light),
            thorough_survey: survey_passes(&self.thorough),
            segments: self.census.segments(),
        }
    }
}
