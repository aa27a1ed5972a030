//! Which directions of view show which separations.
//!
//! A view at angle θ sees each body's shadow on the line through (cos θ, sin θ), and certifies two groups as
//! apart when one group's shadow ends before the other's starts. So θ and θ + π are the same view. Whether an
//! angle certifies a pair is decided exactly, for its cosine and sine as `f64`s. [`SolidViews`] does the same
//! on the sphere for a solid scene, and a [`Report`] sums up either.
//!
//! ```
//! use separoid_core::{Generator, views::Views};
//! let views = Views::new(&Generator::new(7, 0).scene(0)?)?;
//! let minimum = views.minimum();
//! assert_eq!(views.coverage(&minimum)?, 1.0);
//! assert!(minimum.len() <= views.greedy(0.0)?.len());
//! assert!(views.informativeness(0.3)? <= views.best().informativeness);
//! # Ok::<(), separoid_core::Error>(())
//! ```

mod circle;
mod cover;
mod report;
mod solid;
mod sphere;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::f64::consts::PI;

use circle::{Circle, Run};
pub use report::{Report, Request};
use serde::Serialize;
pub use solid::{Gap, SolidView, SolidViews};

use crate::exact::arcs::{Arc, Arcs};
use crate::exact::sweep::maximal_separations;
use crate::{Group, Pair, Result, Scene, limits, require};

/// One direction of view.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct View {
    /// In radians, from 0 to π; below 0 only where no such number falls in a very thin cone.
    pub angle: f64,
    /// The share of the separations that this view certifies.
    pub informativeness: f64,
    /// The share that it and the views chosen before it certify.
    pub coverage: f64,
}

/// The open range of angles from which some separations show.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cone {
    /// Where it begins, from 0 to π. Rounded.
    pub start: f64,
    /// In radians, at most π: `width / π` of all views certify the separations. Rounded.
    pub width: f64,
    /// How many of the counted separations have this very cone.
    pub separations: u64,
}

/// The separations of a planar scene with their witnessing cones.
///
/// Shares count every separation up to 14 sites, and the maximal ones beyond. In a scene without any
/// separation every share is 1.
pub struct Views {
    arcs: Arcs,
    circle: Circle,
    /// The distinct cones, and the number of separations that has each.
    cones: Vec<(Run, u64)>,
    separations: u64,
}

fn check_eta(eta: f64) -> Result<()> {
    require!(eta >= 0.0 && eta.is_finite(), "eta must be a finite number, 0 or more");
    Ok(())
}

