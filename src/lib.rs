//! Turns relations into pictures that provably keep them.

#![warn(missing_docs)]
// Some internals serve the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// A module uses only those in the blocks above it.
mod error;
mod limits;
mod random;

mod table;

mod scene;

pub mod exact;

mod compute;

mod kernels;

pub mod raster;

pub mod channel;

pub mod objective;

pub mod codec;
pub mod reconstruct;
pub mod views;

pub mod figure;

pub mod formats;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use compute::{Adapter, Device};
pub use error::{Error, Result};
pub use scene::{Body, Generator, Scene};
pub use table::{Distortion, Group, Kind, Pair, Relation, Table};
