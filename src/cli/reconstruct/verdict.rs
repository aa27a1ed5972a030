//! What the user is told of the results.

use crate::cli::Outcome;
use crate::reconstruct::{Reconstruction, Status};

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

/// The verdict on a single table, for people. `planar` says that the table came from a planar scene.
pub fn verdict(found: &Reconstruction, planar: bool) -> String {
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
        None if planar => {
            "not-found: no new exact scene was found; the input is one, and `render` draws it".into()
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
