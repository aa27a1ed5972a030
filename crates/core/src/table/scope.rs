//! How much a table says, and so how much an exact scene of it certifies.

use serde::{Deserialize, Serialize};

use super::{Group, Kind, Table};

/// A summary of what a table decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// The number of pairs of single sites that the table decides.
    pub pairs: usize,
    /// Whether the table lists a relation among more than two sites.
    pub groups: bool,
    /// Whether the relations are those of the convex hulls of the input's regions or points. The hulls of two
    /// regions may meet though the regions do not.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hulls: bool,
}

impl Scope {
    /// Summarises `table`.
    pub fn of(table: &Table) -> Self {
        // A separation decides each site of one side against each of the other. A crossing decides a pair of sites
        // only if it has no more than those two.
        let mut decided_against = vec![Group::default(); table.sites.len()];
        for relation in table.relations() {
            let pair = relation.pair;
            if relation.kind == Kind::Cross && pair.size() != 2 {
                continue;
            }
            for (side, opposite) in [(pair.a, pair.b), (pair.b, pair.a)] {
                for site in side.iter() {
                    decided_against[site] = decided_against[site] | opposite;
                }
            }
        }
        let ordered_pairs: usize = decided_against.iter().map(|group| group.len()).sum();
        Self {
            pairs: ordered_pairs / 2,
            groups: table.relations().any(|relation| relation.pair.size() > 2),
            hulls: table.is_of_hulls,
        }
    }
}
