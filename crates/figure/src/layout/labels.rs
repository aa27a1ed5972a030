//! Places labels so that none collides: inside a body's own part where one fits, else outside on a leader.

use std::f64::consts::TAU;

use glam::DVec2;

use super::shape::{Rect, Segment, Shape, crossing, least_by};
use crate::text;

/// The least room between two labels.
const SPACE: f64 = 3.0;
/// The widest line of a label, in font sizes.
const WIDEST: f64 = 13.0;

#[derive(Clone)]
pub struct Label {
    /// The body that it names. Counts and members name none.
    pub body: Option<usize>,
    pub lines: Vec<String>,
    pub size: f64,
    pub rect: Rect,
    /// From the label to its body.
    pub leader: Option<Segment>,
}

/// Labels that are not yet placed.
impl Label {
    fn new(lines: Vec<String>, size: f64, body: Option<usize>) -> Self {
        let width = lines.iter().map(|line| text::width(line, size)).fold(0.0, f64::max);
        let height = size * (1.0 + text::LEADING * (lines.len() - 1) as f64);
        let rect = Rect { centre: DVec2::ZERO, half: DVec2::new(width, height) / 2.0 };
        Self { body, lines, size, rect, leader: None }
    }

    /// A name, wrapped at `across` font sizes.
    fn wrapped(name: &str, size: f64, across: f64, body: Option<usize>) -> Self {
        Self::new(text::wrap(name, size, across * size, WIDEST * size), size, body)
    }

    /// The ways to write a name within a body, the best first.
    pub fn forms(name: &str, size: f64, body: Option<usize>) -> Vec<Self> {
        let sizes = [1.0, 0.85, 0.72].map(|shrink| (size * shrink).round().max(10.0));
        let wrapped = |size| [WIDEST, 8.0, 4.0].map(|across| Self::wrapped(name, size, across, body));
        let mut forms: Vec<_> =
            sizes.into_iter().flat_map(wrapped).filter(|form| form.lines.len() <= 5).collect();
        forms.dedup_by_key(|form| form.rect.half);
        forms
    }

    /// A number. Its box is as low as digits are, so that it fits in thin zones.
    pub fn figures(number: &str, size: f64) -> Self {
        let mut label = Self::new(vec![number.into()], size, None);
        label.rect.half.y *= 0.75;
        label
    }

    /// Items with commas between, in lines of at most `across` font sizes; at 0, one item a line.
    pub fn list(items: &[String], size: f64, across: f64) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for item in items {
            match lines.last_mut() {
                Some(line) if text::width(line, 1.0) + text::width(item, 1.0) < across => {
                    *line += &format!(", {item}")
                }
                _ => lines.push(item.clone()),
            }
        }
        Self::new(lines, size, None)
    }
}

/// What is on the page so far.
pub struct Board<'a> {
    shapes: &'a [Shape],
    /// Labels and marks, which nothing may cover.
    pub boxes: Vec<Rect>,
    /// Leaders, which a label must not cover if there is any other place.
    leaders: Vec<Segment>,
    /// Lines of the overlay, which a label had better avoid.
    pub lines: Vec<Segment>,
}

impl<'a> Board<'a> {
    pub fn new(shapes: &'a [Shape]) -> Self {
        let specks = shapes.iter().filter(|shape| shape.is_speck());
        let boxes = specks.map(|shape| Rect::square(shape.bounds.centre, 4.0)).collect();
        Self { shapes, boxes, leaders: Vec::new(), lines: Vec::new() }
    }

    /// The box around everything.
    pub fn extent(&self) -> Rect {
        let boxes = self.shapes.iter().map(|shape| &shape.bounds).chain(&self.boxes);
        Rect::around(boxes.flat_map(Rect::corners).chain(self.lines.iter().flatten().copied()))
    }

    pub fn is_free(&self, rect: &Rect) -> bool {
        self.boxes.iter().all(|other| other.gap(rect) >= SPACE)
    }

    /// A label for each body, in their order.
    pub fn label_bodies(&mut self, names: &[String], size: f64) -> Vec<Label> {
        let names: Vec<_> = names.iter().map(|name| text::name(name)).collect();
        let mut labels: Vec<_> = (0..names.len()).map(|body| self.inside(body, &names[body], size)).collect();
        let rest = names.into_iter().zip(&labels).map(|(name, label)| label.is_none().then_some(name));
        for label in self.label_outside(&rest.collect::<Vec<_>>(), size) {
            label.body.into_iter().for_each(|body| labels[body] = Some(label.clone()));
        }
        labels.into_iter().flatten().collect()
    }

    /// A label on a leader for each body that has a name here.
    pub fn label_outside(&mut self, names: &[Option<String>], size: f64) -> Vec<Label> {
        // Bodies in the middle have the fewest good places, so they choose first.
        let middle = self.extent().centre;
        let mut named: Vec<_> =
            names.iter().enumerate().filter_map(|(k, name)| Some((k, name.as_ref()?))).collect();
        named.sort_by_cached_key(|&(body, _)| self.shapes[body].bounds.centre.distance(middle) as i64);
        let place = |(body, name): (usize, &String)| {
            let label = Label::wrapped(name, size - 1.0, WIDEST, Some(body));
            let (rect, leader) = self.beside(&self.shapes[body], label.rect.half, 9.0, 130.0);
            Label { rect, leader: Some(leader), ..label }
        };
        named.into_iter().map(place).collect()
    }

