//! Tests of the readers through the public functions. This file has what they share, and the tests of detection.

mod batches;
mod damage;
mod doubts;
mod graphs;
mod maps;
mod points;
mod sets;
mod typed;
mod workbooks;

use separoid_core::files::json;
use separoid_core::message::Severity;
use separoid_core::{Body, Kind, Result, Scene, Table};

use super::*;

/// Reads a text, and returns its record and its notes, one on each line.
fn read_with(text: &str, options: &Options) -> Result<(Record, String)> {
    let Reading { record, notes, .. } = read_bytes(text.as_bytes(), options)?;
    Ok((record, notes.join("\n")))
}

/// Reads a text that must be read without any option.
#[track_caller]
fn read_text(text: &str) -> (Record, String) {
    read_with(text, &Options::default()).unwrap_or_else(|error| panic!("{error}, in:\n{text}"))
}

#[track_caller]
fn record_of(text: &str) -> Record {
    read_text(text).0
}

#[track_caller]
fn scene_of(text: &str) -> Scene {
    record_of(text).into_scene().unwrap()
}

#[track_caller]
fn notes_of(text: &str) -> String {
    read_text(text).1
}

/// Asserts that a text is refused with a message that holds all of `parts`.
#[track_caller]
fn assert_refused(text: &str, parts: &[&str]) {
    let message = read_with(text, &Options::default()).expect_err(text).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}, in:\n{text}");
}

