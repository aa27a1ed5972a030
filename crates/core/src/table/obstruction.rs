//! Short proofs that no planar scene, or no solid one, has a table.
//!
//! Both use only what the table implies, so they are sound on partial tables. Neither is complete: a table
//! without an obstruction may still have no scene.

use super::{Closure, Group, Kind, Pair, Relation, Table, all_pairs};

/// The steps (a few nanoseconds each) after which a search gives up, so that the largest tables stay quick.
const BUDGET: usize = 300_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Theorem {
    /// Any d + 2 points in d dimensions have a split that crosses.
    Radon,
    /// Groups that cross in d dimensions hold at most d + 2 sites that already do.
    Kirchberger,
}

/// A few sites, and the relations among them that no scene of some dimension can keep together.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Obstruction {
    pub theorem: Theorem,
    pub dimension: usize,
    pub sites: Group,
    /// Each is implied by the table. Kirchberger's crossing comes first.
    pub relations: Vec<Relation>,
}

/// A proof that no scene of this `dimension`, 2 or 3, has `table`, if one is found.
#[doc(hidden)]
pub fn obstruction(table: &Table, dimension: usize) -> Option<Obstruction> {
    let size = dimension + 2;
    let (theorem, sites, relations) = match kirchberger(table, size) {
        Some(crossing) => (Theorem::Kirchberger, crossing.sites(), crossing_and_cover(table, crossing, size)),
        None => radon(table, size).map(|sites| (Theorem::Radon, sites, splits(sites)))?,
    };
    Some(Obstruction { theorem, dimension, sites, relations })
}

/// The sub-pairs of `pair` that have `size` sites, at most its own number. A side may be empty.
fn parts(pair: Pair, size: usize) -> impl Iterator<Item = Pair> {
    let members: Vec<usize> = pair.sites().iter().collect();
    let (spare, mut chosen) = (members.len() - size, Some((0..size).collect::<Vec<_>>()));
    let subsets = std::iter::from_fn(move || {
        let mut positions = chosen.take()?;
        let sites: Group = positions.iter().map(|&k| members[k]).collect();
        chosen = (0..size).rfind(|&k| positions[k] < spare + k).map(|moved| {
            let first = positions[moved] + 1;
            positions[moved..].iter_mut().zip(first..).for_each(|(position, next)| *position = next);
            positions
        });
        Some(sites)
    });
    subsets.map(move |sites| Pair::new(pair.a & sites, pair.b & sites))
}

/// A listed crossing of more than `size` sites, as few as can be, whose sub-pairs of that size are all apart.
fn kirchberger(table: &Table, size: usize) -> Option<Pair> {
    let mut large: Vec<&Pair> = table.cross.iter().filter(|pair| pair.sites().len() > size).collect();
    if large.is_empty() {
        return None;
    }
    large.sort_by_cached_key(|pair| pair.sites().len());
    let closure = Closure::new(table, large.len());
    let mut questions = BUDGET / (table.apart.len() / 16 + 50);
    for &crossing in large {
        let mut affordable = |_: &Pair| questions.checked_sub(1).map(|left| questions = left).is_some();
        if parts(crossing, size)
            .all(|part| affordable(&part) && (!is_proper(&part) || closure.is_apart(&part)))
        {
            return Some(crossing);
        }
        if questions == 0 {
            break;
        }
    }
    None
}

fn is_proper(pair: &Pair) -> bool {
    !pair.a.is_empty() && !pair.b.is_empty()
}

/// Rules out cheaply sets of four sites that have a split that is not apart, and so all that hold them. In
/// the skeleton of a planar scene it rules out all of them.
struct Sieve {
    count: usize,
    /// For each site, those that are with it in some large separation and against it in another.
    partners: Vec<Group>,
    /// For two sites, the later ones that make a listed crossing of three with them.
    thirds: Vec<Group>,
    /// The sites of the listed crossings of four, the highest set first.
    fours: Vec<[u8; 4]>,
}

impl Sieve {
    fn new(table: &Table, large: &[&Pair]) -> Self {
        let count = table.sites.len();
        let mut met = vec![[Group::default(); 2]; count];
        for (own, other) in large.iter().flat_map(|pair| [(pair.a, pair.b), (pair.b, pair.a)]) {
            own.iter().for_each(|site| met[site] = [met[site][0] | own, met[site][1] | other]);
        }
        let partners = met.iter().map(|&[with, against]| with & against).collect();
        let mut sieve =
            Self { count, partners, thirds: vec![Group::default(); count * count], fours: Vec::new() };
        for crossing in &table.cross {
            let mut sites = crossing.sites().iter();
            match [(); 5].map(|()| sites.next()) {
                [Some(a), Some(b), None, ..] => sieve.partners[a] = sieve.partners[a].without(b),
                [Some(a), Some(b), Some(c), None, _] => {
                    sieve.thirds[a * count + b] = sieve.thirds[a * count + b].with(c);
                }
                [Some(a), Some(b), Some(c), Some(d), None] => sieve.fours.push([a, b, c, d].map(|s| s as u8)),
                _ => {}
            }
        }
        sieve.fours.sort_unstable_by_key(|&four| !u32::from_be_bytes(four));
        sieve
    }

