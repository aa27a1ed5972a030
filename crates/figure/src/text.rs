//! Users' text on the page: made visible, measured in the built-in font, wrapped and escaped.

use std::sync::LazyLock;

use ttf_parser::Face;

/// The built-in font, then the nearest in width that a viewer may have.
pub const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// From one baseline to the next, in font sizes.
pub const LEADING: f64 = 1.2;

/// The built-in font.
pub static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// The advance of a character in font sizes, if the built-in font has it.
pub fn advance(c: char) -> Option<f64> {
    // Layout asks for the same few characters very many times, and the font's parser is built unoptimised.
    static ASCII: LazyLock<Vec<Option<f64>>> = LazyLock::new(|| ('\0'..='~').map(look_up).collect());
    fn look_up(c: char) -> Option<f64> {
        Some(f64::from(FONT.glyph_hor_advance(FONT.glyph_index(c)?)?) / f64::from(FONT.units_per_em()))
    }
    ASCII.get(c as usize).copied().unwrap_or_else(|| look_up(c))
}

/// The width of a line. A character from some other font counts as a little over a full square.
pub fn width(line: &str, size: f64) -> f64 {
    size * line.chars().map(|c| advance(c).unwrap_or(1.1)).sum::<f64>()
}

/// Text with control characters, and those that override the direction of writing, spelt out.
pub fn visible(text: &str) -> String {
    let hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if hidden(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// A name as it is shown. A very long one loses its middle, since names tend to differ at their ends.
pub fn name(name: &str) -> String {
    const END: usize = 40;
    let chars: Vec<char> = visible(name).chars().collect();
    match chars.len() {
        _ if name.trim().is_empty() => format!("“{}”", String::from_iter(chars.iter().take(END))),
        count if count > 2 * END => chars[..END].iter().chain(&['…']).chain(&chars[count - END..]).collect(),
        _ => chars.into_iter().collect(),
    }
}

/// A name within a list. A left-to-right mark after Hebrew or Arabic keeps the list in its order.
pub fn listed(text: &str) -> String {
    let right_to_left = |c| matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}');
    if text.contains(right_to_left) { format!("\u{200e}{}\u{200e}", name(text)) } else { name(text) }
}

/// A count as it is shown: a whole number with its thousands marked, any other to four digits.
pub fn number(x: f64) -> String {
    if !(1e-3..1e15).contains(&x) && x != 0.0 {
        return format!("{x:.2e}");
    }
    if x < 1e3 {
        let decimals = if x == 0.0 { 0 } else { (3.0 - x.log10().floor()) as usize };
        let unit = 10f64.powi(decimals as i32);
        return ((x * unit).round() / unit).to_string();
    }
    let whole = x.round() as u64;
    let head = if whole < 1_000_000 { (whole / 1000).to_string() } else { number((whole / 1000) as f64) };
    format!("{head},{:03}", whole % 1000)
}

/// Breaks text into lines of at most `most` across: after spaces and hyphens, and inside a word only when
/// that is longer than `longest_word`.
pub fn wrap(text: &str, size: f64, most: f64, longest_word: f64) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_inclusive([' ', '-', '_', '/']) {
        let split = width(word.trim_end(), size) > longest_word;
        for piece in word.split_inclusive(|_| split) {
            let more = width(piece.trim_end(), size);
            // A combining mark has no width, and stays with its letter.
            if more > 0.0 && !line.trim().is_empty() && width(&line, size) + more > most {
                lines.push(std::mem::take(&mut line).trim_end().into());
            }
            line += piece;
        }
    }
    lines.push(line.trim_end().into());
    lines
}

/// Text for an XML element or attribute. Characters that XML cannot hold are spelt out.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' => escaped += &format!("&#{};", u32::from(c)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(c.escape_default()),
            _ => escaped.push(c),
        }
    }
    escaped
}
