//! Says in plain words what a reader may conclude from a picture of a table.
//!
//! What holds comes first, then what is lost, and then the small print. The status is repeated from the
//! figure's [`Claim`], and the smallest wrong relations are found by the exact checker.

use separoid_core::exact::smallest_wrong;
use separoid_core::files::points::PointsReport;
use separoid_core::{Group, Kind, Relation, Result, Table, require};

use super::caption::Paragraph;
use super::frame::Frame;
use super::overlay::Overlay;
use super::plot::Points;
use super::{classes, overlaps};
use crate::claim::{Claim, NOT_EXACT};
use crate::counts::Counts;
use crate::figure::{BrokenRelations, Figure};
use crate::text::{self, counted};

/// Returns the paragraphs of the verdict, and lists the broken relations in `overlay`. They are also marked
/// on the picture if there is a `frame`, as are the overlaps of labelled points. `points` are those that are drawn.
pub fn describe(
    figure: &Figure,
    frame: Option<&Frame>,
    points: Option<&Points>,
    overlay: &mut Overlay,
) -> Result<Vec<Paragraph>> {
    let names = figure.scene.names();
    let unchecked = PointsReport { set_aside: figure.scene.listed_aside(), ..PointsReport::default() };
    let report = figure.claim.as_ref().map_or(&unchecked, |claim| &*claim.points);
    let rows_aside = classes::rows_aside(report, points);
    let words = Vocabulary::of(figure.scene.dimension(), rows_aside.is_some());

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

    let pairs = report.pairs.as_deref().filter(|_| figure.counts != Counts::None);
    let has_marks = overlaps::add(overlay, frame, &names, pairs.unwrap_or_default());

    let claim = figure.claim.as_ref().filter(|_| figure.shows_status);
    // Under `exact`, the table is all that was asked for.
    let is_partial = |&size: &usize| {
        size < names.len() && figure.claim.as_ref().is_some_and(|claim| claim.status != "exact")
    };
    let decided_up_to = report.decided_up_to.filter(is_partial);
    let mut paragraphs = Vec::from_iter(rows_aside);
    if let Some(claim) = claim {
        if defects.is_some() || decided_up_to.is_some() {
            paragraphs.push(Paragraph::plain(what_still_holds(
                claim,
                names.len(),
                defects.as_ref(),
                decided_up_to,
                words,
            )));
        } else if claim.status == "exact" {
            paragraphs.push(Paragraph::plain(what_is_exact(claim, names.len(), words)));
        }
    }
    paragraphs.extend(classes::legend(report, &names, points, has_marks));
    if let Some(defects) = &defects
        && defects.smallest_size() > 2
        && !figure.lists_all_broken
    {
        paragraphs.push(Paragraph::small(what_is_lost(defects, decided_up_to.is_some(), words)));
    }
    if let Some(claim) = claim {
        let mut limits =
            decided_up_to.map_or(String::new(), |size| what_is_undecided(claim, size, names.len()) + " ");
        limits += what_is_not_certified(claim, points.is_some());
        paragraphs.push(Paragraph::small(limits));
        let keeps_all_decided = decided_up_to.is_some() && defects.is_none();
        paragraphs.push(Paragraph::small(status(claim, keeps_all_decided, words)));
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

/// The words that differ between the plane and space, and once rows have been set aside.
#[derive(Clone, Copy)]
struct Vocabulary {
    shapes: &'static str,
    divider: &'static str,
    space: &'static str,
    input: &'static str,
}

impl Vocabulary {
    fn of(dimension: usize, has_rows_aside: bool) -> Self {
        let input = if has_rows_aside { "the rest of the input" } else { "the input" };
        if dimension <= 2 {
            Self { shapes: "shapes", divider: "straight line", space: "the plane", input }
        } else {
            Self { shapes: "solids", divider: "plane", space: "three dimensions", input }
        }
    }
}

/// Returns the clause which says that the pairs among `bodies` bodies are right.
fn pairs_clause(claim: &Claim, bodies: usize, Vocabulary { shapes, input, .. }: Vocabulary) -> String {
    let all = bodies * (bodies - 1) / 2;
    match claim.scope.map(|scope| scope.pairs) {
        Some(decided) if decided == all && claim.is_of_hulls() => {
            format!("two {shapes} meet exactly when their convex hulls in {input} do")
        }
        Some(decided) if claim.is_of_hulls() => {
            format!(
                "{shapes} meet or not as their convex hulls in {input} do, for {decided} of the {all} pairs"
            )
        }
        Some(decided) if decided == all => format!("two {shapes} meet exactly when they do in {input}"),
        Some(decided) => {
            format!("{shapes} meet or not as {input} says, for the {decided} of {all} pairs that it decides")
        }
        None => format!("two {shapes} meet, or do not, wherever {input} says so"),
    }
}

/// Returns the end of the sentence which says that groups are right.
fn groups_clause(Vocabulary { divider, input, .. }: Vocabulary) -> String {
    format!("can be parted by a {divider}, or not, just as {input} says")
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

/// Returns the opening paragraph for a scene with defects, or whose relations were only decided up to a size. Every
/// relation that is decided and smaller than the defects is right.
fn what_still_holds(
    claim: &Claim,
    bodies: usize,
    defects: Option<&Defects>,
    decided_up_to: Option<usize>,
    words: Vocabulary,
) -> String {
    let pairs = pairs_clause(claim, bodies, words);
    let smallest_wrong = defects.map_or(usize::MAX, Defects::smallest_size);
    match smallest_wrong.min(decided_up_to.map_or(usize::MAX, |size| size + 1)) {
        ..=2 => {
            let wrong_pairs =
                defects.filter(|_| smallest_wrong == 2).map_or(0, |defects| defects.smallest.len());
            how_many_pairs_hold(claim, wrong_pairs, decided_up_to.is_some_and(|size| size < 2), words)
        }
        3 => format!("Every pair is drawn rightly: {pairs}."),
        size => format!(
            "Every pair is drawn rightly: {pairs}. Groups with up to {} {} in all {}.",
            size - 1,
            words.shapes,
            groups_clause(words)
        ),
    }
}

fn how_many_pairs_hold(claim: &Claim, wrong_pairs: usize, lacks_pairs: bool, words: Vocabulary) -> String {
    let pairs = if lacks_pairs { "decided pairs" } else { "pairs" };
    match claim.scope {
        Some(scope) if scope.pairs >= wrong_pairs => {
            let right = text::number((scope.pairs - wrong_pairs) as f64);
            let decided = text::number(scope.pairs as f64);
            let Vocabulary { input, .. } = words;
            let model = if claim.is_of_hulls() {
                format!("their convex hulls in {input} do")
            } else {
                format!("in {input}")
            };
            format!("{right} of {decided} {pairs} are drawn rightly: they meet or not as {model}.")
        }
        _ => format!("All but {} are drawn rightly.", counted(wrong_pairs, "pair")),
    }
}

/// Counts the broken relations and gives the smallest as an example, for a scene whose pairs are all right. If the
/// table `is_partial`, their number would say little, and is left out.
fn what_is_lost(defects: &Defects, is_partial: bool, Vocabulary { divider, .. }: Vocabulary) -> String {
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
    let relations = if is_partial { "relations".into() } else { counted(defects.broken_count, "relation") };
    format!("Lost: {relations} between larger groups. For example, {example}.")
}

/// Says up to what size the relations among `bodies` classes were decided.
fn what_is_undecided(claim: &Claim, size: usize, bodies: usize) -> String {
    match size {
        ..=1 => {
            let [decided, all] = [claim.scope.map_or(0, |scope| scope.pairs), bodies * (bodies - 1) / 2];
            format!("Only {decided} of the {all} pairs were decided, and the others may be drawn wrongly.")
        }
        2 => "Relations were decided for pairs of classes, and not for larger groups.".into(),
        _ => format!("Relations were decided among up to {size} classes, and not among more."),
    }
}

fn what_is_not_certified(claim: &Claim, is_plot: bool) -> &'static str {
    let has_pairs_alone = claim.scope.is_some_and(|scope| !scope.groups);
    let is_of_points = claim.points.pairs.is_some();
    match (is_of_points, has_pairs_alone) {
        _ if is_plot => {
            "Each shape is the convex hull of a class. Each axis has its own scale, and distances are not certified."
        }
        (true, true) => {
            "Only pairs are certified: not distances, overlaps of three or more, containment or sizes."
        }
        (true, false) => "Distances, overlaps of three or more, containment and sizes are not certified.",
        (false, true) => "Only pairs are certified: not overlaps of three or more, containment or sizes.",
        (false, false) => "Overlaps of three or more, containment and sizes are not certified.",
    }
}

/// Says how the scene was checked, or whether a better picture can exist.
fn status(claim: &Claim, keeps_all_decided: bool, Vocabulary { space, .. }: Vocabulary) -> String {
    let clearance = claim.clearance.unwrap_or(0.0);
    match claim.status.as_str() {
        "exact" if clearance > 0.0 => {
            let percent = percentage(clearance);
            format!("Checked in exact arithmetic, with a clearance of {percent}% of the picture's size.")
        }
        "exact" | NOT_EXACT => "Checked in exact arithmetic.".into(),
        "not-found" if keeps_all_decided => "All that was decided was checked in exact arithmetic.".into(),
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
