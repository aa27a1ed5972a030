//! Brings planar bodies into the frame by an affine map: to fill it, to give a map its proportions, or to turn them.
//!
//! An affine map changes no relation, but rounding its results can: a corner that lies on another body's edge may come
//! off it. So there are several ways to carry a map out, and the caller checks what each gives.

use glam::{DMat2, DVec2};

use super::{FRAME, Point, Scene, bounds};
use crate::exact::polygon::hull;
use crate::message::{Note, OptionName};
use crate::{Result, message, require};

/// Bodies that fill the frame leave this much of it free on every side, as a search does.
const BORDER: f64 = 0.1;
/// Bodies are scaled as if they were at least this large, so that no factor overflows.
const MIN_HALF_SIDE: f64 = 1e-300;
/// A degree of longitude is drawn at least this fraction as long as one of latitude, however near the pole it is.
const MIN_LONGITUDE_FACTOR: f64 = 0.05;
/// An exact plot aims at this ratio of width to height. Powers of two then give one from 0.8 to 1.6.
const EXACT_PLOT_ASPECT: f64 = 1.2;
/// The factors of an exact placement have at most this many bits, which leaves some for a rotation that follows.
const MAX_FACTOR_BITS: i32 = 16;
/// An exact rotation needs this many bits for its sine and its cosine, to be right to a quarter of a degree.
const MIN_ROTATION_BITS: i32 = 8;
/// Proportions that are off by more than this fraction are a last resort.
const MAX_DISTORTION: f64 = 0.01;
/// Widened bodies grow by this much on every side, which is several times the rounding error within the frame.
const WIDENING: f64 = 1e-14;

/// An angle in degrees, anticlockwise, from 0 up to but not including 360.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation(f64);

impl Rotation {
    /// Returns the rotation by `degrees`, or `None` if that is a whole number of turns.
    ///
    /// # Errors
    /// The angle is not finite.
    pub fn new(degrees: f64) -> Result<Option<Self>> {
        require!(degrees.is_finite(), "the rotation is {degrees}, and must be a finite number of degrees");
        // The remainder of a tiny negative angle is rounded up to 360.
        let degrees = degrees.rem_euclid(360.0) % 360.0;
        Ok((degrees != 0.0).then_some(Self(degrees)))
    }

    pub fn degrees(self) -> f64 {
        self.0
    }

    /// Returns whether the angle is a multiple of 90°. Such a rotation only swaps coordinates and signs.
    pub fn is_exact(self) -> bool {
        self.0 % 90.0 == 0.0
    }

    /// Returns what a user is told when no way to turn a scene keeps its verdict.
    pub fn warning() -> Note {
        Note::warning(
            "turning the scene has rounded its corners and changed a relation that only just held, so its earlier \
             verdict does not apply; a multiple of 90° rounds nothing",
        )
    }

    fn matrix(self) -> DMat2 {
        let direction = DVec2::from_angle(self.0.to_radians());
        similarity(if self.is_exact() { direction.round() } else { direction })
    }
}

/// How bodies are to lie in the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pose {
    /// They keep their directions, and a unit of x is drawn `x_factor` times as long as one of y.
    Upright { x_factor: f64 },
    /// Each axis has a scale of its own, as in a scatter plot.
    Plot,
    /// They keep their shapes, and are turned. A multiple of 90° turns them about the origin and does not scale them.
    Turned(Rotation),
}

impl Pose {
    /// Returns the pose that gives a planar scene its true proportions. For longitude and latitude, that is the
    /// equirectangular projection whose scale is true at the middle latitude.
    pub fn upright(scene: &Scene) -> Result<Self> {
        if !scene.is_in_degrees() {
            return Ok(Self::Upright { x_factor: 1.0 });
        }
        let [[_, south], [_, north]] = bounds(scene.planar()?.into_iter().flatten());
        Ok(Self::Upright { x_factor: south.midpoint(north).to_radians().cos().max(MIN_LONGITUDE_FACTOR) })
    }
}

/// Bodies in the frame, and the map that took them there: a point p is at `matrix × (p − origin)`.
#[derive(Clone, Debug)]
pub struct Placement {
    pub polygons: Vec<Vec<Point>>,
    pub origin: DVec2,
    pub matrix: DMat2,
}

