//! What is kept first when no scene keeps a whole table.
//!
//! A reader takes in whether two bodies meet before anything else. So the relations of two sites come first, then those
//! of three, and then the others by their consequence weight, which counts the relations that each implies.

use std::f32::consts::{SQRT_2, TAU};

use glam::{Vec2, Vec3};
use separoid_core::table::{Closure, site_pairs};

use crate::kernels::witness::{PIECE, Piece, Plan, START_SPREAD};
use crate::{Group, Kind, Pair, Relation, Table};

/// Up to this many sites, all triples are listed and kept before larger relations. Their number grows as the cube.
const MAX_SITES_WITH_TRIPLES: usize = 16;
/// Cores with a smaller gap than this, in the frame ±1, give bodies that are too small to see. Ten bodies in a ring
/// have a little more.
pub const MIN_LEGIBLE_GAP: f32 = 0.16;
/// Bodies that are polished in the manner [`Manner::Small`] have this fraction of their radius.
pub const SMALL_RADIUS_FRACTION: f32 = 0.62;
/// Much of a skeleton is lost if more than one relation in this many is broken.
const MUCH_LOST_RATIO: usize = 3;
/// The binary logarithm of how much more a pair costs than a triple, and a triple than a relation of weight one. It is
/// more than the logarithm of any consequence weight.
const TIER: f32 = 512.0;

/// How bad an approximation is. Less is better, and the fields are compared in their order.
#[derive(PartialEq, PartialOrd)]
pub struct Loss {
    broken_pairs: usize,
    broken_triples: usize,
    /// The sum of the consequence weights of the skeleton's broken relations.
    certificate_distortion: f64,
}

impl Loss {
    /// `broken` lists the broken relations of the skeleton's [`goal`].
    pub fn new(skeleton: &Table, broken: &[Relation]) -> Self {
        let count =
            |sites: usize| broken.iter().filter(|relation| relation.pair.sites().len() == sites).count();
        let certificates = broken.iter().filter(|relation| is_listed(skeleton, relation));
        let weights = certificates.map(|relation| relation.weight(skeleton.sites().len()));
        Self { broken_pairs: count(2), broken_triples: count(3), certificate_distortion: weights.sum() }
    }
}

/// Returns the relations that an approximation tries to keep: the skeleton, and the separations of two and of three
/// sites that it implies. Those must be listed to survive when a larger separation is given up. The skeleton has the
/// smallest crossings already.
pub fn goal(skeleton: &Table) -> Table {
    let sites = skeleton.sites().len();
    let third_sites = if sites <= MAX_SITES_WITH_TRIPLES { Group::all(sites) } else { Group::default() };
    let triples = site_pairs(sites).flat_map(|pair| {
        let two = pair.sites();
        (third_sites - two).iter().map(move |third| Pair::new(two, Group::single(third)))
    });
    let queries = sites * sites * (1 + third_sites.len());
    let closure = Closure::new(skeleton, queries);
    let implied = site_pairs(sites).chain(triples).filter(|pair| closure.is_apart(pair));
    let apart = implied.chain(skeleton.apart().iter().copied()).collect();
    Table::trusted(skeleton.sites().to_vec(), apart, skeleton.cross().to_vec())
}

/// Returns for each relation of a goal the binary logarithm of what giving it up costs.
pub fn costs(goal: &Table) -> Vec<f32> {
    let cost = |relation: Relation| match relation.pair.sites().len() {
        2 => 2.0 * TIER,
        3 => TIER,
        _ => relation.weight(goal.sites().len()).log2() as f32,
    };
    goal.relations().map(cost).collect()
}

/// Returns whether the table lists this very relation, and does not merely imply it.
pub fn is_listed(table: &Table, relation: &Relation) -> bool {
    let pairs = match relation.kind {
        Kind::Apart => table.apart(),
        Kind::Cross => table.cross(),
    };
    pairs.binary_search(&relation.pair).is_ok()
}

