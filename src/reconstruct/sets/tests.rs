use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::time::Duration;

use separoid_core::random::{Rng, RngExt, seeded};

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
    let proportional = draw(&sets, &Options { areas: Areas::Proportional, ..Options::default() });
    assert!(proportional.sets_verdict.unwrap().area_error < 1e-3);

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
