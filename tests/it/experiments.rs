//! Tests of `experiments`. Each quick run must show the trend that the experiment is about.

use serde_json::Value;

use crate::support::{Sandbox, keeps_fields, project};

/// Runs one quick experiment on the CPU, checks its files, and returns its part of `results.json`.
fn quick(name: &str) -> Value {
    let sandbox = Sandbox::new();
    let run =
        sandbox.line(&format!("experiments -o report --quick --device cpu --json --only {name}")).exits(0);
    let report: Value = serde_json::from_str(&sandbox.read("report/results.json")).unwrap();
    assert_eq!(run.json(), report);
    assert_eq!(Vec::from_iter(report["experiments"].as_object().unwrap().keys()), [name]);
    let experiment = &report["experiments"][name];
    check_page(&sandbox, experiment);

    let frozen = std::fs::read_to_string(project("tests/frozen/results-v1.json")).unwrap();
    let mut frozen: Value = serde_json::from_str(&frozen).unwrap();
    frozen["experiments"].as_object_mut().unwrap().retain(|key, _| key == name);
    assert_eq!((&report["format"], &report["version"]), (&frozen["format"], &frozen["version"]));
    keeps_fields(&frozen, &report, "");
    experiment.clone()
}

/// Asserts that the page holds every figure and claim, and refers to nothing outside itself.
fn check_page(sandbox: &Sandbox, experiment: &Value) {
    let page = sandbox.read("report/index.html");
    for file in list(&experiment["figures"]) {
        let svg = sandbox.read(&format!("report/{}", file.as_str().unwrap()));
        resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
        assert!(page.contains(&svg.replace("<g id=", "<g class=")), "{file}");
    }
    for claim in list(&experiment["claims"]) {
        assert!(page.contains(claim["ours"].as_str().unwrap()), "{claim}");
    }
    for link in page.split("href=\"").skip(1) {
        assert!(link.starts_with('#') || link.starts_with("data:"));
    }
    for outside in ["src=", "<script", "@import", "url("] {
        assert!(!page.contains(outside), "{outside}");
    }
    let mut words = page.split([' ', '>', '<', '"', '%']);
    assert!(!words.any(|word| word == "NaN" || word == "inf"));
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Returns the number at a JSON pointer.
fn number(value: &Value, pointer: &str) -> f64 {
    value.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer}"))
}

/// Returns the number at a JSON pointer in each row.
fn column(rows: &Value, pointer: &str) -> Vec<f64> {
    list(rows).iter().map(|row| number(row, pointer)).collect()
}

/// Returns the first and the last number of a column.
fn ends(rows: &Value, pointer: &str) -> (f64, f64) {
    let values = column(rows, pointer);
    (values[0], values[values.len() - 1])
}

/// Returns the verdict on the claim with this id.
fn verdict<'a>(experiment: &'a Value, id: &str) -> &'a Value {
    &list(&experiment["claims"]).iter().find(|claim| claim["id"] == id).unwrap()["verdict"]
}

#[test]
fn the_pipeline_keeps_its_table() {
    assert_eq!(number(&quick("pipeline"), "/results/table_accuracy/default"), 1.0);
}

#[test]
fn skeletons_are_small_and_tables_are_recovered() {
    let a = quick("a");
    let sizes = &a["results"]["sizes"];
    assert_eq!(column(sizes, "/entries")[..3], [90.0, 301.0, 966.0]);
    assert!(column(sizes, "/skeleton_size/mean").is_sorted());
    for size in list(sizes) {
        assert!(number(size, "/skeleton_size/high") < number(size, "/entries") / 5.0);
        assert_eq!(ends(&size["methods"], "/exact/mean").1, 1.0, "our default is exact");
    }
    for size in &list(sizes)[..3] {
        let accuracies = column(&size["methods"], "/table_accuracy/mean");
        assert_eq!(accuracies.len(), 4);
        assert!(accuracies.iter().all(|&accuracy| accuracy > 0.9), "{accuracies:?}");
    }
    assert!(number(sizes, "/3/methods/0/exact/mean") < 1.0, "the paper's method falls behind at 12 sites");
    assert_eq!(verdict(&a, "skeleton-determines-table"), "reproduced");
    assert_eq!(verdict(&a, "skeleton-size"), "not-comparable");
}

