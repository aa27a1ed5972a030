//! Figures for print: their size, what their zones show, their legends, and that their captions are true.

use resvg::usvg::roxmltree::{Document, Node};
use serde_json::{Value, json};

use crate::support::Sandbox;

/// Returns a regular polygon, whose coordinates need all their digits.
fn disc(name: &str, [x, y]: [f64; 2], radius: f64) -> Value {
    let corner = |k: u32| {
        let (sine, cosine) = (f64::from(k) * std::f64::consts::TAU / 40.0).sin_cos();
        [x + radius * cosine, y + radius * sine]
    };
    json!({"name": name, "vertices": Vec::from_iter((0..40).map(corner))})
}

fn bar(name: &str, left: f64, right: f64) -> Value {
    json!({"name": name, "vertices": [[left, 0], [right, 0], [right, 6], [left, 6]]})
}

/// Returns a sandbox whose `s.json` is a Venn diagram of three sets, in which no member is in tea and milk only.
fn with_venn() -> Sandbox {
    let bodies =
        [disc("tea", [-0.5, 0.3], 0.9), disc("coffee", [0.5, 0.3], 0.9), disc("milk", [0.0, -0.55], 0.9)];
    let zones = json!([
        {"sites": ["tea"], "count": 5000},
        {"sites": ["coffee"], "count": 3000},
        {"sites": ["milk"], "count": 1200},
        {"sites": ["tea", "coffee"], "count": 700},
        {"sites": ["coffee", "milk"], "count": 99},
        {"sites": ["tea", "coffee", "milk"], "count": 1},
    ]);
    let sandbox = Sandbox::new();
    sandbox.write("s.json", json!({"bodies": bodies, "report": {"zones": zones}}).to_string());
    sandbox
}

fn render(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.line(format!("render s.json {flags}").trim_end()).exits(0).stdout
}

/// Returns the elements with this `tag` in the group with this `id`.
fn elements<'a>(document: &'a Document, id: &str, tag: &str) -> Vec<Node<'a, 'a>> {
    let groups = document.descendants().filter(|node| node.attribute("id") == Some(id));
    groups.flat_map(|group| group.descendants()).filter(|node| node.has_tag_name(tag)).collect()
}

/// Returns the lines of text in the group with this `id`.
fn lines(svg: &str, id: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    elements(&document, id, "text").iter().map(|node| node.text().unwrap().to_string()).collect()
}

fn caption(svg: &str) -> String {
    lines(svg, "caption").join(" ")
}

fn assert_has(lines: &[String], wanted: &[&str]) {
    for text in wanted {
        assert!(lines.iter().any(|line| line == text), "{text:?} is not among {lines:?}");
    }
}

/// Returns the size in points of each label that `is_wanted`, when the figure is printed `millimetres` wide.
fn printed_sizes(svg: &str, millimetres: f64, is_wanted: impl Fn(&str) -> bool) -> Vec<f64> {
    let document = Document::parse(svg).unwrap();
    let view_box = document.root_element().attribute("viewBox").unwrap();
    let page_width: f64 = view_box.split(' ').nth(2).unwrap().parse().unwrap();
    let labels =
        elements(&document, "labels", "text").into_iter().filter(|node| is_wanted(node.text().unwrap()));
    let sizes = labels.map(|node| node.attribute("font-size").unwrap().parse::<f64>().unwrap());
    sizes.map(|size| size / page_width * millimetres / 25.4 * 72.0).collect()
}

fn is_count(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_digit())
}

/// Returns the corners of each polygon as bits, sorted by the name of its site.
fn polygons(svg: &str) -> Vec<(String, Vec<u64>)> {
    let document = Document::parse(svg).unwrap();
    let read = |node: &Node| {
        let numbers = node.attribute("points").unwrap().split([' ', ',']);
        let bits = numbers.map(|number| number.parse::<f64>().unwrap().to_bits()).collect();
        (node.attribute("data-site").unwrap().to_string(), bits)
    };
    let mut polygons: Vec<_> = elements(&document, "bodies", "polygon").iter().map(read).collect();
    polygons.sort();
    polygons
}