    /// The sites that may join `a < b`.
    fn joining(&self, a: usize, b: usize) -> Group {
        (self.partners[a] & self.partners[b]) - self.thirds[a * self.count + b]
    }

    /// Whether some site of `later` may complete `a < b < c`. Triples must be asked for in increasing order.
    fn is_open(&mut self, [a, b, c]: [usize; 3], later: Group) -> bool {
        let mut open = later & self.joining(a, c) & self.joining(b, c);
        let triple = [a, b, c].map(|site| site as u8);
        while let Some([x, y, z, d]) = self.fours.pop_if(|&mut [x, y, z, _]| [x, y, z] <= triple) {
            if [x, y, z] == triple {
                open = open.without(d.into());
            }
        }
        !open.is_empty()
    }
}

/// `size` sites whose splits are all apart.
fn radon(table: &Table, size: usize) -> Option<Group> {
    let large: Vec<&Pair> = table.apart.iter().filter(|pair| pair.sites().len() >= size).collect();
    if large.len() < split_count(size) {
        return None;
    }
    let (mut sieve, mut steps) = (Sieve::new(table, &large), 0);
    let mut after_a = Group::all(sieve.count);
    for a in 0..sieve.count {
        after_a = after_a.without(a);
        let mut after_b = after_a & sieve.partners[a];
        for b in after_b.iter() {
            after_b = after_b.without(b);
            let (mut later, mut open) = (after_b & sieve.joining(a, b), Group::default());
            for c in later.iter() {
                later = later.without(c);
                if sieve.is_open([a, b, c], later) {
                    open = open.with(c);
                }
            }
            if open.is_empty() {
                continue;
            }
            let holding_a = large.iter().filter(|pair| pair.sites().contains(a));
            let holding_a = holding_a
                .map(|pair| (0, if pair.a.contains(a) { [pair.a, pair.b] } else { [pair.b, pair.a] }));
            steps += large.len();
            let found = complete(&holding(holding_a, b), Group::single(a).with(b), open, size, &mut steps);
            if found.is_some() || steps > BUDGET {
                return found;
            }
        }
    }
    None
}

fn split_count(sites: usize) -> usize {
    (1 << (sites - 1)) - 1
}

/// A separation that holds all the chosen sites: as bits, which of them are against the first; and its two
/// sides, that of the first in front.
type Holder = (usize, [Group; 2]);

/// Those of the separations that hold one more site.
fn holding(holders: impl Iterator<Item = Holder>, site: usize) -> Vec<Holder> {
    let holds = |(_, [with, against]): &Holder| with.contains(site) || against.contains(site);
    holders
        .filter(holds)
        .map(|(bits, sides)| (2 * bits + usize::from(sides[1].contains(site)), sides))
        .collect()
}

/// Completes the `chosen` sites, first by one of `next`, to `size` sites whose splits are all apart.
fn complete(holders: &[Holder], chosen: Group, next: Group, size: usize, steps: &mut usize) -> Option<Group> {
    if chosen.len() + 1 == size {
        return next.iter().next().map(|site| chosen.with(site));
    }
    next.iter().find_map(|site| {
        *steps += holders.len();
        if *steps > BUDGET {
            return None;
        }
        let (holders, chosen) = (holding(holders.iter().copied(), site), chosen.with(site));
        // By the split of the chosen sites, and then by side: the sites that are seen there.
        let mut seen = vec![[Group::default(); 2]; split_count(chosen.len()) + 1];
        holders
            .iter()
            .for_each(|&(bits, sides)| seen[bits] = [0, 1].map(|side| seen[bits][side] | sides[side]));
        let joining = seen.as_flattened()[1..].iter().copied().reduce(|x, y| x & y)?;
        complete(&holders, chosen, joining.iter().filter(|&later| later > site).collect(), size, steps)
    })
}

/// Every split of the sites into two groups, as apart.
fn splits(sites: Group) -> Vec<Relation> {
    let members: Vec<usize> = sites.iter().collect();
    let splits = all_pairs(members.len()).filter(|pair| pair.sites().len() == members.len());
    splits.map(|pair| Relation { kind: Kind::Apart, pair: pair.renumbered(|k| members[k]) }).collect()
}

/// A crossing, and the parts of listed separations that cover its sub-pairs of `size` sites.
fn crossing_and_cover(table: &Table, crossing: Pair, size: usize) -> Vec<Relation> {
    let mut relations = vec![Relation { kind: Kind::Cross, pair: crossing }];
    for part in parts(crossing, size).filter(is_proper) {
        if !relations[1..].iter().any(|relation| part.is_within(&relation.pair)) {
            let [x, y] = table.apart.iter().find(|pair| part.is_within(pair)).unwrap_or(&part).sides();
            let (x, y) = if (part.sites() & crossing.a).is_subset(x) { (x, y) } else { (y, x) };
            relations.push(Relation { kind: Kind::Apart, pair: Pair::new(x & crossing.a, y & crossing.b) });
        }
    }
    relations
}

