//! Tests of `views`.

use crate::support::{Sandbox, json_lines};

#[test]
fn the_minimum_covers_and_is_plotted() {
    let sandbox = Sandbox::new();
    sandbox.line("generate -o s.json").exits(0);
    let report = sandbox.line("views s.json --json --cones -o polar.svg -o polar.png").exits(0).json();
    let minimum: Vec<_> = report["minimum"].as_array().unwrap().iter().map(ToString::to_string).collect();
    assert_eq!(report["counted"], "all");
    assert_eq!(report["minimum_confirmed"], true);
    assert!((2..=report["greedy"].as_array().unwrap().len()).contains(&minimum.len()));
    let coverage = |angles: &[String]| {
        let report =
            sandbox.line(&format!("views s.json --json --angles {}", angles.join(","))).exits(0).json();
        report["given"][angles.len() - 1]["coverage"].as_f64().unwrap()
    };
    assert_eq!(coverage(&minimum), 1.0);
    assert!(coverage(&minimum[1..]) < 1.0, "no view of the minimum can be left out");
    assert!(sandbox.read("polar.svg").contains("Best view"));
    assert!(image::open(sandbox.path("polar.png")).is_ok());
    sandbox.line("views s.json --eta NaN").exits(2).says("--eta");
}

#[test]
fn a_batch_reports_thin_cones_and_bad_lines() {
    let sandbox = Sandbox::new();
    // The point misses the segment by less than any angle in f64 can show.
    let thin = r#"{"bodies":[{"name":"a","vertices":[[-3,-7],[3,7]]},{"name":"b","vertices":[[1e-40,0]]}]}"#;
    sandbox.write("thin.json", thin);
    let report = sandbox.line("views thin.json --json").exits(1).says("too thin").json();
    assert_eq!(report["minimum_confirmed"], false);

    let one_body = r#"{"bodies":[{"name":"a","vertices":[[0,0]]}]}"#;
    sandbox.write("s.jsonl", [thin, "{", one_body].join("\n"));
    let reports = json_lines(&sandbox.line("views s.jsonl --json -o {}.svg").exits(2).stdout);
    assert_eq!(reports[1]["line"], 2);
    assert_eq!(reports[2]["minimum"], serde_json::json!([]));
}
