//! One image under fit: where its polygons start, and how much of it they explain.
//!
//! Coordinates here are those of [`Camera::in_pixels`](crate::raster::Camera::in_pixels).

use std::f64::consts::TAU;

use glam::{DVec2, Vec3};
use separoid_core::exact::polygon::{edges, hull};
use separoid_core::scene::Point;

use super::key::Key;
use super::plane::Plane;
use super::sensor::{noise_of, unclip};
use crate::compute::trace::{self, Phase};
use crate::kernels::raster::{Residual, measure};
use crate::raster::{Drawing, Image};

/// This is added to the noise in the key, for the coverages between those that it lists.
const KEY_SPREAD: f32 = 0.04;
/// Above this noise, a body's map is blurred once more before its patch is chosen.
const STRONG_NOISE: f32 = 0.1;
/// A patch holds the pixels that reach this fraction of its map's peak, which puts its border near the outline.
const PATCH_LEVEL: f32 = 0.45;
/// A polygon starts this many pixels beyond the centres of its patch's outermost pixels.
const START_MARGIN: f64 = 0.3;
/// Two blurs leave this fraction of the noise.
const NOISE_AFTER_BLURS: f32 = 0.273;
/// A blurred difference is more than noise if its length passes this many deviations, and this much besides.
const OUTLIER_DEVIATIONS: f32 = 5.0;
const OUTLIER_MARGIN: f32 = 0.05;
/// A body is seen if its radius in pixels times its contrast passes the noise by this much.
const FAINTEST_SEEN: f32 = 0.15;

#[derive(Clone)]
pub struct Sketch {
    pub image: Image,
    /// The standard deviation of the image's noise.
    pub noise: f32,
    pub drawing: Drawing,
    pub misfit: Misfit,
}

/// How an image differs from its drawing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misfit {
    /// The sum of the squared differences.
    pub error: f32,
    /// How many pixels differ by more than noise does.
    pub pixels: usize,
    /// Those pixels, as a fraction of the ones that differ from the bare background.
    pub fraction: f32,
}

/// The squared difference of two images at each pixel.
pub fn squared_errors<'a>(a: &'a Image, b: &'a Image) -> impl Iterator<Item = f32> + 'a {
    a.pixels().iter().zip(b.pixels()).map(|(&a, &b)| Vec3::from(a).distance_squared(b.into()))
}

/// A polygon of `count` vertices around a region of a map. An empty region gives a dot in the image's corner.
pub fn polygon_around(map: &Plane, region: &[usize], count: usize) -> Vec<Point> {
    let centres: Vec<DVec2> =
        region.iter().map(|&index| DVec2::from(map.centre(index)) * DVec2::new(1.0, -1.0)).collect();
    let support_point = |k: usize| {
        // The directions are turned a little off the axes, along which whole rows of pixels would tie.
        let direction = DVec2::from_angle(TAU * (k as f64 + 0.1) / count as f64);
        let mut farthest = (f64::MIN, DVec2::ZERO);
        for &centre in &centres {
            if centre.dot(direction) >= farthest.0 {
                farthest = (centre.dot(direction), centre);
            }
        }
        (farthest.1 + START_MARGIN * direction).into()
    };
    (0..count).map(support_point).collect()
}

/// The radius of a disc with the area of a hull.
pub fn equivalent_radius(hull: &[Point]) -> f64 {
    let twice_area: f64 = edges(hull).map(|[a, b]| DVec2::from(a).perp_dot(b.into())).sum();
    (twice_area.abs() / TAU).sqrt()
}

impl Sketch {
    /// Starts each shape of `drawing` around the largest patch of its colour.
    pub fn new(mut image: Image, mut drawing: Drawing, vertices: usize) -> Self {
        trace::span(Phase::Host, "colour key", image.pixels().len() as u64, || {
            let noise = noise_of(&image);
            unclip(&mut image, drawing.background, noise);
            let key = Key::new(&drawing.shapes, drawing.background, noise.hypot(KEY_SPREAD));
            for (shape, map) in drawing.shapes.iter_mut().zip(key.maps(&image)) {
                let map = if noise > STRONG_NOISE { map.blurred() } else { map };
                // The level stays above zero, or a body that is nowhere would start everywhere.
                let (patch, _) = map.heaviest_region(PATCH_LEVEL * map.peak().max(1e-6));
                shape.vertices = polygon_around(&map, &patch, vertices);
            }
            Self { image, noise, drawing, misfit: Misfit::default() }
        })
    }

    /// A blurred difference from the image is more than noise explains if its squared length passes this.
    pub fn outlier_bound(&self) -> f32 {
        (NOISE_AFTER_BLURS * OUTLIER_DEVIATIONS * self.noise + OUTLIER_MARGIN).powi(2)
    }

    /// Sets the misfit, given how far the drawing is from the image.
    pub fn set_misfit(&mut self, Residual { squared_error, outliers }: Residual) {
        let mut fraction = 0.0;
        if outliers > 0 {
            let mut bare = vec![self.drawing.background; self.image.pixels().len()];
            let foreground =
                measure(&mut bare, self.image.pixels(), self.image.width() as usize, self.outlier_bound());
            fraction = outliers as f32 / foreground.outliers.max(outliers) as f32;
        }
        self.misfit = Misfit { error: squared_error, pixels: outliers, fraction };
    }

    /// The shapes that cover too little, or too faintly, to stand out from the noise.
    pub fn unseen(&self) -> Vec<usize> {
        let [width, height] = [self.image.width(), self.image.height()].map(f64::from);
        let strength = |number: usize| {
            let shape = &self.drawing.shapes[number];
            let within: Vec<Point> =
                shape.vertices.iter().map(|[x, y]| [x.clamp(0.0, width), (-y).clamp(0.0, height)]).collect();
            let contrast = Vec3::from(shape.colour).distance(self.drawing.background.into()) * shape.opacity;
            equivalent_radius(&hull(&within)) as f32 * contrast
        };
        (0..self.drawing.shapes.len())
            .filter(|&number| strength(number) < FAINTEST_SEEN + self.noise)
            .collect()
    }
}
