//! A smooth outline for a body that has the room for one. A widened polygon that is nearly round looks drawn by hand.
//!
//! An oval is the affine image of a curve whose support function has only the first few harmonics. That function is
//! linear in their coefficients, and so is every condition: to stay behind a separation's line, to cover a
//! crossing's disc, and to be convex. From the best-fitting ellipse, the worst condition is met by a projection,
//! again and again. Higher harmonics cost more, so they appear only where they must.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::{DVec2, Mat2, Vec2};
use separoid_core::scene::Point;

use crate::simd::vectorised;

/// A constant, and a cosine and a sine for each of four harmonics.
const TERMS: usize = 9;
/// How readily each harmonic changes: size, place, stretch, and the two that make an egg or a flat side.
const PLIANCY: [f32; 5] = [0.5, 1.0, 0.7, 0.2, 0.06];
/// The radius of curvature is at least this share of the ellipse's, and the size at least this.
const SHARPEST: f32 = 0.3;
const SMALLEST: f32 = 0.8;
/// Projections before a body is left a polygon. Each goes this many times as far as it must, to end sooner.
const MOST_PROJECTIONS: usize = 32;
const OVERSHOOT: f32 = 1.4;
/// The most edges of an oval, and the size in the frame ±1 up to which a quarter and a half as many look as smooth.
const EDGES: usize = 96;
const SIZES: [f32; 2] = [0.06, 0.33];

type Terms = [f32; TERMS];

/// The terms at evenly spaced directions, term by term, for each number of edges.
static TABLES: LazyLock<[[Vec<f32>; TERMS]; 3]> = LazyLock::new(|| {
    [EDGES / 4, EDGES / 2, EDGES].map(|edges| {
        let terms_at = |k: usize| terms(Vec2::from_angle(TAU * k as f32 / edges as f32));
        std::array::from_fn(|term| (0..edges).map(|k| terms_at(k)[term]).collect())
    })
});

fn terms(direction: Vec2) -> Terms {
    let (twice, one) = (direction.rotate(direction), direction);
    let (thrice, four_times) = (twice.rotate(one), twice.rotate(twice));
    [1.0, one.x, one.y, twice.x, twice.y, thrice.x, thrice.y, four_times.x, four_times.y]
}

/// What a term adds to the radius of curvature, for each unit that it adds to the support.
fn bending(term: usize) -> f32 {
    1.0 - term.div_ceil(2).pow(2) as f32
}

/// What a body's relations ask of it.
#[derive(Clone, Default)]
pub struct Needs {
    /// Unit normals, and how far the body may reach along each.
    pub limits: Vec<(Vec2, f32)>,
    /// For each vertex of the core, the radius of a disc around it that has to be covered; zero for none.
    pub discs: Vec<f32>,
}

/// The least of some values, and where it is.
#[inline(always)]
fn least(values: &[f32]) -> (f32, usize) {
    let mut lows = [f32::MAX; 8];
    for chunk in values.as_chunks::<8>().0 {
        lows.iter_mut().zip(chunk).for_each(|(low, &value)| *low = if value < *low { value } else { *low });
    }
    let low = lows.into_iter().fold(f32::MAX, f32::min);
    let chunks = values.as_chunks::<8>().0.iter();
    let chunk =
        chunks.take_while(|chunk| !chunk.iter().fold(false, |has, &value| has | (value == low))).count();
    (low, values.iter().skip(8 * chunk).position(|&value| value == low).map_or(0, |k| 8 * chunk + k))
}

/// The oval near the core widened by `radius` that meets the needs to within `tolerance`, if one is found.
pub fn oval(core: &[Vec2], radius: f32, needs: &Needs, tolerance: f32) -> Option<Vec<Point>> {
    // The loops over directions are plain, and the compiler widens them without changing a bit.
    vectorised!(_simd => fitted(core, radius, needs, tolerance))
}

