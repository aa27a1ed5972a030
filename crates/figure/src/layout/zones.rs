//! A picture of sets: a count in each zone, hatching on those that are empty, and the verdict in words.

use glam::DVec2;
use separoid_core::exact::SetsVerdict;
use separoid_core::exact::zones::{Region, regions_of};
use separoid_core::{Forced, Group, Result, Scene, Sets, Zone};

use super::caption::Paragraph;
use super::counts::{self, MOST_MEMBERS, Writer};
use super::frame::Frame;
use super::overlay::{self, Key, MOST_LISTED, Overlay, Style};
use super::patch::Patch;
use super::shape::Segment;
use super::{Content, Panel};
use crate::claim::{counted, enumerated};
use crate::{Figure, text};

/// From one line of hatching to the next, in pixels.
const HATCHING: f64 = 4.5;
/// The most empty zones that are tagged, unless all are asked for.
const MOST_EMPTY: usize = 24;
/// The most proofs in the caption.
const MOST_PROOFS: usize = 3;
/// Areas are said to follow the counts when no share is further off than this.
const PROPORTIONAL: f64 = 0.01;

/// This theorem forces an overlap and not a zone: the overlap may lie within further sets.
const HELLY: &str = "helly";

/// A zone that the picture has.
pub struct Drawn {
    pub sites: Group,
    pub loops: Vec<Vec<DVec2>>,
    /// Where the zone has no members.
    pub hatching: Option<Vec<Segment>>,
    /// Why every drawing by convex shapes has this empty zone.
    pub proof: Option<String>,
}

fn describe(sets: &Sets, zone: Group) -> String {
    sets.names(zone).map(text::listed).collect::<Vec<_>>().join(" & ")
        + if zone.len() == 1 { " only" } else { "" }
}

fn member_list(zone: &Zone) -> String {
    let shown: Vec<_> = zone.members.iter().take(MOST_MEMBERS).map(|member| text::listed(member)).collect();
    match zone.members.len() - shown.len() {
        0 => shown.join(", "),
        rest => format!("{} and {} more", shown.join(", "), text::number(rest as f64)),
    }
}

/// Each set's label, and the sets that have none because they share an earlier one's outline and members.
fn names(sets: &Sets, frame: &Frame) -> (Vec<Option<String>>, Group) {
    let (mut names, mut repeats) = (Vec::<Option<String>>::new(), Group::default());
    for (set, (name, size)) in sets.sites().iter().zip(sets.sizes()).enumerate() {
        let is_equal = |&other: &usize| {
            frame.hulls[other] == frame.hulls[set]
                && sets.zones().iter().all(|zone| zone.sites.contains(other) == zone.sites.contains(set))
        };
        let name = text::listed(name) + if size > 0.0 { "" } else { " (empty)" };
        match (0..set).find(is_equal).and_then(|first| names[first].as_mut()) {
            Some(shared) => {
                *shared += &format!(" =\u{a0}{name}");
                names.push(None);
                repeats = repeats.with(set);
            }
            None => names.push(Some(name)),
        }
    }
    (names, repeats)
}

