//! Searches for the picture of one part in one style after another, and chooses among the results.
//!
//! Circles come first, since people expect them, and they win unless they are clearly worse. Free bodies come next, and
//! then both again for the part as [`cores`] redraws it. A search is begun only if it could still gain something.

use super::arrange::Drawing;
use super::candidate::Candidate;
use super::part::Part;
use super::pose::FEW_SETS;
use super::search::{PartSearch, Settings, Style};
use super::{Areas, cores, outline};
use crate::kernels::zones::{Outcome, Start};

/// Four circles make at most this many zones.
const MAX_ZONES_OF_CIRCLES: usize = 13;
/// With legible areas, this is the handicap of all but circles. They win unless several of their zones are badly cramped.
const LEGIBLE_HANDICAP: f64 = 5.0;
/// Sets that are cut from free hidden bodies have odd corners, and pay this on top. Lenses cut from circles do not.
const ODD_CORNERS_HANDICAP: f64 = 0.25;
/// With proportional areas, this is the handicap of free bodies. It is the cost of an area error of 0.15%.
const PROPORTIONAL_HANDICAP: f64 = 0.03;

/// Returns what a search adds to the cost of its layouts when they are compared with those of another.
fn handicap(search: &PartSearch) -> f64 {
    let is_cut = search.part.has_hidden_bodies();
    match (search.part.areas, search.style, is_cut) {
        (_, Style::Circles, false) => 0.0,
        (Areas::Legible, Style::Circles, true) | (Areas::Legible, Style::Free, false) => LEGIBLE_HANDICAP,
        (Areas::Legible, Style::Free, true) => LEGIBLE_HANDICAP + ODD_CORNERS_HANDICAP,
        (Areas::Proportional, Style::Circles, true) => PROPORTIONAL_HANDICAP / 2.0,
        (Areas::Proportional, Style::Free, _) => PROPORTIONAL_HANDICAP,
    }
}

/// Returns the least gain in cost that a search must be able to make, in order to be begun. Any gain is worth the search
/// that every part needs.
fn min_gain(search: &PartSearch) -> f64 {
    match search.part.areas {
        _ if !search.part.has_hidden_bodies() => 0.0,
        Areas::Legible => 0.4,
        Areas::Proportional => 0.03,
    }
}

pub struct Styles {
    /// The searches in their order. Those that are not needed are dropped.
    searches: Vec<PartSearch>,
    /// The index of the search that is running. It is past the end once all are over.
    current: usize,
}

impl Styles {
    pub fn new(part: Part, settings: Settings) -> Self {
        let has_choice = settings.polish && !part.needs_no_search();
        let redrawn = if has_choice { cores::redrawn(&part) } else { Vec::new() };
        let mut searches = Vec::new();
        for part in [part].into_iter().chain(redrawn) {
            if has_choice && part.bodies <= FEW_SETS && part.wanted.len() <= MAX_ZONES_OF_CIRCLES {
                searches.push(PartSearch::new(part.clone(), Style::Circles, settings));
            }
            searches.push(PartSearch::new(part, Style::Free, settings));
        }
        let current = usize::from(searches[0].is_over());
        Self { searches, current }
    }

    pub fn is_over(&self) -> bool {
        self.current >= self.searches.len()
    }

    pub fn activity(&self) -> String {
        self.searches.get(self.current).map_or_else(String::new, PartSearch::activity)
    }

    /// Returns the next trial, unless the search is over or has to see an outcome first.
    pub fn propose(&mut self) -> Option<Start> {
        self.searches.get_mut(self.current)?.propose()
    }

    /// Takes the outcome of the oldest trial. Returns whether those proposed after it are of no more use.
    pub fn review(&mut self, outcome: Outcome) -> bool {
        let Some(search) = self.searches.get_mut(self.current) else { return true };
        let drops_later_trials = search.review(outcome);
        if search.is_over() {
            self.current += 1;
            if self.is_settled() {
                self.searches.truncate(self.current);
            }
        }
        drops_later_trials
    }

    /// Returns the search with the best layout so far that lacks no zone, and that layout.
    fn best(&self) -> Option<(&PartSearch, &Candidate)> {
        let cost = |(search, best): &(&PartSearch, &Candidate)| best.cost + handicap(search);
        let found = self.searches.iter().filter_map(|search| Some((search, search.best()?)));
        found.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// Returns whether the next style has too little to gain over the best layout so far.
    fn is_settled(&self) -> bool {
        let (Some((search, best)), Some(next)) = (self.best(), self.searches.get(self.current)) else {
            return false;
        };
        best.cost_of_looks().is_some_and(|cost| cost + handicap(search) - handicap(next) < min_gain(next))
    }

    /// Returns the index of each of the part's sets among all the sets.
    pub fn sites(&self) -> impl Iterator<Item = usize> {
        self.searches[0].part.sets.iter().map(|set| set.site)
    }

    /// Returns the best picture so far, with a polygon for each of [`Styles::sites`]. It lacks no zone.
    pub fn drawing(&self) -> Drawing {
        let ready_made;
        let (search, best) = match self.best() {
            Some(best) => best,
            None => {
                ready_made = self.searches[0].ready_made();
                (&self.searches[0], &ready_made)
            }
        };
        let shapes: Vec<u32> = search.part.sets.iter().map(|set| set.bodies).collect();
        Drawing {
            scale: (search.part.area_fraction / best.area).sqrt(),
            polygons: outline::polygons(&best.supports, &shapes),
            is_upright: search.part.needs_no_search(),
        }
    }
}
