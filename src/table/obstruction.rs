//! Short proofs that no planar scene has a table.
//!
//! Both use only what the table implies, so they are sound on partial tables. Neither is complete: a table
//! without an obstruction may still have no scene.

use serde_json::{Value, json};

use super::{Closure, Group, Kind, Pair, Relation, Table, all_pairs};

/// The steps (a few nanoseconds each) after which a search gives up, so that the largest tables stay quick.
const BUDGET: usize = 300_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Theorem {
    /// Any four points of the plane have a split that crosses.
    Radon,
    /// Groups that cross in the plane hold at most four sites that already do.
    Kirchberger,
}

/// A few sites, and the relations among them that no planar scene can keep together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Obstruction {
    pub theorem: Theorem,
    pub sites: Group,
    /// Each is implied by the table. Kirchberger's crossing comes first.
    pub relations: Vec<Relation>,
}

/// A proof that no planar scene has `table`, if one is found.
pub(crate) fn obstruction(table: &Table) -> Option<Obstruction> {
    if let Some(crossing) = kirchberger(table) {
        return Some(Obstruction::new(table, Theorem::Kirchberger, crossing.sites(), Some(crossing)));
    }
    radon(table).map(|sites| Obstruction::new(table, Theorem::Radon, sites, None))
}

fn restricted(pair: &Pair, sites: Group) -> Option<Pair> {
    let (a, b) = (pair.a & sites, pair.b & sites);
    (!a.is_empty() && !b.is_empty()).then(|| Pair::new(a, b))
}

/// The sub-pairs of `pair` that have four sites.
fn quads(pair: Pair) -> impl Iterator<Item = Pair> {
    let after = move |site: usize| pair.sites().iter().filter(move |&other| other > site);
    let triples = pair.sites().iter().flat_map(move |a| {
        after(a).flat_map(move |b| after(b).map(move |c| (Group::single(a).with(b).with(c), c)))
    });
    triples.flat_map(move |(three, c)| after(c).filter_map(move |d| restricted(&pair, three.with(d))))
}

/// A listed crossing of five or more sites, as few as can be, whose sub-pairs of four are all apart.
fn kirchberger(table: &Table) -> Option<Pair> {
    let mut large: Vec<&Pair> = table.cross.iter().filter(|pair| pair.sites().len() > 4).collect();
    if large.is_empty() {
        return None;
    }
    large.sort_by_cached_key(|pair| pair.sites().len());
    let closure = Closure::new(table, large.len());
    let mut questions = BUDGET / (table.apart.len() / 16 + 50);
    for &crossing in large {
        let mut affordable = |_: &Pair| questions.checked_sub(1).map(|left| questions = left).is_some();
        if quads(crossing).all(|quad| affordable(&quad) && closure.is_apart(&quad)) {
            return Some(crossing);
        }
        if questions == 0 {
            break;
        }
    }
    None
}

/// Rules out sets of four sites cheaply. In the skeleton of a planar scene it rules out all of them.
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

/// Four sites whose seven splits are all apart.
fn radon(table: &Table) -> Option<Group> {
    let large: Vec<&Pair> = table.apart.iter().filter(|pair| pair.sites().len() >= 4).collect();
    if large.len() < 7 {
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
            let found = complete(&large, [a, b], open, &mut steps);
            if found.is_some() || steps > BUDGET {
                return found;
            }
        }
    }
    None
}

/// Finds a third site among `thirds`, and a fourth, that make all seven splits with `a` and `b` apart.
fn complete(separations: &[&Pair], [a, b]: [usize; 2], thirds: Group, steps: &mut usize) -> Option<Group> {
    // By the third site, then by the sides of b, the third and the fourth (0 is a's): the fourth sites seen.
    let mut seen = vec![[[Group::default(); 2]; 4]; thirds.iter().last()? + 1];
    *steps += separations.len();
    for pair in separations.iter().filter(|pair| pair.sites().contains(a) && pair.sites().contains(b)) {
        let sides = if pair.a.contains(a) { [pair.a, pair.b] } else { [pair.b, pair.a] };
        let side_of_b = usize::from(sides[1].contains(b));
        for (side, group) in sides.into_iter().enumerate() {
            for c in (group & thirds).iter() {
                let slot = &mut seen[c][2 * side_of_b + side];
                *slot = [slot[0] | sides[0], slot[1] | sides[1]];
                *steps += 1;
            }
        }
    }
    thirds.iter().find_map(|c| {
        let three = Group::single(a).with(b).with(c);
        let fourths = seen[c].as_flattened()[1..].iter().copied().reduce(|x, y| x & y)?;
        (fourths - three).iter().next().map(|d| three.with(d))
    })
}

