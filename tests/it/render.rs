use serde_json::json;

use crate::support::Sandbox;

fn reported(report: serde_json::Value) -> String {
    let body = |name: &str, x: f64| json!({"name": name, "vertices": [[x, 0.0], [x + 1.0, 0.0], [x, 1.0]]});
    json!({"bodies": [body("a&b", 0.0), body("c", 0.5), body("d", 3.0)], "report": report}).to_string()
}

#[test]
fn a_report_is_shown_with_its_broken_relations() {
    let sandbox = Sandbox::new();
    let broken =
        json!([{"kind": "apart", "groups": [["a&b"], ["c"]]}, {"kind": "cross", "groups": [["d"], ["c"]]}]);
    let report = json!({"status": "impossible", "broken": broken, "clearance": 0, "proof": {"explanation": "By Radon."}});
    sandbox.write("one.json", reported(report.clone()));
    sandbox.write(
        "two.jsonl",
        [reported(json!({"status": "exact", "clearance": 0.125})), reported(report)].join("\n"),
    );
    sandbox.line("render two.jsonl -o {}.svg").exits(0);
    assert!(sandbox.read("1.svg").contains("clearance of 12.50%"));
    let piped = sandbox
        .command(&["render", "-"])
        .stdin(std::fs::File::open(sandbox.path("one.json")).unwrap())
        .output();
    let piped = String::from_utf8(piped.unwrap().stdout).unwrap();
    for svg in [sandbox.line("render one.json").exits(0).stdout, sandbox.read("2.svg"), piped] {
        for text in ["no exact picture exists", "By Radon.", "apart: a&amp;b | c", "cross: c | d"] {
            assert!(svg.contains(text), "{text:?} is not in {svg}");
        }
    }
}

#[test]
fn formats_follow_the_extension() {
    let sandbox = Sandbox::new();
    sandbox.line("generate -o s.json").exits(0);
    sandbox.line("render s.json --skeleton --width 200 -o f.svg -o f.PNG").exits(0);
    assert!(sandbox.read("f.svg").contains(">A1<"));
    assert_eq!(image::open(sandbox.path("f.PNG")).unwrap().width(), 200);
}

#[test]
fn refusals_name_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --count 2 -o s.jsonl").exits(0);
    sandbox.line("render s.jsonl -o f.svg").exits(2).says("batch");
    sandbox.line("render s.jsonl -o f.eps").exits(2).says(".svg or .png");
    sandbox.write("3d.json", r#"{"bodies": [{"name": "a", "vertices": [[0, 0, 0]]}]}"#);
    sandbox.line("render 3d.json -o f.svg").exits(2).says("3d.json").says("3 dimensions");
    sandbox.write("odd.json", reported(json!({"broken": [{"kind": "apart", "groups": [["c"], ["e"]]}]})));
    sandbox.line("render odd.json -o f.svg").exits(2).says("report").says("\"e\"");
    assert!(!sandbox.path("f.svg").exists());
}

/// The words of an SVG's caption, with its lines joined.
fn caption(svg: &str) -> String {
    let lines = svg.split("id=\"caption\"").last().unwrap().split("</text>");
    lines.filter_map(|line| line.rsplit('>').next()).collect::<Vec<_>>().join(" ")
}

#[test]
fn captions_say_how_much_is_certified() {
    let sandbox = Sandbox::new();
    let cases = [
        ("cross: a | b\ncross: b | c\ncross: a | c", ["Exact for pairs: two shapes meet", "Only pairs"]),
        ("cross: a | b\napart: b | c", ["for the 2 of 3 pairs that it decides", "Only pairs"]),
        ("apart: a | b, c\ncross: b | c", ["parted by a straight line", "three or more, containment"]),
    ];
    for (table, phrases) in cases {
        sandbox.write("t.sep", table);
        sandbox.line("reconstruct t.sep --device cpu --no-polish -o s.json -o s.svg").exits(0);
        let words = caption(&sandbox.read("s.svg"));
        assert!(phrases.iter().all(|phrase| words.contains(phrase)), "{words}");
        assert_eq!(sandbox.line("render s.json").exits(0).stdout, sandbox.read("s.svg"));
    }
}

#[test]
fn a_caption_leads_with_what_holds_and_lists_the_rest_on_request() {
    let sandbox = Sandbox::new();
    let point = |name: &str, x: f64| json!({"name": name, "vertices": [[x, 0.0]]});
    let bodies = [point("a", 0.0), point("b", 1.0), point("c", 2.0), point("d", 3.0)];
    let broken = json!([{"kind": "apart", "groups": [["b"], ["a", "c", "d"]]}]);
    let report = json!({"status": "not-found", "broken": broken, "scope": {"pairs": 6, "groups": true}});
    sandbox.write("s.json", json!({"bodies": bodies, "report": report}).to_string());
    let brief = sandbox.line("render s.json").exits(0).stdout;
    assert!(caption(&brief).starts_with("Every pair is drawn rightly") && !brief.contains(">B1<"));
    assert!(caption(&brief).contains("should be apart: b from a and c"), "{brief}");
    assert!(sandbox.line("render s.json --broken").exits(0).stdout.contains("apart: a, c, d | b"));
    sandbox.write("t.sep", "apart: b | a, c, d");
    assert_eq!(sandbox.line("check s.json t.sep --json").exits(1).json()["exact_up_to"], 2);
}

#[test]
fn users_choose_colours_and_a_title() {
    let sandbox = Sandbox::new();
    sandbox.write("s.json", reported(json!({})).replace("\"c\"", "\"c, the=2nd\""));
    let colors = "rgb(1,2,3),c, the=2nd=#ff000080,teal";
    let svg = sandbox.run(&["render", "s.json", "--colors", colors, "--title", "<T>"]).exits(0).stdout;
    for (site, paint) in
        [("a&amp;b", "#010203"), ("c, the=2nd", "#ff0000\" fill-opacity=\"0.502"), ("d", "#008080")]
    {
        let polygon = svg.lines().find(|line| line.contains(&format!("data-site=\"{site}\""))).unwrap();
        assert!(polygon.contains(&format!("fill=\"{paint}\"")), "{polygon}");
    }
    assert!(svg.contains("<title>&lt;T&gt;</title>") && svg.contains(">&lt;T&gt;</text>"));
    sandbox.line("render s.json --colors red,blurple").exits(2).says("\"blurple\"");
    sandbox.write("t.sep", "apart: setosa | other");
    sandbox.line("reconstruct t.sep --colors setos=red -o t.svg").exits(2).says("did you mean \"setosa\"");
}
