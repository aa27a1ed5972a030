//! The zones of a planar scene, and the verdict on it as a picture of sets.
//!
//! The other outlines cut each edge into pieces. A zone has positive area exactly when a piece of positive
//! length borders it, so which zones exist is decided by exact signs alone.

mod cut;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use cut::{Cut, Outline, Run};

use super::polygon::{Difference, edges, hull};
use super::predicates::{Vector, turn};
use crate::scene::Point;
use crate::sets::zone_order;
use crate::{Group, Pair, Result, Scene, Sets, Zone};

/// The part of the plane inside exactly some bodies. It has positive area, and may be in several parts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The bodies, each by its position in the scene.
    pub sites: Group,
    /// The area, to six digits or better, and never zero.
    pub area: f64,
    /// The pieces of outline around it, in no order. Each is a segment, rounded, with the region on its left.
    pub outline: Vec<[[f64; 2]; 2]>,
}

impl Region {
    /// A point that is in none of the outlines, and inside exactly the region's bodies, in exact arithmetic.
    /// A region may be too thin to hold a point of `f64` coordinates.
    #[doc(hidden)]
    pub fn witness(&self, hulls: &[Vec<Point>]) -> Option<Point> {
        let agrees = |point: &Point| {
            hulls.iter().enumerate().filter(|(_, hull)| hull.len() > 2).all(|(site, hull)| {
                let least = edges(hull).map(|[p, q]| turn(p, q, *point)).min();
                least.is_some_and(|side| if self.sites.contains(site) { side.is_gt() } else { side.is_lt() })
            })
        };
        let inward = |[p, q]: Vector, depth: f64| {
            [p[0] / 2.0 + q[0] / 2.0 + depth * (p[1] - q[1]), p[1] / 2.0 + q[1] / 2.0 + depth * (q[0] - p[0])]
        };
        let depths = (1..f64::MANTISSA_DIGITS as i32).map(|halvings| 0.5f64.powi(halvings));
        let points = depths.flat_map(|depth| self.outline.iter().map(move |&piece| inward(piece, depth)));
        points.filter(|point| point.iter().all(|x| x.is_finite())).find(agrees)
    }
}

/// A stretch of an edge, directed so that its zone is on the left.
struct Piece {
    edge: Vector,
    ends: [Cut; 2],
}

/// The region of every zone of a planar scene, those of fewer bodies first. Points and segments are in none.
///
/// ```
/// use separoid_core::{Body, Scene, exact};
/// let square = |name, x: f64| Body::new(name, vec![[x, 0.0], [x + 2.0, 0.0], [x + 2.0, 2.0], [x, 2.0]]);
/// let regions = exact::regions(&Scene::new(vec![square("a", 0.0), square("b", 1.5)])?)?;
/// assert_eq!(regions.iter().map(|region| region.area).collect::<Vec<_>>(), [3.0, 3.0, 1.0]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// The scene is not planar.
pub fn regions(scene: &Scene) -> Result<Vec<Region>> {
    Ok(regions_of(&scene.planar()?.into_iter().map(hull).collect::<Vec<_>>()))
}

/// The sets that a planar scene shows. A zone's count is its area.
///
/// # Errors
/// The scene is not planar, or its area is past the range of `f64`.
pub fn sets(scene: &Scene) -> Result<Sets> {
    let zones = regions(scene)?.into_iter().map(|region| Zone::new(region.sites, region.area));
    Ok(Sets::new(scene.names(), zones.collect())?.with_id(scene.id().map(Into::into)))
}