impl Obstruction {
    /// The proof in plain words.
    pub fn explain(&self, table: &Table) -> String {
        let list = |group: Group| table.names(group).collect::<Vec<_>>().join(", ");
        let (room, few, ways) =
            if self.dimension == 2 { ("the plane", "four", "seven") } else { ("space", "five", "fifteen") };
        match self.theorem {
            Theorem::Radon => format!(
                "all {ways} ways to split {} into two groups are apart, but among any {few} bodies in {room} \
                 some split crosses (Radon's theorem)",
                list(self.sites)
            ),
            Theorem::Kirchberger => {
                let [a, b] = self.relations[0].pair.sides().map(list);
                format!(
                    "{{{a}}} crosses {{{b}}} while any {few} of these {} sites are apart, but in {room} two \
                     groups cross only if at most {few} of their sites already do (Kirchberger's theorem)",
                    self.sites.len()
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Generator;
    use crate::exact::skeleton;
    use crate::files::report::Proof;
    use crate::random::{RngExt, seeded};
    use crate::scene::awkward_scene;
    use crate::table::pair_count;

    #[test]
    fn no_planar_scene_is_called_impossible() {
        let random = (0..120).map(|k| Generator::new(4 + k % 8, 9).scene(k as u64).unwrap());
        for (scene, seed) in (0..300).map(awkward_scene).chain(random).zip(0..) {
            let table = skeleton(&scene).unwrap();
            assert_eq!(obstruction(&table, 2), None);
            let mut rng = seeded(seed, 2);
            let whole = if table.sites.len() < 8 { table.full().unwrap() } else { table };
            let mut some = |pairs: &[Pair]| pairs.iter().copied().filter(|_| rng.random_bool(0.6)).collect();
            assert_eq!(
                obstruction(&Table::trusted(whole.sites.clone(), some(&whole.apart), vec![]), 2),
                None
            );
            let partial = Table::trusted(whole.sites.clone(), some(&whole.apart), some(&whole.cross));
            assert_eq!(obstruction(&partial, 2), None);
        }
    }

    #[test]
    fn solid_scenes_may_rule_out_the_plane_and_never_space() {
        let tables: Vec<_> =
            (0..6).map(|k| skeleton(&Generator::solid(7, 4).scene(k).unwrap()).unwrap()).collect();
        assert!(tables.iter().all(|table| obstruction(table, 3).is_none()));
        assert!(tables.iter().any(|table| obstruction(table, 2).is_some()));
    }

    #[test]
    fn every_obstruction_is_found_and_is_one_by_itself() {
        let mut counts = [[0; 3]; 2];
        for (seed, dimension) in (0..2000).zip([2, 3].into_iter().cycle()) {
            let (mut rng, size) = (seeded(seed, 3), dimension + 2);
            let n = rng.random_range(size..=7);
            let pairs: Vec<Pair> =
                all_pairs(n).filter(|pair| pair.sites().len() > 2 * dimension - 2).collect();
            let mut some = |most: usize| -> Vec<Pair> {
                (0..rng.random_range(0..most)).map(|_| pairs[rng.random_range(0..pairs.len())]).collect()
            };
            let (apart, mut cross) = (some(20 * dimension), some(8));
            cross.retain(|crossing| !apart.iter().any(|separation| crossing.is_within(separation)));
            let table = Table::trusted((0..n).map(|k| format!("s{k}")).collect(), apart, cross);
            let closure = Closure::new(&table, pair_count(n));
            let sized = || all_pairs(n).filter(|pair| pair.sites().len() == size);
            let radon =
                sized().any(|x| sized().filter(|y| y.sites() == x.sites()).all(|y| closure.is_apart(&y)));
            let kirchberger = table.cross.iter().any(|crossing| {
                crossing.sites().len() > size
                    && sized().all(|y| !y.is_within(crossing) || closure.is_apart(&y))
            });
            let found = obstruction(&table, dimension);
            assert_eq!(found.is_some(), radon || kirchberger, "{table:?}");
            counts[dimension - 2][found.as_ref().map_or(2, |proof| proof.theorem as usize)] += 1;
            let Some(proof) = found else { continue };
            assert!(proof.relations.iter().all(|r| closure.decide(&r.pair) == Some(r.kind)));
            let kind = |pair: &Pair| proof.relations.iter().find(|r| r.pair == *pair).map(|r| r.kind);
            let alone = Table::deciding(table.sites.clone(), all_pairs(n), kind);
            assert_eq!(obstruction(&alone, dimension).map(|again| again.sites), Some(proof.sites));
            assert!(proof.explain(&table).contains(table.names(proof.sites).next().unwrap()));
            assert_eq!(Proof::of_obstruction(&table, &proof).sites.len(), proof.sites.len());
        }
        assert!(counts.as_flattened().iter().all(|&count| count > 3), "{counts:?}");
    }
}
