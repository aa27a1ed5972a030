//! The smallest relations that a scene gets wrong, among all that a table lists or implies.
//!
//! A wrong relation is either an extension of a broken crossing, which is then a smaller wrong relation, or a part
//! of a broken separation. So the broken relations alone say where to look, and the full table is never enumerated.
//! The tests compare the result with that enumeration.

use rayon::prelude::*;

use super::arcs::Arcs;
use super::reduction::in_plane;
use super::verdict::check;
use super::witness::{Witness, witness_typed};
use crate::table::{Closure, site_pairs};
use crate::{Body, Failure, Group, Kind, Pair, Relation, Result, Scene, Table};

/// The number of crossings of three or more sites that are sought. One settles the size, and the rest are examples.
const MAX_EXAMPLES: usize = 3;
/// This is far more than the rounding error of a dot product in a thousand dimensions, relative to its terms.
const DOT_PRODUCT_ERROR: f64 = 1e-9;

/// Returns the greatest k such that every relation that `table` decides among at most k sites holds in `scene`,
/// whether it is listed or implied. That is 1 when a pair of sites is wrong, and at least 2 when all pairs are right.
/// An exact scene gives `None`.
///
/// ```
/// use separoid_core::{Body, Kind, Scene, Table, exact};
/// let at = |name, x| Body::new(name, vec![[x, 0.0]]);
/// let row = Scene::new(vec![at("a", 0.0), at("b", 1.0), at("c", 2.0), at("d", 3.0)])?;
/// let table = Table::from_names(&["a", "b", "c", "d"], &[(Kind::Apart, &["b"], &["a", "c", "d"])])?;
/// assert_eq!(exact::exact_up_to(&row, &table)?, Some(2)); // b lies between a and c
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// A site of the table has no body in the scene.
pub fn exact_up_to(scene: &Scene, table: &Table) -> Result<Option<usize>> {
    Ok(exact_up_to_given(scene, table, &check(scene, table)?.broken)?)
}

/// Does the same as [`exact_up_to`], for a caller that already knows the table's `broken` relations.
#[doc(hidden)]
pub fn exact_up_to_given(
    scene: &Scene,
    table: &Table,
    broken: &[Relation],
) -> Result<Option<usize>, Failure> {
    let smallest = smallest_wrong(scene, table, broken)?;
    Ok(smallest.first().map(|relation| relation.pair.size() - 1))
}

/// Returns wrong relations of the fewest sites: all of them where they have two sites, and otherwise at least one.
#[doc(hidden)]
pub fn smallest_wrong(scene: &Scene, table: &Table, broken: &[Relation]) -> Result<Vec<Relation>, Failure> {
    if broken.is_empty() {
        return Ok(Vec::new());
    }
    let broken_of_kind = |kind: Kind| -> Vec<Pair> {
        broken.iter().filter(|relation| relation.kind == kind).map(|relation| relation.pair).collect()
    };
    let crossings = broken_of_kind(Kind::Cross);
    let separations = Table::trusted(table.sites().to_vec(), broken_of_kind(Kind::Apart), Vec::new());

    // A part of a separation matters only if it is no larger than the smallest broken crossing.
    let max_size = crossings.iter().map(Pair::size).min().unwrap_or(usize::MAX);
    let parts = smallest_crossing_parts(&scene.ordered_as(table.sites())?, &separations, max_size)?;
    let min_size = parts.first().map_or(max_size, Pair::size);

    let mut wrong: Vec<Relation> =
        parts.into_iter().map(|pair| Relation { kind: Kind::Apart, pair }).collect();
    for pair in crossings {
        if pair.size() == min_size {
            wrong.push(Relation { kind: Kind::Cross, pair });
        }
    }
    Ok(wrong)
}

/// Returns the smallest parts of `separations` that cross in the scene, unless they have more than `max_size` sites.
fn smallest_crossing_parts(
    scene: &Scene,
    separations: &Table,
    max_size: usize,
) -> Result<Vec<Pair>, Failure> {
    if separations.apart().is_empty() {
        return Ok(Vec::new());
    }
    let expected_queries = separations.sites().len().pow(3);
    let claimed = Closure::new(separations, expected_queries);
    // By Kirchberger's theorem, no minimal crossing has more sites than this. A line counts as the plane.
    let kirchberger_size = scene.dimension().max(2) + 2;
    let mut parts = match in_plane(scene) {
        Some(bodies) => crossing_pairs_or_triples(&Arcs::new(&bodies), &claimed, max_size),
        None => crossing_parts_by_growing(scene, &claimed, max_size.min(kirchberger_size - 1))?,
    };
    if parts.is_empty() && max_size >= kirchberger_size {
        // All smaller sizes are ruled out, so any minimal crossing within a broken separation is a smallest one.
        for &separation in separations.apart().iter().take(MAX_EXAMPLES) {
            if let Some(crossing) = minimal_crossing_within(scene, separation)? {
                parts.push(crossing);
            }
        }
        parts.sort_unstable();
        parts.dedup();
    }
    Ok(parts)
}

/// Returns all pairs of sites that are `claimed` to be apart and cross, or failing those a few such triples.
fn crossing_pairs_or_triples(arcs: &Arcs, claimed: &Closure, max_size: usize) -> Vec<Pair> {
    let is_wrong = |pair: &Pair| !arcs.is_apart(pair) && claimed.is_apart(pair);
    let pairs: Vec<Pair> = site_pairs(arcs.sites()).filter(is_wrong).collect();
    if !pairs.is_empty() || max_size < 3 {
        return pairs;
    }
    let mut triples = Vec::new();
    for two in site_pairs(arcs.sites()).map(|pair| pair.sites()) {
        for third in (Group::all(arcs.sites()) - two).iter() {
            let triple = Pair::new(Group::single(third), two);
            if is_wrong(&triple) {
                triples.push(triple);
                if triples.len() == MAX_EXAMPLES {
                    return triples;
                }
            }
        }
    }
    triples
}

