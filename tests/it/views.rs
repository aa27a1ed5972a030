use crate::support::{Sandbox, json_lines};

#[test]
fn the_minimum_covers_and_is_plotted() {
    let sandbox = Sandbox::new();
    sandbox.line("generate -o s.json").exits(0);
    let report = sandbox.line("views s.json --json --cones -o polar.svg -o polar.png").exits(0).json();
    let minimum: Vec<_> = report["minimum"].as_array().unwrap().iter().map(ToString::to_string).collect();
    assert!(report["counted"] == "all" && report["minimum_confirmed"] == true);
    assert!((2..=report["greedy"].as_array().unwrap().len()).contains(&minimum.len()));
    let coverage = |angles: &[String]| {
        let report =
            sandbox.line(&format!("views s.json --json --angles {}", angles.join(","))).exits(0).json();
        report["given"][angles.len() - 1]["coverage"].as_f64().unwrap()
    };
    assert!(coverage(&minimum) == 1.0 && coverage(&minimum[1..]) < 1.0);
    assert!(
        sandbox.read("polar.svg").contains("Best view") && image::open(sandbox.path("polar.png")).is_ok()
    );
    sandbox.line("views s.json --eta NaN").exits(2).says("--eta");
}

#[test]
fn a_batch_reports_thin_cones_and_bad_lines() {
    let sandbox = Sandbox::new();
    let thin = r#"{"bodies":[{"name":"a","vertices":[[-3,-7],[3,7]]},{"name":"b","vertices":[[1e-40,0]]}]}"#;
    sandbox.write("thin.json", thin);
    assert_eq!(
        sandbox.line("views thin.json --json").exits(1).says("too thin").json()["minimum_confirmed"],
        false
    );
    sandbox.write("s.jsonl", [thin, "{", r#"{"bodies":[{"name":"a","vertices":[[0,0]]}]}"#].join("\n"));
    let reports = json_lines(&sandbox.line("views s.jsonl --json -o {}.svg").exits(2).stdout);
    assert_eq!((&reports[1]["line"], &reports[2]["minimum"]), (&2.into(), &serde_json::json!([])));
}
