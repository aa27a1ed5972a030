//! Sets the title above a picture and the text under it, and so fixes the size of the page.
//!
//! The text is as wide as the picture. Paragraphs come first, and then each key, in as many columns as fit.

use glam::DVec2;

use super::fit::COLUMN_WIDTH;
use super::marks::{Style, tag_half_size};
use crate::geometry::Rect;
use crate::text;

/// The maximum number of entries in a key.
pub const MAX_KEY_ENTRIES: usize = 400;

// These lengths are in pixels.
/// The margin on every side of the page.
pub const PAGE_MARGIN: f64 = 10.0;
/// The margin of a bare figure, which has just enough room for the width of its lines.
pub const BARE_MARGIN: f64 = 2.0;
/// Unless its width is given, a narrow picture is widened to this, to hold a caption.
const MIN_WIDTH: f64 = COLUMN_WIDTH;
/// Under a picture that is wider than this, the text grows in proportion.
const MAX_UNSCALED_WIDTH: f64 = 780.0;
const SPACE_BELOW_PICTURE: f64 = 10.0;
const SPACE_ABOVE_PARAGRAPH: f64 = 5.0;
const SPACE_ABOVE_SMALL_PRINT: f64 = 2.0;
const SPACE_ABOVE_KEY: f64 = 10.0;
const SPACE_BETWEEN_ENTRIES: f64 = 3.0;
const SPACE_AFTER_TAG: f64 = 6.0;
const SPACE_BETWEEN_COLUMNS: f64 = 20.0;

const TITLE_FONT_SIZE: f64 = 17.0;
const VIEW_TITLE_FONT_SIZE: f64 = 14.0;
const PARAGRAPH_FONT_SIZE: f64 = 11.5;
const SMALL_FONT_SIZE: f64 = text::MIN_FONT_SIZE;
/// The height of a line of text, in ems.
const LINE_HEIGHT: f64 = 1.4;
const HALF_LINE_HEIGHT: f64 = LINE_HEIGHT / 2.0;
/// The text under a wide picture grows by at most this factor.
const MAX_TEXT_SCALE: f64 = 2.0;

/// A paragraph of a caption, not yet wrapped.
#[derive(Clone)]
pub struct Paragraph {
    pub text: String,
    pub is_small_print: bool,
}

impl Paragraph {
    pub fn plain(text: String) -> Self {
        Self { text, is_small_print: false }
    }

    pub fn small(text: String) -> Self {
        Self { text, is_small_print: true }
    }
}

/// A section of a caption that lists relations or zones under a heading.
#[derive(Clone)]
pub struct Key {
    pub style: Style,
    pub heading: String,
    pub entries: Vec<KeyEntry>,
    /// The paragraphs of small print under the entries.
    pub notes: Vec<String>,
}

/// One relation or zone in a key.
#[derive(Clone)]
pub struct KeyEntry {
    /// The tag, such as `A1`, by which the entry is found on the picture.
    pub tag: Option<String>,
    pub text: String,
}

impl Key {
    pub fn new(style: Style, heading: String, entries: Vec<KeyEntry>) -> Self {
        Self { style, heading, entries, notes: Vec::new() }
    }

    /// Writes the heading and the first few entries as a sentence.
    pub fn in_one_line(&self) -> String {
        const MAX_ENTRIES: usize = 5;
        let texts: Vec<&str> =
            self.entries.iter().take(MAX_ENTRIES).map(|entry| entry.text.as_str()).collect();
        let end = if self.entries.len() > MAX_ENTRIES { "; …" } else { "." };
        format!("{}: {}{end}", self.heading, texts.join("; "))
    }

    /// Returns a key of things that have no mark. If there are too many, the heading says so.
    pub fn untagged(style: Style, heading: &str, texts: Vec<String>) -> Self {
        let heading = if texts.len() > MAX_KEY_ENTRIES {
            format!("{heading}: {} in all, of which {MAX_KEY_ENTRIES} are listed", texts.len())
        } else {
            heading.into()
        };
        let entries = texts.into_iter().take(MAX_KEY_ENTRIES).map(|text| KeyEntry { tag: None, text });
        Self::new(style, heading, entries.collect())
    }
}