    /// Tries a label in the part of a body that only the bodies around all of it share.
    fn inside(&mut self, body: usize, name: &str, size: f64) -> Option<Label> {
        let shape = &self.shapes[body];
        let others = self.shapes.iter().enumerate().filter(|&(k, _)| k != body).map(|(_, other)| other);
        let near = others.filter(|other| other.bounds.gap(&shape.bounds) < SPACE);
        let rivals: Vec<_> =
            near.filter(|other| !other.holds(shape, 1.0) || other.coincides(shape)).collect();
        for mut label in Label::forms(name, size, Some(body)) {
            if let Some(rect) = self.roomiest(shape, &rivals, label.rect.half) {
                label.rect = rect;
                self.boxes.push(rect);
                return Some(label);
            }
        }
        None
    }

    /// The place for a box within `shape` and clear of `rivals` that has the most room around it.
    fn roomiest(&self, shape: &Shape, rivals: &[&Shape], half: DVec2) -> Option<Rect> {
        const LEAST: f64 = 1.5;
        let (centre, mut span) = (shape.centre(), shape.bounds.half - half);
        let merit = |rect: &Rect| {
            let mut room = shape.depth(rect);
            for rival in rivals {
                if room < LEAST {
                    break;
                }
                room = room.min(rival.gap(rect, room));
            }
            (room >= LEAST && self.is_free(rect)).then(|| {
                let cuts = self.lines.iter().filter(|&&line| rect.grown(2.0).is_cut_by(line)).count();
                room - 0.08 * rect.centre.distance(centre) - 40.0 * cuts as f64
            })
        };
        let mut best = Rect { centre: shape.bounds.centre, half };
        for steps in [14, 4] {
            let offsets = (-steps..=steps).flat_map(|i| (-steps..=steps).map(move |j| [i, j].map(f64::from)));
            span /= f64::from(steps);
            let rects = offsets.map(|offset| Rect { centre: best.centre + span * DVec2::from(offset), half });
            best = least_by(rects.filter_map(|rect| Some((rect, merit(&rect)?))), |(_, merit)| -merit)?.0;
        }
        Some(best)
    }

    /// Takes a free place for a box at least `nearest` outside `shape`, and gives it with its leader.
    /// Lying on a body is as bad as `covering` more pixels of leader.
    pub fn beside(&mut self, shape: &Shape, half: DVec2, nearest: f64, covering: f64) -> (Rect, Segment) {
        let (centre, page) = (shape.centre(), self.extent());
        let mut best: Option<(f64, Rect, Segment)> = None;
        let mut distance = nearest;
        while best.is_none_or(|(cost, ..)| distance < cost) {
            let directions = if distance < 60.0 { 32 } else { 64 };
            for k in 0..directions {
                let direction = DVec2::from_angle(TAU * f64::from(k) / f64::from(directions));
                let rect = outside(shape, centre, direction, half, distance);
                if !self.is_free(&rect) {
                    continue;
                }
                let tip = shape.nearest(rect.nearest(shape.nearest(rect.centre)));
                let leader = [rect.grown(1.5).nearest(tip.lerp(rect.centre, 0.5)), tip];
                let overhang = ((rect.centre - page.centre).abs() + half - page.half).max_element().max(0.0);
                let (base, least) = (distance + 0.3 * overhang, best.map_or(f64::INFINITY, |best| best.0));
                let cost = base + self.clutter(shape, &rect, leader, covering, least - base);
                if cost < least {
                    best = Some((cost, rect, leader));
                }
            }
            distance += 5.0 + 0.15 * distance;
        }
        let (_, rect, leader) = best.expect("the loop ends only with a place");
        self.boxes.push(rect);
        self.leaders.push(leader);
        (rect, leader)
    }

    /// What a label and its leader would obscure or leave in doubt, in pixels of leader. The count may stop
    /// once it reaches `enough`.
    fn clutter(&self, own: &Shape, rect: &Rect, leader: Segment, covering: f64, enough: f64) -> f64 {
        let (padded, tip) = (rect.grown(2.0), Rect::square(leader[1], 0.0));
        let (mut covered, mut cost) = (false, 0.0);
        for shape in self.shapes.iter().filter(|&shape| !std::ptr::eq(shape, own)) {
            if cost > enough {
                return cost;
            }
            let gap = shape.gap(rect, 8.0);
            covered |= gap < 2.0;
            cost += if gap < 2.0 { 0.15 * covering } else { (8.0 - gap).max(0.0) };
            // A leader that ends on two outlines could mean either body.
            cost += match shape.gap(&tip, 5.0) {
                5.0.. => 0.0,
                -5.0.. => 45.0,
                _ => 8.0,
            };
        }
        let count = |hits: usize, each: f64| hits as f64 * each;
        let struck = self.boxes.iter().filter(|other| other.is_cut_by(leader) && other.gap(&tip) > 0.0);
        cost + if covered { covering } else { 0.0 }
            + count(struck.count(), 300.0)
            + count(self.leaders.iter().filter(|&&other| padded.is_cut_by(other)).count(), 300.0)
            + count(self.leaders.iter().filter(|&&other| crossing(other, leader).is_some()).count(), 60.0)
            + count(self.leaders.iter().filter(|other| other[1].distance(leader[1]) < 7.0).count(), 15.0)
            + count(self.lines.iter().filter(|&&line| padded.is_cut_by(line)).count(), 14.0)
    }
}

/// The box on the ray from `centre` along `direction` that is `distance` clear of `shape`.
fn outside(shape: &Shape, centre: DVec2, direction: DVec2, half: DVec2, distance: f64) -> Rect {
    let at = |along: f64| Rect { centre: centre + along * direction, half };
    let (mut near, mut far) = (0.0, 2.0 * (shape.bounds.half.length() + half.length() + distance));
    while far - near > 0.5 {
        let middle = f64::midpoint(near, far);
        *(if shape.gap(&at(middle), distance) < distance { &mut near } else { &mut far }) = middle;
    }
    at(far)
}
