//! One of this crate's own SVG documents as a PDF of one page, with the built-in font embedded.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Name, Pdf, Rect, Ref, Str, TextStr};
use resvg::tiny_skia::{PathSegment, Point, Transform};
use resvg::usvg::{Group, LineCap, Node, Paint, Path, Text, roxmltree};
use separoid_core::Result;
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::png::{self, BUILT_IN, failed};
use super::text;

const POINTS_PER_PIXEL: f32 = 0.75;
/// The longest side of a page that PDF viewers must accept, in points.
const LONGEST_SIDE: f32 = 14_400.0;
/// The tag in front says that the font is a subset.
const FONT: Name = Name(b"SEPARO+DejaVuSans");
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The page's operators, and the resources that they use.
struct Content<'a> {
    out: String,
    /// The `points` of each polygon, by its id. The parsed tree has them only in single precision.
    polygons: HashMap<&'a str, &'a str>,
    opacities: Vec<f32>,
    glyphs: GlyphRemapper,
    /// The characters that each glyph of the subset stands for.
    meanings: BTreeMap<u16, String>,
}

fn matrix(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> String {
    format!("{sx} {ky} {kx} {sy} {tx} {ty}")
}

impl Content<'_> {
    fn group(&mut self, group: &Group) {
        put!(self.out, "q {} cm", matrix(group.transform()));
        for node in group.children() {
            match node {
                Node::Group(group) => self.group(group),
                Node::Path(path) => self.path(path),
                Node::Text(text) => self.text(text),
                Node::Image(_) => {}
            }
        }
        put!(self.out, "Q");
    }

    /// Sets the colour by `operator`, which is `rg` for filling and `RG` for stroking.
    fn paint(&mut self, paint: &Paint, opacity: f32, operator: &str) {
        if let Paint::Color(colour) = paint {
            let [red, green, blue] = [colour.red, colour.green, colour.blue].map(|x| f32::from(x) / 255.0);
            put!(self.out, "{red:.4} {green:.4} {blue:.4} {operator}");
        }
        if !self.opacities.contains(&opacity) {
            self.opacities.push(opacity);
        }
        put!(self.out, "/A{} gs", self.opacities.iter().take_while(|&&known| known != opacity).count());
    }

    fn path(&mut self, path: &Path) {
        let outline = self.polygons.get(path.id()).map_or_else(|| segments(path), |points| corners(points));
        if let Some(fill) = path.fill() {
            self.paint(fill.paint(), fill.opacity().get(), "rg");
            put!(self.out, "{outline}f");
        }
        if let Some(stroke) = path.stroke() {
            self.paint(stroke.paint(), stroke.opacity().get(), "RG");
            let dashes: Vec<_> = stroke.dasharray().unwrap_or_default().iter().map(f32::to_string).collect();
            let (width, cap) = (stroke.width().get(), u8::from(stroke.linecap() == LineCap::Round));
            put!(
                self.out,
                "{width} w {cap} J 1 j [{}] {} d\n{outline}S",
                dashes.join(" "),
                stroke.dashoffset()
            );
        }
    }

    fn text(&mut self, text: &Text) {
        let glyphs = || text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
        if glyphs().any(|glyph| glyph.font != BUILT_IN || glyph.id.0 == 0) {
            // Another font's licence may forbid embedding it, so its letters are drawn as outlines.
            let words = text.chunks().iter().flat_map(|chunk| chunk.text().encode_utf16());
            let words: String = words.map(|unit| format!("{unit:04X}")).collect();
            put!(self.out, "/Span << /ActualText <FEFF{words}> >> BDC");
            self.group(text.flattened());
            return put!(self.out, "EMC");
        }
        let em = f32::from(text::FONT.units_per_em());
        for span in text.layouted() {
            span.fill.iter().for_each(|fill| self.paint(fill.paint(), fill.opacity().get(), "rg"));
            put!(self.out, "BT /F 1 Tf");
            for glyph in &span.positioned_glyphs {
                // The built-in font is TrueType, whose glyph ids have 16 bits.
                let code = self.glyphs.remap(glyph.id.0 as u16);
                if !glyph.text.is_empty() {
                    self.meanings.entry(code).or_insert_with(|| glyph.text.clone());
                }
                put!(self.out, "{} Tm <{code:04X}> Tj", matrix(glyph.outline_transform().pre_scale(em, em)));
            }
            put!(self.out, "ET");
        }
    }
}

/// A polygon's `points` as a path, with every digit. PDF has no exponents.
fn corners(points: &str) -> String {
    let mut out = String::new();
    for (k, (x, y)) in svgtypes::PointsParser::from(points).enumerate() {
        put!(out, "{x} {y} {}", if k == 0 { "m" } else { "l" });
    }
    out + "h "
}

