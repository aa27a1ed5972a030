//! The command `render`, and the figures that other commands write: their formats, captions and refusals.

use serde_json::json;

use crate::support::Sandbox;

/// Returns a scene of three triangles that carries `report`. Only the first two, `a&b` and `c`, overlap.
fn scene_with_report(report: serde_json::Value) -> String {
    let body = |name: &str, x: f64| json!({"name": name, "vertices": [[x, 0.0], [x + 1.0, 0.0], [x, 1.0]]});
    json!({"bodies": [body("a&b", 0.0), body("c", 0.5), body("d", 3.0)], "report": report}).to_string()
}

#[test]
fn a_report_is_shown_with_its_broken_relations() {
    let sandbox = Sandbox::new();
    let broken =
        json!([{"kind": "apart", "groups": [["a&b"], ["c"]]}, {"kind": "cross", "groups": [["d"], ["c"]]}]);
    let report = json!({
        "status": "impossible",
        "broken": broken,
        "clearance": 0,
        "proof": {"explanation": "By Radon."},
    });
    let impossible = scene_with_report(report);
    let exact = scene_with_report(json!({"status": "exact", "clearance": 0.125}));
    sandbox.write("one.json", &impossible);
    sandbox.write("two.jsonl", format!("{exact}\n{impossible}"));
    sandbox.line("render two.jsonl -o {}.svg").exits(0);
    assert!(sandbox.read("1.svg").contains("12.50%"));

    let from_file = sandbox.line("render one.json").exits(0).stdout;
    let from_batch = sandbox.read("2.svg");
    let input = std::fs::File::open(sandbox.path("one.json")).unwrap();
    let piped = sandbox.command(&["render", "-"]).stdin(input).output().unwrap();
    let from_stdin = String::from_utf8(piped.stdout).unwrap();
    for svg in [from_file, from_batch, from_stdin] {
        for text in ["no exact picture exists", "By Radon.", "apart: a&amp;b | c", "cross: c | d"] {
            assert!(caption(&svg).contains(text), "{text:?} is not in {svg}");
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
    sandbox.write("4d.json", r#"{"bodies": [{"name": "a", "vertices": [[0, 0, 0, 0]]}]}"#);
    sandbox.line("render 4d.json -o f.svg").exits(2).says("4d.json").says("4 dimensions");
    sandbox.write(
        "odd.json",
        scene_with_report(json!({"broken": [{"kind": "apart", "groups": [["c"], ["e"]]}]})),
    );
    sandbox.line("render odd.json -o f.svg").exits(2).says("report").says("\"e\"");
    assert!(!sandbox.path("f.svg").exists());
}

/// Returns the words of an SVG's caption, with its lines joined.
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
    assert!(caption(&brief).starts_with("Every pair is drawn rightly"));
    assert!(!brief.contains(">B1<"));
    assert!(caption(&brief).contains("should be apart: b from a and c"), "{brief}");
    assert!(sandbox.line("render s.json --broken").exits(0).stdout.contains("apart: a, c, d | b"));
    sandbox.write("t.sep", "apart: b | a, c, d");
    assert_eq!(sandbox.line("check s.json t.sep --json").exits(1).json()["exact_up_to"], 2);
}

#[test]
fn users_choose_colours_and_a_title() {
    let sandbox = Sandbox::new();
    sandbox.write("s.json", scene_with_report(json!({})).replace("\"c\"", "\"c, the=2nd\""));
    let colors = "rgb(1,2,3),c, the=2nd=#ff000080,teal";
    let svg = sandbox.run(&["render", "s.json", "--colors", colors, "--title", "<T>"]).exits(0).stdout;
    let expected = [
        ("a&amp;b", r##"fill="#010203""##),
        ("c, the=2nd", r##"fill="#ff0000" fill-opacity="0.502""##),
        ("d", r##"fill="#008080""##),
    ];
    for (site, attributes) in expected {
        let polygon = svg.lines().find(|line| line.contains(&format!("data-site=\"{site}\""))).unwrap();
        assert!(polygon.contains(attributes), "{polygon}");
    }
    assert!(svg.contains("<title>&lt;T&gt;</title>"));
    assert!(svg.contains(">&lt;T&gt;</text>"));

    sandbox.line("render s.json --colors red,blurple").exits(2).says("\"blurple\"");
    sandbox.write("t.sep", "apart: setosa | other");
    sandbox.line("reconstruct t.sep --colors setos=red -o t.svg").exits(2).says("did you mean \"setosa\"");
}

#[test]
#[cfg_attr(windows, ignore = "it needs poppler's tools")]
fn the_pdf_shows_its_bodies_and_keeps_its_text() {
    let sandbox = Sandbox::new();
    let square = json!({"name": "Größe (λ)", "vertices": [[0, 0], [1, 0], [1, 1], [0, 1]]});
    sandbox.write("s.json", json!({"bodies": [square]}).to_string());
    sandbox.line("render s.json --colors #ff000080 --title Office -o s.pdf").exits(0);
    let poppler = |program: &str, args: &[&str]| {
        let output = std::process::Command::new(program).args(args).current_dir(sandbox.path("")).output();
        let output = output.expect("poppler is missing: run scripts/test");
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        output.stdout
    };
    let text = String::from_utf8(poppler("pdftotext", &["s.pdf", "-"])).unwrap();
    assert!(text.contains("Größe (λ)") && text.contains("Office"), "{text}");
    // The three columns say that the font is embedded, is a subset, and has a map to Unicode.
    let fonts = String::from_utf8(poppler("pdffonts", &["s.pdf"])).unwrap();
    assert!(fonts.contains("yes yes yes"));

    // Half-transparent red on white is pink, and the square fills most of the page. The image is read from
    // its end, since the length of its header varies.
    let image = poppler("pdftoppm", &["-r", "20", "s.pdf"]);
    let is_pink = |pixel: &&[u8]| pixel[0] == 255 && pixel[1].abs_diff(127) < 3;
    let pink_pixels = image.rchunks_exact(3).filter(is_pink).count();
    let pink_fraction = 3.0 * pink_pixels as f64 / image.len() as f64;
    assert!((0.7..0.85).contains(&pink_fraction), "{pink_fraction}");
}

#[test]
#[cfg_attr(windows, ignore = "it needs poppler's tools")]
fn names_with_combining_marks_are_copied_from_the_pdf_as_they_are() {
    // The built-in font lacks the last two scripts, so those names are drawn as paths.
    let names = ["שָׁלוֹם", "שלום", "ẹ́kọ́ oko", "سَلَام", "हिन्दी", "東京"];
    let body = |(name, k): (&str, i32)| json!({"name": name, "vertices": [[0, 2 * k], [9, 2 * k], [9, 2 * k + 1], [0, 2 * k + 1]]});
    let bodies: Vec<_> = names.into_iter().zip(0..).map(body).collect();
    let sandbox = Sandbox::new();
    sandbox.write("s.json", json!({"bodies": bodies}).to_string());
    sandbox.line("render s.json -o s.pdf").exits(0);
    let mut pdftotext = std::process::Command::new("pdftotext");
    let output = pdftotext.arg(sandbox.path("s.pdf")).arg("-").output();
    let text = String::from_utf8(output.expect("poppler is missing: run scripts/test").stdout).unwrap();
    for name in names {
        assert!(text.contains(name), "{name:?} is not in {text:?}");
    }
}

#[test]
fn a_picture_of_sets_names_what_is_empty_missing_and_equal() {
    let sandbox = Sandbox::new();
    let square =
        |name: &str, x: f64| json!({"name": name, "vertices": [[x, 0], [x + 2.0, 0], [x + 2.0, 2], [x, 2]]});
    let bodies = [square("a", 0.0), square("twin", 0.0), square("b", 1.0), square("c", 4.0)];
    let zones = json!([
        {"sites": ["a", "twin"], "count": 2, "members": ["Ann", "Bo"]},
        {"sites": ["b"], "members": ["Cy"]},
        {"sites": ["c"], "members": ["Di"]},
        {"sites": ["b", "c"], "members": ["Ed"]},
    ]);
    let sets = json!({"format": "separoid-sets", "sites": ["a", "twin", "b", "c"], "zones": zones});
    sandbox.write("sets.json", sets.to_string());
    sandbox.write("s.json", json!({"bodies": bodies, "report": {"zones": zones}}).to_string());
    let svg = sandbox.line("render s.json").exits(0).stdout;
    assert_eq!(svg, sandbox.line("render s.json --against sets.json").exits(0).stdout);
    for text in [
        "=\u{a0}twin<",
        "data-empty-zone=\"a &amp; twin &amp; b\"",
        "lacks 1 combination",
        ">b &amp; c only: 1<",
    ] {
        assert!(svg.contains(text), "{text:?} is not in {svg}");
    }
    let outlines = svg.split("id=\"outlines\"").nth(1).unwrap().split("</g>").next().unwrap();
    let colour_of_a = "#0067a1";
    let colour_of_twin = "#c78900";
    assert!(
        outlines.contains(colour_of_a) && !outlines.contains(colour_of_twin),
        "equal sets share an outline"
    );

    let named = sandbox.line("render s.json --against sets.json --members").exits(0).stdout;
    assert!(named.contains(">Ann<"));
    assert!(!svg.contains("Ann"));
    sandbox.line("render s.json --members").exits(0).says("--against");
}

#[test]
fn a_scene_is_checked_against_a_table_afresh() {
    let sandbox = Sandbox::new();
    sandbox.write("s.json", scene_with_report(json!({"status": "exact"})));
    sandbox.write("t.sep", "apart: a&b | c\notherwise: apart\napart: c | d");
    let words = caption(&sandbox.line("render s.json --against t.sep").exits(0).stdout);
    assert!(words.starts_with("2 of 3 pairs are drawn rightly") && words.contains("a&amp;b | c"), "{words}");
}

#[test]
fn a_solid_scene_is_saved_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --dimensions 3 --sites 4 -o s.json").exits(0);
    sandbox.line("render s.json -o f.svg -o f.pdf -o f.html -o f.glb").exits(0);
    assert!(sandbox.read("f.svg").contains(">View 1<"));
    assert!(std::fs::read(sandbox.path("f.glb")).unwrap().starts_with(b"glTF"));
    sandbox.line("generate -o flat.json").exits(0);
    sandbox.line("render flat.json -o f.glb").exits(2).says("dimensions");
}

#[test]
fn a_forced_empty_zone_comes_with_its_proof() {
    let sandbox = Sandbox::new();
    let bar = |name: &str, [left, right]: [u8; 2]| json!({"name": name, "vertices": [[left, 0], [right, 0], [right, 1], [left, 1]]});
    // A convex `a` cannot be covered by the disjoint `b` and `c`, so some of it is in neither.
    let zones = json!([{"sites": ["a", "b"]}, {"sites": ["a", "c"]}]);
    let bodies = [bar("a", [0, 3]), bar("b", [0, 1]), bar("c", [2, 3])];
    sandbox.write("s.json", json!({"bodies": bodies, "report": {"zones": zones}}).to_string());
    let words = caption(&sandbox.line("render s.json").exits(0).stdout);
    assert!(words.contains("a only (forced)") && words.contains("Why E1: Each member of a"), "{words}");
}
