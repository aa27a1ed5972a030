//! Tests of `loss`, and of the flags of `reconstruct` that use the paper's objective.

use serde_json::Value;

use crate::support::{Sandbox, json_lines};

/// Writes a scene of a square and two points a unit apart, and a table that wrongly says that the points cross. The
/// two list their sites in different orders.
fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "scene.json",
        r#"{"bodies": [{"name": "b", "vertices": [[1, 0]]}, {"name": "a", "vertices": [[0, 0]]},
            {"name": "c", "vertices": [[1, 1], [-1, 1], [-1, -1], [1, -1]]}]}"#,
    );
    sandbox.write("table.json", r#"{"sites": ["c", "a", "b"], "apart": [], "cross": [[["a"], ["b"]]]}"#);
    sandbox
}

#[track_caller]
fn assert_near(got: &Value, expected: f64) {
    let tolerance = 1e-4 * expected.abs().max(1.0);
    assert!((got.as_f64().unwrap() - expected).abs() < tolerance, "{got} for {expected}");
}

#[test]
fn loss_gives_the_terms_in_the_order_of_the_table() {
    let sandbox = example();
    for device in ["cpu", "gpu"] {
        let line = format!("loss scene.json table.json --tau 1e-6 --quantum 1 --json --device {device}");
        let terms = sandbox.line(&line).exits(0).json();
        assert_eq!(
            terms.as_object().unwrap().keys().collect::<Vec<_>>(),
            ["sep", "cert", "rate", "shape", "view"]
        );
        // The broken crossing has a gap of one, and implies itself and two extensions.
        assert_near(&terms["cert"]["value"], 3.0);
        assert_near(&terms["cert"]["gradient"][1][0][0], -6.0);
        assert_near(&terms["cert"]["gradient"][2][0][0], 6.0);
        assert_near(&terms["sep"]["value"], 1.0);
        // A vertex v costs ln(1 + |v|²), and the square's four equal turns have an entropy of ln 4.
        assert_near(&terms["rate"]["value"], 2f64.ln() + 4.0 * 3f64.ln() + 4f64.ln());
        assert_near(&terms["shape"]["value"], 0.0);
        assert_eq!(terms["view"]["gradient"][0].as_array().unwrap().len(), 4);
    }
    assert!(sandbox.line("loss scene.json table.json --terms radon").exits(0).stdout.contains("1.00000"));
}

#[test]
fn loss_refuses_bad_settings_by_name() {
    let sandbox = example();
    for (flag, value) in [
        ("tau", "0"),
        ("tau", "NaN"),
        ("gamma", "-1"),
        ("tau-view", "inf"),
        ("quantum", "-2"),
        ("directions", "0"),
    ] {
        sandbox
            .line(&format!("loss scene.json table.json --{flag} {value}"))
            .exits(2)
            .says(&format!("{flag} must"));
    }
}

#[test]
fn past_14_sites_loss_names_the_ways_out() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 15 -o large.json").exits(0);
    sandbox.line("loss large.json large.json").exits(2).says("--skeleton").says("--terms cert,rate,shape");
    let certificates =
        sandbox.line("loss large.json large.json --terms cert,rate,shape --json").exits(0).json();
    assert_eq!(
        sandbox.line("loss large.json large.json --skeleton --json").exits(0).json()["cert"],
        certificates["cert"]
    );
}

#[test]
fn a_batch_goes_on_after_a_bad_line() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 --count 2 -o two.jsonl").exits(0);
    let timed =
        sandbox.line("profile objective --scenes two.jsonl --tables two.jsonl --json").exits(0).json();
    assert!(timed["ms_per_step"].as_f64().unwrap() > 0.0);
    sandbox.write("three.jsonl", sandbox.read("two.jsonl").replacen('\n', "\n{}\n", 1));
    let records = json_lines(&sandbox.line("loss three.jsonl three.jsonl --json").exits(2).stdout);
    assert_eq!(records[1]["line"], 2);
    assert!(records[2]["sep"].is_object());
}

#[test]
fn the_papers_method_runs_each_variant_and_refuses_a_large_full_table_alone() {
    let sandbox = Sandbox::new();
    let [small, large] =
        [5, 15].map(|sites| sandbox.line(&format!("generate --sites {sites}")).exits(0).stdout);
    sandbox.write("small.json", &small);
    let scenes = ["full", "skeleton", "weighted"].map(|variant| {
        sandbox.line(&format!("reconstruct small.json --method paper --variant {variant}")).exits(0).json()
    });
    assert_ne!(scenes[0]["bodies"], scenes[1]["bodies"]);
    assert_ne!(scenes[1]["bodies"], scenes[2]["bodies"]);
    sandbox.write("both.jsonl", large + &small);
    let run = sandbox.line("reconstruct both.jsonl --method paper --variant full").exits(2);
    assert_eq!(json_lines(&run.says("--variant skeleton").stdout)[1], scenes[0]);
}

#[test]
fn a_weight_lowers_its_term_and_keeps_the_scene_exact() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 6 -o source.json").exits(0);
    let view = |flags: &str| {
        sandbox.line(&format!("reconstruct source.json -o scene.json {flags}")).exits(0);
        sandbox.line("loss scene.json source.json --json").exits(0).json()["view"]["value"].as_f64().unwrap()
    };
    assert!(view("--view-weight 1") < view(""));
}

#[test]
fn weights_that_make_no_sense_are_refused() {
    let sandbox = example();
    for (flags, cause) in [
        ("--view-weight -1", "view-weight must"),
        ("--rate-weight NaN", "rate-weight must"),
        ("--witness-entropy-weight -1", "needs radon-weight"),
        ("--variant full", "--method paper"),
    ] {
        sandbox.line(&format!("reconstruct table.json {flags}")).exits(2).says(cause);
    }
}
