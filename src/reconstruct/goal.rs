//! What a scene can be asked to keep, and which of these goals a record of the input stands for.

use super::sets::Part;
use super::{Areas, Method, Options};
use crate::compute::Task;
use crate::formats::Record;
use crate::message::{Note, OptionName};
use crate::{Error, Failure, Outliers, Result, Scene, Sets, Table, message};

/// What is to be drawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The picture is to keep the relations of a table.
    Table(Table),
    /// The picture is to keep the relations of a scene that is given.
    ///
    /// A planar scene keeps its place and its shapes: the picture is its own hulls, brought into the frame. A map that
    /// was read in longitude and latitude gets its true proportions. A solid scene is the start of the search. In both
    /// cases the picture is exact if the scene is. The paper's method uses the table alone, as does any search in
    /// another dimension than the scene's.
    Scene {
        /// The scene that the relations were read from.
        scene: Scene,
        /// The relations to keep.
        table: Table,
    },
    /// The picture is to show the zones of sets that have members, and no other zone.
    Sets(Sets),
    /// The picture is to show which classes of labelled points are apart, and the result how clearly they are.
    ///
    /// Their relations are decided by size, within the time limit, until no picture could keep larger ones or they
    /// would cost too much. Points in two columns are drawn as they are, on axes. In more columns, classes with a
    /// small gap are drawn near each other as far as the relations allow.
    ///
    /// ```
    /// use separoid::reconstruct::{self, Goal, Options};
    /// use separoid::{Device, Outliers, formats};
    /// let reading = formats::read("assets/examples/coffee.csv", &Default::default())?;
    /// let formats::Record::Scene(scene) = reading.record else { panic!("points make a scene") };
    /// let goal = Goal::Points { scene, outliers: Some(Outliers::Rows(3)), pairwise: false, rearrange: false };
    /// let watch = |_: &_| std::ops::ControlFlow::Continue(());
    /// let found = &reconstruct::goals(&Device::cpu(), &[goal], &Options::default(), watch)?[0];
    /// assert!(found.pairs().len() == 10 && found.table().set_aside().len() <= 3);
    /// # Ok::<(), separoid::Error>(())
    /// ```
    Points {
        /// The points, with a body for each class.
        scene: Scene,
        /// How many rows may be set aside. [`exact::without_outliers`](crate::exact::without_outliers) does that
        /// alone, without a picture.
        outliers: Option<Outliers>,
        /// Whether to keep only the relations between single classes.
        pairwise: bool,
        /// Whether to search from the table alone.
        rearrange: bool,
    },
}

impl Goal {
    /// Chooses the goal for a record, as the command `reconstruct` does for all but labelled points. For those it
    /// takes [`Goal::Points`], and this function their whole table.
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
    #[doc(hidden)]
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
            Self::Points { scene, .. } => scene.sites(),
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
    #[doc(hidden)]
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
        let has_axes = matches!(self, Self::Points { scene, rearrange: false, .. } if options.keeps_place_of(scene))
            && !options.is_weighted();
        if has_axes && options.rotation().is_some() {
            return Err(Failure::Input(message!(
                "points in two columns are drawn on axes, which ",
                OptionName::Rotate,
                " cannot turn; ",
                OptionName::Columns,
                " chooses which column runs across"
            )));
        }
        Ok(())
    }

    /// Describes the search for this goal, so that `auto` can choose a device for it.
    pub(super) fn task(&self, options: &Options) -> Task {
        let sites = self.sites().len();
        let relations = match self {
            Self::Table(table) | Self::Scene { table, .. } => table.len(),
            // The relations are not decided yet, and for many classes they are mostly pairs.
            Self::Points { .. } => sites * sites,
            Self::Sets(sets) => return Task::Sets { zones: sets.zones().len() },
        };
        match options.method {
            Method::Paper(_) => Task::PaperTable { sites },
            Method::Witness if options.is_weighted() => Task::Other,
            Method::Witness => Task::Table { sites, relations, polish: options.polish },
        }
    }
}
