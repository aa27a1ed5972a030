use std::f64::consts::TAU;

use glam::DVec2;
use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::random::{RngExt, seeded};

use super::*;
use crate::{Device, Generator};

fn devices() -> [Device; 2] {
    [Device::cpu(), Device::for_tests()]
}

/// Overlapping shapes of one to nine vertices, some past the frame, one opaque and one a sliver.
fn awkward(seed: u64) -> Drawing {
    let mut rng = seeded(seed, 0);
    let mut shapes: Vec<Shape> = (1..10)
        .map(|count| {
            let centre = [(); 2].map(|()| rng.random_range(-1.2..1.2));
            let vertices = (0..count).map(|_| centre.map(|c| c + rng.random_range(-0.9..0.9))).collect();
            Shape { vertices, colour: rng.random(), opacity: rng.random_range(0.2..0.9) }
        })
        .collect();
    shapes[5].opacity = 1.0;
    shapes.push(Shape::new(vec![[-1.0, -0.4], [0.0, 0.03], [1.1, 0.4]], rng.random()));
    Drawing::new(shapes)
}

fn askew(device: &Device, softness: f32) -> Renderer {
    let camera = Camera { width: 37, height: 30, centre: [0.1, -0.2], frame: 1.3, rotation: 0.4 };
    let mut renderer = Renderer::new(device, camera);
    renderer.softness = softness;
    renderer
}

fn image_gradient(camera: &Camera) -> Image {
    let wave = |k: u32| {
        [0.1, 0.17, 0.23].map(|f| (f * (k % camera.width) as f32 + 0.2 * (k / camera.width) as f32).sin())
    };
    Image::new(camera.width, camera.height, (0..camera.width * camera.height).map(wave).collect()).unwrap()
}

fn render(renderer: &Renderer, drawing: &Drawing) -> Image {
    renderer.render(std::slice::from_ref(drawing)).unwrap().remove(0)
}

fn gradient(renderer: &Renderer, drawing: &Drawing) -> Vec<Gradient> {
    renderer.backward(std::slice::from_ref(drawing), &[image_gradient(&renderer.camera)]).unwrap().remove(0)
}

/// Every pixel against every shape, with the exact side of the outline: no tiles and no kernel.
fn reference(renderer: &Renderer, drawing: &Drawing) -> Vec<[f64; 3]> {
    let camera = renderer.camera;
    let hulls: Vec<_> = drawing.shapes.iter().map(|shape| hull(&shape.vertices)).collect();
    let pixel = |k: u32| {
        let point = camera.to_plane([f64::from(k % camera.width) + 0.5, f64::from(k / camera.width) + 0.5]);
        drawing.shapes.iter().zip(&hulls).fold(drawing.background.map(f64::from), |below, (shape, hull)| {
            let difference = Difference::new(hull, &[point]);
            let distance =
                difference.margin(1.0 / camera.scale()) * if difference.is_apart() { 1.0 } else { -1.0 };
            let t = (0.5 - distance / f64::from(2.0 * renderer.softness).max(1e-30)).clamp(0.0, 1.0);
            let alpha = t * t * (3.0 - 2.0 * t) * f64::from(shape.opacity);
            std::array::from_fn(|c| below[c] + alpha * (f64::from(shape.colour[c]) - below[c]))
        })
    };
    (0..camera.width * camera.height).map(pixel).collect()
}

fn errors(image: &Image, reference: &[[f64; 3]]) -> Vec<f64> {
    image
        .pixels
        .as_flattened()
        .iter()
        .zip(reference.as_flattened())
        .map(|(a, b)| (f64::from(*a) - b).abs())
        .collect()
}

fn assert_matches_reference(renderer: &Renderer, drawing: &Drawing) {
    let worst =
        errors(&render(renderer, drawing), &reference(renderer, drawing)).into_iter().fold(0.0, f64::max);
    assert!(worst < 1e-4, "{worst} with {renderer:?}");
}

fn assert_close(a: &[Gradient], b: &[Gradient]) {
    let flat =
        |g: &Gradient| [g.vertices.as_flattened(), &g.colour.map(f64::from), &[g.opacity.into()]].concat();
    for (a, b) in a.iter().flat_map(flat).zip(b.iter().flat_map(flat)) {
        assert!((a - b).abs() < 2e-3 * (1.0 + a.abs()), "{a} against {b}");
    }
}

#[test]
fn images_match_a_reference_without_culling() {
    for device in devices() {
        for (seed, softness) in (0..12).zip([0.3, 1.0, 2.5, 9.0].into_iter().cycle()) {
            assert_matches_reference(&askew(&device, softness), &awkward(seed));
        }
    }
}

