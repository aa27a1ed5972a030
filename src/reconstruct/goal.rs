//! What a scene can be asked to keep.

use super::sets::Part;
use super::{Areas, Method, Options};
use crate::message::{Note, OptionName};
use crate::{Failure, Result, Scene, Sets, Table, message};

/// About the CPU-seconds that the twins take for each relation of a table, and for each zone of sets.
pub const SECONDS_A_RELATION: f64 = 2e-5;
const SECONDS_A_ZONE: f64 = 2e-3;

/// What is to be drawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// Relations.
    Table(Table),
    /// The relations of a scene. A planar one keeps its place: its compass, and what lies inside what. Its picture
    /// is exact if the scene is. So is that of a solid one, which is a start for the search. The paper's method, and
    /// a scene of another dimension than is asked for, use the table alone.
    Scene {
        /// The scene that they were read off.
        scene: Scene,
        /// The relations.
        table: Table,
    },
    /// Zones.
    Sets(Sets),
}

impl Goal {
    /// The names of the sites.
    pub fn sites(&self) -> &[String] {
        match self {
            Self::Table(table) | Self::Scene { table, .. } => table.sites(),
            Self::Sets(sets) => sets.sites(),
        }
    }

    /// What a user should be told before the search: that the picture will be hard to read, and the way out.
    ///
    /// # Errors
    /// What reconstruction would refuse: options that do not suit the goal, or too many zones.
    pub fn warning(&self, options: &Options) -> Result<Option<String>> {
        Ok(self.note(options)?.map(|note| note.message.to_string()))
    }

    /// As [`Goal::warning`], with the options that it names kept as data.
    pub(crate) fn note(&self, options: &Options) -> Result<Option<Note>, Failure> {
        self.check(options)?;
        let Self::Sets(sets) = self else { return Ok(None) };
        Ok(Part::all(sets, options.areas)?.iter().find_map(Part::warning).map(Note::warning))
    }

    pub(super) fn check(&self, options: &Options) -> Result<(), Failure> {
        let is_sets = matches!(self, Self::Sets(_));
        if is_sets && (options.method != Method::Witness || options.is_weighted()) {
            return Err(Failure::Input(message!(
                "the paper's method and its weights know relations, and not zones; they can draw ",
                OptionName::Pairwise
            )));
        }
        if is_sets && options.dimensions != 2 {
            return Err(Failure::Input(message!(
                "zones are drawn in the plane; solids can show ",
                OptionName::Pairwise
            )));
        }
        if !is_sets && options.areas != Areas::Legible {
            return Err(Failure::Input(message!(
                OptionName::Areas,
                " is for the zones of sets, and a table of relations has no sizes"
            )));
        }
        Ok(())
    }

    /// About the CPU-seconds that the twins take.
    pub(super) fn seconds(&self) -> f64 {
        match self {
            Self::Table(table) | Self::Scene { table, .. } => SECONDS_A_RELATION * table.len() as f64,
            Self::Sets(sets) => SECONDS_A_ZONE * sets.zones().len() as f64,
        }
    }
}
