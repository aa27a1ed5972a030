//! GeoJSON as a planar scene: each feature is the hull of all its positions.

use std::collections::HashSet;

use serde_json::Value;

use super::json::syntax_error;
use super::points::look_alikes;
use super::text::composed;
use super::{Options, counted, listed};
use crate::error::require;
use crate::scene::{Point, bounds};
use crate::table::suggestion;
use crate::{Body, Error, Result, Scene, limits};

const GEOMETRIES: [&str; 6] =
    ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"];

/// Whether JSON text is a map, and not a scene or a table.
pub fn is_geojson(text: &str) -> bool {
    #[derive(serde::Deserialize)]
    struct Keys {
        r#type: String,
        sites: Option<serde::de::IgnoredAny>,
        bodies: Option<serde::de::IgnoredAny>,
    }
    let first = serde_json::Deserializer::from_str(text).into_iter::<Keys>().next();
    matches!(first, Some(Ok(Keys { r#type, sites: None, bodies: None })) if !r#type.is_empty())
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

fn positions(coordinates: &Value, points: &mut Vec<Point>) -> Result<()> {
    match coordinates.as_array().map(Vec::as_slice) {
        Some(lists @ ([] | [Value::Array(_), ..])) => {
            lists.iter().try_for_each(|list| positions(list, points))
        }
        _ => {
            let point = coordinates[0].as_f64().zip(coordinates[1].as_f64()).ok_or_else(|| {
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

/// A property as a name. `id` also finds the feature's own id.
fn name(feature: &Value, property: &str) -> Option<String> {
    let own = (property == "id").then(|| &feature["id"]);
    match feature["properties"].get(property).or(own)? {
        Value::String(text) => Some(composed(text.trim()).into_owned()).filter(|text| !text.is_empty()),
        value @ (Value::Number(_) | Value::Bool(_)) => Some(value.to_string()),
        _ => None,
    }
}

/// The property that names the features; `None` when they have none.
fn naming(features: &[&Value], wanted: Option<&str>) -> Result<Option<String>> {
    let mut seen = HashSet::new();
    let keys =
        features.iter().filter_map(|feature| feature["properties"].as_object()).flat_map(|all| all.keys());
    let keys = keys.map(String::as_str).chain(["id"]).filter(|key| seen.insert(*key));
    let keys: Vec<&str> =
        keys.filter(|key| features.iter().any(|feature| name(feature, key).is_some())).collect();
    let find = |wanted: &str| {
        let loosely = || keys.iter().find(|key| key.to_lowercase() == wanted.to_lowercase());
        keys.iter().find(|key| **key == wanted).or_else(loosely).map(|&key| key.to_owned())
    };
    let quoted = |keys: &[&str]| listed(keys.iter().map(|key| format!("{key:?}")));
    if let Some(wanted) = wanted {
        let (near, all) = (suggestion(wanted, &keys), quoted(&keys));
        let missing = || {
            Error::input(format!("--label: no feature has the property {wanted:?}{near}; there are {all}"))
        };
        return find(wanted).map(Some).ok_or_else(missing);
    }
    if let Some(key) = ["name", "label", "title"].into_iter().find_map(find) {
        return Ok(Some(key));
    }
    let tells_apart = |key: &&str| {
        features.iter().filter_map(|f| name(f, key)).collect::<HashSet<_>>().len() == features.len()
    };
    let is_text = |key: &&str| features.iter().any(|feature| feature["properties"][*key].is_string());
    let unique: Vec<&str> = keys.iter().copied().filter(tells_apart).collect();
    let tiers = [unique.iter().copied().filter(is_text).collect(), unique, keys.clone()];
    match tiers.iter().find(|tier| !tier.is_empty()).map(Vec::as_slice) {
        None => Ok(None),
        Some(&[key]) => Ok(Some(key.into())),
        Some(keys) => {
            Err(Error::input(format!("the features could be named by {}; choose with --label", quoted(keys))))
        }
    }
}

/// A warning on the bodies that reach round more than half of the globe, if the map is in degrees.
fn meridian(bodies: &[(String, Vec<Point>)]) -> Option<String> {
    let [low, high] = bounds(bodies.iter().flat_map(|(_, points)| points));
    let in_degrees = low[0] > -181.0 && high[0] < 361.0 && low[1] > -91.0 && high[1] < 91.0;
    let wide = bodies.iter().filter(|(_, points)| {
        let [low, high] = bounds(points);
        in_degrees && (high[0] - low[0] > 180.0 || (low[0] < 180.0 && high[0] > 180.001))
    });
    let names: Vec<&String> = wide.map(|(name, _)| name).collect();
    (!names.is_empty()).then(|| {
        format!(
            "warning: spanning the 180th meridian, so that the hull may stretch across the map: {}",
            listed(names)
        )
    })
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Scene> {
    let values = serde_json::Deserializer::from_str(text).into_iter().collect::<Result<Vec<Value>, _>>();
    let (values, mut found) = (values.map_err(|error| syntax_error(text, &error))?, Vec::new());
    values.iter().try_for_each(|value| features(value, &mut found))?;
    let property = naming(&found, options.label.as_deref())?;
    let mut bodies: Vec<(String, Vec<Point>)> = Vec::new();
    let (mut empty, mut unnamed) = (0, 0);
    for (feature, number) in found.iter().zip(1..) {
        let mut points = Vec::new();
        gather(feature, &mut points).map_err(|error| error.at(format_args!("feature {number}")))?;
        if points.is_empty() {
            empty += 1;
            continue;
        }
        let name = property.as_ref().and_then(|property| name(feature, property));
        unnamed += usize::from(name.is_none());
        let name = name.unwrap_or_else(|| format!("feature {number}"));
        match bodies.iter_mut().find(|(other, _)| *other == name) {
            Some((_, body)) => body.extend(points),
            None => bodies.push((name, points)),
        }
        let limit = limits::SITES;
        require!(
            bodies.len() <= limit,
            "feature {number}: past the limit of {limit} sites; drop some, or merge them by a coarser --label"
        );
    }
    require!(!bodies.is_empty(), "no feature has a geometry");
    let source = property.as_ref().map_or("their position".into(), |property| format!("{property:?}"));
    let (count, merged) = (counted(found.len(), "feature"), found.len() - empty - bodies.len());
    notes.push(format!(
        "GeoJSON: {count} named by {source}; each body is a convex hull, and coordinates are taken as planar"
    ));
    notes.extend((empty > 0).then(|| format!("dropped {} without a geometry", counted(empty, "feature"))));
    notes.extend(
        (merged > 0).then(|| {
            format!("features of one name are merged, which leaves {}", counted(bodies.len(), "site"))
        }),
    );
    notes.extend(
        (unnamed > 0 && property.is_some())
            .then(|| format!("named by position, for want of {source}: {}", counted(unnamed, "feature"))),
    );
    notes.extend(meridian(&bodies));
    notes.extend(look_alikes(bodies.iter().map(|(name, _)| name.as_str())));
    Scene::new(bodies.into_iter().map(|(name, points)| Body::new(name, points)).collect())
}
