//! Computes the features of the paper's decoder from an image, and their gradient by the pixels.
//!
//! A colour key gives a map for each body of how much it covers each pixel. Each map is reduced to its image moments
//! up to the second order, which describe an ellipse, and a pair's features compare its two ellipses. Every step is
//! differentiable, so the features can be part of an objective.

use std::array::from_fn;
use std::f64::consts::PI;

use super::dual::Dual;
use super::key::Key;
use super::network::{Features, INPUTS};
use super::plane::Plane;
use crate::raster::{BACKGROUND, Image, Shape, palette};

/// This is added to the noise that the key expects, to allow for coverages between those that it lists.
const KEY_SPREAD: f32 = 0.05;
/// A map's values up to this get no response, because they are the haze that noise leaves.
const RESPONSE_START: f32 = 0.25;
/// A map's values from this up get the full response of 1.
const RESPONSE_END: f32 = 0.75;
/// This mass, in pixels, is added to every body, so that the centroid of an unseen body is defined.
const MASS_EPSILON: f64 = 0.01;
/// This is added to a squared length, in pixels, so that its square root has a finite derivative.
const SQUARED_LENGTH_EPSILON: f64 = 0.01;
/// A body with less mass than this, in pixels, counts as unseen.
const MIN_SEEN_MASS: f64 = 0.5;
/// A pixel is a unit square, and so has this variance of its own along each axis.
const PIXEL_VARIANCE: f64 = 1.0 / 12.0;

// The next four constants bring features to a size of about 1. Trained models depend on them.
const GAP_SCALE: f64 = 8.0;
const NOISE_SCALE: f32 = 10.0;
const TYPICAL_IMAGE_SIDE: f64 = 48.0;
const TYPICAL_SITES: f64 = 6.0;

/// A body has this number of moments.
const MOMENTS: usize = 6;
/// The sums of a body's response times 1, x, y, x², xy and y², with the origin at the middle of the image.
type RawMoments = [f64; MOMENTS];

/// An image reduced to the moments of its bodies.
pub struct Moments<'a> {
    image: &'a Image,
    /// The standard deviation of the image's noise.
    noise: f32,
    key: Key,
    /// The colour key's map of each body.
    maps: Vec<Plane>,
    /// The moments of each body.
    moments: Vec<RawMoments>,
}

/// A pixel at which a body's map has some response.
struct RespondingPixel {
    index: usize,
    /// The response, which is a smoothstep of the map's value.
    response: f64,
    /// The derivative of the response by the map's value.
    derivative: f64,
    /// The values of 1, x, y, x², xy and y² at the pixel's centre.
    monomials: RawMoments,
}

fn responding_pixels(map: &Plane) -> impl Iterator<Item = RespondingPixel> {
    const RAMP: f32 = RESPONSE_END - RESPONSE_START;
    let height = map.values.len() / map.width;
    let middle = [map.width as f64 / 2.0, height as f64 / 2.0];
    let responding = map.values.iter().enumerate().filter(|&(_, &value)| value > RESPONSE_START);
    responding.map(move |(index, &value)| {
        let t = ((value - RESPONSE_START) / RAMP).clamp(0.0, 1.0);
        let [x, y] = from_fn(|axis| map.centre(index)[axis] - middle[axis]);
        RespondingPixel {
            index,
            response: f64::from(t * t * (3.0 - 2.0 * t)),
            derivative: f64::from(6.0 * t * (1.0 - t) / RAMP),
            monomials: [1.0, x, y, x * x, x * y, y * y],
        }
    })
}

fn raw_moments(map: &Plane) -> RawMoments {
    let mut sums = [0.0; MOMENTS];
    for pixel in responding_pixels(map) {
        for (sum, monomial) in sums.iter_mut().zip(pixel.monomials) {
            *sum += pixel.response * monomial;
        }
    }
    sums
}

/// The size, place and shape that a body's moments describe.
struct Blob {
    /// The radius of a disc that has the body's mass.
    radius: Dual,
    centroid: [Dual; 2],
    /// The entries xx, xy and yy of the covariance matrix.
    covariance: [Dual; 3],
}

impl Blob {
    /// Makes the blob of some moments, which become the independent variables from `first_variable` on.
    fn new(moments: &RawMoments, first_variable: usize) -> Self {
        let [mass, x, y, xx, xy, yy] = from_fn(|k| Dual::variable(moments[k], first_variable + k));
        let mass = mass + MASS_EPSILON;
        let [x, y] = [x / mass, y / mass];
        let covariance =
            [xx / mass - x * x + PIXEL_VARIANCE, xy / mass - x * y, yy / mass - y * y + PIXEL_VARIANCE];
        Self { radius: (mass / PI).sqrt(), centroid: [x, y], covariance }
    }

