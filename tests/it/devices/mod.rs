//! Tests of the program on a GPU that fails as real ones do. `driver.rs` stands in for its driver.

#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, json_lines, keeps_fields, project};

const FALLING_BACK: &str = "going on with the CPU twins";

/// The manifest of the driver, which is compiled once.
static MANIFEST: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let library = folder.join("driver.so");
    let manifest = folder.join("driver.json");
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=cdylib", &project("tests/it/devices/driver.rs"), "-o"]);
    Run::of(rustc.arg(&library)).exits(0);
    let text =
        json!({"file_format_version": "1.0.0", "ICD": {"library_path": library, "api_version": "1.3.0"}});
    std::fs::write(&manifest, text.to_string()).unwrap();
    manifest
});

/// Returns the path of lavapipe's library, from its manifest.
fn lavapipe() -> String {
    let manifest = [format!("lvp_icd.{}.json", std::env::consts::ARCH), "lvp_icd.json".into()]
        .iter()
        .find_map(|name| std::fs::read(Path::new("/usr/share/vulkan/icd.d").join(name)).ok())
        .expect("these tests need lavapipe, which scripts/test installs");
    serde_json::from_slice::<Value>(&manifest).unwrap()["ICD"]["library_path"].as_str().unwrap().into()
}

/// Runs a shell line on the driver, with `$S` for the program. One that blocks is ended, with exit 124.
fn shell(sandbox: &Sandbox, fault: &str, line: &str) -> Run {
    let mut command = Command::new("timeout");
    command
        .args(["300", "sh", "-c", line])
        .env("S", env!("CARGO_BIN_EXE_separoid"))
        .current_dir(sandbox.path(""));
    command.envs(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, &*MANIFEST)));
    let run = Run::of(command.env("LAVAPIPE", lavapipe()).env("FAULT", fault));
    assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    run
}

/// Runs the program on the driver, with the `fault` that `driver.rs` describes. An empty one causes no fault.
fn faulty(sandbox: &Sandbox, fault: &str, arguments: &str) -> Run {
    shell(sandbox, fault, &format!(r#""$S" {arguments}"#))
}

#[test]
fn a_named_gpu_that_fails_gives_exit_3_and_keeps_the_lines_before() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 --count 70 -o scenes.jsonl").exits(0);
    for (fault, cause) in [("lost:1", "lost"), ("hang:1", "hung"), ("compile", "failed"), ("open", "failed")]
    {
        let run = faulty(&sandbox, fault, "reconstruct scenes.jsonl --rearrange --device gpu");
        let run = run.exits(3).says("the device failed").says(cause);
        assert!(!run.stderr.contains(FALLING_BACK));
    }
    // Each scene takes one submission, and lines are written 64 at a time.
    for fault in ["lost:68", "hang:68"] {
        let run = faulty(&sandbox, fault, "loss scenes.jsonl scenes.jsonl --terms shape --json --device gpu");
        assert!((1..70).contains(&json_lines(&run.exits(3).stdout).len()));
    }
}

#[test]
fn the_check_runs_every_kernel_in_the_source() {
    let report = faulty(&Sandbox::new(), "", "devices --check --json").exits(0).json();
    assert_eq!(report["agrees"], true);
    let frozen = std::fs::read(project("tests/frozen/devices-check-v1.json")).unwrap();
    keeps_fields(&serde_json::from_slice(&frozen).unwrap(), &report, "");
    assert_eq!(report["version"], env!("CARGO_PKG_VERSION"));
    assert_ne!(report["adapter"]["driver"].as_str().unwrap(), "");
    let cases = report["cases"].as_array().unwrap();
    let names = cases.iter().flat_map(|case| case["kernels"].as_array().unwrap());
    let checked: BTreeSet<_> = names.map(|name| name.as_str().unwrap().to_string()).collect();
    let in_source: BTreeSet<_> = crate::shaders::kernels().into_iter().map(|(name, _)| name).collect();
    assert_eq!(checked, in_source, "every kernel needs a case in src/agreement/ that runs it");
}

#[test]
fn the_check_fails_in_every_case_on_a_gpu_that_silently_does_nothing() {
    let run =
        faulty(&Sandbox::new(), "idle", "devices --check").exits(3).says("disagrees with the CPU twins");
    // The first two lines of the table are its header.
    let rows: Vec<_> = run.stdout.lines().filter(|line| line.starts_with('|')).skip(2).collect();
    assert!(rows.len() > 10 && rows.iter().all(|row| row.contains("DIFFERS")), "{}", run.stdout);
}

#[test]
fn the_check_reports_a_gpu_that_fails_and_never_falls_back() {
    let sandbox = Sandbox::new();
    for fault in ["compile", "lost:40"] {
        let run = faulty(&sandbox, fault, "devices --check --json").exits(3).says("the device failed");
        let report = run.json();
        assert_eq!(report["agrees"], false);
        assert!(report["failure"].as_str().unwrap().contains("the device failed"));
        assert_eq!(report["cases"].as_array().unwrap().is_empty(), fault == "compile");
    }
    faulty(&sandbox, "open", "devices --check").exits(3).says("the device failed");
    sandbox.line("devices --check --device cpu").exits(2).says("--device cannot be cpu");
}

#[test]
fn auto_leaves_the_gpu_alone_for_small_work() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 -o s.json").exits(0);
    assert_ne!(faulty(&sandbox, "", "devices --json").exits(0).json()["auto"], "cpu");
    for line in [
        "reconstruct s.json --rearrange",
        "rasterize s.json -o s.png",
        "loss s.json s.json",
        "fit s.png --sites 4",
        "decode s.png --sites 4",
    ] {
        // This GPU fails when it is opened, so any attempt to use it would be announced.
        let run = faulty(&sandbox, "open", line).exits(0).says("device: cpu");
        assert!(!run.stderr.contains(FALLING_BACK), "{line}: {}", run.stderr);
    }
}