impl Placement {
    /// Tries the ways to give `bodies` a pose, and returns the first whose verdict `is_kept`, with that verdict. If
    /// none is, it returns the plainest. In order, the ways are:
    ///
    /// 1. to fill the frame, and round the corners;
    /// 2. to use factors of so few bits that nothing is rounded, which suits coordinates such as whole numbers;
    /// 3. to fill the frame and widen every body a little, so that those which touched still meet.
    ///
    /// The second comes last if it spoils the proportions, as mere powers of two may.
    ///
    /// # Errors
    /// It returns the first error of `check`.
    pub fn find<V>(
        bodies: &[Vec<Point>],
        pose: Pose,
        check: impl Fn(&[Vec<Point>]) -> Result<V>,
        is_kept: impl Fn(&V) -> bool,
    ) -> Result<(Self, V)> {
        let filling = Self::filling(bodies, pose);
        let first_verdict = check(&filling.polygons)?;
        if is_kept(&first_verdict) {
            return Ok((filling, first_verdict));
        }
        let mut others: Vec<Self> =
            Self::exact(bodies, pose).into_iter().chain([filling.widened()]).collect();
        others.sort_by_key(|placement| placement.distortion(pose).is_some());
        for placement in others {
            let verdict = check(&placement.polygons)?;
            if is_kept(&verdict) {
                return Ok((placement, verdict));
            }
        }
        Ok((filling, first_verdict))
    }

    /// Returns what a user is told of a map whose proportions have had to give way.
    pub fn warning(&self, pose: Pose) -> Option<Note> {
        let ratio = self.distortion(pose)?;
        Some(Note::warning(message!(
            "the map is drawn {ratio:.2} times as wide as it should be, since rounding to its true proportions would \
             change a relation; project it first, or ask for fewer relations with ",
            OptionName::Pairwise
        )))
    }

    /// Returns how many times too wide an upright placement is drawn, if that is enough to be seen.
    fn distortion(&self, pose: Pose) -> Option<f64> {
        let Pose::Upright { x_factor } = pose else { return None };
        let ratio = self.matrix.x_axis.x / self.matrix.y_axis.y / x_factor;
        ((ratio - 1.0).abs() > MAX_DISTORTION).then_some(ratio)
    }

    /// Moves every corner by one function, so that corners which are equal stay equal.
    fn new(bodies: &[Vec<Point>], origin: DVec2, matrix: DMat2) -> Self {
        // Adding zero turns −0 into 0.
        let place = |&point: &Point| (matrix * (DVec2::from(point) - origin) + 0.0).to_array();
        Self {
            polygons: bodies.iter().map(|body| body.iter().map(place).collect()).collect(),
            origin,
            matrix,
        }
    }

    /// Centres the bodies and fills the frame with them. Their corners are rounded.
    fn filling(bodies: &[Vec<Point>], pose: Pose) -> Self {
        let (mut centre, half_sides) = centre_and_half_sides(bodies);
        let half_side = half_sides.max_element().max(MIN_HALF_SIDE);
        let matrix = match pose {
            Pose::Upright { x_factor } => DMat2::from_diagonal(DVec2::new(x_factor, 1.0) / half_side),
            Pose::Plot => DMat2::from_diagonal(
                half_sides.map(|half| if half > 0.0 { 1.0 / half.max(MIN_HALF_SIDE) } else { 1.0 }),
            ),
            Pose::Turned(rotation) if rotation.is_exact() => {
                return Self::new(bodies, DVec2::ZERO, rotation.matrix());
            }
            Pose::Turned(rotation) => {
                // The box round the turned bodies has a centre of its own.
                let matrix = rotation.matrix() / half_side;
                let (turned_centre, _) = centre_and_half_sides(&Self::new(bodies, centre, matrix).polygons);
                centre += rotation.matrix().transpose() * turned_centre * half_side;
                matrix
            }
        };
        Self::new(bodies, centre, matrix * Self::new(bodies, centre, matrix).scale_to_fill())
    }

    /// Returns an exact image of the bodies within the frame. There is none if a coordinate would underflow, or if a
    /// rotation needs more bits than the coordinates leave.
    pub fn exact(bodies: &[Vec<Point>], pose: Pose) -> Option<Self> {
        let filling = Self::filling(bodies, pose);
        let (_, half_sides) = centre_and_half_sides(bodies);
        let values = |axis: usize| bodies.iter().flatten().map(move |point| point[axis]);
        let origin = DVec2::from([0, 1].map(|k| exact_origin(values(k), filling.origin[k], half_sides[k])));
        let offsets = |axis: usize| values(axis).map(move |value| value - origin[axis]);

        let mut wanted = filling.matrix;
        if pose == Pose::Plot {
            wanted.x_axis *= EXACT_PLOT_ASPECT;
        }
        wanted *= Self::new(bodies, origin, wanted).scale_to_fill();
        let mut matrix = if matches!(pose, Pose::Turned(_)) {
            // The sum of two products needs one bit more than they do.
            let bits = (spare_bits(offsets(0).chain(offsets(1))) - 1).min(MAX_FACTOR_BITS);
            if bits < MIN_ROTATION_BITS {
                return None;
            }
            let step = last_place(wanted.x_axis.abs().max_element(), bits);
            similarity((wanted.x_axis / step).round() * step)
        } else {
            let bits = [0, 1].map(|k| spare_bits(offsets(k)).clamp(1, MAX_FACTOR_BITS));
            DMat2::from_diagonal(short_factors(DVec2::new(wanted.x_axis.x, wanted.y_axis.y), bits))
        };
        // The factors may have been rounded up, by less than a factor of two.
        if Self::new(bodies, origin, matrix).reach() > FRAME {
            matrix *= 0.5;
        }

        let is_exact = |a: f64, b: f64| a == 0.0 || b == 0.0 || (a * b).is_normal();
        let is_axis_exact = |k: usize| {
            offsets(k).all(|offset| is_exact(offset, matrix.col(k).x) && is_exact(offset, matrix.col(k).y))
        };
        (is_axis_exact(0) && is_axis_exact(1)).then(|| Self::new(bodies, origin, matrix))
    }

