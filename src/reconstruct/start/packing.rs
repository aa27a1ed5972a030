//! A start for graphs: discs that touch exactly along the edges of a planar graph (Koebe's theorem).

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use separoid_core::random::Rng;

use super::Guess;
use super::embedding::{Embedding, embed};
use crate::Table;
use crate::kernels::witness::{PIECE, Piece};

/// Edges for each site, past which a graph is too far from planar for a packing to help.
pub const MOST_EDGES: usize = 4;

#[derive(Clone, Copy, Default)]
struct Disc {
    centre: DVec2,
    radius: f64,
}

impl Disc {
    /// The image under inversion in the unit circle about `pole`, which is moved to the origin.
    fn inverted(self, pole: DVec2) -> Self {
        let power = self.centre.distance_squared(pole) - self.radius * self.radius;
        Self { centre: (self.centre - pole) / power, radius: self.radius / power.abs() }
    }
}

/// Cores inscribed in a packing of the graph of crossing pairs, or of a planar part of it.
/// With `rough`, descent is not told that they already keep the table, and reshapes them freely.
pub fn start(table: &Table, pieces: &[u32], rough: bool, rng: &mut Rng) -> Option<Guess> {
    let n = table.sites().len();
    let ends = |pair: &crate::Pair| Some([pair.a.iter().next()?, pair.b.iter().next()?]);
    let edges: Vec<[usize; 2]> =
        table.cross().iter().filter(|pair| pair.sites().len() == 2).filter_map(ends).collect();
    if edges.is_empty() || edges.len() > MOST_EDGES * n {
        return None;
    }
    let embedding = embed(n, &edges, rng);
    let keeps = embedding.complete && !rough;
    let discs = pack(embedding, n, if keeps { 1e-10 } else { 1e-4 })?;
    let mut spokes = vec![Vec::new(); n];
    for &[a, b] in &edges {
        let way = discs[b].centre - discs[a].centre;
        spokes[a].push(way.to_angle());
        spokes[b].push((-way).to_angle());
    }
    let mut cores = Vec::new();
    for ((disc, spokes), &count) in discs.iter().zip(spokes).zip(pieces) {
        let (angles, count) = (filled(spokes, PIECE * count as usize), count as usize);
        let vertex =
            |k: usize| (disc.centre + DVec2::from_angle(angles[k]) * disc.radius).as_vec2().extend(0.0);
        cores.extend((0..count).map(|piece| Piece::new(&std::array::from_fn(|k| vertex(k * count + piece)))));
    }
    let gap =
        |[a, b]: [usize; 2]| discs[a].centre.distance(discs[b].centre) - discs[a].radius - discs[b].radius;
    let least = table.apart().iter().filter_map(ends).map(gap).fold(0.05, f64::min);
    Some(Guess { pieces: cores, gap: keeps.then_some(least.max(1e-6) as f32) })
}

/// The angles in order, with more in the widest gaps until there are `count`.
fn filled(mut angles: Vec<f64>, count: usize) -> Vec<f64> {
    if angles.is_empty() {
        angles.push(0.0);
    }
    angles.sort_unstable_by(f64::total_cmp);
    while angles.len() < count {
        let gap = |k: usize| angles.get(k + 1).map_or(angles[0] + TAU, |&next| next) - angles[k];
        let widest = (0..angles.len()).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        angles.insert(widest + 1, angles[widest] + gap(widest) / 2.0);
    }
    angles
}

/// The discs of the first `wanted` vertices, within about the unit circle, the largest face outermost.
fn pack(
    Embedding { mut vertices, mut faces, .. }: Embedding,
    wanted: usize,
    tolerance: f64,
) -> Option<Vec<Disc>> {
    // A further disc in every face of four or more sides makes a triangulation, and holds the face open.
    faces.sort_by_key(Vec::len);
    let mut triangles = Vec::new();
    for (k, face) in faces.iter().enumerate() {
        match face[..] {
            [a, b, c] if k + 1 < faces.len() => triangles.push([a, b, c]),
            _ => {
                triangles.extend((0..face.len()).map(|k| [face[k], face[(k + 1) % face.len()], vertices]));
                vertices += 1;
            }
        }
    }
    let outer = triangles.pop()?;
    let discs = place(&triangles, &radii(&triangles, outer, vertices, tolerance));
    // Inverting about a point of the last disc turns it into the rim. The pole is moved to even out the sizes.
    let rim = discs[outer[2]];
    let evenness = |pole: DVec2| {
        let scale = rim.inverted(pole).radius;
        -discs[..wanted].iter().map(|disc| scale / disc.inverted(pole).radius).sum::<f64>()
    };
    let mut pole = rim.centre;
    for _ in 0..200 {
        let step = 0.2 * (rim.radius - pole.distance(rim.centre));
        let around = (0..6).map(|k| pole + DVec2::from_angle(f64::from(k) * PI / 3.0) * step);
        pole = around.chain([pole]).max_by(|&a, &b| evenness(a).total_cmp(&evenness(b)))?;
    }
    let rim = rim.inverted(pole);
    let fitted = |disc: Disc| Disc {
        centre: (disc.centre - rim.centre) / rim.radius,
        radius: disc.radius / rim.radius,
    };
    let discs: Vec<Disc> = discs[..wanted].iter().map(|disc| fitted(disc.inverted(pole))).collect();
    discs.iter().all(|disc| disc.centre.length() + disc.radius < 2.0).then_some(discs)
}