/// Says whether a shell line tries to open the GPU. This one fails to open, and that is announced.
fn wants_gpu(sandbox: &Sandbox, line: &str) -> bool {
    shell(sandbox, "open", line).exits(0).stderr.contains(FALLING_BACK)
}

#[test]
fn auto_leaves_the_gpu_alone_for_long_work_that_it_could_not_speed_up() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 7 --count 2 -o s.jsonl").exits(0);
    // A pipe's length is unknown, so it counts as long.
    let piped = |arguments: &str| wants_gpu(&sandbox, &format!(r#"cat s.jsonl | "$S" {arguments}"#));
    assert!(piped("reconstruct - --rearrange"));
    assert!(!piped("reconstruct - --rearrange --no-polish"));
    assert!(!piped("rasterize - -o images"));
}

/// The estimate goes by the goal, so the length of a line of text must not sway it.
#[test]
fn auto_judges_a_batch_by_its_goals_and_not_by_its_bytes() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 12 -o scene.json").exits(0);
    let table = sandbox.line("table scene.json").exits(0).json().to_string();
    let padded = table.replacen(':', &format!(":{}", " ".repeat(4 << 20)), 1);
    sandbox.write("padded.jsonl", format!("{padded}\n{table}\n"));
    assert!(!wants_gpu(&sandbox, r#""$S" reconstruct padded.jsonl"#));

    // This scene's text is short and its table is long. The lines after it only make up the number.
    sandbox.line("generate --sites 24 --vertices 3 -o large.jsonl").exits(0);
    sandbox.write("long.jsonl", sandbox.read("large.jsonl") + &"{}\n".repeat(60));
    shell(&sandbox, "open", r#""$S" reconstruct long.jsonl --rearrange"#).exits(2).says(FALLING_BACK);
}

#[test]
fn auto_goes_on_with_the_twins_and_says_so_once() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 --count 3 -o scenes.jsonl").exits(0);
    let line = "profile objective --scenes scenes.jsonl --tables scenes.jsonl --steps 1 --json";
    for fault in ["", "lost:1", "lost:5", "hang:3", "compile", "open"] {
        let run = faulty(&sandbox, fault, line).exits(0);
        let has_fault = !fault.is_empty();
        let fallbacks = run.stderr.matches(FALLING_BACK).count();
        assert_eq!(fallbacks, usize::from(has_fault), "{}", run.stderr);
        let devices_named = run.stderr.lines().filter(|line| line.starts_with("device: ")).count();
        assert_eq!(devices_named, 1, "{}", run.stderr);
        assert_eq!(run.json()["device"].as_str().unwrap().starts_with("cpu"), has_fault);
    }
}

#[test]
fn a_batch_under_auto_outlives_its_gpu() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 7 --count 6 -o scenes.jsonl").exits(0);
    sandbox.line("table scenes.jsonl -o tables.jsonl").exits(0);
    for fault in ["lost:2", "hang:2", "compile"] {
        // A pipe's length is unknown, so it counts as large work.
        let line = r#"cat tables.jsonl | "$S" reconstruct - -o found.jsonl"#;
        shell(&sandbox, fault, line).exits(0).says(FALLING_BACK).says("6 of 6 exact");
        sandbox.line("check found.jsonl tables.jsonl").exits(0);
    }
}

#[test]
fn without_timestamps_the_kernels_of_a_trace_do_not_overlap() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 --count 8 -o s.jsonl").exits(0);
    faulty(&sandbox, "clock", "loss s.jsonl s.jsonl --device gpu --trace trace.json").exits(0);
    let trace: Value = serde_json::from_str(&sandbox.read("trace.json")).unwrap();
    let kernels = trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["cat"] == "kernel");
    let kernels: Vec<_> = kernels.collect();
    assert!(kernels.len() > 50);
    let microseconds = |event: &Value, key: &str| event[key].as_f64().unwrap();
    for pair in kernels.windows(2) {
        let end = microseconds(pair[0], "ts") + microseconds(pair[0], "dur");
        assert!(end <= microseconds(pair[1], "ts") + 0.01);
    }

    let line = "profile objective --scenes s.jsonl --tables s.jsonl --steps 1 --device gpu --json";
    let report = faulty(&sandbox, "clock", line).exits(0).json();
    assert_eq!(report["clock"], "wall");
    assert!(report["kernel_ms"].as_f64().unwrap() < report["wall_ms"].as_f64().unwrap());
}
