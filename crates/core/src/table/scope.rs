//! How much a table says, and so how much an exact scene of it certifies.

use serde::{Deserialize, Serialize};

use super::{Group, Table};

/// What a table speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// How many pairs of single sites it decides.
    pub pairs: usize,
    /// Whether it lists a relation among more than two sites.
    pub groups: bool,
}

impl Scope {
    pub fn of(table: &Table) -> Self {
        let mut partners = vec![Group::default(); table.sites.len()];
        for pair in table.apart.iter().chain(table.cross.iter().filter(|pair| pair.sites().len() == 2)) {
            for (own, other) in [(pair.a, pair.b), (pair.b, pair.a)] {
                own.iter().for_each(|site| partners[site] = partners[site] | other);
            }
        }
        Self {
            pairs: partners.iter().map(|group| group.len()).sum::<usize>() / 2,
            groups: table.relations().any(|relation| relation.pair.sites().len() > 2),
        }
    }
}
