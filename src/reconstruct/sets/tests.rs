use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::time::Duration;

use glam::DVec2;
use separoid_core::random::{Rng, RngExt, seeded};
use separoid_core::scene::bounds;

use super::*;
use crate::reconstruct::{self, Goal, Status};
use crate::{Device, Group, Zone};

fn draw(sets: &Sets, options: &Options) -> Reconstruction {
    reconstruct::sets(&Device::cpu(), sets, options).unwrap()
}

/// Returns `count` sets that are named by their numbers.
fn numbered(count: usize, zones: impl Iterator<Item = Zone>) -> Sets {
    Sets::new((0..count).map(|site| site.to_string()).collect(), zones.collect()).unwrap()
}

/// Returns `count` sets that have members in the first `zones` of all their combinations.
fn venn(count: usize, zones: u64) -> Sets {
    numbered(count, (1..=zones).map(|mask| Zone::new(Group::from_mask(mask), mask as f64)))
}

/// Returns `count` sets with random zones, whose counts span many orders of magnitude.
fn random_sets(count: usize, rng: &mut Rng) -> Sets {
    let masks: BTreeSet<u64> = (0..3 * count).map(|_| rng.random_range(1..1u64 << count)).collect();
    let zone = |mask| Zone::new(Group::from_mask(mask), 10f64.powi(rng.random_range(-9..9)));
    numbered(count, masks.into_iter().map(zone))
}

/// Returns sets that are named by letters, with one member in each of these zones.
fn lettered(zones: &str) -> Sets {
    let group = |zone: &str| zone.bytes().map(|letter| usize::from(letter - b'a')).collect();
    let sites = ('a'..=zones.chars().max().unwrap()).map(String::from).collect();
    Sets::new(sites, zones.split(' ').map(|zone| Zone::new(group(zone), 1.0)).collect()).unwrap()
}

#[test]
fn outlines_coincide_where_the_zones_need_it_on_either_device() {
    // The cases have equal sets, an intersection, a stretch of outline that two sets share, and an empty set.
    let goals = ["ab c", "a b abc", "a b d bd abd", "a c"].map(|zones| Goal::Sets(lettered(zones)));
    let options = Options { restarts: Some(4), ..Options::default() };
    for device in [Device::cpu(), Device::for_tests()] {
        let all = reconstruct::goals(&device, &goals, &options, |_| ControlFlow::Continue(())).unwrap();
        assert!(all.iter().all(|found| found.status == Status::Exact && found.exact_up_to.is_none()));
        let equal_sets = all[0].scene.planar().unwrap();
        assert_eq!(equal_sets[0], equal_sets[1]);
        assert!(equal_sets[0].len() >= 64);
        let empty_set = all[3].scene.planar().unwrap()[1];
        assert_eq!(empty_set.len(), 1);
        // A picture is the same alone as in a batch.
        let Goal::Sets(sets) = &goals[2] else { unreachable!() };
        assert_eq!(reconstruct::sets(&device, sets, &options).unwrap(), all[2]);
    }
}

#[test]
fn a_forced_zone_is_the_only_empty_one_and_is_proved() {
    let found = draw(&lettered("ab ac b c"), &Options { restarts: Some(2), ..Options::default() });
    assert_eq!((found.status, found.exact_up_to), (Status::Impossible, Some(2)));
    assert_eq!(found.sets_verdict.as_ref().unwrap().empty, [Group::single(0)]);
    assert!(found.proof().unwrap().starts_with("Each member of a is either in b, or else in c"));
}

#[test]
fn areas_follow_the_counts() {
    let zones: [(&[&str], f64); 4] = [(&["a"], 900.0), (&["b"], 60.0), (&["a", "b"], 5.0), (&["c"], 35.0)];
    let sets = Sets::from_names(&["a", "b", "c"], &zones).unwrap();
    assert!(draw(&sets, &proportional()).sets_verdict.unwrap().area_error < 1e-3);

    let legible = draw(&sets, &Options::default());
    let regions = crate::exact::regions(&legible.scene).unwrap();
    let areas: Vec<f64> = regions.iter().map(|region| region.area).collect();
    assert!(areas.is_sorted_by(|a, b| a > b) && areas[3] > areas[0] / 15.0, "{areas:?}");
}

