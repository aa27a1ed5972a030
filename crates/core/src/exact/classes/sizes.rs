//! Decides the relations among classes by their size, for as long as a picture could keep them and they cost little.
//!
//! A picture has D dimensions, which is 2 or 3. A relation is a *candidate* if all those with one class fewer are
//! apart, and any other crosses by implication. Two theorems end the search early:
//!
//! - By Radon's, no picture is exact if all splits of some D + 2 classes are apart. Such classes are looked for first,
//!   since in many dimensions nearly any will do. Only the relations that an approximation keeps are then decided.
//! - By Kirchberger's, the relations among D + 2 bodies of a picture fix all its others. So the only separations that
//!   remain to be tested are the maximal ones of any such picture. If all hold, they complete the skeleton. If one does
//!   not, no picture is exact.

use std::collections::{HashMap, HashSet};

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::pairs::Pairs;
use super::rows::{Classes, Rows, seconds_to_cross};
use super::{Stage, Watch};
use crate::exact::incremental::{self, Oracle};
use crate::exact::lp::vector::{dot, normalised, subtract_multiple};
use crate::exact::lp::{PointSets, Proof};
use crate::random::seeded;
use crate::table::{Closure, all_pairs};
use crate::{Group, Kind, Pair, Table, limits};

/// The estimated time of one core that may be spent while an exact picture may exist.
const SECONDS_IF_DRAWABLE: f64 = 60.0;
/// The estimated time that may be spent on relations which only improve an approximation.
const SECONDS_IF_APPROXIMATE: f64 = 5.0;
/// Either time grows by that of this many passes over all rows, so that more rows do not make fewer relations decided.
const PASSES_OVER_ROWS: f64 = 1000.0;
/// The estimated time of a pass over one coordinate.
const SECONDS_PER_COORDINATE: f64 = 2e-9;
/// A linear program passes over its rows about this many times as often as a guess does.
const PASSES_PER_PROGRAM: f64 = 10.0;
/// Among more classes than this, an approximation keeps pairs alone.
const MAX_SITES_WITH_GROUPS: usize = 16;
/// At most this many sets of classes are tried for a proof by Radon's theorem, before all are.
const MAX_PROBES: usize = 8;
/// Relations are decided together in chunks, which double in length from the first to the last. A chunk uses the planes
/// of those before it, and the cost is estimated anew after it.
const FIRST_CHUNK: usize = 4;
const LAST_CHUNK: usize = 256;

type PairSet = HashSet<Pair, foldhash::fast::FixedState>;

/// The relations that are decided so far.
struct Decider<'a> {
    rows: &'a Rows<'a>,
    watch: &'a dyn Watch,
    /// The direction of the widest gap of each two classes that are apart.
    normals: HashMap<Classes, &'a [f64]>,
    /// All separations of 2, 3, … classes, for each size that is wholly decided.
    levels: Vec<Vec<Pair>>,
    /// The minimal crossings of those sizes.
    crossings: Vec<Pair>,
    /// For each plane that was found, all the classes that it has wholly on either side.
    widened: Vec<Pair>,
    seconds_left: f64,
}

/// What one guess or linear program has proved, and its estimated time.
struct Proved {
    kind: Kind,
    /// For a separation, this holds the pair that was asked about. For a crossing, it lies within that pair.
    pair: Pair,
    seconds: f64,
}

/// Returns the relations that a picture of `dimension` is to keep, and the size up to which all are decided. Without a
/// dimension, those are the pairs alone.
pub fn decide(rows: &Rows, pairs: &Pairs, dimension: Option<usize>, watch: &dyn Watch) -> (Table, usize) {
    let of_sites = |[first, second]: Classes| Pair::of_sites(first, second);
    let decider = Decider {
        rows,
        watch,
        normals: pairs.gaps.iter().map(|(classes, gap)| (*classes, &gap.normal[..])).collect(),
        levels: vec![pairs.gaps.iter().map(|&(classes, _)| of_sites(classes)).collect()],
        crossings: pairs.overlaps.iter().map(|overlap| of_sites(overlap.classes)).collect(),
        widened: Vec::new(),
        seconds_left: 0.0,
    };
    let sites = rows.classes();
    let has_all_pairs = pairs.gaps.len() + pairs.overlaps.len() == sites * (sites - 1) / 2;
    match dimension {
        _ if !has_all_pairs => (decider.table(2, Vec::new()), 1),
        None => (decider.table(2, Vec::new()), sites.min(2)),
        Some(dimension) => decider.run(dimension),
    }
}

