//! Makes a layout of a few ellipses as symmetric as its counts are.
//!
//! A permutation of the bodies that keeps every zone's target area may show in the picture as a rotation or as a
//! reflection. The one that fits best is found by the orthogonal Procrustes method, and the layout is averaged with its
//! image. The identity counts too: its reflection puts all centres on a line. A symmetry is kept if the exact zones
//! survive it and the picture is about as good.
//!
//! Points and rotations are complex numbers here, which `Vec2::rotate` multiplies.

use glam::{Mat2, Vec2, Vec4};

use super::candidate::Candidate;
use super::part::Part;
use super::pose::FEW_SETS;
use super::schedule;
use crate::kernels::zones::{Ellipse, Layout, members};

/// A layout is averaged with its images this many times. Each time halves what is left of its asymmetry, or better.
const ROUNDS: usize = 12;
/// A layout this near to its image, in a picture of unit area, has the symmetry already.
const NEGLIGIBLE_DISTANCE: f32 = 1e-5;

/// An ellipse, in terms that can be turned and averaged.
#[derive(Clone, Copy)]
struct Oval {
    /// Its offset from the mean of all centres.
    centre: Vec2,
    /// The mean of its semi-axes, before rounding.
    radius: f32,
    /// Its length is half the difference of the semi-axes, and its angle is twice that of the longer one.
    stretch: Vec2,
}

impl Oval {
    fn new(ellipse: &Ellipse, middle: Vec2) -> Self {
        // Descent may have made an eigenvalue of the matrix negative, which leaves the ellipse the same. The positive
        // root of the matrix's square has none.
        let [xx, xy, yy, _] = ellipse.shape.to_array();
        let matrix = Mat2::from_cols_array(&[xx, xy, xy, yy]);
        let unscaled = matrix * matrix + Mat2::IDENTITY * matrix.determinant().abs();
        let root = unscaled / (unscaled.x_axis.x + unscaled.y_axis.y).sqrt().max(f32::EPSILON);
        Self {
            centre: ellipse.centre - middle,
            radius: root.x_axis.x.midpoint(root.y_axis.y),
            stretch: Vec2::new((root.x_axis.x - root.y_axis.y) / 2.0, root.x_axis.y),
        }
    }

    /// Returns the ellipse `old` with this shape and place.
    fn replace(&self, old: &Ellipse, middle: Vec2) -> Ellipse {
        let Self { centre, radius, stretch } = *self;
        let shape = Vec4::new(radius + stretch.x, stretch.y, radius - stretch.x, old.shape.w);
        Ellipse::new(middle + centre, shape, old.bodies)
    }

    fn distance_squared(&self, other: &Self) -> f32 {
        self.centre.distance_squared(other.centre)
            + (self.radius - other.radius).powi(2)
            + self.stretch.distance_squared(other.stretch)
    }

    fn midpoint(&self, other: &Self) -> Self {
        Self {
            centre: self.centre.midpoint(other.centre),
            radius: self.radius.midpoint(other.radius),
            stretch: self.stretch.midpoint(other.stretch),
        }
    }
}

fn conjugate(point: Vec2) -> Vec2 {
    point.with_y(-point.y)
}

struct Symmetry {
    /// Body `k` is to be the image of body `permutation[k]`.
    permutation: Vec<usize>,
    is_reflection: bool,
}

impl Symmetry {
    /// Returns the image of the ovals under the rotation or reflection that fits best.
    fn image(&self, ovals: &[Oval]) -> Vec<Oval> {
        let mut image: Vec<Oval> = self.permutation.iter().map(|&body| ovals[body]).collect();
        if self.is_reflection {
            for oval in &mut image {
                oval.centre = conjugate(oval.centre);
                oval.stretch = conjugate(oval.stretch);
            }
        }
        let correlation: Vec2 =
            image.iter().zip(ovals).map(|(from, to)| conjugate(from.centre).rotate(to.centre)).sum();
        let rotation = correlation.normalize_or(Vec2::X);
        for oval in &mut image {
            oval.centre = rotation.rotate(oval.centre);
            oval.stretch = rotation.rotate(rotation).rotate(oval.stretch);
        }
        image
    }

    /// Returns how far the ovals are from having this symmetry.
    fn distance(&self, ovals: &[Oval]) -> f32 {
        self.image(ovals)
            .iter()
            .zip(ovals)
            .map(|(image, oval)| image.distance_squared(oval))
            .sum::<f32>()
            .sqrt()
    }
}

fn permutations(count: usize) -> Vec<Vec<usize>> {
    let Some(last) = count.checked_sub(1) else { return vec![Vec::new()] };
    let mut all = Vec::new();
    for shorter in permutations(last) {
        for place in (0..count).rev() {
            all.push([&shorter[..place], &[last], &shorter[place..]].concat());
        }
    }
    all
}

/// Returns the symmetries that the part's target areas allow.
fn symmetries(part: &Part) -> Vec<Symmetry> {
    let keeps_areas = |permutation: &Vec<usize>| {
        part.wanted.iter().all(|zone| {
            let image = members(zone.bodies).map(|body| 1 << permutation[body]).sum();
            part.zone(image).is_some_and(|image| image.target_area == zone.target_area)
        })
    };
    let mut symmetries = Vec::new();
    for permutation in permutations(part.bodies).into_iter().filter(keeps_areas) {
        symmetries.push(Symmetry { permutation: permutation.clone(), is_reflection: true });
        symmetries.push(Symmetry { permutation, is_reflection: false });
    }
    symmetries
}

/// Returns the ovals nearest to these that have all the `symmetries`.
fn averaged(ovals: &[Oval], symmetries: &[Symmetry]) -> Vec<Oval> {
    let mut ovals = ovals.to_vec();
    for _ in 0..ROUNDS {
        for symmetry in symmetries {
            ovals =
                symmetry.image(&ovals).iter().zip(&ovals).map(|(image, oval)| image.midpoint(oval)).collect();
        }
    }
    ovals
}

/// Gives a layout as many symmetries as it can bear, the nearest first. It leaves alone one that has many bodies,
/// shared ellipses or the wrong zones.
pub fn made_symmetric(part: &Part, found: Candidate) -> Candidate {
    if part.bodies > FEW_SETS || !found.is_plain() || !found.is_at_bound {
        return found;
    }
    let ellipses = &found.layout.ellipses;
    let middle = ellipses.iter().map(|ellipse| ellipse.centre).sum::<Vec2>() / ellipses.len() as f32;
    let mut ovals: Vec<Oval> = ellipses.iter().map(|ellipse| Oval::new(ellipse, middle)).collect();
    let mut nearest_first = symmetries(part);
    nearest_first.sort_by(|a, b| a.distance(&ovals).total_cmp(&b.distance(&ovals)));

    let mut best = found.clone();
    let mut kept = Vec::new();
    for symmetry in nearest_first {
        let is_there = symmetry.distance(&ovals) < NEGLIGIBLE_DISTANCE;
        kept.push(symmetry);
        if is_there {
            continue;
        }
        let moved = averaged(&ovals, &kept);
        let ellipses = moved.iter().zip(ellipses).map(|(oval, old)| oval.replace(old, middle)).collect();
        let tried = Candidate::new(part, found.schedule, Layout { ellipses, ..found.layout.clone() });
        // The areas of a rough layout do not matter yet.
        let is_rough = schedule::is_rough(&found.schedule);
        if tried.is_about_as_good_as(&found) || (is_rough && tried.keeps_zones_of(&found)) {
            best = tried;
            ovals = moved;
        } else {
            kept.pop();
        }
    }
    best
}