#[test]
fn no_zone_is_missing_even_with_no_time() {
    let mut rng = seeded(3, 0);
    let mut systems = vec![venn(7, 127)];
    systems.extend((2..10).map(|count| random_sets(count, &mut rng)));
    for (sets, areas) in systems.iter().zip([Areas::Legible, Areas::Proportional].into_iter().cycle()) {
        let found = draw(sets, &Options { time_limit: Some(Duration::ZERO), areas, ..Options::default() });
        assert_eq!(found.sets_verdict.unwrap().missing, []);
        assert!(found.scene.planar().unwrap().concat().as_flattened().iter().all(|x| x.abs() <= 1.5));
    }
}

#[test]
fn too_many_zones_are_warned_of_and_then_refused() {
    let warning = |sets| Goal::Sets(sets).warning(&Options::default());
    assert_eq!(warning(venn(5, 31)).unwrap(), None);
    assert!(warning(venn(6, 63)).unwrap().unwrap().contains("63 zones, too many to read with ease"));
    assert!(warning(venn(8, 129)).unwrap_err().to_string().contains("the option `largest`"));
    assert!(reconstruct::sets(&Device::cpu(), &venn(8, 129), &Options::default()).is_err());
}

#[test]
fn as_many_disjoint_sets_as_there_may_be_are_set_apart() {
    let own_members = |site: usize| (0..=site % 9).map(move |k| format!("{site} {k}"));
    let sets = Sets::from_members((0..256).map(|site| (site.to_string(), own_members(site))));
    assert_eq!(draw(&sets.unwrap(), &Options::default()).status, Status::Exact);
}

/// Returns sets that are named by letters, from text such as `a=5 ab=2`.
fn counted(text: &str) -> Sets {
    let (names, counts): (Vec<&str>, Vec<&str>) =
        text.split(' ').map(|zone| zone.split_once('=').unwrap()).unzip();
    let group = |name: &str| name.bytes().map(|letter| usize::from(letter - b'a')).collect();
    let zones = names.iter().zip(counts).map(|(name, count)| Zone::new(group(name), count.parse().unwrap()));
    Sets::new(lettered(&names.join(" ")).sites().to_vec(), zones.collect()).unwrap()
}

fn proportional() -> Options {
    Options { areas: Areas::Proportional, ..Options::default() }
}

/// Returns the middle of each body's bounding box.
fn centres(found: &Reconstruction) -> Vec<DVec2> {
    let centre = |polygon: &[Point]| {
        let [low, high] = bounds(polygon).map(DVec2::from);
        low.midpoint(high)
    };
    found.scene.planar().unwrap().into_iter().map(centre).collect()
}

/// Returns the centre and the radius of each body, after asserting that the picture is exact and made of circles.
fn circles(found: &Reconstruction) -> Vec<(DVec2, f64)> {
    assert_eq!(found.status, Status::Exact);
    let circle = |(centre, polygon): (DVec2, &[Point])| {
        let radius = centre.distance(polygon[0].into());
        assert!(polygon.iter().all(|&corner| (centre.distance(corner.into()) / radius - 1.0).abs() < 2e-3));
        (centre, radius)
    };
    centres(found).into_iter().zip(found.scene.planar().unwrap()).map(circle).collect()
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() < 3e-3
}

#[test]
fn three_like_sets_are_equal_level_circles_in_reading_order() {
    let sets = counted("a=30 b=30 c=30 ab=9 ac=9 bc=9 abc=2");
    for (seed, device) in [(0, Device::cpu()), (1, Device::cpu()), (2, Device::for_tests())] {
        let found = reconstruct::sets(&device, &sets, &Options { seed, ..Options::default() }).unwrap();
        let [(a, radius), (b, b_radius), (c, c_radius)] = circles(&found)[..] else { unreachable!() };
        assert!(is_near(radius, b_radius) && is_near(radius, c_radius));
        assert!(is_near(a.distance(b), a.distance(c)) && is_near(a.distance(b), b.distance(c)));
        assert!(is_near(a.y, b.y) && a.x < c.x && c.x < b.x && c.y < a.y, "{a} {b} {c}");
    }
}

#[test]
fn unlike_sets_are_circles_too_with_the_first_two_side_by_side() {
    let mut rng = seeded(5, 0);
    for _ in 0..6 {
        let zones = (1..8).map(|mask| Zone::new(Group::from_mask(mask), rng.random_range(1.0..500.0)));
        let found = draw(&numbered(3, zones), &Options::default());
        let [(a, _), (b, _), (c, _)] = circles(&found)[..] else { unreachable!() };
        assert!(is_near(a.y, b.y) && a.x < b.x && c.y < a.y, "{a} {b} {c}");
    }
}

