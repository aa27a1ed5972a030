//! What a scene can be asked to keep, and which of these goals a record of the input stands for.

use super::sets::Part;
use super::{Areas, Method, Options};
use crate::compute::Task;
use crate::formats::Record;
use crate::message::{Note, OptionName};
use crate::{Error, Failure, Result, Scene, Sets, Table, message};

/// What is to be drawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The picture is to keep the relations of a table.
    Table(Table),
    /// The picture is to keep the relations of a scene that is given.
    ///
    /// A planar scene keeps its place: which body is north or east of which, and what lies inside what. A solid scene
    /// is the start of the search. In both cases the picture is exact if the scene is. The paper's method uses the
    /// table alone, as does any search in another dimension than the scene's.
    Scene {
        /// The scene that the relations were read from.
        scene: Scene,
        /// The relations to keep.
        table: Table,
    },
    /// The picture is to show the zones of sets that have members, and no other zone.
    Sets(Sets),
}

impl Goal {
    /// Chooses the goal for a record, as the command `reconstruct` does.
    ///
    /// - `pairwise` keeps only the relations between single sites. Sets are then drawn as a table.
    /// - `rearrange` searches from a scene's table alone. Without it, a scene that has the dimensions of `options`
    ///   becomes a [`Goal::Scene`].
    /// - `table_of` computes the table of a scene, which can take long. Pass [`exact::skeleton`], or
    ///   [`exact::pairwise`] if `pairwise` is set, or a function that does the same and shows its progress.
    ///
    /// ```
    /// use separoid::reconstruct::{Goal, Options};
    /// use separoid::{Generator, exact, formats::Record};
    /// let record = Record::Scene(Generator::new(4, 0).scene(0)?);
    /// let (pairwise, rearrange) = (false, true);
    /// let goal = Goal::from_record(record, &Options::default(), pairwise, rearrange, exact::skeleton)?;
    /// assert!(matches!(goal, Goal::Table(_)));
    /// # Ok::<(), separoid::Error>(())
    /// ```
    ///
    /// # Errors
    /// It returns the error of `table_of`.
    ///
    /// [`exact::skeleton`]: crate::exact::skeleton
    /// [`exact::pairwise`]: crate::exact::pairwise
    pub fn from_record<E: From<Error>>(
        record: Record,
        options: &Options,
        pairwise: bool,
        rearrange: bool,
        table_of: impl FnOnce(&Scene) -> Result<Table, E>,
    ) -> Result<Self, E> {
        let scene = match record {
            Record::Table(table) if pairwise => return Ok(Self::Table(table.pairwise())),
            Record::Table(table) => return Ok(Self::Table(table)),
            Record::Sets(sets) if pairwise => return Ok(Self::Table(sets.pairwise())),
            Record::Sets(sets) => return Ok(Self::Sets(sets)),
            record => record.into_scene()?,
        };
        let table = table_of(&scene)?;
        if scene.dimension() == options.dimensions && !rearrange {
            Ok(Self::Scene { scene, table })
        } else {
            Ok(Self::Table(table))
        }
    }

    /// Returns the names of the sites.
    pub fn sites(&self) -> &[String] {
        match self {
            Self::Table(table) | Self::Scene { table, .. } => table.sites(),
            Self::Sets(sets) => sets.sites(),
        }
    }

    /// Returns what a user should be told before the search: that the picture will be hard to read, and what to
    /// do about it.
    ///
    /// # Errors
    /// Reconstruction would refuse the goal, because the options do not suit it or it has too many zones.
    pub fn warning(&self, options: &Options) -> Result<Option<String>> {
        Ok(self.note(options)?.map(|note| note.message.to_string()))
    }

    /// Returns the same as [`Goal::warning`], with the options that the warning or the error names kept as data.
    ///
    /// # Errors
    /// It fails as [`Goal::warning`] does.
    pub fn note(&self, options: &Options) -> Result<Option<Note>, Failure> {
        self.check(options)?;
        let Self::Sets(sets) = self else { return Ok(None) };
        let parts = Part::all(sets, options.areas)?;
        Ok(parts.iter().find_map(Part::warning).map(Note::warning))
    }

    /// Refuses options that do not suit this kind of goal.
    pub(super) fn check(&self, options: &Options) -> Result<(), Failure> {
        let is_sets = matches!(self, Self::Sets(_));
        if is_sets && options.uses_objective() {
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

    /// Describes the search for this goal, so that `auto` can choose a device for it.
    pub(super) fn task(&self, options: &Options) -> Task {
        let table = match self {
            Self::Table(table) | Self::Scene { table, .. } => table,
            Self::Sets(sets) => return Task::Sets { zones: sets.zones().len() },
        };
        let sites = table.sites().len();
        match options.method {
            Method::Paper(_) => Task::PaperTable { sites },
            Method::Witness if options.is_weighted() => Task::Other,
            Method::Witness => Task::Table { sites, relations: table.len(), polish: options.polish },
        }
    }
}
