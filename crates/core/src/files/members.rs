//! Writes the members of each zone as CSV, in a form that is safe to open in a spreadsheet.

use std::borrow::Cow;

use crate::Sets;

/// Puts an apostrophe before text such as `=A1`, which a spreadsheet would otherwise run as a formula.
pub(super) fn escape_formula(cell: &str) -> Cow<'_, str> {
    let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}").into() } else { cell.into() }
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
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write_row = |zone: &str, cell: &str| {
            let cells = [&*escape_formula(zone), &*escape_formula(cell)];
            writer.write_record(cells).expect("rows of two cells go to memory");
        };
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
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
