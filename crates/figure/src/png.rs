//! Converts this crate's SVG documents to PNG with resvg.
//!
//! All text is set in the built-in font, so the image depends on the machine's fonts only if a name has a
//! character that this font lacks.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::fontdb::{Database, Source};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, FontdbResolver, Options, Resolvers, Tree};
use separoid_core::{Error, Result, limits};
use ttf_parser::Face;

use crate::size::PIXELS_PER_MM;
use crate::text;

/// The image has this number of pixels for each pixel of the SVG, unless a width is asked for.
const DEFAULT_ZOOM: f32 = 2.0;

/// The length of a PNG's signature and its header chunk, which must come first.
const HEADER_LENGTH: usize = 33;

/// The key of the built-in font. A `FontdbResolver` numbers its faces in order, and this one is loaded first.
pub(crate) const BUILT_IN: FontKey = FontKey(0);

/// The built-in font followed by the system's fonts, which are not read until a character needs them.
static ALL_FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())));
    fonts.load_system_fonts();
    Arc::new(fonts)
});

/// A resolver that selects the built-in font, and the system's fonts only for characters that it lacks.
struct BuiltInFirst {
    fallback: FontdbResolver,
}

impl FontResolver for BuiltInFirst {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(BUILT_IN)
    }

    fn select_fallback(&self, character: char, font: &Font, used: &[FontKey]) -> Option<FontKey> {
        self.fallback.select_fallback(character, font, used)
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        if key == BUILT_IN {
            Some(FontData::new(dejavu::sans::regular(), 0))
        } else {
            self.fallback.load(key)
        }
    }
}

/// Returns whether every character that is shown of `name` is in some font.
pub fn can_draw(name: &str) -> bool {
    let shown = text::display_name(name);
    shown.chars().all(|character| text::advance(character).is_some() || is_in_some_font(character))
}

fn is_in_some_font(character: char) -> bool {
    let has_glyph =
        |data: &[u8], index| Face::parse(data, index).is_ok_and(|face| face.glyph_index(character).is_some());
    // macOS has a font that gives every character a placeholder box.
    let mut faces = ALL_FONTS.faces().filter(|face| !face.post_script_name.contains("LastResort"));
    faces.any(|face| ALL_FONTS.with_face_data(face.id, has_glyph) == Some(true))
}

/// Returns the error for a figure that could not be converted.
pub(crate) fn cannot_draw(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot draw the figure: {cause}"))
}

/// Parses one of this crate's own SVG documents into paths and positioned glyphs.
pub(crate) fn parse(svg: &str) -> Result<Tree> {
    let fonts = BuiltInFirst { fallback: FontdbResolver::new(|| ALL_FONTS.clone()) };
    let resolvers = Resolvers { font: &fonts, ..Resolvers::default() };
    Tree::from_str(svg, &Options::default(), &resolvers).map_err(cannot_draw)
}

/// Draws one of this crate's own SVG documents `width` pixels across, or at twice its size.
/// The image is made smaller if a side would exceed the limit.
pub fn from_svg(svg: &str, width: Option<u32>) -> Result<Vec<u8>> {
    on_background(svg, width, Color::WHITE)
}

/// Does what [`from_svg`] does, on any background.
pub(crate) fn on_background(svg: &str, width: Option<u32>, background: Color) -> Result<Vec<u8>> {
    let tree = parse(svg)?;
    let size = tree.size();
    let wanted_zoom = width.map_or(DEFAULT_ZOOM, |width| width as f32 / size.width());
    let max_zoom = limits::IMAGE_SIDE as f32 / size.width().max(size.height());
    let zoom = wanted_zoom.min(max_zoom);

    let pixels = |side: f32| (side * zoom).round().max(1.0) as u32;
    let mut pixmap = Pixmap::new(pixels(size.width()), pixels(size.height()))
        .ok_or_else(|| cannot_draw("it is too large"))?;
    pixmap.fill(background);
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    let mut file = pixmap.encode_png().map_err(cannot_draw)?;
    let pixels_per_metre = (f64::from(zoom) * PIXELS_PER_MM * 1e3).round().max(1.0) as u32;
    file.splice(HEADER_LENGTH..HEADER_LENGTH, resolution_chunk(pixels_per_metre));
    Ok(file)
}

/// Returns the `pHYs` chunk, by which other programs know the printed size of the image.
fn resolution_chunk(pixels_per_metre: u32) -> Vec<u8> {
    const METRE: u8 = 1;
    let resolution = pixels_per_metre.to_be_bytes();
    let data = [&resolution[..], &resolution, &[METRE]].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(b"pHYs");
    checksum.update(&data);
    [&(data.len() as u32).to_be_bytes()[..], b"pHYs", &data, &checksum.sum().to_be_bytes()].concat()
}
