//! Channel images as PNG files, and PNG or JPEG files as images.

use std::fmt::Display;
use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::raster::{Image, check_size};
use crate::{Error, Result};

const PNG_START: &[u8] = b"\x89PNG\r\n\x1a\n";
const JPEG_START: &[u8] = b"\xff\xd8\xff";
const JPEG_END: &[u8] = b"\xff\xd9";

/// An image as its file holds it.
struct Stored {
    width: u32,
    height: u32,
    /// A byte for each channel of each pixel: grey or red, green and blue, and then perhaps alpha.
    samples: Vec<u8>,
    exif: Option<Vec<u8>>,
}

fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("the image is unreadable: {cause}"))
}

impl Stored {
    fn from_png(bytes: &[u8]) -> Result<Self> {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let (width, height) = decoder.read_header_info().map_err(unreadable)?.size();
        check_size(width, height)?;
        let mut reader = decoder.read_info().map_err(unreadable)?;
        let mut samples = vec![0; reader.output_buffer_size().ok_or_else(|| unreadable("it is too large"))?];
        if reader.next_frame(&mut samples).map_err(unreadable)?.bit_depth == png::BitDepth::Sixteen {
            let rounded = |&pair: &[u8; 2]| ((u32::from(u16::from_be_bytes(pair)) + 128) / 257) as u8;
            samples = samples.as_chunks().0.iter().map(rounded).collect();
        }
        Ok(Self { width, height, samples, exif: reader.info().exif_metadata.as_deref().map(Vec::from) })
    }

    fn from_jpeg(bytes: &[u8]) -> Result<Self> {
        let options = DecoderOptions::default().set_strict_mode(false);
        let options = options.set_max_width(usize::MAX).set_max_height(usize::MAX);
        let mut cursor = Cursor::new(bytes);
        let mut headers = JpegDecoder::new_with_options(&mut cursor, options);
        headers.decode_headers().map_err(unreadable)?;
        let (width, height) = headers.dimensions().map_or((0, 0), |(x, y)| (x as u32, y as u32));
        let (exif, is_grey) = (headers.exif().cloned(), headers.input_colorspace() == Some(ColorSpace::Luma));
        check_size(width, height)?;
        // The decoder fills in what is missing. A thumbnail among the headers has an end of its own.
        let scans = bytes.get(cursor.position() as usize..).unwrap_or_default();
        if !scans.windows(2).any(|pair| pair == JPEG_END) {
            return Err(unreadable("the file is cut short"));
        }
        let options =
            options.jpeg_set_out_colorspace(if is_grey { ColorSpace::Luma } else { ColorSpace::RGB });
        cursor.set_position(0);
        let samples = JpegDecoder::new_with_options(&mut cursor, options).decode().map_err(unreadable)?;
        Ok(Self { width, height, samples, exif })
    }

    /// Exif's number for how the camera was held, from 1 to 8.
    fn orientation(&mut self) -> Option<u32> {
        let read = exif::Reader::new().continue_on_error(true).read_raw(self.exif.take()?);
        let fields = read.or_else(|error| error.distill_partial_result(drop)).ok()?;
        fields.get_field(exif::Tag::Orientation, exif::In::PRIMARY)?.value.get_uint(0)
    }

    fn upright(mut self) -> Result<Image> {
        let orientation = self.orientation().unwrap_or(1);
        let [is_transposed, flips_x, flips_y] =
            [[5, 6, 7, 8], [2, 3, 7, 8], [3, 4, 6, 7]].map(|numbers| numbers.contains(&orientation));
        let Self { width, height, samples, .. } = self;
        let channels = samples.len() / (width * height) as usize;
        let (across, down) = if is_transposed { (height, width) } else { (width, height) };
        let pixel = |k: u32| {
            let (x, y) = if is_transposed { (k / across, k % across) } else { (k % across, k / across) };
            let (x, y) = (if flips_x { width - 1 - x } else { x }, if flips_y { height - 1 - y } else { y });
            let stored = &samples[(y * width + x) as usize * channels..][..channels];
            let share = |channel: usize| f32::from(stored[channel]) / 255.0;
            let alpha = if channels.is_multiple_of(2) { share(channels - 1) } else { 1.0 };
            (if channels < 3 { [0; 3] } else { [0, 1, 2] })
                .map(|channel| share(channel) * alpha + (1.0 - alpha))
        };
        Image::new(across, down, (0..width * height).map(pixel).collect())
    }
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
        match bytes {
            _ if bytes.starts_with(PNG_START) => Stored::from_png(bytes)?.upright(),
            _ if bytes.starts_with(JPEG_START) => Stored::from_jpeg(bytes)?.upright(),
            _ => Err(Error::input("this is not a PNG or JPEG image")),
        }
    }

    /// The image as a PNG file of 8 bits a channel, clipped to the range from 0 to 1.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let bytes: Vec<u8> = self.pixels().as_flattened().iter().map(|&value| Self::byte(value)).collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width(), self.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Adaptive);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&bytes));
        written.map(|()| file).map_err(|error| Error::io("cannot encode a PNG", error))
    }
}

#[cfg(test)]
mod tests {
    use image::codecs::{jpeg::JpegEncoder, png::PngEncoder};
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
