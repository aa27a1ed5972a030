//! Scenes, tables and sets as JSON, one record at a time.

mod relations;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use relations::{Name, Relations};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::table::{check_names, check_relation_count, group_of, suggestion};
use crate::{Body, Error, Pair, Result, Scene, Sets, Table, Zone, require};

const SCENE: &str = "separoid-scene";
const TABLE: &str = "separoid-table";
const SETS: &str = "separoid-sets";
const VERSION: u64 = 1;

/// What one file, or one line of a batch, holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Record {
    /// Bodies.
    Scene(Scene),
    /// Relations.
    Table(Table),
    /// Sets, and the zones that have members.
    Sets(Sets),
}

impl Record {
    /// The number of bodies, sites or sets.
    #[doc(hidden)]
    pub fn site_count(&self) -> usize {
        match self {
            Self::Scene(scene) => scene.bodies().len(),
            Self::Table(table) => table.sites().len(),
            Self::Sets(sets) => sets.sites().len(),
        }
    }

    /// Reads a scene, a table or sets from their JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        parse(text)
    }

    #[doc(hidden)]
    pub fn into_scene(self) -> Result<Scene> {
        match self {
            Self::Scene(scene) => Ok(scene),
            Self::Table(_) => {
                Err(Error::input("this is a table, and a scene is needed; `reconstruct` makes one"))
            }
            Self::Sets(_) => {
                Err(Error::input("these are sets, and a scene is needed; `reconstruct` makes one"))
            }
        }
    }
}

