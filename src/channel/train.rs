//! Training on generated scenes.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use glam::{DMat2, DVec2};
use rayon::prelude::*;
use separoid_core::random::{Rng, RngExt, seeded};
use separoid_core::require;
use separoid_core::scene::{FRAME, bounds};

use super::network::{Example, Network};
use super::sensor::truth;
use super::{Channel, Decoder, Model};
use crate::compute::Task;
use crate::{Device, Generator, Result, Scene};

/// Scenes that share their size, noise and number of sites, and are rendered together.
const BATCH: usize = 16;
/// Every sixth scene serves to choose among the networks of a training, and not to train them.
const VALIDATION_STRIDE: usize = 6;
/// Training takes its scenes from this far along a generator's sequence, where no user's scenes come from.
const FIRST_INDEX: u64 = 1 << 62;
/// The examples of all pairs are held in memory together.
const MAX_PAIRS: usize = 20_000_000;

/// What to train, and on which images. Each batch draws its conditions from the ranges, least first.
///
/// The default is that of the built-in model.
///
/// ```
/// use separoid::channel::{Channel, Decoder, Model, Training};
/// let mut training = Training::at(6, &Channel::new(32, 0.1));
/// (training.decoders, training.scenes) = (vec![Decoder::Moments], 60);
/// let model = Model::train(&separoid::Device::cpu(), &training, |_| ())?;
/// assert_eq!(Model::from_json(&model.to_json())?, model);
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Training {
    /// The decoders to train (both).
    pub decoders: Vec<Decoder>,
    /// Bodies in a scene (2 to 12).
    pub sites: [usize; 2],
    /// Pixels along the side of an image (24 to 128).
    pub size: [u32; 2],
    /// The standard deviation of the noise (0 to 0.3).
    pub noise: [f32; 2],
    /// The fraction of scenes whose bodies are larger, longer and more angular than a [`Generator`]'s default (0.3).
    pub variety: f64,
    /// Scenes, of which a sixth only choose when to stop (12,000).
    pub scenes: usize,
    /// The seed of the scenes, the noise and the first weights (0).
    pub seed: u64,
}

impl Default for Training {
    fn default() -> Self {
        let decoders = vec![Decoder::Moments, Decoder::Fit];
        Self {
            decoders,
            sites: [2, 12],
            size: [24, 128],
            noise: [0.0, 0.3],
            variety: 0.3,
            scenes: 12_000,
            seed: 0,
        }
    }
}

