//! Images in floating point.

use glam::Vec3;
use separoid_core::require;

use super::camera::check_size;
use crate::Result;
use crate::kernels::raster::Size;

/// Red, green and blue for each pixel, row by row from the top; also the gradient of a loss with respect to
/// those numbers.
///
/// Zero is black and one is full intensity. Noise may carry a value past either end, and saving then clamps it.
///
/// ```
/// let image = separoid::raster::Image::new(2, 1, vec![[0.0; 3], [1.0, 0.5, 0.0]])?;
/// assert_eq!(image.pixels()[1][1], 0.5);
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub(super) width: u32,
    pub(super) height: u32,
    pub(super) pixels: Vec<[f32; 3]>,
}

impl Image {
    /// An image of the given pixels.
    ///
    /// # Errors
    /// A side of zero or past 8,192, a wrong number of pixels, or a value that is not finite.
    pub fn new(width: u32, height: u32, pixels: Vec<[f32; 3]>) -> Result<Self> {
        check_size(width, height)?;
        let count = pixels.len();
        require!(count == (width * height) as usize, "{count} pixels do not fill {width} × {height}");
        // Unlike `all`, a fold does not stop early, and so the compiler can vectorise it.
        let is_finite = pixels.as_flattened().iter().fold(true, |so_far, value| so_far & value.is_finite());
        require!(is_finite, "a pixel is not finite");
        Ok(Self { width, height, pixels })
    }

    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Rows of pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The pixels, row by row from the top.
    pub fn pixels(&self) -> &[[f32; 3]] {
        &self.pixels
    }

    /// The pixels, to change in place.
    pub fn pixels_mut(&mut self) -> &mut [[f32; 3]] {
        &mut self.pixels
    }

    pub(crate) fn black(size: Size) -> Self {
        Self {
            width: size.width as u32,
            height: size.height as u32,
            pixels: bytemuck::zeroed_vec(size.pixels()),
        }
    }

    pub(crate) fn size(&self) -> Size {
        Size { width: self.width as usize, height: self.height as usize }
    }

    /// Converts a value to the 8 bits of a file, rounding and clamping it.
    pub(crate) fn byte(value: f32) -> u8 {
        (value * 255.0 + 0.5) as u8
    }

    /// A colour as `#rrggbb`.
    pub(crate) fn hex(colour: [f32; 3]) -> String {
        let [red, green, blue] = colour.map(Self::byte);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    /// Clips and rounds as writing and reading a PNG does.
    pub(crate) fn quantise(&mut self) {
        for value in self.pixels.as_flattened_mut() {
            *value = f32::from(Self::byte(*value)) / 255.0;
        }
    }

    /// The means of blocks of `factor` × `factor` pixels. Blocks at the right and bottom may be smaller.
    pub(crate) fn reduced(&self, factor: u32) -> Self {
        if factor == 1 {
            return self.clone();
        }
        let (width, height) = (self.width.div_ceil(factor), self.height.div_ceil(factor));
        let mut pixels = vec![[0.0; 3]; (width * height) as usize];
        let bands = self.pixels.chunks((self.width * factor) as usize);
        for (means, band) in pixels.chunks_mut(width as usize).zip(bands) {
            let rows = band.chunks(self.width as usize);
            let block_height = rows.len();
            for row in rows {
                for (mean, run) in means.iter_mut().zip(row.chunks(factor as usize)) {
                    let sum: Vec3 = run.iter().copied().map(Vec3::from).sum();
                    *mean = (Vec3::from(*mean) + sum / (run.len() * block_height) as f32).into();
                }
            }
        }
        Self { width, height, pixels }
    }
}
