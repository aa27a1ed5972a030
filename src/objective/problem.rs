//! Describes one scene of a batch to the kernels: its table, the sizes of its bodies, and the relations that each
//! term is summed over.

use std::sync::Arc;

use separoid_core::scene::Point;
use separoid_core::table::{Closure, all_pairs, check_full, pair_count};
use separoid_core::{limits, require};

use super::Variables;
use super::settings::MAX_MAGNITUDE;
use crate::kernels::objective::{Directions, Job, MAX_VERTICES, Sum, TILED_SITES, spans};
use crate::message::OptionName;
use crate::{Kind, Relation, Result, Table, message};

/// The terms that are sums over pairs of groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum PairTerm {
    /// The separation loss by the tiled kernels, which are faster but do not suit every scene.
    TiledSep,
    /// The separation loss by the general kernels, from a list of relations.
    Sep,
    /// The certificate loss, which weighs each relation of the skeleton by its consequences.
    Cert,
    /// The view term.
    View,
    /// The entropy of each separation's direction distribution.
    Entropy,
}

impl PairTerm {
    /// Returns the kind of sum that the kernels compute for this term.
    pub fn sum(self) -> Sum {
        match self {
            Self::TiledSep => Sum::TiledHinge,
            Self::Sep | Self::Cert => Sum::Hinge,
            Self::View => Sum::View,
            Self::Entropy => Sum::Entropy,
        }
    }
}

/// One scene of a batch, with the table that it should keep.
pub(crate) struct Problem {
    /// The skeleton of the table.
    pub table: Arc<Table>,
    /// The number of vertices of each body.
    pub counts: Vec<usize>,
    /// The vertices that the scene starts with, body after body.
    pub start: Vec<Point>,
    /// Whether the unweighted sums run over the full table, and not over the skeleton.
    sums_full_table: bool,
}

impl Problem {
    /// A batch whose [`Self::cost`]s add up to this keeps a device busy and takes little memory.
    pub const BATCH_COST: usize = 1 << 20;

    /// Estimates the memory that a problem takes, in relations.
    pub fn cost(table: &Table, sums_full_table: bool) -> usize {
        /// A body is counted as this number of relations.
        const COST_PER_BODY: usize = 64;

        let sites = table.sites().len();
        let relations = if sums_full_table { pair_count(sites) } else { table.len() };
        COST_PER_BODY * sites + relations
    }

    /// Makes a problem of `bodies`, which are in the order of the skeleton's sites.
    pub fn new(skeleton: Arc<Table>, bodies: &[impl AsRef<[Point]>], sums_full_table: bool) -> Result<Self> {
        let counts: Vec<_> = bodies.iter().map(|body| body.as_ref().len()).collect();
        for (name, &count) in skeleton.sites().iter().zip(&counts) {
            require!(
                count <= MAX_VERTICES,
                "body {name:?}: {count} vertices are past the objective's limit of {MAX_VERTICES}; simplify it"
            );
        }
        let start = bodies.iter().flat_map(AsRef::as_ref).copied().collect();
        Ok(Self { table: skeleton, counts, start, sums_full_table })
    }

    /// Cuts a flat list of vertices into the bodies.
    pub fn polygons(&self, vertices: &[Point]) -> Vec<Vec<Point>> {
        spans(&self.counts).map(|span| vertices[span].to_vec()).collect()
    }

    /// Returns the mean consequence weight of a certificate. It is 1 for an empty table.
    pub fn mean_weight(&self) -> f64 {
        let sum: f64 = self.table.relations().map(|relation| relation.weight(self.counts.len())).sum();
        sum.max(1.0) / self.table.len().max(1) as f64
    }

    /// Refuses variables that do not fit this problem, or that are out of the kernels' range.
    pub(super) fn check(&self, variables: &Variables) -> Result<()> {
        let given = variables.vertices.len();
        let expected = self.start.len();
        require!(given == expected, "{given} vertices were given for {expected}");
        // The comparison is false for NaN too.
        let are_in_range = |numbers: &[f64]| numbers.iter().all(|number| number.abs() <= MAX_MAGNITUDE);
        for (name, span) in self.table.sites().iter().zip(spans(&self.counts)) {
            require!(
                are_in_range(variables.vertices[span].as_flattened()),
                "body {name:?}: the objective needs coordinates within ±1e9; scale the scene"
            );
        }
        require!(are_in_range(&variables.witnesses), "a logit is not within ±1e9");
        Ok(())
    }

    /// Returns whether the tiled kernels can sum the separation loss. They need the full table of more sites than
    /// one tile holds, and the opposite of every direction.
    pub(super) fn has_tiles(&self, directions: usize) -> bool {
        let has_suitable_size = (TILED_SITES + 1..=limits::FULL_SITES).contains(&self.counts.len());
        self.sums_full_table && has_suitable_size && directions.is_multiple_of(2)
    }

    /// Returns the relations that the unweighted sums run over.
    pub fn relations(&self) -> Result<Box<dyn Iterator<Item = Relation> + '_>> {
        if !self.sums_full_table {
            return Ok(Box::new(self.table.relations()));
        }
        let sites = self.counts.len();
        check_full(sites, message!("sum over the skeleton instead (", OptionName::Skeleton, ")"))?;
        let closure = Closure::new(&self.table, pair_count(sites));
        // A pair that a partial table leaves free is in no sum.
        let decided = move |pair| closure.decide(&pair).map(|kind| Relation { kind, pair });
        Ok(Box::new(all_pairs(sites).filter_map(decided)))
    }

    /// Returns the kernels' jobs for one term. `scene` is the position of this problem in its batch.
    pub(super) fn jobs(&self, scene: usize, term: PairTerm, directions: &Directions) -> Result<Vec<Job>> {
        Ok(match term {
            PairTerm::TiledSep if self.has_tiles(directions.count) => Job::tiled(scene, &self.table),
            PairTerm::TiledSep => Vec::new(),
            PairTerm::Cert => {
                let sites = self.counts.len();
                let mut weighted: Vec<_> =
                    self.table.relations().map(|relation| (relation, relation.weight(sites))).collect();
                // Weights can differ by more than `f32` spans, so like weights are kept together, heaviest first.
                weighted.sort_by(|(_, a), (_, b)| b.total_cmp(a));
                Job::listed(scene, weighted.into_iter(), directions)
            }
            PairTerm::Sep | PairTerm::View | PairTerm::Entropy => {
                // Only the separation loss counts crossings.
                let is_counted = |relation: &Relation| term == PairTerm::Sep || relation.kind == Kind::Apart;
                let counted = self.relations()?.filter(is_counted);
                Job::listed(scene, counted.map(|relation| (relation, 1.0)), directions)
            }
        })
    }
}
