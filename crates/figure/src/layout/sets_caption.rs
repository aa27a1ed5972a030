//! Words the caption of a picture of sets: the verdict, what the numbers and areas mean, and the keys.

use separoid_core::exact::SetsVerdict;
use separoid_core::sets::only_suffix;
use separoid_core::{Group, Sets, Zone};

use super::caption::{Key, Paragraph};
use super::marks::Style;
use super::zone_text::ZoneText;
use crate::counts::{CountFormat, Counts};
use crate::figure::Figure;
use crate::text::{self, counted};

/// The maximum number of members of one zone that are named.
const MAX_MEMBERS: usize = 100;
/// A picture looks as if it is to scale if no zone's fraction of the whole is off by this much.
const MAX_PROPORTIONAL_ERROR: f64 = 0.01;
/// Areas are said to follow the counts only if no zone is too large or too small by more than this factor.
const MAX_PROPORTIONAL_RATIO: f64 = 2.0;

pub fn count_format(figure: &Figure, sets: &Sets) -> CountFormat {
    CountFormat {
        counts: figure.counts,
        whole: sets.total() + sets.in_no_set(),
        is_among_members: figure.shows_members && sets.has_members(),
    }
}

/// Returns the verdict, and the small print that says how to read the picture.
pub fn paragraphs(
    figure: &Figure,
    sets: &Sets,
    verdict: &SetsVerdict,
    has_repeated_counts: bool,
) -> Vec<Paragraph> {
    let mut paragraphs = Vec::new();
    let mut sentences = Vec::new();
    if figure.shows_status {
        paragraphs.push(Paragraph::plain(lead(verdict)));
        if matches!(figure.counts, Counts::Count | Counts::Both) {
            sentences.push("Each number counts the members that are in those sets and in no other.".into());
        }
        if matches!(figure.counts, Counts::Percent | Counts::Both) {
            let whole = text::number(count_format(figure, sets).whole);
            sentences.push(format!("Percentages are of all {whole} members."));
        }
        if figure.shows_totals {
            sentences.push("After each name is the size of its set.".into());
        }
        sentences.push(areas(sets, verdict, figure.is_proportional));
        sentences.push("Checked in exact arithmetic.".into());
    }
    if has_repeated_counts {
        sentences.push(
            "A zone in several parts has its count in the largest, and in brackets in the others.".into(),
        );
    }
    if !sentences.is_empty() {
        paragraphs.push(Paragraph::small(sentences.join(" ")));
    }
    paragraphs
}

fn lead(verdict: &SetsVerdict) -> String {
    if !verdict.missing.is_empty() {
        let missing = counted(verdict.missing.len(), "combination");
        format!("Not exact: the picture lacks {missing} of sets with members.")
    } else if !verdict.empty.is_empty() {
        "Every combination with members is drawn; hatched ones have none.".into()
    } else if verdict.is_exact() {
        "Exact: every combination with members is drawn, and no other.".into()
    } else {
        "Every combination with members is drawn, and no other.".into()
    }
}

/// Says how far the areas follow the counts. `is_proportional` says that they were meant to.
fn areas(sets: &Sets, verdict: &SetsVerdict, is_proportional: bool) -> String {
    const NOT_TO_SCALE: &str = "Areas are not to scale";
    let looks_to_scale = verdict.area_error < MAX_PROPORTIONAL_ERROR && verdict.missing.is_empty();
    match verdict.worst_zone {
        Some((zone, ratio))
            if verdict.area_ratio > MAX_PROPORTIONAL_RATIO && (looks_to_scale || is_proportional) =>
        {
            let lead = if looks_to_scale { "Small zones are not to scale" } else { NOT_TO_SCALE };
            let fault = if ratio > 1.0 { "large" } else { "small" };
            let factor = factor_text(verdict.area_ratio);
            format!("{lead}: the worst zone, {}, is {factor} times too {fault}.", zone_name(sets, zone))
        }
        None if looks_to_scale => "Areas follow the counts.".into(),
        _ if looks_to_scale || (is_proportional && verdict.is_exact()) => {
            format!(
                "Areas follow the counts, each to within a factor of {}.",
                factor_text(verdict.area_ratio)
            )
        }
        _ => format!("{NOT_TO_SCALE}."),
    }
}

/// Writes a factor of at least 1. It is rounded up, so that a bound stays true.
fn factor_text(factor: f64) -> String {
    let steps_per_unit = match factor {
        ..MAX_PROPORTIONAL_RATIO => 100.0,
        ..10.0 => 10.0,
        _ => 1.0,
    };
    text::number((factor * steps_per_unit).ceil() / steps_per_unit)
}

/// Returns the keys of what the picture gets wrong, and of the counts and members that did not fit in it.
pub fn keys(figure: &Figure, sets: &Sets, verdict: &SetsVerdict, inner: &ZoneText) -> [Key; 4] {
    let with_count = |zone: &Zone| zone_with_count(sets, zone, count_format(figure, sets));
    let missing = verdict.missing.iter().filter_map(|&sites| sets.zone(sites)).map(with_count);
    let names = |sites: Group| text::join_with_and(sets.names(sites).map(text::list_item).collect());
    let touching = verdict.touching.iter().map(|pair| names(pair.sites()));
    let counts = inner.unplaced_counts.iter().map(|zone| with_count(zone));
    let with_members =
        |zone: &&Zone| format!("{}: {}", zone_name(sets, zone.sites), member_names(zone).join(", "));
    let members = inner.unplaced_members.iter().map(with_members);
    [
        Key::untagged(Style::Broken, "Not drawn, though they have members", missing.collect()),
        Key::untagged(Style::Broken, "Touching, though they share no member", touching.collect()),
        Key::untagged(Style::Count, "Too small for their counts", counts.collect()),
        Key::untagged(Style::Count, "Members that do not fit in their zones", members.collect()),
    ]
}

/// Names a zone as `a & b only`.
pub fn zone_name(sets: &Sets, sites: Group) -> String {
    let names: Vec<_> = sets.names(sites).map(text::list_item).collect();
    names.join(" & ") + only_suffix(sites, sets.sites().len())
}

pub fn zone_with_count(sets: &Sets, zone: &Zone, format: CountFormat) -> String {
    let name = zone_name(sets, zone.sites);
    format.line(zone.count).map_or(name.clone(), |count| format!("{name}: {count}"))
}

/// Returns the members of a zone as they are shown. If there are too many, the last item counts the rest.
pub fn member_names(zone: &Zone) -> Vec<String> {
    let mut names: Vec<_> =
        zone.members.iter().take(MAX_MEMBERS).map(|member| text::list_item(member)).collect();
    let left_out = zone.members.len() - names.len();
    if left_out > 0 {
        names.push(format!("and {} more", text::number(left_out as f64)));
    }
    names
}
