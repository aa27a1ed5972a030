//! Decides whether names stand on the bodies or in a legend, and sets the legend under the picture.

use glam::DVec2;

use super::labels::Label;
use crate::geometry::Rect;
use crate::text;

// These lengths are in pixels.
const FONT_SIZE: f64 = 13.0;
const SWATCH_SIDE: f64 = 12.0;
/// The distance from the left of a swatch to its text.
const INDENT: f64 = SWATCH_SIDE + 6.0;
const SPACE_ABOVE: f64 = 12.0;
const SPACE_BETWEEN_COLUMNS: f64 = 16.0;
const SPACE_BETWEEN_ROWS: f64 = 5.0;

/// Where the bodies are named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// Each body has its name as a label.
    Labels,
    /// The legend has the names, and the colours say which is whose.
    Colours,
    /// The colours are too many or repeat, so each body is labelled with its number in the legend.
    Numbers,
    /// Letters take the place of those numbers, in a picture that has counts.
    Letters,
}

/// The text that names the bodies.
pub struct Names {
    /// The text of each body's label, if it has one.
    pub labels: Vec<Option<String>>,
    /// The entries of the legend, each with its body.
    pub legend: Vec<(usize, String)>,
}

impl Names {
    /// Shares out `names`, which are ready to be shown. A body that has none is named with another.
    pub fn new(names: Vec<Option<String>>, naming: Naming) -> Self {
        if naming == Naming::Labels {
            return Self { labels: names, legend: Vec::new() };
        }
        let mut labels = vec![None; names.len()];
        let mut legend = Vec::new();
        for (body, name) in names.into_iter().enumerate() {
            let Some(name) = name else { continue };
            labels[body] = match naming {
                Naming::Numbers => Some((legend.len() + 1).to_string()),
                Naming::Letters => Some(letters(legend.len())),
                Naming::Labels | Naming::Colours => None,
            };
            let entry = match &labels[body] {
                Some(code) => format!("{code}: {name}"),
                None => name,
            };
            legend.push((body, entry));
        }
        Self { labels, legend }
    }

    /// Names each body by its site.
    pub fn of_sites(sites: &[String], naming: Naming) -> Self {
        let shown = if naming == Naming::Labels { text::display_name } else { text::list_item };
        Self::new(sites.iter().map(|site| Some(shown(site))).collect(), naming)
    }
}

/// Counts from 0 as the columns of a spreadsheet do: A to Z, and then AA.
fn letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 { last.into() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

/// An entry of the legend in its place.
pub struct Entry {
    pub body: usize,
    pub swatch: Rect,
    /// The text, whose lines begin at the left of its box.
    pub label: Label,
}

/// Centres the `entries` under `picture`, in as few rows as `width` allows. They are read down the columns.
pub fn set(entries: &[(usize, String)], picture: &Rect, width: f64) -> Vec<Entry> {
    let wrap = |(body, text): &(usize, String)| Label::paragraph(text, FONT_SIZE, width - INDENT, *body);
    let labels: Vec<Label> = entries.iter().map(wrap).collect();
    let pitch = |column: &[Label]| {
        INDENT + column.iter().map(|label| label.rect.size().x).fold(0.0, f64::max) + SPACE_BETWEEN_COLUMNS
    };
    let total_width = |rows: usize| labels.chunks(rows).map(pitch).sum::<f64>() - SPACE_BETWEEN_COLUMNS;
    let rows = (1..labels.len()).find(|&rows| total_width(rows) <= width).unwrap_or(labels.len().max(1));

    let mut placed = Vec::new();
    let mut left = picture.centre.x - total_width(rows) / 2.0;
    for (column, entries) in labels.chunks(rows).zip(entries.chunks(rows)) {
        let mut top = picture.centre.y + picture.half.y + SPACE_ABOVE;
        for (label, &(body, _)) in column.iter().zip(entries) {
            let swatch =
                Rect::square(DVec2::new(left + SWATCH_SIDE / 2.0, top + FONT_SIZE / 2.0), SWATCH_SIDE / 2.0);
            let mut label = label.clone();
            label.rect.centre = DVec2::new(left + INDENT, top) + label.rect.half;
            top += label.rect.size().y + SPACE_BETWEEN_ROWS;
            placed.push(Entry { body, swatch, label });
        }
        left += pitch(column);
    }
    placed
}