impl Obstruction {
    fn new(table: &Table, theorem: Theorem, sites: Group, crossing: Option<Pair>) -> Self {
        let mut separations: Vec<Pair> = Vec::new();
        if let Some(crossing) = crossing {
            // The parts of listed separations that cover the crossing's sub-pairs of four.
            for quad in quads(crossing) {
                if !separations.iter().any(|pair| quad.is_within(pair)) {
                    let listed = table.apart.iter().find(|pair| quad.is_within(pair)).unwrap_or(&quad);
                    let [x, y] = listed.sides();
                    let (x, y) = if (quad.sites() & crossing.a).is_subset(x) { (x, y) } else { (y, x) };
                    separations.push(Pair::new(x & crossing.a, y & crossing.b));
                }
            }
        } else {
            let members: Vec<usize> = sites.iter().collect();
            let splits = all_pairs(4).filter(|pair| pair.sites().len() == 4);
            separations.extend(splits.map(|pair| pair.renumbered(|k| members[k])));
        }
        let crossing = crossing.map(|pair| Relation { kind: Kind::Cross, pair });
        let separations = separations.into_iter().map(|pair| Relation { kind: Kind::Apart, pair });
        Self { theorem, sites, relations: crossing.into_iter().chain(separations).collect() }
    }

    /// The proof in plain words.
    pub fn explain(&self, table: &Table) -> String {
        let list = |group: Group| table.names(group).collect::<Vec<_>>().join(", ");
        match self.theorem {
            Theorem::Radon => format!(
                "all seven ways to split {} into two groups are apart, but among any four bodies in the plane \
                 some split crosses (Radon's theorem)",
                list(self.sites)
            ),
            Theorem::Kirchberger => {
                let [a, b] = self.relations[0].pair.sides().map(list);
                format!(
                    "{{{a}}} crosses {{{b}}} while any four of these {} sites are apart, but in the plane two \
                     groups cross only if at most four of their sites already do (Kirchberger's theorem)",
                    self.sites.len()
                )
            }
        }
    }

    /// The proof as reports hold it: `theorem`, `sites`, `relations` and `explanation`.
    pub fn to_value(&self, table: &Table) -> Value {
        let names = |group: Group| table.names(group).collect::<Vec<_>>();
        let relations = self.relations.iter().map(
            |relation| json!({"kind": relation.kind.name(), "groups": relation.pair.sides().map(names)}),
        );
        json!({
            "theorem": if self.theorem == Theorem::Radon { "radon" } else { "kirchberger" },
            "sites": names(self.sites),
            "relations": relations.collect::<Vec<_>>(),
            "explanation": self.explain(table),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::skeleton;
    use crate::exact::tests::awkward_scene;
    use crate::random::{RngExt, seeded};
    use crate::{Generator, table::pair_count};

    #[test]
    fn no_planar_scene_is_called_impossible() {
        let random = (0..120).map(|k| Generator::new(4 + k % 8, 9).scene(k as u64).unwrap());
        for (scene, seed) in (0..300).map(awkward_scene).chain(random).zip(0..) {
            let table = skeleton(&scene).unwrap();
            assert_eq!(obstruction(&table), None);
            let mut rng = seeded(seed, 2);
            let whole = if table.sites.len() < 8 { table.full().unwrap() } else { table };
            let mut some = |pairs: &[Pair]| pairs.iter().copied().filter(|_| rng.random_bool(0.6)).collect();
            assert_eq!(obstruction(&Table::trusted(whole.sites.clone(), some(&whole.apart), vec![])), None);
            let partial = Table::trusted(whole.sites.clone(), some(&whole.apart), some(&whole.cross));
            assert_eq!(obstruction(&partial), None);
        }
    }

    #[test]
    fn every_obstruction_is_found_and_is_one_by_itself() {
        let mut counts = [0; 3];
        for seed in 0..1000 {
            let mut rng = seeded(seed, 3);
            let n = rng.random_range(4..=7);
            let pairs: Vec<Pair> = all_pairs(n).filter(|pair| pair.sites().len() > 2).collect();
            let mut some = |most: usize| -> Vec<Pair> {
                (0..rng.random_range(0..most)).map(|_| pairs[rng.random_range(0..pairs.len())]).collect()
            };
            let (apart, mut cross) = (some(40), some(8));
            cross.retain(|crossing| !apart.iter().any(|separation| crossing.is_within(separation)));
            let table = Table::trusted((0..n).map(|k| format!("s{k}")).collect(), apart, cross);
            let closure = Closure::new(&table, pair_count(n));
            let fours = || all_pairs(n).filter(|pair| pair.sites().len() == 4);
            let radon =
                fours().any(|x| fours().filter(|y| y.sites() == x.sites()).all(|y| closure.is_apart(&y)));
            let kirchberger = table.cross.iter().any(|crossing| {
                crossing.sites().len() > 4 && fours().all(|y| !y.is_within(crossing) || closure.is_apart(&y))
            });
            let found = obstruction(&table);
            assert_eq!(found.is_some(), radon || kirchberger, "{table:?}");
            counts[found.as_ref().map_or(2, |proof| proof.theorem as usize)] += 1;
            let Some(proof) = found else { continue };
            assert!(proof.relations.iter().all(|r| closure.decide(&r.pair) == Some(r.kind)));
            let kind = |pair: &Pair| proof.relations.iter().find(|r| r.pair == *pair).map(|r| r.kind);
            let alone = Table::deciding(table.sites.clone(), all_pairs(n), kind);
            assert_eq!(obstruction(&alone).map(|again| again.sites), Some(proof.sites));
            assert!(proof.explain(&table).contains(table.names(proof.sites).next().unwrap()));
            assert_eq!(proof.to_value(&table)["sites"].as_array().unwrap().len(), proof.sites.len());
        }
        assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
    }
}
