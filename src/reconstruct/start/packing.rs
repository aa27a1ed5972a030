//! A start for graphs: a circle packing, whose discs touch exactly along the edges of a planar graph.
//!
//! The Koebe–Andreev–Thurston theorem says that every planar graph has one. The graph is embedded and triangulated,
//! Newton's method finds radii at which the triangles round each vertex close up, and the discs are laid down one by
//! one. An inversion then evens out their sizes. Each core is inscribed in its disc, with a vertex at every point of
//! contact.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use separoid_core::random::Rng;

use super::Guess;
use super::embedding::{Embedding, embed};
use crate::kernels::witness::{PIECE, Piece};
use crate::{Pair, Table};

/// A graph with more edges than this for each site is too far from planar for a packing to help.
pub const MAX_EDGES_PER_SITE: usize = 4;
/// The error in the sum of the angles round a vertex, in radians, at which a packing is good enough to keep the table.
const TIGHT_TOLERANCE: f64 = 1e-10;
/// The error in the sum of the angles round a vertex that is allowed in a packing that descent will reshape.
const ROUGH_TOLERANCE: f64 = 1e-4;
/// The gap that is reported to descent is at least this, since its steps are in proportion to it.
const MIN_GAP: f64 = 1e-6;
/// The gap that is reported to descent is at most this.
const MAX_GAP: f64 = 0.05;
/// Newton's method stops after this many steps, whether or not it has converged.
const MAX_NEWTON_STEPS: usize = 200;
/// The conjugate gradient method stops when the squared residual has fallen by this factor.
const RESIDUAL_REDUCTION: f64 = 1e-4;
/// The number of steps of the search for the pole of the inversion.
const POLE_STEPS: usize = 200;
/// A step of that search covers this fraction of the distance from the pole to the edge of its disc.
const POLE_STEP_FRACTION: f64 = 0.2;

#[derive(Clone, Copy, Default)]
struct Disc {
    centre: DVec2,
    radius: f64,
}

impl Disc {
    /// Returns the image under inversion in the unit circle about `pole`, with the pole moved to the origin.
    fn inverted(self, pole: DVec2) -> Self {
        let power = self.centre.distance_squared(pole) - self.radius * self.radius;
        Self { centre: (self.centre - pole) / power, radius: self.radius / power.abs() }
    }

    fn gap(self, other: Self) -> f64 {
        self.centre.distance(other.centre) - self.radius - other.radius
    }
}

/// One term of a weighted graph Laplacian.
struct WeightedEdge {
    ends: [usize; 2],
    weight: f64,
}

/// Returns the first site of either side of a pair.
fn ends(pair: &Pair) -> Option<[usize; 2]> {
    Some([pair.a.iter().next()?, pair.b.iter().next()?])
}

/// Returns cores that are inscribed in a packing of the graph of crossing pairs, or of a planar part of it. There are
/// none if the graph has no edges or too many, or if rounding spoils the packing.
///
/// With `is_rough`, descent is not told that the cores keep the table already, and reshapes them freely.
pub fn start(table: &Table, piece_counts: &[u32], is_rough: bool, rng: &mut Rng) -> Option<Guess> {
    let sites = table.sites().len();
    let edges: Vec<[usize; 2]> =
        table.cross().iter().filter(|pair| pair.sites().len() == 2).filter_map(ends).collect();
    if edges.is_empty() || edges.len() > MAX_EDGES_PER_SITE * sites {
        return None;
    }
    let embedding = embed(sites, &edges, rng);
    let keeps_table = embedding.is_complete && !is_rough;
    let tolerance = if keeps_table { TIGHT_TOLERANCE } else { ROUGH_TOLERANCE };
    let discs = pack(embedding, sites, tolerance)?;

    let gaps = table.apart().iter().filter_map(ends).map(|[a, b]| discs[a].gap(discs[b]));
    let min_gap = gaps.fold(MAX_GAP, f64::min).max(MIN_GAP);
    Some(Guess {
        pieces: inscribed_cores(&discs, &edges, piece_counts),
        gap: keeps_table.then_some(min_gap as f32),
    })
}

