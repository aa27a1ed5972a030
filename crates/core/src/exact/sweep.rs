//! The skeleton of a planar scene in polynomial time, from its [`Arcs`].
//!
//! The maximal separations come from a rotational sweep, and the minimal crossings from trying all sets of up to
//! four sites. Both only intersect arcs, which is exact. The tests compare the result with a hull test of every
//! pair of groups, and with linear programs.

use super::arcs::{Arc, Arcs};
use crate::table::{Group, Pair, check_relation_count};
use crate::{Failure, Result};

/// A wall at which body `earlier` starts or stops lying before body `later`. Events are sorted by wall.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    wall: u32,
    opens: bool,
    earlier: usize,
    later: usize,
}

/// The partial order of the bodies along the sweep's current direction.
struct Order {
    /// For each body, the bodies that lie wholly before it.
    before: Vec<Group>,
    /// For each body, the bodies that lie wholly after it.
    after: Vec<Group>,
}

impl Order {
    fn insert(&mut self, earlier: usize, later: usize) {
        self.before[later] = self.before[later].with(earlier);
        self.after[earlier] = self.after[earlier].with(later);
    }

    fn remove(&mut self, earlier: usize, later: usize) {
        self.before[later] = self.before[later].without(earlier);
        self.after[earlier] = self.after[earlier].without(later);
    }

    /// Returns whether every body of `first` lies before every body of `second`.
    fn separates(&self, first: Group, second: Group) -> bool {
        first.iter().all(|site| second.is_subset(self.after[site]))
    }
}

/// Returns the separations to which no site can be added, sorted.
///
/// A direction turns round the circle. When the cone of a maximal separation opens, so does the arc of some pair
/// (i, j) in it, and the separation is then all that lies before j against all that lies after i.
pub fn maximal_separations(arcs: &Arcs) -> Vec<Pair> {
    let (mut order, events) = start_sweep(arcs);
    let mut separations = Vec::new();
    for at_wall in events.chunk_by(|a, b| a.wall == b.wall) {
        for event in at_wall {
            if event.opens {
                order.insert(event.earlier, event.later);
            } else {
                order.remove(event.earlier, event.later);
            }
        }
        for event in at_wall {
            // Half a turn later the same separation opens with the two bodies exchanged, so one order is enough.
            if event.opens && event.earlier < event.later {
                let first = order.before[event.later];
                let second = order.after[event.earlier];
                if order.separates(first, second) {
                    separations.push(Pair::new(first, second));
                }
            }
        }
    }
    separations.sort_unstable();
    separations.dedup();
    // A separation that cannot grow along one direction may still grow along another.
    separations.retain(|pair| is_maximal(arcs, pair));
    separations
}

/// Returns the order of the bodies in the last cell, just before wall 0, and the sorted events of one full turn.
fn start_sweep(arcs: &Arcs) -> (Order, Vec<Event>) {
    let sites = arcs.sites();
    let cells = arcs.cells();
    let mut order = Order { before: vec![Group::default(); sites], after: vec![Group::default(); sites] };
    let mut events = Vec::new();
    for earlier in 0..sites {
        for later in 0..sites {
            let arc = arcs.before(earlier, later);
            if arc.is_empty() {
                continue;
            }
            let end = arc.start + arc.length;
            events.push(Event { wall: arc.start, opens: true, earlier, later });
            events.push(Event { wall: end % cells, opens: false, earlier, later });
            if end >= cells {
                order.insert(earlier, later);
            }
        }
    }
    events.sort_unstable();
    (order, events)
}

/// Returns whether no other site can join either side of a separation.
fn is_maximal(arcs: &Arcs, separation: &Pair) -> bool {
    let cone = arcs.cone(separation.a, separation.b);
    let can_join = |site: usize| {
        share_a_direction(arcs, cone, separation.b.iter().map(|later| arcs.before(site, later)))
            || share_a_direction(arcs, cone, separation.a.iter().map(|earlier| arcs.before(earlier, site)))
    };
    let others = Group::all(arcs.sites()) - separation.sites();
    !others.iter().any(can_join)
}

/// Returns whether some direction of `cone` is in all the arcs of `others`.
fn share_a_direction(arcs: &Arcs, mut cone: Arc, others: impl Iterator<Item = Arc>) -> bool {
    for arc in others {
        cone = arcs.meet(cone, arc);
        if cone.is_empty() {
            return false;
        }
    }
    true
}

/// Returns the crossings from which no site can be removed.
///
/// By Kirchberger's theorem such a crossing has at most four sites in the plane. So it sets one site against one,
/// two or three, or two against two.
///
/// # Errors
/// There are more crossings than a table may hold.
pub fn minimal_crossings(arcs: &Arcs) -> Result<Vec<Pair>, Failure> {
    let sites = arcs.sites();
    let pair = |a: &[usize], b: &[usize]| Pair::new(a.iter().copied().collect(), b.iter().copied().collect());
    let overlap = |x: Arc, y: Arc| !arcs.meet(x, y).is_empty();
    let mut crossings = Vec::new();
    for a in 0..sites {
        // One against one.
        for b in a + 1..sites {
            if arcs.before(a, b).is_empty() {
                crossings.push(pair(&[a], &[b]));
            }
        }
        // A larger crossing is minimal only if each of its sites is apart from each on the other side.
        let apart_from_a: Vec<usize> = (0..sites).filter(|&b| !arcs.before(a, b).is_empty()).collect();
        for (b_position, &b) in apart_from_a.iter().enumerate() {
            let a_b = arcs.before(a, b);
            for (c_position, &c) in apart_from_a.iter().enumerate().skip(b_position + 1) {
                // One against two. Here `a_bc` is the cone of a against b and c, and likewise for the other names.
                let a_c = arcs.before(a, c);
                let a_bc = arcs.meet(a_b, a_c);
                if a_bc.is_empty() {
                    crossings.push(pair(&[a], &[b, c]));
                    continue;
                }
                // One against three.
                for &d in &apart_from_a[c_position + 1..] {
                    let a_d = arcs.before(a, d);
                    if !overlap(a_bc, a_d) && overlap(a_b, a_d) && overlap(a_c, a_d) {
                        crossings.push(pair(&[a], &[b, c, d]));
                    }
                }
                // Two against two, which is listed only when `a` is the lowest of its sites.
                if b < a {
                    continue;
                }
                for d in a + 1..sites {
                    let d_b = arcs.before(d, b);
                    let d_c = arcs.before(d, c);
                    let d_bc = arcs.meet(d_b, d_c);
                    if !d_bc.is_empty() && !overlap(a_bc, d_bc) && overlap(a_b, d_b) && overlap(a_c, d_c) {
                        crossings.push(pair(&[a, d], &[b, c]));
                    }
                }
            }
            check_relation_count(crossings.len(), sites)?;
        }
    }
    Ok(crossings)
}
