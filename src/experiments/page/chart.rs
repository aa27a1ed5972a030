//! Draws charts of means with their intervals, as SVG through plotters.
//!
//! Lengths are in pixels. Plotters takes only whole numbers, so it is given smaller units: [`UNITS_PER_PIXEL`] to
//! a pixel.

use std::f64::consts::TAU;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub use super::axis::Axis;
use crate::experiments::lab::Solver;
use crate::experiments::stats::{Interval, Summary};
use crate::figure::canvas::{Area, Drawn, INK, UNITS_PER_PIXEL, document, font, page, stroke, write};
use crate::figure::text::width;

const WIDTH: f64 = 460.0;
/// The chart has this height above its legend.
const HEIGHT: f64 = 330.0;
const TITLE_FONT_SIZE: f64 = 13.5;
const AXIS_FONT_SIZE: f64 = 12.0;
/// Ticks and the legend have text of this size.
const FONT_SIZE: f64 = 11.5;
const GRID_COLOUR: RGBColor = RGBColor(0xe6, 0xe6, 0xe6);
const AXIS_COLOUR: RGBColor = RGBColor(0x88, 0x88, 0x88);
const BAND_OPACITY: f64 = 0.17;
const BAR_OPACITY: f64 = 0.55;
/// A bar extends to each side by this fraction of the step between bars.
const BAR_HALF_WIDTH: f64 = 0.46;

const LEGEND_ROW_HEIGHT: f64 = 18.0;
/// The legend is shifted right by this, since the plot is too, by its vertical axis.
const LEGEND_INDENT: f64 = 30.0;
const LEGEND_BOTTOM_MARGIN: f64 = 6.0;
/// An entry of the legend starts with a sample of its series that has this width.
const LEGEND_SAMPLE_WIDTH: f64 = 22.0;
/// The name of the series starts this far into its entry.
const LEGEND_TEXT_OFFSET: f64 = 27.0;
/// An entry is this much wider than its name.
const LEGEND_EXTRA_WIDTH: f64 = 42.0;

/// A point in plotters' units.
type PlotPoint = (i32, i32);

/// A regular polygon that marks a value.
struct Marker {
    corners: i32,
    /// The angle of the first corner, in whole turns.
    turn: f64,
    radius: f64,
}

const DISC: Marker = Marker { corners: 16, turn: 0.0, radius: 3.2 };
const SQUARE: Marker = Marker { corners: 4, turn: 0.125, radius: 4.2 };
const TRIANGLE: Marker = Marker { corners: 3, turn: 0.75, radius: 4.6 };
const DIAMOND: Marker = Marker { corners: 4, turn: 0.0, radius: 4.2 };

/// A colour of Okabe and Ito's colour-blind-safe set, and its marker.
#[derive(Clone, Copy, PartialEq)]
pub enum Pen {
    Blue,
    Orange,
    Green,
    Purple,
    Black,
}

impl Pen {
    /// Returns the pen with which every chart draws a solver.
    pub fn of(solver: Solver) -> Self {
        match solver {
            Solver::Full => Self::Orange,
            Solver::Skeleton => Self::Green,
            Solver::Weighted => Self::Purple,
            Solver::Default => Self::Blue,
        }
    }

    fn colour(self) -> RGBColor {
        match self {
            Self::Blue => RGBColor(0x00, 0x72, 0xb2),
            Self::Orange => RGBColor(0xe6, 0x9f, 0x00),
            Self::Green => RGBColor(0x00, 0x9e, 0x73),
            Self::Purple => RGBColor(0xcc, 0x79, 0xa7),
            Self::Black => INK,
        }
    }

    fn draw_marker(self, area: &Area, (x, y): PlotPoint) -> Drawn {
        let Marker { corners, turn, radius } = match self {
            Self::Blue | Self::Black => DISC,
            Self::Orange => SQUARE,
            Self::Green => TRIANGLE,
            Self::Purple => DIAMOND,
        };
        let corner = |k| {
            let (sin, cos) = (TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
            let (dx, dy) = page(radius * cos, radius * sin);
            (x + dx, y + dy)
        };
        area.draw(&Polygon::new(Vec::from_iter((0..corners).map(corner)), self.colour()))
    }
}

/// The way in which a series is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// Markers are joined by a line, and the intervals form a band.
    Line,
    /// Markers stand alone, and the intervals are whiskers.
    Dots,
    /// Bars stand this far apart, in the units of the x axis, and the intervals are whiskers.
    Bars(f64),
    /// A dashed line shows a curve that is derived and not measured.
    Dashes,
    /// A cross shows a value that Alpay and Başaran report.
    Published,
}

