//! What one cell of a sheet holds: nothing, a word, or a number as some country writes it.

use unicode_normalization::UnicodeNormalization;

use crate::Decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Missing,
    Word,
    /// A number, with the decimal mark that its spelling proves, if any. It may be infinite.
    Number(f64, Option<Decimal>),
    /// `1,234` or `1.234`: one number under a decimal point and another under a decimal comma.
    Either {
        point: f64,
        comma: f64,
    },
}

/// Whether the text stands for no value, even in a column of names.
pub fn is_absent(text: &str) -> bool {
    matches!(text, "" | "?" | "NA" | "NaN" | "nan" | "NULL" | "null" | "<NA>" | "#N/A")
        || text.eq_ignore_ascii_case("n/a")
}

/// The number under one convention. Marks between thousands must stand every three digits.
fn spelt(text: &str, mark: char) -> Option<f64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) =
        digits.split_once(mark).map_or((digits, None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’']).collect();
    let grouped = matches!(groups[0].as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
        && groups[1..].iter().all(|group| group.len() == 3);
    if groups.len() > 1 && !grouped {
        return None;
    }
    let sign = &text[..text.len() - digits.len()];
    let point = if fraction.is_some() { "." } else { "" };
    format!("{sign}{}{point}{}", groups.concat(), fraction.unwrap_or("")).parse().ok()
}

impl Cell {
    pub fn new(text: &str) -> Self {
        match text.parse::<f64>() {
            Ok(value) if value.is_nan() => Self::Missing,
            Ok(value) => match text.split_once('.') {
                None => Self::Number(value, None),
                Some((whole, fraction)) if fraction.len() == 3 && whole.len() <= 4 => Self::localised(text),
                Some(_) => Self::Number(value, Some(Decimal::Point)),
            },
            Err(_) if is_absent(text) || Self::is_gap(text) => Self::Missing,
            Err(_) if text.is_ascii() => Self::localised(text.trim_matches(['$', '%', ' '])),
            Err(_) => {
                let plain: String = text.nfkc().map(|c| if c == '−' { '-' } else { c }).collect();
                Self::localised(plain.trim_matches(['$', '€', '£', '%', ' ']))
            }
        }
    }

    /// Further ways to leave out a number, which could be names elsewhere; a spreadsheet's errors too.
    fn is_gap(text: &str) -> bool {
        ["-", "--", "–", "—", ".", "na", "n.a.", "none", "null", "missing"]
            .iter()
            .any(|gap| text.eq_ignore_ascii_case(gap))
            || (text.starts_with('#') && text.ends_with(['!', '?']))
    }

    fn localised(text: &str) -> Self {
        if !text.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c)) {
            return Self::Word;
        }
        match (spelt(text, '.'), spelt(text, ',')) {
            (Some(point), Some(comma)) if point == comma => Self::Number(point, None),
            (Some(point), Some(comma)) => Self::Either { point, comma },
            (Some(value), None) => Self::Number(value, Some(Decimal::Point)),
            (None, Some(value)) => Self::Number(value, Some(Decimal::Comma)),
            (None, None) => Self::Word,
        }
    }

    pub fn value(self, decimal: Decimal) -> Option<f64> {
        match self {
            Self::Missing | Self::Word => None,
            Self::Number(value, _) => Some(value),
            Self::Either { point, comma } => Some(if decimal == Decimal::Point { point } else { comma }),
        }
    }
}

/// The number in a cell, where a doubt about its decimal mark does not matter.
pub fn number(text: &str) -> Option<f64> {
    Cell::new(text).value(Decimal::Point)
}

pub fn integer(text: &str) -> Option<f64> {
    number(text).filter(|value| value.fract() == 0.0)
}

/// `2` for `2.0`, which is how pandas writes whole numbers in a column that has a gap.
pub fn without_zero_fraction(text: &str) -> &str {
    let is_whole = |whole: &&str| !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit());
    text.strip_suffix(".0").filter(is_whole).unwrap_or(text)
}

