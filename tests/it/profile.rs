//! Tests of `profile` and `--trace`. They check what is recorded, and never how long it took.

use serde_json::Value;

use crate::support::Sandbox;

/// Returns the names in a list of a profile's rows, or of a trace's events.
fn names(rows: &Value) -> Vec<&str> {
    rows.as_array().unwrap().iter().filter_map(|row| row["name"].as_str()).collect()
}

#[test]
fn the_profile_accounts_for_every_phase_and_tracing_changes_no_result() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 5 --count 4 -o scenes.jsonl").exits(0);
    for device in ["cpu", "gpu"] {
        let report = sandbox
            .line(&format!("profile reconstruct --tables scenes.jsonl --device {device} --json"))
            .exits(0)
            .json();
        assert!(names(&report["kernels"]).contains(&"witness/survey_contacts"));
        assert!(names(&report["others"]).contains(&"exact check"));
        let rows = ["kernels", "others"].into_iter().flat_map(|list| report[list].as_array().unwrap());
        let all_shares: f64 = rows.map(|row| row["share"].as_f64().unwrap()).sum();
        assert!((all_shares - 1.0).abs() < 1e-6);
        // These are positive on a GPU, and zero for the twins.
        for key in
            ["/transfer_ms", "/start_up_ms", "/bytes_uploaded", "/bytes_read_back", "/kernels/0/workgroups"]
        {
            let value = report.pointer(key).unwrap().as_f64().unwrap();
            assert_eq!(value > 0.0, device == "gpu", "{key} on {device}");
        }
        assert!((0.0..1.0).contains(&report["host_share"].as_f64().unwrap()));

        let line = format!("reconstruct scenes.jsonl --rearrange --device {device}");
        assert_eq!(
            sandbox.line(&format!("{line} --trace t.json")).exits(0).stdout,
            sandbox.line(&line).stdout
        );
        let trace: Value = serde_json::from_str(&sandbox.read("t.json")).unwrap();
        assert!(names(&trace["traceEvents"]).contains(&"witness/steer"));
    }
}

#[test]
fn steps_are_timed() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 5 --count 4 -o s.jsonl").exits(0);
    for work in ["objective --tables s.jsonl", "raster --size 16"] {
        let report = sandbox
            .line(&format!("profile {work} --scenes s.jsonl --device gpu --json --results r.json"))
            .exits(0)
            .json();
        let results: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
        // There are 4 scenes of 5 bodies, each with 8 vertices of 2 coordinates.
        assert_eq!(results["vertices"].as_array().unwrap().len(), 4 * 5 * 8 * 2);
        assert!(report["ms_per_step"].as_f64().unwrap() > 0.0);
        assert!(!names(&report["kernels"]).is_empty());
    }
}
