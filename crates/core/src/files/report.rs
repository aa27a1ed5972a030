//! The `"report"` that a reconstructed scene carries in its JSON.
//!
//! [`Report`] is the one definition of that object. The search writes it, a figure reads it for its caption, and a
//! resumed batch reads it to recognise its own lines. Fields are written in the order in which they are declared.
//!
//! Reading is tolerant, since a report may come from another release or from a person. Any field may be missing, an
//! unknown field is ignored, and a field that no reader uses is not looked at (`skip_deserializing`). The `expecting`
//! texts keep the error for a malformed report independent of what the types here are called.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use super::points::{PointsReport, or_none};
use crate::table::Scope;
use crate::table::obstruction::{Obstruction, Theorem};
use crate::{Error, Forced, Group, Kind, Relation, Result, Sets, Table};

/// What a search found out about the scene that it wrote.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, expecting = "struct Written")]
pub struct Report {
    /// The verdict: `exact`, `not-found` or `impossible`. A word from a later release is read as it stands.
    pub status: Option<String>,
    /// The relations that the scene gets wrong.
    pub broken: Vec<NamedRelation>,
    /// The smallest gap or overlap depth, as a fraction of the scene's longest side.
    pub clearance: Option<f64>,
    /// For a scene that is not exact, the greatest k such that every relation among at most k sites holds.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub exact_up_to: Option<usize>,
    /// How much the table says, and so how much the scene certifies. The first release did not write it.
    pub scope: Option<Scope>,
    /// In a picture of sets, the zones that have members and are not drawn.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub missing_zones: Option<Vec<Names>>,
    /// In a picture of sets, the zones that are drawn and have no member.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub empty_zones: Option<Vec<Names>>,
    /// In a picture of sets, what the areas were to be: `legible` or `proportional`.
    #[serde(deserialize_with = "or_none", skip_serializing_if = "Option::is_none")]
    pub areas: Option<String>,
    /// In a picture of sets, the greatest difference between a zone's fractions of the area and of the members.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub area_error: Option<f64>,
    /// In a picture of sets, the greatest factor between a zone's fractions of the area and of the members.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub area_ratio: Option<f64>,
    /// The zones that have members. A reader knows a picture of sets by this field.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zones: Option<Vec<CountedZone>>,
    /// In a picture of sets, the number of members that are in none of them, if there are any.
    #[serde(serialize_with = "integer_if_whole", skip_serializing_if = "Option::is_none")]
    pub in_no_set: Option<f64>,
    /// Why no exact scene exists. For sets, it is the first proof of `forced`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    /// In a picture of sets, a proof for each empty zone that no picture can avoid.
    #[serde(skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    pub forced: Vec<Proof>,
    /// What is said of labelled points.
    #[serde(flatten)]
    pub points: PointsReport,
    /// A digest of the input and the options. A figure has no use for it, so a malformed one reads as `None`.
    #[serde(deserialize_with = "or_none")]
    pub fingerprint: Option<String>,
}

/// The names of the sites of one group or zone.
pub type Names = Vec<String>;

impl Report {
    /// Reads the report of the scene in `text`. A scene without a report gives an empty one, as does text that is
    /// not JSON, such as a file of points.
    ///
    /// # Errors
    /// There is a report, and it is malformed.
    pub fn read(text: &str) -> Result<Self> {
        match report_value(text.as_bytes()) {
            Some(value) => serde_json::from_value(value).map_err(|error| Error::input(error).at("report")),
            None => Ok(Self::default()),
        }
    }

    /// Reads only the `status` and the `fingerprint` of the scene in `line`, so that a fault in another field does
    /// not keep a batch from resuming.
    pub fn read_status_and_fingerprint(line: &[u8]) -> Option<Self> {
        let mut value = report_value(line)?;
        value.as_object_mut()?.retain(|field, _| field == "status" || field == "fingerprint");
        serde_json::from_value(value).ok()
    }
}

/// Picks the `"report"` out of a scene's JSON, without building its bodies.
fn report_value(json: &[u8]) -> Option<Value> {
    #[derive(Deserialize)]
    struct Scene {
        report: Option<Value>,
    }
    serde_json::from_slice::<Scene>(json).ok()?.report
}

/// A relation with its sites named: `{"kind": "apart", "groups": [["a"], ["b", "c"]]}`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(expecting = "struct Broken")]
pub struct NamedRelation {
    /// Whether the groups are apart or cross.
    #[serde(with = "KindName")]
    pub kind: Kind,
    /// The two groups that are related.
    pub groups: [Names; 2],
}

/// Tells serde how a [`Kind`] is spelt, without making that a part of the public type.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Kind", rename_all = "lowercase")]
enum KindName {
    Apart,
    Cross,
}

