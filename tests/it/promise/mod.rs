//! What earlier releases promised: their library, their flags, and the batches that they left half written.

#[macro_use]
mod v0_1;
mod v0_1_1;
mod v0_1_2;

use crate::support::{Sandbox, json_lines, keeps_fields, project};

fn frozen(name: &str) -> String {
    std::fs::read_to_string(project(&format!("tests/frozen/{name}"))).unwrap().replace('\r', "")
}

#[test]
fn every_command_and_flag_is_still_known() {
    let sandbox = Sandbox::new();
    // The parser names the first word that it does not know, or the first flag whose value is missing.
    let is_known = |command: &str, flag: &str| {
        let said = sandbox.line(&format!("{command} {flag} --none-such")).exits(2).stderr;
        ["argument '--none-such'", "value '--none-such'", "a value is required"]
            .iter()
            .any(|text| said.contains(text))
    };
    assert!(!is_known("table", "--never") && !is_known("never", "--json"));
    for line in ["flags-v1.txt", "flags-v2.txt", "flags-v3.txt"].map(frozen).concat().lines() {
        let (command, flags) = line.split_once(':').unwrap();
        for flag in flags.split_whitespace().chain([""]) {
            assert!(is_known(command, flag), "separoid {command} {flag}");
        }
    }
}

#[test]
fn half_written_batches_resume() {
    let sandbox = Sandbox::new();
    sandbox.write("tables.jsonl", frozen("batch-v1.tables.jsonl"));
    sandbox.write("model.json", frozen("model-v1.json"));
    for (name, options) in [
        ("default", ""),
        ("options", "--seed 7 --restarts 9 --no-polish --rate-weight 0.5 --time-limit 600"),
        ("paper", "--method paper --variant weighted --restarts 1 --shape-weight 0.01"),
        ("model", "--info-weight 0.1 --model model.json --no-polish"),
    ] {
        // A scene, a refused line, and the start of a second scene.
        let half = frozen(&format!("batch-v1.{name}.part"));
        sandbox.write("out.jsonl", &half);
        sandbox
            .line("reconstruct tables.jsonl -o out.jsonl --resume --seed 8")
            .exits(2)
            .says("cannot resume");
        sandbox
            .line(&format!("reconstruct tables.jsonl -o out.jsonl --resume {options}"))
            .exits(2)
            .says("of 4 exact");
        let whole = sandbox.read("out.jsonl");
        assert!(whole.starts_with(&half[..=half.rfind('\n').unwrap()]), "{name}");
        let is_scene: Vec<_> = json_lines(&whole).iter().map(|line| line["bodies"].is_array()).collect();
        assert_eq!(is_scene, [true, false, true, true], "{name}");
    }
}

#[test]
fn half_written_batches_of_sets_solids_and_maps_resume() {
    let sandbox = Sandbox::new();
    for (name, options) in
        [("sets", "--areas proportional"), ("solids", "--dimensions 3 --no-polish"), ("maps", "")]
    {
        let half = frozen(&format!("batch-v2.{name}.part"));
        sandbox.write("in.jsonl", frozen(&format!("batch-v2.{name}.jsonl")));
        sandbox.write("out.jsonl", &half);
        sandbox
            .line(&format!("reconstruct in.jsonl -o out.jsonl --resume {options}"))
            .exits(0)
            .says("2 of 2 exact");
        assert!(sandbox.read("out.jsonl").starts_with(&half[..=half.find('\n').unwrap()]), "{name}");
    }
}

#[test]
fn a_half_written_batch_of_turned_maps_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jsonl", frozen("batch-v2.maps.jsonl"));
    sandbox.write("out.jsonl", frozen("batch-v3.rotated.part"));
    sandbox.line("reconstruct in.jsonl -o out.jsonl --resume").exits(2).says("cannot resume");
    sandbox.line("reconstruct in.jsonl -o out.jsonl --resume --rotate 30").exits(0).says("2 of 2 exact");
}

#[test]
fn a_stored_scene_of_labelled_points_is_recognised() {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", frozen("points-v1.csv"));
    sandbox.write("out.jsonl", frozen("points-v1.scene.json"));
    sandbox.line("reconstruct points.csv -o out.jsonl --resume --outliers 2").exits(2).says("cannot resume");
    sandbox.line("reconstruct points.csv -o out.jsonl --resume --outliers 1").exits(0);
    assert_eq!(sandbox.read("out.jsonl"), frozen("points-v1.scene.json"));
}

#[test]
fn reports_keep_their_fields() {
    let sandbox = Sandbox::new();
    for (input, line, sample) in [
        ("channel-v1.png", "fit --shapes 2 --steps 5 --json -o a.svg", "fit-shapes-v1.json"),
        ("sets-v1.json", "reconstruct --areas proportional --no-polish", "sets-scene-v1.areas.json"),
        ("../inputs/lineobj.geojson", "reconstruct --no-polish", "scene-v1.hulls.json"),
    ] {
        let input = project(&format!("tests/frozen/{input}"));
        let words: Vec<&str> = line.split(' ').chain([input.as_str()]).collect();
        let now = sandbox.run(&words).exits(0).json();
        keeps_fields(&json_lines(&frozen(sample))[0], &now, "");
    }
}
