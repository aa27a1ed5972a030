//! The polar plot of informativeness: the fraction of a planar scene's separations that a view certifies,
//! against the direction of the view.
//!
//! Informativeness is a step function of the angle, and opposite directions give the same view. The curve is
//! therefore a chain of circular arcs over half a turn, drawn twice.

use std::f64::consts::{PI, TAU};

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use separoid_core::views::Views;

use crate::canvas::{Area, Drawn, INK, UNITS_PER_PIXEL, document, page, stroke, write};

// The layout of the page, in pixels.
const PAGE_WIDTH: f64 = 560.0;
const PAGE_HEIGHT: f64 = 640.0;
const CENTRE_X: f64 = 280.0;
const CENTRE_Y: f64 = 300.0;
const RADIUS: f64 = 215.0;
const TITLE_Y: f64 = 22.0;
const KEY_TOP: f64 = 580.0;
const KEY_LINE_HEIGHT: f64 = 19.0;

const CURVE_COLOUR: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const BEST_VIEW_COLOUR: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
const GRID_COLOUR: RGBColor = RGBColor(0xcc, 0xcc, 0xcc);

/// The round values of informativeness that the rim can stand for, besides 1.
const RIM_VALUES: [f64; 9] = [0.004, 0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 0.6, 0.8];
/// The radii of the grid's rings, as fractions of the rim's radius.
const RINGS: [f64; 4] = [0.25, 0.5, 0.75, 1.0];
/// The number of spokes in the grid.
const SPOKES: u32 = 12;
/// An arc is drawn as chords that span at most this angle, in radians.
const MAX_CHORD_ANGLE: f64 = 0.02;
/// Past this number of views, their ticks are drawn thin so that they do not merge.
const MAX_THICK_TICKS: usize = 60;

/// Plots informativeness against angle as an SVG document. It marks the best view, and the angles in
/// `minimum`, which are a smallest set of views that certifies every separation.
pub fn svg(views: &Views, minimum: &[f64]) -> String {
    let profile = views.profile();
    let peak = profile.iter().map(|&(_, informativeness)| informativeness).fold(0.0, f64::max);
    let rim_value = RIM_VALUES.into_iter().find(|&value| value >= peak).unwrap_or(1.0);
    let best = views.best();
    let key = [
        (CURVE_COLOUR, curve_description(views)),
        (
            BEST_VIEW_COLOUR,
            format!("Best view: {:.1}% at {:.1}°", 100.0 * best.informativeness, best.angle.to_degrees()),
        ),
        (INK, format!("A smallest set of views that certifies all: {}", minimum.len())),
    ];
    document([PAGE_WIDTH, PAGE_HEIGHT], |area| {
        draw_grid(area)?;
        draw_curve(area, &profile, rim_value)?;
        draw_ticks(area, minimum)?;
        draw_best_view(area, best.angle, best.informativeness / rim_value)?;
        // A quarter turn from the best view, the curve is usually low.
        draw_ring_labels(area, best.angle + PI / 2.0, rim_value)?;
        write(
            area,
            "What one view certifies, by its direction",
            page(CENTRE_X, TITLE_Y),
            15.0,
            HPos::Center,
        )?;
        draw_key(area, &key)
    })
}

fn curve_description(views: &Views) -> String {
    let noun = if views.counts_all() { "separations" } else { "maximal separations" };
    format!("Share of the {} {noun}", views.separations())
}

/// Converts polar coordinates to drawing units. The `radius` of the rim is 1.
fn polar(angle: f64, radius: f64) -> (i32, i32) {
    page(CENTRE_X + RADIUS * radius * angle.cos(), CENTRE_Y - RADIUS * radius * angle.sin())
}

/// Returns points along the arc between two angles, including both ends.
fn arc(from: f64, to: f64, radius: f64) -> impl Iterator<Item = (i32, i32)> {
    let chords = ((to - from) / MAX_CHORD_ANGLE).ceil().max(1.0);
    (0..=chords as u32).map(move |k| polar(from + (to - from) * f64::from(k) / chords, radius))
}

fn draw_grid(area: &Area) -> Drawn {
    for spoke in 0..SPOKES {
        let angle = TAU * f64::from(spoke) / f64::from(SPOKES);
        stroke(area, [polar(angle, 0.0), polar(angle, 1.0)], GRID_COLOUR, 0.6)?;
        write(area, &format!("{}°", 360 * spoke / SPOKES), polar(angle, 1.15), 12.0, HPos::Center)?;
    }
    for ring in RINGS {
        stroke(area, arc(0.0, TAU, ring), GRID_COLOUR, 0.8)?;
    }
    Ok(())
}

/// Draws the step function. Each step of `profile` is the angle at which it starts, and its informativeness.
fn draw_curve(area: &Area, profile: &[(f64, f64)], rim_value: f64) -> Drawn {
    let mut curve = Vec::new();
    for half_turn in [0.0, PI] {
        for (step, &(start, informativeness)) in profile.iter().enumerate() {
            let end = profile.get(step + 1).map_or(PI, |&(next_start, _)| next_start);
            curve.extend(arc(start + half_turn, end + half_turn, informativeness / rim_value));
        }
    }
    if let Some(&first) = curve.first() {
        curve.push(first);
    }
    curve.dedup();
    area.draw(&Polygon::new(curve.clone(), CURVE_COLOUR.mix(0.25)))?;
    // A curve of many steps needs a thinner line to show them.
    let line_width = (60.0 / profile.len() as f64).clamp(0.5, 1.5);
    stroke(area, curve, CURVE_COLOUR, line_width)
}

/// Draws a tick outside the rim at each angle and at its opposite.
fn draw_ticks(area: &Area, angles: &[f64]) -> Drawn {
    let line_width = if angles.len() > MAX_THICK_TICKS { 0.5 } else { 2.0 };
    for &angle in angles {
        for direction in [angle, angle + PI] {
            stroke(area, [polar(direction, 1.0), polar(direction, 1.05)], INK, line_width)?;
        }
    }
    Ok(())
}

fn draw_best_view(area: &Area, angle: f64, radius: f64) -> Drawn {
    let tips = [polar(angle, radius), polar(angle + PI, radius)];
    stroke(area, tips, BEST_VIEW_COLOUR, 1.8)?;
    for tip in tips {
        area.draw(&Circle::new(tip, 3.5 * UNITS_PER_PIXEL, BEST_VIEW_COLOUR.filled()))?;
    }
    Ok(())
}

/// Writes the percentage that each ring stands for, on a white background, along the ray at `angle`.
fn draw_ring_labels(area: &Area, angle: f64, rim_value: f64) -> Drawn {
    let (half_width, half_height) = page(15.0, 7.0);
    for ring in RINGS {
        // The outermost label is moved inside the rim, clear of the ticks.
        let (x, y) = polar(angle, ring.min(0.93));
        let corners = [(x - half_width, y - half_height), (x + half_width, y + half_height)];
        area.draw(&Rectangle::new(corners, WHITE.mix(0.8).filled()))?;
        let percent = (1e4 * ring * rim_value).round() / 100.0;
        write(area, &format!("{percent}%"), (x, y), 11.0, HPos::Center)?;
    }
    Ok(())
}

fn draw_key(area: &Area, entries: &[(RGBColor, String)]) -> Drawn {
    for (row, (colour, text)) in entries.iter().enumerate() {
        let y = KEY_TOP + KEY_LINE_HEIGHT * row as f64;
        stroke(area, [page(110.0, y), page(130.0, y)], *colour, 2.0)?;
        write(area, text, page(138.0, y), 12.0, HPos::Left)?;
    }
    Ok(())
}
