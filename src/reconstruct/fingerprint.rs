//! The fingerprint by which a resumed batch recognises the lines that it wrote earlier.
//!
//! It is the CRC-32 of a text that spells out the options, followed by the goal. It covers what decides a result,
//! except the device and the time limit, which may change between the runs of one batch.
//!
//! **The digested bytes are a stored format.** A batch that any release left half written must resume, so they never
//! change: a new option is appended, and only when it does not have its default. The text looks like Rust's `Debug`
//! output, but every word of it is written here, so that renaming a type or a field cannot alter it. The tests hold
//! digests that a released binary wrote.

use std::fmt::{Display, LowerExp};

use super::{Areas, Goal, Method, Options, Variant, points};
use crate::channel::{Decoder, Model, Training};
use crate::objective::Weights;
use crate::{Group, Sets, Table};

/// Gives the fingerprints of goals under one set of options.
#[derive(Clone)]
pub struct Fingerprints {
    /// The state of the CRC after the options, from which each goal's digest goes on.
    after_options: crc32fast::Hasher,
    /// The dimension of the picture, on which the table of labelled points depends.
    dimension: usize,
}

impl Fingerprints {
    pub fn new(options: &Options) -> Self {
        let mut after_options = crc32fast::Hasher::new();
        after_options.update(options_text(options).as_bytes());
        Self { after_options, dimension: options.dimensions }
    }

    /// Returns the fingerprint of any goal. That of a given scene or of points is the fingerprint of its table.
    pub fn of_goal(&self, goal: &Goal) -> String {
        match goal {
            Goal::Table(table) | Goal::Scene { table, .. } => self.of_table(table),
            Goal::Sets(sets) => self.of_sets(sets),
            Goal::Points { scene, outliers, pairwise, .. } => {
                let studied = points::study(scene.clone(), *outliers, *pairwise, self.dimension, &());
                // No line answers points whose table cannot be had.
                studied.map_or(String::new(), |(_, study)| self.of_table(&study.table))
            }
        }
    }

    /// Digests a table's id, its sites, the number of its separations and then the groups of every relation.
    pub fn of_table(&self, table: &Table) -> String {
        let header = format!(" {} {}", id_and_sites(table.id(), table.sites()), table.apart().len());
        let mut bytes = header.into_bytes();
        for relation in table.relations() {
            for group in relation.pair.sides() {
                push_group(&mut bytes, group);
            }
        }
        self.digest(&bytes)
    }

    /// Digests the id and the names of sets, and then every zone with its count. The members that are in no set
    /// are left out, since the first releases did not keep them and they decide nothing about the scene.
    pub fn of_sets(&self, sets: &Sets) -> String {
        let mut bytes = format!(" sets {}", id_and_sites(sets.id(), sets.sites())).into_bytes();
        for zone in sets.zones() {
            push_group(&mut bytes, zone.sites);
            bytes.extend(zone.count.to_le_bytes());
        }
        self.digest(&bytes)
    }

    fn digest(&self, goal_bytes: &[u8]) -> String {
        let mut hasher = self.after_options.clone();
        hasher.update(goal_bytes);
        format!("{:08x}", hasher.finalize())
    }
}

/// Appends one byte for the size of the group, and one for each of its sites.
fn push_group(bytes: &mut Vec<u8>, group: Group) {
    bytes.push(group.len() as u8);
    bytes.extend(group.iter().map(|site| site as u8));
}

fn id_and_sites(id: Option<&str>, sites: &[String]) -> String {
    format!("{} {}", optional(id.map(quoted)), list(sites.iter().map(|site| quoted(site))))
}

fn options_text(options: &Options) -> String {
    // The patterns in this file name every field, so that a new one cannot be forgotten.
    let Options {
        seed,
        restarts,
        time_limit: _,
        polish,
        areas,
        method,
        weights,
        info_weight,
        model,
        dimensions,
        rotate: _,
    } = options;
    let method = match method {
        Method::Witness => "Witness",
        Method::Paper(Variant::Full) => "Paper(Full)",
        Method::Paper(Variant::Skeleton) => "Paper(Skeleton)",
        Method::Paper(Variant::Weighted) => "Paper(Weighted)",
    };
    let mut text = record(
        "Options",
        &[
            ("seed", seed),
            ("restarts", &optional(*restarts)),
            ("time_limit", &"None"),
            ("polish", polish),
            ("method", &method),
            ("weights", &weights_text(weights)),
            ("info_weight", &float(info_weight)),
            ("model", &optional(model.as_ref().map(model_text))),
        ],
    );
    // These options came after the first release, so their defaults add nothing.
    if *dimensions != 2 {
        text += &format!(" dimensions: {dimensions}");
    }
    match areas {
        Areas::Legible => {}
        Areas::Proportional => text += " areas: Proportional",
    }
    // Angles that differ by whole turns are one rotation.
    if let Some(rotation) = options.rotation() {
        text += &format!(" rotate: {}", float(rotation.degrees()));
    }
    text
}