#[test]
fn every_option_keeps_the_polygons_that_were_checked() {
    let options = [
        "--counts percent",
        "--counts both --totals",
        "--members --counts none",
        "--legend",
        "--size 85mm",
        "--size 2in --font-size 9",
        "--font-size 20",
        "--bare",
        "--skeleton --broken --no-status --title T --caption C --colors red --width 99",
        "--bare --legend --size 900px --counts both --totals --members --skeleton",
    ];
    let sandbox = Sandbox::new();
    sandbox.write("sets.txt", "a: p, q, r\nb: q, r, s\nc: r, t\n");
    sandbox.write("table.sep", "cross: a | b\napart: c | a, b\n");
    for input in ["sets.txt", "table.sep"] {
        sandbox.line(&format!("reconstruct {input} --device cpu -o s.json")).exits(0);
        let scene = separoid::Scene::from_json(&sandbox.read("s.json")).unwrap();
        let hull = |body: &&[[f64; 2]]| {
            separoid_core::exact::polygon::hull(body).as_flattened().iter().map(|x| x.to_bits()).collect()
        };
        let mut checked: Vec<_> =
            scene.names().into_iter().zip(scene.planar().unwrap().iter().map(hull)).collect();
        checked.sort();
        for flags in options {
            assert_eq!(
                polygons(&render(&sandbox, &format!("--against {input} {flags}"))),
                checked,
                "{flags}"
            );
        }
    }
}

#[test]
fn zones_show_counts_or_percentages_and_names_show_totals() {
    let sandbox = with_venn();
    let labels = |flags: &str| lines(&render(&sandbox, flags), "labels");
    assert_has(&labels("--counts percent"), &["50.0%", "12.0%", "1.0%", "<0.1%"]);
    assert!(!labels("--counts percent").contains(&"700".into()));
    assert_has(&labels("--counts both"), &["700", "7.0%"]);
    assert_eq!(labels("--counts none"), ["tea", "coffee", "milk"]);
    assert_has(&labels("--totals"), &["tea (5,701)", "coffee (3,800)", "milk (1,300)", "5,000"]);
    assert!(caption(&render(&sandbox, "--counts both")).contains("Percentages are of all 10,000 members."));
}

#[test]
fn members_in_no_set_are_counted_in_a_frame_and_in_the_percentages() {
    let sandbox = with_venn();
    assert!(!render(&sandbox, "").contains("universe"));
    let mut scene: Value = serde_json::from_str(&sandbox.read("s.json")).unwrap();
    scene["report"]["in_no_set"] = 2500.into();
    sandbox.write("s.json", scene.to_string());
    assert_has(&lines(&render(&sandbox, "--counts none --font-size 9pt"), "labels"), &["Some are in no set"]);
    let svg = render(&sandbox, "--counts both --bare --size 85mm");
    assert_has(&lines(&svg, "labels"), &["In no set: 2,500 (20.0%)", "40.0%"]);

    let document = Document::parse(&svg).unwrap();
    let number = |node: &Node, name: &str| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let frame = elements(&document, "universe", "rect")[0];
    for label in elements(&document, "labels", "text") {
        for (axis, side) in [("x", "width"), ("y", "height")] {
            assert!((0.0..number(&frame, side)).contains(&(number(&label, axis) - number(&frame, axis))));
        }
    }
}

#[test]
fn a_count_cannot_be_taken_for_a_member() {
    let sandbox = Sandbox::new();
    let zones = json!([
        {"sites": ["odd"], "count": 2, "members": ["1", "9"]},
        {"sites": ["odd", "prime"], "members": ["3"]},
        {"sites": ["prime"], "members": ["2"]},
    ]);
    sandbox.write(
        "sets.json",
        json!({"format": "separoid-sets", "sites": ["odd", "prime"], "zones": zones}).to_string(),
    );
    sandbox.write("s.json", json!({"bodies": [bar("odd", 0.0, 6.0), bar("prime", 3.0, 9.0)]}).to_string());
    let labels = |flags: &str| lines(&render(&sandbox, &format!("--against sets.json {flags}")), "labels");
    let mut numbers = labels("--members");
    assert_has(&numbers, &["n = 2", "n = 1"]);
    numbers.retain(|line| is_count(line));
    assert_eq!(numbers.join(" ").replace(',', ""), "1 9 2 3");
    assert!(!labels("--members --counts none").concat().contains("n ="));
}

