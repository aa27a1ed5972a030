//! Labelled points from file to figure: outliers, gaps, plots, layouts and the relations that are decided.

use std::fmt::Write;

use separoid_core::random::{RngExt, normal, seeded};
use serde_json::{Value, json};

use crate::support::{Sandbox, project};

/// Returns a sandbox with `orchard.csv`, in which the rows on these lines have wrong labels.
fn orchard() -> (Sandbox, Value) {
    let sandbox = Sandbox::new();
    sandbox.write("orchard.csv", std::fs::read(project("assets/examples/orchard.csv")).unwrap());
    (
        sandbox,
        json!([{"line": 24, "site": "apricot"}, {"line": 25, "site": "cherry"}, {"line": 38, "site": "peach"}]),
    )
}

/// Writes `size` rows of unit variance about each centre, whose further coordinates are zero.
fn clusters(centres: &[Vec<f64>], dimension: usize, size: usize) -> String {
    let mut rng = seeded(0, 0);
    let mut text = (0..dimension).map(|axis| format!("x{axis},")).collect::<String>() + "label\n";
    for (class, centre) in centres.iter().enumerate() {
        for _ in 0..size {
            for axis in 0..dimension {
                write!(text, "{:.3},", centre.get(axis).unwrap_or(&0.0) + normal(&mut rng)).unwrap();
            }
            writeln!(text, "c{class}").unwrap();
        }
    }
    text
}

/// Returns the words of an SVG, with a space between its lines.
fn words(svg: &str) -> String {
    let lines = svg.lines().filter_map(|line| line.strip_suffix("</text>")?.rsplit('>').next());
    lines.collect::<Vec<_>>().join(" ")
}

#[test]
fn every_command_sets_the_same_rows_aside_and_is_exact_for_the_others() {
    let (sandbox, wrong) = orchard();
    let plain = sandbox.line("table orchard.csv").exits(0).says("rows would part").says("--outliers ").json();
    assert!(plain.get("set_aside").is_none());

    let table =
        sandbox.line("table orchard.csv --outliers 3").exits(0).says("set aside 3 of 240 rows").json();
    assert_eq!(table["set_aside"], wrong);
    let is_kept = |line: usize| wrong.as_array().unwrap().iter().all(|row| row["line"] != line);
    let text = sandbox.read("orchard.csv");
    let kept = text.lines().zip(1..).filter(|&(_, line)| is_kept(line)).map(|(row, _)| format!("{row}\n"));
    sandbox.write("kept.csv", kept.collect::<String>());
    let by_hand = sandbox.line("table kept.csv").exits(0).json();
    assert_eq!((&table["apart"], &table["cross"]), (&by_hand["apart"], &by_hand["cross"]));

    let line = "reconstruct orchard.csv --outliers 1.5% --json -o scene.json -o rows.csv";
    let report = &sandbox.line(line).exits(0).json()["report"];
    assert_eq!(report["set_aside"], wrong);
    assert_eq!(report["pairs"], sandbox.line("reconstruct kept.csv").json()["report"]["pairs"]);
    sandbox.line("table orchard.csv --outliers 3 -o same.csv").exits(0);
    assert_eq!(sandbox.read("rows.csv"), sandbox.read("same.csv"));

    sandbox.write("table.json", table.to_string());
    for files in ["scene.json orchard.csv", "orchard.csv table.json"] {
        sandbox.line(&format!("check {files}")).exits(1);
        assert_eq!(
            sandbox.line(&format!("check {files} --outliers 3 --json")).exits(0).json()["set_aside"],
            wrong
        );
    }
    // A stored table hands its rows on.
    let run = sandbox.line("reconstruct table.json --json -o a.svg").exits(0);
    assert!(run.json()["report"]["set_aside"] == wrong && !run.stderr.contains("ignored"));
    assert!(words(&sandbox.read("a.svg")).contains("3 rows are set aside."));
}

#[test]
fn the_flag_is_refused_where_it_means_nothing() {
    let (sandbox, _) = orchard();
    sandbox.write("t.sep", "apart: a | b");
    sandbox.line("reconstruct t.sep -o scene.json").exits(0);
    for line in ["table t.sep", "reconstruct t.sep", "table scene.json", "check scene.json t.sep"] {
        sandbox.line(&format!("{line} --outliers 1")).exits(2).says("holds none");
    }
    sandbox.line("table orchard.csv --outliers 0.02").exits(2).says("a percentage such as 2%");
    sandbox.line("reconstruct orchard.csv -o rows.csv").exits(2).says(".csv with --outliers");
    for command in ["table", "reconstruct"] {
        sandbox
            .line(&format!("{command} orchard.csv --outliers 1 -o orchard.csv"))
            .exits(2)
            .says("replace the input");
    }
    assert_eq!(sandbox.line("table orchard.csv --outliers 0").exits(0).json()["set_aside"], json!([]));
}

