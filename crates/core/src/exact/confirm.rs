//! The verdict on a planar scene, sped up by the witnesses that a search already holds.
//!
//! A witness is only a hint, and is never trusted. It is confirmed on the coordinates as written, in floating point
//! with a bound on the rounding error, and a relation that it does not settle goes to the exact test. So the result
//! is that of [`super::verify::planar`], whatever the hints are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use glam::DVec2;

use super::arcs::Arcs;
use super::polygon::{edges, hull};
use super::verify::GroupHulls;
use crate::scene::Point;
use crate::{Group, Kind, Pair, Relation, Table};

/// This bounds the rounding error of every quantity here, relative to the largest coordinate. Each takes a few
/// dozen operations with a relative error of 2⁻⁵³.
const RELATIVE_ERROR: f64 = 1e-13;
/// An edge whose squared length is below this has no reliable direction.
const MIN_SQUARED_EDGE: f64 = 1e-200;
/// Weights whose sum is outside this range could overflow or underflow, which the error bound does not cover.
const SAFE_TOTAL_WEIGHT: Range<f64> = 1e-100..1e100;

/// A point within a body: the body's site, and the point's position among that site's inner points.
pub type Inner = (usize, usize);

/// An inner point of the first group and one of the second, with the weight that both have in a mean.
pub type WeightedEnds = ([Inner; 2], f64);

/// A search's reason to believe that a relation holds.
pub enum Hint {
    /// A direction along which the first group ends before the second starts.
    Normal(Point),
    /// Three points within each group, whose two weighted means coincide or nearly do.
    Triangle([WeightedEnds; 3]),
}

/// Returns the relations of `table` that the polygons break, and the clearance, which is zero when any is broken.
///
/// `hint` is called with a relation's position in the table, and refers to the points of `inner`, which has a list
/// for each body. Coordinates must be of moderate size, as they are within the default frame.
pub fn planar(
    polygons: &[Vec<Point>],
    inner: &[Vec<Point>],
    table: &Table,
    hint: &dyn Fn(usize) -> Option<Hint>,
) -> (Vec<Relation>, f64) {
    let hulls: Vec<_> = polygons.iter().map(|polygon| hull(polygon)).collect();
    let error = RELATIVE_ERROR * coordinate_scale(hulls.iter().chain(inner));
    let bodies = Bodies::new(&hulls, inner, error);

    let mut bounds = Vec::with_capacity(table.len());
    let mut unconfirmed = Vec::new();
    for (position, relation) in table.relations().enumerate() {
        let margin = hint(position).and_then(|hint| bodies.confirm(relation, hint));
        if margin.is_none() {
            unconfirmed.push(relation);
        }
        bounds.push(Reverse(MarginBound { margin_bits: margin.unwrap_or(0.0).to_bits(), position }));
    }

    let mut group_hulls = GroupHulls::new(&hulls);
    let broken = broken_among(unconfirmed, &hulls, &mut group_hulls);
    if !broken.is_empty() {
        return (broken, 0.0);
    }

    // Measure the relations from the tightest up, until no other can lower the clearance. That takes few of them, so
    // they come from a heap and are not sorted.
    let mut bounds = BinaryHeap::from(bounds);
    let unit = group_hulls.longer_side;
    let mut clearance = 1f64;
    while let Some(Reverse(MarginBound { margin_bits, position })) = bounds.pop() {
        if f64::from_bits(margin_bits) - error > clearance * unit {
            break;
        }
        let difference = group_hulls.difference(&table.relation(position).pair);
        clearance = clearance.min(difference.margin(unit));
    }
    (broken, clearance)
}

/// A lower bound, up to rounding, on the gap or overlap depth of the relation at `position` in the table.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MarginBound {
    /// The bounds are not negative, so their bits are in the same order as their values.
    margin_bits: u64,
    position: usize,
}

/// Returns the largest magnitude of a coordinate, or 1 if that is more.
fn coordinate_scale<'a>(lists: impl Iterator<Item = &'a Vec<Point>>) -> f64 {
    let mut scale = 1.0;
    for points in lists {
        for coordinate in points.as_flattened() {
            scale = larger(scale, coordinate.abs());
        }
    }
    scale
}

/// Returns the larger number, or `max` if `value` is NaN. Unlike [`f64::max`], this compiles to one instruction.
#[inline]
fn larger(max: f64, value: f64) -> f64 {
    if value > max { value } else { max }
}

/// Returns those of `relations` that are broken, by the exact test.
fn broken_among(
    mut relations: Vec<Relation>,
    hulls: &[Vec<Point>],
    group_hulls: &mut GroupHulls,
) -> Vec<Relation> {
    // Making the arcs takes a Minkowski difference for each pair of sites, so it pays once there are more relations.
    let sites = hulls.len();
    if relations.len() > sites * sites / 2 {
        let arcs = Arcs::new(hulls);
        relations.retain(|relation| Kind::of(arcs.is_apart(&relation.pair)) != relation.kind);
    } else {
        relations
            .retain(|relation| Kind::of(group_hulls.difference(&relation.pair).is_apart()) != relation.kind);
    }
    relations
}

