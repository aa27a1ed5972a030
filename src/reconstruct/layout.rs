//! The moving state of one try at a table: core polygons, and the relations now held by a witness.
//!
//! Descent moves *cores*. A body is its core widened by a common radius, so a crossing holds with room to
//! spare once its cores touch, and no overlap depth is ever needed. Of a long table only the relations
//! that exact arithmetic has seen broken lately are held.

use std::ops::Range;

use glam::{Mat2, Vec2};

use crate::exact::arcs::Arcs;
use crate::kernels::witness::witness_contact::closest;
use crate::kernels::witness::witness_line::bearing;
use crate::kernels::witness::{Contact, Inertia, Line, MOST_LINKS, Quad, Segment, Span, Wiring};
use crate::scene::Point;
use crate::{Group, Pair, Table};

/// A polygon for each site. Each has a multiple of four vertices, in no order.
pub type Cores = Vec<Vec<Vec2>>;

/// Up to this many crossings are all held at all times.
const FEW_CROSSINGS: usize = 150;
/// A relation is let go after this many steps in which it pushed on nothing.
const PATIENCE: u32 = 500;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting,
    Held,
    GivenUp,
}

/// The relations of one kind.
pub struct Roster {
    /// For each witness, the relation's position in the table, and the pair that is asked of it.
    pub held: Vec<(usize, Pair)>,
    status: Vec<Status>,
    lazy: bool,
}

impl Roster {
    fn new(count: usize, lazy: bool) -> Self {
        Self { held: Vec::new(), status: vec![Status::Waiting; count], lazy }
    }

    /// Drops the witnesses for which `fate` gives another status.
    fn release<T>(&mut self, witnesses: &mut Vec<T>, fate: impl Fn(usize, &T) -> Status) {
        for (k, (&(source, _), witness)) in self.held.iter().zip(&*witnesses).enumerate() {
            self.status[source] = fate(k, witness);
        }
        let mut kept = self.held.iter().map(|&(source, _)| self.status[source] == Status::Held);
        witnesses.retain(|_| kept.next() == Some(true));
        self.held.retain(|&(source, _)| self.status[source] == Status::Held);
    }

    /// Holds the waiting relations that are `wanted`, while no body has too many. Gives whether all fitted.
    fn hold(&mut self, pairs: &[Pair], sites: usize, wanted: impl Fn(&Pair) -> bool) -> bool {
        let mut load = vec![0; sites];
        self.held.iter().for_each(|(_, pair)| pair.sites().iter().for_each(|site| load[site] += 1));
        let mut fitted = true;
        for (source, pair) in pairs.iter().enumerate() {
            if self.status[source] != Status::Waiting || (self.lazy && !wanted(pair)) {
                continue;
            }
            if pair.sites().iter().any(|site| load[site] >= MOST_LINKS) {
                fitted = false;
                continue;
            }
            pair.sites().iter().for_each(|site| load[site] += 1);
            self.status[source] = Status::Held;
            self.held.push((source, *pair));
        }
        fitted
    }
}

/// The least gap of any held separation, and the greatest distance of any held crossing.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    pub gap: f32,
    pub distance: f32,
}

pub struct Layout {
    pub segment: Segment,
    pub apart: Roster,
    pub cross: Roster,
    /// Body k owns the quads `starts[k]..starts[k + 1]`.
    starts: Vec<u32>,
}

impl Layout {
    pub fn new(table: &Table, cores: &Cores) -> Self {
        let (mut quads, mut starts) = (Vec::new(), vec![0]);
        for core in cores {
            quads.extend(core.as_chunks().0.iter().map(|&points| Quad::new(points)));
            starts.push(quads.len() as u32);
        }
        let segment = Segment { inertia: vec![Inertia::at_rest(); quads.len()], quads, ..Default::default() };
        let mut load = vec![0; cores.len()];
        table.apart().iter().for_each(|pair| pair.sites().iter().for_each(|site| load[site] += 1));
        let apart = Roster::new(table.apart().len(), load.iter().any(|&lines| lines > MOST_LINKS));
        let cross = Roster::new(table.cross().len(), table.cross().len() > FEW_CROSSINGS);
        let mut layout = Self { segment, apart, cross, starts };
        layout.refresh(table);
        layout
    }

