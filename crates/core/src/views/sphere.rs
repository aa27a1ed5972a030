//! Views as directions on the sphere: which of them show a separation, and few that show all.

use glam::{DVec3, Vec3};

use crate::Pair;
use crate::exact::solid::Solids;
use crate::random::{RngExt, seeded};

/// The corners of the polygon that stands for a separation's normals.
const CORNERS: usize = 24;
/// Directions spread over the half-sphere, about 3° apart.
const SPREAD: usize = 2000;
/// Exchanges of one view for another, after which a search for a smaller cover gives up.
const EXCHANGES: usize = 600;
/// A separation that fewer spread directions show gets this many directions of its own.
const FEW: usize = 8;
/// Bounds those directions, and so the work, where very many separations are thin.
const MOST_AIMED: usize = 4000;

/// Normals of planes that separate two groups by at least some gap. All of them form a convex patch of the
/// sphere, and these are points of its rim. A view shows that gap when it is square to a normal in the patch.
pub struct Normals {
    /// The normal of the widest gap.
    pub best: DVec3,
    rim: [[f32; CORNERS]; 3],
}

impl Normals {
    /// `best` leaves at least `gap`.
    pub fn new(solids: &Solids, pair: &Pair, best: DVec3, gap: f64) -> Self {
        let (across, along) = best.any_orthonormal_pair();
        let mut rim = [[0.0; CORNERS]; 3];
        #[expect(clippy::needless_range_loop, reason = "the rim is stored axis by axis")]
        for corner in 0..CORNERS {
            let (sin, cos) = (std::f64::consts::TAU * corner as f64 / CORNERS as f64).sin_cos();
            let aside = across * cos + along * sin;
            let turned = |angle: f64| best * angle.cos() + aside * angle.sin();
            // Each step turns back until the vertices that were closest leave the gap.
            let mut angle = std::f64::consts::FRAC_PI_2;
            loop {
                let closest = solids.lowest(pair, turned(angle));
                let (x, y) = (closest.dot(best), closest.dot(aside));
                let allowed = (y.atan2(x) + (gap / x.hypot(y)).min(1.0).acos()).max(0.0);
                if allowed >= angle {
                    break;
                }
                angle = allowed;
            }
            (0..3).for_each(|axis| rim[axis][corner] = turned(angle)[axis] as f32);
        }
        Self { best, rim }
    }

    /// About the angle by which a view can turn and still show the gap; negative if it does not.
    fn slack(&self, view: Vec3) -> f32 {
        let [x, y, z] = &self.rim;
        let (mut low, mut high) = ([f32::MAX; 4], [f32::MIN; 4]);
        for corner in 0..CORNERS {
            let (height, lane) = (x[corner] * view.x + y[corner] * view.y + z[corner] * view.z, corner % 4);
            low[lane] = if height < low[lane] { height } else { low[lane] };
            high[lane] = if height > high[lane] { height } else { high[lane] };
        }
        -glam::Vec4::from(low).min_element().max(-glam::Vec4::from(high).max_element())
    }

    /// A patch too small for `f32` is still shown by a view that is square to its middle.
    fn shows(&self, view: DVec3) -> bool {
        self.slack(view.as_vec3()) > 0.0 || self.best.dot(view).abs() < f64::EPSILON * 8.0
    }
}

/// Candidate views, and the separations that each shows.
pub struct Candidates {
    normals: Vec<Normals>,
    directions: Vec<DVec3>,
    /// For each direction, a bit for each separation.
    shown: Vec<Vec<u64>>,
}

/// The positions of the set bits.
fn members(bits: &[u64]) -> impl Iterator<Item = usize> + '_ {
    bits.iter().enumerate().flat_map(|(word, &bits)| {
        let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(move |bits| 64 * word + bits.trailing_zeros() as usize)
    })
}

impl Candidates {
    pub fn new(normals: Vec<Normals>) -> Self {
        let mut all = Self { normals, directions: Vec::new(), shown: Vec::new() };
        crate::scene::spiral(2 * SPREAD).take(SPREAD).for_each(|direction| all.add(direction));
        // Two separations always show together, and at their widest, from the line that both planes hold.
        let is_thin = |&k: &usize| (0..SPREAD).filter(|&view| all.shows(view, k)).nth(FEW).is_none();
        let thin: Vec<usize> = (0..all.normals.len()).filter(is_thin).collect();
        let partners = (MOST_AIMED / thin.len().max(1)).clamp(1, FEW);
        for (at, &own) in thin.iter().enumerate() {
            for partner in (1..=partners).map(|step| thin[(at + step) % thin.len()]) {
                let normal = all.normals[own].best;
                let line = normal.cross(all.normals[partner].best).reject_from_normalized(normal);
                all.add(line.try_normalize().unwrap_or_else(|| normal.any_orthonormal_vector()));
            }
        }
        all
    }

    fn add(&mut self, direction: DVec3) {
        let word = |some: &[Normals]| {
            some.iter().rev().fold(0, |bits, own| bits << 1 | u64::from(own.shows(direction)))
        };
        self.shown.push(self.normals.chunks(64).map(word).collect());
        self.directions.push(direction);
    }