#[derive(Default, Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Deserialize)]
#[serde(expecting = "a body: an object with \"name\" and \"vertices\"")]
struct BodyIn {
    name: String,
    vertices: Vec<Vec<f64>>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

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

#[derive(Deserialize)]
struct SetsIn {
    zones: Vec<ZoneIn>,
}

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
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Header {
    fn check(&self) -> Result<()> {
        let format = self.format.as_deref();
        require!(
            matches!(format, None | Some(SCENE | TABLE | SETS)),
            "format {:?} is neither {SCENE} nor {TABLE} nor {SETS}",
            format.unwrap_or("")
        );
        let (format, version) = (format.unwrap_or("format"), self.version.unwrap_or(VERSION));
        require!(version > 0, "there is no {format} version 0");
        require!(
            version <= VERSION,
            "{format} version {version} is newer than this program reads ({VERSION}); upgrade separoid"
        );
        Ok(())
    }
}

/// Whether an object with these keys is one of this crate's records, or stands for a bad line among them.
pub fn are_own(has: &dyn Fn(&str) -> bool) -> bool {
    ["sites", "bodies", "apart", "cross", "zones"].into_iter().any(has)
        || (has("format") && has("version"))
        || (has("line") && has("error"))
}

/// Whether a line is one whole record, and not a piece of one, a map's feature or a row of data.
pub fn is_record(line: &[u8]) -> bool {
    let keys = serde_json::from_str::<BTreeMap<String, IgnoredAny>>(&String::from_utf8_lossy(line));
    keys.is_ok_and(|keys| are_own(&|key| keys.contains_key(key)))
}

/// Whether a line is one whole object that is not empty.
pub fn is_object(line: &[u8]) -> bool {
    serde_json::from_slice::<BTreeMap<String, IgnoredAny>>(line).is_ok_and(|keys| !keys.is_empty())
}

/// The warning on a field that is not read.
pub fn ignored_note(field: &str) -> String {
    format!("warning: the field {field:?} is not known, and is ignored")
}

/// Reads one scene, table or system of sets.
pub fn parse(text: &str) -> Result<Record> {
    parse_noting(text, &mut Vec::new())
}

/// As [`parse`], with a warning for each field that is ignored.
pub fn parse_noting(text: &str, notes: &mut Vec<String>) -> Result<Record> {
    require!(!text.trim_start().starts_with('['), "this is a JSON array; a scene or a table is an object");
    let record: RecordIn = match serde_json::from_str(text) {
        Ok(record) => record,
        Err(error) => {
            // A newer version may be laid out differently, and is to be refused by name.
            serde_json::from_str::<Header>(text).unwrap_or_default().check()?;
            return Err(syntax_error(text, &error));
        }
    };
    let header = Header { format: record.format, version: record.version };
    header.check()?;
    let id = match record.id {
        None => None,
        Some(Value::String(id)) => Some(id),
        Some(Value::Number(id)) => Some(id.to_string()),
        Some(_) => return Err(Error::input("\"id\" must be a string")),
    };
    // To a table that lists relations, "zones" is a field of the user's own.
    let has_zones = record.others.contains_key("zones") && record.apart.is_empty() && record.cross.is_empty();
    // A scene's report is written by this program, and read where it is needed.
    let mut ignored: BTreeSet<String> =
        record.others.keys().filter(|key| *key != "report").cloned().collect();
    let relations = [("apart", &record.apart), ("cross", &record.cross)];
    let relations = relations.into_iter().filter(|(_, list)| !list.is_empty()).map(|(key, _)| key.to_owned());
    let has_bodies = record.bodies.is_some();
    let read = match (header.format.as_deref(), record.bodies, record.sites) {
        (None | Some(SCENE), Some(bodies), sites) => {
            ignored.extend(relations.chain(sites.map(|_| "sites".into())));
            ignored.extend(bodies.iter().flat_map(|body| body.others.keys().cloned()));
            Ok(Record::Scene(scene(bodies)?.with_id(id)))
        }
        (format, _, Some(sites)) if format == Some(SETS) || (format.is_none() && has_zones) => {
            let SetsIn { zones } = serde_json::from_str(text).map_err(|error| syntax_error(text, &error))?;
            ignored.remove("zones");
            ignored.extend(relations.chain(zones.iter().flat_map(|zone| zone.others.keys().cloned())));
            Ok(Record::Sets(sets(sites, zones)?.with_id(id)))
        }
        (Some(SETS), ..) => Err(Error::input("sets need \"sites\" and \"zones\"")),
        (None | Some(TABLE), _, Some(sites)) => {
            // Other fields are the user's own, but a misspelt list would drop its relations in silence.
            for key in record.others.keys() {
                let near = suggestion(key, &["apart", "cross"]);
                require!(near.is_empty(), "unknown field {key:?}{near}");
            }
            Ok(Record::Table(table(sites, &record.apart, &record.cross)?.with_id(id)))
        }
        _ => Err(Error::input("a scene needs \"bodies\" and a table needs \"sites\"")),
    }?;
    ignored.extend((has_bodies && !matches!(read, Record::Scene(_))).then(|| "bodies".into()));
    notes.extend(ignored.iter().map(|field| ignored_note(field)));
    Ok(read)
}

/// Words a JSON error, and says so when the cause is a number that is not finite.
pub fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or("");
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or("");
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    let infinite = cause == "number out of range" || rest.starts_with("NaN") || rest.starts_with("Inf");
    let cause = if infinite { "a number is not finite" } else { cause };
    let cause =
        cause.replace("expected f64", "expected a number").replace("expected u64", "expected a whole number");
    let kind = if error.is_data() || infinite { "" } else { "malformed JSON: " };
    match text.trim_end().contains('\n') {
        true => Error::input(format!("line {}, column {}: {kind}{cause}", error.line(), error.column())),
        false => Error::input(format!("column {}: {kind}{cause}", error.column())),
    }
}

fn scene(bodies: Vec<BodyIn>) -> Result<Scene> {
    let dimension = bodies.iter().find_map(|body| body.vertices.first()).map_or(2, Vec::len);
    let body = |BodyIn { name, vertices, .. }| {
        for (k, vertex) in vertices.iter().enumerate() {
            let count = vertex.len();
            require!(
                count == dimension,
                "body {name:?}: vertex {} has {count} coordinates, and the first has {dimension}",
                k + 1
            );
        }
        Ok(Body::in_dimension(name, dimension, vertices.concat()))
    };
    Scene::new(bodies.into_iter().map(body).collect::<Result<_>>()?)
}