/// Counts by cone the separations that extend (`a`, `b`), whose cone is `cone`, with sites from `site` on.
fn count_all(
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
        return cone.into_iter().for_each(|cone| *counts.entry(cone).or_default() += 1);
    }
    let meet = |x, y| arcs.meet(x, y);
    count_all(arcs, site + 1, [a, b], cone, counts);
    let as_a = b.iter().map(|j| arcs.before(site, j)).chain(cone).reduce(meet);
    count_all(arcs, site + 1, [a.with(site), b], as_a, counts);
    // Pairs are unordered: the lowest site is always in `a`.
    if !a.is_empty() {
        let as_b = a.iter().map(|i| arcs.before(i, site)).chain(cone).reduce(meet);
        count_all(arcs, site + 1, [a, b.with(site)], as_b, counts);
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
        let mut counts = HashMap::new();
        if arcs.sites() <= limits::FULL_SITES {
            count_all(&arcs, 0, Default::default(), None, &mut counts);
        } else {
            for pair in maximal_separations(&arcs) {
                *counts.entry(arcs.cone(pair.a, pair.b)).or_default() += 1;
            }
        }
        let mut runs: Vec<_> = counts.into_iter().map(|(arc, count)| (circle.run(arc), count)).collect();
        runs.sort_unstable();
        let alike = runs.chunk_by(|a, b| a.0 == b.0);
        let cones: Vec<(Run, u64)> = alike.map(|same| (same[0].0, same.iter().map(|c| c.1).sum())).collect();
        Ok(Self { separations: cones.iter().map(|cone| cone.1).sum(), arcs, circle, cones })
    }

    /// The number of separations that shares are of.
    pub fn separations(&self) -> u64 {
        self.separations
    }

    /// Whether those are all the separations, and not the maximal ones alone.
    pub fn counts_all(&self) -> bool {
        self.arcs.sites() <= limits::FULL_SITES
    }

    /// The distinct cones of the counted separations.
    pub fn cones(&self) -> Vec<Cone> {
        self.cones.iter().map(|&(run, count)| self.describe(run, count)).collect()
    }

    /// The cone of any two groups, numbered as the scene's bodies; `None` unless they are apart.
    pub fn cone(&self, pair: &Pair) -> Option<Cone> {
        let known = pair.sites().is_subset(Group::all(self.arcs.sites()));
        let arc = known.then(|| self.arcs.cone(pair.a, pair.b)).filter(|arc| !arc.is_empty())?;
        let run = self.circle.run(arc);
        let same = self.cones.binary_search_by_key(&run, |cone| cone.0);
        Some(self.describe(run, same.map_or(0, |k| self.cones[k].1)))
    }

    /// The share of the separations that one view certifies.
    ///
    /// # Errors
    /// The angle is not finite.
    pub fn informativeness(&self, angle: f64) -> Result<f64> {
        self.coverage(&[angle])
    }

    /// The share of the separations that at least one of the views certifies. It is 1 only when all are.
    ///
    /// # Errors
    /// An angle is not finite.
    pub fn coverage(&self, angles: &[f64]) -> Result<f64> {
        require!(angles.iter().all(|angle| angle.is_finite()), "an angle is not a finite number");
        let mut slots: Vec<_> = angles.iter().map(|&angle| self.circle.slot(angle)).collect();
        slots.sort_unstable();
        let stabbed = |run: Run| {
            let next = slots.get(slots.partition_point(|&slot| slot < run.start)).or(slots.first());
            next.is_some_and(|&slot| self.circle.offset(run, slot).is_some())
        };
        Ok(self.share(self.cones.iter().filter(|cone| stabbed(cone.0)).map(|cone| cone.1).sum()))
    }

    /// Informativeness over the half-circle as steps: each angle, from 0 up, with the share that holds from
    /// there to the next angle or to π.
    pub fn profile(&self) -> Vec<(f64, f64)> {
        let totals = self.totals(|_, count| count);
        let step = |start| (self.circle.begin(Run { start, length: 1 }), self.share(totals[start]));
        let mut steps: Vec<_> = (1..totals.len()).step_by(2).map(step).collect();
        // The last cell runs on through π, and so holds from 0 too.
        steps.insert(0, (0.0, steps.last().map_or(1.0, |last| last.1)));
        // Rounding can swap two walls that nearly coincide.
        (1..steps.len()).for_each(|k| steps[k].0 = steps[k].0.max(steps[k - 1].0));
        steps.retain(|step| step.0 < PI);
        steps.dedup_by(|next, step| next.1 == step.1);
        steps
    }

    /// The view that certifies the most separations, in the middle of the range that does as well.
    pub fn best(&self) -> View {
        let none = View { angle: 0.0, informativeness: self.share(0), coverage: self.share(0) };
        self.choose(&mut vec![0; self.cones.len()], 0.0).unwrap_or(none)
    }

    /// Views chosen one at a time until no angle adds a separation. Each maximises the separations that it
    /// adds, less `eta` times those that it shares with each earlier view. The first k are the choice of k.
    ///
    /// # Errors
    /// `eta` is negative or not finite.
    pub fn greedy(&self, eta: f64) -> Result<Vec<View>> {
        check_eta(eta)?;
        let mut seen = vec![0; self.cones.len()];
        Ok(std::iter::from_fn(|| self.choose(&mut seen, eta.min(1e100))).collect())
    }

    /// A smallest set of directions that certifies every separation, in order of angle.
    ///
    /// No set of real directions is smaller. Where bodies come within a rounding error of touching, a cone
    /// can lie between two `f64` angles. The nearest then stands for it, and the set's [`Views::coverage`]
    /// is below 1.
    pub fn minimum(&self) -> Vec<f64> {
        let (circle, runs) = (&self.circle, self.cones.iter().map(|cone| cone.0).collect::<Vec<_>>());
        let ideal = cover::fewest(circle.slots(), &runs, |_| true).expect("every run has a slot");
        let written = cover::fewest(circle.slots(), &runs, |slot| circle.reach(slot).is_some());
        let mut slots = written.filter(|slots| slots.len() == ideal.len()).unwrap_or(ideal);
        let holds = |run: Run, slot: usize| u32::from(circle.offset(run, slot).is_some());
        let mut seen: Vec<u32> = runs.iter().map(|&run| slots.iter().map(|&s| holds(run, s)).sum()).collect();
        // Each view in turn moves to the middle of the cones that it alone is in.
        let centre = |slot: &mut usize| {
            let own = || runs.iter().zip(&seen).filter(|&(&run, &seen)| seen == 1 && holds(run, *slot) == 1);
            let angle = circle.aim(*slot, own().map(|(&run, _)| run));
            let moved = circle.slot(angle);
            if own().all(|(&run, _)| holds(run, moved) == 1) {
                for (&run, seen) in runs.iter().zip(&mut seen) {
                    *seen = *seen + holds(run, moved) - holds(run, *slot);
                }
            }
            angle
        };
        let mut angles: Vec<f64> = slots.iter_mut().map(centre).collect();
        angles.sort_by(f64::total_cmp);
        angles
    }

    fn describe(&self, run: Run, separations: u64) -> Cone {
        Cone { start: self.circle.begin(run), width: self.circle.width(run), separations }
    }

    fn share(&self, count: u64) -> f64 {
        if self.separations == 0 { 1.0 } else { count as f64 / self.separations as f64 }
    }

    /// For each slot, the sum of `value(position, separations)` over the cones that hold it.
    fn totals(&self, value: impl Fn(usize, u64) -> u64) -> Vec<u64> {
        let slots = self.circle.slots();
        let mut changes = vec![0i64; slots];
        for (k, &(Run { start, length }, count)) in self.cones.iter().enumerate() {
            let (value, wraps) = (value(k, count) as i64, start + length >= slots);
            changes[0] += if wraps { value } else { 0 };
            changes[start] += value;
            changes[start + length - if wraps { slots } else { 0 }] -= value;
        }
        let mut sum = 0;
        let running = changes.into_iter().map(|change| {
            sum += change;
            sum as u64
        });
        running.collect()
    }

    /// The next greedy view. `seen` counts the earlier views in each cone, and is brought up to date.
    fn choose(&self, seen: &mut [u64], eta: f64) -> Option<View> {
        let fresh = self.totals(|k, count| if seen[k] == 0 { count } else { 0 });
        let shared = self.totals(|k, count| seen[k] * count);
        let useful = (0..fresh.len()).filter(|&slot| fresh[slot] > 0 && self.circle.reach(slot).is_some());
        let gains = useful.map(|slot| (slot, fresh[slot] as f64 - eta * shared[slot] as f64));
        let (slot, _) = gains.reduce(|best, other| if other.1 > best.1 { other } else { best })?;
        let runs = self.cones.iter().map(|cone| cone.0);
        let wanted = runs.zip(&*seen).filter(|&(_, &seen)| seen == 0).map(|(run, _)| run);
        let mut angle = self.circle.aim(slot, wanted);
        // Centring must not cost what `eta` saved.
        if eta > 0.0 && shared[self.circle.slot(angle)] > shared[slot] {
            angle = self.circle.reach(slot)?;
        }
        let (slot, mut own, mut covered) = (self.circle.slot(angle), 0, 0);
        for (&(run, count), seen) in self.cones.iter().zip(seen) {
            let holds = u64::from(self.circle.offset(run, slot).is_some());
            *seen += holds;
            own += holds * count;
            covered += if *seen > 0 { count } else { 0 };
        }
        Some(View { angle, informativeness: self.share(own), coverage: self.share(covered) })
    }
}
