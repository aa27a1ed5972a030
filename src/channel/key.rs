//! The colour key: from pixels to one soft map for each body, and gradients back.
//!
//! It is a Gaussian mixture model with fixed components. A pixel is compared with the colours that the channel can show:
//! the background, a body's rim or inside, and one body over another. A body's map is its posterior coverage, so it
//! includes the body's hidden parts.

use glam::Vec3;

use super::plane::Plane;
use crate::raster::{Image, Shape};
use crate::simd::*;

/// The key knows overlaps for up to this many bodies, since their number grows as the square.
const MAX_SITES_WITH_OVERLAPS: usize = 32;
/// It knows rims within overlaps for up to this many.
const MAX_SITES_WITH_RIMS: usize = 10;
/// The prior weights of the mixtures, against 1 for the background.
const PRIOR_OF_BODY: f32 = 0.015;
const PRIOR_OF_OVERLAP: f32 = 0.001;
const PRIOR_OF_RIM_IN_OVERLAP: f32 = 0.0005;
/// The coverage that stands for a rim.
const RIM: f32 = 0.5;
/// Mixtures this many nats less likely than the best one are left out.
const NEGLIGIBLE: f32 = 12.0;
/// A pixel is background outright when that is this many nats likelier than any other mixture.
const PLAINLY: f32 = 6.0;

/// A colour that the channel can show.
struct Mixture {
    colour: Vec3,
    log_prior: f32,
    /// The two bodies that make it, the lower first, each with its coverage.
    members: [(usize, f32); 2],
}

impl Mixture {
    /// The gradient by this mixture's probability, from that by each body's coverage.
    #[inline(always)]
    fn by_probability<S: Simd>(&self, by_coverage: &[f32x16<S>]) -> f32x16<S> {
        let [(lower, lower_coverage), (upper, upper_coverage)] = self.members;
        by_coverage[lower] * lower_coverage + by_coverage[upper] * upper_coverage
    }
}

/// A mixture, with its probability at each of sixteen pixels.
type Likely<'a, S> = (&'a Mixture, f32x16<S>);

pub struct Key {
    sites: usize,
    /// The background comes first.
    mixtures: Vec<Mixture>,
    /// One over the variance of a value.
    precision: f32,
    /// The squared distance from the background within which a pixel is plainly background.
    plain_distance: f32,
}

fn mixtures(shapes: &[Shape], background: Vec3) -> Vec<Mixture> {
    let mixture = |members: [(usize, f32); 2], prior: f32| {
        let paint = |below: Vec3, &(body, covered): &(usize, f32)| {
            below.lerp(shapes[body].colour.into(), covered * shapes[body].opacity)
        };
        Mixture { colour: members.iter().fold(background, paint), log_prior: prior.ln(), members }
    };
    let mut mixtures = vec![mixture([(0, 0.0); 2], 1.0)];
    for body in 0..shapes.len() {
        mixtures.push(mixture([(body, RIM), (body, 0.0)], PRIOR_OF_BODY));
        mixtures.push(mixture([(body, 1.0), (body, 0.0)], PRIOR_OF_BODY));
    }
    if shapes.len() <= MAX_SITES_WITH_OVERLAPS {
        for [lower, upper] in super::pairs(shapes.len()) {
            mixtures.push(mixture([(lower, 1.0), (upper, 1.0)], PRIOR_OF_OVERLAP));
            if shapes.len() <= MAX_SITES_WITH_RIMS {
                mixtures.push(mixture([(lower, RIM), (upper, 1.0)], PRIOR_OF_RIM_IN_OVERLAP));
                mixtures.push(mixture([(lower, 1.0), (upper, RIM)], PRIOR_OF_RIM_IN_OVERLAP));
            }
        }
    }
    mixtures
}

impl Key {
    /// Reads the colours and opacities of `shapes`. `spread` is how far a value strays from its mixture.
    pub fn new(shapes: &[Shape], background: [f32; 3], spread: f32) -> Self {
        let background = Vec3::from(background);
        let mixtures = mixtures(shapes, background);
        let variance = spread * spread;
        // How far a pixel may lie toward another mixture while the background stays plainly the likelier.
        let reach = |other: &Mixture| {
            let distance = other.colour.distance(background).max(1e-6);
            distance / 2.0 - variance * (PLAINLY + other.log_prior) / distance
        };
        let plain_distance = mixtures[1..].iter().map(reach).fold(f32::MAX, f32::min).max(0.0).powi(2);
        Self { sites: shapes.len(), mixtures, precision: 1.0 / variance, plain_distance }
    }

    /// The pixels that are not plainly background. Only they are compared with the mixtures, sixteen at a time.
    fn foreground(&self, image: &Image) -> Vec<usize> {
        let background = self.mixtures[0].colour;
        let mut indices = vec![0; image.pixels().len()];
        let mut count = 0;
        for (index, &pixel) in image.pixels().iter().enumerate() {
            // In noise a branch here would be mispredicted, so every index is written and only some are kept.
            indices[count] = index;
            count += usize::from(Vec3::from(pixel).distance_squared(background) >= self.plain_distance);
        }
        indices.truncate(count);
        indices
    }

