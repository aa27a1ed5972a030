//! Places the text in the zones of a picture of sets.
//!
//! A zone holds a stack of up to three labels: the name of a set, the zone's count, and its members. Stacks
//! are tried from the most informative to the least. Nothing that does not fit is lost: a name goes outside
//! on a leader, a count goes on a leader or into a key, and members go into a key. A bare figure has no
//! key, so there the members go on leaders too.

use glam::DVec2;
use separoid_core::exact::zones::Region;
use separoid_core::{Sets, Zone};

use super::frame::Frame;
use super::labels::{Label, Obstacles, Role, outside};
use super::marks::{Mark, POINT_HALF_SIDE, Style, tag_half_size};
use super::patch::{LARGEST_PART, Patch, Spot};
use super::sets_caption::{count_format, member_names};
use crate::counts::CountFormat;
use crate::figure::Figure;
use crate::geometry::{Rect, Shape};
use crate::text::MIN_FONT_SIZE;

/// The maximum number of counts on leaders. More would hide the zones.
const MAX_CALLOUTS: usize = 40;
/// A bare figure has no key to take the rest, and so allows this number.
const MAX_BARE_CALLOUTS: usize = 120;
/// The rules for a count on a leader. It is best read on the background, and worst across an outline.
const CALLOUT: outside::Rules =
    outside::Rules { min_distance: 10.0, covering_cost: 45.0, outline_cost: 25.0 };
/// The space around the text of such a count, in pixels.
const CALLOUT_PADDING: f64 = 1.5;
/// The minimum clearance around text in a zone, in pixels: half the outline's width and a little more.
const MIN_CLEARANCE: f64 = 1.5;
/// The space between the labels of a stack, in pixels.
const STACK_SPACING: f64 = 4.0;

pub const COUNT_FONT_SIZE: f64 = 13.0;
/// The font sizes that are tried for a count that stands alone, the best first.
const COUNT_FONT_SIZES: [f64; 3] = [COUNT_FONT_SIZE, 11.5, MIN_FONT_SIZE];
const MEMBER_FONT_SIZE: f64 = 11.5;
/// The line widths that are tried for a list of members, in ems. A width of 0 gives one member a line.
const LIST_WIDTHS: [f64; 5] = [0.0, 7.0, 12.0, 18.0, 28.0];

/// The maximum factor by which a picture grows to hold its counts. Past that, its text is too small in print.
const MAX_ZOOM_FOR_COUNTS: f64 = 2.0;
/// The factors by which a picture may grow to hold its members.
const ZOOMS_FOR_MEMBERS: [f64; 6] = [1.0, 1.2, 1.4, 1.6, 1.9, 2.2];
/// This number of counts may always be left to leaders, before the picture grows.
const MIN_CALLOUTS_BEFORE_ZOOM: usize = 3;

/// The text that has been placed in the zones so far, and what did not fit.
pub struct ZoneText<'a> {
    figure: &'a Figure<'a>,
    format: CountFormat,
    name_font_size: f64,
    pub obstacles: Obstacles<'a>,
    pub labels: Vec<Label>,
    /// The name of each set that still needs a label.
    pub unplaced_names: Vec<Option<String>>,
    /// The counts that are to stand outside their zones, on leaders.
    pub callouts: Vec<Callout>,
    /// The zones whose counts are left to a key.
    pub unplaced_counts: Vec<&'a Zone>,
    /// The zones whose members are left to a key.
    pub unplaced_members: Vec<&'a Zone>,
    /// Whether some count is repeated in brackets, which the caption must then explain.
    pub has_repeated_counts: bool,
}

/// Text that belongs to a zone and does not fit in it.
pub struct Callout {
    label: Label,
    /// The point of the zone at which the leader ends.
    tip: DVec2,
}

impl Callout {
    /// Finds a place for the text, and returns it as a label on a leader.
    pub fn place(self, obstacles: &mut Obstacles) -> Label {
        let target = Shape::new(std::iter::once(self.tip));
        let placement = outside::place(obstacles, &target, self.label.rect.half + CALLOUT_PADDING, CALLOUT);
        Label { rect: placement.rect, leader: Some(placement.leader), ..self.label }
    }
}