#[test]
fn a_size_is_that_of_the_svg_the_pdf_and_the_png() {
    let sandbox = with_venn();
    // Each case has the SVG's width, the PDF's in points, and the PNG's pixels across and to the metre.
    let cases = [
        ("--size 85mm", "85mm", 240.94, 1004, 11_812),
        ("--size 4in", "4in", 288.0, 1200, 11_811),
        ("--size 10cm --width 2000", "10cm", 283.46, 2000, 20_000),
        ("--size 640px", "640", 480.0, 640, 3780),
        ("--title Usual", "560", 420.0, 1120, 7559),
    ];
    for (flags, width, points, pixels, resolution) in cases {
        render(&sandbox, &format!("{flags} -o f.svg -o f.pdf -o f.png"));
        let svg = sandbox.read("f.svg");
        assert_eq!(Document::parse(&svg).unwrap().root_element().attribute("width"), Some(width));

        let pdf = String::from_utf8_lossy(&std::fs::read(sandbox.path("f.pdf")).unwrap()).into_owned();
        let media_width = pdf.split("/MediaBox [0 0 ").nth(1).unwrap().split(' ').next().unwrap();
        assert!((media_width.parse::<f64>().unwrap() - points).abs() < 0.01, "{flags}: {media_width}");

        assert_eq!(image::open(sandbox.path("f.png")).unwrap().width(), pixels);
        let png = std::fs::read(sandbox.path("f.png")).unwrap();
        let chunk =
            [&b"pHYs"[..], &u32::to_be_bytes(resolution), &u32::to_be_bytes(resolution), &[1]].concat();
        assert!(png.windows(chunk.len()).any(|bytes| bytes == chunk), "{flags}");
    }
}

#[test]
fn counts_have_the_size_that_is_asked_for() {
    let sandbox = with_venn();
    let cases = [
        ("--size 85mm", 85.0, 7.45..7.55),
        ("--size 85mm --font-size 11 --totals", 85.0, 10.95..11.05),
        ("--size 180mm --font-size 8 --bare --legend", 180.0, 7.95..8.05),
        ("--size 40mm --font-size 7 --counts both", 40.0, 6.95..7.05),
        ("--title Scaled", 85.0, 6.0..9.0),
    ];
    for (flags, millimetres, expected) in cases {
        let sizes = printed_sizes(&render(&sandbox, flags), millimetres, is_count);
        assert!(sizes.len() >= 6 && sizes.iter().all(|size| expected.contains(size)), "{flags}: {sizes:?}");
    }
}

#[test]
fn names_on_leaders_are_given_room_within_the_width() {
    let sandbox = Sandbox::new();
    let speck = |k: u32| disc(&format!("a long name {k}"), [f64::from(k % 4), f64::from(k / 4)], 0.1);
    sandbox.write("s.json", json!({"bodies": Vec::from_iter((0..16).map(speck))}).to_string());
    let sizes = printed_sizes(&render(&sandbox, "--size 70mm --font-size 9"), 70.0, |_| true);
    assert!(sizes.len() == 16 && sizes.iter().all(|size| (size - 9.0).abs() < 0.05), "{sizes:?}");

    sandbox.write("s.json", json!({"bodies": [disc("Immunohistochemistry", [0.0, 0.0], 1.0)]}).to_string());
    sandbox
        .line("render s.json --size 40mm --font-size 11")
        .exits(0)
        .says("does not fit the figure's width at 11.0 pt");
}

