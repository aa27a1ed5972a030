//! What restart number k of a table does: where it starts, and how long and how finely it descends.
//!
//! [`RULES`] is the only place that decides this. The choice depends on k and on the table alone, never on how earlier
//! restarts went, so restarts can run side by side and still give one result. `docs/design/search.md` explains the
//! choices.

use crate::Table;
use crate::reconstruct::start::{self, Method};

/// Up to this many sites, a table is quicker started again than gone on with.
pub const FEW_SITES: usize = 12;
/// Below this many sites, annealing comes much later. Plain restarts are as good there, and a GPU runs them side by
/// side, while annealing is left to the host.
const MIN_SITES_TO_ANNEAL_EARLY: usize = 10;
/// A table that is not a graph anneals later if it has more relations of three or more sites than this for each site.
/// Those make each move dear, and a short annealing useless. Of 169 random skeletons of 12 sites that had failed three
/// restarts, an annealed fourth solved one and a plain fourth solved 46.
const MAX_GROUP_RELATIONS_TO_ANNEAL_EARLY: usize = 4;
/// Annealing is too slow for a table that has more relations of three or more sites than this for each site. Such a
/// table says enough about where everything is.
const MAX_GROUP_RELATIONS_PER_SITE: usize = 20;
/// The length of an annealing doubles at every second restart, but no more often than this.
const MAX_DOUBLINGS: u32 = 6;
/// Stands for the last restart in a rule that has no end.
const END: u32 = u32::MAX;

/// The rules, which are applied from top to bottom: where two set the same thing, the lower one wins. A restart that
/// no rule touches is [`Restart::DEFAULT`].
#[rustfmt::skip]
const RULES: &[Rule] = {
    use {Effect::*, Method::*, Origin::*, When::*};
    &[
        //   first, last, every
        // A table of groups says where everything is, so it is nearly always scaled by its separations.
        rule(  0,   END,   1,   NotGraph,         Start(Fresh(Separations))),
        rule(  7,   END,   8,   NotGraph,         Start(Fresh(Stress))),
        // A graph goes through a cycle of eight starts. Those that are not listed are the default, by stress.
        rule(  0,   END,   8,   Graph,            Start(Fresh(Paths))),
        rule(  2,   END,   8,   GraphInPlane,     Start(Fresh(RoughPacking))),
        rule(  4,   END,   8,   GraphInPlane,     Start(Fresh(RoughPacking))),
        rule(  6,   END,   8,   GraphInPlane,     Start(Fresh(RoughPacking))),
        rule(  7,   END,   8,   Graph,            Start(Fresh(Random))),
        // A tight packing has discs of very unequal size, so it is taken only after freer starts have failed.
        rule( 10,   END,   8,   GraphInPlane,     Start(Fresh(TightPacking))),
        rule(  1,   END,   1,   Always,           PerturbDistances),
        // Half of the restarts use a layout that is at hand.
        rule(  0,   END,   2,   HasGivenScene,    Start(GivenScene)),
        rule(  1,   END,   2,   HasNearMiss,      Start(NearMiss)),
        // Annealing takes bodies through one another, which descent cannot. The three restarts before it cost less, and
        // leave more clearance.
        rule(  3,    15,   2,   AnnealsEarly,     Start(Annealed)),
        rule( 31,   END,  32,   AnnealsEarly,     Start(Annealed)),
        rule( 31,    79,  16,   AnnealsMidway,    Start(Annealed)),
        rule( 95,   END,  32,   AnnealsMidway,    Start(Annealed)),
        rule(127,   END,  32,   AnnealsLate,      Start(Annealed)),
        // Once the first restart has failed, the table is known to be hard.
        rule(  1,   END,   1,   Exact,            DoubleEffort),
        // The descent of a small table that succeeds mostly does so early.
        rule(  0,     0,   1,   SmallInPlane,     Brief { steps: 120 }),
        rule(  1,    31,   1,   SmallInPlane,     Brief { steps: 160 }),
        // These tables' starts are much alike, and fail alike. In the plane, some need the usual parameters.
        rule(  2,   END,   1,   InSpace,          VaryParameters),
        rule(  2,   END,   2,   MostlyCrossings,  VaryParameters),
    ]
};

/// Says that the restarts `first`, `first + every`, … up to `last` have an effect, if a condition holds.
struct Rule {
    first: u32,
    last: u32,
    every: u32,
    when: When,
    effect: Effect,
}

const fn rule(first: u32, last: u32, every: u32, when: When, effect: Effect) -> Rule {
    Rule { first, last, every, when, effect }
}

