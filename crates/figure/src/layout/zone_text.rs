//! Places the text in the zones of a picture of sets.
//!
//! A zone holds a stack of up to three labels: the name of a set, the zone's count, and its members. Stacks
//! are tried from the most informative to the least. Nothing that does not fit is lost: a name goes outside
//! on a leader, a count goes on a leader or into a key, and members go into a key.

use glam::DVec2;
use separoid_core::exact::zones::Region;
use separoid_core::{Sets, Zone};

use super::frame::Frame;
use super::labels::{Label, Obstacles};
use super::marks::{Mark, Style, tag_half_size};
use super::patch::{LARGEST_PART, Patch, Spot};
use crate::text;

/// The maximum number of members of one zone that are named.
pub const MAX_MEMBERS: usize = 100;
/// The maximum number of counts on leaders. More would hide the zones.
const MAX_CALLOUTS: usize = 40;
/// The minimum clearance around text in a zone, in pixels: half the outline's width and a little more.
const MIN_CLEARANCE: f64 = 1.5;
/// The space between the labels of a stack, in pixels.
const STACK_SPACING: f64 = 4.0;

const COUNT_FONT_SIZE: f64 = 13.0;
const MIN_COUNT_FONT_SIZE: f64 = 9.0;
/// The font sizes that are tried for a count that stands alone, the best first.
const COUNT_FONT_SIZES: [f64; 3] = [COUNT_FONT_SIZE, 11.0, MIN_COUNT_FONT_SIZE];
const MEMBER_FONT_SIZE: f64 = 11.0;
const MIN_MEMBER_FONT_SIZE: f64 = 9.0;
/// The line widths that are tried for a list of members, in ems. A width of 0 gives one member a line.
const LIST_WIDTHS: [f64; 5] = [0.0, 7.0, 12.0, 18.0, 28.0];

/// The maximum factor by which a picture grows to hold its counts. Past that, its text is too small in print.
const MAX_ZOOM_FOR_COUNTS: f64 = 1.6;
/// The maximum factor by which a picture grows to hold its members.
const MAX_ZOOM_FOR_MEMBERS: f64 = 2.0;

/// The text that has been placed in the zones so far, and what did not fit.
pub struct ZoneText<'a> {
    font_size: f64,
    shows_members: bool,
    pub obstacles: Obstacles<'a>,
    pub labels: Vec<Label>,
    /// The name of each set that still needs a label.
    pub unplaced_names: Vec<Option<String>>,
    /// The counts that are to stand outside their zones, on leaders.
    pub callouts: Vec<Mark>,
    /// The zones whose counts are left to a key.
    pub unplaced_counts: Vec<&'a Zone>,
    /// The zones whose members are left to a key.
    pub unplaced_members: Vec<&'a Zone>,
    /// Whether some count is repeated in brackets, which the caption must then explain.
    pub has_repeated_counts: bool,
}

impl<'a> ZoneText<'a> {
    /// Starts with empty zones. `names` has the name of each set that is to be labelled.
    pub fn new(frame: &'a Frame, names: Vec<Option<String>>, shows_members: bool) -> Self {
        Self {
            font_size: frame.font_size,
            shows_members,
            obstacles: Obstacles::new(&frame.shapes),
            labels: Vec::new(),
            unplaced_names: names,
            callouts: Vec::new(),
            unplaced_counts: Vec::new(),
            unplaced_members: Vec::new(),
            has_repeated_counts: false,
        }
    }

    /// Writes the text of a zone that has members. `owner` is the set whose name belongs in this zone.
    pub fn write_zone(&mut self, zone: &'a Zone, patch: &Patch, owner: Option<usize>) {
        let count = text::number(zone.count);
        self.write_largest_part(zone, &count, patch, owner);
        let repeated_count = Label::number(&format!("({count})"), MIN_COUNT_FONT_SIZE);
        for part in 1..patch.parts {
            self.has_repeated_counts |= self.place_stack(patch, part, vec![repeated_count.clone()]);
        }
    }

    fn write_largest_part(&mut self, zone: &'a Zone, count: &str, patch: &Patch, owner: Option<usize>) {
        let mut names = Vec::new();
        if let Some(set) = owner
            && let Some(name) = &self.unplaced_names[set]
        {
            names = Label::name_variants(name, self.font_size, set);
        }
        // The members matter more than the name, which can stand outside. So the name is tried and then left
        // out, before the members are.
        let name_choices: Vec<Option<&Label>> = names.iter().map(Some).chain([None]).collect();

        if self.shows_members && !zone.members.is_empty() {
            let mut lists = member_lists(zone, MEMBER_FONT_SIZE);
            lists.extend(member_lists(zone, MIN_MEMBER_FONT_SIZE));
            for &name in &name_choices {
                for list in &lists {
                    if self.place_count(patch, name, count, Some(list)) {
                        return;
                    }
                }
            }
            self.unplaced_members.push(zone);
        }
        for &name in &name_choices {
            if self.place_count(patch, name, count, None) {
                return;
            }
        }
        if self.callouts.len() < MAX_CALLOUTS {
            self.callouts.push(callout(Style::Count, count, patch));
        } else {
            self.unplaced_counts.push(zone);
        }
    }

