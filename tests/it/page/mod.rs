//! The HTML page, in a real browser.

mod browser;

use browser::Browser;
use separoid::{Generator, exact};
use serde_json::{Value, json};

use crate::support::Sandbox;

fn square(name: &str, [left, right]: [f64; 2], bottom: f64) -> Value {
    json!({"name": name, "vertices": [[left, bottom], [right, bottom], [right, bottom + 1.0], [left, bottom + 1.0]]})
}

/// Renders a scene with `flags`, and opens its page.
fn opened(sandbox: &Sandbox, scene: impl ToString, flags: &str) -> Browser {
    sandbox.write("scene.json", scene.to_string());
    sandbox.line(&format!("render scene.json -o page.html {flags}")).exits(0);
    let mut browser = Browser::start();
    browser.open(&sandbox.path("page.html"));
    browser
}

fn assert_quiet(browser: &Browser) {
    assert_eq!(browser.events_of("Network.requestWillBeSent").len(), 1, "only the page itself is loaded");
    for trouble in ["Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"] {
        assert_eq!(browser.events_of(trouble), Vec::<&Value>::new());
    }
}

/// Clicks each listed relation, and gives those for which the page's own verdict is another.
fn disagreements(browser: &mut Browser) -> Value {
    browser.value(
        "$$('#relations button').filter((button) => {
            button.click();
            const verdict = $('#verdict').textContent;
            return verdict.startsWith('Apart') !== button.textContent.startsWith('apart') || !verdict.endsWith('so too.');
        }).map((button) => button.textContent)",
    )
}

#[test]
fn the_keyboard_finds_a_gap_of_one_bit_and_compares_groups() {
    let (sandbox, hostile) = (Sandbox::new(), "</script><img src=x onerror=alert(1)><!--{data}");
    let bodies = [
        square("a", [0.0, 1.0], 0.0),
        square("b", [1f64.next_up(), 2.0], 0.0),
        square(hostile, [2.5, 4.0], 0.0),
    ];
    let mut browser = opened(&sandbox, json!({"id": "</title><b>", "bodies": bodies}), "--caption <i>x");
    assert_eq!(browser.value("$$('img, b, i').length"), 0);
    assert_eq!(
        browser.value("$$('#stage text').map((text) => text.textContent).slice(0, 2)"),
        json!(["a", "b"])
    );
    assert_eq!(browser.text("#bodies tbody tr:last-child button"), hostile);

    let gap = |browser: &mut Browser| browser.bounds("[data-site=b]")[0] - browser.bounds("[data-site=a]")[2];
    assert!(gap(&mut browser).abs() < 0.01);
    browser.tab_to("#stage");
    browser.press("g");
    assert!((gap(&mut browser) - 60.0).abs() < 1.0 && browser.text("#verdict").contains("5.55e-15%"));
    let line = browser.bounds("#line");
    assert!((line[0] - browser.bounds("[data-site=a]")[2] - 30.0).abs() < 1.0 && line[2] - line[0] < 1.0);
    browser.press("+");
    assert!((gap(&mut browser) - 90.0).abs() < 1.0);
    browser.press("ArrowRight");
    assert!((line[0] - browser.bounds("#line")[0] - 30.0).abs() < 1.0);
    browser.press("0");
    browser.press("Escape");

    for (row, column) in [(1, 1), (2, 2), (3, 1)] {
        browser.tab_to(&format!("#bodies tbody tr:nth-child({row}) td:nth-child({column}) input"));
        browser.press(" ");
    }
    assert!(browser.text("#verdict").starts_with("Crossing"));
    let (point, b) = (browser.bounds("#common"), browser.bounds("[data-site=b]"));
    assert!(b[0] < point[0] && point[2] < b[2] && b[1] < point[1] && point[3] < b[3]);
    assert!(browser.text("#details").starts_with("b meets no other, and is apart from a"));
    assert_quiet(&browser);
}

#[test]
fn the_page_decides_as_the_library_does() {
    let sandbox = Sandbox::new();
    // On a coarse grid, bodies touch, coincide and lie in line.
    let scene = Generator::new(9, 3).scene(0).unwrap();
    let rounded = scene.bodies().iter().map(|body| {
        let vertices: Vec<Vec<f64>> =
            body.vertices().map(|p| p.iter().map(|x| (2.0 * x).round() / 3.0).collect()).collect();
        json!({"name": body.name(), "vertices": vertices})
    });
    let mut browser = opened(&sandbox, json!({"bodies": rounded.collect::<Value>()}), "--against scene.json");
    assert!(browser.value("$$('#relations button').length").as_u64().unwrap() > 20);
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
    let scene = json!({"bodies": [square("a", [0.0, 2.0], 0.0), square("b", [1.0, 3.0], 0.0)]});
    let mut browser = opened(&sandbox, scene, "--against sets.json");
    let [left, top, right, bottom] = browser.bounds("[data-site=a]");
    for (share, said) in
        [(0.25, "a, and no other set: 2 members.<x>, y"), (0.75, "a & b, and no other set: no members.")]
    {
        browser.mouse("mouseMoved", [left + share * (right - left), f64::midpoint(top, bottom)], false);
        assert_eq!(browser.text("#details"), said);
    }
    browser.tab_to("#zones li:nth-child(2) button");
    assert_eq!(browser.text("#details"), "b, and no other set: 1 member.z");
    assert!((browser.bounds("#zone")[0] - right).abs() < 1.0);
    assert_quiet(&browser);
}

#[test]
fn solids_turn_and_swing_to_show_a_separation() {
    let (sandbox, scene) = (Sandbox::new(), Generator::solid(6, 1).scene(0).unwrap());
    let mut browser = opened(&sandbox, scene.to_json(), "--against scene.json");
    assert_eq!(disagreements(&mut browser), json!([]));
    let table = exact::skeleton(&scene).unwrap();
    let k = (0..table.apart().len())
        .max_by_key(|&k| table.apart()[k].sides().map(|side| side.len()).iter().product::<usize>());
    let [a, b] = table.apart()[k.unwrap()]
        .sides()
        .map(|side| side.iter().map(|k| &table.sites()[k][..]).collect::<Vec<_>>());
    let entry = format!("apart: {} | {}", a.join(", "), b.join(", "));
    let choose = format!(
        "$$('#relations button').find((button) => button.textContent === {entry:?}).click();
        new Promise((done) => {{ const wait = () => ($('#line') ? done() : requestAnimationFrame(wait)); setTimeout(wait); }})"
    );
    let sides_of_the_line = format!(
        "const [p, q] = [0, 100].map((at) => $('#line').getPointAtLength(at));
        const side = (r) => Math.sign((q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x));
        const corners = (name) => [...$(`[data-site='${{name}}']`).points];
        [{a:?}, {b:?}].map((group) => [...new Set(group.flatMap(corners).map(side))]).flat().sort()"
    );
    browser.value(&choose);
    assert_eq!(browser.value(&sides_of_the_line), json!([-1, 1]));
    for (kind, place) in
        [("mousePressed", [300.0, 300.0]), ("mouseMoved", [370.0, 340.0]), ("mouseReleased", [370.0, 340.0])]
    {
        browser.mouse(kind, place, true);
    }
    assert_eq!(browser.value("$$('#line').length"), 0, "the plane is no longer seen edge on");
    browser.value(&choose);
    assert_eq!(browser.value(&sides_of_the_line), json!([-1, 1]));
    assert_quiet(&browser);
}
