//! The skeleton of a planar scene in polynomial time.

use super::arcs::{Arc, Arcs};
use crate::table::{Group, Pair, check_relation_count};
use crate::{Failure, Result};

/// Turns a direction round the circle. When the cone of a maximal separation opens, so does the arc of
/// some pair (i, j) in it, and the separation is then (all before j, all after i).
pub fn maximal_separations(arcs: &Arcs) -> Vec<Pair> {
    let (n, cells) = (arcs.sites(), arcs.cells());
    let (mut before, mut after) = (vec![Group::default(); n], vec![Group::default(); n]);
    let mut events = Vec::new();
    for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let Arc { start, length } = arcs.before(i, j);
        if length > 0 {
            events.extend([(start, true, i, j), ((start + length) % cells, false, i, j)]);
            if start + length >= cells {
                (before[j], after[i]) = (before[j].with(i), after[i].with(j));
            }
        }
    }
    events.sort_unstable();
    let mut cuts = Vec::new();
    for at_wall in events.chunk_by(|a, b| a.0 == b.0) {
        for &(_, opens, i, j) in at_wall {
            let change = if opens { Group::with } else { Group::without };
            (before[j], after[i]) = (change(before[j], i), change(after[i], j));
        }
        let opened = at_wall.iter().filter(|&&(_, opens, i, j)| opens && i < j);
        let candidates = opened.map(|&(_, _, i, j)| (before[j], after[i]));
        cuts.extend(
            candidates.filter(|(a, b)| a.iter().all(|k| b.is_subset(after[k]))).map(|(a, b)| Pair::new(a, b)),
        );
    }
    cuts.sort_unstable();
    cuts.dedup();
    cuts.retain(|pair| is_maximal(arcs, pair));
    cuts
}

fn is_maximal(arcs: &Arcs, pair: &Pair) -> bool {
    let cone = arcs.cone(pair.a, pair.b);
    let stays_open = |more: &mut dyn Iterator<Item = Arc>| {
        let mut cone = cone;
        more.map(|arc| {
            cone = arcs.meet(cone, arc);
            cone
        })
        .all(|cone| !cone.is_empty())
    };
    !(Group::all(arcs.sites()) - pair.sites()).iter().any(|k| {
        stays_open(&mut pair.b.iter().map(|j| arcs.before(k, j)))
            || stays_open(&mut pair.a.iter().map(|i| arcs.before(i, k)))
    })
}

/// By Kirchberger's theorem a minimal crossing in the plane has two, three or four sites.
pub fn minimal_crossings(arcs: &Arcs) -> Result<Vec<Pair>, Failure> {
    let n = arcs.sites();
    let mut found = Vec::new();
    let pair = |a: &[usize], b: &[usize]| Pair::new(a.iter().copied().collect(), b.iter().copied().collect());
    let disjoint = |x: Arc, y: Arc| arcs.meet(x, y).is_empty();
    for a in 0..n {
        let from_a = |k: usize| arcs.before(a, k);
        found.extend((a + 1..n).filter(|&b| from_a(b).is_empty()).map(|b| pair(&[a], &[b])));
        let clear: Vec<usize> = (0..n).filter(|&b| !from_a(b).is_empty()).collect();
        for (k, &b) in clear.iter().enumerate() {
            for (l, &c) in clear.iter().enumerate().skip(k + 1) {
                let both = arcs.meet(from_a(b), from_a(c));
                if both.is_empty() {
                    found.push(pair(&[a], &[b, c]));
                    continue;
                }
                for &d in clear[l + 1..].iter().filter(|&&d| disjoint(both, from_a(d))) {
                    if !disjoint(from_a(b), from_a(d)) && !disjoint(from_a(c), from_a(d)) {
                        found.push(pair(&[a], &[b, c, d]));
                    }
                }
                // Two against two is listed once, from its lowest site.
                for d in (a + 1..n).filter(|_| a < b) {
                    let (to_b, to_c) = (arcs.before(d, b), arcs.before(d, c));
                    let theirs = arcs.meet(to_b, to_c);
                    if !theirs.is_empty()
                        && disjoint(both, theirs)
                        && !disjoint(from_a(b), to_b)
                        && !disjoint(from_a(c), to_c)
                    {
                        found.push(pair(&[a, d], &[b, c]));
                    }
                }
            }
            check_relation_count(found.len(), n)?;
        }
    }
    Ok(found)
}
