//! What a sum over pairs of groups is, whichever device evaluates it.

/// The term that is summed over the pairs. The first three are numbered as in `margins_shared.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    /// The squared hinge on each pair's smooth margin.
    Hinge = 0,
    /// The fraction of directions that do not show a pair apart.
    View = 1,
    /// The entropy of each pair's distribution of directions.
    Entropy = 2,
    /// The hinge again, but by tiles, for scenes that pass [`super::fits_factors`].
    TiledHinge,
}

/// The two numbers that shape a sum's terms.
#[derive(Clone, Copy, Debug)]
pub struct Smoothing {
    /// The temperature of the smooth maximum over directions.
    pub tau: f32,
    /// The margin that the hinge asks of a separation.
    pub gamma: f32,
}