#[test]
fn bad_values_are_refused_before_the_input_is_read() {
    let sandbox = Sandbox::new();
    let cases = [
        ("--size 85", "mm, cm, in or px"),
        ("--size -3cm", "out of range"),
        ("--size nanmm", "out of range"),
        ("--size 85mm --font-size 70", "from 1 to 24 points"),
        ("--font-size 0", "font size"),
        ("--font-size NaN", "font size"),
        ("--counts fractions", "count, percent, both, none"),
    ];
    for (flags, cause) in cases {
        for command in ["render", "reconstruct"] {
            sandbox.line(&format!("{command} absent.json -o f.svg {flags}")).exits(2).says(cause);
        }
    }
}

#[test]
fn a_bare_figure_keeps_its_hatching_and_leaves_the_verdict_to_standard_error() {
    let sandbox = with_venn();
    sandbox.line("render s.json --bare -o f.svg -o f.png").exits(0).says("hatched ones have none");
    let svg = sandbox.read("f.svg");
    assert!(svg.contains("data-empty-zone") && !svg.contains("<rect"));
    assert_eq!(svg.matches("<text").count(), 3 + 6);

    let image = image::open(sandbox.path("f.png")).unwrap().to_rgba8();
    assert_eq!(image.get_pixel(0, image.height() - 1)[3], 0);
    let inked: Vec<_> =
        image.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0).map(|(x, y, _)| [x, y]).collect();
    for (axis, side) in [image.width(), image.height()].into_iter().enumerate() {
        let places = inked.iter().map(|place| place[axis]);
        let margins = [places.clone().min().unwrap(), side - 1 - places.max().unwrap()];
        assert!(margins.iter().all(|margin| (1..side / 50).contains(margin)), "{margins:?}");
    }
}

#[test]
fn a_legend_takes_the_names_and_numbers_the_bodies_where_colours_repeat() {
    let sandbox = with_venn();
    let svg = render(&sandbox, "--legend --bare --totals");
    assert_eq!(lines(&svg, "legend"), ["tea (5,701)", "coffee (3,800)", "milk (1,300)"]);
    assert!(lines(&svg, "labels").iter().all(|line| is_count(line)));
    let svg = render(&sandbox, "--legend --colors red");
    assert_eq!(lines(&svg, "legend"), ["A: tea", "B: coffee", "C: milk"]);
    assert_has(&lines(&svg, "labels"), &["A", "B", "C"]);

    sandbox.line("generate --sites 12 -o s.json").exits(0);
    let svg = render(&sandbox, "--legend");
    assert_has(&lines(&svg, "legend"), &["1: s0", "12: s11"]);
    assert_eq!(lines(&svg, "labels"), Vec::from_iter((1..=12).map(|number| number.to_string())));
    sandbox.line("generate --sites 3 --dimensions 3 -o s.json").exits(0);
    assert_eq!(lines(&render(&sandbox, "--legend --size 85mm"), "legend"), ["s0", "s1", "s2"]);
}

#[test]
fn three_circles_are_named_around_the_outside() {
    let svg = render(&with_venn(), "");
    let document = Document::parse(&svg).unwrap();
    let labels = elements(&document, "labels", "text");
    let place = |text: &str| {
        let label = labels.iter().find(|node| node.text() == Some(text)).unwrap();
        ["x", "y"].map(|axis| label.attribute(axis).unwrap().parse::<f64>().unwrap())
    };
    let [tea, coffee, milk, middle] = ["tea", "coffee", "milk", "1"].map(place);
    assert!(tea[0] < middle[0] - 80.0 && coffee[0] > middle[0] + 80.0 && (milk[0] - middle[0]).abs() < 5.0);
    assert!(tea[1] < 30.0 && (tea[1] - coffee[1]).abs() < 2.0 && milk[1] > place("1,200")[1] + 50.0);
    assert!(elements(&document, "labels", "line").is_empty());
}

#[test]
fn an_empty_zone_is_named_as_those_sets_only() {
    let sandbox = with_venn();
    assert_has(&lines(&render(&sandbox, ""), "caption"), &["tea & milk only"]);
    sandbox.write("sets.txt", "red: p, q, r\nblue: p, q, s\nleft: p, t\nright: q, u\n");
    sandbox.line("reconstruct sets.txt --device cpu -o s.json").exits(1).says("  red & blue only");
    assert!(sandbox.line("check s.json sets.txt").exits(1).stdout.contains("red & blue only"));
}

