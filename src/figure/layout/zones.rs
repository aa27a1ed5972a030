//! A picture of sets: a count in each zone, hatching on those that are empty, and the verdict in words.

use glam::DVec2;

use super::caption::Paragraph;
use super::frame::Frame;
use super::labels::{Board, Label};
use super::overlay::{self, Key, MOST_LISTED, Mark, Overlay, Style, tag_half};
use super::patch::Patch;
use super::shape::{Rect, Segment};
use super::{Content, Panel};
use crate::exact::SetsVerdict;
use crate::exact::zones::{Region, regions};
use crate::figure::claim::{counted, enumerated};
use crate::figure::{Figure, text};
use crate::{Forced, Group, Result, Scene, Sets, Zone};

/// From one line of hatching to the next, in pixels.
const HATCHING: f64 = 4.5;
/// The least room around text in a zone: half an outline, and a little air.
const ROOM: f64 = 1.5;
/// The sizes of a count, the best first.
const COUNT_SIZES: [f64; 3] = [13.0, 11.0, 9.0];
const MEMBER_SIZES: [f64; 2] = [11.0, 9.0];
/// The [`Patch::thickness`] at which a count has room.
const THICK_ENOUGH: f64 = 13.0;
/// The most that a picture grows for the sake of counts, and of members. Past that its text is small in print.
const MOST_ZOOM: [f64; 2] = [1.6, 2.0];
/// The most counts on leaders; more would hide the zones.
const MOST_CALLOUTS: usize = 40;
/// The most empty zones that are tagged, unless all are asked for.
const MOST_EMPTY: usize = 24;
/// The most members of one zone that are named.
const MOST_MEMBERS: usize = 100;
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

/// Places the text of the zones, and keeps what did not fit.
struct Writer<'a> {
    figure: &'a Figure<'a>,
    sets: &'a Sets,
    board: Board<'a>,
    font: f64,
    /// The label of each set that still needs one.
    names: Vec<Option<String>>,
    labels: Vec<Label>,
    callouts: Vec<Mark>,
    /// Zones whose count, or whose members, are left to a key.
    unnumbered: Vec<&'a Zone>,
    unnamed: Vec<&'a Zone>,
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

impl<'a> Writer<'a> {
    /// Puts labels one above another in a part of a zone, if they fit.
    fn stack(&mut self, patch: &Patch, part: usize, mut labels: Vec<Label>) -> bool {
        const SPACE: f64 = 4.0;
        let width = labels.iter().map(|label| label.rect.half.x).fold(0.0, f64::max);
        let height = labels.iter().map(|label| label.rect.half.y + SPACE / 2.0).sum::<f64>() - SPACE / 2.0;
        if 4.0 * width * height > patch.area() {
            return false;
        }
        let (rect, room) = patch.roomiest(part, DVec2::new(width, height));
        if room < ROOM || !self.board.is_free(&rect) {
            return false;
        }
        let mut top = rect.centre.y - height;
        for label in &mut labels {
            label.rect.centre = DVec2::new(rect.centre.x, top + label.rect.half.y);
            top += 2.0 * label.rect.half.y + SPACE;
        }
        self.board.boxes.push(rect);
        self.labels.extend(labels);
        true
    }

    /// Writes the count in a zone, under the name of `owner` and over the members where they fit too.
    fn fill(&mut self, zone: &'a Zone, patch: &Patch, owner: Option<usize>) {
        let count = text::number(zone.count);
        let name = owner.and_then(|set| self.names[set].clone());
        let mut heads: Vec<_> =
            name.iter().flat_map(|name| Label::forms(name, self.font, owner)).map(Some).collect();
        heads.push(None);
        let wants_members = self.figure.members && !zone.members.is_empty();
        let mut feet = Vec::new();
        if wants_members && zone.members.len() <= MOST_MEMBERS {
            let members: Vec<_> = zone.members.iter().map(|member| text::listed(member)).collect();
            for size in MEMBER_SIZES {
                feet.extend([0.0, 12.0, 18.0, 28.0].map(|across| Some(Label::list(&members, size, across))));
            }
        }
        feet.push(None);
        // Members count for more than the name, which can stand outside.
        for feet in feet.chunk_by(|a, b| a.is_some() == b.is_some()) {
            for (head, foot) in heads.iter().flat_map(|head| feet.iter().map(move |foot| (head, foot))) {
                let sizes =
                    if head.is_some() || foot.is_some() { &COUNT_SIZES[..1] } else { &COUNT_SIZES[..] };
                for &size in sizes {
                    let size = head.as_ref().map_or(size, |head| size.min(head.size));
                    let labels = [head.clone(), Some(Label::figures(&count, size)), foot.clone()];
                    if self.stack(patch, 0, labels.into_iter().flatten().collect()) {
                        owner.iter().filter(|_| head.is_some()).for_each(|&set| self.names[set] = None);
                        return self.unnamed.extend((wants_members && foot.is_none()).then_some(zone));
                    }
                }
            }
        }
        self.unnamed.extend(wants_members.then_some(zone));
        match self.callouts.len() < MOST_CALLOUTS {
            true => {
                self.callouts.push(Mark::at(Style::Count, &count, patch.roomiest(0, DVec2::ZERO).0.centre))
            }
            false => self.unnumbered.push(zone),
        }
    }

