//! The commands on sets: listing, checking, drawing and exporting their zones.

use serde_json::json;

use crate::support::{Sandbox, json_lines, project};

/// The square `b` fills one corner of the square `a`, and has a quarter of its area.
const SCENE: &str = r#"{"bodies": [{"name": "a", "vertices": [[0, 0], [2, 0], [2, 2], [0, 2]]},
                                   {"name": "b", "vertices": [[1, 0], [2, 0], [2, 1], [1, 1]]}]}"#;

#[test]
fn the_zones_of_a_scene_are_listed_and_checked() {
    let sandbox = Sandbox::new();
    sandbox.write("scene.json", SCENE);
    let zones = sandbox.line("table scene.json --zones").exits(0);
    assert_eq!(
        zones.json()["zones"],
        json!([{"sites": ["a"], "count": 3}, {"sites": ["a", "b"], "count": 1}])
    );
    sandbox.write("zones.json", &zones.stdout);
    assert!(sandbox.line("check scene.json zones.json").exits(0).stdout.starts_with("exact: 2 of 2 zones"));

    sandbox.write("other.json", r#"{"sites": ["b", "a"], "zones": [{"sites": ["a"]}, {"sites": ["b"]}]}"#);
    let report = sandbox.line("check scene.json other.json --json --witnesses").exits(1).json();
    assert_eq!(report["missing_zones"], json!([["b"]]));
    assert_eq!(report["empty_zones"], json!([["b", "a"]]));
    assert_eq!(report["exact_up_to"], 1);
    assert_eq!(report["witnesses"][1], json!({"sites": ["b", "a"], "point": [1.5, 0.5]}));
    assert_eq!(sandbox.line("table other.json --pairwise").exits(0).json()["apart"], json!([[["b"], ["a"]]]));
}

#[test]
fn members_are_exported_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("sets.json", r#"{"sites": ["a"], "zones": [{"sites": ["a"], "members": ["x, y", "z"]}]}"#);
    assert_eq!(
        sandbox.line("table sets.json").exits(0).json()["zones"],
        json!([{"sites": ["a"], "count": 2}])
    );
    assert_eq!(sandbox.line("table sets.json --members").json()["zones"][0]["members"], json!(["x, y", "z"]));
    sandbox.line("table sets.json -o members.csv").exits(0);
    assert_eq!(sandbox.read("members.csv"), "zone,member\na,\"x, y\"\na,z\n");
    sandbox.line("table sets.json -o sets.sep").exits(2).says("--pairwise");
}

#[test]
fn members_in_no_set_are_reported_and_change_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.write("some.csv", "who,a,b\nx,1,0\ny,1,1\n");
    sandbox.write("all.csv", "who,a,b\nx,1,0\ny,1,1\nz,0,0\n");
    assert_eq!(sandbox.line("table all.csv").exits(0).json()["in_no_set"], 1);
    let mut scene = sandbox.line("reconstruct all.csv").exits(0).json();
    assert_eq!(scene["report"].as_object_mut().unwrap().remove("in_no_set"), Some(json!(1)));
    assert_eq!(scene, sandbox.line("reconstruct some.csv").exits(0).json());
}

#[test]
fn a_batch_mixes_sets_and_tables_and_resumes() {
    let sandbox = Sandbox::new();
    // Each member of `a` is in just one of `b` and `c`, so a convex `a` must have an empty part between them.
    let forced = r#"{"id": "f", "sites": ["a", "b", "c"], "zones": [{"sites": ["a", "b"]}, {"sites": ["a", "c"], "count": 2}]}"#;
    sandbox.write("in.jsonl", format!("{forced}\n{{\"sites\": [\"x\"]}}\n{forced}\n"));
    let line = "reconstruct in.jsonl -o out.jsonl --restarts 2 --no-polish --device cpu";
    sandbox.line(line).exits(1);
    let whole = sandbox.read("out.jsonl");
    let [first, table, last] = &json_lines(&whole)[..] else { panic!("{whole}") };
    assert_eq!(first, last);
    assert_eq!(table["report"]["status"], "exact");
    let report = &first["report"];
    assert_eq!(report["status"], "impossible");
    assert_eq!(report["missing_zones"], json!([]));
    assert_eq!(report["empty_zones"], json!([["a"]]));
    assert_eq!(
        report["zones"],
        json!([{"sites": ["a", "b"], "count": 1}, {"sites": ["a", "c"], "count": 2}])
    );
    assert_eq!(report["proof"]["theorem"], "connected");

    sandbox.write("out.jsonl", &whole[..whole.len() - 100]);
    sandbox.line(&format!("{line} --resume --areas proportional")).exits(2).says("cannot resume");
    sandbox.line(&format!("{line} --resume")).exits(1);
    assert_eq!(sandbox.read("out.jsonl"), whole);
}

#[test]
fn options_that_do_not_suit_sets_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("sets.json", r#"{"sites": ["a"], "zones": [{"sites": ["a"]}]}"#);
    sandbox.line("reconstruct sets.json --method paper").exits(2).says("--pairwise");
    sandbox.line("reconstruct sets.json --dimensions 3").exits(2).says("in the plane");
    sandbox.line("reconstruct sets.json --pairwise --areas proportional").exits(2).says("--areas");
}

#[test]
fn the_picture_in_the_readme_is_true_in_every_region() {
    let svg = std::fs::read_to_string(project("assets/gallery/instruments.svg")).unwrap();
    assert!(svg.contains("Exact: every combination with members"));
    let sandbox = Sandbox::new();
    let sets = project("assets/examples/instruments.txt");
    sandbox.run(&["reconstruct", &sets, "-o", "scene.json"]).exits(0);
    sandbox.run(&["check", "scene.json", &sets]).exits(0);
}

#[test]
fn a_stored_picture_of_sets_is_drawn_again_with_its_counts() {
    let sandbox = Sandbox::new();
    sandbox.run(&["render", &project("tests/frozen/sets-scene-v1.json"), "-o", "again.svg"]).exits(0);
    let svg = sandbox.read("again.svg");
    assert!(svg.contains(">17<") && svg.contains("a only (forced)"), "{svg}");
}

#[test]
fn stored_members_are_read_back_as_their_sets() {
    let run = Sandbox::new().run(&["table", &project("tests/frozen/members-v1.csv"), "--members"]).exits(0);
    let expected = json!([
        {"sites": ["a"], "count": 2, "members": ["w", "x"]},
        {"sites": ["b"], "count": 1, "members": ["z"]},
        {"sites": ["a", "b"], "count": 1, "members": ["y"]},
    ]);
    assert_eq!(run.json()["zones"], expected);
}
