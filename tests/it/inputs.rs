//! Tests the reading of other programs' files through the command line.

use std::collections::BTreeSet;
use std::io::Write;

use serde_json::Value;

use crate::support::{Run, Sandbox, json_lines, project};

/// Returns a pairwise table's relations, in a form that ignores their order and that of their two sides.
fn relations(table: &Value) -> BTreeSet<(&'static str, BTreeSet<String>)> {
    let mut relations = BTreeSet::new();
    for kind in ["apart", "cross"] {
        for pair in table[kind].as_array().unwrap() {
            let sides = pair.as_array().unwrap().iter().map(Value::to_string).collect();
            relations.insert((kind, sides));
        }
    }
    relations
}

/// Runs `table` on one of the samples in `tests/inputs`.
fn table_of_sample(name: &str, flags: &[&str]) -> Run {
    let path = project(&format!("tests/inputs/{name}"));
    Sandbox::new().run(&[&["table", &path], flags].concat())
}

#[test]
fn each_sample_gives_its_table() {
    let mut count = 0;
    for file in std::fs::read_dir(project("tests/inputs/expected")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let flags: &[&str] =
            if name == "noise.csv" { &["--pairwise", "--drop", "-1"] } else { &["--pairwise"] };
        let table = table_of_sample(name, flags).exits(0).json();
        let expected: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        assert_eq!(relations(&table), relations(&expected), "{name}");
        count += 1;
    }
    assert!(count > 20);
    table_of_sample("padded.sep.gz", &[]).exits(0);
    assert_eq!(
        table_of_sample("lineobj.geojson", &[]).exits(0).json()["sites"],
        serde_json::json!(["a", "b"])
    );
    table_of_sample("wrong-encoding.csv", &["--encoding", "gbk"]).exits(2).says("line 2");
    table_of_sample("noise.csv", &[]).exits(0).says("--drop -1");
}

#[test]
fn the_flags_in_a_question_can_be_pasted() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "colour,animal\nred,ant\nred,fox\ngrey,fox\ngrey,seal\n");
    let question = sandbox.line("table a.csv").exits(2).stderr;
    let mut site_counts = Vec::new();
    // An offer reads `an edge list (5 nodes): FLAGS (a remark)`.
    for (_, offer) in question.lines().filter_map(|line| line.split_once("): ")) {
        let flags = offer.split(" (").next().unwrap();
        let table = sandbox.line(&format!("table a.csv {flags}")).exits(0).json();
        site_counts.push(table["sites"].as_array().unwrap().len());
    }
    assert_eq!(site_counts, [5, 2], "{question}");
}

#[test]
fn options_are_spelt_as_flags_and_a_users_text_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", "class,u,v\nthe option `label`,0.5,1\nthe option `label`,1.5,2\nb,7.5,1\n");
    sandbox.line("table p.csv").exits(0).says("with classes the option `label` (2)");
    sandbox.write("e.csv", "from,to,w\na,b,1\n");
    sandbox.line("table e.csv --weight nope").exits(2).says("--weight: no column is named");
    sandbox.write("labels.txt", b"\xe1\xe5\xf0\xe5\xe7\xe0");
    sandbox.line("table p.csv --labels labels.txt").exits(2).says("give --encoding");
    sandbox.line("render p.csv -o solid.glb").exits(2).says("with --dimensions 3");
}

#[test]
fn a_batch_names_an_ignored_field_once_and_takes_the_choice_of_sets() {
    let sandbox = Sandbox::new();
    let line = r#"{"sites":["a","b"],"zones":[{"sites":["a"],"count":2},{"sites":["b"]}],"mine":1}"#;
    sandbox.write("sets.jsonl", [line; 3].join("\n"));
    let run = sandbox.line("table sets.jsonl --largest 1").exits(0);
    assert_eq!(run.stderr.matches("\"mine\"").count(), 1, "{}", run.stderr);
    let sites: Vec<String> = json_lines(&run.stdout).iter().map(|sets| sets["sites"].to_string()).collect();
    assert_eq!(sites, [r#"["a"]"#; 3]);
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
    let sandbox = Sandbox::new();
    let path = project("tests/frozen/codes-v1.sepz");
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&std::fs::read(&path).unwrap()).unwrap();
    sandbox.write("codes.sepz.gz", encoder.finish().unwrap());
    assert_eq!(
        sandbox.line("decompress codes.sepz.gz").exits(0).stdout,
        sandbox.run(&["decompress", &path]).stdout
    );
}

#[test]
fn the_advice_on_counts_and_on_sizes_without_triples_can_be_followed() {
    table_of_sample("counts-a.tsv", &[]).exits(0).says("--from counts");
    table_of_sample("counts-a.tsv", &["--from", "counts"])
        .exits(0)
        .says("wheat (3), rice (4), maize (2), oat (4)");
    table_of_sample("partialsizes-a.json", &[]).exits(2).says("--pairwise");
    let path = project("tests/inputs/partialsizes-a.json");
    let scene = Sandbox::new().run(&["reconstruct", &path, "--pairwise"]).exits(0).json();
    assert_eq!(scene["bodies"].as_array().unwrap().len(), 4);
}

#[test]
fn members_written_as_csv_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.run(&["table", &project("tests/inputs/csv-semicolon.csv"), "-o", "x.csv"]).exits(0);
    assert_eq!(
        std::fs::read_to_string(sandbox.path("x.csv")).unwrap(),
        "zone,member\nchoir,\"x;'=1+2\"\nchess,'-inf\nchess,'+1e3\nchoir & chess,Ada\n"
    );
}
