//! What proves a verdict, in a form that anyone can check: a separating plane or a common point.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use serde::Serialize;

use super::lp::{Dyadics, Mixture, Plane, PointSets, Proof, ratio};
use crate::{Group, Kind, Pair, Result, Scene, require};

/// The proof that two groups are apart, or that they cross.
///
/// The floats are themselves exact unless the `exact_` fields are present. Those hold integers or fractions
/// `p/q` in decimal, and the floats are then rounded.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Witness {
    /// `normal · x < offset` at every vertex of the first group, and `> offset` at every vertex of the second.
    #[non_exhaustive]
    Apart {
        /// Of length one, up to rounding.
        normal: Vec<f64>,
        /// The plane's distance from the origin along the normal.
        offset: f64,
        /// The normal, at another length.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_normal: Option<Vec<String>>,
        /// The offset that goes with `exact_normal`.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_offset: Option<String>,
    },
    /// A point in the hull of each group.
    #[non_exhaustive]
    Cross {
        /// The common point.
        point: Vec<f64>,
        /// The common point, as fractions.
        #[serde(skip_serializing_if = "Option::is_none")]
        exact_point: Option<Vec<String>>,
        /// For each group, positive weights that sum to one and under which its mean is the point.
        weights: [Vec<Weight>; 2],
    },
}

/// The share of one vertex in a common point.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Weight {
    /// The name of the body.
    pub site: String,
    /// The position among the body's vertices, from 0.
    pub vertex: usize,
    /// The share.
    pub weight: f64,
    /// The share, as a fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_weight: Option<String>,
}

impl Witness {
    /// What this proves.
    pub fn kind(&self) -> Kind {
        Kind::of(matches!(self, Self::Apart { .. }))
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
    require!(!pair.a.is_empty() && !pair.b.is_empty(), "a group is empty");
    require!(pair.sites().is_subset(Group::all(scene.bodies().len())), "a site is out of range");
    let problem = PointSets::new(scene, pair);
    Ok(match problem.solve()? {
        Proof::Plane(Plane { normal, offset, integers }) => {
            let mut exact_normal = integers.map(|all| all.iter().map(BigInt::to_string).collect::<Vec<_>>());
            let exact_offset = exact_normal.as_mut().and_then(Vec::pop);
            Witness::Apart { normal, offset, exact_normal, exact_offset }
        }
        Proof::Mixture(mixture) => common_point(scene, &problem, mixture),
    })
}

struct Fraction(BigInt, BigInt);

impl Fraction {
    fn rounded(&self) -> f64 {
        ratio(&self.0, &self.1)
    }

    fn is_float(&self) -> bool {
        let float = Dyadics::new([self.rounded()].into_iter());
        &float.integers[0] * &self.1 == &self.0 << -float.exponent
    }

    fn text(&self) -> String {
        // Lowest terms are for reading, and would take minutes on the fractions of a thousand dimensions.
        let common =
            if self.1.bits() < 4096 || self.0.is_zero() { self.0.gcd(&self.1) } else { BigInt::one() };
        let (numerator, denominator) = (&self.0 / &common, &self.1 / &common);
        if denominator.is_one() { numerator.to_string() } else { format!("{numerator}/{denominator}") }
    }
}

fn common_point(
    scene: &Scene,
    problem: &PointSets,
    Mixture { mut weights, denominator }: Mixture,
) -> Witness {
    weights.sort_unstable();
    let first = &weights[..weights.partition_point(|&(point, _)| point < problem.split)];
    let coordinate = |j: usize| {
        let values = Dyadics::new(first.iter().map(|&(point, _)| problem.points[point][j]));
        let sum = values.integers.iter().zip(first).map(|(x, (_, weight))| x * weight).sum();
        Fraction(sum, &denominator << -values.exponent)
    };
    let point: Vec<Fraction> = (0..scene.dimension()).map(coordinate).collect();
    let shares: Vec<_> =
        weights.iter().map(|(_, weight)| Fraction(weight.clone(), denominator.clone())).collect();
    let rounded = !point.iter().chain(&shares).all(Fraction::is_float);
    let mut sides = [Vec::new(), Vec::new()];
    for (&(point, _), share) in weights.iter().zip(&shares) {
        let (site, vertex) = problem.origin(point);
        let (site, exact_weight) = (scene.bodies()[site].name().into(), rounded.then(|| share.text()));
        sides[usize::from(point >= problem.split)].push(Weight {
            site,
            vertex,
            weight: share.rounded(),
            exact_weight,
        });
    }
    Witness::Cross {
        point: point.iter().map(Fraction::rounded).collect(),
        exact_point: rounded.then(|| point.iter().map(Fraction::text).collect()),
        weights: sides,
    }
}
