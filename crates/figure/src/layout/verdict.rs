//! Says in plain words what a reader may conclude from a picture of a table.
//!
//! What holds comes first, then what is lost, and then the small print. The status is repeated from the
//! figure's [`Claim`], and the smallest wrong relations are found by the exact checker.

use separoid_core::exact::smallest_wrong;
use separoid_core::{Group, Kind, Relation, Result, Table, require};

use super::caption::Paragraph;
use super::frame::Frame;
use super::overlay::Overlay;
use crate::claim::{Claim, NOT_EXACT};
use crate::figure::{BrokenRelations, Figure};
use crate::text::{self, counted};

/// Returns the paragraphs of the verdict, and lists the broken relations in `overlay`. They are also marked
/// on the picture if there is a `frame`.
pub fn describe(figure: &Figure, frame: Option<&Frame>, overlay: &mut Overlay) -> Result<Vec<Paragraph>> {
    let names = figure.scene.names();
    let words = Vocabulary::of(figure.scene.dimension());

    let mut defects = None;
    if let Some(BrokenRelations { table, relations }) = figure.broken {
        check_sites(table, relations)?;
        let smallest = smallest_wrong(figure.scene, table, relations)?;
        if !smallest.is_empty() {
            defects = Some(Defects { table, broken_count: relations.len(), smallest });
        }
        if figure.lists_all_broken {
            overlay.add_broken(frame, &names, table, relations)?;
        } else if let Some(defects) = &defects
            && defects.smallest_size() == 2
        {
            overlay.add_wrong_pairs(frame, &names, table, &defects.smallest)?;
        }
    }

    let claim = figure.claim.as_ref().filter(|_| figure.shows_status);
    let mut paragraphs = Vec::new();
    if let Some(claim) = claim {
        if let Some(defects) = &defects {
            paragraphs.push(Paragraph::plain(what_still_holds(claim, names.len(), defects, words)));
        } else if claim.status == "exact" {
            paragraphs.push(Paragraph::plain(what_is_exact(claim, names.len(), words)));
        }
    }
    if let Some(defects) = &defects
        && defects.smallest_size() > 2
        && !figure.lists_all_broken
    {
        paragraphs.push(Paragraph::small(what_is_lost(defects, words)));
    }
    if let Some(claim) = claim {
        paragraphs.push(Paragraph::small(what_is_not_certified(claim).into()));
        paragraphs.push(Paragraph::small(status(claim, words)));
    }
    Ok(paragraphs)
}

/// Refuses a relation unless it is between two disjoint, non-empty groups of the table's sites.
fn check_sites(table: &Table, relations: &[Relation]) -> Result<()> {
    let all_sites = Group::all(table.sites().len());
    for (index, Relation { pair, .. }) in relations.iter().enumerate() {
        let has_two_sides = !pair.a.is_empty() && !pair.b.is_empty() && (pair.a & pair.b).is_empty();
        require!(
            has_two_sides && pair.sites().is_subset(all_sites),
            "broken relation {} is not about the table's sites",
            index + 1
        );
    }
    Ok(())
}

/// What a scene gets wrong.
struct Defects<'a> {
    table: &'a Table,
    /// The number of the table's listed relations that are broken.
    broken_count: usize,
    /// The wrong relations that have the fewest sites. There is at least one.
    smallest: Vec<Relation>,
}

impl Defects<'_> {
    /// Returns the number of sites in the smallest wrong relation.
    fn smallest_size(&self) -> usize {
        self.smallest[0].pair.sites().len()
    }
}

/// The words that differ between the plane and space.
#[derive(Clone, Copy)]
struct Vocabulary {
    shapes: &'static str,
    divider: &'static str,
    space: &'static str,
}

impl Vocabulary {
    fn of(dimension: usize) -> Self {
        if dimension <= 2 {
            Self { shapes: "shapes", divider: "straight line", space: "the plane" }
        } else {
            Self { shapes: "solids", divider: "plane", space: "three dimensions" }
        }
    }
}

/// Returns the clause which says that the pairs among `bodies` bodies are right.
fn pairs_clause(claim: &Claim, bodies: usize, Vocabulary { shapes, .. }: Vocabulary) -> String {
    let all = bodies * (bodies - 1) / 2;
    match claim.scope.map(|scope| scope.pairs) {
        Some(decided) if decided == all => format!("two {shapes} meet exactly when they do in the input"),
        Some(decided) => {
            format!(
                "{shapes} meet or not as the input says, for the {decided} of {all} pairs that it decides"
            )
        }
        None => format!("two {shapes} meet, or do not, wherever the input says so"),
    }
}

