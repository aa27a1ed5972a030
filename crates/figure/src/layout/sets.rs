//! Lays out a picture of sets, or Euler diagram: a count in each zone, hatching on the zones that have no
//! members, and the verdict in words.
//!
//! The zones and the verdict are computed here in exact arithmetic, from the very hulls that the SVG holds.

use std::cmp::Reverse;

use separoid_core::exact::SetsVerdict;
use separoid_core::exact::zones::{Region, regions_of};
use separoid_core::{Forced, Group, Result, Scene, Sets, Zone};

use super::caption::{Key, KeyEntry, MAX_KEY_ENTRIES, Paragraph};
use super::frame::Frame;
use super::labels;
use super::marks::{self, Style};
use super::overlay::Overlay;
use super::panel::{Content, DrawnZone, Panel};
use super::patch::Patch;
use super::zone_text::{self, MAX_MEMBERS, ZoneText};
use crate::figure::Figure;
use crate::text::{self, counted};

/// The distance from one line of hatching to the next, in pixels.
const HATCH_SPACING: f64 = 4.5;
/// The maximum number of empty zones that are tagged, unless all are asked for.
const MAX_EMPTY_TAGS: usize = 24;
/// The maximum number of proofs in the caption, unless all are asked for.
const MAX_PROOFS: usize = 3;
/// Areas are said to follow the counts if no zone's fraction of the whole is off by this much.
const MAX_PROPORTIONAL_ERROR: f64 = 0.01;
/// The name of Helly's theorem in a proof. It forces an overlap and not a particular zone, since the overlap
/// may lie within further sets.
const HELLY: &str = "helly";

/// A zone that the picture has, whether or not the data has it too.
struct PictureZone<'a> {
    sites: Group,
    patch: Patch,
    /// The zone's count and members, if it has any.
    data: Option<&'a Zone>,
    /// The proof that this empty zone cannot be avoided, if one is known.
    proof: Option<&'a Forced>,
}

/// Lays out the figure of `sets`, for which `scene` has bodies in the same order.
pub fn content(figure: &Figure, scene: &Scene, sets: &Sets) -> Result<Content> {
    let frame = Frame::new(&scene.planar()?)?;
    let regions = regions_of(&frame.hulls);
    let verdict = SetsVerdict::new(&frame.hulls, &regions, sets);
    let zoom = zone_text::zoom_to_fit(sets, &frame, &regions, figure.shows_members);
    let frame = frame.zoomed(zoom);
    let proofs = if verdict.empty.is_empty() { Vec::new() } else { sets.forced() };
    let picture_zone = |region: &Region| PictureZone {
        sites: region.sites,
        patch: Patch::of(region, &frame),
        data: sets.zone(region.sites),
        proof: proofs.iter().find(|proof| zone_explained_by(proof, &verdict) == Some(region.sites)),
    };
    let zones: Vec<_> = regions.iter().map(picture_zone).collect();

    let mut overlay = Overlay::default();
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, sets.sites(), table)?;
    }

    // The text within the zones has the least choice of place, so it goes first.
    let (names, duplicates) = merge_equal_sets(sets, &frame);
    let mut inner = ZoneText::new(&frame, names, figure.shows_members);
    write_zones(&zones, sets, &mut inner);
    tag_empty_zones(&zones, sets, figure.lists_all_broken, &mut inner, &mut overlay);

    let Overlay { mut marks, mut keys } = overlay;
    keys.extend(defect_keys(sets, &verdict));
    keys.extend(overflow_keys(sets, &inner));
    keys.retain(|key| !key.entries.is_empty());
    let mut paragraphs = if figure.shows_status { describe_verdict(&verdict) } else { Vec::new() };
    if inner.has_repeated_counts {
        let note = "A zone in several parts has its count in the largest, and in brackets in the others.";
        paragraphs.push(Paragraph::small(note.into()));
    }

    // The names and tags that are left go on leaders.
    let ZoneText { mut obstacles, mut labels, unplaced_names, callouts, .. } = inner;
    marks.extend(callouts);
    marks::reserve(&marks, &mut obstacles);
    let unplaced = unplaced_names.into_iter().enumerate().filter_map(|(set, name)| Some((set, name?)));
    labels.extend(labels::label_outside(&mut obstacles, unplaced.collect(), frame.font_size));
    marks::place_tags(&mut marks, &mut obstacles);

    let extent = obstacles.extent();
    let zones = zones.into_iter().map(PictureZone::into_drawn).collect();
    let panel = Panel { frame, labels, marks, extent, zones, duplicates, view: None, plot: None };
    Ok(Content { panels: vec![panel], extent, paragraphs, keys })
}

