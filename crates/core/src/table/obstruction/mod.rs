//! Short proofs that no planar scene, or no solid one, has a table.
//!
//! A proof applies Radon's theorem or Kirchberger's to a few sites, and lists the relations that it uses, so a reader
//! can check it by hand. Both searches use only what the table implies, so they are sound on partial tables. Neither
//! is complete: a table without an obstruction may still have no scene.

mod kirchberger;
mod radon;
#[cfg(test)]
mod tests;

use super::{Group, Relation, Table};

/// A search gives up after this many steps, of a few nanoseconds each, so that the largest tables stay quick.
const MAX_STEPS: usize = 300_000_000;

/// The theorem on which an [`Obstruction`] rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Theorem {
    /// Any d + 2 points in d dimensions can be split into two groups that cross.
    Radon,
    /// Two groups that cross in d dimensions hold at most d + 2 sites that already do.
    Kirchberger,
}

/// A few sites, and relations among them that no scene of some dimension can keep together.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Obstruction {
    pub theorem: Theorem,
    /// The dimension that is ruled out, which is 2 or 3.
    pub dimension: usize,
    pub sites: Group,
    /// The relations, each of which the table implies. Under Kirchberger's theorem the crossing comes first.
    pub relations: Vec<Relation>,
}

/// Looks for a proof that no scene of `dimension`, which is 2 or 3, has `table`.
#[doc(hidden)]
pub fn obstruction(table: &Table, dimension: usize) -> Option<Obstruction> {
    // Both theorems speak of d + 2 sites.
    let size = dimension + 2;
    if let Some(crossing) = kirchberger::find_crossing(table, size, MAX_STEPS) {
        let relations = kirchberger::proof(table, crossing, size);
        return Some(Obstruction {
            theorem: Theorem::Kirchberger,
            dimension,
            sites: crossing.sites(),
            relations,
        });
    }
    let sites = radon::find_sites(table, size, MAX_STEPS)?;
    Some(Obstruction { theorem: Theorem::Radon, dimension, sites, relations: radon::proof(sites) })
}

impl Obstruction {
    /// Writes the proof in plain words.
    pub fn explain(&self, table: &Table) -> String {
        let list = |group: Group| table.names(group).collect::<Vec<_>>().join(", ");
        let is_planar = self.dimension == 2;
        let space = if is_planar { "the plane" } else { "space" };
        let size = if is_planar { "four" } else { "five" };
        match self.theorem {
            Theorem::Radon => {
                let splits = if is_planar { "seven" } else { "fifteen" };
                format!(
                    "all {splits} ways to split {} into two groups are apart, but among any {size} bodies in {space} \
                     some split crosses (Radon's theorem)",
                    list(self.sites)
                )
            }
            Theorem::Kirchberger => {
                let [a, b] = self.relations[0].pair.sides().map(list);
                format!(
                    "{{{a}}} crosses {{{b}}} while any {size} of these {} sites are apart, but in {space} two \
                     groups cross only if at most {size} of their sites already do (Kirchberger's theorem)",
                    self.sites.len()
                )
            }
        }
    }
}