/// Returns what the polish of an approximation may try to keep, given the relations of `goal` that it breaks, in the
/// goal's order. Polish tries the last table first, and falls back on the one before if the bodies come out too small.
///
/// Usually polish keeps all that holds. But where much of the skeleton is lost, the larger relations that happen to
/// hold say little and squeeze the bodies. Then it keeps only the pairs, and the triples if all of those hold.
pub fn polish_goals(skeleton: &Table, goal: &Table, broken: &[Relation]) -> Vec<Table> {
    let lost = broken.iter().filter(|relation| is_listed(skeleton, relation)).count();
    if lost * MUCH_LOST_RATIO <= skeleton.len() {
        return vec![unbroken(goal, broken, usize::MAX)];
    }
    let mut goals = vec![unbroken(goal, broken, 2)];
    let keeps_all_triples = goal.sites().len() <= MAX_SITES_WITH_TRIPLES
        && broken.iter().all(|relation| relation.pair.sites().len() > 3);
    if keeps_all_triples {
        goals.push(unbroken(goal, broken, 3));
    }
    goals
}

/// How one polish of an approximation is made.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// It goes on from the best approximation.
    Usual,
    /// It does the same with small bodies, which can keep relations of groups without leaving their places.
    Small,
    /// It starts afresh from the guide.
    FromGuide,
}

/// Extends the `goals` of [`polish_goals`] for an approximation that follows a guide. Each goal with groups is tried
/// with small bodies too, and the pairs alone come last.
pub fn guided_polishes(goals: Vec<Table>, goal: &Table, broken: &[Relation]) -> Vec<(Table, Manner)> {
    let pairs = unbroken(goal, broken, 2);
    let mut polishes = vec![(pairs.clone(), Manner::Usual), (pairs.clone(), Manner::FromGuide)];
    for goal in goals.into_iter().filter(|goal| *goal != pairs) {
        polishes.extend([(goal.clone(), Manner::Small), (goal, Manner::Usual)]);
    }
    polishes
}

/// Returns the skeleton of those relations of `goal` that are not broken and have at most `max_sites` sites.
fn unbroken(goal: &Table, broken: &[Relation], max_sites: usize) -> Table {
    let kept = |kind: Kind, pairs: &[Pair]| {
        let is_kept = |&pair: &Pair| {
            pair.sites().len() <= max_sites && broken.binary_search(&Relation { kind, pair }).is_err()
        };
        pairs.iter().copied().filter(is_kept).collect()
    };
    let apart = kept(Kind::Apart, goal.apart());
    let cross = kept(Kind::Cross, goal.cross());
    Table::trusted(goal.sites().to_vec(), apart, cross).skeleton()
}

/// Moves planar cores to evenly spaced places on a ring, in the order in which they stand round their centre. That is
/// where bodies whose triples are apart have most space.
pub fn ring(plan: &Plan, pieces: &[Piece]) -> Vec<Piece> {
    let centre_of = |pieces: &[Piece]| {
        pieces.iter().flat_map(Piece::vertices).sum::<Vec3>() / (PIECE * pieces.len()) as f32
    };
    let sites = plan.counts.sites as usize;
    let centre = centre_of(pieces);
    let centres: Vec<Vec3> = (0..sites).map(|site| centre_of(&pieces[plan.pieces_of(site)])).collect();
    // Sites at the same angle are ordered by their numbers.
    let order = |site: usize| ((centres[site] - centre).truncate().to_angle(), site);

    let mut moved = Vec::with_capacity(pieces.len());
    for site in 0..sites {
        let rank = (0..sites).filter(|&other| order(other) < order(site)).count();
        // Points on a ring of radius √2 σ have the standard deviation σ along each axis.
        let place = Vec2::from_angle(TAU * rank as f32 / sites as f32).extend(0.0) * SQRT_2 * START_SPREAD;
        for piece in &pieces[plan.pieces_of(site)] {
            moved.push(Piece::new(&piece.vertices().map(|vertex| place + vertex - centres[site])));
        }
    }
    moved
}
