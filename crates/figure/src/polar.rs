//! The polar plot of informativeness.

use std::f64::consts::{PI, TAU};

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use separoid_core::views::Views;

use super::canvas::{Area, Drawn, FINE, INK, document, page, stroke, write};

const PAGE: [f64; 2] = [560.0, 640.0];
const CENTRE: [f64; 2] = [280.0, 300.0];
const RADIUS: f64 = 215.0;

const AREA: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const BEST: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
const GRID: RGBColor = RGBColor(0xcc, 0xcc, 0xcc);

fn polar(angle: f64, share: f64) -> (i32, i32) {
    page(CENTRE[0] + RADIUS * share * angle.cos(), CENTRE[1] - RADIUS * share * angle.sin())
}

fn arc(from: f64, to: f64, share: f64) -> impl Iterator<Item = (i32, i32)> {
    let steps = ((to - from) / 0.02).ceil().max(1.0);
    (0..=steps as u32).map(move |k| polar(from + (to - from) * f64::from(k) / steps, share))
}

/// Informativeness against angle, with the best view and the directions of `minimum`, as an SVG document.
pub fn svg(views: &Views, minimum: &[f64]) -> String {
    document(PAGE, |area| draw(area, views, minimum))
}

fn draw(area: &Area, views: &Views, minimum: &[f64]) -> Drawn {
    let (steps, best) = (views.profile(), views.best());
    // The rim is the first round share that holds the whole curve.
    let top = steps.iter().map(|step| step.1).fold(0.0, f64::max);
    let rim =
        [0.004, 0.01, 0.02, 0.04, 0.1, 0.2, 0.4, 0.6, 0.8].into_iter().find(|&rim| rim >= top).unwrap_or(1.0);
    for k in 0..12 {
        let angle = TAU * f64::from(k) / 12.0;
        stroke(area, [polar(angle, 0.0), polar(angle, 1.0)], GRID, 0.6)?;
        write(area, &format!("{}°", 30 * k), polar(angle, 1.15), 12.0, HPos::Center)?;
    }
    let rings = [0.25, 0.5, 0.75, 1.0];
    rings.iter().try_for_each(|&ring| stroke(area, arc(0.0, TAU, ring), GRID, 0.8))?;
    let ends = steps.iter().skip(1).map(|step| step.0).chain([PI]);
    let turn =
        |by| steps.iter().zip(ends.clone()).flat_map(move |(s, end)| arc(s.0 + by, end + by, s.1 / rim));
    let mut curve: Vec<_> = turn(0.0).chain(turn(PI)).chain(turn(0.0).take(1)).collect();
    curve.dedup();
    area.draw(&Polygon::new(curve.clone(), AREA.mix(0.25)))?;
    stroke(area, curve, AREA, (60.0 / steps.len() as f64).clamp(0.5, 1.5))?;
    let tick = if minimum.len() > 60 { 0.5 } else { 2.0 };
    for angle in minimum.iter().flat_map(|&angle| [angle, angle + PI]) {
        stroke(area, [polar(angle, 1.0), polar(angle, 1.05)], INK, tick)?;
    }
    let tips = [best.angle, best.angle + PI].map(|angle| polar(angle, best.informativeness / rim));
    stroke(area, tips, BEST, 1.8)?;
    tips.iter().try_for_each(|&tip| area.draw(&Circle::new(tip, 3.5 * FINE, BEST.filled())))?;
    for ring in rings {
        // A quarter turn from the best view, the curve is usually low.
        let at = polar(best.angle + PI / 2.0, ring.min(0.93));
        let (text, half) = (format!("{}%", (1e4 * ring * rim).round() / 100.0), page(15.0, 7.0));
        let corners = [(at.0 - half.0, at.1 - half.1), (at.0 + half.0, at.1 + half.1)];
        area.draw(&Rectangle::new(corners, WHITE.mix(0.8).filled()))?;
        write(area, &text, at, 11.0, HPos::Center)?;
    }
    write(area, "What one view certifies, by its direction", page(CENTRE[0], 22.0), 15.0, HPos::Center)?;
    let kind = if views.counts_all() { "separations" } else { "maximal separations" };
    let key = [
        (AREA, format!("Share of the {} {kind}", views.separations())),
        (BEST, format!("Best view: {:.1}% at {:.1}°", 100.0 * best.informativeness, best.angle.to_degrees())),
        (INK, format!("A smallest set of views that certifies all: {}", minimum.len())),
    ];
    for ((colour, text), y) in key.into_iter().zip([580.0, 599.0, 618.0]) {
        stroke(area, [page(110.0, y), page(130.0, y)], colour, 2.0)?;
        write(area, &text, page(138.0, y), 12.0, HPos::Left)?;
    }
    Ok(())
}