impl<'a> ZoneText<'a> {
    /// Starts with empty zones. `names` has the name of each set that is to be labelled.
    pub fn new(
        figure: &'a Figure,
        sets: &Sets,
        obstacles: Obstacles<'a>,
        names: Vec<Option<String>>,
        name_font_size: f64,
    ) -> Self {
        Self {
            figure,
            format: count_format(figure, sets),
            name_font_size,
            obstacles,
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
        let count = self.format.lines(zone.count);
        self.write_largest_part(zone, &count, patch, owner);
        if let Some(first_line) = count.first() {
            let repeated = Label::count(vec![format!("({first_line})")], MIN_FONT_SIZE);
            for part in 1..patch.parts {
                self.has_repeated_counts |= self.place_stack(patch, part, vec![repeated.clone()]);
            }
        }
    }

    fn write_largest_part(&mut self, zone: &'a Zone, count: &[String], patch: &Patch, owner: Option<usize>) {
        let mut names = Vec::new();
        if let Some(set) = owner
            && let Some(name) = &self.unplaced_names[set]
        {
            names = Label::name_variants(name, self.name_font_size, set);
        }
        // The members matter more than the name, which can stand outside. So the name is tried and then left
        // out, before the members are.
        let name_choices: Vec<Option<&Label>> = names.iter().map(Some).chain([None]).collect();
        let max_callouts = if self.figure.is_bare { MAX_BARE_CALLOUTS } else { MAX_CALLOUTS };
        let has_callout_left = self.callouts.len() < max_callouts;

        if self.format.is_among_members {
            let mut lists = member_lists(zone, MEMBER_FONT_SIZE);
            lists.extend(member_lists(zone, MIN_FONT_SIZE));
            for &name in &name_choices {
                for list in &lists {
                    if self.place_count(patch, name, count, Some(list)) {
                        return;
                    }
                }
            }
            if self.figure.is_bare && has_callout_left {
                let lines = [count, &lists[0].lines].concat();
                self.add_callout(Label::new(lines, MEMBER_FONT_SIZE, Role::Members), patch);
                return;
            }
            self.unplaced_members.push(zone);
        }
        for &name in &name_choices {
            if self.place_count(patch, name, count, None) {
                return;
            }
        }
        if has_callout_left {
            self.add_callout(Label::count(count.to_vec(), COUNT_FONT_SIZE), patch);
        } else {
            self.unplaced_counts.push(zone);
        }
    }

    fn add_callout(&mut self, label: Label, patch: &Patch) {
        let tip = patch.deepest_point().rect.centre;
        self.obstacles.boxes.push(Rect::square(tip, POINT_HALF_SIDE));
        self.callouts.push(Callout { label, tip });
    }

    /// Places the lines of a count in a zone's largest part, under `name` and over `members`. Returns whether they fit.
    fn place_count(
        &mut self,
        patch: &Patch,
        name: Option<&Label>,
        count: &[String],
        members: Option<&Label>,
    ) -> bool {
        let is_alone = name.is_none() && members.is_none();
        if is_alone && count.is_empty() {
            return true;
        }
        // A count is shrunk to fit only when it stands alone, and is never larger than the name above it. A size that
        // the user has chosen is kept.
        let font_sizes = match name {
            _ if self.figure.font_size.is_some() => vec![COUNT_FONT_SIZE],
            Some(name) => vec![COUNT_FONT_SIZE.min(name.font_size)],
            None if is_alone => COUNT_FONT_SIZES.to_vec(),
            None => vec![COUNT_FONT_SIZE],
        };
        for font_size in font_sizes {
            let count = count_label(count, font_size);
            let stack = [name.cloned(), count, members.cloned()];
            if self.place_stack(patch, LARGEST_PART, stack.into_iter().flatten().collect()) {
                if let Some(set) = name.and_then(Label::body) {
                    self.unplaced_names[set] = None;
                }
                return true;
            }
        }
        false
    }

    /// Places labels one above another in a part of a zone. Returns whether they fit.
    fn place_stack(&mut self, patch: &Patch, part: usize, mut stack: Vec<Label>) -> bool {
        let spot = spot_for(patch, part, stack_half_size(&stack));
        let Some(rect) = spot.filter(|rect| self.obstacles.is_free(rect)) else { return false };

        let mut top = rect.top_left().y;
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
            return Mark::at_point(Style::EmptyZone, tag, patch.deepest_point().rect.centre, Vec::new());
        }
        self.obstacles.boxes.push(rect);
        Mark::placed(Style::EmptyZone, tag, rect)
    }
}

