//! Turns bytes into something that a reader can take: it unpacks them, decodes them, and splits XML into elements.

pub mod packed;
pub mod text;
pub mod xml;
