//! What is kept first when not all can be: pairs of sites, then triples, then the relations that imply most.

use crate::table::{Closure, site_pairs};
use crate::{Group, Kind, Pair, Relation, Table};

/// Up to this many sites, the triples are kept before larger relations. Their number grows as the cube.
const TRIPLE_SITES: usize = 16;
/// The binary logarithm of how much more a pair counts than a triple, and a triple than the rest. It is more than
/// any consequence weight has.
const TIER: f32 = 512.0;

/// The skeleton, and the separations of two and of three sites that it implies. Small crossings are in it already.
pub fn goal(skeleton: &Table) -> Table {
    let n = skeleton.sites().len();
    let thirds = if n <= TRIPLE_SITES { Group::all(n) } else { Group::default() };
    let triples = site_pairs(n).flat_map(|two| {
        (thirds - two.sites()).iter().map(move |third| Pair::new(two.sites(), Group::single(third)))
    });
    let closure = Closure::new(skeleton, n * n * (1 + thirds.len()));
    let small = site_pairs(n).chain(triples).filter(|pair| closure.is_apart(pair));
    Table::trusted(
        skeleton.sites().to_vec(),
        small.chain(skeleton.apart().iter().copied()).collect(),
        skeleton.cross().to_vec(),
    )
}

/// For each relation of a goal, the binary logarithm of what giving it up costs.
pub fn costs(goal: &Table) -> Vec<f32> {
    let cost = |relation: Relation| match relation.pair.sites().len() {
        sites @ ..=3 => (4 - sites) as f32 * TIER,
        _ => relation.weight(goal.sites().len()).log2() as f32,
    };
    goal.relations().map(cost).collect()
}

/// The broken pairs, the broken triples and the certificate distortion. Less is better, in that order.
pub fn loss(skeleton: &Table, broken: &[Relation]) -> (usize, usize, f64) {
    let among = |sites: usize| broken.iter().filter(|relation| relation.pair.sites().len() == sites).count();
    let certificates = broken.iter().filter(|relation| is_listed(skeleton, relation));
    (among(2), among(3), certificates.map(|relation| relation.weight(skeleton.sites().len())).sum())
}

pub fn is_listed(table: &Table, relation: &Relation) -> bool {
    match relation.kind {
        Kind::Apart => table.apart(),
        Kind::Cross => table.cross(),
    }
    .binary_search(&relation.pair)
    .is_ok()
}

/// The skeleton of what a goal says besides these relations, which are in its order.
pub fn kept(goal: &Table, broken: &[Relation]) -> Table {
    let unbroken = |kind: Kind, pairs: &[Pair]| {
        pairs
            .iter()
            .copied()
            .filter(|&pair| broken.binary_search(&Relation { kind, pair }).is_err())
            .collect()
    };
    Table::trusted(
        goal.sites().to_vec(),
        unbroken(Kind::Apart, goal.apart()),
        unbroken(Kind::Cross, goal.cross()),
    )
    .skeleton()
}
