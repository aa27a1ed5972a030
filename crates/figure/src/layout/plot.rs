//! Places the points and the axes of labelled points in two columns.

use glam::DVec2;
use separoid_core::scene::{Axis, Plot, Point, bounds};

use super::frame::Frame;
use super::labels::Obstacles;
use crate::geometry::Rect;
use crate::text;

// These lengths are in pixels.
pub const TICK_LENGTH: f64 = 4.0;
pub const TICK_FONT_SIZE: f64 = 11.0;
pub const NAME_FONT_SIZE: f64 = 13.0;
/// Half the side of the cross that marks a row that was set aside.
pub const CROSS_HALF_SIDE: f64 = 3.5;
/// The space between the axes and all that they enclose.
const PADDING: f64 = 10.0;
/// The width that the vertical axis takes with its padding and ticks of up to five digits.
pub const USUAL_AXIS_WIDTH: f64 = 64.0;
/// Neither axis is shorter than this, though all points lie on a line.
const MIN_AXIS_LENGTH: f64 = 120.0;
/// The ticks of an axis are at least this far apart.
const MIN_TICK_SPACING: f64 = 55.0;
/// The space around a tick's text.
const TEXT_GAP: f64 = 3.0;
/// A dot's radius is between these two. It falls as the dots grow in number.
const MAX_DOT_RADIUS: f64 = 2.4;
const MIN_DOT_RADIUS: f64 = 1.1;
/// The dots together would cover about a disc of this radius.
const TOTAL_DOT_RADIUS: f64 = 55.0;

/// The axes reach a row that was set aside only if it is outside the hulls' box by at most this fraction of its side.
/// One mistyped number would otherwise squeeze all the classes into a corner.
const MAX_REACH: f64 = 0.35;
/// Labels keep clear of the crosses if there are no more than this. Among more, they would find no place.
const MAX_AVOIDED_CROSSES: usize = 120;

/// The points of a plot on the page.
pub struct Points {
    /// For each body, its rows that are drawn.
    pub dots: Vec<Vec<DVec2>>,
    pub dot_radius: f64,
    /// For each body, its rows that were set aside and are within reach of the axes.
    pub crosses: Vec<Vec<DVec2>>,
    /// The number of rows that the classes keep, of which the dots may be a sample.
    pub rows: usize,
}

/// The axes of a plot on the page.
pub struct Axes {
    /// The box whose lower and left sides are the axes.
    pub rect: Rect,
    /// The ticks of the horizontal axis, and then those of the vertical one.
    pub ticks: [Vec<Tick>; 2],
    pub names: [Text; 2],
}

pub struct Tick {
    /// Where the tick meets its axis.
    pub foot: DVec2,
    pub text: Text,
}

/// One line of text, and the box that it takes.
pub struct Text {
    pub line: String,
    pub rect: Rect,
}

/// A plot on the page.
pub struct DrawnPlot {
    pub points: Points,
    pub axes: Axes,
    /// The axes as the report has them, by which the HTML page makes ticks at any zoom.
    pub scales: [Axis; 2],
}

/// Returns whether a plot that may come from a stored report suits the frame of these `bodies`.
pub fn fits(plot: &Plot, frame: &Frame, bodies: &[&[Point]]) -> bool {
    let is_unmoved = bounds(frame.hulls.iter().flatten()) == bounds(bodies.iter().copied().flatten());
    is_unmoved && plot.axes.iter().all(|axis| axis.scale > 0.0)
}

impl Points {
    /// Places the points of the bodies that have these `names`.
    pub fn new(plot: &Plot, frame: &Frame, names: &[String]) -> Self {
        let bodies = frame.bounds();
        let reach = bodies.grown(MAX_REACH * bodies.size().max_element());
        let on_page = |points: &[Point]| -> Vec<DVec2> {
            let places =
                points.iter().map(|point| frame.on_page([0, 1].map(|k| plot.axes[k].place(point[k]))));
            places.filter(|&place| reach.nearest(place) == place).collect()
        };
        let mut points = Self { dots: Vec::new(), dot_radius: 0.0, crosses: Vec::new(), rows: 0 };
        for name in names {
            let class = plot.classes.iter().find(|class| class.site == *name);
            points.dots.push(class.map_or(Vec::new(), |class| on_page(&class.points)));
            points.crosses.push(class.map_or(Vec::new(), |class| on_page(&class.set_aside)));
            points.rows = points.rows.saturating_add(class.map_or(0, |class| class.rows));
        }
        let radius = TOTAL_DOT_RADIUS / (points.dot_count() as f64).sqrt();
        points.dot_radius = radius.clamp(MIN_DOT_RADIUS, MAX_DOT_RADIUS);
        points
    }

    pub fn dot_count(&self) -> usize {
        self.dots.iter().map(Vec::len).sum()
    }

    pub fn cross_count(&self) -> usize {
        self.crosses.iter().map(Vec::len).sum()
    }

    fn cross_boxes(&self) -> impl Iterator<Item = Rect> {
        self.crosses.iter().flatten().map(|&centre| Rect::square(centre, CROSS_HALF_SIDE))
    }

    /// Adds the crosses to the obstacles, if they are few.
    pub fn reserve(&self, obstacles: &mut Obstacles) {
        if self.cross_count() <= MAX_AVOIDED_CROSSES {
            obstacles.boxes.extend(self.cross_boxes());
        }
    }
}

