//! Reads maps as planar scenes, in which each feature is the convex hull of all its positions.
//!
//! The readers of GeoJSON and of well-known text collect [`Feature`]s. This module names them by one of their
//! properties, merges those of one name, and builds the scene.

pub mod geojson;
mod units;
pub mod wkt;

use std::collections::{BTreeSet, HashMap, HashSet};

use separoid_core::files::composed;
use separoid_core::scene::{Point, bounds};
use separoid_core::table::suggestion;
use separoid_core::{Body, Scene, limits};
use units::Units;

use crate::sites::{kept_sites, warn_of_look_alikes};
use crate::tabular::check_cell_count;
use crate::wording::{counted, listed, listed_in_quotes, omission};
use crate::{Note, OptionName, Options, Result, failure, message, require};

/// The properties that name features by convention, from the most usual.
const NAMING_KEYS: [&str; 3] = ["name", "label", "title"];

#[derive(PartialEq)]
struct Property<'a> {
    key: &'a str,
    value: String,
    /// Whether the value is text, which makes a better name than a number does.
    is_text: bool,
}

struct Feature<'a> {
    /// The properties that have a value.
    properties: Vec<Property<'a>>,
    points: Vec<Point>,
}

impl<'a> Feature<'a> {
    fn new(mut properties: Vec<Property<'a>>, points: Vec<Point>) -> Self {
        for property in &mut properties {
            property.value = composed(property.value.trim()).into_owned();
        }
        properties.retain(|property| !property.value.is_empty());
        Self { properties, points }
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.properties.iter().find(|property| property.key == key).map(|property| property.value.as_str())
    }
}

/// The positions of all features of one name.
#[derive(Default)]
struct Region {
    name: String,
    points: Vec<Point>,
}

/// Whether every feature has a value of its own for a property.
fn tells_apart(features: &[Feature], key: &str) -> bool {
    features.iter().filter_map(|feature| feature.get(key)).collect::<HashSet<_>>().len() == features.len()
}

/// Chooses the property that names the features. The result is `None` when they have no properties.
fn naming_key<'a>(features: &[Feature<'a>], wanted: Option<&str>) -> Result<Option<&'a str>> {
    let properties = || features.iter().flat_map(|feature| &feature.properties);
    let mut seen = HashSet::new();
    let keys: Vec<&str> = properties().map(|property| property.key).filter(|key| seen.insert(*key)).collect();
    check_cell_count(features.len(), keys.len())?;
    let find = |wanted: &str| {
        let in_any_case = || keys.iter().find(|key| key.to_lowercase() == wanted.to_lowercase());
        keys.iter().find(|key| **key == wanted).or_else(in_any_case).copied()
    };
    if let Some(wanted) = wanted {
        let Some(key) = find(wanted) else {
            let near = suggestion(wanted, &keys);
            let all = listed_in_quotes(&keys);
            return Err(failure!("no feature has the property {wanted:?}{near}; there are {all}"));
        };
        return Ok(Some(key));
    }
    if let Some(key) = NAMING_KEYS.into_iter().find_map(find) {
        return Ok(Some(key));
    }

    // The best name is text that differs from feature to feature. Next comes any value that does, and then any at all.
    let is_text = |key: &&str| properties().any(|property| property.key == *key && property.is_text);
    let unique: Vec<&str> = keys.iter().copied().filter(|key| tells_apart(features, key)).collect();
    let unique_text: Vec<&str> = unique.iter().copied().filter(is_text).collect();
    let candidates =
        [unique_text, unique, keys].into_iter().find(|keys| !keys.is_empty()).unwrap_or_default();
    match candidates[..] {
        [] => Ok(None),
        [key] => Ok(Some(key)),
        _ => {
            let candidates = listed_in_quotes(candidates);
            Err(failure!("the features could be named by {candidates}; choose with ", OptionName::Label))
        }
    }
}

/// Warns of regions that may straddle the 180th meridian, in a map that is in degrees.
fn warn_of_antimeridian(regions: &[Region], notes: &mut Vec<Note>) {
    let straddles = |region: &&Region| {
        let [[west, _], [east, _]] = bounds(&region.points);
        east - west > 180.0 || (west < 180.0 && east > 180.001)
    };
    let names = listed(regions.iter().filter(straddles).map(|region| &region.name));
    if !names.is_empty() {
        notes.push(Note::warning(format!(
            "spanning the 180th meridian, so that the hull may stretch across the map: {names}"
        )));
    }
}