/// A line of text in its place.
pub struct Line {
    /// The left end of the line, at half its height.
    pub start: DVec2,
    pub font_size: f64,
    pub text: String,
    /// The style of the key, if the line is part of a key's heading.
    pub heading_style: Option<Style>,
}

/// The tag of a key's entry in its place.
pub struct Tag {
    pub style: Style,
    pub text: String,
    pub rect: Rect,
}

/// The title and the caption of a picture, in their places.
pub struct Caption {
    /// The whole page: picture, title, caption and margins.
    pub page: Rect,
    pub lines: Vec<Line>,
    pub tags: Vec<Tag>,
}

impl Caption {
    /// Sets the title and the caption of a whole figure, whose pictures fill the box `picture`. `width` is that
    /// between the margins, if it is given.
    pub fn new(
        mut picture: Rect,
        title: Option<&str>,
        paragraphs: &[Paragraph],
        keys: &[Key],
        width: Option<f64>,
        margin: f64,
    ) -> Self {
        let has_text = title.is_some() || !paragraphs.is_empty() || !keys.is_empty();
        let min_width = width.unwrap_or(if has_text { MIN_WIDTH } else { 0.0 });
        picture.half.x = picture.half.x.max(min_width / 2.0);
        // A wide figure of no given size is likely to be printed smaller, so its text is set larger.
        let scale = match width {
            Some(_) => 1.0,
            None => (picture.size().x / MAX_UNSCALED_WIDTH).clamp(1.0, MAX_TEXT_SCALE),
        };
        let mut typesetter = Typesetter::new(picture, scale);
        typesetter.set_caption(paragraphs, keys);
        if let Some(title) = title {
            typesetter.set_title(title, typesetter.scaled(TITLE_FONT_SIZE));
        }
        typesetter.finish(margin)
    }

    /// Sets the smaller title and the keys of one view among several.
    pub fn of_view(picture: Rect, title: &str, keys: &[Key]) -> Self {
        let mut typesetter = Typesetter::new(picture, 1.0);
        typesetter.set_caption(&[], keys);
        typesetter.set_title(title, VIEW_TITLE_FONT_SIZE);
        typesetter.finish(PAGE_MARGIN)
    }
}

/// A caption that is being set.
struct Typesetter {
    lines: Vec<Line>,
    tags: Vec<Tag>,
    /// The corners of the box around the picture and the text so far.
    top_left: DVec2,
    bottom_right: DVec2,
    /// The top left corner of the next text under the picture.
    cursor: DVec2,
    width: f64,
    /// The factor on font sizes.
    scale: f64,
}

impl Typesetter {
    fn new(picture: Rect, scale: f64) -> Self {
        let [top_left, bottom_right] = picture.corners();
        Self {
            lines: Vec::new(),
            tags: Vec::new(),
            top_left,
            bottom_right,
            cursor: DVec2::new(top_left.x, bottom_right.y + SPACE_BELOW_PICTURE),
            width: bottom_right.x - top_left.x,
            scale,
        }
    }

    /// Scales a font size, to the nearest half pixel.
    fn scaled(&self, font_size: f64) -> f64 {
        (2.0 * font_size * self.scale).round() / 2.0
    }

    fn finish(self, margin: f64) -> Caption {
        let page = Rect::around([self.top_left, self.bottom_right]).grown(margin);
        Caption { page, lines: self.lines, tags: self.tags }
    }

    fn set_caption(&mut self, paragraphs: &[Paragraph], keys: &[Key]) {
        // Small print runs on in one paragraph, which takes fewer lines.
        for run in paragraphs.chunk_by(|a, b| a.is_small_print && b.is_small_print) {
            let texts: Vec<&str> = run.iter().map(|paragraph| paragraph.text.as_str()).collect();
            self.set_paragraph(&Paragraph { text: texts.join(" "), ..run[0] });
        }
        for key in keys {
            self.set_key(key);
        }
        if !self.lines.is_empty() {
            self.bottom_right.y = self.cursor.y;
        }
    }

