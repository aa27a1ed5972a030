//! Writes scenes, tables and sets as JSON, each on one line.
//!
//! Every number is written in the shortest form that reads back as the same `f64`, so a scene that was checked is
//! the scene that is read.

use serde::Serialize;

use super::{SCENE, SETS, TABLE, VERSION};
use crate::files::report::integer_if_whole;
use crate::{Body, Pair, Scene, SetAside, Sets, Table, Zone};

// The structs below give the fields of each record in the order in which they are written.

#[derive(Serialize)]
struct BodyOut<'a> {
    name: &'a str,
    #[serde(rename = "vertices", serialize_with = "serialize_vertices")]
    body: &'a Body,
}

fn serialize_vertices<S: serde::Serializer>(body: &Body, serializer: S) -> Result<S::Ok, S::Error> {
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
    #[serde(skip_serializing_if = "Option::is_none")]
    set_aside: Option<Vec<SetAside>>,
}

#[derive(Serialize)]
struct ZoneOut<'a> {
    sites: Vec<&'a str>,
    #[serde(serialize_with = "integer_if_whole")]
    count: Option<f64>,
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
    #[serde(serialize_with = "integer_if_whole", skip_serializing_if = "Option::is_none")]
    in_no_set: Option<f64>,
}

/// Returns a value as one line of JSON, without the line end.
pub fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("records have string keys only")
}

/// A formatter that writes the same text as the default one. It is several times as fast for numbers below 10 with
/// at most four decimals, which are the coordinates of a reconstruction.
struct FourDecimals;

impl serde_json::ser::Formatter for FourDecimals {
    fn write_f64<W: ?Sized + std::io::Write>(&mut self, writer: &mut W, value: f64) -> std::io::Result<()> {
        let ten_thousandths = (value.abs() * 1e4 + 0.5) as u32;
        let is_short = ten_thousandths < 100_000 && f64::from(ten_thousandths) / 1e4 == value.abs();
        if !is_short {
            return serde_json::ser::CompactFormatter.write_f64(writer, value);
        }
        let digit = |place: u32| b'0' + (ten_thousandths / place % 10) as u8;
        let text = [b'-', digit(10_000), b'.', digit(1000), digit(100), digit(10), digit(1)];
        // The first decimal stays even if it is zero.
        let trailing_zeros =
            [10, 100, 1000].iter().filter(|&&place| ten_thousandths.is_multiple_of(place)).count();
        let start = usize::from(value.is_sign_positive());
        writer.write_all(&text[start..text.len() - trailing_zeros])
    }
}

/// Estimates the length of a scene's line, so that its buffer seldom has to grow.
fn estimated_length(scene: &Scene) -> usize {
    const BYTES_PER_RECORD: usize = 512;
    const BYTES_PER_BODY: usize = 32;
    const BYTES_PER_VERTEX: usize = 18;
    let bodies = scene.bodies().iter().map(|body| BYTES_PER_BODY + BYTES_PER_VERTEX * body.vertices().len());
    BYTES_PER_RECORD + bodies.sum::<usize>()
}

/// Returns a scene as one line of JSON, with its `"report"` if it has one.
pub fn scene_line(scene: &Scene, report: Option<impl Serialize>) -> String {
    let bodies = scene.bodies().iter().map(|body| BodyOut { name: body.name(), body }).collect();
    let record = SceneOut { format: SCENE, version: VERSION, id: scene.id(), bodies, report };
    let mut text = Vec::with_capacity(estimated_length(scene));
    let mut serializer = serde_json::Serializer::with_formatter(&mut text, FourDecimals);
    record.serialize(&mut serializer).expect("records have string keys only");
    String::from_utf8(text).expect("JSON is Unicode")
}

/// Returns the names in the two groups of a pair.
pub fn named<'a>(table: &'a Table, pair: &Pair) -> [Vec<&'a str>; 2] {
    pair.sides().map(|group| table.names(group).collect())
}

/// Returns a table as one line of JSON.
pub(super) fn table_line(table: &Table) -> String {
    let named_pairs = |pairs: &[Pair]| pairs.iter().map(|pair| named(table, pair)).collect();
    line(&TableOut {
        format: TABLE,
        version: VERSION,
        id: table.id(),
        sites: table.sites(),
        apart: named_pairs(table.apart()),
        cross: named_pairs(table.cross()),
        set_aside: table.listed_aside(),
    })
}

/// Returns sets as one line of JSON, with the members where they are known.
pub(super) fn sets_line(sets: &Sets) -> String {
    let zones = sets.zones().iter().map(|zone| ZoneOut::new(sets, zone)).collect();
    let in_no_set = Some(sets.in_no_set()).filter(|&count| count > 0.0);
    line(&SetsOut { format: SETS, version: VERSION, id: sets.id(), sites: sets.sites(), zones, in_no_set })
}

impl<'a> ZoneOut<'a> {
    fn new(sets: &'a Sets, zone: &'a Zone) -> Self {
        Self { sites: sets.names(zone.sites).collect(), count: Some(zone.count), members: &zone.members }
    }
}

#[test]
fn numbers_are_written_as_the_library_writes_them() {
    let decimals =
        (-100_100..100_100).step_by(7).chain([0, 1, 10, 10_000]).map(|units| f64::from(units) / 1e4);
    let edge_cases = [-0.0, 1e-5, 0.1 + 0.2, 1e300, 5e-324, 429_496.729_5];
    let numbers: Vec<f64> = decimals.chain(edge_cases).collect();
    let scene = Scene::new(vec![Body::in_dimension("a", 1, numbers.clone())]).unwrap();
    assert!(scene.to_json().contains(&line(&numbers.chunks(1).collect::<Vec<_>>())));
}
