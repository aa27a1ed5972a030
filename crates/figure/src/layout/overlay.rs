//! Chooses the relations that a figure shows, marks them on the bodies, and lists them in keys.
//!
//! Whether two groups are apart is decided exactly, so a relation is shown as holding only if it does.

use std::cmp::Reverse;

use separoid_core::table::suggestion;
use separoid_core::{Error, Group, Kind, Pair, Relation, Result, Table};

use super::caption::{Key, KeyEntry, MAX_KEY_ENTRIES};
use super::frame::Frame;
use super::marks::{Mark, Style};
use super::witness::Sides;
use crate::text::{self, counted};

/// The maximum number of marks of one style. More would hide the bodies.
const MAX_MARKS: usize = 16;
/// The maximum number of wrong pairs that are shown, unless all broken relations are asked for.
const MAX_WRONG_PAIRS: usize = 6;
/// The key of a skeleton names at most this number of sites on each side of a relation.
const MAX_NAMES_PER_SIDE: usize = 12;
/// Separating lines end this number of pixels outside the box around the bodies.
const LINE_OVERSHOOT: f64 = 14.0;

/// The marks on a picture, and the keys that explain them.
#[derive(Default)]
pub struct Overlay {
    pub marks: Vec<Mark>,
    pub keys: Vec<Key>,
}

impl Overlay {
    /// Leaves what a bare figure has: the numbers on overlaps, and the lines and points of certificates without their
    /// tags.
    pub fn strip(&mut self) {
        self.marks.retain(|mark| !matches!(mark.style, Style::Broken | Style::EmptyZone));
        for mark in self.marks.iter_mut().filter(|mark| mark.style != Style::Count) {
            mark.tag.clear();
        }
    }

    /// Marks and lists the relations of `table` that hold. `names` are those of the frame's bodies.
    pub fn add_skeleton(&mut self, frame: &Frame, names: &[String], table: &Table) -> Result<()> {
        let body_of_site = bodies_of_sites(names, table)?;
        for kind in [Kind::Apart, Kind::Cross] {
            let mut relations: Vec<_> = table.relations().filter(|relation| relation.kind == kind).collect();
            // Those that imply the most come first. Positive floats are ordered as their bits are.
            relations.sort_by_cached_key(|relation| Reverse(relation.weight(names.len()).to_bits()));
            let pairs: Vec<_> = relations
                .iter()
                .map(|relation| relation.pair.renumbered(|site| body_of_site[site]))
                .collect();
            self.add_holding(frame, names, kind, &pairs);
        }
        Ok(())
    }

    /// Marks and lists the first of `pairs` that really are of this `kind`.
    fn add_holding(&mut self, frame: &Frame, names: &[String], kind: Kind, pairs: &[Pair]) {
        let (style, letter, heading) = match kind {
            Kind::Apart => (Style::Separation, 'A', "Apart, as a dashed line shows"),
            Kind::Cross => (Style::Crossing, 'X', "Crossing, at a marked point"),
        };
        let line_bounds = frame.bounds().grown(LINE_OVERSHOOT);
        let mut entries = Vec::new();
        for pair in pairs {
            if entries.len() == MAX_MARKS {
                break;
            }
            let sides = Sides::new(frame, pair);
            if Kind::of(sides.are_apart()) != kind {
                continue;
            }
            let tag = format!("{letter}{}", entries.len() + 1);
            self.marks.push(match kind {
                Kind::Apart => Mark::separation(&tag, sides.separating_line(&line_bounds)),
                Kind::Cross => common_point_mark(style, &tag, &sides),
            });
            entries.push(KeyEntry {
                tag: Some(tag),
                text: describe_pair(names, pair, Some(MAX_NAMES_PER_SIDE)),
            });
        }

        let all = pairs.len();
        let heading = match entries.len() {
            0 => return,
            shown if shown == all => heading.into(),
            MAX_MARKS => format!("{heading}: {MAX_MARKS} of {all}, those that imply the most"),
            shown => format!("{heading}: the {shown} of {all} that hold"),
        };
        self.keys.push(Key::new(style, heading, entries));
    }

