//! The verdict on a planar scene from the witnesses that a search holds.
//!
//! A witness is only a hint. It is confirmed on the coordinates as written, in floating point with a bound on the
//! rounding error, and a relation that it does not settle goes to the full check. So the verdict is exact.

use glam::DVec2;

use super::arcs::Arcs;
use super::polygon::{edges, hull};
use super::verify::Hulls;
use crate::scene::Point;
use crate::{Group, Kind, Pair, Relation, Table};

/// Bounds the rounding error of every quantity here, as a share of the largest coordinate. Each takes a few
/// dozen operations with a relative error of 2⁻⁵³.
const ERROR: f64 = 1e-13;

/// A point within a body: its site, and its place in that site's list.
pub type Inner = (usize, usize);

pub enum Hint {
    /// A direction along which the first group ends before the second starts.
    Normal(Point),
    /// Three points within either group, with weights that bring the two sides together or nearly so.
    Triangle([([Inner; 2], f64); 3]),
}

/// The hulls, and around each inner point the radius of a disc that is surely within its body.
struct Bodies<'a> {
    hulls: &'a [Vec<Point>],
    discs: Vec<Vec<(DVec2, f64)>>,
    error: f64,
}

fn discs(hull: &[Point], inner: &[Point], error: f64) -> Vec<(DVec2, f64)> {
    let mut radii = vec![if hull.len() > 2 { f64::MAX } else { 0.0 }; inner.len()];
    for [from, to] in edges(hull).map(|[from, to]| [DVec2::from(from), DVec2::from(to)]) {
        // An edge too short to have a direction gives zero, which confirms nothing.
        let inward =
            if (to - from).length_squared() > 1e-200 { (to - from).normalize().perp() } else { DVec2::ZERO };
        for (radius, &point) in radii.iter_mut().zip(inner) {
            let depth = inward.dot(DVec2::from(point) - from);
            *radius = if depth < *radius { depth } else { *radius };
        }
    }
    inner.iter().zip(radii).map(|(&point, radius)| (point.into(), radius - error)).collect()
}

impl Bodies<'_> {
    /// The greatest height of a group along a direction.
    fn reach(&self, group: Group, direction: DVec2) -> f64 {
        let higher = |most: f64, [x, y]: Point| {
            if direction.x * x + direction.y * y > most { direction.x * x + direction.y * y } else { most }
        };
        let mut most = [f64::MIN; 4];
        for (fours, rest) in group.iter().map(|site| self.hulls[site].as_chunks::<4>()) {
            for four in fours {
                most = [
                    higher(most[0], four[0]),
                    higher(most[1], four[1]),
                    higher(most[2], four[2]),
                    higher(most[3], four[3]),
                ];
            }
            most[0] = rest.iter().copied().fold(most[0], higher);
        }
        most[0].max(most[1]).max(most[2].max(most[3]))
    }

    /// If the hint proves the relation, about the least that its gap or its overlap can be.
    fn confirm(&self, Relation { kind, pair }: Relation, hint: Hint) -> Option<f64> {
        match (kind, hint) {
            (Kind::Apart, Hint::Normal(normal)) => {
                let normal = DVec2::from(normal).try_normalize()?;
                Some(-self.reach(pair.b, -normal) - self.reach(pair.a, normal))
                    .filter(|&gap| gap > self.error)
            }
            (Kind::Cross, Hint::Triangle(corners)) => self.overlap(pair, corners),
            _ => None,
        }
    }

    /// A weighted mean of discs within a convex set is within it. So the groups cross if the means of either
    /// side's discs meet.
    fn overlap(&self, pair: Pair, corners: [([Inner; 2], f64); 3]) -> Option<f64> {
        let (mut between, mut radii, mut total) = (DVec2::ZERO, 0.0, 0.0);
        let (mut differences, mut least) = ([DVec2::ZERO; 3], f64::MAX);
        for (([a, b], weight), difference) in corners.into_iter().zip(&mut differences) {
            let disc = |group: Group, (site, k): Inner| {
                self.discs.get(site)?.get(k).filter(|disc| group.contains(site) && disc.1 > 0.0)
            };
            let (&(p, first), &(q, second)) = (disc(pair.a, a)?, disc(pair.b, b)?);
            (*difference, least) = (q - p, least.min(first + second));
            (between, radii, total) = (
                between + (q - p) * weight.abs(),
                radii + (first + second) * weight.abs(),
                total + weight.abs(),
            );
        }
        let depth = Some((radii - between.length()) / total)
            .filter(|&depth| depth > self.error && (1e-100..1e100).contains(&total))?;
        // Where the differences surround the origin, the overlap is deeper by as much as that is inside them.
        let heights = [0, 1, 2].map(|k| {
            let (from, to) = (differences[k], differences[(k + 1) % 3]);
            from.perp_dot(to) / (to - from).length().max(f64::MIN_POSITIVE)
        });
        let inside =
            heights.into_iter().fold(f64::MAX, f64::min).max(-heights.into_iter().fold(f64::MIN, f64::max));
        Some(if inside > 0.0 { depth.max(least + inside) } else { depth })
    }
}