impl PictureZone<'_> {
    fn into_drawn(self) -> DrawnZone {
        DrawnZone {
            sites: self.sites,
            hatching: self.data.is_none().then(|| self.patch.hatching(HATCH_SPACING)),
            proof: self.proof.map(|proof| proof.explanation.clone()),
            loops: self.patch.loops,
        }
    }
}

/// Returns the first of the picture's empty zones that `proof` accounts for.
fn zone_explained_by(proof: &Forced, verdict: &SetsVerdict) -> Option<Group> {
    let is_explained =
        |&zone: &Group| zone == proof.sites || (proof.theorem == HELLY && proof.sites.is_subset(zone));
    verdict.empty.iter().copied().find(is_explained)
}

/// Returns the text of each set's label, and the *duplicates*: the sets that have the same outline and
/// members as an earlier one. A duplicate has no label, and is named in that of the earlier set, as in
/// `a = b`.
fn merge_equal_sets(sets: &Sets, frame: &Frame) -> (Vec<Option<String>>, Group) {
    let are_equal = |a: usize, b: usize| {
        frame.hulls[a] == frame.hulls[b]
            && sets.zones().iter().all(|zone| zone.sites.contains(a) == zone.sites.contains(b))
    };
    let mut labels: Vec<Option<String>> = Vec::new();
    let mut duplicates = Group::default();
    for (set, (name, size)) in sets.sites().iter().zip(sets.sizes()).enumerate() {
        let name = text::list_item(name) + if size > 0.0 { "" } else { " (empty)" };
        if let Some(original) = (0..set).find(|&earlier| are_equal(earlier, set))
            && let Some(shared_label) = &mut labels[original]
        {
            // A no-break space keeps the sign with the name after it.
            *shared_label += &format!(" =\u{a0}{name}");
            labels.push(None);
            duplicates = duplicates.with(set);
        } else {
            labels.push(Some(name));
        }
    }
    (labels, duplicates)
}

/// Writes the text of each zone that has members.
fn write_zones<'a>(zones: &[PictureZone<'a>], sets: &Sets, inner: &mut ZoneText<'a>) {
    // A set is named in its home: the zone that it shares only with the sets that contain all of it.
    let home_of = |set: usize| {
        let its_zones = zones.iter().map(|zone| zone.sites).filter(|sites| sites.contains(set));
        its_zones.reduce(|a, b| a & b)
    };
    let homes: Vec<Option<Group>> = (0..sets.sites().len()).map(home_of).collect();
    for zone in zones {
        if let Some(data) = zone.data {
            let owner = homes.iter().position(|&home| home == Some(zone.sites));
            inner.write_zone(data, &zone.patch, owner);
        }
    }
}

/// Tags the zones that have no members, and lists them in a key with their proofs.
fn tag_empty_zones(
    zones: &[PictureZone],
    sets: &Sets,
    lists_all: bool,
    inner: &mut ZoneText,
    overlay: &mut Overlay,
) {
    let max_tags = if lists_all { MAX_KEY_ENTRIES } else { MAX_EMPTY_TAGS };
    let max_proofs = if lists_all { MAX_KEY_ENTRIES } else { MAX_PROOFS };
    // The zones that have a proof come first, and then the largest.
    let mut empty: Vec<_> = zones.iter().filter(|zone| zone.data.is_none()).collect();
    empty.sort_by_cached_key(|zone| (zone.proof.is_none(), Reverse(zone.patch.area() as i64)));

    let mut entries = Vec::new();
    let mut notes = Vec::new();
    for (index, zone) in empty.iter().take(max_tags).enumerate() {
        let tag = format!("E{}", index + 1);
        overlay.marks.push(inner.tag_empty_zone(&tag, &zone.patch));
        let mut text = zone_name(sets, zone.sites);
        if let Some(proof) = zone.proof {
            if proof.theorem != HELLY {
                text += " (forced)";
            }
            notes.push(format!("Why {tag}: {}", proof.explanation));
        }
        entries.push(KeyEntry { tag: Some(tag), text });
    }
    notes.truncate(max_proofs);

    let mut heading = String::from("Hatched, with no members");
    if entries.len() < empty.len() {
        heading += &format!(": {} of {} zones", entries.len(), empty.len());
    }
    overlay.keys.push(Key { style: Style::EmptyZone, heading, entries, notes });
}