#[test]
fn pairs_chains_and_disjoint_sets_are_circles_in_a_level_row() {
    let rows = [
        "a=3 b=80 ab=7",
        "a=3 b=80",
        "a=9 b=5 c=40 ab=3 bc=2",
        "a=4 b=30 c=7 d=9 ab=2 cd=3",
        "a=9 b=6 c=7 d=8 ab=2 bc=3 cd=1",
    ];
    for text in rows {
        for options in [Options::default(), proportional()] {
            let row = circles(&draw(&counted(text), &options));
            assert!(row.is_sorted_by(|(a, _), (b, _)| a.x < b.x && is_near(a.y, b.y)), "{text}: {row:?}");
        }
    }
}

#[test]
fn a_subset_is_a_circle_well_inside_a_circle() {
    for options in [Options::default(), proportional()] {
        let [(a, outer), (b, inner)] = circles(&draw(&counted("a=50 ab=12"), &options))[..] else {
            unreachable!()
        };
        assert!(a.distance(b) + inner < 0.95 * outer);
    }
}

#[test]
fn four_sets_with_every_zone_are_the_four_upright_ellipses() {
    let found = draw(&venn(4, 15), &Options::default());
    assert!(found.status == Status::Exact && found.sets_verdict.as_ref().unwrap().smallest_zone > 0.02);
    let [a, b, c, d] = centres(&found)[..] else { unreachable!() };
    assert!(is_near(a.y, d.y) && is_near(b.y, c.y) && is_near(a.x, -d.x) && a.x < d.x && a.y < b.y);
}

#[test]
fn five_sets_with_nearly_every_zone_have_a_modest_middle() {
    for (zones, status) in [(31, Status::Exact), (30, Status::Impossible)] {
        let found = draw(&venn(5, zones), &Options::default());
        let regions = crate::exact::regions(&found.scene).unwrap();
        let total: f64 = regions.iter().map(|region| region.area).sum();
        assert_eq!((found.status, regions.len()), (status, 31));
        assert!(regions.iter().all(|region| (0.003..0.3).contains(&(region.area / total))));
    }
}

#[test]
fn a_core_of_three_or_four_sets_is_the_smallest_zone() {
    for (text, device) in [
        ("a=90 b=140 c=70 abc=1", Device::for_tests()),
        ("a=400 b=300 c=500 d=350 abcd=3", Device::cpu()),
        ("a=40 b=25 c=30 d=20 abcd=2", Device::cpu()),
    ] {
        let found = reconstruct::sets(&device, &counted(text), &Options::default()).unwrap();
        assert_eq!(found.status, Status::Exact);
        let regions = crate::exact::regions(&found.scene).unwrap();
        let (core, petals) = regions.split_last().unwrap();
        assert!(petals.iter().all(|petal| petal.area > core.area), "{text}");
    }
}

#[test]
fn small_zones_are_proportional_by_their_own_ratio() {
    for text in [
        "a=300 b=150 c=220 abc=4",
        "a=40 b=25 c=30 d=20 abcd=2",
        "a=5000 b=7000 c=900 ab=30 ac=8 bc=2500 abc=15",
    ] {
        let verdict = draw(&counted(text), &proportional()).sets_verdict.unwrap();
        assert!(
            verdict.is_exact() && verdict.area_ratio < 1.5 && verdict.area_error < 0.008,
            "{text}: {verdict:?}"
        );
    }
}

#[test]
fn a_part_that_is_redrawn_around_a_core_keeps_each_zone_in_its_own_sets() {
    let mut rng = seeded(8, 0);
    let mut redrawn_count = 0;
    for count in (3..9).cycle().take(60) {
        let sets = random_sets(count, &mut rng);
        for part in Part::all(&sets, Areas::Legible).unwrap() {
            let zones_by_sets = |part: &Part| -> BTreeSet<Vec<usize>> {
                let sets_of = |zone: u32| part.sets.iter().filter(move |set| set.bodies & !zone == 0);
                part.wanted.iter().map(|zone| sets_of(zone.bodies).map(|set| set.site).collect()).collect()
            };
            for redrawn in cores::redrawn(&part) {
                assert_eq!(zones_by_sets(&redrawn), zones_by_sets(&part));
                redrawn_count += 1;
            }
        }
    }
    assert!(redrawn_count > 20, "{redrawn_count}");
}
