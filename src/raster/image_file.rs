//! Reads PNG and JPEG files and writes PNG files, through the `image` crate.
//!
//! Two checks are added before any pixel is decoded: the size must be within our limit, and a JPEG must not be cut
//! short, which its decoder would not report.

use std::fmt::Display;
use std::io::Cursor;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::metadata::Orientation;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageFormat, ImageReader, Rgba};

use super::{Image, check_size};
use crate::kernels::raster::Size;
use crate::simd::vectorised;
use crate::{Error, Result};

fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("the image is unreadable: {cause}"))
}

/// Returns whether a JPEG file has its end-of-image marker. The decoder cannot tell, since it fills in what is
/// missing with grey.
fn is_whole_jpeg(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    // The segments before the pixels are skipped by their lengths, as a thumbnail among them has an end of its own.
    // The first two bytes are the start-of-image marker, by which the format was recognised.
    let mut rest = &bytes[2..];
    loop {
        rest = match *rest {
            [0xff, START_OF_SCAN, ..] => return rest.windows(2).any(|pair| pair == END_OF_IMAGE),
            // Any marker may have filler before it.
            [0xff, 0xff | 0x00, ..] | [0x00..=0xfe, ..] => &rest[1..],
            // A segment's length counts its own two bytes, but not its marker.
            [0xff, _, high, low, ..] => {
                let length = usize::from(u16::from_be_bytes([high, low]));
                rest.get(2 + length..).unwrap_or_default()
            }
            _ => return false,
        };
    }
}

/// Returns the colour that a pixel shows on white paper.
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
    /// The bytes are not a readable PNG or JPEG, or a side is past 8,192 pixels.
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
        let (width, height) = (decoded.width(), decoded.height());
        if decoded.has_alpha() {
            return Self::new(width, height, decoded.into_rgba8().pixels().map(over_white).collect());
        }
        let bytes = decoded.into_rgb8().into_raw();
        let mut image = Self::black(Size { width: width as usize, height: height as usize });
        vectorised!(_simd => for (value, &byte) in image.pixels.as_flattened_mut().iter_mut().zip(&bytes) {
            *value = f32::from(byte) / 255.0;
        });
        Ok(image)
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
    use image::Rgba32FImage;
    use image::codecs::jpeg::JpegEncoder;

    use super::*;

    /// The Exif orientation of an image that needs no turning.
    const UPRIGHT: u8 = 1;

    /// Returns an image that varies in colour and in opacity, and has no symmetry.
    fn sample() -> DynamicImage {
        Rgba32FImage::from_fn(24, 16, |x, y| {
            Rgba([x as f32 / 24.0, y as f32 / 16.0, 0.3, 0.2 + x as f32 / 30.0])
        })
        .into()
    }

    /// Returns the bytes of a PNG or JPEG file whose Exif data gives an orientation.
    fn encode(image: &DynamicImage, format: ImageFormat, orientation: u8) -> Vec<u8> {
        fn write(image: &DynamicImage, mut encoder: impl ImageEncoder, exif: Vec<u8>) {
            encoder.set_exif_metadata(exif).unwrap();
            image.write_with_encoder(encoder).unwrap();
        }

        // This is a little-endian TIFF header and a directory of one entry, which has the tag of the orientation.
        let exif = [b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[orientation][..], &[0; 7]].concat();
        let mut file = Vec::new();
        if format == ImageFormat::Jpeg {
            write(image, JpegEncoder::new(&mut file), exif);
        } else {
            write(image, PngEncoder::new(&mut file), exif);
        }
        file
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
        // JPEG holds only the first two kinds.
        let as_png = kinds.iter().map(|kind| (kind, ImageFormat::Png));
        let as_jpeg = kinds[..2].iter().map(|kind| (kind, ImageFormat::Jpeg));
        for (kind, format) in as_png.chain(as_jpeg) {
            for orientation in 1..=8 {
                let file = encode(kind, format, orientation);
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

    /// Asserts that a file is read, even with other bytes after it, and that every part of it shorter than
    /// `min_length` is refused.
    #[track_caller]
    fn assert_cuts_are_refused(file: &[u8], min_length: usize) {
        assert!(Image::from_bytes(file).is_ok());
        assert!(Image::from_bytes(&[file, b"a trailer"].concat()).is_ok());
        for length in 0..min_length {
            assert!(Image::from_bytes(&file[..length]).is_err(), "{length} of {} bytes", file.len());
        }
    }

    #[test]
    fn a_png_that_is_cut_anywhere_in_its_pixels_is_refused() {
        let file = encode(&sample().to_rgb8().into(), ImageFormat::Png, UPRIGHT);
        // The last 20 bytes are checksums and the end mark.
        assert_cuts_are_refused(&file, file.len() - 20);
    }

    #[test]
    fn a_jpeg_that_is_cut_anywhere_is_refused() {
        let file = encode(&sample().to_rgb8().into(), ImageFormat::Jpeg, UPRIGHT);
        assert_cuts_are_refused(&file, file.len());
        let error = Image::from_bytes(&file[..file.len() - 10]).unwrap_err();
        assert_eq!(error.to_string(), "the image is unreadable: the file is cut short");
    }

    #[test]
    fn the_end_of_a_thumbnail_is_not_taken_for_the_end_of_a_jpeg() {
        let plain = encode(&sample().to_rgb8().into(), ImageFormat::Jpeg, UPRIGHT);
        // An application segment after the first marker holds a whole JPEG of its own.
        let segment_length = u16::try_from(plain.len() + 2).unwrap().to_be_bytes();
        let file = [&plain[..2], &[0xff, 0xe3], &segment_length, &plain, &plain[2..]].concat();
        assert_cuts_are_refused(&file, file.len());
    }
}