    /// Sets `likely` to the mixtures that may explain any of up to sixteen pixels, with their probability at each.
    #[inline(always)]
    fn posterior<'a, S: Simd>(
        &'a self,
        simd: S,
        image: &Image,
        indices: &[usize],
        likely: &mut Vec<Likely<'a, S>>,
    ) {
        let mut channels = [[0.0; 16]; 3];
        for (lane, &index) in indices.iter().enumerate() {
            [channels[0][lane], channels[1][lane], channels[2][lane]] = image.pixels()[index];
        }
        let mut best = f32x16::splat(simd, f32::MIN);
        // With the list at its full length, the loop calls nothing and keeps its vectors in registers.
        likely.resize(self.mixtures.len(), (&self.mixtures[0], best));
        for (entry, mixture) in likely.iter_mut().zip(&self.mixtures) {
            let red = load(simd, &channels[0]) - mixture.colour.x;
            let green = load(simd, &channels[1]) - mixture.colour.y;
            let blue = load(simd, &channels[2]) - mixture.colour.z;
            let logit =
                (red * red + green * green + blue * blue) * (-0.5 * self.precision) + mixture.log_prior;
            best = best.max(logit);
            *entry = (mixture, logit);
        }

        // The logits become probabilities in place, by a softmax.
        let mut total = f32x16::splat(simd, 0.0);
        let mut kept = 0;
        for number in 0..likely.len() {
            let (mixture, logit) = likely[number];
            let counts = (logit - best).simd_gt(-NEGLIGIBLE);
            if counts.any_true() {
                let weight = counts.select(exp((logit - best).max(-NEGLIGIBLE)), f32x16::splat(simd, 0.0));
                total += weight;
                likely[kept] = (mixture, weight);
                kept += 1;
            }
        }
        likely.truncate(kept);
        let scale = f32x16::splat(simd, 1.0) / total;
        for (_, weight) in likely {
            *weight *= scale;
        }
    }

    /// Each body's map, lightly smoothed so that a lone pixel of the wrong colour counts for little.
    pub fn maps(&self, image: &Image) -> Vec<Plane> {
        let blank = Plane { width: image.width() as usize, values: vec![0.0; image.pixels().len()] };
        let mut maps = vec![blank; self.sites];
        let foreground = self.foreground(image);
        vectorised!(simd => self.fill_maps(simd, image, &foreground, &mut maps));
        maps.into_iter().map(Plane::blurred).collect()
    }

    #[inline(always)]
    fn fill_maps<S: Simd>(&self, simd: S, image: &Image, foreground: &[usize], maps: &mut [Plane]) {
        let mut likely = Vec::with_capacity(self.mixtures.len());
        let mut coverages = vec![f32x16::splat(simd, 0.0); self.sites];
        for indices in foreground.chunks(16) {
            self.posterior(simd, image, indices, &mut likely);
            for &(mixture, probability) in &likely {
                for (body, covered) in mixture.members {
                    coverages[body] += probability * covered;
                }
            }
            for (map, coverage) in maps.iter_mut().zip(&mut coverages) {
                for (&index, &value) in indices.iter().zip(coverage.iter()) {
                    map.values[index] = value;
                }
                *coverage = f32x16::splat(simd, 0.0);
            }
        }
    }

    /// The gradient by the pixels, from the gradient by the maps.
    pub fn backward(&self, image: &Image, by_map: &[Plane]) -> Vec<[f32; 3]> {
        let by_map: Vec<Plane> = by_map.iter().cloned().map(Plane::blurred).collect();
        let mut by_pixel = vec![[0.0; 3]; image.pixels().len()];
        let foreground = self.foreground(image);
        vectorised!(simd => self.fill_gradient(simd, image, &foreground, &by_map, &mut by_pixel));
        by_pixel
    }

    /// This is the backward pass of a softmax whose logits are quadratic in the pixel.
    #[inline(always)]
    fn fill_gradient<S: Simd>(
        &self,
        simd: S,
        image: &Image,
        foreground: &[usize],
        by_map: &[Plane],
        by_pixel: &mut [[f32; 3]],
    ) {
        let zero = f32x16::splat(simd, 0.0);
        let mut likely = Vec::with_capacity(self.mixtures.len());
        let mut by_coverage = vec![zero; self.sites];
        for indices in foreground.chunks(16) {
            self.posterior(simd, image, indices, &mut likely);
            for (lanes, map) in by_coverage.iter_mut().zip(by_map) {
                for (lane, &index) in indices.iter().enumerate() {
                    lanes[lane] = map.values[index];
                }
            }
            let mut mean = zero;
            for &(mixture, probability) in &likely {
                mean += probability * mixture.by_probability(&by_coverage);
            }
            let mut pull = [zero; 3];
            for &(mixture, probability) in &likely {
                let by_logit = probability * (mixture.by_probability(&by_coverage) - mean) * self.precision;
                for (channel, sum) in pull.iter_mut().enumerate() {
                    *sum += by_logit * mixture.colour[channel];
                }
            }
            for (lane, &index) in indices.iter().enumerate() {
                by_pixel[index] = [pull[0][lane], pull[1][lane], pull[2][lane]];
            }
        }
    }
}
