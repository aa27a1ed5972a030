//! What a table implies: a separation implies its sub-pairs, a crossing its extensions.

use super::{Group, Kind, Pair, Table};
use crate::limits;

/// Answers what a table implies about any pair.
pub struct Closure<'a> {
    table: &'a Table,
    index: Index,
}

enum Index {
    /// For each 64 separations, and then each site and side, those that have the site on that side, as bits.
    Sparse(Vec<[u64; 2]>),
    /// A flag byte for every assignment of the sites to (neither, left, right), in base three.
    Dense(Vec<u8>),
}

const APART: u8 = 1;
const CROSS: u8 = 2;

fn code(a: Group, b: Group) -> usize {
    let digits = |group: Group| group.iter().map(|site| 3usize.pow(site as u32)).sum::<usize>();
    digits(a) + 2 * digits(b)
}

impl<'a> Closure<'a> {
    /// Prepares for about `queries` questions.
    pub fn new(table: &'a Table, queries: usize) -> Self {
        let n = table.sites.len();
        let dense =
            n <= limits::FULL_SITES && queries.saturating_mul(table.len()) / 16 > n * 3usize.pow(n as u32);
        Self {
            table,
            index: if dense { Index::Dense(dense_flags(table)) } else { Index::Sparse(sparse_bits(table)) },
        }
    }

    /// Whether a listed separation implies that `pair` is apart.
    pub fn is_apart(&self, pair: &Pair) -> bool {
        match &self.index {
            Index::Dense(flags) => flags[code(pair.a, pair.b)] & APART != 0,
            Index::Sparse(bits) => bits.chunks(self.table.sites.len()).any(|word| holders(word, pair) != 0),
        }
    }

    /// Whether a listed crossing implies that `pair` crosses.
    pub fn is_cross(&self, pair: &Pair) -> bool {
        match &self.index {
            Index::Dense(flags) => flags[code(pair.a, pair.b)] & CROSS != 0,
            Index::Sparse(_) => self.table.cross.iter().any(|crossing| crossing.is_within(pair)),
        }
    }

    /// What the table says of `pair`; `None` where it leaves the pair free.
    pub fn decide(&self, pair: &Pair) -> Option<Kind> {
        if self.is_apart(pair) { Some(Kind::Apart) } else { self.is_cross(pair).then_some(Kind::Cross) }
    }
}

/// The separations that imply `pair`, among the 64 of one word, as bits.
fn holders(word: &[[u64; 2]], pair: &Pair) -> u64 {
    let narrow = |group: Group, side: usize, among: u64| {
        group.iter().try_fold(among, |left, site| Some(left & word[site][side]).filter(|&left| left != 0))
    };
    let way_round =
        |side: usize| narrow(pair.a, side, !0).and_then(|left| narrow(pair.b, 1 - side, left)).unwrap_or(0);
    way_round(0) | way_round(1)
}

fn sparse_bits(table: &Table) -> Vec<[u64; 2]> {
    let sites = table.sites.len();
    let mut bits = vec![[0; 2]; sites * table.apart.len().div_ceil(64)];
    for (k, pair) in table.apart.iter().enumerate() {
        for (side, group) in pair.sides().into_iter().enumerate() {
            group.iter().for_each(|site| bits[k / 64 * sites + site][side] |= 1 << (k % 64));
        }
    }
    bits
}

fn dense_flags(table: &Table) -> Vec<u8> {
    let n = table.sites.len() as u32;
    let mut flags = vec![0; 3usize.pow(n)];
    for (pairs, flag) in [(&table.apart, APART), (&table.cross, CROSS)] {
        for pair in pairs {
            flags[code(pair.a, pair.b)] |= flag;
            flags[code(pair.b, pair.a)] |= flag;
        }
    }
    for stride in (0..n).map(|site| 3usize.pow(site)) {
        for block in flags.chunks_mut(3 * stride) {
            let (absent, present) = block.split_at_mut(stride);
            let (left, right) = present.split_at_mut(stride);
            for ((absent, left), right) in absent.iter_mut().zip(left).zip(right) {
                *absent |= (*left | *right) & APART;
                *left |= *absent & CROSS;
                *right |= *absent & CROSS;
            }
        }
    }
    flags
}

/// The pairs of `pairs` that lie within no other. They must be distinct.
pub fn maximal(pairs: &[Pair], sites: &[String]) -> Vec<Pair> {
    // Only a larger pair can hold another, so with the largest first each looks at a prefix alone.
    let mut all = Table {
        id: None,
        sites: vec![String::new(); sites.len()],
        apart: pairs.to_vec(),
        cross: Vec::new(),
        is_skeleton: false,
    };
    all.apart.sort_by_cached_key(|pair| std::cmp::Reverse(pair.sites().len()));
    let closure = Closure::new(&all, pairs.len());
    let is_held = |pair: &Pair| match &closure.index {
        Index::Dense(_) => pair.extensions(sites.len()).any(|wider| closure.is_apart(&wider)),
        Index::Sparse(bits) => {
            let larger = all.apart.partition_point(|other| other.sites().len() > pair.sites().len());
            let among = |word: usize| !0u64 >> (64 * (word + 1)).saturating_sub(larger);
            (0..larger.div_ceil(64)).any(|word| holders(&bits[word * sites.len()..], pair) & among(word) != 0)
        }
    };
    pairs.iter().filter(|pair| !is_held(pair)).copied().collect()
}

/// The pairs of `pairs` that hold no other. They must be distinct.
pub fn minimal(pairs: &[Pair], sites: &[String]) -> Vec<Pair> {
    // Small pairs are settled by looking up their few sub-pairs; only large ones need the closure.
    const SMALL: usize = 6;
    fn holds_listed(pair: Pair, listed: &Listed) -> bool {
        let is_listed = |smaller: Pair| listed.contains(&smaller) || holds_listed(smaller, listed);
        pair.sites().len() > 2 && pair.removals().any(is_listed)
    }
    type Listed = std::collections::HashSet<Pair, foldhash::fast::RandomState>;
    let mut all = Table {
        id: None,
        sites: vec![String::new(); sites.len()],
        apart: Vec::new(),
        cross: pairs.to_vec(),
        is_skeleton: false,
    };
    all.cross.sort_unstable();
    let most = pairs.iter().map(|pair| pair.sites().len()).max().unwrap_or(0).min(SMALL);
    let listed: Listed = pairs.iter().copied().filter(|pair| pair.sites().len() < most).collect();
    let large = pairs.iter().filter(|pair| pair.sites().len() > SMALL).count();
    let closure = Closure::new(&all, large * sites.len());
    let redundant = |pair: &Pair| match pair.sites().len() {
        ..=SMALL => holds_listed(*pair, &listed),
        _ => pair.removals().any(|smaller| closure.is_cross(&smaller)),
    };
    pairs.iter().filter(|pair| !redundant(pair)).copied().collect()
}
