//! Chooses the relations that the page lists, and finds the narrowest gap, which the reader can zoom to.
//!
//! In all that is returned here, sites are numbered as the scene's bodies are.

use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::exact::solid::Solids;
use separoid_core::scene::{Point, bounds};
use separoid_core::table::site_pairs;
use separoid_core::{Group, Kind, Pair, Relation, Result, Scene, Sets, Table, exact};

use crate::figure::Figure;
use crate::geometry::min_by_cost;
use crate::layout::overlay::bodies_of_sites;

/// The maximum number of sites, summed over the relations, that a page holds. They take a few megabytes.
const MAX_SITE_MENTIONS: usize = 500_000;

/// A relation, and whether the scene keeps it.
pub struct CheckedRelation {
    pub relation: Relation,
    pub holds: bool,
}

/// The relations of the input that the page lists.
pub struct InputRelations {
    /// The broken relations come first, and then those of the fewest sites.
    pub relations: Vec<CheckedRelation>,
    /// Whether these are all of the input's relations.
    pub is_complete: bool,
}

/// Returns as many of the input's relations as are known and fit in a page. Sets give their pairwise
/// relations.
pub fn of_input(figure: &Figure, scene: &Scene) -> Result<InputRelations> {
    let names = scene.names();
    let pairs_of_sets = figure.sets.map(Sets::pairwise);
    let mut broken = if let Some(table) = &pairs_of_sets {
        exact::check(scene, table)?.broken
    } else if let Some(broken) = figure.broken {
        renumber(broken.relations.iter().copied(), broken.table, &names)?
    } else {
        Vec::new()
    };
    broken.sort_unstable();

    let mut relations = Vec::new();
    let table = pairs_of_sets.as_ref().or(figure.table);
    if let Some(table) = table {
        for relation in renumber(table.relations(), table, &names)? {
            if broken.binary_search(&relation).is_err() {
                relations.push(CheckedRelation { relation, holds: true });
            }
        }
    }
    for relation in broken {
        relations.push(CheckedRelation { relation, holds: false });
    }
    relations.sort_by_cached_key(|CheckedRelation { relation, holds }| {
        (*holds, relation.pair.sites().len(), relation.kind == Kind::Apart)
    });

    let fitting = count_that_fit(&relations);
    let is_complete = table.is_some() && fitting == relations.len();
    relations.truncate(fitting);
    Ok(InputRelations { relations, is_complete })
}

/// Renumbers relations from the sites of `table` to the bodies that have these `names`.
fn renumber(
    relations: impl Iterator<Item = Relation>,
    table: &Table,
    names: &[String],
) -> Result<Vec<Relation>> {
    let body_of_site = bodies_of_sites(names, table)?;
    let renumbered =
        |Relation { kind, pair }| Relation { kind, pair: pair.renumbered(|site| body_of_site[site]) };
    Ok(relations.map(renumbered).collect())
}

/// Counts the leading relations that stay within [`MAX_SITE_MENTIONS`].
fn count_that_fit(relations: &[CheckedRelation]) -> usize {
    let mut mentions = 0;
    for (index, checked) in relations.iter().enumerate() {
        mentions += checked.relation.pair.sites().len();
        if mentions > MAX_SITE_MENTIONS {
            return index;
        }
    }
    relations.len()
}

/// Returns the two groups with the narrowest gap, among all pairs of bodies and the listed separations that
/// hold.
pub fn narrowest_separation(scene: &Scene, relations: &[CheckedRelation]) -> Result<Option<Pair>> {
    let mut candidates: Vec<Pair> = site_pairs(scene.bodies().len()).collect();
    for &CheckedRelation { relation, holds } in relations {
        if holds && relation.kind == Kind::Apart && relation.pair.sites().len() > 2 {
            candidates.push(relation.pair);
        }
    }
    if scene.dimension() == 3 {
        let solids = Solids::new(scene)?;
        Ok(narrowest(candidates, |pair| solid_gap(&solids, pair)))
    } else {
        let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
        let [low, high] = bounds(hulls.iter().flatten());
        let scene_side = (high[0] - low[0]).max(high[1] - low[1]).clamp(f64::MIN_POSITIVE, f64::MAX);
        Ok(narrowest(candidates, |pair| planar_gap(&hulls, scene_side, pair)))
    }
}

fn narrowest(candidates: Vec<Pair>, gap_of: impl Fn(&Pair) -> Option<f64>) -> Option<Pair> {
    let with_gaps = candidates.into_iter().filter_map(|pair| Some((pair, gap_of(&pair)?)));
    let (pair, _) = min_by_cost(with_gaps, |&(_, gap)| gap)?;
    Some(pair)
}

/// Returns the gap between two groups of solids, if they are apart.
fn solid_gap(solids: &Solids, pair: &Pair) -> Option<f64> {
    match solids.measure(pair, 1.0) {
        Ok((Kind::Apart, gap)) => Some(gap),
        _ => None,
    }
}

/// Returns the gap between two groups of polygons as a fraction of `scene_side`, if they are apart.
fn planar_gap(hulls: &[Vec<Point>], scene_side: f64, pair: &Pair) -> Option<f64> {
    let hull_of = |group: Group| {
        let corners: Vec<Point> = group.iter().flat_map(|body| &hulls[body]).copied().collect();
        hull(&corners)
    };
    let difference = Difference::new(&hull_of(pair.a), &hull_of(pair.b));
    difference.is_apart().then(|| difference.margin(scene_side))
}
