//! Estimates what a GPU could gain on some work. This is all that `auto` goes by, for the library and the command alike.
//!
//! The *ceiling* of a task is the CPU time that the twins take for it, divided by the CPU time that the host still
//! spends when a GPU runs the kernels. An infinitely fast GPU would gain that much and no more. The rules here follow
//! the table in `docs/measurements/performance.md`, which `scripts/bench --only ceilings` makes. No estimate uses a
//! clock or the number of cores, so a choice repeats.

/// Work that takes the twins fewer CPU-seconds than this stays with them. A driver that has yet to compile the shaders
/// can take about as long to get ready.
const MIN_GPU_SECONDS: f64 = 1.0;
/// Work with a lower ceiling stays with the twins. A real GPU is not infinitely fast, and could easily lose.
const MIN_GPU_CEILING: f64 = 1.5;

/// One piece of work, with what its cost depends on.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    /// The search for a scene that keeps a table.
    Table { sites: usize, relations: usize, polish: bool },
    /// The same by the paper's method.
    PaperTable { sites: usize },
    /// The search for a picture of sets.
    Sets { zones: usize },
    /// One evaluation of the objective over full tables, which finds the margin of each pair of groups in each direction.
    Evaluation { margins: f64 },
    /// A forward and a backward pass of the renderer, over images of `pixels` each that cross to the host and back.
    Passes { images: usize, pixels: usize },
    /// The fit of many shapes to a picture.
    PictureFit { pixels: usize, steps: usize },
    /// The decoding of one small image by fitting it.
    Decoding,
    /// Work on which a GPU has not been shown to gain enough, at any size.
    Other,
}

impl Task {
    /// Returns about how many CPU-seconds the twins take.
    fn seconds(self) -> f64 {
        match self {
            Self::Table { relations, .. } => 2e-5 * relations as f64,
            Self::PaperTable { .. } => 2e-2,
            Self::Sets { zones } => 2e-3 * zones as f64,
            Self::Evaluation { margins } => 2e-10 * margins,
            Self::Passes { images, pixels } => 5e-9 * images as f64 * pixels as f64,
            Self::PictureFit { pixels, steps } => 1e-8 * pixels as f64 * steps as f64,
            Self::Decoding => 1e-3,
            Self::Other => 0.0,
        }
    }

    /// Returns whether a long run of such tasks has a ceiling of at least [`MIN_GPU_CEILING`].
    ///
    /// Each bound is that of the smallest work on which the benchmark finds such a ceiling.
    fn has_high_ceiling(self) -> bool {
        /// In a picture's fit, the host takes this many seconds to begin and to end, and this many for each step.
        const FIT_HOST_SECONDS: f64 = 0.2;
        const STEP_HOST_SECONDS: f64 = 1.5e-4;
        match self {
            Self::Table { sites, polish, .. } => sites >= 7 && polish,
            Self::PaperTable { sites } => sites >= 7,
            Self::Evaluation { margins } => margins >= 5e6,
            Self::Passes { images, pixels } => images >= 256 && pixels <= 48 * 48,
            Self::PictureFit { steps, .. } => {
                let host_seconds = FIT_HOST_SECONDS + STEP_HOST_SECONDS * steps as f64;
                self.seconds() / host_seconds >= MIN_GPU_CEILING
            }
            Self::Sets { .. } | Self::Decoding => true,
            Self::Other => false,
        }
    }

    /// Returns whether a GPU is worth opening for `count` such tasks. An unknown count is taken to be large.
    pub(super) fn suits_gpu(self, count: Option<u64>) -> bool {
        let is_large = count.is_none_or(|count| count as f64 * self.seconds() >= MIN_GPU_SECONDS);
        is_large && self.has_high_ceiling()
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use crate::channel::{Channel, Decoder, Fitting, Model, Training};
    use crate::objective::{Objective, Settings, Weights};
    use crate::raster::{Camera, Drawing, Renderer};
    use crate::reconstruct::{self, Batch, Goal, Options, Reconstruction};
    use crate::{Device, Failure, Generator, Table, exact, vectorise};

    /// A stream of tables that says how many there are.
    struct Counted(u64);

    impl Batch for Counted {
        type Item = Table;
        type Ticket = ();
        type Output = ();

        fn prepare(&self, table: Table) -> ((), Result<Goal, Failure>) {
            ((), Ok(Goal::Table(table)))
        }

        fn finish(&self, _: (), _: Result<Reconstruction, Failure>) {}

        fn item_count(&self) -> Option<u64> {
            Some(self.0)
        }
    }

    #[test]
    fn every_way_to_reconstruct_makes_the_same_choice() {
        let table = exact::skeleton(&Generator::new(16, 0).scene(0).unwrap()).unwrap();
        let options = Options::default();
        let task = super::Task::Table { sites: 16, relations: table.len(), polish: true };
        let shortest_for_gpu = (1..10_000).find(|&count| task.suits_gpu(Some(count))).unwrap();
        for count in [shortest_for_gpu - 1, shortest_for_gpu] {
            let tables = vec![table.clone(); count as usize];
            let goals: Vec<_> = tables.iter().cloned().map(Goal::Table).collect();
            // The choice is made for the first table, so each batch is cancelled at once.
            let stop = |_: &_| ControlFlow::Break(());
            let choices = [
                Device::is_gpu_wanted(|auto| drop(reconstruct::batch_with(auto, &tables, &options, stop))),
                Device::is_gpu_wanted(|auto| drop(reconstruct::goals(auto, &goals, &options, stop))),
                Device::is_gpu_wanted(|auto| {
                    let sink = |_, _: &_| Ok::<_, Failure>(ControlFlow::Break(()));
                    reconstruct::stream(auto, tables.clone().into_iter(), &Counted(count), &options, sink)
                        .unwrap();
                }),
            ];
            assert_eq!(choices, [count == shortest_for_gpu; 3]);
        }
    }

    #[test]
    fn no_part_of_the_library_looks_for_a_gpu_for_small_work() {
        let scenes = [Generator::new(4, 0).scene(0).unwrap()];
        let table = exact::skeleton(&scenes[0]).unwrap();
        let channel = Channel::new(24, 0.05);
        let is_wanted = Device::is_gpu_wanted(|auto| {
            let mut objective = Objective::new(auto, &[(&scenes[0], &table)], &Settings::default()).unwrap();
            objective.evaluate(&objective.start(), &Weights { sep: 1.0, ..Weights::default() }).unwrap();
            let images = channel.images(auto, &scenes).unwrap();
            let drawings = [Drawing::from_scene(&scenes[0]).unwrap()];
            Renderer::new(auto, Camera::new(24)).backward(&drawings, &images).unwrap();
            Fitting::new(4).fit(auto, &images[0]).unwrap();
            vectorise::fit(auto, &images[0], &vectorise::Options::new(3), |_| ()).unwrap();
            Model::built_in().decode(auto, Decoder::Fit, &images, 4).unwrap();
            Model::built_in().score(auto, Decoder::Fit, &channel, &scenes, &scenes).unwrap();
            Model::train(auto, &Training { scenes: 100, ..Training::at(4, &channel) }, |_| ()).unwrap();
            reconstruct::one(auto, &table, &Options::default()).unwrap();
        });
        assert!(!is_wanted);
    }
}
