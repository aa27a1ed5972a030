//! Tells what one cell of a sheet holds: nothing, a word, a yes or a no, or a number as some country writes it.

use unicode_normalization::UnicodeNormalization;

use crate::Decimal;
use crate::wording::excerpt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Missing,
    Word,
    /// A number, which may be infinite, with the decimal mark that its spelling proves, if any.
    Number(f64, Option<Decimal>),
    /// A spelling such as `1,234` or `1.234`, which is one number under a decimal point and another under a comma.
    Ambiguous {
        point: f64,
        comma: f64,
    },
}

impl Cell {
    pub fn new(text: &str) -> Self {
        match text.parse::<f64>() {
            Ok(value) if value.is_nan() => Self::Missing,
            Ok(value) => match text.split_once('.') {
                None => Self::Number(value, None),
                // In `1.234` and `-123.456` the point could stand between thousands.
                Some((whole, fraction)) if fraction.len() == 3 && whole.len() <= 4 => Self::localised(text),
                Some(_) => Self::Number(value, Some(Decimal::Point)),
            },
            Err(_) if is_absent(text) || is_missing_number(text) => Self::Missing,
            Err(_) if text.is_ascii() => Self::localised(text.trim_matches(['$', '%', ' '])),
            Err(_) => {
                // Normalising turns full-width digits and no-break spaces into ASCII, but not the minus sign.
                let plain: String = text.nfkc().map(|c| if c == '−' { '-' } else { c }).collect();
                Self::localised(plain.trim_matches(['$', '€', '£', '%', ' ']))
            }
        }
    }

    /// Parses the text under both decimal marks, and sees which of them give a number.
    fn localised(text: &str) -> Self {
        if !text.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c)) {
            return Self::Word;
        }
        match (parse_with_mark(text, '.'), parse_with_mark(text, ',')) {
            (Some(point), Some(comma)) if point == comma => Self::Number(point, None),
            (Some(point), Some(comma)) => Self::Ambiguous { point, comma },
            (Some(value), None) => Self::Number(value, Some(Decimal::Point)),
            (None, Some(value)) => Self::Number(value, Some(Decimal::Comma)),
            (None, None) => Self::Word,
        }
    }

    /// Returns the cell's number. `decimal` settles an ambiguous one.
    pub fn value(self, decimal: Decimal) -> Option<f64> {
        match self {
            Self::Missing | Self::Word => None,
            Self::Number(value, _) => Some(value),
            Self::Ambiguous { point, comma } => Some(if decimal == Decimal::Point { point } else { comma }),
        }
    }
}

/// Parses a number with the given decimal mark. Marks between thousands must stand every three digits.
fn parse_with_mark(text: &str, decimal_mark: char) -> Option<f64> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = &text[..text.len() - unsigned.len()];
    let (whole, point, fraction) = match unsigned.split_once(decimal_mark) {
        Some((whole, fraction)) => (whole, ".", fraction),
        None => (unsigned, "", ""),
    };
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’']).collect();
    if groups.len() > 1 {
        let starts_well = groups[0].len() <= 3 && groups[0].starts_with(|c| matches!(c, '1'..='9'));
        if !starts_well || groups[1..].iter().any(|group| group.len() != 3) {
            return None;
        }
    }
    format!("{sign}{}{point}{fraction}", groups.concat()).parse().ok()
}

/// Whether the text stands for no value, even in a column of names.
pub fn is_absent(text: &str) -> bool {
    matches!(text, "" | "?" | "NA" | "NaN" | "nan" | "NULL" | "null" | "<NA>")
        || text.eq_ignore_ascii_case("n/a")
        || is_spreadsheet_error(text)
}

/// Whether the text is what a spreadsheet writes to CSV for a formula that has failed.
pub fn is_spreadsheet_error(text: &str) -> bool {
    matches!(
        text,
        "#N/A" | "#REF!" | "#DIV/0!" | "#VALUE!" | "#NAME?" | "#NUM!" | "#NULL!" | "#SPILL!" | "#CALC!"
    )
}

/// Whether the text stands for no value where a number belongs. Elsewhere it could be a name.
fn is_missing_number(text: &str) -> bool {
    const PLACEHOLDERS: [&str; 10] = ["-", "--", "–", "—", ".", "na", "n.a.", "none", "null", "missing"];
    // Spreadsheets translate the names of their errors, as in `#WERT!`.
    let is_like_error = text.starts_with('#') && text.ends_with(['!', '?']);
    is_like_error || PLACEHOLDERS.iter().any(|placeholder| text.eq_ignore_ascii_case(placeholder))
}

/// Whether the text is neither a number nor a missing value.
pub fn is_word(text: &str) -> bool {
    Cell::new(text) == Cell::Word
}

/// Returns the number in a cell, for callers to whom a doubt about its decimal mark does not matter.
pub fn number(text: &str) -> Option<f64> {
    Cell::new(text).value(Decimal::Point)
}

/// Returns the number in a cell, if it is whole.
pub fn integer(text: &str) -> Option<f64> {
    number(text).filter(|value| value.fract() == 0.0)
}

/// Whether the text is a number that is not whole.
pub fn is_fraction(text: &str) -> bool {
    number(text).is_some_and(|value| value.fract() != 0.0)
}

/// Turns `2.0` into `2`. pandas writes whole numbers in the first way in a column that has a gap.
pub fn without_zero_fraction(text: &str) -> &str {
    match text.strip_suffix(".0") {
        Some(whole) if !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit()) => whole,
        _ => text,
    }
}

