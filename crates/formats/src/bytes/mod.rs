//! From bytes to something that a reader can take: unpacked, decoded, and for XML split into elements.

pub mod packed;
pub mod text;
pub mod xml;
