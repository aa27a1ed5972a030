//! The smallest relations that a scene gets wrong, among all that a table decides.
//!
//! A wrong relation is an extension of a broken crossing, which is then a smaller one, or a part of a broken
//! separation. So the broken relations alone say where to look.

use rayon::prelude::*;

use super::arcs::Arcs;
use super::reduction::in_plane;
use super::{Witness, check, witness};
use crate::table::{Closure, site_pairs};
use crate::{Group, Kind, Pair, Relation, Result, Scene, Table};

/// How many crossings of three or more sites are sought. One settles the size, and the rest are examples.
const EXAMPLES: usize = 3;
/// Far more than the rounding of a dot product in a thousand dimensions, as a share of its terms.
const ROUNDING: f64 = 1e-9;

/// The greatest k such that every relation that `table` decides among at most k sites holds in `scene`,
/// whether it is listed or implied: 2 when all pairs are right, 1 when a pair is wrong. `None` for an exact scene.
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
/// A site has no body.
pub fn exact_up_to(scene: &Scene, table: &Table) -> Result<Option<usize>> {
    exact_up_to_given(scene, table, &check(scene, table)?.broken)
}

/// As [`exact_up_to`], where the table's broken relations are known.
#[doc(hidden)]
pub fn exact_up_to_given(scene: &Scene, table: &Table, broken: &[Relation]) -> Result<Option<usize>> {
    Ok(smallest_wrong(scene, table, broken)?.first().map(|relation| size(&relation.pair) - 1))
}

/// Wrong relations of the fewest sites: all of them where they are pairs, and otherwise at least one.
#[doc(hidden)]
pub fn smallest_wrong(scene: &Scene, table: &Table, broken: &[Relation]) -> Result<Vec<Relation>> {
    if broken.is_empty() {
        return Ok(Vec::new());
    }
    let pairs = |kind: Kind| broken.iter().filter(move |r| r.kind == kind).map(|relation| relation.pair);
    let most = pairs(Kind::Cross).map(|pair| size(&pair)).min().unwrap_or(usize::MAX);
    let separations = Table::trusted(table.sites().to_vec(), pairs(Kind::Apart).collect(), Vec::new());
    let parts = crossing_parts(&scene.ordered_as(table.sites())?, &separations, most)?;
    let least = parts.first().map_or(most, size);
    let crossings = pairs(Kind::Cross).filter(|pair| size(pair) == least);
    let parts = parts.into_iter().map(|pair| Relation { kind: Kind::Apart, pair });
    Ok(parts.chain(crossings.map(|pair| Relation { kind: Kind::Cross, pair })).collect())
}

fn size(pair: &Pair) -> usize {
    pair.sites().len()
}

/// The smallest parts of `separations` that cross in the scene, unless they have more than `most` sites.
fn crossing_parts(scene: &Scene, separations: &Table, most: usize) -> Result<Vec<Pair>> {
    if separations.apart().is_empty() {
        return Ok(Vec::new());
    }
    let closure = Closure::new(separations, separations.sites().len().pow(3));
    // By Kirchberger's theorem no minimal crossing has more sites.
    let bound = scene.dimension().max(2) + 2;
    let mut found = match in_plane(scene) {
        Some(bodies) => pairs_or_triples(&Arcs::new(&bodies), &closure, most),
        None => by_growing(scene, &closure, most.min(bound - 1))?,
    };
    if found.is_empty() && most >= bound {
        for separation in separations.apart().iter().take(EXAMPLES) {
            found.extend(minimal_crossing(scene, *separation)?);
        }
        found.sort_unstable();
        found.dedup();
    }
    Ok(found)
}

fn pairs_or_triples(arcs: &Arcs, closure: &Closure, most: usize) -> Vec<Pair> {
    let is_wrong = |pair: &Pair| !arcs.is_apart(pair) && closure.is_apart(pair);
    let pairs: Vec<_> = site_pairs(arcs.sites()).filter(is_wrong).collect();
    if !pairs.is_empty() || most < 3 {
        return pairs;
    }
    let against = |two: Group| {
        (Group::all(arcs.sites()) - two).iter().map(move |site| Pair::new(Group::single(site), two))
    };
    site_pairs(arcs.sites()).flat_map(|pair| against(pair.sites())).filter(is_wrong).take(EXAMPLES).collect()
}

