use serde_json::Value;

use crate::support::Sandbox;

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
        assert!(
            names(&report["kernels"]).contains(&"witness/step_contacts")
                && names(&report["others"]).contains(&"exact check")
        );
        let rows = ["kernels", "others"].into_iter().flat_map(|list| report[list].as_array().unwrap());
        assert!((rows.map(|row| row["share"].as_f64().unwrap()).sum::<f64>() - 1.0).abs() < 1e-6);
        assert_eq!(
            ["/transfer_ms", "/start_up_ms", "/bytes_uploaded", "/bytes_read_back", "/kernels/0/workgroups"]
                .map(|key| report.pointer(key).unwrap().as_f64().unwrap() > 0.0),
            [device == "gpu"; 5]
        );
        assert!((0.0..1.0).contains(&report["host_share"].as_f64().unwrap()));

        let line = format!("reconstruct scenes.jsonl --device {device}");
        assert_eq!(
            sandbox.line(&format!("{line} --trace t.json")).exits(0).stdout,
            sandbox.line(&line).stdout
        );
        let trace: Value = serde_json::from_str(&sandbox.read("t.json")).unwrap();
        assert!(names(&trace["traceEvents"]).contains(&"witness/step_vertices"));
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
        assert_eq!(results["vertices"].as_array().unwrap().len(), 4 * 5 * 8 * 2);
        assert!(report["ms_per_step"].as_f64().unwrap() > 0.0 && !names(&report["kernels"]).is_empty());
    }
}
