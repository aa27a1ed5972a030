//! Charts of means with their spread.

use std::f64::consts::TAU;
use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::experiments::stats::Summary;
use crate::figure::canvas::{Area, Drawn, FINE, INK, document, font, page, stroke, write};
use crate::figure::text::width;

const WIDTH: f64 = 460.0;
/// The height above the legend.
const HEIGHT: f64 = 330.0;
const TEXT: f64 = 11.5;
const LEGEND_ROW: f64 = 18.0;
const LEGEND_LEFT: f64 = 30.0;

type Pixel = (i32, i32);

/// A colour of Okabe and Ito's colour-blind-safe set, with a marker of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Pen {
    Blue,
    Orange,
    Green,
    Purple,
    Black,
}

impl Pen {
    fn colour(self) -> RGBColor {
        match self {
            Self::Blue => RGBColor(0x00, 0x72, 0xb2),
            Self::Orange => RGBColor(0xe6, 0x9f, 0x00),
            Self::Green => RGBColor(0x00, 0x9e, 0x73),
            Self::Purple => RGBColor(0xcc, 0x79, 0xa7),
            Self::Black => INK,
        }
    }

    fn marker(self, area: &Area, (x, y): Pixel) -> Drawn {
        let (corners, turn, radius) = match self {
            Self::Blue | Self::Black => (16, 0.0, 3.2),
            Self::Orange => (4, 0.125, 4.2),
            Self::Green => (3, 0.75, 4.6),
            Self::Purple => (4, 0.0, 4.2),
        };
        let corner = |k| {
            let (sin, cos) = (TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
            let (dx, dy) = page(radius * cos, radius * sin);
            (x + dx, y + dy)
        };
        area.draw(&Polygon::new(Vec::from_iter((0..corners).map(corner)), self.colour()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// Joined markers in a band.
    Line,
    /// Markers with whiskers.
    Dots,
    /// Bars with whiskers, on an axis of whole steps of this width.
    Bars(f64),
    /// A dashed line, for a curve that is derived and not measured.
    Dashes,
    /// A cross, for a figure of the paper.
    Published,
}

/// A value at `x`, with the ends of its band or whisker.
#[derive(Clone, Copy)]
pub struct Datum {
    pub x: f64,
    pub y: [f64; 3],
}

impl Datum {
    pub fn bare(x: f64, y: f64) -> Self {
        Self { x, y: [y; 3] }
    }

    pub fn mean(x: f64, summary: &Summary) -> Self {
        Self { x, y: [summary.mean, summary.low, summary.high] }
    }

    pub fn percent(self) -> Self {
        Self { y: self.y.map(|y| 100.0 * y), ..self }
    }
}

#[derive(Clone)]
pub struct Axis {
    label: String,
    ends: [f64; 2],
    /// Where there are none, they are chosen to hold the data.
    ticks: Vec<(f64, String)>,
    logarithmic: bool,
}

fn numbered(ticks: impl IntoIterator<Item = f64>) -> Vec<(f64, String)> {
    let name = |tick: f64| match tick {
        1e6.. => format!("{}M", tick / 1e6),
        1e4.. => format!("{}k", tick / 1e3),
        // Adding zero turns −0 into 0.
        _ => format!("{}", (tick * 1e6).round() / 1e6 + 0.0).replace('-', "−"),
    };
    ticks.into_iter().map(|tick| (tick, name(tick))).collect()
}

impl Axis {
    /// Round numbers that hold the data.
    pub fn fitted(label: &str) -> Self {
        Self::holding(label, [f64::INFINITY, f64::NEG_INFINITY])
    }

    /// Round numbers that hold the data and these ends.
    pub fn holding(label: &str, ends: [f64; 2]) -> Self {
        Self { label: label.into(), ends, ticks: Vec::new(), logarithmic: false }
    }

    /// A logarithmic axis that holds the data. Ticks outside them are left out.
    pub fn log(label: &str, ticks: impl IntoIterator<Item = f64>) -> Self {
        Self { ticks: numbered(ticks), logarithmic: true, ..Self::fitted(&format!("{label} (log scale)")) }
    }

    /// A logarithmic axis with ticks at the powers of `base`.
    pub fn powers(label: &str, base: f64) -> Self {
        Self::log(label, (0..20).map(|k| base.powi(k)))
    }

    /// Names at 0, 1, 2, …
    pub fn named(label: &str, names: impl IntoIterator<Item = impl ToString>) -> Self {
        let ticks: Vec<_> =
            names.into_iter().zip(0..).map(|(name, k)| (f64::from(k), name.to_string())).collect();
        Self { label: label.into(), ends: [-0.5, ticks.len() as f64 - 0.5], ticks, logarithmic: false }
    }

    fn around(&self, values: impl Iterator<Item = f64>) -> Self {
        let [low, high] = values.fold(self.ends, |[low, high], value| [low.min(value), high.max(value)]);
        if self.logarithmic {
            let room = (high / low).powf(0.035).max(1.01);
            let ends = [low / room, high * room];
            let ticks =
                self.ticks.iter().filter(|tick| (ends[0]..=ends[1]).contains(&tick.0)).cloned().collect();
            return Self { ends, ticks, ..self.clone() };
        }
        if !self.ticks.is_empty() {
            return Self { ends: [low, high], ..self.clone() };
        }
        let [low, high] =
            if high - low > 1e-6 { [low, high] } else { [low.min(high.max(0.0)) - 1.0, high.max(0.0)] };
        let power = 10f64.powf(((high - low) / 7.0).log10().floor());
        let steps = [1.0, 2.0, 3.0, 5.0].map(|factor| factor * power);
        // Steps of three suit degrees alone.
        let suits = |step: &f64| (high - low) / step <= 7.0 && (*step != steps[2] || high == 180.0);
        let step = steps.into_iter().find(suits).unwrap_or(10.0 * power);
        let room = (high - low) * 0.035;
        let (first, last) = (((low - room) / step).ceil() as i64, ((high + room) / step).floor() as i64);
        let ticks = numbered((first..=last).map(|k| k as f64 * step));
        Self { ends: [low - room, high + room], ticks, ..self.clone() }
    }

    fn name(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [low, high, at] =
            [self.ends[0], self.ends[1], *value].map(|x| if self.logarithmic { x.ln() } else { x });
        from + (f64::from(to - from) * (at - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

struct Series {
    name: String,
    pen: Pen,
    mark: Mark,
    data: Vec<Datum>,
}

impl Series {
    /// Draws the spread. `at` takes a point of the chart to the page.
    fn spread(&self, area: &Area, at: impl Fn(f64, f64) -> Pixel) -> Drawn {
        let colour = self.pen.colour();
        if self.mark == Mark::Line {
            let ends = self
                .data
                .iter()
                .map(|d| at(d.x, d.y[1]))
                .chain(self.data.iter().rev().map(|d| at(d.x, d.y[2])));
            return area.draw(&Polygon::new(Vec::from_iter(ends), colour.mix(0.17)));
        }
        for &Datum { x, y: [y, low, high] } in &self.data {
            if let Mark::Bars(step) = self.mark {
                area.draw(&Rectangle::new(
                    [at(x - 0.46 * step, y), at(x + 0.46 * step, 0.0)],
                    colour.mix(0.55).filled(),
                ))?;
            }
            if low < high {
                stroke(area, [at(x, low), at(x, high)], colour, 1.5)?;
            }
        }
        Ok(())
    }

    fn path(&self, area: &Area, points: &[Pixel]) -> Drawn {
        let (colour, points) = (self.pen.colour(), points.iter().copied());
        match self.mark {
            Mark::Line => stroke(area, points, colour, 1.8),
            Mark::Dashes => {
                let style = colour.stroke_width((1.5 * FINE) as u32);
                DashedLineSeries::new(points, 6 * FINE as i32, 4 * FINE as i32, style)
                    .into_iter()
                    .try_for_each(|dashes| area.draw(&dashes))
            }
            _ => Ok(()),
        }
    }

    fn marker(&self, area: &Area, at: Pixel) -> Drawn {
        match self.mark {
            Mark::Line | Mark::Dots => self.pen.marker(area, at),
            Mark::Published => {
                area.draw(&Cross::new(at, 4 * FINE as i32, INK.stroke_width((1.6 * FINE) as u32)))
            }
            Mark::Bars(_) | Mark::Dashes => Ok(()),
        }
    }

    fn key(&self, area: &Area, [x, y]: [f64; 2]) -> Drawn {
        if let Mark::Bars(_) = self.mark {
            let corners = [page(x + 4.0, y - 5.0), page(x + 18.0, y + 5.0)];
            area.draw(&Rectangle::new(corners, self.pen.colour().mix(0.55).filled()))?;
        }
        self.path(area, &[page(x, y), page(x + 22.0, y)])?;
        self.marker(area, page(x + 11.0, y))?;
        write(area, &self.name, page(x + 27.0, y), TEXT, HPos::Left)
    }
}

pub struct Chart {
    title: String,
    axes: [Axis; 2],
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new() }
    }

    /// Adds a series, unless it has no data.
    pub fn with(mut self, name: &str, pen: Pen, mark: Mark, data: impl IntoIterator<Item = Datum>) -> Self {
        let series = Series { name: name.into(), pen, mark, data: Vec::from_iter(data) };
        self.series.extend((!series.data.is_empty()).then_some(series));
        self
    }

    pub fn svg(&self) -> String {
        // The legend goes below, where it can hide no data, in two columns if they fit.
        let widest = self.series.iter().map(|series| width(&series.name, TEXT) + 42.0).fold(0.0, f64::max);
        let columns = if LEGEND_LEFT + 2.0 * widest <= WIDTH { 2 } else { 1 };
        let left = ((WIDTH - widest * self.series.len().min(columns) as f64) / 2.0 + LEGEND_LEFT).max(0.0);
        let rows = self.series.len().div_ceil(columns) as f64;
        document([WIDTH, HEIGHT + LEGEND_ROW * rows + 6.0], |area| {
            self.draw(area)?;
            self.series.iter().enumerate().try_for_each(|(k, series)| {
                let (column, row) = ((k % columns) as f64, (k / columns) as f64);
                series.key(area, [left + column * widest, HEIGHT + LEGEND_ROW * (row + 0.5)])
            })
        })
    }

    fn draw(&self, area: &Area) -> Drawn {
        let data = || self.series.iter().flat_map(|series| &series.data);
        let (x, y) =
            (self.axes[0].around(data().map(|d| d.x)), self.axes[1].around(data().flat_map(|d| d.y)));
        let fine = |length: f64| (length * FINE) as i32;
        write(area, &self.title, page(WIDTH / 2.0 + 22.0, 16.0), 13.5, HPos::Center)?;
        let (upper, _) = area.split_vertically(fine(HEIGHT));
        let mut chart = ChartBuilder::on(&upper)
            .margin(fine(6.0))
            .margin_top(fine(34.0))
            .margin_right(fine(14.0))
            .x_label_area_size(fine(42.0))
            .y_label_area_size(fine(54.0))
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(0xe6, 0xe6, 0xe6).stroke_width(FINE as u32))
            .axis_style(RGBColor(0x88, 0x88, 0x88).stroke_width(FINE as u32))
            .set_all_tick_mark_size(fine(4.0))
            .label_style(font(TEXT))
            .axis_desc_style(font(12.0))
            .x_label_formatter(&|value| x.name(value))
            .y_label_formatter(&|value| y.name(value))
            .x_desc(&x.label)
            .y_desc(&y.label)
            .draw()?;
        let at = |x, y| chart.backend_coord(&(x, y));
        self.series.iter().try_for_each(|series| series.spread(area, at))?;
        self.series.iter().try_for_each(|series| {
            let points: Vec<_> = series.data.iter().map(|d| at(d.x, d.y[0])).collect();
            series.path(area, &points)?;
            points.iter().try_for_each(|&point| series.marker(area, point))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fitted_axis_holds_any_data_with_a_few_ticks() {
        for data in [&[99.2, 100.0][..], &[100.0], &[0.0], &[-0.3, 0.9], &[3.0, 4100.0], &[]] {
            let axis = Axis::fitted("").around(data.iter().copied());
            assert!((2..=9).contains(&axis.ticks.len()), "{data:?}");
            assert!(data.iter().all(|value| axis.range().contains(value)), "{data:?}");
        }
    }

    #[test]
    fn a_logarithmic_axis_holds_its_data() {
        let axis = Axis::powers("", 2.0).around([3.0, 1100.0].into_iter());
        assert!(axis.map(&3.0, (0, 1000)) > 0 && axis.map(&1100.0, (0, 1000)) < 1000);
        assert_eq!((axis.ticks[0].0, axis.ticks.len()), (4.0, 9));
    }
}
