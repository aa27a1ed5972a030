//! Each kernel's host side and its CPU twin, named as its shader.

pub mod adam;
