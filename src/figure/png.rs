//! SVG to PNG.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::{Database, Source};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, FontdbResolver, Options, Resolvers, Tree};
use skrifa::{FontRef, MetadataProvider};

use super::text;
use crate::{Error, Result, limits};

/// The built-in font has key 0, here and among the system's fonts.
pub const BUILT_IN: FontKey = FontKey(0);

/// The system's fonts are read when a character first needs them.
static DATABASE: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())));
    fonts.load_system_fonts();
    Arc::new(fonts)
});
static SYSTEM: LazyLock<FontdbResolver> = LazyLock::new(|| FontdbResolver::new(|| DATABASE.clone()));

/// Whether every character that is shown of a name is in some font.
pub fn can_draw(name: &str) -> bool {
    let has = |c: char, data: &[u8], index| FontRef::from_index(data, index).ok()?.charmap().map(c);
    text::name(name).chars().filter(|&c| text::advance(c).is_none()).all(|c| {
        DATABASE
            .faces()
            .any(|face| DATABASE.with_face_data(face.id, |data, k| has(c, data, k)).flatten().is_some())
    })
}

struct Fonts;

impl FontResolver for Fonts {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(BUILT_IN)
    }

    fn select_fallback(&self, c: char, font: &Font, used: &[FontKey]) -> Option<FontKey> {
        SYSTEM.select_fallback(c, font, used)
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        if key == BUILT_IN { Some(FontData::new(dejavu::sans::regular(), 0)) } else { SYSTEM.load(key) }
    }
}

pub fn failed(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot draw the figure: {cause}"))
}

/// The shapes and glyphs of one of this crate's own SVG documents.
pub fn parse(svg: &str) -> Result<Tree> {
    Tree::from_str(svg, &Options::default(), &Resolvers { font: &Fonts, ..Resolvers::default() })
        .map_err(failed)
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