/// Asserts that every text gives the record. All that do not are reported together.
#[track_caller]
fn assert_all_give(texts: &[impl AsRef<str>], expected: &Record) {
    let mut wrong = Vec::new();
    for text in texts.iter().map(AsRef::as_ref) {
        match read_with(text, &Options::default()) {
            Ok((record, _)) if record == *expected => {}
            other => wrong.push(format!("{text}\n=> {:?}", other.map(|(_, notes)| notes))),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

/// Asserts that every text is refused with the words beside it. All that are not are reported together.
#[track_caller]
fn assert_all_refused(cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for &(text, cause) in cases {
        match read_with(text, &Options::default()) {
            Err(error) if error.to_string().contains(cause) => {}
            other => wrong.push(format!("{text:.300}\n=> {:?}", other.map(|(_, notes)| notes))),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

/// Reads one of the samples in `tests/inputs`, and returns its record and its notes.
fn read_sample(name: &str, options: &Options) -> Result<(Record, String)> {
    let Reading { record, notes, .. } = read(format!("../../tests/inputs/{name}"), options)?;
    Ok((record, notes.join("\n")))
}

/// Writes what was read on one line: a table's sites and its edges, the members or sizes of sets, or the error.
fn outline(outcome: Result<(Record, String)>) -> String {
    match outcome {
        Ok((Record::Table(table), _)) => {
            let names = |pair: &separoid_core::Pair| {
                (pair.a | pair.b)
                    .iter()
                    .map(|site| table.sites()[site].as_str())
                    .collect::<Vec<_>>()
                    .join("-")
            };
            let mut edges: Vec<String> = table.cross().iter().map(names).collect();
            edges.sort();
            format!("{}: {}", table.sites().join(" "), edges.join(" "))
        }
        Ok((Record::Sets(sets), _)) => {
            let describe = |((name, size), site): ((&String, f64), usize)| {
                let zones = sets.zones().iter().filter(|zone| zone.sites.contains(site));
                let mut members: Vec<&str> =
                    zones.flat_map(|zone| &zone.members).map(String::as_str).collect();
                members.sort_unstable();
                if members.is_empty() {
                    format!("{name} {size}")
                } else {
                    format!("{name} {{{}}}", members.join(", "))
                }
            };
            sets.sites().iter().zip(sets.sizes()).zip(0..).map(describe).collect::<Vec<_>>().join(", ")
        }
        Ok((other, _)) => format!("a scene of {} sites", other.site_count()),
        Err(error) => format!("error: {error}"),
    }
}

fn outline_of_sample(name: &str) -> String {
    outline(read_sample(name, &Options::default()))
}

fn outline_of(text: &str) -> String {
    outline(read_with(text, &Options::default()))
}

#[track_caller]
fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in: {text}");
}

fn with_format(format: Format) -> Options {
    Options { format: Some(format), ..Options::default() }
}

fn with_weight(weight: &str) -> Options {
    Options { weight: Some(weight.into()), ..Options::default() }
}

fn strings(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.into()).collect()
}

/// Returns the scene that the samples of points and of maps all hold.
fn trees() -> Record {
    let ash = Body::new("ash", vec![[1.5, 2000.25], [2.5, 3.0]]);
    let elm = Body::new("élm", vec![[4.0, 5.5], [-1.0, 0.5]]);
    Record::Scene(Scene::new(vec![ash, elm]).unwrap())
}

#[test]
fn notes_have_a_severity() {
    let with_severity = |text: &str, severity: Severity| {
        let mut notes = Vec::new();
        read_bytes_typed(text.into(), &Options::default(), &mut notes).unwrap();
        notes.iter().filter(|note| note.severity == severity).count()
    };
    let complete = "class,u,v\na,0.5,1\na,1.5,2\nb,7.5,1\nb,8.5,3";
    assert_eq!(with_severity(complete, Severity::Info), 3);
    assert_eq!(with_severity(complete, Severity::Omission), 0);
    assert_eq!(with_severity(&format!("{complete}\nb,NA,4"), Severity::Omission), 1);
    assert_eq!(with_severity("from,to,kind\na,b,x\nb,c,y", Severity::Omission), 1);
    assert_eq!(with_severity(&format!("{complete}\nnoise,9.5,4"), Severity::Warning), 1);
    assert_eq!(with_severity(r#"{"sites": ["a"], "mine": 1}"#, Severity::Warning), 1);
}

#[test]
fn a_question_keeps_the_options_of_its_offers_as_data() {
    let text = "colour,animal\nred,ant\nred,fox\ngrey,fox\ngrey,seal";
    let question = read_bytes_typed(text.into(), &Options::default(), &mut Vec::new()).unwrap_err();
    let mentions: Vec<_> = question.message().mentions().cloned().collect();
    let header = OptionName::Header.set_to("yes");
    let expected =
        [OptionName::Format.set_to("edges"), header.clone(), OptionName::Format.set_to("pairs"), header];
    assert_eq!(mentions, expected, "{question}");
}

#[test]
fn typed_relations_point_at_their_faults() {
    assert_refused("apart: a | b\n  corss: a | c", &["line 2, column 3", "did you mean \"cross\""]);
    assert_refused(
        "sites: setosa, other\napart: other | setsoa",
        &["line 2, column 16", "did you mean \"setosa\""],
    );
    assert_refused("apart: a | b, a", &["column 15", "both sides"]);
    assert_refused("apart: a | b, b", &["column 15", "repeated"]);
    assert_refused("apart: a |", &["column 11", "empty"]);
    assert_refused("cross: a | b\napart: a, c", &["line 2, column 12", "`|`"]);
    assert_refused(
        "apart: a | b, c\n\ncross: c | a",
        &["`apart: a | b, c` (line 1)", "`cross: a | c` (line 3)"],
    );
    assert_refused("version: 2\napart: a | b\nlater: x", &["version 2 is newer"]);
    assert!(notes_of("apart: setosa | x\ncross: setsoa | y").contains("did you mean \"setosa\""));
    assert_eq!(notes_of("apart: group1 | group2, group12\ncross: team a | team b"), "");
}

#[test]
fn any_name_survives_being_typed() {
    let names = [
        "C#", "a, b", "x | y", "# no", " pad ", "q\"", "<script>", "=1+1", "../x", "東京", "a\nb",
        "e\u{301}", "k: v",
    ];
    let table = Table::from_names(&names, &[(Kind::Apart, &names[..5], &names[5..])]).unwrap();
    assert_eq!(Table::from_sep(&table.to_sep()).unwrap(), table);
}

#[test]
fn frozen_samples_still_open_and_are_still_written() {
    let open = |name: &str| read(format!("../../tests/frozen/{name}"), &Options::default()).unwrap().record;
    let scene = open("scene-v1.json").into_scene().unwrap();
    let table = separoid_core::exact::skeleton(&scene).unwrap();
    assert_eq!(open("table-v1.json"), Record::Table(table.clone()));
    assert_eq!(open("table-v1.sep"), Record::Table(table.clone()));
    assert_eq!(scene.to_json(), include_str!("../../../../tests/frozen/scene-v1.json").trim_end());
    assert_eq!(table.to_json(), include_str!("../../../../tests/frozen/table-v1.json").trim_end());
    assert_eq!(table.to_sep(), include_str!("../../../../tests/frozen/table-v1.sep").replace('\r', ""));
}

#[test]
fn a_field_that_is_ignored_is_named() {
    let notes = notes_of(r#"{"sites": ["a", "b"], "inside": [["a", "b"]]}"#);
    assert_eq!(notes, "warning: the field \"inside\" is not known, and is ignored");
    let body = |name| format!(r#"{{"name": "{name}", "vertices": [[0, 0]], "colour": "red"}}"#);
    let notes = notes_of(&format!(
        r#"{{"bodies": [{}, {}], "report": {{}}, "cross": [[["a"], ["b"]]]}}"#,
        body("a"),
        body("b")
    ));
    assert_eq!(notes, format!("{}\n{}", json::ignored_note("colour"), json::ignored_note("cross")));
}

#[test]
fn formats_that_are_not_read_are_refused_by_name() {
    assert_all_refused(&[
        ("PAR1\x15\x04\x15", "Parquet"),
        ("\0\0\x27\x0a\0\0", "shapefile"),
        (&format!("SQLite format 3{}GPKG", "\0".repeat(53)), "this is a GeoPackage"),
        ("% metis\n4 3\n2\n1 3\n2 4\n3", "METIS"),
        ("3 2 1\n2 7\n1 7 3 5\n2 5", "METIS"),
        ("1 Ann\n2 Bob\n#\n1 2", "Trivial Graph"),
        ("# a\nb\nc\n# b\nc\n# c\nd", "LGL"),
        ("a 2\nb {}\nc {}\nb 0\nc 0", "multiline"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2", "UCINET"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b", "GDF"),
        ("graph TD\n a --> b", "Mermaid"),
        ("<?xml version=\"1.0\"?>\n<gexf><graph/></gexf>", "GEXF"),
        ("<kml><Document/></kml>", "KML"),
        (r#"{"type": "Topology", "arcs": []}"#, "TopoJSON"),
        (r#"{"geometryType": "esriGeometryPoint", "features": []}"#, "Esri"),
    ]);
}

#[test]
fn what_shows_no_format_is_not_read_on_a_guess() {
    for text in [
        "This is a note about the data.\nIt was collected in spring, by the team.\nPlease cite the paper.",
        "name,city,email\nAl,Rome,a@x\nBo,Oslo,b@x\nCy,Rome,c@x\nDi,Bern,d@x",
        "country,population\nFrance,68\nSpain,48\nTrinidad & Tobago,2",
        "country,capital\nFrance,Paris\nSpain,Madrid\nItaly,Rome",
        "milk,bread\nbread,eggs,beer\nmilk,eggs,beer,cola\nbread,milk,eggs,beer\nbread,milk,cola",
        "12:30 start job\n12:31 stop job now\n12:35 start other",
        "ant\nbee\ncat",
        "Dear Ann: thanks for the data, which I read, twice.",
        ",length\n1,735\n2,320\n3,1\n4,2",
        "speed,dist\n4,2\n7,4\n8,16\n9,10\n10,18\n11,17\n12,14",
    ] {
        assert!(read_with(text, &Options::default()).is_err(), "{text}");
    }
}

#[test]
fn where_two_readings_fit_both_are_named_and_each_works() {
    let cases = [
        ("choir,m1\nchoir,m2\nchess,m2\nchess,m3", [Format::Edges, Format::Pairs]),
        ("c0,1,2,3\nc1,3,4,5\nc2,7,8,1", [Format::Points, Format::Lines]),
        ("name,class,A,B\np,x,1,0\nq,x,0,1\nr,y,1,1\ns,y,1,0", [Format::Points, Format::Membership]),
        ("1 2 5\n2 3 1\n3 4 1\n4 1 5", [Format::Edges, Format::Points]),
        ("a\tx\tm1\tm2\nb\tx\tm2\nc\tx\tm3\tm4\tm5", [Format::Lines, Format::Gmt]),
    ];
    for (text, formats) in cases {
        let message = read_with(text, &Options::default()).unwrap_err().to_string();
        assert_eq!(message.matches("`format=").count(), 2, "{message}");
        for format in formats {
            assert!(message.contains(&format!("`format={}`", format.name())), "{message}");
            read_with(text, &Options { format: Some(format), ..Options::default() }).unwrap();
        }
    }
    let forced = Options { format: Some(Format::Edges), ..Options::default() };
    assert!(
        read_with("*Vertices 2\n*Edges\n1 2", &forced).unwrap_err().to_string().contains("syntax of pajek")
    );
}

#[test]
fn bytes_are_decoded_or_refused() {
    let named = |encoding: &str| Options { encoding: Some(encoding.into()), ..Options::default() };
    let points = b"x,y,class\n0.5,0.5,caf\xe9\n9.5,9.5,caf\xe8\n";
    for encoding in ["gbk", "utf-8", "shift_jis"] {
        let message = read_bytes(points, &named(encoding)).unwrap_err().to_string();
        assert!(message.starts_with("line 2: some bytes are not"), "{message}");
    }
    let sites = |bytes: &[u8], options: &Options| match read_bytes(bytes, options).unwrap().record {
        Record::Table(table) => table.sites().to_vec(),
        other => panic!("{other:?}"),
    };
    assert_eq!(
        sites(b"graph { charset=\"latin-1\"\n \xe0\xe9\xee\xf5\xfc\xe7 }", &Options::default()),
        ["àéîõüç"]
    );
    let xml = b"<?xml version='1.0' encoding='windows-1251'?>\n<graphml><graph><node id='\xe4\xe0'/></graph></graphml>";
    assert_eq!(sites(xml, &Options::default()), ["да"]);
}

#[test]
fn gzip_may_be_joined_and_padded_but_not_cut_or_endless() {
    use std::io::Write;
    let packed = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    };
    let joined = [packed(b"a b\n"), packed(b"b c\n"), vec![0; 700]].concat();
    assert_eq!(read_bytes(&joined, &Options::default()).unwrap().record, record_of("a b\nb c"));
    let fault = |bytes: &[u8]| read_bytes(bytes, &Options::default()).unwrap_err().to_string();
    assert!(fault(&packed(b"a b\nb c\nc d\n")[..20]).contains("cut short"));
    assert!(fault(&[packed(b"a b\n"), b"junk".into()].concat()).contains("damaged"));
    assert!(fault(&packed(&[b'x'; 1 << 18]).repeat(8000)).contains("500 times"));
}