/// Whether the text is a number with a unit, such as `18 g`, `1.5cm` or `20°C`, and no name such as `3rd`.
pub fn is_number_with_unit(text: &str) -> bool {
    const UNITS: &str = "kg g mg µg ug lb lbs oz km m cm mm µm um nm in ft mi s ms sec min hr l ml kb mb gb hz khz \
                         kw kwh mv pa kpa px pt ppm kcal mph";
    const MAX_UNIT_LENGTH: usize = 8;
    let value = text.trim_end_matches(|c: char| c.is_alphabetic() || "°/²³℃".contains(c));
    let unit = &text[value.len()..];
    if !(1..=MAX_UNIT_LENGTH).contains(&unit.chars().count()) || number(value.trim()).is_none() {
        return false;
    }
    // After a space or a fraction, any short word is a unit. Directly after a whole number, it must be a known one.
    value.contains([' ', '.', ','])
        || unit.contains(['°', '/', '℃'])
        || UNITS.split(' ').any(|known| unit.eq_ignore_ascii_case(known))
}

/// A pair of ways to write yes and no. The columns of one table are expected to keep to one.
#[derive(Clone, Copy, PartialEq)]
pub enum FlagStyle {
    Digits,
    TrueFalse,
    YesNo,
    LettersYN,
    LettersTF,
    Marks,
    PresentAbsent,
}

struct FlagWords {
    style: FlagStyle,
    yes: &'static [&'static str],
    no: &'static [&'static str],
}

const FLAG_WORDS: [FlagWords; 6] = [
    FlagWords {
        style: FlagStyle::TrueFalse,
        yes: &["true", "wahr", "vrai", "verdadero"],
        no: &["false", "falsch", "faux", "falso"],
    },
    FlagWords { style: FlagStyle::YesNo, yes: &["yes", "ja", "oui", "sí"], no: &["no", "nein", "non"] },
    FlagWords { style: FlagStyle::LettersYN, yes: &["y"], no: &["n"] },
    FlagWords { style: FlagStyle::LettersTF, yes: &["t"], no: &["f"] },
    FlagWords { style: FlagStyle::Marks, yes: &["x", "+", "✓", "✔", "•"], no: &["-", "–", "✗"] },
    FlagWords { style: FlagStyle::PresentAbsent, yes: &["present"], no: &["absent"] },
];

/// A yes or a no.
#[derive(Clone, Copy)]
pub struct Flag {
    pub is_yes: bool,
    pub style: FlagStyle,
}

/// Reads a cell as a yes or a no, if it is one.
pub fn flag(text: &str) -> Option<Flag> {
    if let [digit @ (b'0' | b'1')] = text.as_bytes() {
        return Some(Flag { is_yes: *digit == b'1', style: FlagStyle::Digits });
    }
    // `1.0` is a flag, but `01` is a code.
    if text.starts_with(['0', '1', '０', '１']) && !text.starts_with("00") && !text.starts_with("01") {
        let value = number(text).filter(|&value| value == 0.0 || value == 1.0)?;
        return Some(Flag { is_yes: value == 1.0, style: FlagStyle::Digits });
    }
    let is_among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    let words = FLAG_WORDS.iter().find(|words| is_among(words.yes) || is_among(words.no))?;
    Some(Flag { is_yes: is_among(words.yes), style: words.style })
}

/// Whether the text is a true or a false, which no name is likely to be.
pub fn is_boolean(text: &str) -> bool {
    flag(text).is_some_and(|flag| flag.style == FlagStyle::TrueFalse)
}

/// Whether the text opens as a geometry in well-known text does, such as `POINT Z (1 2 3)` or `POLYGON EMPTY`.
pub fn is_geometry(text: &str) -> bool {
    const KINDS: &str = "POINT LINESTRING POLYGON GEOMETRYCOLLECTION LINEARRING TRIANGLE TIN POLYHEDRALSURFACE \
                         CIRCULARSTRING COMPOUNDCURVE CURVEPOLYGON CURVE SURFACE";
    const JUDGED_LENGTH: usize = 48;
    let opening = excerpt(text, JUDGED_LENGTH).to_uppercase();
    let geometry = match opening.split_once(';') {
        Some((prefix, geometry)) if prefix.starts_with("SRID=") => geometry,
        _ => &opening,
    };
    let geometry = geometry.trim_start_matches("MULTI");
    KINDS.split(' ').filter_map(|kind| geometry.strip_prefix(kind)).any(|rest| {
        let list = rest.trim_start_matches([' ', 'Z', 'M']).strip_prefix('(');
        rest.ends_with(" EMPTY") || list.is_some_and(|list| list.contains([' ', '(']))
    })
}

/// Replaces each run of digits by `9`, so that `m1` and `m20` are alike. The result is `None` if there is no digit.
pub fn digit_pattern(text: &str) -> Option<String> {
    let mut letters: Vec<char> = text.chars().map(|c| if c.is_ascii_digit() { '9' } else { c }).collect();
    letters.dedup_by(|next, previous| *next == '9' && *previous == '9');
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
        assert_eq!(Cell::new("-1,234"), Cell::Ambiguous { point: -1234.0, comma: -1.234 });
        assert_eq!(Cell::new("1.250"), Cell::Ambiguous { point: 1.25, comma: 1250.0 });
        for text in ["1,2,3", "12 34", "31.01.2024", "2024-01-31", "1.5 cm", "e5", "+"] {
            assert_eq!(Cell::new(text), Cell::Word, "{text}");
        }
        for text in ["", "NA", "nan", "?", "#DIV/0!", "-"] {
            assert_eq!(Cell::new(text), Cell::Missing, "{text}");
        }
    }
}
