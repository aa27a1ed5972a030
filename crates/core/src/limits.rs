//! The sizes past which input is refused.

/// Sites in a table or a scene.
pub const SITES: usize = 256;
/// Relations in a table. The full table of [`FULL_SITES`] sites is a little longer, and is let through.
pub const RELATIONS: usize = 2_000_000;
/// Sites wherever every pair of groups is enumerated.
pub const FULL_SITES: usize = 14;
/// Points in a scene or a data file.
pub const POINTS: usize = 1_000_000;
/// Coordinates of a point.
pub const DIMENSIONS: usize = 1024;
/// Pixels along the side of an image.
pub const IMAGE_SIDE: u32 = 8192;