    /// Returns the Minkowski sum of each body and a tiny square.
    fn widened(&self) -> Self {
        let square = |&[x, y]: &Point| {
            [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
                .map(|[u, v]| [x + u * WIDENING, y + v * WIDENING])
        };
        let widen = |polygon: &Vec<Point>| hull(&polygon.iter().flat_map(square).collect::<Vec<_>>());
        Self { polygons: self.polygons.iter().map(widen).collect(), ..*self }
    }

    /// Returns the greatest magnitude of a coordinate.
    fn reach(&self) -> f64 {
        self.polygons.iter().flatten().flatten().fold(0.0, |max, coordinate| coordinate.abs().max(max))
    }

    /// Returns the factor by which bodies of about unit size come to fill the frame. It is 1 for those that are far
    /// smaller, which have no size or too little to be scaled.
    fn scale_to_fill(&self) -> f64 {
        let reach = self.reach();
        if reach > MIN_LONGITUDE_FACTOR / 2.0 { (FRAME - BORDER) / reach } else { 1.0 }
    }
}

/// Returns the rotation and scaling that takes the unit of x to `x_axis`.
fn similarity(x_axis: DVec2) -> DMat2 {
    DMat2::from_cols(x_axis, x_axis.perp())
}

fn centre_and_half_sides(bodies: &[Vec<Point>]) -> (DVec2, DVec2) {
    // Halving comes first, so that huge coordinates do not overflow.
    let [low, high] = bounds(bodies.iter().flatten()).map(|corner| DVec2::from(corner) * 0.5);
    (low + high, high - low)
}

/// Returns a number of few bits near `centre` if it can be subtracted exactly from all `values`, and otherwise zero.
/// By Sterbenz's lemma it always can if they are far from zero, so they are never left far outside the frame.
fn exact_origin(mut values: impl Iterator<Item = f64>, centre: f64, half_side: f64) -> f64 {
    /// The origin is within one part in two to this power of the centre, in half sides.
    const BITS: i32 = 6;
    let step = last_place(half_side, BITS);
    let origin = if step > 0.0 { (centre / step).round() * step } else { centre };
    // This is the error term of Knuth's two-sum.
    let is_exact = |value: f64| {
        let difference = value - origin;
        let subtracted = value - difference;
        (value - (difference + subtracted)) + (subtracted - origin) == 0.0
    };
    if values.all(is_exact) { origin } else { 0.0 }
}

/// Returns how many bits a factor may have, if its products with all `values` are to be exact.
fn spare_bits(values: impl Iterator<Item = f64>) -> i32 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    // These are the biased exponents of the highest and the lowest bit that any value has set.
    let mut highest = 0;
    let mut lowest = i32::from(i16::MAX);
    for value in values.filter(|&value| value != 0.0) {
        let bits = value.abs().to_bits();
        let exponent = (bits >> FRACTION_BITS) as i32;
        highest = highest.max(exponent);
        lowest = lowest.min(exponent - (FRACTION_BITS - bits.trailing_zeros().min(FRACTION_BITS)) as i32);
    }
    f64::MANTISSA_DIGITS as i32 - (highest - lowest + 1)
}

/// Returns the unit in the last place of a positive number that is written with this many bits.
fn last_place(value: f64, bits: i32) -> f64 {
    (value.log2().floor() + f64::from(1 - bits)).exp2()
}