    /// Returns how far a filled ellipse of this covariance extends in a direction, which is two standard deviations.
    fn extent(&self, [x, y]: [Dual; 2]) -> Dual {
        let [xx, xy, yy] = self.covariance;
        (xx * x * x + xy * x * y * 2.0 + yy * y * y + SQUARED_LENGTH_EPSILON).sqrt() * 2.0
    }

    /// Returns half the logarithm of the ellipse's area over the mass. It is zero for a filled ellipse, and more for a
    /// scattered response.
    fn scatter(&self) -> Dual {
        let [xx, xy, yy] = self.covariance;
        ((xx * yy - xy * xy).sqrt() * 4.0 / (self.radius * self.radius)).ln() * 0.5
    }
}

impl<'a> Moments<'a> {
    /// Finds the moments of `sites` bodies that are drawn in the palette's colours.
    pub fn new(image: &'a Image, sites: usize, noise: f32) -> Self {
        let paints: Vec<Shape> = (0..sites).map(|site| Shape::new(Vec::new(), palette(site))).collect();
        let key = Key::new(&paints, BACKGROUND, noise.hypot(KEY_SPREAD));
        let maps = key.maps(image);
        let moments = maps.iter().map(raw_moments).collect();
        Self { image, noise, key, maps, moments }
    }

    /// Returns the features of a pair, each with its gradient by the moments of the first body and then the second.
    fn dual_features(&self, [i, j]: [usize; 2]) -> [Dual; INPUTS] {
        let first = Blob::new(&self.moments[i], 0);
        let second = Blob::new(&self.moments[j], MOMENTS);
        let [x, y] = from_fn(|axis| second.centroid[axis] - first.centroid[axis]);
        let distance = (x * x + y * y + SQUARED_LENGTH_EPSILON).sqrt();
        let direction = [x / distance, y / distance];
        let first_extent = first.extent(direction);
        let second_extent = second.extent(direction);
        let relative_gap = |extents: Dual| (distance - extents) / (distance + extents) * GAP_SCALE;
        let image_side = f64::from(self.image.width().min(self.image.height()));
        [
            // The gap between the bodies, taken as ellipses and then as discs.
            relative_gap(first_extent + second_extent),
            relative_gap(first.radius + second.radius),
            // How much each is stretched toward the other.
            (first_extent / first.radius).ln(),
            (second_extent / second.radius).ln(),
            // How scattered and how large each is.
            first.scatter(),
            second.scatter(),
            first.radius.ln() - 1.0,
            second.radius.ln() - 1.0,
            // The conditions of the image, which are the same for every pair.
            f64::from(NOISE_SCALE * self.noise).into(),
            (image_side / TYPICAL_IMAGE_SIDE).ln().into(),
            (self.moments.len() as f64 / TYPICAL_SITES).ln().into(),
        ]
    }

    /// Returns the bodies of which the image shows next to nothing.
    pub fn unseen(&self) -> Vec<usize> {
        let mass = |site: usize| self.moments[site][0];
        (0..self.moments.len()).filter(|&site| mass(site) < MIN_SEEN_MASS).collect()
    }

    /// Returns the features of a pair of bodies.
    pub fn features(&self, pair: [usize; 2]) -> Features {
        self.dual_features(pair).map(|feature| feature.value as f32)
    }

    /// Returns the gradient of a loss by the pixels, given its gradient by the features of some pairs.
    pub fn backward(&self, feature_gradients: &[([usize; 2], Features)]) -> Vec<[f32; 3]> {
        let mut by_moments = vec![[0.0; MOMENTS]; self.moments.len()];
        for &(pair, by_features) in feature_gradients {
            for (feature, by_feature) in self.dual_features(pair).iter().zip(by_features) {
                for (variable, derivative) in feature.gradient.iter().enumerate() {
                    let site = pair[variable / MOMENTS];
                    by_moments[site][variable % MOMENTS] += f64::from(by_feature) * derivative;
                }
            }
        }
        let mut by_maps = Vec::with_capacity(self.maps.len());
        for (map, by_moments) in self.maps.iter().zip(&by_moments) {
            let mut values = vec![0.0; map.values.len()];
            for pixel in responding_pixels(map) {
                let terms = pixel.monomials.iter().zip(by_moments);
                let by_response: f64 = terms.map(|(monomial, by_moment)| monomial * by_moment).sum();
                values[pixel.index] = (pixel.derivative * by_response) as f32;
            }
            by_maps.push(Plane { width: map.width, values });
        }
        self.key.backward(self.image, &by_maps)
    }
}