/// A disc around an inner point. If its radius is positive, it surely lies within the point's body.
#[derive(Clone, Copy)]
struct Disc {
    centre: DVec2,
    radius: f64,
}

/// Returns, for each inner point, the largest disc around it within `hull`, shrunk by `error`.
fn inscribed_discs(hull: &[Point], inner: &[Point], error: f64) -> Vec<Disc> {
    let has_area = hull.len() > 2;
    let mut radii = vec![if has_area { f64::MAX } else { 0.0 }; inner.len()];
    for edge in edges(hull) {
        let [from, to] = edge.map(DVec2::from);
        // An edge without a direction makes every radius zero, which confirms nothing.
        let has_direction = (to - from).length_squared() > MIN_SQUARED_EDGE;
        let inward = if has_direction { (to - from).normalize().perp() } else { DVec2::ZERO };
        for (radius, &point) in radii.iter_mut().zip(inner) {
            let depth = inward.dot(DVec2::from(point) - from);
            *radius = if depth < *radius { depth } else { *radius };
        }
    }
    inner
        .iter()
        .zip(radii)
        .map(|(&point, radius)| Disc { centre: point.into(), radius: radius - error })
        .collect()
}

/// The geometry on which hints are confirmed.
struct Bodies<'a> {
    hulls: &'a [Vec<Point>],
    /// For each body, the disc around each of its inner points.
    discs: Vec<Vec<Disc>>,
    /// A bound on the absolute rounding error of a length.
    error: f64,
}

impl<'a> Bodies<'a> {
    fn new(hulls: &'a [Vec<Point>], inner: &[Vec<Point>], error: f64) -> Self {
        let discs =
            hulls.iter().zip(inner).map(|(hull, inner)| inscribed_discs(hull, inner, error)).collect();
        Self { hulls, discs, error }
    }

    /// If the hint proves the relation, returns a positive lower bound, up to rounding, on its gap or overlap depth.
    fn confirm(&self, relation: Relation, hint: Hint) -> Option<f64> {
        match (relation.kind, hint) {
            (Kind::Apart, Hint::Normal(normal)) => self.confirm_gap(relation.pair, normal),
            (Kind::Cross, Hint::Triangle(corners)) => self.confirm_overlap(relation.pair, corners),
            _ => None,
        }
    }

    /// Returns the gap between the groups along `normal`, if it is wider than the rounding error.
    fn confirm_gap(&self, pair: Pair, normal: Point) -> Option<f64> {
        let normal = DVec2::from(normal).try_normalize()?;
        let second_starts = -self.support(pair.b, -normal);
        let first_ends = self.support(pair.a, normal);
        let gap = second_starts - first_ends;
        if gap > self.error { Some(gap) } else { None }
    }

    /// Evaluates a group's support function: the greatest height of its corners along `direction`.
    fn support(&self, group: Group, direction: DVec2) -> f64 {
        let height = |[x, y]: Point| direction.x * x + direction.y * y;
        // Four independent maxima let the compiler use vector registers.
        let mut maxima = [f64::MIN; 4];
        for site in group.iter() {
            let (chunks, rest) = self.hulls[site].as_chunks::<4>();
            for chunk in chunks {
                maxima = [
                    larger(maxima[0], height(chunk[0])),
                    larger(maxima[1], height(chunk[1])),
                    larger(maxima[2], height(chunk[2])),
                    larger(maxima[3], height(chunk[3])),
                ];
            }
            for &corner in rest {
                maxima[0] = larger(maxima[0], height(corner));
            }
        }
        maxima[0].max(maxima[1]).max(maxima[2].max(maxima[3]))
    }

    /// Returns the disc around an inner point, if that point exists, belongs to `group` and is surely inside its body.
    fn disc(&self, group: Group, (site, position): Inner) -> Option<Disc> {
        let disc = *self.discs.get(site)?.get(position)?;
        if group.contains(site) && disc.radius > 0.0 { Some(disc) } else { None }
    }

