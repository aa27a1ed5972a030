//! Computes the views of a planar scene: how much each certifies, a greedy cover and a smallest cover.
//!
//! No direction is sampled. The inner tangents of the bodies cut the half-circle of views into the slots of a
//! [`Circle`], and the views that certify a separation are a run of slots. Every count and every choice is made on
//! those whole numbers, and only the angles that are reported are rounded.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::PI;

use serde::Serialize;

use super::circle::{Circle, Run};
use super::{checked_eta, cover, first_best};
use crate::exact::arcs::{Arc, Arcs};
use crate::exact::sweep::maximal_separations;
use crate::{Group, Pair, Result, Scene, limits, require};

/// One direction of view.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct View {
    /// The angle in radians, from 0 to π. It is below 0 only where no such number falls in a very thin cone.
    pub angle: f64,
    /// The fraction of the separations that this view certifies.
    pub informativeness: f64,
    /// The fraction of the separations that this view or one chosen before it certifies.
    pub coverage: f64,
}

/// The open range of angles from which some separations show.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cone {
    /// The angle at which the cone begins, from 0 to π. It is rounded.
    pub start: f64,
    /// The rounded width in radians, at most π. The fraction `width / π` of all views certify the separations.
    pub width: f64,
    /// The number of counted separations that have exactly this cone.
    pub separations: u64,
}

/// The separations of a planar scene with their witnessing cones.
///
/// Fractions count every separation up to 14 sites, and the maximal ones beyond. In a scene without any
/// separation every fraction is 1.
pub struct Views {
    arcs: Arcs,
    circle: Circle,
    /// The distinct cones, sorted by their runs.
    cones: Vec<ExactCone>,
    /// The number of counted separations.
    separations: u64,
}

/// A cone as a run of slots, with the number of separations that have it.
#[derive(Clone, Copy)]
struct ExactCone {
    run: Run,
    separations: u64,
}

/// Counts, by cone, the separations that extend the groups `a` and `b` with sites from `site` on.
///
/// `cone` is the cone of `a` and `b`, or `None` while one of them is empty. Adding a site can only narrow a cone,
/// so the depth-first search stops as soon as the cone is empty.
fn count_extensions(
    arcs: &Arcs,
    site: usize,
    [a, b]: [Group; 2],
    cone: Option<Arc>,
    counts: &mut HashMap<Arc, u64>,
) {
    if cone.is_some_and(Arc::is_empty) {
        return;
    }
    if site == arcs.sites() {
        if let Some(cone) = cone {
            *counts.entry(cone).or_default() += 1;
        }
        return;
    }
    // The site joins neither group, or it joins `a`, or it joins `b`.
    count_extensions(arcs, site + 1, [a, b], cone, counts);
    let intersect = |x, y| arcs.meet(x, y);
    let cone_in_a = b.iter().map(|other| arcs.before(site, other)).chain(cone).reduce(intersect);
    count_extensions(arcs, site + 1, [a.with(site), b], cone_in_a, counts);
    // Pairs are unordered, so the lowest site is always put in `a`.
    if !a.is_empty() {
        let cone_in_b = a.iter().map(|other| arcs.before(other, site)).chain(cone).reduce(intersect);
        count_extensions(arcs, site + 1, [a, b.with(site)], cone_in_b, counts);
    }
}

impl Views {
    /// Finds every cone, exactly.
    ///
    /// # Errors
    /// The scene is not planar.
    pub fn new(scene: &Scene) -> Result<Self> {
        let arcs = Arcs::new(&scene.planar()?);
        let circle = Circle::new(&arcs);
        let mut count_by_arc = HashMap::new();
        if arcs.sites() <= limits::FULL_SITES {
            count_extensions(&arcs, 0, [Group::default(); 2], None, &mut count_by_arc);
        } else {
            for pair in maximal_separations(&arcs) {
                *count_by_arc.entry(arcs.cone(pair.a, pair.b)).or_default() += 1;
            }
        }
        // Opposite arcs are the same views, and so become one run.
        let mut count_by_run: BTreeMap<Run, u64> = BTreeMap::new();
        for (arc, count) in count_by_arc {
            *count_by_run.entry(circle.run(arc)).or_default() += count;
        }
        let separations = count_by_run.values().sum();
        let cones =
            count_by_run.into_iter().map(|(run, separations)| ExactCone { run, separations }).collect();
        Ok(Self { arcs, circle, cones, separations })
    }

    /// The number of separations that are counted. Every fraction is a fraction of these.
    pub fn separations(&self) -> u64 {
        self.separations
    }

    /// Whether all the separations are counted, and not the maximal ones alone.
    pub fn counts_all(&self) -> bool {
        self.arcs.sites() <= limits::FULL_SITES
    }

