//! SVG to PNG.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::{Database, ID, Source};
use resvg::usvg::{FontResolver, Options, Tree};
use ttf_parser::Face;

use super::text;
use crate::{Error, Result, limits};

/// The built-in font alone, and its id.
static OWN: LazyLock<(Arc<Database>, ID)> = LazyLock::new(|| {
    let mut fonts = Database::new();
    let id = fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())))[0];
    (Arc::new(fonts), id)
});
/// The same and the system's fonts, which are read when a character first needs them.
static ALL: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::clone(&OWN.0);
    fonts.load_system_fonts();
    Arc::new(fonts)
});

pub fn built_in() -> ID {
    OWN.1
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
    let fallback = FontResolver::default_fallback_selector();
    let font_resolver = FontResolver {
        select_font: Box::new(|_, _| Some(built_in())),
        select_fallback: Box::new(move |c, used, fonts| {
            *fonts = ALL.clone();
            fallback(c, used, fonts)
        }),
    };
    Tree::from_str(svg, &Options { fontdb: OWN.0.clone(), font_resolver, ..Options::default() })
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
