use separoid_core::random::{RngExt, seeded};

use super::sensor::{noise_of, truth};
use super::*;
use crate::raster::{Camera, Drawing, Image, Renderer, Shape};
use crate::{Device, Generator, Scene, exact};

fn scenes(sites: usize, count: u64) -> Vec<Scene> {
    (0..count).map(|index| Generator::new(sites, 4242).scene(index).unwrap()).collect()
}

fn score(model: &Model, decoder: Decoder, channel: Channel, scenes: &[Scene]) -> Score {
    model.score(&Device::cpu(), decoder, &channel, scenes, scenes).unwrap()
}

fn wrong_pairs(a: &Scene, b: &Scene) -> usize {
    truth(a).unwrap().iter().zip(truth(b).unwrap()).filter(|(a, b)| *a != b).count()
}

#[test]
fn the_built_in_decoders_reach_their_scores() {
    let (model, scenes) = (Model::built_in(), scenes(6, 250));
    assert_eq!(*model.training(), Training::default());
    let [moments, fit] =
        [Decoder::Moments, Decoder::Fit].map(|d| score(model, d, Channel::new(48, 0.05), &scenes));
    assert!(moments.information.low > 0.72 && fit.information.value > 0.92, "{moments:?} {fit:?}");
    assert!(moments.accuracy.low > moments.base_rate && (0.82..0.88).contains(&fit.base_rate));
    let drowned = score(model, Decoder::Moments, Channel::new(48, 3.0), &scenes[..40]);
    assert!(drowned.recalibrated.value < 0.1, "{drowned:?}");
}

#[test]
fn training_learns_and_repeats() {
    let channel = Channel::new(16, 0.1);
    let training = Training { scenes: 200, ..Training::at(4, &channel) };
    let [model, again] = [(); 2].map(|()| Model::train(&Device::cpu(), &training, |_| ()).unwrap());
    assert_eq!(model, again);
    let barely = Model::train(&Device::cpu(), &Training { scenes: 6, ..training }, |_| ()).unwrap();
    let information = |model, decoder| score(model, decoder, channel, &scenes(4, 150)).information.value;
    assert!(information(&model, Decoder::Moments) > information(&barely, Decoder::Moments).max(0.3));
    assert!(information(&model, Decoder::Fit) > information(&model, Decoder::Moments));
}

#[test]
fn a_score_is_the_entropy_that_the_answers_remove() {
    let mut rng = seeded(0, 0);
    // A fair bit through a binary symmetric channel that flips a tenth carries 0.531 bits.
    let mut answers = |logit: f32| -> Vec<Vec<_>> {
        let mut answer = || {
            let (apart, is_flipped) = (rng.random::<bool>(), rng.random::<f64>() < 0.1);
            (if apart != is_flipped { logit } else { -logit }, apart)
        };
        (0..2000).map(|_| (0..10).map(|_| answer()).collect()).collect()
    };
    let (fair, cocksure) = (Score::of(&answers(9f32.ln())), Score::of(&answers(11.0)));
    assert!((fair.information.value - 0.531).abs() < 0.02 && (fair.entropy - 10.0).abs() < 0.01);
    assert!((fair.accuracy.high - fair.accuracy.low - 3.92 * (0.09f64 / 20_000.0).sqrt()).abs() < 1e-3);
    assert!(cocksure.information.value < 0.0 && (cocksure.recalibrated.value - 0.531).abs() < 0.02);
}

#[test]
fn other_scenes_tell_nothing_of_the_sources() {
    let (scenes, channel) = (scenes(6, 200), Channel::new(32, 0.05));
    let score =
        Model::built_in().score(&Device::cpu(), Decoder::Moments, &channel, &scenes[..100], &scenes[100..]);
    assert!(score.unwrap().recalibrated.value < 0.02);
}

#[test]
fn noise_is_measured_through_clipping() {
    for noise in [0.0, 0.02, 0.1, 0.3] {
        let measured = noise_of(&Channel::new(64, noise).images(&Device::cpu(), &scenes(6, 1)).unwrap()[0]);
        assert!((measured - noise).abs() <= 0.15 * noise, "{measured} for {noise}");
    }
}

#[test]
fn fits_recover_the_relations_of_clean_images() {
    let (device, scenes) = (Device::cpu(), scenes(6, 40));
    let images = Channel::new(128, 0.0).images(&device, &scenes).unwrap();
    let fits = images.iter().map(|image| Fitting::new(6).fit(&device, image).unwrap());
    let wrong: usize = fits.zip(&scenes).map(|(fitted, scene)| wrong_pairs(&fitted.scene, scene)).sum();
    assert!(wrong <= 3, "{wrong} of 600");
}