    /// The distinct cones of the counted separations.
    pub fn cones(&self) -> Vec<Cone> {
        self.cones.iter().map(|&cone| self.rounded(cone)).collect()
    }

    /// The cone of any two groups, numbered as the scene's bodies. It is `None` unless they are apart.
    pub fn cone(&self, pair: &Pair) -> Option<Cone> {
        if !pair.sites().is_subset(Group::all(self.arcs.sites())) {
            return None;
        }
        let arc = self.arcs.cone(pair.a, pair.b);
        if arc.is_empty() {
            return None;
        }
        let run = self.circle.run(arc);
        let separations = match self.cones.binary_search_by_key(&run, |cone| cone.run) {
            Ok(position) => self.cones[position].separations,
            Err(_) => 0,
        };
        Some(self.rounded(ExactCone { run, separations }))
    }

    /// The fraction of the separations that one view certifies.
    ///
    /// # Errors
    /// The angle is not finite.
    pub fn informativeness(&self, angle: f64) -> Result<f64> {
        self.coverage(&[angle])
    }

    /// The fraction of the separations that at least one of the views certifies. It is 1 only when all are.
    ///
    /// # Errors
    /// An angle is not finite.
    pub fn coverage(&self, angles: &[f64]) -> Result<f64> {
        require!(angles.iter().all(|angle| angle.is_finite()), "an angle is not a finite number");
        let mut slots: Vec<_> = angles.iter().map(|&angle| self.circle.slot(angle)).collect();
        slots.sort_unstable();
        let mut certified = 0;
        for cone in &self.cones {
            // If any view is in the cone, then so is the first one from its start, going round the circle.
            let first = slots.get(slots.partition_point(|&slot| slot < cone.run.start)).or(slots.first());
            if first.is_some_and(|&slot| self.circle.contains(cone.run, slot)) {
                certified += cone.separations;
            }
        }
        Ok(self.fraction(certified))
    }

    /// Informativeness over the half-circle, as a step function. Each step is an angle, from 0 up, with the
    /// fraction that holds from there to the next angle or to π.
    pub fn profile(&self) -> Vec<(f64, f64)> {
        let certified = self.sum_by_slot(|_, cone| cone.separations);
        let mut steps = Vec::new();
        // The odd slots are the open cells between the walls.
        for cell in (1..certified.len()).step_by(2) {
            let angle = self.circle.start_angle(Run { start: cell, length: 1 });
            steps.push((angle, self.fraction(certified[cell])));
        }
        // The last cell runs on through π, and so holds from 0 too.
        let at_zero = steps.last().map_or(1.0, |&(_, fraction)| fraction);
        steps.insert(0, (0.0, at_zero));
        // Rounding can swap two walls that nearly coincide.
        for k in 1..steps.len() {
            steps[k].0 = steps[k].0.max(steps[k - 1].0);
        }
        steps.retain(|&(angle, _)| angle < PI);
        steps.dedup_by_key(|&mut (_, fraction)| fraction);
        steps
    }

    /// The view that certifies the most separations. It lies in the middle of the range that does as well.
    pub fn best(&self) -> View {
        let mut views_in_cone = vec![0; self.cones.len()];
        let useless = View { angle: 0.0, informativeness: self.fraction(0), coverage: self.fraction(0) };
        self.next_greedy_view(&mut views_in_cone, 0.0).unwrap_or(useless)
    }

    /// Chooses views one at a time until no angle adds a separation. Each maximises the separations that it
    /// adds, less `eta` times those that it shares with each earlier view. The greedy choice of k views is the
    /// first k of these.
    ///
    /// # Errors
    /// `eta` is negative or not finite.
    pub fn greedy(&self, eta: f64) -> Result<Vec<View>> {
        let eta = checked_eta(eta)?;
        let mut views_in_cone = vec![0; self.cones.len()];
        let mut views = Vec::new();
        while let Some(view) = self.next_greedy_view(&mut views_in_cone, eta) {
            views.push(view);
        }
        Ok(views)
    }

    /// A smallest set of directions that certifies every separation, in order of angle.
    ///
    /// No set of real directions is smaller. Where bodies come within a rounding error of touching, a cone
    /// can lie between two `f64` angles. The nearest then stands for it, and the set's [`Views::coverage`]
    /// is below 1.
    pub fn minimum(&self) -> Vec<f64> {
        let circle = &self.circle;
        let runs: Vec<Run> = self.cones.iter().map(|cone| cone.run).collect();
        let ideal = cover::fewest(circle.slots(), &runs, |_| true).expect("every run has a slot");
        // Slots that hold an `f64` angle are preferred, if that takes no more views.
        let representable = cover::fewest(circle.slots(), &runs, |slot| circle.angle_in(slot).is_some());
        let slots = representable.filter(|slots| slots.len() == ideal.len()).unwrap_or(ideal);
        let mut angles = self.centred_angles(&slots, &runs);
        angles.sort_by(f64::total_cmp);
        angles
    }

