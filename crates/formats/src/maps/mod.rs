//! Maps as planar scenes: each feature is the hull of all its positions.

pub mod geojson;
pub mod wkt;

use std::collections::HashSet;

use separoid_core::files::composed;
use separoid_core::scene::{Point, bounds};
use separoid_core::table::suggestion;
use separoid_core::{Body, Error, Result, Scene, limits, require};

use super::sites::{kept, look_alikes};
use super::tabular::check_spread;
use super::{Options, counted, listed};

struct Feature<'a> {
    /// Each property that has a value: its key, the value, and whether that is text.
    properties: Vec<(&'a str, String, bool)>,
    points: Vec<Point>,
}

impl<'a> Feature<'a> {
    fn new(mut properties: Vec<(&'a str, String, bool)>, points: Vec<Point>) -> Self {
        properties.iter_mut().for_each(|(_, value, _)| *value = composed(value.trim()).into_owned());
        properties.retain(|(_, value, _)| !value.is_empty());
        Self { properties, points }
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.properties.iter().find(|(own, ..)| *own == key).map(|(_, value, _)| value.as_str())
    }
}

/// The property that names the features; `None` when they have none.
fn naming(features: &[Feature], wanted: Option<&str>) -> Result<Option<String>> {
    let mut seen = HashSet::new();
    let keys = features.iter().flat_map(|feature| &feature.properties).map(|(key, ..)| *key);
    let keys: Vec<&str> = keys.filter(|key| seen.insert(*key)).collect();
    check_spread(features.len(), keys.len())?;
    let find = |wanted: &str| {
        let loosely = || keys.iter().find(|key| key.to_lowercase() == wanted.to_lowercase());
        keys.iter().find(|key| **key == wanted).or_else(loosely).map(|&key| key.to_owned())
    };
    let quoted = |keys: &[&str]| listed(keys.iter().map(|key| format!("{key:?}")));
    if let Some(wanted) = wanted {
        let (near, all) = (suggestion(wanted, &keys), quoted(&keys));
        let missing =
            || Error::input(format!("no feature has the property {wanted:?}{near}; there are {all}"));
        return find(wanted).map(Some).ok_or_else(missing);
    }
    if let Some(key) = ["name", "label", "title"].into_iter().find_map(find) {
        return Ok(Some(key));
    }
    let tells_apart = |key: &&str| {
        features.iter().filter_map(|feature| feature.get(key)).collect::<HashSet<_>>().len() == features.len()
    };
    let is_text = |key: &&str| {
        features
            .iter()
            .flat_map(|feature| &feature.properties)
            .any(|(own, _, is_text)| own == key && *is_text)
    };
    let unique: Vec<&str> = keys.iter().copied().filter(tells_apart).collect();
    let tiers = [unique.iter().copied().filter(is_text).collect(), unique, keys.clone()];
    match tiers.iter().find(|tier| !tier.is_empty()).map(Vec::as_slice) {
        None => Ok(None),
        Some(&[key]) => Ok(Some(key.into())),
        Some(keys) => Err(Error::input(format!(
            "the features could be named by {}; choose with the option `label`",
            quoted(keys)
        ))),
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

/// The scene. `source` names the kind of file, in the note that says what was read.
fn scene(
    features: Vec<Feature>,
    source: &str,
    label: Option<&str>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Scene> {
    let property = naming(&features, label)?;
    let mut bodies: Vec<(String, Vec<Point>)> = Vec::new();
    let (count, mut empty, mut unnamed) = (features.len(), 0, 0);
    for (feature, number) in features.into_iter().zip(1..) {
        if feature.points.is_empty() {
            empty += 1;
            continue;
        }
        let name = property.as_ref().and_then(|property| feature.get(property));
        unnamed += usize::from(name.is_none());
        let name = name.map_or_else(|| format!("feature {number}"), Into::into);
        match bodies.iter_mut().find(|(other, _)| *other == name) {
            Some((_, body)) => body.extend(feature.points),
            None => bodies.push((name, feature.points)),
        }
        let limit = limits::SITES;
        require!(
            bodies.len() <= limit + options.drop.len(),
            "feature {number}: past the limit of {limit} sites; drop some, \
             or merge them by a coarser property with the option `label`"
        );
    }
    require!(!bodies.is_empty(), "no feature has a geometry");
    let naming = property.as_ref().map_or("their position".into(), |property| format!("{property:?}"));
    let (count, merged) = (counted(count, "feature"), count - empty - bodies.len());
    notes.push(format!(
        "{source}: {count} named by {naming}; each body is a convex hull, and coordinates are taken as planar"
    ));
    notes.extend((empty > 0).then(|| format!("dropped {} without a geometry", counted(empty, "feature"))));
    notes.extend(
        (merged > 0).then(|| {
            format!("features of one name are merged, which leaves {}", counted(bodies.len(), "site"))
        }),
    );
    notes.extend(
        (unnamed > 0 && property.is_some())
            .then(|| format!("named by position, for want of {naming}: {}", counted(unnamed, "feature"))),
    );
    let kept = kept(&bodies.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>(), options, notes)?;
    let bodies: Vec<_> = kept.into_iter().map(|site| std::mem::take(&mut bodies[site])).collect();
    notes.extend(meridian(&bodies));
    notes.extend(look_alikes(bodies.iter().map(|(name, _)| name.as_str())));
    Scene::new(bodies.into_iter().map(|(name, points)| Body::new(name, points)).collect())
}
