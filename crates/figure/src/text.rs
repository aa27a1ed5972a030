//! Prepares text for the page: makes users' names safe to show, and measures, wraps and escapes them.
//!
//! A width is the sum of the characters' advances in the built-in font, DejaVu Sans, which the PNG and the
//! PDF are also set in. It is an estimate, since resvg and browsers shape the text when they draw it, and so
//! apply kerning and ligatures that are ignored here.

use std::sync::LazyLock;

use ttf_parser::Face;

/// The CSS font family: the built-in font, then the nearest in width that a viewer may have.
pub const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// The distance from one baseline of a label to the next, in ems.
pub(crate) const LEADING: f64 = 1.2;
/// No text on a figure is smaller than this. It has 6 points when the counts have 7.5.
pub(crate) const MIN_FONT_SIZE: f64 = 10.5;
/// The advance that is assumed for a character that the built-in font lacks, in ems. It is a little over the
/// full square that a Chinese character takes.
const FALLBACK_ADVANCE: f64 = 1.1;
/// A name that is shortened keeps this number of characters at each end.
const KEPT_AT_EACH_END: usize = 40;

/// The metrics of the built-in font.
pub(crate) static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// Appends a formatted line to a `String`. Unlike `writeln!`, it has no error to handle.
macro_rules! push_line {
    ($out:expr, $($format:tt)+) => {{
        let line = format!($($format)+);
        $out.push_str(&line);
        $out.push('\n');
    }};
}
pub(crate) use push_line;

/// Returns the advance of a character in ems, if the built-in font has it.
pub(crate) fn advance(character: char) -> Option<f64> {
    // The layout asks for the same few characters very many times, and each look-up searches the font's
    // tables.
    static ASCII: LazyLock<Vec<Option<f64>>> = LazyLock::new(|| ('\0'..='~').map(look_up_advance).collect());
    match ASCII.get(character as usize) {
        Some(&cached) => cached,
        None => look_up_advance(character),
    }
}

fn look_up_advance(character: char) -> Option<f64> {
    let font_units = FONT.glyph_hor_advance(FONT.glyph_index(character)?)?;
    Some(f64::from(font_units) / f64::from(FONT.units_per_em()))
}

/// Returns the width of one line of text at the font size `size`.
pub fn width(line: &str, size: f64) -> f64 {
    size * line.chars().map(|character| advance(character).unwrap_or(FALLBACK_ADVANCE)).sum::<f64>()
}

/// Spells out, as escapes such as `\t`, the characters that are invisible or that would disturb other text.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let breaks_line = matches!(character, '\u{2028}' | '\u{2029}');
        let sets_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let is_noncharacter = matches!(character, '\u{fffe}' | '\u{ffff}');
        if character.is_control() || breaks_line || sets_direction || is_noncharacter {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Returns a name as it is shown. A blank name is put in quotes, and a very long one loses its middle, since
/// names tend to differ at their ends.
pub(crate) fn display_name(name: &str) -> String {
    let characters: Vec<char> = visible(name).chars().collect();
    if name.trim().is_empty() {
        return format!("“{}”", String::from_iter(characters.iter().take(KEPT_AT_EACH_END)));
    }
    if characters.len() > 2 * KEPT_AT_EACH_END {
        let start = String::from_iter(&characters[..KEPT_AT_EACH_END]);
        let end = String::from_iter(&characters[characters.len() - KEPT_AT_EACH_END..]);
        return format!("{start}…{end}");
    }
    String::from_iter(characters)
}

/// Returns a name as it is shown within a list. Left-to-right marks around a Hebrew or Arabic name keep the
/// list in its order.
pub(crate) fn list_item(name: &str) -> String {
    let is_right_to_left = |character| matches!(character, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}');
    let shown = display_name(name);
    if name.contains(is_right_to_left) { format!("\u{200e}{shown}\u{200e}") } else { shown }
}

/// Joins items as English does: `a`, `a and b`, `a, b and c`.
pub(crate) fn join_with_and(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// Writes a count with its noun: `1 pair`, `2 pairs`, `1,000 pairs`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", number(count as f64))
}

/// Formats a count, which need not be whole. Below 1,000 it has up to four significant digits, and from there
/// on it is rounded and has its thousands marked. Very small and very large values take an exponent.
pub(crate) fn number(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e15).contains(&value) {
        return format!("{value:.2e}");
    }
    if value < 1e3 {
        let decimals = if value == 0.0 { 0 } else { (3.0 - value.log10().floor()) as i32 };
        let factor = 10f64.powi(decimals);
        return ((value * factor).round() / factor).to_string();
    }
    with_thousands_marked(value.round() as u64)
}

fn with_thousands_marked(value: u64) -> String {
    if value < 1000 {
        return value.to_string();
    }
    format!("{},{:03}", with_thousands_marked(value / 1000), value % 1000)
}

/// Breaks text greedily into lines of at most `max_width`. A line may end after a space, a hyphen, an
/// underscore or a slash, and inside a word only if the word is wider than `max_word_width`.
pub(crate) fn wrap(text: &str, size: f64, max_width: f64, max_word_width: f64) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_inclusive([' ', '-', '_', '/']) {
        // The pieces are the word's characters if it is too wide, and otherwise the whole word.
        let is_too_wide = width(word.trim_end(), size) > max_word_width;
        for piece in word.split_inclusive(|_| is_too_wide) {
            let piece_width = width(piece.trim_end(), size);
            // A combining mark has no width, and stays with its letter.
            let may_break = piece_width > 0.0 && !line.trim().is_empty();
            if may_break && width(&line, size) + piece_width > max_width {
                lines.push(line.trim_end().into());
                line.clear();
            }
            line += piece;
        }
    }
    lines.push(line.trim_end().into());
    lines
}

/// Escapes text for an XML element or attribute. Characters that XML cannot hold are spelt out.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            // XML allows these control characters, but a parser may change them unless they are references.
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' => escaped += &format!("&#{};", u32::from(character)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(character.escape_default()),
            _ => escaped.push(character),
        }
    }
    escaped
}