/// A value at `x`, with the ends of its band or whisker.
#[derive(Clone, Copy)]
pub struct Datum {
    pub x: f64,
    pub y: Interval,
}

impl Datum {
    /// Makes a datum that has no spread.
    pub fn bare(x: f64, y: f64) -> Self {
        Self { x, y: Interval { value: y, low: y, high: y } }
    }

    /// Makes a datum of a mean and its confidence interval.
    pub fn mean(x: f64, summary: &Summary) -> Self {
        Self { x, y: summary.interval() }
    }

    /// Converts the value from a fraction to a percentage.
    pub fn percent(self) -> Self {
        Self { y: self.y.map(|y| 100.0 * y), ..self }
    }
}

struct Series {
    name: String,
    pen: Pen,
    mark: Mark,
    data: Vec<Datum>,
}

impl Series {
    /// Draws the band, or the bars and whiskers. `to_page` converts the data's coordinates to plotters' units.
    fn draw_spread(&self, area: &Area, to_page: impl Fn(f64, f64) -> PlotPoint) -> Drawn {
        let colour = self.pen.colour();
        if self.mark == Mark::Line {
            let lower_edge = self.data.iter().map(|datum| to_page(datum.x, datum.y.low));
            let upper_edge = self.data.iter().rev().map(|datum| to_page(datum.x, datum.y.high));
            let outline: Vec<_> = lower_edge.chain(upper_edge).collect();
            return area.draw(&Polygon::new(outline, colour.mix(BAND_OPACITY)));
        }
        for &Datum { x, y } in &self.data {
            if let Mark::Bars(step) = self.mark {
                let half_width = BAR_HALF_WIDTH * step;
                let corners = [to_page(x - half_width, y.value), to_page(x + half_width, 0.0)];
                area.draw(&Rectangle::new(corners, colour.mix(BAR_OPACITY).filled()))?;
            }
            if y.low < y.high {
                stroke(area, [to_page(x, y.low), to_page(x, y.high)], colour, 1.5)?;
            }
        }
        Ok(())
    }

    /// Draws the line through `points`, if the series has a line.
    fn draw_line(&self, area: &Area, points: &[PlotPoint]) -> Drawn {
        let colour = self.pen.colour();
        let points = points.iter().copied();
        match self.mark {
            Mark::Line => stroke(area, points, colour, 1.8),
            Mark::Dashes => {
                let style = colour.stroke_width((1.5 * UNITS_PER_PIXEL) as u32);
                let dash_length = 6 * UNITS_PER_PIXEL as i32;
                let gap_length = 4 * UNITS_PER_PIXEL as i32;
                for dashes in DashedLineSeries::new(points, dash_length, gap_length, style) {
                    area.draw(&dashes)?;
                }
                Ok(())
            }
            Mark::Dots | Mark::Bars(_) | Mark::Published => Ok(()),
        }
    }

    /// Draws one marker, if the series has markers.
    fn draw_marker(&self, area: &Area, at: PlotPoint) -> Drawn {
        match self.mark {
            Mark::Line | Mark::Dots => self.pen.draw_marker(area, at),
            Mark::Published => area.draw(&Cross::new(
                at,
                4 * UNITS_PER_PIXEL as i32,
                INK.stroke_width((1.6 * UNITS_PER_PIXEL) as u32),
            )),
            Mark::Bars(_) | Mark::Dashes => Ok(()),
        }
    }

    /// Draws the entry in the legend. (`x`, `y`) is the midpoint of its left edge.
    fn draw_legend_entry(&self, area: &Area, x: f64, y: f64) -> Drawn {
        if let Mark::Bars(_) = self.mark {
            let corners = [page(x + 4.0, y - 5.0), page(x + 18.0, y + 5.0)];
            area.draw(&Rectangle::new(corners, self.pen.colour().mix(BAR_OPACITY).filled()))?;
        }
        self.draw_line(area, &[page(x, y), page(x + LEGEND_SAMPLE_WIDTH, y)])?;
        self.draw_marker(area, page(x + LEGEND_SAMPLE_WIDTH / 2.0, y))?;
        write(area, &self.name, page(x + LEGEND_TEXT_OFFSET, y), FONT_SIZE, HPos::Left)
    }
}

