//! Streams and resumes batches as a program outside this project would, through documented names alone.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use separoid::formats::Record;
use separoid::reconstruct::{self, Batch, Goal, Options, Reconstruction, Status};
use separoid::{Device, Failure, exact};

use crate::support::{Sandbox, project};

fn unpolished() -> Options {
    let mut options = Options::default();
    options.polish = false;
    options
}

fn goal_of(line: &str) -> separoid::Result<Goal> {
    Ok(match Record::from_json(line)? {
        Record::Table(table) => Goal::Table(table),
        Record::Sets(sets) => Goal::Sets(sets),
        Record::Scene(scene) => Goal::Scene { table: exact::skeleton(&scene)?, scene },
        other => panic!("{other:?}"),
    })
}

/// Answers each line of JSON with the line of its scene.
struct Lines;

impl Batch for Lines {
    type Item = String;
    type Ticket = ();
    type Output = Result<String, Failure>;

    fn prepare(&self, line: String) -> ((), Result<Goal, Failure>) {
        ((), goal_of(&line).map_err(Failure::from))
    }

    fn finish(&self, _: (), result: Result<Reconstruction, Failure>) -> Self::Output {
        Ok(result?.to_json() + "\n")
    }
}

/// Keeps the whole lines of `written` and adds the rest, or gives `None` if a line does not answer its input.
fn complete(input: &str, written: &str, options: &Options) -> Option<String> {
    let mut remaining = input.lines().map(String::from).collect::<Vec<_>>().into_iter();
    let mut output = String::new();
    let recognise = options.recogniser();
    for line in written.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
        recognise(&goal_of(&remaining.next()?).unwrap(), line.as_bytes())?;
        output += line;
    }
    reconstruct::stream(&Device::cpu(), remaining, &Lines, options, |lines, _| {
        for line in lines {
            output += &line?;
        }
        Ok::<_, Failure>(ControlFlow::Continue(()))
    })
    .unwrap();
    Some(output)
}

#[test]
fn the_library_writes_and_resumes_the_same_batch_as_the_command() {
    let sandbox = Sandbox::new();
    let scenes = sandbox.line("generate --sites 5 --count 3").exits(0).stdout;
    sandbox.write("scenes.jsonl", &scenes);
    let tables = sandbox.line("table scenes.jsonl").exits(0).stdout;
    let sets = r#"{"sites": ["a", "b"], "zones": [{"sites": ["a"]}, {"sites": ["a", "b"]}]}"#;
    let input = format!("{tables}{sets}\n{scenes}");
    sandbox.write("in.jsonl", &input);
    let whole = sandbox.line("reconstruct in.jsonl --no-polish --device cpu").exits(0).stdout;

    let mut options = unpolished();
    for cut in [0, 10, whole.len() / 2, whole.len()] {
        assert_eq!(complete(&input, &whole[..cut], &options).as_ref(), Some(&whole));
    }
    options.seed = 1;
    assert_eq!(complete(&input, &whole, &options), None);
}

#[test]
fn lines_of_both_releases_are_recognised() {
    let first_line = |name: &str| {
        let text = std::fs::read_to_string(project(&format!("tests/frozen/{name}"))).unwrap();
        text.lines().next().unwrap().to_owned()
    };
    let options = Options::default();
    let recognise = options.recogniser();
    for (input, output) in
        [("batch-v1.tables.jsonl", "batch-v1.default.part"), ("batch-v2.maps.jsonl", "batch-v2.maps.part")]
    {
        let goal = goal_of(&first_line(input)).unwrap();
        assert_eq!(recognise(&goal, first_line(output).as_bytes()), Some(Status::Exact), "{output}");
        assert_eq!(recognise(&goal, b"not a scene"), None);
    }
}

#[test]
fn an_endless_input_is_read_only_a_bounded_way_ahead_and_a_bad_item_costs_only_itself() {
    let read_count = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&read_count);
    let items = std::iter::repeat_with(move || match counter.fetch_add(1, SeqCst) {
        1 => "nonsense".to_owned(),
        _ => r#"{"sites": ["a", "b"], "apart": [[["a"], ["b"]]]}"#.to_owned(),
    });
    let options = unpolished();
    let mut outputs = Vec::new();
    reconstruct::stream(&Device::cpu(), items, &Lines, &options, |ready, _| {
        outputs.extend(ready);
        let flow = if outputs.len() < 100 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        Ok::<_, Failure>(flow)
    })
    .unwrap();

    assert!(outputs.len() >= 100);
    assert!(matches!(outputs[1], Err(Failure::Input(_))));
    assert_eq!(outputs.iter().filter(|output| output.is_err()).count(), 1);
    // An item counts as a kilobyte, and four megabytes are read ahead.
    assert!(read_count.load(SeqCst) < outputs.len() + 5000);
}