/// Grows pairs by a site at a time. A crossing that holds a pair has a body on the wrong side of that pair's
/// separating plane, so only such bodies are added.
fn by_growing(scene: &Scene, closure: &Closure, most: usize) -> Result<Vec<Pair>> {
    let mut level: Vec<Pair> = site_pairs(scene.bodies().len()).collect();
    for _ in 2..=most {
        level.retain(|pair| closure.is_apart(pair));
        let witnesses: Vec<_> = level.par_iter().map(|pair| witness(scene, pair)).collect::<Result<_>>()?;
        let proved = || level.iter().zip(&witnesses);
        let crossings: Vec<_> = proved().filter(|(_, w)| w.kind() == Kind::Cross).map(|(p, _)| *p).collect();
        if !crossings.is_empty() {
            return Ok(crossings);
        }
        level = proved().flat_map(|(pair, plane)| grown(scene, *pair, plane)).collect();
        level.sort_unstable();
        level.dedup();
    }
    Ok(Vec::new())
}

/// The extensions of `pair` by one site that `plane` does not surely separate.
fn grown(scene: &Scene, pair: Pair, plane: &Witness) -> Vec<Pair> {
    let is_beyond = |site: usize, sign: f64| match plane {
        Witness::Apart { normal, offset, exact_normal: None, .. } => {
            scene.bodies()[site].vertices().all(|vertex| {
                let terms = || vertex.iter().zip(normal).map(|(x, n)| x * n).chain([-offset]);
                sign * terms().sum::<f64>()
                    > ROUNDING * terms().map(f64::abs).sum::<f64>() + f64::MIN_POSITIVE
            })
        }
        _ => false,
    };
    let others = (Group::all(scene.bodies().len()) - pair.sites()).iter();
    let first = others.clone().filter(|&k| !is_beyond(k, -1.0)).map(|k| Pair::new(pair.a.with(k), pair.b));
    first.chain(others.filter(|&k| !is_beyond(k, 1.0)).map(|k| Pair::new(pair.a, pair.b.with(k)))).collect()
}

/// A part of `pair` that crosses and can spare no site, if `pair` crosses.
fn minimal_crossing(scene: &Scene, mut pair: Pair) -> Result<Option<Pair>> {
    let crosses = |pair: &Pair| witness(scene, pair).map(|witness| witness.kind() == Kind::Cross);
    if !crosses(&pair)? {
        return Ok(None);
    }
    for site in pair.sites().iter() {
        let [a, b] = pair.sides().map(|side| side.without(site));
        if !a.is_empty() && !b.is_empty() && crosses(&Pair::new(a, b))? {
            pair = Pair::new(a, b);
        }
    }
    Ok(Some(pair))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Body;
    use crate::exact::skeleton;
    use crate::random::{RngExt, seeded};

    #[test]
    fn it_agrees_with_the_full_table() {
        let mut seen = std::collections::BTreeSet::new();
        for seed in 0..90 {
            let (mut rng, dimension) = (seeded(seed, 0), 1 + seed as usize % 3);
            let mut scene = |dimension: usize| {
                let body = |k: usize| {
                    let count = dimension * if seed % 5 < 2 { 1 + k / 4 } else { 1 };
                    let coordinates = (0..count).map(|_| f64::from(rng.random_range(0..12))).collect();
                    Body::in_dimension(format!("s{k}"), dimension, coordinates)
                };
                Scene::new((0..5).map(body).collect()).unwrap()
            };
            let (drawn, source) = (scene(dimension), skeleton(&scene(2 + seed as usize % 4)).unwrap());
            let apart = source.apart().iter().copied().filter(|_| rng.random_bool(0.5)).collect();
            let cross = source.cross().iter().copied().filter(|_| rng.random_bool(0.3)).collect();
            let table = Table::trusted(source.sites().to_vec(), apart, cross);
            let wrong = check(&drawn, &table.full().unwrap()).unwrap().broken;
            let expected = wrong.iter().map(|relation| size(&relation.pair) - 1).min();
            assert_eq!(exact_up_to(&drawn, &table).unwrap(), expected, "seed {seed}");
            let smallest = smallest_wrong(&drawn, &table, &check(&drawn, &table).unwrap().broken).unwrap();
            assert!(smallest.iter().all(|relation| wrong.contains(relation)));
            let pairs = |list: &[Relation]| list.iter().filter(|r| size(&r.pair) == 2).count();
            assert_eq!(pairs(&smallest), pairs(&wrong));
            seen.insert(expected);
        }
        assert_eq!(Vec::from_iter(seen), [None, Some(1), Some(2), Some(3), Some(4)]);
    }
}
