//! Tests of whole figures: that the files hold the scene exactly, and that labels and marks tell the truth.

use glam::DVec2;
use resvg::usvg::roxmltree::Document;
use separoid_core::{Body, Generator, Group, Kind, Scene, Sets, Zone, exact};

use crate::figure::Figure;
use crate::geometry::{Rect, Shape};
use crate::layout::Layout;
use crate::layout::frame::Frame;
use crate::layout::outlines::stretches;
use crate::layout::panel::Panel;
use crate::layout::witness::Sides;
use crate::{Counts, png, text};

/// Returns the scene that the polygons of an SVG hold, with its bodies in the order of `original`.
fn read_back(svg: &str, original: &Scene) -> Scene {
    let document = Document::parse(svg).unwrap();
    let polygons = document.descendants().filter(|node| node.has_tag_name("polygon"));
    let bodies = polygons.map(|node| {
        let numbers = node.attribute("points").unwrap().split([' ', ',']).map(|x| x.parse().unwrap());
        Body::in_dimension(node.attribute("data-site").unwrap(), 2, numbers.collect())
    });
    let scene = Scene::new(bodies.collect()).unwrap();
    assert_eq!(scene.bodies().len(), original.bodies().len());
    scene.ordered_as(&original.names()).unwrap()
}

/// Applies `map` to every coordinate of a planar scene.
fn map_coordinates(scene: &Scene, map: impl Fn(f64) -> f64) -> Scene {
    let bodies = scene.planar().unwrap();
    let polygons = bodies.iter().map(|body| body.iter().map(|point| point.map(&map)).collect());
    Scene::from_polygons(&scene.names(), polygons.collect()).unwrap()
}

/// Returns a random scene whose bodies differ widely in size and often overlap.
fn crowded_scene(sites: usize, seed: u64) -> Scene {
    Generator::new(sites, seed).with_radius([0.05, 0.7]).scene(0).unwrap()
}

#[test]
fn polygons_keep_the_table_at_any_scale() {
    let maps: [fn(f64) -> f64; 7] = [
        // These coordinates need all their digits.
        |x| x / 3.0,
        // These are tiny, subnormal, huge, and far from the origin.
        |x| x * 1e-300,
        |x| x * 1e-320,
        |x| x * 9e307,
        |x| x - 1e13,
        // On a coarse grid bodies touch, or miss each other by one bit.
        |x| (x * 2.0).round(),
        |x| if x > 0.0 { 1f64.next_up() } else { (x * 2.0).round() + 1.0 },
    ];
    for seed in 0..4 {
        for map in maps {
            let scene = map_coordinates(&crowded_scene(6, seed), map);
            let table = exact::skeleton(&scene).unwrap();
            let svg = Figure::new(&scene).skeleton(&table).svg().unwrap();
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");

            let drawn = read_back(&svg, &scene);
            assert_eq!(exact::skeleton(&drawn).unwrap(), table);
            let coordinates = drawn.bodies().iter().flat_map(Body::vertices).flatten();
            let largest = coordinates.map(|coordinate| coordinate.abs()).fold(0.0, f64::max);
            assert!((1e-3..1e7).contains(&largest), "{largest} is out of a viewer's range");
        }
    }
}

#[test]
fn ordinary_coordinates_are_written_to_the_bit() {
    let scene = map_coordinates(&crowded_scene(5, 0), |x| x / 3.0);
    let drawn = read_back(&Figure::new(&scene).svg().unwrap(), &scene);
    for (body, written) in scene.planar().unwrap().into_iter().zip(drawn.planar().unwrap()) {
        assert_eq!(exact::polygon::hull(body), written);
    }
}

/// Returns thirty copies of one body, with ever longer names.
fn pile_of(vertices: &[[f64; 2]]) -> Scene {
    let bodies = (1..=30).map(|repeats| Body::new("long name ".repeat(repeats), vertices.to_vec()));
    Scene::new(bodies.collect()).unwrap()
}

