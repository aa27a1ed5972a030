//! Lays out a picture of sets, or Euler diagram: a count in each zone, hatching on the zones that have no
//! members, and the verdict in words.
//!
//! The zones and the verdict are computed here in exact arithmetic, from the very hulls that the SVG holds.

use std::cmp::Reverse;

use glam::DVec2;
use separoid_core::exact::SetsVerdict;
use separoid_core::exact::zones::{Region, regions_of};
use separoid_core::{Forced, Group, Result, Scene, Sets, Zone};

use super::caption::{Key, KeyEntry, MAX_KEY_ENTRIES};
use super::fit::{COLUMN_WIDTH, Picture, Room};
use super::frame::{BASE_SIDE, Frame};
use super::labels::{self, Label, Obstacles, beside};
use super::legend::{Names, Naming};
use super::marks::{self, Style};
use super::overlay::Overlay;
use super::panel::{Content, DrawnZone, Panel};
use super::patch::Patch;
use super::sets_caption::{self, zone_name};
use super::universe;
use super::zone_text::{self, COUNT_FONT_SIZE, ZoneText};
use crate::figure::Figure;
use crate::text;

/// The distance from one line of hatching to the next, in pixels.
const HATCH_SPACING: f64 = 4.5;
/// The maximum number of empty zones that are tagged, unless all are asked for.
const MAX_EMPTY_TAGS: usize = 24;
/// The maximum number of proofs in the caption, unless all are asked for.
const MAX_PROOFS: usize = 3;
/// Up to this number of sets have their names around the picture, if all of them can.
const MAX_SETS_NAMED_AROUND: usize = 6;
/// The names of that few sets are larger than the counts.
const LARGE_NAME_FONT_SIZE: f64 = COUNT_FONT_SIZE + 2.0;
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

pub struct SetsPicture<'a> {
    figure: &'a Figure<'a>,
    sets: &'a Sets,
    frame: Frame,
    regions: Vec<Region>,
    verdict: SetsVerdict,
    proofs: Vec<Forced>,
    names: Names,
    /// The sets that have the same outline and members as an earlier one.
    duplicates: Group,
}

impl<'a> SetsPicture<'a> {
    /// `scene` has bodies in the order of `sets`.
    pub fn new(figure: &'a Figure, scene: &Scene, sets: &'a Sets, naming: Naming) -> Result<Self> {
        let mut frame = Frame::new(&scene.planar()?)?.zoomed(COLUMN_WIDTH / BASE_SIDE);
        frame.font_size =
            if sets.sites().len() <= MAX_SETS_NAMED_AROUND { LARGE_NAME_FONT_SIZE } else { COUNT_FONT_SIZE };
        let regions = regions_of(&frame.hulls);
        let verdict = SetsVerdict::new(&frame.hulls, &regions, sets);
        let frame = frame.zoomed(zone_text::zoom_to_fit(figure, sets, &frame, &regions));
        let proofs = if verdict.empty.is_empty() { Vec::new() } else { sets.forced() };
        let (names, duplicates) = merge_equal_sets(sets, &frame, figure.shows_totals);
        let names = Names::new(names, naming);
        Ok(Self { figure, sets, frame, regions, verdict, proofs, names, duplicates })
    }