impl Decider<'_> {
    fn run(mut self, dimension: usize) -> (Table, usize) {
        let sites = self.rows.classes();
        // Solid classes are a picture of themselves, so all their relations can be drawn.
        if self.rows.dimension() <= dimension
            && let Some(skeleton) = self.whole_skeleton()
        {
            return (skeleton, sites);
        }

        let radon_size = dimension + 2;
        self.allow(SECONDS_IF_APPROXIMATE);
        let mut radon_sites = self.probe(radon_size);
        let approximate_size = if sites <= MAX_SITES_WITH_GROUPS { radon_size - 1 } else { 2 };
        if radon_sites.is_none() && self.may_fit_in_table(radon_size) {
            self.allow(SECONDS_IF_DRAWABLE);
            self.decide_up_to(radon_size);
        } else {
            self.allow(SECONDS_IF_APPROXIMATE);
            self.decide_up_to(approximate_size);
        }

        let size = self.size();
        if size >= sites || self.levels[size - 2].is_empty() {
            return (self.table(size, Vec::new()), sites);
        }
        if size == radon_size {
            radon_sites = self.radon_sites(radon_size);
            if radon_sites.is_none()
                && let Some(completed) = self.complete()
            {
                return completed;
            }
        }
        // A proof about five classes holds one about four, and saves the user from trying solids in vain.
        if radon_sites.is_some() && dimension == 2 {
            self.allow(SECONDS_IF_APPROXIMATE);
            radon_sites = self.probe(radon_size + 1).or(radon_sites);
        }
        let size = size.min(approximate_size);
        let proof = radon_sites.map_or(Vec::new(), splits);
        // If all splits of all the classes are apart, they imply every other relation.
        let decided_up_to = if radon_sites.is_some_and(|set| set.len() == sites) { sites } else { size };
        (self.table(size, proof), decided_up_to)
    }

    /// Returns the size up to which all relations are decided.
    fn size(&self) -> usize {
        self.levels.len() + 1
    }

    /// Returns the skeleton of the relations of at most `size` classes, and some `larger` separations.
    fn table(&self, size: usize, larger: Vec<Pair>) -> Table {
        let apart = self.levels[..size - 1].iter().flatten().copied().chain(larger).collect();
        let cross = self.crossings.iter().copied().filter(|pair| pair.size() <= size).collect();
        Table::trusted(self.rows.scene.names(), apart, cross).skeleton()
    }

    fn allow(&mut self, seconds: f64) {
        let coordinates = self.rows.points.len() * self.rows.dimension();
        self.seconds_left = seconds + PASSES_OVER_ROWS * SECONDS_PER_COORDINATE * coordinates as f64;
    }

    fn whole_skeleton(&self) -> Option<Table> {
        let steps = incremental::steps(self.rows.scene).ok()?.max(1) as f64;
        let progress = |done: u64| {
            self.watch.report(Stage::Skeleton, done as f64 / steps);
            !self.watch.should_stop(Stage::Skeleton)
        };
        let skeleton = incremental::skeleton_by(self.rows.scene, Oracle::Programs, &progress).ok()??;
        Some(skeleton.known_as_skeleton())
    }

    /// Estimates whether the candidates of a size are within the limit on relations, if pairs crossed at random.
    fn may_fit_in_table(&self, size: usize) -> bool {
        let sites = self.rows.classes() as f64;
        let apart_fraction =
            self.levels[0].len() as f64 / (self.levels[0].len() + self.crossings.len()).max(1) as f64;
        let sets: f64 = (0..size).map(|k| (sites - k as f64).max(0.0) / (k + 1) as f64).product();
        let splits_per_set = f64::from((1 << (size - 1)) - 1);
        sets * splits_per_set * apart_fraction.powi(size as i32) <= limits::RELATIONS as f64
    }

    /// Proves a relation. The first guess at a plane is the sum of those that part the classes two by two.
    fn prove(&self, pair: &Pair) -> Option<Proved> {
        let mut guess = vec![0.0; self.rows.dimension()];
        for first in pair.a.iter() {
            for second in pair.b.iter() {
                if let Some(normal) = self.normals.get(&[first.min(second), first.max(second)]) {
                    subtract_multiple(&mut guess, if first < second { -1.0 } else { 1.0 }, normal);
                }
            }
        }
        let scene = self.rows.scene;
        let problem = PointSets::new(scene, pair);
        let mut seconds = SECONDS_PER_COORDINATE * (problem.points.len() * problem.dimension()) as f64;
        let proof = match problem.plane_along(normalised(guess)) {
            Some(plane) => Proof::Plane(plane),
            None => {
                // Least squares takes a small part of the time that exact weights would.
                let support = problem.dimension().min(problem.points.len()) + 2;
                seconds += PASSES_PER_PROGRAM * seconds + seconds_to_cross(support / 3);
                // What is too hard to settle ends the search, as what costs too much does.
                problem.solve_by_least_squares().ok()?
            }
        };
        Some(match proof {
            Proof::Plane(plane) => {
                let pair = incremental::widen(scene, pair, &plane, Group::all(self.rows.classes()));
                Proved { kind: Kind::Apart, pair, seconds }
            }
            Proof::CommonPoint(common) => {
                seconds += seconds_to_cross(common.numerators.len());
                Proved { kind: Kind::Cross, pair: pair.restricted_to(problem.sites_of(&common)), seconds }
            }
        })
    }

    /// Decides all of `pairs`, and returns those that are apart and those that cross. It gives up as soon as the cost so
    /// far foretells more than is left.
    fn decide_all(&mut self, mut pairs: Vec<Pair>, stage: Stage) -> Option<[Vec<Pair>; 2]> {
        // In random order, the first pairs are a fair sample of the cost.
        pairs.shuffle(&mut seeded(0, 0));
        let mut apart = Vec::new();
        let mut cross = Vec::new();
        let mut spent = 0.0;
        let mut rest = pairs.iter();
        let mut chunk_length = FIRST_CHUNK;
        while rest.len() > 0 {
            let known = Table::trusted(self.rows.scene.names(), self.widened.clone(), Vec::new());
            let known = Closure::new(&known, 0);
            let mut chunk = Vec::new();
            while chunk.len() < chunk_length
                && let Some(&pair) = rest.next()
            {
                if known.is_apart(&pair) { apart.push(pair) } else { chunk.push(pair) }
            }
            let prove = |pair: &Pair| if self.watch.should_stop(stage) { None } else { self.prove(pair) };
            let proofs: Vec<Proved> = chunk.par_iter().map(prove).collect::<Option<_>>()?;
            for (pair, proved) in chunk.into_iter().zip(proofs) {
                spent += proved.seconds;
                if proved.kind == Kind::Cross {
                    cross.push(pair);
                    continue;
                }
                apart.push(pair);
                if proved.pair != pair {
                    self.widened.push(proved.pair);
                }
            }

            let done = 1.0 - rest.len() as f64 / pairs.len() as f64;
            self.watch.report(stage, done);
            // Planes settle more and more of the later pairs, so the forecast is only trusted to a factor.
            let forecast = spent + 0.25 * spent * (1.0 / done - 1.0);
            if rest.len() > 0 && forecast > self.seconds_left {
                return None;
            }
            chunk_length = (2 * chunk_length).min(LAST_CHUNK);
        }
        self.seconds_left -= spent;
        Some([apart, cross])
    }

    /// Decides one size after another, up to `max_size` or until one is given up.
    fn decide_up_to(&mut self, max_size: usize) {
        let sites = self.rows.classes();
        while self.size() < max_size.min(sites) {
            let smaller: PairSet = self.levels[self.size() - 2].iter().copied().collect();
            // Each candidate is made once, from the first pair that it has with one class fewer.
            let mut candidates = Vec::new();
            for pair in &self.levels[self.size() - 2] {
                candidates.extend(pair.extensions(sites).filter(|larger| {
                    larger.removals().next() == Some(*pair)
                        && larger.removals().all(|part| smaller.contains(&part))
                }));
                if candidates.len() > limits::RELATIONS {
                    return;
                }
            }
            let Some([apart, cross]) = self.decide_all(candidates, Stage::Size(self.size() + 1)) else {
                return;
            };
            self.levels.push(apart);
            self.crossings.extend(cross);
        }
    }

    /// Tries a few likely sets of `size` classes, and returns one whose splits are all apart.
    fn probe(&mut self, size: usize) -> Option<Group> {
        // Radon's theorem holds of the points themselves, in their own dimension.
        if self.rows.dimension() + 2 <= size {
            return None;
        }
        let mut sets: Vec<Group> = Vec::new();
        for set in (0..self.rows.classes()).filter_map(|first| self.widest_simplex(first, size)) {
            if sets.len() < MAX_PROBES && !sets.contains(&set) {
                sets.push(set);
            }
        }
        let mut is_apart = |pair: &Pair| {
            let may_go_on = self.seconds_left > 0.0 && !self.watch.should_stop(Stage::Size(size));
            let Some(proved) = may_go_on.then(|| self.prove(pair)).flatten() else { return false };
            self.seconds_left -= proved.seconds;
            proved.kind == Kind::Apart
        };
        sets.into_iter().find(|&set| splits(set).iter().all(&mut is_apart))
    }

    /// Chooses `size` classes that are apart two by two, beginning with `first`. Each next one has the mean that is
    /// farthest from the flat through the means before it.
    fn widest_simplex(&self, first: usize, size: usize) -> Option<Group> {
        let rows = self.rows;
        let mut chosen = Group::single(first);
        let mut others: Vec<(usize, Vec<f64>)> = (0..rows.classes())
            .map(|class| (class, rows.offset(rows.mean(first), rows.mean(class))))
            .collect();
        let mut latest = first;
        while chosen.len() < size {
            others.retain(|&(class, _)| self.normals.contains_key(&[class.min(latest), class.max(latest)]));
            let (class, offset) = others.iter().max_by(|(_, a), (_, b)| dot(a, a).total_cmp(&dot(b, b)))?;
            latest = *class;
            chosen = chosen.with(latest);
            let direction = normalised(offset.clone());
            for (_, offset) in &mut others {
                let along = dot(offset, &direction);
                subtract_multiple(offset, along, &direction);
            }
        }
        Some(chosen)
    }

    /// Returns `size` classes whose splits are all apart, once that size is decided.
    fn radon_sites(&self, size: usize) -> Option<Group> {
        let mut sets: Vec<Group> = self.levels[size - 2].iter().map(Pair::sites).collect();
        sets.sort_unstable();
        sets.chunk_by(|a, b| a == b).find(|run| run.len() == (1 << (size - 1)) - 1).map(|run| run[0])
    }

    /// Tests the maximal separations that any picture has which keeps the relations so far. Returns what [`decide`] does.
    fn complete(&mut self) -> Option<(Table, usize)> {
        let scene = self.rows.scene;
        let progress = |_| !self.watch.should_stop(Stage::Skeleton);
        let drawn = incremental::skeleton_by(scene, Oracle::Crossings(&self.crossings), &progress).ok()??;
        let [apart, cross] = self.decide_all(drawn.apart().to_vec(), Stage::Skeleton)?;
        let Some(&crossing) = cross.iter().min_by_key(|pair| (pair.size(), **pair)) else {
            return Some((drawn.known_as_skeleton(), self.rows.classes()));
        };
        let proof = self.minimise(crossing)?;
        let size = self.size();
        let known = self.table(size, apart);
        let cross = [known.cross(), &[proof]].concat();
        Some((Table::trusted(scene.names(), known.apart().to_vec(), cross), size))
    }

    /// Removes classes from a crossing until none can be spared.
    fn minimise(&self, mut crossing: Pair) -> Option<Pair> {
        for site in crossing.sites().iter() {
            let smaller = crossing.without(site);
            if smaller != crossing && smaller.is_proper() && !self.watch.should_stop(Stage::Skeleton) {
                let proved = self.prove(&smaller)?;
                if proved.kind == Kind::Cross {
                    crossing = proved.pair;
                }
            }
        }
        Some(crossing)
    }
}

/// Lists the ways to split some sites into two groups.
fn splits(sites: Group) -> Vec<Pair> {
    let members: Vec<usize> = sites.iter().collect();
    let whole = all_pairs(members.len()).filter(|pair| pair.size() == members.len());
    whole.map(|pair| pair.renumbered(|k| members[k])).collect()
}
