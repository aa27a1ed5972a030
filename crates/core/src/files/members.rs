//! Each zone's members as CSV.

use std::borrow::Cow;

use crate::Sets;

/// A spreadsheet would run text such as `=A1` as a formula. An apostrophe in front keeps it text.
fn as_text(cell: &str) -> Cow<'_, str> {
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
        let (mut writer, named) = (csv::Writer::from_writer(Vec::new()), self.has_members());
        let mut row = |zone: &str, cell: &str| {
            writer.write_record([&*as_text(zone), &*as_text(cell)]).expect("rows of two cells go to memory");
        };
        row("zone", if named { "member" } else { "count" });
        for zone in self.zones() {
            let name = self.describe(zone.sites);
            match named {
                true => zone.members.iter().for_each(|member| row(&name, member)),
                false => row(&name, &zone.count.to_string()),
            }
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
