//! Turns relations into pictures that provably keep them.
//!
//! A [`Table`] says which groups of sites are apart and which cross. [`reconstruct`] finds a [`Scene`] of convex
//! bodies with that structure, [`exact`] checks it, and [`figure`] draws it.
//!
//! ```
//! use separoid::{Device, Kind, Table, exact, figure::Figure, reconstruct};
//!
//! let table = Table::from_names(
//!     &["setosa", "versicolor", "virginica"],
//!     &[(Kind::Apart, &["setosa"], &["versicolor", "virginica"]), (Kind::Cross, &["versicolor"], &["virginica"])],
//! )?;
//! let found = reconstruct::one(&Device::cpu(), &table, &reconstruct::Options::default())?;
//! assert!(exact::check(&found.scene, &table)?.is_exact());
//! assert!(Figure::new(&found.scene).svg()?.contains("setosa"));
//! # Ok::<(), separoid::Error>(())
//! ```
//!
//! [`objective`] and [`raster`] give values and gradients for an optimiser of your own, on a [`Device`].
//! They follow "Rendering Separoid Information" by Faruk Alpay and Barış Başaran.

#![warn(missing_docs)]

mod compute;
mod kernels;
mod simd;

pub mod channel;
pub mod check;
pub mod objective;
pub mod raster;
pub mod reconstruct;
pub mod vectorise;

#[cfg(feature = "cli")]
mod agreement;
#[cfg(feature = "cli")]
mod experiments;

// Public for the binary alone, and no part of the library's promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use compute::{Adapter, Device};
pub use separoid_core::{
    Body, ClassPair, Distortion, Error, Failure, Forced, Generator, Group, Kind, Outliers, Pair, Relation,
    Result, Scene, SetAside, Sets, Table, Zone, codec, exact, message, views,
};
#[doc(inline)]
pub use {separoid_figure as figure, separoid_formats as formats};
