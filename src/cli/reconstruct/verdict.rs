//! Words the verdict on a single reconstruction for standard error: the status, what is wrong, and what to try next.

use separoid_core::table::Scope;

use crate::exact::SetsVerdict;
use crate::message::{Message, OptionName};
use crate::reconstruct::{Areas, Reconstruction, Status};
use crate::{Sets, message};

/// At most this many broken relations or wrong zones are listed. The scene's report has them all.
const MAX_LISTED: usize = 5;
/// A clearance below this is written with an exponent, since three decimals would hide it.
const TINY_CLEARANCE: f64 = 1e-3;

const SEARCH_LONGER: &str = "More --restarts or another --seed may do better.";

/// Words the verdict on `found`, which was searched for with these `areas`. `is_rearranged` says that the input was a
/// planar scene, and was not used as the start.
pub fn describe(found: &Reconstruction, areas: Areas, is_rearranged: bool) -> Message {
    let mut text = match (found.sets(), &found.sets_verdict) {
        (Some(sets), Some(verdict)) => describe_sets(found, sets, verdict, areas),
        _ if found.status == Status::Exact => describe_exact_table(found),
        _ if found.broken.is_empty() => describe_undecided(found),
        _ => describe_approximation(found, is_rearranged),
    };
    if Scope::of(found.table()).hulls {
        add_line(&mut text, "The relations are those of the input's convex hulls.");
    }
    text
}

fn describe_exact_table(found: &Reconstruction) -> Message {
    let sites = found.table().sites().len();
    let relations = found.table().len();
    let clearance = if found.clearance == 0.0 {
        "0".into()
    } else if found.clearance < TINY_CLEARANCE {
        format!("{:.1e}", found.clearance)
    } else {
        format!("{:.3}", found.clearance)
    };
    message!(
        "exact: every relation holds in exact arithmetic ",
        "(sites: {sites}, relations: {relations}, clearance: {clearance})"
    )
}

/// Words the verdict on labelled points whose picture keeps all the relations that were decided.
fn describe_undecided(found: &Reconstruction) -> Message {
    let mut text = message!("not-found: every relation that was decided holds in exact arithmetic");
    add_line(&mut text, what_is_undecided(found).unwrap_or_default());
    text
}

/// Says which relations of labelled points were left undecided, if any were.
fn what_is_undecided(found: &Reconstruction) -> Option<String> {
    let sites = found.table().sites().len();
    Some(match found.decided_up_to().filter(|&size| size < sites)? {
        1 => format!(
            "Only {} of the {} pairs were decided in time.",
            found.pairs().len(),
            sites * (sites - 1) / 2
        ),
        2 => "Relations were decided for pairs of classes, and not for larger groups.".into(),
        size => format!("Relations were decided among up to {size} classes, and not among more."),
    })
}

fn describe_approximation(found: &Reconstruction, is_rearranged: bool) -> Message {
    let table = found.table();
    let mut text = match found.proof() {
        Some(proof) => message!("impossible: {proof}"),
        None if is_rearranged => message!(
            "not-found: no new exact scene was found; the input is one, and is drawn without --rearrange"
        ),
        None => message!("not-found: no exact scene was found, though one may exist"),
    };
    if let Some(line) = what_is_undecided(found) {
        add_line(&mut text, line);
    }
    match found.exact_up_to {
        None | Some(..=1) => {}
        Some(2) => add_line(&mut text, "Every pair is drawn rightly."),
        Some(sites) => {
            add_line(&mut text, format!("Every relation among up to {sites} sites is drawn rightly."))
        }
    }
    add_line(
        &mut text,
        format!("The best approximation breaks {} of the {} relations:", found.broken.len(), table.len()),
    );
    add_list(&mut text, &found.broken, |relation| table.describe(relation));

    if found.status == Status::NotFound {
        add_line(&mut text, SEARCH_LONGER);
    }
    if found.may_fit_in_space() {
        let in_space = OptionName::Dimensions.set_to(3);
        add_line(&mut text, message!("Space is not ruled out: ", in_space, " looks for solid bodies."));
    }
    let relates_groups = table.relations().any(|relation| relation.pair.sites().len() > 2);
    if relates_groups {
        add_line(
            &mut text,
            message!(
                OptionName::Pairwise,
                " asks only which single sites are apart, which is easier to draw."
            ),
        );
    }
    text
}

fn describe_sets(found: &Reconstruction, sets: &Sets, verdict: &SetsVerdict, areas: Areas) -> Message {
    let zone_count = sets.zones().len();
    let mut sizes = format!("sets: {}, zones: {zone_count}", sets.sites().len());
    if areas == Areas::Proportional {
        sizes += &format!(", area error: {:.2}%", 100.0 * verdict.area_error);
        sizes += &format!(", area ratio: {:.2}", verdict.area_ratio);
    }
    if found.status == Status::Exact {
        return message!("exact: the regions are the zones with members, and no other ({sizes})");
    }

    let mut text = match found.proof() {
        Some(proof) => message!("impossible: {proof}"),
        None => message!("not-found: no picture without an empty zone was found, though one may exist"),
    };
    let drawn_count = zone_count - verdict.missing.len();
    add_line(&mut text, format!("{drawn_count} of {zone_count} zones with members are drawn ({sizes})."));
    if !verdict.empty.is_empty() {
        add_line(&mut text, "Drawn with no member, and hatched:");
        add_list(&mut text, &verdict.empty, |&zone| sets.describe_exactly(zone));
    }
    if !verdict.touching.is_empty() {
        add_line(&mut text, "Touching:");
        add_list(&mut text, &verdict.touching, |pair| sets.describe(pair.sites()));
    }

    if verdict.empty.len() > MAX_LISTED {
        let advice = message!(
            "Fewer sets are easier to draw: choose some with ",
            OptionName::Sets,
            " or ",
            OptionName::Largest,
            "."
        );
        add_line(&mut text, advice);
    } else if found.status == Status::NotFound {
        add_line(&mut text, SEARCH_LONGER);
    }
    text
}

fn add_line(text: &mut Message, line: impl Into<Message>) {
    text.push("\n");
    text.push(line);
}

/// Adds an indented line for each of the first few `items`, and one that counts the rest.
fn add_list<T>(text: &mut Message, items: &[T], describe: impl Fn(&T) -> String) {
    for item in items.iter().take(MAX_LISTED) {
        add_line(text, format!("  {}", describe(item)));
    }
    if items.len() > MAX_LISTED {
        add_line(text, format!("  and {} more, listed in the scene's report", items.len() - MAX_LISTED));
    }
}