impl DrawnPlot {
    /// Puts axes round the points, and round the box `extent` of the bodies and their labels.
    pub fn new(plot: &Plot, frame: &Frame, points: Points, extent: Rect) -> Self {
        let corners = points.cross_boxes().chain([extent]).flat_map(|rect| rect.corners());
        let mut rect = Rect::around(corners).grown(PADDING);
        rect.half = rect.half.max(DVec2::splat(MIN_AXIS_LENGTH / 2.0));
        let [top_left, bottom_right] = rect.corners();
        let origin = DVec2::new(top_left.x, bottom_right.y);

        let ticks = [0, 1].map(|k| {
            let axis = &plot.axes[k];
            let direction = [DVec2::X, -DVec2::Y][k];
            let outward = [DVec2::Y, -DVec2::X][k];
            let pixels_per_unit = frame.scale * axis.scale;
            let first_value = axis.origin + (origin - frame.shift).dot(direction) / pixels_per_unit;
            let tick = |(value, line): (f64, String)| {
                let foot = origin + direction * (value - first_value) * pixels_per_unit;
                let text =
                    Text::beside(line, TICK_FONT_SIZE, foot + outward * (TICK_LENGTH + TEXT_GAP), outward);
                Tick { foot, text }
            };
            let values = round_values(first_value, rect.size()[k] / pixels_per_unit, pixels_per_unit, k == 0);
            values.into_iter().map(tick).collect()
        });

        // The name of the vertical axis stands level above it, where it is easier to read than on its side.
        let name = |k: usize| text::display_name(&plot.axes[k].name);
        let below_ticks = DVec2::new(rect.centre.x, origin.y + TICK_LENGTH + TICK_FONT_SIZE + 3.0 * TEXT_GAP);
        let above_axis = top_left - DVec2::new(TICK_LENGTH, NAME_FONT_SIZE / 2.0 + 2.0 * TEXT_GAP);
        let names = [
            Text::beside(name(0), NAME_FONT_SIZE, below_ticks, DVec2::Y),
            Text::beside(name(1), NAME_FONT_SIZE, above_axis, DVec2::X),
        ];
        Self { points, axes: Axes { rect, ticks, names }, scales: plot.axes.clone() }
    }

    /// Returns the box around the axes and their text.
    pub fn extent(&self) -> Rect {
        let Axes { rect, ticks, names } = &self.axes;
        let texts = ticks.iter().flatten().map(|tick| &tick.text).chain(names);
        Rect::around(texts.flat_map(|text| text.rect.corners()).chain(rect.corners()))
    }
}

impl Text {
    /// Sets a line so that its box touches `point`, and lies from there along an axis's `direction`.
    fn beside(line: String, font_size: f64, point: DVec2, direction: DVec2) -> Self {
        let half = DVec2::new(text::width(&line, font_size), font_size) / 2.0;
        Self { line, rect: Rect { centre: point + direction * half, half } }
    }
}

/// Returns the multiples of a step of 1, 2 or 5 times a power of ten from `first` to `first + length`, with their text.
/// The step is the shortest that leaves space between the ticks, and between their texts if those are `side_by_side`.
fn round_values(first: f64, length: f64, pixels_per_unit: f64, side_by_side: bool) -> Vec<(f64, String)> {
    let shortest = MIN_TICK_SPACING / pixels_per_unit;
    let largest = first.abs().max((first + length).abs());
    // Ticks cannot be told apart if their step is near the precision of their values.
    if !shortest.is_normal() || !largest.is_finite() || largest / shortest > 1e14 {
        return Vec::new();
    }
    let lowest_exponent = shortest.log10().floor() as i32;
    for exponent in lowest_exponent..lowest_exponent + 3 {
        for digit in [1.0, 2.0, 5.0] {
            let step = digit * 10f64.powi(exponent);
            if step < shortest || !step.is_normal() {
                continue;
            }
            let multiples = (first / step).ceil() as i64..=((first + length) / step).floor() as i64;
            let values = multiples.map(|multiple| multiple as f64 * step);
            let ticks: Vec<(f64, String)> =
                values.map(|value| (value, tick_text(value, exponent, largest))).collect();
            let space = step * pixels_per_unit - 4.0 * TEXT_GAP;
            if !side_by_side || ticks.iter().all(|(_, line)| text::width(line, TICK_FONT_SIZE) <= space) {
                return ticks;
            }
        }
    }
    Vec::new()
}

/// Writes a multiple of 10^`exponent` with all its digits, on an axis whose values reach the magnitude `largest`.
fn tick_text(value: f64, exponent: i32, largest: f64) -> String {
    let text = if value == 0.0 {
        "0".into()
    } else if (1e-4..1e8).contains(&largest) {
        format!("{value:.*}", (-exponent).max(0) as usize)
    } else {
        format!("{value:.*e}", (value.abs().log10().floor() as i32 - exponent).max(0) as usize)
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(first: f64, length: f64) -> String {
        let ticks = round_values(first, length, 300.0 / length, true);
        Vec::from_iter(ticks.into_iter().map(|(_, line)| line)).join(" ")
    }

    #[test]
    fn ticks_are_round_and_have_the_digits_that_tell_them_apart() {
        assert_eq!(texts(-0.31, 1.0), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(texts(2350.0, 2400.0), "2500 3000 3500 4000 4500");
        assert_eq!(texts(1.7e9, 4.1e7), "1.70e9 1.71e9 1.72e9 1.73e9 1.74e9");
        assert_eq!(texts(1e-9, 8e-9), "2e−9 4e−9 6e−9 8e−9");
        assert_eq!(texts(1e17, 64.0), "");
    }
}
