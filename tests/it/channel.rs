//! `rasterize`, `fit`, `train` and `decode`, through real files.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Sandbox, json_lines, project};

fn triangle(id: Value, x: f64) -> String {
    let body = json!({"name": "a", "vertices": [[x, 0.0], [x + 0.5, 0.0], [x, 0.5]]});
    format!("{}\n", json!({"id": id, "bodies": [body]}))
}

fn bytes(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(name)).unwrap()
}

fn files(sandbox: &Sandbox, folder: &str) -> usize {
    std::fs::read_dir(sandbox.path(folder)).unwrap().count()
}

/// A sandbox with `scenes.jsonl` and `images/n6-<k>.png`.
fn with_images(count: usize, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.line(&format!("generate --sites 6 --count {count} --seed 9 -o scenes.jsonl")).exits(0);
    sandbox.line(&format!("rasterize scenes.jsonl -o images {flags}")).exits(0);
    sandbox
}

/// Decodes the sandbox's images, and gives the probability that each relation of the pairwise tables gets.
fn chances_of_the_truth(sandbox: &Sandbox, tables: &[Value], flags: &str) -> Vec<f64> {
    let names: String = (0..tables.len()).map(|k| format!(" images/n6-{k}.png")).collect();
    let readings =
        json_lines(&sandbox.line(&format!("decode --sites 6 --json {flags}{names}")).exits(0).stdout);
    let mut chances = Vec::new();
    for (reading, table) in readings.iter().zip(tables) {
        for kind in ["apart", "cross"] {
            for pair in table[kind].as_array().unwrap() {
                let [i, j] =
                    [0, 1].map(|side| pair[side][0].as_str().unwrap()[1..].parse::<usize>().unwrap());
                let apart = reading["apart"][j][i].as_f64().unwrap();
                chances.push(if kind == "apart" { apart } else { 1.0 - apart });
            }
        }
    }
    chances
}

#[test]
fn an_image_depends_on_its_scene_and_seed_alone() {
    for device in ["cpu", "gpu"] {
        let flags = format!("--size 48 --noise 0.05 --device {device}");
        let sandbox = with_images(5, &flags);
        sandbox.write("one.json", sandbox.read("scenes.jsonl").lines().nth(3).unwrap());
        sandbox.line(&format!("rasterize one.json -o one.png {flags}")).exits(0);
        sandbox.line(&format!("rasterize one.json -o other.png --seed 1 {flags}")).exits(0);
        assert_eq!(bytes(&sandbox, "one.png"), bytes(&sandbox, "images/n6-3.png"));
        assert_ne!(bytes(&sandbox, "one.png"), bytes(&sandbox, "other.png"));
    }
}

#[test]
fn ids_stay_in_their_folder_and_apart() {
    let sandbox = Sandbox::new();
    let (long, outside) = ("é".repeat(300), sandbox.path("escaped"));
    let ids = [
        "../x",
        "%2E.%2Fx",
        outside.to_str().unwrap(),
        "a",
        "a",
        "a~5",
        "..",
        "",
        "a\0\n",
        &long,
        &long,
        "集",
    ];
    let scenes: String = ids.iter().map(|id| triangle(json!(id), 0.0)).collect();
    sandbox.write("in.jsonl", scenes + &triangle(Value::Null, 0.0));
    let run = sandbox.line("rasterize in.jsonl -o out --size 8 --json").exits(0).says("a~5.png");
    assert_eq!((files(&sandbox, "."), files(&sandbox, "out")), (2, 13));
    let written = json_lines(&run.stdout);
    let paths = [3, 11, 12].map(|k| Path::new(written[k]["file"].as_str().unwrap()));
    assert_eq!(paths, ["out/a.png", "out/集.png", "out/in-13.png"].map(Path::new));
}

#[test]
fn a_scene_outside_the_frame_gets_a_notice_and_can_be_fitted() {
    let sandbox = Sandbox::new();
    sandbox.write("far.json", triangle(json!("far"), 1000.0));
    sandbox.write("near.json", triangle(json!("near"), 0.0));
    sandbox.line("rasterize far.json -o cut.png").exits(0).says("--fit-frame");
    for name in ["far", "near"] {
        let run = sandbox
            .line(&format!("rasterize {name}.json -o {name}.png --fit-frame --rotation -0.7"))
            .exits(0);
        assert!(!run.stderr.contains("leaves"));
    }
    assert_eq!(bytes(&sandbox, "far.png"), bytes(&sandbox, "near.png"));
    assert_ne!(bytes(&sandbox, "far.png"), bytes(&sandbox, "cut.png"));
}

