//! Converts one of this crate's own SVG documents to a PDF of one page, with the built-in font embedded.
//!
//! usvg resolves the SVG into paths and positioned glyphs, which [`content`] translates into PDF operators.
//! Only the features that this crate writes are supported. The bodies' polygons are copied from the SVG's
//! text, so they keep every digit.

mod clusters;
mod content;
mod font;

use std::io::Write;

use content::Content;
use font::{FontIds, Subset};
use pdf_writer::{Filter, Name, Pdf, Rect, Ref, TextStr};
use resvg::usvg::roxmltree::Document;
use separoid_core::Result;

use crate::png::{self, cannot_draw};

/// A point is 1/72 of an inch, and a CSS pixel is 1/96.
const POINTS_PER_PIXEL: f32 = 0.75;
/// The longest side of a page that PDF viewers must accept, in points.
const MAX_PAGE_SIDE: f32 = 14_400.0;

// The file always has the same objects, under these numbers.
const CATALOG: Ref = Ref::new(1);
const PAGE_TREE: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const INFO: Ref = Ref::new(5);
const FONT: FontIds = FontIds {
    font: Ref::new(6),
    cid_font: Ref::new(7),
    descriptor: Ref::new(8),
    file: Ref::new(9),
    to_unicode: Ref::new(10),
};

/// Returns the same drawing as vectors, on a page of its own size.
pub fn from_svg(svg: &str) -> Result<Vec<u8>> {
    let tree = png::parse(svg)?;
    let document = Document::parse(svg).map_err(cannot_draw)?;
    let size = tree.size();
    let scale = POINTS_PER_PIXEL.min(MAX_PAGE_SIDE / size.width().max(size.height()));
    let content = Content::translate(&tree, &document, scale);

    let mut pdf = Pdf::new();
    // pdfTeX warns of anything later than 1.5, and transparency needs 1.4.
    pdf.set_version(1, 5);
    pdf.catalog(CATALOG).pages(PAGE_TREE);
    pdf.pages(PAGE_TREE).kids([PAGE]).count(1);
    write_page(
        &mut pdf,
        Rect::new(0.0, 0.0, scale * size.width(), scale * size.height()),
        &content.opacities,
    );
    pdf.document_info(INFO)
        .title(TextStr(metadata(&document, "title")))
        .subject(TextStr(metadata(&document, "desc")));
    write_stream(&mut pdf, CONTENT, content.operators.as_bytes())?;
    embed_font(&mut pdf, &content.subset)?;
    Ok(pdf.finish())
}

/// Returns the text of the root's child that has this `tag`.
fn metadata<'a>(document: &'a Document, tag: &str) -> &'a str {
    let element = document.root_element().children().find(|node| node.has_tag_name(tag));
    element.and_then(|node| node.text()).unwrap_or_default()
}

/// Writes the page with its resources: the font, and a graphics state for each opacity.
fn write_page(pdf: &mut Pdf, media_box: Rect, opacities: &[f32]) {
    let mut page = pdf.page(PAGE);
    page.parent(PAGE_TREE).media_box(media_box).contents(CONTENT);
    let mut resources = page.resources();
    resources.fonts().pair(Name(content::FONT_NAME.as_bytes()), FONT.font);
    let mut states = resources.ext_g_states();
    for (index, &opacity) in opacities.iter().enumerate() {
        let mut state = states.insert(Name(content::opacity_name(index).as_bytes())).dict();
        // `ca` is the opacity of fills, and `CA` is that of strokes.
        state.pair(Name(b"ca"), opacity).pair(Name(b"CA"), opacity);
    }
}

fn embed_font(pdf: &mut Pdf, subset: &Subset) -> Result<()> {
    subset.write_dictionaries(pdf, &FONT);
    write_stream(pdf, FONT.file, &subset.font_file().map_err(cannot_draw)?)?;
    write_stream(pdf, FONT.to_unicode, &subset.unicode_map())
}

/// Writes `bytes` as a compressed stream.
fn write_stream(pdf: &mut Pdf, id: Ref, bytes: &[u8]) -> Result<()> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).map_err(cannot_draw)?;
    let compressed = encoder.finish().map_err(cannot_draw)?;
    pdf.stream(id, &compressed).filter(Filter::FlateDecode);
    Ok(())
}
