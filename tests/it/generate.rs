//! Tests of `generate`.

use crate::support::{Sandbox, json_lines};

#[test]
fn scenes_follow_the_seed() {
    let sandbox = Sandbox::new();
    let scenes =
        |seed: u32| sandbox.line(&format!("generate --sites 5 --count 3 --seed {seed}")).exits(0).stdout;
    assert_eq!(scenes(1), scenes(1));
    assert_ne!(scenes(1), scenes(2));
    let records = json_lines(&scenes(1));
    assert_eq!(records.len(), 3);
    assert_eq!(records[2]["bodies"].as_array().unwrap().len(), 5);
}

#[test]
fn a_refusal_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", "kept");
    sandbox.line("generate --sites 257 -o old.json").exits(2).says("256");
    assert_eq!(sandbox.read("old.json"), "kept");
}
