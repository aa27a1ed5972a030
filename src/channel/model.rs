//! Trained decoders, and reading an image with one.

use std::fmt::Display;

use rayon::prelude::*;

use super::fit::{POOR, check_sites};
use super::moments::Moments;
use super::network::{Features, Network, probability};
use super::sensor::noise_of;
use super::sketch::Sketch;
use super::{Training, colours, margins, pairs};
use crate::compute::Task;
use crate::compute::trace::{self, Phase};
use crate::message::{Message, OptionName};
use crate::raster::{BACKGROUND, Image};
use crate::{Device, Failure, Result, message};

/// No answer is surer than these log-odds: training sets are too small to vouch for more.
pub(super) const MAX_LOGIT: f32 = 12.0;

/// A way to read relations from an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decoder {
    /// The paper's: a colour key, the moments of each body, and a shared pairwise network
    Moments,
    /// The best: polygons fitted through the rasteriser, and a network on their margins
    Fit,
}

impl Decoder {
    /// `moments` or `fit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Moments => "moments",
            Self::Fit => "fit",
        }
    }

    /// Describes the decoding of one image, so that `auto` can choose a device for it.
    pub(crate) fn task(self) -> Task {
        match self {
            Self::Moments => Task::Other,
            Self::Fit => Task::Decoding,
        }
    }

    /// Takes the features from images of one size, after reducing them to at most `largest` pixels along the shorter side.
    pub(super) fn extract(
        self,
        device: &Device,
        images: &[Image],
        sites: usize,
        largest: u32,
    ) -> Result<Vec<Extracted>> {
        let factor = images.first().map_or(1, |image| image.width().min(image.height()).div_ceil(largest));
        let images = images.iter().map(|image| image.reduced(factor));
        let by_moments = |image: Image| {
            trace::span(Phase::Host, "moments", image.pixels().len() as u64, || {
                let noise = noise_of(&image);
                let moments = Moments::new(&image, sites, noise);
                let features = pairs(sites).map(|pair| moments.features(pair)).collect();
                Extracted { features, noise, unexplained: 0.0, unseen: moments.unseen() }
            })
        };
        let by_fit = |sketch: Sketch| Extracted {
            features: margins::features(&sketch),
            noise: sketch.noise,
            unexplained: sketch.misfit.fraction,
            unseen: sketch.unseen(),
        };
        Ok(match self {
            Self::Moments => images.map(by_moments).collect(),
            Self::Fit => {
                margins::fit(device, images.collect(), factor, sites)?.into_iter().map(by_fit).collect()
            }
        })
    }
}

/// What a decoder takes from one image, before its network.
pub(super) struct Extracted {
    /// The network's input for each pair of bodies.
    pub features: Vec<Features>,
    noise: f32,
    /// The fraction of the foreground that a fit does not explain.
    unexplained: f32,
    /// The bodies of which there is no sign.
    unseen: Vec<usize>,
}

/// What a decoder says of one image.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The probability that bodies i and j are apart, in palette order. Symmetric, with zeros on the diagonal.
    pub apart: Vec<Vec<f64>>,
    /// Each way in which the image is outside what the model was trained for, in words.
    pub warnings: Vec<String>,
    /// The same warnings, with the options that they name kept as data.
    #[serde(skip)]
    pub(crate) messages: Vec<Message>,
}

/// The networks of one or both decoders, with the conditions that they were trained under.
///
/// ```
/// use separoid::channel::{Channel, Decoder, Model};
/// use separoid::{Body, Device, Scene};
/// let triangle = |name, x: f64| Body::new(name, vec![[x, -0.3], [x + 0.7, -0.3], [x + 0.3, 0.4]]);
/// let scene = Scene::new(vec![triangle("a", -1.2), triangle("b", 0.0), triangle("c", 0.3)])?;
/// let images = Channel::new(48, 0.05).images(&Device::cpu(), &[scene])?;
/// let apart = &Model::built_in().decode(&Device::cpu(), Decoder::Fit, &images, 3)?[0].apart;
/// assert!(apart[0][1] > 0.99 && apart[1][2] < 0.01);
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) training: Training,
    /// One for each of the training's decoders.
    pub(crate) networks: Vec<Network>,
}

/// How many images of `pixels` each go through a decoder together.
pub(super) fn batch_length(device: &Device, pixels: usize) -> usize {
    const MAX_PIXELS: usize = 1 << 20;
    // A device wants many images in each dispatch. On the twins, batches only share out the cores.
    const MAX_ON_DEVICE: usize = 256;
    const MAX_ON_TWINS: usize = 8;
    (MAX_PIXELS / pixels).clamp(1, if device.gpu().is_some() { MAX_ON_DEVICE } else { MAX_ON_TWINS })
}

