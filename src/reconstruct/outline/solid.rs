//! From solid cores to the polytopes that are written: widened, fitted to the frame and rounded.

use std::sync::LazyLock;

use glam::DVec3;
use separoid_core::exact::polygon::edges;
use separoid_core::exact::solid::{Hull, corners};
use separoid_core::scene::{Point3, spiral};

use super::scale_and_grid;

/// The corners of a ball without polish, and with it. The finer one's outline turns by about 20° at a corner.
const CORNERS: [usize; 2] = [14, 72];

/// A polytope that holds the unit ball and little more. A body is its core widened by a multiple of it.
pub struct Ball {
    corners: Vec<DVec3>,
    /// Of the faces.
    normals: Vec<DVec3>,
    /// The two ends of each edge, and its two faces.
    edges: Vec<([usize; 2], [usize; 2])>,
}

fn normal(hull: &Hull, triangle: &[usize; 3]) -> DVec3 {
    let [a, b, c] = triangle.map(|k| DVec3::from(hull.corners[k]));
    (b - a).cross(c - a).normalize_or_zero()
}

/// The position of the point that is highest along a direction.
fn highest(points: &[DVec3], direction: DVec3) -> usize {
    let heights = points.iter().map(|point| point.dot(direction)).enumerate();
    heights.fold((0, f64::MIN), |best, next| if next.1 > best.1 { next } else { best }).0
}

/// Calls `visit` with the points that are highest somewhere between two directions, at which `ends` are.
fn between(points: &[DVec3], ends: [(DVec3, usize); 2], depth: usize, visit: &mut dyn FnMut(usize)) {
    let [(from, first), (to, last)] = ends;
    if first == last || depth == 0 {
        return;
    }
    let lead = points[first] - points[last];
    let tie = to * lead.dot(from) - from * lead.dot(to);
    let middle = highest(points, tie);
    if middle != first && middle != last {
        let tie = tie.normalize_or_zero();
        visit(middle);
        between(points, [(from, first), (tie, middle)], depth - 1, visit);
        between(points, [(tie, middle), (to, last)], depth - 1, visit);
    }
}

impl Ball {
    /// A fine ball for polished bodies, and otherwise one that adds few vertices.
    pub fn get(polish: bool) -> &'static Self {
        static BALLS: LazyLock<[Ball; 2]> = LazyLock::new(|| CORNERS.map(Ball::new));
        &BALLS[usize::from(polish)]
    }

    fn new(count: usize) -> Self {
        let hull = Hull::new(&spiral(count).map(Into::into).collect::<Vec<_>>());
        let normals: Vec<DVec3> = hull.triangles.iter().map(|triangle| normal(&hull, triangle)).collect();
        let (mut inradius, mut sides) = (1f64, Vec::new());
        for (face, triangle) in hull.triangles.iter().enumerate() {
            inradius = inradius.min(normals[face].dot(hull.corners[triangle[0]].into()));
            sides.extend(edges(triangle).map(|[a, b]| [a.min(b), a.max(b), face]));
        }
        sides.sort_unstable();
        Self {
            corners: hull.corners.iter().map(|&corner| DVec3::from(corner) / inradius).collect(),
            edges: sides.chunks(2).map(|two| ([two[0][0], two[0][1]], [two[0][2], two[1][2]])).collect(),
            normals,
        }
    }

    /// How many times as far as the widening a corner reaches.
    pub fn overshoot(&self) -> f32 {
        self.corners[0].length() as f32
    }

    /// The corners of the Minkowski sum of a core and the ball of this radius: the sums of two corners that are
    /// highest along one direction. Such directions form a cell, which meets the arc between two neighbouring
    /// normals of the ball, or else has a normal of the core as a corner.
    fn widen(&self, core: &[Point3], radius: f64) -> Vec<DVec3> {
        let hull = Hull::new(core);
        let (points, count) =
            (hull.corners.iter().map(|&corner| corner.into()).collect::<Vec<DVec3>>(), self.corners.len());
        let tops: Vec<usize> = self.normals.iter().map(|&normal| highest(&points, normal)).collect();
        let mut is_used = vec![false; points.len() * count];
        for &(ends, faces) in &self.edges {
            let mut mark = |point: usize| ends.iter().for_each(|end| is_used[point * count + end] = true);
            faces.iter().for_each(|&face| mark(tops[face]));
            between(
                &points,
                faces.map(|face| (self.normals[face], tops[face])),
                points.len().min(8),
                &mut mark,
            );
        }
        for triangle in &hull.triangles {
            let corner = highest(&self.corners, normal(&hull, triangle));
            triangle.iter().for_each(|point| is_used[point * count + corner] = true);
        }
        let used = (0..is_used.len()).filter(|&k| is_used[k]);
        used.map(|k| points[k / count] + self.corners[k % count] * radius).collect()
    }

    /// The bodies of these cores, widened by `diameter`, centred in the default frame, with as few decimals as
    /// `room` allows.
    pub fn polytopes(&self, cores: &[Vec<Point3>], diameter: f64, room: f64) -> Vec<Vec<Point3>> {
        let radius = (diameter / 2.0).max(1e-7);
        let bodies: Vec<_> = cores.iter().map(|core| self.widen(core, radius)).collect();
        let [low, high] = corners(bodies.iter().flatten().copied());
        let (scale, grid) = scale_and_grid((high - low).max_element(), room);
        let written =
            |point: &DVec3| (((point - low.midpoint(high)) * scale * grid).round() / grid + 0.0).to_array();
        bodies.iter().map(|body| body.iter().map(written).collect()).collect()
    }
}

#[test]
fn a_widened_core_is_the_whole_minkowski_sum() {
    for (vertices, polish) in
        [1, 2, 3, 4, 8, 16, 40].into_iter().flat_map(|count| [(count, false), (count, true)])
    {
        let scene = crate::Generator::solid(1, 3).with_vertices(vertices).scene(vertices as u64).unwrap();
        let (core, ball) = (scene.solid().unwrap()[0], Ball::get(polish));
        let sums = core.iter().flat_map(|&point| {
            ball.corners.iter().map(move |corner| (DVec3::from(point) + corner * 0.1).into())
        });
        let (whole, body) = (Hull::new(&sums.collect::<Vec<_>>()).corners, ball.widen(core, 0.1));
        assert!(body.len() <= whole.len());
        for direction in spiral(300) {
            let reach = |points: &mut dyn Iterator<Item = DVec3>| {
                points.fold(f64::MIN, |most, p| most.max(p.dot(direction)))
            };
            let own = reach(&mut body.iter().copied());
            assert!((own - reach(&mut whole.iter().map(|&point| point.into()))).abs() < 1e-12);
            let widening = (own - reach(&mut core.iter().map(|&point| point.into()))) / 0.1;
            assert!((0.9999..1.0001 * f64::from(ball.overshoot())).contains(&widening));
        }
    }
}
