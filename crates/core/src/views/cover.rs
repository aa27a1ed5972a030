//! The fewest slots that stab every run on a circle.

use super::circle::Run;

/// A smallest set of `allowed` slots, among `slots`, with one in each run; `None` if some run has none.
///
/// Any solution has a slot in the shortest run. From there the circle is a line, on which it is optimal to
/// put each next slot as late as the first run not yet stabbed allows.
pub fn fewest(slots: usize, runs: &[Run], allowed: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
    let Some(shortest) = runs.iter().min_by_key(|run| run.length) else { return Some(Vec::new()) };
    // The circle is unrolled to four turns, so that no walk below leaves it.
    let mut latest = vec![0; 4 * slots];
    for slot in 1..latest.len() {
        latest[slot] = if allowed(slot % slots) { slot } else { latest[slot - 1] };
    }
    // `next[s]` is where the slot after s goes.
    let mut next = vec![usize::MAX; 3 * slots];
    for run in runs {
        for start in (run.start..next.len()).step_by(slots) {
            let last = Some(latest[start + run.length - 1]).filter(|&last| last >= start)?;
            next[start - 1] = next[start - 1].min(last);
        }
    }
    for slot in (1..next.len()).rev() {
        next[slot - 1] = next[slot - 1].min(next[slot]);
    }
    let next = &next;
    let walk = |first: usize| {
        std::iter::successors(Some(first), move |&slot| Some(next[slot]).filter(|&slot| slot < first + slots))
    };
    let firsts = (shortest.start..shortest.start + shortest.length).filter(|slot| allowed(slot % slots));
    firsts
        .min_by_key(|&first| walk(first).count())
        .map(|first| walk(first).map(|slot| slot % slots).collect())
}