/// Returns the keys of what the picture gets wrong.
fn defect_keys(sets: &Sets, verdict: &SetsVerdict) -> [Key; 2] {
    let missing_zones = verdict.missing.iter().filter_map(|&sites| sets.zone(sites));
    let missing = missing_zones.map(|zone| zone_with_count(sets, zone));
    let names = |sites: Group| text::join_with_and(sets.names(sites).map(text::list_item).collect());
    let touching = verdict.touching.iter().map(|pair| names(pair.sites()));
    [
        Key::untagged(Style::Broken, "Not drawn, though they have members", missing.collect()),
        Key::untagged(Style::Broken, "Touching, though they share no member", touching.collect()),
    ]
}

/// Returns the keys of the counts and members that did not fit in the picture.
fn overflow_keys(sets: &Sets, inner: &ZoneText) -> [Key; 2] {
    let counts = inner.unplaced_counts.iter().map(|zone| zone_with_count(sets, zone));
    let members = inner.unplaced_members.iter().map(|zone| zone_with_members(sets, zone));
    [
        Key::untagged(Style::Count, "Too small for their counts", counts.collect()),
        Key::untagged(Style::Count, "Members that do not fit in their zones", members.collect()),
    ]
}

/// Names a zone as `a & b`, or as `a only`.
fn zone_name(sets: &Sets, sites: Group) -> String {
    let names: Vec<_> = sets.names(sites).map(text::list_item).collect();
    names.join(" & ") + if sites.len() == 1 { " only" } else { "" }
}

fn zone_with_count(sets: &Sets, zone: &Zone) -> String {
    format!("{}: {}", zone_name(sets, zone.sites), text::number(zone.count))
}

fn zone_with_members(sets: &Sets, zone: &Zone) -> String {
    let shown: Vec<_> = zone.members.iter().take(MAX_MEMBERS).map(|member| text::list_item(member)).collect();
    let mut entry = format!("{}: {}", zone_name(sets, zone.sites), shown.join(", "));
    let left_out = zone.members.len() - shown.len();
    if left_out > 0 {
        entry += &format!(" and {} more", text::number(left_out as f64));
    }
    entry
}

fn describe_verdict(verdict: &SetsVerdict) -> Vec<Paragraph> {
    let lead = if !verdict.missing.is_empty() {
        let missing = counted(verdict.missing.len(), "combination");
        format!("Not exact: the picture lacks {missing} of sets with members.")
    } else if !verdict.empty.is_empty() {
        "Every combination with members is drawn; hatched ones have none.".into()
    } else if verdict.is_exact() {
        "Exact: every combination of sets that has members is drawn, and no other.".into()
    } else {
        "Every combination of sets that has members is drawn, and no other.".into()
    };
    let areas = if verdict.area_error < MAX_PROPORTIONAL_ERROR {
        // The error is rounded up to a hundredth of a percent, so that the statement stays true.
        let percent = (1e4 * verdict.area_error).ceil().max(1.0) / 100.0;
        format!("Areas follow the counts, to within {percent}% of the whole.")
    } else {
        "Areas are not to scale.".into()
    };
    let numbers = "A number counts the members that are in exactly the sets around it.";
    vec![
        Paragraph::plain(lead),
        Paragraph::small(format!("{numbers} {areas} The zones are checked in exact arithmetic.")),
    ]
}
