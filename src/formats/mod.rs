//! Reading and writing files, one format a module.

pub(crate) mod atomic;
pub(crate) mod json;