#[test]
fn a_bad_line_or_flag_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.jsonl", [triangle(json!("a"), 1e200), "{\n".into(), triangle(json!("b"), 0.0)].concat());
    let run = sandbox.line("rasterize in.jsonl -o out").exits(2).says("--fit-frame").says("line 2");
    assert_eq!((json_lines(&run.stdout).len(), files(&sandbox, "out")), (2, 1));
    sandbox.line("rasterize in.jsonl -o one.png").exits(2).says("folder");
    for (flag, value) in
        [("size", "0"), ("size", "9000"), ("noise", "NaN"), ("frame", "-1"), ("opacity", "2")]
    {
        sandbox.line(&format!("rasterize in.jsonl -o no --{flag} {value}")).exits(2).says(flag);
    }
    for (flag, value) in
        [("size", "64,32"), ("sites", "1"), ("noise", "-1"), ("scenes", "0"), ("variety", "NaN")]
    {
        sandbox.line(&format!("train -o no --{flag} {value}")).exits(2).says(flag);
    }
    assert!(!sandbox.path("no").exists());
}

#[test]
fn decoding_png_files_gives_the_pairwise_tables() {
    let sandbox = with_images(40, "--size 48 --noise 0.05");
    let tables = json_lines(&sandbox.line("table scenes.jsonl --pairwise").exits(0).stdout);
    let right = chances_of_the_truth(&sandbox, &tables, "").iter().filter(|&&chance| chance > 0.5).count();
    assert!(right >= 590, "{right} of 600");
    sandbox.line("decode --sites 4 images/n6-0.png").exits(0).says("unexplained");
}

#[test]
fn png_and_jpeg_files_are_fitted() {
    let sandbox = with_images(1, "--size 128");
    image::open(sandbox.path("images/n6-0.png")).unwrap().save(sandbox.path("n6-0.jpg")).unwrap();
    sandbox.line("table scenes.jsonl --pairwise -o table.json").exits(0);
    for image in ["images/n6-0.png", "n6-0.jpg"] {
        let report = sandbox.line(&format!("fit {image} --sites 6 -o fitted.json --json")).exits(0).json();
        assert!(report["in_palette"] == true && report["residual"].as_f64().unwrap() < 0.03, "{report}");
        sandbox.line("check fitted.json table.json").exits(0);
    }
    sandbox.line("fit images/n6-0.png --sites 7").exits(0).says("no clear sign of s6");
}

#[test]
fn bad_images_are_refused() {
    let sandbox = with_images(1, "--size 48");
    let good = bytes(&sandbox, "images/n6-0.png");
    sandbox.write("cut.png", &good[..good.len() / 2]);
    sandbox.write("empty.png", "");
    image::GrayImage::new(8193, 1).save(sandbox.path("wide.png")).unwrap();
    for (name, cause) in
        [("cut.png", "unreadable"), ("empty.png", "not a PNG"), ("wide.png", "8192"), ("no.png", "no.png")]
    {
        for command in ["fit", "decode"] {
            sandbox.line(&format!("{command} {name} --sites 6")).exits(2).says(name).says(cause);
        }
    }
    let lines = json_lines(&sandbox.line("decode cut.png images/n6-0.png --sites 6 --json").exits(2).stdout);
    assert!(lines[0]["line"] == 1 && lines[1]["apart"].is_array());
    sandbox.line("decode images/n6-0.png --sites 0").exits(2).says("sites");
}

#[test]
fn a_trained_model_says_what_is_outside_it_and_a_wrong_one_is_refused() {
    let sandbox = with_images(1, "--size 12 --noise 0.3");
    let flags = "--decoder moments --sites 4 --size 24 --noise 0.02 --scenes 100 --test-scenes 50";
    let report = sandbox.line(&format!("train -o model.json --json {flags}")).exits(0).json();
    assert!(report["accuracy"]["low"].as_f64().unwrap() > report["base_rate"].as_f64().unwrap());
    let decode = |flags: &str| sandbox.line(&format!("decode images/n6-0.png --sites 6 {flags}"));
    decode("--model model.json").exits(0).says("12 pixels is outside").says("noise of").says("6 sites");
    decode("--model model.json --decoder fit").exits(2).says("no fit decoder");
    decode("--model scenes.jsonl").exits(2).says("not a separoid-model");
    let changes = [
        ("/version", json!(2), "version 2 is newer"),
        ("/networks/0/weights", json!([1.0]), "wrong shape"),
        ("/networks/0/shape/1", json!(5), "wrong shape"),
        ("/networks", json!([]), "wrong shape"),
        ("/training/size", json!([0, 0]), "size"),
    ];
    for (place, value, cause) in changes {
        let mut model: Value = serde_json::from_str(&sandbox.read("model.json")).unwrap();
        *model.pointer_mut(place).unwrap() = value;
        sandbox.write("bad.json", model.to_string());
        decode("--model bad.json").exits(2).says("bad.json").says(cause);
    }
}

