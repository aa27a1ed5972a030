//! Reads the features of GeoJSON: a collection, a sequence or an array of them, or bare geometries.

use separoid_core::Scene;
use separoid_core::scene::Point;
use separoid_core::table::suggestion;
use serde_json::Value;

use super::{Feature, Property, Units, scene};
use crate::tabular::records::{MAX_SAFE_DIGITS, cell_text, is_scalar};
use crate::wording::excerpt;
use crate::{Note, Options, Result, failure};

const GEOMETRIES: [&str; 6] =
    ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"];

/// Whether JSON is a map. TopoJSON counts as one, so that it is refused by name.
pub fn is_geojson(values: &[Value]) -> bool {
    let Some(first) = values.first() else { return false };
    // An array of features is judged by the first of them.
    let first = first.get(0).unwrap_or(first);
    let parts = ["features", "geometry", "geometries", "coordinates", "arcs"];
    let has_part = parts.iter().any(|part| first.get(part).is_some());
    first["type"] == "Feature" || (first["type"].is_string() && has_part)
}

/// Collects the features of a collection or an array. A bare geometry counts as one.
fn collect_features<'a>(value: &'a Value, features: &mut Vec<&'a Value>) -> Result<()> {
    let members = match value["type"].as_str() {
        Some("FeatureCollection") => &value["features"],
        Some("GeometryCollection") => &value["geometries"],
        Some("Topology") => {
            return Err(failure!("this is TopoJSON; convert it to GeoJSON, as `topo2geo` does"));
        }
        None if value.is_array() => value,
        _ => {
            features.push(value);
            return Ok(());
        }
    };
    let members = members.as_array().ok_or_else(|| failure!("a collection lacks the list of its members"))?;
    for member in members {
        collect_features(member, features)?;
    }
    Ok(())
}

/// Reads a coordinate. A very long whole number is a string by now, since it could have been an id.
fn coordinate(value: &Value) -> Option<f64> {
    match value.as_str() {
        Some(digits) if digits.len() > MAX_SAFE_DIGITS => digits.parse().ok(),
        _ => value.as_f64(),
    }
}

/// Collects the positions of a geometry's `"coordinates"`, which are lists nested to any depth.
fn collect_positions(coordinates: &Value, points: &mut Vec<Point>) -> Result<()> {
    if let Some(lists) = coordinates.as_array()
        && lists.first().is_none_or(Value::is_array)
    {
        for list in lists {
            collect_positions(list, points)?;
        }
        return Ok(());
    }
    let (Some(x), Some(y)) = (coordinate(&coordinates[0]), coordinate(&coordinates[1])) else {
        let shown = excerpt(&coordinates.to_string(), 60);
        return Err(failure!("a position is two or three numbers, not {shown}"));
    };
    points.push([x, y]);
    Ok(())
}

/// Collects the positions of a feature or a geometry.
fn collect_points(value: &Value, points: &mut Vec<Point>) -> Result<()> {
    if value.is_null() {
        return Ok(());
    }
    match value["type"].as_str() {
        Some("Feature") => collect_points(&value["geometry"], points),
        Some("GeometryCollection") => {
            for member in value["geometries"].as_array().into_iter().flatten() {
                collect_points(member, points)?;
            }
            Ok(())
        }
        Some(kind) if GEOMETRIES.contains(&kind) => collect_positions(&value["coordinates"], points),
        Some(kind) => {
            let near = suggestion(kind, &[&GEOMETRIES[..], &["Feature", "FeatureCollection"]].concat());
            Err(failure!("unknown GeoJSON type {kind:?}{near}"))
        }
        None => Err(failure!("\"type\" is missing")),
    }
}

/// Lists a feature's properties that are not nested, and then its own id.
fn properties(feature: &Value) -> Vec<Property<'_>> {
    let mut properties = Vec::new();
    for (key, value) in feature["properties"].as_object().into_iter().flatten() {
        if is_scalar(value) {
            properties.push(Property { key, value: cell_text(value).into(), is_text: value.is_string() });
        }
    }
    if let Some(id) = feature.get("id")
        && is_scalar(id)
        && feature["properties"].get("id").is_none()
    {
        // An id does not count as text, so that any property of text is preferred to it.
        properties.push(Property { key: "id", value: cell_text(id).into(), is_text: false });
    }
    properties
}

/// The standard has GeoJSON in degrees. An older one let a file name another system, which many still do.
fn units(values: &[Value]) -> Units {
    let Some(system) = values.first().and_then(|root| root.get("crs")).filter(|system| !system.is_null())
    else {
        return Units::Degrees;
    };
    let properties = &system["properties"];
    let names = [system, &properties["name"], &properties["code"]];
    let name = names.into_iter().find(|name| name.is_string() || name.is_number());
    name.map_or(Units::Unknown, |name| Units::of_system(&cell_text(name)))
}

pub fn read(values: &[Value], options: &Options, notes: &mut Vec<Note>) -> Result<Scene> {
    let mut objects = Vec::new();
    for value in values {
        collect_features(value, &mut objects)?;
    }
    let mut features = Vec::with_capacity(objects.len());
    for (object, number) in objects.into_iter().zip(1..) {
        let mut points = Vec::new();
        collect_points(object, &mut points).map_err(|error| error.at(format_args!("feature {number}")))?;
        features.push(Feature::new(properties(object), points));
    }
    scene(features, "GeoJSON", units(values), options.label.as_deref(), options, notes)
}