/// The angle at the first of three mutually tangent discs.
fn angle([own, a, b]: [f64; 3]) -> f64 {
    2.0 * (a * b / (own * (own + a + b))).sqrt().atan()
}

/// Radii at which the triangles round every inner vertex close up: Newton's method on the log radii, whose
/// Jacobian is a weighted graph Laplacian, with conjugate gradients.
fn radii(triangles: &[[usize; 3]], fixed: [usize; 3], vertices: usize, tolerance: f64) -> Vec<f64> {
    let mut radii = vec![0.1f64; vertices];
    fixed.iter().for_each(|&vertex| radii[vertex] = 1.0);
    for _ in 0..200 {
        let (mut excess, mut springs) = (vec![-TAU; vertices], Vec::new());
        for &[a, b, c] in triangles {
            let inradius = (radii[a] * radii[b] * radii[c] / (radii[a] + radii[b] + radii[c])).sqrt();
            for [own, next, last] in [[a, b, c], [b, c, a], [c, a, b]] {
                excess[own] += angle([radii[own], radii[next], radii[last]]);
                springs.push((own, next, inradius / (radii[own] + radii[next])));
            }
        }
        fixed.iter().for_each(|&vertex| excess[vertex] = 0.0);
        if excess.iter().all(|excess| excess.abs() < tolerance) {
            break;
        }
        let step = solve_laplacian(&springs, fixed, excess);
        let damping = 1.0 / step.iter().fold(1.0, |most, step| step.abs().max(most));
        radii.iter_mut().zip(step).for_each(|(radius, step)| *radius *= (damping * step).exp());
    }
    radii
}

fn solve_laplacian(springs: &[(usize, usize, f64)], fixed: [usize; 3], mut residual: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
    let mut size = dot(&residual, &residual);
    let enough = 1e-4 * size;
    for _ in 0..residual.len() {
        let mut image = vec![0.0; residual.len()];
        for &(a, b, stiffness) in springs {
            let force = stiffness * (direction[a] - direction[b]);
            (image[a], image[b]) = (image[a] + force, image[b] - force);
        }
        fixed.iter().for_each(|&vertex| image[vertex] = 0.0);
        let length = size / dot(&direction, &image);
        solution.iter_mut().zip(&direction).for_each(|(value, way)| *value += length * way);
        residual.iter_mut().zip(&image).for_each(|(value, way)| *value -= length * way);
        let previous = std::mem::replace(&mut size, dot(&residual, &residual));
        if size <= enough {
            break;
        }
        direction.iter_mut().zip(&residual).for_each(|(way, rest)| *way = rest + *way * size / previous);
    }
    solution
}

/// Lays the discs down triangle by triangle.
fn place(triangles: &[[usize; 3]], radii: &[f64]) -> Vec<Disc> {
    let mut centres: Vec<Option<DVec2>> = vec![None; radii.len()];
    let [a, b, _] = triangles[triangles.len() - 1];
    (centres[a], centres[b]) = (Some(DVec2::ZERO), Some(DVec2::X * (radii[a] + radii[b])));
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for [own, next, last] in triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
            if let (Some(from), Some(to), None) = (centres[own], centres[next], centres[last]) {
                let turn = DVec2::from_angle(angle([radii[own], radii[next], radii[last]]));
                centres[last] =
                    Some(from + (to - from).normalize().rotate(turn) * (radii[own] + radii[last]));
                grown = true;
            }
        }
    }
    centres
        .iter()
        .zip(radii)
        .map(|(centre, &radius)| Disc { centre: centre.unwrap_or_default(), radius })
        .collect()
}