    pub fn sites(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn quads_of(&self, site: usize) -> Range<usize> {
        self.starts[site] as usize..self.starts[site + 1] as usize
    }

    pub fn core(&self, site: usize) -> Vec<Vec2> {
        self.segment.quads[self.quads_of(site)].iter().flat_map(Quad::points).collect()
    }

    pub fn cores(&self) -> Cores {
        (0..self.sites()).map(|site| self.core(site)).collect()
    }

    pub fn set_core(&mut self, site: usize, core: &[Vec2]) {
        self.quads_of(site)
            .zip(core.as_chunks().0)
            .for_each(|(quad, &points)| self.segment.quads[quad] = Quad::new(points));
    }

    /// Whether some relations are looked at only by [`Layout::refresh`].
    pub fn is_lazy(&self) -> bool {
        self.apart.lazy || self.cross.lazy
    }

    /// The slack when last measured. A gap counts only up to the one that was asked for.
    pub fn slack(&self) -> Slack {
        let Segment { job, lines, contacts, .. } = &self.segment;
        Slack {
            gap: lines.iter().fold(2.0 * job.margin, |least, line| least.min(line.gap)),
            distance: contacts.iter().fold(0.0, |most, contact| most.max(contact.distance)),
        }
    }

    /// The exact arcs of the cores, each grown by a square that reaches this far.
    fn arcs(&self, reach: f32) -> Arcs {
        let square =
            [Vec2::ONE, Vec2::ONE.perp(), -Vec2::ONE, -Vec2::ONE.perp()].map(|corner| corner * reach);
        let grown = |site| {
            self.core(site)
                .into_iter()
                .flat_map(|point| square.map(|corner| point + corner))
                .collect::<Vec<_>>()
        };
        Arcs::new(&(0..self.sites()).map(|site| widened(&grown(site))).collect::<Vec<_>>())
    }

    /// Lets idle relations go and takes up the broken ones. Gives whether every broken one is now held.
    pub fn refresh(&mut self, table: &Table) -> bool {
        // A separation is in danger while its groups are within the margin, and a crossing once its cores part.
        let grown = self.apart.lazy.then(|| self.arcs(1.1 * self.segment.job.margin));
        let bare = self.cross.lazy.then(|| self.arcs(0.0));
        let is_apart =
            |arcs: &Option<Arcs>, pair: &Pair| arcs.as_ref().is_some_and(|arcs| arcs.is_apart(pair));
        let fate =
            |lazy: bool, idle: u32| if lazy && idle > PATIENCE { Status::Waiting } else { Status::Held };
        let (sites, lazy) = (self.sites(), [self.apart.lazy, self.cross.lazy]);
        self.apart.release(&mut self.segment.lines, |_, line| fate(lazy[0], line.idle));
        self.cross.release(&mut self.segment.contacts, |_, contact| fate(lazy[1], contact.idle));
        let fitted = [
            self.apart.hold(table.apart(), sites, |pair| !is_apart(&grown, pair)),
            self.cross.hold(table.cross(), sites, |pair| is_apart(&bare, pair)),
        ];
        self.rewire();
        fitted == [true; 2]
    }

    /// Gives up for good the lines and the contacts at these positions.
    pub fn give_up(&mut self, lines: &[usize], contacts: &[usize]) {
        let fate = |chosen: &[usize], k| if chosen.contains(&k) { Status::GivenUp } else { Status::Held };
        self.apart.release(&mut self.segment.lines, |k, _| fate(lines, k));
        self.cross.release(&mut self.segment.contacts, |k, _| fate(contacts, k));
        self.rewire();
    }

    /// Lists the quads of the held relations, and gives a witness to each that has none yet.
    fn rewire(&mut self) {
        let mut wiring = Wiring::default();
        let starts = &self.starts;
        let quads_of = |group: Group| group.iter().flat_map(|site| starts[site]..starts[site + 1]);
        let mut list = |roster: &Roster| -> Vec<Span> {
            roster.held.iter().map(|(_, pair)| wiring.list(pair.sides().map(quads_of))).collect()
        };
        let spans = (list(&self.apart), list(&self.cross));
        (wiring.line_spans, wiring.contact_spans) = spans;
        let Segment { quads, lines, contacts, .. } = &mut self.segment;
        wiring.link(quads.len());
        let new_lines = wiring.line_spans[lines.len()..].iter();
        lines.extend(new_lines.map(|span| first_line(quads, span.runs(&wiring.members))));
        let new_contacts = wiring.contact_spans[contacts.len()..].iter();
        contacts.extend(
            new_contacts.map(|span| Contact::new(closest(quads, span.runs(&wiring.members)).distance)),
        );
        self.segment.wiring = wiring;
    }

    /// Maps everything by `point ↦ matrix × (point − centre)`, which changes no relation.
    pub fn transform(&mut self, matrix: Mat2, centre: Vec2) {
        for quad in &mut self.segment.quads {
            *quad = Quad::new(quad.points().map(|point| matrix * (point - centre)));
        }
        let for_normals = matrix.inverse().transpose();
        for line in &mut self.segment.lines {
            (line.normal, line.pivot) =
                ((for_normals * line.normal).normalize_or(Vec2::X), matrix * (line.pivot - centre));
        }
    }
}

/// A core in `f64`.
pub fn widened(core: &[Vec2]) -> Vec<Point> {
    core.iter().map(|point| point.as_dvec2().to_array()).collect()
}

/// The widest line between two groups. Where they overlap, a line across the way from one to the other,
/// as the nearer quads see it.
fn first_line(quads: &[Quad], [a, b]: [&[u32]; 2]) -> Line {
    let near = closest(quads, [a, b]);
    let (normal, pivot) = if near.distance > 0.0 {
        (near.direction, near.middle(quads))
    } else {
        let centre = |&quad: &u32| {
            Vec2::new(quads[quad as usize].x.element_sum(), quads[quad as usize].y.element_sum()) / 4.0
        };
        let softening = 0.2 / quads.len() as f32;
        let (mut way, mut middle, mut total) = (Vec2::ZERO, Vec2::ZERO, 0.0);
        for p in a.iter().map(centre) {
            for q in b.iter().map(centre) {
                let nearness = 1.0 / (p.distance_squared(q) + softening);
                way += (q - p) * nearness;
                middle += p.midpoint(q) * (nearness * nearness);
                total += nearness * nearness;
            }
        }
        (way.normalize_or(Vec2::X), middle / total)
    };
    let gap = -bearing(quads, a, normal, pivot, 0.0).deepest - bearing(quads, b, -normal, pivot, 0.0).deepest;
    // A short line must turn faster to move its ends as far. Bodies that are small now may grow.
    let along = |&quad: &u32| quads[quad as usize].reach(normal.perp(), pivot, 0.0).abs().max_element();
    let least = ((a.len() + b.len()) as f32 / quads.len() as f32).sqrt();
    let agility = 1.0 / a.iter().chain(b).map(along).fold(least, |most, reach| most.max(2.0 * reach));
    Line::new(normal, pivot, agility, gap)
}
