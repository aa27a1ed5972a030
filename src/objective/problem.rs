//! One scene of a batch: its table, the sizes of its bodies, and the relations that each term runs over.

use std::sync::Arc;

use separoid_core::scene::Point;
use separoid_core::table::{Closure, all_pairs, check_full, pair_count};
use separoid_core::{limits, require};

use super::Variables;
use super::settings::LARGEST;
use crate::kernels::objective::{Directions, Job, MAX_VERTICES, Sum, TILED_SITES, spans};
use crate::message::OptionName;
use crate::{Kind, Relation, Result, Table, message};

/// The terms that are sums over pairs of groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum PairTerm {
    /// The separation loss by the fast kernels, which do not suit every scene.
    TiledSep,
    Sep,
    Cert,
    View,
    Entropy,
}

impl PairTerm {
    pub fn sum(self) -> Sum {
        match self {
            Self::TiledSep => Sum::TiledHinge,
            Self::Sep | Self::Cert => Sum::Hinge,
            Self::View => Sum::View,
            Self::Entropy => Sum::Entropy,
        }
    }
}

pub(crate) struct Problem {
    /// A skeleton.
    pub table: Arc<Table>,
    /// The number of vertices of each body.
    pub counts: Vec<usize>,
    pub start: Vec<Point>,
    /// Whether the unweighted sums run over the full table, and not over the skeleton.
    full: bool,
}

impl Problem {
    /// The summed [`Self::cost`] of a batch that keeps a device busy and memory small.
    pub const BATCH_COST: usize = 1 << 20;

    /// About the relations that a problem holds in memory, with an allowance for its bodies.
    pub fn cost(table: &Table, full: bool) -> usize {
        let sites = table.sites().len();
        64 * sites + if full { pair_count(sites) } else { table.len() }
    }

    pub fn new(skeleton: Arc<Table>, bodies: &[impl AsRef<[Point]>], full: bool) -> Result<Self> {
        let counts: Vec<_> = bodies.iter().map(|body| body.as_ref().len()).collect();
        for (name, &count) in skeleton.sites().iter().zip(&counts) {
            require!(
                count <= MAX_VERTICES,
                "body {name:?}: {count} vertices are past the objective's limit of {MAX_VERTICES}; simplify it"
            );
        }
        let start = bodies.iter().flat_map(AsRef::as_ref).copied().collect();
        Ok(Self { table: skeleton, counts, start, full })
    }

    /// Vertices that are laid end to end, cut into bodies.
    pub fn polygons(&self, vertices: &[Point]) -> Vec<Vec<Point>> {
        spans(&self.counts).map(|span| vertices[span].to_vec()).collect()
    }

    /// The mean consequence weight of a certificate.
    pub fn mean_weight(&self) -> f64 {
        let sum: f64 = self.table.relations().map(|relation| relation.weight(self.counts.len())).sum();
        sum.max(1.0) / self.table.len().max(1) as f64
    }

    pub(super) fn check(&self, variables: &Variables) -> Result<()> {
        let (given, count) = (variables.vertices.len(), self.start.len());
        require!(given == count, "{given} vertices were given for {count}");
        for (name, span) in self.table.sites().iter().zip(spans(&self.counts)) {
            require!(
                variables.vertices[span].as_flattened().iter().all(|c| c.abs() <= LARGEST),
                "body {name:?}: the objective needs coordinates within ±1e9; scale the scene"
            );
        }
        require!(
            variables.witnesses.iter().all(|logit| logit.abs() <= LARGEST),
            "a logit is not within ±1e9"
        );
        Ok(())
    }

    pub(super) fn has_tiles(&self, directions: usize) -> bool {
        self.full
            && (TILED_SITES + 1..=limits::FULL_SITES).contains(&self.counts.len())
            && directions.is_multiple_of(2)
    }

    /// The relations of the unweighted sums.
    pub fn relations(&self) -> Result<Box<dyn Iterator<Item = Relation> + '_>> {
        if !self.full {
            return Ok(Box::new(self.table.relations()));
        }
        let sites = self.counts.len();
        check_full(sites, message!("sum over the skeleton instead (", OptionName::Skeleton, ")"))?;
        let closure = Closure::new(&self.table, pair_count(sites));
        Ok(Box::new(
            all_pairs(sites).filter_map(move |pair| Some(Relation { kind: closure.decide(&pair)?, pair })),
        ))
    }

    pub(super) fn jobs(&self, scene: usize, term: PairTerm, directions: &Directions) -> Result<Vec<Job>> {
        Ok(match term {
            PairTerm::TiledSep if self.has_tiles(directions.count) => Job::tiled(scene, &self.table),
            PairTerm::TiledSep => Vec::new(),
            PairTerm::Cert => {
                let mut weighted: Vec<_> =
                    self.table.relations().map(|r| (r, r.weight(self.counts.len()))).collect();
                weighted.sort_by(|a, b| b.1.total_cmp(&a.1));
                Job::listed(scene, weighted.into_iter(), directions)
            }
            PairTerm::Sep | PairTerm::View | PairTerm::Entropy => {
                let counted = self.relations()?.filter(|r| term == PairTerm::Sep || r.kind == Kind::Apart);
                Job::listed(scene, counted.map(|relation| (relation, 1.0)), directions)
            }
        })
    }
}
