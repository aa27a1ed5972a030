//! Tests how members fall into zones, how sets are read and refused, and the proofs of forced zones.

use super::*;
use crate::random::{RngExt, seeded};
use crate::{Body, Scene, exact};

/// Makes four sets, of which one lists a member twice and one is empty.
fn orchestra() -> Sets {
    let lists = [
        ("winds", vec!["flute", "horn", "tuba", "horn"]),
        ("brass", vec!["tuba", "horn"]),
        ("low", vec!["tuba", "bass"]),
        ("none", vec![]),
    ];
    Sets::from_members(lists).unwrap()
}

/// Writes each zone on a line, with its count and its members.
fn listing(sets: &Sets) -> Vec<String> {
    let line = |zone: &Zone| format!("{} = {} {:?}", sets.describe(zone.sites), zone.count, zone.members);
    sets.zones().iter().map(line).collect()
}

#[test]
fn members_fall_into_zones() {
    let sets = orchestra();
    let expected = [
        r#"winds = 1 ["flute"]"#,
        r#"low = 1 ["bass"]"#,
        r#"winds & brass = 1 ["horn"]"#,
        r#"winds & brass & low = 1 ["tuba"]"#,
    ];
    assert_eq!(listing(&sets), expected);
    assert_eq!(sets.sizes(), [3.0, 2.0, 2.0, 0.0]);
    assert_eq!(sets.total(), 4.0);
    assert_eq!(sets.pairwise().cross().len(), 3);
    assert_eq!(sets.pairwise().apart().len(), 3);
}

#[test]
fn choosing_sets_merges_zones() {
    let expected = [r#"winds = 1 ["flute"]"#, r#"winds & brass = 2 ["horn", "tuba"]"#];
    assert_eq!(listing(&orchestra().largest(2)), expected);
    assert_eq!(orchestra().choose(&["low", "winds"]).unwrap().sizes(), [2.0, 3.0]);
    assert!(orchestra().choose(&["bras"]).unwrap_err().to_string().contains("did you mean \"brass\""));
}

#[test]
fn json_keeps_members_and_the_frozen_sample_opens() {
    assert_eq!(Sets::from_json(&orchestra().to_json()).unwrap(), orchestra());
    let frozen = include_str!("../../../../tests/frozen/sets-v1.json").trim_end();
    let sets = Sets::from_json(frozen).unwrap();
    assert_eq!(sets.id(), Some("demo"));
    assert_eq!(sets.sizes(), [7.0, 2.5]);
    assert_eq!(sets.to_json(), frozen);
    let bare = Sets::from_json(r#"{"sites": ["a"], "zones": [{"sites": ["a"]}], "forced": 0}"#).unwrap();
    assert_eq!(bare.total(), 1.0);
}

#[test]
fn members_in_no_set_are_kept_beside_the_zones() {
    let frozen = include_str!("../../../../tests/frozen/sets-v1.in-no-set.json").trim_end();
    let sets = Sets::from_json(frozen).unwrap();
    assert_eq!((sets.total(), sets.in_no_set()), (5.0, 12.0));
    assert_eq!(sets.to_json(), frozen);
    for count in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(sets.clone().with_in_no_set(count).is_err(), "{count}");
    }
    assert_eq!(orchestra().choose(&["brass"]).unwrap().in_no_set(), 2.0);
    let rows = [("x".into(), Group::single(0)), ("y".into(), Group::default())];
    assert_eq!(Sets::from_rows(vec!["a".into()], rows).unwrap().in_no_set(), 1.0);
}

#[test]
fn bad_zones_are_named() {
    for (zones, cause) in [
        (r#"{"sites": ["a"], "count": 0}"#, "zone `a`: the count is 0"),
        (r#"{"sites": ["a", "b"]}, {"sites": ["b", "a"]}"#, "zone `a & b` is repeated"),
        (r#"{"sites": []}"#, "zones[0]: it names no set"),
        (r#"{"sites": ["c"]}"#, "zones[0]: unknown site \"c\""),
        (r#"{"sites": ["a"], "counts": 3}"#, "zones[0]: unknown field \"counts\""),
        (r#"{"sites": ["a"], "size": 3}"#, "zones[0]: unknown field \"size\""),
        (r#"{"sites": ["a"], "count": 2, "members": ["x"]}"#, "and 1 members are listed"),
    ] {
        let error = Sets::from_json(&format!(r#"{{"sites": ["a", "b"], "zones": [{zones}]}}"#)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Makes sets named by letters, with one member in each of `zones`. In `"ab c"`, the zones are a & b, and c.
fn lettered(zones: &str) -> Sets {
    let group = |zone: &str| zone.bytes().map(|letter| usize::from(letter - b'a')).collect();
    let sites = ('a'..=zones.chars().max().unwrap()).map(String::from).collect();
    Sets::new(sites, zones.split(' ').map(|zone| Zone::new(group(zone), 1.0)).collect()).unwrap()
}

#[test]
fn each_theorem_finds_its_forced_zone() {
    let proofs = |zones: &str| {
        let sets = lettered(zones);
        let summary = |proof: &Forced| format!("{}: {}", proof.theorem, sets.describe(proof.sites));
        sets.forced().iter().map(summary).collect::<Vec<_>>()
    };
    assert_eq!(proofs("ab ac b c"), ["connected: a"]);
    assert_eq!(proofs("abc acd ade abe ab ac ad ae"), ["nerve: a"]);
    assert_eq!(proofs("a b c d ab ac ad bc bd cd abc abd acd bcd"), ["helly: a & b & c & d"]);
    // Three outlines through one point draw this exactly, though the link of `a` is a ring.
    assert!(proofs("abc acd abd ab ac ad").is_empty());
}

#[test]
fn the_zones_of_a_scene_are_never_called_impossible() {
    let mut rng = seeded(2, 0);
    let mut exact_pictures = 0;
    for _ in 0..1500 {
        // On a 3 × 3 lattice, outlines often coincide or pass through one point.
        let mut bodies = Vec::new();
        for name in 'a'..='e' {
            let vertices = (0..6).map(|_| std::array::from_fn(|_| f64::from(rng.random_range(0..3))));
            bodies.push(Body::new(name, vertices.collect()));
        }
        let scene = Scene::new(bodies).unwrap();
        let sets = exact::sets(&scene).unwrap();
        if exact::check_sets(&scene, &sets).unwrap().is_exact() {
            assert_eq!(sets.forced(), [], "{scene:?}");
            exact_pictures += 1;
        }
    }
    assert!(exact_pictures > 500, "{exact_pictures}");
}
