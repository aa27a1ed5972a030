use resvg::usvg::roxmltree::Document;
use separoid_core::{Body, Generator, Group, Kind, Zone, exact};

use super::layout::frame::Frame;
use super::layout::{shape, witness};
use super::*;

/// The scene that the SVG's polygons hold, in the order of `like`.
fn read_back(svg: &str, like: &Scene) -> Scene {
    let document = Document::parse(svg).unwrap();
    let polygons = document.descendants().filter(|node| node.has_tag_name("polygon"));
    let bodies = polygons.map(|node| {
        let numbers = node.attribute("points").unwrap().split([' ', ',']).map(|x| x.parse().unwrap());
        Body::in_dimension(node.attribute("data-site").unwrap(), 2, numbers.collect())
    });
    let scene = Scene::new(bodies.collect()).unwrap();
    assert_eq!(scene.bodies().len(), like.bodies().len());
    scene.ordered_as(&like.names()).unwrap()
}

fn mapped(scene: &Scene, map: impl Fn(f64) -> f64) -> Scene {
    let polygons = scene.planar().unwrap().into_iter().map(|body| body.iter().map(|p| p.map(&map)).collect());
    Scene::from_polygons(&scene.names(), polygons.collect()).unwrap()
}

fn crowded(sites: usize, seed: u64) -> Scene {
    Generator::new(sites, seed).with_radius([0.05, 0.7]).scene(0).unwrap()
}

#[test]
fn polygons_keep_the_table_at_any_scale() {
    let maps: [fn(f64) -> f64; 7] = [
        |x| x / 3.0,
        |x| x * 1e-300,
        |x| x * 1e-320,
        |x| x * 9e307,
        |x| x - 1e13,
        |x| (x * 2.0).round(),
        |x| if x > 0.0 { 1f64.next_up() } else { (x * 2.0).round() + 1.0 },
    ];
    for (seed, map) in (0..4).flat_map(|seed| maps.map(|map| (seed, map))) {
        let scene = mapped(&crowded(6, seed), map);
        let table = exact::skeleton(&scene).unwrap();
        let svg = Figure::new(&scene).skeleton(&table).svg().unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        let drawn = read_back(&svg, &scene);
        assert_eq!(exact::skeleton(&drawn).unwrap(), table);
        let largest =
            drawn.bodies().iter().flat_map(Body::vertices).flatten().fold(0.0, |m, x| x.abs().max(m));
        assert!((1e-3..1e7).contains(&largest), "{largest} is out of a viewer's range");
    }
}

#[test]
fn ordinary_coordinates_are_written_to_the_bit() {
    let scene = mapped(&crowded(5, 0), |x| x / 3.0);
    let drawn = read_back(&Figure::new(&scene).svg().unwrap(), &scene);
    for (body, written) in scene.planar().unwrap().into_iter().zip(drawn.planar().unwrap()) {
        assert_eq!(exact::polygon::hull(body), written);
    }
}

#[test]
fn labels_and_tags_never_collide() {
    let pile = |vertices: Vec<[f64; 2]>| {
        Scene::new((0..30).map(|k| Body::new("long name ".repeat(k + 1), vertices.clone())).collect())
            .unwrap()
    };
    let piles = [pile(vec![[1.0, 1.0]]), pile(vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])];
    for scene in [1, 7, 12, 40, 256].map(|sites| crowded(sites, 1)).iter().chain(&piles) {
        let table = if scene.bodies().len() <= 12 { exact::skeleton(scene) } else { exact::pairwise(scene) };
        let layout = Layout::new(&Figure::new(scene).skeleton(&table.unwrap())).unwrap();
        let panel = &layout.content.panels[0];
        assert_eq!(panel.labels.len(), scene.bodies().len());
        let tags = panel.marks.iter().map(|mark| mark.rect);
        let rects: Vec<_> = panel.labels.iter().map(|label| label.rect).chain(tags).collect();
        for (k, rect) in rects.iter().enumerate() {
            assert!(rects[..k].iter().all(|other| other.gap(rect) > 0.0));
            let page = layout.caption.page;
            assert!(((rect.centre - page.centre).abs() + rect.half).cmple(page.half).all());
        }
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
        let [a, b] = pair.sides().map(|side| colours[side.iter().next().unwrap()]);
        assert_ne!(a, b);
    }
}