fn segments(path: &Path) -> String {
    let (mut out, mut pen) = (String::new(), Point::zero());
    for segment in path.data().segments() {
        let toward =
            |from: Point, to: Point| Point::from_xy((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0);
        let (points, operator) = match segment {
            PathSegment::MoveTo(to) => (vec![to], "m"),
            PathSegment::LineTo(to) => (vec![to], "l"),
            PathSegment::QuadTo(via, to) => (vec![toward(pen, via), toward(to, via), to], "c"),
            PathSegment::CubicTo(first, second, to) => (vec![first, second, to], "c"),
            PathSegment::Close => (vec![], "h"),
        };
        points.iter().for_each(|Point { x, y }| out += &format!("{x} {y} "));
        put!(out, "{operator}");
        pen = points.last().copied().unwrap_or(pen);
    }
    out
}

fn stream(pdf: &mut Pdf, id: Ref, bytes: &[u8]) -> Result<()> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish()).map_err(failed)?;
    pdf.stream(id, &packed).filter(Filter::FlateDecode);
    Ok(())
}

/// Writes the glyphs that the page uses as the font `id`. Its parts take the ids that follow.
fn embed_font(pdf: &mut Pdf, id: Ref, content: &Content) -> Result<()> {
    let [glyphs, descriptor, file, meanings] = [1, 2, 3, 4].map(|k| Ref::new(id.get() + k));
    // PDF measures a font in thousandths of its size.
    let (font, scale) = (&*text::FONT, 1000.0 / f32::from(text::FONT.units_per_em()));
    let scaled = |units: i16| scale * f32::from(units);
    let width = |glyph: u16| scale * f32::from(font.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0));
    pdf.type0_font(id)
        .base_font(FONT)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(meanings);
    pdf.cid_font(glyphs)
        .subtype(CidFontType::Type2)
        .base_font(FONT)
        .system_info(IDENTITY)
        .font_descriptor(descriptor)
        .cid_to_gid_map_predefined(Name(b"Identity"))
        .widths()
        .consecutive(0, content.glyphs.remapped_gids().map(width));
    let bounds = font.global_bounding_box();
    pdf.font_descriptor(descriptor)
        .name(FONT)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(
            scaled(bounds.x_min),
            scaled(bounds.y_min),
            scaled(bounds.x_max),
            scaled(bounds.y_max),
        ))
        .italic_angle(0.0)
        .ascent(scaled(font.ascender()))
        .descent(scaled(font.descender()))
        .cap_height(scaled(font.capital_height().unwrap_or(font.ascender())))
        // Required, and used only to choose a substitute for a font that is not embedded.
        .stem_v(0.0)
        .font_file2(file);
    stream(pdf, file, &subsetter::subset(dejavu::sans::regular(), 0, &content.glyphs).map_err(failed)?)?;
    let mut map = UnicodeCmap::new(Name(b"Meanings"), IDENTITY);
    content.meanings.iter().for_each(|(&code, text)| map.pair_with_multiple(code, text.chars()));
    stream(pdf, meanings, &map.finish())
}

/// The same drawing as vectors, on a page of its own size.
pub fn from_svg(svg: &str) -> Result<Vec<u8>> {
    let (tree, document) = (png::parse(svg)?, roxmltree::Document::parse(svg).map_err(failed)?);
    let polygons =
        document.descendants().filter_map(|node| node.attribute("id").zip(node.attribute("points")));
    let mut content = Content {
        out: String::new(),
        polygons: polygons.collect(),
        opacities: Vec::new(),
        glyphs: GlyphRemapper::new(),
        meanings: BTreeMap::new(),
    };
    let (width, height) = (tree.size().width(), tree.size().height());
    let scale = POINTS_PER_PIXEL.min(LONGEST_SIDE / width.max(height));
    put!(content.out, "{scale} 0 0 {} 0 {} cm", -scale, scale * height);
    content.group(tree.root());

    let mut pdf = Pdf::new();
    // pdfTeX warns of anything later than 1.5, and transparency needs 1.4.
    pdf.set_version(1, 5);
    let [catalog, pages, page, operators, info, font] = [1, 2, 3, 4, 5, 6].map(Ref::new);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    {
        let mut page = pdf.page(page);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, scale * width, scale * height)).contents(operators);
        let mut resources = page.resources();
        resources.fonts().pair(Name(b"F"), font);
        let mut states = resources.ext_g_states();
        for (k, &opacity) in content.opacities.iter().enumerate() {
            let mut state = states.insert(Name(format!("A{k}").as_bytes())).dict();
            state.pair(Name(b"ca"), opacity).pair(Name(b"CA"), opacity);
        }
    }
    let title = document.root_element().children().find(|node| node.has_tag_name("title"));
    pdf.document_info(info).title(TextStr(title.and_then(|node| node.text()).unwrap_or_default()));
    stream(&mut pdf, operators, content.out.as_bytes())?;
    embed_font(&mut pdf, font, &content)?;
    Ok(pdf.finish())
}
