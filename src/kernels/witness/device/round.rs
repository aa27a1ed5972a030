//! The dispatches of one round, each over all the trials that have work of its kind.

use super::super::{CLOSING, DESCENDING, LAZY, ROUND, STEPS, Start, Status};
use super::Arrays;
use crate::Result;
use crate::compute::{Gpu, Kernel, kernel};
use crate::kernels::resident::{Array, List, Pass};

pub static KERNELS: [Kernel; 10] = [
    kernel!("witness/restore", "witness/tuning", "witness/state", "witness/vertices"),
    kernel!(
        "witness/aim_lines",
        "witness/tuning",
        "witness/state",
        "witness/vertices",
        "witness/plan",
        "witness/simplex"
    ),
    kernel!(
        "witness/step_lines",
        "witness/tuning",
        "witness/state",
        "witness/vertices",
        "witness/plan",
        "witness/forces"
    ),
    kernel!(
        "witness/step_contacts",
        "witness/tuning",
        "witness/state",
        "witness/vertices",
        "witness/plan",
        "witness/simplex",
        "witness/forces"
    ),
    kernel!("witness/step_vertices", "witness/tuning", "witness/state", "witness/vertices"),
    kernel!("witness/measure", "witness/tuning", "witness/state", "witness/vertices", "witness/plan"),
    kernel!(
        "witness/survey_lines",
        "witness/tuning",
        "witness/state",
        "witness/vertices",
        "witness/plan",
        "witness/tally"
    ),
    kernel!(
        "witness/survey_contacts",
        "witness/tuning",
        "witness/state",
        "witness/vertices",
        "witness/plan",
        "witness/simplex",
        "witness/tally"
    ),
    kernel!("witness/steer", "witness/tuning", "witness/state", "witness/vertices"),
    kernel!("witness/anchor", "witness/tuning", "witness/state", "witness/vertices", "witness/plan"),
];

/// Threads in a workgroup.
const THREADS: usize = 64;
/// Threads that share an entry of a directory, and so a trial. A trial of seven sites wastes little of eight.
const TEAM: usize = 8;
/// The low bits of an entry are the slot, and the rest the team's number within the trial.
const SLOT_BITS: u32 = 13;
/// Most small tables are solved in their first segment or two, and would idle for the rest of a round. So a round
/// has one segment while such trials are most of its load, and at least this much: then it still fills a GPU.
const SHORT_ROUND_LOAD: usize = 16_384;

/// Tells each thread of a dispatch which trial and which of its items it owns.
struct Directory {
    list: List,
    team: usize,
}

impl Directory {
    fn new(gpu: &Gpu, team: usize) -> Result<Self> {
        Ok(Self { list: List::new(gpu)?, team })
    }

    fn add(&mut self, slot: u32, items: u32) {
        self.list.words.extend((0..items.div_ceil(self.team as u32)).map(|team| slot | team << SLOT_BITS));
    }

    /// Threads past the end get the empty first slot.
    fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.list.words.resize(self.list.words.len().next_multiple_of(THREADS / self.team), 0);
        self.list.send(gpu)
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
        let directory = || Directory::new(gpu, TEAM);
        Ok(Self {
            sites: directory()?,
            lines: directory()?,
            contacts: directory()?,
            trials: Directory::new(gpu, 1)?,
        })
    }

    fn add(&mut self, slot: u32, sites: u32, [lines, contacts]: [u32; 2]) {
        self.sites.add(slot, sites);
        self.lines.add(slot, lines);
        self.contacts.add(slot, contacts);
        self.trials.add(slot, 1);
    }
}