#[test]
fn degenerate_and_huge_shapes_match_the_reference() {
    // The first two lie along a row and a diagonal of pixel centres.
    let polygons = [
        vec![[-0.7, 0.125], [0.0, 0.125], [0.4, 0.125]],
        vec![[-0.625, -0.625], [0.125, 0.125], [-0.25, -0.25 + 1e-15]],
        vec![[0.375, 0.375]; 3],
        vec![[-1e7, -1e7 + 0.3], [1e7, 1e7 + 0.3], [-1e7, 1e7]],
        vec![[-9.0, -9.0], [9.0, -9.0], [0.0, 20.0]],
        vec![[5.0, 0.0], [6.0, 0.0], [6.0, 1.0]],
        vec![[-5.0, 0.0], [-6.0, 0.0], [-6.0, 1.0]],
    ];
    for (device, polygon) in devices().iter().flat_map(|d| polygons.iter().map(move |p| (d, p))) {
        let (renderer, drawing) =
            (Renderer::new(device, Camera::new(12)), Drawing::in_palette([polygon.clone()].into_iter()));
        assert_matches_reference(&renderer, &drawing);
        assert!(gradient(&renderer, &drawing)[0].vertices.as_flattened().iter().all(|g| g.is_finite()));
    }
}

#[test]
fn the_image_tends_to_the_hard_polygons() {
    for device in devices() {
        let (drawing, hard) = (awkward(3), askew(&device, 0.0));
        let truth = reference(&hard, &drawing);
        let error =
            |softness| errors(&render(&askew(&device, softness), &drawing), &truth).iter().sum::<f64>();
        let totals = [1.0, 0.1, 0.01, 0.0].map(error);
        assert!(totals.is_sorted_by(|a, b| *a > 4.0 * b) && totals[3] < 0.01, "{totals:?}");
    }
}

