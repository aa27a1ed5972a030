//! Writes the page's sections on labelled points: the matrix of all pairs, and the rows that were set aside.

use separoid_core::files::points::PointsReport;
use separoid_core::{ClassPair, SetAside};

use crate::layout::classes::gap_text;
use crate::layout::overlaps::{bodies_of, range_text};
use crate::text::{self, counted, push_line};

/// The page lists at most this many of the rows that were set aside.
const MAX_LISTED_ROWS: usize = 2000;
/// If a name has more characters than this, the names above many columns are turned on their side.
const MAX_LEVEL_NAME: usize = 4;
/// A cell is tinted by an opacity between these two. The weakest still tells a gap from an overlap.
const MIN_TINT: f64 = 0.08;
const MAX_TINT: f64 = 0.5;

/// Returns the sections, which are empty for a figure that is not of labelled points.
pub fn sections(report: &PointsReport, names: &[String]) -> String {
    let mut out = String::new();
    if let Some(pairs) = report.pairs.as_deref().filter(|pairs| !pairs.is_empty()) {
        write_matrix(&mut out, pairs, names);
    }
    if let Some(rows) = report.set_aside.as_deref().filter(|rows| !rows.is_empty()) {
        write_rows(&mut out, rows);
    }
    out
}

fn shown(name: &str) -> String {
    text::escape(&text::visible(name))
}

fn write_matrix(out: &mut String, pairs: &[ClassPair], names: &[String]) {
    let widest_gap = pairs.iter().filter_map(|pair| pair.gap).fold(f64::MIN_POSITIVE, f64::max);
    let most_rows = pairs.iter().filter_map(|pair| pair.rows).map(|[_, most]| most).fold(1, usize::max);
    let count = names.len();
    let mut cells = vec![String::from("<td></td>"); count * count];
    for pair in pairs {
        let Some([first, second]) = bodies_of(pair, names) else { continue };
        let (class, text, strength) = match (pair.gap, pair.rows) {
            (Some(gap), _) => ("gap", gap_text(gap), gap / widest_gap),
            (None, Some(rows)) => ("rows", range_text(rows), rows[1] as f64 / most_rows as f64),
            (None, None) => continue,
        };
        let tint = MIN_TINT + (MAX_TINT - MIN_TINT) * strength.max(0.0).sqrt();
        let cell = format!(r#"<td class={class} style="--tint:{tint:.2}"><button>{text}</button></td>"#);
        cells[first * count + second] = cell.clone();
        cells[second * count + first] = cell;
    }

    push_line!(out, r#"<section id="pairs"><h2>Pairs of classes</h2>"#);
    push_line!(
        out,
        "<p class=small><span class=gap>Apart</span>: the gap in the data, in standard deviations within a class. \
         <span class=rows>Crossing</span>: how many rows must be removed to separate them, or proved bounds on that.</p>"
    );
    let has_long_names = names.iter().any(|name| name.chars().count() > MAX_LEVEL_NAME);
    out.push_str("<div class=list><table><thead><tr><td></td>");
    for name in names {
        let class = if has_long_names { " class=long" } else { "" };
        out.push_str(&format!("<th scope=col><span{class}>{}</span></th>", shown(name)));
    }
    push_line!(out, "</tr></thead><tbody>");
    for (name, row) in names.iter().zip(cells.chunks(count)) {
        push_line!(out, "<tr><th scope=row>{}</th>{}</tr>", shown(name), row.concat());
    }
    push_line!(out, "</tbody></table></div></section>");
}

fn write_rows(out: &mut String, rows: &[SetAside]) {
    push_line!(out, r#"<section id="aside"><h2>Set aside: {}</h2>"#, counted(rows.len(), "row"));
    push_line!(out, r#"<ul class=list tabindex="0">"#);
    for SetAside { line, site, .. } in rows.iter().take(MAX_LISTED_ROWS) {
        push_line!(out, "<li>line {line}, labelled <bdi>{}</bdi></li>", shown(site));
    }
    if rows.len() > MAX_LISTED_ROWS {
        push_line!(out, "<li>and {} more, listed in the scene's report</li>", rows.len() - MAX_LISTED_ROWS);
    }
    push_line!(out, "</ul></section>");
}