/// Returns the pieces of a core in each disc, with a vertex toward each of its neighbours.
fn inscribed_cores(discs: &[Disc], edges: &[[usize; 2]], piece_counts: &[u32]) -> Vec<Piece> {
    let mut contact_angles = vec![Vec::new(); discs.len()];
    for &[a, b] in edges {
        let offset = discs[b].centre - discs[a].centre;
        contact_angles[a].push(offset.to_angle());
        contact_angles[b].push((-offset).to_angle());
    }
    let mut pieces = Vec::new();
    for (site, contacts) in contact_angles.into_iter().enumerate() {
        let Disc { centre, radius } = discs[site];
        let count = piece_counts[site] as usize;
        let angles = fill_angles(contacts, PIECE * count);
        let vertex = |k: usize| (centre + DVec2::from_angle(angles[k]) * radius).as_vec2().extend(0.0);
        // The pieces take the vertices in turn, so that each of them spans the whole disc.
        for piece in 0..count {
            pieces.push(Piece::new(&std::array::from_fn(|k| vertex(k * count + piece))));
        }
    }
    pieces
}

/// Sorts the angles, and bisects the widest gap between them until there are `count`.
fn fill_angles(mut angles: Vec<f64>, count: usize) -> Vec<f64> {
    if angles.is_empty() {
        angles.push(0.0);
    }
    angles.sort_unstable_by(f64::total_cmp);
    while angles.len() < count {
        let gap_after = |k: usize| angles.get(k + 1).copied().unwrap_or(angles[0] + TAU) - angles[k];
        let widest = (0..angles.len()).max_by(|&a, &b| gap_after(a).total_cmp(&gap_after(b))).unwrap_or(0);
        angles.insert(widest + 1, angles[widest] + gap_after(widest) / 2.0);
    }
    angles
}

/// Returns the discs of the first `sites` vertices, within about the unit circle, with the largest face outermost.
fn pack(embedding: Embedding, sites: usize, tolerance: f64) -> Option<Vec<Disc>> {
    let (mut triangles, vertices) = triangulate(embedding);
    let outer = triangles.pop()?;
    let radii = solve_radii(&triangles, outer, vertices, tolerance);
    let discs = lay_out(&triangles, &radii);

    // Inverting about a point of the disc that fills the largest face turns that disc into a rim around all others.
    let rim = discs[outer[2]];
    let pole = most_even_pole(&discs[..sites], rim)?;
    let rim = rim.inverted(pole);
    let within_rim = |disc: &Disc| {
        let disc = disc.inverted(pole);
        Disc { centre: (disc.centre - rim.centre) / rim.radius, radius: disc.radius / rim.radius }
    };
    let discs: Vec<Disc> = discs[..sites].iter().map(within_rim).collect();
    // A disc that is far outside the rim, or is not a number, shows that the packing has failed.
    let is_sound = discs.iter().all(|disc| disc.centre.length() + disc.radius < 2.0);
    is_sound.then_some(discs)
}

/// Puts a new vertex in every face of four or more sides, whose disc will hold that face open, and in the largest face
/// whatever its size. Returns the triangles and the new number of vertices. The largest face's triangles come last,
/// each with the new vertex as its third.
fn triangulate(embedding: Embedding) -> (Vec<[usize; 3]>, usize) {
    let Embedding { mut vertices, mut faces, .. } = embedding;
    faces.sort_by_key(Vec::len);
    let mut triangles = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let is_largest = index + 1 == faces.len();
        if face.len() == 3 && !is_largest {
            triangles.push([face[0], face[1], face[2]]);
            continue;
        }
        for k in 0..face.len() {
            triangles.push([face[k], face[(k + 1) % face.len()], vertices]);
        }
        vertices += 1;
    }
    (triangles, vertices)
}

/// Finds by pattern search the point of `rim` about which an inversion leaves the smallest discs largest.
fn most_even_pole(discs: &[Disc], rim: Disc) -> Option<DVec2> {
    let evenness = |pole: DVec2| {
        let scale = rim.inverted(pole).radius;
        -discs.iter().map(|disc| scale / disc.inverted(pole).radius).sum::<f64>()
    };
    let mut pole = rim.centre;
    for _ in 0..POLE_STEPS {
        let step = POLE_STEP_FRACTION * (rim.radius - pole.distance(rim.centre));
        let hexagon = (0..6).map(|k| pole + DVec2::from_angle(f64::from(k) * PI / 3.0) * step);
        pole = hexagon.chain([pole]).max_by(|&a, &b| evenness(a).total_cmp(&evenness(b)))?;
    }
    Some(pole)
}