/// Returns the end of the sentence which says that groups are right.
fn groups_clause(Vocabulary { divider, .. }: Vocabulary) -> String {
    format!("can be parted by a {divider}, or not, just as the input says")
}

/// Returns the opening paragraph for an exact scene.
fn what_is_exact(claim: &Claim, bodies: usize, words: Vocabulary) -> String {
    let pairs = pairs_clause(claim, bodies, words);
    match claim.scope {
        Some(scope) if scope.groups => format!("Exact: {pairs}. Groups {}.", groups_clause(words)),
        Some(scope) if scope.pairs == 0 => "Exact, though the input states no relation.".into(),
        Some(_) => format!("Exact for pairs: {pairs}."),
        None => format!("Exact: {pairs}."),
    }
}

/// Returns the opening paragraph for a scene with defects. Every relation smaller than they are is right.
fn what_still_holds(claim: &Claim, bodies: usize, defects: &Defects, words: Vocabulary) -> String {
    let pairs = pairs_clause(claim, bodies, words);
    match defects.smallest_size() {
        2 => how_many_pairs_hold(claim, defects.smallest.len()),
        3 => format!("Every pair is drawn rightly: {pairs}."),
        size => format!(
            "Every pair is drawn rightly: {pairs}. Groups with up to {} {} in all {}.",
            size - 1,
            words.shapes,
            groups_clause(words)
        ),
    }
}

fn how_many_pairs_hold(claim: &Claim, wrong_pairs: usize) -> String {
    match claim.scope {
        Some(scope) if scope.pairs >= wrong_pairs => {
            let right = text::number((scope.pairs - wrong_pairs) as f64);
            let decided = text::number(scope.pairs as f64);
            format!("{right} of {decided} pairs are drawn rightly: they meet or not as in the input.")
        }
        _ => format!("All but {} are drawn rightly.", counted(wrong_pairs, "pair")),
    }
}

/// Counts the broken relations and gives the smallest as an example, for a scene whose pairs are all right.
fn what_is_lost(defects: &Defects, Vocabulary { divider, .. }: Vocabulary) -> String {
    let Relation { kind, pair } = defects.smallest[0];
    let mut sides = pair.sides();
    sides.sort_by_key(|side| side.len());
    let [smaller, larger] =
        sides.map(|side| text::join_with_and(defects.table.names(side).map(text::list_item).collect()));
    let example = match kind {
        Kind::Apart => {
            format!("these should be apart: {smaller} from {larger}. No {divider} parts them here")
        }
        Kind::Cross => format!("these should cross: {smaller} with {larger}. A {divider} parts them here"),
    };
    format!(
        "Lost: {} between larger groups. For example, {example}.",
        counted(defects.broken_count, "relation")
    )
}

fn what_is_not_certified(claim: &Claim) -> &'static str {
    if claim.scope.is_some_and(|scope| !scope.groups) {
        "Only pairs are certified: not overlaps of three or more, containment or sizes."
    } else {
        "Overlaps of three or more, containment and sizes are not certified."
    }
}

/// Says how the scene was checked, or whether a better picture can exist.
fn status(claim: &Claim, Vocabulary { space, .. }: Vocabulary) -> String {
    let clearance = claim.clearance.unwrap_or(0.0);
    match claim.status.as_str() {
        "exact" if clearance > 0.0 => {
            let percent = percentage(clearance);
            format!("Checked in exact arithmetic, with a clearance of {percent}% of the picture's size.")
        }
        "exact" | NOT_EXACT => "Checked in exact arithmetic.".into(),
        "not-found" => "No exact picture was found, though one may exist.".into(),
        "impossible" => match &claim.proof {
            Some(proof) => {
                format!("Proof that no exact picture exists in {space}: {}.", proof.trim_end_matches('.'))
            }
            None => format!("No exact picture exists in {space}."),
        },
        other => format!("Status: {other}."),
    }
}

/// Formats a fraction as a percentage, with an exponent if two decimals are too few to show it.
fn percentage(fraction: f64) -> String {
    let percent = 100.0 * fraction;
    if percent < 0.01 { format!("{percent:.1e}") } else { format!("{percent:.2}") }
}
