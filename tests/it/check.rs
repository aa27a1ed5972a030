//! `separoid check` on scenes and tables: its verdicts, its witnesses and its batches.

use serde_json::json;

use crate::support::{Sandbox, json_lines, project};

/// Returns a sandbox with a scene, a table that it keeps and one that it breaks. The point `b` lies on the segment `a`.
/// The third body's name holds the escape sequence that clears a terminal.
fn with_scene() -> Sandbox {
    let sandbox = Sandbox::new();
    let bodies = json!([{"name": "a", "vertices": [[0, 0], [2, 0]]}, {"name": "b", "vertices": [[1, 0]]},
        {"name": "c\u{1b}[2J", "vertices": [[1, 4]]}]);
    sandbox.write("scene.json", json!({"bodies": bodies}).to_string());
    sandbox.write("kept.sep", "cross: b | a\napart: \"c\\u001b[2J\" | a, b");
    sandbox.write("broken.sep", "apart: a | b\ncross: b | \"c\\u001b[2J\"");
    sandbox
}

#[test]
fn the_verdict_sets_the_exit_code() {
    let sandbox = with_scene();
    assert!(sandbox.line("check scene.json kept.sep").exits(0).stdout.starts_with("exact: 2 of 2"));
    let text = sandbox.line("check scene.json broken.sep").exits(1).stdout;
    assert!(text.contains("broken  apart: a | b") && !text.contains('\u{1b}'), "{text}");
    let report = sandbox.line("check scene.json broken.sep --json").exits(1).json();
    assert_eq!(report["broken"][0], json!({"kind": "apart", "groups": [["a"], ["b"]]}));
    assert_eq!(report["distortion"]["hamming"], json!(3));
    assert_eq!(report["distortion"]["certificate"], json!(4.0));
    sandbox.write("other.sep", "apart: a | z");
    sandbox.line("check scene.json other.sep").exits(2).says("no body for the table's site \"z\"");
    sandbox.line("check kept.sep scene.json").exits(2).says("a scene is needed");
}

#[test]
fn witnesses_prove_what_holds_and_what_does_not() {
    let report = with_scene().line("check scene.json broken.sep --json --witnesses").exits(1).json();
    // The broken separation gets a common point, and the broken crossing gets a separating line.
    let separation = &report["witnesses"][0];
    let crossing = &report["witnesses"][1];
    assert_eq!(separation["holds"], false);
    assert_eq!(separation["witness"]["point"], json!([1.0, 0.0]));
    assert_eq!(separation["witness"]["weights"][0][1], json!({"site": "a", "vertex": 1, "weight": 0.5}));
    assert_eq!(crossing["witness"], json!({"normal": [0.0, 1.0], "offset": 2.0}));
}

#[test]
fn labelled_points_are_checked_in_their_own_space() {
    let sandbox = Sandbox::new();
    let points = project("assets/examples/coffee.csv");
    sandbox.run(&["table", &points, "-o", "table.json"]).exits(0);
    let report = sandbox.run(&["check", &points, "table.json", "--json", "--witnesses"]).exits(0).json();
    assert_eq!(report["witnesses"][0]["witness"]["normal"].as_array().unwrap().len(), 4);
}

#[test]
fn batches_are_paired_in_order() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --count 3 -o scenes.jsonl").exits(0);
    let tables = sandbox.line("table scenes.jsonl").exits(0).stdout;
    let tables: Vec<&str> = tables.lines().collect();
    sandbox.write("tables.jsonl", [tables[0], "nonsense", tables[0]].join("\n"));
    let reports =
        json_lines(&sandbox.line("check scenes.jsonl tables.jsonl --json").exits(2).says("1 of 3").stdout);
    assert_eq!(reports[0]["exact"], true);
    assert_eq!(reports[1]["line"], 2);
    assert_eq!(reports[2]["exact"], false);

    // A single table serves every scene, but a batch of tables must be as long as that of the scenes.
    sandbox.write("one.json", tables[1]);
    sandbox.line("check scenes.jsonl one.json").exits(1).says("1 of 3");
    sandbox.write("short.jsonl", tables[..2].join("\n"));
    sandbox.line("check scenes.jsonl short.jsonl").exits(2).says("has 3 records");
}
