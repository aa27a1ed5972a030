//! Computes the objective's information term, which says how well a table can be read from a scene's image.
//!
//! The term is the cross-entropy of the table's pairwise relations under the moment decoder. Its gradient goes back
//! through the network, the moments, the colour key and the rasteriser, and a test compares it with finite differences.

use rayon::prelude::*;
use separoid_core::scene::Point;

use super::moments::Moments;
use super::network::{Network, cross_entropy};
use super::{Decoder, Model};
use crate::compute::trace::{self, Phase};
use crate::raster::{Camera, Drawing, Image, Renderer};
use crate::{Device, Kind, Result, Table};

/// The relation of two single sites.
struct PairRelation {
    sites: [usize; 2],
    is_apart: bool,
}

/// The message that an image should carry, which is every relation of two single sites that a table decides.
pub struct PairRelations(Vec<PairRelation>);

impl PairRelations {
    pub fn of(table: &Table) -> Self {
        let mut relations = Vec::new();
        for relation in table.pairwise().relations() {
            let sites = relation.pair.sides().map(|group| group.iter().next().unwrap_or(0));
            relations.push(PairRelation { sites, is_apart: relation.kind == Kind::Apart });
        }
        Self(relations)
    }
}

/// The information term under one model.
pub struct Information {
    renderer: Renderer,
    network: Network,
    /// The noise that the decoder expects. The image itself has none, so the term is a function of the scene.
    noise: f32,
}

impl Information {
    /// Prepares the term. Images show the frame ±1.5, at the size and noise nearest to 48 and 0.05 that the model knows.
    pub fn new(device: &Device, model: &Model) -> Result<Self> {
        let network = *model.network(Decoder::Moments)?;
        let (_, channel) = model.training.nominal();
        Ok(Self { renderer: Renderer::new(device, Camera::new(channel.size)), network, noise: channel.noise })
    }

    /// Returns the cross-entropy of a message given an image, in nats, and its gradient by the pixels.
    fn evaluate_image(&self, image: &Image, sites: usize, message: &PairRelations) -> Result<(f64, Image)> {
        let moments = Moments::new(image, sites, self.noise);
        let mut losses = Vec::with_capacity(message.0.len());
        let mut feature_gradients = Vec::with_capacity(message.0.len());
        for &PairRelation { sites: pair, is_apart } in &message.0 {
            let features = moments.features(pair);
            losses.push(cross_entropy(self.network.logit(&features), is_apart));
            feature_gradients.push((pair, self.network.feature_gradient(&(features, is_apart))));
        }
        let pixel_gradient = Image::new(image.width(), image.height(), moments.backward(&feature_gradients))?;
        Ok((losses.iter().sum(), pixel_gradient))
    }

    /// Returns, for each scene, the cross-entropy of its message in nats, and the gradient of that by the vertices,
    /// body after body. A scene's polygons must be in the order of its table's sites.
    pub fn evaluate(
        &self,
        messages: &[&PairRelations],
        scenes: &[Vec<Vec<Point>>],
    ) -> Result<Vec<(f64, Vec<Point>)>> {
        let drawings: Vec<_> =
            scenes.iter().map(|polygons| Drawing::in_palette(polygons.iter().cloned())).collect();
        let (images, tape) = self.renderer.forward(&drawings)?;
        let evaluate_image = |(k, image): (usize, &Image)| {
            let pixels = image.pixels().len() as u64;
            trace::span(Phase::Host, "moments", pixels, || {
                self.evaluate_image(image, scenes[k].len(), messages[k])
            })
        };
        let (values, pixel_gradients): (Vec<_>, Vec<_>) =
            images.par_iter().enumerate().map(evaluate_image).collect::<Result<_>>()?;
        let mut results = Vec::with_capacity(values.len());
        for (value, shapes) in values.into_iter().zip(tape.backward(&pixel_gradients)?) {
            results.push((value, shapes.into_iter().flat_map(|shape| shape.vertices).collect()));
        }
        Ok(results)
    }
}
