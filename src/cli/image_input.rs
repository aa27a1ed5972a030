//! Reads the files of the visual channel, which are read whole: images and models.

use std::io::Read;
use std::path::Path;

use separoid_core::require;

use super::output::is_dash;
use crate::Failure;
use crate::cli::Result;
use crate::raster::Image;

/// This is more than the largest image takes without compression.
const MAX_IMAGE_BYTES: u64 = 1 << 30;

/// Hands the bytes of a file, or of standard input for `-`, to `parse`. Any error names the file.
pub fn read<T>(path: &Path, max_bytes: u64, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let is_standard_input = is_dash(path);
    let read_and_parse = || {
        let mut bytes = Vec::new();
        let source: Box<dyn Read> = if is_standard_input {
            Box::new(std::io::stdin())
        } else {
            let file = std::fs::File::open(path).map_err(Failure::input)?;
            // With its length known, a small file is read in one call.
            bytes.reserve(file.metadata().map_or(0, |about| about.len().min(max_bytes) as usize + 1));
            Box::new(file)
        };
        source.take(max_bytes + 1).read_to_end(&mut bytes).map_err(Failure::input)?;
        require!(
            bytes.len() as u64 <= max_bytes,
            "the file is too large: the limit is {} MiB",
            max_bytes >> 20
        );
        parse(&bytes)
    };
    read_and_parse().map_err(|error| {
        if is_standard_input { error.at("standard input") } else { error.at(path.display()) }
    })
}

pub fn read_image(path: &Path) -> Result<Image> {
    read(path, MAX_IMAGE_BYTES, |bytes| Ok(Image::from_bytes(bytes)?))
}
