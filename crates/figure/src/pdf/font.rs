//! Embeds the glyphs of the built-in font that a page uses, with a map back to characters so that the text
//! can be searched and copied.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use crate::text;

/// The name of the embedded font. The six letters in front say that it is a subset.
const BASE_FONT: Name = Name(b"SEPARO+DejaVuSans");
/// The character collection in which a code is simply the number of a glyph.
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// PDF measures a font in thousandths of an em.
const PDF_UNITS_PER_EM: f32 = 1000.0;

/// The numbers of the objects that make up an embedded font.
pub struct FontIds {
    pub font: Ref,
    pub cid_font: Ref,
    pub descriptor: Ref,
    pub file: Ref,
    pub to_unicode: Ref,
}

/// The glyphs of the built-in font that a page uses, numbered in the order of their first use.
pub struct Subset {
    glyphs: GlyphRemapper,
    /// The characters that each code stands for. A ligature stands for several.
    characters: BTreeMap<u16, String>,
}

impl Subset {
    pub fn new() -> Self {
        Self { glyphs: GlyphRemapper::new(), characters: BTreeMap::new() }
    }

    /// Adds a glyph, and returns its code in the subset.
    pub fn add(&mut self, glyph: u16) -> u16 {
        self.glyphs.remap(glyph)
    }

    /// Lets a code stand for `characters`, unless it stands for others already. Returns whether it now does.
    pub fn define(&mut self, code: u16, characters: &str) -> bool {
        self.characters.entry(code).or_insert_with(|| characters.into()) == characters
    }

    /// Writes the dictionaries that describe the font. The caller writes the two streams that they refer to.
    pub fn write_dictionaries(&self, pdf: &mut Pdf, ids: &FontIds) {
        let face = &*text::FONT;
        let scale = PDF_UNITS_PER_EM / f32::from(face.units_per_em());
        let scaled = |units: i16| scale * f32::from(units);
        let width = |glyph: u16| scale * f32::from(face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0));
        pdf.type0_font(ids.font)
            .base_font(BASE_FONT)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(ids.cid_font)
            .to_unicode(ids.to_unicode);
        pdf.cid_font(ids.cid_font)
            .subtype(CidFontType::Type2)
            .base_font(BASE_FONT)
            .system_info(IDENTITY)
            .font_descriptor(ids.descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, self.glyphs.remapped_gids().map(width));

        let ttf_parser::Rect { x_min, y_min, x_max, y_max } = face.global_bounding_box();
        pdf.font_descriptor(ids.descriptor)
            .name(BASE_FONT)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(scaled(x_min), scaled(y_min), scaled(x_max), scaled(y_max)))
            .italic_angle(0.0)
            .ascent(scaled(face.ascender()))
            .descent(scaled(face.descender()))
            .cap_height(scaled(face.capital_height().unwrap_or(face.ascender())))
            // The stem width is required, but is used only to choose a substitute for a font that is not
            // embedded.
            .stem_v(0.0)
            .font_file2(ids.file);
    }

    /// Returns a TrueType file that has only these glyphs.
    pub fn font_file(&self) -> Result<Vec<u8>, subsetter::Error> {
        subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs)
    }

    /// Returns the `ToUnicode` map, from codes to characters.
    pub fn unicode_map(&self) -> Vec<u8> {
        let mut map = UnicodeCmap::new(Name(b"Meanings"), IDENTITY);
        for (&code, characters) in &self.characters {
            map.pair_with_multiple(code, characters.chars());
        }
        map.finish().to_vec()
    }
}
