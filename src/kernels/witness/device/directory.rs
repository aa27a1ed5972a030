//! The directories that tell each thread of a dispatch which trial and which of its items it owns.
//!
//! `state.wgsl` reads a [`Directory`], and `step_packs.wgsl` reads [`Packs`].

use crate::Result;
use crate::compute::{Buffer, GROUPS_IN_ROW, Gpu};
use crate::kernels::resident::List;
use crate::kernels::witness::{Counts, PACK_PIECES, PACK_VECTORS, Plan, STEPS};

/// A workgroup has this many threads, unless it steps a pack.
pub const THREADS: usize = 64;
/// A workgroup that steps a pack has this many threads, which is one for each quad that it can hold.
pub const PACK_THREADS: usize = 2 * PACK_PIECES as usize;
/// This many threads share an entry of a directory, and so a trial. A trial of seven sites wastes little of eight.
pub const TEAM: usize = 8;
/// This many low bits of an entry are the slot.
pub const SLOT_BITS: u32 = 13;
/// A thread of a pack takes at most this many lines, and this many contacts, in each step. With more, a trial is
/// better spread over many workgroups. Even if every relation had every piece, its loops would turn under 30,000 times.
const MAX_LINES_PER_THREAD: usize = 3;
const MAX_CONTACTS_PER_THREAD: usize = 16;
/// Trials share a pack only while a thread takes at most this many contacts. Beyond that the threads are well used
/// already, and a second workgroup keeps more of the device busy.
const MAX_SHARED_CONTACTS_PER_THREAD: usize = 4;

/// The size of a dispatch.
#[derive(Clone, Copy)]
pub struct Extent<'a> {
    pub directory: &'a Buffer,
    pub groups: usize,
    /// The number of items that it has threads for.
    pub items: usize,
    /// The number of pieces that it may look at, which is a measure of its time.
    pub work: usize,
}

/// Gives each item a thread of its own.
pub struct Directory {
    list: List,
    /// The number of threads that each entry serves.
    team: usize,
    work: usize,
}

impl Directory {
    pub fn new(gpu: &Gpu, team: usize) -> Result<Self> {
        Ok(Self { list: List::new(gpu)?, team, work: 0 })
    }

    pub fn clear(&mut self) {
        self.list.words.clear();
        self.work = 0;
    }

    /// Gives the trial in `slot` enough teams for `items` items, each of which looks at about `item_size` pieces.
    pub fn add(&mut self, slot: u32, items: u32, item_size: usize) {
        let teams = items.div_ceil(self.team as u32);
        self.list.words.extend((0..teams).map(|team| slot | (team << SLOT_BITS)));
        self.work += items as usize * item_size;
    }

    /// Uploads the directory. It is padded with entries for the empty slot 0, to whole workgroups, and to whole rows
    /// of them if its dispatch will be folded.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        let group_entries = THREADS / self.team;
        let row_entries = group_entries * GROUPS_IN_ROW as usize;
        let entries = self.list.words.len();
        let multiple = if entries > row_entries { row_entries } else { group_entries };
        self.list.words.resize(entries.next_multiple_of(multiple), 0);
        self.list.send(gpu)
    }

    pub fn extent(&self) -> Extent<'_> {
        let items = self.list.words.len() * self.team;
        Extent { directory: &self.list.buffer, groups: items / THREADS, items, work: self.work }
    }
}

/// A pack has this many lists: of its quads, its lines and its contacts.
const LISTS: usize = 3;
/// Each list of a pack has at most this many teams: if the pack has one trial, and if it has several.
const MAX_TEAMS: [usize; LISTS] = max_teams(MAX_CONTACTS_PER_THREAD);
const MAX_SHARED_TEAMS: [usize; LISTS] = max_teams(MAX_SHARED_CONTACTS_PER_THREAD);

const fn max_teams(contacts_per_thread: usize) -> [usize; LISTS] {
    let teams = PACK_THREADS / TEAM;
    [teams, MAX_LINES_PER_THREAD * teams, contacts_per_thread * teams]
}

/// Divides small trials into *packs*, each of which one workgroup steps. No trial can tell which others share its pack.
pub struct Packs {
    /// The number of pieces that a workgroup's memory holds.
    capacity: u32,
    /// The entries of the pack that is being filled, and the number of its pieces.
    open: [Vec<u32>; LISTS],
    open_pieces: u32,
    /// The entries of all full packs, and where in them each list ends.
    entries: Vec<u32>,
    ends: Vec<u32>,
    list: List,
    work: usize,
}

impl Packs {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        Ok(Self {
            capacity: PACK_PIECES.min(PACK_VECTORS / (2 * dimension as u32)),
            open: Default::default(),
            open_pieces: 0,
            entries: Vec::new(),
            ends: Vec::new(),
            list: List::new(gpu)?,
            work: 0,
        })
    }

    pub fn clear(&mut self) {
        self.close();
        self.entries.clear();
        self.ends.clear();
        self.work = 0;
    }

    /// Adds the trial in `slot`, of whose relations at most `awake` take steps. If it would not fit even a pack of its
    /// own, this returns false. That depends on the trial alone, and so its arithmetic does too.
    pub fn add(&mut self, slot: u32, plan: &Plan, awake: Counts) -> bool {
        let teams =
            [2 * awake.pieces, awake.lines, awake.contacts].map(|items| (items as usize).div_ceil(TEAM));
        if awake.pieces > self.capacity || (0..LISTS).any(|list| teams[list] > MAX_TEAMS[list]) {
            return false;
        }
        let has_memory = self.open_pieces + awake.pieces <= self.capacity;
        let has_threads =
            (0..LISTS).all(|list| self.open[list].len() + teams[list] <= MAX_SHARED_TEAMS[list]);
        if !has_memory || !has_threads {
            self.close();
        }
        for (entries, teams) in self.open.iter_mut().zip(teams) {
            let places = (0..teams as u32).map(|team| team * PACK_PIECES + self.open_pieces);
            entries.extend(places.map(|place| slot | (place << SLOT_BITS)));
        }
        self.open_pieces += awake.pieces;

        let [line_size, contact_size] = plan.mean_relation_sizes();
        let step_work =
            awake.pieces as usize + awake.lines as usize * line_size + awake.contacts as usize * contact_size;
        self.work += STEPS as usize * step_work;
        true
    }

    /// Ends the pack that is being filled, if it has any trial.
    fn close(&mut self) {
        if self.open_pieces == 0 {
            return;
        }
        for entries in &mut self.open {
            self.entries.append(entries);
            self.ends.push(self.entries.len() as u32);
        }
        self.open_pieces = 0;
    }

    /// Uploads the bounds of all lists, and after them their entries.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        self.close();
        let first_entry = self.ends.len() as u32 + 1;
        self.list.words.clear();
        self.list.words.push(first_entry);
        self.list.words.extend(self.ends.iter().map(|end| first_entry + end));
        self.list.words.extend_from_slice(&self.entries);
        self.list.send(gpu)
    }

    pub fn extent(&self) -> Extent<'_> {
        let items = STEPS as usize * self.entries.len() * TEAM;
        Extent { directory: &self.list.buffer, groups: self.ends.len() / LISTS, items, work: self.work }
    }
}
