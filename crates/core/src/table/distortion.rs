//! The two measures of how far a scene is from a table. [`crate::exact::distortion()`] computes them.

use super::relation::{Kind, Relation};

/// The two measures of error in Alpay and Başaran's "Rendering Separoid Information".
///
/// The Hamming distortion counts wrong entries of the full table. The certificate distortion counts the broken
/// *certificates*, which are the relations of the skeleton, each with its [consequence weight](Relation::weight).
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// The number of wrong entries of the full table. It is `None` past 14 sites, where that is not enumerated.
    pub hamming: Option<u64>,
    /// The Hamming distortion as a fraction of the entries that the table decides.
    pub hamming_share: Option<f64>,
    /// The sum of the consequence weights of the broken certificates.
    pub certificate: f64,
    /// The certificate distortion as a fraction of the weights of all certificates.
    pub certificate_share: f64,
}

impl Relation {
    /// Returns the *consequence weight*: the number of entries of the full table on `sites` sites that this relation
    /// implies, itself included.
    ///
    /// It reaches 3^254, which fits an `f64` and not an `f32`.
    pub fn weight(&self, sites: usize) -> f64 {
        let [a, b] = self.pair.sides().map(|group| group.len() as i32);
        match self.kind {
            // A sub-pair takes a non-empty subset of each side.
            Kind::Apart => (2f64.powi(a) - 1.0) * (2f64.powi(b) - 1.0),
            // An extension puts each other site on one side, on the other, or on neither.
            Kind::Cross => 3f64.powi(sites as i32 - a - b),
        }
    }
}
