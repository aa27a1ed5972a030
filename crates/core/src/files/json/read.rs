//! Reads a scene, a table or sets from JSON.
//!
//! One pass reads the fields of all three kinds of record. The `"format"` field says which kind it is, and without
//! that field the other fields do. The result is built by the type's own checking constructor. A field that is not
//! known gets a warning, or an error if it looks like a misspelling that would change the meaning.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::relations::{Name, Relations};
use super::{Record, SCENE, SETS, TABLE, VERSION};
use crate::message::Note;
use crate::table::{check_names, check_relation_count, group_of, suggestion};
use crate::{Body, Error, Failure, Pair, Result, Scene, Sets, Table, Zone, require};

/// The fields that say what a record is.
#[derive(Default, Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// A body as it is read. Here and below, `others` collects the names of the fields that are not known.
#[derive(Deserialize)]
#[serde(expecting = "a body: an object with \"name\" and \"vertices\"")]
struct BodyIn {
    name: String,
    vertices: Vec<Vec<f64>>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

/// A zone as it is read.
#[derive(Deserialize)]
#[serde(expecting = "a zone: an object with \"sites\" and \"count\"")]
struct ZoneIn {
    sites: Vec<String>,
    count: Option<f64>,
    #[serde(default)]
    members: Vec<String>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

/// The fields that only sets have. They are read in a second pass, since in a table they may hold anything.
#[derive(Deserialize)]
struct SetsIn {
    zones: Vec<ZoneIn>,
    in_no_set: Option<f64>,
}

/// A record of any kind as it is read.
#[derive(Deserialize)]
#[serde(expecting = "a scene or a table: a JSON object")]
struct RecordIn<'a> {
    format: Option<String>,
    version: Option<u64>,
    id: Option<Value>,
    bodies: Option<Vec<BodyIn>>,
    sites: Option<Vec<String>>,
    #[serde(borrow, default)]
    apart: Relations<'a>,
    #[serde(borrow, default)]
    cross: Relations<'a>,
    /// This is read later, since in another form it is a field of the user's own.
    set_aside: Option<Value>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Header {
    /// Refuses an unknown format and a version that cannot be read. Either field may be missing.
    fn check(&self) -> Result<()> {
        let format = self.format.as_deref();
        require!(
            matches!(format, None | Some(SCENE | TABLE | SETS)),
            "format {:?} is neither {SCENE} nor {TABLE} nor {SETS}",
            format.unwrap_or("")
        );
        let format = format.unwrap_or("format");
        let version = self.version.unwrap_or(VERSION);
        require!(version > 0, "there is no {format} version 0");
        require!(
            version <= VERSION,
            "{format} version {version} is newer than this program reads ({VERSION}); upgrade separoid"
        );
        Ok(())
    }
}

/// Returns whether an object is one of this crate's records, or stands for a bad line in a batch of them. `has_key`
/// says which keys the object has.
pub fn are_own(has_key: &dyn Fn(&str) -> bool) -> bool {
    let has_content = ["sites", "bodies", "apart", "cross", "zones"].into_iter().any(has_key);
    let has_header = has_key("format") && has_key("version");
    let is_error_line = has_key("line") && has_key("error");
    has_content || has_header || is_error_line
}

/// Returns whether a line is one whole record, and not a piece of one, a map's feature or a row of data.
pub fn is_record(line: &[u8]) -> bool {
    let keys = serde_json::from_str::<BTreeMap<String, IgnoredAny>>(&String::from_utf8_lossy(line));
    keys.is_ok_and(|keys| are_own(&|key| keys.contains_key(key)))
}

/// Returns whether a line is one whole object that is not empty.
pub fn is_object(line: &[u8]) -> bool {
    serde_json::from_slice::<BTreeMap<String, IgnoredAny>>(line).is_ok_and(|keys| !keys.is_empty())
}

/// Returns the warning about a field that is not read.
pub fn ignored_note(field: &str) -> Note {
    Note::warning(format!("the field {field:?} is not known, and is ignored"))
}

/// Reads one scene, table or system of sets.
pub fn parse(text: &str) -> Result<Record> {
    Ok(parse_noting(text, &mut Vec::new())?)
}

/// Does as [`parse`], and adds a warning to `notes` for each field that is ignored.
pub fn parse_noting(text: &str, notes: &mut Vec<Note>) -> Result<Record, Failure> {
    require!(!text.trim_start().starts_with('['), "this is a JSON array; a scene or a table is an object");
    let fields: RecordIn = match serde_json::from_str(text) {
        Ok(fields) => fields,
        Err(error) => {
            // A newer version may be laid out differently, and is to be refused by name.
            serde_json::from_str::<Header>(text).unwrap_or_default().check()?;
            return Err(syntax_error(text, &error).into());
        }
    };
    let RecordIn { format, version, id, bodies, sites, apart, cross, set_aside, others } = fields;
    let header = Header { format, version };
    header.check()?;
    let format = header.format.as_deref();
    let id = id.map(read_id).transpose()?;
    // To a table that lists relations, "zones" is a field of the user's own.
    let has_zones = others.contains_key("zones") && apart.is_empty() && cross.is_empty();
    let is_sets = format == Some(SETS) || (format.is_none() && has_zones);

    // Each kind of record claims some of the fields that are present, and the rest are ignored. A scene's report is
    // written by this program, and is read where it is needed.
    let mut present: Vec<&str> = others.keys().map(String::as_str).filter(|&key| key != "report").collect();
    let known_fields = [
        ("bodies", bodies.is_some()),
        ("sites", sites.is_some()),
        ("apart", !apart.is_empty()),
        ("cross", !cross.is_empty()),
        ("set_aside", set_aside.is_some()),
    ];
    for (field, is_present) in known_fields {
        if is_present {
            present.push(field);
        }
    }
    // The unknown fields of bodies and zones are ignored too.
    let mut ignored: BTreeSet<String> = BTreeSet::new();
    let (record, claimed): (Record, &[&str]) = match (format, bodies, sites) {
        (None | Some(SCENE), Some(bodies), _) => {
            ignored.extend(bodies.iter().flat_map(|body| body.others.keys().cloned()));
            (Record::Scene(read_scene(bodies)?.with_id(id)), &["bodies"])
        }
        (_, _, Some(sites)) if is_sets => {
            let SetsIn { zones, in_no_set } =
                serde_json::from_str(text).map_err(|error| syntax_error(text, &error))?;
            ignored.extend(zones.iter().flat_map(|zone| zone.others.keys().cloned()));
            let sets = read_sets(sites, zones)?.with_in_no_set(in_no_set.unwrap_or(0.0))?;
            (Record::Sets(sets.with_id(id)), &["sites", "zones", "in_no_set"])
        }
        (Some(SETS), ..) => return Err(Failure::input("sets need \"sites\" and \"zones\"")),
        (None | Some(TABLE), _, Some(sites)) => {
            // Other fields are the user's own, but a misspelt list would drop its relations in silence.
            for key in others.keys() {
                let hint = suggestion(key, &["apart", "cross"]);
                require!(hint.is_empty(), "unknown field {key:?}{hint}");
            }
            let rows = set_aside.and_then(|rows| serde_json::from_value(rows).ok());
            let claimed: &[&str] = if rows.is_some() {
                &["sites", "apart", "cross", "set_aside"]
            } else {
                &["sites", "apart", "cross"]
            };
            (Record::Table(read_table(sites, &apart, &cross)?.with_id(id).with_set_aside(rows)), claimed)
        }
        _ => return Err(Failure::input("a scene needs \"bodies\" and a table needs \"sites\"")),
    };
    ignored.extend(present.into_iter().filter(|field| !claimed.contains(field)).map(String::from));
    notes.extend(ignored.iter().map(|field| ignored_note(field)));
    Ok(record)
}

/// Returns a record's id as text. A number is accepted too.
fn read_id(id: Value) -> Result<String> {
    match id {
        Value::String(id) => Ok(id),
        Value::Number(id) => Ok(id.to_string()),
        _ => Err(Error::input("\"id\" must be a string")),
    }
}

/// Rewords an error of `serde_json` in `text` for a user. It puts the place first, names no Rust type, and says so
/// when the cause is a number that is not finite.
pub fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    // `serde_json` gives its cause only as text, with the place at the end.
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    // Some programs write NaN and Infinity, which JSON does not have.
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or("");
    let is_not_finite = cause == "number out of range" || rest.starts_with("NaN") || rest.starts_with("Inf");
    let cause = if is_not_finite {
        "a number is not finite".into()
    } else {
        cause.replace("expected f64", "expected a number").replace("expected u64", "expected a whole number")
    };
    let prefix = if error.is_data() || is_not_finite { "" } else { "malformed JSON: " };
    // A text of one line may be any line of a batch, so its line is left for the caller to name.
    if text.trim_end().contains('\n') {
        Error::input(format!("line {}, column {}: {prefix}{cause}", error.line(), error.column()))
    } else {
        Error::input(format!("column {}: {prefix}{cause}", error.column()))
    }
}

fn read_scene(given: Vec<BodyIn>) -> Result<Scene, Failure> {
    let dimension = given.iter().find_map(|body| body.vertices.first()).map_or(2, Vec::len);
    let mut bodies = Vec::with_capacity(given.len());
    for BodyIn { name, vertices, .. } in given {
        for (vertex, number) in vertices.iter().zip(1usize..) {
            let count = vertex.len();
            require!(
                count == dimension,
                "body {name:?}: vertex {number} has {count} coordinates, and the first has {dimension}"
            );
        }
        bodies.push(Body::in_dimension(name, dimension, vertices.concat()));
    }
    Scene::new_typed(bodies)
}

fn read_table(sites: Vec<String>, apart: &Relations, cross: &Relations) -> Result<Table, Failure> {
    check_names(sites.iter().map(String::as_str)).map_err(|error| error.at("sites"))?;
    check_relation_count(apart.len() + cross.len(), sites.len())?;
    // Every name of every relation is looked up, so the map has a fast hash.
    let index: HashMap<&str, usize, foldhash::fast::RandomState> =
        sites.iter().map(String::as_str).zip(0..).collect();
    let group =
        |names: &[Name]| group_of(names.iter().map(|name| &*name.0), &sites, |name| index.get(name).copied());
    let read_pair = |relations: &Relations, position: usize| -> Result<Pair> {
        let [a, b] = relations.groups(position)?;
        Ok(Pair::new(group(a)?, group(b)?))
    };
    let read_pairs = |field: &str, relations: &Relations| -> Result<Vec<Pair>> {
        let mut pairs = Vec::with_capacity(relations.len());
        for position in 0..relations.len() {
            let pair = read_pair(relations, position);
            pairs.push(pair.map_err(|error| error.at(format_args!("{field}[{position}]")))?);
        }
        Ok(pairs)
    };
    let apart = read_pairs("apart", apart)?;
    let cross = read_pairs("cross", cross)?;
    Ok(Table::new(sites, apart, cross)?)
}

fn read_sets(sites: Vec<String>, given: Vec<ZoneIn>) -> Result<Sets> {
    check_names(sites.iter().map(String::as_str)).map_err(|error| error.at("sites"))?;
    let index: HashMap<&str, usize> = sites.iter().map(String::as_str).zip(0..).collect();
    let mut zones = Vec::with_capacity(given.len());
    for (position, zone) in given.into_iter().enumerate() {
        let zone = read_zone(zone, &sites, &index);
        zones.push(zone.map_err(|error| error.at(format_args!("zones[{position}]")))?);
    }
    Sets::new(sites, zones)
}

/// Reads one zone. `index` gives the position of each of `sites`.
fn read_zone(zone: ZoneIn, sites: &[String], index: &HashMap<&str, usize>) -> Result<Zone> {
    // A count under another name would be taken for 1 in silence.
    if zone.count.is_none() {
        for key in zone.others.keys() {
            let is_synonym = matches!(key.as_str(), "size" | "value" | "n");
            let is_misspelt = !suggestion(key, &["count"]).is_empty();
            require!(!is_synonym && !is_misspelt, "unknown field {key:?} (did you mean \"count\"?)");
        }
    }
    let group = group_of(zone.sites.iter().map(String::as_str), sites, |name| index.get(name).copied())?;
    let count = zone.count.unwrap_or(zone.members.len().max(1) as f64);
    Ok(Zone { sites: group, count, members: zone.members })
}
