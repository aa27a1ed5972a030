//! What the user is told of the results.

use crate::cli::Outcome;
use crate::exact::SetsVerdict;
use crate::reconstruct::{Reconstruction, Status};
use crate::{Pair, Sets};

/// Broken relations that are listed on standard error; the report has them all.
const MOST_LISTED: usize = 5;

/// How the records have come out so far.
#[derive(Default)]
pub struct Tally {
    exact: u64,
    inexact: u64,
    bad: u64,
}

impl Tally {
    pub fn add(&mut self, outcome: Outcome) {
        *match outcome {
            Outcome::Done => &mut self.exact,
            Outcome::NotExact => &mut self.inexact,
            Outcome::BadInput => &mut self.bad,
        } += 1;
    }

    pub fn total(&self) -> u64 {
        self.exact + self.inexact + self.bad
    }

    pub fn worst(&self) -> Outcome {
        match (self.bad, self.inexact) {
            (1.., _) => Outcome::BadInput,
            (_, 1..) => Outcome::NotExact,
            _ => Outcome::Done,
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} of {} exact", self.exact, self.total())?;
        let rest = [(self.inexact, "not exact"), (self.bad, "refused")];
        rest.iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(formatter, ", {count} {what}"))
    }
}

fn on_zones(found: &Reconstruction, sets: &Sets, verdict: &SetsVerdict) -> String {
    let (count, error) = (sets.zones().len(), 100.0 * verdict.area_error);
    let error = if found.is_proportional() { format!(", area error: {error:.2}%") } else { String::new() };
    let sizes = format!("sets: {}, zones: {count}{error}", sets.sites().len());
    let mut lines = vec![match (found.status, found.proof()) {
        (Status::Exact, _) => {
            return format!("exact: the regions are the zones with members, and no other ({sizes})");
        }
        (_, Some(proof)) => format!("impossible: {proof}"),
        (_, None) => "not-found: no picture without an empty zone was found, though one may exist".into(),
    }];
    lines.push(format!(
        "{} of {count} zones with members are drawn ({sizes}).",
        count - verdict.missing.len()
    ));
    let touching = Vec::from_iter(verdict.touching.iter().map(Pair::sites));
    for (zones, what) in [(&verdict.empty, "Drawn with no member, and hatched"), (&touching, "Touching")] {
        lines.extend((!zones.is_empty()).then(|| format!("{what}:")));
        lines.extend(zones.iter().take(MOST_LISTED).map(|&zone| format!("  {}", sets.describe(zone))));
        let more = zones.len().saturating_sub(MOST_LISTED);
        lines.extend((more > 0).then(|| format!("  and {more} more, listed in the scene's report")));
    }
    if verdict.empty.len() > MOST_LISTED {
        lines.push("Fewer sets are easier to draw: choose some with --sets or --largest.".into());
    } else if found.status == Status::NotFound {
        lines.push("More --restarts or another --seed may do better.".into());
    }
    lines.join("\n")
}

/// The verdict on a single table, for people. `is_rearranged` says that a planar input was not used as the start.
pub fn verdict(found: &Reconstruction, is_rearranged: bool) -> String {
    if let Some((sets, verdict)) = found.sets().zip(found.sets_verdict.as_ref()) {
        return on_zones(found, sets, verdict);
    }
    let (table, broken) = (&found.table, &found.broken);
    let (count, sites) = (table.len(), table.sites().len());
    if found.status == Status::Exact {
        let clearance = if found.clearance < 1e-3 {
            format!("{:.1e}", found.clearance)
        } else {
            format!("{:.3}", found.clearance)
        };
        return format!(
            "exact: every relation holds in exact arithmetic (sites: {sites}, relations: {count}, clearance: {clearance})"
        );
    }
    let mut lines = vec![match found.proof() {
        Some(proof) => format!("impossible: {proof}"),
        None if is_rearranged => {
            "not-found: no new exact scene was found; the input is one, and is drawn without --rearrange"
                .into()
        }
        None => "not-found: no exact scene was found, though one may exist".into(),
    }];
    lines.extend(found.exact_up_to.and_then(|sites| match sites {
        ..=1 => None,
        2 => Some("Every pair is drawn rightly.".into()),
        _ => Some(format!("Every relation among up to {sites} sites is drawn rightly.")),
    }));
    lines.push(format!("The best approximation breaks {} of the {count} relations:", broken.len()));
    lines.extend(broken.iter().take(MOST_LISTED).map(|relation| format!("  {}", table.describe(relation))));
    lines.extend(
        (broken.len() > MOST_LISTED)
            .then(|| format!("  and {} more, listed in the scene's report", broken.len() - MOST_LISTED)),
    );
    let has_groups = table.relations().any(|relation| relation.pair.sites().len() > 2);
    lines.extend(
        (found.status == Status::NotFound).then(|| "More --restarts or another --seed may do better.".into()),
    );
    if found.may_fit_in_space() {
        lines.push("Space is not ruled out: --dimensions 3 looks for solid bodies.".into());
    }
    lines.extend(
        has_groups
            .then(|| "--pairwise asks only which single sites are apart, which is easier to draw.".into()),
    );
    lines.join("\n")
}