/// Sets the lines of a count, unless counts are left out.
fn count_label(lines: &[String], font_size: f64) -> Option<Label> {
    (!lines.is_empty()).then(|| Label::count(lines.to_vec(), font_size))
}

/// Returns half the size of the box around labels that stand one above another.
fn stack_half_size(stack: &[Label]) -> DVec2 {
    let half_width = stack.iter().map(|label| label.rect.half.x).fold(0.0, f64::max);
    let half_spacing = STACK_SPACING / 2.0;
    let half_height = stack.iter().map(|label| label.rect.half.y + half_spacing).sum::<f64>() - half_spacing;
    DVec2::new(half_width, half_height)
}

/// Returns the best place in a part of a zone for a box whose half size is `half`, if it fits there.
fn spot_for(patch: &Patch, part: usize, half: DVec2) -> Option<Rect> {
    // Comparing areas is much cheaper than searching for a place.
    if 4.0 * half.x * half.y > patch.area() {
        return None;
    }
    let Spot { rect, clearance } = patch.best_spot(part, half);
    (clearance >= MIN_CLEARANCE).then_some(rect)
}

/// Returns the ways to set a zone's members in lines, the most compact first.
fn member_lists(zone: &Zone, font_size: f64) -> Vec<Label> {
    let members = member_names(zone);
    let mut lists = LIST_WIDTHS.map(|line_width| Label::list(&members, font_size, line_width));
    lists.sort_by_cached_key(|list| list.rect.half.length() as i64);
    lists.into()
}

/// Returns the factor by which to enlarge the picture so that most zones hold their text.
pub fn zoom_to_fit(figure: &Figure, sets: &Sets, frame: &Frame, regions: &[Region]) -> f64 {
    let format = count_format(figure, sets);
    let zones =
        regions.iter().filter_map(|region| Some((sets.zone(region.sites)?, Patch::of(region, frame))));
    // A sliver that no permitted zoom would help does not enlarge the picture at all.
    if format.is_among_members {
        return zones.filter_map(|(zone, patch)| zoom_for_members(zone, &patch, format)).fold(1.0, f64::max);
    }
    let mut needed_zooms: Vec<f64> =
        zones.map(|(zone, patch)| zoom_for_count(zone, &patch, format)).collect();
    // The fifth of the counts that need the most may be left to leaders.
    let callouts = (needed_zooms.len() / 5).max(MIN_CALLOUTS_BEFORE_ZOOM);
    needed_zooms.sort_unstable_by(f64::total_cmp);
    needed_zooms.truncate(needed_zooms.len().saturating_sub(callouts));
    needed_zooms.into_iter().filter(|&zoom| zoom <= MAX_ZOOM_FOR_COUNTS).fold(1.0, f64::max)
}

/// Returns the zoom at which a zone holds the circle around its count.
fn zoom_for_count(zone: &Zone, patch: &Patch, format: CountFormat) -> f64 {
    count_label(&format.lines(zone.count), COUNT_FONT_SIZE).map_or(1.0, |count| {
        (count.rect.half.length() + MIN_CLEARANCE) / patch.deepest_point().clearance.max(f64::MIN_POSITIVE)
    })
}

/// Returns the first of the permitted zooms at which a zone holds its count and its members.
fn zoom_for_members(zone: &Zone, patch: &Patch, format: CountFormat) -> Option<f64> {
    let count = count_label(&format.lines(zone.count), COUNT_FONT_SIZE);
    let stack = |list: Label| stack_half_size(&Vec::from_iter(count.clone().into_iter().chain([list])));
    let stacks: Vec<DVec2> = member_lists(zone, MEMBER_FONT_SIZE).into_iter().map(stack).collect();
    // Shrinking the text comes to the same as enlarging the zone.
    let fits = |zoom: f64| stacks.iter().any(|&half| spot_for(patch, LARGEST_PART, half / zoom).is_some());
    ZOOMS_FOR_MEMBERS.into_iter().find(|&zoom| fits(zoom))
}