pub struct Round {
    constants: [(&'static str, u32); 4],
    /// Of the trials that have been waiting, which are restored and surveyed before the steps.
    waiting_pieces: Directory,
    waiting: Survey,
    quads: Directory,
    /// Of the relations that are awake, which the steps use too; and of all, for the end of the round.
    light: Survey,
    thorough: Survey,
    census: Census,
}

/// What decides the length of a round.
#[derive(Default)]
struct Census {
    load: usize,
    /// That of the trials in the first segments of their descent.
    young_load: usize,
    /// A lazy trial counts on whole rounds. What becomes of any other does not depend on their length.
    has_lazy: bool,
}

impl Census {
    fn segments(&self) -> u32 {
        if !self.has_lazy && self.young_load >= SHORT_ROUND_LOAD.max(self.load / 2) { 1 } else { ROUND }
    }
}

/// The distinct dispatches of a round.
pub struct Passes<'a> {
    resume: [Pass<'a>; 2],
    step: [Pass<'a>; 3],
    /// Of the waiting, the light and the thorough.
    surveys: [[Pass<'a>; 5]; 3],
    segments: u32,
}

impl<'a> Passes<'a> {
    pub fn in_order(&self) -> impl Iterator<Item = &Pass<'a>> {
        let segment = |k: u32| {
            (0..STEPS).flat_map(|_| &self.step).chain(&self.surveys[1 + usize::from(k == self.segments)])
        };
        self.resume.iter().chain(&self.surveys[0]).chain((1..=self.segments).flat_map(segment))
    }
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
        let surveys = [&mut self.waiting, &mut self.light, &mut self.thorough].into_iter();
        let surveys =
            surveys.flat_map(|Survey { sites, lines, contacts, trials }| [sites, lines, contacts, trials]);
        surveys.chain([&mut self.waiting_pieces, &mut self.quads])
    }

    pub fn clear(&mut self) {
        self.directories().for_each(|directory| directory.list.words.clear());
        self.census = Census::default();
    }

    pub fn add(&mut self, slot: u32, start: &Start, status: Status) {
        let counts = start.plan.counts;
        let (all, awake) = ([counts.lines, counts.contacts], [status.awake_lines, status.awake_contacts]);
        let is_lazy = start.schedule.has(LAZY);
        let (census, load) = (&mut self.census, start.plan.load());
        census.load += load;
        census.young_load += if status.phase <= DESCENDING && status.segment < ROUND { load } else { 0 };
        census.has_lazy |= is_lazy;
        if status.waiting != 0 {
            self.waiting_pieces.add(slot, counts.pieces);
            self.waiting.add(slot, counts.sites, all);
        }
        // How many relations of a lazy trial are awake is known only once it has been surveyed.
        if status.waiting == 0 || (!is_lazy && status.phase != CLOSING) {
            self.quads.add(slot, 2 * counts.pieces);
            self.light.add(slot, counts.sites, if is_lazy { awake } else { all });
            self.thorough.add(slot, counts.sites, all);
        }
    }

    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.directories().try_for_each(|directory| directory.send(gpu))
    }

    pub fn passes<'a>(&'a self, arrays: &'a Arrays) -> Passes<'a> {
        let [
            restore,
            aim_lines,
            step_lines,
            step_contacts,
            step_vertices,
            measure,
            survey_lines,
            survey_contacts,
            steer,
            anchor,
        ] = &KERNELS;
        let Arrays {
            trials,
            statuses,
            tallies,
            plans,
            sites,
            vertices,
            kept,
            motion,
            forces,
            lines,
            awake_lines,
            contacts,
            awake_contacts,
        } = arrays;
        let pass = |kernel: &'static Kernel, directory: &'a Directory, others: &[&'a Array]| {
            let (first, items) = (
                [&directory.list.buffer, &trials.buffer, &vertices.buffer],
                directory.list.words.len() * directory.team,
            );
            let buffers = first.into_iter().chain(others.iter().map(|array| &array.buffer)).collect();
            Pass { kernel, constants: &self.constants, buffers, groups: items / THREADS, items }
        };
        Passes {
            segments: self.census.segments(),
            resume: [
                pass(restore, &self.waiting_pieces, &[kept, motion, sites]),
                pass(aim_lines, &self.waiting.lines, &[plans, lines]),
            ],
            step: [
                pass(step_lines, &self.light.lines, &[plans, lines, awake_lines, forces]),
                pass(step_contacts, &self.light.contacts, &[plans, contacts, awake_contacts, forces]),
                pass(step_vertices, &self.quads, &[motion, forces]),
            ],
            surveys: [&self.waiting, &self.light, &self.thorough].map(|survey| {
                [
                    pass(measure, &survey.sites, &[plans, sites]),
                    pass(survey_lines, &survey.lines, &[plans, lines, awake_lines, tallies]),
                    pass(survey_contacts, &survey.contacts, &[plans, contacts, awake_contacts, tallies]),
                    pass(steer, &survey.trials, &[sites, tallies, statuses]),
                    pass(anchor, &survey.sites, &[plans, sites, motion, kept]),
                ]
            }),
        }
    }
}
