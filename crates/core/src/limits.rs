//! The sizes past which input is refused.

/// The maximum number of sites in a table or a scene. A group has one bit for each.
pub const SITES: usize = 256;
/// The maximum number of relations in a table. The full table of [`FULL_SITES`] sites is a little longer, and is let
/// through.
pub const RELATIONS: usize = 2_000_000;
/// The maximum number of sites wherever every pair of groups is enumerated. There are about 3ⁿ / 2 such pairs.
pub const FULL_SITES: usize = 14;
/// The maximum number of points in a scene or a data file.
pub const POINTS: usize = 1_000_000;
/// The maximum number of coordinates of a point.
pub const DIMENSIONS: usize = 1024;
/// The maximum number of pixels along the side of an image.
pub const IMAGE_SIDE: u32 = 8192;
