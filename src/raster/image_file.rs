//! Channel images as PNG files, and PNG or JPEG files as images.

use std::fmt::Display;
use std::io::Cursor;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::metadata::Orientation;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageFormat, ImageReader, Rgba};

use super::{Image, check_size};
use crate::{Error, Result};

fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("the image is unreadable: {cause}"))
}

/// Whether a JPEG file has its end-of-image marker. The decoder cannot tell: it fills in what is missing with grey.
fn is_whole_jpeg(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    // The segments before the pixels are skipped by their lengths, as a thumbnail among them has an end of its own.
    let mut rest = &bytes[2..];
    loop {
        rest = match *rest {
            [0xff, START_OF_SCAN, ..] => return rest.windows(2).any(|pair| pair == END_OF_IMAGE),
            // Any marker may have filler before it.
            [0xff, 0xff | 0x00, ..] | [0x00..=0xfe, ..] => &rest[1..],
            [0xff, _, high, low, ..] => {
                let length = usize::from(u16::from_be_bytes([high, low]));
                rest.get(2 + length..).unwrap_or_default()
            }
            _ => return false,
        };
    }
}

/// The colour that a pixel shows on white paper.
fn over_white(pixel: &Rgba<u8>) -> [f32; 3] {
    let [red, green, blue, alpha] = pixel.0.map(|byte| f32::from(byte) / 255.0);
    [red, green, blue].map(|value| value * alpha + (1.0 - alpha))
}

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
        let Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg)) = image::guess_format(bytes) else {
            return Err(Error::input("this is not a PNG or JPEG image"));
        };
        let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
        // The size is checked below, before any pixel is decoded, with a message that names our own limit.
        reader.no_limits();
        let mut decoder = reader.into_decoder().map_err(unreadable)?;
        let (width, height) = decoder.dimensions();
        check_size(width, height)?;
        if format == ImageFormat::Jpeg && !is_whole_jpeg(bytes) {
            return Err(unreadable("the file is cut short"));
        }
        // Damaged Exif data is no reason to refuse the pixels.
        let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
        let mut decoded = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
        decoded.apply_orientation(orientation);
        let upright = decoded.into_rgba8();
        Self::new(upright.width(), upright.height(), upright.pixels().map(over_white).collect())
    }

    /// The image as a PNG file of 8 bits a channel, clipped to the range from 0 to 1.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let bytes: Vec<u8> = self.pixels().as_flattened().iter().map(|&value| Self::byte(value)).collect();
        let mut file = Vec::new();
        PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive)
            .write_image(&bytes, self.width(), self.height(), ExtendedColorType::Rgb8)
            .map_err(|error| Error::io("cannot encode a PNG", error))?;
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    use image::codecs::jpeg::JpegEncoder;
    use image::codecs::png::PngEncoder;
    use image::metadata::Orientation;
    use image::{DynamicImage, ImageEncoder, Rgba, Rgba32FImage};

    use super::*;

    fn sample() -> DynamicImage {
        Rgba32FImage::from_fn(24, 16, |x, y| {
            Rgba([x as f32 / 24.0, y as f32 / 16.0, 0.3, 0.2 + x as f32 / 30.0])
        })
        .into()
    }

    fn encode(image: &DynamicImage, mut encoder: impl ImageEncoder, orientation: u8) {
        let exif = [b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[orientation][..], &[0; 7]];
        encoder.set_exif_metadata(exif.concat()).unwrap();
        image.write_with_encoder(encoder).unwrap();
    }

    #[test]
    fn every_kind_of_pixel_and_orientation_reads_as_in_the_image_crate() {
        let source = sample();
        let kinds: [DynamicImage; 6] = [
            source.to_luma8().into(),
            source.to_rgb8().into(),
            source.to_luma_alpha8().into(),
            source.to_rgba8().into(),
            source.to_luma16().into(),
            source.to_rgba16().into(),
        ];
        for (kind, is_jpeg) in
            kinds.iter().map(|kind| (kind, false)).chain(kinds[..2].iter().map(|kind| (kind, true)))
        {
            for orientation in 1..=8 {
                let mut file = Vec::new();
                match is_jpeg {
                    true => encode(kind, JpegEncoder::new(&mut file), orientation),
                    false => encode(kind, PngEncoder::new(&mut file), orientation),
                }
                let mut expected = image::load_from_memory(&file).unwrap();
                expected.apply_orientation(Orientation::from_exif(orientation).unwrap());
                let over_white = |pixel: &Rgba<u8>| {
                    let [red, green, blue, alpha] = pixel.0.map(|byte| f32::from(byte) / 255.0);
                    [red, green, blue].map(|value| value * alpha + (1.0 - alpha))
                };
                let pixels = expected.to_rgba8().pixels().map(over_white).collect();
                let expected = Image::new(expected.width(), expected.height(), pixels).unwrap();
                assert!(Image::from_bytes(&file).unwrap() == expected, "{:?}, {orientation}", kind.color());
            }
        }
    }

    #[test]
    fn a_file_that_is_cut_anywhere_in_its_pixels_is_refused() {
        let (source, mut png, mut jpeg) = (sample().to_rgb8().into(), Vec::new(), Vec::new());
        encode(&source, PngEncoder::new(&mut png), 1);
        encode(&source, JpegEncoder::new(&mut jpeg), 1);
        // A PNG's last 20 bytes are checksums and its end mark.
        for (file, spare) in [(png, 20), (jpeg, 0)] {
            assert!((0..file.len() - spare).all(|length| Image::from_bytes(&file[..length]).is_err()));
            assert!(Image::from_bytes(&[&file[..], b"a trailer"].concat()).is_ok());
        }
    }
}