#[test]
fn marks_are_witnesses() {
    for seed in 0..10 {
        let scene = Generator::new(6, seed).scene(0).unwrap();
        let table = exact::skeleton(&scene).unwrap();
        let frame = Frame::new(&scene.planar().unwrap()).unwrap();
        let page = shape::Rect::square(glam::DVec2::ZERO, 1000.0);
        for relation in table.relations() {
            let sides = witness::Sides::new(&frame, &relation.pair);
            let [a, b] =
                relation.pair.sides().map(|side| side.iter().flat_map(|k| frame.shapes[k].corners.clone()));
            if relation.kind == Kind::Apart {
                let [from, to] = sides.line(&page);
                let side = |p: glam::DVec2| (to - from).perp_dot(p - from).signum();
                let signs: Vec<_> = a.map(side).chain(b.map(|p| -side(p))).collect();
                assert!(signs.iter().all(|&sign| sign == signs[0]));
            } else {
                let point = shape::Rect::square(sides.common_point(), 0.0);
                assert!([a, b].into_iter().all(|side| shape::Shape::new(side).depth(&point) > -1e-6));
            }
        }
    }
}

#[test]
fn names_stay_text() {
    let names = ["<script>", "a&b", "\"]]>", "tab\there", "שלום", "漢字", " ", "bell\u{7}\u{ffff}"];
    let bodies = names.iter().zip(0..).map(|(&name, k)| Body::new(name, vec![[f64::from(k), 0.0]]));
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
    assert!(
        ["<script>", "a&b", r"tab\there"].iter().all(|&name| labels.iter().any(|t| t.text() == Some(name)))
    );
    assert!(figure.png().is_ok());
    assert!(png::can_draw("שלום\t") && !png::can_draw("\u{e0fff}"));
}

#[test]
fn the_png_shows_a_lone_point_and_its_name() {
    let scene = Scene::new(vec![Body::new("p", vec![[1e300, -3.0]])]).unwrap();
    let image =
        image::load_from_memory(&Figure::new(&scene).png_width(300).png().unwrap()).unwrap().to_rgb8();
    assert_eq!(image.width(), 300);
    for colour in [[0x00, 0x67, 0xa1], [0x00, 0x44, 0x6b]] {
        assert!(image.pixels().filter(|pixel| pixel.0 == colour).count() > 400);
    }
    assert!(Figure::new(&scene).png_width(0).png().is_err());
}

#[test]
fn the_pdf_holds_the_polygons_to_the_bit() {
    let scene = mapped(&crowded(4, 0), |x| x / 3.0);
    let pdf = Figure::new(&scene).pdf().unwrap();
    let start = pdf.windows(7).position(|bytes| bytes == b"stream\n").unwrap() + 7;
    let operators = std::io::read_to_string(flate2::read::ZlibDecoder::new(&pdf[start..])).unwrap();
    for body in scene.planar().unwrap() {
        let corners: Vec<_> = exact::polygon::hull(body).iter().map(|[x, y]| format!("{x} {y}")).collect();
        assert!(operators.contains(&format!("{} m\n{} l\nh", corners[0], corners[1..].join(" l\n"))));
    }
}

/// The zones of a scene with a count of its own for each, and every fifth left empty.
fn sets_of(scene: &Scene) -> Sets {
    let zones = exact::regions(scene).unwrap().into_iter().zip(1..).filter(|(_, k)| k % 5 != 0);
    Sets::new(scene.names(), zones.map(|(region, k)| Zone::new(region.sites, f64::from(k))).collect())
        .unwrap()
}

