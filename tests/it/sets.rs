use serde_json::json;

use crate::support::Sandbox;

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
    assert_eq!((&report["missing_zones"], &report["empty_zones"]), (&json!([["b"]]), &json!([["b", "a"]])));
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