fn weights_text(weights: &Weights) -> String {
    let Weights { sep, cert, radon, witness_entropy, direction_entropy, rate, shape, view } = weights;
    record(
        "Weights",
        &[
            ("sep", &float(sep)),
            ("cert", &float(cert)),
            ("radon", &float(radon)),
            ("witness_entropy", &float(witness_entropy)),
            ("direction_entropy", &float(direction_entropy)),
            ("rate", &float(rate)),
            ("shape", &float(shape)),
            ("view", &float(view)),
        ],
    )
}

fn model_text(model: &Model) -> String {
    let Model { training, networks } = model;
    let networks = list(networks.iter().map(|network| network_text(network.weights())));
    record("Model", &[("training", &training_text(training)), ("networks", &networks)])
}

fn training_text(training: &Training) -> String {
    let Training { decoders, sites, size, noise, variety, scenes, seed } = training;
    let decoders = decoders.iter().map(|decoder| match decoder {
        Decoder::Moments => "Moments",
        Decoder::Fit => "Fit",
    });
    record(
        "Training",
        &[
            ("decoders", &list(decoders)),
            ("sites", &list(sites)),
            ("size", &list(size)),
            ("noise", &list(noise.map(float))),
            ("variety", &float(variety)),
            ("scenes", scenes),
            ("seed", seed),
        ],
    )
}

/// Spells a network layer by layer. `weights` are in the order of a model file, whose shape is 11, 24, 24 and 1.
fn network_text(weights: &[f32]) -> String {
    const INPUTS: usize = 11;
    const HIDDEN_UNITS: usize = 24;
    let vector = |values: &[f32]| list(values.iter().map(float));
    let matrix = |values: &[f32]| list(values.chunks(HIDDEN_UNITS).map(vector));

    // A hidden layer has a row for each of its inputs, and one more for its bias.
    let (first, rest) = weights.split_at((INPUTS + 1) * HIDDEN_UNITS);
    let (second, rest) = rest.split_at((HIDDEN_UNITS + 1) * HIDDEN_UNITS);
    let (last, scalars) = rest.split_at(HIDDEN_UNITS);
    record(
        "Network",
        &[
            ("first", &matrix(first)),
            ("second", &matrix(second)),
            ("last", &vector(last)),
            ("bias", &float(scalars[0])),
            ("direct", &float(scalars[1])),
        ],
    )
}

/// Spells named fields as `Name { a: 1, b: 2 }`.
fn record(name: &str, fields: &[(&str, &dyn Display)]) -> String {
    let fields: Vec<String> = fields.iter().map(|(field, value)| format!("{field}: {value}")).collect();
    format!("{name} {{ {} }}", fields.join(", "))
}

/// Spells items as `[1, 2]`.
fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("[{}]", items.join(", "))
}

/// Spells a value that may be absent as `Some(1)` or `None`.
fn optional(value: Option<impl Display>) -> String {
    match value {
        Some(value) => format!("Some({value})"),
        None => "None".into(),
    }
}

/// Spells a float in the fewest digits that read back as the same number. From 1e-4 up to 1e16 it has a decimal
/// point, as in `2.0`, and outside that range an exponent, as in `2e-5`.
fn float(value: impl Display + LowerExp) -> String {
    let scientific = format!("{value:e}");
    let exponent: Option<i32> = scientific.split_once('e').and_then(|(_, exponent)| exponent.parse().ok());
    if !matches!(exponent, Some(-4..16)) {
        return scientific;
    }
    let decimal = value.to_string();
    if decimal.contains('.') { decimal } else { decimal + ".0" }
}

/// Spells a name in double quotes, with the escapes of a Rust string literal.
fn quoted(name: &str) -> String {
    let mut text = String::from('"');
    for character in name.chars() {
        match character {
            '"' => text += r#"\""#,
            '\\' => text += r"\\",
            '\0' => text += r"\0",
            '\t' => text += r"\t",
            '\n' => text += r"\n",
            '\r' => text += r"\r",
            ' '..='~' => text.push(character),
            _ if is_visible_alone(character) => text.push(character),
            _ => text += &format!(r"\u{{{:x}}}", u32::from(character)),
        }
    }
    text + "\""
}

