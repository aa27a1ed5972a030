//! Channel images as PNG files, and PNG or JPEG files as images.

use std::io::Cursor;

use image::codecs::png::PngEncoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageFormat, ImageReader};

use crate::raster::{Image, check_size};
use crate::{Error, Result};

impl Image {
    /// Reads a PNG or JPEG file's bytes. Values are taken as stored, with no gamma; transparent parts are
    /// laid over white, and a photograph is turned upright.
    ///
    /// ```
    /// use separoid::raster::Image;
    /// let image = Image::new(1, 1, vec![[0.0, 0.2, 7.0]])?;
    /// assert_eq!(Image::from_bytes(&image.to_png()?)?.pixels(), [[0.0, 0.2, 1.0]]);
    /// # Ok::<(), separoid::Error>(())
    /// ```
    ///
    /// # Errors
    /// The bytes are no readable PNG or JPEG, or a side is past 8,192 pixels.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let format = image::guess_format(bytes)
            .ok()
            .filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg))
            .ok_or_else(|| Error::input("this is not a PNG or JPEG image"))?;
        let unreadable = |error| Error::input(format!("the image is unreadable: {error}"));
        let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
        let mut limits = image::Limits::default();
        // Room for the largest image at 16 bits and with alpha.
        limits.max_alloc = Some(1 << 30);
        reader.limits(limits);
        let mut decoder = reader.into_decoder().map_err(unreadable)?;
        let (width, height) = decoder.dimensions();
        check_size(width, height)?;
        let orientation = decoder.orientation().map_err(unreadable)?;
        let mut decoded = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
        decoded.apply_orientation(orientation);
        let stored = decoded.into_rgba8();
        let pixels = stored.as_raw().as_chunks::<4>().0.iter().map(|pixel| {
            let [red, green, blue, alpha] = pixel.map(|byte| f32::from(byte) / 255.0);
            [red, green, blue].map(|value| value * alpha + (1.0 - alpha))
        });
        Self::new(stored.width(), stored.height(), pixels.collect())
    }

    /// The image as a PNG file of 8 bits a channel, clipped to the range from 0 to 1.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let bytes: Vec<u8> = self.pixels().as_flattened().iter().map(|&value| Self::byte(value)).collect();
        let mut png = Vec::new();
        PngEncoder::new(&mut png)
            .write_image(&bytes, self.width(), self.height(), ExtendedColorType::Rgb8)
            .map_err(|error| Error::io("cannot encode a PNG", error))?;
        Ok(png)
    }
}