    /// Places a count in a zone's largest part, under `name` and over `members`. Returns whether they fit.
    fn place_count(
        &mut self,
        patch: &Patch,
        name: Option<&Label>,
        count: &str,
        members: Option<&Label>,
    ) -> bool {
        // A count is shrunk to fit only when it stands alone, and is never larger than the name above it.
        let is_alone = name.is_none() && members.is_none();
        let font_sizes: &[f64] = if is_alone { &COUNT_FONT_SIZES } else { &[COUNT_FONT_SIZE] };
        for &font_size in font_sizes {
            let font_size = name.map_or(font_size, |name| font_size.min(name.font_size));
            let stack = [name.cloned(), Some(Label::number(count, font_size)), members.cloned()];
            if self.place_stack(patch, LARGEST_PART, stack.into_iter().flatten().collect()) {
                if let Some(set) = name.and_then(|name| name.body) {
                    self.unplaced_names[set] = None;
                }
                return true;
            }
        }
        false
    }

    /// Places labels one above another in a part of a zone. Returns whether they fit.
    fn place_stack(&mut self, patch: &Patch, part: usize, mut stack: Vec<Label>) -> bool {
        let half_width = stack.iter().map(|label| label.rect.half.x).fold(0.0, f64::max);
        let half_spacing = STACK_SPACING / 2.0;
        let half_height =
            stack.iter().map(|label| label.rect.half.y + half_spacing).sum::<f64>() - half_spacing;
        // Comparing areas is much cheaper than searching for a place.
        if 4.0 * half_width * half_height > patch.area() {
            return false;
        }
        let Spot { rect, clearance } = patch.best_spot(part, DVec2::new(half_width, half_height));
        if clearance < MIN_CLEARANCE || !self.obstacles.is_free(&rect) {
            return false;
        }

        let mut top = rect.centre.y - half_height;
        for label in &mut stack {
            label.rect.centre = DVec2::new(rect.centre.x, top + label.rect.half.y);
            top += label.rect.size().y + STACK_SPACING;
        }
        self.obstacles.boxes.push(rect);
        self.labels.extend(stack);
        true
    }

    /// Returns the mark of a zone that has no members. Its tag is in the zone if it fits, and otherwise will
    /// stand on a leader.
    pub fn tag_empty_zone(&mut self, tag: &str, patch: &Patch) -> Mark {
        let Spot { rect, clearance } = patch.best_spot(LARGEST_PART, tag_half_size(tag));
        if clearance < 0.0 || !self.obstacles.is_free(&rect) {
            return callout(Style::EmptyZone, tag, patch);
        }
        self.obstacles.boxes.push(rect);
        Mark::placed(Style::EmptyZone, tag, rect)
    }
}

/// Returns a mark whose tag will stand outside a zone, with a leader to a point in it.
fn callout(style: Style, tag: &str, patch: &Patch) -> Mark {
    Mark::at_point(style, tag, patch.deepest_point().rect.centre, Vec::new())
}

/// Returns the ways to set a zone's members in lines, the most compact first. There are none if the members
/// are too many.
fn member_lists(zone: &Zone, font_size: f64) -> Vec<Label> {
    if !(1..=MAX_MEMBERS).contains(&zone.members.len()) {
        return Vec::new();
    }
    let members: Vec<_> = zone.members.iter().map(|member| text::list_item(member)).collect();
    let mut lists = LIST_WIDTHS.map(|line_width| Label::list(&members, font_size, line_width));
    lists.sort_by_cached_key(|list| list.rect.half.length() as i64);
    lists.into()
}

/// Returns the factor by which to enlarge the picture so that most zones hold their text.
pub fn zoom_to_fit(sets: &Sets, frame: &Frame, regions: &[Region], shows_members: bool) -> f64 {
    let mut needed_zooms = Vec::new();
    for region in regions {
        if let Some(zone) = sets.zone(region.sites) {
            let needed_radius = text_radius(zone, shows_members) + MIN_CLEARANCE;
            let available_radius = Patch::of(region, frame).deepest_point().clearance;
            needed_zooms.push(needed_radius / available_radius.max(f64::MIN_POSITIVE));
        }
    }
    if !shows_members {
        // The fifth of the counts that need the most may be left to leaders.
        needed_zooms.sort_unstable_by(f64::total_cmp);
        needed_zooms.truncate(needed_zooms.len() * 4 / 5 + 1);
    }
    // A sliver that no permitted zoom would help does not enlarge the picture at all.
    let max_zoom = if shows_members { MAX_ZOOM_FOR_MEMBERS } else { MAX_ZOOM_FOR_COUNTS };
    needed_zooms.into_iter().filter(|&zoom| zoom <= max_zoom).fold(1.0, f64::max)
}

/// Returns the radius of the circle around a zone's count, with its members if they are shown.
fn text_radius(zone: &Zone, shows_members: bool) -> f64 {
    let count_half = Label::number(&text::number(zone.count), COUNT_FONT_SIZE).rect.half;
    let lists = if shows_members { member_lists(zone, MEMBER_FONT_SIZE) } else { Vec::new() };
    let radii = lists.iter().map(|list| (list.rect.half + DVec2::Y * count_half.y).length());
    radii.reduce(f64::min).unwrap_or(count_half.length())
}
