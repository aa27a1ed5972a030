//! Groups shaped glyphs into clusters, the smallest runs that stand for whole characters, so that text can be copied.
//!
//! A ligature is one glyph for several characters, and a letter with combining marks is several glyphs. usvg gives a
//! cluster's text to one of its glyphs: the last if it runs from left to right, and otherwise the first.

use resvg::usvg::layout::PositionedGlyph;
use ttf_parser::GlyphId;
use unicode_bidi::{BidiClass, bidi_class};

use crate::text::FONT;

/// The figure puts this invisible mark round names that run from right to left. It is no part of them.
const LEFT_TO_RIGHT_MARK: char = '\u{200e}';

/// Some glyphs of the built-in font, and the characters that they stand for together.
pub struct Cluster<'a> {
    pub glyphs: &'a [PositionedGlyph],
    /// The characters from left to right, as all text on a page is. A viewer puts them back into reading order.
    pub text: String,
}

fn is_right_to_left(text: &str) -> bool {
    text.starts_with(|letter| matches!(bidi_class(letter), BidiClass::R | BidiClass::AL))
}

fn glyph_id(glyph: &PositionedGlyph) -> GlyphId {
    GlyphId(glyph.id.0 as u16)
}

/// Splits glyphs, which stand in the order in which they are seen, into their clusters.
pub fn clusters(mut rest: &[PositionedGlyph]) -> Vec<Cluster<'_>> {
    let count_without_text =
        |glyphs: &[PositionedGlyph]| glyphs.iter().take_while(|glyph| glyph.text.is_empty()).count();
    let mut clusters = Vec::new();
    while !rest.is_empty() {
        let mut length = rest.len().min(count_without_text(rest) + 1);
        let mut text = rest[length - 1].text.replace(LEFT_TO_RIGHT_MARK, "");
        if is_right_to_left(&text) {
            length += count_without_text(&rest[length..]);
            text = text.chars().rev().collect();
        }
        let (glyphs, after) = rest.split_at(length);
        clusters.push(Cluster { glyphs, text });
        rest = after;
    }
    clusters
}

impl Cluster<'_> {
    /// Returns the position of the glyph that takes the most room, which is the letter and not one of its marks.
    pub fn widest_glyph(&self) -> usize {
        let advance = |&index: &usize| FONT.glyph_hor_advance(glyph_id(&self.glyphs[index]));
        (0..self.glyphs.len()).max_by_key(advance).unwrap_or(0)
    }

    /// Returns what one of the glyphs means by itself, or nothing if that is not known.
    pub fn meaning_of(&self, glyph: &PositionedGlyph) -> String {
        // Shaping shows every invisible character as a space without width.
        let mut letters = self.text.chars().chain([' ']);
        match letters.find(|&letter| FONT.glyph_index(letter) == Some(glyph_id(glyph))) {
            Some(letter) => letter.into(),
            None if self.glyphs.len() == 1 => self.text.clone(),
            None => String::new(),
        }
    }
}