#[test]
fn labels_and_tags_never_collide() {
    let mut scenes = Vec::from([1, 7, 12, 40, 256].map(|sites| crowded_scene(sites, 1)));
    scenes.push(pile_of(&[[1.0, 1.0]]));
    scenes.push(pile_of(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]));
    for scene in &scenes {
        let table = if scene.bodies().len() <= 12 { exact::skeleton(scene) } else { exact::pairwise(scene) };
        let layout = Layout::new(&Figure::new(scene).skeleton(&table.unwrap())).unwrap();
        let panel = &layout.content.panels[0];
        assert_eq!(panel.labels.len(), scene.bodies().len());

        let page = layout.caption.page;
        let tags = panel.marks.iter().map(|mark| mark.rect);
        let rects: Vec<_> = panel.labels.iter().map(|label| label.rect).chain(tags).collect();
        for (index, rect) in rects.iter().enumerate() {
            assert!(rects[..index].iter().all(|other| other.gap(rect) > 0.0));
            let reach_from_page_centre = (rect.centre - page.centre).abs() + rect.half;
            assert!(reach_from_page_centre.cmple(page.half).all());
        }
        // A label is inside its body, or its leader ends on the body's outline.
        for (label, shape) in panel.labels.iter().zip(&panel.frame.shapes) {
            match label.leader {
                Some([_, tip]) => assert!(shape.nearest(tip).distance(tip) < 1e-6),
                None => assert!(shape.depth(&label.rect) > 0.0),
            }
        }
    }
}

#[test]
fn neighbours_differ_in_colour() {
    let scene = Generator::new(64, 2).scene(0).unwrap();
    let colours = Layout::new(&Figure::new(&scene)).unwrap().colours;
    let table = exact::pairwise(&scene).unwrap();
    assert!(table.cross().len() > 20);
    for pair in table.cross() {
        let [first, second] = pair.sides().map(|side| colours[side.iter().next().unwrap()]);
        assert_ne!(first, second);
    }
}

#[test]
fn marks_are_witnesses() {
    for seed in 0..10 {
        let scene = Generator::new(6, seed).scene(0).unwrap();
        let table = exact::skeleton(&scene).unwrap();
        let frame = Frame::new(&scene.planar().unwrap()).unwrap();
        let page = Rect::square(DVec2::ZERO, 1000.0);
        let corners_of = |group: Group| -> Vec<DVec2> {
            group.iter().flat_map(|body| frame.shapes[body].corners.clone()).collect()
        };
        for relation in table.relations() {
            let sides = Sides::new(&frame, &relation.pair);
            let [first, second] = relation.pair.sides().map(corners_of);
            if relation.kind == Kind::Apart {
                let [from, to] = sides.separating_line(&page);
                let side_of = |point: DVec2| (to - from).perp_dot(point - from).signum();
                let first_side = side_of(first[0]);
                assert!(first.iter().all(|&corner| side_of(corner) == first_side));
                assert!(second.iter().all(|&corner| side_of(corner) == -first_side));
            } else {
                let point = Rect::point(sides.common_point());
                for corners in [first, second] {
                    assert!(Shape::new(corners.into_iter()).depth(&point) > -1e-6);
                }
            }
        }
    }
}

#[test]
fn names_stay_text() {
    let names = ["<script>", "a&b", "\"]]>", "tab\there", "שלום", "漢字", " ", "bell\u{7}\u{ffff}"];
    let bodies = names.iter().zip(0..).map(|(&name, x)| Body::new(name, vec![[f64::from(x), 0.0]]));
    let scene = Scene::new(bodies.collect()).unwrap().with_id(Some("</title>\0".into()));
    let table = exact::skeleton(&scene).unwrap();
    let broken: Vec<_> = table.relations().take(2).collect();
    let figure = Figure::new(&scene).skeleton(&table).broken(&table, &broken).caption("<!-- \u{1b}[0m");

    let svg = figure.svg().unwrap();
    let document = Document::parse(&svg).unwrap();
    assert!(!document.descendants().any(|node| node.has_tag_name("script") || node.is_comment()));
    let sites: Vec<_> = document.descendants().filter_map(|node| node.attribute("data-site")).collect();
    assert_eq!(sites[..7], names[..7]);
    assert_eq!(sites[7], r"bell\u{7}\u{ffff}");
    let labels: Vec<_> = document.descendants().filter(|node| node.has_tag_name("text")).collect();
    for shown in ["<script>", "a&b", r"tab\there"] {
        assert!(labels.iter().any(|label| label.text() == Some(shown)), "{shown} has no label");
    }

    assert!(figure.png().is_ok());
    assert!(png::can_draw("שלום\t"));
    assert!(!png::can_draw("\u{e0fff}"));
}

#[test]
fn the_png_shows_a_lone_point_and_its_name() {
    let scene = Scene::new(vec![Body::new("p", vec![[1e300, -3.0]])]).unwrap();
    let file = Figure::new(&scene).png_width(300).png().unwrap();
    let image = image::load_from_memory(&file).unwrap().to_rgb8();
    assert_eq!(image.width(), 300);
    let dot_colour = [0x00, 0x67, 0xa1];
    let label_colour = [0x00, 0x44, 0x6b];
    for colour in [dot_colour, label_colour] {
        assert!(image.pixels().filter(|pixel| pixel.0 == colour).count() > 400);
    }
    assert!(Figure::new(&scene).png_width(0).png().is_err());
}

