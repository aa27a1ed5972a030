//! Looks for a crossing that contradicts Kirchberger's theorem, because all its sub-pairs of d + 2 sites are apart.

use crate::table::{Closure, Group, Kind, Pair, Relation, Table};

/// A question to the closure is counted as this many steps, and one more for each [`SEPARATIONS_PER_STEP`].
const STEPS_PER_QUERY: usize = 50;
const SEPARATIONS_PER_STEP: usize = 16;

/// Finds a smallest listed crossing of more than `size` sites whose sub-pairs of that size are all apart. It gives
/// up after `max_steps`.
pub fn find_crossing(table: &Table, size: usize, max_steps: usize) -> Option<Pair> {
    let mut candidates: Vec<&Pair> = table.cross.iter().filter(|pair| pair.size() > size).collect();
    if candidates.is_empty() {
        return None;
    }
    candidates.sort_by_cached_key(|pair| pair.size());
    let closure = Closure::new(table, candidates.len());
    let mut queries_left = max_steps / (table.apart.len() / SEPARATIONS_PER_STEP + STEPS_PER_QUERY);
    'candidates: for &crossing in candidates {
        for part in sub_pairs(crossing, size) {
            if queries_left == 0 {
                return None;
            }
            queries_left -= 1;
            // A sub-pair with an empty side cannot cross.
            if part.is_proper() && !closure.is_apart(&part) {
                continue 'candidates;
            }
        }
        return Some(crossing);
    }
    None
}

/// Lists the relations of the proof: the crossing, and then parts of listed separations that between them hold all
/// its sub-pairs of `size` sites.
pub fn proof(table: &Table, crossing: Pair, size: usize) -> Vec<Relation> {
    let mut relations = vec![Relation { kind: Kind::Cross, pair: crossing }];
    for part in sub_pairs(crossing, size).filter(Pair::is_proper) {
        let is_covered = relations[1..].iter().any(|relation| part.is_within(&relation.pair));
        if is_covered {
            continue;
        }
        // Line the separation's sides up with the crossing's, and keep only what the two have in common.
        let separation = table.apart.iter().find(|pair| part.is_within(pair)).unwrap_or(&part);
        let [mut first, mut second] = separation.sides();
        if !(part.sites() & crossing.a).is_subset(first) {
            std::mem::swap(&mut first, &mut second);
        }
        relations
            .push(Relation { kind: Kind::Apart, pair: Pair::new(first & crossing.a, second & crossing.b) });
    }
    relations
}

/// Iterates over the sub-pairs of `pair` that have `size` sites, which must be at most its own number. A side of a
/// sub-pair may be empty.
fn sub_pairs(pair: Pair, size: usize) -> impl Iterator<Item = Pair> {
    let members: Vec<usize> = pair.sites().iter().collect();
    let mut positions: Vec<usize> = (0..size).collect();
    let mut has_next = true;
    std::iter::from_fn(move || {
        if !has_next {
            return None;
        }
        let sites: Group = positions.iter().map(|&position| members[position]).collect();
        has_next = advance_combination(&mut positions, members.len());
        Some(pair.restricted_to(sites))
    })
}

/// Moves increasing `positions` below `count` to the next combination in lexicographic order. It returns `false` if
/// they were the last.
fn advance_combination(positions: &mut [usize], count: usize) -> bool {
    let size = positions.len();
    let Some(last_movable) = (0..size).rfind(|&k| positions[k] < count - size + k) else { return false };
    positions[last_movable] += 1;
    for k in last_movable + 1..size {
        positions[k] = positions[k - 1] + 1;
    }
    true
}
