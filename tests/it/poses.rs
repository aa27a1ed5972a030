//! How pictures lie on the page: maps in their true shapes, tables in a natural pose, and `--rotate`.

use glam::DVec2;
use serde_json::{Value, json};

use crate::support::{Sandbox, json_lines};

/// Writes a map at latitude 60°, where a degree of longitude is half as long as one of latitude. `south` and `north`
/// share a border, and `islet` is a thousandth of the map across and as far from `south`.
fn write_map(sandbox: &Sandbox) {
    let rectangle = |name: &str, [west, south, east, north]: [f64; 4]| {
        let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
        json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features = [
        rectangle("south", [10.1, 59.3, 12.1, 60.0]),
        rectangle("north", [10.7, 60.0, 11.3, 60.7]),
        rectangle("islet", [12.102, 59.5, 12.104, 59.501]),
    ];
    sandbox.write("map.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
}

type Polygons = Vec<Vec<DVec2>>;

fn polygons_of_scene(scene: &Value) -> Polygons {
    let polygon = |body: &Value| {
        let vertices: Vec<[f64; 2]> = serde_json::from_value(body["vertices"].clone()).unwrap();
        vertices.into_iter().map(DVec2::from).collect()
    };
    scene["bodies"].as_array().unwrap().iter().map(polygon).collect()
}

/// Reads the polygons of these sites, in the coordinates of the scene.
fn polygons_of_svg(svg: &str, sites: &[&str]) -> Polygons {
    let polygon = |site: &&str| {
        let element = svg.split(&format!("<polygon data-site=\"{site}\"")).nth(1).unwrap();
        let points = element.split("points=\"").nth(1).unwrap().split('"').next().unwrap();
        let numbers: Vec<f64> = points.split([' ', ',']).map(|number| number.parse().unwrap()).collect();
        numbers.chunks(2).map(DVec2::from_slice).collect()
    };
    sites.iter().map(polygon).collect()
}

/// Returns the centre and the size of the box round some points.
fn bounding_box(points: &[DVec2]) -> (DVec2, DVec2) {
    let low = points.iter().copied().fold(DVec2::MAX, DVec2::min);
    let high = points.iter().copied().fold(DVec2::MIN, DVec2::max);
    (low.midpoint(high), high - low)
}

#[test]
fn a_map_keeps_its_shapes_in_their_true_proportions() {
    let sandbox = Sandbox::new();
    write_map(&sandbox);
    let scene = sandbox.line("reconstruct map.geojson --json -o scene.json").exits(0).json();
    sandbox.line("check scene.json map.geojson").exits(0);
    let rendered = sandbox.line("render map.geojson").exits(0).stdout;
    for polygons in [polygons_of_scene(&scene), polygons_of_svg(&rendered, &["south", "north", "islet"])] {
        // The map is 1.4° high, and fills the frame ±1.4.
        let expected =
            [([-0.002, -0.7], [2.0, 1.4]), ([-0.102, 0.7], [0.6, 1.4]), ([1.001, -0.999], [0.002, 0.002])];
        for (polygon, (centre, size)) in polygons.iter().zip(expected) {
            let drawn = bounding_box(polygon);
            assert!(
                drawn.0.distance(centre.into()) < 1e-9 && drawn.1.distance(size.into()) < 1e-9,
                "{drawn:?}"
            );
        }
    }

    sandbox.line("table map.geojson -o table.json").exits(0);
    assert_eq!(
        sandbox.line("reconstruct map.geojson --rearrange").json()["bodies"],
        sandbox.line("reconstruct table.json").json()["bodies"]
    );
}

#[test]
fn weights_refine_a_given_scene() {
    let sandbox = Sandbox::new();
    sandbox.line("generate --sites 5 --seed 3 -o given.json").exits(0);
    let plain = sandbox.line("reconstruct given.json").exits(0).json();
    let refined = sandbox.line("reconstruct given.json --sep-weight 1").exits(0).json();
    assert_ne!(refined["bodies"], plain["bodies"]);
}

const CHAIN: &str = "cross: a | b\ncross: b | c\napart: a | c\n";

#[test]
fn every_kind_of_picture_stays_exact_when_it_is_turned() {
    let sandbox = Sandbox::new();
    write_map(&sandbox);
    sandbox.write("chain.sep", CHAIN);
    // The outlines of `b` and `c` must coincide with that of `a`, which has no member of its own.
    sandbox.write("sets.txt", "a&b = 5\na&c = 4\na&b&c = 2\n");
    for (input, sites) in [
        ("map.geojson", ["south", "north", "islet"]),
        ("chain.sep", ["a", "b", "c"]),
        ("sets.txt", ["a", "b", "c"]),
    ] {
        let plain = sandbox.line(&format!("reconstruct {input} --json -o plain.json")).exits(0).json();
        let plain = polygons_of_scene(&plain);
        for degrees in [-90.0, 17.0, 222.5_f64] {
            let line = format!("reconstruct {input} --rotate {degrees} --json -o turned.json -o turned.svg");
            let turned = polygons_of_scene(&sandbox.line(&line).exits(0).json());
            sandbox.line(&format!("check turned.json {input}")).exits(0);
            assert!(turned.concat().iter().all(|corner| corner.abs().max_element() <= 1.5));
            let drawn = polygons_of_svg(&sandbox.read("turned.svg"), &sites);
            assert!(
                drawn
                    .iter()
                    .zip(&turned)
                    .all(|(drawn, body)| drawn.iter().all(|corner| body.contains(corner)))
            );

            // Turned back, each body has the proportions and the bearing that it had.
            let back = DVec2::from_angle(-degrees.to_radians());
            let shapes = |polygons: &Polygons, turn: DVec2| -> Vec<DVec2> {
                let polygons: Polygons = polygons
                    .iter()
                    .map(|body| body.iter().map(|&corner| turn.rotate(corner)).collect())
                    .collect();
                let (middle, whole) = bounding_box(&polygons.concat());
                let boxes = polygons.iter().map(|body| bounding_box(body));
                boxes.flat_map(|(centre, size)| [(centre - middle) / whole.x, size / whole.x]).collect()
            };
            let rendered = sandbox.line(&format!("render plain.json --rotate {degrees}")).exits(0).stdout;
            assert!(rendered.contains("Exact"), "{input} by {degrees}");
            for polygons in [turned, polygons_of_svg(&rendered, &sites)] {
                let mut pairs = shapes(&polygons, back).into_iter().zip(shapes(&plain, DVec2::X));
                assert!(pairs.all(|(after, before)| after.distance(before) < 1e-3), "{input} by {degrees}");
            }
        }
    }
}

#[test]
fn a_rotation_that_changes_a_relation_changes_the_verdict() {
    let sandbox = Sandbox::new();
    // The points lie in turn on the edge of a triangle and the least distance beside it.
    let point = |k: u8| {
        let y = if k.is_multiple_of(2) { 0.7 } else { 0.7_f64.next_up() };
        json!({"name": k.to_string(), "vertices": [[0.1 * f64::from(k), y]]})
    };
    let triangle = json!({"name": "t", "vertices": [[0.0, 0.7], [2.9, 0.7], [1.3, -0.1]]});
    sandbox.write(
        "given.json",
        json!({"bodies": (1..25).map(point).chain([triangle]).collect::<Vec<_>>()}).to_string(),
    );
    sandbox.line("reconstruct given.json --pairwise -o plain.json").exits(0);
    sandbox.line("reconstruct given.json --pairwise --rotate 270").exits(0);
    assert!(sandbox.line("render plain.json --rotate 270").stdout.contains("Exact"));

    let turned = sandbox.line("reconstruct given.json --pairwise --rotate 31 --json -o turned.json");
    let report = turned.exits(1).says("a multiple of 90°").json()["report"].take();
    let checked = sandbox.line("check turned.json given.json --pairwise --json").exits(1).json();
    assert_eq!(report["broken"], checked["broken"]);
    let rendered = sandbox.line("render plain.json --rotate 31").says("a multiple of 90°").stdout;
    assert!(!rendered.contains("Exact"));
    let rendered = sandbox.line("render plain.json --rotate 31 --against given.json --pairwise").stdout;
    assert!(!rendered.contains("Exact") && rendered.contains("wrongly"));
}

#[test]
fn what_cannot_be_turned_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.sep", CHAIN);
    sandbox.write("points.csv", "x,y,label\n0.5,1.5,a\n1.5,2.5,a\n4.5,0.5,b\n");
    sandbox.line("reconstruct chain.sep --dimensions 3 --no-polish -o solid.json").exits(0);
    sandbox.line("reconstruct points.csv --rotate 360 -o plot.json").exits(0);
    sandbox.line("reconstruct points.csv --rotate 30 --rearrange").exits(0);
    for (line, cause) in [
        ("reconstruct chain.sep --rotate nan", "a number of degrees"),
        ("reconstruct chain.sep --rotate 30 --dimensions 3", "--dimensions 3"),
        ("render solid.json --rotate 30", "3 dimensions"),
        ("reconstruct points.csv --rotate 90", "axes"),
        ("render points.csv --rotate 90", "axes"),
        ("render plot.json --rotate 90", "axes"),
    ] {
        sandbox.line(line).exits(2).says("--rotate").says(cause);
    }
}

#[test]
fn pictures_of_tables_are_level_and_start_at_the_top_left() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.sep", CHAIN);
    for seed in 0..4 {
        let scene = sandbox.line(&format!("reconstruct chain.sep --seed {seed}")).exits(0).json();
        let centres: Vec<DVec2> = polygons_of_scene(&scene).iter().map(|body| bounding_box(body).0).collect();
        let way = centres[2] - centres[0];
        assert!(way.x > 0.0 && way.y.abs() < 0.05 * way.x, "{way} for seed {seed}");
    }

    sandbox.line("generate --sites 6 --count 20 -o given.jsonl").exits(0);
    for scene in json_lines(&sandbox.line("reconstruct given.jsonl --rearrange").exits(0).stdout) {
        let polygons = polygons_of_scene(&scene);
        let (_, size) = bounding_box(&polygons.concat());
        let (first, _) = bounding_box(&polygons[0]);
        assert!(size.x >= size.y && first.x < 0.1 * size.x && first.y > -0.1 * size.y, "{size} and {first}");
    }
}
