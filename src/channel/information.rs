//! The objective's information term: the moment decoder's log-likelihood of a table's pairwise relations,
//! with its gradient through the network, the moments, the colour key and the rasteriser.

use rayon::prelude::*;
use separoid_core::scene::Point;

use super::moments::Moments;
use super::network::{Network, surprise};
use super::{Decoder, Model};
use crate::compute::trace::{self, Phase};
use crate::raster::{Camera, Drawing, Image, Renderer};
use crate::{Device, Kind, Result, Table};

/// The pairs of single sites that a table decides, and whether each is apart.
pub struct Message(Vec<([usize; 2], bool)>);

impl Message {
    pub fn of(table: &Table) -> Self {
        let pairwise = table.pairwise();
        let relations = pairwise.relations().map(|relation| {
            (
                relation.pair.sides().map(|group| group.iter().next().unwrap_or(0)),
                relation.kind == Kind::Apart,
            )
        });
        Self(relations.collect())
    }
}

/// The term under one model.
pub struct Information {
    renderer: Renderer,
    network: Network,
    /// The noise that the decoder expects. The image itself has none, so the term is a function of the scene.
    noise: f32,
}

impl Information {
    /// Images are of the frame ±1.5, at the size and noise nearest to 48 and 0.05 that the model knows.
    pub fn new(device: &Device, model: &Model) -> Result<Self> {
        let (network, (_, channel)) = (*model.network(Decoder::Moments)?, model.training.nominal());
        Ok(Self { renderer: Renderer::new(device, Camera::new(channel.size)), network, noise: channel.noise })
    }

    /// The cross-entropy of a message, and its gradient by the pixels.
    fn read(&self, image: &Image, sites: usize, message: &Message) -> Result<(f64, Image)> {
        let moments = Moments::new(image, sites, self.noise);
        let examples: Vec<_> =
            message.0.iter().map(|&(pair, apart)| (pair, (moments.features(pair), apart))).collect();
        let nats = examples.iter().map(|(_, (x, apart))| surprise(self.network.logit(x), *apart)).sum();
        let pixels =
            moments.backward(examples.iter().map(|(pair, example)| (*pair, self.network.slopes(example))));
        Ok((nats, Image::new(image.width(), image.height(), pixels)?))
    }

    /// For each scene, minus the log-likelihood of its message in nats, and the gradient of that by the
    /// vertices laid end to end. Polygons come in the table's order of sites.
    pub fn evaluate(
        &self,
        messages: &[&Message],
        scenes: &[Vec<Vec<Point>>],
    ) -> Result<Vec<(f64, Vec<Point>)>> {
        let drawings: Vec<_> =
            scenes.iter().map(|polygons| Drawing::in_palette(polygons.iter().cloned())).collect();
        let (images, tape) = self.renderer.forward(&drawings)?;
        let read = |(k, image): (usize, &Image)| {
            let pixels = image.pixels().len() as u64;
            trace::span(Phase::Host, "moments", pixels, || self.read(image, scenes[k].len(), messages[k]))
        };
        let (values, slopes): (Vec<_>, Vec<_>) =
            images.par_iter().enumerate().map(read).collect::<Result<_>>()?;
        let gradients = tape.backward(&slopes)?.into_iter();
        let vertices = gradients.map(|shapes| shapes.into_iter().flat_map(|shape| shape.vertices).collect());
        Ok(values.into_iter().zip(vertices).collect())
    }
}