/// Rounds the factors of the two axes to their numbers of `bits`, and keeps their ratio as well as that allows.
fn short_factors(wanted: DVec2, bits: [i32; 2]) -> DVec2 {
    let rounded = |value: f64, bits: i32| (value / last_place(value, bits)).round() * last_place(value, bits);
    let (coarse, fine) = if bits[0] < bits[1] { (0, 1) } else { (1, 0) };
    let mut factors = DVec2::ZERO;
    factors[coarse] = rounded(wanted[coarse], bits[coarse]);
    factors[fine] = rounded(wanted[fine] * (factors[coarse] / wanted[coarse]), bits[fine]);
    factors
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact;
    use crate::scene::awkward_scene;

    fn turned(degrees: f64) -> Pose {
        Pose::Turned(Rotation::new(degrees).unwrap().unwrap())
    }

    /// Places a scene so that it keeps its skeleton, and says whether it does.
    fn find(scene: &Scene, pose: Pose) -> (Placement, bool) {
        let table = exact::skeleton(scene).unwrap();
        let check =
            |polygons: &[Vec<Point>]| Ok(exact::verify::planar(polygons, table.relations()).0.is_empty());
        Placement::find(&scene.hulls().unwrap(), pose, check, |&is_kept| is_kept).unwrap()
    }

    /// Makes a square grid of cells, many of whose corners are in line.
    fn grid(start: Point, step: f64) -> Scene {
        let corner = |i: u8, j: u8| [start[0] + f64::from(i) * step, start[1] + f64::from(j) * step];
        let cell =
            |k: u8| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| corner(k % 4 + i, k / 4 + j)).to_vec();
        let names: Vec<String> = (0..16).map(|k| k.to_string()).collect();
        Scene::from_polygons(&names, (0..16).map(cell).collect()).unwrap()
    }

    #[test]
    fn an_exact_placement_keeps_every_relation_and_stays_in_the_frame() {
        let grids = [
            grid([3.0, -7.0], 3.0),
            grid([10.1, 50.3], 0.1),
            grid([-0.15, 0.01], 0.1),
            grid([1e300; 2], 1e299),
        ];
        let mut rotations = 0;
        for scene in (0..60).map(awkward_scene).chain(grids) {
            let table = exact::skeleton(&scene).unwrap();
            for pose in [Pose::Upright { x_factor: 0.77 }, Pose::Plot, turned(33.0)] {
                let Some(placement) = Placement::exact(&scene.hulls().unwrap(), pose) else {
                    assert!(matches!(pose, Pose::Turned(_)), "{}", scene.to_json());
                    continue;
                };
                rotations += usize::from(matches!(pose, Pose::Turned(_)));
                assert!(placement.reach() <= FRAME);
                let (broken, _) = exact::verify::planar(&placement.polygons, table.relations());
                assert!(broken.is_empty(), "{pose:?}: {}", scene.to_json());
            }
        }
        assert!(rotations > 0);
    }

    #[test]
    fn cells_in_line_keep_their_relations_and_their_proportions() {
        let pose = Pose::Upright { x_factor: 0.64 };
        for scene in [grid([3.0, 48.0], 1.0), grid([10.1, 50.3], 0.1)] {
            let (placement, is_kept) = find(&scene, pose);
            assert!(is_kept);
            assert_eq!(placement.distortion(pose), None);
        }
        // Decimals on both sides of zero leave no bit to spare, so only the proportions can give way.
        let (placement, is_kept) = find(&grid([-0.15, -0.27], 0.1), pose);
        assert!(is_kept && placement.distortion(pose).is_some());
    }

    #[test]
    fn corners_on_an_edge_stay_on_it_at_any_angle() {
        let teeth = (1..8).map(|k| vec![[0.3 * f64::from(k), 0.7], [0.3 * f64::from(k) + 0.01, 1.9]]);
        let polygons = [vec![[0.1, 0.7], [2.9, 0.7], [1.3, -0.1]]].into_iter().chain(teeth).collect();
        let scene = Scene::from_polygons(&["a", "b", "c", "d", "e", "f", "g", "h"], polygons).unwrap();
        let table = exact::pairwise(&scene).unwrap();
        let check = |polygons: &[Vec<Point>]| Ok(exact::verify::planar(polygons, table.relations()).0);
        for degrees in (1..360).step_by(7) {
            let (placement, broken) =
                Placement::find(&scene.hulls().unwrap(), turned(degrees.into()), check, Vec::is_empty)
                    .unwrap();
            assert!(broken.is_empty() && placement.reach() <= FRAME, "{degrees}");
        }
    }

    #[test]
    fn rotations_are_anticlockwise_and_right_angles_round_nothing() {
        let bodies = [vec![[0.1, 0.3], [0.7, 0.3]]];
        for (degrees, corner) in [(90.0, [-0.3, 0.1]), (-180.0, [-0.1, -0.3]), (630.0, [0.3, -0.1])] {
            assert_eq!(Placement::filling(&bodies, turned(degrees)).polygons[0][0], corner);
        }
        let end = DVec2::from(Placement::filling(&bodies, turned(30.0)).polygons[0][1]);
        assert!((end.to_angle().to_degrees() - 30.0).abs() < 1e-9 && (end.x - 1.4).abs() < 1e-9);
        assert_eq!([0.0, -720.0, -1e-30].map(|degrees| Rotation::new(degrees).unwrap()), [None; 3]);
        assert!(Rotation::new(f64::NAN).is_err() && Rotation::new(f64::INFINITY).is_err());
    }
}