fn table(sites: Vec<String>, apart: &Relations, cross: &Relations) -> Result<Table> {
    check_names(sites.iter().map(String::as_str)).map_err(|error| error.at("sites"))?;
    check_relation_count(apart.len() + cross.len(), sites.len())?;
    let index: HashMap<&str, usize, foldhash::fast::RandomState> =
        sites.iter().map(String::as_str).zip(0..).collect();
    let group =
        |names: &[Name]| group_of(names.iter().map(|name| &*name.0), &sites, |name| index.get(name).copied());
    let list = |kind: &str, relations: &Relations| -> Result<Vec<Pair>> {
        let pair = |k: usize| relations.groups(k).and_then(|[a, b]| Ok(Pair::new(group(a)?, group(b)?)));
        let mut pairs = Vec::with_capacity(relations.len());
        for k in 0..relations.len() {
            pairs.push(pair(k).map_err(|error| error.at(format_args!("{kind}[{k}]")))?);
        }
        Ok(pairs)
    };
    let (apart, cross) = (list("apart", apart)?, list("cross", cross)?);
    Table::new(sites, apart, cross)
}

fn sets(sites: Vec<String>, zones: Vec<ZoneIn>) -> Result<Sets> {
    check_names(sites.iter().map(String::as_str)).map_err(|error| error.at("sites"))?;
    let index: HashMap<&str, usize> = sites.iter().map(String::as_str).zip(0..).collect();
    let zone = |ZoneIn { sites: names, count, members, others }| -> Result<Zone> {
        // A count under another name would be taken for 1 in silence.
        for key in others.keys().filter(|_| count.is_none()) {
            let is_count =
                matches!(key.as_str(), "size" | "value" | "n") || !suggestion(key, &["count"]).is_empty();
            require!(!is_count, "unknown field {key:?} (did you mean \"count\"?)");
        }
        let group = group_of(names.iter().map(String::as_str), &sites, |name| index.get(name).copied())?;
        Ok(Zone { sites: group, count: count.unwrap_or(members.len().max(1) as f64), members })
    };
    let zones = zones.into_iter().enumerate();
    let zones = zones.map(|(k, given)| zone(given).map_err(|error| error.at(format_args!("zones[{k}]"))));
    let zones = zones.collect::<Result<_>>()?;
    Sets::new(sites, zones)
}

#[derive(Serialize)]
struct BodyOut<'a> {
    name: &'a str,
    #[serde(serialize_with = "vertices")]
    vertices: &'a Body,
}

fn vertices<S: serde::Serializer>(body: &Body, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(body.vertices())
}

#[derive(Serialize)]
struct SceneOut<'a, R> {
    format: &'a str,
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    bodies: Vec<BodyOut<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    report: Option<R>,
}

#[derive(Serialize)]
struct TableOut<'a> {
    format: &'a str,
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    sites: &'a [String],
    apart: Vec<[Vec<&'a str>; 2]>,
    cross: Vec<[Vec<&'a str>; 2]>,
}

#[derive(Serialize)]
struct ZoneOut<'a> {
    sites: Vec<&'a str>,
    count: Value,
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    members: &'a [String],
}

#[derive(Serialize)]
struct SetsOut<'a> {
    format: &'a str,
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    sites: &'a [String],
    zones: Vec<ZoneOut<'a>>,
}

/// A value as one line of JSON, without the line end.
pub fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("records have string keys only")
}

/// Writes numbers as usual, but those of four decimals, which reconstructions are made of, several times as fast.
struct Decimals;

impl serde_json::ser::Formatter for Decimals {
    fn write_f64<W: ?Sized + std::io::Write>(&mut self, writer: &mut W, value: f64) -> std::io::Result<()> {
        let units = (value.abs() * 1e4 + 0.5) as u32;
        if units >= 100_000 || f64::from(units) / 1e4 != value.abs() {
            return serde_json::ser::CompactFormatter.write_f64(writer, value);
        }
        let digit = |place: u32| b'0' + (units / place % 10) as u8;
        let (whole, a, b, c, d) = (digit(10_000), digit(1000), digit(100), digit(10), digit(1));
        let zeros = [10, 100, 1000].iter().filter(|&&place| units.is_multiple_of(place)).count();
        writer.write_all(&[b'-', whole, b'.', a, b, c, d][usize::from(value.is_sign_positive())..7 - zeros])
    }
}