#[test]
fn the_heading_of_the_key_counts_every_hatched_zone() {
    let sandbox = Sandbox::new();
    let bodies = Vec::from_iter((0..15).map(|k| bar(&format!("s{k}"), f64::from(k), f64::from(k) + 15.0)));
    sandbox.write("s.json", json!({"bodies": bodies, "report": {"zones": [{"sites": ["s0"]}]}}).to_string());
    let svg = render(&sandbox, "");
    assert_eq!(svg.matches("data-empty-zone").count(), 28);
    assert!(caption(&svg).contains("no members: 28 zones, of which 24 are tagged"), "{}", caption(&svg));
}

#[test]
fn the_caption_on_areas_names_a_zone_that_is_far_off() {
    // The three zones are 511, 1 and 512 wide.
    let bodies = [bar("a", 0.0, 512.0), bar("b", 511.0, 1024.0)];
    let cases = [
        ([511.0, 1.5, 511.5], "legible", "Areas follow the counts, each to within a factor of 1.5."),
        (
            [508.0, 8.0, 508.0],
            "legible",
            "Small zones are not to scale: the worst zone, a & b, is 8 times too small.",
        ),
        (
            [100.0, 1.0, 923.0],
            "proportional",
            "not to scale: the worst zone, a only, is 5.2 times too large.",
        ),
        ([100.0, 1.0, 923.0], "legible", "Areas are not to scale."),
    ];
    let sandbox = Sandbox::new();
    for ([a, both, b], areas, expected) in cases {
        let zones = json!([{"sites": ["a"], "count": a}, {"sites": ["a", "b"], "count": both}, {"sites": ["b"], "count": b}]);
        sandbox.write(
            "s.json",
            json!({"bodies": bodies, "report": {"zones": zones, "areas": areas}}).to_string(),
        );
        let words = caption(&render(&sandbox, ""));
        assert!(words.contains(expected), "{words}");
    }
}

#[test]
fn the_caption_of_a_map_or_of_points_speaks_of_convex_hulls() {
    let region = |name: &str, ring: Value| json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}});
    // The reef lies in the bay of the coast, and does not touch it.
    let coast =
        region("Coast", json!([[0, 0], [9, 0], [9, 9], [7, 9], [7, 2], [2, 2], [2, 9], [0, 9], [0, 0]]));
    let reef = region("Reef", json!([[4, 5], [5, 5], [5, 6], [4, 5]]));
    let sandbox = Sandbox::new();
    sandbox.write("map.geojson", json!({"type": "FeatureCollection", "features": [coast, reef]}).to_string());
    sandbox.write("points.csv", "x,y,z,label\n0,0,0,a\n1,0,1,a\n0,1,0,a\n5,5,1,b\n6,5,0,b\n5,6,3,b\n");
    let claim = "meet exactly when their convex hulls in the input do";
    for input in ["map.geojson", "points.csv"] {
        let command = format!("reconstruct {input} --device cpu -o s.json -o s.svg -o s.html");
        sandbox.line(&command).exits(0).says("convex hulls");
        assert!(sandbox.read("s.html").contains(claim));
        for svg in
            [sandbox.read("s.svg"), render(&sandbox, ""), render(&sandbox, &format!("--against {input}"))]
        {
            assert!(caption(&svg).contains(claim), "{}", caption(&svg));
        }
    }
}

#[test]
fn the_metadata_describes_the_picture() {
    let sandbox = with_venn();
    render(&sandbox, "-o f.svg -o f.pdf -o f.html");
    for file in ["f.svg", "f.pdf", "f.html"] {
        let text = String::from_utf8_lossy(&std::fs::read(sandbox.path(file)).unwrap()).into_owned();
        assert!(text.contains("Euler diagram of tea, coffee and milk"), "{file}");
        assert!(text.contains("coffee only: 3,000"), "{file}");
    }
}