impl Training {
    /// Both decoders for one channel alone, on 2,000 default scenes of `sites` bodies.
    pub fn at(sites: usize, channel: &Channel) -> Self {
        let (sites, size, noise) = ([sites; 2], [channel.size; 2], [channel.noise; 2]);
        Self { sites, size, noise, variety: 0.0, scenes: 2000, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { sites, size, noise, .. } = *self;
        require!(!self.decoders.is_empty(), "there is no decoder");
        require!(
            2 <= sites[0] && sites[0] <= sites[1] && sites[1] <= 64,
            "sites must be from 2 to 64, least first"
        );
        require!(
            4 <= size[0] && size[0] <= size[1] && size[1] <= 512,
            "size must be from 4 to 512, least first"
        );
        require!(
            0.0 <= noise[0] && noise[0] <= noise[1] && noise[1] <= 10.0,
            "noise must be from 0 to 10, least first"
        );
        require!((0.0..=1.0).contains(&self.variety), "variety must be from 0 to 1");
        let max_scenes = MAX_PAIRS / (sites[1] * (sites[1] - 1) / 2).max(15);
        require!(
            (VALIDATION_STRIDE..=max_scenes).contains(&self.scenes),
            "scenes must be from {VALIDATION_STRIDE} to {max_scenes}"
        );
        Ok(())
    }

    /// The paper's setting, 6 sites at 48 pixels, with a noise of 0.05; or the nearest within the ranges.
    pub(crate) fn nominal(&self) -> (usize, Channel) {
        let channel =
            Channel::new(48.clamp(self.size[0], self.size[1]), 0.05f32.clamp(self.noise[0], self.noise[1]));
        (6.clamp(self.sites[0], self.sites[1]), channel)
    }

    /// Scene number `index` of the training's kind, shrunk where many bodies would spread past the frame.
    /// With `rng`, its bodies are larger, longer and more angular.
    pub(crate) fn scene(&self, sites: usize, index: u64, rng: Option<&mut Rng>) -> Result<Scene> {
        let mut generator = Generator::new(sites, self.seed);
        let mut stretches = vec![DMat2::IDENTITY; sites];
        if let Some(rng) = rng {
            generator.vertices = rng.random_range(3..=10u32) as usize;
            generator.radius = [0.15, rng.random_range(0.3..0.8)];
            // Each body is stretched in a random direction, and keeps its area.
            stretches.fill_with(|| {
                let long = rng.random_range(1.0..1.7);
                DMat2::from_scale_angle(
                    DVec2::new(long, 1.0 / long),
                    rng.random_range(0.0..std::f64::consts::PI),
                )
            });
        }
        let scene = generator.scene(index)?;
        let stretch = |(body, stretch): (&[[f64; 2]], DMat2)| -> Vec<[f64; 2]> {
            let centre = body.iter().copied().map(DVec2::from).sum::<DVec2>() / body.len() as f64;
            let change = stretch - DMat2::IDENTITY;
            body.iter()
                .map(|&vertex| DVec2::from(vertex))
                .map(|v| (v + change * (v - centre)).into())
                .collect()
        };
        let mut polygons: Vec<_> = scene.planar()?.into_iter().zip(stretches).map(stretch).collect();
        let reach = bounds(polygons.iter().flatten())
            .as_flattened()
            .iter()
            .fold(FRAME, |reach, c| reach.max(c.abs()));
        for coordinate in polygons.iter_mut().flatten().flatten() {
            *coordinate *= FRAME / reach;
        }
        Scene::from_polygons(&scene.names(), polygons)
    }

    /// For each decoder and each scene of batch number `batch`, the examples of its pairs.
    fn examples(&self, device: &Device, batch: usize) -> Result<Vec<Vec<Vec<Example>>>> {
        let mut rng = seeded(self.seed, 2 * FIRST_INDEX + batch as u64);
        let sites = rng.random_range(self.sites[0] as u32..=self.sites[1] as u32) as usize;
        // The size is uniform on a logarithmic scale.
        let [min_size, max_size] = self.size.map(f64::from);
        let size = (min_size * (max_size / min_size).powf(rng.random())).round() as u32;
        // Mild noise is the common case, and gets more of the scenes.
        let noise = self.noise[0] + (self.noise[1] - self.noise[0]) * rng.random::<f32>().powi(2);
        let scene = |number: usize| {
            let is_varied = rng.random::<f64>() < self.variety;
            self.scene(sites, FIRST_INDEX + number as u64, is_varied.then_some(&mut rng))
        };
        let scenes =
            (batch * BATCH..self.scenes.min((batch + 1) * BATCH)).map(scene).collect::<Result<Vec<_>>>()?;
        let images = Channel { size, noise, seed: self.seed }.images(device, &scenes)?;
        let truths = scenes.iter().map(truth).collect::<Result<Vec<_>>>()?;
        let label = |decoder: &Decoder| {
            let extracted = decoder.extract(device, &images, sites, size)?.into_iter().zip(&truths);
            Ok(extracted
                .map(|(found, truth)| found.features.into_iter().zip(truth.iter().copied()).collect())
                .collect())
        };
        self.decoders.iter().map(label).collect()
    }
}

impl Model {
    /// Renders generated scenes on `device` and trains each decoder's network on the host, by cross-entropy.
    /// `progress` is told how many scenes are done. No scene that a [`Generator`] gives for an index below
    /// 2⁶² is used, so any of those may serve as a test.
    ///
    /// # Errors
    /// A setting is out of range, or the device fails.
    pub fn train(device: &Device, training: &Training, progress: impl Fn(usize) + Sync) -> Result<Self> {
        training.check()?;
        let device = &device.for_work(Task::Other, None);
        let done = AtomicUsize::new(0);
        let batch = |batch| {
            let examples = training.examples(device, batch)?;
            progress(done.fetch_add(examples[0].len(), Relaxed) + examples[0].len());
            Ok(examples)
        };
        let batches =
            (0..training.scenes.div_ceil(BATCH)).into_par_iter().map(batch).collect::<Result<Vec<_>>>()?;
        let network = |decoder: usize| {
            let [validation, examples] = [true, false].map(|held_out| {
                let scenes = batches.iter().flat_map(|batch| &batch[decoder]).enumerate();
                let chosen = scenes.filter(|(number, _)| (number % VALIDATION_STRIDE == 0) == held_out);
                chosen.flat_map(|(_, examples)| examples).copied().collect::<Vec<_>>()
            });
            Network::train(&examples, &validation, training.seed)
        };
        Ok(Self {
            training: training.clone(),
            networks: (0..training.decoders.len()).into_par_iter().map(network).collect(),
        })
    }
}
