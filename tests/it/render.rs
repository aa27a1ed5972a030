use serde_json::json;

use crate::support::Sandbox;

fn reported(report: serde_json::Value) -> String {
    let body = |name: &str, x: f64| json!({"name": name, "vertices": [[x, 0.0], [x + 1.0, 0.0], [x, 1.0]]});
    json!({"bodies": [body("a&b", 0.0), body("c", 0.5), body("d", 3.0)], "report": report}).to_string()
}

#[test]
fn a_report_is_shown_with_its_broken_relations() {
    let sandbox = Sandbox::new();
    let broken =
        json!([{"kind": "apart", "groups": [["a&b"], ["c"]]}, {"kind": "cross", "groups": [["d"], ["c"]]}]);
    let report = json!({"status": "impossible", "broken": broken, "clearance": 0, "proof": {"explanation": "By Radon."}});
    sandbox.write("one.json", reported(report.clone()));
    sandbox.write(
        "two.jsonl",
        [reported(json!({"status": "exact", "clearance": 0.125})), reported(report)].join("\n"),
    );
    sandbox.line("render two.jsonl -o {}.svg").exits(0);
    assert!(sandbox.read("1.svg").contains("clearance of 12.50%"));
    let piped = sandbox
        .command(&["render", "-"])
        .stdin(std::fs::File::open(sandbox.path("one.json")).unwrap())
        .output();
    let piped = String::from_utf8(piped.unwrap().stdout).unwrap();
    for svg in [sandbox.line("render one.json").exits(0).stdout, sandbox.read("2.svg"), piped] {
        for text in ["no exact picture exists", "By Radon.", "apart: a&amp;b | c", "cross: c | d"] {
            assert!(svg.contains(text), "{text:?} is not in {svg}");
        }
    }
}

#[test]
fn formats_follow_the_extension() {
    let sandbox = Sandbox::new();
    sandbox.line("generate -o s.json").exits(0);
    sandbox.line("render s.json --skeleton --width 200 -o f.svg -o f.PNG").exits(0);
    assert!(sandbox.read("f.svg").contains(">A1<"));
    assert_eq!(image::open(sandbox.path("f.PNG")).unwrap().width(), 200);
}

#[test]
fn refusals_name_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --count 2 -o s.jsonl").exits(0);
    sandbox.line("render s.jsonl -o f.svg").exits(2).says("batch");
    sandbox.line("render s.jsonl -o f.pdf").exits(2).says(".svg or .png");
    sandbox.write("3d.json", r#"{"bodies": [{"name": "a", "vertices": [[0, 0, 0]]}]}"#);
    sandbox.line("render 3d.json -o f.svg").exits(2).says("3d.json").says("3 dimensions");
    sandbox.write("odd.json", reported(json!({"broken": [{"kind": "apart", "groups": [["c"], ["e"]]}]})));
    sandbox.line("render odd.json -o f.svg").exits(2).says("report").says("\"e\"");
    assert!(!sandbox.path("f.svg").exists());
}
