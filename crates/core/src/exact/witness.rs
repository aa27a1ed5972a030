//! What proves a verdict, in a form that anyone can check: a separating plane or a common point.
//!
//! The proof itself comes from [`super::lp`], which has confirmed it exactly. This module writes it down, with
//! fractions beside the floats wherever the floats alone would not be a proof.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use serde::Serialize;

use super::dyadic::{Dyadics, ratio};
use super::lp::{CommonPoint, Plane, PointSets, Proof};
use crate::{Failure, Group, Kind, Pair, Result, Scene, require};

/// The proof that two groups are apart, or that they cross.
///
/// The floats are themselves exact unless the `exact_` fields are present. Those hold integers or fractions
/// `p/q` in decimal, and the floats are then rounded.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Witness {
    /// A plane with `normal · x < offset` at every vertex of the first group, and `normal · x > offset` at every
    /// vertex of the second.
    #[non_exhaustive]
    Apart {
        /// The plane's normal, which has length one up to rounding.
        normal: Vec<f64>,
        /// The plane's distance from the origin along the normal.
        offset: f64,
        /// The plane's exact normal, in integers. Its length is not one.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_normal: Option<Vec<String>>,
        /// The offset that goes with `exact_normal`.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_offset: Option<String>,
    },
    /// A point that lies in the hull of each group.
    #[non_exhaustive]
    Cross {
        /// The common point.
        point: Vec<f64>,
        /// The common point, as fractions.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_point: Option<Vec<String>>,
        /// For each group, positive weights that sum to one and under which the mean of its vertices is the point.
        weights: [Vec<Weight>; 2],
    },
}

/// The weight of one vertex in a common point.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Weight {
    /// The name of the vertex's body.
    pub site: String,
    /// The vertex's position among those of its body, counted from 0.
    pub vertex: usize,
    /// The weight, which is above 0 and at most 1.
    pub weight: f64,
    /// The weight as a fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_weight: Option<String>,
}

impl Witness {
    /// Returns the kind of relation that this witness proves.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Apart { .. } => Kind::Apart,
            Self::Cross { .. } => Kind::Cross,
        }
    }
}

/// Decides a pair of groups of the scene's bodies, and gives the proof.
///
/// ```
/// use separoid_core::exact::{Witness, witness};
/// use separoid_core::{Body, Pair, Scene};
/// let scene = Scene::new(vec![
///     Body::new("a", vec![[0.0, 0.0], [2.0, 2.0]]),
///     Body::new("b", vec![[0.0, 2.0], [2.0, 0.0]]),
/// ])?;
/// let pair = Pair::new([0].into_iter().collect(), [1].into_iter().collect());
/// assert!(matches!(witness(&scene, &pair)?, Witness::Cross { point, .. } if point == [1.0, 1.0]));
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// A group is empty or names a body that the scene lacks, or the groups nearly touch in hundreds of dimensions.
pub fn witness(scene: &Scene, pair: &Pair) -> Result<Witness> {
    Ok(witness_typed(scene, pair)?)
}

/// As [`witness`], with the option that an error advises kept as data.
#[doc(hidden)]
pub fn witness_typed(scene: &Scene, pair: &Pair) -> Result<Witness, Failure> {
    require!(pair.is_proper(), "a group is empty");
    require!(pair.sites().is_subset(Group::all(scene.bodies().len())), "a site is out of range");
    let problem = PointSets::new(scene, pair);
    Ok(match problem.solve()? {
        Proof::Plane(plane) => plane_witness(plane),
        Proof::CommonPoint(common) => point_witness(scene, &problem, common),
    })
}

fn plane_witness(Plane { normal, offset, integers }: Plane) -> Witness {
    let mut exact_normal = None;
    let mut exact_offset = None;
    if let Some([normal @ .., offset]) = integers.as_deref() {
        exact_normal = Some(normal.iter().map(BigInt::to_string).collect());
        exact_offset = Some(offset.to_string());
    }
    Witness::Apart { normal, offset, exact_normal, exact_offset }
}

fn point_witness(scene: &Scene, problem: &PointSets, common: CommonPoint) -> Witness {
    let CommonPoint { mut numerators, denominator } = common;
    numerators.sort_unstable();

    // Both groups have the same weighted mean, so the point is computed from the first.
    let first_count = numerators.partition_point(|&(point, _)| problem.is_in_first(point));
    let first = &numerators[..first_count];
    let mut coordinates = Vec::with_capacity(scene.dimension());
    for axis in 0..scene.dimension() {
        let values = Dyadics::new(first.iter().map(|&(point, _)| problem.points[point][axis]));
        let weighted_sum = values.integers.iter().zip(first).map(|(x, (_, numerator))| x * numerator).sum();
        coordinates.push(Fraction { numerator: weighted_sum, denominator: &denominator << -values.exponent });
    }

    let fractions: Vec<Fraction> = numerators
        .iter()
        .map(|(_, numerator)| Fraction { numerator: numerator.clone(), denominator: denominator.clone() })
        .collect();
    // If one number is rounded then all are given as fractions, so that a checker reads only one kind.
    let needs_fractions = !coordinates.iter().chain(&fractions).all(Fraction::is_float);

    let mut weights = [Vec::new(), Vec::new()];
    for (&(point, _), fraction) in numerators.iter().zip(&fractions) {
        let (site, vertex) = problem.site_and_vertex(point);
        let side = if problem.is_in_first(point) { 0 } else { 1 };
        weights[side].push(Weight {
            site: scene.bodies()[site].name().into(),
            vertex,
            weight: fraction.rounded(),
            exact_weight: needs_fractions.then(|| fraction.text()),
        });
    }
    Witness::Cross {
        point: coordinates.iter().map(Fraction::rounded).collect(),
        exact_point: needs_fractions.then(|| coordinates.iter().map(Fraction::text).collect()),
        weights,
    }
}

/// A fraction with a positive denominator. It need not be in lowest terms.
struct Fraction {
    numerator: BigInt,
    denominator: BigInt,
}

impl Fraction {
    /// Longer denominators are not reduced. Lowest terms are only for reading, and would take minutes on the
    /// fractions of a thousand dimensions.
    const MAX_REDUCED_BITS: u64 = 4096;

    fn rounded(&self) -> f64 {
        ratio(&self.numerator, &self.denominator)
    }

    /// Returns whether [`Self::rounded`] loses nothing.
    fn is_float(&self) -> bool {
        let float = Dyadics::new(std::iter::once(self.rounded()));
        &float.integers[0] * &self.denominator == &self.numerator << -float.exponent
    }

    /// Writes the fraction as `p/q`, or as `p` where it is an integer.
    fn text(&self) -> String {
        let is_cheap_to_reduce = self.denominator.bits() < Self::MAX_REDUCED_BITS || self.numerator.is_zero();
        let divisor = if is_cheap_to_reduce { self.numerator.gcd(&self.denominator) } else { BigInt::one() };
        let numerator = &self.numerator / &divisor;
        let denominator = &self.denominator / &divisor;
        if denominator.is_one() { numerator.to_string() } else { format!("{numerator}/{denominator}") }
    }
}
