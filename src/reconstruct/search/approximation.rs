//! What is kept first when not all can be: pairs of sites, then triples, then the relations that imply most.

use std::f32::consts::{SQRT_2, TAU};

use glam::{Vec2, Vec3};
use separoid_core::table::{Closure, site_pairs};

use crate::kernels::witness::{PIECE, Piece, Plan, START_SPREAD};
use crate::{Group, Kind, Pair, Relation, Table};

/// Up to this many sites, the triples are kept before larger relations. Their number grows as the cube.
const TRIPLE_SITES: usize = 16;
/// Cores with less than this between them, in the frame ±1, make specks. Ten in a ring have a little more.
pub const PLUMP_GAP: f32 = 0.16;
/// Much of a skeleton is lost if more than one relation in this many is.
const MUCH_LOST: usize = 3;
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

/// What polish may keep of a goal, of which these relations are broken: the last unless it makes specks, then the
/// one before. `broken` is in the goal's order.
///
/// Where much of the skeleton is lost, the larger relations that happen to hold say little and squeeze the bodies.
/// Then only the pairs are kept, and the triples if all hold.
pub fn choices(skeleton: &Table, goal: &Table, broken: &[Relation]) -> Vec<Table> {
    let kept_among = |most: usize| {
        let kept = |kind: Kind, pairs: &[Pair]| {
            let is_kept = |&pair: &Pair| {
                pair.sites().len() <= most && broken.binary_search(&Relation { kind, pair }).is_err()
            };
            pairs.iter().copied().filter(is_kept).collect()
        };
        Table::trusted(
            goal.sites().to_vec(),
            kept(Kind::Apart, goal.apart()),
            kept(Kind::Cross, goal.cross()),
        )
        .skeleton()
    };
    if broken.iter().filter(|relation| is_listed(skeleton, relation)).count() * MUCH_LOST <= skeleton.len() {
        return vec![kept_among(usize::MAX)];
    }
    let has_triples =
        goal.sites().len() <= TRIPLE_SITES && broken.iter().all(|relation| relation.pair.sites().len() > 3);
    (2..=2 + usize::from(has_triples)).map(kept_among).collect()
}

/// The planar cores moved to a ring, in the order in which they stand round their middle. That is where bodies
/// whose triples are apart have most room.
pub fn ring(plan: &Plan, pieces: &[Piece]) -> Vec<Piece> {
    let centre = |pieces: &[Piece]| {
        pieces.iter().flat_map(Piece::vertices).sum::<Vec3>() / (PIECE * pieces.len()) as f32
    };
    let (middle, n) = (centre(pieces), plan.counts.sites as usize);
    let centres: Vec<Vec3> = (0..n).map(|site| centre(&pieces[plan.pieces_of(site)])).collect();
    let angle = |site: usize| ((centres[site] - middle).truncate().to_angle(), site);
    let moved = |(piece, site): (&Piece, usize)| {
        let rank = (0..n).filter(|&other| angle(other) < angle(site)).count();
        let place = Vec2::from_angle(TAU * rank as f32 / n as f32).extend(0.0) * SQRT_2 * START_SPREAD;
        Piece::new(&piece.vertices().map(|vertex| place + vertex - centres[site]))
    };
    pieces.iter().zip(plan.owners()).map(moved).collect()
}
