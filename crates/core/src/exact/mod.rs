//! Ground truth in exact arithmetic: the table of a scene, and the verdict on a scene against a table.
//!
//! ```
//! use separoid_core::{Generator, exact};
//! let scene = Generator::new(6, 0).scene(0)?;
//! let table = exact::skeleton(&scene)?;
//! assert!(exact::check(&scene, &table)?.is_exact());
//! # Ok::<(), separoid_core::Error>(())
//! ```
//!
//! # Why a verdict can be trusted
//!
//! Every `f64` is a fraction whose denominator is a power of two, so every question about the coordinates as they
//! are written has an exact answer. Floating point is used to find that answer quickly, but its result is accepted
//! only when it clears a bound on the rounding error. Everything closer is decided in integers. No verdict depends
//! on a tolerance, a random choice or a GPU. Measurements, such as a clearance or an area, are rounded.
//!
//! | Dimensions | How [`check`] decides a relation |
//! |---|---|
//! | 1 or 2 | Exact orientation tests find whether the groups' Minkowski difference holds the origin. |
//! | 3 | GJK finds a separating plane, or EPA a polytope around the origin. Close cases go to the next row. |
//! | More | A floating-point solver proposes a plane or a common point, and exact arithmetic confirms it. Failing that, the simplex method runs in integers. |

// To audit the verdict on a planar scene, read `dyadic`, `predicates`, `polygon` and `verify`, in that order. Higher
// dimensions add `lp` and `solid`, and pictures of sets add `zones`. `reduction` is where a scene's table is made,
// and `classes` has the bounds on the rows of labelled points.
#[doc(hidden)]
pub mod arcs;
#[doc(hidden)]
pub mod classes;
#[doc(hidden)]
pub mod confirm;
mod distortion;
mod dyadic;
mod incremental;
mod lp;
#[doc(hidden)]
pub mod polygon;
#[doc(hidden)]
pub mod predicates;
#[doc(hidden)]
pub mod reduction;
mod smallest;
#[doc(hidden)]
pub mod solid;
#[doc(hidden)]
pub mod sweep;
#[cfg(test)]
mod tests;
mod verdict;
#[doc(hidden)]
pub mod verify;
mod witness;
#[doc(hidden)]
pub mod zones;

pub use classes::without_outliers;
pub use distortion::distortion;
#[doc(hidden)]
pub use distortion::distortion_given;
pub use reduction::{pairwise, skeleton, table_with};
pub use smallest::exact_up_to;
#[doc(hidden)]
pub use smallest::{exact_up_to_given, smallest_wrong};
#[doc(hidden)]
pub use verdict::check_with;
pub use verdict::{Verdict, check};
#[doc(hidden)]
pub use witness::witness_typed;
pub use witness::{Weight, Witness, witness};
pub use zones::{Region, SetsVerdict, check_sets, regions, sets};