/// Returns whether a character is printable and is not a combining mark.
///
/// The standard library tells this only by leaving the character unescaped. Its answer follows the compiler's version
/// of Unicode, so a name with a character that one compiler knows and another does not has two fingerprints.
fn is_visible_alone(character: char) -> bool {
    character.escape_debug().len() == 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Record;

    const TABLE: &str = r#"{"sites":["a","b","c"],"apart":[[["a"],["b","c"]]],"cross":[[["b"],["c"]]]}"#;
    const SETS: &str =
        r#"{"id":"s","sites":["a","b"],"zones":[{"sites":["a"],"count":2.5},{"sites":["a","b"],"count":1}]}"#;
    /// Its names hold quotes, control characters, a combining mark, invisible characters and other scripts.
    const AWKWARD_NAMES: &str =
        r#"{"id":"\u0000\t\r\n\u001b\u007f\u00a0","sites":["it's \"a\\b\"","x\u0301\u200b\u00ad","é字😀"]}"#;

    /// Returns the fingerprint of a table or of sets, under the default options as `change` leaves them.
    fn fingerprint(json: &str, change: impl FnOnce(&mut Options)) -> String {
        let mut options = Options::default();
        change(&mut options);
        let fingerprints = Fingerprints::new(&options);
        match Record::from_json(json).unwrap() {
            Record::Table(table) => fingerprints.of_table(&table),
            Record::Sets(sets) => fingerprints.of_sets(&sets),
            _ => panic!("{json} is a scene"),
        }
    }

    #[test]
    fn goals_have_the_digests_that_a_release_wrote() {
        assert_eq!(fingerprint(TABLE, |_| {}), "f2bfb99d");
        assert_eq!(fingerprint(SETS, |_| {}), "6e5670e4");
        assert_eq!(fingerprint(AWKWARD_NAMES, |_| {}), "f064d3a1");
    }

    #[test]
    fn options_have_the_digests_that_a_release_wrote() {
        let effort = |options: &mut Options| {
            options.seed = u64::MAX;
            options.restarts = Some(3);
            options.polish = false;
            options.time_limit = Some(std::time::Duration::from_secs(5));
        };
        assert_eq!(fingerprint(TABLE, effort), "c335e9ec");
        assert_eq!(fingerprint(TABLE, |options| options.dimensions = 3), "138f1657");
        assert_eq!(fingerprint(SETS, |options| options.areas = Areas::Proportional), "ec41fdee");
        for (variant, digest) in
            [(Variant::Full, "12b70be0"), (Variant::Skeleton, "3ca3b8bb"), (Variant::Weighted, "86d9f792")]
        {
            assert_eq!(fingerprint(TABLE, |options| options.method = Method::Paper(variant)), digest);
        }
    }

    #[test]
    fn a_rotation_joins_the_digest_unless_it_is_whole_turns() {
        let turned = |degrees: f64| fingerprint(TABLE, |options| options.rotate = degrees);
        assert_eq!([turned(-0.0), turned(360.0)], ["f2bfb99d"; 2]);
        assert_eq!([turned(22.5), turned(-337.5)], ["12b2a11d"; 2]);
    }

    #[test]
    fn weights_and_models_have_the_digests_that_a_release_wrote() {
        let weights = Weights {
            sep: 1.0,
            cert: 1e-4,
            radon: 9.5e-5,
            witness_entropy: -0.25,
            direction_entropy: -0.0,
            rate: 1e9,
            shape: 0.1 + 0.2,
            view: 1e-300,
        };
        assert_eq!(fingerprint(TABLE, |options| options.weights = weights), "b61de00e");

        let with_model = |options: &mut Options| {
            options.info_weight = 0.1;
            options.model = Some(Model::from_json(include_str!("../../tests/frozen/model-v1.json")).unwrap());
        };
        assert_eq!(fingerprint(TABLE, with_model), "83281732");
    }

    #[test]
    fn floats_change_to_an_exponent_at_the_same_bounds_in_both_precisions() {
        assert_eq!(
            [1e-4_f32, 9.9e-5, 1e15, 1e16].map(float),
            ["0.0001", "9.9e-5", "1000000000000000.0", "1e16"]
        );
        assert_eq!(
            [1e-4_f64, 9.9e-5, 1e15, 1e16].map(float),
            ["0.0001", "9.9e-5", "1000000000000000.0", "1e16"]
        );
    }
}