/// Warns of features that share the name under `key` and differ in some other property, as two counties of one name
/// in different states do. Their common hull may stretch across the map.
fn warn_of_namesakes(features: &[Feature], key: &str, notes: &mut Vec<Note>) {
    let mut first_of_name: HashMap<&str, &Feature> = HashMap::new();
    let mut namesakes = BTreeSet::new();
    for feature in features.iter().filter(|feature| !feature.points.is_empty()) {
        let Some(name) = feature.get(key) else { continue };
        if first_of_name.entry(name).or_insert(feature).properties != feature.properties {
            namesakes.insert(name);
        }
    }
    if namesakes.is_empty() {
        return;
    }
    let names = listed_in_quotes(namesakes);
    let mut warning = message!("different features share a name, and are merged into one hull: {names}");
    let unique = features[0].properties.iter().filter(|property| tells_apart(features, property.key));
    // Text makes the best name, and a whole number is more likely a code than a measurement is.
    let best = unique.min_by_key(|property| (!property.is_text, property.value.contains('.')));
    if let Some(property) = best.filter(|_| features.len() <= limits::SITES) {
        warning.push(message!("; ", OptionName::Label.set_to(property.key), " tells them apart"));
    }
    notes.push(Note::warning(warning));
}

/// Builds the scene, with the property `label` for names. `source` is what the first note calls the kind of file.
fn scene(
    features: Vec<Feature>,
    source: &str,
    units: Units,
    label: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Scene> {
    let key = naming_key(&features, label)?;
    let feature_count = features.len();
    // A user who chooses the property means its features to be merged.
    if let (Some(key), None) = (key, label) {
        warn_of_namesakes(&features, key, notes);
    }
    let mut regions: Vec<Region> = Vec::new();
    let mut without_geometry = 0;
    let mut without_name = 0;
    for (feature, number) in features.into_iter().zip(1..) {
        if feature.points.is_empty() {
            without_geometry += 1;
            continue;
        }
        let name = match key.and_then(|key| feature.get(key)) {
            Some(name) => name.to_owned(),
            None => {
                without_name += 1;
                format!("feature {number}")
            }
        };
        match regions.iter_mut().find(|region| region.name == name) {
            Some(region) => region.points.extend(feature.points),
            None => regions.push(Region { name, points: feature.points }),
        }
        let limit = limits::SITES;
        if regions.len() > limit + options.drop.len() {
            return Err(failure!(
                "feature {number}: past the limit of {limit} sites; drop some, or merge them by a \
                 coarser property with ",
                OptionName::Label
            ));
        }
    }
    require!(!regions.is_empty(), "no feature has a geometry");

    let is_in_degrees = units.are_degrees(regions.iter().flat_map(|region| &region.points));
    let coordinates = if is_in_degrees { "longitude and latitude" } else { "planar" };
    let naming = key.map_or("their position".into(), |key| format!("{key:?}"));
    notes.push(Note::info(format!(
        "{source}: {} named by {naming}; each body is a convex hull, and coordinates are taken as {coordinates}",
        counted(feature_count, "feature")
    )));
    if without_geometry > 0 {
        notes.push(omission(format!("dropped {} without a geometry", counted(without_geometry, "feature"))));
    }
    if regions.len() < feature_count - without_geometry {
        let sites = counted(regions.len(), "site");
        notes.push(Note::info(format!("features of one name are merged, which leaves {sites}")));
    }
    if without_name > 0 && key.is_some() {
        let features = counted(without_name, "feature");
        notes.push(Note::info(format!("named by position, for want of {naming}: {features}")));
    }

    let names: Vec<String> = regions.iter().map(|region| region.name.clone()).collect();
    let kept = kept_sites(&names, options, notes)?;
    let regions: Vec<Region> = kept.into_iter().map(|site| std::mem::take(&mut regions[site])).collect();
    if is_in_degrees {
        warn_of_antimeridian(&regions, notes);
    }
    warn_of_look_alikes(regions.iter().map(|region| region.name.as_str()), notes);
    let bodies = regions.into_iter().map(|region| Body::new(region.name, region.points));
    Ok(Scene::new(bodies.collect())?.into_map(is_in_degrees))
}
