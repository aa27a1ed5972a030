//! Tests of streaming the records of a batch.

use std::io::{Cursor, Write};

use super::*;

const TABLE: &str = r#"{"sites": ["a", "b"], "mine": 1}"#;

fn open(text: &str) -> Records {
    Records::from_reader(Cursor::new(text.to_owned()), "input", &Options::default(), &mut Vec::new()).unwrap()
}

fn lines(records: Records) -> Vec<Option<usize>> {
    records.map(|entry| entry.unwrap().line()).collect()
}

#[test]
fn each_kind_of_batch_numbers_its_records_by_their_lines() {
    assert_eq!(lines(open(&format!("{TABLE}\n\n{TABLE}\n"))), [Some(1), Some(3)]);
    let array = open(&format!("[\n{TABLE},\n{TABLE}\n]"));
    assert!(array.is_batch());
    assert_eq!(array.total(), Some(2));
    assert_eq!(lines(array), [Some(2), Some(3)]);
}

#[test]
fn any_other_input_is_one_record() {
    for text in [TABLE, "a b\nb c"] {
        let mut records = open(text);
        assert!(!records.is_batch());
        let entry = records.next().unwrap().unwrap();
        assert_eq!(entry.place(), "input");
        assert_eq!(entry.parse(&mut Vec::new()).unwrap(), record_of(text));
        assert!(records.next().is_none());
    }
}

#[test]
fn a_bad_line_names_its_place_and_the_next_is_still_read() {
    let mut notes = Vec::new();
    let records = open(&format!("{TABLE}\n{{\"sites\": [\n{TABLE}"));
    let outcomes: Vec<_> = records.map(|entry| entry.unwrap().parse(&mut notes)).collect();
    assert!(outcomes[0].is_ok() && outcomes[2].is_ok());
    assert!(outcomes[1].as_ref().unwrap_err().to_string().starts_with("input: line 2: "));
    assert_eq!(notes, [json::ignored_note("mine"), json::ignored_note("mine")]);
}

#[test]
fn a_pipe_yields_its_records_before_it_is_closed() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writeln!(writer, "{TABLE}\n{TABLE}").unwrap();
    let mut records = Records::from_reader(reader, "pipe", &Options::default(), &mut Vec::new()).unwrap();
    assert_eq!(records.total(), None);
    assert_eq!(records.nth(1).unwrap().unwrap().line(), Some(2));
    assert!(!records.is_ready());
    drop(writer);
    assert!(records.next().is_none());
}
