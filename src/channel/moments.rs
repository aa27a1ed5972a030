//! The paper's decoder, up to its network: colour-keyed maps, their moments, and the features of a pair.

use std::array::from_fn;
use std::f64::consts::PI;

use super::dual::Dual;
use super::key::Key;
use super::network::Features;
use super::plane::Plane;
use crate::raster::{BACKGROUND, Image, Shape, palette};

/// Added to the noise in the key, for the coverages between those that it lists.
const KEY_SPREAD: f32 = 0.05;
/// A map's response rises from 0 to 1 between these values; below lies the haze that noise leaves.
const RESPONSE: [f32; 2] = [0.25, 0.75];
/// In pixels. Keeps the moments of an unseen body defined.
const LEAST_MASS: f64 = 0.01;

/// The sums of a body's response times 1, x, y, x², xy and y², from the middle of the image.
type Sums = [f64; 6];

/// An image reduced to the moments of its bodies.
pub struct Moments<'a> {
    image: &'a Image,
    noise: f32,
    key: Key,
    maps: Vec<Plane>,
    sums: Vec<Sums>,
}

/// The response to a map's value, and its derivative.
fn response(value: f32) -> [f64; 2] {
    let width = RESPONSE[1] - RESPONSE[0];
    let t = ((value - RESPONSE[0]) / width).clamp(0.0, 1.0);
    [t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) / width].map(f64::from)
}

/// The pixels of a map that respond: position, value, and the monomials of the sums.
fn responding(map: &Plane) -> impl Iterator<Item = (usize, f32, Sums)> {
    let middle = [map.width, map.values.len() / map.width].map(|side| side as f64 / 2.0);
    map.values.iter().enumerate().filter(|(_, value)| **value > RESPONSE[0]).map(move |(index, &value)| {
        let [x, y] = from_fn(|axis| map.centre(index)[axis] - middle[axis]);
        (index, value, [1.0, x, y, x * x, x * y, y * y])
    })
}

/// One body's mass, as the radius of a disc, with its centroid and covariance.
struct Blob {
    radius: Dual,
    centre: [Dual; 2],
    covariance: [Dual; 3],
}

impl Blob {
    fn new(sums: &Sums, first_variable: usize) -> Self {
        let [mass, x, y, xx, xy, yy] = from_fn(|k| Dual::variable(sums[k], first_variable + k));
        let mass = mass + LEAST_MASS;
        let (x, y) = (x / mass, y / mass);
        // A pixel is a unit square, with a variance of its own.
        let covariance = [xx / mass - x * x + 1.0 / 12.0, xy / mass - x * y, yy / mass - y * y + 1.0 / 12.0];
        Self { radius: (mass / PI).sqrt(), centre: [x, y], covariance }
    }

    /// How far an ellipse of this covariance reaches in a direction.
    fn reach(&self, [x, y]: [Dual; 2]) -> Dual {
        let [xx, xy, yy] = self.covariance;
        (xx * x * x + xy * x * y * 2.0 + yy * y * y + 0.01).sqrt() * 2.0
    }

    /// Zero for a filled ellipse, and more for a scattered response.
    fn scatter(&self) -> Dual {
        let [xx, xy, yy] = self.covariance;
        ((xx * yy - xy * xy).sqrt() * 4.0 / (self.radius * self.radius)).ln() * 0.5
    }
}

impl<'a> Moments<'a> {
    pub fn new(image: &'a Image, sites: usize, noise: f32) -> Self {
        let paints: Vec<Shape> = (0..sites).map(|k| Shape::new(Vec::new(), palette(k))).collect();
        let key = Key::new(&paints, BACKGROUND, noise.hypot(KEY_SPREAD));
        let maps = key.maps(image);
        let add = |sums: Sums, (_, value, terms): (usize, f32, Sums)| {
            from_fn(|k| sums[k] + response(value)[0] * terms[k])
        };
        let sums = maps.iter().map(|map| responding(map).fold([0.0; 6], add)).collect();
        Self { image, noise, key, maps, sums }
    }

    fn duals(&self, [i, j]: [usize; 2]) -> [Dual; super::network::INPUTS] {
        let (lower, upper) = (Blob::new(&self.sums[i], 0), Blob::new(&self.sums[j], 6));
        let [x, y] = from_fn(|axis| upper.centre[axis] - lower.centre[axis]);
        let distance = (x * x + y * y + 0.01).sqrt();
        let [a, b] = [&lower, &upper].map(|blob| blob.reach([x / distance, y / distance]));
        let gap = |reach: Dual| (distance - reach) / (distance + reach) * 8.0;
        [
            gap(a + b),
            gap(lower.radius + upper.radius),
            (a / lower.radius).ln(),
            (b / upper.radius).ln(),
            lower.scatter(),
            upper.scatter(),
            lower.radius.ln() - 1.0,
            upper.radius.ln() - 1.0,
            f64::from(10.0 * self.noise).into(),
            (f64::from(self.image.width().min(self.image.height())) / 48.0).ln().into(),
            (self.sums.len() as f64 / 6.0).ln().into(),
        ]
    }

    /// The bodies with less than half a pixel of response.
    pub fn unseen(&self) -> Vec<usize> {
        (0..self.sums.len()).filter(|&k| self.sums[k][0] < 0.5).collect()
    }

    pub fn features(&self, pair: [usize; 2]) -> Features {
        self.duals(pair).map(|feature| feature.value as f32)
    }

    /// The gradient by the pixels, from the gradient by some pairs' features.
    pub fn backward(&self, slopes: impl Iterator<Item = ([usize; 2], Features)>) -> Vec<[f32; 3]> {
        let mut by_sums = vec![[0.0; 6]; self.sums.len()];
        for (pair, slopes) in slopes {
            for (feature, slope) in self.duals(pair).iter().zip(slopes) {
                for (variable, inner) in feature.slopes.iter().enumerate() {
                    by_sums[pair[variable / 6]][variable % 6] += f64::from(slope) * inner;
                }
            }
        }
        let by_map = |(map, slopes): (&Plane, &Sums)| {
            let mut values = vec![0.0; map.values.len()];
            for (index, value, terms) in responding(map) {
                let worth: f64 = terms.iter().zip(slopes).map(|(term, slope)| term * slope).sum();
                values[index] = (response(value)[1] * worth) as f32;
            }
            Plane { width: map.width, values }
        };
        self.key.backward(self.image, &self.maps.iter().zip(&by_sums).map(by_map).collect::<Vec<_>>())
    }
}