#[test]
fn each_count_is_in_its_zone_and_only_empty_zones_are_hatched() {
    let scenes = (0..12).map(|seed| Generator::new(3 + seed % 5, seed as u64).with_radius([0.5, 1.0]));
    let scenes = scenes.map(|generator| generator.scene(0).unwrap());
    let (mut inside, mut hatched) = (0, 0);
    for scene in scenes.flat_map(|scene| [mapped(&scene, |x| (2.0 * x).round()), scene]) {
        let sets = sets_of(&scene);
        let layout = Layout::new(&Figure::new(&scene).sets(&sets)).unwrap();
        let panel = &layout.content.panels[0];
        let count_at = |point: glam::DVec2| {
            let holds = |&k: &usize| panel.frame.shapes[k].depth(&shape::Rect::square(point, 0.0)) > 1e-9;
            let sites: Group = (0..sets.sites().len()).filter(holds).collect();
            (!sites.is_empty()).then(|| sets.zone(sites).map(|zone| zone.count.to_string()))
        };
        let mut counted = 0;
        for label in panel.labels.iter().filter(|label| label.body.is_none()) {
            let count = Some(Some(label.lines[0].trim_matches(['(', ')']).to_string()));
            assert!(label.rect.corners().into_iter().all(|corner| count_at(corner) == count));
            counted += usize::from(!label.lines[0].starts_with('('));
        }
        inside += counted;
        for mark in &panel.marks {
            let count = (!mark.tag.starts_with('E')).then(|| mark.tag.clone());
            counted += usize::from(count.is_some());
            assert_eq!(count_at(mark.point.unwrap_or(mark.rect.centre)), Some(count));
        }
        assert_eq!(counted, sets.zones().len());
        for [from, to] in panel.zones.iter().flat_map(|zone| zone.hatching.iter().flatten()) {
            // Off the middle, where a line may pass through a corner of the grid.
            let points = [0.37, 0.61].map(|share| from.lerp(*to, share) + 1e-6);
            assert!(
                from.distance(*to) < 1e-3 || points.into_iter().any(|point| count_at(point) == Some(None))
            );
            hatched += 1;
        }
    }
    assert!(inside > 100 && hatched > 100, "{inside} {hatched}");
}

#[test]
fn any_scene_can_be_drawn_as_sets() {
    for scene in (0..60).map(separoid_core::scene::awkward_scene) {
        let sets = sets_of(&scene);
        let page = Figure::new(&scene).sets(&sets).html().unwrap();
        assert!(!page.contains("NaN"), "{}", scene.to_json());
    }
}

#[test]
fn the_views_of_a_solid_scene_show_what_they_list() {
    for seed in 0..3 {
        let scene = Generator::solid(6, seed).scene(0).unwrap();
        let svg = Figure::new(&scene).svg().unwrap();
        let table = exact::skeleton(&scene).unwrap();
        let mut unseen = table.apart().to_vec();
        for view in svg.split("<g id=\"view-").filter(|part| part.contains("<polygon")) {
            let polygons: String = view.lines().filter(|line| line.starts_with("<polygon")).collect();
            let seen = read_back(&format!("<svg>{polygons}</svg>"), &scene);
            let id = view.split('-').next().unwrap();
            let list = svg.split(&format!("view-{id}-caption")).nth(1).unwrap().split("</g>").next().unwrap();
            unseen.retain(|pair| {
                let [a, b] = pair.sides().map(|side| table.names(side).collect::<Vec<_>>().join(", "));
                let is_listed = list.contains(&format!(">{a} | {b}<"));
                assert!(!is_listed || exact::witness(&seen, pair).unwrap().kind() == Kind::Apart);
                !is_listed
            });
        }
        assert!(table.apart().len() > 3 && unseen.is_empty(), "{unseen:?}");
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
    let inner = [[1.0, 1.0], [2.0, 0.0], [3.0, 0.0], [3.0, 3.0]];
    let stretches = layout::outlines::stretches(&Frame::new(&[&outer, &inner]).unwrap(), 1, &[0]);
    let stretches: Vec<_> = stretches.iter().map(|stretch| (&stretch.corners[..], stretch.covered)).collect();
    assert_eq!(stretches, [(&inner[..2], 0), (&inner[1..3], 1), (&[inner[2], inner[3], inner[0]][..], 0)]);
}