#[test]
fn the_frozen_model_reads_the_frozen_image() {
    let (image, model) = (project("tests/frozen/channel-v1.png"), project("tests/frozen/model-v1.json"));
    let frozen = json_lines(&std::fs::read_to_string(project("tests/frozen/channel-v1.jsonl")).unwrap());
    for (decoder, frozen) in ["moments", "fit"].into_iter().zip(frozen) {
        let args = ["decode", &image, "--sites", "6", "--json", "--model", &model, "--decoder", decoder];
        let [read, frozen] = [&Sandbox::new().run(&args).exits(0).json(), &frozen].map(|reading| {
            serde_json::from_value::<Vec<Vec<f64>>>(reading["apart"].clone()).unwrap().concat()
        });
        assert!(read.len() == 36 && read.iter().zip(frozen).all(|(a, b)| (a - b).abs() < 0.1), "{read:?}");
    }
}

#[test]
fn the_information_weight_raises_the_likelihood_of_exact_scenes() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 6 --count 8 --seed 2 -o scenes.jsonl").exits(0);
    let tables = json_lines(&sandbox.line("table scenes.jsonl --pairwise").exits(0).stdout);
    let log_likelihood = |weight: u32| -> f64 {
        sandbox.line(&format!("reconstruct scenes.jsonl --info-weight {weight} -o found.jsonl")).exits(0);
        sandbox.line("rasterize found.jsonl --size 48 --noise 0.05 -o images").exits(0);
        chances_of_the_truth(&sandbox, &tables, "--decoder moments").iter().map(|chance| chance.ln()).sum()
    };
    let (plain, weighted) = (log_likelihood(0), log_likelihood(1));
    assert!(weighted > 0.8 * plain, "{weighted} against {plain}");
    sandbox.line("reconstruct scenes.jsonl --info-weight -1").exits(2).says("info-weight");
    sandbox
        .line("reconstruct scenes.jsonl --info-weight 1 --model scenes.jsonl")
        .exits(2)
        .says("separoid-model");
}

#[test]
fn any_picture_is_approximated_by_shapes() {
    let sandbox = Sandbox::new();
    std::fs::copy(project("assets/examples/still-life.jpg"), sandbox.path("in.jpg")).unwrap();
    let fit = |flags: &str| sandbox.line(&format!("fit in.jpg --shapes 30 --steps 60 {flags}"));
    let psnr = |flags: &str| fit(&format!("--json {flags}")).exits(0).json()["psnr"].as_f64().unwrap();
    let on_twins = psnr("--device cpu -o a.svg");
    assert!(on_twins > 22.0 && (psnr("--device gpu -o b.svg") - on_twins).abs() < 1.0, "{on_twins}");
    assert_eq!(psnr("--device cpu -o a.png"), on_twins);
    assert!(bytes(&sandbox, "a.png").starts_with(b"\x89PNG"));

    let svg = sandbox.read("a.svg");
    assert_eq!(fit("--device cpu").exits(0).stdout, svg);
    assert!(svg.contains(r#"viewBox="0 0 320 320""#));
    let corners = |svg: &str| -> Vec<usize> {
        svg.split("points=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().split(' ').count())
            .collect()
    };
    assert_eq!((corners(&svg).len(), corners(&svg).into_iter().max()), (30, Some(6)));
    assert_eq!(corners(&fit("--device cpu --vertices 3").exits(0).stdout).into_iter().max(), Some(3));

    for (flags, cause) in [
        ("-o a.json", ".svg or .png"),
        ("--sites 3", "cannot be used with"),
        ("--frame 2", "cannot be used with"),
        ("--vertices 65", "from 3 to 64"),
        ("--json -o -", "standard output"),
    ] {
        assert!(fit(flags).exits(2).stderr.contains(cause), "{flags}");
    }
    assert!(sandbox.line("fit in.jpg --shapes 10001").exits(2).stderr.contains("from 1 to 10000"));
    assert!(sandbox.line("fit in.jpg").exits(2).stderr.contains("--shapes"));
    assert!(!sandbox.path("a.json").exists());
}
