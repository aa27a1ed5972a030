//! Says in a caption what is known of labelled points: which rows were set aside, and what the marks and numbers mean.

use separoid_core::ClassPair;
use separoid_core::files::points::PointsReport;

use super::caption::Paragraph;
use super::overlaps::bodies_of;
use super::plot::Points;
use crate::text::{self, counted};

/// The caption gives this many of the narrowest gaps.
const NAMED_GAPS: usize = 3;

/// Returns the paragraph that counts the rows that were set aside, if there are any. `points` are those that are drawn.
pub fn rows_aside(report: &PointsReport, points: Option<&Points>) -> Option<Paragraph> {
    let count = report.set_aside.as_ref().map(Vec::len).filter(|&count| count > 0)?;
    let rows = counted(count, "row");
    let verb = if count == 1 { "is" } else { "are" };
    let marks = match points.map_or(0, Points::cross_count) {
        0 if points.is_some() => ", far outside the axes".into(),
        0 => String::new(),
        marked if marked >= count => " (×)".into(),
        marked => format!(" (× marks {} of them)", text::number(marked as f64)),
    };
    Some(Paragraph::plain(format!("{rows} {verb} set aside{marks}. The shapes stand for the other rows.")))
}

/// Returns the small print on the dots, the numbers on overlaps and the gaps.
pub fn legend(
    report: &PointsReport,
    names: &[String],
    points: Option<&Points>,
    has_marks: bool,
) -> Vec<Paragraph> {
    let pairs = report.pairs.as_deref().unwrap_or_default();
    let mut sentences = Vec::new();
    if let Some(points) = points
        && points.dot_count() < points.rows
    {
        let [drawn, all] = [points.dot_count(), points.rows].map(|count| text::number(count as f64));
        sentences.push(format!("The dots are a sample of {drawn} rows, and the shapes hold all {all}."));
    }
    if has_marks {
        let has_range = pairs.iter().any(|pair| pair.rows.is_some_and(|[least, most]| least < most));
        let more = if report.set_aside.as_ref().is_some_and(|rows| !rows.is_empty()) { " more" } else { "" };
        let range = if has_range { "; a range gives proved bounds" } else { "" };
        sentences.push(format!(
            "The number on an overlap is how many{more} rows must be removed to separate its two classes{range}."
        ));
    }
    sentences.extend(narrowest_gaps(pairs, names));
    sentences.into_iter().map(Paragraph::small).collect()
}

fn narrowest_gaps(pairs: &[ClassPair], names: &[String]) -> Option<String> {
    let mut gaps: Vec<_> =
        pairs.iter().filter_map(|pair| Some((pair.gap?, bodies_of(pair, names)?))).collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let heading = match gaps.len() {
        0 => return None,
        1 => "Gap",
        2..=NAMED_GAPS => "Gaps",
        _ => "Narrowest gaps",
    };
    let describe = |&(gap, bodies): &(f64, [usize; 2])| {
        let [first, second] = bodies.map(|body| text::list_item(&names[body]));
        format!("{} between {first} and {second}", gap_text(gap))
    };
    let listed: Vec<String> = gaps.iter().take(NAMED_GAPS).map(describe).collect();
    Some(format!("{heading} in the data, in standard deviations within a class: {}.", listed.join(", ")))
}

/// Writes a gap with two significant digits, or with all before the point.
pub fn gap_text(gap: f64) -> String {
    if (1e-3..1e6).contains(&gap) {
        format!("{gap:.*}", (1.0 - gap.log10().floor()).max(0.0) as usize)
    } else {
        format!("{gap:.1e}")
    }
}
