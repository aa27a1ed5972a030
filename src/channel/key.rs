//! The colour key: from pixels to one soft map for each body, and gradients back.
//!
//! A pixel is compared with the colours that the channel can show: the background, a body's rim or inside,
//! and one body over another. A body's map is its posterior coverage, so it includes the body's hidden parts.

use glam::Vec3;

use super::plane::Plane;
use crate::raster::{Image, Shape};

/// Up to these many bodies, the key knows rims within overlaps, and overlaps at all.
const SITES_WITH_RIMS: usize = 10;
const SITES_WITH_OVERLAPS: usize = 32;
/// Mixtures this many nats less likely than the best one are left out.
const NEGLIGIBLE: f32 = 12.0;
/// A pixel is background outright when that is this many nats likelier than any other mixture.
const PLAINLY: f32 = 6.0;

/// A colour that the channel can show, and the coverage of the bodies that make it.
struct Mixture {
    colour: Vec3,
    log_prior: f32,
    members: [(usize, f32); 2],
}

pub struct Key {
    sites: usize,
    /// The background comes first.
    mixtures: Vec<Mixture>,
    /// One over the variance of a value.
    precision: f32,
    /// The squared distance from the background within which a pixel is plainly background.
    plain: f32,
}

impl Key {
    /// Reads the colours and opacities of `shapes`. `spread` is how far a value strays from its mixture.
    pub fn new(shapes: &[Shape], background: [f32; 3], spread: f32) -> Self {
        let (sites, background) = (shapes.len(), Vec3::from(background));
        let mixture = |members: [(usize, f32); 2], prior: f32| {
            let paint = |below: Vec3, &(k, covered): &(usize, f32)| {
                below.lerp(shapes[k].colour.into(), covered * shapes[k].opacity)
            };
            Mixture { colour: members.iter().fold(background, paint), log_prior: prior.ln(), members }
        };
        let mut mixtures = vec![mixture([(0, 0.0); 2], 1.0)];
        mixtures.extend(
            (0..sites).flat_map(|k| [0.5, 1.0].map(|covered| mixture([(k, covered), (k, 0.0)], 0.015))),
        );
        for [i, j] in super::pairs(sites).filter(|_| sites <= SITES_WITH_OVERLAPS) {
            mixtures.push(mixture([(i, 1.0), (j, 1.0)], 0.001));
            if sites <= SITES_WITH_RIMS {
                mixtures.extend([[0.5, 1.0], [1.0, 0.5]].map(|[a, b]| mixture([(i, a), (j, b)], 0.0005)));
            }
        }
        let variance = spread * spread;
        let reach = |other: &Mixture| {
            let distance = other.colour.distance(background).max(1e-6);
            distance / 2.0 - variance * (PLAINLY + other.log_prior) / distance
        };
        let plain = mixtures[1..].iter().map(reach).fold(f32::MAX, f32::min).max(0.0).powi(2);
        Self { sites, mixtures, precision: 1.0 / variance, plain }
    }

    /// Calls `visit` with each pixel that is not plainly background, and its likely mixtures' probabilities.
    fn explain(&self, image: &Image, mut visit: impl FnMut(usize, &[(&Mixture, f32)])) {
        let (mut logits, mut likely) = (vec![0.0; self.mixtures.len()], Vec::new());
        for (index, pixel) in image.pixels().iter().map(|&pixel| Vec3::from(pixel)).enumerate() {
            if pixel.distance_squared(self.mixtures[0].colour) < self.plain {
                continue;
            }
            let mut best = f32::MIN;
            for (logit, mixture) in logits.iter_mut().zip(&self.mixtures) {
                *logit = mixture.log_prior - 0.5 * self.precision * pixel.distance_squared(mixture.colour);
                best = if *logit > best { *logit } else { best };
            }
            likely.clear();
            let kept = self.mixtures.iter().zip(&logits).filter(|(_, logit)| **logit > best - NEGLIGIBLE);
            likely.extend(kept.map(|(mixture, logit)| (mixture, (logit - best).exp())));
            let scale = 1.0 / likely.iter().map(|(_, weight)| weight).sum::<f32>();
            likely.iter_mut().for_each(|(_, weight)| *weight *= scale);
            visit(index, &likely);
        }
    }

    /// Each body's map, lightly smoothed so that a lone pixel of the wrong colour counts for little.
    pub fn maps(&self, image: &Image) -> Vec<Plane> {
        let blank = Plane { width: image.width() as usize, values: vec![0.0; image.pixels().len()] };
        let mut maps = vec![blank; self.sites];
        self.explain(image, |index, likely| {
            for (mixture, probability) in likely {
                mixture
                    .members
                    .iter()
                    .for_each(|&(k, covered)| maps[k].values[index] += probability * covered);
            }
        });
        maps.iter().map(Plane::blurred).collect()
    }

    /// The gradient by the pixels, from the gradient by the maps.
    pub fn backward(&self, image: &Image, slopes: &[Plane]) -> Vec<[f32; 3]> {
        let slopes: Vec<Plane> = slopes.iter().map(Plane::blurred).collect();
        let mut pixels = vec![[0.0; 3]; image.pixels().len()];
        self.explain(image, |index, likely| {
            let worth = |m: &Mixture| {
                m.members.iter().map(|&(k, covered)| slopes[k].values[index] * covered).sum::<f32>()
            };
            let mean: f32 = likely.iter().map(|(mixture, probability)| probability * worth(mixture)).sum();
            let pull: Vec3 =
                likely.iter().map(|(m, probability)| m.colour * probability * (worth(m) - mean)).sum();
            pixels[index] = (pull * self.precision).into();
        });
        pixels
    }
}