#[test]
fn the_pdf_holds_the_polygons_to_the_bit() {
    let scene = map_coordinates(&crowded_scene(4, 0), |x| x / 3.0);
    let pdf = Figure::new(&scene).pdf().unwrap();
    // The page's content is the first stream in the file.
    let keyword = b"stream\n";
    let start = pdf.windows(keyword.len()).position(|bytes| bytes == keyword).unwrap() + keyword.len();
    let operators = std::io::read_to_string(flate2::read::ZlibDecoder::new(&pdf[start..])).unwrap();
    for body in scene.planar().unwrap() {
        let corners: Vec<_> = exact::polygon::hull(body).iter().map(|[x, y]| format!("{x} {y}")).collect();
        assert!(operators.contains(&format!("{} m\n{} l\nh", corners[0], corners[1..].join(" l\n"))));
    }
}

/// Returns sets that have the zones of a scene, each with a different count, except that every fifth is
/// empty.
fn sets_of(scene: &Scene) -> Sets {
    let mut zones = Vec::new();
    for (region, count) in exact::regions(scene).unwrap().into_iter().zip(1..) {
        if count % 5 != 0 {
            zones.push(Zone::new(region.sites, f64::from(count)));
        }
    }
    Sets::new(scene.names(), zones).unwrap()
}

/// What lies at a point of a picture of sets.
#[derive(Debug, PartialEq)]
enum Found {
    Background,
    EmptyZone,
    ZoneWithCount(String),
}

fn found_at(point: DVec2, panel: &Panel, sets: &Sets) -> Found {
    let contains_point = |&set: &usize| panel.frame.shapes[set].depth(&Rect::point(point)) > 1e-9;
    let sites: Group = (0..sets.sites().len()).filter(contains_point).collect();
    if sites.is_empty() {
        return Found::Background;
    }
    sets.zone(sites).map_or(Found::EmptyZone, |zone| Found::ZoneWithCount(zone.count.to_string()))
}

/// Asserts that each zone's count is shown once, in the zone or on a leader into it, and that the tags of
/// empty zones are in empty zones. Returns the number of counts that stand within their zones.
fn check_counts(panel: &Panel, sets: &Sets) -> usize {
    let mut counts_inside = 0;
    for label in panel.labels.iter().filter(|label| label.body().is_none() && label.leader.is_none()) {
        let count = label.lines[0].trim_matches(['(', ')']);
        for corner in label.rect.corners() {
            assert_eq!(found_at(corner, panel, sets), Found::ZoneWithCount(count.into()));
        }
        let is_repetition = label.lines[0].starts_with('(');
        if !is_repetition {
            counts_inside += 1;
        }
    }
    let mut counts_on_leaders = 0;
    for label in panel.labels.iter().filter(|label| label.body().is_none()) {
        if let Some([_, tip]) = label.leader {
            assert_eq!(found_at(tip, panel, sets), Found::ZoneWithCount(label.lines[0].clone()));
            counts_on_leaders += 1;
        }
    }
    for mark in &panel.marks {
        assert_eq!(found_at(mark.point.unwrap_or(mark.rect.centre), panel, sets), Found::EmptyZone);
    }
    assert_eq!(counts_inside + counts_on_leaders, sets.zones().len());
    counts_inside
}

/// Asserts that every line of hatching is in an empty zone, and returns the number of lines.
fn check_hatching(panel: &Panel, sets: &Sets) -> usize {
    let lines: Vec<_> = panel.zones.iter().flat_map(|zone| zone.hatching.iter().flatten()).collect();
    for &&[from, to] in &lines {
        // The samples are off the middle, where a line may pass through a corner of the grid.
        let samples = [0.37, 0.61].map(|fraction| from.lerp(to, fraction) + 1e-6);
        let is_in_empty_zone =
            samples.into_iter().any(|point| found_at(point, panel, sets) == Found::EmptyZone);
        assert!(from.distance(to) < 1e-3 || is_in_empty_zone);
    }
    lines.len()
}

#[test]
fn each_count_is_in_its_zone_and_only_empty_zones_are_hatched() {
    let mut counts_inside = 0;
    let mut hatch_lines = 0;
    for seed in 0..12 {
        let random = Generator::new(3 + seed % 5, seed as u64).with_radius([0.5, 1.0]).scene(0).unwrap();
        let on_grid = map_coordinates(&random, |x| (2.0 * x).round());
        for scene in [on_grid, random] {
            let sets = sets_of(&scene);
            let layout = Layout::new(&Figure::new(&scene).sets(&sets)).unwrap();
            let panel = &layout.content.panels[0];
            counts_inside += check_counts(panel, &sets);
            hatch_lines += check_hatching(panel, &sets);
        }
    }
    assert!(counts_inside > 100 && hatch_lines > 100, "{counts_inside} {hatch_lines}");
}