#[test]
fn gradients_match_finite_differences() {
    for (seed, softness) in [(0, 1.0), (1, 2.0), (2, 0.6)] {
        let (drawing, [twin, shader]) = (awkward(seed), devices().map(|device| askew(&device, softness)));
        let (weights, gradients) =
            (image_gradient(&twin.camera), [&twin, &shader].map(|r| gradient(r, &drawing)));
        assert_close(&gradients[0], &gradients[1]);
        for (k, exact) in gradients[1].iter().enumerate() {
            let check = |name: &str, exact: f64, step: f64, nudge: &dyn Fn(&mut Shape, f64)| {
                let loss = |by: f64| {
                    let mut moved = drawing.clone();
                    nudge(&mut moved.shapes[k], by);
                    let image = render(&twin, &moved);
                    let pairs = image.pixels.as_flattened().iter().zip(weights.pixels.as_flattened());
                    pairs.map(|(a, b)| f64::from(*a) * f64::from(*b)).sum::<f64>()
                };
                let quotient = |from: f64, to: f64| (loss(to) - loss(from)) / (to - from);
                let agrees = |estimate: f64| (exact - estimate).abs() < 0.05 + 0.01 * exact.abs();
                // The image is linear in a colour and in an opacity, which may stand at 1. Distance has a
                // kink where two edges are equally near, and a step of a vertex may cross one on one side.
                let holds = match name {
                    "vertex" => [(-step, step), (-step, 0.0), (0.0, step)]
                        .iter()
                        .any(|&(a, b)| agrees(quotient(a, b))),
                    _ => agrees(quotient(-step, 0.0)),
                };
                assert!(holds, "{name} of shape {k}: {exact} against {}", quotient(-step, 0.0));
            };
            check("opacity", exact.opacity.into(), 0.1, &|shape, by| shape.opacity += by as f32);
            for c in 0..3 {
                check("colour", exact.colour[c].into(), 0.1, &|shape, by| shape.colour[c] += by as f32);
            }
            for (at, &exact) in exact.vertices.as_flattened().iter().enumerate() {
                check("vertex", exact, 1e-4, &|shape, by| shape.vertices[at / 2][at % 2] += by);
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_the_batch_or_the_run() {
    for device in devices() {
        let mut renderer = Renderer::new(&device, Camera::new(301));
        renderer.noise = 0.1;
        // This is more than a device takes at once.
        let batch: Vec<_> = (0..13).map(|seed| Drawing { stream: seed, ..awkward(seed) }).collect();
        let (images, tape) = renderer.forward(&batch).unwrap();
        let gradients = tape.backward(&vec![image_gradient(&renderer.camera); 13]).unwrap();
        for k in [0, 10, 12] {
            assert!(images[k] == render(&renderer, &batch[k]));
            assert_eq!(gradients[k], gradient(&renderer, &batch[k]));
        }
        assert_ne!(images[0].pixels[0], images[1].pixels[0]);
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let renderer = askew(&Device::cpu(), 1.3);
    crate::simd::assert_same_on_every_level(|| {
        [0, 1, 2].map(awkward).map(|drawing| (render(&renderer, &drawing), gradient(&renderer, &drawing)))
    });
}

#[test]
fn an_image_of_several_strips_matches_the_reference() {
    let ring = (0..40).map(|k| (DVec2::from_angle(TAU * f64::from(k) / 40.0) * 1.4).into()).collect();
    let drawing = Drawing::in_palette([ring, vec![[-9.0, -1.0], [9.0, 1.2], [0.0, -0.7]]].into_iter());
    for device in devices() {
        assert_matches_reference(
            &Renderer::new(&device, Camera { height: 42, ..Camera::new(1001) }),
            &drawing,
        );
    }
}

#[test]
fn the_twins_finish_what_a_lost_device_began() {
    let (drawings, twin) = ([awkward(1)], askew(&Device::cpu(), 1.0));
    // The device is lost in the forward pass, or else in the backward pass that follows its last submission.
    for submission in [1, 2] {
        let device = Device::lost_at(submission);
        let (images, tape) = askew(&device, 1.0).forward(&drawings).unwrap();
        assert!(errors(&images[0], &reference(&twin, &drawings[0])).iter().all(|&error| error < 1e-4));
        assert_eq!(tape.backward(&[image_gradient(&twin.camera)]).unwrap()[0], gradient(&twin, &drawings[0]));
        assert!(device.failure().is_some());
    }
}

#[test]
fn crowded_tiles_are_drawn_in_full() {
    let ring = |count: usize, k: usize| -> Vec<[f64; 2]> {
        (0..count)
            .map(|j| (DVec2::from_angle(TAU * j as f64 / count as f64 + k as f64) * 0.4).into())
            .collect()
    };
    // A device takes the first two, and leaves the others to the twins.
    for (shapes, corners) in [(256, 3), (4, 256), (1, 1023), (100, 900)] {
        let mut drawing = Drawing::in_palette((0..shapes).map(|k| ring(corners, k)));
        for shape in &mut drawing.shapes {
            shape.opacity = 0.02;
        }
        let [twin, shader] = devices().map(|device| Renderer::new(&device, Camera::new(4)));
        assert_matches_reference(&shader, &drawing);
        let paints = |renderer| -> Vec<_> {
            gradient(renderer, &drawing).into_iter().map(|g| Gradient { vertices: vec![], ..g }).collect()
        };
        assert_close(&paints(&twin), &paints(&shader));
    }
}

#[test]
fn a_shape_that_is_clipped_has_the_gradient_of_the_whole() {
    // Two vertices lie far beyond the guard band, and the last shape has too many to be sorted on the device.
    let ring = (0..90).map(|k| (DVec2::from_angle(f64::from(k) * 2.4) * 0.9).into()).collect();
    let polygons = [
        vec![[0.2, 0.1], [-60.0, 45.0], [-80.0, -30.0], [-1.0, 0.0]],
        vec![[-99.0, -0.5], [70.0, 0.3], [0.0, -90.0]],
        ring,
    ];
    let drawing = Drawing::in_palette(polygons.into_iter());
    for device in devices() {
        let renderer = askew(&device, 1.5);
        assert_matches_reference(&renderer, &drawing);
        let weights = image_gradient(&renderer.camera);
        let loss = |drawing: &Drawing| {
            let image = reference(&renderer, drawing);
            image
                .as_flattened()
                .iter()
                .zip(weights.pixels.as_flattened())
                .map(|(a, b)| a * f64::from(*b))
                .sum::<f64>()
        };
        let unmoved = loss(&drawing);
        for (shape, found) in gradient(&renderer, &drawing).iter().enumerate() {
            for (at, derivative) in found.vertices.as_flattened().iter().enumerate().take(8) {
                let mut moved = drawing.clone();
                moved.shapes[shape].vertices[at / 2][at % 2] += 1e-7;
                let estimate = (loss(&moved) - unmoved) / 1e-7;
                assert!(
                    (derivative - estimate).abs() < 2e-3 * (1.0 + estimate.abs()),
                    "{derivative} against {estimate}"
                );
            }
        }
    }
}

#[test]
fn thin_shapes_fill_no_tile_and_end_at_their_tips() {
    // Segments and slivers along pixel centres and tile corners, where rounding decides which sides come near.
    let mut rng = seeded(5, 0);
    let camera = Camera::in_pixels(300, 12);
    let thin_shape = |_| {
        let [x, y] =
            [rng.random_range(0..600), rng.random_range(0..24)].map(|halves| f64::from(halves) / 2.0);
        let way = DVec2::new(rng.random_range(-9..10).into(), rng.random_range(-3..4).into());
        let at = |t: f64| (DVec2::new(x, -y) + t * way).into();
        vec![at(0.0), at(rng.random_range(0.0..25.0)), at(rng.random_range(0.0..25.0))]
    };
    let mut drawing = Drawing::in_palette((0..60).map(thin_shape));
    drawing.background = [0.0; 3];
    let expected = reference(&Renderer::new(&Device::cpu(), camera), &drawing);
    for device in devices() {
        let worst = errors(&render(&Renderer::new(&device, camera), &drawing), &expected)
            .into_iter()
            .fold(0.0, f64::max);
        assert!(worst < 1e-4, "{worst}");
    }
}

#[test]
fn an_image_of_several_bands_is_the_same_on_both_devices() {
    let drawing = awkward(4);
    let [twin, shader] =
        devices().map(|device| Renderer::new(&device, Camera { height: 601, ..Camera::new(2001) }));
    let [a, b] = [&twin, &shader].map(|renderer| render(renderer, &drawing));
    assert!(a.pixels.as_flattened().iter().zip(b.pixels.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-4));
    assert_close(&gradient(&twin, &drawing), &gradient(&shader, &drawing));
}

#[test]
fn flat_passes_equal_those_on_images() {
    for device in devices() {
        // Several strips an image, and a background that differs between images.
        let renderer = Renderer::new(&device, Camera { height: 230, ..Camera::new(170) });
        let drawings = [awkward(1), Drawing { background: [0.9, 0.5, 0.1], ..awkward(2) }];
        let (images, image_gradients) =
            (renderer.render(&drawings).unwrap(), vec![image_gradient(&renderer.camera); 2]);
        let flat = |images: &[Image]| images.iter().flat_map(Image::pixels).copied().collect::<Vec<_>>();
        let (tape, mut pixels) = (renderer.tape(&drawings).unwrap(), vec![[f32::NAN; 3]; 2 * 170 * 230]);
        tape.forward_flat(&mut pixels).unwrap();
        assert!(pixels == flat(&images));
        assert_eq!(
            tape.backward_flat(&flat(&image_gradients)).unwrap(),
            renderer.backward(&drawings, &image_gradients).unwrap()
        );
        assert!(tape.forward_flat(&mut pixels[1..]).is_err() && tape.backward_flat(&[]).is_err());
    }
}

#[test]
fn bad_arguments_are_named() {
    let good = Renderer::new(&Device::cpu(), Camera::new(8));
    let refusal = |change: &dyn Fn(&mut Renderer, &mut Shape)| {
        let (mut renderer, mut drawing) = (good.clone(), awkward(0));
        change(&mut renderer, &mut drawing.shapes[2]);
        renderer.render(&[drawing]).unwrap_err().to_string()
    };
    assert!(refusal(&|r, _| r.softness = f32::NAN).contains("softness"));
    assert!(refusal(&|r, _| r.noise = -1.0).contains("noise"));
    assert!(refusal(&|r, _| r.camera.frame = 0.0).contains("frame"));
    assert!(refusal(&|r, _| r.camera.width = 8193).contains("8192"));
    assert!(refusal(&|_, s| s.opacity = 1.5).contains("drawing 0: shape 2: opacity"));
    assert!(refusal(&|_, s| s.vertices[0][0] = 1e308).contains("too far"));
    assert!(
        good.backward(&[awkward(0)], &[image_gradient(&Camera::new(9))])
            .unwrap_err()
            .to_string()
            .contains("9 × 9")
    );
}

#[test]
fn the_palette_has_256_colours() {
    let colours: std::collections::HashSet<_> = (0..300).map(|k| palette(k).map(f32::to_bits)).collect();
    assert_eq!(colours.len(), 256);
}

#[test]
fn the_workload_is_the_same_on_both_devices() {
    let scenes = [Generator::new(32, 0).scene(0).unwrap()];
    let [twin, shader] =
        devices().map(|device| Workload::new(&device, &scenes, 96).unwrap().step(&mut vec![]).unwrap());
    assert_close(&twin[0], &shader[0]);
}
