//! What tables and reports say of labelled points, as their JSON has it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::members::to_cell;
use crate::scene::Plot;

/// A row of labelled points that was set aside: `{"line": 78, "site": "a"}`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SetAside {
    /// The row's line in its file, counted from 1 with the header.
    pub line: usize,
    /// The class that the row is labelled with.
    pub site: String,
}

/// How clearly two classes of labelled points are apart, or how deeply they cross. It has either a gap or rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassPair {
    /// The names of the two classes.
    pub sites: [String; 2],
    /// The distance between their hulls, after each column is divided by its pooled standard deviation within the
    /// classes. It is measured in floating point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<f64>,
    /// A lower and an upper bound on the rows that must go before they are apart. Both are proved exactly.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<[usize; 2]>,
}

/// The fields that labelled points add to a report. One that is malformed is read as missing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PointsReport {
    /// All relations among at most this number of classes were decided.
    #[serde(deserialize_with = "or_none", skip_serializing_if = "Option::is_none")]
    pub decided_up_to: Option<usize>,
    /// The rows that were set aside, if any were allowed to be.
    #[serde(deserialize_with = "or_none", skip_serializing_if = "Option::is_none")]
    pub set_aside: Option<Vec<SetAside>>,
    /// The gap or the bounds of each two classes.
    #[serde(deserialize_with = "or_none", skip_serializing_if = "Option::is_none")]
    pub pairs: Option<Vec<ClassPair>>,
    /// The axes and the points, where the bodies are the classes' own hulls.
    #[serde(deserialize_with = "or_none", skip_serializing_if = "Option::is_none")]
    pub plot: Option<Plot>,
}

/// Writes rows that were set aside as CSV, with the columns `line` and `site`.
pub fn to_csv(rows: &[SetAside]) -> String {
    let mut csv = String::from("line,site\n");
    for row in rows {
        csv += &format!("{},{}\n", row.line, to_cell(&row.site));
    }
    csv
}

/// Reads a field, or gives `None` if it has another form.
pub(super) fn or_none<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    Ok(serde_json::from_value(Value::deserialize(deserializer)?).ok())
}