#[inline(always)]
fn fitted(core: &[Vec2], radius: f32, needs: &Needs, tolerance: f32) -> Option<Vec<Point>> {
    let centre = core.iter().sum::<Vec2>() / core.len() as f32;
    let spread = core
        .iter()
        .map(|&vertex| vertex - centre)
        .map(|arm| Mat2::from_cols(arm * arm.x, arm * arm.y))
        .sum::<Mat2>();
    let spread = spread * (2.0 / core.len() as f32) + Mat2::IDENTITY * 1e-12;
    // The square root of that matrix maps the unit circle to the core's ellipse.
    let root = spread.determinant().max(0.0).sqrt();
    let shape = (spread + Mat2::IDENTITY * root) / (spread.x_axis.x + spread.y_axis.y + 2.0 * root).sqrt()
        + Mat2::IDENTITY * radius;
    let (inverse, size) = (shape.inverse(), 0.5 * (shape.x_axis.x + shape.y_axis.y));
    let table = &TABLES[SIZES.iter().filter(|&&limit| size > limit).count()];
    let (edges, cosines, sines) = (table[0].len(), &table[1], &table[2]);

    // In the frame of that circle: the support that is wanted, and the least that will do.
    let mut stretches = [0.0; EDGES];
    for ((stretch, &x), &y) in stretches.iter_mut().zip(cosines).zip(sines) {
        let way = inverse.x_axis * x + inverse.y_axis * y;
        *stretch = (way.x * way.x + way.y * way.y).sqrt();
    }
    let (mut wanted, mut spare) = ([f32::MIN; EDGES], [f32::MAX; EDGES]);
    let (wanted, spare) = (&mut wanted[..edges], &mut spare[..edges]);
    for (&vertex, &disc) in core.iter().zip(&needs.discs) {
        let arm = inverse * (vertex - centre);
        let disc = if disc > 0.0 { disc } else { -1e6 };
        for ((((wanted, spare), x), y), stretch) in
            wanted.iter_mut().zip(&mut *spare).zip(cosines).zip(sines).zip(&stretches)
        {
            let height = arm.x * x + arm.y * y;
            let (reach, lack) = (height + radius * stretch, -height - disc * stretch);
            (*wanted, *spare) =
                (if reach > *wanted { reach } else { *wanted }, if lack < *spare { lack } else { *spare });
        }
    }
    // The polygon lies around the curve, and its corners stand out by about this.
    let corners = (TAU / edges as f32).powi(2) / 4.0;
    let limit = |&(normal, limit): &(Vec2, f32)| {
        let (direction, length) = (shape * normal).normalize_and_length();
        (terms(direction), (limit - normal.dot(centre)) / length - corners)
    };
    let mut limits: Vec<(Terms, f32)> =
        needs.limits.iter().map(limit).filter(|&(_, limit)| limit < 2.0).collect();

    let mut change = [0.0; TERMS];
    for (term, change) in change.iter_mut().enumerate().take(5) {
        *change = table[term].iter().zip(&*wanted).map(|(a, b)| a * b).sum::<f32>()
            * if term == 0 { 1.0 } else { 2.0 }
            / edges as f32;
    }
    let (first_size, mut coefficients, mut curvature) = (change[0], [0.0; TERMS], [-SHARPEST; EDGES]);
    let (curvature, tolerance) = (&mut curvature[..edges], tolerance / (2.0 * size));
    for _ in 0..MOST_PROJECTIONS {
        for (term, &by) in change.iter().enumerate() {
            coefficients[term] += by;
            let bent = by * bending(term);
            for ((spare, curvature), value) in spare.iter_mut().zip(&mut *curvature).zip(&table[term]) {
                (*spare, *curvature) = (*spare + by * value, *curvature + bent * value);
            }
        }
        // The worst condition: how far it is from being met, and its slope by the coefficients.
        let ((uncovered, at), (sharp, corner)) = (least(spare), least(curvature));
        let mut worst = (uncovered, std::array::from_fn(|term| table[term][at]));
        for (terms, limit) in &mut limits {
            *limit -= terms.iter().zip(change).map(|(term, by)| term * by).sum::<f32>();
            if *limit < worst.0 {
                worst = (*limit, terms.map(|term| -term));
            }
        }
        if sharp < -0.1 * SHARPEST {
            worst = (sharp, std::array::from_fn(|term| table[term][corner] * bending(term)));
        } else if worst.0 > -tolerance {
            return (coefficients[0] > SMALLEST * first_size)
                .then(|| polygon(table, &coefficients, shape, centre));
        }
        change = std::array::from_fn(|term| worst.1[term] * PLIANCY[term.div_ceil(2)]);
        let by = -OVERSHOOT * worst.0 / change.iter().zip(worst.1).map(|(a, b)| a * b).sum::<f32>();
        change = change.map(|change| change * by);
    }
    None
}