/// A chart, which is built up one series at a time.
pub struct Chart {
    title: String,
    x_axis: Axis,
    y_axis: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: &str, x_axis: Axis, y_axis: Axis) -> Self {
        Self { title: title.into(), x_axis, y_axis, series: Vec::new() }
    }

    /// Adds a series, unless it has no data.
    pub fn with(mut self, name: &str, pen: Pen, mark: Mark, data: impl IntoIterator<Item = Datum>) -> Self {
        let data = Vec::from_iter(data);
        if !data.is_empty() {
            self.series.push(Series { name: name.into(), pen, mark, data });
        }
        self
    }

    /// Returns the chart as an SVG document.
    pub fn svg(&self) -> String {
        // The legend goes below, where it can hide no data, in two columns if they fit.
        let entry_widths =
            self.series.iter().map(|series| width(&series.name, FONT_SIZE) + LEGEND_EXTRA_WIDTH);
        let column_width = entry_widths.fold(0.0, f64::max);
        let columns = if LEGEND_INDENT + 2.0 * column_width <= WIDTH { 2 } else { 1 };
        let legend_width = column_width * self.series.len().min(columns) as f64;
        let left = ((WIDTH - legend_width) / 2.0 + LEGEND_INDENT).max(0.0);
        let rows = self.series.len().div_ceil(columns) as f64;
        document([WIDTH, HEIGHT + LEGEND_ROW_HEIGHT * rows + LEGEND_BOTTOM_MARGIN], |area| {
            self.draw_plot(area)?;
            for (position, series) in self.series.iter().enumerate() {
                let column = (position % columns) as f64;
                let row = (position / columns) as f64;
                series.draw_legend_entry(
                    area,
                    left + column * column_width,
                    HEIGHT + LEGEND_ROW_HEIGHT * (row + 0.5),
                )?;
            }
            Ok(())
        })
    }

    /// Draws everything but the legend.
    fn draw_plot(&self, area: &Area) -> Drawn {
        let data = || self.series.iter().flat_map(|series| &series.data);
        let x_axis = self.x_axis.fitted_to(data().map(|datum| datum.x));
        let y_axis = self.y_axis.fitted_to(data().flat_map(|Datum { y, .. }| [y.value, y.low, y.high]));
        let to_units = |length: f64| (length * UNITS_PER_PIXEL) as i32;
        // The title is centred over the plot, which the vertical axis pushes to the right.
        write(area, &self.title, page(WIDTH / 2.0 + 22.0, 16.0), TITLE_FONT_SIZE, HPos::Center)?;
        let (above_legend, _) = area.split_vertically(to_units(HEIGHT));
        let mut chart = ChartBuilder::on(&above_legend)
            .margin(to_units(6.0))
            .margin_top(to_units(34.0))
            .margin_right(to_units(14.0))
            .x_label_area_size(to_units(42.0))
            .y_label_area_size(to_units(54.0))
            .build_cartesian_2d(x_axis.clone(), y_axis.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(GRID_COLOUR.stroke_width(UNITS_PER_PIXEL as u32))
            .axis_style(AXIS_COLOUR.stroke_width(UNITS_PER_PIXEL as u32))
            .set_all_tick_mark_size(to_units(4.0))
            .label_style(font(FONT_SIZE))
            .axis_desc_style(font(AXIS_FONT_SIZE))
            .x_label_formatter(&|&value| x_axis.tick_text(value))
            .y_label_formatter(&|&value| y_axis.tick_text(value))
            .x_desc(&x_axis.label)
            .y_desc(&y_axis.label)
            .draw()?;

        // Every band is drawn first, so that none covers another series' line.
        let to_page = |x, y| chart.backend_coord(&(x, y));
        for series in &self.series {
            series.draw_spread(area, to_page)?;
        }
        for series in &self.series {
            let points: Vec<_> = series.data.iter().map(|datum| to_page(datum.x, datum.y.value)).collect();
            series.draw_line(area, &points)?;
            for point in points {
                series.draw_marker(area, point)?;
            }
        }
        Ok(())
    }
}