#[test]
fn two_columns_are_drawn_as_they_are_on_axes_of_their_own() {
    let (sandbox, _) = orchard();
    let scene = sandbox
        .line("reconstruct orchard.csv --outliers 3 --json -o s.json -o a.svg -o a.html")
        .exits(0)
        .json();
    let svg = sandbox.read("a.svg");
    let group =
        |id: &str| svg.split(&format!("<g id=\"{id}\"")).nth(1).unwrap().split("<g id=").next().unwrap();
    assert_eq!(group("rows").matches("<circle").count(), 237);
    assert_eq!(group("set-aside").matches("stroke=\"white\"").count(), 3);
    assert!(words(group("axes")).ends_with("mass_g sugar_brix") && words(group("axes")).contains("100"));
    assert!(
        words(&svg).contains("3 rows are set aside (×)")
            && words(&svg).contains("distances are not certified")
    );
    assert_eq!(sandbox.read("a.html").matches("><button>").count(), 12);
    assert_eq!(sandbox.line("render s.json").exits(0).stdout, svg);

    // Every corner is a row of the file, at the place that the axes give it.
    let plot = &scene["report"]["plot"];
    let place = |point: &Value, k: usize| {
        let [value, origin, scale] = [&point[k], &plot["axes"][k]["origin"], &plot["axes"][k]["scale"]];
        (value.as_f64().unwrap() - origin.as_f64().unwrap()) * scale.as_f64().unwrap()
    };
    for (body, class) in scene["bodies"].as_array().unwrap().iter().zip(plot["classes"].as_array().unwrap()) {
        let rows = class["points"].as_array().unwrap().iter();
        let rows: Vec<Value> = rows.map(|point| json!([place(point, 0), place(point, 1)])).collect();
        assert!(body["vertices"].as_array().unwrap().iter().all(|corner| rows.contains(corner)));
    }
}

#[test]
fn columns_of_any_units_fill_the_picture_and_keep_what_touches() {
    let sandbox = Sandbox::new();
    // The class c is one point, on an edge of a. Scaling by 1/3 would round it off that edge.
    for (x_unit, y_unit, x_start) in
        [(1000.0, 0.125, 0.0), (1.0, 1024.0, 1.7e9), (2f64.powi(-300), 2f64.powi(300), 0.0)]
    {
        let rows = [(0, 0, 'a'), (7, 7, 'a'), (0, 9, 'a'), (11, 1, 'b'), (13, 5, 'b'), (3, 3, 'c')];
        let row = |(x, y, class): (i32, i32, char)| {
            format!("{:e},{:e},{class}\n", x_start + f64::from(x) * x_unit, f64::from(y) * y_unit)
        };
        sandbox.write("p.csv", "x,y,label\n".to_owned() + &rows.map(row).concat());
        sandbox.line("reconstruct p.csv -o s.json -o a.svg").exits(0);
        sandbox.line("check s.json p.csv").exits(0);
        for svg in [sandbox.read("a.svg"), sandbox.line("render p.csv").exits(0).stdout] {
            let axes = svg.split("<g id=\"axes\"").nth(1).unwrap().split('M').nth(1).unwrap();
            let corners: Vec<f64> = axes.split(' ').take(6).map(|number| number.parse().unwrap()).collect();
            let aspect = (corners[4] - corners[0]) / (corners[3] - corners[1]);
            assert!((0.6..2.0).contains(&aspect), "{aspect} for {x_unit}");
        }
    }
}

#[test]
fn many_points_are_thinned() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", clusters(&[vec![0.0], vec![20.0]], 2, 6000));
    let svg = sandbox.line("render p.csv").exits(0).stdout;
    assert!(
        (4000..4100).contains(&svg.matches("<circle").count()) && words(&svg).contains("hold all 12,000")
    );
}