/// Returns the angle at the centre of a disc of radius `own`, between two of radii `a` and `b`, if all three touch.
fn corner_angle(own: f64, a: f64, b: f64) -> f64 {
    2.0 * (a * b / (own * (own + a + b))).sqrt().atan()
}

/// Lists a triangle three times, once from each corner.
fn rotations([a, b, c]: [usize; 3]) -> [[usize; 3]; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

/// Finds radii at which the angles round every vertex add up to a full turn, except at the `fixed` vertices, whose
/// radii are one. This is Newton's method on the logarithms of the radii, whose Jacobian is a weighted graph Laplacian.
fn solve_radii(triangles: &[[usize; 3]], fixed: [usize; 3], vertices: usize, tolerance: f64) -> Vec<f64> {
    let mut radii = vec![0.1f64; vertices];
    for vertex in fixed {
        radii[vertex] = 1.0;
    }
    for _ in 0..MAX_NEWTON_STEPS {
        let mut excess_angles = vec![-TAU; vertices];
        let mut laplacian = Vec::new();
        for &[a, b, c] in triangles {
            let inradius = (radii[a] * radii[b] * radii[c] / (radii[a] + radii[b] + radii[c])).sqrt();
            for [own, next, last] in rotations([a, b, c]) {
                excess_angles[own] += corner_angle(radii[own], radii[next], radii[last]);
                let weight = inradius / (radii[own] + radii[next]);
                laplacian.push(WeightedEdge { ends: [own, next], weight });
            }
        }
        for vertex in fixed {
            excess_angles[vertex] = 0.0;
        }
        if excess_angles.iter().all(|excess| excess.abs() < tolerance) {
            break;
        }
        let steps = solve_laplacian(&laplacian, fixed, excess_angles);
        // Damping keeps every radius from changing by more than a factor of e.
        let damping = 1.0 / steps.iter().fold(1.0, |max, step| step.abs().max(max));
        for (radius, step) in radii.iter_mut().zip(steps) {
            *radius *= (damping * step).exp();
        }
    }
    radii
}

/// Solves L x = `right_side` by the conjugate gradient method, where x is zero at the `fixed` vertices.
fn solve_laplacian(laplacian: &[WeightedEdge], fixed: [usize; 3], right_side: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let vertices = right_side.len();
    let mut solution = vec![0.0; vertices];
    let mut direction = right_side.clone();
    let mut residual = right_side;
    let mut squared_residual = dot(&residual, &residual);
    let small_enough = RESIDUAL_REDUCTION * squared_residual;
    for _ in 0..vertices {
        // The product of the Laplacian and the direction.
        let mut product = vec![0.0; vertices];
        for &WeightedEdge { ends: [a, b], weight } in laplacian {
            let flow = weight * (direction[a] - direction[b]);
            product[a] += flow;
            product[b] -= flow;
        }
        for vertex in fixed {
            product[vertex] = 0.0;
        }
        let step = squared_residual / dot(&direction, &product);
        for k in 0..vertices {
            solution[k] += step * direction[k];
            residual[k] -= step * product[k];
        }
        let previous = squared_residual;
        squared_residual = dot(&residual, &residual);
        if squared_residual <= small_enough {
            break;
        }
        for k in 0..vertices {
            direction[k] = residual[k] + direction[k] * squared_residual / previous;
        }
    }
    solution
}

/// Lays two discs down side by side, and then the third of every triangle that has two, until all are down.
fn lay_out(triangles: &[[usize; 3]], radii: &[f64]) -> Vec<Disc> {
    let mut centres: Vec<Option<DVec2>> = vec![None; radii.len()];
    let [a, b, _] = triangles[triangles.len() - 1];
    centres[a] = Some(DVec2::ZERO);
    centres[b] = Some(DVec2::X * (radii[a] + radii[b]));
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for [own, next, last] in triangles.iter().copied().flat_map(rotations) {
            if let (Some(from), Some(to), None) = (centres[own], centres[next], centres[last]) {
                let rotation = DVec2::from_angle(corner_angle(radii[own], radii[next], radii[last]));
                let direction = (to - from).normalize().rotate(rotation);
                centres[last] = Some(from + direction * (radii[own] + radii[last]));
                has_grown = true;
            }
        }
    }
    let disc = |(centre, &radius): (Option<DVec2>, &f64)| Disc { centre: centre.unwrap_or_default(), radius };
    centres.into_iter().zip(radii).map(disc).collect()
}
