//! The text in the zones of a picture of sets: counts, names, members and tags.

use glam::DVec2;
use separoid_core::exact::zones::Region;
use separoid_core::{Sets, Zone};

use super::frame::Frame;
use super::labels::{Board, Label};
use super::overlay::{Mark, Style, tag_half};
use super::patch::Patch;
use crate::text;

/// The least room around text in a zone: half an outline, and a little air.
const ROOM: f64 = 1.5;
/// The sizes of a count, the best first.
const COUNT_SIZES: [f64; 3] = [13.0, 11.0, 9.0];
const MEMBER_SIZES: [f64; 2] = [11.0, 9.0];
/// The most that a picture grows for the sake of counts, and of members. Past that its text is small in print.
const MOST_ZOOM: [f64; 2] = [1.6, 2.0];
/// The most counts on leaders; more would hide the zones.
const MOST_CALLOUTS: usize = 40;
/// The most members of one zone that are named.
pub const MOST_MEMBERS: usize = 100;

/// Places the text of the zones, and keeps what did not fit.
pub struct Writer<'a> {
    /// Whether members are named.
    members: bool,
    pub board: Board<'a>,
    font: f64,
    /// The label of each set that still needs one.
    pub names: Vec<Option<String>>,
    pub labels: Vec<Label>,
    pub callouts: Vec<Mark>,
    /// Zones whose count, or whose members, are left to a key.
    pub unnumbered: Vec<&'a Zone>,
    pub unnamed: Vec<&'a Zone>,
}

impl<'a> Writer<'a> {
    pub fn new(frame: &'a Frame, names: Vec<Option<String>>, members: bool) -> Self {
        let (labels, callouts, unnumbered, unnamed) = Default::default();
        Self {
            members,
            board: Board::new(&frame.shapes),
            font: frame.font,
            names,
            labels,
            callouts,
            unnumbered,
            unnamed,
        }
    }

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
    pub fn fill(&mut self, zone: &'a Zone, patch: &Patch, owner: Option<usize>) {
        let count = text::number(zone.count);
        let name = owner.and_then(|set| self.names[set].clone());
        let mut heads: Vec<_> =
            name.iter().flat_map(|name| Label::forms(name, self.font, owner)).map(Some).collect();
        heads.push(None);
        let wants_members = self.members && !zone.members.is_empty();
        let sizes = MEMBER_SIZES.into_iter().filter(|_| wants_members);
        let mut feet: Vec<_> = sizes.flat_map(|size| lists(zone, size)).map(Some).collect();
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
    pub fn repeat(&mut self, zone: &Zone, patch: &Patch) -> bool {
        let label = Label::figures(&format!("({})", text::number(zone.count)), COUNT_SIZES[2]);
        (1..patch.parts).filter(|&part| self.stack(patch, part, vec![label.clone()])).count() > 0
    }

    /// The tag of an empty zone: in it, or on a leader.
    pub fn tag(&mut self, tag: &str, patch: &Patch) -> Mark {
        let (rect, room) = patch.roomiest(0, tag_half(tag));
        if room < 0.0 || !self.board.is_free(&rect) {
            return Mark::at(Style::Empty, tag, patch.roomiest(0, DVec2::ZERO).0.centre);
        }
        self.board.boxes.push(rect);
        Mark::placed(Style::Empty, tag, rect)
    }
}

/// The ways to set a zone's members in lines, the most compact first. None where they are too many.
fn lists(zone: &Zone, size: f64) -> Vec<Label> {
    if !(1..=MOST_MEMBERS).contains(&zone.members.len()) {
        return Vec::new();
    }
    let members: Vec<_> = zone.members.iter().map(|member| text::listed(member)).collect();
    let mut lists = [0.0, 7.0, 12.0, 18.0, 28.0].map(|across| Label::list(&members, size, across));
    lists.sort_by_cached_key(|list| list.rect.half.length() as i64);
    lists.into()
}

/// How much to enlarge the picture so that most zones hold their text.
pub fn zoom(sets: &Sets, frame: &Frame, regions: &[Region], members: bool) -> f64 {
    let need = |region: &Region| {
        let (zone, patch) = (sets.zone(region.sites)?, Patch::of(region, frame));
        let count = Label::figures(&text::number(zone.count), COUNT_SIZES[0]).rect.half;
        let lists = if members { lists(zone, MEMBER_SIZES[0]) } else { Vec::new() };
        let blocks = lists.iter().map(|list| (list.rect.half + DVec2::Y * count.y).length());
        let radius = blocks.reduce(f64::min).unwrap_or(count.length());
        Some((radius + ROOM) / patch.roomiest(0, DVec2::ZERO).1.max(f64::MIN_POSITIVE))
    };
    let mut needs: Vec<f64> = regions.iter().filter_map(need).collect();
    needs.sort_unstable_by(f64::total_cmp);
    // A fifth of the counts may be left to leaders, and so is a sliver that no zoom would help.
    needs.truncate(if members { needs.len() } else { needs.len() * 4 / 5 + 1 });
    needs.into_iter().filter(|&need| need <= MOST_ZOOM[usize::from(members)]).fold(1.0, f64::max)
}
