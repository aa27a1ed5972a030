//! Each kernel's host side and its CPU twin, named as its shader.

pub mod adam;
pub mod objective;
pub mod raster;
pub mod resident;
pub mod runner;
pub mod witness;
pub mod zones;