#[test]
fn classes_with_small_gaps_are_drawn_near_each_other() {
    let sandbox = Sandbox::new();
    // Twelve classes stand in four tight groups, and every relation among them is apart.
    let mut rng = seeded(1, 0);
    let mut centre = |class: usize| -> Vec<f64> {
        let group = [class % 2, class / 2 % 2].map(|bit| 40.0 * bit as f64);
        group.into_iter().chain((0..10).map(|_| rng.random_range(-4.0..4.0))).collect()
    };
    sandbox.write("p.csv", clusters(&Vec::from_iter((0..12).map(&mut centre)), 50, 10));
    let run =
        sandbox.line("reconstruct p.csv --device cpu --json -o a.svg").exits(1).says("among up to 3 classes");
    let scene = run.json();
    let report = &scene["report"];
    assert_eq!((&report["status"], &report["decided_up_to"]), (&json!("impossible"), &json!(3)));
    assert!(report["exact_up_to"].as_u64() >= Some(2) && !run.stderr.contains("--dimensions 3"));
    let caption = words(&sandbox.read("a.svg"));
    assert!(
        caption.contains("decided among up to 3 classes") && caption.contains("Distances, "),
        "{caption}"
    );

    let corner = |class: usize, k: usize| scene["bodies"][class]["vertices"][0][k].as_f64().unwrap();
    let distance = |a: usize, b: usize| (corner(a, 0) - corner(b, 0)).hypot(corner(a, 1) - corner(b, 1));
    for class in 0..12 {
        let others = (0..12).filter(|&other| other != class);
        let nearest = others.min_by(|&a, &b| distance(class, a).total_cmp(&distance(class, b))).unwrap();
        assert_eq!(nearest % 4, class % 4);
    }
    assert_eq!(sandbox.line("reconstruct p.csv --device cpu").stdout, run.stdout);
    assert_eq!(sandbox.line("reconstruct p.csv --pairwise").exits(0).json()["report"]["decided_up_to"], 2);
}

#[test]
fn a_picture_of_undecided_relations_is_not_called_exact() {
    let sandbox = Sandbox::new();
    // The classes lie in a plane, so nothing rules a picture out, and their relations among four are past the limit.
    let grid = Vec::from_iter((0..64).map(|k| vec![f64::from(k % 8 * 12), f64::from(k / 8 * 12)]));
    let flat: String = clusters(&grid, 2, 3)
        .lines()
        .map(|line| line.replace(",c", ",0,c").replace(",label", ",z,label") + "\n")
        .collect();
    sandbox.write("p.csv", flat);
    let line = "reconstruct p.csv --columns 1-3 --no-polish --json -o s.json -o a.svg";
    let report = &sandbox.line(line).exits(1).says("decided for pairs").json()["report"];
    assert_eq!((&report["status"], &report["broken"]), (&json!("not-found"), &json!([])));
    assert_eq!((&report["decided_up_to"], &report["exact_up_to"]), (&json!(2), &json!(2)));
    let caption = words(&sandbox.read("a.svg"));
    assert!(caption.contains("Every pair is drawn rightly") && !caption.contains("Exact"), "{caption}");
}

#[test]
fn the_frozen_samples_open_and_their_fields_are_still_written() {
    let (sandbox, _) = orchard();
    let frozen = |name: &str| std::fs::read_to_string(project(&format!("tests/frozen/{name}"))).unwrap();
    for name in ["points-v1.csv", "points-v1.scene.json", "points-v1.table.json"] {
        sandbox.write(name, frozen(name));
    }
    let run = sandbox.line("check points-v1.scene.json points-v1.table.json").exits(0);
    assert!(run.stdout.contains("1 row is set aside") && !run.stderr.contains("ignored"));
    let caption = words(&sandbox.line("render points-v1.scene.json").exits(0).stdout);
    assert!(
        ["1 row is set aside (×)", "number on an overlap", "mass"].iter().all(|text| caption.contains(text))
    );

    let stored: Value = serde_json::from_str(&frozen("points-v1.scene.json")).unwrap();
    let now = sandbox.line("reconstruct points-v1.csv --outliers 1 --json -o rows.csv").exits(0).json();
    for field in ["decided_up_to", "set_aside", "pairs", "plot"] {
        assert_eq!(now["report"][field], stored["report"][field], "{field}");
    }
    assert_eq!(sandbox.read("rows.csv"), frozen("set-aside-v1.csv").replace('\r', ""));
    let table = sandbox.line("table points-v1.csv --outliers 1").exits(0).stdout;
    assert_eq!(table.trim_end(), frozen("points-v1.table.json").trim_end());
}
