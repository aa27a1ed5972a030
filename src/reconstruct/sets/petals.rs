//! The starts for sets that nearly all overlap, which are the known Venn diagrams of equal ellipses.

use std::f32::consts::TAU;

use glam::{Mat2, Vec2};
use separoid_core::random::{Rng, RngExt};

use super::part::Part;
use super::start::{add_shared_discs, ellipse, empty_layout, jitter, place_by_sampling};
use crate::kernels::zones::Layout;

/// An ellipse, as the image of the unit disc under a symmetric matrix.
struct Petal {
    centre: Vec2,
    matrix: Mat2,
    /// Its shorter semi-axis.
    width: f32,
}

impl Petal {
    /// `angle` is the direction of the first of the `semi_axes`, which is the longer.
    fn new(centre: Vec2, semi_axes: Vec2, angle: f32) -> Self {
        let rotation = Mat2::from_angle(angle);
        Self {
            centre,
            matrix: rotation * Mat2::from_diagonal(semi_axes) * rotation.transpose(),
            width: semi_axes.y,
        }
    }

    /// This estimate is exact along the shorter axis, and has the right sign everywhere.
    fn signed_distance(&self, point: Vec2) -> f32 {
        ((self.matrix.inverse() * (point - self.centre)).length() - 1.0) * self.width
    }
}

/// Makes a start in which each body is one of the `petals`.
fn of_petals(part: &Part, petals: &[Petal], shared: bool, rng: &mut Rng) -> Layout {
    /// The radius of a petal's sharpest corner.
    const CORNER: f32 = 0.04;
    let mut layout = empty_layout(part);
    place_by_sampling(
        &mut layout.zones,
        part.bodies,
        &|body, point| petals[body].signed_distance(point),
        rng,
    );
    for (body, petal) in petals.iter().enumerate() {
        let before_rounding = petal.matrix - Mat2::IDENTITY * CORNER;
        layout.ellipses.push(ellipse(petal.centre, before_rounding, CORNER, part.with_supersets(body)));
    }
    if shared {
        add_shared_discs(&mut layout, 0.0);
    }
    layout
}

/// Makes a start of equal ellipses that are turned about one centre in a random order, as in Grünbaum's Venn diagram of
/// five sets.
pub fn turned(part: &Part, shared: bool, rng: &mut Rng) -> Layout {
    /// The length of a petal's longer semi-axis.
    const LENGTH: f32 = 0.6;
    // The proportions vary around Grünbaum's. The width and the centre's offset are fractions of the length, and the
    // twist is the angle between that offset and the longer axis.
    let width = 0.5 + 0.1 * jitter(rng);
    let offset = 0.2 + 0.05 * jitter(rng);
    let twist = 0.6 + 0.3 * jitter(rng);
    // This is the Fisher–Yates shuffle.
    let mut places: Vec<usize> = (0..part.bodies).collect();
    for k in 1..places.len() {
        places.swap(k, rng.random_range(0..=k));
    }
    // The circle is divided into an odd number of places, or else opposite petals would be parallel.
    let divisions = (part.bodies | 1) as f32;
    let petal_at = |place: usize| {
        let angle = TAU * place as f32 / divisions;
        Petal::new(Vec2::from_angle(angle + twist) * offset * LENGTH, Vec2::new(1.0, width) * LENGTH, angle)
    };
    let petals: Vec<Petal> = places.into_iter().map(petal_at).collect();
    of_petals(part, &petals, shared, rng)
}

/// Makes Venn's own diagram of four ellipses, upright and with the bodies in order from left to right. The
/// proportions keep each zone in one piece, and leave the narrowest as much room for its count as they can.
pub fn four_ellipses(part: &Part, rng: &mut Rng) -> Layout {
    const SEMI_AXES: Vec2 = Vec2::new(0.55, 0.33);
    /// The centres of the two ellipses that lean to the right. The other two are their mirror images.
    const INNER_CENTRE: Vec2 = Vec2::new(0.0, 0.08);
    const OUTER_CENTRE: Vec2 = Vec2::new(0.2, -0.08);
    /// The angle of their longer axes, which is 47°.
    const LEAN: f32 = 0.82;
    let right = |centre: Vec2| Petal::new(centre, SEMI_AXES, LEAN);
    let left = |centre: Vec2| Petal::new(centre.with_x(-centre.x), SEMI_AXES, -LEAN);
    of_petals(
        part,
        &[left(OUTER_CENTRE), left(INNER_CENTRE), right(INNER_CENTRE), right(OUTER_CENTRE)],
        false,
        rng,
    )
}

/// Makes Grünbaum's diagram of five ellipses, with the bodies in clockwise order from the top left. Its proportions
/// were chosen as those of [`four_ellipses`] were.
pub fn five_ellipses(part: &Part, rng: &mut Rng) -> Layout {
    const SEMI_AXES: Vec2 = Vec2::new(0.6, 0.36);
    /// An ellipse's centre is this far from the middle, in a direction that is turned by `TWIST` from its longer axis.
    const OFFSET: f32 = 0.105;
    const TWIST: f32 = 0.62;
    /// The direction of the first ellipse, in turns. The fourth then points straight down.
    const FIRST: f32 = 0.35;
    let petal = |body: u8| {
        let angle = TAU * (FIRST - f32::from(body) / 5.0);
        Petal::new(Vec2::from_angle(angle + TWIST) * OFFSET, SEMI_AXES, angle)
    };
    of_petals(part, &[0, 1, 2, 3, 4].map(petal), false, rng)
}
