//! Labelled figures of scenes, as SVG, PNG, PDF, an interactive HTML page and glTF.
//!
//! Start with [`Figure`]. The crate `separoid` re-exports this one as `separoid::figure`.
//!
//! A figure is made in two stages. The layout places the bodies, labels, marks and caption on a page, and a
//! writer then turns that layout into SVG or HTML. PNG and PDF are converted from the SVG. Only the placing
//! of ink uses rounded arithmetic: the polygons keep the scene's coordinates exactly, and every verdict in a
//! caption comes from the exact checker.

#![warn(missing_docs)]

mod counts;
mod description;
mod figure;
mod geometry;
mod glb;
mod layout;
mod output;
mod page;
mod pdf;
mod size;
mod svg;
#[cfg(test)]
mod tests;

// These modules are shared with the crate `separoid`. No release promises them.
#[cfg(feature = "plots")]
#[doc(hidden)]
pub mod canvas;
#[doc(hidden)]
pub mod claim;
#[doc(hidden)]
pub mod colours;
#[doc(hidden)]
pub mod file;
#[doc(hidden)]
pub mod png;
#[cfg(feature = "plots")]
#[doc(hidden)]
pub mod polar;
#[doc(hidden)]
pub mod pose;
#[doc(hidden)]
pub mod text;

pub use counts::Counts;
pub use figure::Figure;
