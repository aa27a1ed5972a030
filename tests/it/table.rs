//! Tests `separoid table` on the project's own formats: single records, batches, pipes and bad input.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, json_lines, project};

/// A segment `a`, a point `b` on it, and a point `c` far from both.
const SCENE: &str = r#"{"id":"s","bodies":[{"name":"a","vertices":[[0,0],[2,0]]},{"name":"b","vertices":[[1,0]]},{"name":"c","vertices":[[5,5]]}]}"#;

/// Runs `table` on a file with this content and name.
fn table_of(content: impl AsRef<[u8]>, name: &str, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write(name, content);
    sandbox.line(&format!("table {name} {flags}"))
}

/// Returns how many relations a table lists as apart, and how many as crossing.
fn counts(table: &Value) -> [usize; 2] {
    ["apart", "cross"].map(|kind| table[kind].as_array().unwrap().len())
}

#[test]
fn a_scene_gives_its_skeleton_its_pairs_or_its_full_table() {
    let expected = json!({"format": "separoid-table", "version": 1, "id": "s", "sites": ["a", "b", "c"],
        "apart": [[["a", "b"], ["c"]]], "cross": [[["a"], ["b"]]]});
    assert_eq!(table_of(SCENE, "s.json", "").exits(0).json(), expected);
    assert_eq!(table_of(SCENE, "s.json", "--method lp").exits(0).json(), expected);
    assert_eq!(counts(&table_of(SCENE, "s.json", "--pairwise").exits(0).json()), [2, 1]);
    assert_eq!(counts(&table_of(SCENE, "s.json", "--full").exits(0).json()), [3, 3]);
}

#[test]
fn bad_input_names_its_place_and_cause() {
    let table = |rest: &str| format!(r#"{{"sites":["left","right","up"],{rest}}}"#);
    let sites = (0..257).map(|k| k.to_string()).collect::<Vec<_>>();
    let cases = [
        ("{\n\"sites\": [\"a\",]\n}".into(), "line 2, column 15: malformed JSON"),
        (
            table(r#""apart":[[["left"],["rigth"]]]"#),
            r#"apart[0]: unknown site "rigth" (did you mean "right"?)"#,
        ),
        (r#"{"sites":["a","a"]}"#.into(), r#"sites: site "a" is repeated"#),
        (table(r#""cross":[[["up"],["up"]]]"#), r#"cross[0]: site "up" is on both sides"#),
        (table(r#""cross":[[["up"],[]]]"#), "cross[0]: a group is empty"),
        (SCENE.replace("5,5", "NaN,5"), "column 116: a number is not finite"),
        (SCENE.replace("5,5", "1e999,5"), "column 120: a number is not finite"),
        (
            table(r#""apart":[[["up"],["left","right"]]],"cross":[[["up"],["left"]]]"#),
            "the table contradicts itself",
        ),
        (table(r#""version":2"#), "format version 2 is newer"),
        (json!({"sites": sites}).to_string(), "sites: 257 sites are past the limit of 256"),
        (String::new(), "the input is empty"),
    ];
    for (text, message) in cases {
        assert_eq!(table_of(text, "x.json", "").exits(2).says(&format!("x.json: {message}")).stdout, "");
    }
    Sandbox::new().line("table absent.json").exits(2).says("absent.json");
}

#[test]
fn refusals_past_a_limit_name_the_way_out() {
    let bodies = (0..40).map(|k| json!({"name": k.to_string(), "vertices": [vec![k; 30]]}));
    let scene = json!({"bodies": bodies.collect::<Value>()}).to_string();
    table_of(&scene, "s.json", "").exits(2).says("--pairwise");
    let too_wide = json!({"bodies": [{"name": "a", "vertices": [vec![0; 1025]]}]}).to_string();
    table_of(too_wide, "s.json", "").exits(2).says("choose some with --columns");
    table_of(&scene, "s.json", "--full").exits(2).says("at most 14");
    table_of(&scene, "s.json", "--method sweep").exits(2).says("--method lp");
    assert_eq!(counts(&table_of(&scene, "s.json", "--pairwise").exits(0).json()), [780, 0]);
}

#[test]
fn the_smallest_inputs_are_valid() {
    let point = |name| json!({"name": name, "vertices": [[1, 1]]});
    let counts_of = |value: Value| counts(&table_of(value.to_string(), "x.json", "").exits(0).json());
    assert_eq!(counts_of(json!({"bodies": [point("a")]})), [0, 0]);
    assert_eq!(counts_of(json!({"sites": ["a", "b"]})), [0, 0]);
    assert_eq!(counts_of(json!({"bodies": [point("a"), point("b")]})), [0, 1]);
}

#[test]
fn a_bad_line_costs_only_itself() {
    let good = SCENE.as_bytes();
    let batch =
        [b"\xff\xfe\xfa".as_slice(), good, b"", b"{\"bodies\": [", b"{\"id\":\"\xff\"}", good].join(&b'\n');
    for name in ["batch.jsonl", "batch.txt"] {
        let records = json_lines(&table_of(&batch, name, "").exits(2).says("line 4").stdout);
        let lines: Vec<_> = records.iter().map(|record| record["line"].as_u64()).collect();
        assert_eq!(lines, [Some(1), None, Some(4), Some(5), None]);
        assert_eq!(counts(&records[4]), [1, 1]);
    }
}

#[test]
fn json_is_told_from_json_lines_by_content() {
    let scene: Value = serde_json::from_str(SCENE).unwrap();
    let pretty = format!("{scene:#}");
    let one = table_of(SCENE, "s.json", "").exits(0).stdout;
    assert_eq!(table_of(&pretty, "s.jsonl", "").exits(0).stdout, one);
    let as_lines = format!("{SCENE}\r\n\r\n{SCENE}");
    let as_stream = format!("{pretty}\n{pretty}");
    let as_array = format!("[\n{SCENE},\n{SCENE}\n]");
    for text in [as_lines, as_stream, as_array] {
        assert_eq!(table_of(text, "s.json", "").exits(0).stdout, one.repeat(2));
    }
}

#[test]
fn a_pipe_is_answered_line_by_line() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command(&["table", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..2 {
        writeln!(input, "{SCENE}").unwrap();
        assert_eq!(counts(&json_lines(&output.next().unwrap().unwrap())[0]), [1, 1]);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn every_example_is_read_and_says_how() {
    // Each example has its number of sites, and some words of its notes.
    let examples = [
        ("coffee.csv", 5, "\"cup\" (a row number)"),
        ("coffee.csv", 5, "149 rows used, 1 dropped"),
        ("fruit.arff", 4, "label: \"fruit\""),
        ("island.geojson", 6, "longitude and latitude"),
        ("friends.edgelist", 9, "10 edges"),
        ("rooms.csv", 6, "adjacency matrix"),
        ("sciences.gv", 8, "DOT graph"),
        ("animals.sep", 5, ""),
    ];
    let sandbox = Sandbox::new();
    for (name, sites, note) in examples {
        let path = project(&format!("assets/examples/{name}"));
        let table = sandbox.run(&["table", &path]).exits(0).says(note).json();
        assert_eq!(table["sites"].as_array().unwrap().len(), sites);
        sandbox.run(&["table", &path, "-o", "typed.sep"]).exits(0);
        assert_eq!(sandbox.line("table typed.sep").exits(0).json(), table);
    }
}