/// The same of results of [`hull`].
#[doc(hidden)]
pub fn regions_of(hulls: &[Vec<Point>]) -> Vec<Region> {
    // Of equal bodies the first stands for all. Telling that their edges coincide would take the slow, exact path.
    let mut equals = vec![Group::default(); hulls.len()];
    for (site, hull) in hulls.iter().enumerate() {
        let first = hulls.iter().position(|other| other == hull).unwrap_or(site);
        equals[first] = equals[first].with(site);
    }
    let solid = hulls.iter().enumerate().filter(|&(site, hull)| hull.len() > 2 && !equals[site].is_empty());
    let outlines: Vec<(usize, Outline)> = solid.map(|(site, hull)| (site, Outline::new(hull))).collect();
    let mut borders: HashMap<Group, Vec<Piece>> = HashMap::new();
    let (mut runs, mut cuts) = (Vec::new(), Vec::new());
    for &(site, _) in &outlines {
        for edge in edges(&hulls[site]) {
            let others = outlines.iter().filter(|(other, _)| *other != site);
            runs.clear();
            runs.extend(others.filter_map(|(other, outline)| Some((*other, outline.clip(edge)?))));
            split(site, edge, &runs, &mut cuts, |zone, piece| borders.entry(zone).or_default().push(piece));
        }
    }
    let region = |(sites, pieces): (Group, Vec<Piece>)| {
        let outline: Vec<_> =
            pieces.iter().map(|piece| piece.ends.map(|end| end.point(piece.edge))).collect();
        let sites = sites.iter().fold(sites, |all, first| all | equals[first]);
        Region { sites, area: area(&pieces, &outline), outline }
    };
    let mut regions: Vec<Region> = borders.into_iter().map(region).collect();
    regions.sort_by(|a, b| zone_order(&a.sites, &b.sites));
    regions
}

/// Cuts an edge of `site` at the ends of `runs`, and gives each piece to the zones on its two sides.
fn split(
    site: usize,
    edge: Vector,
    runs: &[(usize, Run)],
    cuts: &mut Vec<(Cut, Option<usize>)>,
    mut border: impl FnMut(Group, Piece),
) {
    cuts.clear();
    cuts.extend(runs.iter().enumerate().flat_map(|(k, (_, run))| run.ends.map(|end| (end, Some(k)))));
    cuts.push((Cut::END, None));
    cuts.sort_by(|a, b| a.0.compare(&b.0, edge));
    let toggle =
        |group: Group, site| if group.contains(site) { group.without(site) } else { group.with(site) };
    let (mut left, mut right, mut from) = (Group::single(site), Group::default(), Cut::START);
    for &(to, run) in cuts.iter() {
        // Of the bodies whose outlines coincide here, the first speaks for all.
        let is_first = || ((left | right) - (left & right)).iter().next() == Some(site);
        if from.compare(&to, edge).is_lt() && is_first() {
            border(left, Piece { edge, ends: [from, to] });
            if !right.is_empty() {
                border(right, Piece { edge, ends: [to, from] });
            }
        }
        if let Some((other, run)) = run.map(|k| &runs[k]) {
            left = if run.left { toggle(left, *other) } else { left };
            right = if run.right { toggle(right, *other) } else { right };
        }
        from = to;
    }
}

/// The area inside `pieces` by Green's theorem: in floating point where that is accurate, else in integers.
fn area(pieces: &[Piece], outline: &[Vector]) -> f64 {
    let [x, y] = outline[0][0];
    let (mut twice, mut doubt) = (0.0, 0.0);
    for (Piece { edge: [a, b], ends }, [p, q]) in pieces.iter().zip(outline) {
        twice += (p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x);
        let reach = (p[0] - x).abs() + (p[1] - y).abs() + (q[0] - x).abs() + (q[1] - y).abs();
        let slide = (ends[0].doubt + ends[1].doubt) * ((b[0] - a[0]).abs() + (b[1] - a[1]).abs());
        let shift = slide + 4.0 * f64::EPSILON * (a[0].abs() + a[1].abs() + b[0].abs() + b[1].abs() + reach);
        doubt += shift * (reach + shift);
    }
    if twice.is_normal() && twice > 1e7 * doubt { twice / 2.0 } else { cut::exact_area(pieces) }
}

/// What exact arithmetic says of a scene as a picture of sets. Zones are numbered by the sets' sites.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SetsVerdict {
    /// The zones that have members and are not drawn.
    pub missing: Vec<Group>,
    /// The zones that are drawn and have no member.
    pub empty: Vec<Group>,
    /// Sets with no common member whose bodies share a point, though no area.
    pub touching: Vec<Pair>,
    /// The greatest difference between a zone's share of the area and its share of the members.
    pub area_error: f64,
    /// The least share of the area that a zone with members has.
    pub smallest_zone: f64,
}