/// The polygon whose edges touch the curve in each of the table's directions.
#[inline(always)]
fn polygon(table: &[Vec<f32>; TERMS], coefficients: &Terms, shape: Mat2, centre: Vec2) -> Vec<Point> {
    let mut support = vec![0.0; table[0].len()];
    for (values, &coefficient) in table.iter().zip(coefficients) {
        support
            .iter_mut()
            .zip(values)
            .for_each(|(sum, &value)| *sum += f64::from(coefficient) * f64::from(value));
    }
    let (direction, sine) =
        (|k: usize| DVec2::new(table[1][k].into(), table[2][k].into()), f64::from(table[2][1]));
    let corner = |k: usize| {
        let next = if k + 1 == support.len() { 0 } else { k + 1 };
        let point = (direction(k) * support[next] - direction(next) * support[k]).perp() * (1.0 / sine);
        (shape.as_dmat2() * point + centre.as_dvec2()).to_array()
    };
    (0..support.len()).map(corner).collect()
}

#[test]
fn an_oval_meets_its_needs_and_a_free_octagon_becomes_a_circle() {
    use separoid_core::exact::polygon::hull;
    use separoid_core::random::{RngExt, seeded};
    let reach = |polygon: &[Point], way: Vec2| {
        polygon.iter().map(|&point| way.dot(DVec2::from(point).as_vec2())).fold(f32::MIN, f32::max)
    };
    let octagon: Vec<Vec2> = (0..8).map(|k| Vec2::from_angle(TAU * k as f32 / 8.0) * 0.2).collect();
    let circle = oval(&octagon, 0.05, &Needs { limits: Vec::new(), discs: vec![0.0; 8] }, 1e-4).unwrap();
    assert!(
        circle
            .iter()
            .all(|&point| (DVec2::from(point).length() - DVec2::from(circle[0]).length()).abs() < 1e-5)
    );
    let mut found = 0;
    for seed in 0..300 {
        let mut rng = seeded(seed, 0);
        let scale = Vec2::new(rng.random_range(0.2..2.0), 1.0);
        let core: Vec<Vec2> =
            octagon.iter().map(|&vertex| vertex * scale * rng.random_range(0.8..1.2) + 0.3).collect();
        let limit = |normal: Vec2| {
            (normal, core.iter().map(|vertex| normal.dot(*vertex)).fold(f32::MIN, f32::max) + 0.05)
        };
        let limits = (0..3).map(|_| limit(Vec2::from_angle(rng.random_range(0.0..TAU)))).collect();
        let needs =
            Needs { limits, discs: (0..8).map(|_| if rng.random_bool(0.3) { 0.04 } else { 0.0 }).collect() };
        let Some(polygon) = oval(&core, 0.05, &needs, 1e-3) else { continue };
        found += 1;
        assert_eq!(hull(&polygon).len(), polygon.len(), "seed {seed}");
        assert!(
            needs.limits.iter().all(|&(normal, limit)| reach(&polygon, normal) < limit + 1e-3),
            "seed {seed}"
        );
        for (vertex, &disc) in core.iter().zip(&needs.discs).filter(|(_, disc)| **disc > 0.0) {
            assert!(
                (0..90)
                    .map(|k| Vec2::from_angle(k as f32 * 0.07))
                    .all(|way| reach(&polygon, way) > way.dot(*vertex) + disc - 1e-3)
            );
        }
    }
    assert!((100..300).contains(&found), "{found}");
}