/// Whether the text is a number with a unit, such as `18 g`, `1.5cm` or `20°C`, and no name such as `3rd`.
pub fn is_measure(text: &str) -> bool {
    const UNITS: &str = "kg g mg µg ug lb lbs oz km m cm mm µm um nm in ft mi s ms sec min hr l ml kb mb gb hz khz \
                         kw kwh mv pa kpa px pt ppm kcal mph";
    let value = text.trim_end_matches(|c: char| c.is_alphabetic() || "°/²³℃".contains(c));
    let unit = &text[value.len()..];
    let is_unit =
        || unit.contains(['°', '/', '℃']) || UNITS.split(' ').any(|known| unit.eq_ignore_ascii_case(known));
    (1..=8).contains(&unit.chars().count())
        && number(value.trim()).is_some()
        && (value.contains([' ', '.', ',']) || is_unit())
}

/// The way to write a flag as 0 or 1.
pub const DIGITS: usize = 0;

/// A yes or a no, and which of the ways to write them it belongs to.
pub fn flag(text: &str) -> Option<(bool, usize)> {
    const WAYS: [[&[&str]; 2]; 6] = [
        [&["false", "falsch", "faux", "falso"], &["true", "wahr", "vrai", "verdadero"]],
        [&["no", "nein", "non"], &["yes", "ja", "oui", "sí"]],
        [&["n"], &["y"]],
        [&["f"], &["t"]],
        [&["-", "–", "✗"], &["x", "+", "✓", "✔", "•"]],
        [&["absent"], &["present"]],
    ];
    match text.as_bytes() {
        [digit @ (b'0' | b'1')] => Some((*digit == b'1', DIGITS)),
        _ if text.starts_with(['0', '1', '０', '１'])
            && !text.starts_with("00")
            && !text.starts_with("01") =>
        {
            number(text).filter(|&value| value == 0.0 || value == 1.0).map(|value| (value == 1.0, DIGITS))
        }
        _ => WAYS.iter().zip(DIGITS + 1..).find_map(|(sides, way)| {
            let side =
                sides.iter().position(|words| words.iter().any(|word| text.eq_ignore_ascii_case(word)));
            side.map(|side| (side == 1, way))
        }),
    }
}

/// Whether the text opens as a geometry in well-known text does.
pub fn is_geometry(text: &str) -> bool {
    const KINDS: &str = "POINT LINESTRING POLYGON GEOMETRYCOLLECTION LINEARRING TRIANGLE TIN POLYHEDRALSURFACE \
                         CIRCULARSTRING COMPOUNDCURVE CURVEPOLYGON CURVE SURFACE";
    let head = text.chars().take(48).collect::<String>().to_uppercase();
    let head = head.split_once(';').filter(|_| head.starts_with("SRID=")).map_or(&*head, |(_, rest)| rest);
    let mut rests = KINDS.split(' ').filter_map(|kind| head.trim_start_matches("MULTI").strip_prefix(kind));
    rests.any(|rest| {
        let list = rest.trim_start_matches([' ', 'Z', 'M']).strip_prefix('(');
        rest.ends_with(" EMPTY") || list.is_some_and(|list| list.contains([' ', '(']))
    })
}

/// The text with each run of digits made `9`, so that `m1` and `m20` are alike. `None` if it has no digit.
pub fn pattern(text: &str) -> Option<String> {
    let mut letters: Vec<char> = text.chars().map(|c| if c.is_ascii_digit() { '9' } else { c }).collect();
    letters.dedup_by(|a, b| *a == '9' && *b == '9');
    letters.contains(&'9').then(|| letters.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_they_are_spelt() {
        let spellings = [
            "1234.5",
            "1234,5",
            "1,234.5",
            "1.234,5",
            "1\u{a0}234,5",
            "1'234.5",
            "1,2345e3",
            "１２３４.５",
            "$1234.5",
        ];
        for text in spellings {
            assert_eq!(number(text), Some(1234.5), "{text}");
        }
        assert_eq!(Cell::new("−0,125"), Cell::Number(-0.125, Some(Decimal::Comma)));
        assert_eq!(Cell::new("-1,234"), Cell::Either { point: -1234.0, comma: -1.234 });
        assert_eq!(Cell::new("1.250"), Cell::Either { point: 1.25, comma: 1250.0 });
        for text in ["1,2,3", "12 34", "31.01.2024", "2024-01-31", "1.5 cm", "e5", "+"] {
            assert_eq!(Cell::new(text), Cell::Word, "{text}");
        }
        for text in ["", "NA", "nan", "?", "#DIV/0!", "-"] {
            assert_eq!(Cell::new(text), Cell::Missing, "{text}");
        }
    }
}