impl SetsVerdict {
    /// Whether the zones drawn are those with members, and sets with no common member are strictly apart.
    pub fn is_exact(&self) -> bool {
        self.missing.is_empty() && self.empty.is_empty() && self.touching.is_empty()
    }

    /// Unless it is exact, the greatest k such that any k of the sets, taken alone, show no zone that they lack.
    #[doc(hidden)]
    pub fn exact_up_to(&self, sets: &Sets) -> Option<usize> {
        /// Whether so many more sites can meet each of the groups.
        fn can_meet(groups: &[Group], more: usize) -> bool {
            let Some(smallest) = groups.iter().min_by_key(|group| group.len()) else { return true };
            let without = |site| Vec::from_iter(groups.iter().filter(|group| !group.contains(site)).copied());
            more > 0 && smallest.iter().any(|site| can_meet(&without(site), more - 1))
        }
        // Some sets show an empty zone when they tell it from the outside, and from each zone with members.
        let differences = |&empty: &Group| {
            let others = sets.zones().iter().map(|zone| (zone.sites | empty) - (zone.sites & empty));
            Vec::from_iter(others.chain([empty]))
        };
        let all: Vec<Vec<Group>> = self.empty.iter().map(differences).collect();
        let is_otherwise_wrong = !self.missing.is_empty() || !self.touching.is_empty();
        let is_last = |&k: &usize| is_otherwise_wrong || all.iter().any(|groups| can_meet(groups, k + 1));
        (1..=sets.sites().len()).take_while(|_| !self.is_exact()).find(is_last)
    }

    /// The verdict on results of [`hull`] and their [`regions`], in the order of the sets' sites.
    #[doc(hidden)]
    pub fn new(hulls: &[Vec<Point>], regions: &[Region], sets: &Sets) -> Self {
        let largest = regions.iter().fold(0.0, |most, region| region.area.max(most));
        let whole: f64 = regions.iter().map(|region| region.area / largest).sum();
        let drawn: HashMap<Group, f64> =
            regions.iter().map(|region| (region.sites, region.area / largest / whole)).collect();
        let (share, total) = (|zone: Group| drawn.get(&zone).copied().unwrap_or(0.0), sets.total());
        let empty = regions.iter().map(|region| region.sites).filter(|&zone| sets.zone(zone).is_none());
        let errors = sets.zones().iter().map(|zone| (share(zone.sites) - zone.count / total).abs());
        let mut meeting = sets.neighbours();
        for Region { sites, .. } in regions {
            sites.iter().for_each(|site| meeting[site] = meeting[site] | *sites);
        }
        let pairs = (0..hulls.len()).flat_map(|i| (i + 1..hulls.len()).map(move |j| (i, j)));
        let touching = pairs
            .filter(|&(i, j)| !meeting[i].contains(j) && !Difference::new(&hulls[i], &hulls[j]).is_apart());
        Self {
            missing: sets
                .zones()
                .iter()
                .map(|zone| zone.sites)
                .filter(|zone| !drawn.contains_key(zone))
                .collect(),
            touching: touching.map(|(i, j)| Pair::of_sites(i, j)).collect(),
            area_error: errors.chain(empty.clone().map(share)).fold(0.0, f64::max),
            smallest_zone: sets.zones().iter().map(|zone| share(zone.sites)).fold(1.0, f64::min),
            empty: empty.collect(),
        }
    }
}

/// Compares the zones of `scene` with those of `sets`. Bodies are matched to sets by name, and others ignored.
///
/// # Errors
/// A set has no body, or the scene is not planar.
pub fn check_sets(scene: &Scene, sets: &Sets) -> Result<SetsVerdict> {
    let hulls: Vec<_> = scene.ordered_as(sets.sites())?.planar()?.into_iter().map(hull).collect();
    Ok(SetsVerdict::new(&hulls, &regions_of(&hulls), sets))
}
