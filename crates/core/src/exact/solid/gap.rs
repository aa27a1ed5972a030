//! The distance between two convex sets that are apart, by the method of Gilbert, Johnson and Keerthi.

use glam::DVec3;

use super::ROUNDING;

/// A search ends when its bounds agree to this share, or after this many steps.
pub(super) const TOLERANCE: f64 = 1e-12;
const MOST_STEPS: usize = 128;

/// What is known of the distance from the origin to a convex set.
pub struct Gap {
    /// A unit vector, or zero, along which no point of the set is lower than `least`.
    pub normal: DVec3,
    /// Where this is positive, the set does not hold the origin.
    pub least: f64,
    /// Up to four points of the set, whose hull comes as near to the origin as `most`.
    pub(super) simplex: Vec<DVec3>,
    pub(super) most: f64,
}

impl Gap {
    /// Whether the gap is too wide to be an error of rounding.
    pub fn is_certain(&self) -> bool {
        self.least > ROUNDING
    }
}

/// The point of a simplex that is nearest to the origin, and as bits the corners of the face that holds it.
/// Each case ends in a cross product, which keeps the point's direction precise however short it is.
fn nearest(simplex: &[DVec3], among: usize) -> (DVec3, usize) {
    let (mut members, mut corners, mut count) = ([0; 4], [DVec3::ZERO; 4], 0);
    for k in (0..simplex.len()).filter(|k| among >> k & 1 == 1) {
        (members[count], corners[count]) = (k, simplex[k]);
        count += 1;
    }
    // The nearest point of the affine hull, and a positive multiple of its barycentric weights.
    let [a, b, c, d] = corners;
    let (point, weights) = match count {
        1 => return (a, among),
        2 => {
            let edge = b - a;
            (edge.cross(a.cross(edge)) / edge.length_squared(), [b.dot(edge), -a.dot(edge), 0.0, 0.0])
        }
        3 => {
            let normal = (b - a).cross(c - a);
            let [x, y, z] = [b.cross(c), c.cross(a), a.cross(b)].map(|area| area.dot(normal));
            (normal * (normal.dot(a) / normal.length_squared()), [x, y, z, 0.0])
        }
        _ => {
            let volumes = [b.dot(c.cross(d)), -a.dot(c.cross(d)), a.dot(b.cross(d)), -a.dot(b.cross(c))];
            let whole: f64 = volumes.iter().sum();
            // The signs of a flat tetrahedron mean nothing.
            (
                DVec3::ZERO,
                volumes.map(|volume| if whole.abs() > ROUNDING.powi(2) { volume * whole } else { 0.0 }),
            )
        }
    };
    let beyond = (0..count).filter(|&k| weights[k] <= 0.0);
    let faces = beyond.map(|k| nearest(simplex, among & !(1 << members[k])));
    faces.min_by(|x, y| x.0.length_squared().total_cmp(&y.0.length_squared())).unwrap_or((point, among))
}

/// `lowest` gives the point of the set that is lowest along a direction, and `start` is a guess at the normal.
/// The search ends early once the gap is certain and at least `enough`.
pub(super) fn gap(lowest: &dyn Fn(DVec3) -> DVec3, start: DVec3, enough: f64) -> Gap {
    let mut gap =
        Gap { normal: DVec3::ZERO, least: f64::MIN, simplex: Vec::with_capacity(4), most: f64::MAX };
    let mut direction = start.normalize_or(DVec3::X);
    for _ in 0..MOST_STEPS {
        let point = lowest(direction);
        if point.dot(direction) > gap.least {
            (gap.normal, gap.least) = (direction, point.dot(direction));
        }
        if gap.is_certain() && gap.least >= enough.min(gap.most * (1.0 - TOLERANCE)) {
            break;
        }
        gap.simplex.push(point);
        let (closest, face) = nearest(&gap.simplex, (1 << gap.simplex.len()) - 1);
        let mut bits = (0..).map(|k| face >> k & 1 == 1);
        gap.simplex.retain(|_| bits.next() == Some(true));
        let (distance, before) = (closest.length(), gap.most);
        gap.most = distance.min(before);
        if !(ROUNDING..before).contains(&distance) {
            break;
        }
        direction = closest / distance;
    }
    gap
}
