//! What a table implies: a separation implies its sub-pairs, and a crossing implies its extensions.
//!
//! There are two indexes, which give the same answers. The dense one works out the answer for every pair in advance,
//! which pays for many questions on few sites. The sparse one scans the listed relations for each question.

use super::Table;
use super::group::Group;
use super::pair::Pair;
use super::relation::Kind;
use crate::limits;

/// The sparse index is taken to scan this many relations in the time of one step of building the dense index.
const RELATIONS_PER_STEP: usize = 16;

/// Answers what a table implies about any pair.
pub struct Closure<'a> {
    index: Index<'a>,
}

enum Index<'a> {
    Dense(DenseIndex),
    Sparse { separations: SeparationIndex, crossings: &'a [Pair] },
}

impl<'a> Closure<'a> {
    /// Builds whichever index is quicker for about `queries` questions.
    pub fn new(table: &'a Table, queries: usize) -> Self {
        Self::of_relations(table.sites.len(), &table.apart, &table.cross, queries)
    }

    /// Does the same as [`Closure::new`], for relations among `sites` sites that are not in a table.
    pub(super) fn of_relations(sites: usize, apart: &[Pair], cross: &'a [Pair], queries: usize) -> Self {
        let index = if DenseIndex::is_quicker(sites, apart.len() + cross.len(), queries) {
            Index::Dense(DenseIndex::new(sites, apart, cross))
        } else {
            Index::Sparse { separations: SeparationIndex::new(sites, apart), crossings: cross }
        };
        Self { index }
    }

    /// Returns whether a listed separation implies that `pair` is apart.
    pub fn is_apart(&self, pair: &Pair) -> bool {
        match &self.index {
            Index::Dense(dense) => dense.is_apart(pair),
            Index::Sparse { separations, .. } => separations.any_holds(pair),
        }
    }

    /// Returns whether a listed crossing implies that `pair` crosses.
    pub fn is_cross(&self, pair: &Pair) -> bool {
        match &self.index {
            Index::Dense(dense) => dense.is_cross(pair),
            Index::Sparse { crossings, .. } => crossings.iter().any(|crossing| crossing.is_within(pair)),
        }
    }

    /// Returns what the table says of `pair`, or `None` where it leaves the pair free.
    pub fn decide(&self, pair: &Pair) -> Option<Kind> {
        if self.is_apart(pair) {
            Some(Kind::Apart)
        } else if self.is_cross(pair) {
            Some(Kind::Cross)
        } else {
            None
        }
    }
}

/// The answer for every ordered pair of disjoint groups.
pub(super) struct DenseIndex {
    /// The flags of each pair, at its [`Self::position`].
    flags: Vec<u8>,
}

impl DenseIndex {
    const APART: u8 = 1;
    const CROSS: u8 = 2;

    /// Returns whether building this index takes less time than `queries` scans of the listed `relations`.
    pub fn is_quicker(sites: usize, relations: usize, queries: usize) -> bool {
        if sites > limits::FULL_SITES {
            return false;
        }
        let building_steps = sites * 3usize.pow(sites as u32);
        let scanning_steps = queries.saturating_mul(relations) / RELATIONS_PER_STEP;
        scanning_steps > building_steps
    }

    /// Marks the listed relations, and spreads the marks one site at a time. This is the fast zeta transform.
    pub fn new(sites: usize, apart: &[Pair], cross: &[Pair]) -> Self {
        let mut flags = vec![0; 3usize.pow(sites as u32)];
        for (pairs, flag) in [(apart, Self::APART), (cross, Self::CROSS)] {
            for pair in pairs {
                flags[Self::position(pair.a, pair.b)] |= flag;
                flags[Self::position(pair.b, pair.a)] |= flag;
            }
        }
        for site in 0..sites {
            // Entries this far from one another differ only in whether the site is absent, on the left or on the right.
            let stride = 3usize.pow(site as u32);
            for block in flags.chunks_mut(3 * stride) {
                let (absent, present) = block.split_at_mut(stride);
                let (left, right) = present.split_at_mut(stride);
                for ((absent, left), right) in absent.iter_mut().zip(left).zip(right) {
                    // Removing the site keeps a separation, and adding it keeps a crossing.
                    *absent |= (*left | *right) & Self::APART;
                    *left |= *absent & Self::CROSS;
                    *right |= *absent & Self::CROSS;
                }
            }
        }
        Self { flags }
    }

    /// Returns the number in base three whose digit for each site is 1 in `left`, 2 in `right`, and otherwise 0.
    fn position(left: Group, right: Group) -> usize {
        let ones = |group: Group| group.iter().map(|site| 3usize.pow(site as u32)).sum::<usize>();
        ones(left) + 2 * ones(right)
    }

    pub fn is_apart(&self, pair: &Pair) -> bool {
        self.flags[Self::position(pair.a, pair.b)] & Self::APART != 0
    }

    fn is_cross(&self, pair: &Pair) -> bool {
        self.flags[Self::position(pair.a, pair.b)] & Self::CROSS != 0
    }
}

/// A list of separations, transposed into bits so that a *block* of 64 is tested at once.
pub(super) struct SeparationIndex {
    sites: usize,
    /// Bit k of `masks[block * sites + site][side]` says whether separation k of the block has the site on that side.
    masks: Vec<[u64; 2]>,
}

impl SeparationIndex {
    pub fn new(sites: usize, separations: &[Pair]) -> Self {
        let mut masks = vec![[0; 2]; sites * separations.len().div_ceil(64)];
        for (position, separation) in separations.iter().enumerate() {
            let block = &mut masks[position / 64 * sites..];
            for (side, group) in separation.sides().into_iter().enumerate() {
                for site in group.iter() {
                    block[site][side] |= 1 << (position % 64);
                }
            }
        }
        Self { sites, masks }
    }

    /// Returns whether `pair` lies within any of the separations.
    fn any_holds(&self, pair: &Pair) -> bool {
        self.masks.chunks(self.sites).any(|block| holders(block, pair) != 0)
    }

    /// Returns whether `pair` lies within any of the first `count` separations.
    pub fn any_of_first_holds(&self, count: usize, pair: &Pair) -> bool {
        (0..count.div_ceil(64)).any(|block| {
            let excess = (64 * (block + 1)).saturating_sub(count);
            holders(&self.masks[block * self.sites..], pair) & (u64::MAX >> excess) != 0
        })
    }
}

/// Returns, as bits, the separations of one block within which `pair` lies.
#[inline]
fn holders(block: &[[u64; 2]], pair: &Pair) -> u64 {
    // These are the candidates that would have the pair's first group on their first side, and on their second.
    let mut straight = u64::MAX;
    let mut swapped = u64::MAX;
    for site in pair.sites().iter() {
        let side = usize::from(pair.b.contains(site));
        straight &= block[site][side];
        swapped &= block[site][1 - side];
        if straight | swapped == 0 {
            break;
        }
    }
    straight | swapped
}
