//! Tests of `compress` and `decompress`.

use crate::support::{Sandbox, json_lines, project};

#[test]
fn a_batch_keeps_its_tables_wherever_a_scene_stands() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --count 3 -o s.jsonl").exits(0);
    let reports = json_lines(&sandbox.line("compress s.jsonl --effort 0.1 -o s.sepz --json").exits(0).stdout);
    sandbox.line("decompress s.sepz -o back.jsonl").exits(0);
    assert_eq!(sandbox.line("table back.jsonl").exits(0).stdout, sandbox.line("table s.jsonl").stdout);
    // The reports account for every bit of the file.
    let mut reported_bits = 0;
    for report in &reports {
        assert_eq!(report["exact"], true);
        assert!(report["ratio"].as_f64().unwrap() < 1.0 / 3.0);
        for bits in report["bits"].as_object().unwrap().values() {
            reported_bits += bits.as_u64().unwrap();
        }
    }
    assert_eq!(reported_bits, 8 * std::fs::metadata(sandbox.path("s.sepz")).unwrap().len());

    // A scene has the same code alone as in the batch.
    sandbox.write("last.json", sandbox.read("s.jsonl").lines().last().unwrap());
    sandbox.line("compress last.json --effort 0.1 -o last.sepz").exits(0);
    assert!(sandbox.read("back.jsonl").ends_with(&sandbox.line("decompress last.sepz").exits(0).stdout));
}

#[test]
fn a_lossy_code_says_so() {
    let sandbox = Sandbox::new();
    sandbox.line("generate -o s.json").exits(0);
    let report = sandbox.line("compress s.json --bits 30 -o s.sepz --json").exits(1).json();
    assert!(report["bits"]["geometry"].as_u64().unwrap() <= 30);
    assert_eq!(report["exact"], false);
    assert!(report["distortion"]["certificate_share"].as_f64().unwrap() > 0.0);
    assert_eq!(sandbox.line("compress s.json --plain --json").exits(0).json()["ratio"], 1.0);
    sandbox.line("compress s.json --grid 1").exits(1);
    for flags in ["--bits 2", "--grid 0", "--effort NaN", "--effort -1", "--json -o -"] {
        sandbox.line(&format!("compress s.json {flags}")).exits(2);
    }
}

/// The sample holds one record of each layout: plain, relative, stored whole and one point.
#[test]
fn version_1_still_opens_and_a_newer_or_damaged_file_does_not() {
    const VERSION_BYTE: usize = 4;
    const A_PAYLOAD_BYTE: usize = 9;
    let sandbox = Sandbox::new();
    let sample = std::fs::read(project("tests/frozen/codes-v1.sepz")).unwrap();
    let with_byte = |position: usize, value: u8| {
        let mut bytes = sample.clone();
        bytes[position] = value;
        bytes
    };
    let open = |bytes: &[u8]| {
        sandbox.write("in.sepz", bytes);
        sandbox.line("decompress in.sepz -o out.jsonl")
    };
    open(&sample).exits(0);
    open(&sample[..sample.len() - 1]).exits(2).says("in.sepz: record 4").says("cut short");
    open(&with_byte(VERSION_BYTE, 2)).exits(2).says("version 2 is newer");
    open(&with_byte(A_PAYLOAD_BYTE, !sample[A_PAYLOAD_BYTE])).exits(2).says("checksum");
    open(b"{}").exits(2).says("not separoid's");
    // None of the failures has replaced what the first run wrote.
    assert_eq!(
        sandbox.read("out.jsonl"),
        std::fs::read_to_string(project("tests/frozen/codes-v1.jsonl")).unwrap()
    );
}

#[test]
fn a_reader_that_leaves_does_not_cost_the_file() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 4 --count 3 -o scenes.jsonl").exits(0);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    sandbox
        .command(&["compress", "scenes.jsonl", "-o", "codes.sepz", "--json"])
        .stdout(writer)
        .status()
        .unwrap();
    assert_eq!(sandbox.line("decompress codes.sepz").exits(0).stdout.lines().count(), 3);
    // No temporary file is left beside the input and the output.
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}
