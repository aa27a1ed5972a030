//! A fitted picture, and its SVG.

use std::fmt::Write;

use separoid_core::exact::polygon::hull;
use separoid_core::require;

use crate::Result;
use crate::kernels::raster::FlatDrawing;
use crate::raster::{Camera, Drawing, Image, shapes_of};

/// Convex shapes that approximate an image.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// The shapes, from the bottom up, and the background.
    pub drawing: Drawing,
    /// The camera under which the drawing looks like the image. It has the image's size and the frame ±1.5.
    pub camera: Camera,
}

/// Rounds to some decimal places, so that the number is then written with no more of them.
fn rounded(value: f64, places: i32) -> f64 {
    // Adding zero turns a negative zero into a plain one.
    (value * 10f64.powi(places)).round() / 10f64.powi(places) + 0.0
}

impl Picture {
    /// `flat` was fitted to `image` reduced by `factor`.
    pub(super) fn new(flat: &FlatDrawing, factor: u32, image: &Image) -> Self {
        let camera = Camera { width: image.width(), height: image.height(), ..Camera::new(1) };
        let shapes = shapes_of(flat, &camera, factor);
        Self { drawing: Drawing { background: flat.background, ..Drawing::new(shapes) }, camera }
    }

    /// An SVG document of the image's size, with a `polygon` for each shape over a `rect` of the background.
    pub fn svg(&self) -> String {
        let Camera { width, height, .. } = self.camera;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"{}\"/>\n",
            Image::hex(self.drawing.background)
        );
        for shape in &self.drawing.shapes {
            // The hull is taken after rounding, so that the polygon is convex as it is written.
            let in_pixels = |&vertex: &[f64; 2]| self.camera.to_pixels(vertex).map(|c| rounded(c, 2));
            let vertices: Vec<[f64; 2]> = shape.vertices.iter().map(in_pixels).collect();
            let corners: Vec<String> = hull(&vertices).iter().map(|[x, y]| format!("{x},{y}")).collect();
            let (points, fill) = (corners.join(" "), Image::hex(shape.colour));
            let opacity = rounded(shape.opacity.into(), 3);
            writeln!(svg, r#"<polygon points="{points}" fill="{fill}" fill-opacity="{opacity}"/>"#)
                .expect("a string takes any text");
        }
        svg + "</svg>\n"
    }

    /// The SVG document drawn as a PNG file of the image's size.
    ///
    /// # Errors
    /// The camera or a shape has been changed to something that cannot be drawn.
    pub fn png(&self) -> Result<Vec<u8>> {
        self.camera.check()?;
        separoid_figure::png::from_svg(&self.svg(), Some(self.camera.width))
    }

    /// The peak signal-to-noise ratio of [`Picture::png`] against `image`, in decibels. It is at most 100.
    ///
    /// # Errors
    /// The image is not of the picture's size, or the picture cannot be drawn.
    pub fn psnr(&self, image: &Image) -> Result<f64> {
        const MIN_MEAN_SQUARE: f64 = 1e-10;
        require!(image.size() == self.camera.size(), "the image is not of the picture's size");
        let drawn = Image::from_bytes(&self.png()?)?;
        let pairs = drawn.pixels().as_flattened().iter().zip(image.pixels().as_flattened());
        let sum: f64 = pairs.map(|(a, b)| f64::from(a - b).powi(2)).sum();
        Ok(-10.0 * (sum / (3 * image.pixels().len()) as f64).max(MIN_MEAN_SQUARE).log10())
    }
}