    fn shows(&self, view: usize, separation: usize) -> bool {
        self.shown[view][separation / 64] >> (separation % 64) & 1 == 1
    }

    /// Views chosen one at a time. Each adds a separation, and the most less `eta` times what it shares with
    /// each earlier view.
    fn choose(&self, eta: f64) -> Vec<usize> {
        let (mut chosen, mut seen) = (Vec::new(), vec![0u64; self.normals.len().div_ceil(64)]);
        let mut shared = vec![0; self.shown.len()];
        let count = |a: &[u64], b: &[u64], flip: u64| -> u32 {
            a.iter().zip(b).map(|(a, b)| (a & (b ^ flip)).count_ones()).sum()
        };
        loop {
            let fresh =
                self.shown.iter().map(|bits| count(bits, &seen, !0)).enumerate().filter(|view| view.1 > 0);
            let gains = fresh.map(|(view, fresh)| (view, f64::from(fresh) - eta * f64::from(shared[view])));
            let Some((view, _)) = gains.reduce(|best, other| if other.1 > best.1 { other } else { best })
            else {
                return chosen;
            };
            chosen.push(view);
            seen.iter_mut().zip(&self.shown[view]).for_each(|(seen, bits)| *seen |= bits);
            shared
                .iter_mut()
                .zip(&self.shown)
                .for_each(|(sum, bits)| *sum += count(bits, &self.shown[view], 0));
        }
    }

    /// The directions of the greedy choice.
    pub fn greedy(&self, eta: f64) -> Vec<DVec3> {
        self.choose(eta).into_iter().map(|view| self.directions[view]).collect()
    }

    /// The smallest cover found. From the greedy one, a view is dropped whenever all is shown, and otherwise
    /// exchanged for the best that shows something missing. What stays missing grows in weight.
    pub fn fewest(&self) -> Vec<DVec3> {
        let (mut best, mut rng) = (self.choose(0.0), seeded(0, 0));
        let (mut views, mut weights) = (best.clone(), vec![1u64; self.normals.len()]);
        let mut seen = vec![0u32; self.normals.len()];
        views.iter().flat_map(|&view| members(&self.shown[view])).for_each(|k| seen[k] += 1);
        let wanted: Vec<usize> = (0..seen.len()).filter(|&k| seen[k] > 0).collect();
        let (mut exchanges, mut is_cover) = (0, true);
        while exchanges < EXCHANGES && best.len() > 1 {
            // The newest view is last, and stays.
            let loss = |&at: &usize| {
                members(&self.shown[views[at]]).filter(|&k| seen[k] == 1).map(|k| weights[k]).sum::<u64>()
            };
            let dropped = views.remove((0..views.len() - 1).min_by_key(loss).unwrap_or(0));
            members(&self.shown[dropped]).for_each(|k| seen[k] -= 1);
            let mut missing: Vec<usize> = wanted.iter().copied().filter(|&k| seen[k] == 0).collect();
            if !is_cover {
                let needed = missing[rng.random_range(0..missing.len())];
                let gain = |&view: &usize| {
                    missing.iter().map(|&k| weights[k] * u64::from(self.shows(view, k))).sum::<u64>()
                };
                let others =
                    (0..self.shown.len()).filter(|&view| view != dropped && self.shows(view, needed));
                views.push(others.max_by_key(gain).unwrap_or(dropped));
                members(&self.shown[views[views.len() - 1]]).for_each(|k| seen[k] += 1);
                missing.retain(|&k| seen[k] == 0);
                missing.iter().for_each(|&k| weights[k] += 1);
            }
            (exchanges, is_cover) = (exchanges + 1, missing.is_empty());
            if is_cover {
                (best, exchanges) = (views.clone(), 0);
            }
        }
        self.centred(best.into_iter().map(|view| self.directions[view]).collect())
    }

    /// Turns each view to where the separations that it shows best have the most slack.
    fn centred(&self, mut views: Vec<DVec3>) -> Vec<DVec3> {
        /// In radians: the first and the last step of the climb.
        const STEPS: [f64; 2] = [0.1, 1e-3];
        const MOST_MOVES: usize = 200;
        for at in 0..views.len() {
            let is_own = |normals: &&Normals| {
                let slack = |view: &DVec3| (normals.shows(*view), normals.slack(view.as_vec3()));
                normals.shows(views[at]) && views.iter().all(|other| slack(other) <= slack(&views[at]))
            };
            let own: Vec<&Normals> = self.normals.iter().filter(is_own).collect();
            let least =
                |view: DVec3| own.iter().map(|own| own.slack(view.as_vec3())).fold(f32::MAX, f32::min);
            let (mut view, mut step) = (views[at], STEPS[0]);
            for _ in 0..MOST_MOVES {
                let ((x, y), before) = (view.any_orthonormal_pair(), least(view).max(0.0));
                let around = [x, y, x + y, x - y].into_iter().flat_map(|aside| [aside, -aside]);
                match around.map(|aside| (view + aside * step).normalize()).find(|&next| least(next) > before)
                {
                    Some(next) => view = next,
                    None if step > STEPS[1] => step /= 2.0,
                    None => break,
                }
            }
            views[at] = view;
        }
        views
    }
}
