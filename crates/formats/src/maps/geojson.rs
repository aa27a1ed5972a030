//! GeoJSON as a planar scene: each feature is the hull of all its positions.

use separoid_core::scene::Point;
use separoid_core::table::suggestion;
use separoid_core::{Error, Result, Scene};
use serde_json::Value;

use super::{Feature, scene};
use crate::Options;
use crate::tabular::records::{SAFE_DIGITS, cell};

const GEOMETRIES: [&str; 6] =
    ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"];

/// Whether JSON is a map.
pub fn is_geojson(values: &[Value]) -> bool {
    let Some(first) = values.first().map(|first| first.get(0).unwrap_or(first)) else { return false };
    let parts = ["features", "geometry", "geometries", "coordinates", "arcs"];
    first["type"].is_string()
        && (parts.iter().any(|part| first.get(part).is_some()) || first["type"] == "Feature")
}

/// Collects the features of a collection, a sequence or an array. A bare geometry counts as one.
fn features<'a>(value: &'a Value, found: &mut Vec<&'a Value>) -> Result<()> {
    let members = match value["type"].as_str() {
        Some("FeatureCollection") => &value["features"],
        Some("GeometryCollection") => &value["geometries"],
        Some("Topology") => {
            return Err(Error::input("this is TopoJSON; convert it to GeoJSON, as `topo2geo` does"));
        }
        None if value.is_array() => value,
        _ => {
            found.push(value);
            return Ok(());
        }
    };
    let members =
        members.as_array().ok_or_else(|| Error::input("a collection lacks the list of its members"))?;
    members.iter().try_for_each(|member| features(member, found))
}

/// A very long whole number has been put in quotes, in case it was an id.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str().filter(|text| text.len() > SAFE_DIGITS)?.parse().ok())
}

fn positions(coordinates: &Value, points: &mut Vec<Point>) -> Result<()> {
    match coordinates.as_array().map(Vec::as_slice) {
        Some(lists @ ([] | [Value::Array(_), ..])) => {
            lists.iter().try_for_each(|list| positions(list, points))
        }
        _ => {
            let point = number(&coordinates[0]).zip(number(&coordinates[1])).ok_or_else(|| {
                let text: String = coordinates.to_string().chars().take(60).collect();
                Error::input(format!("a position is two or three numbers, not {text}"))
            })?;
            points.push(point.into());
            Ok(())
        }
    }
}

fn gather(value: &Value, points: &mut Vec<Point>) -> Result<()> {
    match value["type"].as_str() {
        _ if value.is_null() => Ok(()),
        Some("Feature") => gather(&value["geometry"], points),
        Some("GeometryCollection") => {
            value["geometries"].as_array().into_iter().flatten().try_for_each(|member| gather(member, points))
        }
        Some(kind) if GEOMETRIES.contains(&kind) => positions(&value["coordinates"], points),
        Some(kind) => Err(Error::input(format!(
            "unknown GeoJSON type {kind:?}{}",
            suggestion(kind, &[&GEOMETRIES[..], &["Feature", "FeatureCollection"]].concat())
        ))),
        None => Err(Error::input("\"type\" is missing")),
    }
}

/// A feature's properties, and then its own id.
fn properties(feature: &Value) -> Vec<(&str, String, bool)> {
    let own = feature.get("id").filter(|_| feature["properties"].get("id").is_none()).map(|id| ("id", id));
    let all =
        feature["properties"].as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value));
    let plain = all.chain(own).filter(|(_, value)| !value.is_array() && !value.is_object());
    plain
        .map(|(key, value)| {
            (key, cell(value).into(), value.is_string() && feature["properties"].get(key).is_some())
        })
        .collect()
}

pub fn read(values: &[Value], options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let mut found = Vec::new();
    values.iter().try_for_each(|value| features(value, &mut found))?;
    let feature = |(value, number): (&'_ Value, usize)| {
        let mut points = Vec::new();
        gather(value, &mut points)
            .map_err(|error| error.at(format_args!("feature {number}")))
            .map(|()| points)
    };
    let features = found
        .into_iter()
        .zip(1..)
        .map(|(value, number)| Ok(Feature::new(properties(value), feature((value, number))?)));
    scene(features.collect::<Result<_>>()?, "GeoJSON", options.label.as_deref(), options, notes)
}
