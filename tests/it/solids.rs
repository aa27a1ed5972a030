//! The commands on solid scenes: checking, viewing, rasterising and reconstructing them.

use separoid::raster::{Image, palette};
use serde_json::{Value, json};

use crate::support::{Sandbox, project};

/// Returns a sandbox with a random solid scene in `s.json`, and its table in `t.json`.
fn with_solid() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.line("generate --dimensions 3 --sites 5 -o s.json").exits(0);
    sandbox.line("table s.json -o t.json").exits(0);
    sandbox
}

#[test]
fn a_solid_scene_is_checked_with_its_clearance() {
    let report = with_solid().line("check s.json t.json --json --witnesses").exits(0).json();
    assert!(report["clearance"].as_f64().unwrap() > 0.0);
    assert_eq!(report["witnesses"][0]["witness"]["normal"].as_array().unwrap().len(), 3);
}

#[test]
fn the_fewest_views_show_every_separation() {
    let sandbox = with_solid();
    let report = sandbox.line("views s.json --json --cones").exits(0).json();
    assert!(report["gaps"].as_array().unwrap().iter().all(|gap| gap["views"][0].is_u64()));
    let flag = |view: &Value| format!(" --direction {},{},{}", view[0], view[1], view[2]);
    let flags: Vec<_> = report["minimum"].as_array().unwrap().iter().map(flag).collect();
    let given = sandbox.line(&format!("views s.json --json{}", flags.concat())).exits(0).json();
    assert_eq!(given["given"][flags.len() - 1]["coverage"], 1.0);
    assert!(sandbox.line("views s.json --cones").exits(0).stdout.contains("fewest views found"));
    sandbox.line("views s.json --direction 0,0,0").exits(2).says("not zero");
}

#[test]
fn the_nearer_body_is_painted_last() {
    let sandbox = Sandbox::new();
    let triangle =
        |name: &str, z: f64| json!({"name": name, "vertices": [[-1, -1, z], [1, -1, z], [0, 1, z]]});
    sandbox.write("s.json", json!({"bodies": [triangle("red", 1.0), triangle("green", -1.0)]}).to_string());
    let pixel = |flags: &str, [x, y]: [usize; 2]| {
        sandbox.line(&format!("rasterize s.json --size 30 --opacity 1 -o s.png {flags}")).exits(0);
        let image = Image::from_bytes(&std::fs::read(sandbox.path("s.png")).unwrap()).unwrap();
        image.pixels()[30 * y + x]
    };
    let [red, green] = [0, 1].map(palette);
    let centre = [15, 15];
    assert_eq!(pixel("", centre), red);
    assert_eq!(pixel("--direction 0,0,-1", centre), green);
    // Perspective enlarges the nearer triangle, so that it reaches further down.
    let near_bottom = [15, 28];
    assert_ne!(pixel("", near_bottom), red);
    assert_eq!(pixel("--pinhole 3", near_bottom), red);
    sandbox.line("rasterize s.json --pinhole 0.5 -o s.png").exits(2).says("\"red\"").says("not in front");
}

#[test]
fn planar_commands_refuse_a_solid_scene() {
    let sandbox = with_solid();
    for line in [
        "compress s.json -o s.sepz",
        "loss s.json t.json",
        "table s.json --zones",
        "views s.json -o plot.svg",
        "views s.json --angles 1",
    ] {
        sandbox.line(line).exits(2).says("s.json").says("the scene is solid");
    }
}

#[test]
fn the_tetrahedron_needs_space_and_is_exact_there() {
    let sandbox = Sandbox::new();
    let table = project("assets/examples/tetrahedron.sep");
    sandbox.run(&["reconstruct", &table, "--restarts", "1"]).exits(1).says("--dimensions 3");
    sandbox.run(&["reconstruct", &table, "-o", "t.glb"]).exits(2).says("add --dimensions 3");
    sandbox.run(&["reconstruct", &table, "--dimensions", "3", "--method", "paper"]).exits(2).says("planar");
    for device in ["cpu", "gpu"] {
        let line =
            ["reconstruct", &table, "--dimensions", "3", "--device", device, "-o", "t.json", "-o", "t.glb"];
        sandbox.run(&line).exits(0);
        let report = sandbox.run(&["check", "t.json", &table, "--json"]).exits(0).json();
        let scene: Value = serde_json::from_str(&sandbox.read("t.json")).unwrap();
        assert_eq!(report["clearance"], scene["report"]["clearance"]);
        assert!(report["clearance"].as_f64().unwrap() > 0.03);
        assert!(std::fs::read(sandbox.path("t.glb")).unwrap().starts_with(b"glTF"));
    }
}

#[test]
fn five_corners_of_a_simplex_are_impossible_in_space() {
    let sandbox = Sandbox::new();
    // The corners are the four unit vectors and the origin, in four dimensions.
    let corner = |k: usize| {
        let point = [0, 1, 2, 3].map(|axis| u8::from(axis == k));
        json!({"name": k.to_string(), "vertices": [point]})
    };
    let bodies: Vec<Value> = (0..5).map(corner).collect();
    sandbox.write("s.json", json!({"bodies": bodies}).to_string());
    assert!(!sandbox.line("reconstruct s.json --restarts 1").exits(1).stderr.contains("--dimensions 3"));
    let found = sandbox
        .line("reconstruct s.json --restarts 1 --dimensions 3")
        .exits(1)
        .says("five bodies in space")
        .json();
    assert_eq!(found["report"]["status"], "impossible");
    assert!(found["report"]["exact_up_to"].as_u64() >= Some(2));
    assert_eq!(found["bodies"][0]["vertices"][0].as_array().unwrap().len(), 3);
}

#[test]
fn a_solid_batch_is_exact_and_does_not_resume_a_planar_one() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --dimensions 3 --sites 6 --count 3 -o s.jsonl").exits(0);
    sandbox.line("table s.jsonl -o t.jsonl").exits(0);
    for flag in ["--no-polish", ""] {
        sandbox.line(&format!("reconstruct t.jsonl --dimensions 3 -o r.jsonl {flag}")).exits(0);
        sandbox.line("check r.jsonl t.jsonl").exits(0);
    }
    sandbox.line("reconstruct t.jsonl -o r.jsonl --resume").exits(2).says("these options");
}

#[test]
fn a_solid_input_is_the_start_unless_it_is_rearranged() {
    let sandbox = with_solid();
    sandbox.line("reconstruct s.json --dimensions 3 -o r.json").exits(0);
    sandbox.line("check r.json t.json").exits(0);
    sandbox.line("reconstruct s.json --dimensions 3 --rearrange -o other.json").exits(0);
    sandbox.line("reconstruct t.json --dimensions 3 -o alone.json").exits(0);
    assert!(sandbox.read("other.json") == sandbox.read("alone.json"));
    assert!(sandbox.read("other.json") != sandbox.read("r.json"));
}

#[test]
fn a_stored_solid_scene_opens_and_its_batch_resumes() {
    let sandbox = Sandbox::new();
    let scene = std::fs::read_to_string(project("tests/frozen/solid-v1.json")).unwrap();
    let table = std::fs::read_to_string(project("tests/frozen/solid-v1.table.json")).unwrap();
    sandbox.write("r.jsonl", &scene);
    sandbox.write("t.jsonl", table.repeat(2));
    sandbox.line("reconstruct t.jsonl --dimensions 3 --no-polish -o r.jsonl --resume").exits(0);
    let resumed = sandbox.read("r.jsonl");
    assert!(resumed.starts_with(&scene));
    assert_eq!(resumed.lines().count(), 2);
    sandbox.line("check r.jsonl t.jsonl").exits(0);
}
