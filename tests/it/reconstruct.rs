//! `separoid reconstruct` on tables: its outputs, its refusals, and batches that are interrupted and resumed.

use std::io::Write;
use std::process::{Child, Command, Stdio};

use crate::support::{Sandbox, json_lines};

const TABLE: &str =
    r#"{"id":"demo","sites":["a","b","c"],"apart":[[["a"],["b","c"]]],"cross":[[["b"],["c"]]]}"#;
/// Every split of four sites is apart, which Radon's theorem forbids in the plane.
const TETRAHEDRON: &str = "apart: a | b, c, d\napart: b | a, c, d\napart: c | a, b, d\napart: d | a, b, c\n\
                           apart: a, b | c, d\napart: a, c | b, d\napart: a, d | b, c\n";

/// Returns a sandbox with `count` random scenes in `scenes.jsonl`, and their tables in `tables.jsonl`.
fn with_batch(count: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.line(&format!("generate --sites 6 --count {count} -o scenes.jsonl")).exits(0);
    sandbox.line("table scenes.jsonl -o tables.jsonl").exits(0);
    sandbox
}

#[test]
fn a_table_becomes_a_scene_and_figures() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", TABLE);
    for device in ["cpu", "gpu"] {
        let run = sandbox.line(&format!("reconstruct t.json -o s.json -o s.svg -o s.png --device {device}"));
        let run = run.exits(0).says("exact: every relation holds");
        assert_eq!(run.stdout, "");
        // The notices are the device and the verdict. A slow machine shows its progress too.
        let notices = run.stderr.lines().filter(|line| !line.starts_with("reconstructing"));
        assert_eq!(notices.count(), 2, "{}", run.stderr);
        sandbox.line("check s.json t.json").exits(0);
        let scene = &json_lines(&sandbox.read("s.json"))[0];
        assert_eq!(scene["id"], "demo");
        assert_eq!(scene["report"]["status"], "exact");
        assert_eq!(sandbox.read("s.svg").matches("<polygon").count(), 3);
        assert!(std::fs::read(sandbox.path("s.png")).unwrap().starts_with(b"\x89PNG"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_vulkan_driver_the_twins_do_the_work() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", TABLE);
    let run = |device| {
        let mut command = sandbox.command(&["reconstruct", "t.json", "--device", device]);
        // Older and newer Vulkan loaders take their list of drivers from different variables.
        command.env("VK_ICD_FILENAMES", "none.json").env("VK_DRIVER_FILES", "none.json");
        crate::support::Run::of(&mut command)
    };
    assert_eq!(run("auto").exits(0).says("device: cpu").json()["report"]["status"], "exact");
    run("gpu").exits(3).says("--device cpu");
}

#[test]
fn an_impossible_table_is_drawn_with_its_proof_and_what_it_breaks() {
    let sandbox = Sandbox::new();
    sandbox.write("t.sep", TETRAHEDRON);
    sandbox
        .line("reconstruct t.sep -o s.json -o s.svg")
        .exits(1)
        .says("impossible")
        .says("--pairwise")
        .says("apart: ");
    let report = &json_lines(&sandbox.read("s.json"))[0]["report"];
    assert_eq!(report["status"], "impossible");
    assert_eq!(report["broken"].as_array().unwrap().len(), 1);
    sandbox.line("render s.json -o again.svg").exits(0);
    for figure in ["s.svg", "again.svg"].map(|name| sandbox.read(name)) {
        assert!(figure.contains("Radon") && figure.contains("apart: "), "{figure}");
    }
    sandbox.line("reconstruct t.sep --pairwise").exits(0);
}

#[test]
fn a_bad_line_costs_only_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("t.jsonl", format!("{TABLE}\n{{\"sites\": [\n\n{TABLE}\n"));
    let run = sandbox.line("reconstruct t.jsonl").exits(2).says("t.jsonl: line 2").says("2 of 3 exact");
    let records = json_lines(&run.stdout);
    assert_eq!(records.len(), 3);
    assert_eq!(records[0], records[2]);
    assert_eq!(records[1]["line"], 2);
}

#[test]
fn refusals_leave_files_alone() {
    let sandbox = with_batch(2);
    sandbox.write("old.json", "kept");
    sandbox.write("bad.json", r#"{"sites":["a","b"],"apart":[[["a"],["b"]]],"cross":[[["b"],["a"]]]}"#);
    sandbox.line("reconstruct bad.json -o old.json").exits(2).says("contradicts");
    sandbox.line("reconstruct tables.jsonl -o old.json -o one.svg").exits(2).says("{}");
    sandbox.line("reconstruct tables.jsonl -o old.json --device none-such").exits(3);
    sandbox.line("reconstruct tables.jsonl -o old.json --resume").exits(2).says("cannot resume");
    sandbox.line("reconstruct tables.jsonl -o tables.jsonl").exits(2).says("replace the input");
    sandbox.line("reconstruct tables.jsonl -o picture.eps").exits(2).says(".svg");
    sandbox.line("reconstruct tables.jsonl -o missing/out.jsonl").exits(3).says("missing/out.jsonl");
    sandbox.line("reconstruct tables.jsonl --time-limit NaN").exits(2);
    assert_eq!(sandbox.read("old.json"), "kept");
    // There are only the two files of the batch, and the two that were written above.
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 4);
}

#[test]
fn resume_completes_a_file_cut_anywhere_to_the_same_bytes() {
    let sandbox = with_batch(5);
    // The second line is bad, so that the output holds a refusal too.
    sandbox.write("tables.jsonl", sandbox.read("tables.jsonl").replacen('\n', "\nnonsense\n", 1));
    let whole = sandbox.line("reconstruct tables.jsonl").exits(2).stdout;
    let second_line = whole.find('\n').unwrap() + 1;
    for cut in [0, 7, second_line - 1, second_line, second_line + 4, whole.len() / 2, whole.len()] {
        sandbox.write("out.jsonl", &whole[..cut]);
        sandbox.line("reconstruct tables.jsonl -o out.jsonl --resume").exits(2).says("5 of 6 exact");
        assert_eq!(sandbox.read("out.jsonl"), whole);
    }
    sandbox
        .line("reconstruct tables.jsonl -o out.jsonl --resume --seed 1")
        .exits(2)
        .says("cannot resume out.jsonl: line 1");
    assert_eq!(sandbox.read("out.jsonl"), whole);
}

/// Starts a batch on a pipe that stays open, and waits until the first `count` tables are answered on disk.
fn start_and_await(sandbox: &Sandbox, command: &mut Command, count: usize) -> Child {
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    for line in sandbox.read("tables.jsonl").lines().take(count) {
        writeln!(child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }
    let lines_on_disk =
        || std::fs::read_to_string(sandbox.path("out.jsonl")).unwrap_or_default().matches('\n').count();
    while lines_on_disk() < count {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child
}

#[test]
fn lines_are_on_disk_as_they_come_and_survive_a_kill() {
    let sandbox = with_batch(8);
    // The device is named, since `auto` may give a pipe to a hardware GPU and a short file to the twins.
    let mut command = sandbox.command(&["reconstruct", "-", "--device", "cpu", "-o", "out.jsonl"]);
    let mut child = start_and_await(&sandbox, &mut command, 4);
    child.kill().unwrap();
    child.wait().unwrap();
    sandbox.line("reconstruct tables.jsonl --device cpu -o out.jsonl --resume").exits(0);
    assert_eq!(sandbox.read("out.jsonl"), sandbox.line("reconstruct tables.jsonl --device cpu").stdout);
}

#[test]
fn a_device_fault_gives_exit_3_and_keeps_finished_work() {
    let sandbox = with_batch(3);
    // Three easy tables are done before the 30th submission, and a fourth that is impossible takes longer.
    sandbox.write("t.sep", TETRAHEDRON);
    let hard = sandbox.line("table t.sep").exits(0).stdout;
    sandbox.write("tables.jsonl", sandbox.read("tables.jsonl") + &hard);
    let line = "reconstruct tables.jsonl --device gpu --no-polish";
    let whole = sandbox.line(line).exits(1).stdout;
    for fault in ["lost:30", "memory:30"] {
        sandbox.write("out.jsonl", "");
        let mut command =
            sandbox.command(&["reconstruct", "-", "--device", "gpu", "--no-polish", "-o", "out.jsonl"]);
        let mut child = start_and_await(&sandbox, command.env("SEPAROID_FAULT", fault), 3);
        child.stdin.take().unwrap().write_all(hard.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains("the device failed") && message.contains("--resume"), "{message}");
        assert_eq!(output.status.code(), Some(3));
        assert_eq!(sandbox.read("out.jsonl").lines().count(), 3);
        sandbox.line(&format!("{line} -o out.jsonl --resume")).exits(1);
        assert_eq!(sandbox.read("out.jsonl"), whole);
    }
}
