//! Finds the fewest slots that meet every run on a circle, which is the piercing problem for circular arcs.
//!
//! Every solution has a slot in the shortest run, so each slot of that run is tried as the first. From there the
//! circle is a line, on which the greedy rule is optimal: each next slot goes as late as the runs not yet met allow.
//! The result is therefore a true minimum.

use super::circle::Run;

/// Returns a smallest set of allowed slots, out of `slots` round the circle, that has one in each run. It is `None`
/// if some run has no allowed slot.
pub fn fewest(slots: usize, runs: &[Run], is_allowed: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
    let Some(shortest) = runs.iter().min_by_key(|run| run.length) else { return Some(Vec::new()) };
    let successors = greedy_successors(slots, runs, &is_allowed)?;
    // A tour follows the greedy rule from its first slot, once round the circle.
    let tour = |first: usize| {
        let successors = &successors;
        std::iter::successors(Some(first), move |&slot| {
            Some(successors[slot]).filter(|&next| next < first + slots)
        })
    };
    let firsts = (shortest.start..shortest.start + shortest.length).filter(|slot| is_allowed(slot % slots));
    let best_first = firsts.min_by_key(|&first| tour(first).count())?;
    Some(tour(best_first).map(|slot| slot % slots).collect())
}

/// Returns, for each slot, the latest allowed slot that can follow it without skipping a run. It is `None` if some
/// run has no allowed slot.
///
/// The circle is unrolled to three turns, since a tour starts within the first two and is one turn long.
fn greedy_successors(slots: usize, runs: &[Run], is_allowed: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
    // A run that starts in the third turn can end in the fourth.
    let mut latest_allowed = vec![0; 4 * slots];
    for slot in 1..latest_allowed.len() {
        latest_allowed[slot] = if is_allowed(slot % slots) { slot } else { latest_allowed[slot - 1] };
    }
    // Each run limits the successor of the slot just before it. Runs start at odd slots, so there is such a slot.
    let mut successors = vec![usize::MAX; 3 * slots];
    for run in runs {
        for start in (run.start..successors.len()).step_by(slots) {
            let last = latest_allowed[start + run.length - 1];
            if last < start {
                return None;
            }
            successors[start - 1] = successors[start - 1].min(last);
        }
    }
    // The same limit holds for every earlier slot.
    for slot in (1..successors.len()).rev() {
        successors[slot - 1] = successors[slot - 1].min(successors[slot]);
    }
    Some(successors)
}
