//! Chooses a few directions from which every separation of a solid scene is seen.
//!
//! This is a set cover over a finite list of candidate directions. It is solved greedily, and the greedy cover is
//! then made smaller by a local search that gives more weight to what stays uncovered. Both are heuristics, so a
//! smaller cover may exist.

use glam::DVec3;

use super::first_best;
use super::normals::Normals;
use crate::random::{RngExt, seeded};
use crate::scene::spiral;

/// This number of directions is spread evenly over the half-sphere, which puts them about 3° apart.
const SPREAD_DIRECTIONS: usize = 2000;
/// A separation is thin if at most this number of the spread directions show it.
const THIN_THRESHOLD: usize = 8;
/// A thin separation gets at most this number of directions of its own.
const MAX_PARTNERS: usize = 8;
/// Where very many separations are thin, each gets fewer directions, to keep their total near this.
const MAX_EXTRA_DIRECTIONS: usize = 4000;
/// The search for a smaller cover gives up after this number of exchanges of one view for another.
const MAX_EXCHANGES: usize = 600;
/// The hill climbing that centres a view starts with steps of this angle, in radians.
const FIRST_STEP: f64 = 0.1;
/// The hill climbing ends when a step of at most this angle finds nothing better.
const MIN_STEP: f64 = 1e-3;
/// The hill climbing ends after this number of iterations in any case.
const MAX_CLIMB_ITERATIONS: usize = 200;

/// A set of separations, with one bit for each.
struct BitSet(Vec<u64>);

impl BitSet {
    fn empty(capacity: usize) -> Self {
        Self(vec![0; capacity.div_ceil(64)])
    }

    /// Adds `member` if `is_present` holds, without a branch.
    fn insert_if(&mut self, member: usize, is_present: bool) {
        self.0[member / 64] |= u64::from(is_present) << (member % 64);
    }

    fn contains(&self, member: usize) -> bool {
        (self.0[member / 64] >> (member % 64)) & 1 == 1
    }

    fn add_all(&mut self, other: &Self) {
        for (word, other_word) in self.0.iter_mut().zip(&other.0) {
            *word |= other_word;
        }
    }

    /// Counts the members that are also in `other`.
    fn count_in(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(word, other_word)| (word & other_word).count_ones()).sum()
    }

    /// Counts the members that are not in `other`.
    fn count_outside(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).map(|(word, other_word)| (word & !other_word).count_ones()).sum()
    }

    /// Returns the members in ascending order.
    fn members(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(position, &word)| {
            // Each step clears the lowest set bit.
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * position + rest.trailing_zeros() as usize)
        })
    }
}

/// Candidate views, and the separations that each shows. Both are referred to by position.
pub struct Candidates {
    /// The patch of normals of each separation.
    normals: Vec<Normals>,
    /// The direction of each view.
    directions: Vec<DVec3>,
    /// The separations that each view shows.
    shown: Vec<BitSet>,
}

impl Candidates {
    pub fn new(normals: Vec<Normals>) -> Self {
        let mut candidates = Self { normals, directions: Vec::new(), shown: Vec::new() };
        // Opposite views show the same, so half of a spiral over the whole sphere is enough.
        for direction in spiral(2 * SPREAD_DIRECTIONS).take(SPREAD_DIRECTIONS) {
            candidates.add(direction);
        }
        candidates.add_views_of_thin_separations();
        candidates
    }

    fn add(&mut self, direction: DVec3) {
        let mut shown = BitSet::empty(self.normals.len());
        for (separation, normals) in self.normals.iter().enumerate() {
            shown.insert_if(separation, normals.is_shown_by(direction));
        }
        self.shown.push(shown);
        self.directions.push(direction);
    }

    /// Adds directions for the separations that the spread directions rarely show. Each is paired with a few others
    /// like it, because any two separations show together, and at their widest, along the line where their planes meet.
    fn add_views_of_thin_separations(&mut self) {
        let is_thin = |&separation: &usize| {
            let mut showing = self.shown.iter().filter(|shown| shown.contains(separation));
            showing.nth(THIN_THRESHOLD).is_none()
        };
        let thin: Vec<usize> = (0..self.normals.len()).filter(is_thin).collect();
        let partners = (MAX_EXTRA_DIRECTIONS / thin.len().max(1)).clamp(1, MAX_PARTNERS);
        for (position, &separation) in thin.iter().enumerate() {
            let normal = self.normals[separation].widest;
            for offset in 1..=partners {
                let partner = thin[(position + offset) % thin.len()];
                // The cross product of nearly parallel normals is inexact, so it is made perpendicular again.
                let line = normal.cross(self.normals[partner].widest).reject_from_normalized(normal);
                self.add(line.try_normalize().unwrap_or_else(|| normal.any_orthonormal_vector()));
            }
        }
    }

    /// Chooses views one at a time while any adds a separation. Each maximises the separations that it adds, less
    /// `eta` times those that it shares with each earlier view.
    fn greedy_cover(&self, eta: f64) -> Vec<usize> {
        let mut chosen = Vec::new();
        let mut covered = BitSet::empty(self.normals.len());
        let mut shared = vec![0; self.shown.len()];
        loop {
            let added: Vec<u32> = self.shown.iter().map(|shown| shown.count_outside(&covered)).collect();
            let useful = (0..added.len()).filter(|&view| added[view] > 0);
            let gain = |view: usize| f64::from(added[view]) - eta * f64::from(shared[view]);
            let Some(best) = first_best(useful, gain) else { return chosen };
            chosen.push(best);
            covered.add_all(&self.shown[best]);
            for (shared, shown) in shared.iter_mut().zip(&self.shown) {
                *shared += shown.count_in(&self.shown[best]);
            }
        }
    }

