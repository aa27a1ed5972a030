//! The JSON formats of scenes, tables and sets, which `docs/spec/formats.md` specifies.
//!
//! A file holds one record, and a batch holds one on each line. Each record names its format and its version, and a
//! newer version is refused by name.

mod read;
mod relations;
mod write;

pub use read::{are_own, ignored_note, is_object, is_record, parse, parse_noting, syntax_error};
pub use write::{line, named, scene_line};

use crate::message::OptionName;
use crate::{Error, Result, Scene, Sets, Table, message};

// These are the values of the `"format"` field.
const SCENE: &str = "separoid-scene";
const TABLE: &str = "separoid-table";
const SETS: &str = "separoid-sets";
/// The version of the three formats that is written, and the newest that is read.
const VERSION: u64 = 1;

/// What one file, or one line of a batch, holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Record {
    /// The record is a scene of bodies.
    Scene(Scene),
    /// The record is a table of relations.
    Table(Table),
    /// The record holds sets, and the zones that have members.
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

    /// Returns the scene, or an error that says how to get one.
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
        write::table_line(self)
    }
}

impl Sets {
    /// Reads sets from their JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        match parse(text)? {
            Record::Sets(sets) => Ok(sets),
            Record::Scene(_) => Err(Error::input(message!(
                "this is a scene, and sets are needed; `table` with ",
                OptionName::Zones,
                " makes them"
            ))),
            Record::Table(_) => {
                Err(Error::input("this is a table, and sets are needed: it has no \"zones\""))
            }
        }
    }

    /// The sets as one line of JSON, with the members where they are known.
    pub fn to_json(&self) -> String {
        write::sets_line(self)
    }
}