/// The figure of `sets`, which `scene` has bodies for in the same order.
pub fn content(figure: &Figure, scene: &Scene, sets: &Sets) -> Result<Content> {
    let frame = Frame::new(&scene.planar()?)?;
    let regions = regions_of(&frame.hulls);
    let verdict = SetsVerdict::new(&frame.hulls, &regions, sets);
    let zoom = counts::zoom(sets, &frame, &regions, figure.members);
    let frame = frame.zoomed(zoom);
    let patches: Vec<_> = regions.iter().map(|region| Patch::of(region, &frame)).collect();
    let mut overlay = Overlay::default();
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, sets.sites(), table)?;
    }
    let (names, repeats) = names(sets, &frame);
    let mut writer = Writer::new(&frame, names, figure.members);
    // A set is named in the zone that it shares only with the sets that hold all of it.
    let holders = |set: usize| {
        regions.iter().map(|region| region.sites).filter(|zone| zone.contains(set)).reduce(|a, b| a & b)
    };
    let homes: Vec<_> = (0..sets.sites().len()).map(holders).collect();
    let mut in_parts = false;
    for (region, patch) in regions.iter().zip(&patches) {
        if let Some(zone) = sets.zone(region.sites) {
            writer.fill(zone, patch, homes.iter().position(|&home| home == Some(region.sites)));
            in_parts |= writer.repeat(zone, patch);
        }
    }
    let proofs = if verdict.empty.is_empty() { Vec::new() } else { sets.forced() };
    let explained = |proof: &Forced| {
        let fits =
            |&zone: &Group| zone == proof.sites || (proof.theorem == HELLY && proof.sites.is_subset(zone));
        verdict.empty.iter().copied().find(fits)
    };
    let proof = |zone: Group| proofs.iter().find(|&proof| explained(proof) == Some(zone));
    let mut empty: Vec<_> =
        regions.iter().zip(&patches).filter(|(r, _)| sets.zone(r.sites).is_none()).collect();
    empty.sort_by_cached_key(|(region, patch)| (proof(region.sites).is_none(), -patch.area() as i64));
    let (mut entries, mut reasons) = (Vec::new(), Vec::new());
    for (k, (region, patch)) in
        empty.iter().take(if figure.lists_broken { MOST_LISTED } else { MOST_EMPTY }).enumerate()
    {
        let (tag, proof) = (format!("E{}", k + 1), proof(region.sites));
        overlay.marks.push(writer.tag(&tag, patch));
        entries.push((
            tag.clone(),
            describe(sets, region.sites)
                + proof.filter(|proof| proof.theorem != HELLY).map_or("", |_| " (forced)"),
        ));
        reasons.extend(proof.map(|proof| format!("Why {tag}: {}", proof.explanation)));
    }
    let heading = match empty.len() - entries.len() {
        0 => "Hatched, with no members".into(),
        _ => format!("Hatched, with no members: {} of {} zones", entries.len(), empty.len()),
    };
    reasons.truncate(if figure.lists_broken { MOST_LISTED } else { MOST_PROOFS });
    overlay.keys.push(Key { style: Style::Empty, heading, entries, notes: reasons });

    let Writer { mut board, names, mut labels, callouts, unnumbered, unnamed, .. } = writer;
    overlay.marks.extend(callouts);
    overlay::reserve(&overlay.marks, &mut board);
    labels.extend(board.label_outside(&names, frame.font));
    overlay::place_tags(&mut overlay.marks, &mut board);
    let extent = board.extent();
    overlay.keys.extend(keys(sets, &verdict, &unnumbered, &unnamed));
    overlay.keys.retain(|key| !key.entries.is_empty());
    let drawn = |(region, patch): (&Region, Patch)| Drawn {
        sites: region.sites,
        hatching: sets.zone(region.sites).is_none().then(|| patch.hatching(HATCHING)),
        proof: proof(region.sites).map(|proof| proof.explanation.clone()),
        loops: patch.loops,
    };
    let zones = regions.iter().zip(patches).map(drawn).collect();
    let mut paragraphs = if figure.says_status { in_words(&verdict) } else { Vec::new() };
    paragraphs.extend(in_parts.then(|| {
        Paragraph::small(
            "A zone in several parts has its count in the largest, and in brackets in the others.".into(),
        )
    }));
    let panel = Panel { zones, repeats, ..Panel::new(frame, labels, overlay.marks, extent) };
    Ok(Content { panels: vec![panel], extent, paragraphs, keys: overlay.keys })
}

/// What the picture gets wrong, and what it has no room for.
fn keys(sets: &Sets, verdict: &SetsVerdict, unnumbered: &[&Zone], unnamed: &[&Zone]) -> [Key; 4] {
    let counted = |zone: &Zone| format!("{}: {}", describe(sets, zone.sites), text::number(zone.count));
    let members = |zone: &&Zone| format!("{}: {}", describe(sets, zone.sites), member_list(zone));
    let missing = verdict.missing.iter().filter_map(|&zone| sets.zone(zone));
    let touching =
        verdict.touching.iter().map(|pair| enumerated(sets.names(pair.sites()).map(text::listed).collect()));
    [
        Key::untagged(Style::Broken, "Not drawn, though they have members", missing.map(counted).collect()),
        Key::untagged(Style::Broken, "Touching, though they share no member", touching.collect()),
        Key::untagged(
            Style::Count,
            "Too small for their counts",
            unnumbered.iter().copied().map(counted).collect(),
        ),
        Key::untagged(
            Style::Count,
            "Members that do not fit in their zones",
            unnamed.iter().map(members).collect(),
        ),
    ]
}

fn in_words(verdict: &SetsVerdict) -> Vec<Paragraph> {
    let lead = match (verdict.missing.len(), verdict.empty.len()) {
        (0, 0) if verdict.is_exact() => {
            "Exact: every combination of sets that has members is drawn, and no other.".into()
        }
        (0, 0) => "Every combination of sets that has members is drawn, and no other.".into(),
        (0, _) => "Every combination with members is drawn; hatched ones have none.".into(),
        (missing, _) => {
            format!("Not exact: the picture lacks {} of sets with members.", counted(missing, "combination"))
        }
    };
    let areas = match verdict.area_error {
        ..PROPORTIONAL => {
            let points = (1e4 * verdict.area_error).ceil().max(1.0) / 100.0;
            format!("Areas follow the counts, to within {points}% of the whole.")
        }
        _ => "Areas are not to scale.".into(),
    };
    let numbers = "A number counts the members that are in exactly the sets around it.";
    vec![
        Paragraph::plain(lead),
        Paragraph::small(format!("{numbers} {areas} The zones are checked in exact arithmetic.")),
    ]
}