    /// Lists the first few of the pairs of sites that are drawn wrongly, and marks them if there is a
    /// `frame`.
    pub fn add_wrong_pairs(
        &mut self,
        frame: Option<&Frame>,
        names: &[String],
        table: &Table,
        wrong: &[Relation],
    ) -> Result<()> {
        let body_of_site = bodies_of_sites(names, table)?;
        let mut entries = Vec::new();
        for (index, relation) in wrong.iter().take(MAX_WRONG_PAIRS).enumerate() {
            let tag = format!("B{}", index + 1);
            let pair = relation.pair.renumbered(|site| body_of_site[site]);
            if let Some(frame) = frame {
                self.marks.push(broken_mark(frame, &tag, &pair));
            }
            let drawn = if relation.kind == Kind::Apart { "drawn meeting" } else { "drawn apart" };
            let text = format!("{}: {} ({drawn})", relation.kind.name(), describe_pair(names, &pair, None));
            entries.push(KeyEntry { tag: Some(tag), text });
        }

        let mut heading = format!("Drawn wrongly: {}", counted(wrong.len(), "pair"));
        if wrong.len() > MAX_WRONG_PAIRS {
            heading += &format!(", among them these {MAX_WRONG_PAIRS}");
        }
        self.keys.push(Key::new(Style::Broken, heading, entries));
        Ok(())
    }

    /// Lists the `broken` relations, and marks the first of them if there is a `frame`. A solid scene has
    /// none, since a view cannot show that a relation is broken.
    pub fn add_broken(
        &mut self,
        frame: Option<&Frame>,
        names: &[String],
        table: &Table,
        broken: &[Relation],
    ) -> Result<()> {
        let body_of_site = bodies_of_sites(names, table)?;
        let mut entries = Vec::new();
        for (index, relation) in broken.iter().take(MAX_KEY_ENTRIES).enumerate() {
            let tag = format!("B{}", index + 1);
            let pair = relation.pair.renumbered(|site| body_of_site[site]);
            if let Some(frame) = frame
                && index < MAX_MARKS
            {
                self.marks.push(broken_mark(frame, &tag, &pair));
            }
            let text = format!("{}: {}", relation.kind.name(), describe_pair(names, &pair, None));
            entries.push(KeyEntry { tag: Some(tag), text });
        }

        let heading = match broken.len() {
            0 => return Ok(()),
            1 => "The picture breaks this relation".into(),
            count if count > MAX_KEY_ENTRIES => {
                format!("The picture breaks {count} relations; these are the first {MAX_KEY_ENTRIES}")
            }
            count if count > MAX_MARKS && frame.is_some() => {
                format!("The picture breaks these {count} relations; the first {MAX_MARKS} are marked")
            }
            count => format!("The picture breaks these {count} relations"),
        };
        self.keys.push(Key::new(Style::Broken, heading, entries));
        Ok(())
    }
}

fn common_point_mark(style: Style, tag: &str, sides: &Sides) -> Mark {
    let point = sides.common_point();
    Mark::at_point(style, tag, point, sides.spokes(point))
}

/// Marks what should not be there: the gap between groups that should cross, or a point common to groups that
/// should be apart.
fn broken_mark(frame: &Frame, tag: &str, pair: &Pair) -> Mark {
    let sides = Sides::new(frame, pair);
    if sides.are_apart() {
        let [from, to] = sides.shortest_segment();
        Mark::at_point(Style::Broken, tag, from.midpoint(to), vec![[from, to]])
    } else {
        common_point_mark(Style::Broken, tag, &sides)
    }
}

/// Returns, for each of the table's sites, the index of the body of that name among `names`.
pub fn bodies_of_sites(names: &[String], table: &Table) -> Result<Vec<usize>> {
    let find = |site: &String| {
        names.iter().position(|name| name == site).ok_or_else(|| {
            Error::input(format!("the scene has no body for the site {site:?}{}", suggestion(site, names)))
        })
    };
    table.sites().iter().map(find).collect()
}

/// Writes a pair of groups as `a, b | c`. A side of more than `max_names` sites is cut short.
pub fn describe_pair(names: &[String], pair: &Pair, max_names: Option<usize>) -> String {
    let list = |group: Group, count: usize| {
        let items: Vec<_> = group.iter().take(count).map(|body| text::list_item(&names[body])).collect();
        items.join(", ")
    };
    let describe_side = |group: Group| match max_names {
        Some(max_names) if group.len() > max_names => {
            // The words "and 5 more" take the place of two names.
            let shown = max_names - 2;
            format!("{} and {} more", list(group, shown), group.len() - shown)
        }
        _ => list(group, group.len()),
    };
    format!("{} | {}", describe_side(pair.a), describe_side(pair.b))
}
