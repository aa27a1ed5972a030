//! Translates a parsed SVG into the content stream of a PDF page.
//!
//! The operators are written as text, because those of `pdf_writer` take only `f32`. Each follows its
//! operands.
//!
//! | operators | meaning |
//! |---|---|
//! | `q`, `Q`, `cm` | save the graphics state, restore it, and apply a transform |
//! | `m`, `l`, `c`, `h` | move, draw a line, draw a cubic Bézier curve, and close the path |
//! | `f`, `S` | fill the path, and stroke it |
//! | `rg`, `RG`, `gs` | set the fill's colour, the stroke's colour, and a named state, which here is an opacity |
//! | `w`, `J`, `j`, `d` | set the line's width, cap, join and dashes |
//! | `BT`, `ET`, `Tf`, `Tm`, `Tj` | begin text, end it, set the font, set the position, and show glyphs |
//! | `Tr` | set how text is drawn, of which mode 3 is not at all |
//! | `BDC`, `EMC` | begin and end marked content |

use std::collections::HashMap;

use resvg::tiny_skia::{PathSegment, Point, Transform};
use resvg::usvg::roxmltree::Document;
use resvg::usvg::{Fill, Group, LineCap, Node, Paint, Path, Stroke, Text, Tree};

use super::clusters::{Cluster, clusters};
use super::font::Subset;
use crate::png::BUILT_IN;
use crate::text::{self, push_line};

/// The name of the built-in font among the page's resources.
pub const FONT_NAME: &str = "F";

/// Returns the name of the graphics state that sets the opacity at `index` of [`Content::opacities`].
pub fn opacity_name(index: usize) -> String {
    format!("A{index}")
}

/// The operators of a page, and the resources that they use.
pub struct Content<'a> {
    pub operators: String,
    pub opacities: Vec<f32>,
    pub subset: Subset,
    /// The `points` attribute of each polygon, by its id. The parsed tree has them only in single precision.
    polygons: HashMap<&'a str, &'a str>,
}

impl<'a> Content<'a> {
    /// Translates an SVG, given as both usvg's `tree` and its XML `document`, at `scale` points to the pixel.
    pub fn translate(tree: &Tree, document: &'a Document, scale: f32) -> Self {
        let polygons =
            document.descendants().filter_map(|node| node.attribute("id").zip(node.attribute("points")));
        let mut content = Self {
            operators: String::new(),
            opacities: Vec::new(),
            subset: Subset::new(),
            polygons: polygons.collect(),
        };
        // The y axis points down in SVG and up in PDF.
        push_line!(content.operators, "{scale} 0 0 {} 0 {} cm", -scale, scale * tree.size().height());
        content.add_group(tree.root());
        content
    }

    fn add_group(&mut self, group: &Group) {
        push_line!(self.operators, "q {} cm", matrix(group.transform()));
        for node in group.children() {
            match node {
                Node::Group(group) => self.add_group(group),
                Node::Path(path) => self.add_path(path),
                Node::Text(text) => self.add_text(text),
                Node::Image(_) => {}
            }
        }
        push_line!(self.operators, "Q");
    }

    fn add_path(&mut self, path: &Path) {
        let outline = match self.polygons.get(path.id()) {
            Some(points) => polygon_outline(points),
            None => path_outline(path),
        };
        if let Some(fill) = path.fill() {
            self.set_fill(fill);
            push_line!(self.operators, "{outline}f");
        }
        if let Some(stroke) = path.stroke() {
            self.set_stroke(stroke);
            push_line!(self.operators, "{outline}S");
        }
    }

    fn add_text(&mut self, text: &Text) {
        // Glyph 0 is the box that a font shows for a character that it lacks.
        let mut glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
        if glyphs.all(|glyph| glyph.font == BUILT_IN && glyph.id.0 != 0) {
            self.add_text_as_glyphs(text);
        } else {
            // Another font's licence may forbid embedding it.
            self.add_text_as_outlines(text);
        }
    }

    fn add_text_as_glyphs(&mut self, text: &Text) {
        for span in text.layouted() {
            if let Some(fill) = &span.fill {
                self.set_fill(fill);
            }
            // The font size is 1, since each glyph's matrix holds its size.
            push_line!(self.operators, "BT /{FONT_NAME} 1 Tf");
            for cluster in clusters(&span.positioned_glyphs) {
                self.add_cluster(&cluster);
            }
            push_line!(self.operators, "ET");
        }
    }

    /// Shows the glyphs of a cluster. The font's map to Unicode has one meaning for each glyph. Where that does not
    /// spell the cluster, as for a letter with combining marks, the widest glyph is given all its text and the others
    /// none.
    fn add_cluster(&mut self, cluster: &Cluster) {
        let units_per_em = f32::from(text::FONT.units_per_em());
        let widest = cluster.widest_glyph();
        for (index, glyph) in cluster.glyphs.iter().enumerate() {
            // The built-in font is TrueType, whose glyph ids have 16 bits.
            let code = self.subset.add(glyph.id.0 as u16);
            let transform = glyph.outline_transform().pre_scale(units_per_em, units_per_em);
            let shown = format!("{} Tm <{code:04X}> Tj", matrix(transform));
            let text = if index == widest { cluster.text.as_str() } else { "" };
            let meaning = cluster.meaning_of(glyph);
            if !meaning.is_empty() && self.subset.define(code, &meaning) && meaning == text {
                push_line!(self.operators, "{shown}");
            } else {
                push_line!(self.operators, "{}", with_actual_text(&shown, text));
            }
        }
    }

