//! One restart: witness descent from a start until every relation holds or the steps run out.

use glam::Vec2;

use super::layout::{Layout, widened};
use super::outline::{Rounding, whitening};
use super::start::{self, SPREAD};
use crate::exact::polygon::{edges, hull};
use crate::kernels::witness::{Job, STEPS};
use crate::random::{Rng, RngExt, seeded};
use crate::{Kind, Pair, Relation, Table};

/// Segments from one tidying of the layout to the next.
const TIDY_EVERY: u32 = 5;

/// What a restart has come to after a segment.
#[derive(PartialEq)]
pub enum State {
    Running,
    /// By the floats, all that it holds does hold. Exact arithmetic has yet to agree.
    Promising,
    Spent,
}

pub struct Descent {
    pub layout: Layout,
    /// Whether it gives up the relations that resist most, until the rest hold.
    pub yielding: bool,
    rng: Rng,
    segment: u32,
    segments: u32,
    /// The margin and the rate at the first segment and at the last.
    margins: [f32; 2],
    rates: [f32; 2],
    /// Whether the start is already a solution at a small scale, which reshaping would spoil.
    delicate: bool,
}

impl Descent {
    pub fn new(table: &Table, seed: u64, restart: u32, yielding: bool) -> Self {
        let mut rng = seeded(seed, restart.into());
        let start = start::choose(table, restart, &mut rng);
        let n = table.sites().len() as f32;
        // Later restarts go on longer and finer: by then the table is known to be hard.
        let effort = if restart == 0 || yielding { 1.0 } else { 2.0 };
        let margin = 0.13 / n.sqrt();
        let finest = if yielding { margin / n.sqrt().max(3.0) } else { margin / (3.0 * effort * n) };
        let (margins, rates) = match start.gap {
            Some(gap) => ([gap / 2.0, gap / 20.0], [gap / 8.0, gap / 40.0]),
            None => ([margin, finest], [0.04, finest]),
        };
        let segments = ((40.0 * effort * n).clamp(200.0, 8000.0) as u32).div_ceil(STEPS);
        let layout = Layout::new(table, &start.cores);
        let mut descent = Self {
            layout,
            yielding,
            rng,
            segment: 0,
            segments,
            margins,
            rates,
            delicate: start.gap.is_some(),
        };
        descent.schedule();
        descent
    }

    fn schedule(&mut self) {
        let progress = (self.segment as f32 / self.segments as f32).min(1.0);
        let between = |[first, last]: [f32; 2]| first * (last / first).powf(progress);
        let margin = between(self.margins);
        // Relations that stay broken grow heavier until they push the others aside, which is what gets a
        // large table out of its local minima.
        let growth = 1.0 + 20.0 / (STEPS * self.segments) as f32;
        self.layout.segment.job = Job {
            margin,
            allowance: 0.0,
            rate: between(self.rates),
            frame: 8.0,
            tolerance: 0.65 * margin,
            growth,
            sinking: growth.powf(-0.4),
            heaviest: 1e3,
        };
    }

    fn is_promising(&self) -> bool {
        Rounding::COARSE.radius_and_room(self.layout.slack()).1
            > 0.02 * f64::from(self.layout.segment.job.margin)
    }

    /// Looks at the segment that has just run.
    pub fn review(&mut self, table: &Table) -> State {
        self.segment += 1;
        if self.is_promising()
            && (!self.layout.is_lazy() || (self.layout.refresh(table) && self.is_promising()))
        {
            return State::Promising;
        }
        // Giving up relations always ends, but a table of a million is not worked through one by one.
        if self.segment >= self.segments * if self.yielding { 20 } else { 1 } {
            State::Spent
        } else {
            State::Running
        }
    }

    /// Sets up the next segment.
    pub fn proceed(&mut self, table: &Table) {
        if self.segment.is_multiple_of(TIDY_EVERY) {
            if self.yielding && self.segment >= self.segments {
                self.give_way(table);
            }
            if !self.delicate {
                let points = self.layout.segment.quads.iter().flat_map(|quad| quad.points());
                let (matrix, centre) = whitening(points, SPREAD);
                self.layout.transform(matrix, centre);
                (0..self.layout.sites()).for_each(|site| self.revive_vertices(site));
            }
            if self.layout.is_lazy() {
                self.layout.refresh(table);
            }
        }
        self.schedule();
    }

    /// A vertex inside its hull feels no force, so it is moved to a long edge, where it can be of use.
    fn revive_vertices(&mut self, site: usize) {
        let mut core = self.layout.core(site);
        let mut corners: Vec<Vec2> =
            hull(&widened(&core)).iter().map(|&[x, y]| Vec2::new(x as f32, y as f32)).collect();
        for vertex in &mut core {
            if !corners.contains(vertex) {
                let lengths = edges(&corners).map(|[p, q]| p.distance(q) * self.rng.random_range(0.3..1.3));
                let k = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k);
                *vertex = corners[k].lerp(corners[(k + 1) % corners.len()], self.rng.random_range(0.3..0.7));
                corners.insert(k + 1, *vertex);
            }
        }
        self.layout.set_core(site, &core);
    }

    /// Gives up the relations that are under most strain for their consequence weight. A separation is
    /// first relieved of one site, so that most of what it implies is kept.
    fn give_way(&mut self, table: &Table) {
        let Layout { segment, apart, cross, .. } = &self.layout;
        let margin = segment.job.margin;
        let lines = segment.lines.iter().map(|line| (Kind::Apart, line.weight, 2.0 * margin - line.gap));
        let contacts = segment.contacts.iter().map(|contact| (Kind::Cross, contact.weight, contact.distance));
        let all = lines.zip(apart.held.iter().enumerate()).chain(contacts.zip(cross.held.iter().enumerate()));
        let mut strained = Vec::new();
        for ((kind, weight, shortfall), (k, &(source, pair))) in
            all.filter(|((.., shortfall), _)| *shortfall > 0.5 * margin)
        {
            let relieved = kind == Kind::Apart && pair != table.apart()[source];
            let cost = if relieved { 1.0 } else { Relation { kind, pair }.weight(table.sites().len()) };
            strained.push((f64::from(weight * shortfall * self.rng.random_range(0.5..1.0)) / cost, kind, k));
        }
        strained.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut lines, mut contacts) = (Vec::new(), Vec::new());
        for &(_, kind, k) in &strained[..strained.len().div_ceil(30)] {
            match kind {
                Kind::Cross => contacts.push(k),
                Kind::Apart => match self.without_worst_site(k) {
                    Some(pair) => self.layout.apart.held[k].1 = pair,
                    None => lines.push(k),
                },
            }
        }
        self.layout.give_up(&lines, &contacts);
    }

    /// Line `k`'s pair without the site that reaches farthest across, among those that are not alone on a side.
    fn without_worst_site(&self, k: usize) -> Option<Pair> {
        let (line, pair) = (self.layout.segment.lines[k], self.layout.apart.held[k].1);
        let sides =
            pair.sides().into_iter().zip([line.normal, -line.normal]).filter(|(group, _)| group.len() > 1);
        let depths = sides.flat_map(|(group, normal)| {
            let depth = move |site| {
                self.layout.core(site).iter().map(|&p| normal.dot(p - line.pivot)).fold(f32::MIN, f32::max)
            };
            group.iter().map(move |site| (depth(site), site))
        });
        let site = depths.max_by(|a, b| a.0.total_cmp(&b.0))?.1;
        // Not `Pair::new`, which might swap the sides under the line.
        Some(Pair { a: pair.a.without(site), b: pair.b.without(site) })
    }
}