    /// Returns a lower bound on the depth of the groups' overlap, if the hint proves that there is one.
    ///
    /// A weighted mean of discs within a convex set is a disc within that set. So the groups cross if the mean of
    /// the first group's discs meets the mean of the second's.
    fn confirm_overlap(&self, pair: Pair, corners: [WeightedEnds; 3]) -> Option<f64> {
        // The vectors from the first group's points to the second's are points of the Minkowski difference.
        let mut triangle = [DVec2::ZERO; 3];
        let mut min_radii = f64::MAX;
        let mut weighted_offset = DVec2::ZERO;
        let mut weighted_radii = 0.0;
        let mut total_weight = 0.0;
        for (([first, second], weight), offset) in corners.into_iter().zip(&mut triangle) {
            let first = self.disc(pair.a, first)?;
            let second = self.disc(pair.b, second)?;
            // The argument holds for any weights that are not negative.
            let weight = weight.abs();
            let radii = first.radius + second.radius;
            *offset = second.centre - first.centre;
            min_radii = min_radii.min(radii);
            weighted_offset += *offset * weight;
            weighted_radii += radii * weight;
            total_weight += weight;
        }
        let depth = (weighted_radii - weighted_offset.length()) / total_weight;
        let is_proved = depth > self.error && SAFE_TOTAL_WEIGHT.contains(&total_weight);
        if !is_proved {
            return None;
        }
        // Where the triangle surrounds the origin, the overlap is deeper by the origin's depth within it.
        let inside = depth_of_origin(triangle);
        Some(if inside > 0.0 { depth.max(min_radii + inside) } else { depth })
    }
}

/// Returns the distance from the origin to the nearest side of a triangle, or a number that is not positive if the
/// origin is not inside it. The corners may run either way round.
fn depth_of_origin(triangle: [DVec2; 3]) -> f64 {
    let mut min_distance = f64::MAX;
    let mut max_distance = f64::MIN;
    for [from, to] in edges(&triangle) {
        let signed_distance = from.perp_dot(to) / (to - from).length().max(f64::MIN_POSITIVE);
        min_distance = min_distance.min(signed_distance);
        max_distance = max_distance.max(signed_distance);
    }
    min_distance.max(-max_distance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Generator;
    use crate::exact::{skeleton, verify};
    use crate::random::{Rng, RngExt, seeded};
    use crate::scene::awkward_scene;

    /// Lists each corner, which has no disc around it, followed by the point halfway from it to the mean.
    fn inner_points(polygon: &[Point]) -> Vec<Point> {
        let mean: DVec2 = polygon.iter().map(|&point| DVec2::from(point) / polygon.len() as f64).sum();
        polygon.iter().flat_map(|&point| [point, mean.midpoint(point.into()).to_array()]).collect()
    }

    /// Picks one of the halfway points, which one time in ten belongs to site 0 whatever the group is.
    fn random_inner(rng: &mut Rng, group: Group, inner: &[Vec<Point>]) -> Inner {
        let site = if rng.random_bool(0.9) {
            group.iter().nth(rng.random_range(0..group.len())).unwrap()
        } else {
            0
        };
        (site, rng.random_range(0..inner[site].len()) | 1)
    }

    /// Makes a hint of the right kind and otherwise at random. Some of its weights are negative.
    fn random_hint(mut rng: Rng, relation: Relation, inner: &[Vec<Point>]) -> Hint {
        let corners = std::array::from_fn(|_| {
            let ends = relation.pair.sides().map(|group| random_inner(&mut rng, group, inner));
            (ends, rng.random_range(-0.2..1.0))
        });
        match relation.kind {
            Kind::Cross => Hint::Triangle(corners),
            Kind::Apart => Hint::Normal(DVec2::from_angle(rng.random_range(0.0..7.0)).into()),
        }
    }

    #[test]
    fn no_hint_changes_the_verdict_or_the_clearance() {
        let mut confirmed = 0;
        let mut broken = 0;
        for seed in 0..400 {
            let awkward = awkward_scene(seed);
            let generator = Generator::new(awkward.bodies().len(), seed);
            let scene = if seed % 2 == 0 { awkward } else { generator.scene(0).unwrap() };
            // Some tables come from another scene, so that relations are broken.
            let other = generator.scene(u64::from(seed % 4 == 1)).unwrap();
            let table = skeleton(if seed % 3 == 0 { &other } else { &scene }).unwrap();
            let polygons: Vec<Vec<Point>> = scene.planar().unwrap().into_iter().map(Vec::from).collect();
            let inner: Vec<Vec<Point>> = polygons.iter().map(|polygon| inner_points(polygon)).collect();
            let hint = |k: usize| random_hint(seeded(seed, k as u64), table.relation(k), &inner);

            let expected = verify::planar(&polygons, table.relations());
            assert_eq!(planar(&polygons, &inner, &table, &|k| Some(hint(k))), expected, "seed {seed}");

            // Count both outcomes, so that the test cannot pass for lack of either.
            let hulls: Vec<_> = polygons.iter().map(|polygon| hull(polygon)).collect();
            let bodies = Bodies::new(&hulls, &inner, RELATIVE_ERROR);
            confirmed +=
                (0..table.len()).filter(|&k| bodies.confirm(table.relation(k), hint(k)).is_some()).count();
            broken += expected.0.len();
        }
        assert!(confirmed > 100 && broken > 100, "{confirmed} confirmed, {broken} broken");
    }
}