    /// Repeats the count, in brackets, in the other parts of a zone. Gives whether any had room.
    fn repeat(&mut self, zone: &Zone, patch: &Patch) -> bool {
        let label = Label::figures(&format!("({})", text::number(zone.count)), COUNT_SIZES[2]);
        (1..patch.parts).filter(|&part| self.stack(patch, part, vec![label.clone()])).count() > 0
    }

    /// The tag of an empty zone: in it, or on a leader.
    fn tag(&mut self, tag: &str, patch: &Patch) -> Mark {
        let (rect, room) = patch.roomiest(0, tag_half(tag));
        if room < 0.0 || !self.board.is_free(&rect) {
            return Mark::at(Style::Empty, tag, patch.roomiest(0, DVec2::ZERO).0.centre);
        }
        self.board.boxes.push(rect);
        Mark::placed(Style::Empty, tag, rect)
    }
}

/// How much to enlarge the picture so that most zones hold their text.
fn zoom(figure: &Figure, sets: &Sets, frame: &Frame, regions: &[Region]) -> f64 {
    let need = |region: &Region| {
        let (zone, patch) = (sets.zone(region.sites)?, patch(frame, region));
        let named = zone.members.iter().filter(|_| figure.members && zone.members.len() <= MOST_MEMBERS);
        // A box in a zone covers a third of it, or so.
        let size = MEMBER_SIZES[0];
        let ink = 3.0 * text::LEADING * size * named.map(|name| text::width(name, size) + size).sum::<f64>();
        Some((THICK_ENOUGH / patch.thickness().max(1e-9)).max((ink / patch.area().max(1e-9)).sqrt()))
    };
    let mut needs: Vec<f64> = regions.iter().filter_map(need).collect();
    needs.sort_unstable_by(f64::total_cmp);
    // The last fifth is left to leaders, and so is a sliver that no zoom would help.
    needs.truncate(needs.len() * 4 / 5 + 1);
    needs.into_iter().filter(|&need| need <= MOST_ZOOM[usize::from(figure.members)]).fold(1.0, f64::max)
}

fn patch(frame: &Frame, region: &Region) -> Patch {
    Patch::new(region.outline.iter().map(|piece| piece.map(|end| frame.on_page(end))).collect())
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
    let regions = regions(&frame.hulls);
    let verdict = SetsVerdict::new(&frame.hulls, &regions, sets);
    let zoom = zoom(figure, sets, &frame, &regions);
    let frame = frame.zoomed(zoom);
    let patches: Vec<_> = regions.iter().map(|region| patch(&frame, region)).collect();
    let mut overlay = Overlay::default();
    if let Some(table) = figure.skeleton {
        overlay.add_skeleton(&frame, sets.sites(), table)?;
    }
    let (names, repeats) = names(sets, &frame);
    let mut writer = Writer {
        figure,
        sets,
        board: Board::new(&frame.shapes),
        font: frame.font,
        names,
        labels: Vec::new(),
        callouts: Vec::new(),
        unnumbered: Vec::new(),
        unnamed: Vec::new(),
    };
    // A set is named in the zone that it shares only with the sets that hold all of it.
    let holders = |set: usize| {
        regions.iter().map(|region| region.sites).filter(|zone| zone.contains(set)).reduce(|a, b| a & b)
    };
    let homes: Vec<_> = (0..sets.sites().len()).map(holders).collect();
    let mut in_parts = false;
    for (region, patch) in regions.iter().zip(&patches) {
        if let Some(zone) = writer.sets.zone(region.sites) {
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
    let extent: Rect = board.extent();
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