#[test]
fn distortion_falls_with_rate_and_the_codec_needs_fewer_bits() {
    let results = &quick("b")["results"];
    for curve in ["quantised_paper", "quantised_default", "codec"].map(|name| &results[name]) {
        assert!(column(curve, "/bits/mean").is_sorted());
        let (coarse, fine) = ends(curve, "/certificate_share/mean");
        assert!(coarse > 0.05 && fine < 0.02, "{coarse} to {fine}");
        for level in list(curve) {
            assert!(number(level, "/certificate/mean") >= number(level, "/hamming/mean"));
        }
    }
    let broken = |kind: &str| number(results, &format!("/differences/broken_{kind}/mean"));
    assert!(broken("separations") > 3.0 * broken("crossings"));
    // This gives the bits of the first level of a curve whose distortion is under 2%.
    let faithful = |name: &str| {
        let is_faithful = |level: &&Value| number(level, "/certificate_share/mean") < 0.02;
        number(list(&results[name]).iter().find(is_faithful).unwrap(), "/bits/mean")
    };
    assert!(faithful("codec") < faithful("quantised_default") / 2.0);
}

#[test]
fn information_rises_with_resolution_and_rate_and_falls_with_noise() {
    let results = &quick("c")["results"];
    for decoder in ["moments", "fit"] {
        let score = format!("/{decoder}/information/value");
        let (small, large) = ends(&results["resolution"], &score);
        assert!(large > small + 0.1, "{decoder}: {small} to {large}");
        let (quiet, loud) = ends(&results["noise"], &score);
        assert!(quiet > loud + 0.3, "{decoder}: {quiet} to {loud}");
    }
    let mild = &results["noise"][0];
    assert!(number(mild, "/fit/information/value") > number(mild, "/moments/information/value"));
    assert!(number(mild, "/moments/accuracy/low") > number(mild, "/moments/base_rate"));
    let (few, many) = ends(&results["capacity"]["quantised_default"], "/delivered/value");
    assert!(few < many);
    assert!(many <= number(results, "/capacity/entropy"));
    assert!(ends(&results["capacity"]["codec_redrawn"], "/delivered/value").1 > 2.0 * few);
}

#[test]
fn chosen_views_beat_random_ones() {
    let d = quick("d");
    let [greedy, random] =
        ["greedy_coverage", "random_coverage"].map(|name| column(&d["results"][name], "/mean"));
    assert!(greedy.is_sorted());
    assert!(random.is_sorted());
    assert!(greedy.iter().zip(&random).all(|(greedy, random)| greedy > random));
    let counts =
        ["minimum", "greedy", "random", "equispaced_bound"].map(|name| number(&d["results"][name], "/mean"));
    assert!(counts.is_sorted(), "{counts:?}");
    assert!((column(&d["results"]["cone_histogram"], "/mean").iter().sum::<f64>() - 1.0).abs() < 1e-9);
    assert_eq!(verdict(&d, "equispaced-bound"), "reproduced");
}

#[test]
fn the_view_weight_widens_cones_and_ours_stays_exact() {
    let results = &quick("e")["results"];
    for method in ["full", "default"] {
        let (without, with) = ends(&results[method], "/mean_cone/mean");
        assert!(with > without, "{method}: {without} to {with}");
    }
    assert!(column(&results["default"], "/exact/mean").iter().all(|&fraction| fraction == 1.0));
}

#[test]
fn an_experiment_gives_the_same_numbers_in_any_company() {
    let sandbox = Sandbox::new();
    let run = |only: &str| {
        sandbox.line(&format!("experiments -o new/report --quick --json --only {only}")).exits(0).json()
    };
    assert_eq!(run("D,pipeline")["experiments"]["d"], run("d")["experiments"]["d"]);
}

#[test]
fn bad_arguments_are_refused_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "kept");
    sandbox.line("experiments -o file").exits(2).says("a folder is needed");
    sandbox.line("experiments -o -").exits(2).says("standard output");
    sandbox.line("experiments -o file/report").exits(3).says("file/report");
    sandbox.line("experiments -o report --only f").exits(2).says("pipeline, a, b, c, d, e");
    assert_eq!(sandbox.read("file"), "kept");
    assert!(!sandbox.path("report").exists());
}
