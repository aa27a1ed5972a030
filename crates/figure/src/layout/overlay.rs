//! Certificates and broken relations, marked on the bodies and listed in a key.

use glam::DVec2;
use separoid_core::table::suggestion;
use separoid_core::{Error, Group, Kind, Pair, Relation, Result, Table, require};

use super::frame::Frame;
use super::labels::Board;
use super::shape::{Rect, Segment, Shape, least_by};
use super::witness::Sides;
use crate::claim::{Loss, counted};
use crate::text;

/// The most marks of one kind; more would hide the bodies.
const MOST_MARKS: usize = 16;
/// The most wrong pairs that are marked unless all broken relations are asked for.
const FEW_PAIRS: usize = 6;
/// The most entries of a key.
pub const MOST_LISTED: usize = 400;
/// The size of a tag's text.
pub const TAG_SIZE: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Separation,
    Crossing,
    Broken,
    /// A zone with no members.
    Empty,
    /// The count of a zone that is too small for it.
    Count,
}

impl Style {
    pub fn is_of_zone(self) -> bool {
        matches!(self, Self::Empty | Self::Count)
    }
}

/// One relation or zone on the picture.
pub struct Mark {
    pub style: Style,
    pub tag: String,
    /// A separating line; or the spokes of a common point; or the gap that should not be there.
    pub lines: Vec<Segment>,
    pub point: Option<DVec2>,
    /// Where the tag stands, and its leader.
    pub rect: Rect,
    pub leader: Option<Segment>,
}

/// A section of the caption: a heading, and a tag and a text for each entry.
pub struct Key {
    pub style: Style,
    pub heading: String,
    /// A tag may be empty.
    pub entries: Vec<(String, String)>,
    /// Paragraphs under the entries.
    pub notes: Vec<String>,
}

impl Key {
    pub fn untagged(style: Style, heading: &str, texts: Vec<String>) -> Self {
        let heading = match texts.len() {
            ..=MOST_LISTED => heading.into(),
            count => format!("{heading}: the first {MOST_LISTED} of {count}"),
        };
        let entries = texts.into_iter().take(MOST_LISTED).map(|text| (String::new(), text)).collect();
        Self { style, heading, entries, notes: Vec::new() }
    }
}

#[derive(Default)]
pub struct Overlay {
    pub marks: Vec<Mark>,
    pub keys: Vec<Key>,
}

/// Half the size of the box around a tag.
pub fn tag_half(tag: &str) -> DVec2 {
    DVec2::new(text::width(tag, TAG_SIZE) / 2.0 + 3.5, 7.0)
}

impl Mark {
    pub fn new(style: Style, tag: &str, lines: Vec<Segment>, point: Option<DVec2>) -> Self {
        let rect = Rect { centre: DVec2::ZERO, half: tag_half(tag) };
        Self { style, tag: tag.into(), lines, point, rect, leader: None }
    }

    /// A tag that is to stand beside a point.
    pub fn at(style: Style, tag: &str, point: DVec2) -> Self {
        Self::new(style, tag, Vec::new(), Some(point))
    }

    /// A tag that has its place.
    pub fn placed(style: Style, tag: &str, rect: Rect) -> Self {
        Self { rect, ..Self::new(style, tag, Vec::new(), None) }
    }

    fn at_common_point(style: Style, tag: &str, sides: &Sides) -> Self {
        let point = sides.common_point();
        Self::new(style, tag, sides.spokes(point), Some(point))
    }
}

/// The position in the scene of each of the table's sites.
pub fn positions(names: &[String], table: &Table) -> Result<Vec<usize>> {
    let find = |site: &String| {
        names.iter().position(|name| name == site).ok_or_else(|| {
            Error::input(format!("the scene has no body for the site {site:?}{}", suggestion(site, names)))
        })
    };
    table.sites().iter().map(find).collect()
}

/// Refuses relations that are not about the table's sites.
pub fn check_relations(table: &Table, broken: &[Relation]) -> Result<()> {
    let everyone = Group::all(table.sites().len());
    for (k, Relation { pair, .. }) in broken.iter().enumerate() {
        let two_sided = !pair.a.is_empty() && !pair.b.is_empty() && (pair.a & pair.b).is_empty();
        require!(
            two_sided && pair.sites().is_subset(everyone),
            "broken relation {} is not about the table's sites",
            k + 1
        );
    }
    Ok(())
}

/// `a, b | c`. A side of more than `most` sites is counted, not listed.
pub fn describe(names: &[String], pair: &Pair, most: usize) -> String {
    let side = |group: Group| {
        let shown = if group.len() > most { most - 2 } else { most };
        let list = group.iter().take(shown).map(|k| text::listed(&names[k])).collect::<Vec<_>>().join(", ");
        if group.len() > most { format!("{list} and {} more", group.len() - shown) } else { list }
    };
    format!("{} | {}", side(pair.a), side(pair.b))
}