#[test]
fn text_never_collides_or_leaves_the_page_at_any_printed_size() {
    for (seed, size) in (0..12).zip(["45mm", "85mm", "180mm"].into_iter().cycle()) {
        let scene = Generator::new(2 + seed % 5, seed as u64).with_radius([0.3, 1.0]).scene(0).unwrap();
        let sets = sets_of(&scene);
        let figure = Figure::new(&scene).sets(&sets).size(size).font_size(8.0).counts(Counts::Both);
        let layout = Layout::new(&figure.totals(true).legend(seed % 4 == 0).bare(seed % 2 == 0)).unwrap();
        assert_eq!(layout.remarks.warnings, [""; 0]);

        let panel = &layout.content.panels[0];
        let labels = panel.labels.iter().chain(layout.legend.iter().map(|entry| &entry.label));
        let rects: Vec<_> =
            labels.map(|label| label.rect).chain(panel.marks.iter().map(|mark| mark.rect)).collect();
        for (index, rect) in rects.iter().enumerate() {
            assert!(rects[..index].iter().all(|other| other.gap(rect) > 0.0));
            assert_eq!(rect.overhang(&layout.caption.page), DVec2::ZERO);
        }
    }
}

#[test]
fn any_scene_can_be_drawn_as_sets() {
    for scene in (0..60).map(separoid_core::scene::awkward_scene) {
        let sets = sets_of(&scene);
        let page = Figure::new(&scene).sets(&sets).html().unwrap();
        assert!(!page.contains("NaN"), "{}", scene.to_json());
        for figure in [Figure::new(&scene), Figure::new(&scene).sets(&sets)] {
            let svg = figure.size("60mm").legend(true).svg().unwrap();
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{}", scene.to_json());
        }
    }
}

#[test]
fn the_views_of_a_solid_scene_show_what_they_list() {
    for seed in 0..3 {
        let scene = Generator::solid(6, seed).scene(0).unwrap();
        let svg = Figure::new(&scene).svg().unwrap();
        let table = exact::skeleton(&scene).unwrap();
        assert!(table.apart().len() > 3);

        let mut unlisted = table.apart().to_vec();
        // Each part starts with the rest of a group's id, such as `2-bodies`.
        for bodies in svg.split("<g id=\"view-").filter(|part| part.contains("<polygon")) {
            let polygons: String = bodies.lines().filter(|line| line.starts_with("<polygon")).collect();
            let projection = read_back(&format!("<svg>{polygons}</svg>"), &scene);
            let (view, _) = bodies.split_once('-').unwrap();
            let (_, from_caption) = svg.split_once(&format!("view-{view}-caption")).unwrap();
            let (caption, _) = from_caption.split_once("</g>").unwrap();
            unlisted.retain(|pair| {
                let [first, second] =
                    pair.sides().map(|side| table.names(side).collect::<Vec<_>>().join(", "));
                let is_listed = caption.contains(&format!(">{first} | {second}<"));
                if is_listed {
                    assert_eq!(exact::witness(&projection, pair).unwrap().kind(), Kind::Apart);
                }
                !is_listed
            });
        }
        assert!(unlisted.is_empty(), "{unlisted:?}");
    }
}

#[test]
fn numbers_are_short() {
    let numbers = [0.0, 7.0, 0.123456, 999.96, 1000.0, 1234567.0, 1e20, 2e-9].map(text::number);
    assert_eq!(numbers, ["0", "7", "0.1235", "1000", "1,000", "1,234,567", "1.00e20", "2.00e-9"]);
}

#[test]
fn an_outline_is_dashed_only_where_it_covers_another() {
    let outer = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    // The edge from b to c lies on the bottom of the outer square.
    let inner @ [a, b, c, d] = [[1.0, 1.0], [2.0, 0.0], [3.0, 0.0], [3.0, 3.0]];
    let frame = Frame::new(&[&outer, &inner]).unwrap();
    let found: Vec<_> =
        stretches(&frame, 1, &[0]).into_iter().map(|stretch| (stretch.corners, stretch.covered)).collect();
    assert_eq!(found, [(vec![a, b], 0), (vec![b, c], 1), (vec![c, d, a], 0)]);
}
