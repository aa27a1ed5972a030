//! The part of [separoid](https://crates.io/crates/separoid) that a verdict rests on: tables, sets and scenes, their
//! files, and the exact arithmetic that checks one against another. It uses no GPU, no font and no other program's
//! format.
//!
//! ```
//! use separoid_core::{Scene, Table, exact};
//!
//! let scene = Scene::from_json(
//!     r#"{"bodies": [{"name": "a", "vertices": [[0, 0], [2, 0], [0, 2]]}, {"name": "b", "vertices": [[1, 1]]}]}"#,
//! )?;
//! // The point lies on the triangle's edge, and touching is crossing.
//! assert!(exact::check(&scene, &Table::from_sep("cross: a | b")?)?.is_exact());
//! # Ok::<(), separoid_core::Error>(())
//! ```
//!
//! The crate `separoid` re-exports all that is documented here. What `cargo doc` hides is shared with the other
//! crates of the project, and may change in any release.

#![warn(missing_docs)]

pub mod codec;
pub mod exact;
pub mod message;
pub mod views;

mod error;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod scene;
#[doc(hidden)]
pub mod sets;
#[doc(hidden)]
pub mod sync;
#[doc(hidden)]
pub mod table;

pub use error::{Error, Failure, Result};
pub use exact::classes::Outliers;
pub use files::json::Record;
pub use files::points::{ClassPair, SetAside};
pub use scene::{Body, Generator, Scene};
pub use sets::{Forced, Sets, Zone};
pub use table::{Distortion, Group, Kind, Pair, Relation, Table};
