//! Writes the members of each zone as CSV, in a form that is safe to open in a spreadsheet.

use crate::Sets;

/// Where a spreadsheet may start a new cell. One that splits at semicolons or tabs takes the quotes of a later column
/// for plain text, so quotes do not keep it from splitting there.
const CELL_BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

/// Whether a spreadsheet would run this text as a formula, or change it. A plain negative number is safe.
fn is_formula(text: &str) -> bool {
    let is_digits = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let is_negative_number = text.strip_prefix('-').is_some_and(is_digits) && text.parse::<f64>().is_ok();
    text.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) && !is_negative_number
}

/// Writes one cell. An apostrophe goes before each part that could be run as a formula, such as `=A1`.
pub(super) fn to_cell(text: &str) -> String {
    let mut cell = String::new();
    for part in text.split_inclusive(CELL_BREAKS) {
        if is_formula(part) {
            cell.push('\'');
        }
        cell.push_str(part);
    }
    if cell.contains(CELL_BREAKS) || cell.contains([',', '"']) {
        cell = format!("\"{}\"", cell.replace('"', "\"\""));
    }
    cell
}

impl Sets {
    /// The zones as CSV: a row `zone,member` for each member, or `zone,count` for each zone where the members
    /// are not known.
    ///
    /// ```
    /// let sets = separoid_core::Sets::from_members([("a", ["x", "=y"]), ("b", ["z", "=y"])])?;
    /// assert_eq!(sets.to_csv(), "zone,member\na,x\nb,z\na & b,'=y\n");
    /// # Ok::<(), separoid_core::Error>(())
    /// ```
    pub fn to_csv(&self) -> String {
        let has_members = self.has_members();
        let mut csv = String::new();
        let mut write_row = |zone: &str, cell: &str| csv += &format!("{},{}\n", to_cell(zone), to_cell(cell));
        write_row("zone", if has_members { "member" } else { "count" });
        for zone in self.zones() {
            let name = self.describe(zone.sites);
            if has_members {
                for member in &zone.members {
                    write_row(&name, member);
                }
            } else {
                write_row(&name, &zone.count.to_string());
            }
        }
        csv
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_wherever_a_spreadsheet_splits_it() {
        for (text, cell) in [
            ("x;=1+2", "\"x;'=1+2\""),
            ("x;\"@y", "\"x;'\"\"@y\""),
            ("\t=1", "\"\t'=1\""),
            ("a\n+b", "\"a\n'+b\""),
            ("a;b", "\"a;b\""),
            ("a,b", "\"a,b\""),
            ("-inf", "'-inf"),
            ("+1e3", "'+1e3"),
            ("-1.5", "-1.5"),
            ("a-b", "a-b"),
        ] {
            assert_eq!(to_cell(text), cell);
        }
    }
}