/// The condition of a rule. [`Traits::meet`] defines each.
#[derive(Clone, Copy)]
enum When {
    Always,
    NotGraph,
    Graph,
    GraphInPlane,
    HasGivenScene,
    HasNearMiss,
    Exact,
    AnnealsEarly,
    AnnealsMidway,
    AnnealsLate,
    SmallInPlane,
    InSpace,
    MostlyCrossings,
}

/// The effect of a rule. Each sets one field of [`Restart`].
#[derive(Clone, Copy)]
enum Effect {
    Start(Origin),
    PerturbDistances,
    DoubleEffort,
    Brief { steps: u32 },
    VaryParameters,
}

/// Where a restart's first layout comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// It is made from the table at once.
    Fresh(Method),
    /// It is made from the table by simulated annealing, which may take seconds on the host.
    Annealed,
    /// It is taken from the solid scene that the table was read off.
    GivenScene,
    /// It is the layout of the exact restart that came nearest to success.
    NearMiss,
}

/// What one restart does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Restart {
    pub origin: Origin,
    /// Whether the distances that classical scaling is given vary at random.
    pub perturbs_distances: bool,
    /// The factor by which the descent is longer, and ends at a finer margin, than the first restart's.
    pub effort: f32,
    /// The number of steps of the descent, if it is to be shorter than usual. A warm start ignores it.
    pub brief_steps: Option<u32>,
    /// Whether the first margin, the first learning rate and the size of the cores are raised by random factors.
    pub varies_parameters: bool,
}

/// The series of restarts that one belongs to. Each series is numbered from zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Series {
    /// The restarts that look for a scene that keeps every relation.
    Exact,
    /// The restarts that look for the best approximation, after those have failed or been skipped.
    Approximate { has_near_miss: bool },
}

/// All that the rules need to know about a table.
#[derive(Clone, Copy)]
pub struct Traits {
    sites: usize,
    is_in_plane: bool,
    is_graph: bool,
    has_more_crossings_than_separations: bool,
    /// The number of relations of three or more sites.
    group_relations: usize,
    has_given_scene: bool,
}

impl Traits {
    pub fn new(skeleton: &Table, dimension: usize, has_given_scene: bool) -> Self {
        let sites = skeleton.sites().len();
        let group_relations = skeleton.relations().filter(|relation| relation.pair.sites().len() > 2).count();
        Self {
            sites,
            is_in_plane: dimension == 2,
            is_graph: start::is_graph(skeleton),
            has_more_crossings_than_separations: skeleton.cross().len() > skeleton.apart().len(),
            group_relations,
            has_given_scene,
        }
    }

    fn meet(&self, condition: When, series: Series) -> bool {
        let is_exact = series == Series::Exact;
        let is_small = self.sites <= FEW_SITES;
        let can_anneal =
            is_exact && self.is_in_plane && self.group_relations <= MAX_GROUP_RELATIONS_PER_SITE * self.sites;
        let has_many_sites = self.sites >= MIN_SITES_TO_ANNEAL_EARLY;
        let has_cheap_moves =
            self.is_graph || self.group_relations <= MAX_GROUP_RELATIONS_TO_ANNEAL_EARLY * self.sites;
        match condition {
            When::Always => true,
            When::NotGraph => !self.is_graph,
            When::Graph => self.is_graph,
            When::GraphInPlane => self.is_graph && self.is_in_plane,
            When::HasGivenScene => self.has_given_scene,
            When::HasNearMiss => series == Series::Approximate { has_near_miss: true },
            When::Exact => is_exact,
            When::AnnealsEarly => can_anneal && has_many_sites && has_cheap_moves,
            When::AnnealsMidway => can_anneal && has_many_sites && !has_cheap_moves,
            When::AnnealsLate => can_anneal && !has_many_sites,
            When::SmallInPlane => is_exact && is_small && self.is_in_plane,
            When::InSpace => is_exact && !self.is_in_plane,
            When::MostlyCrossings => is_exact && !is_small && self.has_more_crossings_than_separations,
        }
    }
}

impl Restart {
    const DEFAULT: Self = Self {
        origin: Origin::Fresh(Method::Stress),
        perturbs_distances: false,
        effort: 1.0,
        brief_steps: None,
        varies_parameters: false,
    };

    /// Looks up the restart of this number in a series, for a table with these traits.
    pub fn new(number: u32, series: Series, traits: &Traits) -> Self {
        let mut restart = Self::DEFAULT;
        for &Rule { first, last, every, when, effect } in RULES {
            let has_number = (first..=last).contains(&number) && (number - first).is_multiple_of(every);
            if has_number && traits.meet(when, series) {
                match effect {
                    Effect::Start(origin) => restart.origin = origin,
                    Effect::PerturbDistances => restart.perturbs_distances = true,
                    Effect::DoubleEffort => restart.effort = 2.0,
                    Effect::Brief { steps } => restart.brief_steps = Some(steps),
                    Effect::VaryParameters => restart.varies_parameters = true,
                }
            }
        }
        restart
    }
}

