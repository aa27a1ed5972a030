//! SVG to PNG.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::{Database, Source};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, FontdbResolver, Options, Resolvers, Tree};
use separoid_core::{Error, Result, limits};
use ttf_parser::Face;

use super::text;

/// The key of the built-in font. A `FontdbResolver` numbers its faces in order, and this one is loaded first.
pub const BUILT_IN: FontKey = FontKey(0);

/// The built-in font and then the system's fonts, which are read when a character first needs them.
static ALL: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())));
    fonts.load_system_fonts();
    Arc::new(fonts)
});

/// Sets all text in the built-in font, and turns to the system's fonts only for characters that it lacks.
struct BuiltInFirst {
    fallback: FontdbResolver,
}

impl FontResolver for BuiltInFirst {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(BUILT_IN)
    }

    fn select_fallback(&self, c: char, font: &Font, used: &[FontKey]) -> Option<FontKey> {
        self.fallback.select_fallback(c, font, used)
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        if key == BUILT_IN {
            Some(FontData::new(dejavu::sans::regular(), 0))
        } else {
            self.fallback.load(key)
        }
    }
}

/// Whether every character that is shown of a name is in some font.
pub fn can_draw(name: &str) -> bool {
    let has = |c: char, data: &[u8], index| Face::parse(data, index).ok()?.glyph_index(c);
    text::name(name).chars().filter(|&c| text::advance(c).is_none()).all(|c| {
        ALL.faces().any(|face| ALL.with_face_data(face.id, |data, k| has(c, data, k)).flatten().is_some())
    })
}

pub fn failed(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot draw the figure: {cause}"))
}

/// The shapes and glyphs of one of this crate's own SVG documents.
pub fn parse(svg: &str) -> Result<Tree> {
    let fonts = BuiltInFirst { fallback: FontdbResolver::new(|| ALL.clone()) };
    let resolvers = Resolvers { font: &fonts, ..Resolvers::default() };
    Tree::from_str(svg, &Options::default(), &resolvers).map_err(failed)
}

/// Draws one of this crate's own SVG documents `width` pixels across, or at twice its size.
/// The image is smaller where a side would pass the limit.
pub fn from_svg(svg: &str, width: Option<u32>) -> Result<Vec<u8>> {
    let tree = parse(svg)?;
    let sides = [tree.size().width(), tree.size().height()];
    let zoom = width.map_or(2.0, |width| width as f32 / sides[0]);
    let zoom = zoom.min(limits::IMAGE_SIDE as f32 / sides[0].max(sides[1]));
    let [width, height] = sides.map(|side| (side * zoom).round().max(1.0) as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    pixmap.fill(Color::WHITE);
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(failed)
}