impl NamedRelation {
    /// Names the sites of `relation` as `table` does.
    pub fn new(table: &Table, relation: &Relation) -> Self {
        Self { kind: relation.kind, groups: relation.pair.sides().map(|group| group_names(table, group)) }
    }

    /// Names each of `relations`, in order.
    pub fn list(table: &Table, relations: &[Relation]) -> Vec<Self> {
        relations.iter().map(|relation| Self::new(table, relation)).collect()
    }
}

/// A zone and the number of its members: `{"sites": ["a", "b"], "count": 17}`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(expecting = "struct Counted")]
pub struct CountedZone {
    /// The sets that the zone lies in.
    pub sites: Names,
    /// The number of members, which need not be whole. A reader takes a missing count as 1.
    #[serde(serialize_with = "integer_if_whole")]
    pub count: Option<f64>,
}

impl CountedZone {
    /// Lists the zones of `sets` that have members.
    pub fn list(sets: &Sets) -> Vec<Self> {
        let zones = sets.zones().iter();
        zones.map(|zone| Self { sites: zone_names(sets, zone.sites), count: Some(zone.count) }).collect()
    }
}

/// Writes a whole count as `17`, and not as `17.0`.
pub(super) fn integer_if_whole<S: Serializer>(count: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *count {
        Some(count) if count as u64 as f64 == count => serializer.serialize_u64(count as u64),
        _ => count.serialize(serializer),
    }
}

/// A proof that no scene is exact.
#[derive(Debug, Serialize, Deserialize)]
pub struct Proof {
    /// The name of the theorem that the proof rests on.
    #[serde(skip_deserializing)]
    pub theorem: &'static str,
    /// The sites that cannot be drawn together, or the sets of the empty zone that cannot be avoided.
    #[serde(skip_deserializing)]
    pub sites: Names,
    /// The relations that contradict the theorem. A proof about sets has none.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub relations: Option<Vec<NamedRelation>>,
    /// The proof in plain words.
    pub explanation: Option<String>,
}

impl Proof {
    /// States why no scene has the relations of `table`.
    pub fn of_obstruction(table: &Table, obstruction: &Obstruction) -> Self {
        Self {
            theorem: match obstruction.theorem {
                Theorem::Radon => "radon",
                Theorem::Kirchberger => "kirchberger",
            },
            sites: group_names(table, obstruction.sites),
            relations: Some(NamedRelation::list(table, &obstruction.relations)),
            explanation: Some(obstruction.explain(table)),
        }
    }

    /// States why every picture of `sets` shows a certain zone that has no member.
    pub fn of_forced_zone(sets: &Sets, forced: &Forced) -> Self {
        Self {
            theorem: forced.theorem,
            sites: zone_names(sets, forced.sites),
            relations: None,
            explanation: Some(forced.explanation.clone()),
        }
    }
}

fn group_names(table: &Table, group: Group) -> Names {
    table.names(group).map(String::from).collect()
}

/// Names the sets that `zone` lies in.
pub fn zone_names(sets: &Sets, zone: Group) -> Names {
    sets.names(zone).map(String::from).collect()
}

/// Names each of `zones`, as reports list them: `[["a"], ["a", "b"]]`.
pub fn zone_list(sets: &Sets, zones: &[Group]) -> Vec<Names> {
    zones.iter().map(|&zone| zone_names(sets, zone)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scene_need_not_have_a_report() {
        for text in ["x,y,label", "{}", r#"{"report": null}"#, r#"{"report": {}}"#] {
            assert_eq!(Report::read(text).unwrap().status, None, "{text}");
        }
    }

    #[test]
    fn a_figure_ignores_the_fields_that_it_does_not_show() {
        let text = r#"{"report": {"status": "new", "exact_up_to": "x", "areas": 1, "forced": 2, "fingerprint": 3,
                       "proof": {"theorem": 4, "explanation": "Why."}, "zones": [{"sites": ["a"]}], "other": 5}}"#;
        let report = Report::read(text).unwrap();
        assert_eq!(report.status.as_deref(), Some("new"));
        assert_eq!(report.fingerprint, None);
        assert_eq!(report.proof.unwrap().explanation.as_deref(), Some("Why."));
        assert_eq!(report.zones.unwrap()[0].count, None);
    }

    #[test]
    fn a_malformed_field_stops_a_figure_but_not_a_resumed_batch() {
        let text = r#"{"report": {"status": "exact", "broken": [7], "fingerprint": "0123abcd"}}"#;
        assert!(Report::read(text).unwrap_err().to_string().starts_with("report: invalid type"));
        let report = Report::read_status_and_fingerprint(text.as_bytes()).unwrap();
        assert_eq!(report.status.as_deref(), Some("exact"));
        assert_eq!(report.fingerprint.as_deref(), Some("0123abcd"));
    }
}
