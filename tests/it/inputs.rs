//! Files of other programs, through the command line.

use std::collections::BTreeSet;
use std::io::Write;

use serde_json::Value;

use crate::support::{Sandbox, json_lines, project};

/// A pairwise table's relations, in no order.
fn relations(table: &Value) -> BTreeSet<(&'static str, BTreeSet<String>)> {
    let sides = |pair: &Value| pair.as_array().unwrap().iter().map(Value::to_string).collect();
    let of = |kind| table[kind].as_array().unwrap().iter().map(move |pair| (kind, sides(pair)));
    of("apart").chain(of("cross")).collect()
}

#[test]
fn each_sample_gives_its_table() {
    let (sandbox, mut count) = (Sandbox::new(), 0);
    for file in std::fs::read_dir(project("tests/inputs/expected")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (input, noise) = (project(&format!("tests/inputs/{name}")), ["--drop", "-1"]);
        let flags = if name == "noise.csv" { &noise[..] } else { &[] };
        let table = sandbox.run(&[&["table", &input, "--pairwise"], flags].concat()).exits(0).json();
        let expected: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        assert_eq!(relations(&table), relations(&expected), "{name}");
        count += 1;
    }
    assert!(count > 20);
    let table = |name: &str, flags: &[&str]| {
        sandbox.run(&[&["table", &project(&format!("tests/inputs/{name}"))], flags].concat())
    };
    table("padded.sep.gz", &[]).exits(0);
    assert_eq!(table("lineobj.geojson", &[]).exits(0).json()["sites"], serde_json::json!(["a", "b"]));
    table("wrong-encoding.csv", &["--encoding", "gbk"]).exits(2).says("line 2");
    table("noise.csv", &[]).exits(0).says("--drop -1");
}

#[test]
fn the_flags_in_a_question_can_be_pasted() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "colour,animal\nred,ant\nred,fox\ngrey,fox\ngrey,seal\n");
    let question = sandbox.line("table a.csv").exits(2).stderr;
    let offers = question.lines().filter_map(|line| line.split_once("): ")?.1.split(" (").next());
    let sites = offers.map(|flags| {
        sandbox.line(&format!("table a.csv {flags}")).exits(0).json()["sites"].as_array().unwrap().len()
    });
    assert_eq!(sites.collect::<Vec<_>>(), [5, 2], "{question}");
}

#[test]
fn a_batch_names_an_ignored_field_once_and_takes_the_choice_of_sets() {
    let sandbox = Sandbox::new();
    let line = r#"{"sites":["a","b"],"zones":[{"sites":["a"],"count":2},{"sites":["b"]}],"mine":1}"#;
    sandbox.write("sets.jsonl", [line; 3].join("\n"));
    let run = sandbox.line("table sets.jsonl --largest 1").exits(0);
    assert_eq!(run.stderr.matches("\"mine\"").count(), 1, "{}", run.stderr);
    assert!(json_lines(&run.stdout).iter().map(|sets| sets["sites"].to_string()).eq([r#"["a"]"#; 3]));
}

#[test]
fn rows_as_json_lines_are_one_input_and_labels_come_from_their_file() {
    let sandbox = Sandbox::new();
    sandbox.write("p.jsonl", "{\"x\":0.5,\"y\":1}\n{\"x\":1.5,\"y\":2}\n{\"x\":7.5,\"y\":1}\n");
    sandbox.write("labels.txt", "a\na\nb\n");
    assert_eq!(sandbox.line("table p.jsonl").exits(2).says("--labels").stderr.matches("error").count(), 1);
    assert_eq!(
        sandbox.line("table p.jsonl --labels labels.txt").exits(0).json()["sites"],
        serde_json::json!(["a", "b"])
    );
}

#[test]
fn compressed_scenes_may_be_gzipped() {
    let (sandbox, path) = (Sandbox::new(), project("tests/frozen/codes-v1.sepz"));
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&std::fs::read(&path).unwrap()).unwrap();
    sandbox.write("codes.sepz.gz", encoder.finish().unwrap());
    assert_eq!(
        sandbox.line("decompress codes.sepz.gz").exits(0).stdout,
        sandbox.run(&["decompress", &path]).stdout
    );
}
