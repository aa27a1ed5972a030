//! A table as the kernels read it: index lists in one array of words, laid out as `plan.wgsl` describes.

use std::ops::Range;

use super::{Counts, PIECE};
use crate::{Group, Pair};

/// Marks a partner that the site has to cross.
pub const MUST_CROSS: u32 = 1 << 16;

#[derive(Debug)]
pub struct Plan {
    pub counts: Counts,
    pub words: Vec<u32>,
}

impl Plan {
    /// Site k gets `pieces[k]` pieces. `costs`, which may be empty, has for each separation and then each
    /// crossing the binary logarithm of what giving it up would cost.
    pub fn new(pieces: &[u32], apart: &[Pair], cross: &[Pair], costs: &[f32]) -> Self {
        let (sites, relations) = (pieces.len(), apart.len() + cross.len());
        let [piece_bounds, partner_bounds] = [3 * relations + 1, 3 * relations + sites + 2];
        let mut words = Vec::with_capacity(partner_bounds + sites * (sites + apart.len()) + 4 * cross.len());
        words.resize(partner_bounds + sites + 1, 0);
        for (word, cost) in words[2 * relations + 1..].iter_mut().zip(costs) {
            *word = cost.to_bits();
        }
        for (site, count) in pieces.iter().enumerate() {
            words[piece_bounds + site + 1] = words[piece_bounds + site] + count;
        }
        words[0] = words.len() as u32;
        for (k, group) in apart.iter().chain(cross).flat_map(Pair::sides).enumerate() {
            for site in group.iter() {
                words.extend(words[piece_bounds + site]..words[piece_bounds + site + 1]);
            }
            words[k + 1] = words.len() as u32;
        }

        let (mut parted, mut crossed) = (vec![Group::default(); sites], vec![Group::default(); sites]);
        let singles = cross.iter().filter(|pair| pair.sites().len() == 2);
        for (others, pairs) in [
            (&mut parted, &mut apart.iter() as &mut dyn Iterator<Item = &Pair>),
            (&mut crossed, &mut { singles }),
        ] {
            for (own, other) in pairs.flat_map(|pair| [(pair.a, pair.b), (pair.b, pair.a)]) {
                own.iter().for_each(|site| others[site] = others[site] | other);
            }
        }
        words[partner_bounds] = words.len() as u32;
        let everyone = Group::all(sites);
        for site in 0..sites {
            let partner =
                |other: usize| other as u32 + if crossed[site].contains(other) { MUST_CROSS } else { 0 };
            words.extend((everyone.without(site) - parted[site]).iter().map(partner));
            words[partner_bounds + site + 1] = words.len() as u32;
        }
        let [sites, lines, contacts] = [sites, apart.len(), cross.len()].map(|count| count as u32);
        Self { counts: Counts { sites, pieces: pieces.iter().sum(), lines, contacts }, words }
    }

    fn relations(&self) -> usize {
        (self.counts.lines + self.counts.contacts) as usize
    }

    #[inline(always)]
    fn bounded(&self, at: usize) -> Range<usize> {
        self.words[at] as usize..self.words[at + 1] as usize
    }

    /// The pieces on either side of a relation. Separations are numbered first.
    #[inline(always)]
    pub fn sides(&self, relation: usize) -> [&[u32]; 2] {
        [&self.words[self.bounded(2 * relation)], &self.words[self.bounded(2 * relation + 1)]]
    }

    pub fn cost(&self, relation: usize) -> f32 {
        f32::from_bits(self.words[2 * self.relations() + 1 + relation])
    }

    #[inline(always)]
    pub fn pieces_of(&self, site: usize) -> Range<usize> {
        self.bounded(3 * self.relations() + 1 + site)
    }

    /// The numbers of a site's vertices, counted through all the cores.
    pub fn vertices_of(&self, site: usize) -> Range<usize> {
        PIECE * self.pieces_of(site).start..PIECE * self.pieces_of(site).end
    }

    /// The site of each piece.
    pub fn owners(&self) -> Vec<usize> {
        (0..self.counts.sites as usize).flat_map(|site| self.pieces_of(site).map(move |_| site)).collect()
    }

    /// The sites that this one may overlap.
    #[inline(always)]
    pub fn partners(&self, site: usize) -> &[u32] {
        &self.words[self.bounded(3 * self.relations() + self.counts.sites as usize + 2 + site)]
    }

    /// About the threads that a trial keeps busy, and a measure of its memory.
    pub fn load(&self) -> usize {
        self.relations() + 2 * self.counts.pieces as usize
    }
}
