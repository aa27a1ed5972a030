//! What goes into a trial of zone descent, and what comes out.

use glam::Vec2;

use super::state::{Body, Counts, Ellipse, Header, Schedule, Status, Zone};
use super::{ALLOWED, BODIES, members};

/// A workgroup of `descend.wgsl` has the first number of threads, or the second if its trial is wide.
pub(super) const THREADS: [u32; 2] = [ALLOWED / 4, 256];
/// A thread may spend this many loop iterations on one dispatch. lavapipe silently ends all loops after 65,535.
const MAX_ITERATIONS: usize = 16_000;
/// With this many buckets for each allowed zone, unwanted zones seldom share one.
const BUCKETS_PER_ZONE: usize = 2;

/// Ellipses, and the zones that may be drawn.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub ellipses: Vec<Ellipse>,
    pub zones: Vec<Zone>,
    /// The masks of the hidden bodies whose intersections are drawn. There are at most `MAX_INTERSECTIONS`.
    pub intersections: Vec<u32>,
}

/// Everything that the host says about a trial.
#[derive(Clone)]
pub struct Start {
    pub(super) header: Header,
    pub(super) bodies: Vec<Body>,
    /// The zones here are sorted by mask, and followed by the buckets.
    pub(super) layout: Layout,
    /// Whether one step would take a thread of the smaller workgroup more than [`MAX_ITERATIONS`].
    pub(super) is_wide: bool,
}

/// The layout that a trial kept, with its allowed zones sorted by mask and without its intersections.
pub struct Outcome {
    pub status: Status,
    pub layout: Layout,
}

/// Works out each body's ellipses, its size and its relations to the others, from a layout whose zones are sorted.
fn bodies_of(layout: &Layout) -> Vec<Body> {
    let greatest_mask = layout.zones.last().map_or(0, |zone| zone.bodies);
    let count = BODIES - greatest_mask.leading_zeros();
    let mut bodies = vec![Body { supersets: !0, ..Default::default() }; count as usize];
    for (index, ellipse) in layout.ellipses.iter().enumerate() {
        for body in members(ellipse.bodies) {
            bodies[body].ellipses[index / 32] |= 1 << (index % 32);
        }
    }
    for zone in &layout.zones {
        for index in members(zone.bodies) {
            let body = &mut bodies[index];
            body.neighbours |= zone.bodies;
            // A superset is in every zone that the body is in.
            body.supersets &= zone.bodies & !(1 << index);
            // The radius is the root of the sum of the zones' areas.
            body.radius = body.radius.hypot(zone.target_area.sqrt());
        }
    }
    for index in 0..bodies.len() {
        for superset in members(bodies[index].supersets) {
            bodies[superset].subsets |= 1 << index;
        }
    }
    bodies
}

impl Start {
    /// Every body of `layout` must be in a wanted zone and have an ellipse.
    pub fn new(schedule: Schedule, mut layout: Layout) -> Self {
        layout.zones.sort_unstable_by_key(|zone| zone.bodies);
        let bodies = bodies_of(&layout);
        let allowed = layout.zones.len();
        let bucket = Zone::new(0, false, 0.0, Vec2::ZERO);
        layout.zones.resize((1 + BUCKETS_PER_ZONE) * allowed, bucket);
        let mut header = Header {
            status: Status { step: 0, score: u32::MAX, over: 0 },
            schedule,
            counts: Counts {
                bodies: bodies.len() as u32,
                ellipses: layout.ellipses.len() as u32,
                zones: layout.zones.len() as u32,
                quads: bodies.len() as u32 * schedule.sides / 4,
            },
            allowed: allowed as u32,
            ..Default::default()
        };
        for (slot, &mask) in header.intersections.iter_mut().zip(&layout.intersections) {
            *slot = mask;
            header.hidden |= mask;
        }
        let mut start = Self { header, bodies, layout, is_wide: false };
        start.is_wide = start.iterations_per_step() > MAX_ITERATIONS;
        start.header.steps_per_dispatch = (MAX_ITERATIONS / start.iterations_per_step()).max(1) as u32;
        start
    }

    /// Estimates the greatest number of loop iterations that any thread of the kernel makes in one step.
    fn iterations_per_step(&self) -> usize {
        /// This allows for the short loops that each quad has, such as those of the blur.
        const OTHER_ITERATIONS: usize = 40;
        /// A quad has about this many pieces.
        const PIECES: usize = 4;

        let threads = THREADS[usize::from(self.is_wide)] as usize;
        let bodies = self.bodies.len();
        let allowed = self.header.allowed as usize;
        let quads_per_body = self.header.schedule.sides as usize / 4;
        let ellipse_count = |body: &Body| body.ellipses.iter().map(|word| word.count_ones() as usize).sum();
        let max_ellipses_of_a_body: usize = self.bodies.iter().map(ellipse_count).max().unwrap_or(0);
        let max_bodies_of_an_ellipse = self
            .layout
            .ellipses
            .iter()
            .map(|ellipse| ellipse.bodies.count_ones() as usize)
            .max()
            .unwrap_or(0);

        // A quad passes twice through its body's ellipses, is clipped twice against each body, and is cut into
        // pieces twice. A piece looks at the allowed zones four at a time. An iteration for each body allows for
        // the few sides that are crossed so often that they are clipped again.
        let clipping = bodies * (quads_per_body / 2 + 2);
        let cutting = PIECES * (bodies + allowed / 4 + 2 * self.layout.intersections.len());
        let per_quad = 2 * (max_ellipses_of_a_body + clipping + cutting) + OTHER_ITERATIONS;
        let quads = (bodies * quads_per_body).div_ceil(threads);

        // Each of these goes once round a body, as does measuring one.
        let witnesses = (bodies * allowed).div_ceil(threads);
        let pairs = (bodies * bodies).div_ceil(threads);
        let ellipses = self.layout.ellipses.len().div_ceil(threads) * max_bodies_of_an_ellipse;
        quads * per_quad + (1 + witnesses + pairs + ellipses) * quads_per_body
    }

    pub fn schedule(&self) -> Schedule {
        self.header.schedule
    }
}

impl Outcome {
    /// Takes the kept layout out of a trial's ellipses and allowed zones, and leaves their moments behind.
    pub(super) fn new(status: Status, ellipses: &[Ellipse], zones: &[Zone]) -> Self {
        let kept_ellipse =
            |ellipse: &Ellipse| Ellipse::new(ellipse.kept_centre, ellipse.kept_shape, ellipse.bodies);
        let kept_zone =
            |zone: &Zone| Zone::new(zone.bodies, zone.wanted != 0, zone.target_area, zone.kept_point);
        let layout = Layout {
            ellipses: ellipses.iter().map(kept_ellipse).collect(),
            zones: zones.iter().map(kept_zone).collect(),
            intersections: Vec::new(),
        };
        Self { status, layout }
    }
}