    fn set_title(&mut self, title: &str, font_size: f64) {
        // The title's height is known only once it is wrapped, so it is set over the picture and then raised.
        let first_line = self.lines.len();
        let text_height = self.set_text(&text::visible(title), self.top_left, self.width, font_size, None);
        let rise = HALF_LINE_HEIGHT * font_size + text_height;
        for line in &mut self.lines[first_line..] {
            line.start.y -= rise;
        }
        self.top_left.y -= rise;
    }

    fn set_paragraph(&mut self, paragraph: &Paragraph) {
        let (font_size, space_above) = if paragraph.is_small_print {
            (SMALL_FONT_SIZE, SPACE_ABOVE_SMALL_PRINT)
        } else {
            (PARAGRAPH_FONT_SIZE, SPACE_ABOVE_PARAGRAPH)
        };
        let font_size = self.scaled(font_size);
        self.cursor.y += space_above * self.scale;
        self.cursor.y +=
            self.set_text(&text::visible(&paragraph.text), self.cursor, self.width, font_size, None);
    }

    fn set_key(&mut self, key: &Key) {
        let font_size = self.scaled(SMALL_FONT_SIZE);
        self.cursor.y += SPACE_ABOVE_KEY;
        let heading_height =
            self.set_text(&key.heading, self.cursor, self.width, font_size + 1.0, Some(key.style));
        self.cursor.y += SPACE_BETWEEN_ENTRIES + heading_height;
        self.set_entries(key, font_size);
        for note in &key.notes {
            self.set_paragraph(&Paragraph::small(note.clone()));
        }
    }

    /// Sets a key's entries down equal columns, of which there are as many as the widest entry allows.
    fn set_entries(&mut self, key: &Key, font_size: f64) {
        let tags = key.entries.iter().filter_map(|entry| entry.tag.as_deref());
        let indent = tags.map(|tag| 2.0 * tag_half_size(tag).x + SPACE_AFTER_TAG).fold(0.0, f64::max);
        let widest = key.entries.iter().map(|entry| text::width(&entry.text, font_size)).fold(0.0, f64::max);
        // Each column is counted with the space after it, which the last one does not need.
        let available = self.width + SPACE_BETWEEN_COLUMNS;
        let columns = (available / (indent + widest + SPACE_BETWEEN_COLUMNS)).floor().max(1.0);
        let column_pitch = available / columns;
        // The extra half pixel keeps rounding from wrapping the widest entry.
        let text_width = column_pitch - SPACE_BETWEEN_COLUMNS - indent + 0.5;
        let rows = key.entries.len().div_ceil(columns as usize);

        let top_left = self.cursor;
        for (column, entries) in key.entries.chunks(rows).enumerate() {
            let mut corner = top_left + DVec2::X * column_pitch * column as f64;
            for entry in entries {
                if let Some(tag) = &entry.tag {
                    let half = tag_half_size(tag);
                    let rect =
                        Rect { centre: corner + DVec2::new(half.x, HALF_LINE_HEIGHT * font_size), half };
                    self.tags.push(Tag { style: key.style, text: tag.clone(), rect });
                }
                let height =
                    self.set_text(&entry.text, corner + DVec2::X * indent, text_width, font_size, None);
                corner.y += SPACE_BETWEEN_ENTRIES + height;
            }
            self.cursor.y = self.cursor.y.max(corner.y);
        }
    }

    /// Wraps text to `width`, sets it downward from `corner`, and returns its height.
    fn set_text(
        &mut self,
        words: &str,
        corner: DVec2,
        width: f64,
        font_size: f64,
        heading_style: Option<Style>,
    ) -> f64 {
        let lines = text::wrap(words, font_size, width, width);
        let line_height = (font_size * LINE_HEIGHT).round();
        let height = line_height * lines.len() as f64;
        for (row, text) in lines.into_iter().enumerate() {
            let start = corner + DVec2::Y * line_height * (row as f64 + 0.5);
            self.lines.push(Line { start, font_size, text, heading_style });
        }
        height
    }
}
