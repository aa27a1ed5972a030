//! Tests of the HTML page, which they drive with the keyboard and the mouse in a real browser.

pub mod browser;

use browser::{Bounds, Browser};
use separoid::{Generator, exact};
use serde_json::{Value, json};

use crate::support::{Sandbox, project};

/// Returns a body that reaches from `left` to `right`, and from 0 to 1 in height.
fn bar(name: &str, left: f64, right: f64) -> Value {
    json!({"name": name, "vertices": [[left, 0.0], [right, 0.0], [right, 1.0], [left, 1.0]]})
}

/// Renders a scene with `flags`, and opens its page.
fn open_page(sandbox: &Sandbox, scene: impl ToString, flags: &str) -> Browser {
    sandbox.write("scene.json", scene.to_string());
    sandbox.line(&format!("render scene.json -o page.html {flags}")).exits(0);
    let mut browser = Browser::start();
    browser.open(&sandbox.path("page.html"));
    browser
}

/// Asserts that the page has fetched nothing, thrown nothing, logged nothing and opened no dialog.
fn assert_quiet(browser: &Browser) {
    assert_eq!(browser.events_of("Network.requestWillBeSent").len(), 1, "only the page itself is loaded");
    for trouble in ["Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"] {
        assert_eq!(browser.events_of(trouble), Vec::<&Value>::new());
    }
}

#[track_caller]
fn assert_within_a_pixel(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1.0, "{actual} is not within a pixel of {expected}");
}

/// Clicks each listed relation, and returns those on which the page's own verdict disagrees with the list.
fn disagreements(browser: &mut Browser) -> Value {
    browser.evaluate(
        "$$('#relations button').filter((button) => {
            button.click();
            const verdict = $('#verdict').textContent;
            return verdict.startsWith('Apart') !== button.textContent.startsWith('apart') || !verdict.endsWith('so too.');
        }).map((button) => button.textContent)",
    )
}

#[test]
fn the_keyboard_finds_a_gap_of_one_bit_and_compares_groups() {
    let sandbox = Sandbox::new();
    let markup_name = "</script><img src=x onerror=alert(1)><!--{data}";
    let bodies = [bar("a", 0.0, 1.0), bar("b", 1f64.next_up(), 2.0), bar(markup_name, 2.5, 4.0)];
    let mut browser = open_page(&sandbox, json!({"id": "</title><b>", "bodies": bodies}), "--caption <i>x");

    // Markup in a name, an id or a caption stays text.
    assert_eq!(browser.evaluate("$$('img, b, i').length"), 0);
    assert_eq!(
        browser.evaluate("$$('#stage text').map((text) => text.textContent).slice(0, 2)"),
        json!(["a", "b"])
    );
    assert_eq!(browser.text("#bodies tbody tr:last-child button"), markup_name);

    // The key `g` zooms until the narrowest gap is 60 pixels wide, and draws a line down its middle.
    let gap =
        |browser: &mut Browser| browser.bounds("[data-site=b]").left - browser.bounds("[data-site=a]").right;
    assert!(gap(&mut browser).abs() < 0.01);
    browser.tab_to("#stage");
    browser.press("g");
    assert_within_a_pixel(gap(&mut browser), 60.0);
    assert!(browser.text("#verdict").contains("5.55e-15%"));
    let line = browser.bounds("#line");
    assert_within_a_pixel(line.left - browser.bounds("[data-site=a]").right, 30.0);
    assert_within_a_pixel(line.right, line.left);

    // Zooming and panning still work at that scale.
    browser.press("+");
    assert_within_a_pixel(gap(&mut browser), 90.0);
    browser.press("ArrowRight");
    assert_within_a_pixel(line.left - browser.bounds("#line").left, 30.0);
    browser.press("0");
    browser.press("Escape");

    // The outer bodies go into the first group and `b` into the second. Their common point must be in `b`.
    for (row, column) in [(1, 1), (2, 2), (3, 1)] {
        browser.tab_to(&format!("#bodies tbody tr:nth-child({row}) td:nth-child({column}) input"));
        browser.press(" ");
    }
    assert!(browser.text("#verdict").starts_with("Crossing"));
    let point = browser.bounds("#common");
    let body = browser.bounds("[data-site=b]");
    assert!(body.left < point.left && point.right < body.right);
    assert!(body.top < point.top && point.bottom < body.bottom);
    assert!(browser.text("#details").starts_with("b meets no other, and is apart from a"));
    assert_quiet(&browser);
}

#[test]
fn the_page_decides_as_the_library_does() {
    let sandbox = Sandbox::new();
    // On a coarse grid, bodies touch, coincide and lie in line.
    let scene = Generator::new(9, 3).scene(0).unwrap();
    let rounded = scene.bodies().iter().map(|body| {
        let snap = |coordinate: &f64| (2.0 * coordinate).round() / 3.0;
        let vertices: Vec<Vec<f64>> =
            body.vertices().map(|vertex| vertex.iter().map(snap).collect()).collect();
        json!({"name": body.name(), "vertices": vertices})
    });
    let mut browser =
        open_page(&sandbox, json!({"bodies": rounded.collect::<Value>()}), "--against scene.json");
    assert!(browser.evaluate("$$('#relations button').length").as_u64().unwrap() > 20);
    assert_eq!(disagreements(&mut browser), json!([]));
    assert_quiet(&browser);
}