    fn zones(&self, frame: &Frame) -> Vec<PictureZone<'_>> {
        let explains = |proof: &Forced, zone: Group| zone_explained_by(proof, &self.verdict) == Some(zone);
        let zone = |region: &Region| PictureZone {
            sites: region.sites,
            patch: Patch::of(region, frame),
            data: self.sets.zone(region.sites),
            proof: self.proofs.iter().find(|proof| explains(proof, region.sites)),
        };
        self.regions.iter().map(zone).collect()
    }

    /// Names a few sets around the picture, as in a Venn diagram, where no name can be taken for the heading of a
    /// count. That is done for all of them or for none.
    fn name_all_around(&self, inner: &mut ZoneText, font_size: f64) {
        if self.sets.sites().len() - self.duplicates.len() > MAX_SETS_NAMED_AROUND {
            return;
        }
        let mut obstacles = inner.obstacles.clone();
        let mut names = inner.unplaced_names.clone();
        let mut labels = self.name_around(&mut obstacles, &mut names, font_size);
        if names.iter().all(Option::is_none) {
            beside::level(&mut labels, obstacles.shapes);
            inner.obstacles.boxes.extend(labels.iter().map(|label| label.rect));
            inner.unplaced_names = names;
            inner.labels.extend(labels);
        }
    }

    /// Takes each of `names` that has a clear place beside its set, and returns their labels.
    fn name_around(
        &self,
        obstacles: &mut Obstacles,
        names: &mut [Option<String>],
        font_size: f64,
    ) -> Vec<Label> {
        let mut labels = Vec::new();
        for (set, unplaced) in names.iter_mut().enumerate() {
            if let Some(name) = unplaced
                && let Some(label) = beside::place(obstacles, set, name, font_size, self.duplicates)
            {
                labels.push(label);
                *unplaced = None;
            }
        }
        labels
    }
}

impl Picture for SetsPicture<'_> {
    fn body_size(&self, _: Option<f64>) -> DVec2 {
        self.frame.bounds().size()
    }

    fn lay_out(&self, room: Room) -> Result<Content> {
        let Self { figure, sets, duplicates, .. } = *self;
        let frame = self.frame.zoomed(room.zoom);
        let zones = self.zones(&frame);
        let mut overlay = Overlay::default();
        if let Some(table) = figure.skeleton {
            overlay.add_skeleton(&frame, sets.sites(), table)?;
        }

        // The text within the zones has the least choice of place, so it goes before all that has a leader.
        let padding = if sets.in_no_set() > 0.0 { 2.0 * universe::PADDING } else { 0.0 };
        let obstacles = Obstacles::new(&frame.shapes, room.label_width().map(|width| width - padding));
        let mut inner = ZoneText::new(figure, sets, obstacles, self.names.labels.clone(), frame.font_size);
        self.name_all_around(&mut inner, frame.font_size);
        write_zones(&zones, sets, &mut inner);
        if figure.is_bare {
            overlay.strip();
        } else {
            tag_empty_zones(&zones, sets, figure.lists_all_broken, &mut inner, &mut overlay);
        }

        let Overlay { mut marks, mut keys } = overlay;
        keys.extend(sets_caption::keys(figure, sets, &self.verdict, &inner));
        keys.retain(|key| !key.entries.is_empty());
        let paragraphs = sets_caption::paragraphs(figure, sets, &self.verdict, inner.has_repeated_counts);

        let ZoneText { mut obstacles, mut labels, mut unplaced_names, callouts, .. } = inner;
        marks::reserve(&marks, &mut obstacles);
        labels.extend(self.name_around(&mut obstacles, &mut unplaced_names, frame.font_size));
        let unplaced = unplaced_names.into_iter().enumerate().filter_map(|(set, name)| Some((set, name?)));
        labels.extend(labels::label_outside(&mut obstacles, unplaced.collect(), frame.font_size));
        labels.extend(callouts.into_iter().map(|callout| callout.place(&mut obstacles)));
        marks::place_tags(&mut marks, &mut obstacles);

        let universe = universe::surround(figure, sets, &obstacles, &mut labels);
        let extent = universe.unwrap_or_else(|| obstacles.extent());
        let zones = zones.into_iter().map(PictureZone::into_drawn).collect();
        let panel =
            Panel { frame, labels, marks, extent, zones, duplicates, universe, view: None, plot: None };
        Ok(Content { panels: vec![panel], extent, paragraphs, keys, legend: self.names.legend.clone() })
    }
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
fn merge_equal_sets(sets: &Sets, frame: &Frame, shows_totals: bool) -> (Vec<Option<String>>, Group) {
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
    if shows_totals {
        for (label, size) in labels.iter_mut().zip(sets.sizes()) {
            if let Some(label) = label
                && size > 0.0
            {
                *label += &format!(" ({})", text::number(size));
            }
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
        heading +=
            &format!(": {} zones, of which {} are tagged", text::number(empty.len() as f64), entries.len());
    }
    overlay.keys.push(Key { style: Style::EmptyZone, heading, entries, notes });
}