/// A scene as one line of JSON, with its `"report"` if it has one.
pub fn scene_line(scene: &Scene, report: Option<impl Serialize>) -> String {
    let bodies: Vec<_> =
        scene.bodies().iter().map(|body| BodyOut { name: body.name(), vertices: body }).collect();
    let mut text = Vec::with_capacity(
        512 + bodies.iter().map(|body| 32 + 18 * body.vertices.vertices().len()).sum::<usize>(),
    );
    let record = SceneOut { format: SCENE, version: VERSION, id: scene.id(), bodies, report };
    record
        .serialize(&mut serde_json::Serializer::with_formatter(&mut text, Decimals))
        .expect("records have string keys only");
    String::from_utf8(text).expect("JSON is Unicode")
}

/// The two groups of a pair, by name.
pub fn named<'a>(table: &'a Table, pair: &Pair) -> [Vec<&'a str>; 2] {
    pair.sides().map(|group| table.names(group).collect())
}

impl Scene {
    /// Reads a scene from its JSON. Numbers keep every bit.
    pub fn from_json(text: &str) -> Result<Self> {
        parse(text)?.into_scene()
    }

    /// The scene as one line of JSON.
    pub fn to_json(&self) -> String {
        scene_line(self, None::<()>)
    }
}

impl Table {
    /// Reads a table from its JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        match parse(text)? {
            Record::Table(table) => Ok(table),
            Record::Scene(_) => {
                Err(Error::input("this is a scene, and a table is needed; `table` makes one"))
            }
            Record::Sets(_) => {
                Err(Error::input("these are sets, and a table is needed; their `pairwise` table is one"))
            }
        }
    }

    /// The table as one line of JSON.
    pub fn to_json(&self) -> String {
        let [apart, cross] =
            [self.apart(), self.cross()].map(|pairs| pairs.iter().map(|pair| named(self, pair)).collect());
        line(&TableOut { format: TABLE, version: VERSION, id: self.id(), sites: self.sites(), apart, cross })
    }
}

impl<'a> ZoneOut<'a> {
    fn new(sets: &'a Sets, zone: &Zone, members: &'a [String]) -> Self {
        let whole = zone.count as u64;
        let count = if whole as f64 == zone.count { whole.into() } else { zone.count.into() };
        Self { sites: sets.names(zone.sites).collect(), count, members }
    }
}

impl Sets {
    /// Reads sets from their JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        match parse(text)? {
            Record::Sets(sets) => Ok(sets),
            Record::Scene(_) => Err(Error::input(
                "this is a scene, and sets are needed; `table` with the option `zones` makes them",
            )),
            Record::Table(_) => {
                Err(Error::input("this is a table, and sets are needed: it has no \"zones\""))
            }
        }
    }

    /// The sets as one line of JSON, with the members where they are known.
    pub fn to_json(&self) -> String {
        let zones = self.zones().iter().map(|zone| ZoneOut::new(self, zone, &zone.members));
        line(&SetsOut {
            format: SETS,
            version: VERSION,
            id: self.id(),
            sites: self.sites(),
            zones: zones.collect(),
        })
    }
}

#[test]
fn numbers_are_written_as_the_library_writes_them() {
    let decimals =
        (-100_100..100_100).step_by(7).chain([0, 1, 10, 10_000]).map(|units| f64::from(units) / 1e4);
    let numbers: Vec<f64> = decimals.chain([-0.0, 1e-5, 0.1 + 0.2, 1e300, 5e-324, 429_496.729_5]).collect();
    let scene = Scene::new(vec![Body::in_dimension("a", 1, numbers.clone())]).unwrap();
    assert!(scene.to_json().contains(&line(&numbers.chunks(1).collect::<Vec<_>>())));
}