    /// Draws text as paths. Viewers copy only what some glyph stands for, so an invisible one is stretched over them.
    fn add_text_as_outlines(&mut self, text: &Text) {
        self.add_group(text.flattened());
        let glyph = text::FONT.glyph_index(' ').unwrap_or_default();
        let advance = text::FONT.glyph_hor_advance(glyph).unwrap_or(1);
        let width_in_ems = f32::from(advance) / f32::from(text::FONT.units_per_em());
        let code = self.subset.add(glyph.0);
        self.subset.define(code, " ");
        let bounds = text.bounding_box();
        let width = bounds.width() / width_in_ems;
        let transform =
            Transform::from_row(width, 0.0, 0.0, -bounds.height(), bounds.left(), bounds.bottom());
        let shown = format!("{} Tm <{code:04X}> Tj", matrix(transform));
        let characters: String = text.chunks().iter().map(|chunk| chunk.text()).collect();
        push_line!(
            self.operators,
            "q BT /{FONT_NAME} 1 Tf 3 Tr {} ET Q",
            with_actual_text(&shown, &characters)
        );
    }

    fn set_fill(&mut self, fill: &Fill) {
        self.set_colour(fill.paint(), "rg");
        self.set_opacity(fill.opacity().get());
    }

    fn set_stroke(&mut self, stroke: &Stroke) {
        const ROUND_JOIN: u8 = 1;
        self.set_colour(stroke.paint(), "RG");
        self.set_opacity(stroke.opacity().get());
        let width = stroke.width().get();
        // PDF numbers the butt cap 0 and the round cap 1.
        let cap = u8::from(stroke.linecap() == LineCap::Round);
        let dashes: Vec<_> = stroke.dasharray().unwrap_or_default().iter().map(f32::to_string).collect();
        let dashes = dashes.join(" ");
        push_line!(self.operators, "{width} w {cap} J {ROUND_JOIN} j [{dashes}] {} d", stroke.dashoffset());
    }

    fn set_colour(&mut self, paint: &Paint, operator: &str) {
        if let Paint::Color(colour) = paint {
            let [red, green, blue] =
                [colour.red, colour.green, colour.blue].map(|byte| f32::from(byte) / 255.0);
            push_line!(self.operators, "{red:.4} {green:.4} {blue:.4} {operator}");
        }
    }

    fn set_opacity(&mut self, opacity: f32) {
        let index = match self.opacities.iter().position(|&known| known == opacity) {
            Some(index) => index,
            None => {
                self.opacities.push(opacity);
                self.opacities.len() - 1
            }
        };
        push_line!(self.operators, "/{} gs", opacity_name(index));
    }
}

/// Marks `operators` as standing for `text` when they are copied. The text is written in UTF-16.
fn with_actual_text(operators: &str, text: &str) -> String {
    let hex: String = text.encode_utf16().map(|unit| format!("{unit:04X}")).collect();
    format!("/Span << /ActualText <FEFF{hex}> >> BDC {operators} EMC")
}

fn matrix(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> String {
    format!("{sx} {ky} {kx} {sy} {tx} {ty}")
}

/// Converts a polygon's `points` to a closed path with every digit. They are parsed and printed again because
/// PDF has no exponents.
fn polygon_outline(points: &str) -> String {
    let mut out = String::new();
    for (index, (x, y)) in svgtypes::PointsParser::from(points).enumerate() {
        let operator = if index == 0 { "m" } else { "l" };
        push_line!(out, "{x} {y} {operator}");
    }
    out + "h "
}

fn path_outline(path: &Path) -> String {
    let mut out = String::new();
    let mut current = Point::zero();
    for segment in path.data().segments() {
        let (points, operator) = match segment {
            PathSegment::MoveTo(to) => (vec![to], "m"),
            PathSegment::LineTo(to) => (vec![to], "l"),
            // PDF has no quadratic curves, so each is raised to the equal cubic.
            PathSegment::QuadTo(control, to) => {
                (vec![two_thirds(current, control), two_thirds(to, control), to], "c")
            }
            PathSegment::CubicTo(first, second, to) => (vec![first, second, to], "c"),
            PathSegment::Close => (vec![], "h"),
        };
        for point in points {
            out += &format!("{} {} ", point.x, point.y);
            current = point;
        }
        push_line!(out, "{operator}");
    }
    out
}

/// Returns the point that is two thirds of the way from `from` to `to`.
fn two_thirds(from: Point, to: Point) -> Point {
    Point::from_xy((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0)
}
