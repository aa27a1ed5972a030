use std::path::Path;

use super::*;
use crate::random::{RngExt, seeded};
use crate::{Body, Kind, Result, Scene, Table};

fn with(text: &str, options: &Options) -> Result<(Record, String)> {
    let mut notes = Vec::new();
    let record = parse(text.trim_end_matches('\n'), Path::new("-"), options, &mut notes)?;
    Ok((record, notes.join("\n")))
}

#[track_caller]
fn read_text(text: &str) -> (Record, String) {
    with(text, &Options::default()).unwrap_or_else(|error| panic!("{error}, in:\n{text}"))
}

#[track_caller]
fn refuses(text: &str, parts: &[&str]) {
    let message = with(text, &Options::default()).expect_err(text).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

fn trees() -> Record {
    let ash = Body::new("ash", vec![[1.5, 2000.25], [2.5, 3.0]]);
    Record::Scene(Scene::new(vec![ash, Body::new("élm", vec![[4.0, 5.5], [-1.0, 0.5]])]).unwrap())
}

/// The path a, b, c and the lone node d, under the given names.
fn path([a, b, c, d]: [&str; 4]) -> Record {
    let text = format!("sites: {a}, {b}, {c}, {d}\ncross: {a} | {b}\ncross: {b} | {c}\notherwise: apart");
    Record::Table(Table::from_sep(&text).unwrap())
}

#[test]
fn points_read_the_same_however_they_are_saved() {
    let rows = "ash,1.5,2000.25\nash,2.5,3\nélm,4,5.5\nélm,-1,0.5\n";
    let plain = format!("tree,w,h\n{rows}");
    let numbered =
        |text: &str| text.lines().zip(1..).map(|(row, k)| format!("{k},{row}\n")).collect::<String>();
    let saved = [
        rows.into(),
        plain.replace(',', "\t"),
        plain.replace(',', " \t "),
        plain.replace(',', " , ").replace("ash", "\"ash\""),
        plain.replace(',', ";").replace('.', ",").replace("2000", "2.000"),
        rows.replace(',', " ").replace('.', ","),
        rows.replace(',', " ").replace("ash ", "ash\t").replace("élm ", "élm\t"),
        plain.replace("2000.25", "\"2,000.25\"").replacen('é', "e\u{301}", 1),
        plain.replace('\n', ",\n\n") + ",,,\n",
        format!("sep=|\n{}", plain.replace(',', "|")),
        format!("Trees, by size\nExported,2024\n\n{plain}Total,7,2009.25\nSource: made up"),
        format!("Trees,,\n,size,\ntree,w,h\n,cm,cm\n{rows}"),
        format!("# tree w h\n{}", rows.replace(',', " ")),
        format!("species,2019,2020\n{rows}"),
        format!("\"\",tree,w,h\n{}", numbered(rows)),
        format!("tree,w,h\n{}", numbered(rows)),
        numbered(rows),
        format!("{plain}tree,w,h\nash,NA,1\n,1,1\nélm,2,#DIV/0!"),
        format!("@RELATION t\n@attribute 'a tree' {{ash,élm}}\n@attribute w real\n@attribute h real\n@data\n% c\n{}", rows)
            .replace("ash,2.5,3", "{1 2.5, 2 3}")
            .replace("élm,4", "'élm', 4"),
    ];
    for text in saved.iter().chain([&plain]) {
        assert_eq!(read_text(text).0, trees(), "{text}");
    }
}

#[test]
fn ids_and_dates_are_set_aside_aloud() {
    let file = |head: &str, id: &dyn Fn(usize) -> usize| {
        let row = |k: usize| format!("{},{}.5,{}.25,{}\n", id(k), k * 7 % 5, k * 3 % 7, ["a", "b"][k / 20]);
        head.to_owned() + &(0..40).map(row).collect::<String>()
    };
    let cases = [
        (file("", &|k| k), "a row number"),
        (file("obs,u,v,class\n", &|k| k % 20 + 1), "a row number"),
        (file("", &|k| 100 + 3 * k), "an id"),
        (file("", &|k| k * 7919 % 1009), "an id"),
        (file("PatientID,u,v,class\n", &|k| k * 7 % 9), "an id"),
        (file("year,u,v,class\n", &|k| 2007 + k % 3), "a date"),
    ];
    for (text, reason) in cases {
        let (record, notes) = read_text(&text);
        assert_eq!(record.into_scene().unwrap().dimension(), 2, "{text}");
        assert!(notes.contains(reason), "{notes}");
    }
    assert!(read_text(&file("serial,u,v,class\n", &|k| 100 + 3 * k)).1.contains("warning: \"serial\""));
    let forced = Options { columns: vec!["1-3".into()], ..Options::default() };
    assert!(with(&file("", &|k| k), &forced).unwrap().1.contains("warning: column 1 is a coordinate"));
}

#[test]
fn the_label_is_chosen_only_where_it_is_evident() {
    let rows = "p,m,1.5,2\np,f,2.5,1\nq,m,3.5,7\nq,f,0.5,3\n";
    let (record, notes) = read_text(&format!("species,sex,u,v\n{rows}"));
    assert_eq!(record.into_scene().unwrap().names(), ["p", "q"]);
    assert!(notes.contains("--label could also choose \"sex\""), "{notes}");
    refuses(&format!("tissue,sex,u,v\n{rows}"), &["\"tissue\" (2 values), \"sex\"", "--label"]);
    let by_position = Options { label: Some("2".into()), ..Options::default() };
    assert_eq!(with(rows, &by_position).unwrap().0.into_scene().unwrap().names(), ["m", "f"]);
    let numpy =
        "1.5e+00 2.0e-01 1.0e+00\n2.5e+00 3.0e-01 1.0e+00\n3.5e+00 1.0e-01 2.0e+00\n4.5e+00 7.0e-01 2.0e+00";
    assert_eq!(read_text(numpy).0.into_scene().unwrap().names(), ["1", "2"]);
    assert_eq!(read_text("a,0,0\nb,4,1\nc,2,7").0.into_scene().unwrap().names(), ["a", "b", "c"]);
    let in_turn: String = (0..40).map(|k| format!("{k}.5,0.{k},{}\n", k % 10)).collect();
    assert_eq!(read_text(&in_turn).0.into_scene().unwrap().bodies().len(), 10);
    assert_eq!(read_text("name,x,y\na,0,0\nb,0,1\nc,1,0\nd,1,1").0.into_scene().unwrap().bodies().len(), 4);
    assert_eq!(
        read_text("parent,child,sex\n1.7,1.6,f\n1.8,1.9,m\n1.6,1.7,m").0.into_scene().unwrap().names(),
        ["f", "m"]
    );
    refuses("1.5,2.5\n3.5,4.5\n5.5,0.5", &["--label"]);
}

#[test]
fn bad_points_name_their_place() {
    let head = "class,u,v\na,1,2\n";
    refuses(&format!("{head}a,about 3,4\nb,5,6\nb,7,8"), &["line 3", "\"u\"", "not a number"]);
    refuses("class,u,v\na,about 3,4\na,1,2\nb,5,6\nb,7,8", &["line 2", "not a number"]);
    refuses(&format!("{head}\n\na,inf,4\nb,5,6"), &["line 5", "not finite"]);
    refuses(&format!("{head}a,3\nb,5,6\nb,7,8"), &["line 3", "2 cells"]);
    refuses(&format!("{head}a,3,4,5\nb,5,6\nb,7,8"), &["line 3", "4 cells"]);
    refuses(&format!("{head}\"a,3,4\nb,5,6\nb,7,8"), &["line 3", "quote"]);
    refuses("k,u,v\na,1 g,2\na,3 g,4\nb,5.5 g,6", &["line 2", "\"1 g\" is not a number"]);
    refuses("class;u\na;1,250\na;999\nb;5\nb;7", &["line 2", "--decimal"]);
    let many: String = (0..300).map(|k| format!("c{k},{k}.5\n")).collect();
    refuses(&format!("class,u\n{many}"), &["line 258", "256"]);
}

#[test]
fn graphs_read_the_same_in_every_form() {
    let named = [
        "a b\nb c\nd",
        "# comment\na\tb\t0.5\nb\tc\t2\nc\tb\t1\nd",
        "a b {'weight': 2}\nb c {}\nd d {}",
        "Friends\n\nweight;Source;Target\n1;a;b\n1;b;c\n1;d;",
        "My friends\n\na b\nb c\nd",
        "a -- b\nb -- c\nd -- d",
        "Doors\n\n,a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "node,d,c,b,a\na,,,2.5,\nb,,1,,\nc,,,,\nd,,,,",
        "a b c d\na 0 1 0 0\nb 1 0 1 0\nc 0 1 0 0\nd 0 0 0 0",
        "b,a,c,d,note,\n1,0,0,0,x,a\n0,1,1,0,y,b\n1,0,0,0,z,c\n0,0,0,0,,d\n2,1,1,0,,Total",
        "from,to,weight\na,b,1\nb,c,1\nd,,\nTotal,,2",
        "node,B,A,C,D\na,1,0,0,0\nb,0,1,1,0\nc,1,0,0,0\nd,0,0,0,0",
        "node,Xa,Xb,Xc,Xd\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0",
        "a,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "/* x */ strict DiGraph G { rankdir=LR; node [shape=box]; a; b:n -> {a \"c\"} [label=<<b>x</b>>] // y\n d }",
        "graph { subgraph s { a } -- b; \"\" + \"b\" -- c, c; d [label=\"]\"] }",
    ];
    for text in named {
        assert_eq!(read_text(text).0, path(["a", "b", "c", "d"]), "{text}");
    }
    for text in ["% sym\n1 2\n2 3\n3 2\n4 4", "u,v\n1,2\n2,3\n4,4", "0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0"] {
        assert_eq!(read_text(text).0, path(["1", "2", "3", "4"]), "{text}");
    }
    assert_eq!(read_text("graph { é -- 東京 -- -1.5; d }").0, path(["é", "東京", "-1.5", "d"]));
    refuses("1 2 5\n2 3 1\n3 4 1\n4 1 5", &["--from edges"]);
    refuses("a b\nb c\nNew York a\nc a", &["line 3", "quotes"]);
    refuses("graph {\n a -- ;\n}", &["line 2, column 7"]);
    refuses(&format!("graph {}", "{".repeat(100_000)), &["nested"]);
}

#[test]
fn maps_take_every_geometry() {
    let feature = |name: &str, geometry: &str| {
        format!(r#"{{"type":"Feature","properties":{{"NAME":"{name}","code":"x"}},"geometry":{geometry}}}"#)
    };
    let features = [
        feature("ash", r#"{"type":"MultiPolygon","coordinates":[[[[1.5,2000.25,9]]]]}"#),
        feature(
            "élm",
            r#"{"type":"GeometryCollection","geometries":[{"type":"LineString","coordinates":[[4,5.5],[-1,0.5]]}]}"#,
        ),
        feature("none", "null"),
        feature("ash", r#"{"type":"Point","coordinates":[2.5,3]}"#),
    ];
    for text in [
        format!(r#"{{"features":[{}],"type":"FeatureCollection"}}"#, features.join(",")),
        features.join("\n"),
    ] {
        let (record, notes) = read_text(&text);
        assert_eq!(record, trees());
        assert!(
            notes.contains("planar") && notes.contains("dropped 1") && !notes.contains("meridian"),
            "{notes}"
        );
    }
    let wide = feature("Fiji", r#"{"type":"MultiPoint","coordinates":[[179,-17],[-179,-16]]}"#);
    assert!(read_text(&wide).1.contains("across the map: Fiji"));
    refuses(&feature("a", r#"{"type":"Point","coordinates":["1",2]}"#), &["feature 1", "position"]);
    refuses(&wide.replace("NAME", "country"), &["\"country\", \"code\"", "--label"]);
}

#[test]
fn typed_relations_point_at_their_faults() {
    refuses("apart: a | b\n  corss: a | c", &["line 2, column 3", "did you mean \"cross\""]);
    refuses("sites: setosa, other\napart: other | setsoa", &["line 2, column 16", "did you mean \"setosa\""]);
    refuses("apart: a | b, a", &["column 15", "both sides"]);
    refuses("apart: a | b, b", &["column 15", "repeated"]);
    refuses("apart: a |", &["column 11", "empty"]);
    refuses("cross: a | b\napart: a, c", &["line 2, column 12", "`|`"]);
    refuses("apart: a | b, c\n\ncross: c | a", &["`apart: a | b, c` (line 1)", "`cross: a | c` (line 3)"]);
    refuses("version: 2\napart: a | b\nlater: x", &["version 2 is newer"]);
    assert!(read_text("apart: setosa | x\ncross: setsoa | y").1.contains("did you mean \"setosa\""));
    assert_eq!(read_text("apart: group1 | group2, group12\ncross: team a | team b").1, "");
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
    let open = |name: &str| read(format!("tests/frozen/{name}"), &Options::default()).unwrap().record;
    let scene = open("scene-v1.json").into_scene().unwrap();
    let table = crate::exact::skeleton(&scene).unwrap();
    assert_eq!([open("table-v1.json"), open("table-v1.sep")], [(); 2].map(|()| Record::Table(table.clone())));
    assert_eq!(scene.to_json(), include_str!("../../tests/frozen/scene-v1.json").trim_end());
    assert_eq!(table.to_json(), include_str!("../../tests/frozen/table-v1.json").trim_end());
    assert_eq!(table.to_sep(), include_str!("../../tests/frozen/table-v1.sep").replace('\r', ""));
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let samples = [
        "coffee.csv",
        "fruit.arff",
        "island.geojson",
        "friends.edgelist",
        "rooms.csv",
        "sciences.gv",
        "animals.sep",
    ];
    let formats = [
        None,
        None,
        None,
        Some(Format::Points),
        Some(Format::Edges),
        Some(Format::Matrix),
        Some(Format::Sep),
    ];
    let (mut rng, mut outcomes) = (seeded(0, 6), [0; 2]);
    let pieces: Vec<char> = "\n\n,,;|\t \"'#%{}[]<>:-.019é\0\\@?".chars().collect();
    for name in samples {
        let sample = std::fs::read_to_string(format!("assets/examples/{name}")).unwrap();
        for _ in 0..600 {
            let mut text: Vec<char> = sample.chars().take(1 << rng.random_range(1..12)).collect();
            for _ in 0..rng.random_range(0..5) {
                let at = rng.random_range(0..=text.len());
                let end = text.len().min(at + rng.random_range(0..4));
                text.splice(at..end, [pieces[rng.random_range(0..pieces.len())]]);
            }
            let (format, header) = (
                formats[rng.random_range(0..7)],
                [None, None, Some(true), Some(false)][rng.random_range(0..4)],
            );
            let options = Options { format, header, ..Options::default() };
            outcomes[usize::from(with(&String::from_iter(text), &options).is_ok())] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
}