impl Model {
    /// How the model was trained, and so what it is good for.
    pub fn training(&self) -> &Training {
        &self.training
    }

    pub(crate) fn network(&self, decoder: Decoder) -> Result<&Network, Failure> {
        let position = self.training.decoders.iter().position(|&held| held == decoder);
        let name = decoder.name();
        position.map(|position| &self.networks[position]).ok_or_else(|| {
            let advice = OptionName::Decoder.set_to(name);
            Failure::Input(message!("the model has no {name} decoder; train one with ", advice))
        })
    }

    /// Reads from each image which of its `sites` bodies are apart. The decoder sees nothing but the pixels.
    /// Images larger than those of the training are reduced first.
    ///
    /// # Errors
    /// The model lacks this decoder, `sites` is not from 1 to 256, or the device fails.
    pub fn decode(
        &self,
        device: &Device,
        decoder: Decoder,
        images: &[Image],
        sites: usize,
    ) -> Result<Vec<Reading>> {
        check_sites(sites)?;
        let network = self.network(decoder)?;
        let device = &device.for_work(decoder.task(), Some(images.len() as u64));
        let alike = images.chunk_by(|a, b| (a.width(), a.height()) == (b.width(), b.height()));
        let batches: Vec<_> =
            alike.flat_map(|run| run.chunks(batch_length(device, run[0].pixels().len()))).collect();
        let extract = |batch| decoder.extract(device, batch, sites, self.largest(sites));
        let extracted = batches.into_par_iter().map(extract).collect::<Result<Vec<_>>>()?;
        let read = |(found, image): (&Extracted, &Image)| {
            let mut apart = vec![vec![0.0; sites]; sites];
            for ([i, j], features) in pairs(sites).zip(&found.features) {
                apart[i][j] = probability(network.logit(features).clamp(-MAX_LOGIT, MAX_LOGIT));
                apart[j][i] = apart[i][j];
            }
            let messages = self.warnings(found, image, sites);
            Reading { apart, warnings: messages.iter().map(Message::to_string).collect(), messages }
        };
        Ok(extracted.iter().flatten().zip(images).map(read).collect())
    }

    /// The largest side at which an image is looked at. More bodies than in training are smaller, and get more.
    pub(super) fn largest(&self, sites: usize) -> u32 {
        let Training { size, sites: trained, .. } = self.training;
        (f64::from(size[1]) * (sites as f64 / trained[1] as f64).sqrt().clamp(1.0, 4.0)) as u32
    }

    fn warnings(&self, found: &Extracted, image: &Image, sites: usize) -> Vec<Message> {
        let Training { size, noise, sites: trained, .. } = self.training;
        let side = image.width().min(image.height());
        let seen_side = side.div_ceil(side.div_ceil(self.largest(sites)));
        // The noise is itself measured, with an error.
        let noise_is_known = (0.8 * noise[0] - 0.02..=1.2 * noise[1] + 0.02).contains(&found.noise);
        let mut warnings = Vec::new();
        if seen_side < size[0] {
            warnings.push(outside_training(format!("a size of {side} pixels"), size));
        }
        if !noise_is_known {
            warnings.push(outside_training(format!("noise of about {:.2}", found.noise), noise));
        }
        if !(trained[0]..=trained[1]).contains(&sites) {
            warnings.push(outside_training(format!("a count of {sites} sites"), trained));
        }
        if colours::background(image, found.noise) != BACKGROUND {
            warnings.push(message!(
                "a background other than dark grey is outside what the model was trained for; `fit` takes any"
            ));
        }
        if found.unexplained > POOR {
            let percent = 100.0 * found.unexplained;
            warnings.push(message!(
                "{sites} bodies in the palette's colours leave {percent:.0}% of the picture unexplained, ",
                "which is outside what the model was trained for; check ",
                OptionName::Sites,
                ", or use `fit` on a picture in other colours"
            ));
        }
        if !found.unseen.is_empty() {
            let names: Vec<String> = found.unseen.iter().map(|k| format!("s{k}")).collect();
            warnings.push(message!("the image shows no clear sign of ", names.join(", ")));
        }
        warnings
    }
}

/// Says that `what` lies outside the range from `min` to `max` that the training covered.
fn outside_training<T: Display + PartialEq>(what: String, [min, max]: [T; 2]) -> Message {
    let range = if min == max { min.to_string() } else { format!("{min} to {max}") };
    message!("{what} is outside what the model was trained for ({range})")
}
