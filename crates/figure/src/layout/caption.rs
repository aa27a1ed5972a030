//! The title above the picture, and the text under it: paragraphs, then each key in as many columns as fit.

use glam::DVec2;

use super::overlay::{Key, Style, tag_half};
use super::shape::Rect;
use crate::text;

/// A narrow picture is widened to this, to hold a caption.
const LEAST_WIDTH: f64 = 520.0;
const GUTTER: f64 = 20.0;
const TITLE_SIZE: f64 = 19.0;

#[derive(Clone)]
pub struct Paragraph {
    pub text: String,
    pub small: bool,
}

impl Paragraph {
    pub fn plain(text: String) -> Self {
        Self { text, small: false }
    }

    pub fn small(text: String) -> Self {
        Self { text, small: true }
    }
}

/// A line of text, from the left end of its middle.
pub struct Line {
    pub at: DVec2,
    pub size: f64,
    pub text: String,
    /// The key that this line heads.
    pub heads: Option<Style>,
}

pub struct Caption {
    /// The whole page: picture, caption and margins.
    pub page: Rect,
    pub lines: Vec<Line>,
    pub tags: Vec<(Style, String, Rect)>,
    /// The top left corner of what is still empty.
    pen: DVec2,
    width: f64,
}

/// A wide figure is printed smaller, so its caption is set larger.
fn growth(width: f64) -> f64 {
    (width / (1.5 * LEAST_WIDTH)).clamp(1.0, 2.0)
}

impl Caption {
    pub const MARGIN: f64 = 18.0;

    pub fn new(mut picture: Rect, title: Option<&str>, paragraphs: &[Paragraph], keys: &[Key]) -> Self {
        if title.is_some() || !paragraphs.is_empty() || !keys.is_empty() {
            picture.half.x = picture.half.x.max(LEAST_WIDTH / 2.0);
        }
        Self::around(
            picture,
            title.map(|title| (title, TITLE_SIZE * growth(2.0 * picture.half.x))),
            paragraphs,
            keys,
        )
    }

    /// The smaller title and the keys of one view among several.
    pub fn of_view(mut picture: Rect, title: &str, keys: &[Key]) -> Self {
        picture.half.x = picture.half.x.max(LEAST_WIDTH / 4.0);
        Self::around(picture, Some((title, 14.0)), &[], keys)
    }

    fn around(picture: Rect, title: Option<(&str, f64)>, paragraphs: &[Paragraph], keys: &[Key]) -> Self {
        let [low, high] = picture.corners();
        let (pen, width) = (DVec2::new(low.x, high.y + 10.0), high.x - low.x);
        let mut caption = Self { page: picture, lines: Vec::new(), tags: Vec::new(), pen, width };
        paragraphs.iter().for_each(|paragraph| caption.paragraph(paragraph));
        keys.iter().for_each(|key| caption.key(key));
        let bottom = if caption.lines.is_empty() { high.y } else { caption.pen.y };
        let mut corner = low;
        if let Some((title, size)) = title {
            let first = caption.lines.len();
            let height = 0.7 * size + caption.write(&text::visible(title), low, width, size, None);
            caption.lines[first..].iter_mut().for_each(|line| line.at.y -= height);
            corner.y -= height;
        }
        caption.page = Rect::around([corner.floor(), DVec2::new(high.x, bottom).ceil()]).grown(Self::MARGIN);
        caption
    }

    /// Writes wrapped text down from `corner`, and gives its height.
    fn write(&mut self, words: &str, corner: DVec2, width: f64, size: f64, heads: Option<Style>) -> f64 {
        let (lines, step) = (text::wrap(words, size, width, width), (size * 1.4).round());
        let height = step * lines.len() as f64;
        for (k, text) in lines.into_iter().enumerate() {
            self.lines.push(Line { at: corner + DVec2::Y * step * (k as f64 + 0.5), size, text, heads });
        }
        height
    }

    fn paragraph(&mut self, paragraph: &Paragraph) {
        let (size, space) = if paragraph.small { (11.0, 2.0) } else { (13.0, 5.0) };
        let size = (size * growth(self.width)).round();
        self.pen.y += space * growth(self.width);
        self.pen.y += self.write(&text::visible(&paragraph.text), self.pen, self.width, size, None);
    }

    fn key(&mut self, key: &Key) {
        let size = (11.0 * growth(self.width)).round();
        self.pen.y += 10.0;
        self.pen.y += 3.0 + self.write(&key.heading, self.pen, self.width, size + 1.0, Some(key.style));
        let tags = key.entries.iter().map(|entry| &entry.0).filter(|tag| !tag.is_empty());
        let indent = tags.map(|tag| 2.0 * tag_half(tag).x + 6.0).fold(0.0, f64::max);
        let widest = key.entries.iter().map(|(_, words)| text::width(words, size)).fold(0.0, f64::max);
        let columns = ((self.width + GUTTER) / (indent + widest + GUTTER)).floor().max(1.0);
        let (pitch, top) = ((self.width + GUTTER) / columns, self.pen);
        for (k, column) in key.entries.chunks(key.entries.len().div_ceil(columns as usize)).enumerate() {
            let mut pen = top + DVec2::X * pitch * k as f64;
            for (tag, words) in column {
                let half = tag_half(tag);
                let rect = Rect { centre: pen + DVec2::new(half.x, 0.7 * size), half };
                self.tags.extend((!tag.is_empty()).then(|| (key.style, tag.clone(), rect)));
                pen.y += 3.0
                    + self.write(words, pen + DVec2::X * indent, pitch - GUTTER - indent + 0.5, size, None);
            }
            self.pen.y = self.pen.y.max(pen.y);
        }
        key.notes.iter().for_each(|note| self.paragraph(&Paragraph::small(note.clone())));
    }
}
