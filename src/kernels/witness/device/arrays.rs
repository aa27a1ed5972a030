//! The device arrays that the kernels of witness descent bind. `state.wgsl` describes their items.

use crate::Result;
use crate::compute::Gpu;
use crate::kernels::resident::{Array, WORD};
use crate::kernels::witness::state::{Contact, Line, PIECE, Site, Status, Tally, Trial};

/// This is the size of `Motion` in `state.wgsl`, which the host never sees. A piece has two.
pub const MOTION_BYTES: usize = 128;
/// These are the sizes of `Force` in `forces.wgsl` and of `Awake` in `state.wgsl`, which the host never sees either.
pub const FORCE_BYTES: usize = 8;
pub const AWAKE_BYTES: usize = 8;

/// For each field of `Counts`, this has the size of the largest item in the arrays that the field indexes.
pub const LARGEST_ITEM_BYTES: [usize; 4] =
    [size_of::<Site>(), 2 * MOTION_BYTES, size_of::<Line>(), size_of::<Contact>()];

pub struct Arrays {
    // These have an item for each slot.
    pub trials: Array,
    pub statuses: Array,
    pub tallies: Array,
    // This has the words of all plans.
    pub plans: Array,
    pub sites: Array,
    // These have an item for each piece.
    pub vertices: Array,
    pub kept: Array,
    pub motion: Array,
    pub forces: Array,
    pub lines: Array,
    pub contacts: Array,
    // This has an item for each line or for each contact, whichever are more.
    pub awake: Array,
}

impl Arrays {
    pub fn new(gpu: &Gpu, dimension: usize) -> Result<Self> {
        let array = |item_bytes| Array::new(gpu, item_bytes);
        let piece_bytes = size_of::<f32>() * PIECE * dimension;
        Ok(Self {
            trials: array(size_of::<Trial>())?,
            statuses: array(size_of::<Status>())?,
            tallies: array(size_of::<Tally>())?,
            plans: array(WORD)?,
            sites: array(size_of::<Site>())?,
            vertices: array(piece_bytes)?,
            kept: array(piece_bytes)?,
            motion: array(2 * MOTION_BYTES)?,
            forces: array(FORCE_BYTES * PIECE * dimension)?,
            lines: array(size_of::<Line>())?,
            contacts: array(size_of::<Contact>())?,
            awake: array(AWAKE_BYTES)?,
        })
    }

    /// Grows each array to the length that it needs, and uploads the lists of its reads and writes.
    pub fn send(&mut self, gpu: &Gpu, slots: usize, plan_words: usize, ends: [usize; 4]) -> Result<()> {
        let [sites, pieces, lines, contacts] = ends;
        self.trials.send(gpu, slots)?;
        self.statuses.send(gpu, slots)?;
        self.tallies.send(gpu, slots)?;
        self.plans.send(gpu, plan_words)?;
        self.sites.send(gpu, sites)?;
        self.vertices.send(gpu, pieces)?;
        self.kept.send(gpu, pieces)?;
        self.motion.send(gpu, pieces)?;
        self.forces.send(gpu, pieces)?;
        self.lines.send(gpu, lines)?;
        self.contacts.send(gpu, contacts)?;
        self.awake.send(gpu, lines.max(contacts))
    }

    /// Returns the arrays that the host writes or reads through the staging buffers.
    pub fn staged(&self) -> [&Array; 5] {
        [&self.trials, &self.plans, &self.kept, &self.lines, &self.contacts]
    }
}