/// Searches breadth first, adding a site at a time, for pairs that are `claimed` to be apart and cross.
///
/// A crossing that holds a pair has a body on the wrong side of that pair's separating plane, so only such bodies
/// are added.
fn crossing_parts_by_growing(
    scene: &Scene,
    claimed: &Closure,
    max_size: usize,
) -> Result<Vec<Pair>, Failure> {
    let mut level: Vec<Pair> = site_pairs(scene.bodies().len()).collect();
    for _size in 2..=max_size {
        level.retain(|pair| claimed.is_apart(pair));
        let witnesses: Vec<Witness> =
            level.par_iter().map(|pair| witness_typed(scene, pair)).collect::<Result<_, _>>()?;

        let mut crossings = Vec::new();
        for (pair, witness) in level.iter().zip(&witnesses) {
            if witness.kind() == Kind::Cross {
                crossings.push(*pair);
            }
        }
        if !crossings.is_empty() {
            return Ok(crossings);
        }

        let mut next_level = Vec::new();
        for (pair, plane) in level.iter().zip(&witnesses) {
            for site in (Group::all(scene.bodies().len()) - pair.sites()).iter() {
                let body = &scene.bodies()[site];
                if !is_surely_on_side(body, plane, -1.0) {
                    next_level.push(Pair::new(pair.a.with(site), pair.b));
                }
                if !is_surely_on_side(body, plane, 1.0) {
                    next_level.push(Pair::new(pair.a, pair.b.with(site)));
                }
            }
        }
        next_level.sort_unstable();
        next_level.dedup();
        level = next_level;
    }
    Ok(Vec::new())
}

/// Returns whether floating point proves that a body lies below a plane (`sign` is −1) or above it (`sign` is 1).
/// A doubtful case gives `false`, which only costs a linear program.
fn is_surely_on_side(body: &Body, plane: &Witness, sign: f64) -> bool {
    // Where the witness has an exact normal, its floats are not the plane that separates.
    let Witness::Apart { normal, offset, exact_normal: None, .. } = plane else { return false };
    body.vertices().all(|vertex| {
        let terms = vertex.iter().zip(normal).map(|(x, n)| x * n).chain([-offset]);
        let height: f64 = terms.clone().sum();
        let magnitude: f64 = terms.map(f64::abs).sum();
        sign * height > DOT_PRODUCT_ERROR * magnitude + f64::MIN_POSITIVE
    })
}

/// Returns a part of `pair` that crosses and can spare no site, or `None` if the pair is apart.
fn minimal_crossing_within(scene: &Scene, mut pair: Pair) -> Result<Option<Pair>, Failure> {
    let crosses = |pair: &Pair| witness_typed(scene, pair).map(|witness| witness.kind() == Kind::Cross);
    if !crosses(&pair)? {
        return Ok(None);
    }
    for site in pair.sites().iter() {
        let smaller = pair.without(site);
        if smaller.is_proper() && crosses(&smaller)? {
            pair = smaller;
        }
    }
    Ok(Some(pair))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::exact::skeleton;
    use crate::random::{Rng, RngExt, seeded};

    /// Makes five points on a small lattice. With `has_segment`, the last is a segment instead.
    fn lattice_scene(rng: &mut Rng, dimension: usize, has_segment: bool) -> Scene {
        let mut bodies = Vec::new();
        for site in 0..5 {
            let vertices = if has_segment && site == 4 { 2 } else { 1 };
            let coordinates = (0..dimension * vertices).map(|_| f64::from(rng.random_range(0..12))).collect();
            bodies.push(Body::in_dimension(format!("s{site}"), dimension, coordinates));
        }
        Scene::new(bodies).unwrap()
    }

    #[test]
    fn it_agrees_with_the_full_table() {
        let mut answers = BTreeSet::new();
        for seed in 0..90 {
            // The table is a random part of another scene's skeleton.
            let mut rng = seeded(seed, 0);
            let has_segment = seed % 5 < 2;
            let drawn = lattice_scene(&mut rng, 1 + seed as usize % 3, has_segment);
            let source = skeleton(&lattice_scene(&mut rng, 2 + seed as usize % 4, has_segment)).unwrap();
            let apart = source.apart().iter().copied().filter(|_| rng.random_bool(0.5)).collect();
            let cross = source.cross().iter().copied().filter(|_| rng.random_bool(0.3)).collect();
            let table = Table::trusted(source.sites().to_vec(), apart, cross);

            let all_wrong = check(&drawn, &table.full().unwrap()).unwrap().broken;
            let expected = all_wrong.iter().map(|relation| relation.pair.size() - 1).min();
            assert_eq!(exact_up_to(&drawn, &table).unwrap(), expected, "seed {seed}");

            let broken = check(&drawn, &table).unwrap().broken;
            let smallest = smallest_wrong(&drawn, &table, &broken).unwrap();
            assert!(smallest.iter().all(|relation| all_wrong.contains(relation)));
            let count_pairs =
                |list: &[Relation]| list.iter().filter(|relation| relation.pair.size() == 2).count();
            assert_eq!(count_pairs(&smallest), count_pairs(&all_wrong));
            answers.insert(expected);
        }
        assert_eq!(Vec::from_iter(answers), [None, Some(1), Some(2), Some(3), Some(4)]);
    }
}