/// Returns how many times an annealed restart's length is doubled: never for number 3, once for number 5, and so on.
pub fn annealing_doublings(number: u32) -> u32 {
    (number.saturating_sub(3) / 2).min(MAX_DOUBLINGS)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LARGE_GRAPH: Traits = Traits {
        sites: 30,
        is_in_plane: true,
        is_graph: true,
        has_more_crossings_than_separations: false,
        group_relations: 0,
        has_given_scene: false,
    };
    const LARGE_SKELETON: Traits = Traits {
        is_graph: false,
        has_more_crossings_than_separations: true,
        group_relations: 7000,
        ..LARGE_GRAPH
    };

    /// Spells the origins of the first sixteen restarts, with a letter for each.
    fn origins(series: Series, traits: Traits) -> String {
        let letter = |number| match Restart::new(number, series, &traits).origin {
            Origin::Fresh(Method::Separations) => 'c',
            Origin::Fresh(Method::Paths) => 'p',
            Origin::Fresh(Method::Stress) => 's',
            Origin::Fresh(Method::Random) => 'r',
            Origin::Fresh(Method::RoughPacking) => 'o',
            Origin::Fresh(Method::TightPacking) => 'O',
            Origin::Annealed => 'A',
            Origin::GivenScene => 'G',
            Origin::NearMiss => 'N',
        };
        (0..16).map(letter).collect()
    }

    /// Lists the exact restarts below 200 that have a property.
    fn numbers(traits: Traits, has_property: fn(Restart) -> bool) -> Vec<u32> {
        (0..200).filter(|&number| has_property(Restart::new(number, Series::Exact, &traits))).collect()
    }

    #[test]
    fn each_kind_of_table_has_its_cycle_of_starts() {
        let small_graph = Traits { sites: 9, ..LARGE_GRAPH };
        let given_solid = Traits { is_in_plane: false, has_given_scene: true, ..LARGE_SKELETON };
        assert_eq!(origins(Series::Exact, LARGE_SKELETON), "cccccccscccccccs");
        assert_eq!(origins(Series::Exact, small_graph), "psososorpsOsosor");
        assert_eq!(origins(Series::Exact, LARGE_GRAPH), "psoAoAoApAOAoAoA");
        assert_eq!(origins(Series::Exact, Traits { is_in_plane: false, ..LARGE_GRAPH }), "pssssssrpssssssr");
        assert_eq!(origins(Series::Exact, given_solid), "GcGcGcGsGcGcGcGs");
        assert_eq!(origins(Series::Approximate { has_near_miss: false }, LARGE_GRAPH), "psososorpsOsosor");
        assert_eq!(origins(Series::Approximate { has_near_miss: true }, LARGE_GRAPH), "pNoNoNoNpNONoNoN");
    }

    #[test]
    fn annealing_grows_rarer_and_longer() {
        let is_annealed = |restart: Restart| restart.origin == Origin::Annealed;
        assert_eq!(numbers(LARGE_GRAPH, is_annealed), [3, 5, 7, 9, 11, 13, 15, 31, 63, 95, 127, 159, 191]);
        assert_eq!(numbers(Traits { sites: 9, ..LARGE_GRAPH }, is_annealed), [127, 159, 191]);
        let small_skeleton = Traits { sites: 12, group_relations: 120, ..LARGE_SKELETON };
        assert_eq!(numbers(small_skeleton, is_annealed), [31, 47, 63, 79, 95, 127, 159, 191]);
        assert!(numbers(LARGE_SKELETON, is_annealed).is_empty());
        assert_eq!([3, 5, 15, 31].map(annealing_doublings), [0, 1, 6, 6]);
    }

    #[test]
    fn only_small_tables_are_brief_and_only_alike_starts_are_varied() {
        let is_brief = |restart: Restart| restart.brief_steps.is_some();
        assert_eq!(numbers(Traits { sites: 12, ..LARGE_GRAPH }, is_brief), Vec::from_iter(0..32));
        assert!(numbers(Traits { sites: 13, ..LARGE_GRAPH }, is_brief).is_empty());

        let is_varied = |restart: Restart| restart.varies_parameters;
        assert!(numbers(LARGE_GRAPH, is_varied).is_empty());
        assert_eq!(numbers(LARGE_SKELETON, is_varied), Vec::from_iter((2..200).step_by(2)));
        assert_eq!(numbers(Traits { is_in_plane: false, ..LARGE_GRAPH }, is_varied), Vec::from_iter(2..200));
    }
}