    /// Returns the directions of the greedy cover.
    pub fn greedy(&self, eta: f64) -> Vec<DVec3> {
        self.greedy_cover(eta).into_iter().map(|view| self.directions[view]).collect()
    }

    /// Returns the directions of the smallest cover found, each centred on the separations that depend on it.
    pub fn fewest(&self) -> Vec<DVec3> {
        let mut directions: Vec<DVec3> =
            self.smallest_cover().into_iter().map(|view| self.directions[view]).collect();
        for position in 0..directions.len() {
            directions[position] = self.centred(directions[position], &directions);
        }
        directions
    }

    /// Makes the greedy cover smaller by local search.
    ///
    /// Whenever the views show everything, the least useful is dropped. Otherwise it is exchanged for the best view
    /// that shows a random missing separation, and the separations that are still missing gain weight.
    fn smallest_cover(&self) -> Vec<usize> {
        let mut smallest = self.greedy_cover(0.0);
        let mut selection = Selection::new(self, &smallest);
        let coverable: Vec<usize> = (0..self.normals.len()).filter(|&k| selection.shows(k)).collect();
        let mut rng = seeded(0, 0);
        let mut exchanges = 0;
        let mut is_cover = true;
        while exchanges < MAX_EXCHANGES && smallest.len() > 1 {
            let dropped = selection.drop_least_useful();
            let mut missing: Vec<usize> =
                coverable.iter().copied().filter(|&k| !selection.shows(k)).collect();
            if !is_cover {
                let needed = missing[rng.random_range(0..missing.len())];
                let replacements = (0..self.shown.len())
                    .filter(|&view| view != dropped && self.shown[view].contains(needed));
                let best = replacements.max_by_key(|&view| selection.gain(view, &missing));
                selection.add(best.unwrap_or(dropped));
                missing.retain(|&separation| !selection.shows(separation));
                for &separation in &missing {
                    selection.weights[separation] += 1;
                }
            }
            exchanges += 1;
            is_cover = missing.is_empty();
            if is_cover {
                smallest.clone_from(&selection.views);
                exchanges = 0;
            }
        }
        smallest
    }

    /// Turns `view`, by hill climbing, to where the separations that it shows best among `all_views` have the most
    /// slack.
    fn centred(&self, mut view: DVec3, all_views: &[DVec3]) -> DVec3 {
        let is_shown_best = |normals: &&Normals| {
            let quality = |view: DVec3| (normals.is_shown_by(view), normals.slack(view.as_vec3()));
            normals.is_shown_by(view) && all_views.iter().all(|&other| quality(other) <= quality(view))
        };
        let own: Vec<&Normals> = self.normals.iter().filter(is_shown_best).collect();
        let min_slack =
            |view: DVec3| own.iter().map(|normals| normals.slack(view.as_vec3())).fold(f32::MAX, f32::min);

        let mut step = FIRST_STEP;
        for _ in 0..MAX_CLIMB_ITERATIONS {
            // A move must leave positive slack, or it could lose a separation that is too thin to have any.
            let slack_to_beat = min_slack(view).max(0.0);
            let (x, y) = view.any_orthonormal_pair();
            let compass = [x, y, x + y, x - y].into_iter().flat_map(|aside| [aside, -aside]);
            let mut neighbours = compass.map(|aside| (view + aside * step).normalize());
            match neighbours.find(|&neighbour| min_slack(neighbour) > slack_to_beat) {
                Some(better) => view = better,
                None if step > MIN_STEP => step /= 2.0,
                None => break,
            }
        }
        view
    }
}

/// The views that the local search holds at present.
struct Selection<'a> {
    candidates: &'a Candidates,
    /// The selected views, with the newest last.
    views: Vec<usize>,
    /// For each separation, the number of selected views that show it.
    times_shown: Vec<u32>,
    /// For each separation, the cost of not showing it.
    weights: Vec<u64>,
}

impl<'a> Selection<'a> {
    fn new(candidates: &'a Candidates, views: &[usize]) -> Self {
        let separations = candidates.normals.len();
        let mut selection = Self {
            candidates,
            views: Vec::new(),
            times_shown: vec![0; separations],
            weights: vec![1; separations],
        };
        for &view in views {
            selection.add(view);
        }
        selection
    }

    fn shows(&self, separation: usize) -> bool {
        self.times_shown[separation] > 0
    }

    fn add(&mut self, view: usize) {
        self.views.push(view);
        for separation in self.candidates.shown[view].members() {
            self.times_shown[separation] += 1;
        }
    }

    /// Returns the weight of those of the `missing` separations that a view shows.
    fn gain(&self, view: usize, missing: &[usize]) -> u64 {
        let shown = &self.candidates.shown[view];
        missing
            .iter()
            .map(|&separation| self.weights[separation] * u64::from(shown.contains(separation)))
            .sum()
    }

    /// Returns the weight of the separations that a selected view alone shows.
    fn loss(&self, view: usize) -> u64 {
        let shown = self.candidates.shown[view].members();
        shown
            .filter(|&separation| self.times_shown[separation] == 1)
            .map(|separation| self.weights[separation])
            .sum()
    }

    /// Drops the view whose loss is least, and returns it. The newest view is spared unless it is the only one, so
    /// that an exchange is not undone at once.
    fn drop_least_useful(&mut self) -> usize {
        let older = 0..self.views.len() - 1;
        let position = older.min_by_key(|&position| self.loss(self.views[position])).unwrap_or(0);
        let view = self.views.remove(position);
        for separation in self.candidates.shown[view].members() {
            self.times_shown[separation] -= 1;
        }
        view
    }
}