#[test]
fn a_large_oblong_picture_in_its_own_colours_is_fitted() {
    let device = Device::cpu();
    let polygons = [
        (vec![[-1.8, -1.0], [0.2, -1.0], [0.2, 0.4], [-1.8, 0.4]], [0.9, 0.5, 0.1]),
        (vec![[-0.2, 0.0], [0.9, 0.1], [0.3, 1.2]], [0.1, 0.3, 0.5]),
        (vec![[1.0, -1.2], [1.9, -1.2], [1.5, -0.4]], [0.4, 0.6, 0.3]),
    ];
    let shapes = polygons
        .iter()
        .map(|(vertices, colour)| Shape { opacity: 1.0, ..Shape::new(vertices.clone(), *colour) });
    let drawing = Drawing { background: [1.0; 3], ..Drawing::new(shapes.collect()) };
    let renderer = Renderer::new(&device, Camera { width: 301, ..Camera::new(203) });
    let fitted = Fitting::new(3).fit(&device, &renderer.render(&[drawing]).unwrap()[0]).unwrap();
    assert!(!fitted.in_palette && fitted.residual < 0.01, "{fitted:?}");
    for corner in &polygons[1].0 {
        let mut found = fitted.drawing.shapes.iter().flat_map(|shape| &shape.vertices);
        assert!(found.any(|v| (v[0] - corner[0]).hypot(v[1] - corner[1]) < 0.03), "{corner:?} in {fitted:?}");
    }
}

#[test]
fn odd_images_are_read_and_doubted() {
    let device = Device::cpu();
    let flat = |width, height, value| {
        Image::new(width, height, vec![[value; 3]; (width * height) as usize]).unwrap()
    };
    for image in
        [flat(1, 1, 0.0), flat(1, 40, 1.0), flat(300, 2, 0.5), flat(48, 48, 32.0 / 255.0), flat(30, 30, 1.0)]
    {
        let fitted = Fitting::new(3).fit(&device, &image).unwrap();
        assert_eq!(fitted.scene.bodies().len(), 3);
        for decoder in [Decoder::Moments, Decoder::Fit] {
            let reading = Model::built_in()
                .decode(&device, decoder, std::slice::from_ref(&image), 3)
                .unwrap()
                .remove(0);
            assert!(
                !reading.warnings.is_empty()
                    && reading.apart.concat().iter().all(|p| (0.0..=1.0).contains(p))
            );
        }
    }
}

#[test]
fn readings_agree_across_devices_and_batches() {
    let images = Channel::new(48, 0.05).images(&Device::cpu(), &scenes(6, 10)).unwrap();
    let decode = |device: &Device, images| Model::built_in().decode(device, Decoder::Fit, images, 6).unwrap();
    let [twin, shader] = [Device::cpu(), Device::for_tests()].map(|device| {
        let readings = decode(&device, &images);
        assert_eq!(readings[9..], decode(&device, &images[9..]));
        assert!(readings.iter().all(|reading| reading.warnings.is_empty()), "{readings:?}");
        readings.into_iter().flat_map(|reading| reading.apart.concat()).collect::<Vec<_>>()
    });
    assert!(twin.iter().zip(&shader).all(|(a, b)| (a - b).abs() < 0.25));
}

#[test]
fn the_whole_chain_from_decoder_to_vertices_matches_finite_differences() {
    let scenes = scenes(5, 4);
    for (pair, device) in scenes.chunks(2).zip([Device::cpu(), Device::for_tests()]) {
        // Another scene's table, so that the term is far from flat.
        let message = PairRelations::of(&exact::skeleton(&pair[1]).unwrap());
        let term = Information::new(&device, Model::built_in()).unwrap();
        let evaluate = |polygons| term.evaluate(&[&message], &[polygons]).unwrap().remove(0);
        let polygons: Vec<Vec<_>> = pair[0].planar().unwrap().into_iter().map(<[_]>::to_vec).collect();
        let exact = evaluate(polygons.clone()).1.into_flattened();
        let estimate = |at: usize| {
            let [ahead, behind] = [3e-4, -3e-4].map(|by| {
                let mut moved = polygons.clone();
                moved[at / 16][at / 2 % 8][at % 2] += by;
                evaluate(moved).0
            });
            (ahead - behind) / 6e-4
        };
        let error: f64 = exact.iter().enumerate().map(|(at, exact)| (exact - estimate(at)).powi(2)).sum();
        let size: f64 = exact.iter().map(|exact| exact * exact).sum();
        assert!(size > 1.0 && (error / size).sqrt() < 0.02, "{} of {}", error.sqrt(), size.sqrt());
    }
}
