//! A solid scene that a table was read off. It is a good start for a restart, and the result if all restarts fail.

use glam::{DQuat, DVec3, Vec3};
use separoid_core::exact::solid::{Hull, Solids};
use separoid_core::random::{Rng, normal};
use separoid_core::scene::{Point3, spiral};

use crate::kernels::witness::{PIECE, Piece};
use crate::reconstruct::outline::exact_scale;
use crate::reconstruct::report::{Bodies, Drawn};
use crate::reconstruct::start::Guess;
use crate::{Body, Group, Result, Scene, Table};

/// The minimum number of pieces of a core. Clouds of points that overlap deeply need more vertices than one piece has.
pub const MIN_PIECES: u32 = 2;

/// The convex hulls of the given bodies, in the table's order.
pub struct Given(Scene);

impl Given {
    /// # Errors
    /// The scene is not solid, or lacks a site of the table.
    pub fn new(scene: &Scene, table: &Table) -> Result<Self> {
        let scene = scene.ordered_as(table.sites())?;
        let bodies = table.sites().iter().zip(scene.solid()?);
        let hulls = bodies.map(|(name, points)| Body::solid(name, Hull::new(points).corners));
        Scene::new(hulls.collect()).map(Self)
    }

    /// Makes cores from each body's support points, in directions that are spread evenly and rotated at random.
    pub fn guess(&self, piece_counts: &[u32], rng: &mut Rng) -> Guess {
        let solids = Solids::new(&self.0).expect("the scene is solid");
        let mut pieces = Vec::new();
        for (site, &count) in piece_counts.iter().enumerate() {
            let count = count as usize;
            // A quaternion of four normal variates is a uniformly random rotation.
            let rotation = DQuat::from_array(std::array::from_fn(|_| normal(rng))).normalize();
            // `Solids` scales a scene to ±½, and a layout lies within ±1.
            let support_point = |direction: DVec3| {
                (2.0 * solids.highest(Group::single(site), rotation * direction)).as_vec3()
            };
            let vertices: Vec<Vec3> = spiral(PIECE * count).map(support_point).collect();
            // The pieces take the vertices in turn, so that each of them spans the whole body.
            for piece in 0..count {
                pieces.push(Piece::new(&std::array::from_fn(|k| vertices[k * count + piece])));
            }
        }
        Guess { pieces, gap: None }
    }

    /// Returns the scene itself within the frame, if it then keeps the table.
    pub fn drawn_if_exact(&self, table: &Table) -> Option<Drawn> {
        let hulls = self.0.solid().ok()?;
        let centre = Solids::new(&self.0).ok()?.middle;
        // Centring rounds the coordinates, which may part bodies that just touch. Scaling alone does not.
        for origin in [centre, DVec3::ZERO] {
            let bodies = Bodies::Solid(within_frame(&hulls, origin));
            let (broken, clearance) = bodies.verdict(table);
            if broken.is_empty() {
                return Some(Drawn { bodies, verdict: Some((broken, clearance)) });
            }
        }
        None
    }
}

/// Moves the point `origin` to zero, and scales the hulls by a power of two to fit the frame.
fn within_frame(hulls: &[&[Point3]], origin: DVec3) -> Vec<Vec<Point3>> {
    let shifted = |point: &Point3| DVec3::from(*point) - origin;
    let points = hulls.iter().copied().flatten();
    let extent = points.map(|point| shifted(point).abs().max_element()).fold(1e-300, f64::max);
    let scale = exact_scale(extent);
    // Adding zero turns −0 into 0.
    let moved = |point: &Point3| (shifted(point) * scale + 0.0).to_array();
    hulls.iter().map(|hull| hull.iter().map(moved).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reconstruct::report::Subject;
    use crate::reconstruct::search::{Candidate, TableSearch};
    use crate::reconstruct::solver::Search;
    use crate::reconstruct::{Fingerprints, Options, Status};

    #[test]
    fn a_search_that_fails_gives_the_scene_itself() {
        // The scene is far from the frame, and the point b touches the segment a.
        let scene = Scene::new(vec![
            Body::solid("a", vec![[900.0, 0.0, 0.0], [902.0, 2.0, 2.0]]),
            Body::solid("b", vec![[901.0, 1.0, 1.0]]),
            Body::solid("c", vec![[905.0, 0.0, 3.0]]),
        ])
        .unwrap();
        let table = crate::exact::skeleton(&scene).unwrap();
        let options = Options { dimensions: 3, ..Options::default() };
        for (given, status) in [(None, Status::NotFound), (Given::new(&scene, &table).ok(), Status::Exact)] {
            let subject = Subject::new(table.clone(), 3, &Fingerprints::new(&options));
            let mut search = Box::new(TableSearch::new(subject, given, &options));
            // The best that the search has found is three bodies on one spot.
            let bodies = Bodies::Solid(vec![vec![[0.0; 3]]; 3]);
            let (broken, clearance) = bodies.verdict(&table);
            search.best = Some(Candidate { bodies, broken, clearance, pieces: Vec::new(), gap: 0.0 });

            let found = search.finish().unwrap();
            assert_eq!(found.status, status);
            assert!(found.scene.solid().unwrap().concat().as_flattened().iter().all(|c| c.abs() <= 1.5));
        }
    }
}
