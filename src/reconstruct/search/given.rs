//! A solid scene that a table was read off. It is a good start, and the answer of last resort.

use glam::{DQuat, DVec3};
use separoid_core::exact::solid::{Hull, Solids};
use separoid_core::random::{Rng, normal};
use separoid_core::scene::spiral;

use crate::kernels::witness::{PIECE, Piece};
use crate::reconstruct::outline::exact_scale;
use crate::reconstruct::report::{Bodies, Drawn};
use crate::reconstruct::start::Guess;
use crate::{Body, Group, Result, Scene, Table};

/// The pieces of a core. Clouds that overlap deeply need more corners than one has.
pub const PIECES: u32 = 2;

/// The hulls of the given bodies, in the table's order.
pub struct Given(Scene);

impl Given {
    /// # Errors
    /// The scene is not solid, or lacks a site of the table.
    pub fn new(scene: &Scene, table: &Table) -> Result<Self> {
        let scene = scene.ordered_as(table.sites())?;
        let bodies = table.sites().iter().zip(scene.solid()?);
        Scene::new(bodies.map(|(name, points)| Body::solid(name, Hull::new(points).corners)).collect())
            .map(Self)
    }

    /// Cores on each body's outermost vertices, in directions that are spread evenly and turned at random.
    pub fn guess(&self, pieces: &[u32], rng: &mut Rng) -> Guess {
        let (solids, mut cores) = (Solids::new(&self.0).expect("the scene is solid"), Vec::new());
        for (site, &count) in pieces.iter().enumerate() {
            let (turn, count) =
                (DQuat::from_array([(); 4].map(|()| normal(rng))).normalize(), count as usize);
            // Solids lie within ±½, and layouts within ±1.
            let corner = |way: DVec3| (2.0 * solids.highest(Group::single(site), turn * way)).as_vec3();
            let corners: Vec<_> = spiral(PIECE * count).map(corner).collect();
            cores.extend(
                (0..count).map(|piece| Piece::new(&std::array::from_fn(|k| corners[k * count + piece]))),
            );
        }
        Guess { pieces: cores, gap: None }
    }

    /// The scene within the frame, if it keeps the table. Scaling by a power of two changes no relation, and a
    /// shift hardly ever does.
    pub fn if_exact(&self, table: &Table) -> Option<Drawn> {
        let hulls = self.0.solid().ok()?;
        [Solids::new(&self.0).ok()?.middle, DVec3::ZERO].into_iter().find_map(|shift| {
            let shifted = |point: &[f64; 3]| DVec3::from(*point) - shift;
            let points = hulls.iter().copied().flatten();
            let reach = points.map(|point| shifted(point).abs().max_element()).fold(1e-300, f64::max);
            let scale = exact_scale(reach);
            let moved =
                |hull: &&[[f64; 3]]| hull.iter().map(|point| (shifted(point) * scale + 0.0).into()).collect();
            let bodies = Bodies::Solid(hulls.iter().map(moved).collect());
            let verdict = bodies.verdict(table);
            verdict.0.is_empty().then_some(Drawn { bodies, verdict: Some(verdict) })
        })
    }
}

#[test]
fn a_search_that_fails_gives_the_scene_itself() {
    use crate::reconstruct::report::Subject;
    use crate::reconstruct::solver::Search;
    use crate::reconstruct::{Fingerprints, Options, Status};
    // Far from the frame, and the point touches the segment.
    let bodies =
        [vec![[900.0, 0.0, 0.0], [902.0, 2.0, 2.0]], vec![[901.0, 1.0, 1.0]], vec![[905.0, 0.0, 3.0]]];
    let scene = Scene::new(
        ["a", "b", "c"].into_iter().zip(bodies).map(|(name, body)| Body::solid(name, body)).collect(),
    )
    .unwrap();
    let (table, options) =
        (crate::exact::skeleton(&scene).unwrap(), Options { dimensions: 3, ..Options::default() });
    for (given, status) in [(None, Status::NotFound), (Given::new(&scene, &table).ok(), Status::Exact)] {
        let subject = Subject::new(table.clone(), 3, &Fingerprints::new(&options));
        let mut search = Box::new(super::TableSearch::new(subject, given, &options));
        let bodies = Bodies::Solid(vec![vec![[0.0; 3]]; 3]);
        let (broken, clearance) = bodies.verdict(&table);
        search.best = Some(super::Candidate { bodies, broken, clearance, pieces: Vec::new(), gap: 0.0 });
        let found = search.finish().unwrap();
        assert_eq!(found.status, status);
        assert!(found.scene.solid().unwrap().concat().as_flattened().iter().all(|c| c.abs() <= 1.5));
    }
}