/// As [`super::verify::planar`], for the relations of a table. `hint` is asked with a relation's position, and
/// speaks of the points of `inner`. Coordinates must be of moderate size, as within the default frame.
pub fn planar(
    polygons: &[Vec<Point>],
    inner: &[Vec<Point>],
    table: &Table,
    hint: &dyn Fn(usize) -> Option<Hint>,
) -> (Vec<Relation>, f64) {
    let hulls: Vec<_> = polygons.iter().map(|polygon| hull(polygon)).collect();
    let error = ERROR
        * hulls
            .iter()
            .chain(inner)
            .flat_map(|points| points.as_flattened())
            .fold(1.0, |most, c| if c.abs() > most { c.abs() } else { most });
    let discs = hulls.iter().zip(inner).map(|(hull, inner)| discs(hull, inner, error)).collect();
    let bodies = Bodies { hulls: &hulls, discs, error };
    let bound = |(k, relation)| (hint(k).and_then(|hint| bodies.confirm(relation, hint)).unwrap_or(0.0), k);
    let mut bounds: Vec<(f64, usize)> = table.relations().enumerate().map(bound).collect();

    let (mut full, n) = (Hulls::new(&hulls), hulls.len());
    let open: Vec<Relation> =
        bounds.iter().filter(|(bound, _)| *bound == 0.0).map(|&(_, k)| table.relation(k)).collect();
    // Arcs answer for many relations more cheaply than hulls do.
    let arcs = (open.len() > n * n / 2).then(|| Arcs::new(&hulls));
    let mut is_apart = |pair: &Pair| {
        arcs.as_ref().map_or_else(|| full.difference(pair).is_apart(), |arcs| arcs.is_apart(pair))
    };
    let broken: Vec<Relation> =
        open.into_iter().filter(|relation| Kind::of(is_apart(&relation.pair)) != relation.kind).collect();
    if !broken.is_empty() {
        return (broken, 0.0);
    }
    // Only a relation whose bound is below the clearance so far can lower it.
    bounds.sort_unstable_by_key(|(bound, _)| bound.to_bits());
    let mut clearance = 1f64;
    for (bound, k) in bounds {
        if bound - error > clearance * full.side {
            break;
        }
        clearance = clearance.min(full.difference(&table.relation(k).pair).margin(full.side));
    }
    (broken, clearance)
}

#[test]
fn no_hint_changes_the_verdict_or_the_clearance() {
    use crate::random::{RngExt, seeded};
    let (mut confirmed, mut broken) = (0, 0);
    for seed in 0..400 {
        let scene = crate::scene::awkward_scene(seed);
        let scene = if seed % 2 == 0 {
            scene
        } else {
            crate::Generator::new(scene.bodies().len(), seed).scene(0).unwrap()
        };
        let other =
            crate::Generator::new(scene.bodies().len(), seed).scene(u64::from(seed % 4 == 1)).unwrap();
        let table = super::skeleton(if seed % 3 == 0 { &other } else { &scene }).unwrap();
        let polygons: Vec<Vec<Point>> = scene.planar().unwrap().into_iter().map(Vec::from).collect();
        // Corners, which have no disc around them, and points halfway to the mean.
        let inner = |polygon: &Vec<Point>| {
            let mean = polygon.iter().map(|&point| DVec2::from(point) / polygon.len() as f64).sum::<DVec2>();
            polygon.iter().flat_map(|&point| [point, mean.midpoint(point.into()).to_array()]).collect()
        };
        let inner: Vec<Vec<Point>> = polygons.iter().map(inner).collect();
        let hint = |k: usize| {
            let (mut rng, relation) = (seeded(seed, k as u64), table.relation(k));
            let mut corner = |()| {
                let ends = relation.pair.sides().map(|group| {
                    let site = if rng.random_bool(0.9) {
                        group.iter().nth(rng.random_range(0..group.len())).unwrap()
                    } else {
                        0
                    };
                    (site, rng.random_range(0..inner[site].len()) | 1)
                });
                (ends, rng.random_range(-0.2..1.0))
            };
            let corners = [(); 3].map(&mut corner);
            Some(if relation.kind == Kind::Cross {
                Hint::Triangle(corners)
            } else {
                Hint::Normal(DVec2::from_angle(rng.random_range(0.0..7.0)).into())
            })
        };
        let expected = super::verify::planar(&polygons, table.relations());
        assert_eq!(planar(&polygons, &inner, &table, &hint), expected, "seed {seed}");
        let hulls: Vec<_> = polygons.iter().map(|polygon| hull(polygon)).collect();
        let bodies = Bodies {
            discs: hulls.iter().zip(&inner).map(|(hull, inner)| discs(hull, inner, ERROR)).collect(),
            hulls: &hulls,
            error: ERROR,
        };
        confirmed += (0..table.len())
            .filter(|&k| bodies.confirm(table.relation(k), hint(k).unwrap()).is_some())
            .count();
        broken += expected.0.len();
    }
    assert!(confirmed > 100 && broken > 100, "{confirmed} confirmed, {broken} broken");
}