impl Overlay {
    pub fn add_skeleton(&mut self, frame: &Frame, names: &[String], table: &Table) -> Result<()> {
        let positions = positions(names, table)?;
        let page = frame.bounds().grown(14.0);
        let kinds = [
            (Kind::Apart, Style::Separation, 'A', "Apart, as a dashed line shows"),
            (Kind::Cross, Style::Crossing, 'X', "Crossing, at a marked point"),
        ];
        for (kind, style, letter, heading) in kinds {
            let mut relations: Vec<_> = table.relations().filter(|relation| relation.kind == kind).collect();
            relations.sort_by_cached_key(|relation| !relation.weight(names.len()).to_bits());
            let pairs = relations.iter().map(|relation| relation.pair.renumbered(|site| positions[site]));
            let sided = pairs.map(|pair| (pair, Sides::new(frame, &pair)));
            let kept = sided.filter(|(_, sides)| Kind::of(sides.are_apart()) == kind);
            let mut entries = Vec::new();
            for (pair, sides) in kept.take(MOST_MARKS) {
                let tag = format!("{letter}{}", entries.len() + 1);
                self.marks.push(match kind {
                    Kind::Apart => Mark::new(style, &tag, vec![sides.line(&page)], None),
                    Kind::Cross => Mark::at_common_point(style, &tag, &sides),
                });
                entries.push((tag, describe(names, &pair, 12)));
            }
            let heading = match (entries.len(), relations.len()) {
                (0, _) => continue,
                (shown, all) if shown == all => heading.into(),
                (MOST_MARKS, all) => format!("{heading}: {MOST_MARKS} of {all}, those that imply the most"),
                (shown, all) => format!("{heading}: the {shown} of {all} that hold"),
            };
            self.keys.push(Key { style, heading, entries, notes: Vec::new() });
        }
        Ok(())
    }

    /// Marks a relation that the scene gets wrong. A view of solids cannot show one, and has no `frame`.
    fn mark_broken(&mut self, frame: Option<&Frame>, tag: &str, pair: &Pair) {
        let Some(frame) = frame else { return };
        let sides = Sides::new(frame, pair);
        let [from, to] = sides.gap();
        self.marks.push(match sides.are_apart() {
            true => Mark::new(Style::Broken, tag, vec![[from, to]], Some(from.midpoint(to))),
            false => Mark::at_common_point(Style::Broken, tag, &sides),
        });
    }

    /// The first few pairs that are drawn wrongly.
    pub fn add_wrong_pairs(&mut self, frame: Option<&Frame>, names: &[String], loss: &Loss) -> Result<()> {
        let (positions, count) = (positions(names, loss.table)?, loss.smallest.len());
        let mut entries = Vec::new();
        for (k, relation) in loss.smallest.iter().take(FEW_PAIRS).enumerate() {
            let (tag, pair) = (format!("B{}", k + 1), relation.pair.renumbered(|site| positions[site]));
            self.mark_broken(frame, &tag, &pair);
            let drawn = if relation.kind == Kind::Apart { "drawn meeting" } else { "drawn apart" };
            entries.push((tag, format!("{}: {} ({drawn})", relation.kind.name(), describe(names, &pair, 2))));
        }
        let heading = match count {
            ..=FEW_PAIRS => format!("Drawn wrongly: {}", counted(count, "pair")),
            _ => format!("Drawn wrongly: {}, among them these {FEW_PAIRS}", counted(count, "pair")),
        };
        self.keys.push(Key { style: Style::Broken, heading, entries, notes: Vec::new() });
        Ok(())
    }

    pub fn add_broken(
        &mut self,
        frame: Option<&Frame>,
        names: &[String],
        table: &Table,
        all: &[Relation],
    ) -> Result<()> {
        let positions = positions(names, table)?;
        let mut entries = Vec::new();
        for (k, relation) in all.iter().take(MOST_LISTED).enumerate() {
            let (tag, pair) = (format!("B{}", k + 1), relation.pair.renumbered(|site| positions[site]));
            if k < MOST_MARKS {
                self.mark_broken(frame, &tag, &pair);
            }
            entries.push((tag, format!("{}: {}", relation.kind.name(), describe(names, &pair, usize::MAX))));
        }
        let heading = match all.len() {
            0 => return Ok(()),
            1 => "The picture breaks this relation".into(),
            count if count <= MOST_MARKS || (frame.is_none() && count <= MOST_LISTED) => {
                format!("The picture breaks these {count} relations")
            }
            count @ ..=MOST_LISTED => {
                format!("The picture breaks these {count} relations; the first {MOST_MARKS} are marked")
            }
            count => format!("The picture breaks {count} relations; these are the first {MOST_LISTED}"),
        };
        self.keys.push(Key { style: Style::Broken, heading, entries, notes: Vec::new() });
        Ok(())
    }
}

/// Tells the board where the marks are, before any label is placed.
pub fn reserve(marks: &[Mark], board: &mut Board) {
    for mark in marks {
        board.lines.extend(&mark.lines);
        board.boxes.extend(mark.point.map(|point| Rect::square(point, 3.0)));
    }
}

pub fn place_tags(marks: &mut [Mark], board: &mut Board) {
    for mark in marks {
        let half = mark.rect.half;
        if let Some(point) = mark.point {
            let (rect, leader) = board.beside(&Shape::new([point].into_iter()), half, 7.0, 8.0);
            (mark.rect, mark.leader) = (rect, Some(leader));
            continue;
        }
        // A line's tag stands on the end that needs the least lengthening.
        let Some(&[a, b]) = mark.lines.first() else { continue };
        let free_end = |[from, to]: Segment| {
            let along = (to - from).normalize_or(DVec2::X);
            let mut rects = (2..).map(|k| Rect { centre: to + along * 4.0 * f64::from(k), half });
            (from, to, rects.find(|rect| board.is_free(rect)).expect("the page is finite"))
        };
        let ends = [[a, b], [b, a]].into_iter().map(free_end);
        if let Some((from, _, rect)) = least_by(ends, |(_, to, rect)| to.distance(rect.centre).round()) {
            (mark.lines[0], mark.rect) = ([from, rect.centre], rect);
            board.boxes.push(rect);
        }
    }
}
