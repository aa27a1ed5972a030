//! The objective's information term: the moment decoder's log-likelihood of a table's pairwise relations,
//! with its gradient through the network, the moments, the colour key and the rasteriser.

use super::moments::Moments;
use super::network::{Network, surprise};
use super::{Decoder, Model};
use crate::compute::trace::{self, Phase};
use crate::raster::{Camera, Drawing, Image, Renderer};
use crate::scene::Point;
use crate::{Device, Kind, Result, Table};

/// The term for one table.
pub struct Information {
    renderer: Renderer,
    network: Network,
    /// The noise that the decoder expects. The image itself has none, so the term is a function of the scene.
    noise: f32,
    /// The pairs of single sites that the table decides, and whether each is apart.
    relations: Vec<([usize; 2], bool)>,
}

impl Information {
    /// Images are of the frame ±1.5, at the size and noise nearest to 48 and 0.05 that the model knows.
    pub fn new(device: &Device, model: &Model, table: &Table) -> Result<Self> {
        let (_, channel) = model.training.nominal();
        let pairwise = table.pairwise();
        let relations = pairwise.relations().map(|relation| {
            (
                relation.pair.sides().map(|group| group.iter().next().unwrap_or(0)),
                relation.kind == Kind::Apart,
            )
        });
        Ok(Self {
            renderer: Renderer::new(device, Camera::new(channel.size)),
            network: *model.network(Decoder::Moments)?,
            noise: channel.noise,
            relations: relations.collect(),
        })
    }

    /// The log-likelihood in nats, and its gradient by each vertex. Polygons come in the table's order of sites.
    pub fn log_likelihood(&self, polygons: &[Vec<Point>]) -> Result<(f64, Vec<Vec<Point>>)> {
        let drawings = [Drawing::in_palette(polygons.iter().cloned())];
        let image = self.renderer.render(&drawings)?.remove(0);
        let (value, pixels) = trace::span(Phase::Host, "moments", image.pixels().len() as u64, || {
            let moments = Moments::new(&image, polygons.len(), self.noise);
            let examples: Vec<_> =
                self.relations.iter().map(|&(pair, apart)| (pair, (moments.features(pair), apart))).collect();
            let nats: f64 =
                examples.iter().map(|(_, (x, apart))| surprise(self.network.logit(x), *apart)).sum();
            let slopes =
                examples.iter().map(|(pair, example)| (*pair, self.network.slopes(example).map(|s| -s)));
            (-nats, moments.backward(slopes))
        });
        let gradients =
            self.renderer.backward(&drawings, &[Image::new(image.width(), image.height(), pixels)?])?;
        Ok((value, gradients.into_iter().flatten().map(|gradient| gradient.vertices).collect()))
    }
}
