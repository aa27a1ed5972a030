//! How far a scene is from a table: Hamming error, and error weighted by logical consequence.

use super::{Kind, Relation};

/// The paper's two measures of error.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Distortion {
    /// Wrong entries of the full table; `None` past 14 sites, where it is not enumerated.
    pub hamming: Option<u64>,
    /// `hamming` over the number of entries that the table decides.
    pub hamming_share: Option<f64>,
    /// The summed consequence weights of the broken certificates.
    pub certificate: f64,
    /// `certificate` over the summed weights of all certificates.
    pub certificate_share: f64,
}

impl Relation {
    /// How many entries of the full table on `sites` sites this relation implies, itself included.
    ///
    /// It reaches 3^254, which fits an `f64` and not an `f32`.
    pub fn weight(&self, sites: usize) -> f64 {
        let [a, b] = self.pair.sides().map(|group| group.len() as i32);
        match self.kind {
            Kind::Apart => (2f64.powi(a) - 1.0) * (2f64.powi(b) - 1.0),
            Kind::Cross => 3f64.powi(sites as i32 - a - b),
        }
    }
}