#[test]
fn pointing_at_a_zone_tells_its_members() {
    let sandbox = Sandbox::new();
    let zones =
        json!([{"sites": ["a"], "count": 2, "members": ["<x>", "y"]}, {"sites": ["b"], "members": ["z"]}]);
    sandbox.write(
        "sets.json",
        json!({"format": "separoid-sets", "sites": ["a", "b"], "zones": zones}).to_string(),
    );
    let scene = json!({"bodies": [bar("a", 0.0, 2.0), bar("b", 1.0, 3.0)]});
    let mut browser = open_page(&sandbox, scene, "--against sets.json");
    // The left half of `a` is its own, and the right half is shared with `b`.
    let Bounds { left, top, right, bottom } = browser.bounds("[data-site=a]");
    let cases =
        [(0.25, "a, and no other set: 2 members.<x>, y"), (0.75, "a & b, and no other set: no members.")];
    for (fraction, details) in cases {
        browser.mouse("mouseMoved", [left + fraction * (right - left), f64::midpoint(top, bottom)], false);
        assert_eq!(browser.text("#details"), details);
    }
    browser.tab_to("#zones li:nth-child(2) button");
    assert_eq!(browser.text("#details"), "b, and no other set: 1 member.z");
    assert_within_a_pixel(browser.bounds("#zone").left, right);
    assert_quiet(&browser);
}

#[test]
fn solids_turn_and_swing_to_show_a_separation() {
    let sandbox = Sandbox::new();
    let scene = Generator::solid(6, 1).scene(0).unwrap();
    let mut browser = open_page(&sandbox, scene.to_json(), "--against scene.json");
    assert_eq!(disagreements(&mut browser), json!([]));

    let table = exact::skeleton(&scene).unwrap();
    let largest = table.apart().iter().max_by_key(|pair| pair.a.len() * pair.b.len()).unwrap();
    let [first, second] = largest.sides().map(|side| table.names(side).collect::<Vec<_>>());
    let entry = format!("apart: {} | {}", first.join(", "), second.join(", "));
    // This script clicks the separation, and waits until the view has swung round and the line is drawn.
    let choose = format!(
        "$$('#relations button').find((button) => button.textContent === {entry:?}).click();
        new Promise((done) => {{ const wait = () => ($('#line') ? done() : requestAnimationFrame(wait)); setTimeout(wait); }})"
    );
    // This script gives the sides of the line, as signs, on which each group has corners.
    let sides_of_the_line = format!(
        "const [p, q] = [0, 100].map((at) => $('#line').getPointAtLength(at));
        const side = (r) => Math.sign((q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x));
        const corners = (name) => [...$(`[data-site='${{name}}']`).points];
        [{first:?}, {second:?}].map((group) => [...new Set(group.flatMap(corners).map(side))]).flat().sort()"
    );
    browser.evaluate(&choose);
    assert_eq!(browser.evaluate(&sides_of_the_line), json!([-1, 1]));

    // Dragging turns the scene.
    browser.mouse("mousePressed", [300.0, 300.0], true);
    browser.mouse("mouseMoved", [370.0, 340.0], true);
    browser.mouse("mouseReleased", [370.0, 340.0], true);
    assert_eq!(browser.evaluate("$$('#line').length"), 0, "the plane is no longer seen edge on");
    browser.evaluate(&choose);
    assert_eq!(browser.evaluate(&sides_of_the_line), json!([-1, 1]));
    assert_quiet(&browser);
}

#[test]
fn labelled_points_have_a_matrix_of_pairs_and_axes_that_follow_the_zoom() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&["reconstruct", &project("tests/frozen/points-v1.csv"), "--outliers", "1", "-o", "page.html"])
        .exits(0);
    let mut browser = Browser::start();
    browser.open(&sandbox.path("page.html"));
    assert!(browser.text("#aside").contains("line 5, labelled coot"));
    browser.tab_to("#pairs td.rows button");
    browser.press("Enter");
    assert!(browser.text("#verdict").starts_with("Crossing: no line parts heron from goose"));

    // The one cross is on the row whose mass is 4000.
    for _ in 0..2 {
        let offset = browser.evaluate(
            r##"const middle = (node) => node.getBBox().x + node.getBBox().width / 2;
            const tick = $$("#axes text").find((text) => text.textContent === "4000");
            middle(tick) - middle($(".crosses"))"##,
        );
        assert_within_a_pixel(offset.as_f64().unwrap(), 0.0);
        browser.evaluate("$('#out').click()");
    }
    assert_quiet(&browser);
}