    /// Returns an angle for each of `slots`, which together meet all the `runs`. Each view in turn moves to the
    /// middle of the runs that it alone is in.
    fn centred_angles(&self, slots: &[usize], runs: &[Run]) -> Vec<f64> {
        let circle = &self.circle;
        let count_views = |&run: &Run| slots.iter().filter(|&&slot| circle.contains(run, slot)).count();
        let mut views_in_run: Vec<usize> = runs.iter().map(count_views).collect();
        let mut angles = Vec::with_capacity(slots.len());
        for &slot in slots {
            let mut own_runs = Vec::new();
            for (&run, &views) in runs.iter().zip(&views_in_run) {
                if views == 1 && circle.contains(run, slot) {
                    own_runs.push(run);
                }
            }
            let angle = circle.central_angle(slot, own_runs.iter().copied());
            angles.push(angle);
            // An angle that misses its runs only stands for the slot, which then still counts as the view.
            let new_slot = circle.slot(angle);
            if own_runs.iter().all(|&run| circle.contains(run, new_slot)) {
                for (&run, views) in runs.iter().zip(&mut views_in_run) {
                    *views += usize::from(circle.contains(run, new_slot));
                    *views -= usize::from(circle.contains(run, slot));
                }
            }
        }
        angles
    }

    fn rounded(&self, ExactCone { run, separations }: ExactCone) -> Cone {
        Cone { start: self.circle.start_angle(run), width: self.circle.width(run), separations }
    }

    /// Returns `count` as a fraction of the counted separations.
    pub(super) fn fraction(&self, count: u64) -> f64 {
        if self.separations == 0 { 1.0 } else { count as f64 / self.separations as f64 }
    }

    /// Returns, for each slot, the sum of `value` over the cones that hold the slot. `value` is given a cone and
    /// its position.
    fn sum_by_slot(&self, value: impl Fn(usize, &ExactCone) -> u64) -> Vec<u64> {
        // Each cone marks where it starts and ends in a difference array, whose prefix sums are the result.
        let slots = self.circle.slots();
        let mut changes = vec![0i64; slots];
        for (position, cone) in self.cones.iter().enumerate() {
            let value = value(position, cone) as i64;
            let end = cone.run.start + cone.run.length;
            changes[cone.run.start] += value;
            if end < slots {
                changes[end] -= value;
            } else {
                changes[0] += value;
                changes[end - slots] -= value;
            }
        }
        let mut sums = Vec::with_capacity(slots);
        let mut sum = 0;
        for change in changes {
            sum += change;
            sums.push(sum as u64);
        }
        sums
    }

    /// Chooses the next greedy view, or returns `None` if no angle adds a separation. `views_in_cone` counts the
    /// earlier views in each cone, and is brought up to date.
    fn next_greedy_view(&self, views_in_cone: &mut [u64], eta: f64) -> Option<View> {
        let circle = &self.circle;
        let added = self.sum_by_slot(|k, cone| if views_in_cone[k] == 0 { cone.separations } else { 0 });
        let shared = self.sum_by_slot(|k, cone| views_in_cone[k] * cone.separations);
        let useful = (0..added.len()).filter(|&slot| added[slot] > 0 && circle.angle_in(slot).is_some());
        let best_slot = first_best(useful, |slot| added[slot] as f64 - eta * shared[slot] as f64)?;

        let uncovered = self.cones.iter().zip(&*views_in_cone).filter(|&(_, &views)| views == 0);
        let mut angle = circle.central_angle(best_slot, uncovered.map(|(cone, _)| cone.run));
        // Centring the view must not make it share more, which `eta` is there to avoid.
        if eta > 0.0 && shared[circle.slot(angle)] > shared[best_slot] {
            angle = circle.angle_in(best_slot)?;
        }

        // The counts are those of the angle as it is reported.
        let slot = circle.slot(angle);
        let mut certified = 0;
        let mut covered = 0;
        for (cone, views) in self.cones.iter().zip(views_in_cone) {
            if circle.contains(cone.run, slot) {
                *views += 1;
                certified += cone.separations;
            }
            if *views > 0 {
                covered += cone.separations;
            }
        }
        Some(View { angle, informativeness: self.fraction(certified), coverage: self.fraction(covered) })
    }
}
