use super::*;
use crate::Body;
use crate::random::{RngExt, seeded};

fn scene(polygons: &[Vec<Point>]) -> Scene {
    let bodies = polygons.iter().zip('a'..).map(|(polygon, name)| Body::new(name, polygon.clone()));
    Scene::new(bodies.collect()).unwrap()
}

fn rectangle([x, y]: Point, [right, top]: Point) -> Vec<Point> {
    vec![[x, y], [right, y], [right, top], [x, top]]
}

/// The area common to some hulls, by clipping.
fn common_area<'a>(mut hulls: impl Iterator<Item = &'a Vec<Point>>) -> f64 {
    let side = |[p, q]: Vector, r: Point| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
    let mut common = hulls.next().unwrap().clone();
    for hull in hulls {
        if hull.len() < 3 {
            return 0.0;
        }
        for line in edges(hull) {
            let kept = edges(&common).flat_map(|[a, b]| {
                let (s, t) = (side(line, a), side(line, b));
                let crossing = [0, 1].map(|k| a[k] + (b[k] - a[k]) * s / (s - t));
                [(s >= 0.0).then_some(a), (s * t < 0.0).then_some(crossing)]
            });
            common = kept.flatten().collect();
        }
    }
    edges(&common).map(|edge| side(edge, [0.0, 0.0]) / 2.0).sum()
}

#[test]
fn zones_on_a_small_lattice_agree_with_inclusion_and_exclusion() {
    let mut random = seeded(1, 0);
    for _ in 0..300 {
        let mut body = || {
            let count = random.random_range(1..7);
            hull(&Vec::from_iter((0..count).map(|_| [0; 2].map(|_| f64::from(random.random_range(0..4))))))
        };
        let hulls = [body(), body(), body(), body()];
        let regions = regions_of(&hulls);
        for zone in 1..16u64 {
            let signed = (1..16u64).filter(|more| more & zone == zone).map(|more| {
                let sign = if (more ^ zone).count_ones() % 2 == 0 { 1.0 } else { -1.0 };
                sign * common_area(Group::from_mask(more).iter().map(|site| &hulls[site]))
            });
            let expected: f64 = signed.sum();
            let found = regions.iter().find(|region| region.sites.mask() == zone).map(|region| region.area);
            assert_eq!(found.is_some(), expected > 1e-9, "{hulls:?}");
            assert!((found.unwrap_or(0.0) - expected).abs() < 1e-9, "{hulls:?}");
        }
    }
}

#[test]
fn a_sliver_of_one_unit_in_the_last_place_is_a_zone_at_any_scale() {
    for scale in [1.0, 2f64.powi(-400), 2f64.powi(400)] {
        let triangle = |tip: f64| vec![[0.0, 0.0], [3.0 * scale, scale], [scale, tip * scale]];
        let found = regions(&scene(&[triangle(3.0), triangle(3f64.next_up())])).unwrap();
        let areas: Vec<_> = found.iter().map(|zone| (zone.sites.mask(), zone.area / scale / scale)).collect();
        assert_eq!(areas, [(2, 3.0 * f64::EPSILON), (3, 4.0)]);
    }
}

#[test]
fn the_verdict_names_what_is_missing_empty_and_touching() {
    let bodies = [(0.0, 2.0), (1.0, 2.0), (2.0, 3.0)].map(|(x, right)| rectangle([x, 0.0], [right, 1.0]));
    let sets = Sets::from_names(&["a", "b", "c"], &[(&["a", "b"], 1.0), (&["b", "c"], 2.0), (&["c"], 1.0)]);
    let verdict = check_sets(&scene(&bodies), &sets.unwrap()).unwrap();
    assert_eq!((verdict.missing, verdict.empty), (vec![Group::from_mask(6)], vec![Group::from_mask(1)]));
    assert_eq!((verdict.touching, verdict.area_error), (vec![Pair::of_sites(0, 2)], 0.5));
}
